"""The circuit breaker (17.3).

Working the index out at every trade would be slow. Each member has an alarm price instead: while all
stay above theirs, the index cannot have reached the next rule.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import dropwhile

from exchange.core.clock import MINUTE
from exchange.core.events import Trade
from exchange.core.reasons import Reason, Why
from exchange.core.terms import Phase
from exchange.core.units import CENT, MAX_PRICE, basis_points, variation
from exchange.rules.trading import BreakerRule
from exchange.trading import halts
from exchange.trading.floor import Floor
from exchange.trading.index import Index
from exchange.trading.listing import Stop
from exchange.trading.tape import Tape


def _next_rule(floor: Floor) -> tuple[BreakerRule, Fraction] | None:
    """With the level that applies it."""
    rules, applied = floor.rulebook.halts.breaker, floor.interruptions.breaker_rules
    if floor.index is None or applied >= len(rules):
        return None
    return rules[applied], floor.index.day.close * (1 - Fraction(rules[applied].fall) / 100)


def set_alarms(floor: Floor) -> None:
    if floor.index is None:
        return
    # A cent of margin covers the level's rounding.
    level, limit = floor.index.level, (coming[1] + CENT if (coming := _next_rule(floor)) else 0)
    for member in floor.index.members:
        member.alarm = (
            MAX_PRICE if level <= limit + CENT else int(member.quote.close * limit / (level - CENT))
        )


def check_breaker(floor: Floor, cancel: Callable[[Trade, Why], None]) -> None:
    """After a command, or all the fixings of one instant, in which an alarm went off."""
    tape, index, halts_rules = floor.tape, floor.index, floor.rulebook.halts
    end, last = floor.timetable.regular_end(), halts_rules.last_minutes.count * MINUTE
    coming = _next_rule(floor)
    if (
        index
        and coming
        and index.level <= coming[1]
        and tape.now < end - last
        and not floor.interruptions.halt
    ):
        rule, limit = coming
        if halts_rules.cancels_late_trades is not None:
            for trade in _late_trades(tape, index, limit):
                cancel(trade, floor.rulebook.why(Reason.AFTER_THE_BREAKER, halts_rules.cancels_late_trades))
        # The last half hour must be traded in one piece, so the session grows; past its limit, the halt
        # shrinks.
        until = tape.now + rule.minutes * MINUTE
        room = halts_rules.longest_extension.count - floor.interruptions.extended
        extension = max(0, min(room, -((end - until - last) // MINUTE)))
        until = min(until, end + extension * MINUTE - last)
        floor.interruptions.breaker_rules += 1
        why = floor.rulebook.why(
            Reason.CIRCUIT_BREAKER, rule, rule=floor.interruptions.breaker_rules, until=until,
            move=variation(index.level, index.day.close), fall=basis_points(rule.fall),
        )  # fmt: skip
        halts.halt(floor, Stop(Phase.HALTED, why, until=until))
        if extension:
            floor.extend_session(extension, halts_rules.longest_extension)
    set_alarms(floor)
    tape.alarm = False


def _late_trades(tape: Tape, index: Index, limit: Fraction) -> list[Trade]:
    """Those of a sweep that follow the one which reached the limit. A fixing's are simultaneous."""
    sweep = [
        event for event in tape.events if type(event) is Trade and event.time == tape.now and event.aggressor
    ]

    def reaches(trade: Trade) -> bool:
        return (
            index.level_at(lambda each: trade.price if each.symbol == trade.symbol else each.quote.close)
            <= limit
        )

    return list(dropwhile(lambda trade: not reaches(trade), sweep))[1:]
