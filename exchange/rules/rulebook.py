"""An edition of the rules, as data. Code asks the rulebook and never tests an edition's name."""

import datetime as dt

from exchange.core.reasons import Reason, Why
from exchange.core.stored import Stored
from exchange.rules.cited import Cited, Count, Percent
from exchange.rules.clearing import BenefitRules, ClearingRules, TickerClasses
from exchange.rules.derivatives import MakerRules, OptionRules
from exchange.rules.futures import ForwardRules, FutureRules, MarginGrid, StrategyRules
from exchange.rules.fx import FxRules
from exchange.rules.trading import (
    AfterMarket,
    Auctions,
    Bands,
    CorrectionRules,
    Crosses,
    Extension,
    Funds,
    GatewayRules,
    Halts,
    OrderRules,
    Segment,
)

FORMAT = 1
DEFAULT_RULEBOOK = "bovespa-2014"


class Rulebook(Stored, frozen=True):
    format: int
    name: str
    title: str
    date: dt.date
    size_limit: Percent | None
    least_display_lots: Count
    classes: TickerClasses
    orders: OrderRules
    gateways: GatewayRules
    extensions: tuple[Extension, ...]
    bands: Bands
    auctions: Auctions
    crosses: Crosses | None
    after_market: AfterMarket
    halts: Halts
    funds: Funds
    corrections: CorrectionRules
    benefits: BenefitRules
    clearing: ClearingRules
    segments: dict[str, Segment]
    options: OptionRules
    makers: MakerRules
    futures: FutureRules
    forwards: ForwardRules
    strategies: StrategyRules
    margin: MarginGrid
    fx: FxRules
    reasons: dict[Reason, Cited]  # for reasons that no figure above stands behind

    def why(self, reason: Reason, source: Cited | None = None, /, **facts: int | str) -> Why:
        source = source or self.reasons[reason]
        return Why(reason, source.clause, facts, source.assumed)

    def check_range(self, name: str, value: int | None, least: int, most: int) -> Why | None:
        """Refuses a whole number in a request if it is missing or out of range. `name` is its field."""
        if value is None or not least <= value <= most:
            return self.why(Reason.OUT_OF_RANGE, name=name, least=least, most=most)
        return None
