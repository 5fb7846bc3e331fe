"""Every account, and one account's holdings."""

from collections import Counter
from dataclasses import dataclass

from exchange.core.language import count_text, mark, money_text, points_text, signed_money_text, tr
from exchange.core.reasons import Why
from exchange.core.units import Money
from exchange.text.wording import explain
from exchange.venue.clearing.accounts import Account, Position
from terminal.panels.common.panel import Panel
from terminal.panels.official.register import account_text
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


@dataclass(frozen=True)
class _Line:
    account: Account
    profit: Money
    orders: int
    fault: Why | None


class AccountsPanel(Panel):
    name = "accounts"
    title = mark("Accounts")
    least_interval_seconds = 1.5

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[_Line]] = [
            Column(
                tr("Account"),
                lambda each: account_text(each.account.name),
                align=LEFT,
                bold=True,
                elastic=8,
                colour=lambda each: colours.muted if each.account.simulated else None,
            ),
            Column(tr("Broker"), lambda each: each.account.broker or None, align=LEFT, spare=2),
            Column(tr("Cash"), lambda each: each.account.cash, money_text, spare=1),
            Column(
                tr("P&L"),
                lambda each: each.profit,
                signed_money_text,
                colour=lambda each: colours.of_sign(each.profit),
            ),
            Column(tr("Orders"), lambda each: each.orders or None, count_text),
            Column(
                tr("Status"),
                lambda each: tr("Barred") if each.fault else None,
                colour=lambda _: colours.error,
            ),
        ]
        self.table = Table(
            columns,
            "",
            key=lambda each: each.account.name,
            tip=lambda each: explain(each.fault) if each.fault else "",
        )
        self.table.picked.connect(lambda line, _: context.watch(line.account.name))
        self.add(self.table)

    def refresh(self) -> None:
        exchange = self.context.exchange
        clearinghouse, orders = (
            exchange.clearing.clearinghouse,
            Counter(order.account for order in exchange.orders.values()),
        )
        lines = [
            _Line(each, clearinghouse.booked_profit(each), orders[each.name], None)
            if each.simulated
            else _Line(
                each, clearinghouse.profit(each), orders[each.name], exchange.clearing.gate.standing(each)
            )
            for each in sorted(exchange.accounts.values(), key=lambda each: each.simulated)
        ]
        self.table.selected = self.context.watched_account
        self.table.show_rows(lines)


class AccountPanel(Panel):
    """Shows the account that is being watched."""

    least_interval_seconds = 0.4

    def heading(self) -> str:
        return f"{tr(self.title)} · {account_text(self.context.watched_account)}"


Holding = tuple[str, Position]


class HoldingsPanel(AccountPanel):
    name = "holdings"
    title = mark("Holdings")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[Holding]] = [
            Column(tr("Symbol"), lambda each: each[0], align=LEFT, bold=True),
            Column(
                tr("Position"),
                lambda each: each[1].quantity,
                count_text,
                colour=lambda each: colours.of_sign(each[1].quantity),
            ),
            Column(tr("Average"), lambda each: context.exchange.average_price(*each), points_text, spare=2),
            Column(tr("In custody"), self._custody, count_text),
            Column(tr("Pending"), self._pending, count_text, colour=lambda _: colours.auction, spare=1),
        ]
        tip = tr(
            "A position counts from the trade. Custody follows on the settlement date, and derivatives "
            "have none."
        )
        self.table = Table(
            columns, tr("This account holds nothing."), key=lambda each: each[0], tip=lambda _: tip
        )
        self.table.picked.connect(lambda holding, _: context.choose(holding[0]))
        self.add(self.table)

    def _custody(self, holding: Holding) -> int | None:
        listing = self.context.exchange.listings.get(holding[0])
        return (
            None
            if listing and not listing.instrument.is_cash
            else self.context.watched.custody.get(holding[0], 0)
        )

    def _pending(self, holding: Holding) -> int | None:
        custody = self._custody(holding)
        return None if custody is None else holding[1].quantity - custody or None

    def refresh(self) -> None:
        account = self.context.watched
        held = [
            (asset, each)
            for asset, each in account.positions.items()
            if each.quantity or asset in account.custody
        ]
        self.table.show_rows(sorted(held, key=lambda each: (self._custody(each) is None, each[0])))
