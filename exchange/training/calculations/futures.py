"""Questions on a future's daily settlement, and on what a forward costs at maturity."""

import datetime as dt
from decimal import Decimal
from random import Random

from exchange.core.events import Adjusted, ForwardChanged
from exchange.core.language import signed_money_text, tr
from exchange.core.terms import BUY, Side
from exchange.core.units import CENT, SCALE, to_decimal
from exchange.simulation.scenario.scenario import IndexSettings, Stock
from exchange.text.wording import name_of
from exchange.training.calculations.question_helpers import Calculation, EmptyMarket, any_price, money_options
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic


def daily_settlement(edition: str, random: Random) -> Question:
    market = EmptyMarket(
        edition,
        Stock("ABCD3", Decimal(20), index_member=True),
        dt.time(11),
        index=IndexSettings(futures=True),
    )
    market.symbol, side, quantity = "WINJ14", random.choice(list(Side)), random.randint(2, 12)
    previous, step = market.exchange.listings[market.symbol].instrument.close, 5 * SCALE
    price, close = (previous + step * each for each in random.sample([*range(-60, -5), *range(5, 60)], 2))
    market.trade(quantity, price, side, "ME")
    market.trade(1, close)
    paid = next(
        each.amount
        for each in market.wait(dt.time(23))
        if isinstance(each, Adjusted) and each.account == "ME"
    )
    text = tr(
        "{side} of {quantity} mini Ibovespa futures at {price:price}, at R$0.20 a point. The settlement "
        "price was {previous:price} yesterday and is {close:price} today. What is today's daily "
        "settlement?",
        side=name_of(side), quantity=quantity, price=price, previous=previous, close=close,
    )  # fmt: skip
    why = tr(
        "A position opened today is settled from its own price, not from yesterday's. The buyer gains from"
        " a rise."
    )
    amounts = (paid, -paid, 5 * paid, side.sign * quantity * (close - previous) // 5, -5 * paid)
    options = (f"R$ {signed_money_text(each)}" for each in amounts)
    return shuffled("daily-settlement", Topic.FUTURES, text, options, why, "11.1", random)


def forward_value(edition: str, random: Random) -> Question:
    spot, days, quantity = any_price(random), random.choice((60, 90, 120)), 1000 * random.randint(1, 9)
    market = EmptyMarket(edition, Stock("ABCD3", to_decimal(spot)), dt.time(11))
    market.symbol, rate = f"ABCD3T{days}", random.randint(150, 400) * CENT
    value = next(
        each.contract.value for each in market.trade(quantity, rate, BUY) if isinstance(each, ForwardChanged)
    )
    text = tr(
        "A stock is at {spot:price}. A client buys {quantity:count} forward for {days} days, at "
        "{rate:price}% over the term. What is due at maturity?",
        spot=spot, quantity=quantity, days=days, rate=rate,
    )  # fmt: skip
    cash, why = (
        spot * quantity,
        tr("The forward's price is the cash price plus the rate, once, for the whole term."),
    )
    amounts = (value, cash, cash + (value - cash) * days // 30, cash + (value - cash) * days // 365)
    return shuffled("forward-value", Topic.FORWARDS, text, money_options(amounts), why, "9.5", random)


TOPICS: dict[Calculation, Topic] = {daily_settlement: Topic.FUTURES, forward_value: Topic.FORWARDS}
