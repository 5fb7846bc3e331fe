"""The term structure of volatility, and implied against realised volatility over time."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from exchange.core.clock import clock_text
from exchange.core.language import date_text, mark, number_text, tr
from exchange.views.volatility import GetVolatility, VolatilityView
from terminal.panels.common.plot_panel import PlotPanel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.controls import label, plain_tip
from terminal.widgets.plots import frame_plot
from terminal.widgets.theme import em, theme

_FEWEST_SAMPLES = 12  # The axis is an hour long even before that hour is over.
_MOST_REALISED = 2  # times the highest implied volatility
_LEAST_MARGIN = 1.0  # points of volatility, so that noise does not fill the plot


class _VolatilityPanel(PlotPanel):
    least_interval_seconds = 1.0

    def refresh(self) -> None:
        options = self.selection.options
        if (view := self.context.view(GetVolatility(options.shown_underlying()))) is None:
            self.show_nothing("" if options.chains() else tr("no options"))
            return
        self.note.setText(view.symbol)
        self.plot.getPlotItem().show()
        self.draw(view)

    def draw(self, view: VolatilityView) -> None:
        raise NotImplementedError


class TermStructurePanel(_VolatilityPanel):
    name = "term-structure"
    title = mark("Term structure")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(
            context, selection, "%", {tr("● by sessions left"): "auction", tr("- - usual"): "muted"}
        )
        colours = theme()
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(colours.auction, width=1.5), antialias=True)
        self._points = pg.ScatterPlotItem(pen=None, brush=pg.mkBrush(colours.auction))
        self._usual = pg.InfiniteLine(angle=0, pen=pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine))
        self._due = pg.InfiniteLine(angle=90, pen=pg.mkPen(colours.average, style=Qt.PenStyle.DotLine))
        for item in (self._usual, self._due, self.curve, self._points):
            self.plot.addItem(item)
        self.coming = label(tone="average", scale=0.92)
        self.coming.setMinimumWidth(1)
        self.coming.setIndent(em(0.5))
        self.add(self.coming)
        self.coming.hide()

    def draw(self, view: VolatilityView) -> None:
        sessions = np.array([each.sessions for each in view.terms])
        levels = 100 * np.array([each.at_the_money for each in view.terms])
        shown = self.selection.options.shown_expiry()
        self.curve.setData(sessions, levels)
        self._points.setData(
            sessions, levels, size=[em(0.8 if each.expiry == shown else 0.5) for each in view.terms]
        )
        self._usual.setValue(100 * view.usual)
        lines = [
            f"{clock_text(each.due)[:5]}{' ' + date_text(each.due) if each.sessions else ''} · {each.text}"
            for each in view.announcements
        ]
        for part in (self._due, self.coming):
            part.setVisible(bool(lines))
        if lines:
            self._due.setValue(view.announcements[0].sessions)
            self.coming.setText(lines[0])
            self.coming.setToolTip(plain_tip("\n".join(lines)))
        frame_plot(
            self.plot, np.append(sessions, 0), np.append(levels, 100 * view.usual), least=_LEAST_MARGIN
        )


class VolatilityHistoryPanel(_VolatilityPanel):
    name = "volatility-history"
    title = mark("Implied and realised")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection, "%", {tr("— implied"): "auction", tr("— realised"): "average"})
        self.implied, self.realised = (
            pg.PlotCurveItem(pen=pg.mkPen(colour, width=1.5), antialias=True)
            for colour in (theme().auction, theme().average)
        )
        for item in (self.realised, self.implied):
            self.plot.addItem(item)

    def draw(self, view: VolatilityView) -> None:
        """The samples stand side by side, so that a night takes no room."""
        places, figures = np.arange(len(view.samples)), 100 * np.array(view.samples)[:, 1:]
        for curve, column in zip((self.implied, self.realised), figures.T, strict=True):
            curve.setData(places[~np.isnan(column)], column[~np.isnan(column)])
        latest = ("–" if math.isnan(each) else number_text(each, 1) for each in figures[-1])
        self.note.setText(f"{view.symbol} {' / '.join(latest)}")
        length = max(len(places), _FEWEST_SAMPLES)
        every = math.ceil(length * em(5.5) / max(self.plot.width(), 1))
        ticks = [(place, clock_text(view.samples[place][0])[:5]) for place in places[every // 2 :: every]]
        self.plot.getAxis("bottom").setTicks([ticks])
        # After a jump the realised figure would flatten the implied one, so it may leave the plot.
        framed = np.minimum(figures[~np.isnan(figures)], _MOST_REALISED * figures[:, 0].max())
        frame_plot(self.plot, np.array([0.0, length - 1]), framed, least=_LEAST_MARGIN)
