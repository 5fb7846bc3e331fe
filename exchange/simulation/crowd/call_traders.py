"""The crowd's auction traders, and the arbitrageur who brings the theoretical price to the value."""

import math
from random import Random

from exchange.core.clock import NEVER, SECOND, Time
from exchange.core.terms import BUY, CROWD_MARK, FOR_THE_DAY, IOC, SELL, AuctionKind, OrderType
from exchange.core.units import Price
from exchange.simulation.crowd.book_handle import BookHandle, pick
from exchange.simulation.crowd.parameters import CALLS, IMPACT
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.scenario.brokers import FUNDS, RETAIL
from exchange.venue.trading.auction import Auction

# Each row gives the call's share of the day's quantity, and how often someone comes late enough to extend it.
_HABITS = {
    AuctionKind.OPENING: (CALLS.opening, 0.3),
    AuctionKind.CLOSING: (CALLS.closing, 0.15),
    AuctionKind.PRICE: (CALLS.other, 0.35),
}
_MATCHED = 0.36  # of all the quantity entered
_WIDTH = 0.15  # of the day's deviation, by which limits are scattered
_LONGEST_WAIT = 45 * SECOND
_MOST_ARBITRAGES = 20  # orders at one go


class CallTraders(Participant, tag="call"):
    coming_late: bool = False
    next_order: Time = 0
    called: Time = 0  # the start of the auction that it last took part in

    def act(self, handle: BookHandle, random: Random) -> Time:
        if (auction := handle.listing.auction) is None:
            self.coming_late = False
            return NEVER
        now, terms, liquidity = handle.now, auction.terms, handle.liquidity
        share, lateness = _HABITS.get(terms.kind, _HABITS[AuctionKind.PRICE])
        is_minor = liquidity.is_minor
        count = (0.4 if is_minor else 2) * math.sqrt(liquidity.trades)
        size = liquidity.order_size if is_minor else liquidity.quantity * share / count / _MATCHED
        # The last word comes just before the window in which a change extends the auction. So whoever
        # answers it gives the crowd time to answer again.
        final_turn = auction.extends_from - 1
        if now < final_turn:
            if now >= self.next_order or self.called != terms.start:
                self._order(handle, random, auction, size)
                # Orders come more often as the end draws near.
                span = max(terms.end - terms.start, 240 * SECOND)
                urgency = min(2.0, 0.4 + 1.6 * (now - terms.start) / span)
                self.called, self.next_order = (
                    terms.start,
                    now + int(random.expovariate(urgency * count / span)),
                )
            if random.random() < 0.12:
                self._arbitrage(handle, random, auction, random.uniform(0.5, 1))
            return min(self.next_order, final_turn, now + _LONGEST_WAIT)
        if now == final_turn or self.called != terms.start:  # An auction may be all window.
            self.called = terms.start
            self._last_word(handle, random, auction)
            self.coming_late = (
                not (is_minor or handle.real or handle.listing.instrument.future or terms.rung > 1)
                and random.random() < lateness
            )
            self.next_order = random.randint(final_turn, terms.end - 1)
        elif self.coming_late and now >= self.next_order and auction.theoretical is not None:
            self.coming_late, side = False, random.choice((BUY, SELL))
            handle.send(pick(random, RETAIL), side, handle.size(random, size), auction.theoretical.price, IOC)
            return now + SECOND
        return self.next_order if self.coming_late and self.next_order > now else terms.end

    def _order(self, handle: BookHandle, random: Random, auction: Auction, size: float) -> None:
        side, account = random.choice((BUY, SELL)), pick(random, RETAIL if random.random() < 0.6 else FUNDS)
        quantity, theoretical, liquidity = (
            handle.size(random, size, 0.9),
            auction.theoretical,
            handle.liquidity,
        )
        # Market orders wait for a price, or the first of them would have nothing to hold them back.
        if theoretical is not None and theoretical.quantity > 4 * quantity and random.random() < 0.04:
            kind = OrderType.MOC if auction.terms.kind is AuctionKind.CLOSING else OrderType.MOA
            handle.send(account, side, quantity, None, kind=kind)
            return
        width = _WIDTH * liquidity.deviation + liquidity.edge + handle.tick
        price = handle.limit(side, handle.fair + side.sign * random.gauss(0.1 * width, width))
        stays = auction.terms.kind is not AuctionKind.CLOSING and quantity < liquidity.depth / 2
        handle.send(account, side, quantity, price, FOR_THE_DAY if stays else IOC)

    def _last_word(self, handle: BookHandle, random: Random, auction: Auction) -> None:
        if auction.theoretical is None and not handle.liquidity.is_minor:
            for side, party in ((BUY, pick(random, FUNDS)), (SELL, pick(random, RETAIL))):
                quantity = handle.size(random, handle.liquidity.order_size)
                handle.send(party, side, quantity, handle.limit(side, handle.fair), IOC)
        for _ in range(_MOST_ARBITRAGES):
            if not self._arbitrage(handle, random, auction, 1.0):
                break

    def _arbitrage(self, handle: BookHandle, random: Random, auction: Auction, boldness: float) -> bool:
        """Offsets that share of the imbalance at the right price, and says whether there was any."""
        if (theoretical := auction.theoretical) is None:
            return False
        target = _right_price(handle, auction)
        side = SELL if theoretical.price > target else BUY
        if (price := handle.limit(side, target)) * side.sign <= theoretical.price * side.sign:
            return False
        gap = max(0, -side.sign * auction.curves.imbalance_at(price)) + handle.lot
        handle.send(pick(random, FUNDS), side, handle.lots(gap * boldness), price, IOC)
        if boldness == 1:
            # One more lot trades at this price than at the next, so no tie is left to the reference price.
            handle.send(pick(random, RETAIL), side.opposite, handle.lot, price, IOC)
        return True


def _right_price(handle: BookHandle, auction: Auction) -> float:
    """Returns what the value will be once outsiders' orders have traded at that very price."""
    fair, real, instrument = handle.fair, handle.real, handle.listing.instrument
    if real is not None:
        # A real high or low that falls within an auction can only trade there.
        missed = [time for time in real.extremes if auction.terms.start <= time <= auction.terms.end]
        fair = real.at(missed[-1]) if missed and auction.terms.kind is AuctionKind.PRICE else fair
    outsiders = [order for order in handle.book.orders() if order.account[0] != CROWD_MARK]
    if not outsiders:
        return fair
    softness = instrument.in_money(handle.value.underlying.softness * fair)

    def net_at(price: Price) -> int:
        taking = (each for each in outsiders if each.is_market or each.side.accepts(price, limit=each.price))
        return sum(each.side.sign * each.remaining for each in taking)

    low, high = -IMPACT.most, IMPACT.most
    for _ in range(20):
        move = (low + high) / 2
        low, high = (move, high) if softness * net_at(round(fair * math.exp(move))) > move else (low, move)
    return fair * math.exp(low)
