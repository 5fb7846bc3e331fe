"""The tender, as a form in which the user bids against simulated rivals."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from exchange.core.commands import Enrol
from exchange.core.language import tr
from exchange.importers.cells import CellError, parse_number
from exchange.text.wording import why_text
from exchange.views.makers import GetTender, PlacingView, TenderView
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme

_ROWS = 7  # There are five rivals, the user and the heading.


class TenderDialog(QDialog):
    def __init__(self, parent: QWidget, context: TerminalContext) -> None:
        super().__init__(parent)
        self._context = context
        self._won: tuple[int, int] | None = None
        rules = context.market.rulebook.makers
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Market-maker tender"))
        self.setMinimumWidth(em(46))
        intro = tr(
            "Offer the widest spreads that you will quote: up to {most} points, and up to {times} times "
            "that in "
            "the 3rd expiry. The {winners} narrowest win, and all sign at the last winner's spread.",
            most=rules.widest_spread.count,
            times=rules.far_spread_times.count,
            winners=rules.winners.count,
        )
        self.spread, self.far_spread = (QLineEdit(str(rules.in_proportion(each))) for each in (45, 140))
        columns: list[Column[PlacingView]] = [
            Column(tr("Rank"), lambda each: each.rank),
            Column(tr("Institution"), lambda each: "  " + each.name, align=LEFT, bold=True),
            Column(tr("1st and 2nd"), lambda each: each.spread),
            Column(tr("3rd expiry"), lambda each: each.far_spread),
            Column(tr("Incumbent"), lambda each: tr("yes") if each.incumbent else None),
            Column(
                tr("Result"),
                lambda each: tr("selected") if each.selected else None,
                colour=lambda _: theme().average,
            ),
        ]
        hint = tr("The envelopes are opened when you hand in yours.")
        self.table = Table(
            columns,
            hint,
            tint=lambda each: theme().mine if each.is_own else None,
        )
        self.table.setMinimumHeight(_ROWS * self.table.row_height + 2)
        self.answer = label(wrap=True)
        self.answer.setMinimumHeight(em(3))
        self.bid_button, self.sign_button = QPushButton(tr("Hand in")), QPushButton(tr("Sign the contract"))
        self.skip_button = QPushButton(tr("Sign at the widest, without a tender"))
        self.bid_button.setDefault(True)
        self.sign_button.setEnabled(False)
        self.bid_button.clicked.connect(self._bid)
        self.sign_button.clicked.connect(lambda: self._sign(self._won))
        widest = rules.widest_spread.count
        self.skip_button.clicked.connect(lambda: self._sign((widest, widest * rules.far_spread_times.count)))
        form = QFormLayout(self)
        form.setContentsMargins(*[em(1.3)] * 4)
        form.addRow(label(intro, "muted", wrap=True))
        form.addRow(tr("1st and 2nd"), self.spread)
        form.addRow(tr("3rd expiry"), self.far_spread)
        form.addRow(self.table)
        form.addRow(self.answer)
        form.addRow(row(self.skip_button, None, self.bid_button, self.sign_button, spacing=em(0.6)))
        self.open()
        self.spread.selectAll()

    def _say(self, text: str, tone: str) -> None:
        self.answer.setText(text)
        set_tone(self.answer, tone)

    def _bid(self) -> None:
        context, self._won = self._context, None
        self.sign_button.setEnabled(False)
        try:
            near, far = (parse_number(field.text(), None) for field in (self.spread, self.far_spread))
        except CellError as error:
            self._say(str(error), "error")
            return
        context.ask(GetTender(context.account_name, near, far), self, self._show_result)

    def _show_result(self, result: TenderView) -> None:
        self.table.show_rows(result.placings)
        if result.why_invalid:
            self._say(why_text(result.why_invalid), "error")
        elif result.spreads:
            self._won = result.spreads
            self._say(
                tr(
                    "You are selected. The contract's spreads are {spread} and {far_spread} points (6.5).",
                    spread=self._won[0],
                    far_spread=self._won[1],
                ),
                "average",
            )
            self.sign_button.setEnabled(True)
            self.sign_button.setFocus()
        else:
            self._say(
                tr(
                    "You are not selected. Ties go to the narrower 3rd expiry, then to an incumbent, "
                    "then to the first handed in (6.2 to 6.4)."
                ),
                "auction",
            )

    def _sign(self, spreads: tuple[int, int] | None) -> None:
        context = self._context
        if spreads is not None:
            context.watched_maker = context.account_name
            context.send(Enrol(context.next_id(), context.account_name, *spreads), self, self._show_answer)

    def _show_answer(self, outcome: Outcome) -> None:
        self._say(outcome.text, "error") if outcome.refused else self.accept()
