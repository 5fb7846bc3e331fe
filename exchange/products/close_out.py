"""A broker that lends day-trade margin closes the futures that the account can no longer cover."""

from bisect import bisect_left
from itertools import count

from exchange.core.clock import MINUTE, SECOND
from exchange.core.commands import NewOrder
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, IOC, SELL, OrderType
from exchange.core.units import Money, percent_of
from exchange.products.margin import Margin
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.day_trade_margin import (
    cut_off,
    day_trade_rule,
    is_past_cut_off,
    takes_day_trade_margin,
)
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.pre_trade import PreTrade
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_USUAL_INTERVAL, _LAST_INTERVAL = MINUTE, 5 * SECOND  # between reviews, before and after a cut-off
_WARNINGS = (15 * MINUTE, 5 * MINUTE, MINUTE)  # before a cut-off


class CloseOut(Component):
    def __init__(
        self, venue: Venue, ledger: Ledger, gate: PreTrade, entry: OrderEntry, margin: Margin
    ) -> None:
        self._venue = venue
        self._ledger = ledger
        self._gate = gate
        self._entry = entry
        self._margin = margin
        self._rules = venue.rulebook.futures.day_trades
        self._books = self._with_day_trade_margin()
        self.tasks = {Task.REVIEW_MARGINS: lambda _: self._review()}
        self.steps = {DayStep.OPEN: self._open_day}

    def _with_day_trade_margin(self) -> list[Listing]:
        return [each for each in self._venue.listings.values() if day_trade_rule(each)]

    def _open_day(self) -> None:
        self._books = self._with_day_trade_margin()
        if self._books:
            opening = min(each.timetable.continuous_hours()[0] for each in self._books)
            self._venue.kernel.set_timer(opening, Task.REVIEW_MARGINS)

    def _review(self) -> None:
        kernel = self._venue.kernel
        for account in list(filter(takes_day_trade_margin, self._ledger.accounts.values())):
            self._review_account(account)
            self._warn(account)
        first = min(map(cut_off, self._books))
        due = min(first, kernel.now + _USUAL_INTERVAL) if kernel.now < first else kernel.now + _LAST_INTERVAL
        kernel.set_timer(due, Task.REVIEW_MARGINS)

    def _warn(self, account: Account) -> None:
        """Tells an account that a cut-off is near, if it could not carry what it holds."""
        kernel = self._venue.kernel
        for listing in self._books:
            end, symbol = cut_off(listing), listing.symbol
            if end - kernel.now in _WARNINGS and self._ledger.held(account.name, symbol):
                usage = self._gate.usage(account, with_orders=False)
                margin, cover = self._margin.overnight(account), usage.free_cash + usage.margin
                if margin > cover:
                    facts: dict[str, int | str] = {
                        "symbol": symbol,
                        "end": end,
                        "margin": margin,
                        "cover": cover,
                    }
                    why = self._venue.rulebook.why(Reason.CUT_OFF_NEAR, self._rules.cut_off, **facts)
                    kernel.notify(account.name, symbol, why)

    def _review_account(self, account: Account) -> None:
        gate = self._gate
        held = [each for each in self._books if self._ledger.held(account.name, each.symbol)]
        orders = [each for each in gate.open_orders(account.name) if self._books_of(each)]
        if not (held or orders) or (free := gate.usage(account).free_cash) >= 0:
            return
        # A day trade may lose a part of its margin, or the first tick against a full account would end it.
        if free >= -(spare := percent_of(self._margin.of_day_trades(account), self._rules.loss.percent)):
            return
        usage = gate.usage(account, with_orders=False)
        cover = usage.free_cash + usage.margin
        kept = [each for each in gate.limited_orders(account.name) if each not in orders]
        for order in sorted(orders, key=lambda each: each.number):
            if gate.covers(account, order, kept) or not self._cancel(order):
                kept.append(order)
        if usage.free_cash < -spare:
            for listing, change in self._plan(account, held, cover).items():
                self._close(account, listing, change, {"margin": usage.margin, "cover": cover})

    def _cancel(self, order: Order) -> bool:
        """Cancels an order and says so, unless its book would refuse the client the same."""
        listing = self._venue.listings[order.symbol]
        if checks.check_cancel(listing, order):
            return False
        why = self._venue.rulebook.why(Reason.ORDER_UNCOVERED, self._rules.cut_off, symbol=order.symbol)
        calls.withdraw(listing, [order], why)
        return True

    def _books_of(self, order: Order) -> list[Listing]:
        """Returns the contracts with day-trade margin that the order trades, itself or as its legs."""
        parts = self._venue.parts_of(self._venue.listings[order.symbol])
        return [listing for listing, _ in parts if listing in self._books]

    def _plan(self, account: Account, held: list[Listing], cover: Money) -> dict[Listing, int]:
        """Returns the changes in position after which `cover` is enough, or as nearly so as it can be.

        Contracts that need their whole margin go first, since they free the most.
        """
        plan: dict[Listing, int] = {}
        # Among those, the one whose cut-off came last is the one that has left the account short.
        latest_first = sorted(held, key=cut_off, reverse=True)
        for listing in sorted(
            latest_first, key=lambda each: (not is_past_cut_off(each), not account.opened_with(each.symbol))
        ):
            if change := self._least_change(account, listing, plan, cover):
                plan[listing] = change
        if (left := self._margin_after(account, plan)) <= cover:
            return plan
        # Contracts of unlike sizes may hedge each other so that closing any one alone does not help.
        whole = {each: -self._ledger.held(account.name, each.symbol) for each in held}
        return whole if self._margin_after(account, whole) < left else plan

    def _margin_after(self, account: Account, changes: dict[Listing, int]) -> Money:
        return sum(self._margin.by_underlying(account, changes=changes).values())

    def _least_change(
        self, account: Account, listing: Listing, plan: dict[Listing, int], cover: Money
    ) -> int:
        position, lot = self._ledger.held(account.name, listing.symbol), listing.instrument.lot

        def change(lots: int) -> int:
            return min(lots * lot, abs(position)) * (-1 if position > 0 else 1)

        def margin(lots: int) -> Money:
            return self._margin_after(account, plan | {listing: change(lots)})

        def is_enough(lots: int) -> bool:
            """Closing stops where it no longer helps, so a hedge is left alone."""
            return (needed := margin(lots)) <= cover or margin(lots + 1) >= needed

        return change(bisect_left(range(abs(position) // lot + 1), True, key=is_enough))

    def _close(self, account: Account, listing: Listing, change: int, facts: dict[str, int | str]) -> None:
        """Sends an order that starts no auction and cannot be withdrawn, if the book could trade it."""
        side, quantity, price = BUY if change > 0 else SELL, abs(change), None
        if checks.check_phase(listing) or not self._venue.day_trades.get(listing.symbol, True):
            return
        if listing.auction is None:
            price, best = listing.limits()[side is BUY], listing.book.side(side.opposite).best
            if best is None or not side.accepts(best, limit=price):
                return
        # The client's orders would close the same contracts twice. A locked one is already closing some.
        for order in self._gate.open_orders(account.name):
            if listing in self._books_of(order) and not self._cancel(order) and order.side is side:
                quantity -= order.remaining if order.symbol == listing.symbol else 0
        if quantity > 0:
            names = (f"broker-{number}" for number in count(1))
            name = next(each for each in names if not self._entry.is_taken(each))
            kind = OrderType.MOA if price is None else OrderType.LIMIT
            command = NewOrder(name, account.name, listing.symbol, side, quantity, price, kind, IOC)
            self._entry.enter_for_broker(command, self._why_closed(listing, facts | {"quantity": quantity}))

    def _why_closed(self, listing: Listing, facts: dict[str, int | str]) -> Why:
        why, rules, symbol = self._venue.rulebook.why, self._rules, listing.symbol
        if is_past_cut_off(listing):
            return why(Reason.CLOSED_AT_CUT_OFF, rules.cut_off, symbol=symbol, end=cut_off(listing), **facts)
        return why(Reason.CLOSED_FOR_MARGIN, rules.loss, symbol=symbol, **facts)
