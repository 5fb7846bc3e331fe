import datetime as dt
from collections import Counter
from decimal import Decimal

import pytest

from exchange.core.commands import RequestSeries
from exchange.core.events import AuctionStarted, Notified
from exchange.core.reasons import Reason
from exchange.core.terms import AuctionKind, Indexer, Right, Style
from exchange.importers.cotahist import CALLS, PUTS, Cotahist
from exchange.products.options.expiries import expiry_in
from exchange.rules.calendar import load_calendar
from exchange.rules.editions import load_rulebook
from exchange.simulation.scenario.scenario import IndexSettings, Ptax, RateSettings
from tests.drills import DATA, Drill, needs_data, stock, text, units

MEMBER = stock(index_member=True, options=True)


def terms(market, symbol):
    option = market.exchange.listings[symbol].instrument.option
    return option.right, text(option.strike), str(option.expiry), option.style


def test_the_usual_series_their_codes_styles_and_counts():
    stocks = (
        MEMBER,
        stock("WEGE3", "8.00", indices=("IBrX-100",), options=True),
        stock("BOVA11", "45.00", segment="etf", options=True),
    )
    market = Drill(
        "09:00",
        *stocks,
        index=IndexSettings(options=True),
        ibrx_50=IndexSettings(Decimal(8000), options=True),
    )
    counts = {symbol: len(chain.listings) for symbol, chain in market.exchange.options.chains.items()}
    assert counts == {"IBOV": 480, "IBrX-50": 240, "PETR4": 240, "WEGE3": 120, "BOVA11": 240}
    assert terms(market, "PETRC21") == (Right.CALL, "21.00", "2014-03-17", Style.AMERICAN)
    assert terms(market, "PETRP19") == (
        Right.PUT,
        "19.00",
        "2014-04-22",
        Style.EUROPEAN,
    )  # the 21st is a holiday
    assert terms(market, "IBOVD50") == (Right.CALL, "50000.00", "2014-04-16", Style.EUROPEAN)
    assert terms(market, "IBOVN48") == (Right.PUT, "48000.00", "2015-02-18", Style.EUROPEAN)
    assert terms(market, "IBXLD8") == (Right.CALL, "8000.00", "2014-04-01", Style.EUROPEAN)
    assert terms(market, "WEGEC8")[1] == "8.00"
    assert all(
        len(each.symbol) in (6, 7)
        for chain in market.exchange.options.chains.values()
        for each in chain.listings
    )


@needs_data
@pytest.mark.parametrize("name", ["COTAHIST_D04012016.TXT", "COTAHIST_D16032016.TXT"])
@pytest.mark.parametrize(("root", "kind"), [("PETR", "member of IBOV"), ("IBOV", "IBOV")])
def test_the_rule_gives_every_real_expiry(name, root, kind):
    rows = Cotahist(DATA / "cotahist" / name).quotations([CALLS, PUTS])
    real = {row.expiry for row in rows if row.symbol.startswith(root)}
    day, calendar = load_rulebook().options.classes[kind].expiry, load_calendar(range(2016, 2019))
    assert len(real) >= 6 and {expiry_in(expiry, day, calendar) for expiry in real} == real


def test_each_night_expired_series_go_and_new_ones_follow_the_close():
    market = Drill("11:00", MEMBER, date=dt.date(2014, 3, 17)).trade_at("19.50")
    order = market.buy(100, "0.01", symbol="PETRC21", validity="gtc")
    assert market.at("18:00").removed == [(order, 100, Reason.SERIES_EXPIRED)]
    chain = market.on("2014-03-18", "09:00").exchange.options.chains["PETR4"]
    assert [str(expiry)[:7] for expiry in chain.expiries()] == [f"2014-{month:02}" for month in range(4, 10)]
    assert "PETRC21" not in market.exchange.listings
    # Under R$20 the interval is R$0.50, so September gets twenty strikes from 14.50 to 24.00.
    september = sorted(
        text(each.instrument.option.strike) for each in chain.listings if each.symbol.startswith("PETRI")
    )
    assert (len(september), september[0], september[-1]) == (20, "14.50", "24.00")


def ask(market, strike="35", expiry="2014-04-01", underlying="PETR4", **more):
    return market.submit(
        RequestSeries(
            "r", "ANA", underlying, Right.CALL, units(strike), dt.date.fromisoformat(expiry), **more
        )
    )


TODAY = {"today": True, "grounds": "a client's hedge"}


@pytest.mark.parametrize(
    ("time", "request_", "refusal"),
    [
        ("11:00", {"expiry": "2016-03-01"}, None),
        ("11:00", {"expiry": "2016-04-01"}, (Reason.EXPIRY_TOO_FAR, "10.10")),
        (
            "11:00",
            {"underlying": "IBOV", "strike": "90000", "expiry": "2015-04-01"},
            (Reason.EXPIRY_TOO_FAR, "10.10"),
        ),
        (
            "11:00",
            {"underlying": "IBOV", "strike": "90000", "expiry": "2014-05-01"},
            (Reason.NO_EXPIRY_IN_MONTH, "10.9.2"),
        ),
        ("11:00", {"strike": "35.50"}, (Reason.STRIKE_OFF_INTERVAL, "10.10")),
        ("11:00", {"strike": "21"}, (Reason.SERIES_EXISTS, "10.1")),
        ("11:00", {"strike": "21", "style": Style.EUROPEAN}, None),
        ("11:00", {"underlying": "THIN3"}, (Reason.NO_OPTIONS_ON, "10.9.1")),
        ("11:00", {"indexer": Indexer.DOLLAR}, (Reason.INDEXER_NOT_ALLOWED, "10.2.2")),
        ("11:00", {"today": True}, (Reason.GROUNDS_MISSING, "10.11")),
        ("11:00", {**TODAY, "expiry": "2014-12-01"}, None),
        ("11:00", {**TODAY, "expiry": "2015-01-01"}, (Reason.EXPIRY_TOO_FAR, "10.11")),
        ("16:30", TODAY, None),
        ("16:30:01", TODAY, (Reason.TOO_LATE_FOR_TODAY, "10.11")),
    ],
)
def test_which_requests_are_granted(time, request_, refusal):
    assert ask(Drill(time, MEMBER, stock("THIN3")), **request_).refusal == refusal


def test_a_series_for_tomorrow_is_there_tomorrow():
    market = ask(Drill("11:00", MEMBER))
    assert (market.notices, "PETRD35" in market.at("18:00").exchange.listings) == (
        [Reason.SERIES_APPROVED],
        False,
    )
    assert terms(market.on("2014-03-11", "09:00"), "PETRD35")[1:3] == ("35.00", "2014-04-22")


def test_a_series_for_today_is_announced_twice_and_its_first_trade_is_auctioned():
    market = ask(Drill("11:00", stock(index_member=True)), "20", **TODAY)
    market.symbol = "PETRD20"
    market.at("11:09:59").buy(100, "1.00")
    assert market.refusal[0] is Reason.UNKNOWN_SYMBOL
    assert Counter(event.why.reason for event in market.events if isinstance(event, Notified)) == {
        Reason.SERIES_ANNOUNCED: 2
    }
    price = text(market.at("11:10").listing.centre)
    assert (market.trade_at(price).auction_minutes, market.of(AuctionStarted)[0].kind) == (
        2,
        AuctionKind.FIRST_TRADE,
    )
    assert len(market.at("11:12").trades) == len(market.trade_at(price).trades) == 1


@pytest.mark.parametrize(
    ("indexer", "points", "percent", "first", "later"),
    [
        # 1,000 × 2.3376 / 100, then 1,000 × 2.2603 / 100
        (Indexer.DOLLAR, "1000", None, "23.38", "22.60"),
        # 11 March to 15 April is 25 sessions: 100 × 1.12^(25/252), and at half of each day's rate
        (Indexer.CDI, "100", None, "100.00", "101.13"),
        (Indexer.CDI, "100", Decimal(50), "100.00", "100.56"),
        # 15 of March's 19 sessions and 10 of April's 20: 100 × 1.01^(15/19 + 10/20), then × 1.06^(25/252)
        (Indexer.IGP_M, "100", None, "100.00", "101.29"),
        (Indexer.UNIT_PRICE, "100", Decimal(6), "100.00", "101.88"),
    ],
)
def test_strikes_in_points_are_corrected_each_night(indexer, points, percent, first, later):
    ptax = (Ptax(dt.date(2014, 4, 14), Decimal("2.2603")), Ptax(dt.date(2014, 4, 15), Decimal("9")))
    rates = RateSettings(Decimal(12), Decimal(1), dollar=Decimal("2.3376"), ptax=ptax)
    market = ask(
        Drill("11:00", stock(index_member=True), rates=rates),
        points,
        "2014-06-01",
        indexer=indexer,
        percent=percent,
    )
    symbol = market.last[0].symbol
    assert terms(market.on("2014-03-11", "09:00"), symbol)[1] == first
    assert terms(market.on("2014-04-15", "09:00"), symbol)[1] == later
