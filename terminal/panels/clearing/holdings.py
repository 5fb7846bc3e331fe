"""The base of the panels that show the watched account, and that account's holdings."""

from exchange.core.language import count_text, mark, points_text, tr
from exchange.views.accounts import GetAccount, PositionView
from terminal.panels.common.figures import account_text
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class AccountPanel(Panel):
    """Shows the account that is being watched."""

    least_interval_seconds = 0.4

    def heading(self) -> str:
        return f"{tr(self.title)} · {account_text(self.context.watched_account)}"


class HoldingsPanel(AccountPanel):
    name = "holdings"
    title = mark("Holdings")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[PositionView]] = [
            Column(tr("Symbol"), lambda each: each.asset, align=LEFT, bold=True),
            Column(
                tr("Position"),
                lambda each: each.quantity,
                count_text,
                colour=lambda each: colours.of_sign(each.quantity),
            ),
            Column(tr("Average"), lambda each: each.average_price, points_text, spare=2),
            Column(tr("In custody"), lambda each: each.custody, count_text),
            Column(tr("Pending"), self._pending, count_text, colour=lambda _: colours.auction, spare=1),
        ]
        tip = tr(
            "A position counts from the trade. Custody follows on the settlement date, and derivatives "
            "have none."
        )
        self.table = Table(
            columns, tr("This account holds nothing."), key=lambda each: each.asset, tip=lambda _: tip
        )
        self.table.picked.connect(lambda holding, _: self.selection.choose(holding.asset))
        self.add(self.table)

    @staticmethod
    def _pending(held: PositionView) -> int | None:
        return None if held.custody is None else held.quantity - held.custody or None

    def refresh(self) -> None:
        account = self.context.view(GetAccount(self.context.watched_account))
        held = [each for each in account.positions if each.quantity or each.is_in_custody] if account else []
        self.table.show_rows(sorted(held, key=lambda each: (each.custody is None, each.asset)))
