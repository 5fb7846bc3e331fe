import datetime as dt

import pytest

from exchange.core.events import Amended, Expired, Trade, Triggered
from exchange.core.reasons import Reason
from exchange.core.terms import Validity
from tests.drills import Drill, stock


@pytest.fixture
def market():
    return Drill("11:00", stock(index_member=True, shares=1_000_000))


def test_price_comes_before_time_and_the_resting_order_sets_the_price(market):
    dear, first, second = market.sell(100, "20.02"), market.sell(100, "20.01"), market.sell(100, "20.01")
    bid = market.buy(400, "20.05")
    assert market.trades == [
        (bid, first, 100, "20.01"),
        (bid, second, 100, "20.01"),
        (bid, dear, 100, "20.02"),
    ]
    assert market.bids == [(bid, 100, "20.05")]


def test_a_market_order_takes_one_level_and_rests_there(market):
    near, far = market.sell(100, "20.01"), market.sell(100, "20.02")
    bid = market.buy(300, type="market")
    assert market.trades == [(bid, near, 100, "20.01")]
    assert (market.bids, market.asks) == ([(bid, 200, "20.01")], [(far, 100, "20.02")])


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "refusal"),
    [
        (150, "20.00", {}, (Reason.NOT_A_ROUND_LOT, "2.2.1")),
        (0, "20.00", {}, (Reason.QUANTITY_NOT_POSITIVE, "2.2.1")),
        (100, "20.00", {"symbol": "PETR4F"}, (Reason.NOT_AN_ODD_LOT, "2.2.4")),
        (99, "20.00", {"symbol": "PETR4F"}, None),
        (100_000, "20.00", {}, None),
        (100_100, "20.00", {}, (Reason.ABOVE_SIZE_LIMIT, "12.5")),
        (10**15, "20.00", {}, (Reason.BEYOND_SYSTEM_LIMITS, "12.5")),
        (100_000, "9000000.00", {}, (Reason.BEYOND_SYSTEM_LIMITS, "12.5")),
        (100, "20.005", {}, (Reason.OFF_TICK, "12.1")),
        (100, "0", {}, (Reason.PRICE_NOT_POSITIVE, "12.1")),
        (100, None, {}, (Reason.PRICE_MISSING, "12.1")),
        (100, "20.00", {"type": "moc"}, (Reason.PRICE_NOT_WANTED, "12.1")),
        (100, "20.00", {"symbol": "NOPE3"}, (Reason.UNKNOWN_SYMBOL, "8.1.1")),
        (100, None, {"type": "market"}, (Reason.NO_OPPOSITE_ORDER, "12.1")),
        (100, None, {"type": "moa"}, (Reason.NO_AUCTION_RUNNING, "4.3.2")),
        (100, None, {"type": "moc", "validity": "gtc"}, (Reason.VALIDITY_NOT_ALLOWED, "12.6")),
        (100, "20.10", {"type": "stop"}, (Reason.TRIGGER_MISSING, "12.1")),
        (100, "20.10", {"trigger": "20.05"}, (Reason.TRIGGER_NOT_WANTED, "12.1")),
        (100, "20.10", {"type": "stop", "trigger": "20.00"}, (Reason.BUY_TRIGGER_REACHED, "12.1")),
        (100, "20.00", {"validity": "gtd"}, (Reason.EXPIRY_MISSING, "12.6")),
        (100, "20.00", {"validity": "gtd", "expires": dt.date(2014, 3, 7)}, (Reason.EXPIRY_PAST, "12.6")),
        (100, "20.00", {"expires": dt.date(2014, 3, 11)}, (Reason.EXPIRY_NOT_WANTED, "12.6")),
        (500, "20.00", {"display": 50}, (Reason.BAD_DISPLAY, "4.3.3")),
        (500, "20.00", {"display": 600}, (Reason.BAD_DISPLAY, "4.3.3")),
        (500, "20.00", {"display": 100, "validity": "ioc"}, (Reason.ICEBERG_NOT_ALLOWED, "4.3.3")),
    ],
)
def test_what_is_refused_and_why(market, quantity, price, terms, refusal):
    market.buy(quantity, price, **terms)
    assert market.refusal == refusal


def test_unknown_finished_and_repeated_ids(market):
    assert market.cancel("nobody").refusal == (Reason.UNKNOWN_ORDER, "12.2")
    bid = market.buy(100, "20.00")
    assert market.cancel(bid, account="OTHER").refusal == (Reason.UNKNOWN_ORDER, "12.2")
    market.sell(100, "20.00")
    assert market.amend(bid, 200).refusal == (Reason.ORDER_FINISHED, "12.2")
    market.buy(100, "20.00", id=bid)
    assert market.refusal[0] is Reason.DUPLICATE_ID


def test_odd_lots_have_their_own_book_and_the_same_position(market):
    market.sell(100, "20.00", account="A")
    market.buy(30, "20.00", symbol="PETR4F", account="B")
    assert market.trades == []
    market.sell(30, "20.00", symbol="PETR4F", account="A")
    assert market.exchange.accounts["B"].positions["PETR4"].quantity == 30
    assert market.listing.quote.trades == 0


def test_ioc_keeps_what_it_can_fill(market):
    market.sell(100, "20.00")
    bid = market.buy(300, "20.00", validity="ioc")
    assert (len(market.trades), market.removed, market.bids) == (1, [(bid, 200, Reason.IOC_REMAINDER)], [])


def test_fok_is_all_or_nothing_and_counts_hidden_quantity(market):
    market.sell(300, "20.00", display=100)
    bid = market.buy(400, "20.00", validity="fok")
    assert (market.trades, market.removed) == ([], [(bid, 400, Reason.FOK_UNFILLED)])
    market.buy(300, "20.00", validity="fok")
    assert [trade[2] for trade in market.trades] == [100, 100, 100]


def test_an_icebergs_refill_goes_to_the_back(market):
    iceberg, plain = market.sell(500, "20.00", display=200), market.sell(100, "20.00")
    bid = market.buy(400, "20.00")
    assert market.trades == [
        (bid, iceberg, 200, "20.00"),
        (bid, plain, 100, "20.00"),
        (bid, iceberg, 100, "20.00"),
    ]
    assert market.asks == [(iceberg, 100, "20.00")]


def test_an_order_stops_at_its_own_account(market):
    other, own = market.sell(100, "20.00"), market.sell(100, "20.01", account="ME")
    bid = market.buy(300, "20.02", account="ME")
    assert market.trades == [(bid, other, 100, "20.00")]
    assert (market.removed, market.asks) == ([(bid, 200, Reason.SELF_TRADE)], [(own, 100, "20.01")])


@pytest.mark.parametrize(
    ("change", "keeps"),
    [({"quantity": 100}, True), ({"validity": Validity.GTC}, True), ({"quantity": 400}, False)],
)
def test_only_a_larger_quantity_or_a_new_price_loses_priority(market, change, keeps):
    first, second = market.buy(300, "20.00"), market.buy(300, "20.00")
    assert market.amend(first, **change).of(Amended)[0].kept_priority is keeps
    assert market.bids[0][0] == (first if keeps else second)


def test_a_price_changed_and_changed_back_is_last_in_the_queue(market):
    first, second = market.buy(100, "20.00"), market.buy(100, "20.00")
    market.amend(first, price="19.99").amend(first, price="20.00")
    assert [order for order, *_ in market.bids] == [second, first]


def test_an_amended_quantity_is_the_new_total(market):
    bid = market.buy(500, "20.00")
    market.sell(200, "20.00")
    assert market.amend(bid, 200).refusal == (Reason.NOT_ABOVE_FILLED, "13.3")
    assert market.amend(bid, 500).refusal == (Reason.NOTHING_TO_AMEND, "13.3")
    assert market.amend(bid, 300).bids == [(bid, 100, "20.00")]
    ask = market.sell(100, "20.05")
    assert market.amend(bid, price="20.05").trades == [(bid, ask, 100, "20.05")]


def test_stops_released_together_enter_in_the_order_they_were_placed(market):
    far = market.buy(100, "20.10", type="stop", trigger="20.04")
    near = market.buy(100, "20.10", type="stop", trigger="20.02")
    unreached = market.buy(100, "20.30", type="stop", trigger="20.20")
    assert market.bids == []
    ask = market.sell(200, "20.05")
    bid = market.buy(100, "20.05")
    assert [event.id for event in market.of(Triggered)] == [far, near]
    assert market.trades == [(bid, ask, 100, "20.05"), (far, ask, 100, "20.05")]
    assert market.bids == [(near, 100, "20.10")]
    assert market.cancel(unreached).refusal is None


def test_one_stop_triggers_the_next(market):
    for price in ("19.95", "19.90", "19.85"):
        market.buy(100, price)
    market.sell(100, "19.80", type="stop", trigger="19.90")
    market.sell(100, "19.80", type="stop", trigger="19.95")
    market.sell(100, "19.95")
    assert [trade[3] for trade in market.trades] == ["19.95", "19.90", "19.85"]


def test_a_cross_goes_ahead_at_the_best_price_but_not_behind_a_better_one(market):
    bid, ask = market.buy(100, "20.00"), market.sell(100, "20.05")
    assert market.cross(500, "19.99").refusal == (Reason.CROSS_BEHIND_BOOK, "14.1")
    assert market.cross(500, "20.06").refusal == (Reason.CROSS_BEHIND_BOOK, "14.1")
    assert market.cross(500, "20.02", seller="ANA").refusal == (Reason.CROSS_WITH_ITSELF, "13.2")
    (trade,) = market.cross(500, "20.00").of(Trade)
    assert (trade.buy_account, trade.sell_account, trade.quantity, trade.cross) == ("ANA", "BETO", 500, True)
    assert (market.bids, market.asks) == ([(bid, 100, "20.00")], [(ask, 100, "20.05")])


def test_a_cross_sent_to_auction_loses_its_priority(market):
    earlier = market.sell(200, "21.00")
    assert market.cross(500, "21.00").auction_minutes == 5
    assert market.cancel("o2", account="BETO").refusal == (Reason.LOCKED_IN_AUCTION, "4.3.3")
    assert market.at("11:05").trades == [("o2", earlier, 200, "21.00"), ("o2", "o2", 300, "21.00")]
    assert market.cancel("o2").asks == []


def test_validities_at_the_end_of_the_day(market):
    day = market.buy(100, "19.00")
    market.buy(100, "19.00", validity="gtc", id="gtc")
    market.buy(100, "19.00", validity="gtd", expires=dt.date(2014, 3, 10), id="today")
    market.buy(100, "19.00", validity="gtd", expires=dt.date(2014, 3, 11), id="tomorrow")
    assert market.at("17:59:59").of(Expired) == []
    assert [event.id for event in market.at("18:00").of(Expired)] == [day, "today"]
    assert set(market.exchange.orders) == {"gtc", "tomorrow"}
