"""The bulletin follows what the Trading Official does about the close."""

import pytest

from tests.commands import FUNDED, rows, write

HEADER = "time,action,account,symbol,side,quantity,price,trade,seller,grounds\n"


def trade(time, price):
    return f"{time},,BETO,PETR4,sell,100,{price},,,\n{time},,ANA,PETR4,buy,100,{price},,,\n"


def bulletins(folder, sheet, section):
    market, path = write(folder, "s.toml", FUNDED), folder / "s.pregao"
    rows("run", market, "--orders", write(folder, "s.csv", HEADER + sheet), "--days", 2, "--save", path)
    days = (rows("report", path, "bdi", "--date", date) for date in ("2014-03-10", "2014-03-11"))
    return [row for day in days for row in day if row["section"] == section]


@pytest.mark.parametrize(
    ("traded", "ruling", "level"),
    [
        ("16:50", "17:10,review-close", "50000.00"),
        ("16:50", "18:30,review-close", "50000.00"),
        ("16:56", "16:57,hold", "51250.00"),  # 20.50 is 2.5% up, and is fixed as the day ends
    ],
)
def test_the_index_closes_at_its_final_level(tmp_path, traded, ruling, level):
    sheet = trade("11:00", "20.00") + trade(traded, "20.50") + f"{ruling},,PETR4,,,,,,\n"
    first, second = bulletins(tmp_path, sheet, "indices")
    assert (first["close"], second["previous_close"], second["move"]) == (level, level, "0.00")


def test_the_bulletin_says_that_a_trade_changed_hands(tmp_path):
    sheet = trade("11:00", "20.00") + "11:01,,CAIO,PETR4,buy,100,19.00,,,\n"
    (row,) = bulletins(tmp_path, sheet + "11:02,correct-trade,,,,,,1,CAIO,a slip\n", "corrections")
    assert row["message"] == "The seller was replaced. The Trading Official corrected it: a slip"
