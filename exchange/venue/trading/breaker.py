"""The circuit breaker halts the market when the Ibovespa falls too far (17.3).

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
from exchange.venue.trading import halts
from exchange.venue.trading.index import Index
from exchange.venue.trading.kernel import Kernel
from exchange.venue.trading.listing_state import TradingHalt
from exchange.venue.trading.venue import Venue


def _next_rule(venue: Venue) -> tuple[BreakerRule, Fraction] | None:
    """Returns the breaker's next rule, with the index level that applies it."""
    rules, applied = venue.rulebook.halts.breaker, venue.interruptions.breaker_rules
    if venue.index is None or applied >= len(rules):
        return None
    return rules[applied], venue.index.day.close * (1 - Fraction(rules[applied].fall) / 100)


def set_alarms(venue: Venue) -> None:
    if venue.index is None:
        return
    # A cent of margin covers the level's rounding.
    level, limit = venue.index.level, (coming[1] + CENT if (coming := _next_rule(venue)) else 0)
    for member in venue.index.members:
        member.set_alarm(
            MAX_PRICE if level <= limit + CENT else int(member.quote.close * limit / (level - CENT))
        )


def check_breaker(venue: Venue, cancel: Callable[[Trade, Why], None]) -> None:
    """Halts the market if the index has reached the next rule, and sets the alarms again.

    It runs after a command, or after all the fixings of one instant, in which an alarm went off.
    """
    kernel, index, halts_rules = venue.kernel, venue.index, venue.rulebook.halts
    end, last = venue.timetable.regular_end(), halts_rules.last_minutes.count * MINUTE
    coming = _next_rule(venue)
    if (
        index
        and coming
        and index.level <= coming[1]
        and kernel.now < end - last
        and not venue.interruptions.halt
    ):
        rule, limit = coming
        if halts_rules.cancels_late_trades is not None:
            for trade in _late_trades(kernel, index, limit):
                cancel(trade, venue.rulebook.why(Reason.AFTER_THE_BREAKER, halts_rules.cancels_late_trades))
        # The last half hour must be traded in one piece, so the session grows.
        # Once it can grow no more, the halt shrinks.
        until = kernel.now + rule.minutes * MINUTE
        room = halts_rules.longest_extension.count - venue.interruptions.extended
        extension = max(0, min(room, -((end - until - last) // MINUTE)))
        until = min(until, end + extension * MINUTE - last)
        venue.interruptions.breaker_rules += 1
        why = venue.rulebook.why(
            Reason.CIRCUIT_BREAKER, rule, rule=venue.interruptions.breaker_rules, until=until,
            move=variation(index.level, index.day.close), fall=basis_points(rule.fall),
        )  # fmt: skip
        halts.halt(venue, TradingHalt(Phase.HALTED, why, until=until))
        if extension:
            venue.extend_session(extension, halts_rules.longest_extension)
    set_alarms(venue)
    kernel.alarm = False


def _late_trades(kernel: Kernel, index: Index, limit: Fraction) -> list[Trade]:
    """Returns a sweep's trades after the one that reached the limit. A fixing's trades are simultaneous."""
    sweep = [
        event
        for event in kernel.events
        if type(event) is Trade and event.time == kernel.now and event.aggressor
    ]

    def reaches(trade: Trade) -> bool:
        return (
            index.level_at(lambda each: trade.price if each.symbol == trade.symbol else each.quote.close)
            <= limit
        )

    return list(dropwhile(lambda trade: not reaches(trade), sweep))[1:]
