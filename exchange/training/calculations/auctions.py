"""Questions on the price at which a call fixes, and on when it ends."""

import datetime as dt
from itertools import chain
from random import Random

from exchange.core.clock import MINUTE, SECOND, clock_text
from exchange.core.events import AuctionExtended
from exchange.core.language import price_text, tr
from exchange.core.terms import BUY, Side
from exchange.core.units import CENT, SCALE, divide, to_decimal
from exchange.reports.fixing_steps import fixing_steps
from exchange.simulation.scenario.scenario import Stock
from exchange.training.calculations.question_helpers import LOT, Calculation, EmptyMarket, any_price
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic


def fixing_price(edition: str, random: Random) -> Question:
    close = any_price(random)
    while True:
        orders = [
            (side, LOT * random.randint(1, 9), close + CENT * 5 * step)
            for side in Side
            for step in sorted(random.sample(range(-4, 5), 3), reverse=side is BUY)
        ]
        if orders[0][2] > orders[3][2]:
            break
    market = EmptyMarket(edition, Stock("ABCD3", to_decimal(close)), dt.time(9, 50))
    for order in orders:
        market.send(*order)
    auction = market.exchange.listings[market.symbol].auction
    assert auction is not None and auction.theoretical is not None
    bids, offers = (
        "; ".join(
            tr("{quantity:count} at {price:price}", quantity=quantity, price=price)
            for _, quantity, price in half
        )
        for half in (orders[:3], orders[3:])
    )
    text = tr(
        "The previous close is {close:price}. At what price does this opening call fix?\nBids: "
        "{bids}\nOffers: {offers}",
        close=close,
        bids=bids,
        offers=offers,
    )
    # The wrong answers are the best bid, the best offer, the middle of the two, and the previous close.
    mistakes = [orders[0][2], orders[3][2], divide(orders[0][2] + orders[3][2], 2, CENT), close]
    random.shuffle(mistakes)
    options = map(price_text, (auction.theoretical.price, *mistakes, *(price for _, _, price in orders)))
    why = "\n".join(fixing_steps(auction.curves.working(close), CENT))
    return shuffled(
        "fixing-price",
        Topic.AUCTIONS,
        text,
        chain(options, [price_text(close + SCALE)]),
        why,
        "4.3.1",
        random,
    )


def extension(edition: str, random: Random) -> Question:
    is_closing, price = random.random() < 0.5, any_price(random)
    market = EmptyMarket(
        edition,
        Stock("ABCD3", to_decimal(price), index_member=True),
        dt.time(16, 56) if is_closing else dt.time(9, 50),
    )
    market.trade(LOT, price)
    auction = market.exchange.listings[market.symbol].auction
    assert auction is not None
    planned, times, clause, why = auction.terms.end, [], auction.next_extension.clause, []
    for window in (150, 45):
        times.append(
            max(market.exchange.now + SECOND, auction.terms.end - random.randrange(5, window, 5) * SECOND)
        )
        market.exchange.advance(times[-1])
        rung = auction.next_extension
        extended = any(isinstance(event, AuctionExtended) for event in market.send(BUY, LOT, price))
        facts = {"time": times[-1], "window": rung.window_seconds, "minutes": rung.minutes}
        why.append(
            tr("{time:time} is within the last {window} seconds, and adds {minutes} min.", **facts)
            if extended
            else tr("{time:time} is before the last {window} seconds.", **facts)
        )
    text = tr(
        "{call} of a stock is due to end at {end:time}. Its imbalance changes at {first:time} and at "
        "{second:time}, and never again. When does it end?",
        call=tr("The closing call") if is_closing else tr("The opening call"),
        end=planned,
        first=times[0],
        second=times[1],
    )
    # The mistakes are to count from the change rather than the end, not to extend, or to use the other call's
    # extensions.
    mistakes = [
        times[1] + MINUTE,
        planned,
        *(planned + minutes * MINUTE for minutes in random.sample((1, 2, 5, 6), 4)),
    ]
    return shuffled(
        "extension",
        Topic.AUCTIONS,
        text,
        map(clock_text, (auction.terms.end, *mistakes)),
        " ".join(why),
        clause,
        random,
    )


TOPICS: dict[Calculation, Topic] = {fixing_price: Topic.AUCTIONS, extension: Topic.AUCTIONS}
