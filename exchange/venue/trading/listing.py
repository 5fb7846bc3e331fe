"""One security on the exchange: its book, the orders waiting outside it, its phase and its figures."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Protocol

from msgspec import field
from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time
from exchange.core.events import Amended, Cancelled, Trade, Triggered
from exchange.core.instruments import Instrument
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.core.terms import AFTER_MARKET, CONTINUOUS, AuctionKind, OrderType, Phase, Side
from exchange.core.units import BASIS_POINTS, MAX_PRICE, MAX_QUANTITY, Price, basis_points
from exchange.rules.rulebook import Rulebook
from exchange.rules.trading import CrossGroup
from exchange.venue.matching.book import Book
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.order import Order
from exchange.venue.matching.stops import Stops
from exchange.venue.trading.auction import Auction, AuctionTerms, Cause, SideBook
from exchange.venue.trading.bands import PriceBands, price_range
from exchange.venue.trading.kernel import Kernel
from exchange.venue.trading.product_rules import ProductRules
from exchange.venue.trading.quote import Quote
from exchange.venue.trading.sizes import sizes_of
from exchange.venue.trading.timetable import Timetable


class ReferenceFeed(Protocol):
    """Where an option's reference price comes from."""

    published: Time

    def reference(self, symbol: str) -> Price: ...


class TradingHalt(Stored, frozen=True):
    """A halt or a suspension."""

    phase: Phase
    why: Why
    takes_cancellations: bool = True
    until: Time | None = None


class DayState(Stored, omit_defaults=True):
    """What a listing's day has left for the special procedures to go by."""

    auctioned: int = 0  # the largest quantity that an auction announced
    owed: int = 0  # milliseconds of auction that must come before it trades again
    crosses: list[tuple[Time, str, str, int]] = []  # with buyer, seller and quantity
    indicative: Price = 0  # a fund's last published value
    indicated_at: Time = 0
    settlement: Price = 0  # a future's, once it is known


class ListingState(Stored, omit_defaults=True):
    instrument: Instrument
    phase: Phase
    quote: Quote
    reference: Price
    orders: list[Order]  # in order of priority
    auction: AuctionTerms | None
    day_state: DayState = field(name="memory")
    traded_at: Time = 0
    untried: Cause | None = None
    side_book: SideBook | None = None


class Listing:
    def __init__(
        self, instrument: Instrument, rulebook: Rulebook, timetable: Timetable, kernel: Kernel
    ) -> None:
        self.symbol = instrument.symbol
        self.rulebook = rulebook
        self.timetable = timetable
        self.kernel = kernel
        self.book = Book()
        self.stops = Stops()
        self.on_close: dict[int, Order] = {}  # MOC orders, unseen until the closing call
        self.phase = Phase.CLOSED
        self.auction: Auction | None = None
        self.halt: TradingHalt | None = None
        self.side_book: SideBook | None = None
        self.day_state = DayState()
        self.alarm: Price = -MAX_PRICE - 1  # a trade at or below it may have tripped the circuit breaker
        # Set by the market that lists it, where it has rules of its own.
        self.feed: ReferenceFeed | None = None
        self.guard: Callable[[Listing, str, Side], Why | None] | None = None
        self.settle = kernel.accounts.settle
        self.own: ProductRules | None = None
        self.is_later = False  # a series beyond the current expiry
        self._register = kernel.register.trades.append
        self.start_day(instrument)

    def start_day(self, instrument: Instrument) -> None:
        """`instrument` carries the new previous close. Orders that outlived the last day stay."""
        self.describe(instrument)
        self.quote = Quote(last=instrument.close, close=instrument.close)
        self.round_lot_quote = self.quote  # an odd-lot book follows its stock into the after-market
        self.reference = instrument.close  # the centre of the reference band
        self.traded_at: Time = 0
        self.untried: Cause | None = None  # why its next trade must go to auction
        self.day_state = DayState(owed=min(self.day_state.owed, MINUTE))

    def describe(self, instrument: Instrument) -> None:
        rulebook, self.instrument = self.rulebook, instrument
        self.bands = PriceBands(rulebook, instrument)
        self.sizes = sizes_of(rulebook, instrument)
        self.largest_order = MAX_QUANTITY
        if instrument.shares is not None and rulebook.size_limit is not None:
            share = basis_points(rulebook.size_limit.percent)
            self.largest_order = min(MAX_QUANTITY, instrument.shares * share // BASIS_POINTS)
        self.cross_group: CrossGroup | None = None
        if rulebook.crosses is not None and instrument.is_own_book and instrument.trades_as_cash:
            groups = rulebook.crosses.groups
            self.cross_group = next((each for each in groups if each.index in instrument.indices), groups[-1])

    @property
    def centre(self) -> Price:
        """The last price or, if more recent, an option's reference (10.3) or a fund's value (4.2.1.3)."""
        if self.feed is not None and self.feed.published > self.traded_at:
            return self.feed.reference(self.symbol)
        return self.day_state.indicative if self.day_state.indicated_at > self.traded_at else self.quote.last

    @property
    def mark(self) -> Price:
        """What a position is valued at (6.1.10)."""
        if self.own is not None:
            return self.own.mark(self)
        return self.quote.close if self.feed is None else self.centre

    @property
    def fixing_reference(self) -> Price:
        return self.quote.last if self.own is None else self.own.reference(self)

    @property
    def has_closing_call(self) -> bool:
        """4.7.2."""
        only = self.timetable.segment.closing_call_only
        if only is None:
            return self.timetable.start_of(Phase.CLOSING) is not None
        return self.quote.trades >= only.count if self.instrument.option else bool(self.instrument.indices)

    @property
    def is_past_last_day(self) -> bool:
        return (last_day := self.instrument.last_day) is not None and last_day < self.timetable.date

    @property
    def is_outside_its_hours(self) -> bool:
        """Only cash securities follow their segment past the regular session (6.1.2)."""
        timetable = self.timetable
        return self.own is not None and (timetable.phase not in self.own.phases or timetable.is_past_close)

    @property
    def theoretical_price(self) -> Price | None:
        return self.auction.theoretical.price if self.auction and self.auction.theoretical else None

    @property
    def going_price(self) -> Price:
        """What the market is saying now: the theoretical price, the middle of the book, or the centre."""
        if self.phase is not CONTINUOUS and self.auction is None:
            return self.mark  # the after-market sets no official price (6.1.14), and a stopped book none
        if self.auction is not None and (theoretical := self.theoretical_price) is not None:
            return theoretical
        bid, ask = self.book.bids.best, self.book.asks.best
        return self.centre if bid is None or ask is None else (bid + ask) // 2

    def limits(self) -> tuple[Price, Price]:
        """The lowest and the highest price that can trade now without an auction."""
        if self.phase is AFTER_MARKET:
            return price_range(
                self.rulebook.after_market.limit, self.round_lot_quote.close, self.instrument.tick
            )
        return self.bands.inside(self.centre, self.reference)

    def orders(self) -> Iterator[Order]:
        return chain(self.book.orders(), self.stops.orders.values(), self.on_close.values())

    def is_locked(self, order: Order) -> bool:
        return self.auction is not None and self.auction.is_locked(order)

    def put(self, order: Order) -> None:
        """Adds `order` at the back of its queue. Nothing trades."""
        if not order.waiting:
            if order.display is not None:
                order.hidden = max(0, order.remaining - order.display)
            order.entered = self.kernel.now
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
        kernel = self.kernel
        kernel.close(order)
        kernel.events.append(
            Cancelled(kernel.now, order.id, order.account, self.symbol, order.side, order.remaining, why)
        )

    def report_amended(self, order: Order, kept_priority: bool) -> None:
        self.kernel.events.append(
            Amended(
                self.kernel.now, order.id, order.account, order.symbol, order.side, order.quantity,
                order.limit, order.validity, order.trigger, order.display, order.expires, kept_priority,
            )
        )  # fmt: skip

    def remove(self, orders: Iterable[Order], why: Why) -> None:
        """Cancels orders that are in their queues, locked or not."""
        for order in list(orders):
            self.lift(order)
            self.drop(order, why)

    def release_stops(self, low: Price, high: Price) -> list[Order]:
        return self.trigger(self.stops.release(low, high))

    def trigger(self, released: list[Order]) -> list[Order]:
        for stop in released:
            assert stop.trigger is not None
            stop.waiting = False
            self.kernel.events.append(
                Triggered(self.kernel.now, stop.id, stop.account, self.symbol, stop.side, stop.trigger)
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
        waited: int | None = None,
        behind: Price | None = None,
    ) -> None:
        kernel, phase = self.kernel, self.phase
        kernel.last_trade = number = kernel.last_trade + 1
        trade = Trade(
            kernel.now, number, self.symbol, price, quantity,
            buy.id, sell.id, buy.account, sell.account, phase, aggressor, cross, waited, behind,
        )  # fmt: skip
        self.quote.last, self.traded_at, self.untried = price, kernel.now, None
        if phase is not AFTER_MARKET:
            self.quote.record(price, quantity, self.instrument.value(price, quantity))
            if price <= self.alarm:
                kernel.alarm = True
        kernel.events.append(trade)
        self._register(trade)
        self.settle(trade, self.instrument)
        if self.own is not None:
            self.own.traded(self, trade)

    def enter(self, trade: Trade) -> Trade:
        """Registers a trade that was not made in this book, and gives it its number."""
        kernel = self.kernel
        kernel.last_trade += 1
        trade = replace(trade, id=kernel.last_trade, symbol=self.symbol)
        if trade.sets_price:
            self.quote.last, self.traded_at, self.untried = trade.price, kernel.now, None
            self.quote.record(trade.price, trade.quantity, self.instrument.value(trade.price, trade.quantity))
            kernel.alarm |= trade.price <= self.alarm
        kernel.events.append(trade)
        self._register(trade)
        self.settle(trade, self.instrument)
        return trade

    def open_auction(self, terms: AuctionTerms) -> Auction:
        closing = terms.kind is AuctionKind.CLOSING
        ladder = self.timetable.segment.closing_extensions if closing else self.rulebook.extensions
        ladder = (self.own and self.own.ladder(self, terms)) or ladder
        curves = Curves.of(self.book, self.instrument.tick, self.instrument.lowest_price)
        self.auction = Auction(terms, ladder, curves)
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
            self.day_state,
            self.traded_at,
            self.untried,
            self.side_book,
        )

    def restore(self, state: ListingState) -> None:
        """Takes over `state`, on a listing that holds nothing yet."""
        self.phase, self.reference = state.phase, state.reference
        self.quote = self.round_lot_quote = state.quote
        self.traded_at, self.untried = state.traded_at, state.untried
        self.day_state, self.side_book = state.day_state, state.side_book
        for order in state.orders:
            if order.waiting:
                self.put(order)
            else:
                self.book.add(order)  # `put` would refill an iceberg
        if state.auction is not None:
            self._resume_auction(state.auction)

    def adopt(self, own: ProductRules) -> None:
        self.own = own
        if self.auction is not None:  # restored before its market was
            self._resume_auction(self.auction.terms)

    def _resume_auction(self, terms: AuctionTerms) -> None:
        auction = self.open_auction(terms)
        auction.theoretical = auction.curves.fixing(self.fixing_reference)
