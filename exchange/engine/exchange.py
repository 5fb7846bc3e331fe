"""The exchange: commands go in, events come out, and time is an input."""

import copy
import datetime as dt
import heapq

import msgspec
from msgspec import Struct

from exchange.clearing.accounts import Account, Ledger
from exchange.core.clock import NEVER, Time, at
from exchange.core.commands import Command, Cross, NewOrder
from exchange.core.events import Event
from exchange.core.instruments import Instrument
from exchange.core.units import Price
from exchange.matching.order import Order
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.trading.entry import OrderEntry
from exchange.trading.floor import Floor, FloorState
from exchange.trading.index import IndexTerms
from exchange.trading.tape import Tape, Timer


class Market(Struct, frozen=True):
    """All that an exchange starts from."""

    rulebook: Rulebook
    calendar: Calendar
    date: dt.date
    instruments: tuple[Instrument, ...]
    accounts: tuple[Account, ...] = ()
    index: IndexTerms | None = None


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


class Exchange:
    """`listings`, `accounts` and `orders` are for reading: only commands and time change them."""

    def __init__(self, market: Market, state: ExchangeState | None = None) -> None:
        self.market = market
        ledger = Ledger(state.accounts if state else copy.deepcopy(market.accounts))
        self._tape = tape = Tape(state.now if state else at(market.date), ledger.settle)
        self.floor = Floor(
            market.rulebook, market.calendar, market.date, market.instruments, market.index, tape
        )
        self.listings = self.floor.listings
        self.accounts = ledger.accounts
        self.orders = tape.orders
        simulated = frozenset(account.name for account in market.accounts if account.simulated)
        self._entry = OrderEntry(market.rulebook, self.listings, tape, simulated)
        self._handlers = self._entry.handlers
        if state is None:
            self.floor.start_day()
        else:
            tape.last_order, tape.last_trade = state.last_order, state.last_trade
            tape.last_timer, tape.timers = state.last_timer, state.timers
            self._entry.used_ids = state.used_ids
            self.floor.restore(state.floor)

    @property
    def now(self) -> Time:
        return self._tape.now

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
            timer = heapq.heappop(timers)
            tape.now = timer.time
            self.floor.run(timer)
        tape.now = time
        return tape.events

    def submit(self, command: Command) -> list[Event]:
        tape = self._tape
        tape.events = []
        self._handlers[type(command)](command)
        return tape.events

    def find(self, order_id: str, account: str | None = None) -> Order | None:
        return self._tape.find(order_id, account)

    def is_taken(self, order_id: str) -> bool:
        return order_id in self.orders or order_id in self._entry.used_ids

    def mark(self, asset: str) -> Price:
        """What a position is valued at: the regular session's latest round-lot price (6.1.10)."""
        return self.listings[asset].quote.close

    def preview(self, command: Command) -> tuple["Exchange", list[Event]]:
        """A copy of the books that `command` concerns after it, and its events. Nothing changes."""
        symbols = [order.symbol] if (order := self.find(command.id)) else []
        if isinstance(command, NewOrder | Cross) and command.symbol in self.listings:
            symbols.append(command.symbol)
        # An odd-lot book leans on its stock, and a command that concerns no book still needs a market.
        assets = [self.listings[symbol].instrument.asset for symbol in symbols] or [next(iter(self.listings))]
        concerned = dict.fromkeys(assets + symbols)
        instruments = tuple(self.listings[symbol].instrument for symbol in concerned)
        market = msgspec.structs.replace(self.market, instruments=instruments, index=None)
        state = self._state(list(concerned), [], self._entry.used_ids & {command.id})
        stand_in = Exchange(market, msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=ExchangeState))
        return stand_in, stand_in.submit(command)

    def state(self) -> ExchangeState:
        """Shares its parts with the live exchange, so encode it before the next command."""
        return self._state(list(self.listings), list(self.accounts.values()), self._entry.used_ids)

    def _state(self, symbols: list[str], accounts: list[Account], used_ids: set[str]) -> ExchangeState:
        tape = self._tape
        return ExchangeState(
            tape.now, tape.last_order, tape.last_trade, tape.last_timer, tape.timers,
            self.floor.state(symbols), accounts, used_ids,
        )  # fmt: skip
