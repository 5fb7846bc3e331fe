"""Candles, volume and VWAP, with the auctions shaded and the user's fills marked."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from exchange.core.clock import DAY, MINUTE, SECOND, Time
from exchange.core.events import Trade
from exchange.core.language import mark, price_text, tr
from exchange.core.terms import Phase, Side
from exchange.core.units import SCALE
from exchange.text.wording import name_of
from exchange.views.market import ListingView
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.candles import VOLUME_SHARE, Candle, CandleItem, PriceAxis, Shade, TimeAxis
from terminal.widgets.controls import label, row, short_count, tool_button
from terminal.widgets.plots import plot_widget
from terminal.widgets.theme import em, faded, font, theme

_PERIODS = {"15s": 15 * SECOND, "1m": MINUTE, "5m": 5 * MINUTE, "15m": 15 * MINUTE}
_LEAST_CANDLES = 24
_LEAST_TICKS = 12
_WILD = 0.1  # a theoretical price that strayed this far would flatten the candles


def _minutes(time: Time) -> float:
    return time % DAY / MINUTE


class _Series:
    """Its candles grow with a list of trades, each of which is read once."""

    def __init__(self, trades: list[Trade], period: int) -> None:
        self.trades = trades
        self._period = period
        self._read = self._paid = self._quantity = 0
        self._candles: list[Candle] = []

    def candles(self) -> list[Candle]:
        candles = self._candles
        for trade in self.trades[self._read :]:
            start, price = _minutes(trade.time - trade.time % self._period), trade.price / SCALE
            if not candles or candles[-1].start != start:
                candles.append(Candle(start, price, price, price, price, 0, price))
            self._paid += trade.price * trade.quantity
            self._quantity += trade.quantity
            candle = candles[-1]
            candle.high, candle.low, candle.close = max(candle.high, price), min(candle.low, price), price
            candle.quantity += trade.quantity
            candle.average = self._paid / self._quantity / SCALE
        self._read = len(self.trades)
        return candles


class ChartPanel(Panel):
    name = "chart"
    title = mark("Chart")
    follows_symbol = True
    least_interval_seconds = 0.2

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._period = MINUTE
        self._series: dict[tuple[str, int], _Series] = {}
        self._periods = {
            span: tool_button(name, partial(self._use_period, span), True) for name, span in _PERIODS.items()
        }
        self._periods[self._period].setChecked(True)
        self._follow = tool_button(tr("Follow"), self.refresh, checkable=True)
        self._follow.setChecked(True)
        self.tools += [*self._periods.values(), self._follow]
        self._figures, self._vwap = label(tone="muted", scale=0.95), label(tone="average", scale=0.95)
        self._figures.setMinimumWidth(1)
        self.add(row(self._figures, None, self._vwap, margin=em(0.5)))
        self._build_plot()
        self.add(self._widget, 1)

    def _build_plot(self) -> None:
        colours = theme()
        self._widget = plot_widget(TimeAxis("bottom"), PriceAxis("right"))
        self._widget.setMinimumSize(em(20), em(9))
        self._view = self._widget.getPlotItem().getViewBox()
        self._view.setMouseEnabled(x=True, y=False)
        self._view.setLimits(xMin=0, xMax=24 * 60, minXRange=2)
        self._view.sigRangeChangedManually.connect(self._stop_following)

        def line(colour: QColor, style: Qt.PenStyle, position: float, **text: object) -> pg.InfiniteLine:
            made = pg.InfiniteLine(
                angle=0,
                pen=pg.mkPen(colour, style=style),
                label="",
                labelOpts={"position": position, "color": colour, **text},
            )
            made.label.setFont(font(0.92))
            return made

        inside = {"anchors": [(0, 1), (0, 1)], "fill": faded(colours.panel, 190)}
        self.candles = CandleItem()
        self._average = pg.PlotCurveItem(pen=pg.mkPen(colours.average), antialias=True)
        self._theoretical = pg.PlotCurveItem(pen=pg.mkPen(colours.auction, width=2), connect="pairs")
        self._fills = pg.ScatterPlotItem(size=em(1.05), pen=pg.mkPen(colours.text))
        self._close = line(colours.muted, Qt.PenStyle.DotLine, 0.005, **inside)
        self._limits = [line(colours.auction, Qt.PenStyle.DashLine, 0.005, **inside) for _ in range(2)]
        self._last = line(
            faded(colours.text, 110),
            Qt.PenStyle.DashLine,
            1,
            color=colours.on_colour,
            fill=colours.text,
            anchors=[(1, 0.5)] * 2,
        )
        for item in (
            self.candles,
            self._average,
            self._theoretical,
            self._close,
            *self._limits,
            self._fills,
            self._last,
        ):
            self._view.addItem(item, ignoreBounds=True)

    def _use_period(self, period: int) -> None:
        self._period = period
        for span, button in self._periods.items():
            button.setChecked(span == period)
        self._follow.setChecked(True)
        self.refresh()

    def _stop_following(self) -> None:
        self._follow.setChecked(False)
        self.refresh()

    def refresh(self) -> None:
        if (listing := self.selection.listing) is None:
            return
        context, key, width = self.context, (self.selection.symbol, self._period), self._period / MINUTE
        if key not in self._series or self._series[key].trades is not self.selection.history.trades:
            self._series[key] = _Series(self.selection.history.trades, self._period)
        candles = self._series[key].candles()
        self.candles.candles, self.candles.minutes = candles, width
        self.candles.shades = [
            Shade(
                _minutes(each.started.time), _minutes(each.end), name_of(each.started.kind), theme().auction
            )
            for each in self.selection.history.auctions
        ] + [
            Shade(
                _minutes(max(each.time, context.clock.start)),
                _minutes(min(end, context.now)),
                name_of(Phase.SUSPENDED if each.symbol else Phase.HALTED),
                theme().error,
            )
            for each, end in context.history.halts
            if each.symbol in ("", self.selection.instrument.asset)
        ]
        self.candles.update()
        self._average.setData(
            [each.start + width / 2 for each in candles], [each.average for each in candles]
        )
        steps = self._theoretical_steps()
        self._theoretical.setData([x for x, _ in steps], [y for _, y in steps])
        self._frame(listing, candles, steps)
        self._mark_prices(listing)
        self._write_figures(listing, candles)

    def _theoretical_steps(self) -> list[tuple[float, float]]:
        """Lists pairs of points, each pair a stretch of the theoretical price's line."""
        points: list[tuple[float, float]] = []
        for auction in self.selection.history.auctions:
            moves = [
                *auction.prices[:1],
                *(
                    now
                    for before, now in zip(auction.prices, auction.prices[1:], strict=False)
                    if now[1] != before[1]
                ),
            ]
            ends = [*moves[1:], (min(auction.end, self.context.now), moves[-1][1])] if moves else []
            for (start, price), (end, following) in zip(moves, ends, strict=True):
                corner = (_minutes(end), price / SCALE)
                points += [(_minutes(start), price / SCALE), corner, corner, (corner[0], following / SCALE)]
        return points

    def _mark_prices(self, listing: ListingView) -> None:
        context, colours = self.context, theme()
        close_name = (
            tr("open, standing in for the previous close") if listing.close_is_open else tr("previous close")
        )
        close_name = (
            tr("reference") if listing.instrument.option or listing.instrument.is_package else close_name
        )
        marks = [
            (self._close, listing.instrument.close, close_name),
            (self._last, listing.price, ""),
        ]
        for item, price in zip(self._limits, listing.limits, strict=True):
            marks.append((item, price, tr("band")))
        low, high = self._view.viewRange()[1]
        banded = listing.phase in (Phase.CONTINUOUS, Phase.AFTER_MARKET)
        for item, price, name in marks:
            # A line just out of view would still show half its label.
            in_view = low < price / SCALE < high - (high - low) * em(1.6) / max(1, self._view.height())
            item.setVisible(bool(in_view and (banded or item not in self._limits)))
            text = f"{self.selection.price_text(price)} {name}".strip()
            if (item.value(), item.label.format) != (price / SCALE, text):
                item.label.format = text
                item.setValue(price / SCALE)
                item.label.setText(text)
        fills = [fill for fill in context.history.fills if fill.trade.symbol == self.selection.symbol]
        brushes = {side: pg.mkBrush(colours.of_side(side)) for side in Side}
        self._fills.setData(
            x=[_minutes(fill.trade.time) for fill in fills],
            y=[fill.trade.price / SCALE for fill in fills],
            symbol=["t1" if fill.side is Side.BUY else "t" for fill in fills],
            brush=[brushes[fill.side] for fill in fills],
        )

    def _frame(self, listing: ListingView, candles: list[Candle], steps: list[tuple[float, float]]) -> None:
        width = self._period / MINUTE
        if self._follow.isChecked():
            start = _minutes(listing.timetable.opens)
            now = (
                max(start, min(_minutes(self.context.now), _minutes(listing.timetable.ends))) // width * width
            )
            left = max(start, now - width * max(_LEAST_CANDLES, self._widget.width() // em(0.6)))
            right = max(now + width + (now - left) * 0.11, left + _LEAST_CANDLES * width)
            self._view.setXRange(left, right, padding=0)
        left, right = self._view.viewRange()[0]
        prices = [
            price
            for each in candles
            if left - width <= each.start <= right
            for price in (each.low, each.high)
        ]
        price = listing.price / SCALE
        prices += [y for x, y in steps if left <= x <= right and abs(y - price) < _WILD * price]
        if self._follow.isChecked() or not prices:
            prices.append(price)
        low, high = min(prices), max(prices)
        span = max(high - low, _LEAST_TICKS * listing.instrument.tick / SCALE)
        middle = (low + high) / 2
        self._view.setYRange(middle - span * (0.62 + 1.4 * VOLUME_SHARE), middle + span * 0.66, padding=0)

    def _write_figures(self, listing: ListingView, candles: list[Candle]) -> None:
        figures = tr(
            "Open {open:price}   High {high:price}   Low {low:price}   Qty {quantity}",
            open=listing.open, high=listing.high, low=listing.low, quantity=short_count(listing.quantity),
        )  # fmt: skip
        value = f"IOPV {price_text(listing.indicative)}" if listing.indicative is not None else ""
        self._figures.setText(
            "   ".join(filter(None, (listing.instrument.name, value, figures if listing.trades else "")))
        )
        self._vwap.setText(
            f"VWAP {price_text(round(candles[-1].average * 100) * SCALE // 100)}" if candles else ""
        )
