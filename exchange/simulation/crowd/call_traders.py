"""The crowd's auction traders, and the arbitrageur who pulls the theoretical price to the fair value."""

import math
from random import Random

from exchange.core.clock import SECOND, Time
from exchange.core.terms import BUY, FOR_THE_DAY, IOC, SELL, AuctionKind, OrderType
from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.scenario.brokers import FUNDS, RETAIL
from exchange.venue.trading.auction import Auction

# Each row gives, for a blue chip, the seconds between orders, an order's share of the day's quantity, and how
# often someone comes late enough to extend the auction.
_HABITS = {
    AuctionKind.OPENING: (1.6, 1 / 8000, 0.3),
    AuctionKind.CLOSING: (0.9, 1 / 1100, 0.15),
    AuctionKind.PRICE: (1.8, 1 / 2500, 0.35),
}
_FINAL_ARBITRAGE = SECOND  # before the extension window, and after the rest of the crowd has stopped
_ARBITRAGE_SHARE = 0.02  # of the day's quantity, at one go
_BARGAIN = 0.02  # a mispricing that doubles those means


class CallTraders(Participant, tag="call"):
    coming_late: bool = False

    def trade(self, handle: BookHandle, random: Random) -> float:
        return 12

    def call(self, handle: BookHandle, random: Random, auction: Auction) -> Time:
        pace, share, lateness = _HABITS.get(auction.terms.kind, _HABITS[AuctionKind.PRICE])
        liquidity, odd_lots = handle.liquidity, handle.listing.instrument.is_odd_lot
        scarcity = 1 / liquidity.level ** (0.8 if odd_lots else 0.5)
        size = liquidity.trade_size if odd_lots else liquidity.daily_quantity * share * scarcity
        final_turn = auction.extends_from - _FINAL_ARBITRAGE
        coming_late, self.coming_late = self.coming_late, False
        if handle.now < final_turn:
            self._order(handle, random, auction, size)
            if random.random() < 0.12:
                self._arbitrage(handle, random, auction, random.uniform(0.3, 0.8))
            # Orders come more often as the end draws near.
            urgency = 0.5 + (handle.now - auction.terms.start) / (auction.terms.end - auction.terms.start)
            return min(int(random.expovariate(urgency / pace / scarcity) * SECOND), final_turn - handle.now)
        if handle.now < auction.extends_from:
            self._arbitrage(handle, random, auction, 1.0)
            if not odd_lots and random.random() < lateness:
                self.coming_late = True
                return random.randrange(auction.extends_from, auction.terms.end) - handle.now
        elif coming_late and auction.theoretical is not None:
            side = random.choice((BUY, SELL))
            handle.send(
                random.choice(RETAIL), side, handle.size(random, size), auction.theoretical.price, IOC
            )
            return SECOND
        return auction.terms.end - handle.now

    def _order(self, handle: BookHandle, random: Random, auction: Auction, size: float) -> None:
        side, account = random.choice((BUY, SELL)), random.choice(RETAIL + FUNDS)
        quantity = handle.size(random, size)
        # Market orders wait for a price, or the first of them would have nothing to hold them back.
        if (
            auction.theoretical is not None
            and auction.theoretical.quantity > 4 * quantity
            and random.random() < 0.04
        ):
            kind = OrderType.MOC if auction.terms.kind is AuctionKind.CLOSING else OrderType.MOA
            handle.send(account, side, quantity, None, kind=kind)
            return
        width = 0.003 + 2 * handle.liquidity.half_spread + handle.tick / handle.fair
        price = handle.limit(side, handle.fair * math.exp(side.sign * random.gauss(0.1 * width, width)))
        handle.send(account, side, quantity, price, IOC if random.random() < 0.5 else FOR_THE_DAY)

    def _arbitrage(self, handle: BookHandle, random: Random, auction: Auction, boldness: float) -> None:
        """Offsets the imbalance at the fair price, up to a quantity that grows with the mispricing."""
        theoretical, account = auction.theoretical, random.choice(FUNDS)
        if theoretical is None:
            if boldness == 1 and not handle.listing.instrument.is_odd_lot:
                for side, party in ((BUY, account), (SELL, random.choice(RETAIL))):
                    handle.send(
                        party,
                        side,
                        handle.size(random, handle.liquidity.trade_size),
                        handle.limit(side, handle.fair),
                        IOC,
                    )
            return
        side = SELL if theoretical.price > handle.fair else BUY
        price = handle.limit(side, handle.fair)
        if price != theoretical.price:
            gap = max(0, -side.sign * auction.curves.imbalance_at(price)) + handle.lots(0)
            bargain = 1 + (math.log(theoretical.price / handle.fair) / _BARGAIN) ** 2
            quantity = handle.lots(
                min(gap * boldness, handle.liquidity.daily_quantity * _ARBITRAGE_SHARE * bargain)
            )
            handle.send(account, side, quantity, price, IOC)
