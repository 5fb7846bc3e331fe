"""The volatility smile, and the payoff of the user's position."""

import numpy as np
import pyqtgraph as pg

from exchange.core.language import mark, tr
from exchange.core.units import SCALE
from exchange.views.accounts import AccountView, GetAccount
from exchange.views.derivatives import ChainView, GetChain
from exchange.views.pure import Floats, Position, Priced
from terminal.panels.common.plot_panel import Payoff, PlotPanel, spot_line
from terminal.panels.options.holdings import linear_held, series_held
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.plots import frame_plot
from terminal.widgets.theme import em, theme

_LEAST_DELTA = 0.01  # beyond it, a tick of the price is worth many points of volatility


class SmilePanel(PlotPanel):
    name = "smile"
    title = mark("Volatility smile")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(
            context, selection, "%", {tr("● calls"): "buy", tr("▲ puts"): "sell", tr("— reference"): "muted"}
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
        options = self.selection.options
        chain, expiry = self.context.view(GetChain(options.shown_underlying())), options.shown_expiry()
        if chain is None:
            self.show_nothing("" if options.chains() else tr("no options"))
            return
        analysis = chain.analysis
        terms, delta = analysis.terms, np.abs(analysis.greeks.delta)
        shown = np.array([each.terms.expiry == expiry for each in chain.series])
        priced = np.array([each.centre > each.instrument.tick for each in chain.series])
        telling = shown & priced & (delta > _LEAST_DELTA) & (delta < 1 - 10 * _LEAST_DELTA)
        shown = telling if telling.any() else shown
        strikes, implied = terms.strike / SCALE, 100 * analysis.implied
        order = np.argsort(strikes[shown])
        surface = 100 * np.array(chain.surface)[shown]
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

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection, "", {tr("— at expiry"): "auction", tr("- - now"): "average"})
        self.payoff = Payoff(self.plot)

    def _position(self, chain: ChainView, account: AccountView) -> tuple[Floats, float, float]:
        """Returns the options, the shares and their cost or, with none held, a lot of the chosen series."""
        context, held, analysis = self.context, series_held(self.context, chain), chain.analysis
        factor = chain.series[0].instrument.factor
        if held.any():
            # A future or a forward is drawn as shares bought at today's spot, with its gain so far.
            shares, cost = linear_held(context, chain), 0.0
            for each in account.positions:
                if each.quantity and chain.symbol in (each.asset, context.securities[each.asset].underlying):
                    cost += each.cost if each.asset in chain.places else -each.unrealised
            self.note.setText(tr("my {symbol}, R$", symbol=chain.symbol))
            return held, shares, cost + shares * self.selection.options.chains()[chain.symbol].spot
        place = chain.places.get(
            self.selection.symbol, int(np.argmin(np.abs(analysis.greeks.delta - 0.5) + analysis.terms.years))
        )
        series = chain.series[place]
        held[place] = series.instrument.lot / factor
        self.note.setText(tr("if I bought {symbol}, R$", symbol=series.symbol))
        return held, 0, held[place] * (series.ask or series.centre)

    def refresh(self) -> None:
        context, options = self.context, self.selection.options
        chain = context.view(GetChain(options.shown_underlying()))
        if (account := context.view(GetAccount(context.account_name))) is None or chain is None:
            self.show_nothing("" if options.chains() else tr("no options"))
            return
        analysis = chain.analysis
        held, shares, cost = self._position(chain, account)
        places = np.flatnonzero(held).tolist()
        priced = Priced(chain.model.symbols, analysis.spot, analysis.terms, analysis.volatilities)
        self.payoff.draw(Position(priced.where(places), held[places], cost, shares))
