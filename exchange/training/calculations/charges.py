"""Questions on what a client pays in fees and fines."""

import datetime as dt
from decimal import Decimal
from random import Random

from exchange.core.events import Notified
from exchange.core.instruments import IBOVESPA
from exchange.core.language import number_text, tr
from exchange.core.terms import BUY, SELL, Right, Schedule, Side
from exchange.core.units import CENT, SCALE, percent_of, to_decimal, to_units
from exchange.rules.editions import load_rulebook
from exchange.simulation.scenario.scenario import SeriesSettings, Stock
from exchange.training.calculations.question_helpers import (
    DATE,
    Calculation,
    EmptyMarket,
    any_price,
    money_options,
)
from exchange.training.questions import Question, shuffled
from exchange.training.texts import Topic
from exchange.venue.clearing.fees import rates_of


def fees(edition: str, random: Random) -> Question:
    price, bought = any_price(random), 1000 * random.randint(2, 9)
    sold = 1000 * random.randint(1, bought // 1000 - 1)
    market = EmptyMarket(edition, Stock("ABCD3", to_decimal(price)), dt.time(11))
    market.trade(bought, price, BUY, "ME")
    market.trade(sold, price, SELL, "ME")
    statement = market.exchange.clearing.clearinghouse.statement(market.exchange.accounts["ME"])
    usual, day_trade = (
        sum(rates_of(market.rulebook, each), Decimal(0)) for each in (Schedule.CASH, Schedule.CASH_DAY_TRADE)
    )
    text = tr(
        "In continuous trading a client buys {bought:count} and later sells {sold:count} of a stock, all "
        "at {price:price}. Fees are {usual}% a side, or {day_trade}% in a day trade. What do they come "
        "to?",
        bought=bought,
        sold=sold,
        price=price,
        usual=number_text(float(usual), 3),
        day_trade=number_text(float(day_trade), 3),
    )
    # The mistakes are one rate for all, the day trade charged on one side only, and the net position alone.
    whole, kept = price * (bought + sold), percent_of(price * (bought - sold), usual)
    mistakes = (
        percent_of(whole, usual),
        percent_of(whole, day_trade),
        kept + percent_of(price * sold, day_trade),
        kept,
    )
    why = tr(
        "The {sold:count} that match are a day trade, charged on both sides. The other {rest:count} pay "
        "the usual rate. Each part is rounded to the cent.",
        sold=sold,
        rest=bought - sold,
    )
    wrong = [each for each in mistakes if abs(each - statement.charges[0]) > 5 * CENT]
    return shuffled(
        "fees",
        Topic.CLEARING,
        text,
        money_options((statement.charges[0], *random.sample(wrong, len(wrong)))),
        why,
        market.rulebook.clearing.fees.cash.clause,
        random,
    )


def expiry_fine(edition: str, random: Random) -> Question:
    """Asks the fine for opening a position on an option's last day.

    Where stock options trade freely on that day, the question is about index options.
    """
    on_index = load_rulebook(edition).options.stocks_trade_at_expiry is not None
    strike = random.randint(45, 55) * 1000 if on_index else random.randint(15, 40)
    series = SeriesSettings(IBOVESPA if on_index else "ABCD3", Right.CALL, Decimal(strike), DATE, "SERIES")
    market = EmptyMarket(
        edition,
        Stock("ABCD3", Decimal(strike if not on_index else 20), index_member=True),
        dt.time(9, 50),
        series=(series,),
    )
    market.symbol, side = "SERIES", random.choice(list(Side))
    instrument = market.exchange.listings[market.symbol].instrument
    quantity, premium = (
        (100 * random.randint(1, 9), 500 * SCALE * random.randint(1, 6))
        if on_index
        else (1000 * random.randint(1, 20), 10 * CENT * random.randint(3, 15))
    )
    market.trade(quantity, premium, side, "ME")
    fine = next(
        event.why
        for event in market.wait(dt.time(10))
        if isinstance(event, Notified) and event.account == "ME"
    )
    facts = {"paid": instrument.value(premium, quantity), "value": instrument.value(strike * SCALE, quantity)}
    text = tr(
        "On a series' last day a client with no position sells options for R$ {paid:money}. Their strike "
        "value is R$ {value:money}. What is the fine?",
        **facts,
    )
    if side is BUY:
        text = tr(
            "On a series' last day a client with no position buys options for R$ {paid:money}. Their "
            "strike value is R$ {value:money}. What is the fine?",
            **facts,
        )
    rules, limit = market.rulebook.options.fines, 10_000 * SCALE
    why = tr("Opening either side is fined {share}% of the strike value.", share=rules.buying.percent)
    if rules.buying_most and rules.selling_least:
        why = tr(
            "A purchase is fined {share}% of the strike value, up to R$ {most:money}. A sale is fined "
            "its own value, and at least R$ {least:money}.",
            share=rules.buying.percent,
            most=to_units(rules.buying_most.reais),
            least=to_units(rules.selling_least.reais),
        )
    mistakes = (facts["value"] // 10, limit, facts["paid"], facts["paid"] // 10, facts["value"], 0)
    return shuffled(
        "expiry-fine",
        Topic.PENALTIES,
        text,
        money_options((int(fine.facts["amount"]), *mistakes)),
        why,
        fine.clause,
        random,
    )


TOPICS: dict[Calculation, Topic] = {fees: Topic.CLEARING, expiry_fine: Topic.PENALTIES}
