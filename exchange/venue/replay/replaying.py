"""Plays a recording's prints and calls in a replayed book. docs/replay.md gives the policy for fills."""

from msgspec.structs import replace

from exchange.core.events import BookUpdated
from exchange.core.reasons import Reason
from exchange.core.recorded import Print, Recorded, RecordedClose, RecordedInstant, RecordedPhase
from exchange.core.terms import (
    BUY,
    CONTINUOUS,
    CROWD_MARK,
    IOC,
    RECORDED_BOOK,
    RECORDED_DESK,
    SELL,
    AuctionKind,
    OrderType,
    Phase,
    Side,
)
from exchange.core.units import Price
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.replay.recorded_book import change, recorded_order, show, shrink, withdraw
from exchange.venue.trading import calls
from exchange.venue.trading.execution import enter_stops_between
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_CALLS = {
    Phase.OPENING: AuctionKind.OPENING,
    Phase.AUCTION: AuctionKind.REGULAR,
    Phase.CLOSING: AuctionKind.CLOSING,
}
_UNKNOWN_BROKER = "–"
_MARGINAL_PART = 10  # One part in this many of a recorded call would have traded at no worse price.


class _Accounts(dict[str, str]):
    """Maps a recorded broker to its account, which is opened at its first print."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def __missing__(self, broker: str) -> str:
        name = self[broker] = f"{CROWD_MARK}{broker}{RECORDED_DESK}"
        self._ledger.account(name).broker = broker or _UNKNOWN_BROKER
        return name


class Replaying:
    def __init__(self, venue: Venue, ledger: Ledger) -> None:
        self._venue = venue
        self._ledger = ledger
        self._accounts = _Accounts(ledger)

    def play(self, recorded: Recorded) -> None:
        listing = self._venue.listings[recorded.symbol]
        if isinstance(recorded, RecordedInstant):
            (self._fix if listing.auction else self._trade)(listing, recorded)
        elif isinstance(recorded, RecordedPhase):
            self._enter_phase(listing, recorded)
        else:
            _set_close(listing, recorded)

    def _enter_phase(self, listing: Listing, recorded: RecordedPhase) -> None:
        self._ledger.account(RECORDED_BOOK).broker = _UNKNOWN_BROKER
        if recorded.phase is not CONTINUOUS:
            _show_both(listing, {}, {})
        listing.enter_phase(recorded.phase)
        if (kind := _CALLS.get(recorded.phase)) is None:
            listing.kernel.events.append(BookUpdated(listing.kernel.now, listing.symbol))
        else:
            calls.start_recorded_call(listing, kind, recorded.end, listing.rulebook.why(Reason.RECORDED_CALL))

    def _trade(self, listing: Listing, instant: RecordedInstant) -> None:
        has_outsiders = instant.is_whole and bool(listing.outside_orders())
        for each in instant.prints:
            price, quantity, aggressor, buyer, seller = each
            if has_outsiders and aggressor is not None:
                quantity = self._reach_queue(listing, each, aggressor)
            if quantity:
                self._print(listing, price, quantity, aggressor, buyer, seller)
        (_show_both if instant.is_whole else change)(listing, instant.bids, instant.asks)
        if instant.prints:
            listing.quote.close = price
            # A stop order cannot get in between the prints of one instant, which may be a single sweep.
            if listing.stops.orders:
                prices = [each[0] for each in instant.prints]
                enter_stops_between(listing, min(prices), max(prices))

    def _print(
        self, listing: Listing, price: Price, quantity: int, aggressor: Side | None, buyer: str, seller: str
    ) -> None:
        buy = recorded_order(listing, self._accounts[buyer], BUY, price, quantity)
        sell = recorded_order(listing, self._accounts[seller], SELL, price, quantity)
        listing.trade(buy, sell, price, quantity, aggressor, aggressor is None)

    def _reach_queue(self, listing: Listing, printed: Print, aggressor: Side) -> int:
        """Takes a print through the orders that it reaches, and returns how much of it is still to trade.

        It reaches those on either side that it trades through, and at its own price those that it hits.
        """
        price, left, _, buyer, seller = printed
        passed = 0  # Of the recorded queue, which trades under the print's own brokers.
        for side in (aggressor.opposite, aggressor):
            queue, edge = listing.book.side(side), side is aggressor
            while left and queue.best is not None and (queue.best - price) * side.sign >= edge:
                first = next(iter(queue.levels[queue.best].orders.values()))
                quantity = min(left, first.shown)
                if first.account != RECORDED_BOOK:
                    if passed:
                        self._print(listing, price, passed, aggressor, buyer, seller)
                    self._fill_first(listing, side, price, quantity, seller if side is BUY else buyer)
                    left, passed = left - quantity, 0
                elif first.price == price:
                    shrink(listing, first, quantity)
                    left, passed = left - quantity, passed + quantity
                else:
                    shrink(listing, first, first.remaining)
        return left + passed

    def _fill_first(self, listing: Listing, side: Side, limit: Price, quantity: int, broker: str) -> None:
        incoming = recorded_order(listing, self._accounts[broker], side.opposite, limit, quantity)
        ((resting, _),) = listing.book.match(incoming, limit)
        buy, sell = (resting, incoming) if side is BUY else (incoming, resting)
        listing.trade(buy, sell, resting.price, quantity, incoming.side)
        if not resting.remaining:
            listing.kernel.close(resting)

    def _fix(self, listing: Listing, instant: RecordedInstant) -> None:
        """Enters a call's orders only now, since a theoretical price would give its result away."""
        kernel, price = listing.kernel, instant.prints[0][0]
        is_closing = listing.phase is Phase.CLOSING
        waiting = [each for each in listing.book.orders() if each.limit == price]
        for order in waiting:
            listing.lift(order)
        total = sum(each[1] for each in instant.prints)
        firm = total - total // _MARGINAL_PART - 1
        for _, quantity, _, buyer, seller in instant.prints:
            firm -= quantity
            for side, broker in ((BUY, buyer), (SELL, seller)):
                order = recorded_order(listing, self._accounts[broker], side, price, quantity)
                order.validity = IOC
                if firm >= 0:
                    order.is_market, order.type = True, OrderType.MOA
                kernel.orders[order.id] = order
                listing.put(order)
        for order in waiting:
            listing.put(order)
        show(listing, BUY, instant.bids)
        show(listing, SELL, instant.asks)
        calls.review(listing)
        calls.fix_auction(listing)
        listing.quote.close = price
        if is_closing:  # Or an order could meet the made-up book once it knew the close.
            self._enter_phase(listing, RecordedPhase(listing.symbol, Phase.CLOSED, 0))
        else:
            listing.enter_phase(CONTINUOUS)


def _show_both(listing: Listing, bids: dict[Price, int], asks: dict[Price, int]) -> None:
    withdraw(listing, BUY, bids)
    withdraw(listing, SELL, asks)
    show(listing, BUY, bids)
    show(listing, SELL, asks)


def _set_close(listing: Listing, recorded: RecordedClose) -> None:
    if not listing.quote.trades:
        listing.start_day(replace(listing.instrument, close=recorded.price))
        listing.product.on_close_learnt(listing)
        listing.kernel.events.append(BookUpdated(listing.kernel.now, listing.symbol))
