"""Runs a strategy in lockstep with the exchange's clock, with latency on the way in and out.

Its commands go in as a person's would, so a session replays them without the strategy.
"""

import re
from collections import deque
from collections.abc import Callable
from itertools import chain
from typing import Protocol

import msgspec

from exchange.core.bars import Bars
from exchange.core.clock import NEVER, SECOND, Time, at
from exchange.core.commands import Cancel, Command
from exchange.core.events import AuctionEnded, Event, PhaseChanged, Restarted
from exchange.core.language import tr
from exchange.core.played_bars import PlayedBars
from exchange.core.seats import Role, Seat
from exchange.engine import Exchange
from exchange.lab import messages, wire
from exchange.lab.archive import Archive
from exchange.lab.feed import Feed
from exchange.lab.gauges import Gauges
from exchange.lab.record import RUNS_NOTE, Record, Recorder, Settings, records_in
from exchange.simulation.setup import Setup
from exchange.simulation.sources import Channel, Timed
from exchange.venue.matching.order import Order
from exchange.views.build.viewer import Viewer

_MOST_A_SECOND = 5000  # commands; a strategy that answers each refusal with another would never end
_MOST_UNREAD = 500
_ID = re.compile(r"S\d+#\d+(/\w+)*")
# A strategy is its user's own program, and may cross with any account. It has no Official's power.
_SEAT = Seat("strategy", (Role.TRADER,))


class Marketplace(Protocol):
    """A strategy trades in a `Session`, or in a run that keeps none."""

    setup: Setup
    exchange: Exchange
    listeners: list[Callable[[list[Event]], None]]

    @property
    def played(self) -> PlayedBars: ...

    @property
    def next_moment(self) -> Time: ...

    def advance(self, time: Time) -> None: ...

    def submit(self, command: Command, acknowledged: bool, channel: Channel, sender: Seat) -> list[Event]: ...

    def note(self, key: str) -> str | None: ...

    def keep_note(self, key: str, value: str) -> None: ...


def cancel_strategy_orders(marketplace: Marketplace) -> int:
    """Cancels every strategy's orders, exits and alerts, and counts the orders that an auction locks."""

    def standing() -> list[Order]:
        return [each for each in marketplace.exchange.orders.values() if _ID.fullmatch(each.id)]

    for order in standing():
        if order.id in marketplace.exchange.orders and not marketplace.exchange.listings[
            order.symbol
        ].is_locked(order):
            marketplace.submit(Cancel(order.id, order.account), False, Channel.STRATEGY, _SEAT)
    brokerage = marketplace.exchange.brokerage
    held = [
        (each.name(kind), each.account)
        for each in brokerage.brackets.all.values()
        for kind in each.told
        if not each.order.startswith(each.name(kind))
    ]
    for name, account in (*held, *((each.id, each.account) for each in brokerage.alerts.all.values())):
        if _ID.fullmatch(name):
            marketplace.submit(Cancel(name, account), False, Channel.STRATEGY, _SEAT)
    return len(standing())


def _first_symbol(exchange: Exchange) -> str:
    """Returns the first stock or, failing that, the first future by its front month's name."""
    books = [each.instrument for each in exchange.listings.values() if each.instrument.is_own_book]
    stocks = (each.symbol for each in books if each.is_cash)
    return next(chain(stocks, exchange.futures.front_months, (each.symbol for each in books)))


class Host:
    def __init__(self, marketplace: Marketplace, link: wire.Link, name: str, settings: Settings) -> None:
        self._marketplace = marketplace
        self._exchange = exchange = marketplace.exchange
        self._link = link
        self._archive = Archive(Viewer(exchange, Seat.trader(settings.account), setup=marketplace.setup))
        self._gauges = Gauges(exchange, settings.account)
        link.answer = self._answer
        self._earlier = records_in(marketplace.note(RUNS_NOTE))
        self.prefix = f"S{len(self._earlier) + 1}#"
        self.record = Record(name, settings)
        self.is_running = self.is_thinking = True
        self._recorder = Recorder(exchange, self.record, self.prefix)
        self._feed: Feed | None = None
        self._handled: set[type] = set()
        self._phases: dict[str, str] = {}
        self._heard: list[Event] = []
        self._inbox: deque[tuple[Time, wire.Message]] = deque()
        self._wakes: deque[Time] = deque()
        self._outbox: deque[Timed] = deque()
        self._timers: dict[str, tuple[Time, wire.SetTimer]] = {}
        self._sent = (0, 0)  # in which second, and how many
        self._stop_asked = self._is_stopping = False
        self._left = 0
        self._quiet_until: Time = 0  # Before then only an event gives the recorder or the feed any work.
        marketplace.listeners.append(self._listen)
        self.keep()
        self._front_months = fronts = {name: exchange.code_of(name) for name in exchange.futures.front_months}
        link.post(exchange.now, [wire.Load(settings.account, self.prefix, _first_symbol(exchange), fronts)])

    def _listen(self, events: list[Event]) -> None:
        self._heard += events

    def _answer(self, question: wire.Question) -> Bars | wire.Figure:
        if isinstance(question, wire.Gauge):
            return self._gauges.follow(question)
        # A bar is known no sooner than `on_bar` would tell of it.
        known = self._exchange.now - self.record.settings.data_latency
        return self._archive.bars(question, self._marketplace.played, known)

    def advance(self, until: Time, patience: Callable[[], float] | None = None) -> bool:
        """Says whether the clock got there. It waits for the strategy as many seconds as `patience` gives."""
        exchange = self._exchange
        while True:
            if self.is_thinking:
                if (replies := self._link.collect(max(0, patience()) if patience else None)) is None:
                    if patience and patience() <= 0:
                        return False
                    continue
                self.is_thinking = False
                if replies:
                    self._obey(replies)
                    self._quiet_until = 0
            if (now := exchange.now) >= self._quiet_until or self._heard:
                self._publish()
            due = self._due
            if self._outbox and self._outbox[0].time <= now:
                self._submit(self._outbox.popleft().command)
            elif self._stop_asked and self._feed is not None:
                self._begin_stop()
            elif due <= now:
                self._wake(now)
            elif now >= until:
                return True
            else:
                # Only a strategy that is running needs to see the book at each instant.
                moment = (
                    self._marketplace.next_moment if self.is_running or self._left else exchange.next_timer
                )
                self._marketplace.advance(min(until, due, moment, self._quiet_until))

    @property
    def _due(self) -> Time:
        due = min(self._wakes[0] if self._wakes else NEVER, self._outbox[0].time if self._outbox else NEVER)
        return min(due, *(time for time, _ in self._timers.values())) if self._timers else due

    def _publish(self) -> None:
        heard, self._heard = self._heard, []
        self._recorder.handle(heard)
        self._recorder.look()
        if self._feed is not None:
            self._queue(self._feed.tell(heard) + self._gauges.changes())
        elif self._left and any(isinstance(each, AuctionEnded | PhaseChanged | Restarted) for each in heard):
            self._left = cancel_strategy_orders(self._marketplace)
        self._quiet_until = min(self._recorder.due, self._feed.due if self._feed else NEVER)

    def _queue(self, told: list[wire.Message], wakes: bool = False) -> None:
        """The strategy is woken only for what it handles or must know, or before too much piles up."""
        arrives, inbox, handled = (
            self._exchange.now + self.record.settings.data_latency,
            self._inbox,
            self._handled,
        )
        for message in told:
            wakes = wakes or type(message) in handled or len(inbox) % _MOST_UNREAD == _MOST_UNREAD - 1
            if type(message) is messages.Book and self._phases.get(message.symbol) != message.phase:
                wakes, self._phases[message.symbol] = True, message.phase
            elif type(message) is wire.Listed and message.front_months != self._front_months:
                wakes, self._front_months = True, message.front_months  # It must subscribe to the new one.
            inbox.append((arrives, message))
        if wakes and not (self._wakes and self._wakes[-1] == arrives):
            self._wakes.append(arrives)

    def _arrived(self, now: Time) -> list[wire.Message]:
        batch = []
        while self._inbox and self._inbox[0][0] <= now:
            batch.append(self._inbox.popleft()[1])
        while self._wakes and self._wakes[0] <= now:
            self._wakes.popleft()
        return batch

    def _wake(self, now: Time) -> None:
        batch, venue = self._arrived(now), self._exchange.venue
        for name, (time, timer) in list(self._timers.items()) if self._timers else ():
            if time <= now:
                del self._timers[name]
                if timer.repeats and (venue.day_over or now < venue.start):
                    self._timers[name] = (self._exchange.next_timer if venue.day_over else venue.start, timer)
                    continue
                batch.append(wire.Rang(name))
                if timer.repeats or timer.daily:
                    self._set(timer)
        self.is_thinking = True
        self._link.post(now, batch)

    def _set(self, timer: wire.SetTimer) -> None:
        exchange, time = self._exchange, self._exchange.now + timer.span
        if timer.daily is not None and (time := at(exchange.venue.date, timer.daily)) <= exchange.now:
            time = at(exchange.next_date, timer.daily)
        self._timers[timer.name] = (time, timer)

    def _obey(self, replies: list[wire.Reply]) -> None:
        now, record = self._exchange.now, self.record
        for reply in replies:
            match reply:
                case wire.Send() if self._is_stopping:
                    self._submit(reply.command)
                case wire.Send():
                    self._send(reply.command)
                case wire.Subscribe() if self._feed is not None:
                    self._feed.subscribe(reply.symbol)
                case wire.SetTimer():
                    self._set(reply)
                    if reply.repeats:
                        self._recorder.scheduled(reply.span)
                case wire.Logged():
                    record.write(now, reply.text)
                case wire.Loaded():
                    record.symbol, self._handled = reply.symbol, reply.handled | {wire.Rang}
                    record.parameters = {name: str(value) for name, value in reply.parameters.items()}
                    self._feed = Feed(self._exchange, record.settings.account, self.prefix, reply.bar_seconds)
                    self._feed.subscribe(reply.symbol)
                    self._queue([wire.Start()], wakes=True)
                case wire.Rolled():
                    record.successors.append(reply.symbol)
                case wire.Ended():
                    self.kill(reply.error)
            if not self.is_running:
                return

    def _send(self, command: Command) -> None:
        now, (second, count) = self._exchange.now, self._sent
        self._sent = (now // SECOND, count + 1 if second == now // SECOND else 1)
        if self._sent[1] > _MOST_A_SECOND:
            self.kill(
                tr("The strategy sent more than {most:count} commands in a second.", most=_MOST_A_SECOND)
            )
        else:
            self._outbox.append(Timed(now + self.record.settings.order_latency, command))

    def _submit(self, command: Command) -> None:
        self._recorder.arriving(self._exchange.in_own_codes(command))
        self._marketplace.submit(command, False, Channel.STRATEGY, _SEAT)

    def stop(self) -> None:
        """Stops the strategy at the next `advance`: its orders go, and `on_stop`'s enter at once."""
        self._stop_asked = self.is_running

    def _begin_stop(self) -> None:
        self._stop_asked, self._is_stopping = False, True
        self._outbox.clear()
        cancel_strategy_orders(self._marketplace)
        self._publish()
        # It is told all that has happened, so that it closes the position that it really has.
        news = [each for each in self._arrived(NEVER) if type(each) not in self._handled]
        self.is_thinking = True
        self._link.post(self._exchange.now, [*news, wire.Stop()])

    def kill(self, error: str = "") -> None:
        """Ends the run without a word to the strategy. Its positions stay, and are still recorded."""
        if not self.is_running:
            return
        self.is_running = self.is_thinking = self._stop_asked = False
        self._link.close()
        self._feed = None
        for queue in (self._inbox, self._wakes, self._outbox, self._timers):
            queue.clear()
        self.record.error = error
        if error:
            self.record.write(self._exchange.now, error)
        self._left = cancel_strategy_orders(self._marketplace)
        self.keep()

    def keep(self) -> None:
        if self._feed is None:  # a feed must still hear them, at the next `advance`
            heard, self._heard = self._heard, []
            self._recorder.handle(heard)
        self._recorder.sample()
        self._quiet_until = 0
        self._marketplace.keep_note(RUNS_NOTE, msgspec.json.encode([*self._earlier, self.record]).decode())

    def leave(self) -> None:
        self.kill()
        self.keep()
        self._marketplace.listeners.remove(self._listen)
