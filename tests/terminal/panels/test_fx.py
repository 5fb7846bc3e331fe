"""The FX workspace, from both seats."""

from collections import Counter

from PySide6.QtWidgets import QApplication, QLineEdit

from exchange.core.clock import clock_text
from exchange.core.fx_commands import FxPledge, FxRate, FxTrouble
from exchange.simulation.setup import MarketRequest
from exchange.views.fx import GetFxStops
from terminal.panels.fx import forms
from terminal.panels.fx.balances import FxAgentsPanel, FxBalancesPanel, FxCollateralPanel
from terminal.panels.fx.book import FxBookPanel
from terminal.panels.fx.entry import FxEntryPanel
from terminal.panels.fx.records import FxDealsPanel, FxMessagesPanel, FxOrdersPanel
from terminal.panels.fx.safeguards import FxStressPanel, FxWaterfallPanel
from terminal.panels.fx.session import FxSessionPanel
from tests.commands import write
from tests.drills import units

DESK = """
date = 2024-05-06
start = 10:30:00
crowd = false
[[event]]
time = 10:20:00
action = "fx-order"
account = "<b>Ipê"
side = "sell"
quantity = 3_000_000
rate = 5.001
[fx]
rate = 5
agent = [
    { name = "TRAINEE", collateral = 9_000_000 },
    { name = "<b>Ipê", collateral = 90_000_000, limit = 300_000_000 },
    { name = "Angico", collateral = 25_000_000 },
]
correspondent = [{ name = "Maple", spread = 0.01 }]
deal = [
    { buyer = "TRAINEE", seller = "<b>Ipê", quantity = 2_000_000, rate = 5 },
    { buyer = "Angico", seller = "<b>Ipê", quantity = 100_000_000, rate = 5 },
]
"""


def test_a_desk_trades_registers_and_settles_and_sees_only_its_own(sit, tmp_path):
    user = sit(MarketRequest(write(tmp_path, "d.toml", DESK)))
    user.wait_until("10:30")
    assert user.panel(FxBookPanel).table.texts() == [["", "", "5.0010", "3,000,000"]]
    user.press("F5", "4000000", "Return")
    assert (
        user.panel(FxEntryPanel)
        .answer.text()
        .startswith("Traded US$ 3,000,000 at 5.0010.\nUS$ 1,000,000 rest")
    )
    assert len(user.panel(FxOrdersPanel).table) == 1
    user.press("F8")
    assert len(user.panel(FxOrdersPanel).table) == 0
    deals = user.panel(FxDealsPanel)
    assert deals.table.texts()[0][1:3] + deals.table.texts()[0][-1:] == [
        "TRAINEE",
        "the book",
        "To register 15:00",
    ]
    user.click(deals.accept)
    user.wait_until("10:45")
    session = user.panel(FxSessionPanel)
    assert "Pay R$ 10,000,050.00 within 2:20:00" in session.words.text()
    user.click(session.confirm)
    user.click(session.pay)
    user.wait_until("14:05")
    assert [(row[1], row[2], row[-1]) for row in user.panel(FxBalancesPanel).table.texts()] == [
        ("TRAINEE", "2,000,000", "Settled"), ("TRAINEE", "3,000,000", "To settle"),
    ]  # fmt: skip
    assert user.panel(FxCollateralPanel).table.texts()[1] == ["Linked", "R$ 750,150.00"]
    messages = user.panel(FxMessagesPanel).table.texts()
    assert [row[1] for row in reversed(messages) if row[1]] == ["BMC0015", "CAM0054", "CAM0054R1", "BMC0005"]
    assert "Angico" not in str([messages, deals.table.texts()])
    assert len(user.panel(FxAgentsPanel).table) == len(user.panel(FxWaterfallPanel).chart.layers) == 0


def test_the_desk_is_stopped_before_its_deadlines_and_offered_what_it_lacks(sit, tmp_path):
    user = sit(MarketRequest(write(tmp_path, "d.toml", DESK)))
    user.wait_until("11:10")
    for_the_ticket = []
    user.context.answered.connect(for_the_ticket.append)
    user.press("F5", "1000000", "Return")
    coming = [each for each in user.context.view(GetFxStops("TRAINEE")) if each > user.context.now]
    assert (clock_text(min(coming)), for_the_ticket) == ("11:20:00", [])
    session = user.panel(FxSessionPanel)
    user.click(session.seats[True])
    user.context.send(FxRate("news", units(2)))
    user.click(session.seats[False])
    assert user.panel(FxEntryPanel).answer.isHidden()
    # Losses of 6,000,000 and 3,001,000, and 5% of US$3 million at 2.00, against 9,000,000.
    forms.open_form(session, user.context, FxPledge)
    form = QApplication.activeModalWidget()
    assert "301,000.00" in [each.text() for each in form.findChildren(QLineEdit)]
    form.close()


def test_the_clearinghouse_sees_a_default_go_down_the_waterfall(sit, tmp_path):
    user = sit(MarketRequest(write(tmp_path, "d.toml", DESK)))
    session = user.panel(FxSessionPanel)
    user.click(session.automatic)
    user.click(session.seats[True])
    assert (
        user.panel(FxStressPanel)
        .results["credit"]
        .text()
        .startswith("Credit, two defaults: R$ 45.0 of 140.0")
    )
    forms.open_form(session, user.context, FxTrouble, name="Angico", trouble="insolvency")
    form = QApplication.activeModalWidget()
    user.click(form.send_button)
    user.wait_until("13:00")
    forms.open_form(session, user.context, FxRate, rate="4.55")
    form = QApplication.activeModalWidget()
    user.click(form.send_button)
    user.wait_until("14:05")
    assert [used for used, _ in user.panel(FxWaterfallPanel).chart.layers] == [
        units(each * 10**6) for each in (25, 5, 16, 0, 0)
    ]
    assert session.words.text() == "2 of 3 agents have been paid. Closed out: Angico."
    assert user.panel(FxAgentsPanel).table.texts()[2][-1] == "Defaulter"
    for kind in forms.OF_AGENTS | forms.OF_THE_CLEARINGHOUSE | forms.INCIDENTS:
        forms.open_form(session, user.context, kind)
        form = QApplication.activeModalWidget()
        form.send_button.click()
        assert form.answer.text() or form.result(), kind
        form.close()
        QApplication.processEvents()


def test_another_market_offers_the_dollar_desk_and_no_two_commands_share_a_key(user, qtbot):
    user.press("Ctrl+F")
    user.click(user.panel(FxSessionPanel).open_desk)
    qtbot.waitUntil(lambda: user.runner.exchange.fx is not None)
    user.look()
    assert len(user.panel(FxBookPanel).table) >= 3
    keys = Counter(each.shortcut().toString() for each in user.window.commands.values())
    assert [key for key, count in keys.items() if key and count > 1] == []
