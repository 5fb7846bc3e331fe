"""Limits, brokers, traders, clients and penalties (3, 5, 21, 23 to 26)."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.reasons import Reason
from exchange.core.rulings import Appeal, Penalise, Remit, RuleDayTrades, RuleOnAppeal, SetLimits
from exchange.core.terms import Access, Right, Sanction
from exchange.simulation.scenario.scenario import (
    AgentSettings,
    BrokerSettings,
    IndexSettings,
    Maker,
    SeriesSettings,
)
from exchange.venue.clearing.participants import Trader
from tests.drills import OLD, USUAL, Drill, account, check_conservation, stock, text, units


def with_ana(*others, **settings):
    terms = {
        key: settings.pop(key) for key in ("brokers", "agents", "traders", "rulebook") if key in settings
    }
    return Drill(
        "11:00",
        stock(),
        stock("MRSA3B", segment="otc"),
        accounts=(account("ANA", **settings), *others),
        **terms,
    )


def answer(market, side, quantity, price="20.00", **terms):
    getattr(market, side)(quantity, price, account="ANA", **terms)
    return market.refusal and market.refusal[0]


@pytest.mark.parametrize(("price", "refused"), [("19.99", False), ("20.00", False), ("20.01", True)])
@pytest.mark.parametrize(
    ("limit", "side", "reason"),
    [
        ("cash", "buy", Reason.NOT_ENOUGH_CASH),
        ("short_limit", "sell", Reason.SHORT_LIMIT),
        ("order_limit", "buy", Reason.ORDER_LIMIT),
    ],
)
def test_each_limit_at_its_edge(limit, side, reason, price, refused):
    assert answer(with_ana(**{limit: "10000"}), side, 500, price) is (reason if refused else None)


def test_open_orders_and_amendments_count_and_a_cancellation_frees_the_cash():
    market = with_ana(cash="10000")
    first = market.buy(300, "20.00", account="ANA")
    assert answer(market, "buy", 300) is Reason.NOT_ENOUGH_CASH
    assert (market.amend(first, 500).refusal, market.amend(first, price="20.01").refusal[0]) == (
        None,
        Reason.NOT_ENOUGH_CASH,
    )
    assert answer(market.cancel(first), "buy", 500) is None


def test_holdings_may_be_sold_and_what_a_short_sale_brings_cannot_be_spent():
    market = with_ana(cash="0", short_limit="0", holdings={"PETR4": 200})
    assert [answer(market, "sell", 100, "21.00") for _ in range(3)] == [None, None, Reason.SHORT_LIMIT]
    market = with_ana(cash="0").trade_at("20.00", seller="ANA")
    assert (answer(market, "buy", 100, symbol="MRSA3B"), answer(market, "buy", 100, "20.50")) == (
        Reason.NOT_ENOUGH_CASH,
        None,
    )


@pytest.mark.parametrize(
    ("price", "reason"), [("19.51", None), ("19.50", Reason.DAILY_LOSS), ("19.49", Reason.DAILY_LOSS)]
)
def test_after_the_daily_loss_only_closing_is_allowed_until_tomorrow(price, reason):
    market = with_ana(daily_loss="500").trade_at("20.00", 1000, buyer="ANA").trade_at(price)
    assert (answer(market, "buy", 100, "19.00"), answer(market, "sell", 1000, "21.00")) == (reason, None)
    assert answer(market.next_day("11:00"), "buy", 100, "19.00") is None


def test_the_official_sets_limits_on_an_account_that_had_none():
    market = with_ana().rule(SetLimits, "ANA", check_cash=True, deposit=units("2000"))
    assert [answer(market, "buy", 100) for _ in range(2)] == [None, Reason.NOT_ENOUGH_CASH]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"working_capital": Decimal("3749999.99")}, Reason.SHORT_OF_CAPITAL),
        ({"working_capital": Decimal(3_750_000), "collateral": Decimal(6_000_000)}, None),
        ({"collateral": Decimal("5999999.99")}, Reason.SHORT_OF_COLLATERAL),
        ({"access": Access.REGIONAL, "state": "MG", "working_capital": Decimal(750_000)}, None),
        ({"access": Access.REGIONAL, "state": "sp"}, Reason.SEATED_ELSEWHERE),
        ({"access": Access.FIXED_INCOME}, Reason.SEGMENT_NOT_OPEN),
    ],
)
def test_a_broker_must_meet_the_requirements_of_its_access(terms, reason):
    brokers = (BrokerSettings("X", **terms),)
    assert answer(with_ana(broker="X", brokers=brokers), "buy", 100) is reason
    assert answer(with_ana(broker="X", brokers=brokers, rulebook=OLD), "buy", 100) is None


@pytest.mark.parametrize(
    ("settings", "refusal"),
    [
        ({"trader": "T", "traders": (Trader("T", "X"),)}, None),
        (
            {"trader": "T", "traders": (Trader("T", "X", training=False),)},
            (Reason.TRADER_NOT_ACCREDITED, "5.1.3"),
        ),
        ({"trader": "T", "traders": (Trader("T", "Y"),)}, (Reason.TRADER_NOT_ACCREDITED, "5.1.3")),
        ({"associated_with": "X"}, None),
        ({"associated_with": "Y"}, (Reason.ASSOCIATED_ELSEWHERE, "26.3")),
        ({"on_file": False}, (Reason.CLIENT_NOT_ON_FILE, "25")),
    ],
)
def test_traders_associated_persons_and_client_files(settings, refusal):
    market = with_ana(broker="X", **settings)
    market.buy(100, "20.00", account="ANA")
    assert market.refusal == refusal


def test_a_cross_is_between_clients_of_one_broker():
    assert with_ana(account("BETO", broker="Y"), broker="X").cross(100, "20.00").refusal == (
        Reason.CROSS_OF_TWO_BROKERS,
        "13.2",
    )


@pytest.mark.parametrize("of_agent", [False, True])
def test_past_its_trading_limit_a_broker_is_reported_and_may_only_offset(of_agent):
    limit = Decimal(10_000)
    members = {
        "brokers": (BrokerSettings("X", agent="BANK", limit=None if of_agent else limit),),
        "agents": (AgentSettings("BANK", limit if of_agent else None),),
    }
    market = with_ana(broker="X", **members)
    assert market.trade_at("20.00", 500, buyer="ANA").notices == []
    assert market.trade_at("20.00", 100, buyer="ANA").notices == [Reason.LIMIT_EXCEEDED]
    assert (answer(market, "buy", 100), answer(market, "sell", 600, "21.00")) == (
        Reason.OVER_TRADING_LIMIT,
        None,
    )
    assert answer(market.on("2014-03-13", "11:00"), "buy", 100) is None


def test_day_trades_can_be_barred_for_a_day():
    market = with_ana().trade_at("20.00", buyer="ANA")
    offer = market.sell(100, "21.00", account="ANA")
    assert market.rule(RuleDayTrades, "PETR4", False).removed == [(offer, 100, Reason.DAY_TRADES_BARRED)]
    assert (answer(market, "sell", 1, symbol="PETR4F"), answer(market, "buy", 100)) == (
        Reason.DAY_TRADES_BARRED,
        None,
    )
    assert answer(market.next_day("11:00"), "sell", 100) is None


@pytest.mark.parametrize(("edition", "chain"), [(USUAL, ["bsm", "cvm"]), (OLD, ["board", "cvm"])])
def test_a_fine_is_stayed_while_it_goes_up_the_chain(edition, chain):
    market = with_ana(rulebook=edition).rule(Penalise, "ANA", Sanction.FINE, "spoofing", units("500"))
    (fine,), ana = market.exchange.clearing.penalties.register, market.exchange.accounts["ANA"]
    for authority in chain:
        assert text(ana.cash) == "-500.00"
        assert (market.rule(Appeal, 1).notices, fine.authority, ana.cash) == (
            [Reason.APPEAL_STAYS],
            authority,
            0,
        )
        market.rule(RuleOnAppeal, 1, False)
    assert market.rule(Appeal, 1).refusal[0] is Reason.NO_HIGHER_APPEAL
    assert text(market.next_day().exchange.accounts["ANA"].settled) == "-500.00"
    check_conservation(market.exchange)


def test_a_suspended_broker_bars_its_clients_until_an_appeal_stays_it_or_it_is_served():
    market = with_ana(broker="X")
    bid = market.buy(100, "19.00", account="ANA")
    assert market.rule(Penalise, "X", Sanction.SUSPENSION, "a fault", days=2).removed == [
        (bid, 100, Reason.BARRED)
    ]
    assert answer(market, "buy", 100) is Reason.BARRED
    assert answer(market.rule(Appeal, 1), "buy", 100) is None
    market.next_day("11:00").rule(RuleOnAppeal, 1, False)
    assert [answer(market.next_day("11:00"), "buy", 100) for _ in range(2)] == [Reason.BARRED, None]


def test_a_warning_is_not_stayed_and_an_appeal_has_a_deadline():
    market = (
        with_ana()
        .rule(Penalise, "ANA", Sanction.WARNING, "one")
        .rule(Penalise, "ANA", Sanction.WARNING, "two")
    )
    assert market.rule(Appeal, 1).notices == [Reason.APPEAL_DOES_NOT_STAY]
    assert market.rule(RuleOnAppeal, 1, True).notices == [Reason.APPEAL_UPHELD]
    assert market.on("2014-03-17", "11:00").rule(Appeal, 2).refusal[0] is Reason.APPEAL_TOO_LATE


@pytest.mark.parametrize(
    ("first", "remitted"), [("2014-03-13", False), ("2014-03-12", False), ("2014-03-11", True)]
)
def test_a_fine_is_remitted_only_after_ninety_days_without_the_same_fault(first, remitted):
    market = with_ana()
    for date in (first, "2014-06-10"):
        market.on(date, "11:00").rule(Penalise, "ANA", Sanction.FINE, "spoofing", units("500"))
    assert market.rule(Remit, 2).refusal == (None if remitted else (Reason.REPEAT_OFFENCE, "23.4"))
    assert text(market.exchange.accounts["ANA"].cash) == ("-500.00" if remitted else "-1000.00")


def test_a_makers_resting_quotes_leave_its_cash_for_other_orders():
    series = SeriesSettings("IBOV", Right.CALL, Decimal(49_000), dt.date(2014, 4, 16), "INDEX")
    market = Drill(
        "11:00", accounts=(account("ANA", cash="2000"),), series=(series,), index=IndexSettings(options=True),
        makers=(Maker("ANA"),),
    )  # fmt: skip
    assert answer(market, "buy", 100, "1000", symbol="INDEX") is None  # R$100,000
    assert [answer(market, "buy", 100), answer(market, "buy", 100)] == [None, Reason.NOT_ENOUGH_CASH]
