"""One person's seat at an open session. Panels read from it, and act only through it."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from exchange.automation.quoter import Quoter, QuoteSettings
from exchange.automation.script import Script
from exchange.clearing.accounts import Account, Position
from exchange.core.clock import MINUTE, NEVER, SECOND, Time, at
from exchange.core.commands import Cancel, Command, Cross, NewOrder
from exchange.core.errors import InputError
from exchange.core.events import Event
from exchange.core.language import mark, tr
from exchange.core.terms import BUY, IOC, SELL, OrderType
from exchange.core.units import Money
from exchange.lab.program import Program
from exchange.matching.curves import Curves
from exchange.matching.fixing import Working
from exchange.matching.order import Order
from exchange.storage.branch import BRANCH_NOTE
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.storage.session_file import SaveError
from exchange.trading.listing import Listing
from exchange.training.drill import DRILL_NOTE, attempt_in
from terminal.desk.bench import Bench
from terminal.desk.classroom import Classroom
from terminal.desk.coach import Coach
from terminal.desk.history import BookHistory, History, PastAuction, Remark
from terminal.desk.option_view import OptionView
from terminal.desk.outcome import Outcome, combined, describe, only_watching, quoting
from terminal.desk.pace import Pace
from terminal.desk.preferences import Preferences
from terminal.desk.presence_alarm import PresenceAlarm
from terminal.desk.switchboard import Switchboard

_STEP = 2 * SECOND  # of simulated time, between looks at the frame's budget
_SAVE_EVERY_SECONDS = 0.8
_EVENTS_IN_A_FRAME = 700  # as many as can be written without a frame running late
_FORWARDED_UNSEEN = 30 * MINUTE  # a later start is reached with the window up, and its progress shown


def is_headline(listing: Listing) -> bool:
    """A round-lot book of the cash market, as against the many odd lots and option series."""
    return not listing.instrument.is_odd_lot and listing.instrument.option is None


class Desk(QObject):
    symbol_changed = Signal()
    drafted = Signal(object, object)  # a side or `None`, and a price, for the ticket
    amending = Signal(object)  # an order, for the ticket
    picked = Signal(str, str)  # a field of the Trading Official's forms, and what goes in it
    answered = Signal(object)  # the `Outcome` of the user's last command

    message_picked = Signal(object)  # an entry of the FIX log
    drill_ended = Signal()
    run_chosen = Signal(object, object)  # a sweep's file, and the run to open

    def __init__(self, session: Session | Replay, live: "Desk | None" = None) -> None:
        """A replay's desk is given the `live` one that it looks back from."""
        super().__init__()
        self.session = session
        self.exchange = session.exchange
        self._live = live
        self.original = session.original if isinstance(session, Replay) else session
        self.account_name = session.setup.scenario.own_account
        self.history = History(self.account_name)
        self.classroom = Classroom(Preferences())  # the window puts its own here
        attempt = attempt_in(session.note(DRILL_NOTE), session.path)
        self.coach = Coach(attempt, session.setup, session.note(BRANCH_NOTE) is not None) if attempt else None
        self.script: Script | None = None
        self.switchboard: Switchboard = live.switchboard if live else Switchboard(self.original)
        self.bench: Bench = live.bench if live else Bench(self.original)
        self.stop_at = session.end if live else NEVER  # the clock goes no further
        for events in session.past_news():
            self._learn(events)

        self.pace = Pace()
        self.symbol = next(iter(self.exchange.listings))
        self.options = OptionView(self.exchange, self.account_name)
        self.quoter: Quoter = live.quoter if live else Quoter(self.original, self.account_name)
        self.watched_maker = ""
        self.watched_account = self.account_name
        self._chosen = self.listing
        self._alarm = PresenceAlarm(self.exchange, self.account_name)
        self.quantities: dict[str, int] = {}  # the ticket's, by symbol; the ladder trades the same
        self.version = 0  # rises whenever a panel could look different
        self.problem: str | None = None
        self._picked: tuple[PastAuction, int] | None = None
        self._saved = 0.0
        self._failed = False
        self._last_id = len(self.history.orders)
        if self.coach is not None:
            self.coach.is_over = self.now > self.coach.end
        if live is None:
            self._go_to_start()

    def _go_to_start(self) -> None:
        if (coach := self.coach) is not None and not coach.is_over:
            self.stop_at = coach.end + 1  # so that no later command bears the drill's last instant
            self.advance(max(self.now, coach.start))
            self.choose(coach.lesson.symbol)
            self.pace.speed, self.pace.paused = coach.lesson.speed, True
        elif self.now < (start := at(self.exchange.floor.date, self.session.setup.scenario.start)):
            self.advance(max(self.now, min(start, self.exchange.floor.start + _FORWARDED_UNSEEN)))
            self.skip_to(min(start, self.session.end))

    @property
    def live(self) -> "Desk":
        return self._live or self

    @property
    def is_replay(self) -> bool:
        return self._live is not None

    @property
    def now(self) -> Time:
        return self.exchange.now

    @property
    def listing(self) -> Listing:
        return self.exchange.listings[self.symbol]

    @property
    def book_history(self) -> BookHistory:
        return self.history.books[self.symbol]

    @property
    def account(self) -> Account:
        return self.exchange.accounts[self.account_name]

    @property
    def quantity(self) -> int:
        return self.quantities.get(self.symbol, self.listing.instrument.lot)

    @property
    def watched(self) -> Account:
        """The account that the clearing panels show."""
        return self.exchange.accounts[self.watched_account]

    def watch(self, name: str) -> None:
        self.watched_account = name
        self.version += 1
        self.picked.emit("account", name)

    def broker_of(self, name: str) -> str:
        account = self.exchange.accounts.get(name)
        return account.broker if account and account.broker else name

    def unrealised(self, asset: str, position: Position) -> Money:
        return self.exchange.unrealised(asset, position)

    def profit(self) -> Money:
        return self.exchange.clearing.house.profit(self.account)

    def open_orders(self, symbol: str | None = None) -> list[Order]:
        records = (record for record in self.history.open_orders() if symbol in (None, record.symbol))
        return [order for record in records if (order := self.exchange.find(record.id, self.account_name))]

    @property
    def auction(self) -> PastAuction | None:
        """The one on show: the chosen book's latest, unless an earlier one was picked since that began."""
        auctions = self.book_history.auctions
        if self._picked is not None and self._picked[1] == len(auctions):
            return self._picked[0]
        return auctions[-1] if auctions else None

    def pick_auction(self, auction: PastAuction) -> None:
        self.choose(auction.started.symbol)
        self._picked = (auction, len(self.book_history.auctions))
        self.version += 1

    def working(self) -> Working | None:
        """The auction on show worked out: as it stands, or as it stood at its fixing."""
        listing, shown = self.listing, self.auction
        if shown is not None and shown.ended is not None:
            return Curves.of_depth(shown.ended.depth, listing.instrument.tick).working(shown.ended.reference)
        return listing.auction.curves.working(listing.quote.last) if listing.auction else None

    def choose(self, symbol: str) -> None:
        if self.exchange.listings.get(symbol, self._chosen) is not self._chosen:
            self.symbol, self._picked, self._chosen = symbol, None, self.exchange.listings[symbol]
            self.options.follow(self.listing)
            self.version += 1
            self.symbol_changed.emit()

    def remark(self, text: Callable[[], str], is_problem: bool = False) -> None:
        self.history.notices.append(Remark(self.now, text, is_problem))
        self.version += 1

    def fail(self, error: Exception) -> None:
        """After a fault in the exchange nothing more is run or saved; the file keeps its last good state."""
        self.pace.paused, self.pace.skipping, self._failed = True, None, True
        if not self.is_replay:
            self.switchboard.hang_up(with_goodbyes=False)
            self.bench.abandon()
        self.problem = tr(
            "The market stopped on an internal error ({cause}). Reopen the session.", cause=repr(error)
        )
        self.remark(partial(str, self.problem), is_problem=True)

    def next_id(self) -> str:
        while self.exchange.is_taken(f"#{self._last_id + 1}"):
            self._last_id += 1
        return f"#{self._last_id + 1}"

    def forecast(self, command: Command) -> Outcome:
        stand_in, events = self.exchange.preview(command)
        return describe(command, events, stand_in, self.listing.theoretical_price, done=False)

    def send(self, command: Command) -> Outcome:
        if self.is_replay:
            outcome = only_watching()
        elif self.problem is not None and not self._save():
            outcome = Outcome(self.problem, "error", refused=True)
        else:
            before = self.listing.theoretical_price
            try:
                outcome = describe(command, self.original.submit(command), self.exchange, before, done=True)
            except SaveError as error:
                self._halt(error)
                outcome = Outcome(
                    tr("The order reached the exchange but is not saved yet. {cause}", cause=error), "error"
                )
            self._last_id += isinstance(command, NewOrder | Cross)
            self._catch_up()
        self.answered.emit(outcome)
        return outcome

    def cancel(self, orders: list[Order]) -> None:
        outcomes = [self.send(Cancel(order.id, self.account_name)) for order in orders]
        self.answered.emit(combined(outcomes or [Outcome(tr("There is no open order to cancel."))]))

    def flatten(self) -> None:
        """Cancels the chosen stock's orders and closes its position, without starting an auction."""
        instrument = self.exchange.listings[self.listing.instrument.asset].instrument
        books = [each for each in self.exchange.floor.books_of(instrument.asset) if each.side_book is None]
        orders = [order for book in books for order in self.open_orders(book.symbol)]
        outcomes = [self.send(Cancel(order.id, self.account_name)) for order in orders]
        held = self.held(instrument.asset)
        side = SELL if held > 0 else BUY
        for book in books:
            # An order locked in an auction is already on its way to closing part of the position.
            pending = sum(order.remaining for order in self.open_orders(book.symbol) if order.side is side)
            odd = abs(held) % instrument.lot
            if (quantity := (odd if book.instrument.is_odd_lot else abs(held) - odd) - pending) > 0:
                price, kind = (
                    (None, OrderType.MOA) if book.auction else (book.limits()[side is BUY], OrderType.LIMIT)
                )
                order = NewOrder(
                    self.next_id(), self.account_name, book.symbol, side, quantity, price, kind, IOC
                )
                outcomes.append(self.send(order))
        standing = tr(
            "Position in {symbol} now: {held:count}.",
            symbol=instrument.asset,
            held=self.held(instrument.asset),
        )
        answer = combined(outcomes or [Outcome("")])
        self.answered.emit(Outcome(f"{standing}\n{answer.text}".strip(), answer.tone, answer.refused))

    def quote(self, settings: QuoteSettings | None) -> None:

        try:
            outcome = only_watching() if self.is_replay else quoting(self.quoter, settings)
        except SaveError as error:
            self._halt(error)
            outcome = Outcome(str(error), "error")
        self._catch_up()
        self.answered.emit(outcome)

    def cancel_all(self) -> None:
        if self.quoter.settings.active:
            self.quote(None)  # or the quotes would be back within seconds
            if not self.open_orders():
                return
        self.cancel(self.open_orders())

    def held(self, asset: str) -> int:
        return self.account.positions.get(asset, Position()).quantity

    def skip_to(self, moment: Time) -> None:
        moment = min(moment, self.stop_at)
        self.pace.skipping = (self.now, moment) if moment > self.now else None

    def skip_to_next_phase(self) -> None:
        """The end of the chosen book's auction, or else its timetable's next period."""
        listing = self.listing
        if listing.stop is not None and listing.stop.until is not None:
            self.skip_to(listing.stop.until)
        elif listing.auction is not None and listing.auction.terms.held_end is None:
            self.skip_to(listing.auction.terms.end)
        elif coming := listing.timetable.coming():
            self.skip_to(coming[0][0])
        elif not self.exchange.floor.day_over:
            self.skip_to(self.exchange.floor.end)
        else:
            self.skip_to_next_day()

    def skip_to_next_day(self) -> None:
        """The rest of this one is played first."""
        self.skip_to(at(self.exchange.next_date, self.session.setup.scenario.start))

    def run_frame(self, elapsed_seconds: float) -> None:
        """Runs the exchange for one frame's share of real time."""
        started = time.monotonic()
        if self.problem is not None and (self.pace.paused or not self._save()):
            return
        floor, target = self.exchange.floor, self.pace.target(self.now, elapsed_seconds)
        target = min(self.stop_at, target if self.pace.skipping else min(target, self.session.end))
        deadline = started + self.pace.budget_seconds
        waited, piled_up = started - self._saved, self.session.unsaved > _EVENTS_IN_A_FRAME
        if waited > _SAVE_EVERY_SECONDS / (4 if piled_up else 1) and self.problem is None:
            self._saved = started
            self._save()
        if self.bench.is_waiting and self.problem is None:
            self.advance(self.now)  # even when paused, so that it can load or stop
        while self.now < target and self.problem is None:
            self.advance(
                min(
                    target, max(self.now + _STEP, self.exchange.next_timer if floor.day_over else floor.start)
                )
            )
            if time.monotonic() > deadline:
                break

    def advance(self, moment: Time) -> None:
        try:
            while (due := self._next_due) <= moment and self._run_until(max(due, self.now)):
                if self.script is not None and self.script.due == due:
                    self._take_step(self.script)
                else:
                    self.quoter.follow()

            if due > moment:
                self._run_until(moment)
        except SaveError as error:
            self._halt(error)
        if self.pace.skipping is not None and self.now >= self.pace.skipping[1]:
            self.pace.skipping = None
        self._catch_up()
        if self.coach is not None and not self.coach.is_over and self.now > self.coach.end:
            self.coach.is_over = True
            if not self.is_replay:
                self.stop_at, self.pace.paused, self.pace.skipping = NEVER, True, None
                self._save()
                self.drill_ended.emit()

    def _run_until(self, moment: Time) -> bool:
        """Whether it got there: the clock waits for a strategy."""
        if isinstance(self.session, Replay):
            self.session.advance(moment)
            return True
        was_running, arrived = self.bench.is_running, self.bench.advance(moment)
        if was_running and (record := self.bench.record) and record.error:
            self.remark(
                partial(
                    tr,
                    mark("The strategy stopped, and its orders were cancelled. {cause}"),
                    cause=record.error,
                ),
                True,
            )
        return arrived

    def serve_clients(self) -> None:
        """Between frames too, and while the clock is paused or the user looks back."""
        if (server := self.switchboard.server) is not None and self.problem is None:
            logged = self.switchboard.gateway.log.length
            try:
                server.pump()
            except SaveError as error:
                self._halt(error)
            if logged != self.switchboard.gateway.log.length:
                self._catch_up()

    def start_strategy(self, source: str) -> None:
        """Raises `InputError`."""
        if self.is_replay or self.problem:
            raise InputError(self.problem or only_watching().text)
        self.bench.start(Program.of(source))

    def end_strategy(self, kill: bool) -> None:
        if (host := self.bench.host) is not None and not self.is_replay and not self._failed:
            try:
                host.kill() if kill else host.stop()
            except SaveError as error:
                self._halt(error)
            self.advance(self.now)

    @property
    def _next_due(self) -> Time:
        """A replay has the commands of both on record."""
        return NEVER if self.is_replay else min(self.quoter.due, self.script.due if self.script else NEVER)

    def _take_step(self, script: Script) -> None:
        try:
            step = script.take(self.exchange)
        except InputError as error:
            self.remark(partial(str, error), is_problem=True)
            return
        if isinstance(step, QuoteSettings):
            self.quote(step)
        elif getattr(step, "account", "") in ("", None, self.account_name):
            self.send(step)
        else:
            self.original.submit(step)

    def _learn(self, events: list[Event]) -> None:
        self.history.add(events)
        if self.coach is not None:
            self.coach.deeds.add(events)

    def _catch_up(self) -> None:
        self._learn(self.session.take_news())
        self.version += 1
        if self.exchange.listings.get(self.symbol) is not self._chosen:  # expired, even if its code lives on
            self.choose(next(iter(self.exchange.listings)))
        if alarm := self._alarm.check():
            self.history.notices.append(Remark(self.now, alarm, is_problem=True))

    def _save(self) -> bool:
        if self._failed:
            return False
        try:
            self.session.save()
        except SaveError as error:
            self._halt(error)
            return False
        self.problem = None
        return True

    def _halt(self, error: SaveError) -> None:
        self.pace.paused, self.pace.skipping = True, None
        self.problem = tr("{cause}. The market is paused: free some space, or use Save as.", cause=error)
        self.remark(partial(str, self.problem), is_problem=True)
