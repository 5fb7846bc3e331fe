"""The strategy builder: legs from a template or from the grid, with their payoff, Greeks and margin."""

import math
from collections.abc import Callable, Iterable
from itertools import starmap

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from exchange.core.commands import Cross, DefineStrategy
from exchange.core.instruments import Instrument, Leg
from exchange.core.language import count_text, mark, number_text, points_text, tr
from exchange.core.terms import Structure
from exchange.core.units import SCALE, Money, Price, divide
from exchange.text.wording import explain, instrument_text
from exchange.views.derivatives import ChainView, CombinationView, GetChain, GetCombination, GetTemplate
from exchange.views.pure import Floats, Template
from terminal.panels.common.command_fields import ask
from terminal.panels.common.panel import Panel
from terminal.panels.common.plot_panel import Payoff
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, label, row, set_tone, tool_button
from terminal.widgets.plots import FigureAxis, plot_widget
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme

_TEMPLATES = {
    Template.CALL_SPREAD: mark("Call spread"),
    Template.PUT_SPREAD: mark("Put spread"),
    Template.STRADDLE: mark("Straddle"),
    Template.STRANGLE: mark("Strangle"),
    Template.BUTTERFLY: mark("Butterfly"),
    Template.BOX: mark("Box"),
}
_LESS, _MORE = 0, 2  # the columns that change a ratio
Line = tuple[Instrument, int, Price]  # a leg, its ratio and its fair value


class BuilderPanel(Panel):
    name = "builder"
    title = mark("Builder")
    least_interval_seconds = 0.6

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        columns: list[Column[Line]] = [
            Column("", lambda _: "−", align=CENTRE, colour=lambda _: colours.sell, badge=True),
            Column(
                "",
                lambda each: each[1],
                "{:+}".format,
                CENTRE,
                lambda each: colours.of_sign(each[1]),
                bold=True,
            ),
            Column("", lambda _: "+", align=CENTRE, colour=lambda _: colours.buy, badge=True),
            Column(tr("Leg"), lambda each: each[0].symbol, align=LEFT, bold=True),
            Column(
                tr("Strike"),
                lambda each: (terms := each[0].option) and terms.strike,
                points_text,
                spare=1,
            ),
            Column(tr("Fair"), lambda each: each[2], points_text),
        ]
        hint = tr("Choose a template, or press From grid and click bids to sell and offers to buy.")
        self.table = Table(
            columns,
            hint,
            key=lambda each: each[0].symbol,
            tip=lambda each: instrument_text(each[0]),
            sortable=False,
        )
        self.table.picked.connect(
            lambda line, column: self._change(line[0].symbol, {_LESS: -1, _MORE: 1}.get(column, 0))
        )
        self.table.deleted.connect(lambda line: self._change(line[0].symbol, -line[1]))
        self.templates = QComboBox()
        self.templates.addItems([tr("Template…"), *map(tr, _TEMPLATES.values())])
        self.templates.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.templates.activated.connect(self._use_template)
        self.picking = tool_button(tr("From grid"), self.refresh, checkable=True)
        self.stock_button = tool_button(
            tr("+ Stock"), lambda: self._change(self.selection.options.shown_underlying(), 1)
        )
        self.trade_button = tool_button(tr("Trade it"), lambda: self._list(lambda *_: None))
        self.auction_button = tool_button(tr("Spread auction…"), lambda: self._list(self._auction))
        self.tools += [
            self.templates,
            self.picking,
            self.stock_button,
            tool_button(tr("Clear"), lambda: self._use(())),
        ]
        plot = plot_widget(FigureAxis("bottom"), FigureAxis("right"))
        self.payoff, self.figures = Payoff(plot), label(wrap=True)
        self.figures.setMinimumHeight(em(2.6))
        sides = row(self.table, plot)
        sides.setStretch(0, 9)
        sides.setStretch(1, 11)
        self.add(sides, 1)
        bottom = row(self.figures, self.auction_button, self.trade_button, margin=em(0.5), spacing=em(0.4))
        bottom.setStretch(0, 1)
        self.add(bottom)
        self.selection.leg_picked.connect(self._pick)
        self.selection.changed.connect(self._follow)
        if not self.selection.options.legs:
            self._follow()

    @property
    def legs(self) -> tuple[Leg, ...]:
        """Gives the legs, with their ratios in the lowest terms."""
        divisor = math.gcd(*self.selection.options.legs.values())
        return tuple(Leg(symbol, ratio // divisor) for symbol, ratio in self.selection.options.legs.items())

    def _use(self, legs: Iterable[Leg]) -> None:
        self.selection.options.legs = {leg.symbol: leg.ratio for leg in legs if leg.ratio}
        self.refresh()

    def _use_template(self, place: int) -> None:
        options = self.selection.options
        if place and (expiry := options.shown_expiry()):
            query = GetTemplate(list(_TEMPLATES)[place - 1], options.shown_underlying(), expiry)
            self.context.ask(query, self, self._use)
        self.templates.setCurrentIndex(0)

    def _pick(self, symbol: str, change: int) -> None:
        if self.picking.isChecked():
            self._change(symbol, change)

    def _change(self, symbol: str, change: int) -> None:
        """A leg on another underlying starts afresh."""
        securities, legs = self.context.securities, self.selection.options.legs
        if symbol in securities:
            family = securities[symbol].underlying or symbol
            kept = {
                name: ratio for name, ratio in legs.items() if family in (name, securities[name].underlying)
            }
            self._use(starmap(Leg, (kept | {symbol: kept.get(symbol, 0) + change}).items()))

    def _follow(self) -> None:
        combination = self.selection.instrument.combination
        if combination and combination.structure is not Structure.ROLLOVER:
            self._use(combination.legs)

    def _list(self, then: Callable[[tuple[Leg, ...], CombinationView], None]) -> None:
        """Gives the ticket the legs' book, which is listed first if need be, and then calls `then`."""
        context, legs = self.context, self.legs

        def choose(found: CombinationView) -> None:
            if found.symbol in context.securities:
                self.selection.choose(found.symbol)
                then(legs, found)

        def define(found: CombinationView) -> None:
            if not found.symbol:
                context.send(DefineStrategy(context.next_id(), context.account_name, legs))
            context.ask(GetCombination(legs), self, choose)

        context.ask(GetCombination(legs), self, define)

    def _auction(self, legs: tuple[Leg, ...], found: CombinationView) -> None:
        instrument = self.selection.instrument
        value = sum(leg.ratio * each for leg, each in zip(legs, found.values, strict=True))
        ask(
            self,
            self.context,
            Cross,
            symbol=instrument.symbol,
            quantity=count_text(instrument.lot),
            price=self.selection.price_text(divide(round(value), 1, instrument.tick)),
            minutes=str(self.context.market.rulebook.strategies.spread_minutes.count),
        )

    def refresh(self) -> None:
        context, options, securities = self.context, self.selection.options, self.context.securities
        options.legs = {name: ratio for name, ratio in options.legs.items() if name in securities}
        legs = [securities[symbol] for symbol in options.legs]
        found = context.view(GetCombination(tuple(starmap(Leg, options.legs.items())))) if legs else None
        self.stock_button.setEnabled(options.shown_underlying() in securities)
        fault = explain(found.why_not) if found and found.why_not and len(legs) > 1 else ""
        for button in (self.trade_button, self.auction_button):
            button.setEnabled(len(legs) > 1 and found is not None and not fault)
        if legs and found is None:
            return
        lines = [
            (leg, ratio, divide(round(value), 1, leg.tick))
            for leg, ratio, value in zip(
                legs, options.legs.values(), found.values if found else (), strict=True
            )
        ]
        self.table.show_rows(lines)
        chain = context.view(GetChain(legs[0].underlying or legs[0].symbol)) if legs else None
        if chain is None:
            self.payoff.clear()
        self.figures.setText(fault or (self._analyse(chain, lines, found.margin) if chain and found else ""))
        set_tone(self.figures, "error" if fault else "")

    def _analyse(self, chain: ChainView, lines: list[Line], margin: Money) -> str:
        """Draws and words one lot, bought at its fair value."""
        instrument, analysis = lines[0][0], chain.analysis
        size = instrument.lot / instrument.factor
        held, shares, cost = np.zeros(len(chain.series)), 0.0, 0.0
        for leg, ratio, fair in lines:
            if leg.symbol in chain.places:
                held[chain.places[leg.symbol]] = ratio * size
            shares += ratio * size * (leg.symbol not in chain.places)
            cost += ratio * size * (fair if leg.symbol in chain.places else analysis.spot)
        self.payoff.draw(analysis, held, shares, cost, 0.08 if chain.is_index else 0.15)
        greeks = analysis.greeks
        return tr(
            "Fair price {price:price}. For {lot:count}: margin R$ {margin:money}; delta {delta}, gamma "
            "{gamma}, vega R$ {vega}, theta R$ {theta}.",
            price=sum(ratio * fair for _, ratio, fair in lines), lot=instrument.lot,
            margin=margin,
            delta=_figure((held @ greeks.delta + shares) * instrument.factor),
            gamma=_figure(held @ greeks.gamma * instrument.factor * analysis.spot / 100),
            vega=_figure(held @ greeks.vega / SCALE), theta=_figure(held @ greeks.theta / SCALE),
        )  # fmt: skip


def _figure(value: float | Floats) -> str:
    return number_text(round(float(value), 1) + 0.0, 1)
