"""Builds the views of the public market."""

from bisect import bisect_right
from itertools import chain, islice
from typing import Any

from msgspec.structs import replace

from exchange.core.bars import NO_BARS, PackedBars
from exchange.core.clock import at
from exchange.core.front_months import front_name
from exchange.core.instruments import Instrument
from exchange.core.terms import Phase, Side
from exchange.core.units import Price
from exchange.simulation.scenario.brokers import BROKERS
from exchange.simulation.scenario.scenario import Replayed
from exchange.storage.depth import Depth
from exchange.storage.replay import Replay
from exchange.venue.matching.book import Book, BookSide
from exchange.venue.matching.curves import Curves
from exchange.venue.trading import checks
from exchange.venue.trading.auction import Auction
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.listing_state import TradingHalt
from exchange.views import market as views
from exchange.views.build.sight import Sight, builds, copied

_MOST_DEPTH_READERS = 4


@builds
def market(sight: Sight, query: views.GetMarket) -> views.MarketView:
    exchange, venue, first = sight.exchange, sight.exchange.venue, sight.exchange.market.date
    scenario = sight.session.setup.scenario if sight.session else None
    return views.MarketView(
        rulebook=venue.rulebook,
        dates=tuple(
            each for each in (first, *venue.calendar.sessions(first, venue.date)) if venue.is_played(each)
        ),
        next_date=exchange.next_date,
        next_start=exchange.venue.starting_time(exchange.next_date, scenario.start)
        if scenario
        else at(exchange.next_date),
        leading_segment=venue.leading_segment,
        futures=tuple(exchange.futures.underlyings),
        front_rollover=next((each.symbol for each in exchange.futures.rollovers.books), ""),
        maker_expiries=tuple(exchange.programme.expiries()),
        forward_dealer=BROKERS[0] if scenario and scenario.crowd else "",
    )


@builds
def clock(sight: Sight, query: views.GetClock) -> views.ClockView:
    venue, index = sight.exchange.venue, sight.exchange.venue.index
    level = (
        views.IndexView(index.terms.symbol, index.terms.proxy, index.level, index.day.close)
        if index
        else None
    )
    halt = _halt(venue.interruptions.halt)
    return views.ClockView(sight.exchange.now, venue.start, venue.day_over, halt, level)


@builds
def securities(sight: Sight, query: views.GetSecurities) -> dict[str, Instrument]:
    return {symbol: each.instrument for symbol, each in sight.exchange.listings.items()}


def _halt(halt: TradingHalt | None) -> views.HaltView | None:
    return copied(views.HaltView, halt) if halt else None


def _fixing(auction: Auction) -> views.FixingView | None:
    found = auction.theoretical
    return views.FixingView(found.price, found.quantity, found.imbalance) if found else None


def _auction(auction: Auction) -> views.AuctionView:
    terms, rung = auction.terms, auction.next_extension
    return views.AuctionView(
        terms.kind, terms.why, terms.start, terms.end, _fixing(auction), terms.extensions,
        terms.held_end is not None, auction.can_extend, auction.extends_from, rung.minutes, rung.clause,
    )  # fmt: skip


def quote_fields(sight: Sight, listing: Listing) -> tuple[Any, ...]:
    """Lists the fields of a `QuoteView`, with which the views that extend it begin."""
    quote, basket = listing.quote, sight.exchange.venue.baskets.get(listing.instrument.asset)
    return (
        listing.instrument, listing.phase, listing.book.bids.best, listing.book.asks.best,
        quote.last, quote.open, quote.high, quote.low, quote.trades, quote.quantity, quote.volume,
        listing.centre, listing.going_price, basket and basket.level,
        _auction(listing.auction) if listing.auction else None, _halt(listing.halt),
    )  # fmt: skip


@builds
def quotes(sight: Sight, query: views.GetQuotes) -> tuple[views.QuoteView, ...]:
    listings = filter(None, map(sight.exchange.listings.get, query.symbols))
    return tuple(views.QuoteView(*quote_fields(sight, each)) for each in listings)


@builds
def listing_view(sight: Sight, query: views.GetListing) -> views.ListingView | None:
    if (listing := sight.exchange.listings.get(query.symbol)) is None:
        return None
    is_first_day = sight.exchange.venue.date == sight.exchange.market.date
    scenario = sight.session.setup.scenario if sight.session and is_first_day else None
    stand_ins = [each.symbol for each in scenario.stocks if each.close_is_open] if scenario else []
    stand_ins += [each.contract for each in scenario.real_series if each.close_is_open] if scenario else []
    replayed = sight.setup.scenario.replayed if sight.setup and listing.is_replayed else None
    if replayed and is_first_day and listing.quote.trades:
        stand_ins += map(sight.exchange.code_of, replayed.unknown_closes)
    terms: tuple[Any, ...] = (
        listing.limits(),
        listing.bands.clause,
        _hours(listing, replayed),
        listing.side_book is not None,
        checks.check_phase(listing) if listing.halt or listing.side_book else None,
        listing.untried and listing.untried.why,
        listing.instrument.asset in stand_ins,
        replayed is not None and not replayed.has_estimates,
    )
    return views.ListingView(*quote_fields(sight, listing), *terms)


def _hours(listing: Listing, replayed: Replayed | None) -> views.TimetableView:
    """A replayed book follows its prints, and to say what comes next would be to tell the future."""
    timetable = listing.timetable
    opens, ends = timetable.start_of(Phase.OPENING) or timetable.starts[0], timetable.starts[-1]
    if replayed is not None:
        first, last = (at(timetable.date, each) for each in replayed.hours)
        return views.TimetableView(listing.phase, min(opens, first), max(ends, last), None)
    coming = next(((start, period.phase) for start, period in timetable.coming()), None)
    return views.TimetableView(timetable.phase, opens, ends, coming)


def levels(side: BookSide, depth: int | None) -> tuple[views.LevelView, ...]:
    found, sign, by_price, view = [], side.sign, side.levels, views.LevelView
    for rank in islice(reversed(side.ranks), depth and max(0, depth)):
        level = by_price[rank * sign]
        found.append(view(level.price, level.quantity - level.hidden, len(level.orders)))
    return tuple(found)


@builds
def book(sight: Sight, query: views.GetBook) -> views.BookView | None:
    if (listing := sight.exchange.listings.get(query.symbol)) is None:
        return None
    bids, asks, at_market = listing.book.bids, listing.book.asks, None
    if bids.market.orders or asks.market.orders:
        bid, ask = (views.LevelView(0, each.market.shown, len(each.market.orders)) for each in (bids, asks))
        at_market = (bid, ask)
    return views.BookView(
        listing.phase, listing.quote.last, levels(bids, query.depth), levels(asks, query.depth), at_market,
        _auction(listing.auction) if listing.auction else None,
    )  # fmt: skip


@builds
def offers(sight: Sight, query: views.GetOffers) -> tuple[views.OfferView, ...] | None:
    if (listing := sight.exchange.listings.get(query.symbol)) is None:
        return None
    side = listing.book.side(query.side)
    queues = (level.orders.values() for level in chain([side.market], side))
    orders = islice(chain.from_iterable(queues), max(0, query.depth))
    return tuple(views.OfferView(each.limit, each.shown, sight.name(each.account)) for each in orders)


@builds
def last_trade(sight: Sight, query: views.GetLastTrade) -> views.PrintView | None:
    listing = sight.exchange.listings.get(query.symbol)
    trade = sight.exchange.register.last_public(query.symbol) if listing and listing.traded_at else None
    return copied(views.PrintView, trade) if trade else None


@builds
def history(sight: Sight, query: views.GetHistory) -> views.HistoryView | None:
    """A front month has the days of its name, unless a file gave some under its own code."""
    exchange, symbol, stored = sight.exchange, query.symbol, sight.setup.history if sight.setup else {}
    if symbol not in exchange.listings and symbol not in exchange.venue.indices:
        return None
    is_front = symbol not in stored and exchange.futures.front_months.get(front_name(symbol)) == symbol
    name = front_name(symbol) if is_front else symbol
    if sight.invented is not None:
        return views.HistoryView(name, PackedBars.of(sight.invented.of(name)), True)
    return views.HistoryView(name, stored.get(name) or PackedBars.of(NO_BARS), False)


@builds
def running_auctions(sight: Sight, query: views.GetRunningAuctions) -> dict[str, views.FixingView | None]:
    return {symbol: _fixing(each.auction) for symbol, each in sight.exchange.listings.items() if each.auction}


def seen_book(sight: Sight, listing: Listing) -> Book:
    """Returns the book without the hidden quantity that the seat may not see. It is only to be read."""
    orders = () if sight.is_official else listing.book.orders()
    if not any(each.hidden and not sight.sees(each.account) for each in orders):
        return listing.book
    seen = Book()
    for each in orders:
        seen.add(each if sight.sees(each.account) else replace(each, remaining=each.shown, hidden=0))
    return seen


@builds
def curves(sight: Sight, query: views.GetCurves) -> views.CurvesView | None:
    if (listing := sight.exchange.listings.get(query.symbol)) is None or listing.auction is None:
        return None
    seen, tick = seen_book(sight, listing), listing.instrument.tick
    found = listing.auction.curves if seen is listing.book else Curves.of(seen, tick)
    return views.CurvesView(found.depth(), listing.fixing_reference)


class _ShownDepth(Depth):
    def levels(self) -> dict[tuple[Price, Side], int]:
        """An iceberg counts for the rest of its slice, since a whole one would show that more is hidden."""
        shown = super().levels()
        for (_, side), order in self._orders.items():
            if order.display and order.price is not None and not order.waiting:
                left, used = order.quantity - order.filled, order.filled % order.display
                shown[order.price, side] -= min(left, order.display) - min(left, order.display - used)
        return shown


@builds
def depth_samples(sight: Sight, query: views.GetDepthSamples) -> views.DepthSamplesView | None:
    if (session := sight.session) is None or query.symbol not in sight.exchange.listings:
        return None
    file, now = (session.original if isinstance(session, Replay) else session).file, sight.exchange.now
    source = (file, query.symbol, sight.exchange.venue.date)
    depth = sight.depths.pop(source, None) or (Depth if sight.is_official else _ShownDepth)(*source)
    sight.depths = dict([*sight.depths.items(), (source, depth)][-_MOST_DEPTH_READERS:])
    is_behind = not (depth.times and depth.times[-1] > now) and depth.read_on()
    # A replay's file runs on past its clock.
    new = slice(max(0, query.known), bisect_right(depth.times, now))
    times, prices, quantities = (
        each[new].tobytes() for each in (depth.times, depth.prices, depth.quantities)
    )
    return views.DepthSamplesView(times, prices, quantities, is_behind)
