from exchange.core.events import Trade
from exchange.core.order_flow import OrderFlow, Volume
from exchange.core.terms import BUY, SELL, Origin, Phase
from tests.drills import moment, units


def trade(time, price, quantity, buyer, seller, aggressor, origin=None):
    price = units(price)
    return Trade(
        moment(time),
        1,
        "PETR4",
        price,
        quantity,
        "",
        "",
        buyer,
        seller,
        Phase.CONTINUOUS,
        aggressor,
        origin=origin,
    )


TAPE = [
    trade("10:00:00", "20.00", 1000, "a1", "b", None),
    trade("10:00:30", "20.02", 300, "a2", "c", BUY),
    trade("10:00:59", "20.00", 100, "c", "a1", SELL),
    trade("10:03:00", "19.98", 500, "b", "c", SELL),
    trade("10:03:10", "25.00", 900, "b", "c", None, Origin.TVR),
]


def flow_of(trades):
    flow = OrderFlow()
    for each in trades:
        flow.add(each)
    return flow


def ranking(flow):
    return [
        (name, each.net, each.average_price, each.aggression)
        for name, each in flow.ranking(lambda name: name[0])
    ]


def test_a_days_sums_agree_with_a_hand_calculation():
    flow = flow_of(TAPE)
    assert list(flow.at_price.items()) == [
        (units("19.98"), Volume(sold=500)),
        (units("20.00"), Volume(sold=100, neutral=1000)),
        (units("20.02"), Volume(bought=300)),
    ]
    assert flow.balances() == [(moment("10:00"), 200), (moment("10:03"), -300)]
    # Broker a paid 20,000 + 6,006 for 1,300 shares, and c got 6,006 + 9,990 for 800.
    assert ranking(flow) == [
        ("a", 1200, units("20.0046"), 200),
        ("b", -500, units("20.00"), 0),
        ("c", -700, units("19.995"), -500),
    ]


def test_a_trade_that_is_taken_out_leaves_the_sums_of_a_day_without_it():
    for gone in TAPE:
        flow, without = flow_of(TAPE), flow_of(each for each in TAPE if each is not gone)
        flow.add(gone, -1)
        assert (flow.day, flow.at_price, +flow.totals) == (without.day, without.at_price, without.totals)
        assert (ranking(flow), flow.balances()[-1][1]) == (ranking(without), without.balances()[-1][1])
