"""Computes a stock index from its members."""

from collections.abc import Callable, Container, Mapping
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.core.units import BASIS_POINTS, CENT, Price, divide
from exchange.venue.trading.listing import Listing

_PORTFOLIO_VALUE = 10**24  # large enough that rounding a theoretical quantity moves no level
_ROUNDING = _PORTFOLIO_VALUE // 10**12


class IndexTerms(Struct, frozen=True):
    symbol: str
    close: Price  # the previous close, in points
    weights: dict[str, Decimal]  # at the previous close; only their proportions matter
    proxy: bool = False  # the weights are not the exchange's
    unlisted: Decimal = Decimal(0)  # percent of the weight, in members whose prices stand still

    @property
    def label(self) -> str:
        return tr("{symbol} proxy", symbol=self.symbol) if self.proxy else self.symbol


class IndexDay(Stored):
    close: Price  # the previous one
    settlement_total: int = 0
    settlement_samples: int = 0
    adjustments: list[tuple[str, Price, Price]] = []  # every member's close before and after going EX
    published: Price = 0  # the latest level that went out today


class Index:
    """An index values a theoretical portfolio, scaled to its level at the first day's previous closes."""

    def __init__(
        self, terms: IndexTerms, listings: Mapping[str, Listing], closes: Mapping[str, Price]
    ) -> None:
        self.terms = terms
        self.day = IndexDay(terms.close)
        self._unlisted = round(_PORTFOLIO_VALUE * Fraction(terms.unlisted) / 100)
        listed, total = _PORTFOLIO_VALUE - self._unlisted, Fraction(sum(terms.weights.values()))
        self._portfolio = [
            (listings[symbol], round(listed * Fraction(weight) / total / closes[symbol]))
            for symbol, weight in terms.weights.items()
        ]
        self._base = self._value_at(lambda member: closes[member.symbol])
        self.members = [member for member, _ in self._portfolio]
        self._without_members: Callable[[], Price] = lambda: terms.close

    def follow(self, implied: Callable[[], Price]) -> None:
        """Gives the index the level that its futures imply, which serves if none of its members is listed."""
        self._without_members = implied

    def restore(self, day: IndexDay) -> None:
        self.day = replace(day, adjustments=[])
        for symbol, before, after in day.adjustments:
            if symbol == self.terms.symbol:
                self.rebase(before, after)
            else:
                self.adjust(symbol, before, after)

    def rebase(self, before: Price, after: Price) -> None:
        """Rescales a fund's portfolio when the fund itself goes EX."""
        self.day.adjustments.append((self.terms.symbol, before, after))
        self._base = self._base * before // after

    def adjust(self, symbol: str, before: Price, after: Price) -> None:
        """Reinvests in a member what it distributes, so that going EX moves no level."""
        if symbol in self.terms.weights:
            self.day.adjustments.append((symbol, before, after))
            self._portfolio = [
                (member, quantity * before // after if member.symbol == symbol else quantity)
                for member, quantity in self._portfolio
            ]

    def share_of(self, symbols: Container[str]) -> int:
        """Returns the share of the portfolio's value that `symbols` make up, in basis points."""
        values = {member.symbol: quantity * member.quote.close for member, quantity in self._portfolio}
        part = sum(value for symbol, value in values.items() if symbol in symbols)
        # Theoretical quantities are rounded, and that must not take an exact 5% below its edge.
        return (part + _ROUNDING) * BASIS_POINTS // (self._unlisted + sum(values.values())) if part else 0

    @property
    def level(self) -> Price:
        """Gives the level at regular-session prices, so that the after-market does not move it (6.1.14)."""
        return self.level_at(lambda member: member.quote.close)

    def level_at(self, price_of: Callable[[Listing], Price]) -> Price:
        if not self._portfolio:
            return self._without_members()
        return divide(self.terms.close * self._value_at(price_of), self._base, CENT)

    def holdings(self) -> tuple[float, list[tuple[Listing, float]]]:
        """Returns the part of the level that stands still, and how much each member's price counts."""
        if not self._portfolio:
            return self.terms.close, []
        scale = self.terms.close / self._base
        return self._unlisted * scale, [(member, quantity * scale) for member, quantity in self._portfolio]

    def _value_at(self, price_of: Callable[[Listing], Price]) -> int:
        return self._unlisted + sum(quantity * price_of(member) for member, quantity in self._portfolio)

    @property
    def settlement(self) -> Price:
        """Gives the mean of the levels published before the closing call (10.5), as far as they have been."""
        day = self.day
        return (
            divide(day.settlement_total, day.settlement_samples, CENT)
            if day.settlement_samples
            else self.level
        )
