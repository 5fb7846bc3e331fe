"""The builder's figures are worked out by hand from the fair values that it shows."""

import pytest

from exchange.simulation.setup import MarketRequest
from exchange.views.pure import Template
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.explained import ExplainedPanel
from terminal.panels.options.greeks import GreeksPanel
from terminal.panels.options.scenarios import ScenariosPanel
from tests.commands import FUNDED, write
from tests.terminal.panels.test_options import offer


@pytest.fixture
def user(sit, tmp_path):
    text = FUNDED.replace("shares = 1_000_000", "options = true")
    text += "[index]\nclose = 50350\noptions = true\nfutures = true\n"
    user = sit(MarketRequest(write(tmp_path, "options.toml", text)))
    user.press("Ctrl+3")
    return user


def number(text):
    return None if text == "unlimited" else float(text.replace(",", ""))


def build(user, template):
    """Returns the legs, a unit's cost, and the most gain, the most loss and the break-evens."""
    builder = user.panel(BuilderPanel)
    builder.templates.activated.emit(list(Template).index(template) + 1)
    lines, values = builder.table.texts(), builder.figures.values
    shown = [values["gain"].text(), values["loss"].text(), *values["evens"].text().split()]
    legs = " ".join(f"{line[1]} {line[3]}" for line in lines)
    return legs, sum(int(line[1]) * number(line[-1]) for line in lines), list(map(number, shown))


def test_templates_have_their_textbook_figures_and_a_draft_shows_in_the_risk(user):
    user.context.selection.choose("PETRC20")
    for template, legs, figures in (
        (Template.COVERED_CALL, "+1 PETR4 -1 PETRC21", lambda cost: [100 * (21 - cost), 100 * cost, cost]),
        (Template.PROTECTIVE_PUT, "+1 PETR4 +1 PETRO19", lambda cost: [None, 100 * (cost - 19), cost]),
        (
            Template.COLLAR,
            "+1 PETR4 +1 PETRO19 -1 PETRC21",
            lambda cost: [100 * (21 - cost), 100 * (cost - 19), cost],
        ),
        (
            Template.RATIO_SPREAD,
            "+1 PETRC20 -2 PETRC21",
            lambda cost: [100 * (1 - cost), None, 20 + cost, 22 - cost],
        ),
    ):
        found, cost, shown = build(user, template)
        assert (found, shown) == (legs, pytest.approx(figures(cost)))
        assert user.panel(BuilderPanel).trade_button.text() == "Trade it"
    legs, cost, (_, loss, low, high) = build(user, Template.CALENDAR)
    assert (legs, loss, low < 20 < high) == ("-1 PETRC20 +1 PETRD20", pytest.approx(100 * cost), True)

    user.panel(BuilderPanel).table.deleted.emit(user.panel(BuilderPanel).table.row(1))
    user.look()
    risk = user.panel(ScenariosPanel)
    assert risk.margin.text().startswith("Margin R$ 0.00, and R$ ")
    risk.days.setValue(10)  # The written call has expired, and 6% is R$1.20 on each of 100.
    middle = [number(each) for each in risk.table.texts()[2][1:]]
    assert middle[-1] - middle[0] == pytest.approx(-120, abs=1)

    user.context.selection.choose("PETR4")
    user.press("F9", "300")
    risk.drafts.activated.emit(1)
    user.look()
    assert risk.table.texts()[0][1::3] == ["+360", "0", "-360"]
    assert [line[1] for line in user.panel(GreeksPanel).table.texts()] == ["0.00", "-300.00"]


def test_trade_it_drafts_the_legs_as_drawn_after_a_sale_and_enter_sends_them(user):
    user.wait_until("10:01")
    user.context.selection.choose("PETRC20")
    user.press("F9")
    build(user, Template.CALL_SPREAD)
    user.panel(BuilderPanel).lots.setFocus()
    user.click(user.panel(BuilderPanel).trade_button)
    user.press("Return")
    assert [(each.side, each.quantity) for each in user.context.open_orders()] == [("buy", 100)]


def test_legs_that_make_no_strategy_go_as_separate_orders(user):
    user.context.selection.choose("IBOVD50")
    legs, cost, shown = build(user, Template.CONDOR)
    assert legs == "+1 IBOVD48 -1 IBOVD49 -1 IBOVD51 +1 IBOVD52"
    assert shown == pytest.approx([10 * (1000 - cost), 10 * cost, 48_000 + cost, 52_000 - cost])
    legs, cost, shown = build(user, Template.COVERED_CALL)
    assert (legs, shown) == ("+1 WINJ14 -1 IBOVD51", pytest.approx([10 * (51_000 - cost), 10 * cost, cost]))
    builder = user.panel(BuilderPanel)
    assert builder.note.text().startswith("Not one strategy: WINJ14 cannot be a leg.")
    user.click(builder.trade_button)  # The futures are open, and the options are not yet.
    assert (user.context.open_orders(), builder.note.text()[:16]) == ([], "Nothing was sent")
    user.wait_until("09:50")
    offer(user, "IBOVD51", "buy", 10, "1200")
    user.click(builder.trade_button)
    sent = [(each.symbol, each.side, each.quantity) for each in user.context.open_orders()]
    assert sent == [("WINJ14", "buy", 50), ("IBOVD51", "sell", 10)]
    assert builder.note.text().startswith("2 of 2 separate orders were accepted.")

    user.wait_until("10:01")
    *causes, result = (number(line[1]) for line in user.panel(ExplainedPanel).table.texts())
    assert causes[4] != 0 and sum(causes) == pytest.approx(result)
    greeks = user.panel(GreeksPanel)
    user.click(greeks.by_strike)
    assert [line[0].strip() for line in greeks.table.texts()] == ["IBOV", "51,000"]
