"""Where agents stand: their net balances by date, and the collateral that those need."""

import datetime as dt
from functools import partial

from msgspec import Struct
from PySide6.QtGui import QColor

from exchange.core.clock import countdown_text
from exchange.core.fx_commands import FxLimit, FxPledge, FxWithdraw
from exchange.core.fx_terms import Asset, BalanceStatus, Pot, Stage
from exchange.core.language import count_text, date_text, mark, money_text, number_text, tr
from exchange.core.units import SCALE, Money
from exchange.products.fx import discipline, members, risk
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent, Balance, Holder
from exchange.text.wording import name_of, why_text
from terminal.panels.fx.base import CONFIDENTIAL, FxPanel, millions_text, whole_text, words
from terminal.panels.fx.forms import open_form
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, set_tone, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class _Line(Struct):
    date: dt.date
    agent: Agent
    balance: Balance
    result: Money | None

    @property
    def usage(self) -> float:
        return abs(self.balance.dollars) / SCALE / max(1, self.agent.limit)

    @property
    def standing(self) -> str:
        is_paid = self.balance.status is BalanceStatus.OPEN and self.balance.paid and not self.balance.debits
        return tr("Paid in") if is_paid else name_of(self.balance.status)

    @property
    def colour(self) -> QColor:
        has_failed = self.balance.status in (BalanceStatus.LATE, BalanceStatus.CLOSED_OUT)
        return theme().error if has_failed else theme().muted if self.balance.debits else theme().average


class FxBalancesPanel(FxPanel):
    name = "fx-balances"
    title = mark("Net balances")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[_Line]] = [
            Column(tr("Date"), lambda each: each.date, date_text, LEFT),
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
                lambda each: each.result,
                whole_text,
                colour=lambda each: colours.of_sign(each.result or 0),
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

    def show_clearinghouse(self, clearinghouse: FxClearinghouse) -> None:
        lines = [
            _Line(date, agent, balance, _result(clearinghouse, balance))
            for agent in ([self.agent] if self.agent else clearinghouse.members)
            for date, balance in agent.balances.items()
        ]
        self.table.show_rows(sorted(lines, key=lambda each: each.date))


def _result(clearinghouse: FxClearinghouse, balance: Balance) -> Money | None:
    return (
        risk.result_at(Balance(balance.dollars, balance.reais), clearinghouse.state.rate)
        if balance.is_open
        else None
    )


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

    def show_clearinghouse(self, clearinghouse: FxClearinghouse) -> None:
        for tool in self.tools:
            tool.setEnabled(self.agent is not None)
        agent = self.agent or clearinghouse.state.agents.get(self.context.fx_seat.agent)
        whose = [(tr("Agent"), agent.name, True)] if agent and self.is_clearinghouse else []
        self.table.show_rows(whose + _figures(clearinghouse, agent) if agent else [])
        text = self._alarm(clearinghouse, agent) if agent else ""
        self.words.setText(text)
        self.words.setVisible(bool(text))
        set_tone(self.words, "error")

    def _alarm(self, clearinghouse: FxClearinghouse, agent: Agent) -> str:
        if agent.call:
            left = countdown_text(agent.call.due - self.context.now)
            return tr(
                "Call: R$ {amount:money} within {left}. Only reducing deals are taken.",
                amount=-risk.non_linked(clearinghouse, agent),
                left=left,
            )
        if agent.share_due and (missing := members.missing_share(clearinghouse, agent)):
            return tr(
                "Deposit R$ {amount:money} in the fund by {date:date}.", amount=missing, date=agent.share_due
            )
        text = why_text(why) if (why := discipline.bar(clearinghouse, agent.name)) else ""
        if agent.in_default and not self.is_clearinghouse:
            return text + " " + tr("That is among the Powers of the Clearinghouse seat.")
        return text


def _figures(clearinghouse: FxClearinghouse, agent: Agent) -> list[tuple[str, str, bool]]:
    """Each with whether it is a main one."""
    needs = [risk.need_of(clearinghouse, agent, each) for each in agent.open_balances.values()]
    pledged, required = risk.pledged(clearinghouse, agent), sum(each.total for each in needs)
    reais = [
        (tr("Non-linked") if pledged >= required else tr("Missing"), abs(pledged - required), True),
        (tr("Linked"), min(pledged, required), True),
        ("   " + tr("against a move in the rate"), sum(each.variation for each in needs), False),
        ("   " + tr("for losses"), sum(each.loss for each in needs), False),
        ("   " + tr("above the limit"), sum(each.above_limit for each in needs), False),
        (tr("Share of the fund"), clearinghouse.holds((Pot.FUND, agent.name)), True),
    ]
    dollars = [(tr("Position limit, each date"), agent.limit, True)]
    if agent.next_limit:
        dollars.append(("   " + tr("from {date:date}", date=agent.next_limit[0]), agent.next_limit[1], False))
    dollars += [
        ("   " + name, grant.exposure, False) for name, grant in agent.grants.items() if grant.exposure
    ]
    return [
        *((title, f"R$ {money_text(amount)}", is_main) for title, amount, is_main in reais),
        *((title, f"US$ {count_text(amount)}", is_main) for title, amount, is_main in dollars),
        *_holdings(clearinghouse, (Pot.COLLATERAL, agent.name), tr("Pledged")),
        *_holdings(clearinghouse, (Pot.RESERVES, agent.name), tr("The bank's own")),
    ]


def _holdings(clearinghouse: FxClearinghouse, holder: Holder, title: str) -> list[tuple[str, str, bool]]:
    amounts = [
        f"{asset.sign} {money_text(held)}" for asset in Asset if (held := clearinghouse.holds(holder, asset))
    ]
    return [("" if place else title, amount, False) for place, amount in enumerate(amounts)]


class FxAgentsPanel(FxPanel):
    name = "fx-agents"
    title = mark("Agents")
    least_interval_seconds = 0.3
    comes_up_for_clearinghouse = True

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[tuple[FxClearinghouse, Agent]]] = [
            Column(tr("Agent"), lambda each: each[1].name, align=LEFT, bold=True, elastic=4),
            Column(tr("Limit, US$ M"), lambda each: each[1].limit * SCALE, millions_text, spare=1),
            Column(tr("Needs, R$ M"), lambda each: risk.required(*each), millions_text),
            Column(tr("Has"), lambda each: risk.pledged(*each), millions_text),
            Column(
                tr("Status"),
                lambda each: _standing(*each) or name_of(each[1].stage),
                align=CENTRE,
                badge=True,
                colour=lambda each: theme().error if _standing(*each) else theme().muted,
            ),
        ]
        self.table = Table(columns, self.hint(CONFIDENTIAL), key=lambda each: each[1].name)
        self.table.picked.connect(self._pick)
        self.add(self.table)

    def _pick(self, line: tuple[FxClearinghouse, Agent]) -> None:
        self.context.fx_seat.agent = line[1].name
        self.context.version += 1

    def show_clearinghouse(self, clearinghouse: FxClearinghouse) -> None:
        self.table.show_rows(
            [(clearinghouse, each) for each in clearinghouse.members if self.is_clearinghouse]
        )


def _standing(clearinghouse: FxClearinghouse, agent: Agent) -> str:
    """Empty while all is well."""
    if discipline.is_excluded(clearinghouse, agent.name):
        return tr("Excluded")
    if agent.in_default:
        return tr("Defaulter")
    if any(each.status is BalanceStatus.LATE for each in agent.balances.values()):
        return name_of(BalanceStatus.LATE)
    if agent.stage is Stage.AUTHORISED and discipline.bar(clearinghouse, agent.name):
        return tr("Suspended")
    return tr("Called") if agent.call else ""
