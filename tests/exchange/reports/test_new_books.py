"""Books that open after the session has begun reach its documents and its quotes."""

from exchange.core.commands import NewOrder
from exchange.core.rulings import SpecialAuction
from exchange.core.terms import Side
from exchange.storage.session import Session
from tests.commands import rows, write
from tests.drills import moment, setup_of, units

SUBSCRIPTION = """
date = 2014-03-10
news = false
stock = [{ symbol = "PETR4", close = 20.00, average_quantity = 50_000 }]
series = [{ underlying = "PETR4", right = "call", strike = 20, expiry = 2014-04-22, symbol = "PETRD20" }]
event = [
    { time = 11:00:00, action = "declare", symbol = "PETR4", benefit = "subscription", ratio = 1, price = 9 },
    { time = 11:00:00, action = "special", account = "ANA", symbol = "PETR4", quantity = 100, price = 15 },
    { time = 11:01:00, account = "BETO", side = "buy", symbol = "PETR4L", quantity = 100, price = 20 },
]
"""


def test_a_running_sessions_documents_know_a_special_auctions_book(tmp_path):
    path = tmp_path / "s.pregao"
    with Session.create(setup_of(), path) as session:
        session.advance(moment("11:01"))
        session.submit(SpecialAuction("sale", "ANA", "PETR4", 1000, units("19.00"), 5))
        session.submit(NewOrder("bid", "BETO", "PETR4L", Side.BUY, 1000, units("19.00")))
        session.advance(moment("11:10"))
        session.save()
        sold = [row for row in rows("report", path, "bdi") if row["section"] == "auction"]
        assert [(row["symbol"], row["volume"]) for row in sold] == [("PETR4L", "19000.00")]
        assert rows("report", path, "note", "--account", "ANA")


def test_with_a_crowd_a_run_leaves_only_options_out_of_its_quotes(tmp_path):
    path = tmp_path / "s.pregao"
    printed = rows("run", write(tmp_path, "s.toml", SUBSCRIPTION), "--days", 2, "--save", path)
    stored = {row["symbol"] for row in rows("report", path, "quotes")}
    assert {"PETR2", "PETR4L", "PETRD20"} <= stored
    assert {row["symbol"] for row in printed} == {each for each in stored if each[4].isdigit()}
