"""Halts the market or suspends one security, and starts it again (17, 18, 20.3, 20.4)."""

from exchange.core.clock import MINUTE
from exchange.core.events import Restarted, Stopped
from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, AuctionKind, Phase, Security
from exchange.core.units import basis_points
from exchange.rules.cited import Cited
from exchange.venue.trading import calls
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.listing_state import TradingHalt
from exchange.venue.trading.venue import Venue

_IN_SESSION = (Phase.OPENING, Phase.CONTINUOUS, Phase.CLOSING)


def halt(venue: Venue, trading_halt: TradingHalt) -> None:
    kernel, until = venue.kernel, trading_halt.until
    venue.interruptions.halt, venue.interruptions.halted_at = trading_halt, kernel.now
    kernel.events.append(Stopped(kernel.now, "", until, trading_halt.why))
    if until is not None:
        kernel.set_timer(until, Task.END_HALT)
    _reconcile(venue, 0)


def resume(venue: Venue, minutes: int) -> None:
    """Ends the market's halt, and reopens each book through a call of `minutes`."""
    lifted = venue.interruptions.halt
    source = Cited(clause=lifted.why.clause) if lifted else None
    venue.interruptions.halt, venue.interruptions.resumed_at = None, venue.kernel.now
    venue.kernel.drop_timers(Task.END_HALT)
    venue.kernel.events.append(
        Restarted(venue.kernel.now, "", venue.rulebook.why(Reason.TRADING_RESUMED, source))
    )
    _reconcile(venue, minutes)


def suspend(venue: Venue, asset: str, why: Why) -> None:
    _note(venue, asset, why)
    _review_baskets(venue)
    _reconcile(venue, 0)
    rules = venue.rulebook
    if (rule := rules.funds.auction) is None:
        return
    for symbol, basket in venue.baskets.items():
        fund, share = venue.listings[symbol], basket.share_of(venue.interruptions.suspensions)
        is_affected = asset in basket.terms.weights and fund.instrument.security is Security.ETF
        if is_affected and share >= (least := basis_points(rule.percent)) and fund.phase is CONTINUOUS:
            why = rules.why(Reason.BASKET_AUCTION, rule, share=share, least=least)
            calls.start_auction(fund, [Cause(AuctionKind.REGULAR, rules.funds.auction_minutes.count, why)])


def reopen(venue: Venue, asset: str, minutes: int) -> None:
    _note(venue, asset, None)
    _review_baskets(venue)
    _reconcile(venue, minutes)


def _note(venue: Venue, asset: str, why: Why | None) -> None:
    kernel, suspensions = venue.kernel, venue.interruptions.suspensions
    if why is None:
        del suspensions[asset]
        kernel.events.append(Restarted(kernel.now, asset, venue.rulebook.why(Reason.REOPENED, symbol=asset)))
    else:
        suspensions[asset] = why
        kernel.events.append(Stopped(kernel.now, asset, None, why))


def _review_baskets(venue: Venue) -> None:
    rules, suspensions = venue.rulebook, venue.interruptions.suspensions
    for symbol, basket in venue.baskets.items():
        is_etf = venue.listings[symbol].instrument.security is Security.ETF
        if (rule := rules.funds.suspension if is_etf else rules.funds.receipt_suspension) is None:
            continue
        share = basket.share_of(suspensions)
        least = basis_points(rule.percent)
        current = suspensions.get(symbol)
        if share >= least and current is None:
            _note(
                venue,
                symbol,
                rules.why(Reason.BASKET_SUSPENDED, rule, symbol=symbol, share=share, least=least),
            )
        elif share < least and current is not None and current.reason is Reason.BASKET_SUSPENDED:
            _note(venue, symbol, None)


def pause(venue: Venue, listing: Listing, trading_halt: TradingHalt | None) -> None:
    """Halts one book under its product's rules or, with `None`, lets it trade again."""
    paused = venue.interruptions.paused
    paused.pop(listing.symbol, None)
    paused.update({listing.symbol: trading_halt} if trading_halt else {})
    _reconcile_book(venue, listing, 0)


def _resumption_clause(venue: Venue, halted: Why) -> Cited:
    """Returns the clause for the call after a halt. Only 17.1(b) and 18.2(c) provide for one."""
    if halted.reason in (Reason.SUSPENDED, Reason.BASKET_SUSPENDED):
        return venue.rulebook.reasons[Reason.REOPENED]
    if halted.reason is Reason.TECHNICAL_HALT:
        return venue.rulebook.reasons[Reason.TRADING_RESUMED]
    return Cited(clause=halted.clause, assumed=True)


def _reconcile(venue: Venue, minutes: int) -> None:
    for listing in list(venue.listings.values()):
        _reconcile_book(venue, listing, minutes)


def _reconcile_book(venue: Venue, listing: Listing, minutes: int) -> None:
    """Gives a listing the halt that now applies to it. An auction that is cut short is owed its time."""
    if (trading_halt := venue.halt_of(listing.instrument)) == listing.halt:
        return
    lifted, day_state = listing.halt, listing.day_state
    listing.set_halt(trading_halt)
    if lifted is not None and trading_halt is None:
        day_state.owed_under = _resumption_clause(venue, lifted.why)
    if trading_halt is not None and listing.auction is not None:
        calls.interrupt_auction(listing, trading_halt.why)
        day_state.owed = max(MINUTE, day_state.owed)
    elif trading_halt is None and listing.timetable.phase in _IN_SESSION:
        day_state.owed = max(day_state.owed, minutes * MINUTE)
    elif trading_halt is None and _is_owed_after_the_close(venue, listing):
        day_state.owed = max(day_state.owed, minutes * MINUTE)
        calls.start_late_call(listing)
    calls.follow_timetable(listing)


def _is_owed_after_the_close(venue: Venue, listing: Listing) -> bool:
    if (
        not listing.day_state.owed
        or listing.side_book is not None
        or listing.is_past_last_day
        or listing.instrument.is_package
    ):
        return False
    return listing.timetable.regular_end() <= venue.kernel.now < venue.end
