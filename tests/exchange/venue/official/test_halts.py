"""The circuit breaker, interruptions and suspensions (17, 18, 20)."""

from decimal import Decimal

import pytest

from exchange.core.clock import clock_text
from exchange.core.commands import NewOrder
from exchange.core.events import IndexPublished, PhaseChanged, Stopped
from exchange.core.reasons import Reason
from exchange.core.rulings import Halt, Reopen, Resume, Suspend
from exchange.core.terms import Phase, Security, Side
from tests.commands import LIVELY, rows, write
from tests.drills import EDITIONS, NEW, OLD, USUAL, Drill, moment, stock, text, units


def halts(market):
    return [(clock_text(each.time), clock_text(each.until), each.why.clause) for each in market.of(Stopped)]


def gaps_to(price, edition=USUAL):
    return (
        Drill("09:50", stock(close="100.00", index_member=True), rulebook=edition).trade_at(price).at("10:00")
    )


@pytest.mark.parametrize(("edition", "clause"), [(OLD, "18.3"), (USUAL, "17.3"), (NEW, "17.3")])
@pytest.mark.parametrize(("price", "stops"), [("90.01", False), ("90.00", True), ("89.99", True)])
def test_the_first_rule(edition, clause, price, stops):
    assert halts(gaps_to(price, edition)) == [("10:00:00", "10:30:00", clause)] * stops


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize(("price", "stops"), [("85.01", False), ("85.00", True), ("84.99", True)])
def test_the_second_rule_waits_for_the_reopening_call(edition, price, stops):
    market = gaps_to("90.00", edition)
    market.buy(100, "90.00")
    assert market.refusal[0] is Reason.CIRCUIT_BREAKER
    assert market.at("10:30").cause[:2] == (5, Reason.REOPENING_CALL)
    assert [each[:2] for each in halts(market.trade_at(price).at("10:35"))] == [
        ("10:35:00", "11:35:00")
    ] * stops


@pytest.mark.parametrize(
    ("edition", "price", "stops"),
    [(USUAL, "80.01", False), (USUAL, "80.00", True), (NEW, "79.99", True), (OLD, "70.00", False)],
)
def test_the_third_rule_is_not_in_2007(edition, price, stops):
    market = gaps_to("90.00", edition).at("10:30").trade_at("85.00").at("11:35")
    assert len(halts(market.trade_at(price).at("11:40"))) == stops


def near_the_edge(time, edition=USUAL):
    """One of two members opens at −19.8%, so that the index is at −9.9% and no band is near."""
    members = (stock(symbol, "100.00", index_member=True) for symbol in ("PETR4", "VALE5"))
    return Drill("09:50", *members, rulebook=edition).trade_at("80.20").at(time)


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize(
    ("time", "until", "end"),
    [
        ("16:00:00", "16:30:00", "17:00:00"),
        ("16:00:01", "16:30:01", "17:01:00"),
        ("16:20:00", "16:50:00", "17:20:00"),
        ("16:29:59", "16:59:59", "17:30:00"),
        ("16:30:00", None, "17:00:00"),
        ("16:30:01", None, "17:00:00"),
    ],
)
def test_the_last_half_hour_is_traded_in_one_piece(edition, time, until, end):
    market = near_the_edge(time, edition).trade_at("80.00")
    assert [each[1] for each in halts(market)] == [until] * bool(until)
    closed = [
        each
        for each in market.at("23:00").of(PhaseChanged)
        if (each.segment, each.phase) == ("cash", "closed")
    ]
    assert clock_text(closed[0].time) == end


def test_a_late_second_rule_is_cut_short_and_tomorrow_is_an_ordinary_day():
    market = gaps_to("90.00").at("10:30").trade_at("85.10").at("16:20").trade_at("85.00")
    assert halts(market) == [("16:20:00", "17:00:00", "17.3")]
    assert (market.at("17:24").phase(), market.at("17:25").phase(), market.at("18:00").phase()) == (
        "continuous",
        "closing",
        "after-market",
    )
    assert market.next_day("16:55").phase() is Phase.CLOSING


@pytest.mark.parametrize(("edition", "sold"), [(OLD, 200), (USUAL, 300)])
def test_in_2007_trades_after_the_limit_are_cancelled(edition, sold):
    market = near_the_edge("11:00", edition)
    for price in ("80.10", "80.00", "79.90"):
        market.buy(100, price)
    market.sell(300, "79.00", account="ANA")
    assert (len(halts(market)), market.position("ANA")[0]) == (1, -sold)
    assert text(market.listing.quote.low) == ("80.00" if edition == OLD else "79.90")


def test_the_forecast_sees_the_breaker_coming():
    market = near_the_edge("11:00")
    market.buy(100, "80.00")
    _, events = market.exchange.preview(NewOrder("x", "ANA", "PETR4", Side.SELL, 100, units("80.00")))
    assert (type(events[-1]), market.phase()) == (Stopped, Phase.CONTINUOUS)


@pytest.mark.parametrize(("technical", "refusal"), [(True, (Reason.TECHNICAL_HALT, "17.1")), (False, None)])
def test_only_a_technical_interruption_refuses_cancellations(technical, refusal):
    market = Drill("11:00")
    bid = market.buy(100, "19.00")
    assert market.rule(Halt, "the cause", technical=technical).cancel(bid).refusal == refusal
    assert market.at("12:00").rule(Resume, 10).cause == (
        10,
        Reason.REOPENING_CALL,
        "17.1" if technical else "29.1",
    )


@pytest.mark.parametrize(
    ("time", "minutes", "end"),
    [
        ("16:29:59", 10, None),
        ("16:30", 30, "17:30:00"),
        ("16:58", 10, "17:10:00"),
        ("16:40", 31, None),
        ("17:00", 5, "17:05:00"),
        ("17:05", 20, "17:20:00"),
        ("17:05", 5, None),
        ("17:26", 30, "17:30:00"),
        ("17:30", 30, None),
    ],
)
def test_an_interruption_in_the_last_half_hour_may_extend_the_session(time, minutes, end):
    market = Drill("16:00").rule(Halt, "a fault", technical=True).at(time).rule(Resume, extend=minutes)
    assert (None if market.refusal else clock_text(market.listing.timetable.regular_end())) == end


def test_an_auction_that_a_halt_cuts_short_is_owed_its_time():
    market = (
        Drill("11:00", stock(average_quantity=1000))
        .trade_at("20.00", 20_000)
        .at("11:20")
        .rule(Halt, "a fault", 10)
    )
    assert (market.trades, market.at("11:30").auction_minutes) == ([], 40)
    assert market.at("12:10").trades[0][2] == 20_000


def test_a_suspension_reaches_odd_lots_and_options_and_outlasts_the_day():
    market = Drill("11:00", stock(index_member=True, options=True), stock("VALE5"))
    bid, series = (
        market.buy(100, "19.00", validity="gtc"),
        market.exchange.options.chains["PETR4"].listings[-1].symbol,
    )
    market.rule(Suspend, "PETR4", "a merger").next_day("11:00")
    assert [market.phase(each) for each in ("PETR4", "PETR4F", series, "VALE5")] == [Phase.SUSPENDED] * 3 + [
        Phase.CONTINUOUS
    ]
    market.buy(100, "20.00")
    assert market.refusal == (Reason.SUSPENDED, "18.1")
    market.rule(Reopen, "PETR4", 15, cancel_orders=True)
    assert (market.removed, market.auction_minutes) == ([(bid, 100, Reason.CANCELLED_AT_REOPENING)], 15)
    assert market.rule(Reopen, "PETR4").refusal[0] is Reason.NOT_STOPPED


@pytest.mark.parametrize(
    ("edition", "security", "expected"),
    [
        (
            USUAL,
            Security.ETF,
            {
                "4.99": "continuous",
                "5": "auction",
                "5.01": "auction",
                "39.99": "auction",
                "40": "suspended",
                "40.01": "suspended",
            },
        ),
        (NEW, Security.ETF, {"4.99": "continuous", "5": "auction", "39.99": "auction", "40": "suspended"}),
        *(
            (
                each,
                Security.PORTFOLIO,
                {"5": "continuous", "39.99": "continuous", "40": "suspended", "40.01": "suspended"},
            )
            for each in EDITIONS
        ),
    ],
)
def test_a_fund_follows_the_suspended_share_of_its_portfolio(edition, security, expected):
    def phase(share):
        fund = stock(
            "FUND11", security=security, portfolio={"PETR4": Decimal(share), "VALE5": 100 - Decimal(share)}
        )
        market = Drill("11:00", stock(close="13.37"), stock("VALE5", "27.41"), fund, rulebook=edition)
        found = market.rule(Suspend, "PETR4", "a merger").phase("FUND11")
        assert market.rule(Reopen, "PETR4").at("11:30").phase("FUND11") is Phase.CONTINUOUS
        return found

    assert {share: phase(share) for share in expected} == expected


CRASH = "".join(
    f'[[stock]]\nsymbol = "{symbol}"\nclose = 100.00\nindex_member = true\n' for symbol in ("AAAA3", "BBBB3")
)


def test_a_scripted_crash_halts_twice_and_makes_the_day_longer(tmp_path):
    """Steps of under 3% need no auction, until the reference band calls one at −10%."""
    steps = [
        ("14:00", "97.50"),
        ("14:05", "95.00"),
        ("14:10", "92.50"),
        ("14:15", "90.00"),
        ("15:00", "88.00"),
        ("15:30", "86.00"),
        ("15:50", "85.00"),
        ("17:10", "84.00"),
    ]
    sheet = "time,account,symbol,side,quantity,price\n" + "".join(
        f"{time},{side.upper()}ER,{symbol},{side},100,{price}\n"
        for time, price in steps
        for symbol in ("AAAA3", "BBBB3")
        for side in ("buy", "sell")
    )
    session = tmp_path / "crash.pregao"
    market = (
        write(tmp_path, "crash.toml", "crowd = false\n" + CRASH),
        "--orders",
        write(tmp_path, "crash.csv", sheet),
    )
    rows("run", *market, "--until", "16:00", "--save", session)
    assert [row["close"] for row in rows("run", session)] == ["84.00", "84.00"]
    assert [
        (row["start"][11:16], row["end"][11:16], row["clause"]) for row in rows("report", session, "halts")
    ] == [
        ("14:20", "14:50", "17.3"),
        ("15:50", "16:50", "17.3"),
    ]
    auctions = rows("report", session, "auctions", "--symbol", "AAAA3")
    assert [(row["kind"], row["start"][11:16], row["end"][11:16]) for row in auctions[1:]] == [
        ("price", "14:15", "14:20"), ("reopening", "14:50", "14:55"),
        ("reopening", "16:50", "16:55"), ("closing", "17:15", "17:20"),
    ]  # fmt: skip
    assert rows("report", session, "rejections") == []
    assert {row["status"] for row in rows("report", session, "orders")} == {"filled"}


def test_bad_news_makes_the_crowd_crash_the_market(tmp_path):
    news = '[[event]]\ntime = 11:00:00\naction = "news"\ntext = "A default"\npercent = -13\n'
    rows(
        "run", write(tmp_path, "news.toml", "news = false\n" + LIVELY + news), "--save", tmp_path / "s.pregao"
    )
    first = rows("report", tmp_path / "s.pregao", "halts")[0]
    assert "11:00" <= first["start"][11:16] <= "11:45" and first["reason"] == "circuit_breaker"
    assert rows("report", tmp_path / "s.pregao", "trades")[-1]["time"][11:16] >= "17:00"


def levels(market):
    return [
        (clock_text(each.time), text(each.level)) for each in market.events if type(each) is IndexPublished
    ]


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize("extended_at", ["17:05", "17:08"])
def test_a_session_extended_after_its_closing_time_closes_through_a_call(edition, extended_at):
    """The halt ends by itself at 17:06."""
    market = Drill("16:50", rulebook=edition).rule(Halt, "a fault", 16, technical=True).at(extended_at)
    assert market.rule(Resume, extend=20).auction_end == "17:20:00"
    assert [each[2:] for each in market.trade_at("20.40").at("17:20").trades] == [(100, "20.40")]
    assert (levels(market)[-1], market.phase()) == (("17:20:00", "51000.00"), Phase.CLOSED)
    assert market.at("18:10").phase() is Phase.AFTER_MARKET


@pytest.mark.parametrize(
    ("halted", "asked", "end"),
    [
        ("16:35", "16:50", "17:20:00"),
        ("16:35", "16:57", "17:20:00"),
        ("16:20:01", "16:50", "17:20:00"),
        ("16:20", "16:50", None),
        ("16:35", "17:00", None),
        ("17:01", "17:05", None),
    ],
)
def test_a_halt_of_ten_minutes_may_extend_the_session_once_it_is_over(halted, asked, end):
    market = Drill(halted).rule(Halt, "a fault", 10, technical=True).at(asked).rule(Resume, extend=20)
    if end is None:
        assert market.refusal == (Reason.CANNOT_EXTEND_SESSION, "17.1")
    else:
        assert market.at("17:16").auction_end == end
        assert market.listing.auction.terms.start == moment("16:55" if asked > "16:55" else "17:15")


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize("suspended", [False, True])
def test_a_closing_call_stopped_across_the_close_is_held_afterwards(edition, suspended):
    market = Drill("16:56", rulebook=edition).trade_at("20.40").at("16:59")
    if suspended:
        market.rule(Suspend, "PETR4", "a merger").at("17:01").rule(Reopen, "PETR4", 5)
    else:
        market.rule(Halt, "a fault", 2, technical=True).at("17:01")
    assert [each[2:] for each in market.at("17:06").trades] == [(100, "20.40")]
    assert levels(market)[-1] == ("17:06:00", "51000.00")
    assert len(market.at("17:50").trade_at("20.50").trades) == 1


def test_a_halt_that_lasts_until_the_day_ends_fixes_nothing():
    market = Drill("16:56").trade_at("20.40").rule(Halt, "a fault").at("19:00")
    assert (market.trades, market.phase()) == ([], Phase.CLOSED)
