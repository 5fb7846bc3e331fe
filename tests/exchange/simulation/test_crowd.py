import statistics

from exchange.core.clock import MINUTE, SECOND
from exchange.core.commands import NewOrder
from exchange.core.events import AuctionStarted, Refused
from exchange.core.terms import BUY, IOC, SELL
from exchange.simulation.simulation import Simulation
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
