"""A chain holds all the series on one underlying, and their reference prices (10.3)."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.instruments import OptionTerms
from exchange.core.terms import Right, Style
from exchange.core.units import MAX_PRICE, Price
from exchange.products.options import pricing
from exchange.products.options.pricing import SESSIONS_A_YEAR, Floats, Terms
from exchange.products.options.surface import Surface
from exchange.rules.calendar import Calendar
from exchange.rules.derivatives import OptionClass
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.timetable import Timetable


class Underlying(Struct, frozen=True):
    symbol: str
    surface: Surface
    kept_listed: bool = False  # the exchange lists its usual series each night (10.9.4)


def terms_of(listing: Listing) -> OptionTerms:
    assert listing.instrument.option is not None
    return listing.instrument.option


class Chain:
    def __init__(
        self, underlying: Underlying, kind: OptionClass, timetable: Timetable, calendar: Calendar, rate: float
    ) -> None:
        self.underlying = underlying
        self.symbol = underlying.symbol
        self.kind = kind
        self.is_index = bool(kind.root)
        self.timetable = timetable
        self.rate = rate
        self.listings: list[Listing] = []
        self.places: dict[str, int] = {}
        self.published: Time = 0
        self.spot: Price = 0  # what the references were last worked out from
        self._calendar = calendar
        self._by_terms: dict[tuple[Right, Price, dt.date], Listing] = {}
        self._arrays: Floats | None = None
        self._references: list[Price] | None = None

    def add(self, listing: Listing) -> None:
        terms = terms_of(listing)
        self.places[listing.symbol] = len(self.listings)
        self.listings.append(listing)
        if terms.correction is None:
            self._by_terms.setdefault((terms.right, terms.strike, terms.expiry), listing)
        self._arrays = self._references = None

    def clear(self) -> None:
        self.listings, self.places, self._by_terms, self._arrays = [], {}, {}, None

    def find(self, right: Right, strike: Price, expiry: dt.date) -> Listing | None:
        return self._by_terms.get((right, strike, expiry))

    def expiries(self) -> list[dt.date]:
        return sorted({terms_of(listing).expiry for listing in self.listings})

    def publish(self, now: Time, spot: Price) -> None:
        self.published, self.spot, self._references = now, spot, None

    def reference(self, symbol: str) -> Price:
        """Returns a series' reference price.

        The prices are worked out when first asked for, since most chains go through most publications
        untraded.
        """
        if self._references is None:
            terms, tick = self.terms(self.published, exact=True), self.listings[0].instrument.tick
            worth = pricing.values(self.spot, terms, self.volatilities(self.spot, terms))
            self._references = (
                np.clip(np.rint(worth / tick), 1, MAX_PRICE // tick).astype(int) * tick
            ).tolist()
        return self._references[self.places[symbol]]

    def terms(self, now: Time, exact: bool = False) -> Terms:
        """Returns the pricing terms of every series. With `exact`, every American one goes on the tree.

        Otherwise only the puts do: without dividends, a call is never worth exercising early.
        """
        return self._terms(self._columns(), now, exact)

    def _terms(self, columns: Floats, now: Time, exact: bool) -> Terms:
        sign, strike, sessions, american, _ = columns
        opens, closes = self.timetable.continuous_hours()
        left_today = min(1.0, max(0.0, (closes - now) / (closes - opens)))
        on_tree = american > 0 if exact else american * sign < 0
        return Terms(sign, strike, (sessions + left_today) / SESSIONS_A_YEAR, on_tree, self.rate)

    def volatilities(self, spot: float, terms: Terms) -> Floats:
        return self._volatilities(self._columns(), spot, terms)

    def _volatilities(self, columns: Floats, spot: float, terms: Terms) -> Floats:
        own = columns[-1]
        return np.where(np.isnan(own), self.underlying.surface.volatilities(spot, terms), own)

    def fair_values(
        self, spot: float, now: Time, places: list[int], volatility_scale: float = 1.0
    ) -> list[float]:
        """Returns the values that traders quote around, for the series at `places`."""
        terms, volatilities = self.chosen(spot, now, places)
        return list(pricing.quick_values(spot, terms, volatilities * volatility_scale).tolist())

    def chosen(self, spot: float, now: Time, places: list[int], exact: bool = False) -> tuple[Terms, Floats]:
        """Returns the terms and the volatilities of the series at `places`."""
        columns = self._columns().take(places, axis=1)
        terms = self._terms(columns, now, exact)
        return terms, self._volatilities(columns, spot, terms)

    def _columns(self) -> Floats:
        """Returns a row each of signs, strikes, sessions to expiry, American styles and own volatilities."""
        if self._arrays is None:
            series: Sequence[OptionTerms] = [terms_of(listing) for listing in self.listings]
            sessions = {
                expiry: len(self._calendar.sessions(self.timetable.date, expiry))
                for expiry in self.expiries()
            }
            rows: list[Sequence[float]] = [
                [each.right.sign for each in series],
                [each.strike for each in series],
                [sessions[each.expiry] for each in series],
                [each.style is Style.AMERICAN for each in series],
                [each.volatility or np.nan for each in series],
            ]
            self._arrays = np.array(rows, dtype=np.float64)
        return self._arrays
