"""The market-maker programme, a maker's contract, and the tender."""

import datetime as dt
from decimal import Decimal

from exchange.core.clock import MINUTE, Time
from exchange.core.reasons import Why
from exchange.core.terms import Right, Side
from exchange.core.units import Money, Price
from exchange.views.pure import Standing, Verdict
from exchange.views.query import AccountQuery, Query, View

WARNING_SLACK = 10 * MINUTE


class ProgrammeView(View, frozen=True):
    makers: tuple[str, ...]  # Those whose contracts the seat may see.
    has_series: bool
    strikes: tuple[Price, ...]  # of the mandatory calls and puts
    surfaces: tuple[tuple[dt.date, float, float], ...]  # Each expiry's volatility at the money, and its skew.
    hours: tuple[Time, Time] | None


class GetProgramme(Query[ProgrammeView], frozen=True):
    pass


class DutyView(View, frozen=True):
    symbol: str
    right: Right
    strike: Price
    rank: int
    additional: bool
    least_quantity: int
    widest: int
    standing: Standing
    presence: float
    per_mille: int | None  # The presence rounded down, once any time has counted.
    slack: int  # The absence that the day can still bear.
    timeline: tuple[tuple[Time, Standing], ...]


class DayResultView(View, frozen=True):
    date: dt.date
    verdict: Verdict
    short: int
    worst: int


class ContractView(View, frozen=True):
    account: str
    signed: dt.date
    ended: dt.date | None
    in_force: bool
    spreads: tuple[int, int]  # As signed: in the first two expiries, and in the third.
    widest: tuple[int, int]  # As waivers now allow.
    sizes: tuple[int, int]
    breaches: int
    unanswered: int
    fine: Money
    waiver_until: Time
    results: tuple[DayResultView, ...]
    duties: tuple[DutyView, ...]


class GetContract(AccountQuery[ContractView], frozen=True):
    with_timelines: bool = False


class DangerView(View, frozen=True):
    """It names the series that is nearest to a breach, once less than `WARNING_SLACK` is left."""

    symbol: str
    slack: int


class GetDanger(AccountQuery[DangerView], frozen=True):
    pass


class MarkOutView(View, frozen=True):
    """It adds up today's fills of the account's resting orders on one side of one expiry."""

    rank: int
    side: Side
    fills: int
    # These two have an entry for the moment of the fill, and one for each of `MARK_OUT_HORIZONS`.
    quantities: tuple[int, ...]  # of the fills that are old enough
    gains: tuple[Price, ...]  # the model's value less the price, in the account's favour, times the quantity


class GetMarkOuts(AccountQuery[tuple[MarkOutView, ...]], frozen=True):
    pass


class PlacingView(View, frozen=True):
    name: str
    spread: Decimal
    far_spread: Decimal
    incumbent: bool
    rank: int | None
    selected: bool
    is_own: bool


class TenderView(View, frozen=True):
    placings: tuple[PlacingView, ...]
    why_invalid: Why | None
    spreads: tuple[int, int] | None  # The contract's, if the proposal is selected.


class GetTender(AccountQuery[TenderView], frozen=True):
    """Hands in a proposal against simulated rivals, whose envelopes a valid one opens."""

    spread: Decimal
    far_spread: Decimal
