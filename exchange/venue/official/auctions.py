"""Handles auctions at the Trading Official's discretion (4.2.1.5, 13.4, 13.5, 19), and news."""

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.events import NewsPublished
from exchange.core.reasons import Reason
from exchange.core.rulings import (
    CallAuction,
    ExtendAuction,
    GrantClosingCall,
    HoldAuction,
    MarkVolatile,
    PublishNews,
    ReleaseAuction,
    SpecialAuction,
)
from exchange.core.terms import CONTINUOUS, AuctionKind, Phase
from exchange.core.units import basis_points
from exchange.venue.official.requests import (
    require_between,
    require_grounds,
    require_minutes,
    require_symbol,
    stock,
    trading,
)
from exchange.venue.trading import calls, checks, criteria
from exchange.venue.trading.auction import AuctionTerms, Cause
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import listed, refusal, require, require_person
from exchange.venue.trading.side_books import hold_special_auction, special_instrument
from exchange.venue.trading.venue import Venue


class AuctionRulings:
    def __init__(self, venue: Venue, entry: OrderEntry) -> None:
        self._venue = venue
        self._entry = entry
        self._why = venue.rulebook.why

    def call(self, command: CallAuction) -> None:
        listing = trading(self._venue, command.symbol)
        require_grounds(self._venue, command.grounds)
        require_minutes(self._venue, command.minutes)
        why = self._why(Reason.OFFICIAL_AUCTION, minutes=command.minutes, grounds=command.grounds)
        calls.start_auction(listing, [Cause(AuctionKind.REGULAR, command.minutes, why)])

    def _running(self, symbol: str, held: bool) -> tuple[Listing, AuctionTerms]:
        listing = listed(self._venue, symbol)
        if listing.auction is None or held != (listing.auction.terms.held_end is not None):
            raise refusal(self._venue, Reason.NOT_IN_AUCTION, symbol=symbol)
        return listing, listing.auction.terms

    def extend(self, command: ExtendAuction) -> None:
        listing, terms = self._running(command.symbol, held=False)
        require_minutes(self._venue, command.minutes)
        why = self._why(Reason.OFFICIAL_EXTENSION, minutes=command.minutes)
        calls.move_end(listing, terms.end + command.minutes * MINUTE, why)

    def hold(self, command: HoldAuction) -> None:
        """Withdraws an auction's end.

        Unless released, it joins the closing call or is fixed as the day ends.
        """
        listing, terms = self._running(command.symbol, held=False)
        terms.held_end = terms.end
        calls.move_end(listing, max(terms.end, self._venue.end), self._why(Reason.AUCTION_HELD))

    def release(self, command: ReleaseAuction) -> None:
        listing, terms = self._running(command.symbol, held=True)
        now = self._venue.kernel.now
        rule = self._venue.rulebook.auctions.release_minutes
        planned, terms.held_end = terms.held_end or 0, None
        end = planned if now < planned else now + rule.count * MINUTE
        calls.move_end(listing, end, self._why(Reason.AUCTION_RELEASED, rule, end=end))

    def mark_volatile(self, command: MarkVolatile) -> None:
        venue, asset = self._venue, stock(self._venue, command.symbol).symbol
        if venue.rulebook.bands.volatile is None and venue.rulebook.auctions.volatile_minutes is None:
            raise refusal(venue, Reason.NO_VOLATILE_MARK)
        for listing in venue.books_of(asset):
            listing.describe(replace(listing.instrument, volatile=not command.lift))
            if not listing.quote.trades:
                listing.auction_next_trade(criteria.first_trade(listing))
        reason = Reason.NO_LONGER_VOLATILE if command.lift else Reason.MARKED_VOLATILE
        venue.kernel.notify("", asset, self._why(reason, symbol=asset))

    def grant_closing_call(self, command: GrantClosingCall) -> None:
        """Gives an asset a closing call today, or a longer one than usual (4.7.3)."""
        venue, listing = self._venue, listed(self._venue, command.symbol)
        require_minutes(venue, command.minutes)
        timetable, asset = listing.timetable, listing.instrument.asset
        if timetable.start_of(Phase.CLOSING) is None or listing.product.phases is not None:
            raise refusal(venue, Reason.CANNOT_HAVE_CLOSING_CALL, symbol=listing.symbol)
        if timetable.is_past_close or listing.phase is Phase.CLOSING:
            raise refusal(venue, Reason.TOO_LATE_FOR_CLOSING_CALL, symbol=listing.symbol)
        why = self._why(Reason.CLOSING_CALL_GRANTED, symbol=asset, minutes=command.minutes)
        venue.kernel.notify("", asset, why)
        for book in venue.books_of(asset):
            book.day_state.closing_minutes = command.minutes
            if timetable.phase is Phase.CLOSING and book.phase is not Phase.CLOSING:
                calls.follow_timetable(book)

    def special(self, sale: SpecialAuction) -> None:
        venue = self._venue
        require_symbol(venue, sale.symbol)
        require_person(venue, sale.account)
        require_minutes(venue, sale.minutes)
        if not sale.court:  # a court sells whatever its owner's standing
            require(self._entry.gate.bar(sale.account))
        instrument = special_instrument(venue, sale.symbol, sale.price)
        if not instrument.is_cash:
            raise refusal(venue, Reason.NOT_A_STOCK, symbol=sale.symbol)
        if venue.timetable.phase is not CONTINUOUS or venue.halt_of(instrument):
            raise refusal(venue, Reason.NOT_TRADING, symbol=sale.symbol)
        if self._entry.is_taken(sale.id):
            raise refusal(venue, Reason.DUPLICATE_ID, id=sale.id)
        draft = Listing(
            replace(instrument, close=instrument.tick), venue.rulebook, venue.timetable, venue.kernel
        )
        require(checks.check_size(draft, sale.quantity, sale.price))
        self._entry.used_ids.add(sale.id)
        hold_special_auction(venue, instrument, sale)

    def publish(self, news: PublishNews) -> None:
        venue = self._venue
        symbol = stock(venue, news.symbol).symbol if news.symbol else ""
        require_grounds(venue, news.text)
        require_minutes(venue, news.minutes, least=0)
        move = basis_points(require_between(venue, "percent", news.percent, "-90", "400"))
        if move and symbol in venue.baskets:
            raise refusal(venue, Reason.FUND_HAS_NO_NEWS, symbol=symbol)
        venue.kernel.events.append(NewsPublished(venue.kernel.now, symbol, news.text, move))
        why = self._why(Reason.NEWS_AUCTION, minutes=news.minutes)
        for listing in venue.books_of(symbol) if symbol else venue.listings.values():
            is_called = listing.instrument.is_cash and not listing.is_replayed
            if news.minutes and listing.phase is CONTINUOUS and is_called:
                calls.start_auction(listing, [Cause(AuctionKind.REGULAR, news.minutes, why)])
