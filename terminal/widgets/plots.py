"""pyqtgraph plots in the terminal's dress."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from exchange.core.language import number_text
from exchange.views.pure import Floats
from terminal.widgets.theme import em, font, theme


def round_step(least: float, unit: float) -> float:
    """Returns the first of 1, 2, 5, 10, 20, … times `unit` that is at least `least`."""
    while True:
        for multiple in (1, 2, 5):
            if multiple * unit >= least:
                return multiple * unit
        unit *= 10


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    """Its values are minutes since midnight."""

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = (high - low) * em(5.5) / max(pixels, 1)
        return [(next((step for step in (1, 2, 5, 10, 15, 30, 60) if step >= least), 120), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(clock) // 60:02}:{round(clock) % 60:02}" if clock >= 0 else "" for clock in values]


class FigureAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str, suffix: str = "", least_step: float = 0.01) -> None:
        super().__init__(side)
        self._least_step = least_step
        self._suffix = suffix
        self._room = 5.5 if side == "bottom" else 2.4

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        return [(round_step((high - low) * em(self._room) / max(pixels, 1), self._least_step), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [
            number_text(value + 0.0, 0 if spacing >= 1 else 2 + (spacing < 0.01)) + self._suffix
            for value in values
        ]


def plot_widget(bottom: pg.AxisItem, right: pg.AxisItem) -> pg.PlotWidget:
    colours = theme()
    widget = pg.PlotWidget(
        background=colours.panel, axisItems={"bottom": bottom, "right": right}, enableMenu=False
    )
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.setMinimumSize(em(12), em(6))
    plot = widget.getPlotItem()
    plot.hideAxis("left")
    plot.hideButtons()
    plot.getViewBox().disableAutoRange()
    plot.getViewBox().setMouseEnabled(x=False, y=False)
    for axis in (bottom, right):
        axis.setPen(colours.line)
        axis.setTextPen(colours.muted)
        axis.setTickFont(font(0.92))
        axis.setGrid(110)
        axis.setZValue(-1000)
    return widget


def frame_plot(plot: pg.PlotWidget, x: Floats, y: Floats, headroom: float = 0.1, least: float = 0.5) -> None:
    room = 0.0 if np.ptp(x) else 0.05 * x.max()  # a single point still needs an axis
    plot.setRange(xRange=(x.min() - room, x.max() + room), padding=0.04)
    margin = max(headroom * float(np.ptp(y)), least)
    plot.setYRange(y.min() - margin, y.max() + margin, padding=0)
