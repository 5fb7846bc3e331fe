"""Chooses a strategy and its parameters, starts it, stops it and kills it."""

from pathlib import Path

from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QFormLayout,
    QFrame,
    QLineEdit,
    QScrollArea,
    QSizePolicy,
    QWidget,
)

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.core.veil import masked
from exchange.lab.program import Program, examples
from exchange.lab.record import Settings
from terminal.panels.common.host_panel import HostPanel
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.controls import FigureEdit, label, push_button, row, set_tone
from terminal.widgets.theme import em

_SLOW_SECONDS = 2
_EXAMPLES = {
    "auction-imbalance": mark(
        "Takes the other side of an auction's imbalance, and gets out after the fixing."
    ),
    "moving-average": mark("Long while the fast average is above the slow one, and short while it is below."),
    "options-maker": mark("Signs as a maker of Ibovespa options, quotes every mandatory series, and hedges."),
    "quoter": mark("Bids and offers at the touch, within an inventory limit."),
    "vwap": mark("Works a large order through the day, along the usual curve of volume."),
}


class StrategyPanel(HostPanel):
    name = "strategy"
    title = mark("Strategy")
    least_interval_seconds = 0.2

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        strategy_runner = self._runner = self.runner.strategy_runner
        self._problem = ""
        self._defaults: dict[str, str] = {}
        self.fields: dict[str, QLineEdit] = {}
        self.source = QComboBox()
        self.source.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for name in examples():
            self.source.addItem(name, name)
        self.source.activated.connect(lambda: self.choose(self.source.currentData()))
        self._open = push_button(tr("Open a file…"), self._choose_file)
        self.account, self.latencies = (
            QLineEdit(strategy_runner.settings.account),
            (FigureEdit(), FigureEdit()),
        )
        for field, value in zip(
            self.latencies,
            (strategy_runner.settings.order_latency, strategy_runner.settings.data_latency),
            strict=True,
        ):
            field.setText(str(value))
            field.setSizePolicy(self.account.sizePolicy())
            field.setAlignment(self.account.alignment())
        self._summary = label(tone="muted", wrap=True)
        self._sheet = QWidget()
        self._form = form = QFormLayout(self._sheet)
        form.setContentsMargins(*[em(0.5)] * 4)
        form.setVerticalSpacing(em(0.25))
        form.addRow(self._summary)
        for title, edit in zip(
            (tr("Account"), tr("Order latency, ms"), tr("Data latency, ms")),
            (self.account, *self.latencies),
            strict=True,
        ):
            form.addRow(label(title, "muted"), edit)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(self._sheet)
        self.start = push_button(tr("Run"), self._start, "buy")
        self.stop = push_button(tr("Stop it"), lambda: self.runner.end_strategy(kill=False))
        self.kill = push_button(tr("Kill"), lambda: self.runner.live.end_strategy(kill=True), "sell")
        self.stop.setToolTip(tr("Cancels its orders, and lets its on_stop run."))
        self.kill.setToolTip(
            tr("Ends its process at once, and cancels its orders. Positions stay. (Ctrl+F8)")
        )
        self.status = label(wrap=True)
        self.status.setObjectName("answer")
        top = row(margin=em(0.5), spacing=em(0.4))
        buttons = row(self.start, self.stop, self.kill, margin=em(0.5), spacing=em(0.4))
        top.addWidget(self.source, 1)
        top.addWidget(self._open)
        for line in (top, buttons):
            line.addStrut(em(2.8))
        for part, stretch in ((top, 0), (scroll, 1), (buttons, 0), (self.status, 0)):
            self.add(part, stretch)
        self.choose(strategy_runner.source or "moving-average")

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Strategy"), "", "Python (*.py)")
        if name:
            self.choose(name)

    def choose(self, source: str) -> None:
        """The file is read, not run."""
        strategy_runner = self._runner
        strategy_runner.source, strategy_runner.given = (
            source,
            strategy_runner.given if source == strategy_runner.source else {},
        )
        if self.source.findData(source) < 0:
            self.source.addItem(Path(source).name, source)
        self.source.setCurrentIndex(self.source.findData(source))
        for field in self.fields.values():
            self._form.removeRow(field)
        try:
            program = Program.of(source)
        except InputError as error:
            self._defaults, self._problem, summary = {}, str(error), ""
        else:
            self._defaults, self._problem, summary = program.written_parameters(), "", program.summary()
        self._summary.setText(tr(_EXAMPLES[source]) if source in _EXAMPLES else summary)
        self.fields = {
            name: QLineEdit(strategy_runner.given.get(name, usual)) for name, usual in self._defaults.items()
        }
        for place, (name, field) in enumerate(self.fields.items(), 1):
            self._form.insertRow(place, label(name), field)
        self.refresh()

    def _start(self) -> None:
        """The file is read again, so that an edit counts."""
        strategy_runner = self._runner
        strategy_runner.given = {
            name: field.text() for name, field in self.fields.items() if field.text() != self._defaults[name]
        }
        self.choose(strategy_runner.source)
        strategy_runner.given = {
            name: text for name, text in strategy_runner.given.items() if name in self._defaults
        }
        if self._defaults.get("symbol") == "" and not strategy_runner.given.get("symbol"):
            strategy_runner.given["symbol"] = self.selection.instrument.asset
            self.fields["symbol"].setText(strategy_runner.given["symbol"])
        out, back = (
            int(text) if (text := each.text().strip()).isdecimal() else -1 for each in self.latencies
        )
        strategy_runner.settings = Settings(self.account.text().strip(), out, back)
        try:
            self.runner.start_strategy(strategy_runner.source)
        except InputError as error:
            self._problem = str(error)
        self.refresh()

    def refresh(self) -> None:
        strategy_runner, record = self._runner, self._runner.record
        for part in (self.source, self._open, self._sheet, self.start):
            part.setEnabled(not strategy_runner.is_running)
        for part in (self.stop, self.kill):
            part.setEnabled(strategy_runner.is_running)
        if "symbol" in self.fields:
            self.fields["symbol"].setPlaceholderText(masked(self.selection.instrument.asset))
        if strategy_runner.waited_seconds > _SLOW_SECONDS:
            text = tr(
                "It has been busy for {seconds} s, and the market waits for it.",
                seconds=int(strategy_runner.waited_seconds),
            )
            tone = "auction"
        elif strategy_runner.is_running:
            text, tone = tr("Running."), "buy"
        elif error := self._problem or (record.error if record and strategy_runner.host else ""):
            text, tone = error, "error"
        else:
            text = (
                tr("Stopped. Its positions stay.")
                if strategy_runner.host
                else tr("A strategy is a program: run only one that you trust.")
            )
            tone = ""
        self.status.setText(text)
        set_tone(self.status, tone)
