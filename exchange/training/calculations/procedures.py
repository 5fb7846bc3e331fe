"""Questions on which trades go to auction, and for how long."""

import datetime as dt
from random import Random

from exchange.core.clock import MINUTE
from exchange.core.events import AuctionStarted, Event
from exchange.core.language import tr
from exchange.core.units import CENT, divide, to_decimal, variation
from exchange.simulation.scenario.scenario import Stock
from exchange.text.wording import explain
from exchange.training.calculations.question_helpers import LOT, Calculation, EmptyMarket, any_price
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic


def _length_question(name: str, text: str, events: list[Event], clause: str, random: Random) -> Question:
    started = next((event for event in events if isinstance(event, AuctionStarted)), None)

    def option(minutes: int) -> str:
        return tr("An auction of {minutes} minutes", minutes=minutes) if minutes else tr("It trades at once")

    minutes = (started.end - started.time) // MINUTE if started else 0
    others = [0, 5, 15, *random.sample((30, 60), 2)]
    why = (
        explain(started.why) if started else tr("It reaches none of the limits that send a trade to auction.")
    )
    return shuffled(
        name,
        Topic.PROCEDURES,
        text,
        map(option, (minutes, *others)),
        why,
        started.why.clause if started else clause,
        random,
    )


def auction_by_price(edition: str, random: Random) -> Question:
    last, is_member = any_price(random), random.random() < 0.55
    market = EmptyMarket(edition, Stock("ABCD3", to_decimal(last), index_member=is_member), dt.time(11))
    reach = 19 if market.rulebook.bands.rejection else 12 if is_member else 45
    price = divide(last * (1000 + random.choice((1, -1)) * random.randint(5, 10 * reach)), 1000, CENT)
    facts = {"last": last, "price": price, "move": variation(price, last)}
    text = tr(
        "A stock that is in no index last traded at {last:price}. A bid meets an offer at {price:price} "
        "({move:variation}). What happens?",
        **facts,
    )
    if is_member:
        text = tr(
            "A member of the Ibovespa last traded at {last:price}. A bid meets an offer at {price:price} "
            "({move:variation}). What happens?",
            **facts,
        )
    return _length_question(
        "auction-by-price",
        text,
        market.trade(LOT, price),
        market.exchange.listings[market.symbol].bands.clause,
        random,
    )


def auction_by_quantity(edition: str, random: Random) -> Question:
    symbol, shares, price = random.choice(("ABCD3", "ABCD4")), 10**7 * random.randint(1, 9), any_price(random)
    quantity = shares * random.choice((2, 4, 6, 8, 15, 25)) // 1000
    average = max(LOT, int(quantity / random.choice((2, 3, 4, 6, 8, 12))) // 1000 * 1000)
    market = EmptyMarket(
        edition, Stock(symbol, to_decimal(price), shares=shares, average_quantity=average), dt.time(11)
    )
    text = tr(
        "{symbol} has {shares:count} shares in its class and trades {average:count} a day. An order "
        "would take {quantity:count} at once, at the last price. What happens?",
        symbol=symbol,
        shares=shares,
        average=average,
        quantity=quantity,
    )
    return _length_question(
        "auction-by-quantity",
        text,
        market.trade(quantity, price),
        market.rulebook.auctions.average_sessions.clause,
        random,
    )


TOPICS: dict[Calculation, Topic] = {auction_by_price: Topic.PROCEDURES, auction_by_quantity: Topic.PROCEDURES}
