"""A listing is one security's book on the venue. Its `ProductRules` are the one way to extend it."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time
from exchange.core.commands import Cross
from exchange.core.events import Amended, Cancelled, Trade, Triggered
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import (
    AFTER_MARKET,
    CONTINUOUS,
    CROWD_MARK,
    AuctionKind,
    Change,
    OrderType,
    Phase,
    Side,
)
from exchange.core.units import BASIS_POINTS, MAX_PRICE, MAX_QUANTITY, Price, basis_points
from exchange.rules.rulebook import Rulebook
from exchange.rules.trading import Band, CrossGroup, Extension, FirstTrades
from exchange.venue.matching.book import Book
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.order import Order
from exchange.venue.matching.stops import Stops
from exchange.venue.trading.auction import Auction, AuctionTerms, Cause, SideBook
from exchange.venue.trading.bands import PriceBands, price_range
from exchange.venue.trading.kernel import Kernel
from exchange.venue.trading.listing_state import DayState, ListingState, TradingHalt
from exchange.venue.trading.quote import Quote
from exchange.venue.trading.sizes import sizes_of
from exchange.venue.trading.timetable import Timetable

REGULAR_SESSION = (Phase.CANCELLATION, Phase.OPENING, Phase.CONTINUOUS, Phase.CLOSING)


class Listing:
    """A listing holds a book, the orders that wait outside it, its phase and its figures for the day.

    Anyone may read its attributes, but only its own methods assign them.
    """

    def __init__(
        self, instrument: Instrument, rulebook: Rulebook, timetable: Timetable, kernel: Kernel,
        own_book: "Listing | None" = None, side_book: SideBook | None = None,
    ) -> None:  # fmt: skip
        """`own_book` is the main listing of the asset, where this one is an odd-lot or a side book."""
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
        self.side_book = side_book
        self.day_state = DayState()
        self.alarm: Price = -MAX_PRICE - 1  # a trade at or below it may have tripped the circuit breaker
        self.product = CASH_RULES
        self._own_book = own_book
        self._register = kernel.register.trades.append
        self._outside: dict[
            int, Order
        ] = {}  # In a replayed book, these are the orders that are not the crowd's.
        self.start_day(instrument)

    def start_day(self, instrument: Instrument) -> None:
        """Resets the day's figures from `instrument`'s previous close.

        Orders that outlived the last day stay.
        """
        self.describe(instrument)
        self.quote = Quote(last=instrument.close, close=instrument.close)
        self.reference = instrument.close  # the centre of the reference band
        self.traded_at: Time = 0
        self.untried: Cause | None = None  # why its next trade must go to auction
        self.day_state = DayState(owed=min(self.day_state.owed, MINUTE))

    def describe(self, instrument: Instrument) -> None:
        rulebook, self.instrument = self.rulebook, instrument
        self.is_replayed = instrument.is_replayed
        self.bands = PriceBands(rulebook, instrument)
        self.sizes = sizes_of(rulebook, instrument)
        self.largest_order = MAX_QUANTITY
        if instrument.shares is not None and rulebook.size_limit is not None:
            share = basis_points(rulebook.size_limit.percent)
            self.largest_order = min(MAX_QUANTITY, instrument.shares * share // BASIS_POINTS)
        self.cross_group: CrossGroup | None = None
        is_judged = instrument.is_own_book and instrument.trades_as_cash and not self.is_replayed
        if rulebook.crosses is not None and is_judged:
            groups = rulebook.crosses.groups
            self.cross_group = next((each for each in groups if each.index in instrument.indices), groups[-1])

    def adopt(self, product: "ProductRules") -> None:
        """Puts the listing under a product's rules, which also take over an auction that was restored."""
        self.product = product
        if self.auction is not None:
            self._resume_auction(self.auction.terms)

    def enter_phase(self, phase: Phase) -> None:
        self.phase = phase

    def set_halt(self, halt: TradingHalt | None) -> None:
        self.halt = halt

    def set_alarm(self, price: Price) -> None:
        self.alarm = price

    def move_reference(self, price: Price) -> None:
        self.reference = price

    def auction_next_trade(self, cause: Cause | None) -> None:
        """Sends the next trade to auction for `cause` or, with `None`, lets it happen at once."""
        self.untried = cause

    @property
    def round_lot_quote(self) -> Quote:
        """Gives the figures of the asset's main book, which an odd-lot book follows into the after-market."""
        return (self._own_book or self).quote

    @property
    def centre(self) -> Price:
        """Gives the price around which the last-price band stands."""
        return self.product.band_centre(self)

    @property
    def mark(self) -> Price:
        """Gives the price at which a position is valued (6.1.10)."""
        return self.product.mark_price(self)

    @property
    def fixing_reference(self) -> Price:
        return self.product.fixing_reference(self)

    @property
    def guard(self) -> bool | None:
        """Is `None` unless the listing is a series on its last day, which bars day trades (15.2)."""
        return self.product.bars_day_trades or None

    @property
    def has_closing_call(self) -> bool:
        """Says whether the book has a closing call today (4.7.2, 4.7.3)."""
        only = self.timetable.segment.closing_call_only
        if self.is_replayed:  # To say that the recording has none would be to tell the future.
            return True
        if only is None or self.day_state.closing_minutes:
            return self.timetable.start_of(Phase.CLOSING) is not None
        return self.quote.trades >= only.count if self.instrument.option else bool(self.instrument.indices)

    @property
    def is_past_last_day(self) -> bool:
        return (last_day := self.instrument.last_day) is not None and last_day < self.timetable.date

    @property
    def is_outside_its_hours(self) -> bool:
        """Says whether its product is closed now. One with phases of its own has no after-market (6.1.2)."""
        timetable, phases = self.timetable, self.product.phases
        return phases is not None and (timetable.phase not in phases or timetable.is_past_close)

    @property
    def theoretical_price(self) -> Price | None:
        return self.auction.theoretical.price if self.auction and self.auction.theoretical else None

    @property
    def going_price(self) -> Price:
        """Gives the market's present price: the theoretical price, the middle of the book, or the centre."""
        if self.phase is not CONTINUOUS and self.auction is None:
            return self.mark  # the after-market sets no official price (6.1.14), and a halted book none
        if self.auction is not None and (theoretical := self.theoretical_price) is not None:
            return theoretical
        bid, ask = self.book.bids.best, self.book.asks.best
        return self.centre if bid is None or ask is None else (bid + ask) // 2

    def limits(self) -> tuple[Price, Price]:
        """Returns the lowest and the highest price that can trade now without an auction."""
        if self.is_replayed:  # It has no band, so these are the ends of its book.
            prices = (self.quote.last, *self.book.bids.levels, *self.book.asks.levels)
            return min(prices), max(prices)
        if self.phase is AFTER_MARKET:
            return price_range(
                self.rulebook.after_market.limit, self.round_lot_quote.close, self.instrument.tick
            )
        return self.bands.inside(self.centre, self.reference)

    def orders(self) -> Iterator[Order]:
        return chain(self.book.orders(), self.stops.orders.values(), self.on_close.values())

    def outside_orders(self) -> Collection[Order]:
        """Returns the open orders of people and strategies, if this is a replayed book."""
        if self._outside:
            find = self.kernel.find
            self._outside = {
                key: each for key, each in self._outside.items() if find(each.id, each.account) is each
            }
        return self._outside.values()

    def _note_outsider(self, order: Order) -> None:
        if order.account[0] != CROWD_MARK:
            self._outside[order.number] = order

    def is_locked(self, order: Order) -> bool:
        return self.auction is not None and self.auction.is_locked(order)

    def put(self, order: Order) -> None:
        """Adds `order` at the back of its queue. Nothing trades."""
        if self.is_replayed:
            self._note_outsider(order)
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
        """Takes `order` out of its queue, which undoes `put`. The order stays open."""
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

    def remove(self, orders: Iterable[Order], why: Why | None) -> None:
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
        if self.is_replayed:
            self._trade_in_replay(trade)
            return
        if phase is not AFTER_MARKET:
            self.quote.record(price, quantity, self.instrument.value(price, quantity))
            if price <= self.alarm:
                kernel.alarm = True
        kernel.events.append(trade)
        self._register(trade)
        self.product.settle(self, trade)

    def _trade_in_replay(self, trade: Trade) -> None:
        """Only the recording sets the price that values a position, or one lot could mark it up."""
        quote, close = self.quote, self.quote.close
        quote.record(trade.price, trade.quantity, self.instrument.value(trade.price, trade.quantity))
        self.kernel.events.append(trade)
        if trade.is_recorded:
            self.kernel.register.pass_over(trade)
        else:
            quote.close = close
            self._register(trade)
            self.product.settle(self, trade)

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
        self.product.settle(self, trade)
        return trade

    def open_auction(self, terms: AuctionTerms) -> Auction:
        closing = terms.kind is AuctionKind.CLOSING
        ladder = self.timetable.segment.closing_extensions if closing else self.rulebook.extensions
        ladder = self.product.extension_ladder(self, terms) or ladder
        curves = Curves.of(self.book, self.instrument.tick, self.instrument.lowest_price)
        self.auction = Auction(terms, ladder, curves)
        return self.auction

    def close_auction(self) -> None:
        self.auction = None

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
        self.quote = state.quote
        self.traded_at, self.untried = state.traded_at, state.untried
        self.day_state, self.side_book = state.day_state, state.side_book
        for order in state.orders:
            if order.waiting:
                self.put(order)
            else:
                self.book.add(order)  # `put` would refill an iceberg
                if self.is_replayed:
                    self._note_outsider(order)
        if state.auction is not None:
            self._resume_auction(state.auction)

    def _resume_auction(self, terms: AuctionTerms) -> None:
        auction = self.open_auction(terms)
        auction.theoretical = auction.curves.fixing(self.fixing_reference)


class ProductRules:
    """A product subclasses these rules where it departs from the cash market, which the defaults follow.

    The book and the auction are the same for every product. A check returns why not, or `None`.
    """

    phases: tuple[Phase, ...] | None = None  # the only ones it is open in; `None` follows the whole timetable
    crosses_pass_better_orders = False
    bars_day_trades = False  # so `check_party` reads the account's orders in other books too
    covers_side_books = True

    def band_centre(self, listing: Listing) -> Price:
        """Returns the last price or, if that is more recent, a fund's indicative value (4.2.1.3)."""
        day = listing.day_state
        return day.indicative if day.indicated_at > listing.traded_at else listing.quote.last

    def mark_price(self, listing: Listing) -> Price:
        """Returns the price at which a position is valued (6.1.10)."""
        return listing.quote.close

    def fixing_reference(self, listing: Listing) -> Price:
        """Returns the price that breaks a fixing's last tie: the candidate nearest to it wins."""
        return listing.quote.last

    def auction_minutes(self, rule: Band | FirstTrades) -> int:
        """Returns the length of the auction that a price band or a first trade calls for."""
        return rule.minutes

    def extension_ladder(self, listing: Listing, terms: AuctionTerms) -> tuple[Extension, ...] | None:
        """Returns the extensions that late changes earn in this auction, or `None` for the usual ones."""
        return None

    def lock_reason(self, listing: Listing) -> Reason:
        """Returns the reason given when an order that is locked in an auction may not worsen or leave."""
        return Reason.LOCKED_IN_AUCTION

    def loses_priority(self, order: Order, amended: Order) -> bool:
        """Says whether an amendment loses the priority that it would keep in the cash market."""
        return False

    def check_party(self, listing: Listing, account: str, side: Side) -> Why | None:
        """Checks that the account may take this side, in a new order or a cross."""
        return None

    def check_order(self, listing: Listing, order: Order) -> Why | None:
        """Checks a new or an amended order, whose `remaining` is what would be left to fill."""
        return None

    def check_cross(self, listing: Listing, cross: Cross) -> Why | None:
        """Checks a cross, once it has passed the checks that all crosses share."""
        return None

    def check_trade(self, listing: Listing, price: Price, quantity: int) -> Why | None:
        """Checks that all that would follow from such a trade, its legs for example, can be done."""
        return None

    def cross_auction_causes(self, listing: Listing, cross: Cross) -> list[Cause] | None:
        """Returns what sends the cross to auction, or `None` to apply the usual criteria."""
        return None

    def start_own_call(self, listing: Listing) -> bool:
        """May start the product's call in a book that was about to trade, and says whether it did."""
        return False

    def extend_own_call(self, listing: Listing, changes: list[Change]) -> bool:
        """May extend the product's call after a late change, and says whether it did."""
        return False

    def on_auction_started(self, listing: Listing, terms: AuctionTerms) -> None:
        """Runs once an auction has started and has its first theoretical price."""

    def on_close_learnt(self, listing: Listing) -> None:
        """Runs when a recording has given a replayed book its previous close."""

    def on_auction_fixed(self, listing: Listing, terms: AuctionTerms) -> None:
        """Runs once an auction has made its trades and cleared what may not rest."""

    def settle(self, listing: Listing, trade: Trade) -> None:
        """Posts a trade that has just been registered to both accounts."""
        listing.kernel.accounts.settle(trade, listing.instrument)

    def on_trade_corrected(self, listing: Listing, account: str) -> None:
        """Runs for each party of a trade that the Trading Official has changed or cancelled."""


CASH_RULES = ProductRules()
