import datetime as dt
from collections import Counter

import pytest

from exchange.core.clock import HOUR, MINUTE, SECOND, at
from exchange.core.commands import NewOrder
from exchange.core.terms import BUY, SELL, OrderType
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.branch import branch
from exchange.storage.depth import Depth
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from tests.commands import LIVELY, write

DAY = dt.date(2014, 3, 10)
OPEN = at(DAY, dt.time(10))
MOMENTS = [
    OPEN + each
    for each in (-7 * MINUTE, 61 * SECOND, HOUR, 200 * MINUTE + 17, 417 * MINUTE, 24 * HOUR + 33 * MINUTE)
]
END = OPEN + 25 * HOUR


def books(exchange):
    return exchange.now, {
        order_id: (order.symbol, order.side, order.limit, order.remaining)
        for order_id, order in exchange.orders.items()
    }


def play(session, moments):
    """A person buys at each moment, after which the book is recorded."""
    recorded = {}
    for moment in moments:
        session.advance(moment)
        session.submit(NewOrder(f"mine{moment}", "TRAINEE", "PETR4", BUY, 300, None, OrderType.MARKET))
        recorded[moment] = books(session.exchange)
    return recorded


def facts(session):
    """A settlement's number only orders it, and is left out."""
    session.checkpoint()
    with session.file.reading() as connection:
        return {
            table: Counter(
                row[table == "settlements" :] for row in connection.execute(f"SELECT * FROM {table}")
            )
            for table in (
                "trades",
                "orders",
                "rejections",
                "auctions",
                "quotes",
                "positions",
                "fees",
                "settlements",
            )
        }


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rewind")
    with Session.create(
        prepare(MarketRequest(write(folder, "lively.toml", LIVELY)))[0], folder / "day.pregao"
    ) as session:
        recorded = play(session, MOMENTS)
        session.advance(END)
        session.checkpoint()
        yield session, recorded


@pytest.mark.parametrize("moment", MOMENTS)
def test_the_book_after_a_rewind_is_the_one_recorded_then(original, moment):
    session, recorded = original
    assert recorded[moment][1]
    assert books(Replay(session, moment).exchange) == recorded[moment]


def test_playing_on_passes_through_every_recorded_book_and_stops_at_the_present(original):
    session, recorded = original
    replay = Replay(session, MOMENTS[0])
    for moment in MOMENTS:
        replay.advance(moment)
        assert books(replay.exchange) == recorded[moment]
    replay.advance(END + HOUR)
    assert (books(replay.exchange), replay.differs) == (books(session.exchange), None)


@pytest.mark.parametrize("place", [1, 3, 5])
def test_a_branch_given_the_same_commands_comes_to_the_same_facts(original, place):
    session, recorded = original
    with branch(session.file, MOMENTS[place]) as second:
        assert books(second.exchange) == recorded[MOMENTS[place]]
        play(second, MOMENTS[place + 1 :])
        second.advance(END)
        ours, theirs = facts(second), facts(session)
        assert {
            table: (ours[table] - theirs[table], theirs[table] - ours[table])
            for table in ours
            if ours[table] != theirs[table]
        } == {}


def test_a_branch_goes_its_own_way_reopens_and_leaves_the_original_alone(original, tmp_path):
    session, _ = original
    session.save()
    before = list(session.file.connection.iterdump())
    with branch(session.file, MOMENTS[2]) as second:
        second.save_as(tmp_path / "branch.pregao")
        second.submit(NewOrder("other", "TRAINEE", "PETR4", SELL, 600, None, OrderType.MARKET))
        second.advance(MOMENTS[3])
        last = books(second.exchange)
    with Session.open(tmp_path / "branch.pregao") as second:
        assert books(second.exchange) == last != original[1][MOMENTS[3]]
    assert list(session.file.connection.iterdump()) == before


@pytest.mark.parametrize("moment", [OPEN + 30 * SECOND, OPEN + 3 * HOUR, OPEN + 24 * HOUR + 10 * MINUTE])
def test_the_heat_maps_depth_is_the_books(original, moment):
    session, _ = original
    exchange = Replay(session, moment).exchange
    depth, expected = Depth(session.file, "PETR4", exchange.venue.date), Counter()
    while depth.read_on():
        pass
    for order in exchange.orders.values():
        if order.symbol == "PETR4" and order.limit and not order.waiting:
            expected[order.limit, order.side.sign] += min(order.remaining, order.display or order.remaining)
    sampled = zip(depth.times, depth.prices, depth.quantities, strict=True)
    assert {
        (price, 1 if size > 0 else -1): abs(size) for time, price, size in sampled if time == moment
    } == expected
