"""Turns a trader's views and events into a strategy's messages. Nothing else reaches a strategy."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from exchange.core import events
from exchange.core.clock import MINUTE, NEVER, SECOND, Time, to_datetime
from exchange.core.commands import action_of
from exchange.core.front_months import front_months
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.seats import Seat
from exchange.core.terms import BUY, SELL, Phase, Side
from exchange.core.units import Price
from exchange.engine import Exchange
from exchange.lab import messages, wire
from exchange.lab.view import decimal_of
from exchange.text.wording import explain
from exchange.views.accounts import GetHoldings
from exchange.views.build.viewer import Viewer
from exchange.views.derivatives import GetForwards, GetModels, GetSpot
from exchange.views.makers import GetContract
from exchange.views.market import BookView, GetBook, GetClock, GetQuotes, GetSecurities, LevelView
from exchange.views.orders import GetPlace

_DEPTH = 5
_MARKET_WIDE = (events.PhaseChanged, events.Stopped, events.Restarted, events.DayStarted, events.DayEnded)
_OF_AUCTION = (events.AuctionStarted, events.TheoreticalChanged, events.AuctionExtended)
_OF_AN_ORDER = frozenset({events.Accepted, events.Amended, events.Cancelled})
_WORDS: dict[object, Any] = {None: None} | {each: each.value for each in (*Side, *Phase)}  # `value` is slow.
_datetime_of = lru_cache(maxsize=1)(to_datetime)


class _OpenBar(Struct, gc=False):
    start: Time
    open: Price
    high: Price
    low: Price
    close: Price = 0
    quantity: int = 0

    def finished(self, symbol: str) -> messages.Bar:
        first, high, low, last = map(decimal_of, (self.open, self.high, self.low, self.close))
        return messages.Bar(symbol, to_datetime(self.start), first, high, low, last, self.quantity)


def _price(units: Price | None) -> Decimal | None:
    return None if units is None else decimal_of(units)


def _levels(
    levels: tuple[LevelView, ...], seen: tuple[LevelView, ...] = (), sent: tuple[messages.Level, ...] = ()
) -> tuple[messages.Level, ...]:
    """What was `sent` for the side as last `seen` is used again, since mostly only the best level changes."""
    if levels and seen and levels[1:] == seen[1:]:
        best = levels[0]
        return sent if best == seen[0] else (messages.Level(decimal_of(best.price), best.quantity), *sent[1:])
    return tuple([messages.Level(decimal_of(level.price), level.quantity) for level in levels])


def _security(instrument: Instrument) -> messages.Security:
    security = messages.Security(
        instrument.symbol,
        instrument.lot,
        decimal_of(instrument.tick),
        decimal_of(instrument.close),
        instrument.underlying or None,
        point_value=Decimal(instrument.multiplier) / instrument.factor,
    )
    if (terms := instrument.option) is not None:
        strike = decimal_of(terms.strike)
        return replace(security, right=terms.right.value, strike=strike, expiry=terms.expiry, kind="option")
    if (combination := instrument.combination) is not None:
        legs = tuple((leg.symbol, leg.ratio) for leg in combination.legs)
        return replace(security, expiry=instrument.last_day, kind=combination.structure.value, legs=legs)
    if instrument.future is not None:
        return replace(security, expiry=instrument.expiry, kind="future")
    return replace(security, kind="forward") if instrument.forward else security


class Feed:
    def __init__(self, exchange: Exchange, account: str, prefix: str, bar_seconds: int) -> None:
        self._viewer = Viewer(exchange, Seat.trader(account))
        self._account = account
        self._prefix = prefix
        self._bar_span = bar_seconds * SECOND
        self._books: dict[str, messages.Book | None] = {}  # The subscribed ones, as last sent.
        self._views: dict[str, BookView] = {}
        self._changed: dict[str, None] = {}
        self._auctions: dict[str, None] = {}
        self._orders: dict[str, dict[str, messages.Order]] = {}  # They are grouped by symbol.
        self._bars: dict[str, _OpenBar] = {}
        self._bars_end = NEVER
        self._spots: dict[str, int] = {}
        self._spots_due = self._models_due = NEVER
        self._listed = -1
        self._closes: dict[str, int] = {}
        self._positions_changed = True

    @property
    def due(self) -> Time:
        """Gives the time at which it has something to say without an event."""
        return min(self._bars_end, self._spots_due, self._models_due)

    def subscribe(self, symbol: str) -> None:
        if symbol not in self._books:
            for quote in self._viewer.build(GetQuotes((symbol,))) or ():
                self._books[symbol] = self._changed[symbol] = self._auctions[symbol] = None
                if quote.instrument.option:
                    self._models_due = self._spots_due = self._viewer.now

    def tell(self, happened: list[events.Event]) -> list[wire.Message]:
        """Returns the messages of one instant, once the exchange has done all that it will in it."""
        viewer, now, account, books = self._viewer, self._viewer.now, self._account, self._books
        told: list[wire.Message] = []
        if self._bars_end <= now:
            told += (bar.finished(symbol) for symbol, bar in self._bars.items())
            self._bars, self._bars_end = {}, NEVER
        for each in happened:
            # Most events are others' orders and trades, of which the filter would leave nothing more.
            if type(each) in _OF_AN_ORDER and each.account != account:  # type: ignore[union-attr]
                if each.symbol in books:  # type: ignore[union-attr]
                    self._changed[each.symbol] = None  # type: ignore[union-attr]
            elif type(each) is events.Trade and each.buy_account != account != each.sell_account:
                if each.symbol in books:
                    self._changed[each.symbol] = None
                    if each.sets_price:
                        told.append(self._print(each))
            else:
                told += self._filtered(each)
        if self._listed != viewer.listed:
            self._listed, securities = viewer.listed, viewer.build(GetSecurities()) or {}
            listed = {symbol: _security(each) for symbol, each in securities.items()}
            self._closes = {symbol: each.close for symbol, each in securities.items()}
            told.append(wire.Listed(listed, front_months(securities)))
        if self._positions_changed:
            self._positions_changed = False
            told.append(wire.Holdings(viewer.build(GetHoldings(account)) or {}, list(self._forwards())))
            self._models_due = min(self._models_due, now + SECOND)
        if self._spots_due <= now or self._models_due <= now:
            told += self._options()
        changed, auctions, self._changed, self._auctions = self._changed, self._auctions, {}, {}
        for symbol in changed:
            told += self._book(symbol, symbol in auctions)
        return told

    def _filtered(self, happened: events.Event) -> Iterator[wire.Message]:
        if (symbol := getattr(happened, "symbol", "")) in self._books:
            self._changed[symbol] = None
        is_own_refusal = type(happened) is events.Refused and happened.command.id.startswith(self._prefix)
        if getattr(happened, "account", "") not in ("", self._account) and not is_own_refusal:
            return
        if (event := self._viewer.event(happened, as_sender=is_own_refusal)) is None:
            return
        if type(event) is events.Trade:
            yield from self._own_trade(event)
        elif is_own_refusal or getattr(event, "account", "") == self._account:
            yield from self._own(event)
        else:
            yield from self._public(event, symbol)

    def _own_trade(self, trade: events.Trade) -> Iterator[wire.Message]:
        symbol, self._positions_changed = trade.symbol, True
        time, price, quantity = to_datetime(trade.time), decimal_of(trade.price), trade.quantity
        for side, account, name in (
            (BUY, trade.buy_account, trade.buy_order),
            (SELL, trade.sell_account, trade.sell_order),
        ):
            if account == self._account and name.startswith(self._prefix):
                yield messages.Fill(symbol, time, name, side.value, price, quantity, bool(trade.parent))
                if order := self._known(symbol, name):
                    filled = order.filled + quantity
                    yield self._keep(
                        replace(order, filled=filled, status="open" if filled < order.quantity else "filled")
                    )
        if symbol in self._books and trade.sets_price:
            yield self._print(trade)

    def _print(self, trade: events.Trade) -> messages.Trade:
        """Adds a trade to its bar, and returns what the tape shows of it."""
        price, quantity = trade.price, trade.quantity
        start = trade.time - trade.time % self._bar_span
        if (bar := self._bars.get(trade.symbol)) is None:
            bar = self._bars[trade.symbol] = _OpenBar(start, price, price, price)
        elif price > bar.high:
            bar.high = price
        elif price < bar.low:
            bar.low = price
        bar.close, self._bars_end = price, start + self._bar_span
        bar.quantity += quantity
        return messages.Trade(
            trade.symbol, _datetime_of(trade.time), decimal_of(price), quantity, _WORDS[trade.aggressor]
        )

    def _known(self, symbol: str, order_id: str) -> messages.Order | None:
        return self._orders.get(symbol, {}).get(order_id)

    def _keep(self, order: messages.Order) -> messages.Order:
        orders = self._orders.setdefault(order.symbol, {})
        orders[order.id] = order
        if order.status != "open":
            del orders[order.id]
        return order

    def _own(self, event: events.Event) -> Iterator[wire.Message]:
        match event:
            case events.Refused(command=command, why=why) if command.id.startswith(self._prefix):
                time, action = to_datetime(event.time), action_of(command)
                yield messages.Refusal(command.id, time, action, why.reason.value, why.clause, explain(why))
            case events.Accepted() if event.id.startswith(self._prefix):
                terms = (event.symbol, event.side.value, event.quantity, _price(event.price))
                yield self._keep(messages.Order(event.id, *terms, status="open"))
            case events.Amended() if order := self._known(event.symbol, event.id):
                yield self._keep(replace(order, quantity=event.quantity, price=_price(event.price)))
            case events.Cancelled() if order := self._known(event.symbol, event.id):
                yield self._keep(replace(order, status="cancelled"))
            case events.Expired() if order := self._known(event.symbol, event.id):
                yield self._keep(replace(order, status="expired"))
            case events.ExitChanged() if event.id.startswith(self._prefix):
                figures = (event.kind.value, event.state.value, decimal_of(event.price), event.quantity)
                yield messages.Exit(event.id, event.symbol, *figures)
            case events.Notified(why=Why(Reason.ALERT_REACHED, facts=facts)):
                if (name := str(facts["id"])).startswith(self._prefix):
                    yield wire.Rang(str(facts["text"]), name)
            case events.Notified():
                self._positions_changed, self._models_due = True, event.time

    def _public(self, event: events.Event, symbol: str) -> Iterator[wire.Message]:
        if isinstance(event, _OF_AUCTION):
            self._auctions[symbol] = None
        elif isinstance(event, events.AuctionEnded) and symbol in self._books:
            time, price = to_datetime(event.time), _price(event.price)
            yield messages.Auction(symbol, time, event.kind.value, time, price, event.quantity, 0, True)
        elif isinstance(event, events.BookUpdated) and self._is_stale(symbol):
            self._listed = -1
        elif isinstance(event, events.ReferencesPublished) and symbol in self._spots:
            self._models_due = min(self._models_due, event.time)
        elif isinstance(event, _MARKET_WIDE):
            self._changed = dict.fromkeys(self._books)
            if isinstance(event, events.DayStarted):
                self._listed, self._positions_changed = -1, True
        elif isinstance(event, events.Exercised | events.TradeCorrected):
            self._positions_changed = True

    def _is_stale(self, symbol: str) -> bool:
        """A replayed book learns its previous close after the day has started."""
        return self._closes.get(symbol) != self._viewer.previous_close(symbol)

    def _forwards(self) -> Iterator[messages.Forward]:
        forwards = self._viewer.build(GetForwards(self._account))
        for each in forwards.contracts if forwards else ():
            side = BUY if each.buyer == self._account else SELL
            yield messages.Forward(
                each.number, each.symbol, side.value, each.quantity, decimal_of(each.value), each.maturity
            )

    def _book(self, symbol: str, with_auction: bool) -> Iterator[wire.Message]:
        viewer, before = self._viewer, self._books[symbol]
        if (view := viewer.build(GetBook(symbol, _DEPTH))) is None:
            return
        if mine := self._orders.get(symbol):
            places = ((name, viewer.build(GetPlace(self._account, name))) for name in mine)
            yield wire.Queues({name: (each.quantity_ahead, each.locked) for name, each in places if each})
        seen, self._views[symbol] = self._views.get(symbol), view
        if before and seen:
            bids = _levels(view.bids, seen.bids, before.bids)
            asks = _levels(view.asks, seen.asks, before.asks)
        else:
            bids, asks = _levels(view.bids), _levels(view.asks)
        terms = _WORDS[view.phase], bids, asks, decimal_of(view.last)
        if before is None or (before.phase, before.bids, before.asks, before.last) != terms:
            self._books[symbol] = book = messages.Book(symbol, _datetime_of(viewer.now), *terms)
            yield book
        if with_auction and (auction := view.auction) is not None:
            found, time = auction.theoretical, to_datetime(viewer.now)
            price, quantity, imbalance = (
                (decimal_of(found.price), found.quantity, found.imbalance) if found else (None, 0, 0)
            )
            yield messages.Auction(
                symbol, time, auction.kind.value, to_datetime(auction.end), price, quantity, imbalance, False
            )

    def _options(self) -> Iterator[wire.Message]:
        """Yields the underlyings' prices every second, and models and obligations every minute.

        New reference prices bring the models forward.
        """
        viewer, now, clock = self._viewer, self._viewer.now, self._viewer.build(GetClock())
        assert clock is not None
        models, self._spots_due = {}, NEVER
        if self._models_due <= now:
            models = {each.underlying: each for each in viewer.build(GetModels(tuple(self._books))) or ()}
            self._spots = dict.fromkeys(models, 0)
            self._models_due = NEVER if clock.day_over else max(clock.start, now + MINUTE)
            yield wire.Duties(list(self._obligations()))
        for underlying, sent in self._spots.items():
            if model := models.get(underlying):
                yield wire.Model(underlying, list(model.symbols), model.terms, np.array(model.volatilities))
            self._spots_due = now + SECOND if clock.start <= now and not clock.day_over else NEVER
            if (spot := viewer.build(GetSpot(underlying))) is not None and spot != sent:
                self._spots[underlying] = spot
                yield wire.Spot(underlying, spot)

    def _obligations(self) -> Iterator[messages.Obligation]:
        contract = self._viewer.build(GetContract(self._account))
        for duty in contract.duties if contract and contract.in_force else ():
            yield messages.Obligation(
                duty.symbol, duty.least_quantity, Decimal(duty.widest), duty.standing.value, duty.presence
            )
