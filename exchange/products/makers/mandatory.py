"""Chooses the series that makers must quote (annex 1 of the contract) and their expiries (3.6)."""

import datetime as dt
from itertools import islice

from exchange.core.stored import Stored
from exchange.core.terms import Right
from exchange.core.units import Price
from exchange.products.options.expiries import expiries_from
from exchange.rules.calendar import Calendar
from exchange.rules.derivatives import MakerRules, OptionClass


class Strikes(Stored, frozen=True):
    """These are one day's mandatory strikes, for calls or for puts."""

    mandatory: tuple[Price, ...]  # in the circular's order
    additional: Price | None = None

    def all(self) -> list[Price]:
        return [strike for strike in (*self.mandatory, self.additional) if strike is not None and strike > 0]


def next_strikes(
    rules: MakerRules, right: Right, close: Price, step: Price, yesterday: Strikes | None
) -> Strikes:
    """Returns the strikes for the day after `close`.

    Calls start from the strike at or above it, and puts from the one at or below.
    """
    rule = rules.calls if right is Right.CALL else rules.puts
    first = -(-close // step) * step if right is Right.CALL else close // step * step
    mandatory = tuple(first + steps * step for steps in rule.steps)
    additional = None
    if yesterday is not None:
        moved = (first - yesterday.mandatory[0]) // step
        if abs(moved) == 1:
            additional = yesterday.mandatory[(rule.after_rise if moved > 0 else rule.after_fall) - 1]
        elif abs(moved) <= rules.additional_kept_steps.count:
            additional = yesterday.additional
    return Strikes(mandatory, None if additional in mandatory else additional)


def mandatory_expiries(
    rules: MakerRules, kind: OptionClass, date: dt.date, calendar: Calendar
) -> list[dt.date]:
    """Returns the expiries to quote.

    From the fifth business day before one, the next three take its place.
    """
    expiries = expiries_from(date, kind, calendar)
    current = (
        expiry for expiry in expiries if date < calendar.sessions_before(expiry, rules.roll_days.count)
    )
    return list(islice(current, len(rules.quantities.counts)))
