"""A contract's standing over days, and what its maker can ask of the exchange."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from exchange.core.commands import Command, Justify, RequestWaiver, Resign
from exchange.core.language import date_text, mark, percent_text, tr
from exchange.core.terms import Grounds
from exchange.reports.compliance import VERDICTS
from exchange.views.accounts import GetDocument
from exchange.views.makers import ContractView, DayResultView
from exchange.views.pure import Verdict
from terminal.panels.common.documents import save_document
from terminal.panels.common.panel import Panel
from terminal.panels.common.request_form import Choice, RequestForm, named
from terminal.panels.common.ticket_form import typed_whole
from terminal.panels.maker.matrix import maker_name, watched_contract
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


class MakerContractPanel(Panel):
    name = "maker-contract"
    title = mark("Contract")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = {Verdict.MET: theme().average, Verdict.COUNTS: theme().error}
        columns: list[Column[DayResultView]] = [
            Column(tr("Date"), lambda each: each.date, date_text, LEFT),
            Column(
                tr("Result"),
                lambda each: tr(VERDICTS[each.verdict]),
                align=LEFT,
                colour=lambda each: colours.get(each.verdict, theme().auction),
            ),
            Column(tr("Worst"), lambda each: each.worst, percent_text),
            Column(tr("Short"), lambda each: each.short or None, spare=1),
        ]
        self.table = Table(
            columns,
            tr("Each day's result comes here when it ends."),
            key=lambda each: each.date,
            newest_first=True,
        )
        self.summary = label(wrap=True)
        self.summary.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.2))
        self.waiver_button = tool_button(tr("Waiver…"), self._ask_waiver)
        self.justify_button = tool_button(tr("Justify…"), self._ask_justify)
        self._resign = tool_button(tr("Resign…"), self._ask_resign)
        self.report_button = tool_button(tr("Daily report…"), self._save_report)
        self.tools.append(self.report_button)
        self.add(self.summary)
        self.add(row(self.waiver_button, self.justify_button, self._resign, None))
        self.add(self.table, 1)

    def _ask_waiver(self) -> None:
        context, grounds = self.context, Choice(named(Grounds))
        minutes, spreads = QLineEdit("30"), (QLineEdit(), QLineEdit())

        def command() -> Command:
            near, far = (typed_whole(field.text()) if field.text().strip() else None for field in spreads)
            return RequestWaiver(
                context.next_id(), context.account_name, grounds.value, typed_whole(minutes.text()), near, far
            )

        fields: dict[str, QWidget] = {
            tr("Grounds"): grounds,
            tr("Minutes"): minutes,
            tr("1st and 2nd"): spreads[0],
            tr("3rd expiry"): spreads[1],
        }
        intro = tr(
            "Give spreads to be allowed wider ones, or leave them empty to be released altogether (3.12)."
        )
        RequestForm(self, context, tr("Waiver"), intro, fields, command)

    def _ask_justify(self) -> None:
        context, grounds, chosen = self.context, Choice(named(Grounds)), self.table.selected_row()
        if (contract := watched_contract(context)) is None:
            return
        unanswered = [each.date for each in contract.results if each.verdict is Verdict.UNANSWERED]
        # The date is fixed here. Were it left to the exchange, each further Send would use up a notice.
        date = chosen.date if chosen and chosen.date in unanswered else unanswered[-1]
        intro = tr("A notice has one answer. If the grounds are refused, the breach counts (8.1.3).")
        RequestForm(
            self,
            context,
            tr("Justification for {date:date}", date=date),
            intro,
            {tr("Grounds"): grounds},
            lambda: Justify(context.next_id(), context.account_name, grounds.value, date),
        )

    def _ask_resign(self) -> None:
        context = self.context
        intro = tr("After three months a maker may leave, with 30 days' notice and the fine (8.2).")
        RequestForm(
            self,
            context,
            tr("Resignation"),
            intro,
            {},
            lambda: Resign(context.next_id(), context.account_name),
        )

    def _save_report(self) -> None:
        context, contract, chosen = self.context, watched_contract(self.context), self.table.selected_row()
        date = chosen.date if chosen else context.market.date
        name, _ = QFileDialog.getSaveFileName(
            self, tr("Daily report…"), f"compliance-{date}.html", "HTML (*.html)"
        )
        if name and contract is not None:
            save_document(context, GetDocument(contract.account, "compliance", date, "html"), Path(name))

    def refresh(self) -> None:
        contract = watched_contract(self.context)
        mine = contract is not None and contract.in_force and contract.account == self.context.account_name
        results = contract.results if contract else ()
        self.waiver_button.setEnabled(mine)
        self._resign.setEnabled(mine)
        self.justify_button.setEnabled(mine and any(each.verdict is Verdict.UNANSWERED for each in results))
        self.report_button.setEnabled(contract is not None)
        self.summary.setText(self._standing(contract) if contract else "")
        self.table.show_rows(results)

    def _standing(self, contract: ContractView) -> str:
        context, rules = self.context, self.context.market.rulebook.makers
        name = maker_name(context, contract.account)
        if contract.ended is not None:
            return tr("{name}: the contract ended on {ended:date}.", name=name, ended=contract.ended)
        text = tr(
            "{name}, since {signed:date}. Breaches counted: {count} of {most}; unanswered: {open}. "
            "Ending it now costs R$ {fine:money}.",
            name=name,
            signed=contract.signed,
            count=contract.breaches,
            most=rules.breaches.count,
            open=contract.unanswered,
            fine=contract.fine,
        )
        until = contract.waiver_until
        return f"{text} " + tr("Waiver until {until:time}.", until=until) if until > context.now else text
