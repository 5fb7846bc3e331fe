"""The public market: its clock, securities, quotes, books and auctions."""

import datetime as dt

from exchange.core.bars import Bars, PackedBars, within_limits
from exchange.core.clock import Time
from exchange.core.instruments import Instrument
from exchange.core.played_bars import PlayedBars
from exchange.core.reasons import Why
from exchange.core.terms import BUY, AuctionKind, Phase, Side
from exchange.core.units import Money, Price
from exchange.rules.rulebook import Rulebook
from exchange.views.query import Query, View


class MarketView(View, frozen=True):
    """It holds what changes at most once a day."""

    rulebook: Rulebook
    dates: tuple[dt.date, ...]  # The session's days so far; the last is today.
    next_date: dt.date
    next_start: Time  # When the next day is joined.
    leading_segment: str  # Its phases are announced as the market's.
    futures: tuple[str, ...]  # The underlyings that have futures.
    front_rollover: str
    maker_expiries: tuple[dt.date, ...]
    forward_dealer: str  # A simulated broker that answers statements, if there is a crowd.

    @property
    def date(self) -> dt.date:
        return self.dates[-1]


class GetMarket(Query[MarketView], frozen=True):
    pass


class HaltView(View, frozen=True):
    phase: Phase
    why: Why
    until: Time | None


class IndexView(View, frozen=True):
    symbol: str
    is_proxy: bool
    level: Price
    close: Price


class ClockView(View, frozen=True):
    now: Time
    start: Time
    day_over: bool
    halt: HaltView | None
    index: IndexView | None


class GetClock(Query[ClockView], frozen=True):
    pass


class GetSecurities(Query[dict[str, Instrument]], frozen=True):
    """Asks for every listed security, by symbol and in order of listing."""


class FixingView(View, frozen=True):
    """An auction's theoretical figures are published, and they count hidden quantity."""

    price: Price
    quantity: int
    imbalance: int


class AuctionView(View, frozen=True):
    kind: AuctionKind
    why: Why
    start: Time
    end: Time
    theoretical: FixingView | None
    extensions: int
    is_held: bool
    can_extend: bool
    extends_from: Time
    extension_minutes: int
    extension_clause: str


class QuoteView(View, frozen=True):
    """It holds one row of a watchlist."""

    instrument: Instrument
    phase: Phase
    bid: Price | None
    ask: Price | None
    last: Price
    open: Price
    high: Price
    low: Price
    trades: int
    quantity: int
    volume: Money
    centre: Price
    going_price: Price
    indicative: Price | None  # The value of a fund's portfolio.
    auction: AuctionView | None
    halt: HaltView | None

    @property
    def symbol(self) -> str:
        return self.instrument.symbol

    @property
    def theoretical_price(self) -> Price | None:
        return self.auction.theoretical.price if self.auction and self.auction.theoretical else None

    @property
    def price(self) -> Price:
        """Gives the price to show: the theoretical one, or else the centre of the band."""
        return self.centre if (theoretical := self.theoretical_price) is None else theoretical

    def best(self, side: Side) -> Price | None:
        return self.bid if side is BUY else self.ask


class GetQuotes(Query[tuple[QuoteView, ...]], frozen=True):
    """A symbol that is not listed is left out."""

    symbols: tuple[str, ...]


class TimetableView(View, frozen=True):
    phase: Phase
    opens: Time
    ends: Time
    coming: tuple[Time, Phase] | None


class ListingView(QuoteView, frozen=True):
    """It adds to a quote the terms on which the book trades now."""

    limits: tuple[Price, Price]
    band_clause: str
    timetable: TimetableView
    is_side_book: bool
    why_stopped: Why | None
    why_untried: Why | None  # Why its next trade must go to auction.
    close_is_open: bool  # A real day's open stands in for an unknown previous close.
    has_recorded_quotes: bool  # A replayed book's best bid and offer are real, and only its depth is not.

    @property
    def has_bands(self) -> bool:
        """Says whether `limits` are prices beyond which a trade would start an auction now."""
        is_trading = self.phase in (Phase.CONTINUOUS, Phase.AFTER_MARKET)
        return is_trading and not (self.instrument.is_package or self.instrument.is_replayed)


class GetListing(Query[ListingView], frozen=True):
    symbol: str


class LevelView(View, frozen=True, gc=False, array_like=True):
    price: Price
    quantity: int  # Only what is shown.
    orders: int


class BookView(View, frozen=True):
    phase: Phase
    last: Price
    bids: tuple[LevelView, ...]
    asks: tuple[LevelView, ...]
    at_market: tuple[LevelView, LevelView] | None  # An auction's bids and offers without a limit.
    auction: AuctionView | None

    def side(self, side: Side) -> tuple[LevelView, ...]:
        return self.bids if side is BUY else self.asks


class GetBook(Query[BookView], frozen=True):
    """Asks for a book by price, best first. Without a depth it asks for every level."""

    symbol: str
    depth: int | None = None


class OfferView(View, frozen=True, gc=False, array_like=True):
    price: Price | None
    quantity: int  # Only what is shown.
    name: str  # The broker, or the account if the seat may see it.


class GetOffers(Query[tuple[OfferView, ...]], frozen=True):
    """Asks for one side of a book, order by order."""

    symbol: str
    side: Side
    depth: int


class PrintView(View, frozen=True):
    time: Time
    price: Price
    quantity: int


class GetLastTrade(Query[PrintView], frozen=True):
    symbol: str


class HistoryView(View, frozen=True):
    """It holds the days before the session's first, which never change."""

    name: str  # The symbol or, for a front month, the name under which its days follow the roll.
    bars: PackedBars
    is_invented: bool

    def through(self, played: PlayedBars) -> Bars:
        """Returns those days, and then the ones that were played before today."""
        bars = self.bars.unpacked()
        bars["invented"] = self.is_invented
        return within_limits(bars, played.earlier(self.name))


class GetHistory(Query[HistoryView], frozen=True):
    """Asks for a security's or an index's earlier days."""

    symbol: str


class GetRunningAuctions(Query[dict[str, FixingView | None]], frozen=True):
    """Asks for the theoretical figures of every book that is in auction."""


class CurvesView(View, frozen=True):
    """It holds what a price is formed from. Only the Trading Official's counts others' hidden quantity."""

    depth: tuple[tuple[Price | None, int, int], ...]
    reference: Price


class GetCurves(Query[CurvesView], frozen=True):
    symbol: str


class DepthSamplesView(View, frozen=True):
    """Each array of 64-bit integers has an entry for each level of each sample. Offers are negative."""

    times: bytes
    prices: bytes
    quantities: bytes
    is_behind: bool


class GetDepthSamples(Query[DepthSamplesView], frozen=True):
    """Asks for some more of a book's depth through the day, after the `known` entries."""

    symbol: str
    known: int
