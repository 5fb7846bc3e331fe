"""The class that users subclass. Its errors are in English, like Python's own."""

import datetime as dt
import operator
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from types import MappingProxyType
from typing import Literal, SupportsIndex, TypeAlias

from exchange.core.clock import SECOND, to_datetime
from exchange.core.commands import Amend, Cross, DefineStrategy, Enrol, Exercise, NewOrder
from exchange.core.forward import DeclareForward, SettleForward
from exchange.core.instruments import Leg
from exchange.core.terms import BUY, SELL, OrderType, Side, Validity, is_account_name
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_decimal, to_units
from exchange.lab import messages, wire
from exchange.lab.view import View

_Price: TypeAlias = Decimal | int | float | str
_Side: TypeAlias = Literal["buy", "sell"]
_Type: TypeAlias = Literal["limit", "market", "stop", "moa", "moc"]
_Validity: TypeAlias = Literal["day", "gtc", "gtd", "ioc", "fok"]


def _units(price: _Price, is_spread: bool = False) -> Price:
    try:
        # A sum of floats carries noise in the far decimals.
        units = to_units(f"{price:.8f}" if isinstance(price, float) else str(price))
    except (ValueError, InvalidOperation):
        raise ValueError(f"{price} is not a price: it is a number with at most four decimals") from None
    if units <= 0 and not is_spread:
        raise ValueError(f"{price} is not a price: only a spread's may be zero or less")
    if abs(units) > MAX_PRICE:
        raise ValueError(f"{price} is not a price: the most is {to_decimal(MAX_PRICE):,}")
    return units


def _whole(quantity: int) -> int:
    if not isinstance(quantity, SupportsIndex):
        raise TypeError(f"a quantity must be an int, not {quantity!r}")
    if not 0 < operator.index(quantity) <= MAX_QUANTITY:
        raise ValueError(f"a quantity must be from 1 to {MAX_QUANTITY:,}, not {quantity}")
    return int(quantity)


def _whole_or_none(quantity: int | None) -> int | None:
    return None if quantity is None else _whole(quantity)


def _units_or_none(price: _Price | None, is_spread: bool = False) -> Price | None:
    return None if price is None else _units(price, is_spread)


def _id(order_id: str) -> str:
    if not isinstance(order_id, str):
        raise TypeError(f"an order's id is needed, such as order.id, not {order_id!r}")
    return order_id


def _account(name: str) -> str:
    if not is_account_name(name):
        raise ValueError(f"{name!r} cannot be the name of an account")
    return name


def _span(seconds: float) -> int:
    if not seconds >= 0.001:
        raise ValueError(f"a timer needs at least 0.001 seconds, not {seconds}")
    return round(seconds * SECOND)


def _book(view: View, symbol: str) -> messages.Book:
    if (book := view.books.get(symbol)) is None:
        raise ValueError(f"subscribe to {symbol!r} before reading it")
    return book


def _place(
    view: View, symbol: str, side: Side, quantity: int, price: _Price | None, kind: _Type | None,
    validity: _Validity | None, trigger: _Price | None, display: int | None, expires: dt.date | str | None,
) -> str:  # fmt: skip
    usual = "stop" if trigger is not None else "market" if price is None else "limit"
    order = NewOrder(
        next(view.ids),
        view.account,
        str(symbol),
        side,
        _whole(quantity),
        _units_or_none(price, view.is_spread(symbol)),
        OrderType(kind or usual),
        Validity(validity or ("day" if expires is None else "gtd")),
        _units_or_none(trigger),
        _whole_or_none(display),
        None if expires is None else dt.date.fromisoformat(str(expires)[:10]),
    )
    limit = None if order.price is None else to_decimal(order.price)
    view.orders[order.id] = messages.Order(order.id, order.symbol, side.value, order.quantity, limit)
    return view.send(order)


class Strategy:
    """Its parameters are the class's attributes that hold a number, a `Decimal`, a string or a bool.

    Wherever a method takes a symbol, the default is `self.symbol`.
    """

    symbol: str = ""  # the default is the market's first stock
    bar_seconds: int = 60

    # A subclass may take any other name, such as `_order` or `stop`, and a later release may add methods.
    # So this is the only private name, and nothing here or in the driver calls a public method.
    _pregao: View

    def on_start(self) -> None: ...

    def on_book(self, book: messages.Book) -> None: ...

    def on_trade(self, trade: messages.Trade) -> None: ...

    def on_bar(self, bar: messages.Bar) -> None: ...

    def on_auction(self, auction: messages.Auction) -> None: ...

    def on_phase(self, symbol: str, phase: str) -> None: ...

    def on_order(self, order: messages.Order) -> None: ...

    def on_fill(self, fill: messages.Fill) -> None: ...

    def on_refusal(self, refusal: messages.Refusal) -> None: ...

    def on_timer(self, name: str) -> None: ...

    def on_stop(self) -> None: ...

    @property
    def now(self) -> dt.datetime:
        return to_datetime(self._pregao.now)

    @property
    def securities(self) -> Mapping[str, messages.Security]:
        return MappingProxyType(self._pregao.securities)

    def subscribe(self, *symbols: str) -> None:
        """A book is empty until its first message arrives."""
        for symbol in symbols:
            if symbol not in self._pregao.securities:
                raise ValueError(f"this market does not list {symbol!r}")
            self._pregao.subscribe(symbol)

    def book(self, symbol: str = "") -> messages.Book:
        return _book(self._pregao, symbol or self.symbol)

    def position(self, symbol: str = "") -> int:
        return self._pregao.positions.get(symbol or self.symbol, 0)

    def orders(self, symbol: str = "") -> list[messages.Order]:
        """Those that may still trade, the ones on their way included."""
        return [each for each in self._pregao.orders.values() if each.symbol == (symbol or self.symbol)]

    def greeks(self, symbol: str = "", *, volatility: float | None = None) -> messages.Greeks | None:
        """At the volatility of the exchange's reference price, or your own. `None` until its data arrives."""
        view = self._pregao
        if (security := view.securities.get(_book(view, symbol or self.symbol).symbol)) is None:
            return None  # it has expired
        is_usable = volatility is None or volatility > 0
        if security.right is None or security.underlying is None or not is_usable:
            raise ValueError("Greeks need an option, and a volatility above zero")
        return view.greeks(security.symbol, security.underlying, volatility)

    def obligations(self) -> list[messages.Obligation]:
        return list(self._pregao.obligations)

    def forwards(self) -> list[messages.Forward]:
        """Its open contracts."""
        return list(self._pregao.forwards)

    def buy(
        self,
        quantity: int,
        price: _Price | None = None,
        *,
        symbol: str = "",
        type: _Type | None = None,
        validity: _Validity | None = None,
        trigger: _Price | None = None,
        display: int | None = None,
        expires: dt.date | str | None = None,
    ) -> str:
        """Without a price or a type it is a market order. Returns its id."""
        terms = (type, validity, trigger, display, expires)
        return _place(self._pregao, symbol or self.symbol, BUY, quantity, price, *terms)

    def sell(
        self,
        quantity: int,
        price: _Price | None = None,
        *,
        symbol: str = "",
        type: _Type | None = None,
        validity: _Validity | None = None,
        trigger: _Price | None = None,
        display: int | None = None,
        expires: dt.date | str | None = None,
    ) -> str:
        """As `buy`."""
        terms = (type, validity, trigger, display, expires)
        return _place(self._pregao, symbol or self.symbol, SELL, quantity, price, *terms)

    def amend(
        self,
        order_id: str,
        *,
        quantity: int | None = None,
        price: _Price | None = None,
        trigger: _Price | None = None,
    ) -> None:
        """`quantity` is the new total, fills included."""
        view = self._pregao
        known = view.orders.get(_id(order_id))
        is_spread = known is None or view.is_spread(known.symbol)
        limit, stop = _units_or_none(price, is_spread), _units_or_none(trigger, is_spread)
        view.send(Amend(order_id, _whole_or_none(quantity), limit, stop, account=view.account))

    def cancel(self, order_id: str) -> None:
        """Does nothing for an order that is known to be gone, or is being cancelled."""
        self._pregao.cancel(_id(order_id))

    def cancel_all(self) -> None:
        """In every symbol."""
        for order_id in list(self._pregao.orders):
            self._pregao.cancel(order_id)

    def cross(
        self,
        side: _Side,
        counterparty: str,
        quantity: int,
        price: _Price,
        *,
        symbol: str = "",
        minutes: int | None = None,
    ) -> str:
        """With `minutes` it goes to an auction that long: in a strategy, a spread auction."""
        view, symbol = self._pregao, str(symbol or self.symbol)
        buyer, seller = (view.account, _account(counterparty))[:: Side(side).sign]
        terms = (_whole(quantity), _units(price, view.is_spread(symbol)), _whole_or_none(minutes))
        return view.send(Cross(next(view.ids), buyer, seller, symbol, *terms))

    def exercise(self, quantity: int, *, symbol: str = "") -> str:
        view = self._pregao
        return view.send(Exercise(next(view.ids), view.account, str(symbol or self.symbol), _whole(quantity)))

    def combine(self, symbol: str, legs: Mapping[str, int]) -> str:
        """Lists a multi-leg strategy under that symbol. A negative ratio is a leg that its buyer sells."""
        view = self._pregao
        view.defined.add(symbol)
        parts = tuple(
            Leg(str(name), _whole(abs(ratio)) * (1 if ratio > 0 else -1)) for name, ratio in legs.items()
        )
        return view.send(DefineStrategy(next(view.ids), view.account, parts, str(symbol)))

    def declare_forward(
        self,
        side: _Side,
        counterparty: str,
        quantity: int,
        *,
        symbol: str,
        days: int,
        rate: _Price,
        price: _Price | None = None,
        reverses: str = "",
        renews: int | None = None,
    ) -> str:
        """Its side of a financing. `reverses` is the order whose purchase a TVR reverses."""
        view = self._pregao
        statement = DeclareForward(
            next(view.ids), view.account, _account(counterparty), str(symbol), Side(side), _whole(quantity),
            _whole(days), _units(rate), _units_or_none(price), _id(reverses), _whole_or_none(renews),
        )  # fmt: skip
        return view.send(statement)

    def settle_forward(self, number: int, *, quantity: int | None = None, by_difference: bool = False) -> str:
        view, terms = self._pregao, (_whole(number), _whole_or_none(quantity), bool(by_difference))
        return view.send(SettleForward(next(view.ids), view.account, *terms))

    def enrol(self, spread: int, far_spread: int) -> str:
        """Signs as a maker of Ibovespa options, with these spreads in points."""
        view = self._pregao
        return view.send(Enrol(next(view.ids), view.account, _whole(spread), _whole(far_spread)))

    def after(self, seconds: float, name: str = "") -> None:
        """A timer takes the place of any other with its name."""
        self._pregao.replies.append(wire.SetTimer(str(name), _span(seconds)))

    def every(self, seconds: float, name: str = "") -> None:
        self._pregao.replies.append(wire.SetTimer(str(name), _span(seconds), repeats=True))

    def daily(self, time: dt.time | str, name: str = "") -> None:
        when = dt.time.fromisoformat(str(time)).replace(tzinfo=None)
        self._pregao.replies.append(wire.SetTimer(str(name), daily=when))

    def log(self, *values: object) -> None:
        self._pregao.replies.append(wire.Logged(" ".join(map(str, values))))

    def stop(self) -> None:
        """Ends the strategy, and cancels its orders."""
        self._pregao.replies.append(wire.Ended())
