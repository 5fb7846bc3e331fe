"""The clearinghouse's charts: who bears a defaulter's loss, and the stress tests."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from exchange.core.events import FxLoss, FxStressed
from exchange.core.language import mark, number_text, tr
from exchange.core.units import Money, basis_points
from exchange.products.fx import safeguards, stress
from exchange.products.fx.clearinghouse import FxClearinghouse
from terminal.panels.common.host_panel import HostPanel
from terminal.panels.fx.base import CONFIDENTIAL, FxPanel, millions_text, words
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.controls import LEFT, RIGHT, label, row, set_tone
from terminal.widgets.plots import FigureAxis, plot_widget
from terminal.widgets.theme import em, faded, font, theme

_LAYERS = {
    "collateral": mark("Its collateral"),
    "share": mark("Its share"),
    "fund": mark("Mutualised fund"),
    "capital": mark("Segregated capital"),
    "uncovered": mark("Uncovered"),
}
_MOVES = range(-5000, 5001, 250)  # basis points
_TOP = 160  # percent; a curve beyond it runs along the edge


class Waterfall(QWidget):
    """Each layer starts where the one before it ends, and the loss fills them from the left."""

    def __init__(self) -> None:
        super().__init__()
        self.layers: list[tuple[Money, Money]] = []  # what each bore, and its size
        self.setMinimumHeight(em(6))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint(painter)

    def _paint(self, painter: QPainter) -> None:
        colours = theme()
        painter.setFont(font(0.92))
        metrics, height = QFontMetrics(painter.font()), min(em(2.4), self.height() / len(_LAYERS))
        figures = [f"{millions_text(used)} / {millions_text(size)}" for used, size in self.layers]
        figures[-1:] = [millions_text(used) for used, _ in self.layers[-1:]]
        left = em() + max(metrics.horizontalAdvance(tr(title)) for title in _LAYERS.values())
        room = self.width() - left - em() - max(map(metrics.horizontalAdvance, figures), default=0)
        scale, start = room / (sum(size for _, size in self.layers) or 1), float(left)
        tones = (colours.average, colours.average, colours.auction, colours.sell, colours.error)
        for place, (title, (used, size), figure, tone) in enumerate(
            zip(_LAYERS.values(), self.layers, figures, tones, strict=False)
        ):
            line = QRectF(em(0.5), place * height, self.width() - em(), height)
            bar = QRectF(start, line.top() + height * 0.14, max(size * scale, 2 * bool(size)), height * 0.72)
            painter.fillRect(bar, faded(tone, 50))
            painter.fillRect(
                QRectF(bar.left(), bar.top(), max(used * scale, 2 * bool(used)), bar.height()), tone
            )
            painter.setPen(colours.text if used else colours.muted)
            painter.drawText(line, LEFT, tr(title))
            painter.drawText(line, RIGHT, figure)
            start += size * scale


class FxWaterfallPanel(HostPanel, FxPanel):
    name = "fx-waterfall"
    title = mark("Loss waterfall")
    least_interval_seconds = 0.6
    comes_up_for_clearinghouse = True

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        self.words, self.chart = words(), Waterfall()
        self.words.setText(self.hint(CONFIDENTIAL))
        set_tone(self.words, "muted")
        self.add(self.words)
        self.add(self.chart, 1)

    def refresh(self) -> None:
        if (clearinghouse := self.runner.exchange.fx) is None:
            return
        self.chart.layers, text, tone = (
            self._figures(clearinghouse) if self.is_clearinghouse else ([], tr(CONFIDENTIAL), "muted")
        )
        self.words.setText(text)
        set_tone(self.words, tone)
        self.chart.update()

    def _figures(self, clearinghouse: FxClearinghouse) -> tuple[list[tuple[Money, Money]], str, str]:
        """Works out the loss of the picked agent, or else the latest defaulter's, or else the worst."""
        past, name = self.context.history.fx.losses, self.context.fx_seat.agent
        rehearsals = {each.name: stress.rehearse(clearinghouse, each) for each in clearinghouse.members}
        name = name or (past[-1] if past else max(rehearsals.values(), key=lambda each: each.loss)).account
        losses: list[FxLoss] = [each for each in past if each.account == name]
        used = [sum(getattr(each, layer) for each in losses or [rehearsals[name]]) for layer in _LAYERS]
        left = (*safeguards.layers(clearinghouse, clearinghouse.state.agents[name]), 0)
        if losses:
            text = tr(
                "{name}'s default has cost R$ {amount} million.", name=name, amount=millions_text(sum(used))
            )
            return [(each, each + rest) for each, rest in zip(used, left, strict=True)], text, "error"
        text = tr(
            mark("{name} is in default. After a move of {move:percent}, it would cost R$ {amount} million.")
            if clearinghouse.state.agents[name].in_default
            else mark(
                "If {name} defaulted after a move of {move:percent}, it would cost R$ {amount} million."
            ),
            name=name,
            move=basis_points(clearinghouse.rules.safeguards.severe_move.percent),
            amount=millions_text(sum(used)),
        )
        return [(each, max(each, rest)) for each, rest in zip(used, left, strict=True)], text, "muted"


class FxStressPanel(HostPanel, FxPanel):
    name = "fx-stress"
    title = mark("Stress tests")
    least_interval_seconds = 1.0
    comes_up_for_clearinghouse = True

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        colours, severe = theme(), float(context.market.rulebook.fx.safeguards.severe_move.percent)
        self.plot = plot_widget(FigureAxis("bottom", "%"), FigureAxis("right", "%"))
        self.plot.setMinimumHeight(em(4))
        self.plot.addItem(
            pg.LinearRegionItem(
                (-severe, severe), brush=faded(colours.muted, 28), pen=pg.mkPen(None), movable=False
            )
        )
        self.plot.addItem(
            pg.InfiniteLine(100, angle=0, pen=pg.mkPen(colours.error, style=Qt.PenStyle.DashLine))
        )
        self.plot.setRange(xRange=(_MOVES[0] / 100, _MOVES[-1] / 100), yRange=(0, _TOP), padding=0.03)
        self.plot.setToolTip(
            tr(
                "How much of the resources a default would take, by the move in the dollar. The band is "
                "the test's."
            )
        )
        tones = dict(zip(stress.TESTS, ("auction", "average"), strict=True))
        self.curves = {
            name: pg.PlotCurveItem(pen=pg.mkPen(getattr(colours, tone), width=2), antialias=True)
            for name, tone in tones.items()
        }
        self.results = {name: label(tone=tone, scale=0.92, wrap=True) for name, tone in tones.items()}
        self.words = words()
        self.words.setText(self.hint(CONFIDENTIAL))
        set_tone(self.words, "muted")
        self.add(self.words, 1)
        for name in tones:
            self.plot.addItem(self.curves[name])
            self.add(row(self.results[name], margin=em(0.5)))
        self.add(self.plot, 1)
        self.plot.hide()

    def refresh(self) -> None:
        if (clearinghouse := self.runner.exchange.fx) is None:
            return
        self.words.setVisible(not self.is_clearinghouse)
        for widget in (self.plot, *self.results.values()):
            widget.setVisible(self.is_clearinghouse)
        for name, test in stress.TESTS.items() if self.is_clearinghouse else ():
            findings = (test(clearinghouse, move) for move in _MOVES)
            self.curves[name].setData(
                np.array(_MOVES) / 100,
                np.array([min(_TOP, 100 * each.need / max(1, each.available)) for each in findings]),
            )
            self.results[name].setText(_result_text(stress.run(clearinghouse, name)))


def _result_text(result: FxStressed) -> str:
    text = tr(
        mark("Credit, two defaults: R$ {need} of {available} million.")
        if result.test == "credit"
        else mark("Liquidity, one default: R$ {need} of {available} million."),
        need=millions_text(result.need),
        available=millions_text(result.available),
    )
    if result.breaking_move is None or result.confidence is None:
        return text + " " + tr("No move breaks it.")
    if not result.breaking_move:
        return text + " " + tr("It falls short already.")
    level = number_text(int(result.confidence * 10_000) / 100, 2)
    return text + " " + tr("Breaks at {move:percent} ({level}%).", move=result.breaking_move, level=level)
