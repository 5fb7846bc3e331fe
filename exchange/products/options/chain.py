"""A chain holds all the series on one underlying, and their reference prices (10.3)."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.instruments import OptionTerms
from exchange.core.terms import Right, Style
from exchange.core.units import MAX_PRICE, Price
from exchange.products.options import pricing
from exchange.products.options.conditions import MONTH, Conditions
from exchange.products.options.pricing import SESSIONS_A_YEAR, Floats, Terms
from exchange.products.options.surface import Surface
from exchange.products.options.trading_time import variance_left
from exchange.rules.calendar import Calendar
from exchange.rules.derivatives import OptionClass
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.timetable import Timetable

USUAL = Conditions()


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
        self.surface = underlying.surface
        self.conditions = self.published_conditions = USUAL
        self.jumped: Time = 0  # when a ruling or an announcement last moved the surface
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
        self._has_own = False  # Some series has had a volatility of its own.
        self._references: list[Price] | None = None
        self._sessions: dict[tuple[dt.date, dt.date], int] = {}

    def add(self, listing: Listing) -> None:
        terms = terms_of(listing)
        self.places[listing.symbol] = len(self.listings)
        self.listings.append(listing)
        self._has_own |= bool(terms.volatility)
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
        self.published_conditions = self.conditions

    def reference(self, symbol: str) -> Price:
        """Returns a series' reference price.

        The prices are worked out when first asked for, since most chains go through most publications
        untraded.
        """
        if self._references is None:
            columns, conditions = self._columns(), self.published_conditions
            terms = self._terms(columns, self.published, True, conditions)
            volatilities = self._volatilities(columns, [self.spot], terms, conditions)[0]
            worth, tick = pricing.values(self.spot, terms, volatilities), self.listings[0].instrument.tick
            self._references = (
                np.clip(np.rint(worth / tick), 1, MAX_PRICE // tick).astype(int) * tick
            ).tolist()
        return self._references[self.places[symbol]]

    def terms(self, now: Time, exact: bool = False) -> Terms:
        """Returns the pricing terms of every series. With `exact`, every American one goes on the tree.

        Otherwise only the puts do: a dividend comes off the strike, so exercising a call early never pays.
        """
        return self._terms(self._columns(), now, exact, self.conditions)

    def left_today(self, now: Time) -> float:
        """Returns how much of the day an option has yet to live through."""
        opens, closes = self.timetable.continuous_hours()
        left = min(1.0, max(0.0, (closes - now) / (closes - opens)))
        return variance_left(1 - left) if self.surface.moves else left

    def sessions_to(self, date: dt.date) -> int:
        if (key := (self.timetable.date, date)) not in self._sessions:
            self._sessions[key] = len(self._calendar.sessions(*key))
        return self._sessions[key]

    def _due_by(self, sessions: Floats, amounts: Iterable[tuple[dt.date, float]]) -> Floats:
        """Adds up, for each term, the amounts whose dates fall within it."""
        return np.asarray(sum(amount * (sessions >= self.sessions_to(date)) for date, amount in amounts))

    def _terms(self, columns: Floats, now: Time, exact: bool, conditions: Conditions) -> Terms:
        sign, strike, sessions, american, _ = columns
        on_tree, left = american > 0 if exact else american * sign < 0, self.left_today(now)
        terms = Terms(sign, strike, (sessions + left) / SESSIONS_A_YEAR, on_tree, self.rate)
        if not (declared := conditions.dividends):
            return terms
        dividends = self._due_by(sessions, declared).astype(np.float64)
        waits = [(date, amount * (self.sessions_to(date) - 1 + left)) for date, amount in declared]
        years = self._due_by(sessions, waits) / np.maximum(dividends, 1) / SESSIONS_A_YEAR
        return replace(terms, dividends=dividends, dividend_years=years)

    def _shape(
        self, spots: Sequence[float], sessions: Floats, years: Floats, conditions: Conditions
    ) -> tuple[Floats, Floats]:
        announced = self._due_by(sessions, conditions.announcements) if conditions.announcements else None
        return self.surface.term_structure(conditions, spots, years, announced)

    def _shape_of(self, expiry: dt.date, spot: float | None, now: Time | None) -> tuple[Floats, Floats]:
        sessions = np.array([float(self.sessions_to(expiry))])
        years = (sessions + self.left_today(self.published if now is None else now)) / SESSIONS_A_YEAR
        return self._shape([spot or self.spot], sessions, years, self.conditions)

    def at_the_money(self, expiry: dt.date, spot: float | None = None, now: Time | None = None) -> float:
        """Returns an expiry's volatility at the forward. The spot and the time default to the references'."""
        return float(self._shape_of(expiry, spot, now)[0].item())

    def skew(self, expiry: dt.date, spot: float | None = None, now: Time | None = None) -> float:
        """Returns the relative change in an expiry's volatility for each deviation of the strike."""
        return float(self._shape_of(expiry, spot, now)[1].item())

    def month_volatility(self, spot: float, conditions: Conditions | None = None) -> float:
        """Returns the at-the-money volatility of a term that is always a month."""
        month = np.array([float(MONTH)])
        level, _ = self._shape([spot], month, month / SESSIONS_A_YEAR, conditions or self.conditions)
        return float(level.item())

    def smile(self, spot: float, terms: Terms) -> Floats:
        """Returns the surface's volatility for every series, whether or not it has one of its own."""
        shape = self._shape([spot], self._columns()[2], terms.years, self.conditions)
        return np.asarray(self.surface.volatilities(spot, terms, shape)[0])

    def volatilities(self, spot: float, terms: Terms) -> Floats:
        return np.asarray(self._volatilities(self._columns(), [spot], terms, self.conditions)[0])

    def _volatilities(
        self, columns: Floats, spots: Sequence[float], terms: Terms, conditions: Conditions
    ) -> Floats:
        """Returns a row for each spot. A series' own volatility moves in proportion to its expiry's."""
        own, surface = columns[-1], self.surface
        level, skew = self._shape(spots, columns[2], terms.years, conditions)
        modelled = surface.volatilities(np.array(spots)[:, None], terms, (level, skew))
        if not self._has_own:
            return modelled
        return np.where(np.isnan(own), modelled, own * (level / surface.at_the_money))

    def fair_values(
        self, spot: float, now: Time, places: list[int], volatility_scale: float = 1.0
    ) -> list[float]:
        """Returns the values that traders quote around, for the series at `places`."""
        terms, volatilities = self.chosen(spot, now, places)
        return list(pricing.quick_values(spot, terms, volatilities * volatility_scale).tolist())

    def chosen(self, spot: float, now: Time, places: list[int], exact: bool = False) -> tuple[Terms, Floats]:
        """Returns the terms and the volatilities of the series at `places`."""
        terms, volatilities = self.chosen_at([spot], now, places, exact)
        return terms, volatilities[0]

    def chosen_at(
        self, spots: Sequence[float], now: Time, places: list[int], exact: bool = False
    ) -> tuple[Terms, Floats]:
        """Does what `chosen` does, with a row of volatilities for each spot."""
        columns = self._columns().take(places, axis=1)
        terms = self._terms(columns, now, exact, self.conditions)
        return terms, self._volatilities(columns, spots, terms, self.conditions)

    def _columns(self) -> Floats:
        """Returns a row each of signs, strikes, sessions to expiry, American styles and own volatilities."""
        if self._arrays is None:
            series: Sequence[OptionTerms] = [terms_of(listing) for listing in self.listings]
            rows: list[Sequence[float]] = [
                [each.right.sign for each in series],
                [each.strike for each in series],
                [self.sessions_to(each.expiry) for each in series],
                [each.style is Style.AMERICAN for each in series],
                [each.volatility or np.nan for each in series],
            ]
            self._arrays = np.array(rows, dtype=np.float64)
        return self._arrays
