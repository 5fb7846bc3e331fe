"""Halts and suspensions at the Trading Official's word (17.1, 18, 29.1)."""

from exchange.core.clock import MINUTE
from exchange.core.reasons import Reason
from exchange.core.rulings import Halt, Reopen, Resume, Suspend
from exchange.core.terms import Phase
from exchange.official.requests import require_grounds, require_minutes
from exchange.trading import halts
from exchange.trading.floor import Floor
from exchange.trading.listing import Stop
from exchange.trading.refusals import RefusalError, listed, refusal


def suspend(floor: Floor, command: Suspend) -> None:
    asset = listed(floor, command.symbol).instrument.asset
    require_grounds(floor, command.grounds)
    if asset in floor.interruptions.suspensions:
        raise refusal(floor, Reason.ALREADY_STOPPED)
    halts.suspend(floor, asset, floor.rulebook.why(Reason.SUSPENDED, symbol=asset, grounds=command.grounds))


def reopen(floor: Floor, command: Reopen) -> None:
    asset = listed(floor, command.symbol).instrument.asset
    require_minutes(floor, command.minutes, least=0)
    if (why := floor.interruptions.suspensions.get(asset)) is None:
        raise refusal(floor, Reason.NOT_STOPPED)
    if why.reason is Reason.BASKET_SUSPENDED:
        raise RefusalError(why)  # it reopens with its portfolio
    if command.cancel_orders:
        for listing in floor.books_of(asset):
            listing.remove(listing.orders(), floor.rulebook.why(Reason.CANCELLED_AT_REOPENING))
    halts.reopen(floor, asset, command.minutes)


def halt(floor: Floor, command: Halt) -> None:
    require_grounds(floor, command.grounds)
    if command.minutes is not None:
        require_minutes(floor, command.minutes)
    if floor.day_over:
        raise refusal(floor, Reason.DAY_OVER, floor.timetable.period)
    if floor.interruptions.halt is not None:
        raise refusal(floor, Reason.ALREADY_STOPPED)
    reason = Reason.TECHNICAL_HALT if command.technical else Reason.EMERGENCY_HALT
    until = floor.tape.now + command.minutes * MINUTE if command.minutes else None
    why = floor.rulebook.why(reason, grounds=command.grounds)
    halts.halt(floor, Stop(Phase.HALTED, why, not command.technical, until))


def resume(floor: Floor, command: Resume) -> None:
    """After a halt that is already over, it only extends the session."""
    is_halted = floor.interruptions.halt is not None
    if not is_halted and not command.extend:
        raise refusal(floor, Reason.NOT_STOPPED)
    require_minutes(floor, command.minutes, least=0)
    if command.extend:
        rules = floor.rulebook.halts
        rule = rules.technical_last_minutes
        most = rules.longest_extension.count - floor.interruptions.extended
        if not (0 < command.extend <= most and _may_extend(floor, command.extend)):
            raise refusal(floor, Reason.CANNOT_EXTEND_SESSION, rule, minutes=rule.count, most=most)
        floor.extend_session(command.extend, rule)
    if is_halted:
        halts.resume(floor, command.minutes)


def _may_extend(floor: Floor, minutes: int) -> bool:
    """17.1(c). Once the closing time has passed, only if the market was halted at that time."""
    now, end, today = floor.tape.now, floor.timetable.regular_end(), floor.interruptions
    if now < end:
        last_minutes = end - floor.rulebook.halts.technical_last_minutes.count * MINUTE
        return now >= last_minutes if today.halt else today.resumed_at > last_minutes
    missed_the_close = today.halted_at < end <= (now if today.halt else today.resumed_at)
    return missed_the_close and now < end + minutes * MINUTE and not floor.day_over
