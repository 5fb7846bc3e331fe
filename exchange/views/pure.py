"""The engine's arithmetic and vocabularies that a seat needs too. None of them holds any state."""

from exchange.products.combinations.templates import Template
from exchange.products.forwards.books import has_forwards
from exchange.products.forwards.codes import forward_code
from exchange.products.fx.failures import FAILURES
from exchange.products.makers.contract import Verdict
from exchange.products.makers.presence import Standing
from exchange.products.options.analytics import Analysis
from exchange.products.options.pricing import Floats, Greeks, Terms
from exchange.products.risk.explainer import Explanation
from exchange.products.risk.exposure import Exposure, Risk, total, totals
from exchange.products.risk.payoff import Position, Summary
from exchange.products.risk.valuing import Priced
from exchange.storage.depth import SAMPLE_INTERVAL
from exchange.storage.order_log import OrderLog, OrderRecord
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.fixing import Candidate, Criterion, Working

__all__ = [
    "FAILURES",
    "SAMPLE_INTERVAL",
    "Analysis",
    "Candidate",
    "Criterion",
    "Curves",
    "Explanation",
    "Exposure",
    "Floats",
    "Greeks",
    "OrderLog",
    "OrderRecord",
    "Position",
    "Priced",
    "Risk",
    "Standing",
    "Summary",
    "Template",
    "Terms",
    "Verdict",
    "Working",
    "forward_code",
    "has_forwards",
    "total",
    "totals",
]  # fmt: skip
