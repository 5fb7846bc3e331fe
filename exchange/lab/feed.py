"""Turns a trader's views and events into a strategy's messages. Nothing else reaches a strategy."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from msgspec.structs import replace

from exchange.core import events
from exchange.core.clock import MINUTE, NEVER, SECOND, Time, to_datetime
from exchange.core.commands import action_of
from exchange.core.front_months import front_months
from exchange.core.instruments import Instrument
from exchange.core.seats import Seat
from exchange.core.terms import BUY, SELL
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


def _price(units: Price | None) -> Decimal | None:
    return None if units is None else decimal_of(units)


def _levels(levels: tuple[LevelView, ...]) -> tuple[messages.Level, ...]:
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
        self._bars: dict[str, messages.Bar] = {}
        self._bars_end = NEVER
        self._spots: dict[str, int] = {}
        self._spots_due = self._models_due = NEVER
        self._listed = -1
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

    def tell(self, happened: list[events.Event]) -> Iterator[wire.Message]:
        """Yields the messages of one instant, once the exchange has done all that it will in it."""
        viewer, now, accounts = self._viewer, self._viewer.now, ("", self._account)
        if self._bars_end <= now:
            yield from self._bars.values()
            self._bars, self._bars_end = {}, NEVER
        for each in happened:
            symbol = getattr(each, "symbol", "")
            if symbol in self._books:
                self._changed[symbol] = None
            elif type(each) is events.Trade and self._account not in (each.buy_account, each.sell_account):
                continue
            is_own_refusal = type(each) is events.Refused and each.command.id.startswith(self._prefix)
            if getattr(each, "account", "") not in accounts and not is_own_refusal:
                continue  # Most events are others' orders, and the filter would only drop them.
            if (event := viewer.event(each, as_sender=is_own_refusal)) is None:
                continue
            if type(event) is events.Trade:
                yield from self._trade(event)
            elif is_own_refusal or getattr(event, "account", "") == self._account:
                yield from self._own(event)
            else:
                yield from self._public(event, symbol)
        if self._listed != viewer.listed:
            self._listed, securities = viewer.listed, viewer.build(GetSecurities()) or {}
            yield wire.Listed(
                {symbol: _security(each) for symbol, each in securities.items()}, front_months(securities)
            )
        if self._positions_changed:
            self._positions_changed = False
            yield wire.Holdings(viewer.build(GetHoldings(self._account)) or {}, list(self._forwards()))
            self._models_due = min(self._models_due, now + SECOND)
        if self.due <= now:
            yield from self._options()
        changed, auctions, self._changed, self._auctions = self._changed, self._auctions, {}, {}
        for symbol in changed:
            yield from self._book(symbol, symbol in auctions)

    def _trade(self, trade: events.Trade) -> Iterator[wire.Message]:
        symbol = trade.symbol
        time, price, quantity = to_datetime(trade.time), decimal_of(trade.price), trade.quantity
        for side, account, name in (
            (BUY, trade.buy_account, trade.buy_order),
            (SELL, trade.sell_account, trade.sell_order),
        ):
            self._positions_changed |= account == self._account
            if account == self._account and name.startswith(self._prefix):
                yield messages.Fill(symbol, time, name, side.value, price, quantity, bool(trade.parent))
                if order := self._known(symbol, name):
                    filled = order.filled + quantity
                    yield self._keep(
                        replace(order, filled=filled, status="open" if filled < order.quantity else "filled")
                    )
        if symbol in self._books and trade.sets_price:
            yield messages.Trade(symbol, time, price, quantity, trade.aggressor and trade.aggressor.value)
            start = trade.time // self._bar_span * self._bar_span
            if (bar := self._bars.get(symbol)) is None:
                bar = messages.Bar(symbol, to_datetime(start), price, price, price, price, 0)
            high, low = max(bar.high, price), min(bar.low, price)
            self._bars[symbol] = replace(
                bar, high=high, low=low, close=price, quantity=bar.quantity + quantity
            )
            self._bars_end = start + self._bar_span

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
            case events.Notified():
                self._positions_changed, self._models_due = True, event.time

    def _public(self, event: events.Event, symbol: str) -> Iterator[wire.Message]:
        if isinstance(event, _OF_AUCTION):
            self._auctions[symbol] = None
        elif isinstance(event, events.AuctionEnded) and symbol in self._books:
            time, price = to_datetime(event.time), _price(event.price)
            yield messages.Auction(symbol, time, event.kind.value, time, price, event.quantity, 0, True)
        elif isinstance(event, _MARKET_WIDE):
            self._changed = dict.fromkeys(self._books)
            if isinstance(event, events.DayStarted):
                self._listed, self._positions_changed = -1, True
        elif isinstance(event, events.Exercised | events.TradeCorrected):
            self._positions_changed = True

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
        if view != (seen := self._views.get(symbol)):
            self._views[symbol], time = view, to_datetime(viewer.now)
            bids = before.bids if before and seen and seen.bids == view.bids else _levels(view.bids)
            asks = before.asks if before and seen and seen.asks == view.asks else _levels(view.asks)
            book = messages.Book(symbol, time, view.phase.value, bids, asks, decimal_of(view.last))
            if before is None or replace(before, time=time) != book:
                self._books[symbol] = book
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
        """Yields the underlyings' prices every second, and volatilities and obligations every minute."""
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
