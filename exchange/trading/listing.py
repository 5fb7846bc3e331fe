"""One security on the exchange: its book, the orders waiting outside it, its phase and its figures."""

from collections.abc import Callable, Iterator
from typing import Protocol

from msgspec import Struct

from exchange.core.clock import Time
from exchange.core.events import Cancelled, Trade, Triggered
from exchange.core.instruments import Instrument
from exchange.core.reasons import Why
from exchange.core.terms import AFTER_MARKET, AuctionKind, OrderType, Phase, Side
from exchange.core.units import BASIS_POINTS, MAX_QUANTITY, Price, basis_points
from exchange.matching.book import Book
from exchange.matching.curves import Curves
from exchange.matching.order import Order
from exchange.matching.stops import Stops
from exchange.rules.rulebook import Rulebook
from exchange.trading.auction import Auction, AuctionTerms
from exchange.trading.bands import PriceBands, after_market_range, size_thresholds
from exchange.trading.quote import Quote
from exchange.trading.tape import Tape
from exchange.trading.timetable import Timetable


class ReferenceFeed(Protocol):
    """Where an option's reference price comes from."""

    published: Time

    def reference(self, symbol: str) -> Price: ...


class ListingState(Struct, omit_defaults=True):
    instrument: Instrument
    phase: Phase
    quote: Quote
    reference: Price
    orders: list[Order]  # in order of priority
    auction: AuctionTerms | None
    traded_at: Time = 0
    untried: bool = False


class Listing:
    def __init__(self, instrument: Instrument, rulebook: Rulebook, timetable: Timetable, tape: Tape) -> None:
        self.instrument = instrument
        self.symbol = instrument.symbol
        self.rulebook = rulebook
        self.timetable = timetable
        self.tape = tape
        self.bands = PriceBands(rulebook, instrument)
        self.book = Book()
        self.stops = Stops()
        self.on_close: dict[int, Order] = {}  # MOC orders, unseen until the closing call
        self.phase = Phase.CLOSED
        self.auction: Auction | None = None
        self.start_day(instrument)
        self.size_thresholds = size_thresholds(rulebook, instrument)
        self.least_for_auction = min((least for least, _ in self.size_thresholds), default=MAX_QUANTITY + 1)
        # Set by the market that lists it, where it has rules of its own.
        self.feed: ReferenceFeed | None = None
        self.guard: Callable[[Listing, str, Side], Why | None] | None = None
        self.settle = tape.settle
        self.largest_order = MAX_QUANTITY
        if instrument.shares is not None:
            share = basis_points(rulebook.size_limit.percent)
            self.largest_order = min(MAX_QUANTITY, instrument.shares * share // BASIS_POINTS)

    def start_day(self, instrument: Instrument) -> None:
        """`instrument` carries the new previous close. Orders that outlived the last day stay."""
        self.instrument = instrument
        self.quote = Quote(last=instrument.close, close=instrument.close)
        self.round_lot_quote = self.quote  # an odd-lot book follows its stock into the after-market
        self.reference = instrument.close  # the centre of the reference band
        self.traded_at: Time = 0
        self.untried = False  # created today and not yet traded (10.11)

    @property
    def centre(self) -> Price:
        """The last price or, for an option, its reference price if that is more recent (10.3)."""
        if self.feed is not None and self.feed.published > self.traded_at:
            return self.feed.reference(self.symbol)
        return self.quote.last

    @property
    def theoretical_price(self) -> Price | None:
        return self.auction.theoretical.price if self.auction and self.auction.theoretical else None

    @property
    def going_price(self) -> Price:
        """What the market is saying now: the theoretical price, the middle of the book, or the centre."""
        bid, ask = self.book.bids.best, self.book.asks.best
        return self.theoretical_price or ((bid + ask) // 2 if bid and ask else self.centre)

    def limits(self) -> tuple[Price, Price]:
        """The lowest and the highest price that can trade now without an auction."""
        if self.phase is AFTER_MARKET:
            return after_market_range(self.rulebook, self.round_lot_quote.close, self.instrument.tick)
        return self.bands.inside(self.centre, self.reference)

    def orders(self) -> Iterator[Order]:
        yield from self.book.orders()
        yield from self.stops.orders.values()
        yield from self.on_close.values()

    def is_locked(self, order: Order) -> bool:
        return self.auction is not None and self.auction.is_locked(order)

    def put(self, order: Order) -> None:
        """Adds `order` at the back of its queue. Nothing trades."""
        if not order.waiting:
            if order.display is not None:
                order.hidden = max(0, order.remaining - order.display)
            self.book.add(order)
            if self.auction is not None:
                self.auction.curves.add(order.side, order.limit, order.remaining)
        elif order.type is OrderType.STOP:
            self.stops.add(order)
        else:
            self.on_close[order.number] = order

    def lift(self, order: Order) -> None:
        """Undoes `put`. The order stays open."""
        if not order.waiting:
            self.book.remove(order)
            if self.auction is not None:
                self.auction.curves.add(order.side, order.limit, -order.remaining)
        elif order.type is OrderType.STOP:
            self.stops.remove(order)
        else:
            del self.on_close[order.number]

    def resize(self, order: Order, remaining: int) -> None:
        """Reduces `order` in its place. Hidden quantity goes first, and the shown part never grows."""
        if order.waiting:
            order.remaining = remaining
            return
        if self.auction is not None:
            self.auction.curves.add(order.side, order.limit, remaining - order.remaining)
        hidden = 0 if order.display is None else max(0, remaining - min(order.shown, order.display))
        self.book.resize(order, remaining, hidden)

    def drop(self, order: Order, why: Why | None) -> None:
        """Cancels an order that is in no queue."""
        tape = self.tape
        tape.close(order)
        tape.events.append(
            Cancelled(tape.now, order.id, order.account, self.symbol, order.side, order.remaining, why)
        )

    def release_stops(self, low: Price, high: Price) -> list[Order]:
        released = self.stops.release(low, high)
        for stop in released:
            assert stop.trigger is not None
            stop.waiting = False
            self.tape.events.append(
                Triggered(self.tape.now, stop.id, stop.account, self.symbol, stop.side, stop.trigger)
            )
        return released

    def trade(
        self,
        buy: Order,
        sell: Order,
        price: Price,
        quantity: int,
        aggressor: Side | None,
        cross: bool = False,
    ) -> None:
        tape, phase = self.tape, self.phase
        tape.last_trade = number = tape.last_trade + 1
        trade = Trade(
            tape.now, number, self.symbol, price, quantity,
            buy.id, sell.id, buy.account, sell.account, phase, aggressor, cross,
        )  # fmt: skip
        self.quote.last, self.traded_at, self.untried = price, tape.now, False
        if phase is not AFTER_MARKET:
            self.quote.record(price, quantity, self.instrument.value(price, quantity))
        tape.events.append(trade)
        self.settle(trade, self.instrument)

    def open_auction(self, terms: AuctionTerms) -> Auction:
        closing = terms.kind is AuctionKind.CLOSING
        ladder = self.timetable.segment.closing_extensions if closing else self.rulebook.extensions
        self.auction = Auction(terms, ladder, Curves.of(self.book, self.instrument.tick))
        return self.auction

    def state(self) -> ListingState:
        terms = self.auction.terms if self.auction else None
        return ListingState(
            self.instrument,
            self.phase,
            self.quote,
            self.reference,
            list(self.orders()),
            terms,
            self.traded_at,
            self.untried,
        )

    def restore(self, state: ListingState) -> None:
        """Takes over `state`, on a listing that holds nothing yet."""
        self.phase, self.reference = state.phase, state.reference
        self.quote = self.round_lot_quote = state.quote
        self.traded_at, self.untried = state.traded_at, state.untried
        for order in state.orders:
            if order.waiting:
                self.put(order)
            else:
                self.book.add(order)  # `put` would refill an iceberg
        if state.auction is not None:
            auction = self.open_auction(state.auction)
            auction.theoretical = auction.curves.fixing(self.quote.last)
