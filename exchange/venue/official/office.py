"""The Trading Official's office: takes each ruling to whoever deals with it."""

from collections.abc import Callable
from functools import partial

from exchange.core.commands import Allocate, Block, Command, Decline, Exercise, Predict
from exchange.core.events import Predicted
from exchange.core.reasons import Why
from exchange.core.rulings import (
    Appeal,
    CallAuction,
    CancelTrade,
    Claim,
    CorrectTrade,
    Declare,
    ExtendAuction,
    GrantWaiver,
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
from exchange.products.derivatives import Derivatives
from exchange.products.makers.petitions import Petitions
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.official import stoppages
from exchange.venue.official.allocations import Allocated, Allocations
from exchange.venue.official.auctions import AuctionRulings
from exchange.venue.official.benefits import Benefits
from exchange.venue.official.claims import Claims, Filed
from exchange.venue.official.corrections import Corrections
from exchange.venue.official.declarations import Declarations
from exchange.venue.official.discipline import Discipline
from exchange.venue.official.subscriptions import Offering, Subscriptions
from exchange.venue.official.unwinding import Unwinder
from exchange.venue.trading import checks
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.refusals import RefusalError, listed, require
from exchange.venue.trading.venue import Venue


class OfficeState(Stored):
    claims: list[Filed] = []
    declared: list[Declare] = []
    offerings: list[Offering] = []
    allocated: Allocated = []


class Office:
    def __init__(
        self,
        venue: Venue,
        entry: OrderEntry,
        clearing: Clearing,
        derivatives: Derivatives,
        petitions: Petitions,
        state: OfficeState,
    ) -> None:
        self._venue = venue
        self._clearing = clearing
        self._state = state
        options = derivatives.options
        self.unwinder = unwinder = Unwinder(venue, clearing, options)
        self.corrections = corrections = Corrections(venue, clearing, unwinder)
        self.claims = Claims(venue, clearing.penalties, unwinder, state.claims)
        self.subscriptions = Subscriptions(venue, clearing, state.offerings)
        self.benefits = Benefits(venue, clearing.ledger, derivatives, self.subscriptions, state.declared)
        self.allocations = Allocations(venue, clearing, state.allocated)
        auctions, discipline = AuctionRulings(venue, entry), Discipline(venue, clearing)
        # Each either returns why not or raises it.
        self.handlers: dict[type, Callable[..., Why | None]] = {
            CallAuction: auctions.call,
            ExtendAuction: auctions.extend,
            HoldAuction: auctions.hold,
            ReleaseAuction: auctions.release,
            RepeatAuction: corrections.repeat_auction,
            MarkVolatile: auctions.mark_volatile,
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
            GrantWaiver: petitions.grant,
            RuleDayTrades: discipline.rule_day_trades,
            SetLimits: discipline.set_limits,
            Penalise: discipline.penalise,
            Appeal: clearing.penalties.appeal,
            RuleOnAppeal: discipline.rule_on_appeal,
            Remit: clearing.penalties.remit,
            Exercise: options.exercises.exercise,
            Decline: options.exercises.decline,
            Block: options.blocking.block,
            Predict: self._note,
            Allocate: self.allocations.allocate,
            **derivatives.handlers,
        }

    def handle(self, command: Command) -> None:
        try:
            require(self.handlers[type(command)](command))
        except RefusalError as error:
            account, symbol = (getattr(command, name, "") for name in ("account", "symbol"))
            self._venue.kernel.refuse(command, account, symbol, error.why)
        else:
            self._clearing.gate.review()

    def _note(self, forecast: Predict) -> Why | None:
        kernel = self._venue.kernel
        require(checks.check_price(listed(self._venue, forecast.symbol), forecast.price))
        kernel.events.append(Predicted(kernel.now, forecast.account, forecast.symbol, forecast.price))
        return None

    def start_day(self) -> None:
        self.claims.filed.clear()
        self.allocations.allocated.clear()
        self.subscriptions.start_day()
        self.benefits.start_day()

    def state(self) -> OfficeState:
        return self._state
