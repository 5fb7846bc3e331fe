"""Starts, adjusts and pulls the quotes in every mandatory series at once, and says how they stand."""

from msgspec.structs import replace
from PySide6.QtWidgets import QVBoxLayout

from exchange.automation.quote_settings import QuoterStatus, QuoteSettings
from exchange.core.clock import SECOND
from exchange.core.instruments import IBOVESPA
from exchange.core.language import mark, signed_number_text, tr
from exchange.importers.cells import CellError
from exchange.text.wording import explain
from exchange.views.makers import ContractView, GetContract, GetProgramme
from terminal.panels.common.panel import Panel
from terminal.panels.maker.quote_form import QuoteForm
from terminal.panels.maker.tender import TenderDialog
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome
from terminal.widgets.controls import label, push_button, row, set_tone
from terminal.widgets.theme import em


def _controls(settings: QuoteSettings) -> QuoteSettings:
    """Leaves out what the quoter sets by itself."""
    return replace(settings, active=False, pulled_at=None)


class MakerQuotesPanel(Panel):
    name = "maker-quotes"
    title = mark("Quoting")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self._fitted_to: object = None
        self._shown = _controls(context.quote_settings)
        self.form = QuoteForm()
        self.form.show_settings(self._shown)
        self.form.entered.connect(self.quote)
        self.form.adjusted.connect(self._adjust)
        for part in (self.form.hedges, self.form.threshold):
            part.setEnabled(IBOVESPA in context.market.futures)
        self.form.setHidden(context.is_replay)  # Only the latest settings are stored, and they would mislead.
        self.quote_button = push_button(tr("Quote all") + "  F3", self.quote, "buy")
        self.pull_button = push_button(tr("Pull all") + "  F4", lambda: context.quote(None), "sell")
        self.sign_button = push_button(tr("Sign up…"), lambda: TenderDialog(self, context))
        self.state = label(bold=True, wrap=True)
        self.status, self.answer = label(tone="muted", wrap=True), label(tone="error", wrap=True)
        self.state.setMargin(em(0.15))
        self._problem = ""  # with the last thing that the user sent
        context.answered.connect(self._show_answer)
        column = QVBoxLayout()
        column.setContentsMargins(em(0.6), em(0.3), em(0.6), em(0.3))
        column.setSpacing(em(0.3))
        column.addWidget(self.form)
        column.addLayout(row(self.quote_button, self.pull_button, spacing=em(0.5)))
        for each in (self.state, self.answer, self.status, self.sign_button):
            column.addWidget(each)
        column.addStretch()
        self.add(column)

    def begin(self) -> None:
        self.form.volatilities[0].setFocus()
        self.form.volatilities[0].selectAll()

    def quote(self) -> None:
        try:
            self.context.quote(self.form.settings())
        except CellError as error:
            self._show_answer(Outcome(str(error), "error"))

    def _adjust(self) -> None:
        """Pulled quotes come back only when they are asked for, but the hedge changes at once."""
        if self.context.quote_settings.active:
            self.quote()
        elif self.context.quote_settings.pulled_at is not None and (typed := self._typed()):
            self.context.set_hedge(typed.hedges, typed.hedge_threshold)
            self._shown = _controls(self.context.quote_settings)
        self.refresh()

    def _show_answer(self, outcome: Outcome) -> None:
        self._problem = outcome.text if outcome.tone == "error" else ""
        self._show_problem()

    def _show_problem(self) -> None:
        """A hedge that is refused at each look leaves the maker exposed, so it is shown while it lasts."""
        context, text = self.context, self._problem
        refusal, interval = context.history.quoter_refusal, context.quote_settings.seconds * SECOND
        if not text and refusal and context.now - refusal.time <= interval:
            text = tr("Refused in {symbol}: {cause}", symbol=refusal.symbol, cause=explain(refusal.why))
        self.answer.setText(text)
        self.answer.setVisible(bool(text))
        self.status.setHidden(bool(text))

    def refresh(self) -> None:
        context = self.context
        if (programme := context.view(GetProgramme())) is None:
            return
        contract = context.view(GetContract(context.account_name))
        contract = contract if contract and contract.in_force else None
        self.form.show_market(programme)
        if (sent := _controls(context.quote_settings)) != self._shown:
            self._shown = sent
            if self._typed() != sent:  # A script has quoted.
                self.form.show_settings(sent)
        self.sign_button.setVisible(contract is None and programme.has_series)
        self._show_contract(contract)
        self._show_problem()
        status = context.quoter_status()
        self._show_delta(status)
        text, tone = self._state(status)
        self.state.setText(text)
        set_tone(self.state, tone)

    def _typed(self) -> QuoteSettings | None:
        try:
            return self.form.settings()
        except CellError:
            return None

    def _show_delta(self, status: QuoterStatus) -> None:
        delta = round(status.delta or 0, 1)
        text = tr("delta {delta}", delta=signed_number_text(delta, 1))
        self.form.delta.setText("" if status.delta is None else text)
        set_tone(self.form.delta, "auction" if abs(delta) >= self._shown.hedge_threshold else "")

    def _state(self, status: QuoterStatus) -> tuple[str, str]:
        context, settings = self.context, self.context.quote_settings
        quotes = context.own.quotes_text if context.own.quotes else tr("You have no quotes.")
        if context.is_replay:
            return quotes, "muted"
        if settings.pulled_at is not None:
            text = tr(
                "PULLED at {time:time}: fills reached {count} in {seconds} s. F3 quotes again.",
                time=settings.pulled_at,
                count=settings.pull_after,
                seconds=settings.pull_seconds,
            )
            return text, "alarm"
        if not settings.active:
            quotes += " " + tr("The hedge is off too.") if settings.hedges else ""
            return quotes + " " + tr("F3 sends them."), "muted"
        if self._typed() != self._shown:
            return quotes + " " + tr("Enter sends what you typed."), "auction"
        if settings.pull_after:
            quotes += " " + tr("Fills: {count} of {most}.", count=status.fills, most=settings.pull_after)
        return quotes, "average"

    def _show_contract(self, contract: ContractView | None) -> None:
        if contract is None:
            self.status.setText(tr("You have no contract, so your quotes are not measured."))
            return
        if (terms := (contract.signed, contract.spreads)) != self._fitted_to:
            self._fitted_to, settings = terms, self.context.quote_settings
            if not settings.active and settings.pulled_at is None:
                # A contract that was just won may be narrower than the fields.
                for field, widest, typed in zip(
                    self.form.spreads, contract.spreads, (self._typed() or settings).spreads, strict=True
                ):
                    field.put(min(typed, widest))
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
