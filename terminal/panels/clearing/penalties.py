"""Warnings, fines and suspensions, and where each stands in the chain of appeal."""

from exchange.core.language import date_text, mark, money_text, tr
from exchange.core.reasons import Reason
from exchange.core.rulings import Appeal
from exchange.core.terms import PenaltyStatus
from exchange.text.wording import name_of
from exchange.views.accounts import GetPenalties, PenaltyView
from terminal.panels.common.command_fields import ask
from terminal.panels.common.figures import account_text
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


def _terms(penalty: PenaltyView) -> str:
    extent = (
        money_text(penalty.amount) if penalty.amount else date_text(penalty.until) if penalty.until else ""
    )
    if penalty.starts is not None:
        extent = f"{date_text(penalty.starts)} – {extent}"
    ports = f" ({', '.join(map(str, penalty.ports))})" if penalty.ports else ""
    return f"{name_of(penalty.sanction)}{ports} {extent}".strip()


def _grounds(penalty: PenaltyView) -> str:
    return (
        f"{tr(_AUTOMATIC[penalty.grounds])} {penalty.symbol}".strip()
        if penalty.grounds in _AUTOMATIC
        else penalty.grounds
    )


_AUTOMATIC: dict[str, str] = {
    Reason.FINED_FOR_BUYING: mark("Purchase opened on expiry day"),
    Reason.FINED_FOR_SELLING: mark("Sale opened on expiry day"),
    Reason.FINED_FOR_BLOCKING: mark("Blocked and not bought back"),
    Reason.TERMINATED: mark("Maker's contract terminated"),
    Reason.RESIGNED: mark("Maker resigned"),
    Reason.SMALL_CLAIM_UPHELD: mark("Trade closed too quickly"),
}


class PenaltiesPanel(Panel):
    name = "penalties"
    title = mark("Penalties")
    least_interval_seconds = 0.4

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        tones = {PenaltyStatus.IN_FORCE: colours.error, PenaltyStatus.APPEALED: colours.auction}
        columns: list[Column[PenaltyView]] = [
            Column(tr("No."), lambda each: each.number, bold=True),
            Column(tr("Date"), lambda each: each.date, date_text, colour=lambda _: colours.muted, spare=3),
            Column("  " + tr("Name"), lambda each: "  " + account_text(each.name), align=LEFT, elastic=6),
            Column(tr("Penalty"), _terms, align=LEFT),
            Column(tr("Grounds"), _grounds, align=LEFT, elastic=7, spare=1),
            Column(
                tr("Status"),
                lambda each: each.status,
                name_of,
                LEFT,
                lambda each: tones.get(each.status, colours.muted),
            ),
            Column(tr("Authority"), lambda each: each.authority, name_of, LEFT, elastic=8, spare=2),
        ]
        self.table = Table(
            columns,
            tr("No penalty so far. The Trading Official imposes them, and some fines are automatic."),
            key=lambda each: each.number,
            newest_first=True,
            tip=lambda each: f"{_grounds(each)} · {name_of(each.authority)}",
        )
        self.table.picked.connect(lambda penalty, _: context.picked.emit("number", str(penalty.number)))
        self.appeal_button = tool_button(tr("Appeal…"), self._appeal)
        self.tools.append(self.appeal_button)
        self.add(self.table)

    def _appeal(self) -> None:
        penalty = self.table.selected_row() or self.table.row(0)
        ask(self, self.context, Appeal, number=str(penalty.number))

    def refresh(self) -> None:
        self.table.show_rows(self.context.view(GetPenalties()) or ())
        self.appeal_button.setEnabled(len(self.table) > 0)
