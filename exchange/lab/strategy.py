"""The class that users subclass. Its errors are in English, like Python's own."""

import datetime as dt
import operator
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Literal, TypeAlias, TypedDict, Unpack

from msgspec.structs import replace

from exchange.core.clock import SECOND, to_datetime
from exchange.core.commands import Amend, Cancel, Command, Cross, DefineStrategy, Enrol, Exercise, NewOrder
from exchange.core.forward import DeclareForward, SettleForward
from exchange.core.instruments import Leg
from exchange.core.terms import BUY, SELL, OrderType, Side, Validity, is_account_name
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_decimal, to_units
from exchange.lab import told, wire
from exchange.lab.view import View

_Price: TypeAlias = Decimal | int | float | str


class _Terms(TypedDict, total=False):
    symbol: str
    type: Literal["limit", "market", "stop", "moa", "moc"]
    validity: Literal["day", "gtc", "gtd", "ioc", "fok"]
    trigger: _Price
    display: int
    expires: dt.date


def _units(price: _Price, is_spread: bool = False) -> Price:
    try:
        if (-MAX_PRICE if is_spread else 1) <= (units := to_units(str(price))) <= MAX_PRICE:
            return units
    except (ValueError, InvalidOperation):
        pass
    raise ValueError(
        f"{price} is not a price: it has at most four decimals, and only a spread's may be zero or less"
    )


def _whole(quantity: int) -> int:
    if not 0 < operator.index(quantity) <= MAX_QUANTITY:
        raise ValueError(f"a quantity must be from 1 to {MAX_QUANTITY:,}, not {quantity}")
    return int(quantity)


def _account(name: str) -> str:
    if not is_account_name(name):
        raise ValueError(f"{name!r} cannot be the name of an account")
    return name


def _span(seconds: float) -> int:
    if not seconds >= 0.001:
        raise ValueError(f"a timer needs at least 0.001 seconds, not {seconds}")
    return round(seconds * SECOND)


class Strategy:
    """Its parameters are the class's attributes that hold a number, a `Decimal`, a string or a bool.

    Wherever a method takes a symbol, the default is `self.symbol`.
    """

    symbol: str = ""  # the default is the market's first stock
    bar_seconds: int = 60

    _view: View

    def on_start(self) -> None: ...

    def on_book(self, book: told.Book) -> None: ...

    def on_trade(self, trade: told.Trade) -> None: ...

    def on_bar(self, bar: told.Bar) -> None: ...

    def on_auction(self, auction: told.Auction) -> None: ...

    def on_phase(self, symbol: str, phase: str) -> None: ...

    def on_order(self, order: told.Order) -> None: ...

    def on_fill(self, fill: told.Fill) -> None: ...

    def on_refusal(self, refusal: told.Refusal) -> None: ...

    def on_timer(self, name: str) -> None: ...

    def on_stop(self) -> None: ...

    @property
    def now(self) -> dt.datetime:
        return to_datetime(self._view.now)

    @property
    def securities(self) -> Mapping[str, told.Security]:
        return self._view.securities

    def subscribe(self, *symbols: str) -> None:
        """A book is empty until its first message arrives."""
        for symbol in symbols:
            if symbol not in self.securities:
                raise ValueError(f"this market does not list {symbol!r}")
            self._view.subscribe(symbol)

    def book(self, symbol: str = "") -> told.Book:
        if (book := self._view.books.get(symbol or self.symbol)) is None:
            raise ValueError(f"subscribe to {symbol!r} before reading it")
        return book

    def position(self, symbol: str = "") -> int:
        return self._view.positions.get(symbol or self.symbol, 0)

    def orders(self, symbol: str = "") -> list[told.Order]:
        """Those that may still trade, the ones on their way included."""
        return [each for each in self._view.orders.values() if each.symbol == (symbol or self.symbol)]

    def greeks(self, symbol: str = "", volatility: float | None = None) -> told.Greeks | None:
        """At the volatility of the exchange's reference price, or your own. `None` until its data arrives."""
        symbol = self.book(symbol).symbol
        if (security := self.securities.get(symbol)) is None:
            return None  # it has expired
        if (
            security.right is None
            or security.underlying is None
            or not (volatility is None or volatility > 0)
        ):
            raise ValueError("Greeks need an option, and a volatility above zero")
        return self._view.greeks(symbol, security.underlying, volatility)

    def obligations(self) -> list[told.Obligation]:
        return list(self._view.obligations)

    def forwards(self) -> list[told.Forward]:
        """Its open contracts."""
        return list(self._view.forwards)

    def buy(self, quantity: int, price: _Price | None = None, **terms: Unpack[_Terms]) -> str:
        """Without a price or a type it is a market order. Returns its id."""
        return self._order(BUY, quantity, price, terms)

    def sell(self, quantity: int, price: _Price | None = None, **terms: Unpack[_Terms]) -> str:
        return self._order(SELL, quantity, price, terms)

    def amend(
        self,
        order: str,
        *,
        quantity: int | None = None,
        price: _Price | None = None,
        trigger: _Price | None = None,
    ) -> None:
        """`quantity` is the new total, fills included."""
        known = self._view.orders.get(self._id(order))
        is_spread = known is None or self._is_spread(known.symbol)
        prices = (None if each is None else _units(each, is_spread) for each in (price, trigger))
        self._send(
            Amend(
                self._id(order),
                None if quantity is None else _whole(quantity),
                next(prices),
                next(prices),
                account=self._view.account,
            )
        )

    def cancel(self, order: str) -> None:
        """Does nothing for an order that is known to be gone, or is being cancelled."""
        known = self._view.orders.get(self._id(order))
        if known is not None and known.status != "cancelling":
            self._view.orders[order] = replace(known, status="cancelling")
            self._send(Cancel(order, self._view.account))

    def cancel_all(self) -> None:
        for order in list(self._view.orders):
            self.cancel(order)

    def cross(
        self,
        side: Literal["buy", "sell"],
        counterparty: str,
        quantity: int,
        price: _Price,
        *,
        symbol: str = "",
        minutes: int | None = None,
    ) -> str:
        """With `minutes` it goes to an auction that long: in a strategy, a spread auction."""
        buyer, seller = (self._view.account, _account(counterparty))[:: Side(side).sign]
        return self._send(
            Cross(
                next(self._view.ids),
                buyer,
                seller,
                str(symbol or self.symbol),
                _whole(quantity),
                _units(price, self._is_spread(symbol or self.symbol)),
                minutes and _whole(minutes),
            )
        )

    def exercise(self, quantity: int, *, symbol: str = "") -> str:
        return self._send(
            Exercise(next(self._view.ids), self._view.account, str(symbol or self.symbol), _whole(quantity))
        )

    def combine(self, symbol: str, legs: Mapping[str, int]) -> str:
        """Lists a multi-leg strategy under that symbol. A negative ratio is a leg that its buyer sells."""
        self._view.defined.add(symbol)
        parts = tuple(
            Leg(str(name), _whole(abs(ratio)) * (1 if ratio > 0 else -1)) for name, ratio in legs.items()
        )
        return self._send(DefineStrategy(next(self._view.ids), self._view.account, parts, str(symbol)))

    def state_forward(
        self, side: Literal["buy", "sell"], counterparty: str, quantity: int, *, symbol: str, days: int,
        rate: _Price,
        price: _Price | None = None, reverses: str = "", renews: int | None = None,
    ) -> str:  # fmt: skip
        """Its side of a financing. `reverses` is the order whose purchase a TVR reverses."""
        return self._send(
            DeclareForward(
                next(self._view.ids), self._view.account, _account(counterparty), str(symbol), Side(side),
                _whole(quantity),
                _whole(days), _units(rate), None if price is None else _units(price), self._id(reverses),
                renews and _whole(renews),
            )
        )  # fmt: skip

    def settle_forward(self, number: int, quantity: int | None = None, *, by_difference: bool = False) -> str:
        part = None if quantity is None else _whole(quantity)
        return self._send(
            SettleForward(next(self._view.ids), self._view.account, _whole(number), part, bool(by_difference))
        )

    def enrol(self, spread: int, far_spread: int) -> str:
        """Signs as a maker of Ibovespa options, with these spreads in points."""
        return self._send(Enrol(next(self._view.ids), self._view.account, _whole(spread), _whole(far_spread)))

    def after(self, seconds: float, name: str = "") -> None:
        """A timer takes the place of any other with its name."""
        self._view.replies.append(wire.SetTimer(str(name), _span(seconds)))

    def every(self, seconds: float, name: str = "") -> None:
        self._view.replies.append(wire.SetTimer(str(name), _span(seconds), repeats=True))

    def daily(self, time: dt.time | str, name: str = "") -> None:
        self._view.replies.append(
            wire.SetTimer(str(name), daily=dt.time.fromisoformat(str(time)).replace(tzinfo=None))
        )

    def log(self, *values: object) -> None:
        self._view.replies.append(wire.Logged(" ".join(map(str, values))))

    def stop(self) -> None:
        """Ends the strategy, and cancels its orders."""
        self._view.replies.append(wire.Ended())

    @staticmethod
    def _id(order: str) -> str:
        if not isinstance(order, str):
            raise TypeError(f"an order's id is needed, such as order.id, not {order!r}")
        return order

    def _is_spread(self, symbol: str) -> bool:
        return symbol in self._view.defined or bool(
            symbol in self.securities and self.securities[symbol].legs
        )

    def _order(self, side: Side, quantity: int, price: _Price | None, terms: _Terms) -> str:
        if unknown := set(terms) - set(_Terms.__annotations__):
            raise TypeError(f"an order has no {min(unknown)!r}; use {', '.join(_Terms.__annotations__)}")
        trigger, display, expires = terms.get("trigger"), terms.get("display"), terms.get("expires")
        usual = "stop" if trigger is not None else "market" if price is None else "limit"
        order = NewOrder(
            next(self._view.ids),
            self._view.account,
            str(terms.get("symbol") or self.symbol),
            side,
            _whole(quantity),
            None if price is None else _units(price, self._is_spread(terms.get("symbol") or self.symbol)),
            OrderType(terms.get("type", usual)),
            Validity(terms.get("validity", "day" if expires is None else "gtd")),
            None if trigger is None else _units(trigger),
            None if display is None else _whole(display),
            None if expires is None else dt.date.fromisoformat(str(expires)[:10]),
        )
        limit = None if order.price is None else to_decimal(order.price)
        self._view.orders[order.id] = told.Order(order.id, order.symbol, side.value, order.quantity, limit)
        return self._send(order)

    def _send(self, command: Command) -> str:
        self._view.replies.append(wire.Send(command))
        return command.id
