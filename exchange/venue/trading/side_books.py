"""Holds auctions on a book of their own, which are announced ones (4.2.1.2) and special ones (13.5)."""

from itertools import chain, count

from msgspec.structs import replace

from exchange.core.clock import DAY, MINUTE, at
from exchange.core.commands import Cross
from exchange.core.instruments import AUCTION_SUFFIX, Instrument, Measures
from exchange.core.reasons import Reason, Why
from exchange.core.rulings import SpecialAuction
from exchange.core.terms import BUY, SELL, AuctionKind, Validity
from exchange.core.units import Price, to_units
from exchange.rules.cited import Cited
from exchange.venue.trading import calls
from exchange.venue.trading.auction import Cause, SideBook
from exchange.venue.trading.execution import accept
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.timetable import Timetable
from exchange.venue.trading.venue import Venue


def open_side_book(venue: Venue, instrument: Instrument, side_book: SideBook) -> Listing:
    listing = venue.add(instrument, side_book)
    if (product := venue.listings[instrument.asset].product).covers_side_books:
        listing.adopt(product)
    return listing


def beside(venue: Venue, instrument: Instrument, price: Price) -> Instrument:
    """Makes a side book's instrument, which delivers the same asset but leaves its prices and index alone."""
    stem = instrument.asset + AUCTION_SUFFIX
    names = chain([stem], (f"{stem}{number}" for number in count(2)))
    symbol = next(name for name in names if name not in venue.listings)
    return replace(instrument, symbol=symbol, close=price, measures=Measures(), indices=(), round_lot=None)


def announce_cross(venue: Venue, listing: Listing, cross: Cross, sessions: int, ground: Why) -> None:
    rules, now = venue.rulebook, venue.kernel.now
    date = venue.calendar.sessions_after(venue.date, sessions)
    minutes = rules.auctions.announced_minutes.count
    first, last = Timetable(listing.timetable.segment, date).continuous_hours()
    opens = max(first, min(at(date) + now % DAY, last - minutes * MINUTE))
    instrument = beside(venue, listing.instrument, cross.price)
    why = rules.why(
        Reason.ANNOUNCED, Cited(clause=ground.clause), quantity=cross.quantity, price=cross.price,
        hours=24 * sessions, symbol=instrument.symbol, date=str(date), opens=opens,
    )  # fmt: skip
    book = open_side_book(venue, instrument, SideBook(Cause(AuctionKind.ANNOUNCED, minutes, why), opens))
    for account, side in ((cross.buyer, BUY), (cross.seller, SELL)):
        book.put(accept(book, cross.id, account, side, cross.quantity, cross.price, Validity.GTC))
    venue.kernel.notify("", book.symbol, why)


def special_instrument(venue: Venue, symbol: str, price: Price) -> Instrument:
    """Makes a special auction's instrument, in lots of one.

    An asset that is not listed keeps its book afterwards, closed, to be valued by.
    """
    if (listing := venue.listings.get(symbol)) is not None:
        return replace(beside(venue, listing.instrument, price), lot=1, shares=None)
    tick = to_units(venue.rulebook.segments[venue.main_segment].lots.tick)
    return Instrument(symbol, symbol, venue.main_segment, price, 1, tick)


def hold_special_auction(venue: Venue, instrument: Instrument, sale: SpecialAuction) -> None:
    why = venue.rulebook.why(
        Reason.COURT_SALE if sale.court else Reason.SPECIAL_AUCTION, quantity=sale.quantity,
        asset=instrument.asset, symbol=instrument.symbol, price=sale.price, court=sale.court,
    )  # fmt: skip
    book = open_side_book(
        venue, instrument, SideBook(Cause(AuctionKind.SPECIAL, sale.minutes, why), venue.kernel.now)
    )
    book.put(accept(book, sale.id, sale.account, SELL, sale.quantity, sale.price, Validity.GTC))
    calls.follow_timetable(book)
