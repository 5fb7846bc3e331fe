"""The market as a strategy knows it, which is from its messages alone."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache, partial
from itertools import count
from typing import Any

import numpy as np
from msgspec.structs import replace

from exchange.core.clock import Time, to_datetime
from exchange.core.commands import Cancel, Command
from exchange.core.units import SCALE, Price, to_decimal
from exchange.lab import messages, wire
from exchange.products.options import pricing

_LIVE = ("pending", "open", "cancelling")
decimal_of = lru_cache(maxsize=20_000)(to_decimal)


class Securities(Mapping[str, messages.Security]):
    """It lists each security once, under its own code, and also finds a front month by name."""

    def __init__(self, view: "View") -> None:
        self._listed, self._front_months = view.securities, view.front_months

    def __getitem__(self, symbol: str) -> messages.Security:
        return self._listed[self._front_months.get(symbol, symbol)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    def __repr__(self) -> str:
        return repr(self._listed)


class View:
    def __init__(self, account: str, prefix: str, ask: Callable[[wire.Question], Any]) -> None:
        self.account = account
        self._ask = ask
        self.now: Time = 0
        self.replies: list[wire.Reply] = []
        self.ids: Iterator[str] = (f"{prefix}{number}" for number in count(1))
        self.securities: dict[str, messages.Security] = {}
        self.front_months: dict[str, str] = {}
        self._followed: list[str] = []  # the front months that it has subscribed to by name
        self.books: dict[str, messages.Book] = {}
        self.orders: dict[str, messages.Order] = {}
        self.exits: dict[str, messages.Exit] = {}
        self.alerts: set[str] = set()
        self.positions: dict[str, int] = {}
        self.forwards: list[messages.Forward] = []
        self.defined: set[str] = set()  # strategies that it has asked for
        self.obligations: list[messages.Obligation] = []
        self._readings: dict[wire.Gauge, Any] = {}
        self._spots: dict[str, Price] = {}
        self._models: dict[str, wire.Model] = {}
        self._greeks: dict[tuple[str, float | None], dict[str, messages.Greeks]] = {}

    def code_of(self, symbol: str) -> str:
        return self.front_months.get(symbol, symbol)

    def subscribe(self, symbol: str) -> None:
        if symbol in self.front_months and symbol not in self._followed:
            self._followed.append(symbol)
        if (symbol := self.code_of(symbol)) not in self.books:
            self.books[symbol] = messages.Book(
                symbol, to_datetime(self.now), "", (), (), self.securities[symbol].previous_close
            )
            self.replies.append(wire.Subscribe(symbol))

    def send(self, command: Command) -> str:
        self.replies.append(wire.Send(command))
        return command.id

    def cancel(self, order_id: str) -> None:
        known = self.orders.get(order_id)
        if known is not None and known.status != "cancelling":
            self.orders[order_id] = replace(known, status="cancelling")
            self.send(Cancel(order_id, self.account))
        elif known is None and (order_id in self.exits or order_id in self.alerts):
            self.exits.pop(order_id, None)
            self.alerts.discard(order_id)
            self.send(Cancel(order_id, self.account))

    def cancel_all(self) -> None:
        """An exit that is in the book goes with its order, and one that is pending with its entry."""
        working = {name.rstrip("0123456789") for name in self.orders}
        held = [name for name, each in self.exits.items() if each.status != "pending" and name not in working]
        for name in (*self.orders, *held):
            self.cancel(name)

    def history(self, symbol: str, span: int, count: int | None) -> list[messages.Bar]:
        if (bars := self._ask(wire.AskBars(code := self.code_of(symbol), span, count))) is None:
            raise ValueError(f"this market does not list {symbol!r}")
        prices = (map(decimal_of, bars[name].tolist()) for name in ("open", "high", "low", "close"))
        times = bars["time"].astype("datetime64[ms]").tolist()
        rest = bars["quantity"].tolist(), bars["invented"].tolist()
        return list(map(partial(messages.Bar, code), times, *prices, *rest))

    def figure(self, gauge: wire.Gauge) -> Any:
        if gauge not in self._readings:
            self._readings[gauge] = self._ask(gauge)
        return self._readings[gauge]

    def read(self, gauge: wire.Gauge) -> Decimal:
        if (reading := self.figure(gauge)) is None:
            raise ValueError(f"this market has no index {gauge.symbol!r}")
        return to_decimal(reading)

    def is_spread(self, symbol: str) -> bool:
        return symbol in self.defined or bool(symbol in self.securities and self.securities[symbol].legs)

    def learn(self, message: wire.Message) -> None:
        match message:
            case messages.Book():
                self.books[message.symbol] = message
            case wire.Queues():
                for name, (ahead, locked) in message.places.items():
                    if name in self.orders:
                        self.orders[name] = replace(self.orders[name], ahead=ahead, locked=locked)
            case messages.Order():
                known = self.orders.get(message.id)
                if message.status not in _LIVE:
                    self.orders.pop(message.id, None)
                else:
                    self.orders[message.id] = (
                        replace(message, status=known.status)
                        if known and known.status == "cancelling"
                        else message
                    )
            case messages.Refusal() if known := self.orders.get(message.id):
                if message.action == "new":
                    del self.orders[message.id]
                elif message.action == "cancel":
                    self.orders[message.id] = replace(known, status="open")
            case messages.Exit():
                self.exits[message.id] = message
                if message.status == "ended":
                    del self.exits[message.id]
            case wire.Holdings():
                self.positions, self.forwards = message.positions, message.forwards
            case wire.Listed():
                self.securities, self.front_months = message.securities, message.front_months
                for name in self._followed:
                    self.subscribe(name)
            case wire.Reading():
                self._readings[message.gauge] = message.value
            case wire.Duties():
                self.obligations = message.obligations
            case wire.Spot():
                self._spots[message.underlying] = message.price
                self._greeks.clear()
            case wire.Model():
                self._models[message.underlying] = message
                self._greeks.clear()

    def greeks(self, symbol: str, underlying: str, volatility: float | None) -> messages.Greeks | None:
        """All the subscribed series are valued at once, which costs little more than one."""
        if (model := self._models.get(underlying)) is None:
            return None
        if (underlying, volatility) not in self._greeks:
            spot, tick = self._spots[underlying], self.securities[symbol].tick
            used = model.volatilities if volatility is None else np.full(len(model.symbols), volatility)
            found = pricing.greeks(spot, model.terms, used)
            ticks = np.rint(pricing.values(spot, model.terms, used) / SCALE / float(tick))
            # The price may have been rounded down to its tick, and a day still takes no more than that.
            theta = np.maximum(found.theta / SCALE, -ticks * int(tick * SCALE) / SCALE)
            columns = (ticks, used, found.delta, found.gamma * SCALE, found.vega / SCALE, theta)
            self._greeks[underlying, volatility] = {
                name: messages.Greeks(int(worth) * tick, *rest)
                for name, (worth, *rest) in zip(model.symbols, np.column_stack(columns).tolist(), strict=True)
            }
        return self._greeks[underlying, volatility].get(symbol)
