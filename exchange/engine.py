"""The exchange takes commands and time, and gives events.

This module only builds the venue and the products, and calls them. It holds no rule of its own.
"""

import copy
import datetime as dt
from collections.abc import Iterable
from typing import TypeVar

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from exchange.core.clock import NEVER, Time, at
from exchange.core.commands import (
    Command,
    DefineStrategy,
    OrderCommand,
)
from exchange.core.events import DayEnded, DayStarted, Event, Trade
from exchange.core.instruments import Instrument
from exchange.core.recorded import Recorded
from exchange.core.seats import LOCAL_USER, Seat
from exchange.core.stored import Stored
from exchange.core.units import Money, Price
from exchange.products.brokerage.brokerage import Brokerage
from exchange.products.brokerage.state import BrokerageState
from exchange.products.close_out import CloseOut
from exchange.products.combinations.book import QuoteRequest
from exchange.products.combinations.combinations import Combinations
from exchange.products.combinations.valuation import Valuation
from exchange.products.forwards.forwards import Forwards, ForwardsState
from exchange.products.futures.dollar import DollarState
from exchange.products.futures.futures import Futures, segments_in_use
from exchange.products.futures.underlyings import Listed
from exchange.products.fx.market import FxMarket
from exchange.products.fx.opening import FxOpening
from exchange.products.fx.state import FxState
from exchange.products.makers.contract import Contract
from exchange.products.makers.petitions import Petitions
from exchange.products.makers.programme import Programme, ProgrammeState
from exchange.products.margin import Margin
from exchange.products.options.options import Options, OptionsState
from exchange.products.options.series import OptionMarket
from exchange.products.risk.explainer import Explainer, ExplainerState
from exchange.products.risk.portfolio import Portfolios
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.venue.clearing.accounts import Account, Position
from exchange.venue.clearing.clearing import Clearing, ClearingState
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.participants import Members
from exchange.venue.day import TradingDay
from exchange.venue.excerpt import Excerpt
from exchange.venue.matching.order import Order
from exchange.venue.official.office import Office, OfficeState
from exchange.venue.replay.replaying import Replaying
from exchange.venue.senders import Senders
from exchange.venue.trading.breaker import check_breaker, set_alarms
from exchange.venue.trading.component import ENDING, OPENING, STARTING, Component, DayStep
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.index import IndexTerms
from exchange.venue.trading.kernel import Kernel, Task, Timer
from exchange.venue.trading.refusals import RefusalError
from exchange.venue.trading.register import Register
from exchange.venue.trading.venue import Venue, VenueState

C = TypeVar("C", bound=Command)


class Market(Struct, frozen=True):
    """A market holds all that an exchange starts from, on its first day."""

    rulebook: Rulebook
    calendar: Calendar
    date: dt.date
    instruments: tuple[Instrument, ...]
    accounts: tuple[Account, ...]
    indices: tuple[IndexTerms, ...]
    options: OptionMarket
    contracts: tuple[Contract, ...]
    seed: int
    members: Members = Members()
    futures: tuple[Listed, ...] = ()
    fx: FxOpening | None = None
    recorded_hours: tuple[dt.time, ...] = ()  # Every day includes these times.
    only_dates: tuple[dt.date, ...] = ()  # of a market that is nothing but recordings


class DerivativesState(Stored):
    forwards: ForwardsState = field(default_factory=ForwardsState)
    quote_requests: list[QuoteRequest] = []
    dollar: DollarState = field(default_factory=DollarState)


class ExchangeState(Stored):
    """This is the plain data from which an exchange carries on as if it had never stopped."""

    now: Time
    last_order: int
    last_trade: int
    last_timer: int
    timers: list[Timer]
    venue: VenueState = field(name="floor")
    clearing: ClearingState
    used_ids: set[str]
    options: OptionsState
    programme: ProgrammeState
    office: OfficeState
    derivatives: DerivativesState
    fx: FxState | None = None
    brokerage: BrokerageState = field(default_factory=BrokerageState)
    explainer: ExplainerState = field(default_factory=ExplainerState)


class Exchange:
    """An exchange's parts are there for reading: only commands and time change them."""

    def __init__(
        self, market: Market, state: ExchangeState | None = None, trades: Iterable[Trade | None] = ()
    ) -> None:
        """Starts from `market`, or resumes from `state` with the `trades` that its register held."""
        self.market = market
        self._kernel = kernel = Kernel(state.now if state else at(market.date), Register(trades))
        self.orders, self.register = kernel.orders, kernel.register
        self._build_venue(state)
        office = state.office if state else OfficeState()
        self._build_products(state, office)
        self.brokerage = Brokerage(
            self.venue, self._entry, self.clearing, state.brokerage if state else BrokerageState()
        )
        products = (self.options, self.futures, self.forwards, self.combinations, self.brokerage)
        self.office = Office(self.venue, self._entry, self.clearing, products, office)
        # At each step of the day they are called in this order.
        self._components: tuple[Component, ...] = (
            TradingDay(self.venue), self._entry, *products, self.clearing, self.office,
            self.programme, Petitions(self.programme, self.venue), self.margin, self._fx_market,
            CloseOut(self.venue, self.ledger, self.clearing.gate, self._entry, self.margin), self.explainer,
        )  # fmt: skip
        self._handlers = {kind: act for each in self._components for kind, act in each.handlers.items()}
        self._tasks = {task: act for each in self._components for task, act in each.tasks.items()}
        self._tasks |= {Task.START_DAY: lambda _: self._start_day(), Task.END_DAY: lambda _: self._end_day()}
        self._mandatory, self._limited = self.programme.mandatory, bool(self.clearing.limits.groups)
        self._admit = Senders(self.venue, self.clearing.penalties).admit
        if state is None:
            self._take_steps(OPENING)
            self._fx_market.bring_in_earlier_deals()
        else:
            kernel.last_order, kernel.last_trade = state.last_order, state.last_trade
            kernel.last_timer = state.last_timer
            kernel.replace_timers(state.timers)
            for symbol, index in self.venue.portfolios.items():
                index.restore(state.venue.indices[symbol])
            set_alarms(self.venue)

    def _build_venue(self, state: ExchangeState | None) -> None:
        market, kernel = self.market, self._kernel
        books = state.clearing if state else ClearingState(list(copy.deepcopy(market.accounts)))
        self.ledger = kernel.accounts = Ledger(books.accounts, books.moves, kernel)
        segments = segments_in_use(market.rulebook, market.futures)
        self.venue = venue = Venue(
            market.rulebook, market.calendar, market.date, kernel, segments, market.only_dates
        )
        venue.stay_open(*market.recorded_hours)
        self._replaying = Replaying(venue, self.ledger)
        self.listings, self.accounts = venue.listings, self.ledger.accounts
        if state is None:
            for instrument in market.instruments:
                venue.add(instrument)
        else:
            venue.restore_listings(state.venue)
        venue.add_indices(market.indices, market.instruments)
        self.clearing = Clearing(market.members, venue, self.ledger, books, self._is_maker)
        simulated = frozenset(account.name for account in market.accounts if account.simulated)
        self._entry = OrderEntry(venue, self.clearing.gate, simulated)
        self._entry.used_ids = state.used_ids if state else set()

    def _build_products(self, state: ExchangeState | None, office: OfficeState) -> None:
        market, venue, clearing = self.market, self.venue, self.clearing
        self._derivatives = saved = state.derivatives if state else DerivativesState()
        rates = replace(market.options.rates, surveyed=saved.dollar.ptax)
        options = replace(market.options, rates=rates)
        self.options = Options(
            options, venue, clearing, market.seed, office.declared, state.options if state else None
        )
        series = self.options.series
        contracts = {contract.account: contract for contract in copy.deepcopy(market.contracts)}
        self.programme = Programme(
            series, venue, clearing.penalties, state.programme if state else ProgrammeState(contracts)
        )
        self.futures = Futures(market.futures, rates, venue, clearing, market.seed, saved.dollar)
        self.forwards = Forwards(venue, clearing, self._entry, rates, saved.forwards)
        valuation = Valuation(venue, series, self.futures)
        self.combinations = Combinations(venue, clearing, valuation, saved.quote_requests, self._is_reserved)
        self.margin = Margin(venue, clearing, series)
        self.portfolios = Portfolios(venue, self.ledger, series, self.futures)
        explained = state.explainer if state else ExplainerState()
        self.explainer = Explainer(venue, clearing, series, self.portfolios, explained)
        fx = state.fx if state else copy.deepcopy(market.fx.state) if market.fx else None
        self._fx_market = FxMarket(venue, market.fx, fx)
        self.fx = self._fx_market.clearinghouse

    def _is_maker(self, account: str) -> bool:
        return self.programme.in_force(account) is not None

    def _is_reserved(self, symbol: str) -> bool:
        return any(component.reserves(symbol) for component in self._components)

    def _take_steps(self, steps: Iterable[DayStep]) -> None:
        for step in steps:
            for component in self._components:
                if step in component.steps:
                    component.steps[step]()

    def _start_day(self) -> None:
        self._kernel.events.append(DayStarted(self.now))
        self._take_steps(STARTING + OPENING)

    def _end_day(self) -> None:
        kernel = self._kernel
        if self.venue.wait_for_auctions():
            return
        self._take_steps(ENDING)
        kernel.events.append(DayEnded(kernel.now))
        kernel.replace_timers(())
        kernel.set_timer(at(self.next_date), Task.START_DAY)

    @property
    def now(self) -> Time:
        return self._kernel.now

    @property
    def next_date(self) -> dt.date:
        return self.venue.next_date

    @property
    def next_timer(self) -> Time:
        return self._kernel.next_due

    def advance(self, time: Time) -> list[Event]:
        """Runs the timers up to and including `time`, so they come before that instant's commands."""
        kernel = self._kernel
        assert kernel.now <= time < NEVER, "the clock never runs backwards, nor without end"
        kernel.events = []
        while kernel.next_due <= time:
            timer, earlier = kernel.pop_timer(), len(kernel.events)
            kernel.now = timer.time
            self._tasks[timer.task](timer.subject)
            if kernel.alarm and kernel.next_due != kernel.now:
                check_breaker(self.venue, self.office.unwinder.cancel)
            if self.brokerage.is_active:
                self._let_broker_act(earlier, kernel.next_due != kernel.now)
            if self._limited:
                self.clearing.limits.review()
            if self._mandatory:
                self.programme.follow(kernel.events[earlier:])
            if self.explainer.chains:
                self.explainer.follow(kernel.events[earlier:])
        kernel.now = time
        return kernel.events

    def submit(self, command: Command, sender: Seat = LOCAL_USER) -> list[Event]:
        kernel = self._kernel
        kernel.events = []
        if getattr(command, "symbol", "") in self.futures.front_months:
            command = self.in_own_codes(command)
        try:
            if sender is not LOCAL_USER:  # That seat may send anything, and the check would slow every order.
                command = self._admit(command, sender)
            self._handlers[type(command)](command)
        except RefusalError as error:
            kernel.events.append(error.event(kernel.now, command))
        return self._follow_up()

    def play(self, recorded: Recorded) -> list[Event]:
        """Carries out a part of a recording, which comes from no seat and is never refused."""
        self._kernel.events = []
        self._replaying.play(recorded)
        return self._follow_up()

    def _follow_up(self) -> list[Event]:
        kernel = self._kernel
        if kernel.alarm:
            check_breaker(self.venue, self.office.unwinder.cancel)
        if self.brokerage.is_active:
            self._let_broker_act(0, True)
        if self._limited and len(kernel.events) > 1:
            self.clearing.limits.review()
        if self._mandatory:
            self.programme.follow(kernel.events)
        if self.explainer.chains:
            self.explainer.follow(kernel.events)
        return kernel.events

    def _let_broker_act(self, first_event: int, may_halt: bool) -> None:
        """An exit's own trades may trip the circuit breaker, whose halt the broker must hear of in turn."""
        kernel = self._kernel
        self.brokerage.follow(first_event)
        if kernel.alarm and may_halt:
            first_event = len(kernel.events)
            check_breaker(self.venue, self.office.unwinder.cancel)
            self.brokerage.follow(first_event)

    def code_of(self, symbol: str) -> str:
        """Returns the contract that a name such as WINFUT stands for today, and any other symbol as it is."""
        return symbol if symbol in self.listings else self.futures.front_months.get(symbol, symbol)

    def in_own_codes(self, command: C) -> C:
        """Puts a contract's own code in a command that names the front month."""
        symbol = getattr(command, "symbol", "")
        if isinstance(command, DefineStrategy) or (code := self.code_of(symbol)) == symbol:
            return command  # A new strategy's symbol is the name that it is to have.
        return replace(command, symbol=code)

    def find(self, order_id: str, account: str | None = None) -> Order | None:
        return self._kernel.find(order_id, account)

    def is_taken(self, order_id: str) -> bool:
        in_fx = self.fx is not None and order_id in self.fx.state.orders
        return self._entry.is_taken(order_id) or in_fx

    def mark(self, asset: str) -> Price | None:
        """Returns the price at which a position is valued (6.1.10), or `None` for an expired series."""
        return self.listings[asset].mark if asset in self.listings else None

    def unrealised(self, asset: str, position: Position) -> Money:
        return self.clearing.clearinghouse.unrealised(asset, position)

    def average_price(self, asset: str, position: Position) -> Price | None:
        return position.average_price(self.listings[asset].instrument) if position.quantity else None

    def preview(self, command: Command, sender: Seat = LOCAL_USER) -> tuple["Exchange", list[Event]]:
        """Runs `command` on a copy of the exchange, and returns the copy and its events.

        For an order, the copy holds only the book that it concerns, unless the order reaches further.
        """
        command = self.in_own_codes(command)
        excerpt = Excerpt(self.venue, self.clearing, command) if isinstance(command, OrderCommand) else None
        if excerpt and excerpt.is_possible(self._is_reserved) and not self.brokerage.concerns(command):
            stand_in = self._copy_part(excerpt, command.id)
            if excerpt.was_enough(events := stand_in.submit(command, sender)):
                return stand_in, events
        stand_in = _copy(self.market, self.state(), self.register.trades)
        return stand_in, stand_in.submit(command, sender)

    def _copy_part(self, excerpt: Excerpt, order_id: str) -> "Exchange":
        options = self.market.options
        underlyings = tuple(each for each in options.underlyings if each.symbol in excerpt.underlyings)
        options = replace(options, underlyings=underlyings)
        market = replace(self.market, indices=(), options=options, contracts=(), members=Members())
        state = self._state(excerpt.symbols(), excerpt.clearing_state())
        for listing in state.venue.listings:
            excerpt.shorten(listing)
        state.used_ids, state.fx = state.used_ids & {order_id}, None
        state.programme, state.derivatives = ProgrammeState(), DerivativesState()
        state.brokerage = self.brokerage.state(excerpt.named)
        state.explainer = ExplainerState()
        stand_in = _copy(market, state)
        stand_in.explainer.chains = {}  # It has no index to value an option by.
        stand_in._entry.gate = self.clearing.gate  # The gate only reads, and needs every position's price.
        return stand_in

    def state(self) -> ExchangeState:
        """Returns a state that shares parts with the live exchange, so encode it before the next command."""
        return self._state(self.listings, self.clearing.state())

    def _state(self, symbols: Iterable[str], clearing: ClearingState) -> ExchangeState:
        kernel = self._kernel
        return ExchangeState(
            now=kernel.now,
            last_order=kernel.last_order,
            last_trade=kernel.last_trade,
            last_timer=kernel.last_timer,
            timers=list(kernel.timers),
            venue=self.venue.state(symbols),
            clearing=clearing,
            used_ids=self._entry.used_ids,
            options=self.options.state(),
            programme=self.programme.state(),
            office=self.office.state,
            derivatives=self._derivatives,
            fx=self.fx.state if self.fx else None,
            brokerage=self.brokerage.state(),
            explainer=self.explainer.state,
        )


def _copy(market: Market, state: ExchangeState, trades: Iterable[Trade | None] = ()) -> Exchange:
    return Exchange(market, msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=ExchangeState), trades)
