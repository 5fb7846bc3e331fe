"""Hands a strategy its messages, and catches what it raises."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any

from exchange.core.clock import Time
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import tr
from exchange.lab import messages, wire
from exchange.lab.program import Program, with_values
from exchange.lab.strategy import Strategy
from exchange.lab.view import View

_METHODS: dict[type, str] = {
    messages.Book: "on_book",
    messages.Trade: "on_trade",
    messages.Bar: "on_bar",
    messages.Auction: "on_auction",
    messages.Order: "on_order",
    messages.Fill: "on_fill",
    messages.Refusal: "on_refusal",
}


def unlisted(symbol: str, listed: Iterable[str]) -> InputError:
    hint = suggestion(symbol, islice(listed, 60))
    return InputError(tr("the scenario does not list {symbol}; {hint}", symbol=quoted(symbol), hint=hint))


class Driver:
    """Runs a strategy in this process, as a `Link` for the host to drive."""

    def __init__(self, program: Program, given: Mapping[str, object]) -> None:
        self._program = program
        self._given = given
        self.answer: Callable[[wire.Question], Any] = lambda _: None
        self._view = View("", "", self.answer)
        self._strategy = Strategy()
        self._named = ""  # its symbol as it was given, which may be a front month's name
        self._handled: dict[type, Callable[[object], None]] = {}

    def post(self, now: Time, batch: list[wire.Message]) -> None:
        try:
            if batch and isinstance(batch[0], wire.Load):
                self._load(batch[0])
            else:
                self._deliver(now, batch)
        except InputError as error:
            self._view.replies.append(wire.Ended(str(error)))
        except (Exception, SystemExit) as error:
            self._view.replies.append(wire.Ended(self._program.blame(error)))

    def collect(self, seconds: float | None) -> list[wire.Reply]:
        replies, self._view.replies = self._view.replies, []
        return replies

    def close(self) -> None:
        self._handled.clear()

    def _load(self, load: wire.Load) -> None:
        self._view = self._strategy._pregao = view = View(load.account, load.prefix, self.answer)
        kind = self._program.load(self._strategy.log)
        values = with_values(kind, self._given)
        self._named, view.front_months = str(values["symbol"]).upper() or load.symbol, load.front_months
        values["symbol"] = view.code_of(self._named)
        self._strategy = strategy = kind.__new__(kind)
        vars(strategy).update(values, _pregao=view)
        kind.__init__(strategy)
        if strategy.symbol != values["symbol"]:  # Its constructor has chosen another.
            self._named, strategy.symbol = strategy.symbol, view.code_of(strategy.symbol)
        self._handled = {
            sort: getattr(strategy, name)
            for sort, name in _METHODS.items()
            if getattr(kind, name) is not getattr(Strategy, name)
        }
        view.replies.append(wire.Loaded(strategy.symbol, strategy.bar_seconds, values, set(self._handled)))

    def _deliver(self, now: Time, batch: list[wire.Message]) -> None:
        """Applies every message to the view before any callback runs, so `on_fill` sees the new position."""
        view, strategy = self._view, self._strategy
        view.now = now
        calls: list[Callable[[], None]] = []
        for message in batch:
            if type(message) is messages.Trade:
                pass  # They are most of the messages, and the view keeps nothing of them.
            elif type(message) is messages.Book:
                if message.phase != getattr(view.books.get(message.symbol), "phase", ""):
                    calls.append(partial(strategy.on_phase, message.symbol, message.phase))
                view.learn(message)
            elif isinstance(message, wire.Rang):
                view.alerts.discard(message.alert)
                calls.append(partial(strategy.on_timer, message.name))
            elif isinstance(message, wire.Start):
                calls.insert(0, self._start)
            elif isinstance(message, wire.Stop):
                calls += [strategy.on_stop, partial(Strategy.stop, strategy)]
            else:
                front = view.code_of(self._named)
                view.learn(message)
                if strategy.symbol == front != view.code_of(self._named):
                    strategy.symbol = view.code_of(self._named)
                    view.replies.append(wire.Rolled(strategy.symbol))
            if handle := self._handled.get(type(message)):
                calls.append(partial(handle, message))
        for call in calls:
            call()

    def _start(self) -> None:
        if (symbol := self._strategy.symbol) not in self._view.books:
            raise unlisted(symbol, self._view.securities)
        if self._named in self._view.front_months:
            self._view.subscribe(self._named)
        self._strategy.on_start()
