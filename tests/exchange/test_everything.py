"""Valid and invalid commands to every market at once, over several days, with stops and resumes."""

import datetime as dt
from decimal import Decimal
from random import Random

import msgspec
import pytest

from exchange.core.clock import MINUTE
from exchange.core.events import FxMoved, Refused, Trade
from exchange.reports.session_reports import REPORTS, Selection, report
from exchange.simulation.scenario.scenario import IndexSettings, RateSettings
from exchange.storage.session import Session
from exchange.text.wording import why_text
from tests.chance import check_invariants, random_command, random_ruling
from tests.drills import EDITIONS, LONG, setup_of, stock
from tests.exchange.performance.reconciling import check_round_trips
from tests.exchange.products.fx.clearinghouse import NAMES, bank, random_dollar_command, settings, totals
from tests.exchange.products.markets import SERIES, random_derivative


def any_command(draw, number, exchange):
    market = draw.random()
    if market < 0.25:
        kind, values = random_dollar_command(draw, exchange.fx, wild=True)
        return kind(f"x{number}", *values)
    if market < 0.6:
        return random_derivative(draw, exchange, f"d{number}")
    return (random_ruling if market < 0.68 else random_command)(draw, number, exchange)


def reports(session):
    session.checkpoint()
    return {kind: list(report(session.file, kind, Selection()).values) for kind in REPORTS}


@pytest.mark.timeout(900)
@pytest.mark.parametrize("seed", range(30 if LONG else 1))
def test_the_whole_exchange_keeps_its_invariants_through_stops_and_kills(tmp_path, seed):
    """A twin that never stops must agree throughout. Options and futures expire on the way."""
    setup = setup_of(
        stock(index_member=True, futures=True, average_quantity=3000),
        stock("VALE5", "15.00", index_member=True),
        index=IndexSettings(futures=True), rates=RateSettings(dollar=Decimal(2)), series=SERIES,
        fx=settings(*map(bank, NAMES)), date=dt.date(2014, 4, 15), rulebook=EDITIONS[seed % 3 - 2], seed=seed,
    )  # fmt: skip
    draw, seen, path = Random(seed), set(), tmp_path / "s.pregao"
    session, twin = Session.create(setup, path), Session.create(setup)
    money, last_day = totals(twin.exchange.fx), dt.date(2014, 5, 8) if LONG else dt.date(2014, 4, 22)
    for number in range(10**6):
        exchange = session.exchange
        if exchange.venue.date > last_day:
            break
        is_idle = exchange.venue.day_over and draw.random() < 0.3
        time = exchange.next_timer if is_idle else max(exchange.now, exchange.venue.start - 9 * MINUTE)
        time += draw.randrange((2 if LONG else 4) * MINUTE)
        session.advance(time)
        twin.advance(time)
        command = any_command(draw, number, exchange)
        assert session.submit(command, acknowledged=False) == twin.submit(command, acknowledged=False) != []
        news = session.drain_events()
        assert news == twin.drain_events()
        seen.update(map(type, news))
        assert all("{" not in why_text(each.why) for each in news if getattr(each, "why", None))
        if number % 25 == 0:
            check_invariants(exchange)
            assert totals(exchange.fx) == money
        if draw.random() < 0.01:
            session.save()
            session.close() if draw.random() < 0.5 else session.file.close()
            session = Session.open(path)
    with session, twin:
        assert reports(session) == reports(twin)
        check_round_trips(session)
        assert msgspec.to_builtins(session.exchange.fx.state) == msgspec.to_builtins(twin.exchange.fx.state)
    assert {Trade, Refused, FxMoved} <= seen
