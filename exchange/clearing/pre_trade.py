"""Whether an account may send an order: its standing, its broker's, and its own limits."""

from collections import Counter
from collections.abc import Callable
from itertools import takewhile

from msgspec import Struct

from exchange.clearing.accounts import Account, Client, Limits
from exchange.clearing.clearinghouse import Clearinghouse
from exchange.clearing.ledger import Ledger
from exchange.clearing.participants import Members, check_standing
from exchange.clearing.penalties import Penalties
from exchange.clearing.trading_limits import TradingLimits
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, CONTINUOUS, SELL, Side
from exchange.core.units import Money, Price
from exchange.matching.order import Order
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing


class Usage(Struct, frozen=True):
    """How much of each limit an account has taken, open orders included."""

    free_cash: Money
    short: Money
    loss: Money


class PreTrade:
    def __init__(
        self, members: Members, floor: Floor, ledger: Ledger, house: Clearinghouse, penalties: Penalties,
        trading_limits: TradingLimits, is_maker: Callable[[str], bool],
    ) -> None:  # fmt: skip
        self._members = members
        self._floor = floor
        self._ledger = ledger
        self._house = house
        self._penalties = penalties
        self._trading_limits = trading_limits
        self._is_maker = is_maker
        self._open: dict[str, tuple[int, list[Order]]] = {}
        self.review()

    def review(self) -> None:
        """After anything that may have restricted someone."""
        self.active = bool(
            self._members.brokers or self._penalties.register or self._floor.day_trades
        ) or any(
            (account.limits, account.client) != (Limits(), Client())
            for account in self._ledger.accounts.values()
        )

    def standing(self, account: Account, instrument: Instrument | None = None) -> Why | None:
        """Why the account may not trade at all, or not that."""
        return check_standing(
            self._floor.rulebook, self._members, account, instrument
        ) or self._penalties.bar(account)

    def open_orders(self, name: str) -> list[Order]:
        """Orders are numbered as they arrive, so only the newest need looking through."""
        tape, (seen, known) = self._floor.tape, self._open.get(name, (0, []))
        fresh = takewhile(lambda order: order.number > seen, reversed(tape.orders.values()))
        orders = [order for order in known if tape.find(order.id, name) is order]
        orders += [order for order in fresh if order.account == name]
        self._open[name] = (tape.last_order, orders)
        return orders

    def check(
        self,
        listing: Listing,
        account: str,
        side: Side,
        quantity: int,
        price: Price | None,
        replacing: int = 0,
    ) -> Why | None:
        holder, instrument = self._ledger.accounts.get(account) or Account(account), listing.instrument
        why = (
            self.standing(holder, instrument)
            or self._check_day_trade(holder, instrument, side)
            or self._trading_limits.check(holder, instrument.asset, side, quantity)
        )
        # A maker's contract obliges it to quote both sides of those series whatever its position.
        is_obliged = (
            instrument.option and instrument.option.underlying == IBOVESPA and self._is_maker(account)
        )
        if why or holder.limits == Limits() or is_obliged:
            return why
        price = (
            price
            or (listing.phase is CONTINUOUS and listing.book.side(side.opposite).best)
            or listing.going_price
        )
        order = Order(replacing, "", account, listing.symbol, side, price, quantity, quantity)
        return self._check_limits(holder, instrument, order)

    def _check_day_trade(self, account: Account, instrument: Instrument, side: Side) -> Why | None:
        floor, name = self._floor, account.name
        if floor.day_trades.get(instrument.asset, True):
            return None
        books = {listing.symbol for listing in floor.books_of(instrument.asset)}
        dealt = (trade for trade in floor.tape.register.of(name) if trade.symbol in books)
        if any((trade.sell_account if side is BUY else trade.buy_account) == name for trade in dealt) or any(
            order.symbol in books and order.side is not side for order in self.open_orders(name)
        ):
            return floor.rulebook.why(Reason.DAY_TRADES_BARRED, symbol=instrument.asset)
        return None

    def _check_limits(self, account: Account, instrument: Instrument, order: Order) -> Why | None:
        limits, why, value = (
            account.limits,
            self._floor.rulebook.why,
            instrument.value(order.price, order.quantity),
        )
        if limits.order_limit is not None and value > limits.order_limit:
            return why(Reason.ORDER_LIMIT, value=value, limit=limits.order_limit)
        others = [each for each in self.open_orders(account.name) if each.number != order.number]
        listings = self._floor.listings
        queued = sum(
            each.remaining
            for each in others
            if each.side is order.side and listings[each.symbol].instrument.asset == instrument.asset
        )
        # Whatever the limits say, a position can always be closed.
        if queued + order.quantity <= -self._ledger.held(account.name, instrument.asset) * order.side.sign:
            return None
        before, after = self._usage(account, others), self._usage(account, [*others, order])
        if limits.daily_loss is not None and before.loss >= limits.daily_loss and before.loss:
            return why(Reason.DAILY_LOSS, value=before.loss, limit=limits.daily_loss)
        if limits.check_cash and order.side is BUY and after.free_cash < 0:
            return why(
                Reason.NOT_ENOUGH_CASH, value=before.free_cash - after.free_cash, free=before.free_cash
            )
        if limits.short_limit is not None and order.side is SELL and after.short > limits.short_limit:
            return why(Reason.SHORT_LIMIT, value=after.short, limit=limits.short_limit)
        return None

    def usage(self, account: Account) -> Usage:
        return self._usage(account, self.open_orders(account.name))

    def _usage(self, account: Account, orders: list[Order]) -> Usage:
        """What a short sale brought in is kept back, for buying it again."""
        listings, held = (
            self._floor.listings,
            {asset: each.quantity for asset, each in account.positions.items()},
        )
        short = -sum(
            listings[asset].instrument.value(listings[asset].mark, quantity)
            for asset, quantity in held.items()
            if quantity < 0
        )
        free, closed = account.cash - short, Counter[str]()
        for order in orders:
            listing = listings[order.symbol]
            instrument, asset = listing.instrument, listing.instrument.asset
            closing = min(order.remaining, max(0, -held.get(asset, 0) * order.side.sign - closed[asset]))
            closed[asset] += closing
            value = instrument.value(order.limit or listing.going_price, order.remaining - closing)
            free, short = (free - value, short) if order.side is BUY else (free, short + value)
        return Usage(free, short, max(0, account.opening_profit - self._house.booked_profit(account)))
