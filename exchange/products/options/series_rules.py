"""An option series departs from the cash market's rules in its prices, its auctions and its last day."""

from exchange.core.events import Trade
from exchange.core.reasons import Why
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.products.options.chain import Chain
from exchange.products.options.expiry_day import ExpiryDay
from exchange.rules.trading import Band, FirstTrades
from exchange.venue.trading.listing import Listing, ProductRules


class SeriesRules(ProductRules):
    covers_side_books = False  # A side book is in no chain, so it has no reference price.

    def __init__(self, chain: Chain, is_later: bool) -> None:
        """`is_later` says that the series lies beyond the current expiry."""
        self._chain = chain
        self._is_later = is_later

    def band_centre(self, listing: Listing) -> Price:
        """Returns the last price or, if that is more recent, the chain's reference price (10.3)."""
        if self._chain.published > listing.traded_at:
            return self._chain.reference(listing.symbol)
        return listing.quote.last

    def mark_price(self, listing: Listing) -> Price:
        return self.band_centre(listing)

    def auction_minutes(self, rule: Band | FirstTrades) -> int:
        return (self._is_later and rule.later_minutes) or rule.minutes


class ExpiringSeriesRules(SeriesRules):
    """On its last day a series allows no day trades (15.2), and opening a position is fined (23.6)."""

    bars_day_trades = True

    def __init__(self, chain: Chain, expiry_day: ExpiryDay) -> None:
        super().__init__(chain, is_later=False)
        self._expiry_day = expiry_day

    def check_party(self, listing: Listing, account: str, side: Side) -> Why | None:
        return self._expiry_day.check_day_trade(listing, account, side)

    def settle(self, listing: Listing, trade: Trade) -> None:
        self._expiry_day.assess(trade, listing.instrument)
        super().settle(listing, trade)

    def on_trade_corrected(self, listing: Listing, account: str) -> None:
        self._expiry_day.reassess(listing, account)
