import datetime as dt
from decimal import Decimal

import pytest
from PySide6.QtWidgets import QApplication, QFileDialog

from exchange.core.commands import NewOrder
from exchange.core.rulings import ScheduleAnnouncement, ShockVolatility
from exchange.core.terms import Side
from exchange.simulation.setup import MarketRequest
from terminal.panels.maker.contract import MakerContractPanel
from terminal.panels.maker.matrix import MakerMatrixPanel
from terminal.panels.maker.quotes import MakerQuotesPanel
from terminal.panels.options.greeks import GreeksPanel
from terminal.panels.options.grid import OptionGridPanel
from terminal.panels.options.plots import PayoffPanel
from terminal.panels.options.volatility import TermStructurePanel, VolatilityHistoryPanel
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from tests.commands import FUNDED, write
from tests.drills import units

MINE, IV, BID, ASK, STRIKE = 1, 8, 10, 11, 12


@pytest.fixture
def seat(sit, tmp_path):
    def seat(date="2014-03-10"):
        text = FUNDED.replace("2014-03-10", date).replace("shares = 1_000_000", "options = true")
        return sit(
            MarketRequest(write(tmp_path, "options.toml", text + "[index]\nclose = 50350\noptions = true\n"))
        )

    return seat


def offer(user, symbol, side, quantity, price):
    user.runner.session.submit(
        NewOrder(f"{symbol}{side}{price}", "RIVAL", symbol, Side(side), quantity, units(price))
    )
    user.runner.advance(user.context.now)


def next_day(user):
    user.press("Ctrl+D")
    while user.context.pace.skipping:
        user.runner.run_frame(0)
    user.look()


def line_of(grid, strike):
    return next((place, row) for place, row in enumerate(grid.texts()) if row[STRIKE] == strike)


def test_an_index_option_is_bought_in_the_grid_held_through_expiry_and_settles_to_the_cent(seat):
    user = seat("2014-04-15")
    offer(user, "IBOVD50", "sell", 20, "520")
    offer(user, "IBOVD49", "sell", 10, "900")
    offer(user, "IBOVD49", "buy", 10, "800")
    user.press("Ctrl+3")
    grid = user.panel(OptionGridPanel).table
    assert line_of(grid, "49,000")[1][IV] == "–"  # below what it is surely worth
    user.click(grid.viewport(), grid.cell_centre(line_of(grid, "50,000")[0], ASK))
    assert user.panel(TicketPanel).series.text() == "Call on IBOV, strike 50,000, 2014-04-16, European"
    user.press("F5", "20", "Return")
    user.wait_until("10:01")
    assert line_of(user.panel(OptionGridPanel).table, "50,000")[1][:3] == ["IBOVD50", "20", "20"]
    assert 10 < float(user.panel(GreeksPanel).table.texts()[0][1]) < 20
    assert user.panel(PayoffPanel).payoff.at_expiry.getData()[1].min() == pytest.approx(-10_400)

    next_day(user)
    user.wait_until("11:00")
    user.rival("sell", 100, "20.13")
    user.runner.session.submit(NewOrder("other", "OTHER", "PETR4", Side.BUY, 100, units("20.13")))
    next_day(user)
    # 50,350 × 20.13 / 20.00 = 50,677.28; 20 × 677.28 = 13,545.60, for a premium of 10,400.00.
    assert user.panel(PositionsPanel).table.texts() == [
        ["IBOVD50", "0", "", "", "+3,145.60", "0.00", "+3,145.60", "", ""]
    ]
    assert "You receive R$ 13,545.60." in user.panel(NoticesPanel).text.toPlainText()


def test_exercising_from_the_positions_panel(seat):
    user = seat()
    offer(user, "PETRC19", "sell", 300, "1.20")
    user.press("Ctrl+3", "petrc19", "Return", "F5", "300", "Tab", "1.20", "Return")
    user.wait_until("10:30")
    user.click(user.panel(PositionsPanel).exercise_button)
    user.press("400", "Return")
    form = QApplication.activeModalWidget()
    assert "You hold 300 of PETRC19" in form.answer.text()
    user.press("Ctrl+A", "200", "Return")
    assert [row[:3] for row in user.panel(PositionsPanel).table.texts()] == [
        ["PETRC19", "100", "1.20"],
        ["PETR4", "200", "19.00"],
    ]


def test_a_series_asked_for_appears_in_the_grid(seat):
    user = seat()
    user.press("Ctrl+3", "Ctrl+K", "new series", "Return", "90000", "Return")
    next_day(user)
    assert line_of(user.panel(OptionGridPanel).table, "90,000")[1][0] == "IBOVD90"


def standings(user):
    return {row[column].strip() for row in user.panel(MakerMatrixPanel).table.texts() for column in (1, 4, 7)}


def test_a_maker_wins_the_tender_quotes_pulls_and_is_in_breach(seat, sit, tmp_path, monkeypatch):
    user = seat()
    user.press("Ctrl+4")
    user.click(user.panel(MakerQuotesPanel).sign_button)
    user.press("20", "Tab", "60", "Return")
    tender = QApplication.activeModalWidget()
    assert tender.table.texts()[0][:2] == ["1", "  ANA"]
    user.click(tender.sign_button)
    user.window.activateWindow()
    user.look()
    user.press("F3")
    assert (len(user.context.open_orders()), standings(user)) == (78, {"not counted"})
    user.wait_until("10:30")
    assert standings(user) == {"✓ complies"}

    before = user.runner.exchange.listings["IBOVD51"].book.bids.best
    user.window.close()
    user = sit(None)
    user.rival("sell", 100, "20.20")
    user.runner.session.submit(NewOrder("other", "OTHER", "PETR4", Side.BUY, 100, units("20.20")))
    user.wait_until("11:00")
    assert user.runner.exchange.listings["IBOVD51"].book.bids.best > before + units("200")
    assert standings(user) == {"✓ complies"}

    user.press("F4")
    assert (user.context.open_orders(), standings(user)) == ([], {"✗ no quotes"})
    user.wait_until("11:35")
    assert user.panel(MakerMatrixPanel).table.texts()[0][2:4] == ["63.1%", "6.5"]
    assert "has 6:30 of absence left" in user.panel(NoticesPanel).text.toPlainText()
    user.wait_until("18:00")
    assert "Breach notice for 2014-03-10: 39 series below 90%" in user.panel(NoticesPanel).text.toPlainText()

    contract = user.panel(MakerContractPanel)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "report.html"), ""))
    user.click(contract.report_button)
    assert "39 of 39 series are short" in (tmp_path / "report.html").read_text(encoding="utf-8")
    user.click(contract.justify_button)
    user.press("Down", "Down", "Return")
    assert user.panel(MakerContractPanel).table.texts() == [
        ["2014-03-10", "Breach, justified", "14.45%", "39"]
    ]


def test_a_shock_and_an_announcement_show_in_the_term_structure_and_over_time(seat):
    user = seat()
    user.wait_until("10:11")
    user.press("Ctrl+3")
    user.context.send(ShockVolatility("s", Decimal(8), "IBOV"))
    user.context.send(ScheduleAnnouncement("a", "<b>Rates", dt.time(14), Decimal("0.1")))
    assert user.panel(VolatilityHistoryPanel).implied.getData()[1] == pytest.approx([22, 22, 30], abs=0.01)
    terms = user.panel(TermStructurePanel)
    levels = terms.curve.getData()[1].tolist()
    assert (len(levels), levels == sorted(levels, reverse=True), levels[-1] > 22) == (6, True, True)
    assert terms.coming.text() == "14:00 · <b>Rates"
