"""Each threshold of 4.2 just below, at and above its edge, in each edition that has it."""

import pytest

from exchange.core.events import Accepted
from exchange.core.reasons import Reason
from exchange.core.terms import Phase
from exchange.simulation.scenario.scenario import Unit
from tests.drills import EDITIONS, NEW, OLD, USUAL, Drill, account, stock, text

every_edition = pytest.mark.parametrize("edition", EDITIONS)


def market_of(edition, *stocks, time="11:00", **settings):
    return Drill(time, *stocks, rulebook=edition, **settings)


def minutes_for(market, quantity):
    """The word for an order that needs an announcement."""
    market.trade_at("20.00", quantity)
    return market.refusal[0] if market.refusal else market.auction_minutes


@pytest.mark.parametrize(
    ("edition", "settings", "moves"),
    [
        (
            USUAL,
            {"index_member": True},
            {
                "102.99": None,
                "103.00": 5,
                "108.99": 5,
                "109.00": 15,
                "109.01": 15,
                "97.01": None,
                "97.00": 5,
                "91.01": 5,
                "91.00": 15,
            },
        ),
        (
            OLD,
            {"index_member": True},
            {
                "102.99": None,
                "103.00": 5,
                "109.99": 5,
                "110.00": 15,
                "110.01": 15,
                "97.01": None,
                "97.00": 5,
                "90.01": 5,
                "90.00": 15,
            },
        ),
        (
            OLD,
            {},
            {
                "109.99": None,
                "110.00": 5,
                "119.99": 5,
                "120.00": 15,
                "149.99": 15,
                "150.00": 30,
                "199.99": 30,
                "200.00": 60,
                "50.01": 15,
                "50.00": 60,
            },
        ),
        (NEW, {"index_member": True}, {"101.49": None, "101.50": 5, "101.51": 5, "98.51": None, "98.50": 5}),
        (
            NEW,
            {"indices": ("IBrX-100",)},
            {"108.49": None, "108.50": 5, "108.51": 5, "91.51": None, "91.50": 5},
        ),
        (NEW, {"segment": "etf"}, {"103.99": None, "104.00": 5, "104.01": 5, "96.01": None, "96.00": 5}),
    ],
)
def test_price_bands(edition, settings, moves):
    found = {
        price: market_of(edition, stock(close="100.00", **settings)).trade_at(price).auction_minutes
        for price in moves
    }
    assert found == moves


@pytest.mark.parametrize(
    ("price", "minutes"), [("2.09", None), ("2.10", 5), ("2.11", 5), ("1.91", None), ("1.90", 5)]
)
def test_in_2026_a_band_is_never_under_ten_cents(price, minutes):
    assert market_of(NEW, stock(close="2.00", index_member=True)).trade_at(price).auction_minutes == minutes


@pytest.mark.parametrize(
    ("side", "price", "refused"),
    [
        ("buy", "23.99", False),
        ("buy", "24.00", False),
        ("buy", "24.01", True),
        ("buy", "1.00", False),
        ("sell", "16.01", False),
        ("sell", "16.00", False),
        ("sell", "15.99", True),
        ("sell", "90.00", False),
    ],
)
def test_the_rejection_band_of_2026_spares_auctions_and_older_editions(side, price, refused):
    for edition, time, applies in ((NEW, "11:00", True), (NEW, "09:50", False), (USUAL, "11:00", False)):
        market = market_of(edition, time=time)
        getattr(market, side)(100, price)
        assert market.refusal == (
            (Reason.BEYOND_REJECTION_BAND, "B3 trading bands") if refused and applies else None
        )


@every_edition
@pytest.mark.parametrize(
    ("quantity", "minutes"), [(4900, None), (5000, 5), (5100, 5), (9900, 5), (10_000, 5), (10_100, 60)]
)
def test_quantity_against_the_average(edition, quantity, minutes):
    assert minutes_for(market_of(edition, stock(average_quantity=1000)), quantity) == minutes


ANNOUNCE = Reason.NEEDS_ANNOUNCEMENT


@every_edition
@pytest.mark.parametrize(
    ("symbol", "expected"),
    [
        (
            "PETR3",
            {
                4900: None,
                5000: 5,
                5100: 5,
                9900: 5,
                10_000: 60,
                10_100: 60,
                29_900: 60,
                30_000: ANNOUNCE,
                30_100: ANNOUNCE,
            },
        ),
        (
            "PETR4",
            {
                9900: None,
                10_000: 15,
                10_100: 15,
                29_900: 15,
                30_000: 60,
                30_100: 60,
                49_900: 60,
                50_000: ANNOUNCE,
            },
        ),
    ],
)
def test_quantity_against_the_capital_of_the_class(edition, symbol, expected):
    found = {
        quantity: minutes_for(market_of(edition, stock(symbol, shares=1_000_000)), quantity)
        for quantity in expected
    }
    assert found == expected


@pytest.mark.parametrize(
    ("edition", "symbol", "quantity", "day"),
    [
        *(
            (each, "PETR3", quantity, day)
            for each in EDITIONS
            for quantity, day in ((30_000, 11), (60_000, 11), (60_100, 12))
        ),
        (USUAL, "PETR4", 50_000, 11),
        (OLD, "PETR4", 199_900, 11),
        (OLD, "PETR4", 200_000, 11),
        (OLD, "PETR4", 200_100, 12),
    ],
)
def test_a_very_large_cross_is_auctioned_on_its_own_book_a_day_or_two_later(edition, symbol, quantity, day):
    market = market_of(edition, stock(symbol, shares=1_000_000)).cross(quantity, "20.00")
    assert (market.notices, market.trades) == ([Reason.ANNOUNCED], [])
    name, market.symbol = market.of(Accepted)[0].id, f"{symbol}L"
    assert market.cancel(name).refusal[0] is Reason.AUCTION_NOT_BEGUN
    assert market.on(f"2014-03-{day}", "10:59:59").phase() is Phase.CLOSED
    assert market.at("11:00").auction_minutes == 15
    rival = market.buy(1000, "20.10")
    market.at("11:15")
    assert market.trades == [(rival, name, 1000, "20.00"), (name, name, quantity - 1000, "20.00")]
    assert market.position("ANA", symbol)[0] == quantity - 1000
    assert market.exchange.listings[symbol].quote.trades == 0
    assert f"{symbol}L" not in market.next_day().exchange.listings


def test_size_is_what_would_trade_at_once_and_nothing_trades_before_the_auction():
    market = Drill("11:00", stock(average_quantity=1000))
    market.sell(4900, "20.00")
    market.buy(50_000, "20.00")
    assert (market.cause, len(market.trades)) == (None, 1)
    market.sell(5000, "20.00")
    assert (market.cause, market.trades) == ((5, Reason.ABOVE_AVERAGE, "4.2.1.1"), [])


@every_edition
def test_an_auctioned_quantity_becomes_the_days_average_but_not_for_crosses_or_tomorrow(edition):
    def after_an_auction():
        return market_of(edition, stock(average_quantity=1000)).trade_at("20.00", 11_000).at("12:00")

    assert after_an_auction().trade_at("20.00", 11_000).cause == (5, Reason.WITHIN_NEW_AVERAGE, "4.2.1.2")
    assert [minutes_for(after_an_auction(), each) for each in (4900, 110_000, 110_100)] == [None, 5, 60]
    assert after_an_auction().cross(11_000, "20.00").auction_minutes == 60
    # Tomorrow's average is (29 × 1,000 + 11,000) / 30 = 1,333.
    assert [minutes_for(after_an_auction().next_day("11:00"), each) for each in (6600, 6700, 13_400)] == [
        None,
        5,
        60,
    ]


@pytest.mark.parametrize(
    ("edition", "security", "expected"),
    [
        # A BDR whose issue is 5% of the foreign capital has a significant market here.
        (USUAL, stock("AAPL34", shares=10**8, bdrs=5_000_000, average_quantity=1000), {4900: None, 5000: 5}),
        (
            USUAL,
            stock("AAPL34", shares=10**8, bdrs=4_999_999, average_quantity=1000),
            {5000: None, 499_900: None, 500_000: 5},
        ),
        # An ETF's average is at least 20% of its creation lot.
        (
            USUAL,
            stock("BOVA11", segment="etf", creation_lot=50_000, average_quantity=1000),
            {49_990: None, 50_000: 5},
        ),
        (
            USUAL,
            stock("BOVA11", segment="etf", creation_lot=50_000, average_quantity=20_000),
            {99_990: None, 100_000: 5},
        ),
        (
            OLD,
            stock("BOVA11", segment="etf", creation_lot=50_000, average_quantity=1000),
            {4990: None, 5000: 5},
        ),
        # 1% of the preferred shares is 1,000 units, before 0.5% of the common is.
        (USUAL, stock("SANB11", unit=Unit(1, 4, 1_000_000, 400_000)), {900: None, 1000: 15, 3000: 60}),
    ],
)
def test_the_cases_of_bdrs_etfs_and_units(edition, security, expected):
    assert {
        quantity: minutes_for(market_of(edition, security), quantity) for quantity in expected
    } == expected


@every_edition
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"idle_sessions": 4}, None),
        ({"idle_sessions": 5}, Reason.LONG_UNTRADED),
        ({"idle_sessions": 6}, Reason.LONG_UNTRADED),
        ({"debut": True}, Reason.DEBUT),
    ],
)
def test_a_first_trade_after_a_debut_or_five_idle_sessions(edition, settings, cause):
    market = market_of(edition, stock(**settings)).trade_at("20.00")
    assert market.cause == (cause and (15, cause, "4.2.1.4"))
    assert market.at("11:15").trade_at("20.00").cause is None


def test_idle_sessions_are_counted_from_day_to_day():
    assert Drill("11:00", stock(idle_sessions=4)).next_day("11:00").trade_at("20.00").auction_minutes == 15


def test_the_longest_criterion_wins():
    def cause(price, quantity):
        return (
            Drill("11:00", stock(index_member=True, average_quantity=1000))
            .trade_at(price, quantity)
            .cause[:2]
        )

    assert cause("21.80", 5000) == (15, Reason.LAST_PRICE_BAND)
    assert cause("21.80", 10_100) == (60, Reason.ABOVE_AVERAGE)


@every_edition
@pytest.mark.parametrize(
    ("price", "end"),
    [
        ("39.99", "10:00:00"),
        ("40.00", "10:15:00"),
        ("40.01", "10:15:00"),
        ("10.01", "10:00:00"),
        ("10.00", "10:15:00"),
    ],
)
def test_a_price_that_doubles_or_halves_extends_the_call_once(edition, price, end):
    market = market_of(edition, time="09:50").trade_at(price)
    assert market.auction_end == end
    assert market.trade_at("90.00" if end != "10:00:00" else price, 5000).auction_end == end


def test_in_an_auction_the_runaway_is_measured_from_its_first_theoretical_price():
    market = Drill("11:00", stock()).trade_at("22.00")
    assert market.trade_at("43.99", 1000).auction_end == "11:05:00"
    assert market.trade_at("44.00", 9000).auction_end == "11:20:00"


@pytest.mark.parametrize(("price", "minutes"), [("20.59", None), ("20.60", 15), ("20.61", 15), ("19.40", 15)])
def test_a_volatile_stock_opens_after_half_an_hour_and_has_a_narrow_band(price, minutes):
    market = Drill("09:50", stock(volatile=True)).trade_at("20.00")
    assert market.auction_end == "10:15:00"
    assert market.at("11:00").trade_at(price).auction_minutes == minutes


@pytest.mark.parametrize(
    ("indices", "price", "quantity", "minutes"),
    [
        (("IBrX-100",), "20.19", 3900, None),
        (("IBrX-100",), "20.20", 100, 3),
        (("IBrX-100",), "19.80", 100, 3),
        (("IBrX-100",), "20.00", 4000, 3),
        (("IBrX-100",), "20.00", 4100, 3),
        ((), "20.59", 7900, None),
        ((), "20.60", 100, 3),
        ((), "20.61", 100, 3),
        ((), "20.00", 8000, 3),
    ],
)
def test_in_2007_crosses_go_to_auction_by_liquidity_group(indices, price, quantity, minutes):
    security = stock(indices=indices, average_quantity=10_000)
    assert market_of(OLD, security).cross(quantity, price).auction_minutes == minutes
    assert market_of(USUAL, security).cross(quantity, price).auction_minutes is None


@pytest.mark.parametrize(
    ("time", "buyer", "minutes"), [("11:10:00", "ANA", 3), ("11:10:01", "ANA", None), ("11:01", "CAIO", None)]
)
def test_in_2007_crosses_of_the_same_clients_add_up_over_ten_minutes(time, buyer, minutes):
    market = market_of(OLD, stock(index_member=True, average_quantity=10_000)).cross(2000, "20.00")
    assert market.at(time).cross(2000, "20.00", buyer).auction_minutes == minutes


@pytest.mark.parametrize(
    ("time", "broker", "minutes"), [("11:00:29", "X", 3), ("11:00:30", "X", None), ("11:00:01", "Y", None)]
)
def test_in_2007_one_brokers_orders_that_meet_within_thirty_seconds_are_a_cross(time, broker, minutes):
    accounts = (account("A", broker="X"), account("B", broker=broker))
    market = market_of(OLD, stock(index_member=True, average_quantity=10_000), accounts=accounts)
    market.sell(4000, "20.00", account="A")
    market.at(time).buy(4000, "20.00", account="B")
    assert market.auction_minutes == minutes


def test_a_fund_is_centred_on_its_indicative_value_once_that_moves_one_percent():
    def centre(price):
        market = Drill(
            "11:00", stock(index_member=True), stock("BOVA11", "50.00", segment="etf", tracks="IBOV")
        )
        return text(market.trade_at(price).at("11:00:10").exchange.listings["BOVA11"].centre)

    assert [centre(price) for price in ("20.19", "20.20", "20.40", "19.80")] == [
        "50.00",
        "50.50",
        "51.00",
        "49.50",
    ]
