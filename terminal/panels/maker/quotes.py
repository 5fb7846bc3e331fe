"""Sets spread, size and volatility for every mandatory series at once."""

from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QVBoxLayout

from exchange.automation.quote_settings import QuoteSettings
from exchange.core.instruments import IBOVESPA
from exchange.core.language import mark, number_text, tr
from exchange.importers import cells
from exchange.importers.cells import CellError
from exchange.views.makers import GetContract, GetProgramme
from terminal.panels.common.panel import Panel
from terminal.panels.common.ticket_form import typed_whole
from terminal.panels.maker.tender import TenderDialog
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome
from terminal.widgets.controls import FigureEdit, label, row, set_tone
from terminal.widgets.theme import em

_MOST_SPREAD, _MOST_SIZE, _VOLATILITIES = 5000, 10_000, (1, 300)


class MakerQuotesPanel(Panel):
    name = "maker-quotes"
    title = mark("Quoting")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self.spreads = [FigureEdit(), FigureEdit()]
        self.sizes = [FigureEdit(), FigureEdit()]
        self.volatility = FigureEdit()
        self.follows = QCheckBox(tr("Follow the index and refill"))
        self.hedges = QCheckBox(tr("Hedge the delta with WIN"))
        self.hedges.setEnabled(IBOVESPA in context.market.futures)
        self._show_settings()
        self.quote_button = QPushButton(tr("Quote all") + "  F3")
        self.pull_button = QPushButton(tr("Pull all") + "  F4")
        self._fitted_to: object = None
        self.sign_button = QPushButton(tr("Sign up…"))
        set_tone(self.quote_button, "buy")
        set_tone(self.pull_button, "sell")
        self.quote_button.clicked.connect(self.quote)
        self.pull_button.clicked.connect(lambda: context.quote(None))
        self.sign_button.clicked.connect(lambda: TenderDialog(self, context))
        self.status, self.answer = label(wrap=True), label(wrap=True)
        context.answered.connect(self._show_answer)
        for field in (*self.spreads, *self.sizes, self.volatility):
            field.returnPressed.connect(self.quote)
        self._lay_out()

    def _show_settings(self) -> None:
        self._shown = settings = self.context.quote_settings
        for field, value in zip(
            (*self.spreads, *self.sizes), (*settings.spreads, *settings.sizes), strict=True
        ):
            field.setText(str(value))
        self.volatility.setText(number_text(settings.volatility, 1) if settings.volatility else "")
        self.follows.setChecked(settings.follows)
        self.hedges.setChecked(settings.hedges)

    def _lay_out(self) -> None:
        grid = QGridLayout()
        grid.setVerticalSpacing(em(0.3))
        for column, title in enumerate((tr("1st and 2nd"), tr("3rd expiry")), 1):
            grid.addWidget(label(title, "muted", 0.92), 0, column)
            grid.setColumnStretch(column, 1)
        lines = {tr("Spread"): self.spreads, tr("Size"): self.sizes, tr("Volatility %"): [self.volatility]}
        for line, (title, fields) in enumerate(lines.items(), 1):
            grid.addWidget(label(title), line, 0)
            for column, field in enumerate(fields, 1):
                field.setAccessibleName(title)
                grid.addWidget(field, line, column)
        column_of_parts = QVBoxLayout()
        column_of_parts.setContentsMargins(em(0.6), em(0.4), em(0.6), em(0.3))
        column_of_parts.setSpacing(em(0.4))
        column_of_parts.addLayout(grid)
        column_of_parts.addWidget(self.follows)
        column_of_parts.addWidget(self.hedges)
        column_of_parts.addLayout(row(self.quote_button, self.pull_button, spacing=em(0.5)))
        for part in (self.status, self.sign_button, self.answer):
            column_of_parts.addWidget(part)
        column_of_parts.addStretch()
        self.add(column_of_parts)

    def quote(self) -> None:
        try:
            near, far = (self._within(typed_whole(field.text()), 1, _MOST_SPREAD) for field in self.spreads)
            size, far_size = (self._within(typed_whole(field.text()), 1, _MOST_SIZE) for field in self.sizes)
            text = self.volatility.text().strip()
            volatility = self._within(float(cells.parse_number(text, None)), *_VOLATILITIES) if text else None
        except CellError as error:
            self._show_answer(Outcome(str(error), "error"))
        else:
            self.context.quote(
                QuoteSettings(
                    (int(near), int(far)),
                    (int(size), int(far_size)),
                    volatility,
                    self.follows.isChecked(),
                    hedges=self.hedges.isChecked(),
                )
            )

    @staticmethod
    def _within(value: float, least: int, most: int) -> float:
        if not least <= value <= most:
            raise CellError(tr("{name} must be from {least} to {most}", name=value, least=least, most=most))
        return value

    def _show_answer(self, outcome: Outcome) -> None:
        self.answer.setText(outcome.text)
        set_tone(self.answer, "error" if outcome.tone == "error" else "muted")

    def refresh(self) -> None:
        context = self.context
        if (programme := context.view(GetProgramme())) is None:
            return
        contract = context.view(GetContract(context.account_name))
        contract = contract if contract and contract.in_force else None
        self.volatility.setPlaceholderText(
            number_text(100 * programme.volatility, 1) if programme.volatility else ""
        )
        if context.quote_settings.active and context.quote_settings != self._shown:  # a script has quoted
            self._show_settings()
        self.sign_button.setVisible(contract is None and programme.has_series)
        if contract is None:
            self.status.setText(tr("You have no contract, so your quotes are not measured."))
            return
        if (
            contract.signed,
            contract.spreads,
        ) != self._fitted_to:  # a contract just won may be narrower than the fields
            self._fitted_to = (contract.signed, contract.spreads)
            for field, widest, typed in zip(
                self.spreads,
                contract.spreads,
                context.quote_settings.spreads,
                strict=True,
            ):
                field.setText(str(typed if context.quote_settings.active else min(typed, widest)))
        self.status.setText(
            tr(
                "Your contract: at most {spread} and {far_spread} points wide, for at least {size} and "
                "{far_size}.",
                spread=contract.widest[0],
                far_spread=contract.widest[1],
                size=contract.sizes[0],
                far_size=contract.sizes[1],
            )
        )
