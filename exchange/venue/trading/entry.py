"""Order entry takes each order command through its checks and into a book."""

from collections.abc import Callable
from typing import Protocol

from exchange.core.commands import Amend, Cancel, Cross, NewOrder, Predict
from exchange.core.events import Accepted, Predicted
from exchange.core.reasons import Reason, Why
from exchange.core.terms import (
    BUY,
    CONTINUOUS,
    FOK,
    FOR_THE_DAY,
    LIMIT,
    RECORDED_BOOK,
    SELL,
    UNPRICED,
    OrderType,
    Phase,
)
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks, criteria
from exchange.venue.trading.amendment import amend
from exchange.venue.trading.auction import longest
from exchange.venue.trading.checks import Gate
from exchange.venue.trading.component import Component
from exchange.venue.trading.execution import accept, execute, execute_cross
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError, listed, refusal, require
from exchange.venue.trading.side_books import announce_cross
from exchange.venue.trading.venue import Venue


class Broker(Protocol):
    """This is all that order entry needs of the broker's services."""

    is_active: bool

    def take(self, listing: Listing, command: NewOrder, order: Order) -> None: ...

    def amend(self, command: Amend) -> bool: ...

    def cancel(self, command: Cancel) -> bool: ...


class OrderEntry(Component):
    broker: Broker  # It is built later, on top of this.

    def __init__(self, venue: Venue, gate: Gate, simulated: frozenset[str]) -> None:
        self._venue = venue
        self._listings = venue.listings
        self._kernel = venue.kernel
        self.gate = gate
        # The crowd never reuses an id, and remembering all of its ids would swell every checkpoint.
        self._simulated = simulated
        self.used_ids: set[str] = set()
        # A product whose books exist only on demand replaces this with what opens one.
        self.open_book: Callable[[str], Listing | None] = lambda symbol: None
        self.handlers = {
            NewOrder: self.enter, Amend: self._amend, Cancel: self._cancel, Cross: self._cross,
            Predict: self._predict,
        }  # fmt: skip

    def is_taken(self, order_id: str) -> bool:
        return order_id in self._kernel.orders or order_id in self.used_ids

    def enter_for_broker(self, command: NewOrder, why: Why) -> None:
        """Enters a broker's own order for a client, if the book takes it now, and tells the client why.

        The limits that the broker sets for the client do not hold the broker back.
        """
        listing = self._listings[command.symbol]
        if checks.check_new(listing, command, _order_from(command, listing, 0)) is None:
            self._kernel.notify(command.account, command.symbol, why)
            self.enter(command, is_limited=False)

    def enter(self, command: NewOrder, is_limited: bool = True) -> None:
        kernel, order_id, account = self._kernel, command.id, command.account
        listing = self._listings.get(command.symbol) or self._unlisted(command.symbol)
        if order_id in kernel.orders or order_id in self.used_ids:
            raise refusal(self._venue, Reason.DUPLICATE_ID, id=order_id)
        order = _order_from(command, listing, kernel.last_order + 1)
        if why := checks.check_new(listing, command, order):
            raise RefusalError(why)
        if account not in self._simulated:
            if self.gate.active and is_limited:
                require(
                    self.gate.check(
                        listing, account, order.side, order.quantity, command.price, waiting=order.waiting
                    )
                )
            if command.oco or command.has_exits:
                self.broker.take(listing, command, order)
            self.used_ids.add(order_id)
        kernel.last_order, kernel.orders[order_id] = order.number, order
        kernel.events.append(
            Accepted(
                kernel.now, order_id, account, order.symbol, order.side, order.number, order.quantity,
                None if order.is_market else order.price, order.type,
                order.validity, order.trigger, order.display, order.expires,
            )
        )  # fmt: skip
        execute(listing, order, 0, order.quantity if order.validity is FOK else command.min_quantity)

    def _cancel(self, command: Cancel) -> None:
        if self.broker.is_active and self.broker.cancel(command):
            return
        if (order := self._kernel.find(command.id, command.account)) is None:
            raise self._unknown(command)
        if (listing := self._listings[order.symbol]).is_replayed:
            self._spare_recorded(order)
        if listing.phase is not CONTINUOUS and (why := checks.check_cancel(listing, order)):
            raise RefusalError(why, order.account, order.symbol)
        listing.lift(order)
        listing.drop(order, None)
        if listing.auction is not None:
            calls.review(listing)

    def _amend(self, command: Amend) -> None:
        if self.broker.is_active and self.broker.amend(command):
            return
        if (order := self._kernel.find(command.id, command.account)) is None:
            raise self._unknown(command)
        self.change(order, command)

    def change(self, order: Order, command: Amend) -> None:
        gate = self.gate if self.gate.active and order.account not in self._simulated else None
        if (listing := self._listings[order.symbol]).is_replayed:
            self._spare_recorded(order)
        amend(listing, order, command, gate)

    def _spare_recorded(self, order: Order) -> None:
        if order.account == RECORDED_BOOK:
            raise refusal(self._venue, Reason.RECORDING_STANDS, symbol=order.symbol)

    def _cross(self, command: Cross) -> None:
        listing = self._listings.get(command.symbol) or self._unlisted(command.symbol)
        if self.is_taken(command.id):
            raise refusal(self._venue, Reason.DUPLICATE_ID, id=command.id)
        require(checks.check_cross(listing, command))
        price, quantity, legs = (
            command.price,
            command.quantity,
            ((command.buyer, BUY), (command.seller, SELL)),
        )
        for account, side in legs:
            if self.gate.active and account not in self._simulated:
                require(self.gate.check(listing, account, side, quantity, price))
        self.used_ids.add(command.id)
        causes = criteria.of_cross(listing, command)
        if causes and (sessions := longest(causes).sessions):
            announce_cross(self._venue, listing, command, sessions, longest(causes).why)
            return
        buy, sell = (
            accept(listing, command.id, account, side, quantity, price, FOR_THE_DAY) for account, side in legs
        )
        execute_cross(listing, buy, sell, causes)

    def _predict(self, forecast: Predict) -> None:
        require(checks.check_price(listed(self._venue, forecast.symbol), forecast.price))
        kernel = self._kernel
        kernel.events.append(Predicted(kernel.now, forecast.account, forecast.symbol, forecast.price))

    def _unlisted(self, symbol: str) -> Listing:
        """Opens a book on demand, or refuses the symbol as unknown."""
        return self.open_book(symbol) or listed(self._venue, symbol)

    def _unknown(self, command: Amend | Cancel) -> RefusalError:
        finished = command.id in self.used_ids and self._kernel.find(command.id) is None
        return refusal(
            self._venue, Reason.ORDER_FINISHED if finished else Reason.UNKNOWN_ORDER, id=command.id
        )


def _order_from(command: NewOrder, listing: Listing, number: int) -> Order:
    """Makes the order that `command` would become. It is not yet checked, and nothing holds it."""
    order = Order(
        number=number, id=command.id, account=command.account, symbol=listing.symbol, side=command.side,
        price=command.price or 0, quantity=command.quantity, remaining=command.quantity, type=command.type,
        validity=command.validity, expires=command.expires, trigger=command.trigger, display=command.display,
    )  # fmt: skip
    if order.type is LIMIT:
        return order
    if order.type is OrderType.MARKET:
        # It trades at the best opposite price only, and what remains rests there. Without one it is refused.
        order.price = listing.book.side(order.side.opposite).best or 0
    order.is_market = order.type in UNPRICED
    order.waiting = order.type is OrderType.STOP or (
        order.type is OrderType.MOC and listing.phase is not Phase.CLOSING
    )
    return order
