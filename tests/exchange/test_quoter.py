"""The maker's quoter, in a market with no crowd whose index stands at 50,000."""

import math
from decimal import Decimal
from itertools import count
from statistics import NormalDist

import pytest
from msgspec.structs import replace

from exchange.automation.quote_settings import QuoteSettings
from exchange.automation.quoter import QUOTES_NOTE, Quoter
from exchange.core.clock import SECOND
from exchange.core.commands import NewOrder
from exchange.core.errors import InputError
from exchange.core.terms import BUY, IOC, SELL
from exchange.core.units import SCALE
from exchange.simulation.scenario.scenario import IndexSettings
from exchange.storage.session import Session
from exchange.training.drill import Drill
from exchange.training.grading import played
from exchange.training.texts import built_in_ids
from tests.commands import write
from tests.drills import NEW, USUAL, moment, setup_of

PLAIN = QuoteSettings((40, 120))


class Desk:
    def __init__(self, session):
        self.session, self.exchange, self.names = session, session.exchange, map(str, count())
        session.advance(moment("11:00"))
        self.quoter = Quoter(session, "TRAINEE")
        self.mini = self.exchange.futures.curve("IBOV")[0][-1]
        close, tick = self.mini.instrument.close, self.mini.instrument.tick
        for side in (BUY, SELL):
            price = close - side.sign * tick
            session.submit(NewOrder(next(self.names), side.value, self.mini.symbol, side, 1000, price))

    def middle(self, symbol):
        return self.exchange.listings[symbol].going_price / SCALE

    def lift(self, symbol, quantity):
        price = self.exchange.listings[symbol].book.asks.best
        self.session.submit(NewOrder(next(self.names), "FUND", symbol, BUY, quantity, price, validity=IOC))

    def wait(self, seconds):
        end = self.exchange.now + seconds * SECOND
        while self.quoter.due <= end:
            self.session.advance(self.quoter.due)
            self.quoter.follow()
        self.session.advance(end)

    @property
    def minis(self):
        return self.exchange.ledger.held("TRAINEE", self.mini.symbol)


@pytest.fixture
def desk(request):
    index = IndexSettings(options=True, futures=True, implied_volatility=Decimal(22))
    with Session.create(setup_of(index=index, rulebook=getattr(request, "param", USUAL))) as session:
        yield Desk(session)


def test_an_expirys_volatility_moves_that_expiry_alone_by_its_vega(desk):
    desk.quoter.start(PLAIN)
    near, second = desk.middle("IBOVD50"), desk.middle("IBOVF51")
    desk.quoter.start(replace(PLAIN, volatilities=(None, 24, None)))
    vega = 50_000 * NormalDist().pdf(0.1) * math.sqrt(69 / 252) / 100  # near the forward, 69 sessions away
    assert desk.middle("IBOVD50") == near
    assert desk.middle("IBOVF51") - second == pytest.approx(2 * vega, rel=0.03)


def test_a_start_that_is_refused_part_way_leaves_no_quote_unattended(desk):
    assert desk.quoter.start(PLAIN) is None
    assert desk.quoter.start(replace(PLAIN, sizes=(60, 25))) is not None  # Options trade in lots of ten.
    assert (desk.quoter.settings.active, desk.quoter.orders()) == (False, [])


def test_a_steeper_skew_raises_low_strikes_and_lowers_high_ones(desk):
    desk.quoter.start(PLAIN)
    low, high, second = map(desk.middle, ("IBOVP47", "IBOVD54", "IBOVF54"))
    desk.quoter.start(replace(PLAIN, skews=(-0.2, None, None)))
    assert desk.middle("IBOVP47") > low + 30
    assert desk.middle("IBOVD54") < high - 30
    assert desk.middle("IBOVF54") == second


@pytest.mark.parametrize(("lean", "shift"), [(0, 0), (0.4, 16)])
def test_selling_a_quotes_worth_raises_it_by_that_share_of_the_spread(desk, lean, shift):
    desk.quoter.start(settings := replace(PLAIN, lean=lean))
    before = desk.middle("IBOVD50")
    desk.lift("IBOVD50", 60)
    desk.quoter.start(settings)
    assert desk.middle("IBOVD50") - before == shift


def test_fills_within_the_window_pull_the_quotes_and_the_hedge_goes_on(desk):
    desk.quoter.start(settings := replace(PLAIN, pull_after=2, hedges=True, hedge_threshold=70))
    for _ in range(2):  # These are too far apart.
        desk.wait(11)
        desk.lift("IBOVD50", 10)
    desk.wait(1)
    assert (len(desk.quoter.orders()), desk.minis) == (78, 0)
    desk.lift("IBOVD51", 10)
    desk.wait(1)
    assert (desk.quoter.orders(), desk.quoter.settings.pulled_at) == ([], desk.exchange.now)
    assert 70 < desk.minis < 90  # 30 calls with a delta a little over a half, at five minis to a real a point
    assert Quoter(desk.session, "TRAINEE").settings == desk.quoter.settings
    desk.quoter.start(settings)
    desk.wait(2)
    assert len(desk.quoter.orders()) == 78


@pytest.mark.parametrize("desk", [NEW], indirect=True)
@pytest.mark.parametrize(("threshold", "minis"), [(2, 3), (5, 0)])
def test_the_hedge_trades_from_its_threshold_where_a_point_is_a_centavo(desk, threshold, minis):
    desk.quoter.start(replace(PLAIN, sizes=(100, 100), hedges=True, hedge_threshold=threshold))
    desk.lift("IBOVD50", 100)  # A delta of about 0.57 makes R$0.57 a point, and a mini makes R$0.20.
    desk.wait(5)
    assert desk.minis == minis


@pytest.mark.parametrize(("desk", "spreads"), [(USUAL, (40, 120)), (NEW, (140, 420))], indirect=["desk"])
def test_the_first_spreads_are_two_thirds_of_the_editions_widest_and_three_times_that(desk, spreads):
    assert desk.quoter.settings.spreads == spreads


def test_settings_stored_with_one_volatility_give_it_to_every_expiry(desk):
    desk.session.keep_note(QUOTES_NOTE, '{"spreads":[30,90],"volatility":25.0,"active":true,"hedges":true}')
    settings = Quoter(desk.session, "TRAINEE").settings
    assert [settings.volatility_of(rank) for rank in (1, 2, 3)] == [25, 25, 25]
    assert (settings.spreads, settings.active, settings.pull_after) == ((30, 90), True, 0)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("volatility = 26", "volatility = 900", "volatility must be from 1 to 300"),
        ("volatility = 26", "volatility = nan", "volatility"),
        ("volatility = 26", "skews = [-0.1]", "wrong kind.*skews"),
        ("volatility = 26", "vol = 26", "may have follows"),
        ('"pull-quotes"', '"pull-quotes", spread = 5', "only a time"),
    ],
)
def test_a_faulty_quoting_step_is_refused_with_its_cause(tmp_path, old, new, cause):
    text = built_in_ids("drills")["market-maker"].read_text(encoding="utf-8").replace(old, new, 1)
    with pytest.raises(InputError, match=cause):
        Drill(write(tmp_path, "mine.toml", text)).script()


QUOTE = """action = "quote", spread = 25, far_spread = 75, quantity = 60, far_quantity = 20, hedges = true"""
QUOTE += ", follows = true"


@pytest.mark.parametrize(
    ("steps", "lost"),
    [
        # Bids that are too low for anyone to hit need no attention.
        ([f"16:00:30, {QUOTE}, volatility = 18"], ["volatility", "waiver"]),
        # The maker leaves whenever there is danger, and accepts the breach.
        (
            [
                f"16:00:30, {QUOTE}",
                '16:14:00, action = "pull-quotes"',
                '16:31:00, action = "waiver", grounds = "volatility", minutes = 1',
                f"16:49:00, {QUOTE}",
            ],
            ["present"],
        ),
    ],
)
def test_the_makers_drill_is_not_passed_by_doing_part_of_the_job(tmp_path, steps, lost):
    text = built_in_ids("drills")["market-maker"].read_text(encoding="utf-8").partition("steps = [")[0]
    text += "steps = [" + ", ".join(f"{{ time = {step} }}" for step in steps) + "]"
    drill = Drill(write(tmp_path, "mine.toml", text), 1)
    grade = played(drill, drill.script(solution=False))
    assert (grade.lost, grade.passed) == (lost, False)
