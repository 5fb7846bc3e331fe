"""The crowd's handle on options, rollovers, strategies and forwards, and on what each is worth."""

import math
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum, auto

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from exchange.core.clock import MINUTE
from exchange.core.commands import Command
from exchange.core.terms import Structure
from exchange.engine import Exchange
from exchange.products.options import pricing
from exchange.products.options.chain import Chain, terms_of
from exchange.products.options.pricing import Floats
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.crowd.valuations import Valuations
from exchange.venue.trading.listing import Listing

REACH = 0.006  # of the underlying, over which a worth is taken to move in a straight line

_MOST_STRATEGIES = 24  # the newest are the ones quoted
_LEAST_MOVING = 1e-3  # The model needs some volatility.
_SPOTS = np.array([[1], [1 + REACH], [1 - REACH]])


class Scope(StrEnum):
    ROLLOVERS = auto()
    STRATEGIES = auto()
    RATES = auto()


class Worth(Struct, frozen=True):
    """A book's worth now, and with its underlying higher and lower by `REACH`."""

    now: float
    higher: float
    lower: float

    @property
    def slope(self) -> float:
        """Gives the change in worth for each unit of the underlying's logarithm."""
        return (self.higher - self.lower) / (2 * REACH)


class DerivativesHandle:
    def __init__(
        self, exchange: Exchange, valuations: Valuations, names: OrderNames, send: Callable[[Command], None]
    ) -> None:
        self.exchange = exchange
        self.underlyings = valuations.underlyings
        self.name = names.next
        self.send = send
        # These books have had orders from outside the crowd. They are kept by underlying, in a lasting order.
        self.touched: dict[str, dict[str, None]] = {}
        self._books = valuations.books

    def send_all(self, commands: Iterable[Command]) -> None:
        for command in commands:
            self.send(command)

    def books(self, scope: Scope) -> list[Listing]:
        if scope is Scope.STRATEGIES:
            return list(self.exchange.combinations.books.values())[-_MOST_STRATEGIES:]
        if scope is Scope.RATES:
            return list(self.exchange.forwards.books.books.values())
        return self.exchange.futures.rollovers.books

    def underlying_of(self, listing: Listing) -> str:
        instrument = listing.instrument
        if instrument.combination is not None:
            instrument = self.exchange.listings[instrument.combination.legs[0].symbol].instrument
        return instrument.underlying or instrument.asset

    def worths(self, listings: Sequence[Listing]) -> list[Worth]:
        """Values books on one underlying."""
        if not listings[0].instrument.option or not all(each.instrument.option for each in listings):
            return [self.worth(listing) for listing in listings]
        now, chain = self.exchange.now, self.exchange.options.series.chain_of(listings[0])
        spot = self.underlyings[chain.symbol].at(now)
        spots, places = spot * _SPOTS, [chain.places[each.symbol] for each in listings]
        terms, volatilities = chain.chosen_at(spots[:, 0].tolist(), now, places)
        if chain.is_index:
            expiring = np.array([terms_of(each).expiry == self.exchange.venue.date for each in listings])
            if expiring.any():
                spots, volatilities = self._averaged(chain, expiring, spots, volatilities)
        return [Worth(*each) for each in pricing.quick_values(spots, terms, volatilities).T.tolist()]

    def _averaged(
        self, chain: Chain, expiring: NDArray[np.bool_], spots: Floats, volatilities: Floats
    ) -> tuple[Floats, Floats]:
        """Allows for the mean at which an index's options expire (10.5), which moves less than the index."""
        venue = self.exchange.venue
        day, samples = venue.indices[chain.symbol].day, venue.settlement_samples_left()
        count = max(1, day.settlement_samples + samples)
        left = max(1.0, (chain.timetable.continuous_hours()[1] - self.exchange.now) / MINUTE)
        moving = max(0.0, left - samples) + samples**3 / count**2 / 3  # in minutes' worth of variance
        return (
            np.where(expiring, (day.settlement_total + samples * spots) / count, spots),
            np.where(expiring, volatilities * max(_LEAST_MOVING, math.sqrt(moving / left)), volatilities),
        )

    def worth(self, listing: Listing) -> Worth:
        instrument = listing.instrument
        if instrument.option is not None:
            return self.worths([listing])[0]
        if instrument.forward is not None:
            rate = self.exchange.forwards.books.usual_rate(instrument.forward.kind, instrument.forward.days)
            return Worth(rate, rate, rate)
        if instrument.combination is not None:
            legs = self._legs(listing)
            return Worth(
                sum(ratio * each.now for ratio, each, _ in legs),
                sum(ratio * each.higher for ratio, each, _ in legs),
                sum(ratio * each.lower for ratio, each, _ in legs),
            )
        if (valuation := self._books.get(instrument.symbol)) is None:  # It was listed today.
            return Worth(listing.going_price, listing.going_price, listing.going_price)
        worth = valuation.value.at(self.exchange.now)
        move = REACH * (worth - valuation.value.offset)
        return Worth(worth, worth + move, worth - move)

    def _legs(self, listing: Listing) -> list[tuple[int, Worth, Listing]]:
        combination = listing.instrument.combination
        assert combination is not None
        legs = [self.exchange.listings[leg.symbol] for leg in combination.legs]
        return list(zip((leg.ratio for leg in combination.legs), self.worths(legs), legs, strict=True))

    def narrowest(self, listing: Listing, worth: float) -> float:
        """Returns the spread that the keenest dealer quotes in a package."""
        instrument = listing.instrument
        if instrument.forward is not None:
            return max(4 * instrument.tick, 0.08 * worth)
        if listing in self.exchange.futures.rollovers.books:
            return 4 * instrument.tick
        if instrument.combination and instrument.combination.structure is Structure.BOX:
            return 2 * instrument.tick + 0.002 * abs(worth)  # a loan, with none of its legs' risk
        widths = (
            abs(ratio) * each.now * (0.012 if leg.instrument.option else 6e-4)
            for ratio, each, leg in self._legs(listing)
        )
        return 2 * instrument.tick + sum(widths)
