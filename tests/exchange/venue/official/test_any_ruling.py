"""Days of random orders and random rulings, in each edition."""

import datetime as dt
import random
from decimal import Decimal

import pytest

from exchange.core.clock import SECOND
from exchange.core.events import NewsPublished, Restarted, Stopped, Trade
from exchange.core.language import set_language
from exchange.core.terms import Right
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import BrokerSettings, SeriesSettings
from exchange.storage.order_log import OrderLog
from exchange.text.wording import explain
from tests.chance import check_invariants, random_command, random_ruling, restored
from tests.drills import EDITIONS, LONG, account, moment, setup_of, stock


@pytest.mark.parametrize("seed", range(6))
def test_days_of_random_rulings_keep_every_invariant(seed):
    """A twin that is stopped and restored now and then must agree throughout."""
    set_language("pt_BR" if seed % 2 else "en")
    draw, log = random.Random(seed), OrderLog()
    series = [
        SeriesSettings("PETR4", right, Decimal(20), dt.date(2014, 3, day))
        for right, day in ((Right.CALL, 12), (Right.PUT, 17))
    ]
    market = setup_of(
        stock(index_member=True, average_quantity=300),
        stock("THIN3", shares=40_000, debut=True),
        stock("BOVA11", segment="etf", tracks="IBOV"),
        rulebook=EDITIONS[seed % 3],
        series=tuple(series),
        accounts=(
            account("A", broker="X", holdings={"PETR4": 1001}, brokerage="0.5"),
            account("B", broker="X"),
        ),
        brokers=(BrokerSettings("X", limit=Decimal(30_000)),),
    ).market()
    exchange, twin, history, time = Exchange(market), Exchange(market), [], moment("09:40")
    for number in range(10**6):
        time += round(draw.expovariate(1 / (20_000 if exchange.venue.day_over else 90)) * SECOND)
        events = exchange.advance(time)
        assert twin.advance(time) == events
        command = (random_ruling if draw.random() < 0.3 else random_command)(draw, number, exchange)
        foreseen = exchange.preview(command)[1] if number % 3 == 0 else None
        events += (answer := exchange.submit(command))
        assert answer and answer == twin.submit(command) == (foreseen or answer)
        history += events
        if number % 20 == 0:
            check_invariants(exchange)
            twin = restored(twin, history)
        if exchange.venue.date > dt.date(2014, 3, 28) or (seed and not LONG and number > 1200):
            break

    for event in history:
        log.apply(event)
        if why := getattr(event, "why", None):
            assert why.clause and "{" not in explain(why)
    assert sorted(each.id for each in log.open_orders()) == sorted(
        each.id for each in exchange.orders.values()
    )
    assert {Trade, Stopped, Restarted, NewsPublished} <= set(map(type, history))
