"""The volatility smile, and the payoff of the user's position."""

import numpy as np
import pyqtgraph as pg

from exchange.core.language import mark, tr
from exchange.core.units import SCALE
from exchange.products.options.analytics import Analysis
from exchange.products.options.chain import Chain, terms_of
from exchange.products.options.pricing import Floats
from terminal.panels.common.plot_panel import Payoff, PlotPanel, spot_line
from terminal.session.context import TerminalContext
from terminal.widgets.plots import frame_plot
from terminal.widgets.theme import em, theme

_LEAST_DELTA = 0.01  # beyond it, a tick of the price is worth many points of volatility


class SmilePanel(PlotPanel):
    name = "smile"
    title = mark("Volatility smile")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(
            context, "%", {tr("● calls"): "buy", tr("▲ puts"): "sell", tr("— reference"): "muted"}
        )
        colours = theme()
        self._spot = spot_line(self.plot)
        self._surface = pg.PlotCurveItem(pen=pg.mkPen(colours.muted), antialias=True)
        self.points = {
            sign: pg.ScatterPlotItem(size=em(0.55), pen=None, brush=pg.mkBrush(colour), symbol=symbol)
            for sign, colour, symbol in ((1, colours.buy, "o"), (-1, colours.sell, "t1"))
        }
        for item in (self._surface, *self.points.values()):
            self.plot.addItem(item)

    def refresh(self) -> None:
        chain, expiry = self.context.options.chain, self.context.options.shown_expiry()
        if chain is None:
            self.show_nothing(tr("no options"))
            return
        analysis = self.context.options.analysis(chain, self.context.version)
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
        self.plot.getPlotItem().show()
        self._spot.setValue(analysis.spot / SCALE)
        frame_plot(self.plot, strikes[shown], np.concatenate([surface, implied[shown & ~np.isnan(implied)]]))


class PayoffPanel(PlotPanel):
    name = "payoff"
    title = mark("Payoff")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context, "", {tr("— at expiry"): "auction", tr("- - now"): "average"})
        self.payoff = Payoff(self.plot)

    def _position(self, chain: Chain, analysis: Analysis) -> tuple[Floats, float, float]:
        """The options, the shares and what they cost. With none held, one lot of the chosen series."""
        context, held = self.context, self.context.options.holdings(chain)
        factor = chain.listings[0].instrument.factor
        if held.any():
            # A future or a forward is drawn as shares bought at today's spot, with its gain so far.
            shares, cost = context.options.linear(chain), 0.0
            for asset, each in context.account.positions.items():
                if each.quantity and chain.symbol in (
                    asset,
                    context.exchange.listings[asset].instrument.underlying,
                ):
                    cost += each.cost if asset in chain.places else -context.unrealised(asset, each)
            self.note.setText(tr("my {symbol}, R$", symbol=chain.symbol))
            return held, shares, cost + shares * context.exchange.options.series.spot(chain)
        place = chain.places.get(
            context.symbol, int(np.argmin(np.abs(analysis.greeks.delta - 0.5) + analysis.terms.years))
        )
        listing = chain.listings[place]
        held[place] = listing.instrument.lot / factor
        self.note.setText(tr("if I bought {symbol}, R$", symbol=listing.symbol))
        return held, 0, held[place] * (listing.book.asks.best or listing.centre)

    def refresh(self) -> None:
        if (chain := self.context.options.chain) is None:
            self.show_nothing(tr("no options"))
            return
        analysis = self.context.options.analysis(chain, self.context.version)
        self.payoff.draw(analysis, *self._position(chain, analysis), 0.12 if chain.is_index else 0.2)
