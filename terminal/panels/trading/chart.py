"""Candles, volume and VWAP, after the earlier days', with the auctions shaded and the user's fills marked."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from exchange.core.clock import MINUTE, SECOND
from exchange.core.language import mark, price_text, tr
from exchange.core.played_bars import LiveBars
from exchange.core.terms import Phase, Side
from exchange.core.units import SCALE
from exchange.text.wording import name_of
from exchange.views.market import GetHistory, HistoryView, ListingView
from exchange.views.pure import Floats
from terminal.panels.common.panel import Panel
from terminal.panels.trading.chart_series import ChartSeries, minutes
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.candles import VOLUME_SHARE, CandleItem, PriceAxis, Shade, TimeAxis
from terminal.widgets.controls import label, row, short_count, tool_button
from terminal.widgets.plots import plot_widget
from terminal.widgets.theme import em, faded, font, theme

_PERIODS = {"15s": 15 * SECOND, "1m": MINUTE, "5m": 5 * MINUTE, "15m": 15 * MINUTE}
_LEAST_CANDLES = 24
_MOST_CANDLES = 1500  # in view, which bounds the time that painting takes
_LEAST_TICKS = 12
_WILD = 0.1  # a theoretical price that strayed this far would flatten the candles


class ChartPanel(Panel):
    name = "chart"
    title = mark("Chart")
    follows_symbol = True
    least_interval_seconds = 0.2

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._period = MINUTE
        self.series: ChartSeries | None = None
        self._histories: dict[str, HistoryView | None] = {}  # Each is `None` until it arrives.
        context.day_started.connect(self._start_day)
        self._periods = {
            span: tool_button(name, partial(self._use_period, span), True) for name, span in _PERIODS.items()
        }
        self._periods[self._period].setChecked(True)
        self._follow = tool_button(tr("Follow"), self.refresh, checkable=True)
        self._follow.setChecked(True)
        self.tools += [*self._periods.values(), self._follow]
        self._figures, self._vwap = label(tone="muted", scale=0.95), label(tone="average", scale=0.95)
        self._figures.setMinimumWidth(1)
        self.invented = label(tr("Invented history"), tone="muted", scale=0.95, bold=True)
        self.add(row(self._figures, None, self.invented, self._vwap, margin=em(0.5)))
        self._build_plot()
        self.add(self._widget, 1)

    def _build_plot(self) -> None:
        colours = theme()
        self._times = TimeAxis("bottom")
        self._widget = plot_widget(self._times, PriceAxis("right"))
        self._widget.setMinimumSize(em(20), em(9))
        self._view = self._widget.getPlotItem().getViewBox()
        self._view.setMouseEnabled(x=True, y=False)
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

    def _start_day(self) -> None:
        """A roll gives a contract the days of the front month's name."""
        self._histories = {}

    def _learn(self, symbol: str, history: HistoryView) -> None:
        self._histories[symbol], self.series = history, None
        self.context.version += 1

    def _current_series(self) -> ChartSeries:
        symbol, played = self.selection.symbol, self.context.history.bars
        if symbol not in self._histories:
            self._histories[symbol] = None
            self.context.ask(GetHistory(symbol), self, partial(self._learn, symbol))
        prints, history, series = played.today[symbol], self._histories[symbol], self.series
        if series is None or series.bars.prints is not prints or series.bars.span != self._period:
            earlier = history.through(played) if history else played.earlier(symbol)
            series = self.series = ChartSeries(LiveBars(earlier, prints, self._period))
        return series

    def refresh(self) -> None:
        if (listing := self.selection.listing) is None:
            return
        context, series = self.context, self._current_series()
        middles, averages = series.update(listing.timetable.opens)
        self.candles.candles, self.candles.earlier, self.candles.days = (
            series.today,
            series.earlier,
            series.days,
        )
        self._times.earlier, self._times.origin = series.earlier, series.origin if series.earlier else 0
        self._times.picture = None  # The axis keeps its last drawing, whose times may be another book's.
        self.candles.shades = [
            Shade(minutes(each.started.time), minutes(each.end), name_of(each.started.kind), theme().auction)
            for each in self.selection.history.auctions
        ] + [
            Shade(
                max(series.origin, minutes(max(each.time, context.clock.start))),
                max(series.origin, minutes(min(end, context.now))),
                name_of(Phase.SUSPENDED if each.symbol else Phase.HALTED),
                theme().error,
            )
            for each, end in context.history.halts
            if each.symbol in ("", self.selection.instrument.asset)
        ]
        self.candles.update()
        self._average.setData(middles, averages)
        steps = self._theoretical_steps()
        self._theoretical.setData([x for x, _ in steps], [y for _, y in steps])
        self._frame(listing, series, steps)
        self._mark_prices(listing)
        self._write_figures(listing, averages)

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
                corner = (minutes(end), price / SCALE)
                points += [(minutes(start), price / SCALE), corner, corner, (corner[0], following / SCALE)]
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
        room = em(1.6) + self.candles.captions_height
        for item, price, name in marks:
            # A line just out of view would still show half its label.
            in_view = low < price / SCALE < high - (high - low) * room / max(1, self._view.height())
            item.setVisible(bool(in_view and (listing.has_bands or item not in self._limits)))
            text = f"{self.selection.price_text(price)} {name}".strip()
            if (item.value(), item.label.format) != (price / SCALE, text):
                item.label.format = text
                item.setValue(price / SCALE)
                item.label.setText(text)
        fills = [fill for fill in context.history.fills if fill.trade.symbol == self.selection.symbol]
        brushes = {side: pg.mkBrush(colours.of_side(side)) for side in Side}
        self._fills.setData(
            x=[minutes(fill.trade.time) for fill in fills],
            y=[fill.trade.price / SCALE for fill in fills],
            symbol=["t1" if fill.side is Side.BUY else "t" for fill in fills],
            brush=[brushes[fill.side] for fill in fills],
        )

    def _frame(self, listing: ListingView, series: ChartSeries, steps: list[tuple[float, float]]) -> None:
        width, first = self._period / MINUTE, series.earlier[0].start if series.earlier else series.origin
        widest = max(24 * 60, _MOST_CANDLES * width)
        self._view.setLimits(xMin=min(0, first), xMax=24 * 60 + widest / 10, minXRange=2, maxXRange=widest)
        if self._follow.isChecked():
            now = min(minutes(self.context.now), minutes(listing.timetable.ends))
            now = max(series.origin, now // width * width, *(each.start for each in series.today[-1:]))
            left = max(first, now - width * max(_LEAST_CANDLES, self._widget.width() // em(0.6)))
            right = max(now + width + (now - left) * 0.11, left + _LEAST_CANDLES * width)
            self._view.setXRange(left, right, padding=0)
        left, right = self._view.viewRange()[0]
        shown = self.candles.between(left, right)
        self.invented.setVisible(bool(shown and shown[0].is_invented))
        prices = [price for each in shown for price in (each.low, each.high)]
        price = listing.price / SCALE
        prices += [y for x, y in steps if left <= x <= right and abs(y - price) < _WILD * price]
        if self._follow.isChecked() or not prices:
            prices.append(price)
        low, high = min(prices), max(prices)
        span = max(high - low, _LEAST_TICKS * listing.instrument.tick / SCALE)
        middle = (low + high) / 2
        top = 0.66 + 2 * self.candles.captions_height / max(em(9), self._view.height())
        self._view.setYRange(middle - span * (0.62 + 1.4 * VOLUME_SHARE), middle + span * top, padding=0)

    def _write_figures(self, listing: ListingView, averages: Floats) -> None:
        figures = tr(
            "Open {open:price}   High {high:price}   Low {low:price}   Qty {quantity}",
            open=listing.open, high=listing.high, low=listing.low, quantity=short_count(listing.quantity),
        )  # fmt: skip
        value = f"IOPV {price_text(listing.indicative)}" if listing.indicative is not None else ""
        self._figures.setText(
            "   ".join(filter(None, (listing.instrument.name, value, figures if listing.trades else "")))
        )
        self._vwap.setText(
            f"VWAP {price_text(round(averages[-1] * 100) * SCALE // 100)}" if len(averages) else ""
        )
