"""Guards on one seed what `tests.benchmarks.makers` measures on twenty."""

from exchange import Market, backtest
from exchange.automation.quote_settings import QuoteSettings
from exchange.automation.quoter import Quoter
from exchange.core.units import SCALE
from exchange.engine import Exchange
from exchange.simulation.scenario.brokers import MAKERS
from exchange.simulation.scenario.scenario import Maker
from exchange.storage.session import Session
from tests.benchmarks.makers import make_market, market
from tests.commands import write
from tests.drills import NEW, moment

# A customer buys 60 calls at the money, which move as about 150 minis do.
CUSTOMER = """
start = 10:00:00
crowd = false
stock = [{ symbol = "PETR4", close = 20.00 }]
index = { close = 50_350, options = true, futures = true }
event = [
    { time = 10:00:00, account = "A", side = "buy", quantity = 900, symbol = "WINJ14", price = 50_900 },
    { time = 10:00:00, account = "B", side = "sell", quantity = 900, symbol = "WINJ14", price = 50_905 },
    { time = 10:00:32, account = "C", side = "buy", quantity = 60, symbol = "IBOVD51", type = "market" },
]
"""


def test_a_slow_maker_is_picked_off_and_keeps_little_of_its_spread():
    attentive, slow = (make_market(name, 4, seed=2, rivals=1) for name in ("attentive", "slow"))
    assert slow.contracts > 3 * attentive.contracts
    assert slow.markouts[0] < 25 / 2  # Half the spread is what a fresh quote earns.


def test_a_rival_quotes_inside_a_makers_spread_but_no_narrower_than_pays():
    setup = market(1, "10:00", makers=(Maker("TRAINEE", 50, 150),), simulated_makers=1)
    with Session.create(setup) as session:
        session.advance(moment("10:04:50"))
        Quoter(session, "TRAINEE").start(QuoteSettings((30, 20)))
        session.advance(moment("10:05:01"))  # Every dealer looks afresh at each fifth minute.
        widths = {}
        for symbol, (rank, _) in session.exchange.programme.mandatory.items():
            orders = list(session.exchange.listings[symbol].book.orders())
            prices = [each.price / SCALE for each in orders if each.account == MAKERS[0]]
            if sum(each.account == "TRAINEE" for each in orders) == 2:
                widths.setdefault(rank, []).append(max(prices) - min(prices))
    # A tenth inside 30 points; and in the third expiry, three times 0.04% of about 45,700.
    assert min(widths[1]) == 27
    assert 54 <= min(widths[3]) <= 56


def test_rivals_sign_as_wide_a_share_of_the_index_in_2026():
    contracts = Exchange(market(1, "10:00", edition=NEW).market()).programme.contracts
    # The index is three and a half times 2014's, when they sign at 50 and 150 points.
    assert [contracts[MAKERS[0]].widest(rank, 0) for rank in (1, 3)] == [175, 525]


def test_the_options_maker_example_hedges_what_it_sells(tmp_path):
    result = backtest("options-maker", Market(write(tmp_path, "index.toml", CUSTOMER), until="10:01"))
    sold, bought = ((each["symbol"], each["side"], each["quantity"]) for each in result.fills)
    assert (sold, bought[:2]) == (("IBOVD51", "sell", 60), ("WINJ14", "buy"))
    assert 140 < bought[2] < 165
