"""The source that plays a market's recordings, a day at a time."""

from collections.abc import Callable, Sequence
from heapq import heapify, heappop, heappush

from exchange.core.clock import NEVER, Time
from exchange.core.events import Accepted, Amended, Cancelled, Event, Trade, Triggered
from exchange.core.recorded import Recorded, RecordedInstant
from exchange.core.terms import BUY, CROWD_MARK, RECORDED_BOOK, SELL
from exchange.engine import Exchange
from exchange.importers.recording import Recording
from exchange.simulation.replay.player import Player, PlayerState

_ORDER_EVENTS = frozenset({Accepted, Amended, Cancelled, Triggered})


class Replayer:
    def __init__(
        self, recordings: Sequence[Recording], exchange: Exchange, send: Callable[[Recorded], None],
        states: dict[str, PlayerState],
    ) -> None:  # fmt: skip
        """A book without a state is estimated afresh from its next rows."""
        self._recordings = recordings
        self._exchange = exchange
        self._play = send
        self._is_undisturbed = False  # The events in hand are a recording's own, in a book with no outsider.
        self._begin_day(states)

    def _send(self, recorded: Recorded) -> None:
        self._is_undisturbed = type(recorded) is RecordedInstant and not recorded.is_whole
        self._is_undisturbed &= not self._exchange.brokerage.is_active
        self._play(recorded)
        self._is_undisturbed = False

    def _begin_day(self, states: dict[str, PlayerState]) -> None:
        exchange = self._exchange
        self._date = exchange.venue.date
        today = {exchange.code_of(each.symbol): each for each in self._recordings if each.date == self._date}
        self._players = {
            symbol: Player(each, exchange.listings[symbol], self._send, states.get(symbol) or PlayerState())
            for symbol, each in today.items()
        }
        # A turn that was brought forward stays in the heap, and is passed over when it comes up.
        self._due = {symbol: player.next_wake for symbol, player in self._players.items()}
        self._turns = [(NEVER, ""), *((time, symbol) for symbol, time in self._due.items())]
        heapify(self._turns)
        self.next_wake: Time = self._turns[0][0]

    def wake(self) -> None:
        turns, due = self._turns, self._due
        _, symbol = heappop(turns)
        player, due[symbol] = self._players[symbol], -1
        player.wake()
        due[symbol] = time = player.next_wake
        heappush(turns, (time, symbol))
        while turns[0][0] != due.get(turns[0][1], NEVER):
            heappop(turns)
        self.next_wake = turns[0][0]

    def observe(self, events: Sequence[Event]) -> None:
        """Lays a book out again in the very instant in which an outsider changes it."""
        if self._date != self._exchange.venue.date:
            self._begin_day({})
        for event in () if self._is_undisturbed else events:
            if type(event) is Trade:
                if not event.buy_account[0] == event.sell_account[0] == CROWD_MARK:
                    if RECORDED_BOOK in (event.buy_account, event.sell_account):
                        side = BUY if event.buy_account == RECORDED_BOOK else SELL
                        self._players[event.symbol].note_taken(side, event.quantity)
                    self._look(event.symbol)
            elif type(event) in _ORDER_EVENTS and event.account[0] != CROWD_MARK:  # type: ignore[union-attr]
                self._look(event.symbol)  # type: ignore[union-attr]

    def _look(self, symbol: str) -> None:
        if (player := self._players.get(symbol)) is not None:
            player.look_now()
            if (now := self._exchange.now) < self._due[symbol]:
                self._due[symbol] = now
                heappush(self._turns, (now, symbol))
                self.next_wake = min(self.next_wake, now)

    def state(self) -> dict[str, PlayerState]:
        return {symbol: player.state for symbol, player in self._players.items()}
