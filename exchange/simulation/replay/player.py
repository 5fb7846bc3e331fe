"""Plays one symbol's recorded day, an instant at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter

from msgspec import field

from exchange.core.clock import NEVER, SECOND, Time, at
from exchange.core.recorded import Print, Recorded, RecordedClose, RecordedInstant, RecordedPhase
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, SELL, Phase, Side
from exchange.core.units import Price
from exchange.importers.recording import Recording, RowKind
from exchange.simulation.replay.book_model import BookModel, Estimates
from exchange.simulation.replay.phases import changes_of
from exchange.venue.trading.listing import Listing

_Row = tuple[int, int, Price, int, int, int]
_ROWS_AT_ONCE = 500
_ROUGH_DIGITS = 2
_FADING_STEP = 2 * SECOND
_AGGRESSORS: dict[int, Side | None] = {RowKind.TRADE: None, RowKind.BOUGHT: BUY, RowKind.SOLD: SELL}
_CALL, _CROSS, _BID = RowKind.CALL.value, RowKind.CROSS.value, RowKind.BID.value


class PlayerState(Stored):
    """Its place in the recording is not here, since the clock gives that."""

    estimates: Estimates = field(default_factory=Estimates)
    looks_at: Time = NEVER  # when the book is next laid out without a row
    call: Phase = Phase.AUCTION  # the latest one's


def close_before_open(recording: Recording) -> Price:
    """An unknown previous close is a round figure until the open, which it would otherwise give away."""
    return recording.previous_close or round(recording.open, _ROUGH_DIGITS - len(str(recording.open)))


def _rows_after(recording: Recording, time: int) -> Iterator[_Row]:
    for block in recording.blocks:
        if block.last > time:
            rows = block.unpacked()
            for start in range(int(rows["time"].searchsorted(time, "right")), len(rows), _ROWS_AT_ONCE):
                yield from rows[start : start + _ROWS_AT_ONCE].tolist()


class Player:
    def __init__(
        self, recording: Recording, listing: Listing, send: Callable[[Recorded], None], state: PlayerState
    ) -> None:
        """Starts after the listing's present moment, whose rows have all been played."""
        self.state = state
        self._recording, self._listing, self._send = recording, listing, send
        self._midnight, now = at(recording.date), listing.kernel.now
        self._model = BookModel(listing.instrument, state.estimates)
        self._changes = deque(each for each in changes_of(recording, listing.timetable) if each.time > now)
        # The day's first moment has no rows played yet, since a new day's sources wake after it begins.
        played = now - self._midnight if now > self._midnight else -1
        self._instants = groupby(_rows_after(recording, played), itemgetter(0))
        self._read_on()
        if played < 0:
            state.looks_at = now + 1

    def _read_on(self) -> None:
        time, rows = next(self._instants, (None, ()))
        self._rows = list(rows)
        self._rows_at = NEVER if time is None else self._midnight + max(1, time)

    @property
    def next_wake(self) -> Time:
        return min(self._rows_at, self.state.looks_at, self._changes[0].time if self._changes else NEVER)

    def look_now(self) -> None:
        """An outsider has changed the book."""
        self.state.looks_at = self._listing.kernel.now
        self._model.forget_shown()

    def note_taken(self, side: Side, quantity: int) -> None:
        self._model.take(side, quantity, self._listing.kernel.now)

    def wake(self) -> None:
        listing, state, model = self._listing, self.state, self._model
        now, state.looks_at = listing.kernel.now, NEVER
        if not listing.quote.trades:
            self._give_close(now)
        while self._changes and self._changes[0].time <= now and listing.auction is None:
            if (change := self._changes[0]).fixing == now and self._rows[0][1] != _CALL:
                self._changes.popleft()  # Other prints come first in its instant, and `_fix` will start it.
                state.call = change.phase
            else:
                self._enter(self._changes.popleft().phase, change.fixing)
        if model.is_depleted:
            model.fade(now)
        prints: list[Print] = []
        if self._rows_at <= now:
            prints = self._play(self._rows)
            self._read_on()
        if listing.phase is CONTINUOUS:
            self._show(prints)
            if model.is_depleted:
                state.looks_at = min(state.looks_at, now + _FADING_STEP)

    def _give_close(self, now: Time) -> None:
        recording = self._recording
        has_opened = now >= self._midnight + recording.first
        close = (recording.previous_close or recording.open) if has_opened else close_before_open(recording)
        if close and close != self._listing.instrument.close:
            self._send(RecordedClose(self._listing.symbol, close))

    def _enter(self, phase: Phase, fixing: Time) -> None:
        self._model.forget_shown()
        if fixing:
            self.state.call = phase
        # The call's own timer must not fix it before the recorded orders are in.
        self._send(RecordedPhase(self._listing.symbol, phase, fixing and fixing + 1))

    def _play(self, rows: list[_Row]) -> list[Print]:
        """Returns the prints that are still to be sent."""
        model, brokers = self._model, self._recording.brokers
        prints: list[Print] = []
        call: list[Print] = []
        for _, kind, price, quantity, buyer, seller in rows:
            if kind >= _BID:
                if price > 0:
                    model.quote(BUY if kind == _BID else SELL, price, quantity)
                continue
            if call and (kind != _CALL or price != call[0][0]):
                self._fix(call)
                call = []
            if kind == _CALL:
                if prints:
                    self._show(prints)
                    prints = []
                call.append((price, quantity, None, brokers[buyer], brokers[seller]))
            else:
                side = None if kind == _CROSS else model.trade(price, quantity, _AGGRESSORS[kind])
                prints.append((price, quantity, side, brokers[buyer], brokers[seller]))
        if call:
            self._fix(call)
        return prints

    def _fix(self, prints: list[Print]) -> None:
        if self._listing.auction is None:
            self._enter(self.state.call, self._listing.kernel.now)
        self._model.fix(prints[0][0])
        self._show(prints)

    def _show(self, prints: list[Print]) -> None:
        listing, model = self._listing, self._model
        if listing.auction is None and not listing.outside_orders():
            bids, asks = model.changes(BUY, listing.book.bids), model.changes(SELL, listing.book.asks)
            if prints or bids or asks:
                self._send(RecordedInstant(listing.symbol, prints, bids, asks))
            return
        # The prints may fill orders on their way, so what the book will lack is not known yet.
        queues: dict[Side, list[Price]] = {BUY: [], SELL: []}
        for order in listing.outside_orders():
            if not (order.waiting or order.is_market):
                queues[order.side].append(order.price)
        bids, asks = model.levels(BUY, queues[BUY]), model.levels(SELL, queues[SELL])
        model.forget_shown()
        self._send(RecordedInstant(listing.symbol, prints, bids, asks, is_whole=True))
