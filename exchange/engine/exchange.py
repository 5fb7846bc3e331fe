"""The exchange: commands go in, events come out, and time is an input."""

import copy
import datetime as dt
import heapq
from collections.abc import Callable

import msgspec
from msgspec import Struct

from exchange.clearing.accounts import Account, Ledger, Position
from exchange.core.clock import NEVER, Time, at
from exchange.core.commands import (
    Command,
    Cross,
    Enrol,
    Exercise,
    Justify,
    NewOrder,
    OrderCommand,
    RequestSeries,
    RequestWaiver,
    Resign,
)
from exchange.core.events import DayEnded, DayStarted, Event
from exchange.core.instruments import Instrument
from exchange.core.units import Money, Price
from exchange.derivatives.options import Options, OptionsState
from exchange.derivatives.series import OptionMarket
from exchange.makers.contract import Contract
from exchange.makers.petitions import Petitions
from exchange.makers.programme import Programme, ProgrammeState
from exchange.matching.order import Order
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.trading.entry import OrderEntry
from exchange.trading.floor import Floor, FloorState
from exchange.trading.index import IndexTerms
from exchange.trading.tape import Tape, Task, Timer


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


class ExchangeState(Struct):
    """Plain data from which an exchange carries on as if it had never stopped."""

    now: Time
    last_order: int
    last_trade: int
    last_timer: int
    timers: list[Timer]
    floor: FloorState
    accounts: list[Account]
    used_ids: set[str]
    options: OptionsState
    programme: ProgrammeState


class Exchange:
    """Its parts are there for reading: only commands and time change them."""

    def __init__(self, market: Market, state: ExchangeState | None = None) -> None:
        self.market = market
        self.ledger = ledger = Ledger(state.accounts if state else copy.deepcopy(market.accounts))
        self._tape = tape = Tape(state.now if state else at(market.date), ledger.settle)
        self.floor = floor = Floor(market.rulebook, market.calendar, market.date, tape)
        self.listings, self.accounts, self.orders = floor.listings, ledger.accounts, tape.orders
        if state is None:
            for instrument in market.instruments:
                floor.add(instrument)
        else:
            floor.restore_listings(state.floor)
        floor.add_indices(market.indices, market.instruments)
        self.options = Options(market.options, floor, ledger, market.seed, state.options if state else None)
        contracts = {contract.account: contract for contract in copy.deepcopy(market.contracts)}
        self.programme = Programme(
            self.options.series, floor, ledger, state.programme if state else ProgrammeState(contracts)
        )
        self._mandatory = self.programme.mandatory
        simulated = frozenset(account.name for account in market.accounts if account.simulated)
        self._entry = OrderEntry(market.rulebook, self.listings, tape, simulated)
        self._wire()
        if state is None:
            self._open_day()
        else:
            tape.last_order, tape.last_trade = state.last_order, state.last_trade
            tape.last_timer, tape.timers = state.last_timer, state.timers
            self._entry.used_ids = state.used_ids
            for symbol, index in floor.indices.items():
                index.day = state.floor.indices[symbol]

    def _wire(self) -> None:
        floor, options = self.floor, self.options
        self._handlers: dict[type, Callable[..., None]] = {
            **self._entry.handlers,
            Exercise: options.exercises.exercise,
            RequestSeries: options.requests.request,
            **dict.fromkeys((Enrol, RequestWaiver, Justify, Resign), Petitions(self.programme, floor).hear),
        }
        self._tasks: dict[Task, Callable[[str], None]] = {
            Task.NEXT_PERIOD: floor.begin_period,
            Task.END_AUCTION: floor.end_auction,
            Task.PUBLISH_INDEX: floor.publish_index,
            Task.REVIEW_REFERENCES: lambda _: options.review_references(),
            Task.ANNOUNCE_SERIES: options.requests.announce,
            Task.END_WAIVER: self.programme.end_waiver,
            Task.END_DAY: lambda _: self._close_day(),
            Task.START_DAY: lambda _: self._roll_day(),
        }

    def _open_day(self) -> None:
        self.floor.set_timers()
        self.options.start_day()
        self.programme.start_day()

    def _close_day(self) -> None:
        tape = self._tape
        self.floor.close_books()
        self.options.exercises.end_day()
        self.programme.end_day()
        tape.events.append(DayEnded(tape.now))
        tape.timers.clear()
        tape.set_timer(at(self.next_date), Task.START_DAY)

    def _roll_day(self) -> None:
        self._tape.events.append(DayStarted(self._tape.now))
        self.floor.roll_to(self.next_date)
        self._open_day()

    @property
    def now(self) -> Time:
        return self._tape.now

    @property
    def next_date(self) -> dt.date:
        return self.market.calendar.next_business_day(self.floor.date)

    @property
    def next_timer(self) -> Time:
        timers = self._tape.timers
        return timers[0].time if timers else NEVER

    def advance(self, time: Time) -> list[Event]:
        """Runs the timers up to and including `time`, so they come before that instant's commands."""
        tape = self._tape
        assert time >= tape.now, "the clock never runs backwards"
        tape.events = []
        timers = tape.timers
        while timers and timers[0].time <= time:
            timer, earlier = heapq.heappop(timers), len(tape.events)
            tape.now = timer.time
            self._tasks[timer.task](timer.subject)
            if self._mandatory:
                self.programme.follow(tape.events[earlier:])
        tape.now = time
        return tape.events

    def submit(self, command: Command) -> list[Event]:
        tape = self._tape
        tape.events = []
        self._handlers[type(command)](command)
        if self._mandatory:
            self.programme.follow(tape.events)
        return tape.events

    def find(self, order_id: str, account: str | None = None) -> Order | None:
        return self._tape.find(order_id, account)

    def is_taken(self, order_id: str) -> bool:
        return order_id in self.orders or order_id in self._entry.used_ids

    def mark(self, asset: str) -> Price | None:
        """What a position is valued at (6.1.10). A series that has expired has no price."""
        listing = self.listings.get(asset)
        if listing is None:
            return None
        return listing.quote.close if listing.feed is None else listing.centre

    def unrealised(self, asset: str, position: Position) -> Money:
        return (
            position.unrealised(self.listings[asset].instrument, self.mark(asset) or 0)
            if position.quantity
            else 0
        )

    def average_price(self, asset: str, position: Position) -> Price | None:
        return position.average_price(self.listings[asset].instrument) if position.quantity else None

    def preview(self, command: Command) -> tuple["Exchange", list[Event]]:
        """A copy of the exchange after `command`, and its events. Nothing changes.

        For an order, the copy holds only the book that it concerns.
        """
        market, state = (
            self._around(command) if isinstance(command, OrderCommand) else (self.market, self.state())
        )
        stand_in = Exchange(market, msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=ExchangeState))
        return stand_in, stand_in.submit(command)

    def _around(self, command: OrderCommand) -> tuple[Market, ExchangeState]:
        symbols = [order.symbol] if (order := self.find(command.id)) else []
        if isinstance(command, NewOrder | Cross) and command.symbol in self.listings:
            symbols.append(command.symbol)
        instruments = [self.listings[symbol].instrument for symbol in symbols]
        chains = {each.option.underlying for each in instruments if each.option}
        # An odd-lot book leans on its stock, and an option on its underlying.
        concerned = dict.fromkeys(
            [*(chains & self.listings.keys()), *(each.asset for each in instruments), *symbols]
        )
        underlyings = tuple(each for each in self.market.options.underlyings if each.symbol in chains)
        options = msgspec.structs.replace(self.market.options, underlyings=underlyings)
        market = msgspec.structs.replace(self.market, indices=(), options=options, contracts=())
        accounts = [
            Account(
                each.name,
                simulated=each.simulated,
                positions={symbol: each.positions[symbol] for symbol in symbols if symbol in each.positions},
            )
            for each in self.accounts.values()
        ]
        return market, self._state(
            list(concerned), accounts, self._entry.used_ids & {command.id}, ProgrammeState()
        )

    def state(self) -> ExchangeState:
        """Shares its parts with the live exchange, so encode it before the next command."""
        return self._state(
            list(self.listings), list(self.accounts.values()), self._entry.used_ids, self.programme.state()
        )

    def _state(
        self, symbols: list[str], accounts: list[Account], used_ids: set[str], programme: ProgrammeState
    ) -> ExchangeState:
        tape = self._tape
        return ExchangeState(
            tape.now, tape.last_order, tape.last_trade, tape.last_timer, tape.timers,
            self.floor.state(symbols), accounts, used_ids, self.options.state(), programme,
        )  # fmt: skip
