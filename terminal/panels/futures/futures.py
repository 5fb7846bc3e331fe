"""Every future, and one underlying's curve."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from exchange.core.language import count_text, date_text, mark, tr, variation_text
from exchange.core.units import SCALE
from exchange.core.veil import masked
from exchange.text.wording import instrument_text
from exchange.views.derivatives import FutureView, GetFutures, GetOpenInterest
from exchange.views.pure import Floats
from terminal.panels.common.figures import day_change, phase_column, quote_column, quote_columns
from terminal.panels.common.panel import Panel
from terminal.panels.common.plot_panel import PlotPanel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count
from terminal.widgets.plots import frame_plot
from terminal.widgets.table import Table
from terminal.widgets.theme import em, font, theme

_NO_FUTURES = mark(
    "This market lists no futures. The default market has them, and a scenario adds them with futures = true."
)


class FuturesPanel(Panel):
    name = "futures"
    title = mark("Futures")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        self._interest: dict[str, int] = {}
        columns: list[Column[FutureView]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(
                tr("Expiry"),
                lambda each: each.instrument.expiry,
                date_text,
                colour=lambda _: colours.muted,
                spare=1,
            ),
            quote_column(context, tr("Last"), lambda each: each.price, flashes=True),
            Column("%", day_change, variation_text, colour=lambda each: colours.of_sign(day_change(each))),
            *quote_columns(context),
            quote_column(
                context,
                tr("By carry"),
                lambda each: each.by_carry,
                colour=lambda _: colours.muted,
                spare=2,
            ),
            quote_column(
                context,
                tr("Settlement price"),
                lambda each: each.settlement,
                spare=1,
            ),
            Column(
                tr("Open int."),
                lambda each: self._interest.get(each.symbol),
                short_count,
                colour=lambda _: colours.muted,
                spare=3,
            ),
            Column(
                tr("Mine"),
                lambda each: context.held(each.symbol) or None,
                count_text,
                colour=lambda _: colours.mine,
            ),
            phase_column(),
        ]
        self.table = Table(columns, tr(_NO_FUTURES), key=lambda each: each.symbol, tip=self._tip)
        self.table.picked.connect(lambda future, _: self.selection.choose(future.symbol))
        self.add(self.table)

    @staticmethod
    def _tip(future: FutureView) -> str:
        instrument = future.instrument
        return tr(
            "{future}. In lots of {lot:count}; one contract gains R$ {gain:money} when the price rises by "
            "1. The settlement price is the last that was set.",
            future=instrument_text(instrument), lot=instrument.lot, gain=instrument.value(SCALE, 1),
        )  # fmt: skip

    def refresh(self) -> None:
        curves = (self.context.view(GetFutures(each)) for each in self.context.market.futures)
        books = [book for curve in curves if curve for books in curve.maturities for book in books]
        self._interest = self.context.view(GetOpenInterest()) or {}
        self.table.selected = self.selection.symbol
        self.table.show_rows(books)


class FuturesCurvePanel(PlotPanel):
    name = "futures-curve"
    title = mark("Futures curve")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(
            context,
            selection,
            "",
            {tr("● market"): "buy", tr("- - by carry"): "muted", tr("◆ settled"): "auction"},
        )
        colours = theme()
        self.carry = pg.PlotCurveItem(pen=pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine), antialias=True)
        self.market = pg.PlotDataItem(
            pen=pg.mkPen(colours.buy, width=2),
            symbol="o",
            symbolSize=em(0.7),
            symbolPen=None,
            symbolBrush=colours.buy,
            antialias=True,
        )
        self.settled = pg.ScatterPlotItem(size=em(0.7), pen=None, brush=colours.auction, symbol="d")
        self._names: list[pg.TextItem] = []
        for item in (self.carry, self.settled, self.market):
            self.plot.addItem(item)

    def refresh(self) -> None:
        context, futures, instrument = self.context, self.context.market.futures, self.selection.instrument
        chosen = (each for each in (instrument.underlying, instrument.symbol) if each in futures)
        if (underlying := next(chosen, None) or next(iter(futures), None)) is None:
            self.show_nothing(tr("no futures"))
            return
        if (curve := context.view(GetFutures(underlying))) is None:
            return
        books, spot = [each[0] for each in curve.maturities], curve.spot
        days = np.array(
            [0, *((each.expiry - context.market.date).days for each in books)],
            dtype=np.float64,
        )
        market, carry = (
            np.array([spot, *prices]) / SCALE
            for prices in ([each.going_price for each in books], [each.by_carry for each in books])
        )
        settled = np.array([each.settlement for each in books]) / SCALE
        self.market.setData(days, market)
        self.carry.setData(days, carry)
        self.settled.setData(days[1:], settled)
        self._name_points(
            [underlying, *(each.symbol for each in books)], days, np.maximum(market, [market[0], *settled])
        )
        self.note.setText(tr("calendar days to expiry"))
        frame_plot(
            self.plot,
            np.array([-0.04, 1.1]) * max(1, days[-1]),
            np.concatenate([market, carry, settled]),
            0.2,
            0.02,
        )

    def _name_points(self, names: list[str], days: Floats, prices: Floats) -> None:
        while len(self._names) < len(names):
            # The spot's goes below, since a future about to expire lies on top of it.
            anchor = (0.3, 1.15 if self._names else -0.1)
            self._names.append(item := pg.TextItem(color=theme().text, anchor=anchor))
            item.setFont(font(0.92))
            self.plot.addItem(item)
        for item in self._names[len(names) :]:
            item.setText("")
        for item, name, x, y in zip(self._names, names, days, prices, strict=False):
            item.setText(masked(name))
            item.setPos(x, y)
