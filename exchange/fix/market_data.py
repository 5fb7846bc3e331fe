"""Publishes the public views over FIX: books by price, trades, auctions, status and securities."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import TypeAlias

from msgspec import Struct

from exchange.core import events
from exchange.core.instruments import Instrument
from exchange.core.language import tr
from exchange.core.reasons import Reason
from exchange.core.seats import Role, Seat
from exchange.core.terms import Phase, Right
from exchange.core.units import Price
from exchange.engine import Exchange
from exchange.fix.codec import Message
from exchange.fix.reports import Tell, price_field
from exchange.simulation.scenario.logins import Login
from exchange.text.wording import why_text
from exchange.views.build.viewer import Viewer
from exchange.views.market import (
    BookView,
    GetBook,
    GetLastTrade,
    GetMarket,
    GetQuotes,
    GetSecurities,
    PrintView,
    QuoteView,
)

MOST_DEPTH, MOST_SUBSCRIPTIONS = 50, 200
_IN_A_MESSAGE = 100  # entries
_BID, _OFFER, _TRADE, _THEORETICAL, _IMBALANCE = "0124A"
_NEW, _CHANGE, _DELETE = range(3)
_STATUS = {
    Phase.CONTINUOUS: 17,
    Phase.AFTER_MARKET: 17,
    Phase.HALTED: 2,
    Phase.SUSPENDED: 2,
    Phase.CLOSED: 18,
    Phase.CANCELLATION: 18,
}
_PRE_OPEN = 21
_PUBLIC = Seat("market data", (Role.TRADER,), ())  # It acts for no account.
_Picture: TypeAlias = dict[tuple[str, Price], tuple[Price | None, int, int | None]]  # price, size and orders
_Entry: TypeAlias = list[tuple[int, object]]


class _Subscription(Struct):
    comp_id: str
    request: str
    symbol: str
    kinds: frozenset[str]
    depth: int
    is_incremental: bool
    sent: _Picture = {}


def _picture(book: BookView, kinds: frozenset[str]) -> _Picture:
    picture: _Picture = {}
    for kind, side in ((_BID, book.bids), (_OFFER, book.asks)):
        if kind in kinds:
            picture |= {(kind, level.price): (level.price, level.quantity, level.orders) for level in side}
    if book.auction is not None and (found := book.auction.theoretical) is not None:
        for kind, figures in (
            (_THEORETICAL, (found.price, found.quantity, None)),
            (_IMBALANCE, (None, found.imbalance, None)),
        ):
            if kind in kinds:
                picture[kind, 0] = figures
    return picture


def _figures(kind: str, figures: tuple[Price | None, int, int | None]) -> _Entry:
    return [
        (270, price_field(figures[0])),
        (271, figures[1]),
        (286, 5 if kind == _THEORETICAL else None),
        (346, figures[2]),
    ]


def _security_type(instrument: Instrument) -> str:
    kinds = (
        (instrument.option, "OPT"),
        (instrument.future, "FUT"),
        (instrument.combination, "MLEG"),
        (instrument.forward, "FORWARD"),
    )
    return next((name for terms, name in kinds if terms), "CS")


def _described(instrument: Instrument) -> _Entry:
    entry: _Entry = [(55, instrument.symbol), (167, _security_type(instrument))]
    if terms := instrument.option:
        is_call = terms.right is Right.CALL
        entry += [(541, f"{terms.expiry:%Y%m%d}"), (201, int(is_call)), (202, price_field(terms.strike))]
    elif instrument.future or instrument.combination:
        entry.append((541, f"{instrument.expiry:%Y%m%d}"))
    return [*entry, (107, instrument.name), (15, "BRL"), (561, instrument.lot)]


def _too_many() -> str:
    return tr("A login has at most {most} subscriptions.", most=MOST_SUBSCRIPTIONS)


def _traded(trade: events.Trade | PrintView) -> _Entry:
    return [(270, price_field(trade.price)), (271, trade.quantity), (272, trade.time), (273, trade.time)]


class MarketData:
    """Books are compared when they are published, so a fast market sends changes merged. Trades all go."""

    def __init__(self, exchange: Exchange, tell: Tell) -> None:
        self._viewer = Viewer(exchange, _PUBLIC)
        self._tell = tell
        self._books: list[_Subscription] = []
        self._statuses: dict[tuple[str, str, str], Phase] = {}  # by login, request and symbol
        self._news: dict[str, list[tuple[int, events.Trade]]] = {}  # the books that had an event, with trades
        self._watched: set[str] = set()
        self.handlers: dict[str, Callable[[Login, Message], None]] = {
            "V": self._request,
            "x": self._list,
            "e": self._ask_status,
        }

    def handle(self, happened: Iterable[events.Event]) -> None:
        for each in happened if self._watched else ():
            if (symbol := getattr(each, "symbol", "")) in self._watched:
                self._news.setdefault(symbol, [])
            elif type(each) is not events.TradeCorrected:
                continue
            event = self._viewer.event(each)
            if (
                isinstance(event, events.TradeCorrected)
                and event.before.symbol in self._watched
                and event.before.sets_price
            ):
                self._news.setdefault(event.before.symbol, []).append(
                    (_CHANGE, event.after) if event.after else (_DELETE, event.before)
                )
            elif type(event) is events.Trade and event.sets_price:
                self._news[symbol].append((_NEW, event))

    def publish(self) -> None:
        news, self._news = self._news, {}
        for each in self._books if news else ():
            if each.symbol in news and (book := self._viewer.build(GetBook(each.symbol, each.depth))):
                self._update(each, book, news[each.symbol] if _TRADE in each.kinds else [])
        for key, phase in self._statuses.items():
            book = self._viewer.build(GetBook(key[2], 0))
            if book and book.phase is not phase and (quote := self._quote(key[2])):
                self._statuses[key] = quote.phase
                self._status(key[0], key[1], quote, unsolicited=True)

    def _quote(self, symbol: str) -> QuoteView | None:
        return next(iter(self._viewer.build(GetQuotes((symbol,))) or ()), None)

    def drop(self, comp_id: str, request: str | None = None) -> None:
        self._books = [
            each for each in self._books if each.comp_id != comp_id or request not in (None, each.request)
        ]
        self._watched = {each.symbol for each in self._books}
        if request is None:
            self._statuses = {key: phase for key, phase in self._statuses.items() if key[0] != comp_id}

    def _is_full(self, comp_id: str, more: int) -> bool:
        return (
            more
            + sum(each.comp_id == comp_id for each in self._books)
            + sum(key[0] == comp_id for key in self._statuses)
            > MOST_SUBSCRIPTIONS
        )

    def _snapshot(
        self, each: _Subscription, book: BookView, trades: Iterable[events.Trade | PrintView]
    ) -> None:
        each.sent = _picture(book, each.kinds)
        entries: list[_Entry] = [
            [(269, kind), *_figures(kind, figures)] for (kind, _), figures in each.sent.items()
        ]
        entries += [[(269, _TRADE), *_traded(trade)] for trade in trades]
        self._tell(
            each.comp_id, "W", [(262, each.request), (55, each.symbol), (268, len(entries)), *chain(*entries)]
        )

    def _update(self, each: _Subscription, book: BookView, trades: list[tuple[int, events.Trade]]) -> None:
        before, now = each.sent, _picture(book, each.kinds)
        if not each.is_incremental:
            if now != before or trades:
                self._snapshot(each, book, [trade for action, trade in trades if action == _NEW])
            return
        each.sent, symbol = now, (55, each.symbol)
        entries: list[_Entry] = [
            [(279, action), (269, _TRADE), (278, trade.id), symbol, *_traded(trade)]
            for action, trade in trades
        ]
        entries += [
            [(279, _DELETE), (269, key[0]), symbol, (270, price_field(before[key][0]))]
            for key in before
            if key not in now
        ]
        entries += [
            [(279, _CHANGE if key in before else _NEW), (269, key[0]), symbol, *_figures(key[0], figures)]
            for key, figures in now.items()
            if before.get(key) != figures
        ]
        for start in range(0, len(entries), _IN_A_MESSAGE):
            part = entries[start : start + _IN_A_MESSAGE]
            self._tell(each.comp_id, "X", [(262, each.request), (268, len(part)), *chain(*part)])

    def _unknown(self, symbol: str) -> str:
        market = self._viewer.build(GetMarket())
        assert market is not None
        return why_text(market.rulebook.why(Reason.UNKNOWN_SYMBOL, symbol=symbol))

    def _request(self, login: Login, message: Message) -> None:
        self.publish()  # Otherwise the next update would repeat trades from before the snapshot.
        name, request = login.comp_id, message[262]
        symbols, kinds = list(dict.fromkeys(message.all(55))), frozenset(message.all(269))
        if message[263] == "2":
            self.drop(name, request)
            return
        unknown = next((each for each in symbols if self._quote(each) is None), None)
        is_taken = any((each.comp_id, each.request) == (name, request) for each in self._books)
        faults = (
            (0, unknown is not None or not symbols, self._unknown(unknown or "")),
            (1, is_taken, tr("That MDReqID is in use.")),
            (2, self._is_full(name, len(symbols)), _too_many()),
            (8, not kinds & set("0124A"), tr("use one of: {names}", names="269=0, 1, 2, 4, A")),
        )
        for code, applies, text in faults:
            if applies:
                self._tell(name, "Y", [(262, request), (281, code), (58, text)])
                return
        for symbol in symbols:
            depth = min(max(0, int(message[264])) or MOST_DEPTH, MOST_DEPTH)
            each = _Subscription(name, request, symbol, kinds, depth, message[265] != "0")
            book = self._viewer.build(GetBook(symbol, depth))
            assert book is not None
            last = self._viewer.build(GetLastTrade(symbol)) if _TRADE in kinds else None
            self._snapshot(each, book, [last] if last else [])
            if message[263] == "1":
                self._books.append(each)
                self._watched.add(symbol)

    def _status(self, comp_id: str, request: str, quote: QuoteView, unsolicited: bool = False) -> None:
        why = quote.halt.why if quote.halt else quote.auction.why if quote.auction else None
        fields = {
            324: request,
            55: quote.symbol,
            625: quote.phase.value,
            325: "NY"[unsolicited],
            326: _STATUS.get(quote.phase, _PRE_OPEN),
            31: price_field(quote.last),
            60: self._viewer.now,
            58: why and why_text(why),
        }
        self._tell(comp_id, "f", fields.items())

    def _ask_status(self, login: Login, message: Message) -> None:
        key, quote = (login.comp_id, message[324], message[55]), self._quote(message[55])
        if message[263] == "2":
            self._statuses.pop(key, None)
        elif quote is None or (message[263] == "1" and self._is_full(login.comp_id, 1)):
            text = _too_many() if quote else self._unknown(message[55])
            self._tell(login.comp_id, "f", [(324, message[324]), (55, message[55]), (326, 20), (58, text)])
        else:
            self._status(login.comp_id, message[324], quote)
            if message[263] == "1":
                self._statuses[key] = quote.phase

    def _list(self, login: Login, message: Message) -> None:
        entries = [
            _described(each)
            for each in (self._viewer.build(GetSecurities()) or {}).values()
            if message[55] in ("", each.symbol) and message[167] in ("", _security_type(each))
        ]
        for start in range(0, max(1, len(entries)), _IN_A_MESSAGE):
            part = entries[start : start + _IN_A_MESSAGE]
            fields = {
                320: message[320],
                322: f"{message[320]}-{start}",
                560: 0 if part else 2,
                393: len(entries),
                893: "NY"[start + len(part) == len(entries)],
            }
            self._tell(login.comp_id, "y", [*fields.items(), (146, len(part) or None), *chain(*part)])
