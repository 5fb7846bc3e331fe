"""Works out the fine for paying or delivering late (FX 16.3)."""

import datetime as dt
from collections.abc import Sequence

from exchange.core.clock import add_months
from exchange.core.units import Money, Price, percent_of, to_units
from exchange.rules.fx import FxRules

MOST_DOUBLINGS = 40  # by then even a cent pays the maximum


def late_fine(rules: FxRules, overdue: Money, rectified: dt.time, previous: int) -> tuple[Price, Money]:
    """Returns the rate in percent and the fine. Tiers go by the minute, so 13:20:59 is still the first."""
    minute = rectified.replace(second=0, microsecond=0)
    tier = next(each for each in rules.fines if each.until is None or minute <= each.until)
    percent = tier.percent * 2 ** min(previous, MOST_DOUBLINGS)
    fine = min(to_units(tier.maximum), max(to_units(tier.minimum), percent_of(overdue, percent)))
    return to_units(percent), fine


def events_that_count(rules: FxRules, earlier: Sequence[dt.date], date: dt.date) -> int:
    """Counts the earlier failures, each within twelve months of the next, back to the first clean year."""
    count = 0
    for day in sorted(earlier, reverse=True):
        if add_months(day, rules.fine_months.count) < date:
            break
        count, date = count + 1, day
    return count
