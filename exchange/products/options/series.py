"""Lists the usual option series (10.9) and a market file's, and turns them over each night."""

import datetime as dt
import math
from collections.abc import Callable, Container, Sequence
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.events import ReferencesPublished
from exchange.core.instruments import IBOVESPA, IBRX_100, Instrument, OptionTerms
from exchange.core.stored import Stored
from exchange.core.terms import Right
from exchange.core.units import BASIS_POINTS, SCALE, Price, basis_points, divide, to_units
from exchange.products.options.chain import Chain, Underlying, terms_of
from exchange.products.options.corrections import Rates, corrected_strike
from exchange.products.options.expiries import expiries_from, series_code, strike_step
from exchange.rules.derivatives import OptionClass
from exchange.rules.rulebook import Rulebook
from exchange.venue.trading import calls, criteria
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_POINTS_IN_A_CODE = 1000


class Series(Stored, frozen=True):
    symbol: str  # empty for the exchange to choose
    terms: OptionTerms


class OptionMarket(Struct, frozen=True):
    rates: Rates
    underlyings: tuple[Underlying, ...] = ()  # every one that may have options
    series: tuple[Series, ...] = ()  # listed on the first day, besides the usual ones
    others: tuple[Underlying, ...] = ()  # the stocks that may have them only by leave (10.10)
    prices_dividends: bool = True


def option_class(rulebook: Rulebook, stock: Instrument) -> OptionClass | None:
    """Returns the class that admits a security to options (10.9.1), if any does."""
    names = [f"member of {index}" for index in (IBOVESPA, IBRX_100) if index in stock.indices]
    classes = rulebook.options.classes
    return next((classes[name] for name in (*names, stock.segment) if name in classes), None)


class SeriesBook:
    def __init__(
        self,
        market: OptionMarket,
        venue: Venue,
        equip: Callable[[Listing], None],
        reserved: Callable[[], set[str]],
    ) -> None:
        self._reserved = reserved
        self.rates = market.rates
        self._venue = venue
        self._equip = equip
        self.chains: dict[str, Chain] = {}
        self._others = {underlying.symbol: underlying for underlying in market.others}
        for underlying in market.underlyings:
            self._add_chain(underlying)

    def admit(self, symbol: str) -> Chain | None:
        """Gives a chain to a stock that has leave for options, if the stock is in this market."""
        is_here = symbol in self._others and symbol in self._venue.listings
        return self._add_chain(self._others[symbol]) if is_here else None

    def _add_chain(self, underlying: Underlying) -> Chain:
        venue, rules, symbol = self._venue, self._venue.rulebook, underlying.symbol
        stock, rate = venue.listings.get(symbol), math.log1p(float(self.rates.interest) / 100)
        # A stock that has leave, or series in a market file, may belong to no class.
        kind = rules.options.classes.get(symbol) or (stock and option_class(rules, stock.instrument))
        kind = kind or rules.options.classes[f"member of {IBRX_100}"]
        self.chains[symbol] = Chain(underlying, kind, venue.timetables[kind.segment], venue.calendar, rate)
        return self.chains[symbol]

    def chain_of(self, listing: Listing) -> Chain:
        return self.chains[terms_of(listing).underlying]

    def spot(self, chain: Chain) -> Price:
        if chain.is_index:
            return self._venue.indices[chain.symbol].level
        return self._venue.listings[chain.symbol].quote.close

    def going_spot(self, chain: Chain) -> Price:
        """Returns the price that traders work from, which moves in a call before the official one does."""
        if chain.is_index:
            return self._venue.indices[chain.symbol].level_at(lambda member: member.going_price)
        return self._venue.listings[chain.symbol].going_price

    def step(self, chain: Chain) -> Price:
        venue = self._venue
        close = (
            venue.indices[chain.symbol].day.close
            if chain.is_index
            else venue.listings[chain.symbol].instrument.close
        )
        return strike_step(venue.rulebook.options.strike_steps[chain.kind.steps], close)

    def usual_terms(self, chain: Chain, right: Right, strike: Price, expiry: dt.date) -> OptionTerms:
        return OptionTerms(
            chain.symbol, right, strike, expiry, chain.kind.calls if right is Right.CALL else chain.kind.puts
        )

    def taken_codes(self) -> set[str]:
        return self._reserved().union(self._venue.listings)

    def code(self, terms: OptionTerms, taken: Container[str]) -> str:
        chain = self.chains[terms.underlying]
        number = terms.strike // _POINTS_IN_A_CODE if chain.is_index else terms.strike
        root = chain.kind.root or chain.symbol[:4]
        return series_code(root, terms.right, terms.expiry, number, taken)

    def open(self, series: Sequence[Series]) -> list[Listing]:
        """Lists series, with their reference price as the previous close, in whatever phase the day is in."""
        venue, listings = self._venue, []
        taken = self.taken_codes() | {each.symbol for each in series}
        for each in series:
            terms, chain = self._for_today(each.terms), self.chains[each.terms.underlying]
            if not chain.listings:
                chain.publish(venue.kernel.now, self.spot(chain))
            symbol = each.symbol or self.code(terms, taken)
            lots = venue.rulebook.segments[chain.kind.segment].lots
            tick, idle = to_units(lots.tick), 0 if terms.volatility else None  # a market file's has traded
            taken.add(symbol)
            instrument = Instrument(
                symbol, symbol, chain.kind.segment, tick, lots.round_lot, tick,
                factor=lots.factor, option=terms, idle_sessions=idle,
            )  # fmt: skip
            if not chain.is_index:
                stock = venue.listings[chain.symbol].instrument
                instrument = replace(
                    instrument, lot=stock.lot, factor=stock.factor, shares=stock.shares,
                    measures=stock.measures,
                )  # fmt: skip
            listings.append(self.adopt(venue.add(instrument)))
        for listing in listings:
            listing.start_day(replace(listing.instrument, close=listing.centre))
            listing.auction_next_trade(criteria.first_trade(listing))
            calls.follow_timetable(listing)
        return listings

    def adopt(self, listing: Listing) -> Listing:
        self.chain_of(listing).add(listing)
        self._equip(listing)
        return listing

    def _for_today(self, terms: OptionTerms) -> OptionTerms:
        if terms.correction is None:
            return terms
        return replace(
            terms,
            strike=corrected_strike(terms.correction, self._venue.date, self.rates, self._venue.calendar),
        )

    def start_day(self, new: Sequence[Series]) -> None:
        """Drops what has expired, corrects strikes, and lists `new` and what the close calls for."""
        venue = self._venue
        for chain in self.chains.values():
            before = chain.listings
            chain.clear()
            chain.publish(venue.kernel.now, self.spot(chain))
            for listing in before:
                if terms_of(listing).expiry < venue.date:
                    del venue.listings[listing.symbol]
                else:
                    listing.describe(replace(listing.instrument, option=self._for_today(terms_of(listing))))
                    self.adopt(listing)
            stock = None if chain.is_index else venue.listings[chain.symbol].instrument
            for listing in chain.listings:
                instrument = replace(listing.instrument, close=chain.reference(listing.symbol))
                listing.start_day(
                    replace(instrument, shares=stock.shares, measures=stock.measures) if stock else instrument
                )
        self.open(new)
        for chain in self.chains.values():
            if chain.underlying.kept_listed:
                self.open(self._missing(chain))

    def _missing(self, chain: Chain) -> list[Series]:
        step, kind = self.step(chain), chain.kind
        lowest = max(step, divide(chain.spot, 1, step) - kind.strikes // 2 * step)
        # Whole strikes go first, so that they get the codes that spell them.
        strikes = sorted(
            (lowest + place * step for place in range(kind.strikes)), key=lambda strike: strike % SCALE > 0
        )
        return [
            Series("", self.usual_terms(chain, right, strike, expiry))
            for expiry in islice(expiries_from(self._venue.date, kind, self._venue.calendar), kind.maturities)
            for right in Right
            for strike in strikes
            if chain.find(right, strike, expiry) is None
        ]

    def review_references(self) -> None:
        least = basis_points(self._venue.rulebook.options.reference_move.percent)
        for chain in self.chains.values():
            if chain.listings and abs(self.spot(chain) - chain.spot) * BASIS_POINTS >= least * chain.spot:
                self.publish(chain)

    def publish(self, chain: Chain, jumped: bool = False) -> None:
        """`jumped` says that the surface has just moved by more than time and the underlying explain."""
        kernel = self._venue.kernel
        if chain.listings:
            chain.publish(kernel.now, self.spot(chain))
            chain.jumped = kernel.now if jumped else chain.jumped
            kernel.events.append(ReferencesPublished(kernel.now, chain.symbol, chain.spot))
