"""Checks whether an account may send an order, by its standing, its broker's, and its own limits."""

from collections import Counter
from collections.abc import Callable
from itertools import takewhile

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, Side
from exchange.core.units import Money, Price
from exchange.venue.clearing.accounts import Account, Client, Limits
from exchange.venue.clearing.clearinghouse import Clearinghouse
from exchange.venue.clearing.day_trade_margin import Parts, cut_off, is_past_cut_off, takes_day_trade_margin
from exchange.venue.clearing.day_trades import side_in, sides_dealt
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.participants import Members, check_standing
from exchange.venue.clearing.penalties import Penalties
from exchange.venue.clearing.trading_limits import TradingLimits
from exchange.venue.matching.order import Order
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_MOST_APART = 100


class Usage(Struct, frozen=True):
    """Usage says how much of each limit an account has taken, open orders included."""

    free_cash: Money
    short: Money
    loss: Money
    margin: Money


def _merged(orders: list[Order]) -> list[Order]:
    """Many orders of one book, side and price take as much of each limit as a single large one would."""
    if len(orders) <= _MOST_APART:
        return orders
    merged: dict[tuple[str, Side, Price, bool], Order] = {}
    for order in orders:
        if (first := merged.get(key := (order.symbol, order.side, order.price, order.is_market))) is None:
            merged[key] = replace(order)
        else:
            first.remaining += order.remaining
    return list(merged.values())


class PreTrade:
    def __init__(
        self, members: Members, venue: Venue, ledger: Ledger, clearinghouse: Clearinghouse,
        penalties: Penalties,
        trading_limits: TradingLimits, is_maker: Callable[[str], bool],
    ) -> None:  # fmt: skip
        self._members = members
        self._venue = venue
        self._ledger = ledger
        self._clearinghouse = clearinghouse
        self._penalties = penalties
        self._trading_limits = trading_limits
        self._is_maker = is_maker
        self._open: dict[str, tuple[int, list[Order]]] = {}
        self.margin: Callable[[Account, list[Parts]], Money] = lambda account, orders: 0
        self.is_exit: Callable[[str], bool] = lambda order_id: False
        self.review()

    def review(self) -> None:
        """Works out whether the gate is needed. Call it after anything that may have restricted someone."""
        accounts = self._ledger.accounts.values()
        is_restricted = any((each.limits, each.client) != (Limits(), Client()) for each in accounts)
        self.active = bool(
            is_restricted or self._members.brokers or self._penalties.register or self._venue.day_trades
        )

    def standing(self, account: Account, instrument: Instrument | None = None) -> Why | None:
        """Returns why the account may not trade at all, or not that instrument, or else `None`."""
        why = check_standing(self._venue.rulebook, self._members, account, instrument)
        return why or self._penalties.bar(account)

    def bar(self, account: str) -> Why | None:
        return self.standing(self._ledger.accounts.get(account) or Account(account))

    def open_orders(self, name: str) -> list[Order]:
        """Returns an account's open orders.

        They are numbered as they arrive, so only the newest are searched.
        """
        kernel, (seen, known) = self._venue.kernel, self._open.get(name, (0, []))
        fresh = takewhile(lambda order: order.number > seen, reversed(kernel.orders.values()))
        get = kernel.orders.get
        orders = [order for order in known if get(order.id) is order or kernel.find(order.id, name) is order]
        orders += [order for order in fresh if order.account == name]
        self._open[name] = (kernel.last_order, orders)
        return orders

    def check(
        self,
        listing: Listing,
        account: str,
        side: Side,
        quantity: int,
        price: Price | None,
        replacing: int = 0,
        waiting: bool = False,
    ) -> Why | None:
        holder = self._ledger.accounts.get(account) or Account(account)
        why = self.check_rules(listing, account, side, quantity)
        if why or holder.limits == Limits() or self._is_obliged(account, listing.instrument):
            return why
        if price is None:
            best = listing.book.side(side.opposite).best if listing.phase is CONTINUOUS else None
            price = best or listing.going_price
        order = Order(
            number=replacing, id="", account=account, symbol=listing.symbol, side=side, price=price,
            quantity=quantity, remaining=quantity, waiting=waiting,
        )  # fmt: skip
        return self._check_limits(holder, listing, order)

    def check_rules(self, listing: Listing, account: str, side: Side, quantity: int) -> Why | None:
        """Checks all but the limits that the broker sets for its client."""
        holder = self._ledger.accounts.get(account) or Account(account)
        why = self.standing(holder, listing.instrument)
        for part, ratio in self._venue.parts_of(listing):
            way = side if ratio > 0 else side.opposite
            why = (
                why
                or self._check_day_trade(holder, part.instrument, way)
                or self._trading_limits.check(holder, part.symbol, way, quantity * abs(ratio))
            )
        return why

    def _is_obliged(self, account: str, instrument: Instrument) -> bool:
        """Says whether a maker's contract has it quote both sides of the series, whatever its position."""
        return bool(
            instrument.option and instrument.option.underlying == IBOVESPA and self._is_maker(account)
        )

    def limited_orders(self, name: str) -> list[Order]:
        """Returns the open orders that count against limits, which a maker's obliged quotes do not."""
        listings, orders = self._venue.listings, self.open_orders(name)
        if not self._is_maker(name):
            return orders
        return [each for each in orders if not self._is_obliged(name, listings[each.symbol].instrument)]

    def _check_day_trade(self, account: Account, instrument: Instrument, side: Side) -> Why | None:
        venue, name = self._venue, account.name
        if venue.day_trades.get(instrument.asset, True):
            return None
        ordered = (side_in(venue, instrument.asset, each) for each in self.open_orders(name))
        if side.opposite in sides_dealt(venue, instrument.asset, name) or side.opposite in ordered:
            return venue.rulebook.why(Reason.DAY_TRADES_BARRED, symbol=instrument.asset)
        return None

    def _parts(self, order: Order) -> Parts:
        signed = order.side.sign * order.remaining
        return [
            (part, ratio * signed) for part, ratio in self._venue.parts_of(self._venue.listings[order.symbol])
        ]

    def _worth(self, listing: Listing, order: Order) -> Money:
        instrument = listing.instrument
        if instrument.forward is not None:
            return instrument.value(self._venue.listings[instrument.asset].mark, order.quantity)
        unit = instrument.combination.unit if instrument.combination else 1
        return abs(instrument.value(order.price, order.quantity * unit))

    def _beside(self, order: Order) -> list[Order]:
        """Returns the account's other orders, without the brackets' targets that would shrink for this one.

        A target leaves out what trades before it, so it adds nothing if all the client's own orders do.
        """
        others = [each for each in self.limited_orders(order.account) if each.number != order.number]
        alike = [each for each in others if each.side is order.side and each.symbol == order.symbol]
        exits = [each for each in alike if self.is_exit(each.id)]
        if not exits or any(each.waiting for each in (order, *alike)):
            return others
        sign, listing = order.side.sign, self._venue.listings[order.symbol]
        last = min(each.price * sign for each in (order, *alike) if not self.is_exit(each.id))
        behind = {each.id for each in exits if each.price * sign <= last and not listing.is_locked(each)}
        return [each for each in others if each.id not in behind]

    def recheck(self, order: Order, taken: int) -> Why | None:
        """Returns why its account's own limits would refuse an open order, once `taken` more had traded."""
        account, listing = self._ledger.accounts[order.account], self._venue.listings[order.symbol]
        if account.limits == Limits() or self._is_obliged(order.account, listing.instrument):
            return None
        left = replace(order, quantity=order.remaining, remaining=order.remaining + taken)
        return self._check_limits(account, listing, left)

    def _check_limits(self, account: Account, listing: Listing, order: Order) -> Why | None:
        limits, why = account.limits, self._venue.rulebook.why
        if limits.order_limit is not None and (value := self._worth(listing, order)) > limits.order_limit:
            return why(Reason.ORDER_LIMIT, value=value, limit=limits.order_limit)
        others = _merged(self._beside(order))
        if self._only_closes(account, order, others):
            return None  # whatever the limits say
        before, after = self._usage(account, others), self._usage(account, [*others, order])
        if limits.daily_loss is not None and before.loss >= limits.daily_loss and before.loss:
            return why(Reason.DAILY_LOSS, value=before.loss, limit=limits.daily_loss)
        if limits.check_cash and after.free_cash < min(0, before.free_cash):
            if after.margin > before.margin:
                return self._why_margin_is_short(account, listing, after)
            return why(
                Reason.NOT_ENOUGH_CASH, value=before.free_cash - after.free_cash, free=before.free_cash
            )
        if limits.short_limit is not None and after.short > max(before.short, limits.short_limit):
            return why(Reason.SHORT_LIMIT, value=after.short, limit=limits.short_limit)
        return None

    def _why_margin_is_short(self, account: Account, listing: Listing, usage: Usage) -> Why:
        rulebook, facts = self._venue.rulebook, {"margin": usage.margin, "amount": -usage.free_cash}
        if takes_day_trade_margin(account) and is_past_cut_off(listing):
            rule = rulebook.futures.day_trades.cut_off
            return rulebook.why(
                Reason.PAST_CUT_OFF, rule, symbol=listing.symbol, end=cut_off(listing), **facts
            )
        return rulebook.why(Reason.MARGIN_SHORT, rulebook.margin, **facts)

    def covers(self, account: Account, order: Order, others: list[Order]) -> bool:
        """Says whether an open order needs nothing that the account lacks, beside its `others`."""
        return (
            self._only_closes(account, order, others) or self._usage(account, [*others, order]).free_cash >= 0
        )

    def _only_closes(self, account: Account, order: Order, others: list[Order]) -> bool:
        queued = [part for each in others for part in self._parts(each)]
        for listing, signed in self._parts(order):
            total = signed + sum(more for other, more in queued if other is listing and more * signed > 0)
            if (self._ledger.held(account.name, listing.symbol) + total) * signed > 0:
                return False
        return True

    def usage(self, account: Account, with_orders: bool = True) -> Usage:
        return self._usage(account, _merged(self.limited_orders(account.name)) if with_orders else [])

    def _usage(self, account: Account, orders: list[Order]) -> Usage:
        """Works out how much of each limit the account's positions and `orders` take.

        A short sale's proceeds are kept back, to buy it again. Futures and forwards need only margin.
        """
        listings, free, short, held = self._venue.listings, account.cash, 0, dict[str, int]()
        for asset, position in account.positions.items():
            if (listing := listings.get(asset)) is None or listing.instrument.forward:
                continue
            if listing.instrument.future:
                free += self._clearinghouse.unadjusted(account, asset)
            else:
                held[asset] = position.quantity
                short -= listing.instrument.value(listing.mark, min(0, position.quantity))
        free, closed, parts = free - short, Counter[str](), [self._parts(order) for order in orders]
        for order, its_parts in zip(orders, parts, strict=True):
            book = listings[order.symbol]
            for listing, signed in its_parts:
                instrument, asset, sign = listing.instrument, listing.symbol, 1 if signed > 0 else -1
                if instrument.future or instrument.forward:
                    continue
                closing = min(abs(signed), max(0, -held.get(asset, 0) * sign - closed[asset]))
                closed[asset] += closing
                price = listing.going_price if book.instrument.is_package else order.limit or book.going_price
                value = instrument.value(price, abs(signed) - closing)
                free, short = (free - value, short) if signed > 0 else (free, short + value)
        margin = self.margin(account, parts)
        loss = account.opening_profit - self._clearinghouse.booked_profit(account)
        return Usage(free - margin, short, max(0, loss), margin)
