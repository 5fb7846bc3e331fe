"""The Trading Official's office takes each ruling to the part that deals with it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from exchange.core.commands import Allocate, Command
from exchange.core.reasons import Reason
from exchange.core.rulings import (
    Appeal,
    CallAuction,
    CancelTrade,
    Claim,
    CorrectTrade,
    Declare,
    ExtendAuction,
    GrantClosingCall,
    Halt,
    HoldAuction,
    MarkVolatile,
    Penalise,
    PublishNews,
    ReleaseAuction,
    Remit,
    Reopen,
    RepeatAuction,
    Resume,
    ReviewClose,
    RuleDayTrades,
    RuleOnAppeal,
    RuleOnClaim,
    SetLimits,
    SpecialAuction,
    Subscribe,
    Suspend,
    UndoError,
)
from exchange.core.stored import Stored
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.official import stoppages
from exchange.venue.official.adjustment import Adjustable
from exchange.venue.official.allocations import Allocated, Allocations
from exchange.venue.official.auctions import AuctionRulings
from exchange.venue.official.benefits import Benefits
from exchange.venue.official.claims import Claims, Filed
from exchange.venue.official.corrections import Corrections, standing_trade
from exchange.venue.official.declarations import Declarations
from exchange.venue.official.discipline import Discipline
from exchange.venue.official.subscriptions import Offering, Subscriptions, subscription_codes
from exchange.venue.official.unwinding import Unwinder
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import refusal
from exchange.venue.trading.venue import Venue

_CHANGE_HISTORY = (
    CallAuction, ExtendAuction, HoldAuction, ReleaseAuction, RepeatAuction, MarkVolatile, GrantClosingCall,
    SpecialAuction, PublishNews, Suspend, Halt, CancelTrade, CorrectTrade, UndoError, ReviewClose, Claim,
    Declare,
)  # fmt: skip


class OfficeState(Stored):
    claims: list[Filed] = []
    declared: list[Declare] = []
    offerings: list[Offering] = []
    allocated: Allocated = []


class Office(Component):
    def __init__(
        self, venue: Venue, entry: OrderEntry, clearing: Clearing, products: Sequence[Adjustable],
        state: OfficeState,
    ) -> None:  # fmt: skip
        self._venue = venue
        self.state = state
        self.port_bar = clearing.penalties.port_bar
        self.unwinder = unwinder = Unwinder(venue, clearing)
        self.corrections = corrections = Corrections(venue, clearing, unwinder)
        self.claims = Claims(venue, clearing.penalties, unwinder, state.claims)
        self.subscriptions = Subscriptions(venue, clearing, state.offerings)
        self.benefits = Benefits(venue, clearing.ledger, products, self.subscriptions, state.declared)
        self.allocations = Allocations(venue, clearing, state.allocated)
        auctions, discipline = AuctionRulings(venue, entry), Discipline(venue, clearing)
        self.handlers = {
            CallAuction: auctions.call,
            ExtendAuction: auctions.extend,
            HoldAuction: auctions.hold,
            ReleaseAuction: auctions.release,
            RepeatAuction: corrections.repeat_auction,
            MarkVolatile: auctions.mark_volatile,
            GrantClosingCall: auctions.grant_closing_call,
            SpecialAuction: auctions.special,
            PublishNews: auctions.publish,
            Suspend: partial(stoppages.suspend, venue),
            Reopen: partial(stoppages.reopen, venue),
            Halt: partial(stoppages.halt, venue),
            Resume: partial(stoppages.resume, venue),
            CancelTrade: corrections.cancel,
            CorrectTrade: corrections.correct,
            UndoError: corrections.undo_error,
            ReviewClose: corrections.review_close,
            Claim: self.claims.file,
            RuleOnClaim: self.claims.rule,
            Declare: Declarations(venue, self.subscriptions, state.declared).declare,
            Subscribe: self.subscriptions.subscribe,
            RuleDayTrades: discipline.rule_day_trades,
            SetLimits: discipline.set_limits,
            Penalise: discipline.penalise,
            Appeal: clearing.penalties.appeal,
            RuleOnAppeal: discipline.rule_on_appeal,
            Remit: clearing.penalties.remit,
            Allocate: self.allocations.allocate,
        }
        self.handlers |= {
            kind: partial(self._unless_replayed, self.handlers[kind]) for kind in _CHANGE_HISTORY
        }
        self.tasks = {Task.UPHOLD_CLAIM: self.claims.uphold_unanswered}
        self.steps = {DayStep.ROLL: self._start_day, DayStep.STOP: corrections.review_after_market}

    def _unless_replayed(self, carry_out: Callable[[Any], None], command: Command) -> None:
        """Refuses a ruling on a replayed book, and one on the whole market if it has no other kind."""
        venue, symbol = self._venue, getattr(command, "symbol", "")
        if hasattr(command, "trade") and not all(each.is_replayed for each in venue.listings.values()):
            symbol = standing_trade(venue, command.trade).symbol
        books = [venue.listings.get(symbol)] if symbol else [*venue.listings.values()]
        if (first := books[0]) and all(each and each.is_replayed for each in books):
            raise refusal(venue, Reason.RECORDING_STANDS, symbol=first.symbol)
        carry_out(command)

    def reserves(self, symbol: str) -> bool:
        """Keeps free the codes of every stock's subscription right and receipt."""
        stocks = (each.symbol for each in self._venue.listings.values() if each.instrument.is_cash)
        return any(symbol in subscription_codes(self._venue, stock) for stock in stocks)

    def _start_day(self) -> None:
        self.claims.filed.clear()
        self.allocations.allocated.clear()
        self.subscriptions.start_day()
        self.benefits.start_day()
