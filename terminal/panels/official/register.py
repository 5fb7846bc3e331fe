"""The chosen book's trades with their numbers and accounts, and the claims against them."""

from functools import partial

from exchange.core.clock import clock_text, countdown_text
from exchange.core.events import Trade
from exchange.core.language import count_text, mark, points_text, tr
from exchange.core.rulings import RuleOnClaim
from exchange.core.terms import CROWD_MARK
from exchange.venue.official.claims import Filed
from terminal.panels.common.figures import account_text
from terminal.panels.common.host_panel import HostPanel
from terminal.panels.common.panel import Panel
from terminal.panels.trading.trades import origin_text
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class RegisterPanel(Panel):
    name = "register"
    title = mark("Register of trades")
    follows_symbol = True
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[Trade]] = [
            Column(tr("No."), lambda each: each.id, bold=True),
            Column(tr("Time"), lambda each: each.time, clock_text, colour=lambda _: colours.muted),
            Column(tr("Price"), lambda each: each.price, points_text),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(
                "  " + tr("Buyer"), lambda each: "  " + account_text(each.buy_account), align=LEFT, elastic=5
            ),
            Column(tr("Seller"), lambda each: account_text(each.sell_account), align=LEFT, elastic=5),
            Column(tr("Aggressor"), origin_text, align=LEFT, colour=lambda _: colours.muted, spare=1),
        ]
        self.table = Table(
            columns,
            "",
            key=lambda each: each.id,
            newest_first=True,
            tint=lambda each: (
                None if each.buy_account[0] == each.sell_account[0] == CROWD_MARK else colours.mine
            ),
            sortable=False,
        )
        self.table.picked.connect(lambda trade, _: context.picked.emit("trade", str(trade.id)))
        self._people = tool_button(tr("People's only"), self.refresh, checkable=True)
        self.tools.append(self._people)
        self.add(self.table)

    def refresh(self) -> None:
        trades = self.selection.history.tape
        self.table.hint = (
            tr("Only the crowd has traded this today.") if trades else tr("No trades yet today.")
        )
        if self._people.isChecked():
            trades = [
                each for each in trades if not each.buy_account[0] == each.sell_account[0] == CROWD_MARK
            ]
        elif (
            self.table.underMouse() and len(self.table) and self.table.row(0).symbol == self.selection.symbol
        ):
            return  # rows must not slide under a pointer that is about to click
        self.table.show_rows(list(trades))


class ClaimsPanel(HostPanel):
    name = "claims"
    title = mark("Claims")
    least_interval_seconds = 0.25

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        columns: list[Column[Filed]] = [
            Column(tr("Trade no."), lambda each: each.trade, bold=True),
            Column("  " + tr("Symbol"), lambda each: "  " + each.symbol, align=LEFT),
            Column(tr("Account"), lambda each: each.account, align=LEFT, elastic=5),
            Column(
                tr("Status"),
                self._status,
                align=LEFT,
                colour=lambda each: theme().auction if each.upheld is None else None,
            ),
        ]
        hint = tr("No claim today. A participant files one with Trade ▸ Claim a quick trade.")
        self.table = Table(columns, hint, key=lambda each: each.trade, newest_first=True)
        self.table.picked.connect(lambda claim, _: context.picked.emit("trade", str(claim.trade)))
        self.tools += [
            tool_button(tr("Uphold"), partial(self._rule, True)),
            tool_button(tr("Dismiss"), partial(self._rule, False)),
        ]
        self.add(self.table)

    def _status(self, claim: Filed) -> str:
        if claim.upheld is not None:
            return tr("Upheld") if claim.upheld else tr("Dismissed")
        if claim.due is None or claim.due < self.context.now:
            return tr("Awaits a ruling")
        return tr("Upheld in {span}", span=countdown_text(claim.due - self.context.now))

    def _rule(self, upheld: bool) -> None:
        if claim := self.table.selected_row():
            self.context.send(RuleOnClaim(self.context.next_id(), str(claim.trade), upheld))

    def refresh(self) -> None:
        self.table.show_rows(self.runner.exchange.office.claims.filed)
        claim = self.table.selected_row()
        for button in self.tools:
            button.setEnabled(claim is not None and claim.upheld is None)
