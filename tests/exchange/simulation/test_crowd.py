import random
import statistics
from collections import Counter
from decimal import Decimal
from itertools import product

import pytest

from exchange.core.clock import DAY, MINUTE, SECOND
from exchange.core.commands import Cancel, DefineStrategy, NewOrder
from exchange.core.events import AuctionStarted, Refused, Trade
from exchange.core.instruments import Leg
from exchange.core.rulings import PublishNews
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL
from exchange.simulation.scenario.scenario import RealDay
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.simulation import Simulation
from tests.benchmarks import naive
from tests.commands import LIVELY, write
from tests.drills import moment, setup_of, stock

LIQUID = stock(index_member=True, average_quantity=25_000_000)


def running(time, *stocks):
    simulation = Simulation.start(setup_of(*stocks, crowd=True, news=False))
    simulation.run_until(moment(time))
    return simulation


def spread_ticks(book):
    return (book.asks.best - book.bids.best) // 100


def test_a_liquid_stock_is_tight_and_deep_and_a_thin_one_is_not():
    simulation = running("10:10", LIQUID, stock("THIN3", average_quantity=30_000))
    liquid, thin = (simulation.exchange.listings[symbol].book for symbol in ("PETR4", "THIN3"))
    samples = []
    for _ in range(30):
        simulation.run_until(simulation.exchange.now + MINUTE)
        samples.append(
            (spread_ticks(liquid), spread_ticks(thin), len(liquid.bids.levels), len(liquid.asks.levels))
        )
    tight, wide, *depths = map(statistics.median, zip(*samples, strict=True))
    assert tight <= 2 and wide >= 4 and min(depths) >= 15
    assert not any(isinstance(event, Refused) for event in simulation.take().events)


def test_a_big_order_moves_the_price_and_the_book_refills():
    untouched, pushed = running("10:20", LIQUID), running("10:20", LIQUID)
    listing = pushed.exchange.listings["PETR4"]
    before = listing.book.asks.best
    pushed.submit(NewOrder("big", "ME", "PETR4", BUY, 5_000_000, before + 3000, validity=IOC))
    assert spread_ticks(listing.book) >= 15
    for simulation in (untouched, pushed):
        simulation.run_until(moment("10:20") + 45 * SECOND)
    assert spread_ticks(listing.book) <= 3
    assert listing.book.bids.best - untouched.exchange.listings["PETR4"].book.bids.best >= 500


def test_a_fat_finger_starts_an_auction_that_the_crowd_joins_and_lets_end():
    simulation = running("10:20", LIQUID)
    events = simulation.submit(NewOrder("oops", "ME", "PETR4", BUY, 3_000_000, 300_000))
    assert any(isinstance(event, AuctionStarted) for event in events)
    simulation.run_until(moment("10:40"))
    assert simulation.exchange.find("oops") is None
    assert simulation.exchange.listings["PETR4"].quote.high < 220_000


def test_a_stock_recovers_from_a_sale_of_three_days_volume_at_a_cent():
    simulation = running("11:00", stock(index_member=True, average_quantity=1_000_000))
    quote = simulation.exchange.listings["PETR4"].quote
    before = quote.last
    simulation.submit(NewOrder("oops", "ME", "PETR4", SELL, 3_000_000, 100))
    simulation.run_until(moment("13:00"))
    assert quote.low > 0.8 * before and quote.last > 0.9 * before


def test_an_outsider_in_one_stock_leaves_another_as_it_was():
    alone, joined = (running("10:05", LIQUID, stock("VALE5")) for _ in range(2))
    joined.submit(NewOrder("big", "ME", "PETR4", BUY, 500_000, 205_000))
    for simulation in (alone, joined):
        simulation.run_until(moment("10:30"))
    assert alone.exchange.listings["VALE5"].quote == joined.exchange.listings["VALE5"].quote


def market(tmp_path, text, seed=1):
    return Simulation.start(prepare(MarketRequest(write(tmp_path, "market.toml", text), seed=seed))[0])


def middle(listing):
    return (listing.book.bids.best + listing.book.asks.best) / 2


def test_no_quote_of_the_crowd_is_ever_left_on_the_wrong_side_of_its_worth(tmp_path):
    """That is why no book can be traded against another. It holds through news and a large order too."""
    simulation = market(tmp_path, naive.NEWS + naive.MARKET)
    exchange, draw, checked = simulation.exchange, random.Random(1), Counter()
    simulation.run_until(moment("10:08", exchange.venue.date))
    handle = simulation._crowd._derivatives
    for turn in range(150):
        if turn == 100:
            ask = exchange.listings["VALE3"].book.asks.best
            simulation.submit(NewOrder("big", "ME", "VALE3", BUY, 60_000, ask + 3000, validity=IOC))
        else:
            simulation.run_until(exchange.now + draw.randrange(12 * SECOND))
        for listing in exchange.listings.values():
            bid, ask, instrument = listing.book.bids.best, listing.book.asks.best, listing.instrument
            if listing.phase is CONTINUOUS and bid and ask:
                worth, slack = handle.worth(listing).now, instrument.tick / 4
                assert bid - slack <= worth <= ask + slack, (listing.symbol, exchange.now)
                checked["option" if instrument.option else "future" if instrument.future else "other"] += 1
    assert len(checked) == 3 and min(checked.values()) >= 300


def test_news_reaches_the_future_the_fund_and_the_other_class_at_once(tmp_path):
    simulation = market(tmp_path, naive.MARKET)
    exchange = simulation.exchange
    simulation.run_until(moment("10:08", exchange.venue.date))
    listings = [exchange.listings[each] for each in ("WINJ26", "BOVA11", "PETR3", "VALE3")]
    before = [middle(each) for each in listings]
    simulation.submit(PublishNews("n", "A well", symbol="PETR4", percent=Decimal(1)))
    moves = [100 * (middle(each) / was - 1) for each, was in zip(listings, before, strict=True)]
    assert moves == pytest.approx([0.5, 0.5, 1, 0], abs=0.08)  # Petrobras is half of this index.


@pytest.mark.parametrize(("symbol", "seconds"), [("PETR4", 30), ("WINJ26", 30), ("option", 400)])
def test_a_resting_order_is_hit_before_the_price_moves_through_it(tmp_path, symbol, seconds):
    """Both sides are joined for a while at a time, and each fill is valued at the end of that while."""
    simulation = market(tmp_path, naive.MARKET.replace("160_000", "40_000"))
    exchange, halves, gains = simulation.exchange, [], []
    simulation.run_until(moment("10:05", exchange.venue.date))
    listings = [exchange.listings.get(symbol)]
    if symbol == "option":
        calls = [each for each in exchange.options.chains["PETR4"].listings if each.book.bids.best]
        listings = sorted(calls, key=lambda each: abs(middle(each) - 15_000))[:16]
    for turn in range(max(8, 900 // seconds)):
        for place, (listing, side) in enumerate(product(listings, (BUY, SELL))):
            price = listing.book.side(side).best
            simulation.submit(
                NewOrder(f"{turn}.{place}", "ME", listing.symbol, side, listing.instrument.lot, price)
            )
        simulation.take()
        simulation.run_until(exchange.now + seconds * SECOND)
        trades = (each for each in simulation.take().events if isinstance(each, Trade))
        fills = [each for each in trades if "ME" in (each.buy_account, each.sell_account)]
        for order in [each for each in exchange.orders.values() if each.account == "ME"]:
            simulation.submit(Cancel(order.id))
        for trade in fills:
            listing = exchange.listings[trade.symbol]
            sign = 1 if trade.buy_account == "ME" else -1
            gains.append(sign * (middle(listing) - trade.price))
            halves.append((listing.book.asks.best - listing.book.bids.best) / 2)
    # Fills that knew nothing would gain half the spread.
    assert len(gains) >= 10 and sum(gains) < sum(halves) / 2


def test_a_dealer_does_not_follow_a_bait():
    simulation = running("10:20", stock(index_member=True, options=True, average_quantity=1_000_000))
    exchange = simulation.exchange
    call = next(
        each for each in exchange.options.chains["PETR4"].listings if (each.book.bids.best or 0) > 5000
    )
    legs = (Leg("PETR4", 1), Leg(call.symbol, -1))
    simulation.submit(DefineStrategy("CC", "ME", legs))
    package = exchange.combinations.find(legs)
    worth = middle(exchange.listings["PETR4"]) - middle(call)
    simulation.submit(NewOrder("bait", "ME", package.symbol, BUY, 1_000_000, round(worth / 100) * 100 + 5000))
    for _ in range(120):
        simulation.run_until(exchange.now + SECOND)
        worth = middle(exchange.listings["PETR4"]) - middle(call)
        assert all(each.price < worth + 500 for each in package.book.bids.orders() if each.account != "ME")
    assert exchange.ledger.held("ME", "PETR4") > 0


def test_a_fund_can_be_seen_working_its_order():
    trades = [each for each in running("12:00", LIQUID).take().events if isinstance(each, Trade)]
    clips = Counter(
        (each.buy_account if each.aggressor is BUY else each.sell_account, each.aggressor, each.quantity)
        for each in trades
        if each.aggressor and each.quantity > 1000
    )
    assert max(count for (account, *_), count in clips.items() if account.endswith("/funds")) >= 15


def test_what_a_value_does_after_the_close_is_not_undone_overnight(tmp_path):
    news = 'event = [{ time = 17:30:00, action = "news", text = "Rates rise", percent = -8 }]\n'
    simulation = market(tmp_path, news + LIVELY)
    exchange = simulation.exchange
    simulation.run_until(moment("10:10") + DAY)
    listing = exchange.listings["PETR4"]
    assert 0.89 < listing.quote.last / listing.instrument.close < 0.95


def test_selling_through_a_resting_order_undoes_what_buying_did_to_the_price():
    alone, pushed = running("11:00", LIQUID), running("11:00", LIQUID)
    book = pushed.exchange.listings["PETR4"].book
    pushed.submit(NewOrder("in", "ME", "PETR4", BUY, 1_000_000, book.asks.best + 3000, validity=IOC))
    pushed.run_until(pushed.exchange.now + 5 * SECOND)
    for turn in range(400):
        if not (held := pushed.exchange.ledger.held("ME", "PETR4")):
            break
        pushed.submit(NewOrder(str(turn), "ME", "PETR4", SELL, held, book.asks.best))
        pushed.run_until(pushed.exchange.now + 10 * SECOND)
        pushed.submit(Cancel(str(turn)))
    for simulation in (alone, pushed):
        simulation.run_until(moment("12:45"))
    first, second = (middle(each.exchange.listings["PETR4"]) for each in (alone, pushed))
    assert (held, abs(first - second) <= 100) == (0, True)


def test_an_opening_call_does_not_give_a_real_days_range_away():
    day = RealDay(*map(Decimal, ("20.00", "21.00", "20.00", "20.90")), 500_000)  # It opens at its low.
    book = running("09:58", stock(day=day)).exchange.listings["PETR4"].book
    assert book.asks.best < 199_500


def test_options_on_an_index_without_members_are_priced_from_its_level(tmp_path):
    simulation = market(tmp_path, "index = { close = 46_000, options = true, simulated_makers = 0 }")
    simulation.run_until(moment("10:01"))
    call, put = (middle(simulation.exchange.listings[each]) / 10_000 for each in ("IBOVD46", "IBOVP46"))
    assert 300 < call - put < 700  # 37 days' interest on 46,000, at about 10% a year


def test_an_expiring_index_option_is_priced_from_the_mean_and_not_from_the_index(tmp_path):
    text = """
        date = 2014-04-16
        index = { close = 50_000, options = true, simulated_makers = 0, volatility = 0.1 }
        stock = [{ symbol = "PETR4", close = 20, index_member = true, average_quantity = 200_000 }]
        event = [{ time = 16:46:00, action = "news", text = "A default", percent = -2.5 }]
    """
    simulation = market(tmp_path, text)
    exchange = simulation.exchange
    simulation.run_until(moment("16:50", exchange.venue.date))
    index = exchange.venue.index
    mean = (175 * index.settlement + 5 * index.level) / 180
    assert index.level < 0.985 * mean
    assert abs(middle(exchange.listings["IBOVD47"]) - (mean - 47_000 * 10_000)) < 60 * 10_000
