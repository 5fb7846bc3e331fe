"""The volatility smile, and the payoff of the user's position."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from exchange.core.language import mark, tr
from exchange.core.units import SCALE
from exchange.derivatives.analytics import Analysis
from exchange.derivatives.chain import Chain, terms_of
from exchange.derivatives.pricing import Floats
from terminal.desk.desk import Desk
from terminal.panels.panel import Panel
from terminal.widgets.controls import label, row
from terminal.widgets.plots import FigureAxis, plot_widget
from terminal.widgets.theme import em, faded, theme

_LEAST_DELTA = 0.01  # beyond it, a tick of the price is worth many points of volatility


class _PlotPanel(Panel):
    least_interval_seconds = 0.6

    def __init__(self, desk: Desk, suffix: str, legend: dict[str, str]) -> None:
        super().__init__(desk)
        self.plot = plot_widget(FigureAxis("bottom"), FigureAxis("right", suffix))
        self.note = label(tone="muted", scale=0.92)
        self.note.setMinimumWidth(1)
        self._spot = pg.InfiniteLine(angle=90, pen=pg.mkPen(theme().muted, style=Qt.PenStyle.DotLine))
        self.plot.addItem(self._spot)
        self.add(
            row(
                *(label(text, tone, 0.92) for text, tone in legend.items()),
                None,
                self.note,
                margin=em(0.5),
                spacing=em(0.7),
            )
        )
        self.add(self.plot, 1)

    def frame_on(self, spot: float, x: Floats, y: Floats) -> None:
        self._spot.setValue(spot / SCALE)
        room = 0.0 if np.ptp(x) else 0.05 * x.max()  # a single strike still needs an axis
        self.plot.setRange(xRange=(x.min() - room, x.max() + room), padding=0.04)
        margin = max(0.1 * float(np.ptp(y)), 0.5)
        self.plot.setYRange(y.min() - margin, y.max() + margin, padding=0)


class SmilePanel(_PlotPanel):
    name = "smile"
    title = mark("Volatility smile")

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "%", {tr("● calls"): "buy", tr("▲ puts"): "sell", tr("— reference"): "muted"})
        colours = theme()
        self._surface = pg.PlotCurveItem(pen=pg.mkPen(colours.muted), antialias=True)
        self.points = {
            sign: pg.ScatterPlotItem(size=em(0.55), pen=None, brush=pg.mkBrush(colour), symbol=symbol)
            for sign, colour, symbol in ((1, colours.buy, "o"), (-1, colours.sell, "t1"))
        }
        for item in (self._surface, *self.points.values()):
            self.plot.addItem(item)

    def refresh(self) -> None:
        chain, expiry = self.desk.options.chain, self.desk.options.shown_expiry()
        if chain is None:
            self.note.setText(tr("no options"))
            return
        analysis = self.desk.options.analysis(chain, self.desk.version)
        terms, delta = analysis.terms, np.abs(analysis.greeks.delta)
        shown = np.array([terms_of(each).expiry == expiry for each in chain.listings])
        priced = np.array([each.centre > each.instrument.tick for each in chain.listings])
        telling = shown & priced & (delta > _LEAST_DELTA) & (delta < 1 - 10 * _LEAST_DELTA)
        shown = telling if telling.any() else shown
        strikes, implied = terms.strike / SCALE, 100 * analysis.implied
        order = np.argsort(strikes[shown])
        surface = 100 * chain.underlying.surface.volatilities(analysis.spot, terms.where(shown))
        self._surface.setData(strikes[shown][order], surface[order])
        for sign, points in self.points.items():
            chosen = shown & (terms.sign == sign) & ~np.isnan(implied)
            points.setData(strikes[chosen], implied[chosen])
        self.note.setText(chain.symbol)
        self.frame_on(
            analysis.spot, strikes[shown], np.concatenate([surface, implied[shown & ~np.isnan(implied)]])
        )


class PayoffPanel(_PlotPanel):
    name = "payoff"
    title = mark("Payoff")

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "", {tr("— at expiry"): "auction", tr("- - now"): "average"})
        colours = theme()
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
            self.plot.addItem(item)

    def _position(self, chain: Chain, analysis: Analysis) -> tuple[Floats, float, float]:
        """The options, the shares and what they cost. With none held, one lot of the chosen series."""
        desk, held = self.desk, self.desk.options.holdings(chain)
        factor = chain.listings[0].instrument.factor
        if held.any():
            positions = [
                each
                for asset, each in desk.account.positions.items()
                if asset in chain.places or asset == chain.symbol
            ]
            self.note.setText(tr("my {symbol}, R$", symbol=chain.symbol))
            return held, desk.held(chain.symbol) / factor, sum(each.cost for each in positions)
        place = chain.places.get(
            desk.symbol, int(np.argmin(np.abs(analysis.greeks.delta - 0.5) + analysis.terms.years))
        )
        listing = chain.listings[place]
        held[place] = listing.instrument.lot / factor
        self.note.setText(tr("if I bought {symbol}, R$", symbol=listing.symbol))
        return held, 0, held[place] * (listing.book.asks.best or listing.centre)

    def refresh(self) -> None:
        if (chain := self.desk.options.chain) is None:
            self.note.setText(tr("no options"))
            return
        analysis = self.desk.options.analysis(chain, self.desk.version)
        held, shares, cost = self._position(chain, analysis)
        strikes, reach = analysis.terms.strike[held != 0], 0.12 if chain.is_index else 0.2
        low, high = (
            min(analysis.spot * (1 - reach), strikes.min() * 0.96),
            max(analysis.spot * (1 + reach), strikes.max() * 1.04),
        )
        spots = np.unique(np.concatenate([np.linspace(low, high, 41), strikes]))
        first_expiry = float(analysis.terms.years[held != 0].min())
        profits = [
            (analysis.worth(held, spots, years) + shares * spots - cost) / SCALE
            for years in (first_expiry, 0)
        ]
        for curve, profit in zip((self.at_expiry, self.now), profits, strict=True):
            curve.setData(spots / SCALE, profit)
        self.frame_on(analysis.spot, spots / SCALE, np.concatenate([*profits, [0]]))
