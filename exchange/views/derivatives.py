"""Option chains, combinations, futures and forwards."""

import datetime as dt
from functools import cached_property

import numpy as np

from exchange.core.clock import Time
from exchange.core.forward import DeclareForward, Forward
from exchange.core.instruments import Instrument, Leg, OptionTerms
from exchange.core.reasons import Why
from exchange.core.terms import ForwardKind
from exchange.core.units import Money, Price
from exchange.views.market import QuoteView
from exchange.views.pure import Analysis, Greeks, Template, Terms
from exchange.views.query import AccountQuery, Query, View

Figures = tuple[float, ...]  # One for each series.


class ModelView(View, frozen=True):
    """It holds the inputs of the reference prices that the exchange publishes (10.3)."""

    underlying: str
    symbols: tuple[str, ...]
    sign: Figures
    strike: Figures
    years: Figures
    on_tree: tuple[bool, ...]
    rate: float
    volatilities: Figures
    dividends: tuple[Figures, ...] = ()  # Their amounts and the years until them, if any are declared.

    @property
    def terms(self) -> Terms:
        sign, strike, years = map(np.array, (self.sign, self.strike, self.years))
        return Terms(sign, strike, years, np.array(self.on_tree), self.rate, *map(np.array, self.dividends))


class GetModels(Query[tuple[ModelView, ...]], frozen=True):
    """Asks for a model of each chain that holds any of these series."""

    symbols: tuple[str, ...]


class GetSpot(Query[Price], frozen=True):
    """Asks for the price of an underlying that its options are valued at now."""

    underlying: str


class UnderlyingView(View, frozen=True):
    expiries: tuple[dt.date, ...]  # Empty while it has no series.
    reference_spot: Price  # What the references were last worked out from.
    spot: Price  # What an exercise goes by.


class GetUnderlyings(Query[dict[str, UnderlyingView]], frozen=True):
    pass


class SeriesView(View, frozen=True, array_like=True):
    instrument: Instrument
    bid: Price | None
    ask: Price | None
    last: Price | None
    quantity: int
    centre: Price
    is_mandatory: bool

    @property
    def symbol(self) -> str:
        return self.instrument.symbol

    @property
    def terms(self) -> OptionTerms:
        assert self.instrument.option is not None
        return self.instrument.option


class ChainView(View, frozen=True, dict=True):
    """All its tuples are in the order of `series`."""

    symbol: str
    is_index: bool
    series: tuple[SeriesView, ...]
    spot: Price
    model: ModelView
    surface: Figures  # The reference smile, without a series' own volatility.
    implied: Figures  # NaN where the price has none.
    greeks: tuple[Figures, Figures, Figures, Figures]

    @cached_property
    def places(self) -> dict[str, int]:
        return {symbol: place for place, symbol in enumerate(self.model.symbols)}

    @cached_property
    def analysis(self) -> Analysis:
        modelled, implied = np.array(self.model.volatilities), np.array(self.implied)
        used = np.where(np.isnan(implied), modelled, implied)
        greeks = Greeks(*map(np.array, self.greeks))
        return Analysis(self.spot, self.model.terms, modelled, implied, used, greeks)


class GetChain(Query[ChainView], frozen=True):
    underlying: str


class GetOpenInterest(Query[dict[str, int]], frozen=True):
    """Asks how many of each option and future the whole market holds."""


class GetTemplate(Query[tuple[Leg, ...]], frozen=True):
    template: Template
    underlying: str
    expiry: dt.date


class CombinationView(View, frozen=True):
    values: Figures  # Each leg's, by the exchange's published model (10.6, item 3).
    margin: Money  # For one lot.
    why_not: Why | None
    symbol: str  # Its book's, if it has one.
    quantities: tuple[int, ...]  # Each leg's in one lot, negative for a sale.
    prices: tuple[Price | None, ...]  # The best that each leg could trade at in its own book.
    why_closed: Why | None  # It is set if a leg's own book takes no orders now.


class GetCombination(Query[CombinationView], frozen=True):
    legs: tuple[Leg, ...]


class FutureView(QuoteView, frozen=True):
    expiry: dt.date
    by_carry: Price
    settlement: Price  # The last that was set.


class CurveView(View, frozen=True):
    spot: Price
    maturities: tuple[tuple[FutureView, ...], ...]  # The nearest first, each with all its contract sizes.


class GetFutures(Query[CurveView], frozen=True):
    underlying: str


class RolloversView(View, frozen=True):
    books: tuple[QuoteView, ...]
    call_start: Time


class GetRollovers(Query[RolloversView], frozen=True):
    pass


class ForwardRateView(QuoteView, frozen=True):
    days: int
    forward_price: Price  # What a purchase at the best offer would owe for a share.
    dealt: tuple[Price, Price, Price] | None  # Today's lowest, mean and highest rates (9.9.1).


class GetForwardRates(Query[tuple[ForwardRateView, ...]], frozen=True):
    pass


class ForwardTermsView(View, frozen=True):
    rate: Price
    cash_price: Price


class GetUsualForward(Query[ForwardTermsView], frozen=True):
    """Asks for the terms that a form for a new forward starts from."""

    stock: str
    kind: ForwardKind
    days: int


class ForwardsView(View, frozen=True):
    statements: tuple[DeclareForward, ...]
    contracts: tuple[Forward, ...]


class GetForwards(AccountQuery[ForwardsView], frozen=True):
    pass
