"""Takes a trade back, or changes it, in everything that it touched."""

from exchange.core.clock import MINUTE
from exchange.core.events import Trade, TradeCorrected
from exchange.core.reasons import Why
from exchange.core.terms import BUY, CROWD_MARK, IOC, SELL
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.trading import calls
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.breaker import set_alarms
from exchange.venue.trading.execution import accept
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.quote import Quote
from exchange.venue.trading.venue import Venue


class Unwinder:
    def __init__(self, venue: Venue, clearing: Clearing) -> None:
        self._venue = venue
        self._clearing = clearing

    def figures_with(self, before: Trade, after: Trade | None) -> Quote:
        listing = self._venue.listings[before.symbol]
        trades = (
            after if each is before else each for each in self._venue.kernel.register.in_book(before.symbol)
        )
        return listing.quote.recounted(listing.instrument, filter(None, trades))

    def correct(self, before: Trade, after: Trade | None, why: Why) -> None:
        """Replaces or cancels a trade. Its orders stay filled: nothing goes back into the book."""
        kernel, listing = self._venue.kernel, self._venue.listings[before.symbol]
        listing.quote.take_over(self.figures_with(before, after))
        kernel.register.put(before, after)
        kernel.events.append(TradeCorrected(kernel.now, before, after, why))
        self._clearing.clearinghouse.unwind(before, after)
        for trade in filter(None, (before, after)):
            for account in (trade.buy_account, trade.sell_account):
                listing.product.on_trade_corrected(listing, account)
        if listing.instrument.is_package:
            for leg in [each for each in kernel.register if each.parent == before.id]:
                self.cancel(leg, why)
        self.reprice(listing)

    def cancel(self, trade: Trade, why: Why) -> None:
        self.correct(trade, None, why)

    def reprice(self, listing: Listing) -> None:
        """Brings a running auction and the index up to date with a last price that has changed."""
        if listing.auction is not None:
            calls.review(listing)
        set_alarms(self._venue)
        self._venue.publish_final_levels()

    def auction_again(self, listing: Listing, trades: list[Trade], cause: Cause) -> None:
        """Cancels each trade, and sends its two sides to auction as orders, once any halt is over."""
        kernel = self._venue.kernel
        for trade in trades:
            self.cancel(trade, cause.why)
        for trade in trades:
            name = f"{CROWD_MARK}{trade.id}/again"
            for account, side in ((trade.buy_account, BUY), (trade.sell_account, SELL)):
                listing.put(accept(listing, name, account, side, trade.quantity, trade.price, IOC))
        if listing.halt is not None:
            listing.day_state.owed = max(listing.day_state.owed, cause.minutes * MINUTE)
            return
        if listing.auction is None:
            calls.start_auction(listing, [cause])
            return
        if (end := kernel.now + cause.minutes * MINUTE) > listing.auction.terms.end:
            calls.move_end(listing, end, cause.why)
        calls.review(listing)
