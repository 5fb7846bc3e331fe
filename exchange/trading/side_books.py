"""Auctions on a book of their own: announced ones (4.2.1.2) and special ones (13.5)."""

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
from exchange.trading import calls
from exchange.trading.auction import Cause, SideBook
from exchange.trading.execution import accept
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing
from exchange.trading.timetable import Timetable


def open_side_book(floor: Floor, instrument: Instrument, side_book: SideBook) -> Listing:
    listing = floor.add(instrument)
    listing.side_book = side_book
    if not instrument.is_own_book:
        listing.own = floor.listings[instrument.asset].own
    return listing


def beside(floor: Floor, instrument: Instrument, price: Price) -> Instrument:
    """Its trades deliver the same asset, and leave that asset's prices and the index alone."""
    stem = instrument.asset + AUCTION_SUFFIX
    names = chain([stem], (f"{stem}{number}" for number in count(2)))
    symbol = next(name for name in names if name not in floor.listings)
    return replace(instrument, symbol=symbol, close=price, measures=Measures(), indices=(), round_lot=None)


def announce_cross(floor: Floor, listing: Listing, cross: Cross, sessions: int, ground: Why) -> None:
    rules, now = floor.rulebook, floor.tape.now
    date = floor.calendar.sessions_after(floor.date, sessions)
    minutes = rules.auctions.announced_minutes.count
    first, last = Timetable(listing.timetable.segment, date).continuous_hours()
    opens = max(first, min(at(date) + now % DAY, last - minutes * MINUTE))
    instrument = beside(floor, listing.instrument, cross.price)
    why = rules.why(
        Reason.ANNOUNCED, Cited(clause=ground.clause), quantity=cross.quantity, price=cross.price,
        hours=24 * sessions, symbol=instrument.symbol, date=str(date), opens=opens,
    )  # fmt: skip
    book = open_side_book(floor, instrument, SideBook(Cause(AuctionKind.ANNOUNCED, minutes, why), opens))
    for account, side in ((cross.buyer, BUY), (cross.seller, SELL)):
        book.put(accept(book, cross.id, account, side, cross.quantity, cross.price, Validity.GTC))
    floor.tape.notify("", book.symbol, why)


def special_instrument(floor: Floor, symbol: str, price: Price) -> Instrument:
    """In lots of one. An asset that is not listed keeps its book afterwards, closed, to be valued by."""
    if (listing := floor.listings.get(symbol)) is not None:
        return replace(beside(floor, listing.instrument, price), lot=1, shares=None)
    tick = to_units(floor.rulebook.segments[floor.main_segment].lots.tick)
    return Instrument(symbol, symbol, floor.main_segment, price, 1, tick)


def hold_special_auction(floor: Floor, instrument: Instrument, sale: SpecialAuction) -> None:
    why = floor.rulebook.why(
        Reason.COURT_SALE if sale.court else Reason.SPECIAL_AUCTION, quantity=sale.quantity,
        asset=instrument.asset, symbol=instrument.symbol, price=sale.price, court=sale.court,
    )  # fmt: skip
    book = open_side_book(
        floor, instrument, SideBook(Cause(AuctionKind.SPECIAL, sale.minutes, why), floor.tape.now)
    )
    book.put(accept(book, sale.id, sale.account, SELL, sale.quantity, sale.price, Validity.GTC))
    calls.follow_timetable(book)
