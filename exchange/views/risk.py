"""An account's Greeks, its result in scenarios, and its day explained."""

from exchange.core.instruments import Leg
from exchange.core.units import Money, Price
from exchange.views.pure import Explanation, Exposure
from exchange.views.query import AccountQuery, View


class RiskView(View, frozen=True):
    """`pure.total` and `pure.totals` add exposures up."""

    held: tuple[Exposure, ...]
    drafted: tuple[Exposure, ...]


class GetRisk(AccountQuery[RiskView], frozen=True):
    """Asks for the Greeks of each position. A draft's legs have their signed quantities as ratios."""

    draft: tuple[Leg, ...] = ()


class ScenariosView(View, frozen=True):
    spot: Price
    results: tuple[tuple[Money, ...], ...]  # It has a row for each shift, and a column for each move.


class GetScenarios(AccountQuery[ScenariosView], frozen=True):
    """Asks what the positions on one underlying would gain. There is no view if it has none."""

    underlying: str
    moves: tuple[float, ...]  # of the price, as fractions
    shifts: tuple[float, ...]  # added to each volatility
    days: int = 0
    draft: tuple[Leg, ...] = ()


class DraftMarginView(View, frozen=True):
    now: Money
    after: Money


class GetDraftMargin(AccountQuery[DraftMarginView], frozen=True):
    draft: tuple[Leg, ...]


class GetExplanation(AccountQuery[Explanation], frozen=True):
    pass
