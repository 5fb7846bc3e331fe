"""Auctions at the Trading Official's discretion (4.2.1.5, 13.4, 13.5, 19), and news."""

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.events import NewsPublished
from exchange.core.reasons import Reason
from exchange.core.rulings import (
    CallAuction,
    ExtendAuction,
    HoldAuction,
    MarkVolatile,
    PublishNews,
    ReleaseAuction,
    SpecialAuction,
)
from exchange.core.terms import CONTINUOUS, AuctionKind
from exchange.core.units import basis_points
from exchange.official.requests import (
    require_between,
    require_grounds,
    require_minutes,
    require_symbol,
    stock,
    trading,
)
from exchange.trading import calls, checks, criteria
from exchange.trading.auction import AuctionTerms, Cause
from exchange.trading.entry import OrderEntry
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing
from exchange.trading.refusals import listed, refusal, require, require_person
from exchange.trading.side_books import hold_special_auction, special_instrument


class AuctionRulings:
    def __init__(self, floor: Floor, entry: OrderEntry) -> None:
        self._floor = floor
        self._entry = entry
        self._why = floor.rulebook.why

    def call(self, command: CallAuction) -> None:
        listing = trading(self._floor, command.symbol)
        require_grounds(self._floor, command.grounds)
        require_minutes(self._floor, command.minutes)
        why = self._why(Reason.OFFICIAL_AUCTION, minutes=command.minutes, grounds=command.grounds)
        calls.start_auction(listing, [Cause(AuctionKind.REGULAR, command.minutes, why)])

    def _running(self, symbol: str, held: bool) -> tuple[Listing, AuctionTerms]:
        listing = listed(self._floor, symbol)
        if listing.auction is None or held != (listing.auction.terms.held_end is not None):
            raise refusal(self._floor, Reason.NOT_IN_AUCTION, symbol=symbol)
        return listing, listing.auction.terms

    def extend(self, command: ExtendAuction) -> None:
        listing, terms = self._running(command.symbol, held=False)
        require_minutes(self._floor, command.minutes)
        why = self._why(Reason.OFFICIAL_EXTENSION, minutes=command.minutes)
        calls.move_end(listing, terms.end + command.minutes * MINUTE, why)

    def hold(self, command: HoldAuction) -> None:
        """If nobody releases it, it joins the closing call or is fixed when the day ends."""
        listing, terms = self._running(command.symbol, held=False)
        terms.held_end = terms.end
        calls.move_end(listing, max(terms.end, self._floor.end), self._why(Reason.AUCTION_HELD))

    def release(self, command: ReleaseAuction) -> None:
        listing, terms = self._running(command.symbol, held=True)
        now = self._floor.tape.now
        rule = self._floor.rulebook.auctions.release_minutes
        planned, terms.held_end = terms.held_end or 0, None
        end = planned if now < planned else now + rule.count * MINUTE
        calls.move_end(listing, end, self._why(Reason.AUCTION_RELEASED, rule, end=end))

    def mark_volatile(self, command: MarkVolatile) -> None:
        floor, asset = self._floor, stock(self._floor, command.symbol).symbol
        for listing in floor.books_of(asset):
            listing.describe(replace(listing.instrument, volatile=not command.lift))
            if not listing.quote.trades:
                listing.untried = criteria.first_trade(listing)
        reason = Reason.NO_LONGER_VOLATILE if command.lift else Reason.MARKED_VOLATILE
        floor.tape.notify("", asset, self._why(reason, symbol=asset))

    def special(self, sale: SpecialAuction) -> None:
        floor = self._floor
        require_symbol(floor, sale.symbol)
        require_person(floor, sale.account)
        require_minutes(floor, sale.minutes)
        if not sale.court:  # a court sells whatever its owner's standing
            require(self._entry.gate.bar(sale.account))
        instrument = special_instrument(floor, sale.symbol, sale.price)
        if not instrument.is_cash:
            raise refusal(floor, Reason.NOT_A_STOCK, symbol=sale.symbol)
        if floor.timetable.phase is not CONTINUOUS or floor.stop_of(instrument):
            raise refusal(floor, Reason.NOT_TRADING, symbol=sale.symbol)
        if sale.id in floor.tape.orders or sale.id in self._entry.used_ids:
            raise refusal(floor, Reason.DUPLICATE_ID, id=sale.id)
        draft = Listing(
            replace(instrument, close=instrument.tick), floor.rulebook, floor.timetable, floor.tape
        )
        require(checks.check_size(draft, sale.quantity, sale.price))
        self._entry.used_ids.add(sale.id)
        hold_special_auction(floor, instrument, sale)

    def publish(self, news: PublishNews) -> None:
        floor = self._floor
        symbol = stock(floor, news.symbol).symbol if news.symbol else ""
        require_grounds(floor, news.text)
        require_minutes(floor, news.minutes, least=0)
        move = basis_points(require_between(floor, "percent", news.percent, "-90", "400"))
        if move and symbol in floor.baskets:
            raise refusal(floor, Reason.FUND_HAS_NO_NEWS, symbol=symbol)
        floor.tape.events.append(NewsPublished(floor.tape.now, symbol, news.text, move))
        why = self._why(Reason.NEWS_AUCTION, minutes=news.minutes)
        for listing in floor.books_of(symbol) if symbol else floor.listings.values():
            if news.minutes and listing.phase is CONTINUOUS and listing.instrument.is_cash:
                calls.start_auction(listing, [Cause(AuctionKind.REGULAR, news.minutes, why)])
