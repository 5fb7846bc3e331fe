"""What a maker tells the quoter, and what the quoter tells the maker."""

from typing import TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import Time
from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.rules.derivatives import MakerRules

ByExpiry: TypeAlias = tuple[float | None, float | None, float | None]  # `None` is the exchange's figure

# The least and the most of each figure among the settings.
RANGES: dict[str, tuple[int, int]] = {
    "spreads": (1, 10_000),
    "sizes": (1, 10_000),
    "volatility": (1, 300),
    "volatilities": (1, 300),
    "skews": (-1, 1),
    "lean": (0, 1),
    "pull_after": (0, 1000),
    "pull_seconds": (1, 3600),
    "hedge_threshold": (1, 10_000),
    "seconds": (1, 3600),
}


class QuoteSettings(Stored, frozen=True):
    spreads: tuple[int, int] = (40, 120)  # points: the 1st and 2nd expiries, and the 3rd
    sizes: tuple[int, int] = (60, 20)
    volatility: float | None = None  # for each expiry that has none of its own in `volatilities`
    follows: bool = True
    active: bool = False
    hedges: bool = False  # its delta, with the mini future
    volatilities: ByExpiry = (None, None, None)  # at the money, in percent
    skews: ByExpiry = (None, None, None)  # the volatility's relative change for each deviation of the strike
    lean: float = 0.15  # of the spread, for each quote's worth of inventory in a series
    pull_after: int = 0  # fills within `pull_seconds`; 0 never pulls
    pull_seconds: int = 10
    hedge_threshold: int = 2  # the delta, in mini futures, from which it hedges
    seconds: int = 5  # between its looks at the index
    pulled_at: Time | None = None  # when fills pulled the quotes; the quoter sets it

    def volatility_of(self, rank: int) -> float | None:
        return self.volatilities[rank - 1] or self.volatility

    def in_proportion(self, rules: MakerRules) -> "QuoteSettings":
        """Widens or narrows the spreads as the edition does the widest that it allows."""
        near, far = map(rules.in_proportion, self.spreads)
        return replace(self, spreads=(near, far))

    def fault(self) -> str | None:
        """Says which figure is out of its range, if any is."""
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            figures = value if isinstance(value, tuple) else (value,)
            if not all(each is None or least <= each <= most for each in figures):
                return tr("{name} must be from {least} to {most}", name=name, least=least, most=most)
        return None


class QuoterStatus(Struct, frozen=True):
    fills: int = 0  # those that now count towards a pull
    delta: float | None = None  # of the Ibovespa options and futures, in mini futures; `None` without those
