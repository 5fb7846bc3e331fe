"""Every future, and one underlying's curve."""

from collections import Counter

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from exchange.core.instruments import IBOVESPA
from exchange.core.language import count_text, date_text, mark, points_text, tr, variation_text
from exchange.core.units import SCALE, Price, divide
from exchange.products.futures.settlement import terms_of
from exchange.products.options.pricing import Floats
from exchange.text.wording import instrument_text
from exchange.venue.trading.listing import Listing
from terminal.panels.common.figures import current_price, day_change, phase_column, quote_columns
from terminal.panels.common.panel import Panel
from terminal.panels.common.plot_panel import PlotPanel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count
from terminal.widgets.plots import frame_plot
from terminal.widgets.table import Table
from terminal.widgets.theme import em, font, theme

NO_FUTURES = mark(
    "This market lists no futures. The default market has them, and a scenario adds them with futures = true."
)


def spot_of(context: TerminalContext, underlying: str) -> Price:
    venue = context.exchange.venue
    return (
        venue.indices[underlying].level if underlying == IBOVESPA else venue.listings[underlying].quote.last
    )


def by_carry(context: TerminalContext, listing: Listing) -> Price:
    terms = terms_of(listing)
    return divide(
        int(spot_of(context, terms.underlying) * context.exchange.futures.carry(terms)),
        1,
        listing.instrument.tick,
    )


class FuturesPanel(Panel):
    name = "futures"
    title = mark("Futures")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours, self._interest = theme(), Counter[str]()
        columns: list[Column[Listing]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(
                tr("Expiry"),
                lambda each: each.instrument.last_day,
                date_text,
                colour=lambda _: colours.muted,
                spare=1,
            ),
            Column(tr("Last"), current_price, points_text, flashes=True),
            Column("%", day_change, variation_text, colour=lambda each: colours.of_sign(day_change(each))),
            *quote_columns(points_text),
            Column(
                tr("By carry"),
                lambda each: by_carry(context, each),
                points_text,
                colour=lambda _: colours.muted,
                spare=2,
            ),
            Column(
                tr("Settlement price"),
                lambda each: each.day_state.settlement or each.instrument.close,
                points_text,
                spare=1,
            ),
            Column(
                tr("Open int."),
                lambda each: self._interest[each.symbol] or None,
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
            phase_column(lambda each: each),
        ]
        self.table = Table(columns, tr(NO_FUTURES), key=lambda each: each.symbol, tip=self._tip)
        self.table.picked.connect(lambda listing, _: context.choose(listing.symbol))
        self.add(self.table)

    @staticmethod
    def _tip(listing: Listing) -> str:
        instrument = listing.instrument
        return tr(
            "{future}. In lots of {lot:count}; one contract gains R$ {gain:money} when the price rises by "
            "1. The settlement price is the last that was set.",
            future=instrument_text(instrument), lot=instrument.lot, gain=instrument.value(SCALE, 1),
        )  # fmt: skip

    def refresh(self) -> None:
        futures = self.context.exchange.futures
        books = [
            book
            for underlying in futures.underlyings
            for books in futures.curve(underlying)
            for book in books
        ]
        accounts = self.context.exchange.accounts.values()
        self._interest = Counter(
            {
                each.symbol: sum(
                    max(0, account.positions[each.symbol].quantity)
                    for account in accounts
                    if each.symbol in account.positions
                )
                for each in books
            }
        )
        self.table.selected = self.context.symbol
        self.table.show_rows(books)


class FuturesCurvePanel(PlotPanel):
    name = "futures-curve"
    title = mark("Futures curve")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(
            context, "", {tr("● market"): "buy", tr("- - by carry"): "muted", tr("◆ settled"): "auction"}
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
        context, futures, instrument = (
            self.context,
            self.context.exchange.futures,
            self.context.listing.instrument,
        )
        chosen = (each for each in (instrument.underlying, instrument.symbol) if each in futures.underlyings)
        if (underlying := next(chosen, None) or next(iter(futures.underlyings), None)) is None:
            self.show_nothing(tr("no futures"))
            return
        books, spot = [each[0] for each in futures.curve(underlying)], spot_of(context, underlying)
        days = np.array(
            [0, *((terms_of(each).expiry - context.exchange.venue.date).days for each in books)],
            dtype=np.float64,
        )
        market, carry = (
            np.array([spot, *prices]) / SCALE
            for prices in ([each.going_price for each in books], [by_carry(context, each) for each in books])
        )
        settled = np.array([each.day_state.settlement or each.instrument.close for each in books]) / SCALE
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
            item.setText(name)
            item.setPos(x, y)
