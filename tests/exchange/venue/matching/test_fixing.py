import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.core.terms import BUY, SELL
from exchange.venue.matching.allocation import uncross, would_fill
from exchange.venue.matching.book import Book
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.fixing import Criterion
from exchange.venue.matching.order import Order
from tests.drills import text, units
from tests.naive import Plain, naive_fills, naive_fixing

GRID = range(1, 21)


def curves_of(buys, sells):
    curves = Curves(units("0.01"))
    for side, orders in ((BUY, buys), (SELL, sells)):
        for quantity, price in orders:
            curves.add(side, units(price), quantity)
    return curves


@pytest.mark.parametrize(
    ("buys", "sells", "reference", "expected"),
    [
        ([(100, "17.51"), (200, "17.50")], [(200, "17.50")], "18.00", ("17.50", 200, 100)),
        ([(400, "20.20"), (200, "20.10")], [(300, "19.90"), (200, "19.80")], "19.00", ("20.10", 500, 100)),
        ([(300, "20.20"), (200, "20.10")], [(300, "19.90"), (200, "19.80")], "20.03", ("20.03", 500, 0)),
        ([(100, None), (100, "19.90")], [(100, None), (100, "20.20")], "19.00", ("19.91", 100, 0)),
        ([(900, None)], [(800, None)], "20.00", ("20.00", 800, 100)),
        ([(100, "20.10")], [(100, "19.90")], "20.005", ("20.01", 100, 0)),
    ],
)
def test_worked_examples(buys, sells, reference, expected):
    fixing = curves_of(buys, sells).fixing(units(reference))
    assert (text(fixing.price), fixing.quantity, fixing.imbalance) == expected


def test_a_book_that_does_not_cross_has_no_price():
    assert curves_of([(100, "19.99")], [(100, "20.00")]).fixing(units("20.00")) is None


def test_the_working_names_the_criterion_that_removed_each_price():
    buys, sells = [(500, "20.04"), (100, "20.00"), (200, "19.98")], [(500, "19.98"), (100, "20.04")]
    working = curves_of(buys, sells).working(units("20.02"))
    assert [(text(each.low), verdict) for each, verdict in working.verdicts] == [
        ("0.01", Criterion.QUANTITY),
        ("19.98", Criterion.BETTER_ORDERS),
        ("19.99", Criterion.BETTER_ORDERS),
        ("20.00", Criterion.IMBALANCE),
        ("20.01", Criterion.REFERENCE),
        ("20.02", None),
        ("20.03", Criterion.REFERENCE),
        ("20.04", Criterion.IMBALANCE),
        ("20.05", Criterion.QUANTITY),
    ]


orders = st.tuples(
    st.booleans(), st.none() | st.integers(1, 16) | st.integers(7, 10), st.integers(1, 5), st.integers(1, 5)
)
steps = st.lists(orders | st.integers(0, 30), max_size=16)


@given(steps, st.integers(1, 19))
def test_the_fixing_and_its_fills_equal_the_naive_ones_after_every_change(steps, reference):
    book, curves, pairs = Book(), Curves(1), []
    fixing, fills = None, {}
    for number, step in enumerate(steps):
        if isinstance(step, tuple):
            is_buy, price, quantity, display = step
            shown = quantity if price is None else min(display, quantity)
            order = Order(number, "", "", "X", BUY if is_buy else SELL, price or 0, quantity, quantity)
            order.is_market, order.hidden, order.display = price is None, quantity - shown, shown
            pairs.append((order, Plain("", "", is_buy, price, quantity, shown=shown)))
            book.add(order)
            curves.add(order.side, price, quantity)
        elif pairs:
            order, _ = pairs.pop(step % len(pairs))
            book.remove(order)
            curves.add(order.side, order.limit, -order.remaining)
        plain = [each for _, each in pairs]
        fixing, expected = curves.fixing(reference), naive_fixing(plain, reference, GRID)
        assert (fixing and (fixing.price, fixing.quantity, fixing.imbalance)) == expected
        assert curves.working(reference).fixing == fixing
        fills = naive_fills(plain, *expected[:2]) if expected else dict.fromkeys(plain, 0)
        assert [would_fill(book, order, fixing) for order, _ in pairs] == list(fills.values())
    if fixing:
        assert sum(quantity for *_, quantity in uncross(book, fixing)) == fixing.quantity
        assert [order.filled for order, _ in pairs] == list(fills.values())
        assert not (book.bids.best and book.asks.best and book.bids.best >= book.asks.best)
