"""The Greeks of the user's portfolio, by underlying."""

from dataclasses import dataclass

from exchange.core.language import mark, number_text, tr
from exchange.core.units import SCALE
from exchange.views.derivatives import GetChain
from terminal.panels.common.panel import Panel
from terminal.panels.options.holdings import linear_held, series_held
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


@dataclass(frozen=True)
class Exposure:
    underlying: str
    delta: float
    gamma: float
    vega: float
    theta: float


def _column(title: str, name: str, places: int) -> Column[Exposure]:
    return Column(
        title,
        lambda each: round(getattr(each, name), places) + 0.0,
        lambda value: number_text(value, places),
        colour=lambda each: theme().of_sign(getattr(each, name)),
    )


class GreeksPanel(Panel):
    name = "greeks"
    title = mark("My Greeks")
    least_interval_seconds = 0.7

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[Exposure]] = [
            Column(tr("Symbol"), lambda each: each.underlying, align=LEFT, bold=True),
            _column(tr("Delta"), "delta", 1),
            _column(tr("Gamma, 1%"), "gamma", 1),
            _column(tr("Vega, R$"), "vega", 0),
            _column(tr("Theta, R$"), "theta", 0),
        ]
        tip = tr(
            "Delta is in shares or index units, with stock, futures and forwards. Gamma is its change for "
            "a 1% rise. "
            "Vega is for a point of volatility, and theta for a business day."
        )
        self.table = Table(
            columns, tr("Trade an option to see what your position is exposed to."), tip=lambda _: tip
        )
        self.add(self.table)

    def refresh(self) -> None:
        context, exposures = self.context, []
        options = (
            context.securities[asset].option for asset, quantity in context.holdings.items() if quantity
        )
        underlyings = {each.underlying for each in options if each}
        for symbol in self.selection.options.chains():
            if symbol in underlyings and (chain := context.view(GetChain(symbol))):
                held, analysis = series_held(context, chain), chain.analysis
                greeks, factor = analysis.greeks, chain.series[0].instrument.factor
                delta = float(held @ greeks.delta) * factor + linear_held(context, chain) * factor
                gamma = float(held @ greeks.gamma) * factor * analysis.spot / 100
                exposures.append(
                    Exposure(
                        chain.symbol,
                        delta,
                        gamma,
                        float(held @ greeks.vega) / SCALE,
                        float(held @ greeks.theta) / SCALE,
                    )
                )
        self.table.show_rows(exposures)
