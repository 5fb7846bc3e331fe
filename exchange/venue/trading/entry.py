"""The order desk: takes each command through its checks and into a book."""

from collections.abc import Callable

from exchange.core.commands import Amend, Cancel, Cross, NewOrder
from exchange.core.events import Accepted
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, CONTINUOUS, FOR_THE_DAY, LIMIT, SELL, UNPRICED, OrderType, Phase
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks, criteria
from exchange.venue.trading.amendment import amend
from exchange.venue.trading.auction import longest
from exchange.venue.trading.execution import accept, execute, execute_cross
from exchange.venue.trading.gate import Gate
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.side_books import announce_cross
from exchange.venue.trading.venue import Venue


class OrderEntry:
    def __init__(self, venue: Venue, gate: Gate, simulated: frozenset[str]) -> None:
        self._venue = venue
        self._rulebook = venue.rulebook
        self._listings = venue.listings
        self._kernel = venue.kernel
        self.gate = gate
        # The crowd never reuses an id, and remembering all of its would swell every checkpoint.
        self._simulated = simulated
        self.used_ids: set[str] = set()
        # Opens a book that exists only on demand, or says why it cannot.
        self.open_book: Callable[[str], Listing | Why | None] = lambda symbol: None
        self.handlers: dict[type, Callable[..., None]] = {
            NewOrder: self._new,
            Amend: self._amend,
            Cancel: self._cancel,
            Cross: self._cross,
        }

    def _new(self, command: NewOrder) -> None:
        kernel, order_id, account = self._kernel, command.id, command.account
        listing = self._listings.get(command.symbol) or self.open_book(command.symbol)
        if type(listing) is not Listing or order_id in kernel.orders or order_id in self.used_ids:
            self._kernel.refuse(command, account, command.symbol, self._why_unusable(command, listing))
            return
        side, price, quantity, kind = command.side, command.price, command.quantity, command.type
        why, is_outsider = checks.check_new(listing, command), account not in self._simulated
        if why or (
            is_outsider
            and self.gate.active
            and (why := self.gate.check(listing, account, side, quantity, price))
        ):
            self._kernel.refuse(command, account, command.symbol, why)
            return
        kernel.last_order = number = kernel.last_order + 1
        order = kernel.orders[order_id] = Order(
            number, order_id, account, listing.symbol, side, price or 0, quantity, quantity,
            command.validity, kind, False, False, command.trigger, command.display, 0, command.expires,
        )  # fmt: skip
        if kind is not LIMIT:
            _prepare_special(listing, order)
            price = order.limit
        if is_outsider:
            self.used_ids.add(order_id)
        kernel.events.append(
            Accepted(
                kernel.now, order_id, account, listing.symbol, side, number, quantity, price,
                kind, command.validity, command.trigger, command.display, command.expires,
            )
        )  # fmt: skip
        execute(listing, order)

    def _cancel(self, command: Cancel) -> None:
        if (order := self._kernel.find(command.id, command.account)) is None:
            self._refuse_unknown(command)
            return
        listing = self._listings[order.symbol]
        if listing.phase is not CONTINUOUS and (why := checks.check_cancel(listing, order)):
            self._kernel.refuse(command, order.account, order.symbol, why)
            return
        listing.lift(order)
        listing.drop(order, None)
        if listing.auction is not None:
            calls.review(listing)

    def _amend(self, command: Amend) -> None:
        if (order := self._kernel.find(command.id, command.account)) is None:
            self._refuse_unknown(command)
            return
        gate = self.gate if self.gate.active and order.account not in self._simulated else None
        if why := amend(self._listings[order.symbol], order, command, gate):
            self._kernel.refuse(command, order.account, order.symbol, why)

    def _cross(self, command: Cross) -> None:
        kernel, listing = self._kernel, self._listings.get(command.symbol) or self.open_book(command.symbol)
        if type(listing) is not Listing or command.id in kernel.orders or command.id in self.used_ids:
            self._kernel.refuse(command, command.buyer, command.symbol, self._why_unusable(command, listing))
            return
        price, quantity, why = command.price, command.quantity, checks.check_cross(listing, command)
        legs = ((command.buyer, BUY), (command.seller, SELL))
        for account, side in legs:
            if not why and self.gate.active and account not in self._simulated:
                why = self.gate.check(listing, account, side, quantity, price)
        if why:
            self._kernel.refuse(command, command.buyer, command.symbol, why)
            return
        self.used_ids.add(command.id)
        causes = criteria.of_cross(listing, command)
        if causes and (sessions := longest(causes).sessions):
            announce_cross(self._venue, listing, command, sessions, longest(causes).why)
            return
        buy, sell = (
            accept(listing, command.id, account, side, quantity, price, FOR_THE_DAY) for account, side in legs
        )
        execute_cross(listing, buy, sell, causes)

    def _why_unusable(self, command: NewOrder | Cross, listing: Listing | Why | None) -> Why:
        if not isinstance(listing, Listing):
            return listing or self._rulebook.why(Reason.UNKNOWN_SYMBOL, symbol=command.symbol)
        return self._rulebook.why(Reason.DUPLICATE_ID, id=command.id)

    def _refuse_unknown(self, command: Amend | Cancel) -> None:
        finished = command.id in self.used_ids and self._kernel.find(command.id) is None
        why = self._rulebook.why(Reason.ORDER_FINISHED if finished else Reason.UNKNOWN_ORDER, id=command.id)
        self._kernel.refuse(command, command.account or "", "", why)


def _prepare_special(listing: Listing, order: Order) -> None:
    if order.type is OrderType.MARKET:
        # It trades at the best opposite price only, and what remains rests there.
        best = listing.book.side(order.side.opposite).best
        assert best is not None
        order.price = best
    order.is_market = order.type in UNPRICED
    order.waiting = order.type is OrderType.STOP or (
        order.type is OrderType.MOC and listing.phase is not Phase.CLOSING
    )
