"""Where agents stand: their net balances by date, and the collateral that those need."""

from functools import partial

from msgspec import Struct
from PySide6.QtGui import QColor

from exchange.core.clock import countdown_text
from exchange.core.fx_commands import FxLimit, FxPledge, FxWithdraw
from exchange.core.fx_terms import Asset, BalanceStatus, Stage
from exchange.core.language import count_text, date_text, mark, money_text, number_text, tr
from exchange.core.units import SCALE, Money
from exchange.text.wording import name_of, why_text
from exchange.views.fx import AgentView, BalanceView, FxView, GetAgent
from terminal.panels.fx.base import CONFIDENTIAL, FxPanel, millions_text, whole_text, words
from terminal.panels.fx.forms import open_form
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, set_tone, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class _Line(Struct):
    agent: AgentView
    balance: BalanceView

    @property
    def usage(self) -> float:
        return abs(self.balance.dollars) / SCALE / max(1, self.agent.limit)

    @property
    def standing(self) -> str:
        is_paid = (
            self.balance.status is BalanceStatus.OPEN
            and self.balance.has_paid
            and not self.balance.has_debits
        )
        return tr("Paid in") if is_paid else name_of(self.balance.status)

    @property
    def colour(self) -> QColor:
        has_failed = self.balance.status in (BalanceStatus.LATE, BalanceStatus.CLOSED_OUT)
        return theme().error if has_failed else theme().muted if self.balance.has_debits else theme().average


class FxBalancesPanel(FxPanel):
    name = "fx-balances"
    title = mark("Net balances")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[_Line]] = [
            Column(tr("Date"), lambda each: each.balance.date, date_text, LEFT),
            Column(tr("Agent"), lambda each: each.agent.name, align=LEFT, bold=True, elastic=4),
            Column(
                "US$",
                lambda each: each.balance.dollars,
                whole_text,
                colour=lambda each: colours.of_sign(each.balance.dollars),
            ),
            Column(
                "R$",
                lambda each: each.balance.reais,
                whole_text,
                colour=lambda each: colours.of_sign(each.balance.reais),
            ),
            Column(tr("Charges"), lambda each: each.balance.charges, money_text, spare=3),
            Column(
                tr("At market"),
                lambda each: each.balance.at_market,
                whole_text,
                colour=lambda each: colours.of_sign(each.balance.at_market or 0),
                spare=2,
            ),
            Column(
                tr("Of limit"),
                lambda each: each.usage,
                lambda usage: number_text(100 * usage) + "%",
                colour=lambda each: colours.error if each.usage > 1 else None,
                spare=1,
            ),
            Column(
                tr("Status"),
                lambda each: each.standing,
                align=CENTRE,
                colour=lambda each: each.colour,
                badge=True,
            ),
        ]
        self.table = Table(
            columns, self.hint(mark("Deals are netted here, in both currencies, for each settlement date."))
        )
        self.add(self.table)

    def show_fx(self, fx: FxView) -> None:
        lines = [_Line(agent, balance) for agent in self.agents(fx) for balance in agent.balances]
        self.table.show_rows(sorted(lines, key=lambda each: each.balance.date))


class FxCollateralPanel(FxPanel):
    name = "fx-collateral"
    title = mark("Collateral")
    least_interval_seconds = 0.3
    comes_up_for_clearinghouse = False

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[tuple[str, str, bool]]] = [
            Column(
                "",
                lambda each: each[0],
                align=LEFT,
                colour=lambda each: None if each[2] else theme().muted,
                elastic=6,
            ),
            Column("", lambda each: each[1], colour=lambda each: None if each[2] else theme().muted),
        ]
        self.table, self.words = Table(columns, self.hint(mark("Pick an agent in Agents."))), words()
        for title, kind in (
            (tr("Pledge…"), FxPledge),
            (tr("Withdraw…"), FxWithdraw),
            (tr("Limit…"), FxLimit),
        ):
            self.tools.append(tool_button(title, partial(open_form, self, context, kind)))
            self.tools[-1].setEnabled(False)
        self.add(self.table, 1)
        self.add(self.words)

    def show_fx(self, fx: FxView) -> None:
        for tool in self.tools:
            tool.setEnabled(self.agent is not None)
        agent = self.agent or self.context.view(GetAgent(self.context.fx_seat.agent))
        whose = [(tr("Agent"), agent.name, True)] if agent and self.is_clearinghouse else []
        self.table.show_rows(whose + _figures(agent) if agent else [])
        text = self._alarm(agent) if agent else ""
        self.words.setText(text)
        self.words.setVisible(bool(text))
        set_tone(self.words, "error")

    def _alarm(self, agent: AgentView) -> str:
        if agent.call_due is not None:
            left = countdown_text(agent.call_due - self.context.now)
            return tr(
                "Call: R$ {amount:money} within {left}. Only reducing deals are taken.",
                amount=-agent.non_linked,
                left=left,
            )
        if agent.share_due and (missing := agent.missing_share):
            return tr(
                "Deposit R$ {amount:money} in the fund by {date:date}.", amount=missing, date=agent.share_due
            )
        text = why_text(why) if (why := agent.why_barred) else ""
        if agent.in_default and not self.is_clearinghouse:
            return text + " " + tr("That is among the Powers of the Clearinghouse seat.")
        return text


def _figures(agent: AgentView) -> list[tuple[str, str, bool]]:
    """Lists the agent's figures, each with its title and whether it is a main one."""
    pledged, required, (variation, loss, above_limit) = agent.pledged, agent.required, agent.needs
    reais = [
        (tr("Non-linked") if pledged >= required else tr("Missing"), abs(pledged - required), True),
        (tr("Linked"), min(pledged, required), True),
        ("   " + tr("against a move in the rate"), variation, False),
        ("   " + tr("for losses"), loss, False),
        ("   " + tr("above the limit"), above_limit, False),
        (tr("Share of the fund"), agent.share, True),
    ]
    dollars = [(tr("Position limit, each date"), agent.limit, True)]
    if agent.next_limit:
        dollars.append(("   " + tr("from {date:date}", date=agent.next_limit[0]), agent.next_limit[1], False))
    dollars += [("   " + name, exposure, False) for name, exposure in agent.grants.items()]
    return [
        *((title, f"R$ {money_text(amount)}", is_main) for title, amount, is_main in reais),
        *((title, f"US$ {count_text(amount)}", is_main) for title, amount, is_main in dollars),
        *_holdings(agent.collateral, tr("Pledged")),
        *_holdings(agent.reserves, tr("The bank's own")),
    ]


def _holdings(held: dict[Asset, Money], title: str) -> list[tuple[str, str, bool]]:
    amounts = [f"{asset.sign} {money_text(amount)}" for asset, amount in held.items()]
    return [("" if place else title, amount, False) for place, amount in enumerate(amounts)]


class FxAgentsPanel(FxPanel):
    name = "fx-agents"
    title = mark("Agents")
    least_interval_seconds = 0.3
    comes_up_for_clearinghouse = True

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[AgentView]] = [
            Column(tr("Agent"), lambda each: each.name, align=LEFT, bold=True, elastic=4),
            Column(tr("Limit, US$ M"), lambda each: each.limit * SCALE, millions_text, spare=1),
            Column(tr("Needs, R$ M"), lambda each: each.required, millions_text),
            Column(tr("Has"), lambda each: each.pledged, millions_text),
            Column(
                tr("Status"),
                lambda each: _standing(each) or name_of(each.stage),
                align=CENTRE,
                badge=True,
                colour=lambda each: theme().error if _standing(each) else theme().muted,
            ),
        ]
        self.table = Table(columns, self.hint(CONFIDENTIAL), key=lambda each: each.name)
        self.table.picked.connect(self._pick)
        self.add(self.table)

    def _pick(self, agent: AgentView) -> None:
        self.context.fx_seat.agent = agent.name
        self.context.version += 1

    def show_fx(self, fx: FxView) -> None:
        self.table.show_rows(self.agents(fx) if self.is_clearinghouse else [])


def _standing(agent: AgentView) -> str:
    """Words the agent's trouble, and is empty while all is well."""
    if agent.is_excluded:
        return tr("Excluded")
    if agent.in_default:
        return tr("Defaulter")
    if any(each.status is BalanceStatus.LATE for each in agent.balances):
        return name_of(BalanceStatus.LATE)
    if agent.stage is Stage.AUTHORISED and agent.why_barred:
        return tr("Suspended")
    return tr("Called") if agent.call_due is not None else ""
