"""A panel that is one plot under its legend, and the payoff that two of them draw."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from exchange.core.units import SCALE
from exchange.views.pure import Position
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.controls import label, row
from terminal.widgets.plots import FigureAxis, frame_plot, plot_widget
from terminal.widgets.theme import em, faded, theme

_DEVIATIONS, _LEAST_REACH, _MOST_REACH = 2, 0.03, 0.3


class PlotPanel(Panel):
    least_interval_seconds = 0.6

    def __init__(
        self, context: TerminalContext, selection: Selection | None, suffix: str, legend: dict[str, str]
    ) -> None:
        super().__init__(context, selection)
        self.plot = plot_widget(FigureAxis("bottom"), FigureAxis("right", suffix))
        self.note = label(tone="muted", scale=0.92)
        self.note.setMinimumWidth(1)
        keys = (label(text, tone, 0.92) for text, tone in legend.items())
        self.add(row(*keys, None, self.note, margin=em(0.5), spacing=em(0.7)))
        self.add(self.plot, 1)

    def show_nothing(self, note: str) -> None:
        """Hides the plot and even its axes, until it is shown again."""
        self.note.setText(note)
        self.plot.getPlotItem().hide()


def spot_line(plot: pg.PlotWidget) -> pg.InfiniteLine:
    plot.addItem(line := pg.InfiniteLine(angle=90, pen=pg.mkPen(theme().muted, style=Qt.PenStyle.DotLine)))
    return line


class Payoff:
    def __init__(self, plot: pg.PlotWidget) -> None:
        colours, self._plot, self._spot = theme(), plot, spot_line(plot)
        self.at_expiry = pg.PlotCurveItem(
            pen=pg.mkPen(colours.auction, width=2),
            antialias=True,
            fillLevel=0,
            brush=faded(colours.auction, 30),
        )
        self.now = pg.PlotCurveItem(
            pen=pg.mkPen(colours.average, width=1.5, style=Qt.PenStyle.DashLine), antialias=True
        )
        for item in (pg.InfiniteLine(0, angle=0, pen=pg.mkPen(colours.muted)), self.at_expiry, self.now):
            plot.addItem(item)

    def draw(self, position: Position) -> None:
        """Draws the payoff now and at the first expiry, over its strikes and the prices likely by then."""
        options = position.options
        strikes, spot = options.terms.strike, options.spot
        deviation = options.volatilities.mean() * np.sqrt(max(0, options.terms.years.min()))
        reach = float(np.clip(_DEVIATIONS * deviation, _LEAST_REACH, _MOST_REACH))
        low = min(spot * (1 - reach), strikes.min() * (1 - reach / 3))
        high = max(spot * (1 + reach), strikes.max() * (1 + reach / 3))
        spots = np.unique(np.concatenate([np.linspace(low, high, 41), strikes]))
        profits = [position.result(spots, at_expiry) / SCALE for at_expiry in (True, False)]
        for curve, profit in zip((self.at_expiry, self.now), profits, strict=True):
            curve.setData(spots / SCALE, profit)
        self._spot.setValue(spot / SCALE)
        self._plot.getPlotItem().show()
        frame_plot(self._plot, spots / SCALE, np.concatenate([*profits, [0]]))

    def clear(self) -> None:
        for curve in (self.at_expiry, self.now):
            curve.setData([], [])
        self._plot.getPlotItem().hide()  # its axes would measure nothing
