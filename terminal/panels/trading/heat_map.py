"""Where the book's quantity stood through the day, with the trades drawn over it."""

import time
from array import array
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from exchange.core.clock import DAY, MINUTE, SECOND
from exchange.core.language import mark, tr
from exchange.core.units import SCALE
from exchange.views.market import DepthSamplesView, GetDepthSamples
from exchange.views.pure import SAMPLE_INTERVAL
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.controls import label
from terminal.widgets.plots import FigureAxis, TimeAxis, plot_widget
from terminal.widgets.theme import theme

_READING_SECONDS = 0.008  # of a frame
_MOST_COLUMNS, _MOST_ROWS = 500, 160
_MARGIN_TICKS = 12


class HeatMapPanel(Panel):
    name = "heat-map"
    title = mark("Liquidity")
    follows_symbol = True
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._source: object = None
        self._samples = [array("q") for _ in range(3)]  # They hold times, prices and quantities.
        self._is_asking = False
        self.is_behind = False
        self.cells = np.zeros((1, 1))  # mean quantity by time and price; offers are negative
        self._plot = plot_widget(TimeAxis("bottom"), FigureAxis("right"))
        self._image, self._trades = pg.ImageItem(), pg.PlotCurveItem(pen=pg.mkPen(theme().text))
        for item in (self._image, self._trades):
            self._plot.addItem(item)
        legend = {tr("bids"): "buy", tr("offers"): "sell"}
        self.tools += [label(f"■ {text}  ", tone, 0.92) for text, tone in legend.items()]
        self.add(self._plot)

    def frame(self, at_once: bool = False, busy: bool = False) -> bool:
        if self.is_behind and not busy:
            self._read()
            self._seen = (-1, self._seen[1])  # there is more to draw, even in a paused market
        return super().frame(at_once, busy)

    def _read(self) -> None:
        """Asks for more samples until it is up to date, must wait for an answer, or has used its time."""
        deadline = time.monotonic() + _READING_SECONDS
        if self._source != (source := (self.selection.symbol, self.context.market.date)):
            self._source, self._samples, self._is_asking = source, [array("q") for _ in range(3)], False
        self.is_behind = True
        while self.is_behind and not self._is_asking and time.monotonic() < deadline:
            self._is_asking = True
            query = GetDepthSamples(self.selection.symbol, len(self._samples[0]))
            self.context.ask(query, self, partial(self._add, self._samples))

    def _add(self, samples: "list[array[int]]", more: DepthSamplesView) -> None:
        if samples is self._samples:  # Otherwise another book was chosen meanwhile.
            for known, new in zip(samples, (more.times, more.prices, more.quantities), strict=True):
                known.frombytes(new)
            self._is_asking, self.is_behind = False, more.is_behind

    def refresh(self) -> None:
        self._read()
        if (listing := self.selection.listing) is None:
            return
        context, colours = self.context, theme()
        tick, trades = listing.instrument.tick, context.history.bars.today[listing.symbol].bars(SECOND)
        trades = trades[:: 1 + len(trades) // 2000]
        times, prices, quantities = (np.array(each, np.int64) for each in self._samples)
        seen = [listing.centre, *trades["close"].tolist()]
        low = max(min(0, self.selection.instrument.lowest_price), min(seen) - _MARGIN_TICKS * tick)
        high = max(seen) + _MARGIN_TICKS * tick
        start = min(context.now, int(times[0])) if len(times) else context.now
        wide = SAMPLE_INTERVAL * (1 + (context.now - start) // SAMPLE_INTERVAL // _MOST_COLUMNS)
        tall = tick * (1 + (high - low) // tick // _MOST_ROWS)
        self.cells = np.zeros(((context.now - start) // wide + 1, (high - low) // tall + 1))
        kept = (times <= context.now) & (prices >= low) & (prices <= high)
        np.add.at(
            self.cells,
            ((times[kept] - start) // wide, (prices[kept] - low) // tall),
            quantities[kept] * SAMPLE_INTERVAL / wide,
        )
        sizes = np.abs(self.cells)
        full = np.percentile(sizes[sizes > 0], 98) if sizes.any() else 1
        image = np.zeros((*sizes.shape, 4), np.uint8)
        for side, colour in ((self.cells > 0, colours.buy), (self.cells < 0, colours.sell)):
            image[side, :3] = colour.red(), colour.green(), colour.blue()
        image[..., 3] = 255 * np.minimum(1, sizes / full) ** 0.8
        area = QRectF(
            start % DAY / MINUTE,
            (low - tick / 2) / SCALE,
            sizes.shape[0] * wide / MINUTE,
            sizes.shape[1] * tall / SCALE,
        )
        self._image.setImage(image, autoLevels=False, rect=area)
        self._trades.setData(trades["time"] % DAY / MINUTE, trades["close"] / SCALE)
        self._plot.setRange(
            xRange=(area.left(), max(area.right(), area.left() + 5)),
            yRange=(area.top(), area.bottom()),
            padding=0,
        )
