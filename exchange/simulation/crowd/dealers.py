"""What dealers and arbitrageurs share: each sleeps until an underlying moves far enough to concern it."""

import math
from collections.abc import Iterable, Mapping
from random import Random
from typing import ClassVar

from msgspec import field

from exchange.core.clock import SECOND, Time
from exchange.core.commands import NewOrder
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, CROWD_MARK, IOC, SELL, Side
from exchange.core.units import Price
from exchange.products.options.surfaces import STEP
from exchange.simulation.crowd.derivatives_handle import REACH, DerivativesHandle, Worth
from exchange.simulation.crowd.parameters import OPTIONS
from exchange.simulation.crowd.quoting import Pair, lean, mispriced, modest, requote, takes_orders
from exchange.simulation.scenario.brokers import FUNDS
from exchange.venue.trading.listing import Listing

_ROOM = 0.2  # of the spread; a quote nearer than this to its worth is moved
_STEEPER = 1.15  # A worth bends between the three that are known.
_CAUGHT = 0.15  # how often a dealer's stale quote is taken before it is moved


class DeskRole(Stored, tag_field="role"):
    """An agent of the crowd in options, rollovers, strategies or forwards."""

    watches: ClassVar[bool] = False  # It is woken when news or an outsider moves a value.

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        """Takes the agent's turn, and returns when it next wants one."""
        raise NotImplementedError


def whole_of(listing: Listing) -> int:
    """Returns the only quantity that may enter a box's auction (10.8), or 0 in any other book."""
    return listing.auction.terms.whole if listing.auction else 0


class Watcher(DeskRole, kw_only=True):
    """Remembers, for each book, the range of its underlying in which the book needs no attention."""

    watches: ClassVar[bool] = True

    pace: float = 30.0  # seconds between looks, when nothing moves
    looked: Time = 0
    refreshed: Time = 0
    calm: dict[str, tuple[float, float]] = field(default_factory=dict)

    def books(self, handle: DerivativesHandle, random: Random) -> Mapping[str, Iterable[Listing]]:
        """Returns the books to mind now, by underlying."""
        raise NotImplementedError

    def attend(
        self, handle: DerivativesHandle, random: Random, listing: Listing, worth: Worth
    ) -> tuple[float | None, float | None]:
        """Acts in one book, and returns the worths below and above which it must act again."""
        raise NotImplementedError

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        now, calm, looked = handle.exchange.now, self.calm, self.looked
        wakes = now + int(self.pace * random.uniform(0.7, 1.3) * SECOND)
        wakes = min(wakes, now - now % STEP + STEP)  # The surfaces move then, and so does a worth with time.
        if now // STEP != self.refreshed // STEP:
            calm.clear()
            self.refreshed = now
        for name, listings in self.books(handle, random).items():
            underlying, due = handle.underlyings[name], list[Listing]()
            spot, low, high = underlying.at(now), 0.0, float("inf")
            for listing in listings:
                if (kept := calm.get(listing.symbol)) is not None and listing.traded_at < looked:
                    below, above = kept
                    # Those that are nearly due are seen to in the same look.
                    if (margin := 0.9 * _ROOM * (above - below)) < spot - below and margin < above - spot:
                        low, high = below if below > low else low, above if above < high else high
                        continue
                if takes_orders(listing):
                    due.append(listing)
                else:
                    calm.pop(listing.symbol, None)
            for listing, worth in zip(due, handle.worths(due) if due else (), strict=True):
                below, above = calm[listing.symbol] = _calm_range(
                    spot, worth, *self.attend(handle, random, listing, worth)
                )
                low, high = max(low, below), min(high, above)
            wakes = underlying.leaves(now, low, high, wakes) if low else wakes
        self.looked = now
        return wakes


def _calm_range(spot: float, worth: Worth, least: float | None, most: float | None) -> tuple[float, float]:
    """Returns the underlying's range in which the worth stays between `least` and `most`."""
    now, rise, fall = worth.now, worth.higher - worth.now, worth.lower - worth.now
    slope = _STEEPER * max(abs(rise), abs(fall))
    below = now - least if least is not None and least < now else slope
    above = most - now if most is not None and most > now else slope
    up, down = above if rise > 0 else below, above if fall > 0 else below
    return (
        spot * (1 - (REACH * down / slope if down < slope else REACH)),
        spot * (1 + (REACH * up / slope if up < slope else REACH)),
    )


class Dealer(Watcher, kw_only=True):
    """Keeps a bid below each book's worth and an offer above it, whatever others bid or offer."""

    must_bid: ClassVar[bool] = False

    account: str
    pairs: dict[str, Pair] = field(default_factory=dict)

    def quote(
        self,
        handle: DerivativesHandle,
        random: Random,
        listing: Listing,
        worth: float,
        spread: Price,
        size: int,
    ) -> tuple[float | None, float | None]:
        pair = self.pairs.get(listing.symbol) or self.pairs.setdefault(listing.symbol, Pair())
        orders, size, tick = handle.exchange.orders, modest(listing, size), listing.instrument.tick
        bid, ask = orders.get(pair.bid), orders.get(pair.ask)
        if bid is not None and ask is not None:
            room = min(worth - bid.price, ask.price - worth)
            is_whole = (
                bid.remaining == ask.remaining == size and abs(ask.price - bid.price - spread) <= spread / 6
            )
            if is_whole and room > _ROOM * spread:
                return bid.price, ask.price
            if room < 0.05 * spread and listing.phase is CONTINUOUS and random.random() < _CAUGHT:
                self._be_caught(
                    handle, random, listing, SELL if worth - bid.price < ask.price - worth else BUY
                )
        # Leaning and rounding together must leave the worth well inside the quote.
        held = handle.exchange.ledger.held(self.account, listing.symbol)
        centre = worth - lean(held, spread, size, max(0.0, 0.15 - tick / spread / 2))
        handle.send_all(
            requote(listing, self.account, pair, centre, spread, size, 0, handle.name, self.must_bid)
        )
        bid, ask = orders.get(pair.bid), orders.get(pair.ask)
        return bid.price if bid else None, ask.price if ask else None

    def _be_caught(self, handle: DerivativesHandle, random: Random, listing: Listing, side: Side) -> None:
        best, (low, high) = listing.book.side(side.opposite).best, listing.limits()
        if best is not None and low <= best <= high and listing.untried is None and listing.instrument.option:
            quantity = modest(listing, random.randint(1, 5) * listing.instrument.lot)
            handle.send(
                NewOrder(
                    handle.name(), random.choice(FUNDS), listing.symbol, side, quantity, best, validity=IOC
                )
            )


class Arbitrageur(Watcher, tag="arbitrageur", kw_only=True):
    """Takes outsiders' orders as soon as they are priced through their worth, in auctions too."""

    account: str

    def books(self, handle: DerivativesHandle, random: Random) -> Mapping[str, Iterable[Listing]]:
        listings = handle.exchange.listings
        return {
            name: [
                listing
                for symbol in symbols
                if (listing := listings.get(symbol)) is not None
                and any(order.account[0] != CROWD_MARK for order in listing.book.orders())
            ]
            for name, symbols in handle.touched.items()
        }

    def attend(
        self, handle: DerivativesHandle, random: Random, listing: Listing, worth: Worth
    ) -> tuple[float | None, float | None]:
        instrument, book = listing.instrument, listing.book
        edge = (
            max(instrument.tick, 0.002 * worth.now, OPTIONS.fast_edge * abs(worth.slope))
            if instrument.option
            else 0.75 * handle.narrowest(listing, worth.now)
        )
        for side, quantity, limit in mispriced(listing, worth.now, edge):
            if takes_orders(listing):
                if listing.auction is None and (best := book.side(side.opposite).best) is not None:
                    underlying = handle.underlyings[handle.underlying_of(listing)]
                    slope = worth.slope * math.sqrt(
                        instrument.combination.unit if instrument.combination else 1
                    )
                    quantity = min(quantity, underlying.absorbs(abs(worth.now - best), slope, instrument))
                terms = (listing.symbol, side, whole_of(listing) or quantity, limit)
                handle.send(NewOrder(handle.name(), self.account, *terms, validity=IOC))
                self.refreshed = 0  # More may be left than one order could take.
        bid, ask = book.bids.best, book.asks.best
        return None if bid is None else bid - edge, None if ask is None else ask + edge
