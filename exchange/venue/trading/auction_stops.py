"""In an auction the theoretical price triggers stop orders, and they may move it again (4.3.2)."""

from collections.abc import Iterable

from exchange.core.events import Untriggered
from exchange.venue.matching.order import Order
from exchange.venue.trading.auction import Auction
from exchange.venue.trading.listing import Listing


def trigger_stops(listing: Listing, auction: Auction) -> None:
    if listing.rulebook.orders.stops_return is not None:
        _start_afresh(listing, auction)
        return
    while (fixing := auction.curves.fixing(listing.quote.last)) and (
        released := listing.release_stops(fixing.price, fixing.price)
    ):
        for stop in released:
            listing.put(stop)


def _start_afresh(listing: Listing, auction: Auction) -> None:
    """Decides again which stop orders are triggered, where the edition lets them return to waiting.

    It works on the curves alone first, so that one which stays triggered keeps its place.
    """
    kernel, curves = listing.kernel, auction.curves
    fired = [kernel.orders[name] for name in auction.terms.fired if name in kernel.orders]

    def count(stops: Iterable[Order], sign: int) -> None:
        for stop in stops:
            curves.add(stop.side, stop.limit, sign * stop.remaining)

    count(fired, -1)
    left, triggered = [*fired, *listing.stops.orders.values()], []
    while (fixing := curves.fixing(listing.quote.last)) and (
        reached := [stop for stop in left if (fixing.price - (stop.trigger or 0)) * stop.side.sign >= 0]
    ):
        count(reached, 1)
        triggered += reached
        left = [stop for stop in left if stop not in reached]
    count(triggered, -1)
    count(fired, 1)
    for stop in left:
        if not stop.waiting:
            listing.lift(stop)
            stop.waiting = True
            listing.put(stop)
            kernel.events.append(
                Untriggered(kernel.now, stop.id, stop.account, stop.symbol, stop.side, stop.trigger or 0)
            )
    for stop in triggered:
        if stop.waiting:
            listing.lift(stop)
            listing.put(*listing.trigger([stop]))
    auction.terms.fired = [stop.id for stop in triggered]
