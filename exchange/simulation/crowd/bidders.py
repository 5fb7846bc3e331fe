"""The crowd's bidders in an announced or a special auction, which has a book of its own."""

from collections.abc import Callable, Iterator, Mapping
from random import Random

from exchange.core.clock import SECOND
from exchange.core.commands import NewOrder
from exchange.core.stored import Stored
from exchange.core.terms import BUY, SELL, AuctionKind
from exchange.core.units import MAX_PRICE
from exchange.engine import Exchange
from exchange.simulation.crowd.fair_value import Underlying
from exchange.simulation.scenario.brokers import FUNDS

_STILL = 5 * SECOND


class Bidders(Stored, tag="bidders", tag_field="role"):
    symbols: list[str] = []

    def act(
        self, exchange: Exchange, values: Mapping[str, Underlying], random: Random, name: Callable[[], str]
    ) -> Iterator[NewOrder]:
        """Yields an order for each auction. Buyers want a discount for a block, and sellers a premium."""
        now = exchange.now
        self.symbols = [
            each for each in self.symbols if each in exchange.listings and exchange.listings[each].auction
        ]
        for symbol in self.symbols:
            listing = exchange.listings[symbol]
            assert listing.auction is not None
            instrument, offered = listing.instrument, next(iter(listing.book.asks.orders()), None)
            if offered is None or now >= listing.auction.extends_from - _STILL:
                continue
            unvalued = (
                1.08 * instrument.close
                if instrument.is_own_book
                else exchange.listings[instrument.asset].going_price
            )
            worth = values[instrument.asset].at(now) if instrument.asset in values else unvalued
            side = BUY if listing.auction.terms.kind is AuctionKind.SPECIAL else random.choice((BUY, SELL))
            price = (
                round(worth * (1 - side.sign * abs(random.gauss(0.005, 0.015))) / instrument.tick)
                * instrument.tick
            )
            lots = min(offered.quantity * random.uniform(0.02, 0.15), listing.largest_order) // instrument.lot
            quantity, price = max(1, int(lots)) * instrument.lot, min(MAX_PRICE, max(instrument.tick, price))
            yield NewOrder(name(), random.choice(FUNDS), symbol, side, quantity, price)
