"""Round trips and their figures, against calculations by hand."""

import datetime as dt
import shutil
from decimal import Decimal

import pytest

from exchange.core.commands import Allocate, Exercise
from exchange.core.rulings import CancelTrade, CorrectTrade, Declare, Subscribe
from exchange.core.seats import Seat
from exchange.core.terms import BUY, SELL, Benefit
from exchange.reports.formats import for_programs
from exchange.reports.session_reports import Selection, report
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.views.build.viewer import Viewer
from exchange.views.performance import GetPerformance
from tests.commands import ROOT, call, rows
from tests.drills import Drill, account, moment, stock, units
from tests.exchange.performance.reconciling import check_round_trips
from tests.exchange.products.markets import minis, stock_futures


class Saved:
    """It stands for a drill's exchange, so that the drill's commands go through a session."""

    def __init__(self, session):
        self._session = session

    def __getattr__(self, name):
        return getattr(self._session.exchange, name)

    def submit(self, command):
        return self._session.submit(command, acknowledged=False)

    def advance(self, time):
        self._session.advance(time)
        return []


class Desk:
    """ANA trades with BETO. A view follows her from the start, and must agree with the file."""

    def __init__(self, drill, path=None):
        self.drill, self.session = drill, Session.create(drill.setup, path)
        self.session.advance(drill.exchange.now)
        drill.exchange = Saved(self.session)
        self.viewer = Viewer(self.session.exchange, Seat.trader("ANA"), self.session)
        self.view()

    def view(self, **terms):
        return self.viewer.build(GetPerformance("ANA", **terms))

    def deal(self, quantity, price, symbol=None):
        buyer, seller = ("ANA", "BETO") if quantity > 0 else ("BETO", "ANA")
        self.others(price, abs(quantity), buyer, seller, symbol)

    def others(self, price, quantity=100, buyer="CAIO", seller="DORA", symbol=None):
        drill = self.drill
        drill.trade_at(price, quantity, buyer, seller, symbol=symbol or drill.symbol)
        if (auction := drill.exchange.listings[symbol or drill.symbol].auction) is not None:
            self.session.advance(auction.terms.end)
        self.view()

    def rows(self, kind, names, **chosen):
        found = check_round_trips(self.session)["ANA"]
        assert (list(self.view().closed), list(self.view().open)) == (found.closed, found.open)
        listed = for_programs(report(self.session.file, kind, Selection("ANA", **chosen)))
        return [" ".join(str(row[name]) for name in names.split()) for row in listed]

    def trips(self, names="symbol side quantity entry exit gross", **chosen):
        return self.rows("round-trips", names, **chosen)


def scalp(path=None):
    """The example of the manual. A contract of WIN makes R$0.20 a point, and pays R$0.26 in a day trade."""
    desk = Desk(minis(), path)
    for step in ((1, 160_000), (1, 159_900), 159_800, 160_300, (-5, 160_200), 160_150, 160_450, (3, 160_400)):
        desk.deal(step[0], str(step[1])) if isinstance(step, tuple) else desk.others(str(step), 1)
    desk.drill.at("11:15")
    desk.deal(1, "160400")
    desk.deal(-1, "160500")
    return desk


def test_a_morning_of_minis_with_a_reversal():
    desk = scalp()
    assert desk.trips("side quantity entry exit gross fees net mae mfe") == [
        "buy 2 159950.00 160200.00 100.00 1.04 98.96 -60.00 140.00",
        "sell 3 160200.00 160400.00 -120.00 1.56 -121.56 -150.00 30.00",
        "buy 1 160400.00 160500.00 20.00 0.52 19.48 0.00 20.00",
    ]
    names = "round_trips win_rate profit_factor expectancy net max_drawdown fees open_net other pnl"
    # The factor is 118.44 / 121.56.
    assert desk.rows("performance", names) == [f"3 {2 / 3} 0.9743 -1.04 -3.12 121.56 3.12 0.00 0.00 -3.12"]
    figures = desk.view().figures
    assert [(each.name, each.round_trips, each.wins, each.net) for each in figures.by_hour] == [
        ("10:00", 2, 1, units("-22.60")),
        ("11:00", 1, 1, units("19.48")),
    ]
    assert figures.curve == (
        (0, 0, 0), (1, 989_600, 0), (2, -226_000, 1_215_600), (3, -31_200, 1_020_800)
    )  # fmt: skip
    assert desk.trips("net", symbol="WINFUT") == ["98.96", "-121.56", "19.48"]
    assert desk.rows("performance", "round_trips win_rate pnl", symbol="WDOFUT") == ["0 None None"]


def test_each_contract_pays_its_own_fee_and_a_trip_may_last_days():
    desk = Desk(minis())
    desk.deal(2, "160000")
    desk.deal(10, "5250", "WDOJ26")
    desk.deal(-10, "5251", "WDOJ26")
    desk.deal(1, "160000")
    desk.deal(-1, "160100")
    desk.drill.next_day("10:30")
    assert [(each.symbol, each.closed) for each in desk.view().open] == [("WINJ26", None)]
    desk.deal(-2, "160200")
    # WDO pays US$0.20 at 5.25 on 20 sides. Of WIN's six sides, two are a day trade at 0.26 and four pay 0.39.
    assert desk.trips("symbol quantity gross fees") == ["WDOJ26 10 100.00 21.00", "WINJ26 3 100.00 2.08"]
    assert desk.trips("symbol", date=dt.date(2026, 3, 17)) == ["WINJ26"]
    days = [(each.name, each.net) for each in desk.view().figures.by_day]
    assert days == [("2026-03-16", units("79")), ("2026-03-17", units("97.92"))]
    assert desk.view(date=dt.date(2026, 3, 16)).figures.net == units("79")


def test_a_future_that_expires_closes_at_its_final_price():
    desk = Desk(minis(date=dt.date(2026, 4, 15)))
    desk.deal(-1, "160100")
    desk.others("160000", 1)
    desk.drill.next_day()
    assert desk.trips() == ["WINJ26 sell 1 160100.00 160000.00 20.00"]


def test_opening_holdings_odd_lots_a_dividend_and_a_split():
    desk = Desk(Drill("10:30", accounts=(account("ANA", holdings={"PETR4": 150}),)))
    desk.deal(-50, "20.10", "PETR4F")
    desk.drill.rule(Declare, "PETR4", Benefit.DIVIDEND, units("1"))
    desk.drill.next_day("10:30").rule(Declare, "PETR4", Benefit.SPLIT, ratio=Decimal(2))
    desk.drill.next_day("10:30")
    desk.deal(-200, "9.60")
    # It took 1,005 + 100 + 1,920 for 3,000. In the new shares, 300 left for 2,925.
    assert desk.trips() == ["PETR4 buy 300 10.00 9.75 25.00"]


def test_an_exercise_ends_the_option_and_opens_the_stock_and_another_lapses():
    desk = Desk(stock_futures(symbol="PETRD19", date=dt.date(2014, 4, 17)))
    desk.deal(100, "1.05")
    desk.deal(100, "0.05", "PETRD21")
    desk.drill.next_day("10:30").submit(Exercise("x", "ANA", "PETRD19", 100))
    desk.deal(-100, "20.10", "PETR4")
    desk.drill.next_day()
    assert desk.trips() == [
        "PETRD19 buy 100 1.05 0.00 -105.00",
        "PETR4 buy 100 19.00 20.10 110.00",
        "PETRD21 buy 100 0.05 0.00 -5.00",
    ]
    assert desk.rows("performance", "other") == ["-0.58"]  # 0.10 + 0.48, on the exercise's 1,900


def test_a_stock_future_neither_gains_nor_loses_by_a_benefit():
    desk = Desk(stock_futures(date=dt.date(2014, 4, 16)))
    price = desk.drill.listing.instrument.close / 10_000
    desk.deal(100, f"{price:.2f}")
    desk.drill.rule(Declare, "PETR4", Benefit.BONUS, ratio=Decimal("0.3"))
    desk.drill.rule(Declare, "PETR4", Benefit.DIVIDEND, units("0.37"))
    desk.drill.next_day("10:30")
    desk.deal(-100, f"{desk.drill.listing.instrument.close / 10_000:.2f}")
    desk.drill.on("2014-04-23", "10:30")
    assert desk.trips("symbol quantity") == ["PETRD4X 130"]  # The helper holds its result to the account's.


def test_rights_become_receipts_and_then_shares_at_their_cost():
    desk = Desk(Drill("10:30", accounts=(account("ANA", holdings={"PETR4": 1000}),)))
    terms = {"ratio": Decimal("0.2"), "price": units("14"), "until": dt.date(2014, 3, 21)}
    desk.drill.rule(Declare, "PETR4", Benefit.SUBSCRIPTION, **terms)
    desk.drill.next_day("10:30").rule(Subscribe, "ANA", "PETR2", 100)
    desk.drill.on("2014-04-30", "10:30")
    desk.deal(-1100, "19")
    assert desk.trips("symbol quantity gross") == ["PETR2 200 0.00", "PETR10 100 0.00", "PETR4 1100 -500.00"]


def test_a_correction_plays_the_day_again():
    desk = Desk(Drill("10:30", stock(index_member=True)))
    for price in ("20.00", "19.90", "20.20"):
        desk.others(price, 5000)
    desk.deal(100, "20.00")
    desk.others("19.92")
    desk.deal(-100, "20.10")
    desk.deal(100, "20.05")
    assert desk.trips("gross mae") == ["10.00 -8.00"]
    desk.drill.rule(CancelTrade, "5", "error").rule(CorrectTrade, "6", "error", price=units("20.15"))
    assert desk.trips("gross mae") == ["15.00 0.00"]
    desk.drill.rule(CancelTrade, "6", "error")
    assert (desk.trips(), desk.view().open[0].quantity) == ([], 200)


def test_an_allocation_passes_its_side_to_the_client():
    desk = Desk(Drill("10:30"))
    desk.deal(300, "20.00")
    desk.deal(-100, "20.10")
    desk.drill.submit(Allocate("a", "ANA", "PETR4", SELL, (("EVA", 100),)))
    desk.drill.submit(Allocate("b", "ANA", "PETR4", BUY, (("EVA", 300),)))
    assert desk.trips("gross") == ["0.00"]
    assert [each.gross for each in check_round_trips(desk.session)["EVA"].closed] == [units("10")]


def test_a_look_back_knows_only_the_trips_until_then():
    desk = scalp()
    replay = Replay(desk.session, moment("11:00", dt.date(2026, 3, 16)))
    viewer = Viewer(replay.exchange, Seat.trader("ANA"), replay)
    assert viewer.build(GetPerformance("ANA")).figures.net == units("-22.60")
    replay.advance(replay.end)
    assert viewer.build(GetPerformance("ANA")) == desk.view()
    assert viewer.build(GetPerformance("BETO")) is None


def test_the_command_line_gives_rows_and_a_page(tmp_path):
    path = tmp_path / "s.pregao"
    scalp(path).session.close()
    assert [row["net"] for row in rows("report", path, "performance")][:2] == ["-3.12", "-3.12"]
    assert len(rows("report", path, "round-trips", "--account", "BETO")) == 3
    call("report", path, "performance", "--account", "ANA", "--output", tmp_path / "ana.html")
    page = (tmp_path / "ana.html").read_text(encoding="utf-8")
    assert all(each in page for each in ("66.7%", "121.56", "By hour", "data:image/svg"))
    assert "choose an --account" in call("report", path, "performance", "--format", "html").stdout


@pytest.mark.parametrize(("name", "closed"), [("day", (0, "0.00")), ("midday", (1, "500.00"))])
def test_a_session_of_the_first_release_adds_up(tmp_path, name, closed):
    """At midday a maker has bought 10 of a series at 2,277, and sold 60 at 2,327."""
    path = shutil.copy(ROOT / f"tests/released/format-1/{name}.pregao", tmp_path)
    positions = rows("report", path, "positions", "--account", "ANA")
    fees = sum(Decimal(each["total"]) for each in rows("report", path, "fees", "--account", "ANA"))
    (row,) = rows("report", path, "performance", "--account", "ANA")
    assert (row["round_trips"], row["net"], row["other"]) == (*closed, "0.00")
    gross = sum(Decimal(each["realised"]) + Decimal(each["unrealised"]) for each in positions)
    assert Decimal(row["net"]) + Decimal(row["open_net"]) == gross - fees != 0
