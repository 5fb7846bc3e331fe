"""The class that users subclass to write a strategy. Its errors are in English, like Python's own."""

import datetime as dt
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, SupportsIndex, TypeAlias, TypedDict, Unpack

from exchange.core.clock import DAY, SECOND, to_datetime
from exchange.core.commands import (
    EXIT_FIELDS,
    Amend,
    BreakEven,
    Command,
    Cross,
    DefineStrategy,
    Enrol,
    Exercise,
    Flatten,
    NewOrder,
    Protect,
    Reverse,
    SetAlert,
)
from exchange.core.forward import DeclareForward, SettleForward
from exchange.core.instruments import Leg
from exchange.core.terms import BUY, SELL, OrderType, Side, Validity, is_account_name
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_decimal, to_units
from exchange.lab import messages, wire
from exchange.lab.later_names import give_way
from exchange.lab.view import Securities, View
from exchange.products.risk.exposure import Risk, total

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
    if (book := view.books.get(view.code_of(symbol))) is None:
        raise ValueError(f"subscribe to {symbol!r} before reading it")
    return book


class Exits(TypedDict, total=False):
    stop_loss: _Price | None
    take_profit: _Price | None
    trail: _Price | None
    break_even: _Price | None
    from_fill: bool


def _exit_terms(exits: Exits) -> dict[str, Any]:
    given: dict[str, Any] = dict(exits)
    if unknown := given.keys() - set(EXIT_FIELDS):
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    return {name: bool(each) if name == "from_fill" else _units_or_none(each) for name, each in given.items()}


def _for_position(view: View, kind: Callable[..., Command], symbol: str, exits: Exits) -> str:
    return view.send(kind(next(view.ids), view.account, view.code_of(str(symbol)), **_exit_terms(exits)))


def _place(
    view: View, symbol: str, side: Side, quantity: int, price: _Price | None, kind: _Type | None,
    validity: _Validity | None, trigger: _Price | None, display: int | None, expires: dt.date | str | None,
    oco: str, exits: Exits,
) -> str:  # fmt: skip
    usual = "stop" if trigger is not None else "market" if price is None else "limit"
    order = NewOrder(
        next(view.ids),
        view.account,
        view.code_of(str(symbol)),
        side,
        _whole(quantity),
        _units_or_none(price, view.is_spread(symbol)),
        OrderType(kind or usual),
        Validity(validity or ("day" if expires is None else "gtd")),
        _units_or_none(trigger),
        _whole_or_none(display),
        None if expires is None else dt.date.fromisoformat(str(expires)[:10]),
        oco=_id(oco),
        **_exit_terms(exits),
    )
    limit = None if order.price is None else to_decimal(order.price)
    view.orders[order.id] = messages.Order(order.id, order.symbol, side.value, order.quantity, limit)
    return view.send(order)


class Strategy:
    """Subclass this to write a trading strategy.

    Override the `on_` methods to be told of the market and of your orders, and call the other methods to
    trade. Class attributes that hold a number, a `Decimal`, a string or a bool are the strategy's parameters.

    A symbol may be a front month's name, such as "WINFUT". Messages always give the contract's own code, and
    so does `self.symbol`, which moves on to the next contract when one expires.

    Wherever a symbol is optional, the default is `self.symbol`. Prices arrive as `Decimal`, and may also be
    given as a string or a number. Commands reach the exchange after the order latency, and a refused one is
    reported to `on_refusal`. An argument that cannot be sent raises `ValueError` or `TypeError`.
    """

    symbol: str = ""  # the default is the market's first stock or, with none, its first future
    bar_seconds: int = 60

    # A subclass may take any other name, such as `_order` or `stop`, and a later release may add methods.
    # So this is the only private name, and nothing here or in the driver calls a public method.
    _pregao: View

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        give_way(cls, Strategy)

    def on_start(self) -> None:
        """Runs once, when the strategy starts. `self.symbol` is already subscribed."""

    def on_book(self, book: messages.Book) -> None:
        """Receives a subscribed book's best five levels on each side, after each change."""

    def on_trade(self, trade: messages.Trade) -> None:
        """Receives each trade that counts in a subscribed book's prices, whoever made it."""

    def on_bar(self, bar: messages.Bar) -> None:
        """Receives each finished bar of `bar_seconds` in which a subscribed book traded."""

    def on_auction(self, auction: messages.Auction) -> None:
        """Receives an auction's theoretical price, imbalance and end as they change, and then its fixing."""

    def on_phase(self, symbol: str, phase: str) -> None:
        """Runs when a subscribed book enters a new phase, such as "opening" or "continuous"."""

    def on_order(self, order: messages.Order) -> None:
        """Receives the new state of one of your orders."""

    def on_fill(self, fill: messages.Fill) -> None:
        """Receives each of your fills. `position` already includes it."""

    def on_refusal(self, refusal: messages.Refusal) -> None:
        """Receives the reason and the clause when the exchange refuses one of your commands."""

    def on_timer(self, name: str) -> None:
        """Runs when a timer that was set with `after`, `every` or `daily` is due."""

    def on_stop(self) -> None:
        """Runs at the end, once the strategy's orders are cancelled.

        It does not run if the strategy fails, is killed or calls `stop`.
        """

    @property
    def now(self) -> dt.datetime:
        """Gives the market's time in Brasília, without a time zone."""
        return to_datetime(self._pregao.now)

    @property
    def securities(self) -> Mapping[str, messages.Security]:
        """Maps each symbol that the market lists to its `Security`."""
        return Securities(self._pregao)

    def subscribe(self, *symbols: str) -> None:
        """Starts market data for these symbols. Each book is empty until its first message arrives."""
        for symbol in symbols:
            if symbol not in Securities(self._pregao):
                raise ValueError(f"this market does not list {symbol!r}")
            self._pregao.subscribe(symbol)

    def book(self, symbol: str = "") -> messages.Book:
        """Returns a subscribed book as it stood in the latest message."""
        return _book(self._pregao, symbol or self.symbol)

    def history(
        self, symbol: str = "", *, seconds: int | None = None, count: int | None = None
    ) -> list[messages.Bar]:
        """Returns the finished bars of a security or an index, oldest first, or only the last `count`.

        They cover the days before the market's first, those played since, and today so far. They last
        `seconds`, which is `bar_seconds` by default and 86,400 for daily bars. A day that is known only in
        longer bars is left out. In an invented market the days before the first have `invented` set.
        """
        seconds = self.bar_seconds if seconds is None else seconds
        if not isinstance(seconds, SupportsIndex) or not isinstance(count, SupportsIndex | None):
            raise TypeError(f"seconds and count must be ints, not {seconds!r} and {count!r}")
        if not 0 < seconds <= DAY // SECOND or (count or 0) < 0:
            raise ValueError(f"seconds must be from 1 to 86,400 and count from 0, not {seconds} and {count}")
        return self._pregao.history(
            str(symbol or self.symbol), int(seconds) * SECOND, None if count is None else int(count)
        )

    def position(self, symbol: str = "") -> int:
        """Returns the quantity that you hold in one symbol, which is negative if you are short."""
        return self._pregao.positions.get(self._pregao.code_of(symbol or self.symbol), 0)

    def cash(self) -> Decimal:
        """Returns the account's cash. A trade counts at once; fees and futures' gains count at the close."""
        return self._pregao.read(wire.Gauge("cash"))

    def result(self) -> Decimal:
        """Returns the profit since the strategy started, after fees, with positions at the last price."""
        return self._pregao.read(wire.Gauge("result"))

    def index(self, symbol: str = "IBOV") -> Decimal:
        """Returns an index's level, in points."""
        return self._pregao.read(wire.Gauge("index", str(symbol)))

    def orders(self, symbol: str = "") -> list[messages.Order]:
        """Returns your orders in one symbol that may still trade, including those on their way."""
        code = self._pregao.code_of(symbol or self.symbol)
        return [each for each in self._pregao.orders.values() if each.symbol == code]

    def greeks(self, symbol: str = "", *, volatility: float | None = None) -> messages.Greeks | None:
        """Returns a subscribed option's model price and Greeks.

        They use the volatility of the exchange's reference price, unless you give your own as a fraction a
        year. The result is `None` until the option's data arrives, and after it has expired.
        """
        view = self._pregao
        if (security := view.securities.get(_book(view, symbol or self.symbol).symbol)) is None:
            return None  # it has expired
        is_usable = volatility is None or volatility > 0
        if security.right is None or security.underlying is None or not is_usable:
            raise ValueError("Greeks need an option, and a volatility above zero")
        return view.greeks(security.symbol, security.underlying, volatility)

    def risk(
        self, underlying: str = "", *, expiry: dt.date | None = None, strike: Decimal | float | None = None
    ) -> Risk:
        """Returns the Greeks of all that you hold on an underlying, with its stock and its futures.

        An option or a future stands for its underlying. `expiry` and `strike` keep only those positions.
        """
        view = self._pregao
        name = view.code_of(str(underlying or self.symbol))
        if name in view.securities:
            name = view.securities[name].underlying or name
        elif all(each.underlying != name for each in view.securities.values()):
            raise ValueError(f"this market lists nothing on {name!r}")
        level = None if strike is None else to_units(str(strike))
        return total(
            each
            for each in view.figure(wire.Gauge("risk"))
            if each.underlying == name and expiry in (None, each.expiry) and level in (None, each.strike)
        )

    def explained(self) -> messages.Explained:
        """Returns the account's result for the day, split by its causes."""
        found: messages.Explained = self._pregao.figure(wire.Gauge("explained"))
        return found

    def obligations(self) -> list[messages.Obligation]:
        """Returns the series that you must quote as a market maker. The list is renewed each minute."""
        return list(self._pregao.obligations)

    def forwards(self) -> list[messages.Forward]:
        """Returns your open forward contracts."""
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
        oco: str = "",
        **exits: Unpack[Exits],
    ) -> str:
        """Sends an order to buy, and returns its id.

        Unless `type` says otherwise, it is a stop order if it has a `trigger`, a limit order if it has only a
        `price`, and a market order if it has neither. Unless `validity` says otherwise, it lasts for the day,
        or until the date in `expires`. With `display` it is an iceberg that shows that quantity.

        The broker keeps exits for what fills: a stop at `stop_loss`, a target at `take_profit`, a stop that
        follows the best price at the distance `trail`, and one that goes to the entry's price after a gain of
        `break_even`. With `from_fill` the first two are distances from the entry's price. `oco` is the id of
        an open order, and a fill of either reduces the other.
        """
        terms = (type, validity, trigger, display, expires, oco, exits)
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
        oco: str = "",
        **exits: Unpack[Exits],
    ) -> str:
        """Sends an order to sell, and returns its id. The arguments are the same as for `buy`."""
        terms = (type, validity, trigger, display, expires, oco, exits)
        return _place(self._pregao, symbol or self.symbol, SELL, quantity, price, *terms)

    def amend(
        self,
        order_id: str,
        *,
        quantity: int | None = None,
        price: _Price | None = None,
        trigger: _Price | None = None,
    ) -> None:
        """Changes the given terms of an open order. `quantity` is the new total, fills included."""
        view = self._pregao
        known = view.orders.get(_id(order_id))
        is_spread = known is None or view.is_spread(known.symbol)
        limit, stop = _units_or_none(price, is_spread), _units_or_none(trigger, is_spread)
        view.send(Amend(order_id, _whole_or_none(quantity), limit, stop, account=view.account))

    def cancel(self, order_id: str) -> None:
        """Cancels an order. It does nothing if the order is known to be gone, or is being cancelled."""
        self._pregao.cancel(_id(order_id))

    def cancel_all(self) -> None:
        """Cancels all of the strategy's orders, stops and targets, in every symbol."""
        self._pregao.cancel_all()

    def exits(self, symbol: str = "") -> list[messages.Exit]:
        """Returns your stops and targets at the broker. `amend` and `cancel` take their ids."""
        code = self._pregao.code_of(symbol or self.symbol)
        return [each for each in self._pregao.exits.values() if each.symbol == code]

    def protect(self, symbol: str = "", **exits: Unpack[Exits]) -> str:
        """Gives an open position the exits that `buy` takes. Those that you leave out stay as they are."""
        return _for_position(self._pregao, Protect, symbol or self.symbol, exits)

    def break_even(self, symbol: str = "") -> str:
        """Puts the position's stop at its average price."""
        return _for_position(self._pregao, BreakEven, symbol or self.symbol, {})

    def flatten(self, symbol: str = "") -> str:
        """Cancels the account's orders and exits in a symbol, and closes its position as far as it can."""
        return _for_position(self._pregao, Flatten, symbol or self.symbol, {})

    def reverse(self, symbol: str = "", **exits: Unpack[Exits]) -> str:
        """Flattens, and opens as much on the other side, with the exits that `buy` takes."""
        return _for_position(self._pregao, Reverse, symbol or self.symbol, exits)

    def alert(self, price: _Price, name: str = "", *, symbol: str = "") -> str:
        """Calls `on_timer(name)` once, when a trade or the index reaches `price`. `cancel` takes its id."""
        view = self._pregao
        code, number = view.code_of(str(symbol or self.symbol)), next(view.ids)
        view.alerts.add(number)
        return view.send(SetAlert(number, view.account, code, _units(price, view.is_spread(code)), str(name)))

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
        """Sends a cross with the account `counterparty`, and returns its id. `side` is your own side.

        With `minutes` the cross goes to an auction of that length. In a multi-leg strategy it goes to a
        spread auction even without them, except under the 2007 edition.
        """
        view, symbol = self._pregao, str(symbol or self.symbol)
        buyer, seller = (view.account, _account(counterparty))[:: Side(side).sign]
        terms = (_whole(quantity), _units(price, view.is_spread(symbol)), _whole_or_none(minutes))
        return view.send(Cross(next(view.ids), buyer, seller, symbol, *terms))

    def exercise(self, quantity: int, *, symbol: str = "") -> str:
        """Asks to exercise options that you hold, and returns the request's id."""
        view = self._pregao
        return view.send(Exercise(next(view.ids), view.account, str(symbol or self.symbol), _whole(quantity)))

    def combine(self, symbol: str, legs: Mapping[str, int]) -> str:
        """Asks the exchange to list a multi-leg strategy under `symbol`, and returns the request's id.

        `legs` maps each leg's symbol to its ratio. A negative ratio is a leg that the strategy's buyer sells.
        """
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
        """Declares your side of a financing with `counterparty`, and returns the statement's id.

        `symbol` is the forward's code, and `rate` is in percent over the whole term of `days`. For a TV, give
        the `price` of the cash side. For a TVR, give in `reverses` the id of the order whose purchase it
        reverses. `renews` is the number of a contract that the new one replaces.
        """
        view = self._pregao
        statement = DeclareForward(
            next(view.ids), view.account, _account(counterparty), str(symbol), Side(side), _whole(quantity),
            _whole(days), _units(rate), _units_or_none(price), _id(reverses), _whole_or_none(renews),
        )  # fmt: skip
        return view.send(statement)

    def settle_forward(self, number: int, *, quantity: int | None = None, by_difference: bool = False) -> str:
        """Asks to settle the forward contract `number` before maturity, and returns the request's id.

        Without `quantity` it settles all of it. With `by_difference` it settles against the day's sale of the
        shares.
        """
        view, terms = self._pregao, (_whole(number), _whole_or_none(quantity), bool(by_difference))
        return view.send(SettleForward(next(view.ids), view.account, *terms))

    def enrol(self, spread: int, far_spread: int) -> str:
        """Asks to be a market maker in Ibovespa options, and returns the request's id.

        The contract's spreads are in index points. `far_spread` is for the third expiry.
        """
        view = self._pregao
        return view.send(Enrol(next(view.ids), view.account, _whole(spread), _whole(far_spread)))

    def after(self, seconds: float, name: str = "") -> None:
        """Calls `on_timer(name)` once, after `seconds`. It replaces any timer with the same name."""
        self._pregao.replies.append(wire.SetTimer(str(name), _span(seconds)))

    def every(self, seconds: float, name: str = "") -> None:
        """Calls `on_timer(name)` every `seconds`. It replaces any timer with the same name."""
        self._pregao.replies.append(wire.SetTimer(str(name), _span(seconds), repeats=True))

    def daily(self, time: dt.time | str, name: str = "") -> None:
        """Calls `on_timer(name)` each day at a time such as "16:50". It replaces any timer of that name."""
        when = dt.time.fromisoformat(str(time)).replace(tzinfo=None)
        self._pregao.replies.append(wire.SetTimer(str(name), daily=when))

    def log(self, *values: object) -> None:
        """Writes the values to the run's log, separated by spaces as `print` does."""
        self._pregao.replies.append(wire.Logged(" ".join(map(str, values))))

    def stop(self) -> None:
        """Ends the strategy, and cancels its orders."""
        self._pregao.replies.append(wire.Ended())
