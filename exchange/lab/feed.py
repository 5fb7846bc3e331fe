"""Turns events into what a participant may know. Nothing else reaches a strategy."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import islice

from msgspec.structs import replace

from exchange.core import events
from exchange.core.clock import MINUTE, NEVER, SECOND, Time, to_datetime
from exchange.core.commands import action_of
from exchange.core.terms import BUY, SELL
from exchange.core.units import Price, to_decimal
from exchange.engine import Exchange
from exchange.lab import messages, wire
from exchange.text.wording import explain
from exchange.venue.matching.book import BookSide

_DEPTH = 5
_decimal = lru_cache(maxsize=20_000)(to_decimal)
_MARKET_WIDE = (events.PhaseChanged, events.Stopped, events.Restarted, events.DayStarted, events.DayEnded)
_OF_AUCTION = (events.AuctionStarted, events.TheoreticalChanged, events.AuctionExtended)


def _price(units: Price | None) -> Decimal | None:
    return None if units is None else _decimal(units)


def _levels(side: BookSide) -> tuple[messages.Level, ...]:
    return tuple([messages.Level(_decimal(level.price), level.shown) for level in islice(side, _DEPTH)])


class Feed:
    def __init__(self, exchange: Exchange, account: str, prefix: str, bar_seconds: int) -> None:
        self._exchange = exchange
        self._account = account
        self._prefix = prefix
        self._bar_span = bar_seconds * SECOND
        self._books: dict[str, messages.Book | None] = {}  # the subscribed, as last sent
        self._changed: dict[str, None] = {}
        self._auctions: dict[str, None] = {}
        self._orders: dict[str, dict[str, messages.Order]] = {}  # by symbol
        self._bars: dict[str, messages.Bar] = {}
        self._bars_end = NEVER
        self._spots: dict[str, int] = {}
        self._spots_due = self._models_due = NEVER
        self._listed = -1
        self._positions_changed = True

    @property
    def due(self) -> Time:
        """When it has something to say without an event."""
        return min(self._bars_end, self._spots_due, self._models_due)

    def subscribe(self, symbol: str) -> None:
        if symbol in self._exchange.listings and symbol not in self._books:
            self._books[symbol] = self._changed[symbol] = self._auctions[symbol] = None
            if self._exchange.listings[symbol].instrument.option:
                self._models_due = self._spots_due = self._exchange.now

    def tell(self, heard: list[events.Event]) -> Iterator[wire.Message]:
        """For one instant, once the exchange has done all that it will in it."""
        exchange = self._exchange
        if self._bars_end <= exchange.now:
            yield from self._bars.values()
            self._bars, self._bars_end = {}, NEVER
        for event in heard:
            symbol = getattr(event, "symbol", "")
            if symbol in self._books:
                self._changed[symbol] = None
            if type(event) is events.Trade:
                yield from self._trade(event)
            elif getattr(event, "account", "") == self._account:
                yield from self._own(event)
            elif not hasattr(event, "side"):
                yield from self._public(event, symbol)
        if self._listed != len(exchange.listings):
            self._listed = len(exchange.listings)
            yield wire.Listed({symbol: self._security(symbol) for symbol in exchange.listings})
        if self._positions_changed:
            self._positions_changed, account = False, exchange.accounts.get(self._account)
            yield wire.Holdings(
                {asset: each.quantity for asset, each in account.positions.items()} if account else {},
                list(self._forwards()),
            )
            self._models_due = min(self._models_due, exchange.now + SECOND)
        if self.due <= exchange.now:
            yield from self._options()
        changed, auctions, self._changed, self._auctions = self._changed, self._auctions, {}, {}
        for symbol in changed:
            if symbol in exchange.listings:
                yield from self._book(symbol, symbol in auctions)

    def _trade(self, trade: events.Trade) -> Iterator[wire.Message]:
        symbol = trade.symbol
        if symbol not in self._books and self._account not in (trade.buy_account, trade.sell_account):
            return
        time, price, quantity = to_datetime(trade.time), _decimal(trade.price), trade.quantity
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
        if isinstance(event, events.Refused):
            yield from self._own(event)  # one for an order that is gone names no account
        elif isinstance(event, _OF_AUCTION):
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
        for each in self._exchange.forwards.contracts.open.values():
            if self._account in (each.buyer, each.seller):
                side = BUY if each.buyer == self._account else SELL
                yield messages.Forward(
                    each.number, each.symbol, side.value, each.quantity, _decimal(each.value), each.maturity
                )

    def _security(self, symbol: str) -> messages.Security:
        each = self._exchange.listings[symbol].instrument
        security = messages.Security(
            symbol, each.lot, _decimal(each.tick), _decimal(each.close), each.underlying or None
        )
        if (terms := each.option) is not None:
            return replace(
                security,
                right=terms.right.value,
                strike=_decimal(terms.strike),
                expiry=terms.expiry,
                kind="option",
            )
        if (combination := each.combination) is not None:
            legs = tuple((leg.symbol, leg.ratio) for leg in combination.legs)
            return replace(security, expiry=each.last_day, kind=combination.structure.value, legs=legs)
        if each.future is not None:
            return replace(security, expiry=each.last_day, kind="future")
        return replace(security, kind="forward") if each.forward else security

    def _book(self, symbol: str, with_auction: bool) -> Iterator[wire.Message]:
        listing, before = self._exchange.listings[symbol], self._books[symbol]
        time = to_datetime(self._exchange.now)
        if mine := self._orders.get(symbol):
            orders = (self._exchange.orders.get(name) for name in mine)
            yield wire.Queues(
                {
                    each.id: (listing.book.queue_ahead(each)[1], listing.is_locked(each))
                    for each in orders
                    if each and not each.waiting
                }
            )
        book = messages.Book(
            symbol,
            time,
            listing.phase.value,
            _levels(listing.book.bids),
            _levels(listing.book.asks),
            _decimal(listing.quote.last),
        )
        if before is None or replace(before, time=time) != book:
            self._books[symbol] = book
            yield book
        if with_auction and (auction := listing.auction) is not None:
            found, terms = auction.theoretical, auction.terms
            price, quantity, imbalance = (
                (_decimal(found.price), found.quantity, found.imbalance) if found else (None, 0, 0)
            )
            yield messages.Auction(
                symbol, time, terms.kind.value, to_datetime(terms.end), price, quantity, imbalance, False
            )

    def _options(self) -> Iterator[wire.Message]:
        """Underlyings every second; volatilities and obligations every minute."""
        exchange, now, venue = self._exchange, self._exchange.now, self._exchange.venue
        with_models, self._spots_due = self._models_due <= now, NEVER
        if with_models:
            self._spots = {}
            self._models_due = NEVER if venue.day_over else max(venue.start, now + MINUTE)
            yield wire.Duties(list(self._obligations()))
        for chain in exchange.options.chains.values():
            if with_models and (symbols := [each for each in self._books if each in chain.places]):
                terms, places = chain.terms(now), [chain.places[each] for each in symbols]
                self._spots[chain.symbol] = 0
                yield wire.Model(
                    chain.symbol, symbols, terms.where(places), chain.volatilities(chain.spot, terms)[places]
                )
            if chain.symbol in self._spots:
                self._spots_due = now + SECOND if venue.start <= now and not venue.day_over else NEVER
                if (spot := exchange.options.series.going_spot(chain)) != self._spots[chain.symbol]:
                    self._spots[chain.symbol] = spot
                    yield wire.Spot(chain.symbol, spot)

    def _obligations(self) -> Iterator[messages.Obligation]:
        programme, now = self._exchange.programme, self._exchange.now
        if contract := programme.in_force(self._account):
            for duty in contract.duties.values():
                terms = (programme.least_quantity(duty.rank), Decimal(contract.widest(duty.rank, now)))
                yield messages.Obligation(duty.symbol, *terms, duty.standing.value, float(duty.presence(now)))
