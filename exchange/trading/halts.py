"""Stopping the market or one security, and starting it again (17, 18, 20.3, 20.4)."""

from exchange.core.clock import MINUTE
from exchange.core.events import Restarted, Stopped
from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, SCHEDULED_CALLS, AuctionKind, Phase, Security
from exchange.core.units import basis_points
from exchange.trading import calls
from exchange.trading.auction import Cause
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing, Stop
from exchange.trading.tape import Task

_IN_SESSION = (Phase.OPENING, Phase.CONTINUOUS, Phase.CLOSING)


def halt(floor: Floor, stop: Stop) -> None:
    tape, until = floor.tape, stop.until
    floor.interruptions.halt, floor.interruptions.halted_at = stop, tape.now
    tape.events.append(Stopped(tape.now, "", until, stop.why))
    if until is not None:
        tape.set_timer(until, Task.END_HALT)
    _reconcile(floor, 0)


def resume(floor: Floor, minutes: int) -> None:
    """Through a call of that length."""
    floor.interruptions.halt, floor.interruptions.resumed_at = None, floor.tape.now
    floor.tape.drop_timers(Task.END_HALT)
    floor.tape.events.append(Restarted(floor.tape.now, "", floor.rulebook.why(Reason.TRADING_RESUMED)))
    _reconcile(floor, minutes)


def suspend(floor: Floor, asset: str, why: Why) -> None:
    _note(floor, asset, why)
    _review_baskets(floor)
    _reconcile(floor, 0)
    rules = floor.rulebook
    if (rule := rules.funds.auction) is None:
        return
    for symbol, basket in floor.baskets.items():
        fund, share = floor.listings[symbol], basket.share_of(floor.interruptions.suspensions)
        is_affected = asset in basket.terms.weights and fund.instrument.security is Security.ETF
        if is_affected and share >= (least := basis_points(rule.percent)) and fund.phase is CONTINUOUS:
            why = rules.why(Reason.BASKET_AUCTION, rule, share=share, least=least)
            calls.start_auction(fund, [Cause(AuctionKind.REGULAR, rules.funds.auction_minutes.count, why)])


def reopen(floor: Floor, asset: str, minutes: int) -> None:
    _note(floor, asset, None)
    _review_baskets(floor)
    _reconcile(floor, minutes)


def _note(floor: Floor, asset: str, why: Why | None) -> None:
    tape, suspensions = floor.tape, floor.interruptions.suspensions
    if why is None:
        del suspensions[asset]
        tape.events.append(Restarted(tape.now, asset, floor.rulebook.why(Reason.REOPENED, symbol=asset)))
    else:
        suspensions[asset] = why
        tape.events.append(Stopped(tape.now, asset, None, why))


def _review_baskets(floor: Floor) -> None:
    rules, suspensions = floor.rulebook, floor.interruptions.suspensions
    for symbol, basket in floor.baskets.items():
        is_etf = floor.listings[symbol].instrument.security is Security.ETF
        if (rule := rules.funds.suspension if is_etf else rules.funds.receipt_suspension) is None:
            continue
        share = basket.share_of(suspensions)
        least = basis_points(rule.percent)
        current = suspensions.get(symbol)
        if share >= least and current is None:
            _note(
                floor,
                symbol,
                rules.why(Reason.BASKET_SUSPENDED, rule, symbol=symbol, share=share, least=least),
            )
        elif share < least and current is not None and current.reason is Reason.BASKET_SUSPENDED:
            _note(floor, symbol, None)


def pause(floor: Floor, listing: Listing, stop: Stop | None) -> None:
    """One book, under its market's own rules. `None` lets it trade again."""
    paused = floor.interruptions.paused
    paused.pop(listing.symbol, None)
    paused.update({listing.symbol: stop} if stop else {})
    _reconcile_book(floor, listing, 0)


def _reconcile(floor: Floor, minutes: int) -> None:
    for listing in list(floor.listings.values()):
        _reconcile_book(floor, listing, minutes)


def _reconcile_book(floor: Floor, listing: Listing, minutes: int) -> None:
    """Gives it the stop that now applies to it. An auction that is cut short is owed its time."""
    if (stop := floor.stop_of(listing.instrument)) == listing.stop:
        return
    listing.stop, memory = stop, listing.memory
    if stop is not None and listing.auction is not None:
        terms = listing.auction.terms
        left = 0 if terms.kind in SCHEDULED_CALLS else (terms.held_end or terms.end) - floor.tape.now
        memory.owed = max(MINUTE, left)
        calls.abandon_auction(listing, stop.why)
    elif stop is None and listing.timetable.phase in _IN_SESSION:
        memory.owed = max(memory.owed, minutes * MINUTE)
    elif stop is None and _is_owed_after_the_close(floor, listing):
        memory.owed = max(memory.owed, minutes * MINUTE)
        calls.start_late_call(listing)
    calls.follow_timetable(listing)


def _is_owed_after_the_close(floor: Floor, listing: Listing) -> bool:
    if (
        not listing.memory.owed
        or listing.side_book is not None
        or listing.is_past_last_day
        or listing.instrument.is_package
    ):
        return False
    return listing.timetable.regular_end() <= floor.tape.now < floor.end
