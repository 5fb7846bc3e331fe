"""Cancels all of a client's orders, and flattens or reverses a position, each in one command."""

from collections.abc import Container

from exchange.core.commands import Cancel, CancelAll, Flatten, NewOrder, Reverse
from exchange.core.events import Refused
from exchange.core.reasons import Reason
from exchange.core.terms import BUY, IOC, SELL, Side
from exchange.products.brokerage import exit_terms
from exchange.products.brokerage.brackets import Brackets
from exchange.products.brokerage.router import Router, at_once
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError, listed, refusal, require


class Closing:
    def __init__(self, router: Router, brackets: Brackets) -> None:
        self._router, self._venue, self._kernel = router, router.venue, router.kernel
        self._brackets = brackets

    def cancel_all(self, command: CancelAll) -> None:
        symbols = {listed(self._venue, command.symbol).symbol} if command.symbol else self._venue.listings
        self._tell(command, Reason.ALL_CANCELLED, **self._clear(command.account, symbols))

    def _clear(self, account: str, symbols: Container[str]) -> dict[str, int]:
        """An order that may not be cancelled gets the refusal that its own cancellation would."""
        kernel, by_book = self._kernel, dict[Listing, list[Order]]()
        for order in sorted(self._router.gate.open_orders(account), key=lambda each: each.number):
            if order.symbol in symbols:
                listing = self._venue.listings[order.symbol]
                if why := checks.check_cancel(listing, order):
                    kernel.events.append(
                        Refused(kernel.now, Cancel(order.id, account), account, order.symbol, why)
                    )
                else:
                    by_book.setdefault(listing, []).append(order)
        for listing, orders in by_book.items():
            calls.withdraw(listing, orders, None)
        brackets = self._brackets
        own = [each for each in brackets.all.values() if each.account == account and each.symbol in symbols]
        exits = sum(len(each.told) for each in own if each.held or not kernel.find(each.id, account))
        plain = sum(order.id not in brackets.by_exit for orders in by_book.values() for order in orders)
        for each in own:
            brackets.release(each)
        return {"orders": plain, "exits": exits}

    def flatten(self, command: Flatten | Reverse) -> None:
        """Cancels the asset's orders and exits, and closes its position without starting an auction."""
        listing = self._main_book(command)
        books = [each for each in self._venue.books_of(listing.symbol) if each.side_book is None]
        self._clear(command.account, {each.symbol for each in books})
        held = self._router.held(command.account, listing)
        side, odd = SELL if held > 0 else BUY, abs(held) % listing.instrument.lot * (len(books) > 1)
        to_open = abs(held) - odd
        for book in books:
            # An order locked in an auction is already on its way to closing part of the position.
            locked = sum(
                each.remaining
                for each in self._router.orders(command.account, book.symbol)
                if each.side is side
            )
            if (quantity := (odd if book.instrument.is_odd_lot else abs(held) - odd) - locked) > 0:
                order = self._order(command, book, side, quantity, "odd")
                if why := self._router.close(order):
                    self._kernel.events.append(RefusalError(why).event(self._kernel.now, order))
            elif not book.instrument.is_odd_lot:
                to_open += quantity  # What is locked beyond the position already opens the other side.
        is_closing = listing.auction or not self._router.held(command.account, listing)
        if isinstance(command, Reverse) and is_closing and to_open > 0:
            self._open(command, listing, side, to_open)
        self._tell(
            command,
            Reason.POSITION_NOW,
            symbol=listing.symbol,
            held=self._router.held(command.account, listing),
        )

    def reverse(self, command: Reverse) -> None:
        listing = self._main_book(command)
        if abs(self._router.held(command.account, listing)) < listing.instrument.lot:
            raise refusal(self._venue, Reason.NOTHING_TO_REVERSE, symbol=listing.symbol)
        require(checks.check_phase(listing))
        require(exit_terms.check_figures(listing, command) if command.has_exits else None)
        self.flatten(command)

    def _open(self, command: Reverse, listing: Listing, side: Side, quantity: int) -> None:
        """The new position is an order like any other, which the client's limits may refuse."""
        order = command.onto(self._order(command, listing, side, quantity, "new"))
        try:
            self._router.entry.enter(order)
        except RefusalError as error:
            self._kernel.events.append(error.event(self._kernel.now, order))

    def _main_book(self, command: Flatten | Reverse) -> Listing:
        instrument = listed(self._venue, command.symbol).instrument
        self._router.require_new(command.id)
        if instrument.is_package or instrument.forward:
            raise refusal(self._venue, Reason.NO_EXITS_HERE, symbol=command.symbol)
        return self._venue.listings[instrument.asset]

    def _order(
        self, command: Flatten | Reverse, listing: Listing, side: Side, quantity: int, word: str
    ) -> NewOrder:
        """The first order bears the command's id, and a later one that id with `word`."""
        is_first = not self._router.entry.is_taken(command.id)
        name = command.id if is_first else self._router.free_id(f"{command.id}/{word}")
        return NewOrder(name, command.account, listing.symbol, side, quantity, *at_once(listing, side), IOC)

    def _tell(self, command: CancelAll | Flatten | Reverse, reason: Reason, /, **facts: int | str) -> None:
        self._kernel.notify(command.account, command.symbol, self._venue.rulebook.why(reason, **facts))
