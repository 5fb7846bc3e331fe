"""The Trading Official's office: takes each ruling to whoever deals with it."""

from collections.abc import Callable
from functools import partial

from msgspec import Struct

from exchange.clearing.clearing import Clearing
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
from exchange.makers.petitions import Petitions
from exchange.official import stoppages
from exchange.official.allocations import Allocated, Allocations
from exchange.official.auctions import AuctionRulings
from exchange.official.benefits import Benefits
from exchange.official.claims import Claims, Filed
from exchange.official.corrections import Corrections
from exchange.official.declarations import Declarations
from exchange.official.derivatives import Derivatives
from exchange.official.discipline import Discipline
from exchange.official.subscriptions import Offering, Subscriptions
from exchange.official.unwinding import Unwinder
from exchange.trading import checks
from exchange.trading.entry import OrderEntry
from exchange.trading.floor import Floor
from exchange.trading.refusals import RefusalError, listed, require


class OfficeState(Struct):
    claims: list[Filed] = []
    declared: list[Declare] = []
    offerings: list[Offering] = []
    allocated: Allocated = []


class Office:
    def __init__(
        self,
        floor: Floor,
        entry: OrderEntry,
        clearing: Clearing,
        derivatives: Derivatives,
        petitions: Petitions,
        state: OfficeState,
    ) -> None:
        self._floor = floor
        self._clearing = clearing
        self._state = state
        options = derivatives.options
        self.unwinder = unwinder = Unwinder(floor, clearing, options)
        self.corrections = corrections = Corrections(floor, clearing, unwinder)
        self.claims = Claims(floor, clearing.penalties, unwinder, state.claims)
        self.subscriptions = Subscriptions(floor, clearing, state.offerings)
        self.benefits = Benefits(floor, clearing.ledger, derivatives, self.subscriptions, state.declared)
        self.allocations = Allocations(floor, clearing, state.allocated)
        auctions, discipline = AuctionRulings(floor, entry), Discipline(floor, clearing)
        # Each either returns why not or raises it.
        self.hearings: dict[type, Callable[..., Why | None]] = {
            CallAuction: auctions.call,
            ExtendAuction: auctions.extend,
            HoldAuction: auctions.hold,
            ReleaseAuction: auctions.release,
            RepeatAuction: corrections.repeat_auction,
            MarkVolatile: auctions.mark_volatile,
            SpecialAuction: auctions.special,
            PublishNews: auctions.publish,
            Suspend: partial(stoppages.suspend, floor),
            Reopen: partial(stoppages.reopen, floor),
            Halt: partial(stoppages.halt, floor),
            Resume: partial(stoppages.resume, floor),
            CancelTrade: corrections.cancel,
            CorrectTrade: corrections.correct,
            UndoError: corrections.undo_error,
            ReviewClose: corrections.review_close,
            Claim: self.claims.file,
            RuleOnClaim: self.claims.rule,
            Declare: Declarations(floor, self.subscriptions, state.declared).declare,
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
            **derivatives.hearings,
        }

    def hear(self, command: Command) -> None:
        try:
            require(self.hearings[type(command)](command))
        except RefusalError as error:
            account, symbol = (getattr(command, name, "") for name in ("account", "symbol"))
            self._floor.tape.refuse(command, account, symbol, error.why)
        else:
            self._clearing.gate.review()

    def _note(self, forecast: Predict) -> Why | None:
        tape = self._floor.tape
        require(checks.check_price(listed(self._floor, forecast.symbol), forecast.price))
        tape.events.append(Predicted(tape.now, forecast.account, forecast.symbol, forecast.price))
        return None

    def start_day(self) -> None:
        self.claims.filed.clear()
        self.allocations.allocated.clear()
        self.subscriptions.start_day()
        self.benefits.start_day()

    def state(self) -> OfficeState:
        return self._state
