"""Taking over a market that another crowd left, as when a session of an earlier release is continued."""

import math
from collections.abc import Callable

from exchange.core.clock import NEVER, SECOND, Time
from exchange.core.commands import Cancel, Command
from exchange.core.stored import Stored
from exchange.core.terms import CONTINUOUS, CROWD_MARK
from exchange.engine import Exchange
from exchange.simulation.crowd.valuations import Valuations
from exchange.venue.trading.checks import check_cancel

_WITHDRAWING_SECONDS = 60  # The new crowd has its own quotes up well within this time.


def start_from_prices(exchange: Exchange, valuations: Valuations) -> None:
    """Moves each value to where its security now trades, so that the handover moves no price."""
    for symbol, value in valuations.own.items():
        listing = exchange.listings.get(symbol)
        if listing is None or listing.traded_at or listing.theoretical_price:
            price = listing.going_price if listing else valuations.closing_price(symbol)
            gap = math.log(price / value.at(exchange.now))
            if value.prints:  # A real day must still come to its real close.
                value.move(fading=gap)
            else:
                value.move(news=gap)


class Withdrawals(Stored, tag="withdrawals", tag_field="role"):
    """Cancels the last crowd's orders a few at a time, since no member of this one would ever move them."""

    orders: list[str]
    each_second: int

    @classmethod
    def of(cls, exchange: Exchange) -> "Withdrawals":
        left = [order for order in exchange.orders.values() if order.account.startswith(CROWD_MARK)]
        left.sort(key=lambda order: order.number)
        return cls([order.id for order in left], math.ceil(len(left) / _WITHDRAWING_SECONDS))

    def act(self, exchange: Exchange, send: Callable[[Command], None]) -> Time:
        """Returns when to act again. An order that cannot be cancelled now waits for its turn."""
        waiting, room = [], self.each_second
        for name in self.orders:
            if (order := exchange.find(name)) is not None:
                listing = exchange.listings[order.symbol]
                if room and (listing.phase is CONTINUOUS or not check_cancel(listing, order)):
                    send(Cancel(name))
                    room -= 1
                else:
                    waiting.append(name)
        self.orders = waiting
        return exchange.now + (10 if room else 1) * SECOND if waiting else NEVER
