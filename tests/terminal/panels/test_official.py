"""The Official, Clearing and Rules workspaces."""

import re

from PySide6.QtWidgets import QLineEdit

from exchange.core.clock import clock_text
from exchange.core.commands import Cross, Predict
from exchange.core.rulings import CancelTrade, Halt, PublishNews, Suspend
from exchange.importers.sheet_rulings import RULINGS
from exchange.rules.editions import load_rulebook
from terminal.panels.clearing.documents import DocumentsPanel
from terminal.panels.clearing.holdings import HoldingsPanel
from terminal.panels.clearing.penalties import PenaltiesPanel
from terminal.panels.clearing.settlement import SettlementPanel
from terminal.panels.common.powers import POWERS
from terminal.panels.official.console import ConsolePanel
from terminal.panels.official.register import RegisterPanel
from terminal.panels.rules.rules import RulesPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from tests.drills import OLD


def rule(user, kind, *typed):
    """Chooses the power, types into its fields in turn, and sends."""
    console = user.panel(ConsolePanel)
    place = next(place for place in range(len(console.powers)) if console.powers.row(place)[1] is kind)
    console.powers.centre_on(place)
    user.look()
    user.click(console.powers.viewport(), console.powers.cell_centre(place, 0))
    console.powers.setFocus()
    user.press("Return", *typed, "Return")
    return console.answer.text()


def test_a_suspension_and_a_halt_reach_the_trader_with_their_reasons(user):
    user.wait_until("11:00")
    user.press("Ctrl+7")
    assert rule(user, Suspend) == "Grounds is missing."
    assert (
        rule(user, Suspend, "Tab", "<b>a merger")
        == "Trading in PETR4 is suspended: <b>a merger (clause 18.1)"
    )
    assert [row[-1] for row in user.panel(WatchlistPanel).table.texts()] == ["Susp.", "Live"]
    rule(user, Halt, "a fire", "Tab", "10")
    assert user.window.clock_bar.phase.text() == "HALTED"
    user.press("F5", "Return")
    assert "has halted all trading: a fire" in user.panel(TicketPanel).answer.text()
    user.press("Ctrl+J")
    assert clock_text(user.context.pace.skipping[1]) == "11:10:00"


def test_a_trade_picked_in_the_register_is_cancelled_and_leaves_every_panel(user, sit):
    user.wait_until("11:00")
    user.rival("sell", 2000, "20.00")
    for quantity in ("1000", "100"):
        user.press("F5", quantity, "Return")
    user.press("Ctrl+7")
    register = user.panel(RegisterPanel).table
    user.click(register.viewport(), register.cell_centre(0, 0))
    assert rule(user, CancelTrade, "Tab", "a slip").startswith("Trade 2 cancelled: 100 PETR4 at 20.00.")
    user.window.close()
    user = sit(None)
    assert [row[0] for row in user.panel(RegisterPanel).table.texts()] == ["1"]
    user.press("Ctrl+6")
    assert [row[1:2] + row[3:] for row in user.panel(SettlementPanel).table.texts()] == [
        ["Net", "", "", "-20,006.00"],
        ["Trades", "PETR4", "+1,000", "-20,000.00"],
        ["Fees and brokerage", "", "", "-6.00"],
    ]
    assert user.panel(HoldingsPanel).table.texts() == [["PETR4", "1,000", "20.00", "0", "1,000"]]
    assert "Net for 2014-03-13\n-20,006.00" in user.panel(DocumentsPanel).page.toPlainText()


def test_every_power_has_a_form_that_the_exchange_answers(user):
    user.wait_until("11:00")
    user.press("Ctrl+7")
    console = user.panel(ConsolePanel)
    assert set(POWERS) == {*RULINGS.values(), Cross, Predict}
    for kind in POWERS:
        console.show_power(kind)
        for name, field in console.fields.widgets.items():
            if isinstance(field, QLineEdit) and not field.text():
                field.setText(
                    {"ex_date": "2014-03-31", "until": "2014-03-31", "due": "14:00"}.get(name, "100")
                )
        console.send()
        user.look()
        assert re.search(r"clause \d|OC 020", console.answer.text()) or kind in (
            PublishNews,
            Cross,
            Predict,
        ), kind
    for panel in user.window.workspace.docks:
        user.panel(panel)
    assert [row[3] for row in user.panel(PenaltiesPanel).table.texts()] == ["Warning"]


def test_a_document_is_saved_and_the_rules_are_searched_and_compared(user, tmp_path):
    user.press("Ctrl+6")
    user.panel(DocumentsPanel).save("pdf", tmp_path / "note.pdf")
    assert (tmp_path / "note.pdf").read_bytes().startswith(b"%PDF")
    rules = user.window.panel(RulesPanel)
    rules.search.setText("breaker 17.3")
    assert ["Circuit breaker 3", "down 20%, 60 min", "17.3 *"] in [row[1:] for row in rules.table.texts()]
    rules.search.setText("deadline")
    rules.other.select(load_rulebook(OLD))
    assert [row[2::2] for row in rules.table.texts()] == [["until 19:00", "until 19:30"]]
