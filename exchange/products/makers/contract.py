"""Follows a maker's contract over days: its breaches, their count, and the fine for ending it (8, 9, 10)."""

import datetime as dt
from enum import StrEnum, auto

from exchange.core.clock import Time, add_months
from exchange.core.reasons import Reason, Why
from exchange.core.stored import Stored
from exchange.core.terms import Grounds
from exchange.core.units import Money, to_units
from exchange.products.makers.presence import Duty
from exchange.rules.derivatives import MakerRules
from exchange.rules.rulebook import Rulebook


class Verdict(StrEnum):
    MET = auto()
    UNANSWERED = auto()  # a breach that may still be justified
    JUSTIFIED = auto()
    COUNTS = auto()  # its justification was refused, or never came


class Conditions(Stored):
    """Conditions record what the market did on a day, which is what excuses are judged by."""

    largest_move: int = 0  # of the Ibovespa, in basis points
    member_in_auction: bool = False


class DayResult(Stored):
    date: dt.date
    verdict: Verdict
    short: int  # how many series missed the presence
    worst: int  # the lowest presence, in basis points
    conditions: Conditions


class Waiver(Stored, frozen=True):
    start: Time
    until: Time
    grounds: Grounds
    spreads: tuple[int, int] | None  # wider ones; `None` lifts the obligations altogether


class Contract(Stored):
    account: str
    spread: int  # points, in the 1st and 2nd expiries
    far_spread: int
    signed: dt.date
    ended: dt.date | None = None
    leaves: dt.date | None = None  # when the notice that the maker gave runs out
    technical_excuses: int = 0
    results: list[DayResult] = []
    waivers: list[Waiver] = []  # today's
    duties: dict[str, Duty] = {}  # today's, by series
    force_majeure_excuses: int = 0

    def is_waived(self, now: Time) -> bool:
        return any(waiver.spreads is None and now < waiver.until for waiver in self.waivers)

    def widest(self, rank: int, now: Time) -> int:
        """Returns the widest spread allowed now. Waivers that overlap each keep what they granted."""
        granted = (waiver.spreads for waiver in self.waivers if waiver.spreads and now < waiver.until)
        return max(spreads[rank >= 3] for spreads in ((self.spread, self.far_spread), *granted))

    def breaches(self, rules: MakerRules, date: dt.date, verdict: Verdict = Verdict.COUNTS) -> int:
        """Counts the breaches in the period of `date`.

        The first three months and last nine count apart (8.1).
        """
        turn = add_months(self.signed, rules.first_period_months.count)
        return sum(each.verdict is verdict and (each.date < turn) == (date < turn) for each in self.results)

    def fine(self, rules: MakerRules, date: dt.date) -> Money:
        """Returns the fine for ending the contract, which falls with each whole month it has run (9.1)."""
        months = sum(add_months(self.signed, month) <= date for month in range(1, rules.months.count + 1))
        return max(0, to_units(rules.fine.reais - months * rules.fine_monthly_fall.reais))


def check_spreads(rulebook: Rulebook, spread: int, far_spread: int) -> Why | None:
    rules = rulebook.makers
    if not 1 <= spread <= rules.widest_spread.count:
        return rulebook.why(Reason.SPREAD_OUT_OF_RANGE, rules.widest_spread, most=rules.widest_spread.count)
    most = rules.far_spread_times.count * spread
    if not 1 <= far_spread <= most:
        return rulebook.why(Reason.FAR_SPREAD_OUT_OF_RANGE, rules.far_spread_times, most=most)
    return None
