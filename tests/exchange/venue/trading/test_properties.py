"""Random order flow against the naive book, and invariants over whole days."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.core.clock import SECOND
from exchange.core.commands import Amend, NewOrder
from exchange.core.events import Trade
from exchange.core.language import set_language
from exchange.core.terms import BUY, Phase, Side, Status, Validity
from exchange.engine import Exchange
from exchange.storage.order_log import OrderLog
from exchange.text.wording import explain
from tests.chance import check_invariants, random_command, restored
from tests.drills import Drill, moment, setup_of, stock
from tests.naive import NaiveBook, Plain

cents, lots = st.integers(1997, 2003), st.integers(1, 6)
new = st.tuples(
    st.just("new"),
    st.booleans(),
    cents,
    lots,
    st.sampled_from(["day", "day", "iceberg", "ioc", "fok"]),
    st.sampled_from("ABCDE"),
)
cancel = st.tuples(st.just("cancel"), st.integers(0, 99))
amend = st.tuples(st.just("amend"), st.integers(0, 99), st.none() | cents, lots)


@given(st.lists(st.one_of(new, new, new, cancel, amend), min_size=8, max_size=40))
def test_continuous_trading_equals_the_naive_book(steps):
    market, naive = Drill("11:00"), NaiveBook()
    for number, (action, *step) in enumerate(steps):
        expected = []
        if action == "new":
            is_buy, price, size, kind, account = step
            display = 100 if kind == "iceberg" else None
            order = Plain(f"n{number}", account, is_buy, price * 100, size * 100, display)
            validity = Validity.DAY if display else Validity(kind)
            market.submit(
                NewOrder(
                    order.name,
                    account,
                    "PETR4",
                    BUY if is_buy else Side.SELL,
                    order.left,
                    order.price,
                    validity=validity,
                    display=display,
                )
            )
            expected = enter(naive, order, validity)
        elif not naive.orders:
            continue
        elif action == "cancel":
            market.cancel(naive.orders.pop(step[0] % len(naive.orders)).name)
        else:
            order = naive.orders[step[0] % len(naive.orders)]
            price, left = step[1] * 100 if step[1] else order.price, step[2] * 100
            market.submit(Amend(order.name, market.exchange.orders[order.name].filled + left, price))
            if price == order.price and left <= order.left:
                order.left, order.shown = left, min(order.shown, left)
            else:
                naive.orders.remove(order)
                order.price, order.left = price, left
                expected = naive.enter(order)
        trades = [
            (*((each.buy_order, each.sell_order)[:: each.aggressor.sign]), each.price, each.quantity)
            for each in market.of(Trade)
        ]
        assert trades == expected
        for side in Side:
            actual = [
                (each.id, each.price, each.remaining, each.shown)
                for each in market.listing.book.side(side).orders()
            ]
            assert actual == [
                (each.name, each.price, each.left, each.shown) for each in naive.side(side is BUY)
            ]


def enter(naive, order, validity):
    if validity is Validity.FOK:
        trial = NaiveBook()
        trial.orders = [Plain(**vars(each)) for each in naive.orders]
        if sum(trade[3] for trade in trial.enter(Plain(**vars(order)), rest=False)) < order.left:
            return []
    return naive.enter(order, rest=validity is Validity.DAY)


@pytest.mark.parametrize("seed", range(6))
def test_a_day_of_random_commands_keeps_every_invariant(seed):
    """A twin that is stopped and restored now and then, and every preview, must agree with it throughout."""
    set_language("pt_BR" if seed % 2 else "en")
    draw, log, records = random.Random(seed), OrderLog(), {}
    market = setup_of(stock(index_member=True), stock("THIN3"), stock("BOVA11", segment="etf")).market()
    exchange, twin, history = Exchange(market), Exchange(market), []
    time = moment("09:40")
    for number in range(10**6):
        time += round(draw.expovariate(1 / (25 if moment("10:30") < time < moment("16:40") else 6)) * SECOND)
        events = exchange.advance(time)
        assert twin.advance(time) == events
        command = random_command(draw, number, exchange)
        _, foreseen = exchange.preview(command)
        assert exchange.submit(command) == foreseen == twin.submit(command)
        history += events + foreseen
        check_invariants(exchange)
        if number % 50 == 0:
            twin = restored(twin, history)
        if exchange.venue.day_over:
            break

    for event in history:
        records.update((record.row, record) for record in log.apply(event))
        if why := getattr(event, "why", None):
            assert why.clause and "{" not in explain(why)
    still_open = sorted(
        (each.id, each.quantity - each.filled) for each in records.values() if each.status is Status.OPEN
    )
    assert still_open == sorted((order.id, order.remaining) for order in exchange.orders.values())
    assert {event.phase for event in history if isinstance(event, Trade)} >= {
        Phase.OPENING,
        Phase.AUCTION,
        Phase.CONTINUOUS,
    }
