"""Halts the market and suspends securities at the Trading Official's word (17.1, 18, 29.1)."""

from exchange.core.clock import MINUTE
from exchange.core.reasons import Reason
from exchange.core.rulings import Halt, Reopen, Resume, Suspend
from exchange.core.terms import Phase
from exchange.venue.official.requests import require_grounds, require_minutes
from exchange.venue.trading import halts
from exchange.venue.trading.listing_state import TradingHalt
from exchange.venue.trading.refusals import RefusalError, listed, refusal
from exchange.venue.trading.venue import Venue


def suspend(venue: Venue, command: Suspend) -> None:
    asset = listed(venue, command.symbol).instrument.asset
    require_grounds(venue, command.grounds)
    if asset in venue.interruptions.suspensions:
        raise refusal(venue, Reason.ALREADY_STOPPED)
    halts.suspend(venue, asset, venue.rulebook.why(Reason.SUSPENDED, symbol=asset, grounds=command.grounds))


def reopen(venue: Venue, command: Reopen) -> None:
    asset = listed(venue, command.symbol).instrument.asset
    require_minutes(venue, command.minutes, least=0)
    if (why := venue.interruptions.suspensions.get(asset)) is None:
        raise refusal(venue, Reason.NOT_STOPPED)
    if why.reason is Reason.BASKET_SUSPENDED:
        raise RefusalError(why)  # it reopens with its portfolio
    if command.cancel_orders:
        for listing in venue.books_of(asset):
            listing.remove(listing.orders(), venue.rulebook.why(Reason.CANCELLED_AT_REOPENING))
    halts.reopen(venue, asset, command.minutes)


def halt(venue: Venue, command: Halt) -> None:
    require_grounds(venue, command.grounds)
    if command.minutes is not None:
        require_minutes(venue, command.minutes)
    if venue.day_over:
        raise refusal(venue, Reason.DAY_OVER, venue.timetable.period)
    if venue.interruptions.halt is not None:
        raise refusal(venue, Reason.ALREADY_STOPPED)
    reason = Reason.TECHNICAL_HALT if command.technical else Reason.EMERGENCY_HALT
    until = venue.kernel.now + command.minutes * MINUTE if command.minutes else None
    why = venue.rulebook.why(reason, grounds=command.grounds)
    halts.halt(venue, TradingHalt(Phase.HALTED, why, not command.technical, until))


def resume(venue: Venue, command: Resume) -> None:
    """Ends a halt, and may extend the session. After a halt that is already over, it only extends it."""
    is_halted = venue.interruptions.halt is not None
    if not is_halted and not command.extend:
        raise refusal(venue, Reason.NOT_STOPPED)
    require_minutes(venue, command.minutes, least=0)
    if command.extend:
        rules = venue.rulebook.halts
        rule = rules.technical_last_minutes
        most = rules.longest_extension.count - venue.interruptions.extended
        if not (0 < command.extend <= most and _may_extend(venue, command.extend)):
            raise refusal(venue, Reason.CANNOT_EXTEND_SESSION, rule, minutes=rule.count, most=most)
        venue.extend_session(command.extend, rule)
    if is_halted:
        halts.resume(venue, command.minutes)


def _may_extend(venue: Venue, minutes: int) -> bool:
    """Says whether a halt in the session's last minutes allows it to be extended (17.1(c)).

    Once the closing time has passed, that is so only if the market was halted at that time.
    """
    now, end, today = venue.kernel.now, venue.timetable.regular_end(), venue.interruptions
    if now < end:
        last_minutes = end - venue.rulebook.halts.technical_last_minutes.count * MINUTE
        return now >= last_minutes if today.halt else today.resumed_at > last_minutes
    missed_the_close = today.halted_at < end <= (now if today.halt else today.resumed_at)
    return missed_the_close and now < end + minutes * MINUTE and not venue.day_over
