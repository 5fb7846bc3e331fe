"""The exchange: commands go in, events come out, and time is an input."""

import copy
import datetime as dt
import heapq
from collections.abc import Callable, Iterable
from functools import partial
from typing import get_args

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from exchange.core.clock import NEVER, Time, at
from exchange.core.commands import (
    Command,
    Cross,
    MakerCommand,
    NewOrder,
    OrderCommand,
    RequestSeries,
)
from exchange.core.events import DayEnded, DayStarted, Event, Trade
from exchange.core.fx_commands import FxCommand
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason
from exchange.core.seats import LOCAL_USER, Seat
from exchange.core.stored import Stored
from exchange.core.units import Money, Price
from exchange.products.derivatives import Derivatives, DerivativesState
from exchange.products.forwards.codes import split_code
from exchange.products.fx import market as fx_market
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.opening import FxOpening, bring_in
from exchange.products.fx.state import FxState
from exchange.products.makers.contract import Contract
from exchange.products.makers.petitions import Petitions
from exchange.products.makers.programme import Programme, ProgrammeState
from exchange.products.options.options import Options, OptionsState
from exchange.products.options.series import OptionMarket
from exchange.rules.calendar import Calendar
from exchange.rules.futures import FUTURES_SEGMENT
from exchange.rules.rulebook import Rulebook
from exchange.venue.clearing.accounts import Account, Position
from exchange.venue.clearing.clearing import Clearing, ClearingState
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.participants import Members
from exchange.venue.matching.order import Order
from exchange.venue.official.office import Office, OfficeState
from exchange.venue.senders import Senders
from exchange.venue.trading import halts
from exchange.venue.trading.breaker import check_breaker, set_alarms
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.funds import open_funds, review_funds
from exchange.venue.trading.index import IndexTerms
from exchange.venue.trading.kernel import Kernel, Task, Timer
from exchange.venue.trading.register import Register
from exchange.venue.trading.venue import Venue, VenueState


class Market(Struct, frozen=True):
    """All that an exchange starts from, on its first day."""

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
    futures: tuple[str, ...] = ()  # their underlyings
    fx: FxOpening | None = None


class ExchangeState(Stored):
    """Plain data from which an exchange carries on as if it had never stopped."""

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


class Exchange:
    """Its parts are there for reading: only commands and time change them."""

    def __init__(
        self, market: Market, state: ExchangeState | None = None, trades: Iterable[Trade | None] = ()
    ) -> None:
        """With a `state` go the `trades` of its day, as the register holds them."""
        self.market = market
        self._kernel = kernel = Kernel(state.now if state else at(market.date), Register(trades))
        books = state.clearing if state else ClearingState(list(copy.deepcopy(market.accounts)))
        self.ledger = kernel.accounts = ledger = Ledger(books.accounts, books.moves, kernel)
        unused = () if IBOVESPA in market.futures else (FUTURES_SEGMENT,)
        fx_hours = (
            (market.rulebook.fx.hours.start, market.rulebook.fx.session.latest.time) if market.fx else ()
        )
        self.venue = venue = Venue(market.rulebook, market.calendar, market.date, kernel, unused, fx_hours)
        self.listings, self.accounts, self.orders = venue.listings, ledger.accounts, kernel.orders
        self.register = kernel.register
        if state is None:
            for instrument in market.instruments:
                venue.add(instrument)
        else:
            venue.restore_listings(state.venue)
        venue.add_indices(market.indices, market.instruments)
        self.clearing = clearing = Clearing(market.members, venue, ledger, books, self._is_maker)
        self.options = Options(market.options, venue, clearing, market.seed, state.options if state else None)
        contracts = {contract.account: contract for contract in copy.deepcopy(market.contracts)}
        self.programme = Programme(
            self.options.series,
            venue,
            clearing.penalties,
            state.programme if state else ProgrammeState(contracts),
        )
        simulated = frozenset(account.name for account in market.accounts if account.simulated)
        self._entry = OrderEntry(venue, clearing.gate, simulated)
        self._entry.used_ids = state.used_ids if state else set()
        self.derivatives = derivatives = Derivatives(
            venue, clearing, self._entry, self.options, market.futures, market.seed,
            state.derivatives if state else DerivativesState(),
        )  # fmt: skip
        self.futures, self.forwards = derivatives.futures, derivatives.forwards
        self.combinations, self.margin = derivatives.combinations, derivatives.margin
        fx = state.fx if state else copy.deepcopy(market.fx.state) if market.fx else None
        self.fx = None if fx is None else FxClearinghouse(venue, fx)
        self._wire(state.office if state else OfficeState())
        if state is None:
            self._open_day()
            if market.fx is not None:
                kernel.set_timer(kernel.now, Task.BRING_IN_FX)
        else:
            kernel.last_order, kernel.last_trade = state.last_order, state.last_trade
            kernel.last_timer, kernel.timers = state.last_timer, state.timers
            for symbol, index in venue.portfolios.items():
                index.restore(state.venue.indices[symbol])
            set_alarms(venue)

    def _is_maker(self, account: str) -> bool:
        return self.programme.in_force(account) is not None

    def _wire(self, state: OfficeState) -> None:
        venue, options, petitions = self.venue, self.options, Petitions(self.programme, self.venue)
        self.office = office = Office(venue, self._entry, self.clearing, self.derivatives, petitions, state)
        self._mandatory, self._limited = self.programme.mandatory, bool(self.clearing.limits.groups)
        self._admit = Senders(venue, self.clearing.penalties).admit
        self._handlers = handlers = dict(self._entry.handlers)
        handlers[RequestSeries] = options.requests.request
        handlers.update(dict.fromkeys(office.handlers, office.handle))
        handlers.update(dict.fromkeys(get_args(MakerCommand), petitions.handle))
        handlers.update(dict.fromkeys(get_args(FxCommand), self._handle_fx))
        self._tasks: dict[Task, Callable[[str], None]] = {
            Task.NEXT_PERIOD: venue.begin_period,
            Task.END_AUCTION: venue.end_auction,
            Task.OPEN_SIDE_BOOK: venue.open_side_book,
            Task.PUBLISH_INDEX: venue.publish_index,
            Task.REVIEW_FUNDS: lambda _: review_funds(venue),
            Task.END_HALT: lambda _: halts.resume(venue, venue.rulebook.halts.reopening_minutes.count),
            Task.REVIEW_REFERENCES: lambda _: options.review_references(),
            Task.ANNOUNCE_SERIES: options.requests.announce,
            Task.END_WAIVER: self.programme.end_waiver,
            Task.UPHOLD_CLAIM: office.claims.uphold_unanswered,
            Task.START_ROLLOVER_CALL: lambda _: self.futures.rollovers.start_call(),
            Task.CUT_ROLLOVER_CALL: self.futures.rollovers.cut_call,
            Task.REVIEW_FX: lambda _: self._in_fx(fx_market.review),
            Task.BRING_IN_FX: lambda _: self._in_fx(partial(bring_in, self.market.fx)),
            Task.END_DAY: lambda _: self._close_day(),
            Task.START_DAY: lambda _: self._roll_day(),
        }

    def _in_fx(self, act: Callable[[FxClearinghouse], None]) -> None:
        if self.fx is not None:
            act(self.fx)

    def _handle_fx(self, command: FxCommand) -> None:
        if self.fx is None:
            self._kernel.refuse(
                command, getattr(command, "account", ""), "", self.market.rulebook.why(Reason.NO_FX)
            )
        else:
            fx_market.handle(self.fx, command)

    def _open_day(self) -> None:
        self.derivatives.list_books()
        self.venue.open_day()
        self.combinations.start_day()
        open_funds(self.venue)
        set_alarms(self.venue)
        self.clearing.clearinghouse.open_day()
        self.programme.start_day()
        self._in_fx(fx_market.open_day)

    def _close_day(self) -> None:
        kernel = self._kernel
        if self.venue.interruptions.halt is not None:
            halts.resume(self.venue, 0)
        self.office.corrections.review_after_market()
        self._in_fx(fx_market.end_day)
        self.venue.end_auctions()
        self.futures.end_day()
        self.venue.close_books()
        self.derivatives.end_day()
        self.programme.end_day()
        self.clearing.clearinghouse.charge_fees(self.accounts)
        self.margin.end_day()
        kernel.events.append(DayEnded(kernel.now))
        kernel.timers.clear()
        kernel.set_timer(at(self.next_date), Task.START_DAY)

    def _roll_day(self) -> None:
        self._kernel.events.append(DayStarted(self._kernel.now))
        self.clearing.clearinghouse.file_day()
        self.venue.roll_to(self.next_date)
        self.derivatives.clear_books()
        self.clearing.clearinghouse.deliver()
        self.office.start_day()
        self._open_day()

    @property
    def now(self) -> Time:
        return self._kernel.now

    @property
    def next_date(self) -> dt.date:
        return self.market.calendar.next_business_day(self.venue.date)

    @property
    def next_timer(self) -> Time:
        timers = self._kernel.timers
        return timers[0].time if timers else NEVER

    def advance(self, time: Time) -> list[Event]:
        """Runs the timers up to and including `time`, so they come before that instant's commands."""
        kernel = self._kernel
        assert time >= kernel.now, "the clock never runs backwards"
        kernel.events = []
        timers = kernel.timers
        while timers and timers[0].time <= time:
            timer, earlier = heapq.heappop(timers), len(kernel.events)
            kernel.now = timer.time
            self._tasks[timer.task](timer.subject)
            if kernel.alarm and not (timers and timers[0].time == kernel.now):
                check_breaker(self.venue, self.office.unwinder.cancel)
            if self._limited:
                self.clearing.limits.review()
            if self._mandatory:
                self.programme.follow(kernel.events[earlier:])
        kernel.now = time
        return kernel.events

    def submit(self, command: Command, sender: Seat = LOCAL_USER) -> list[Event]:
        kernel = self._kernel
        kernel.events = []
        if (admitted := self._admit(command, sender)) is not None:
            self._handlers[type(admitted)](admitted)
        if kernel.alarm:
            check_breaker(self.venue, self.office.unwinder.cancel)
        if self._limited and len(kernel.events) > 1:
            self.clearing.limits.review()
        if self._mandatory:
            self.programme.follow(kernel.events)
        return kernel.events

    def find(self, order_id: str, account: str | None = None) -> Order | None:
        return self._kernel.find(order_id, account)

    def is_taken(self, order_id: str) -> bool:
        in_fx = self.fx is not None and order_id in self.fx.state.orders
        return order_id in self.orders or order_id in self._entry.used_ids or in_fx

    def mark(self, asset: str) -> Price | None:
        """What a position is valued at (6.1.10). A series that has expired has no price."""
        return self.listings[asset].mark if asset in self.listings else None

    def unrealised(self, asset: str, position: Position) -> Money:
        return self.clearing.clearinghouse.unrealised(asset, position)

    def average_price(self, asset: str, position: Position) -> Price | None:
        return position.average_price(self.listings[asset].instrument) if position.quantity else None

    def preview(self, command: Command, sender: Seat = LOCAL_USER) -> tuple["Exchange", list[Event]]:
        """A copy of the exchange after `command`, and its events. Nothing changes.

        For an order, the copy holds only the book that it concerns, unless the order reaches further.
        """
        if isinstance(command, OrderCommand) and self._is_contained(command):
            stand_in = _copy(*self._around(command))
            stand_in._entry.gate = self.clearing.gate  # it only reads, and needs every position's price
            events = stand_in.submit(command, sender)
            if not any(self._reaches_further(event) for event in events):
                return stand_in, events
        stand_in = _copy(self.market, self.state(), self.register.trades)
        return stand_in, stand_in.submit(command, sender)

    def _is_contained(self, command: OrderCommand) -> bool:
        """A package's trades need the whole market's prices, and an expiring series' guard all its orders."""
        order = self.find(command.id)
        symbol = order.symbol if order else getattr(command, "symbol", "")
        if (listing := self.listings.get(symbol)) is None:
            return not split_code(symbol)
        return not listing.instrument.is_package and listing.guard is None

    def _reaches_further(self, event: Event) -> bool:
        """To the circuit breaker, or to a broker's trading limit."""
        if type(event) is not Trade:
            return False
        brokers = {self.ledger.broker_of(name) for name in (event.buy_account, event.sell_account)}
        is_limited = any(brokers.intersection(names) for _, names, _ in self.clearing.limits.groups)
        return is_limited or event.price <= self.listings[event.symbol].alarm

    def _around(self, command: OrderCommand) -> tuple[Market, ExchangeState]:
        symbols = [order.symbol] if (order := self.find(command.id)) else []
        if isinstance(command, NewOrder | Cross) and command.symbol in self.listings:
            symbols.append(command.symbol)
        instruments = [self.listings[symbol].instrument for symbol in symbols]
        chains = {each.underlying for each in instruments if each.underlying}
        # An odd-lot book leans on its stock, an option on its underlying, and a cross may need a new book.
        beside = (self.venue.books_of(each.asset) for each in instruments if isinstance(command, Cross))
        concerned = dict.fromkeys(
            [
                *(chains & self.listings.keys()),
                *(each.asset for each in instruments),
                *(listing.symbol for books in beside for listing in books),
                *symbols,
            ]
        )
        underlyings = tuple(each for each in self.market.options.underlyings if each.symbol in chains)
        options = replace(self.market.options, underlyings=underlyings)
        market = replace(self.market, indices=(), options=options, contracts=(), members=Members())
        accounts = [
            Account(
                each.name,
                broker=each.broker,
                simulated=each.simulated,
                positions={symbol: each.positions[symbol] for symbol in symbols if symbol in each.positions},
            )
            for each in self.accounts.values()
        ]
        state = self._state(concerned, ClearingState(accounts, penalties=self.clearing.penalties.register))
        used = state.used_ids & {command.id}
        return market, replace(
            state, used_ids=used, programme=ProgrammeState(), derivatives=DerivativesState(), fx=None
        )

    def state(self) -> ExchangeState:
        """Shares its parts with the live exchange, so encode it before the next command."""
        return self._state(self.listings, self.clearing.state())

    def _state(self, symbols: Iterable[str], clearing: ClearingState) -> ExchangeState:
        kernel = self._kernel
        return ExchangeState(
            kernel.now, kernel.last_order, kernel.last_trade, kernel.last_timer, kernel.timers,
            self.venue.state(symbols), clearing, self._entry.used_ids, self.options.state(),
            self.programme.state(), self.office.state(), self.derivatives.state,
            self.fx.state if self.fx else None,
        )  # fmt: skip


def _copy(market: Market, state: ExchangeState, trades: Iterable[Trade | None] = ()) -> Exchange:
    return Exchange(market, msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=ExchangeState), trades)
