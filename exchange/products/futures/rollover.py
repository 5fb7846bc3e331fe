"""Runs Ibovespa rollovers and their electronic call. The letters cited are the items of its procedures."""

from random import Random

from exchange.core.clock import MINUTE, at
from exchange.core.commands import Cross
from exchange.core.events import Trade
from exchange.core.reasons import Reason, Why
from exchange.core.terms import AuctionKind, Change, Origin, Phase
from exchange.core.units import MAX_PRICE, Price
from exchange.products.legs import PackageRules, check_leg_sizes, trade_legs
from exchange.rules.trading import Extension
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, halts
from exchange.venue.trading.auction import AuctionTerms, Cause
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.listing import REGULAR_SESSION, Listing
from exchange.venue.trading.listing_state import TradingHalt
from exchange.venue.trading.venue import Venue


def in_call(listing: Listing) -> bool:
    return listing.auction is not None and listing.auction.terms.kind is AuctionKind.ROLLOVER


class Rollovers(PackageRules):
    phases = REGULAR_SESSION

    def __init__(self, venue: Venue, seed: int) -> None:
        self._venue = venue
        self._seed = seed
        self._rules = venue.rulebook.futures.rollover
        self._why = venue.rulebook.why
        self.books: list[Listing] = []

    def add(self, listing: Listing) -> None:
        listing.adopt(self)
        self.books.append(listing)

    @property
    def start(self) -> int:
        return at(self._venue.date, self._rules.call.start)

    def holds_first_month(self, listing: Listing) -> bool:
        """Says whether the rollover's near leg, which it lasts as long as, is the first to expire."""
        return listing.instrument.last_day == min(
            each.instrument.last_day or self._venue.date for each in self.books
        )

    def _leg_prices(self, listing: Listing, price: Price) -> tuple[Price, Price]:
        near = self._venue.parts_of(listing)[0][0].quote.last
        return near, near + price

    def check_limit_order(self, listing: Listing, order: Order) -> Why | None:
        return check_leg_sizes(self._venue, listing, order.remaining)

    def check_trade(self, listing: Listing, price: Price, quantity: int) -> Why | None:
        near, far = self._leg_prices(listing, price)
        if 0 < far <= MAX_PRICE:
            return None
        tick = listing.instrument.tick
        return self._why(Reason.LEGS_OUTSIDE_BANDS, price=price, low=tick - near, high=MAX_PRICE - near)

    def check_cross(self, listing: Listing, cross: Cross) -> Why | None:
        why = check_leg_sizes(self._venue, listing, cross.quantity)
        return why or self.check_trade(listing, cross.price, cross.quantity)

    def settle(self, listing: Listing, trade: Trade) -> None:
        trade_legs(self._venue, listing, trade, self._leg_prices(listing, trade.price), Origin.ROLLOVER)

    def start_call(self) -> None:
        """Starts the call. Resting orders stay for it (c), and a running auction becomes part of it (b)."""
        for listing in filter(self.holds_first_month, self.books):
            if listing.auction is not None and listing.auction.terms.end > self._venue.kernel.now:
                calls.abandon_auction(listing, self._why(Reason.JOINED_ROLLOVER_CALL))
            calls.follow_timetable(listing)

    def start_own_call(self, listing: Listing) -> bool:
        """Starts a book's call once it is due. A book that was halted then gets all of it on reopening."""
        if self._venue.kernel.now < self.start or not self.holds_first_month(listing):
            return False
        minutes, most = self._rules.duration.count, self._rules.most_extensions.count
        why = self._why(Reason.ROLLOVER_CALL, self._rules.duration, minutes=minutes)
        calls.start_auction(listing, [Cause(AuctionKind.ROLLOVER, minutes, why, most_rungs=most)])
        self._review_others()
        return True

    def _review_others(self) -> None:
        """Pauses the later months' rollovers while the call runs, and lets them trade after it (e)."""
        venue, is_running = self._venue, any(map(in_call, self.books))
        for listing in self.books:
            is_paused = listing.symbol in venue.interruptions.paused
            if not self.holds_first_month(listing) and is_paused != is_running:
                why = self._why(Reason.WAITS_FOR_ROLLOVER_CALL, symbol=listing.symbol)
                halts.pause(venue, listing, TradingHalt(Phase.SUSPENDED, why) if is_running else None)

    def extension_ladder(self, listing: Listing, terms: AuctionTerms) -> tuple[Extension, ...] | None:
        return (self._rules.extension,) if terms.kind is AuctionKind.ROLLOVER else None

    def lock_reason(self, listing: Listing) -> Reason:
        return Reason.ROLLOVER_LOCKED if in_call(listing) else Reason.LOCKED_IN_AUCTION

    def extend_own_call(self, listing: Listing, changes: list[Change]) -> bool:
        """Extends every book in the call after a change in any of them (i, j), since it is one call (d)."""
        if listing.auction is None or not in_call(listing):
            return False
        kernel, rule, terms = self._venue.kernel, self._rules.extension, listing.auction.terms
        span, rung = rule.minutes * MINUTE, terms.rung + 1
        end = terms.end + span
        why = self._why(Reason.LATE_CHANGE, rule, window=rule.window_seconds, minutes=rule.minutes)
        if rung == terms.most_rungs:
            why = self._why(Reason.RANDOM_END, self._rules.most_extensions, end=end)
            early = Random(f"{self._seed}:{self._venue.date}:rollover").randrange(span)
            kernel.set_timer(end - early, Task.CUT_ROLLOVER_CALL, str(end))
        for book in self.books:
            if book.auction is not None and in_call(book) and book.auction.terms.end < end:
                book.auction.terms.rung = rung
                calls.move_end(book, end, why, changes if book is listing else ())
        return True

    def cut_call(self, latest: str) -> None:
        """Ends the call at the moment that was drawn, unless the Trading Official has since moved the end."""
        for listing in self.books:
            if listing.auction is not None and in_call(listing) and listing.auction.terms.end == int(latest):
                listing.auction.terms.end = self._venue.kernel.now
                calls.follow_timetable(listing)

    def on_auction_fixed(self, listing: Listing, terms: AuctionTerms) -> None:
        if terms.kind is AuctionKind.ROLLOVER:
            why = self._why(Reason.AFTER_ROLLOVER_CALL)
            listing.remove(listing.orders(), why)  # (k)
            halts.pause(self._venue, listing, TradingHalt(Phase.CLOSED, why))
            self._review_others()
