"""The crowd's handle on futures, rollovers, strategies and forwards: the books, and what each is worth."""

import math
from collections.abc import Callable, Mapping
from enum import StrEnum, auto

from exchange.core.clock import MINUTE
from exchange.core.commands import Command
from exchange.core.instruments import IBOVESPA, FutureTerms
from exchange.core.terms import CONTINUOUS, Structure
from exchange.engine import Exchange
from exchange.simulation.crowd.fair_value import FairValue
from exchange.simulation.crowd.order_names import OrderNames
from exchange.venue.trading.listing import Listing

_MOST_STRATEGIES = 24  # the newest are the ones quoted
# The futures' premium wanders around the carry by this fraction, in waves whose periods are in minutes.
_WANDER, _WAVES = 1.2e-4, (3.1, 7.9, 23.0)


class Scope(StrEnum):
    FIRST_MONTH = auto()
    LATER_MONTHS = auto()
    ROLLOVERS = auto()
    STOCK_FUTURES = auto()
    STRATEGIES = auto()
    RATES = auto()


class DerivativesHandle:
    def __init__(
        self,
        exchange: Exchange,
        values: Mapping[str, FairValue],
        names: OrderNames,
        send: Callable[[Command], None],
    ) -> None:
        self.exchange = exchange
        self.name = names.next
        self.send = send
        self.touched: set[str] = set()  # books that have had orders from outside the crowd
        self._values = values
        self._spots: dict[str, float] = {}
        self._legs: dict[str, list[tuple[int, float]]] = {}
        index = exchange.futures.curve(IBOVESPA)
        first = 1 + sum(books[0].instrument.last_day == exchange.venue.date for books in index)
        self._fixed = {
            Scope.FIRST_MONTH: [book for books in index[:first] for book in books],
            Scope.LATER_MONTHS: [book for books in index[first:] for book in books],
            Scope.ROLLOVERS: exchange.futures.rollovers.books,
            Scope.STOCK_FUTURES: [
                books[0]
                for terms, books in exchange.futures.maturities.items()
                if terms.underlying in exchange.listings
            ],
        }

    def look(self) -> None:
        """Forgets cached prices, so the next agent prices all its books from one look at the underlyings."""
        self._spots.clear()
        self._legs.clear()

    def books(self, scope: Scope) -> list[Listing]:
        if scope is Scope.STRATEGIES:
            return list(self.exchange.combinations.books.values())[-_MOST_STRATEGIES:]
        return (
            list(self.exchange.forwards.books.books.values()) if scope is Scope.RATES else self._fixed[scope]
        )

    def _price(self, stock: Listing) -> float:
        """Returns a stock's going price, or its fair value outside continuous trading.

        That way the futures already know where the stock will open.
        """
        value = self._values.get(stock.symbol)
        return (
            stock.going_price if stock.phase is CONTINUOUS or value is None else value.at(self.exchange.now)
        )

    def spot(self, underlying: str) -> float:
        if underlying not in self._spots:
            self._spots[underlying] = self._spot(underlying)
        return self._spots[underlying]

    def _spot(self, underlying: str) -> float:
        if (index := self.exchange.venue.indices.get(underlying)) is None:
            return self._price(self.exchange.listings[underlying])
        return index.level_at(lambda member: round(self._price(member)))

    def _future(self, terms: FutureTerms) -> float:
        exchange = self.exchange
        worth = self.spot(terms.underlying) * float(self.exchange.futures.carry(terms))
        if terms.underlying != IBOVESPA:
            return worth
        if terms.expiry > exchange.venue.date:
            return worth * (
                1 + _WANDER * sum(math.sin(exchange.now / MINUTE / wave * math.tau) for wave in _WAVES)
            )
        day = exchange.venue.indices[IBOVESPA].day
        samples = 60 * exchange.market.rulebook.options.settlement_hours.count
        return (day.settlement_total + worth * max(0, samples - day.settlement_samples)) / max(
            samples, day.settlement_samples
        )

    def worth(self, listing: Listing) -> float:
        instrument = listing.instrument
        if instrument.future is not None:
            return self._future(instrument.future)
        if instrument.forward is not None:
            return self.exchange.forwards.books.usual_rate(instrument.forward.kind, instrument.forward.days)
        return sum(ratio * worth for ratio, worth in self.legs(listing))

    def legs(self, listing: Listing) -> list[tuple[int, float]]:
        """Returns the ratio and the worth of each of a combination's legs."""
        if listing.symbol not in self._legs:
            self._legs[listing.symbol] = self._price_legs(listing)
        return self._legs[listing.symbol]

    def _price_legs(self, listing: Listing) -> list[tuple[int, float]]:
        exchange, combination = self.exchange, listing.instrument.combination
        assert combination is not None
        legs, worths = [exchange.listings[leg.symbol] for leg in combination.legs], dict[str, float]()
        if options := [leg for leg in legs if leg.instrument.option]:
            chain = exchange.options.series.chain_of(options[0])
            values = chain.fair_values(
                self.spot(chain.symbol), exchange.now, [chain.places[leg.symbol] for leg in options]
            )
            worths = {
                leg.symbol: max(value, leg.instrument.tick)
                for leg, value in zip(options, values, strict=True)
            }
        return [
            (
                terms.ratio,
                worths.get(leg.symbol) or (self.worth(leg) if leg.instrument.future else self._price(leg)),
            )
            for terms, leg in zip(combination.legs, legs, strict=True)
        ]

    def narrowest(self, listing: Listing, worth: float) -> float:
        """Returns the spread that the keenest dealer quotes."""
        instrument = listing.instrument
        if instrument.forward is not None:
            return max(4 * instrument.tick, 0.08 * worth)
        if instrument.future is not None:
            return max(2 * instrument.tick, (1e-4 if instrument.underlying == IBOVESPA else 15e-4) * worth)
        if listing in self.exchange.futures.rollovers.books:
            return 4 * instrument.tick
        if instrument.combination and instrument.combination.structure is Structure.BOX:
            return 2 * instrument.tick + 0.002 * abs(worth)  # a loan, with none of its legs' risk
        legs = zip(self.legs(listing), self.exchange.venue.parts_of(listing), strict=True)
        widths = (
            abs(ratio) * value * (0.012 if leg.instrument.option else 6e-4)
            for (ratio, value), (leg, _) in legs
        )
        return 2 * instrument.tick + sum(widths)
