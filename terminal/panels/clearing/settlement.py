"""What an account has to settle, date by date, and what today's trades cost it."""

import datetime as dt
from itertools import groupby

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from exchange.core.language import count_text, date_text, mark, money_text, number_text, signed_money_text, tr
from exchange.core.terms import CROWD_MARK
from exchange.core.veil import veil
from exchange.text.wording import name_of
from exchange.views.accounts import DayTradeView, DueView, FeeView, GetSettlement, GetStatement
from terminal.panels.clearing.holdings import AccountPanel
from terminal.panels.common.figures import account_text
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


class SettlementPanel(AccountPanel):
    name = "settlement"
    title = mark("To settle")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        self._nets: set[int] = set()
        self._sessions_until: dict[dt.date, int] = {}
        columns: list[Column[DueView]] = [
            Column(
                tr("Settles"),
                lambda each: each.settles if self._is_net(each) else None,
                self._date_text,
                LEFT,
                bold=True,
            ),
            Column(
                tr("Item"), lambda each: tr("Net") if self._is_net(each) else name_of(each.item), align=LEFT
            ),
            Column(
                tr("From"),
                lambda each: None if self._is_net(each) else each.arose,
                date_text,
                LEFT,
                lambda _: colours.muted,
                spare=1,
            ),
            Column(tr("Symbol"), lambda each: each.asset, align=LEFT),
            Column(
                tr("Shares"),
                lambda each: each.quantity or None,
                lambda quantity: "+" * (quantity > 0) + count_text(quantity),
            ),
            Column(
                tr("R$"),
                lambda each: each.amount or None,
                signed_money_text,
                colour=lambda each: colours.of_sign(each.amount),
            ),
        ]
        hint = tr("Nothing is pending. A trade appears here until its settlement date.")
        self.table = Table(columns, hint, tint=lambda each: colours.muted if self._is_net(each) else None)
        self.summary = label(wrap=True)
        self.summary.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.3))
        self._names: list[str] = []
        self.accounts = QComboBox()
        self.accounts.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.accounts.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.accounts.activated.connect(lambda place: context.watch(self._names[place]))
        self.tools.append(self.accounts)
        self.add(self.summary)
        self.add(self.table, 1)

    def _is_net(self, due: DueView) -> bool:
        return id(due) in self._nets

    def _date_text(self, date: dt.date) -> str:
        return date_text(date) if veil() else f"{date_text(date)}  D+{self._sessions_until[date]}"

    def refresh(self) -> None:
        context = self.context
        if (account := context.view(GetSettlement(context.watched_account))) is None:
            return
        if len(self._names) != len(context.brokers):
            self._names = sorted(context.brokers, key=lambda name: name.startswith(CROWD_MARK))
            self.accounts.clear()
            self.accounts.addItems(list(map(account_text, self._names)))
        self.accounts.setCurrentIndex(self._names.index(context.watched_account))
        self._sessions_until = account.sessions_until
        pending = sorted(account.pending, key=lambda due: due.settles)
        lines = []
        self._nets = set()
        for _, run in groupby(pending, key=lambda due: due.settles):
            dues = list(run)
            lines += [
                net := replace(dues[0], asset="", quantity=0, amount=sum(due.amount for due in dues)),
                *dues,
            ]
            self._nets.add(id(net))
        self.table.show_rows(lines)
        total = sum(due.amount for due in pending)
        self.summary.setText(
            tr(
                "Settled R$ {settled:money}   ·   pending {pending}   ·   afterwards R$ {after:money}",
                settled=account.settled,
                pending=signed_money_text(total),
                after=account.settled + total,
            )
        )


class FeesPanel(AccountPanel):
    name = "fees"
    title = mark("Today's fees")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[FeeView]] = [
            Column(tr("Market type"), lambda each: each.schedule, name_of, LEFT, elastic=9),
            Column(tr("Value"), lambda each: each.value, money_text, spare=1),
            Column(
                "%",
                lambda each: each.percent,
                lambda rate: number_text(float(rate), 3),
                colour=lambda _: theme().muted,
                spare=3,
            ),
            Column(tr("Trading fee"), lambda each: each.trading, money_text, spare=2),
            Column(tr("Settlement fee"), lambda each: each.settlement, money_text, spare=2),
            Column(tr("Registration"), lambda each: each.registration or None, money_text, spare=2),
            Column(tr("Brokerage"), lambda each: each.brokerage or None, money_text),
            Column(tr("Total"), lambda each: each.fees + each.brokerage, money_text, bold=True),
        ]
        self.table = Table(columns, tr("No trades today. Fees add up here, and are charged at the close."))
        self.add(self.table)

    def refresh(self) -> None:
        statement = self.context.view(GetStatement(self.context.watched_account))
        self.table.show_rows(statement.fees if statement else ())


class DayTradesPanel(AccountPanel):
    name = "day-trades"
    title = mark("Day trades")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[DayTradeView]] = [
            Column(tr("Symbol"), lambda each: each.asset, align=LEFT, bold=True),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(tr("Purchases"), lambda each: each.bought, money_text),
            Column(tr("Sales"), lambda each: each.sold, money_text),
            Column(
                tr("Result"),
                lambda each: each.sold - each.bought,
                signed_money_text,
                colour=lambda each: theme().of_sign(each.sold - each.bought),
            ),
        ]
        hint = tr(
            "Buy and sell the same security today, and the part that matches settles by its difference."
        )
        self.table = Table(columns, hint, key=lambda each: each.asset)
        self.add(self.table)

    def refresh(self) -> None:
        statement = self.context.view(GetStatement(self.context.watched_account))
        self.table.show_rows(statement.day_trades if statement else ())
