"""Corrections, claims, errors, and auctions at the Trading Official's word."""

from decimal import Decimal

import pytest

from exchange.core.events import NewsPublished, TradeCorrected
from exchange.core.reasons import Reason
from exchange.core.rulings import (
    CallAuction,
    CancelTrade,
    Claim,
    CorrectTrade,
    ExtendAuction,
    Halt,
    HoldAuction,
    Penalise,
    PublishNews,
    ReleaseAuction,
    Reopen,
    RepeatAuction,
    ReviewClose,
    RuleOnClaim,
    SetLimits,
    SpecialAuction,
    Suspend,
    UndoError,
)
from exchange.core.terms import Phase, Sanction
from exchange.text.wording import correction_text
from tests.drills import EDITIONS, NEW, OLD, USUAL, Drill, check_conservation, stock, text, units


def traded(edition=USUAL):
    """Trades 1 to 6. ANA bought 100 at 20.00 and at 20.20, and sold 100 at 20.30."""
    market = (
        Drill("11:00", stock(), rulebook=edition)
        .trade_at("20.10", 1000)
        .trade_at("19.90", 1000)
        .trade_at("20.40", 1000)
    )
    return (
        market.trade_at("20.00", buyer="ANA").trade_at("20.20", buyer="ANA").trade_at("20.30", seller="ANA")
    )


def test_a_cancelled_trade_unwinds_position_fees_and_statistics():
    market = traded()
    assert market.position("ANA") == (100, "20.00")
    assert market.rule(CancelTrade, "5", "a slip").refusal is None
    quote, ana = market.listing.quote, market.exchange.accounts["ANA"]
    assert (market.position("ANA"), quote.trades, quote.quantity, text(quote.volume)) == (
        (0, "30.00"),
        5,
        3200,
        "64430.00",
    )
    # All that is left is a day trade of 4,030.00: 0.20 + 0.73.
    assert text(market.at("18:00").exchange.accounts["ANA"].cash) == "29.07"
    market.rule(SetLimits, "BETO").rule(CorrectTrade, "4", "the wrong client", buyer="BETO")
    assert (market.position("ANA"), text(ana.cash), market.position("BETO")) == (
        (-100, "0.00"),
        "2029.39",
        (100, "0.00"),
    )
    check_conservation(market.exchange)


def test_a_corrected_price_and_quantity_are_played_again():
    market = traded().rule(CorrectTrade, "4", "a slip", units("20.05"), 300)
    assert market.position("ANA") == (300, "21.25")  # the average was 20.0875
    assert market.rule(CorrectTrade, "4", "a slip", units("20.055")).refusal[0] is Reason.OFF_TICK
    assert market.rule(CorrectTrade, "4", "a slip", units("20.41")).refusal[0] is Reason.WOULD_CHANGE_PRICES


@pytest.mark.parametrize(
    ("trade", "time", "refused"),
    [
        ("1", "12:00", True),
        ("2", "12:00", True),
        ("3", "12:00", True),
        ("6", "12:00", False),
        ("6", "17:00", True),
    ],
)
def test_the_open_the_extremes_and_the_close_stand(trade, time, refused):
    assert traded().at(time).rule(CancelTrade, trade, "a slip").refusal == (
        (Reason.WOULD_CHANGE_PRICES, "16.1") if refused else None
    )


@pytest.mark.parametrize(("quantity", "refused"), [(900, False), (1000, False), (1100, True)])
def test_more_than_a_fifth_of_the_days_quantity_is_substantial(quantity, refused):
    market = (
        Drill("11:00").trade_at("20.00", 4000).trade_at("20.00", quantity).rule(CancelTrade, "2", "a slip")
    )
    assert market.refusal == ((Reason.WOULD_CHANGE_QUANTITY, "16.1") if refused else None)


@pytest.mark.parametrize(("edition", "last"), [(OLD, "19:30:00"), (USUAL, "19:00:00"), (NEW, "19:00:00")])
def test_the_deadline(edition, last):
    assert traded(edition).at(last).rule(CancelTrade, "4", "a slip").refusal is None
    assert traded(edition).at(f"{last}.001").rule(CancelTrade, "4", "a slip").refusal == (
        Reason.CORRECTIONS_CLOSED,
        "2.1.5",
    )


def test_an_auctions_trade_stands_and_a_request_needs_grounds():
    market = Drill("09:50").trade_at("20.00").at("11:00").trade_at("20.00", 5000)
    assert market.rule(CancelTrade, "o1", "a slip").refusal == (Reason.AUCTION_TRADE_STANDS, "16.1")
    assert market.rule(CancelTrade, "2", " ").refusal == (Reason.NEEDS_GROUNDS, "16.2")
    assert market.rule(CancelTrade, "9", "a slip").refusal[0] is Reason.UNKNOWN_TRADE


def quick_trade(apart="11:00:30", quantity=1100, edition=USUAL):
    market = Drill("11:00", rulebook=edition)
    market.buy(100, "19.95", account="BEST")
    market.buy(100, "19.94", account="SECOND")
    market.sell(quantity, "20.00", account="SELLER")
    market.at(apart).buy(quantity, "20.00", account="BUYER")
    return market


@pytest.mark.parametrize("edition", EDITIONS)
@pytest.mark.parametrize(
    ("apart", "claimed", "claimant", "answer"),
    [
        ("11:00:29", "11:03:29", "BEST", Reason.CLAIM_FILED),
        ("11:00:30", "11:03:30", "BEST", Reason.CLAIM_FILED),
        ("11:00:30.001", "11:01", "BEST", Reason.NOT_A_QUICK_TRADE),
        ("11:00:30", "11:03:30.001", "BEST", Reason.CLAIM_TOO_LATE),
        ("11:00:30", "11:01", "SECOND", Reason.NOT_AT_BEST_PRICE),
    ],
)
def test_who_may_claim_and_when(edition, apart, claimed, claimant, answer):
    market = quick_trade(apart, edition=edition).at(claimed).rule(Claim, claimant, "1")
    assert (market.last[0].why.reason, market.last[0].why.clause) == (answer, "4.4")


def test_an_upheld_claim_sends_the_trade_to_an_auction_where_the_claimant_can_intervene():
    market = quick_trade().rule(Claim, "BEST", "1").at("11:01:30")
    assert (market.auction_minutes, market.position("BUYER")[0], market.theoretical[:2]) == (
        5,
        0,
        ("20.00", 1100),
    )
    market.buy(100, "20.05", account="BEST")
    market.at("11:07")
    assert [market.position(name)[0] for name in ("BEST", "BUYER", "SELLER")] == [100, 1000, -1100]


@pytest.mark.parametrize("quantity", [900, 1000])
def test_at_ten_lots_or_fewer_the_trade_stands_and_only_a_penalty_follows(quantity):
    market = quick_trade(quantity=quantity).rule(Claim, "BEST", "1").at("11:10").rule(RuleOnClaim, "1", True)
    assert (market.position("BUYER")[0], market.phase()) == (quantity, Phase.CONTINUOUS)
    assert [(each.name, each.sanction) for each in market.exchange.clearing.penalties.register] == [
        ("BUYER", "warning")
    ]


def test_a_dismissed_claim_is_not_upheld_later():
    market = quick_trade().rule(Claim, "BEST", "1").rule(RuleOnClaim, "1", False).at("11:10")
    assert (market.position("BUYER")[0], market.rule(Claim, "BEST", "1").refusal) == (
        1100,
        (Reason.CLAIM_TOO_LATE, "4.4"),
    )


@pytest.mark.parametrize(("agreed", "held", "last"), [(False, 100, "20.50"), (True, 0, "20.00")])
def test_an_error_order_loses_its_balance_and_its_trades_only_by_agreement(agreed, held, last):
    market = Drill("11:00")
    market.sell(100, "20.50")
    market.sell(100, "25.00")
    slip = market.buy(1000, "200.00", account="ANA")
    market.at("11:02").rule(UndoError, "PETR4", agreed)
    assert (market.removed, market.trades, market.phase()) == (
        [(slip, 900, Reason.ERROR_ORDER)],
        [],
        Phase.CONTINUOUS,
    )
    assert (market.position("ANA")[0], text(market.listing.quote.last)) == (held, last)
    assert market.rule(UndoError, "PETR4").refusal == (Reason.NO_ERROR_ORDER, "4.5")


@pytest.mark.parametrize(("cancels", "held"), [(False, 100), (True, 0)])
def test_a_distorted_close_is_repositioned(cancels, held):
    market = Drill("11:00").trade_at("20.00")
    assert market.rule(ReviewClose, "PETR4").refusal == (Reason.NO_CLOSE_TO_REVIEW, "12.7")
    market.at("16:54").trade_at("20.50", buyer="ANA").at("17:05").rule(ReviewClose, "PETR4", cancels)
    assert (market.position("ANA")[0], text(market.exchange.venue.index.level)) == (held, "50000.00")
    assert text(market.next_day().listing.instrument.close) == "20.00"


def test_an_auction_is_called_extended_held_and_released():
    market = Drill("11:00").rule(CallAuction, "PETR4", "a large lot", 3)
    assert market.cause == (3, Reason.OFFICIAL_AUCTION, "13.4")
    assert market.rule(CallAuction, "PETR4", "again").refusal[0] is Reason.NOT_TRADING
    assert market.rule(ExtendAuction, "PETR4", 2).auction_end == "11:05:00"
    assert (
        market.rule(HoldAuction, "PETR4").at("11:04").rule(ReleaseAuction, "PETR4").auction_end == "11:05:00"
    )
    assert market.trade_at("20.00").rule(HoldAuction, "PETR4").at("11:30").trades == []
    assert market.rule(ReleaseAuction, "PETR4").auction_end == "11:35:00"
    assert len(market.at("11:35").trades) == 1


def test_a_repeated_auction_gives_the_broker_who_was_cut_off_its_turn():
    market = Drill("09:50").trade_at("20.00", buyer="ANA").at("10:02").rule(RepeatAuction, "PETR4")
    market.buy(100, "20.10", account="BETO")
    market.at("10:07")
    assert (market.position("ANA")[0], market.position("BETO")[0], text(market.listing.quote.open)) == (
        0,
        100,
        "20.01",
    )


def test_two_traders_may_agree_to_a_regular_auction():
    assert Drill("11:00").cross(100, "20.00", minutes=8).cause == (8, Reason.AGREED_AUCTION, "13.4")


@pytest.mark.parametrize(
    ("asset", "book", "court", "clause"),
    [("PETR4", "PETR4L", "", "13.5"), ("GONE3", "GONE3", "3rd Civil Court", "19.1")],
)
def test_a_special_auction_takes_only_buyers(asset, book, court, clause):
    market = Drill("11:00")
    market.symbol = book
    assert market.rule(SpecialAuction, "ESTATE", asset, 137, units("15.00"), 10, court).cause[::2] == (
        10,
        clause,
    )
    market.sell(1, "14.00")
    assert market.refusal == (Reason.BUYERS_ONLY, "13.5")
    market.buy(100, "16.00", account="ANA")
    market.buy(100, "15.50", account="BETO")
    assert [trade[2:] for trade in market.at("11:10").trades] == [(100, "15.50"), (37, "15.50")]
    assert (
        market.next_day().position("ESTATE", asset)[0],
        text(market.exchange.listings["PETR4"].quote.last),
    ) == (-137, "20.00")
    check_conservation(market.exchange)


def test_news_may_send_the_stock_to_auction():
    market = Drill("11:00").rule(PublishNews, "A takeover", Decimal(30), "PETR4", 20)
    assert (market.of(NewsPublished)[0].move, market.cause) == (3000, (20, Reason.NEWS_AUCTION, "4.2.1.5"))
    assert market.rule(PublishNews, "The end", Decimal(-100)).refusal[0] is Reason.OUT_OF_RANGE


@pytest.mark.parametrize("time", ["17:40", "18:30"])
@pytest.mark.parametrize(
    ("price", "quantity", "reason"),
    [
        ("19.60", None, None),
        ("20.40", None, None),
        ("19.59", None, Reason.AFTER_MARKET_LIMIT),
        ("20.41", None, Reason.AFTER_MARKET_LIMIT),
        (None, 300, None),  # 200 more, of the day's 1,000
        (None, 400, Reason.WOULD_CHANGE_QUANTITY),
        (None, 1_000_000, Reason.AFTER_MARKET_NO_AUCTION),
    ],
)
def test_a_corrected_after_market_trade_keeps_to_that_sessions_limits(time, price, quantity, reason):
    market = Drill("11:00", stock(index_member=True, average_quantity=10_000)).cross(900, "20.00")
    market.at("17:35").cross(100, "20.00").at(time).rule(CorrectTrade, "2", "a slip", units(price), quantity)
    assert (market.refusal and market.refusal[0]) is reason


@pytest.mark.parametrize("side", ["buyer", "seller"])
def test_a_trade_goes_only_to_an_account_that_may_trade_and_the_market_is_told(side):
    market = traded().rule(Penalise, "ANA", Sanction.SUSPENSION, "a fraud", days=10)
    assert market.rule(CorrectTrade, "1", "a slip", **{side: "ANA"}).refusal[0] is Reason.BARRED
    assert market.rule(CorrectTrade, "1", "a slip", **{side: "TYPO"}).refusal[0] is Reason.UNKNOWN_PARTICIPANT
    (event,) = market.rule(CorrectTrade, "1", "a slip", **{side: "O3"}).of(TradeCorrected)
    assert correction_text(event) == f"Trade 1 corrected to 1,000 PETR4 at 20.10. The {side} was replaced"


def with_a_fund():
    return Drill("11:00", stock("BOVA11", "50.00", segment="etf", tracks="IBOV"), stock(index_member=True))


def test_news_cannot_move_a_fund_away_from_its_portfolio():
    market = with_a_fund().rule(PublishNews, "A crash", Decimal(-25), "BOVA11F")
    assert market.refusal == (Reason.FUND_HAS_NO_NEWS, "4.2.1.3")
    assert market.rule(PublishNews, "A new manager", Decimal(0), "BOVA11", 5).auction_minutes == 5


def test_a_funds_auction_names_the_centre_that_it_was_measured_from():
    assert with_a_fund().trade_at("50.10").trade_at("37.00").cause[1] is Reason.LAST_PRICE_BAND
    market = with_a_fund().trade_at("50.10").trade_at("20.40", symbol="PETR4").at("11:01").trade_at("37.00")
    assert (market.cause[1], text(market.listing.auction.terms.why.facts["centre"])) == (
        Reason.INDICATIVE_BAND,
        "51.00",
    )


def claimed_at(time):
    """ANA buys 2,000 from BETO at once, and the claim is upheld a minute later."""
    market = Drill("10:30").trade_at("20.00").at(time)
    market.sell(2000, "20.00", account="BETO")
    market.sell(100, "20.00", account="BEST")
    return market.rule(Claim, "BEST", market.buy(2000, "20.00", account="ANA"))


@pytest.mark.parametrize(("time", "fixed"), [("11:00", "11:15"), ("16:54", "17:09")])
def test_a_claim_upheld_during_a_halt_is_auctioned_when_trading_resumes(time, fixed):
    market = claimed_at(time).rule(Halt, "a fault", 10).at(fixed)
    assert [each[2:] for each in market.trades] == [(100, "20.00"), (1900, "20.00")]
    assert [market.position(name)[0] for name in ("ANA", "BEST", "BETO")] == [2000, -100, -1900]


def test_a_claim_upheld_during_a_suspension_gets_its_five_minutes_in_the_closing_call():
    market = claimed_at("16:54").rule(Suspend, "PETR4", "a merger").at("16:57").rule(Reopen, "PETR4", 0)
    assert (market.position("ANA")[0], market.auction_end) == (0, "17:02:00")
    assert market.at("17:02").position("ANA")[0] == 2000


def test_a_claim_in_the_after_market_promises_no_auction():
    market = claimed_at("17:40").at("17:41")
    assert (market.notices, market.position("ANA")[0]) == ([Reason.LATE_CLAIM_UPHELD], 0)
