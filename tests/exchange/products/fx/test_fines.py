"""The table of 16.3, worked by hand."""

import datetime as dt
from decimal import Decimal

import pytest

from tests.commands import complaint, rows
from tests.exchange.products.fx.clearinghouse import Desk, M, bank, earlier


@pytest.mark.parametrize(
    ("amount", "time", "previous", "rate", "fine"),
    [
        (4 * M, "13:05", 0, "0.5", 20_000),
        (4 * M, "13:20:59", 0, "0.5", 20_000),
        (4 * M, "13:21", 0, "0.75", 30_000),
        (4 * M, "15:30:59", 0, "0.75", 30_000),
        (4 * M, "15:31", 0, "1", 40_000),
        (999_998, "13:10", 0, "0.5", 5_000),
        (1_000_002, "13:10", 0, "0.5", "5000.01"),
        (100, "14:00", 0, "0.75", 7_500),
        (100, "16:00", 0, "1", 10_000),
        (9_999_998, "13:10", 0, "0.5", "49999.99"),
        (900 * M, "13:10", 0, "0.5", 50_000),
        (900 * M, "14:00", 0, "0.75", 100_000),
        (900 * M, "16:00", 0, "1", 200_000),
        (2 * M, "13:10", 1, "1", 20_000),
        (2 * M, "14:00", 2, "3", 60_000),
        (2 * M, "13:10", 3, "4", 50_000),
        (100_000, "13:10", 2, "2", 5_000),
    ],
)
def test_calc_fine(amount, time, previous, rate, fine):
    (row,) = rows("calc", "fine", amount, "--rectified", time, "--previous", previous)
    assert (Decimal(row["rate"]), Decimal(row["fine"])) == (Decimal(rate), Decimal(fine))


def test_calc_fine_converts_dollars_and_refuses_what_was_not_late():
    assert rows("calc", "fine", M, "--rectified", "14:00", "--tcam", "5.1234")[0]["fine"] == "38425.50"
    assert "only after 13:05" in complaint("calc", "fine", M, "--rectified", "13:04")
    assert "negative" in complaint("calc", "fine", "--rectified", "14:00", "--", "-5")


def late(currency, quantity, time, **history):
    """A pays late. As a buyer it owes R$4 a dollar and the fee; as a seller, dollars at a TCAM of 5."""
    deal = earlier("A", "B", quantity, "4") if currency == "reais" else earlier("B", "A", quantity, "6")
    desk = Desk("12:00", bank("A", **history), deals=[deal]).pay("B").move("5.05")
    return desk.at(time).pay("A")


@pytest.mark.parametrize(
    ("currency", "quantity", "time", "fine"),
    [
        ("reais", M, "13:05:00.001", "20000.10"),
        ("reais", M, "13:20:59.999", "20000.10"),
        ("reais", M, "13:21", "30000.15"),
        ("reais", M, "15:30", "30000.15"),
        ("reais", 1000, "13:10", 5000),
        ("reais", 1000, "14:00", 7500),
        ("reais", 90 * M, "13:10", 50_000),
        ("reais", 90 * M, "14:00", 100_000),
        ("dollars", M, "13:20:59.999", 25_000),
        ("dollars", M, "13:21", 37_500),
        ("dollars", M, "15:30", 37_500),
        ("dollars", 1000, "13:10", 5000),
        ("dollars", 1000, "14:00", 7500),
        ("dollars", 90 * M, "13:10", 50_000),
        ("dollars", 90 * M, "14:00", 100_000),
    ],
)
def test_the_fine_goes_by_the_time_of_rectification(currency, quantity, time, fine):
    desk = late(currency, quantity, time)
    assert [amount for _, amount in desk.fines] == [Decimal(fine)]
    assert "LDL0013" in desk.codes
    assert desk.agent("A").balances[dt.date(2024, 5, 7)].charges >= Decimal(fine) * 10_000


@pytest.mark.parametrize(
    ("currency", "quantity", "fine"),
    [
        ("reais", M, "40000.20"),
        ("reais", 1000, 10_000),
        ("reais", 90 * M, 200_000),
        ("dollars", M, 50_000),
        ("dollars", 1000, 10_000),
        ("dollars", 90 * M, 200_000),
    ],
)
def test_what_is_never_rectified_pays_the_last_tier(currency, quantity, fine):
    assert late(currency, quantity, "15:31").at("23:00").fines == [(1, Decimal(fine))]


@pytest.mark.parametrize("currency", ["reais", "dollars"])
def test_paying_at_the_deadline_itself_is_in_time(currency):
    assert late(currency, M, "13:05").at("23:00").fines == []


@pytest.mark.parametrize("currency", ["reais", "dollars"])
@pytest.mark.parametrize(
    ("dates", "rate"),
    [
        (["2024-05-03"], 1),
        (["2023-05-06"], 1),
        (["2023-05-05"], Decimal("0.5")),
        (["2022-06-01", "2023-05-20"], 2),  # each within a year of the next
        (["2022-01-10", "2023-05-20"], 1),  # a clean year wiped the first out
        (["2022-12-01", "2023-01-10", "2023-05-05"], Decimal("0.5")),
    ],
)
def test_the_rate_doubles_until_twelve_clean_months(currency, dates, rate):
    assert late(currency, M, "13:10", late_on=tuple(map(dt.date.fromisoformat, dates))).fines[0][0] == rate


def test_a_second_days_dollars_are_converted_at_the_first_days_average_and_doubled():
    desk = (
        Desk("11:00", deals=[earlier("B", "A", M)])
        .agree("B", "A", 300_000, "5.02", 1)
        .agree("B", "A", 100_000, "5.06", 1)
    )
    desk.pay("B").at("13:10").pay("A").on("2024-05-07", "12:00").pay("B").at("13:10").pay("A")
    # The TCAM is 5.03, and US$400,000 at 1% makes 20,120.
    assert desk.fines == [(Decimal("0.5"), 25_000), (1, 20_120)]
