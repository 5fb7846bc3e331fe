"""Works out what a strategy's legs are worth, and the prices that each may take."""

from msgspec.structs import replace

from exchange.core.units import BASIS_POINTS, MAX_PRICE, Price, basis_points
from exchange.products.combinations.leg_prices import LegRoom
from exchange.products.futures.futures import Futures
from exchange.products.options import pricing
from exchange.products.options.series import SeriesBook
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_STOCK_WEIGHT = 1e-3  # of an option's: the stock stays at its last price while options can absorb


class Valuation:
    def __init__(self, venue: Venue, series: SeriesBook, futures: Futures) -> None:
        self._venue = venue
        self._series = series
        self._futures = futures

    def _legs(self, listing: Listing) -> list[Listing]:
        return [leg for leg, _ in self._venue.parts_of(listing)]

    def spot(self, legs: list[Listing]) -> Price:
        """Returns the underlying's price, moved inside its book where a stock leg must keep inside it."""
        venue, underlying = self._venue, legs[0].instrument.underlying or legs[0].symbol
        if (stock := venue.listings.get(underlying)) is None:
            return venue.indices[underlying].level
        if venue.rulebook.strategies.respects_books is None or stock not in legs:
            return stock.quote.last
        low, high = _inside_book(stock)
        return min(high, max(low, stock.quote.last))

    def fair_values(self, legs: list[Listing], spot: float | None = None) -> list[float]:
        """Values option legs by the binomial model (10.6, item 3), and futures by their cost of carry."""
        spot = spot or self.spot(legs)
        values = {
            leg.symbol: spot * float(self._futures.carry(leg.instrument.future))
            for leg in legs
            if leg.instrument.future
        }
        if options := [leg for leg in legs if leg.instrument.option]:
            chain = self._series.chain_of(options[0])
            symbols = [leg.symbol for leg in options]
            terms, volatilities = chain.chosen(
                spot, self._venue.kernel.now, [chain.places[each] for each in symbols], exact=True
            )
            values.update(zip(symbols, pricing.binomial(spot, terms, volatilities).tolist(), strict=True))
        return [values.get(leg.symbol, spot) for leg in legs]

    def rooms(self, listing: Listing) -> list[LegRoom]:
        """Returns each leg's room inside its intraday limit band, if it has one (10.6, item 9).

        Where legs must respect their own books, they keep inside all their bands (2007's 10.5, item 13).
        """
        assert listing.instrument.combination is not None
        legs, tick = self._legs(listing), listing.instrument.tick
        ratios = (leg.ratio for leg in listing.instrument.combination.legs)
        is_strict = self._venue.rulebook.strategies.respects_books is not None
        rooms = []
        for ratio, leg, fair in zip(ratios, legs, self.fair_values(legs), strict=True):
            weight = max(fair, tick) if leg.instrument.option else tick * _STOCK_WEIGHT
            limits = leg.limits() if is_strict else leg.bands.intraday_limits(leg.reference)
            rooms.append(LegRoom(ratio, fair, *limits, weight))
        return rooms

    def inside_books(self, listing: Listing, rooms: list[LegRoom], margin: Price = 0) -> list[LegRoom]:
        """Narrows each room to its leg's best bid and offer or, with a `margin`, to that much inside them."""
        legs = self._legs(listing)
        return [_narrowed(room, *_inside_book(leg, margin)) for room, leg in zip(rooms, legs, strict=True)]

    def at_market(self, listing: Listing, rooms: list[LegRoom]) -> list[LegRoom]:
        """Narrows each room to the market, and an illiquid leg's to a band around its fair value (10.7).

        An option without both a bid and an offer is taken to be illiquid.
        """
        band = basis_points(self._venue.rulebook.strategies.theoretical_band.percent)
        tick = listing.instrument.tick
        narrowed = []
        for room, leg in zip(self.inside_books(listing, rooms), self._legs(listing), strict=True):
            if None in (leg.book.bids.best, leg.book.asks.best):
                theoretical = max(1, round(room.fair / tick)) * tick
                spread = theoretical * band // BASIS_POINTS // tick * tick
                room = _narrowed(room, theoretical - spread, theoretical + spread)
            narrowed.append(room)
        return narrowed


def _inside_book(leg: Listing, margin: Price = 0) -> tuple[Price, Price]:
    bid, ask = leg.book.bids.best, leg.book.asks.best
    return 0 if bid is None else bid + margin, MAX_PRICE if ask is None else ask - margin


def _narrowed(room: LegRoom, low: Price, high: Price) -> LegRoom:
    return replace(room, low=max(low, room.low), high=min(high, room.high))
