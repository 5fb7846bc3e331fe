"""A stock index, computed from its members."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from exchange.core.language import tr
from exchange.core.units import CENT, Price, divide
from exchange.trading.listing import Listing

_PORTFOLIO_VALUE = 10**24  # large enough that rounding a theoretical quantity moves no level


class IndexTerms(Struct, frozen=True):
    symbol: str
    close: Price  # the previous close, in points
    weights: dict[str, Decimal]  # at the previous close; only their proportions matter
    proxy: bool = False  # the weights are not the exchange's

    @property
    def label(self) -> str:
        return tr("{symbol} proxy", symbol=self.symbol) if self.proxy else self.symbol


class Index:
    """The value of a theoretical portfolio, scaled so that the previous closes give the previous level."""

    def __init__(self, terms: IndexTerms, listings: Mapping[str, Listing]) -> None:
        self.terms = terms
        total = Fraction(sum(terms.weights.values()))
        self._portfolio = [
            (
                listings[symbol],
                round(_PORTFOLIO_VALUE * Fraction(weight) / total / listings[symbol].instrument.close),
            )
            for symbol, weight in terms.weights.items()
        ]
        self._base = sum(quantity * member.instrument.close for member, quantity in self._portfolio)

    @property
    def level(self) -> Price:
        """Uses regular-session prices only, so the after-market does not move it (6.1.14)."""
        value = sum(quantity * member.quote.close for member, quantity in self._portfolio)
        return divide(self.terms.close * value, self._base, CENT)
