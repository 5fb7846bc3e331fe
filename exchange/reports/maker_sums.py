"""Builds the rows of `pregao calc series` and `pregao calc tender`."""

from collections.abc import Iterable

from exchange.core.language import tr
from exchange.core.terms import Right
from exchange.core.units import Price
from exchange.products.makers.mandatory import Strikes, next_strikes
from exchange.products.makers.tender import Award
from exchange.reports.rows import Rows
from exchange.rules.derivatives import MakerRules
from exchange.text.wording import explain


def series_rows(rules: MakerRules, closes: Iterable[Price], step: Price) -> Rows:
    days: dict[Right, Strikes] = {}
    values = []
    for close in closes:
        days = {right: next_strikes(rules, right, close, step, days.get(right)) for right in Right}
        listed = [[strike for strike in day.mandatory if strike > 0] for day in days.values()]
        values.append((close, *listed, *(day.additional or None for day in days.values())))
    return Rows.of(tr("Mandatory series"), "close calls puts additional_call additional_put", values)


def tender_rows(result: Award) -> Rows:
    names = (
        "rank name spread far_spread incumbent valid selected contract_spread contract_far_spread reason "
        "clause message"
    )
    values = []
    for placing in result.placings:
        proposal, why = placing.proposal, placing.why
        contract = result.spreads if placing.selected and result.spreads else (None, None)
        fault = (why.reason, why.clause, explain(why)) if why else (None, None, None)
        offer = (proposal.name, proposal.spread, proposal.far_spread, proposal.incumbent)
        values.append((placing.rank, *offer, why is None, placing.selected, *contract, *fault))
    return Rows.of(tr("Tender"), names, values)
