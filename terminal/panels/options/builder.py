"""The strategy builder: legs from a template or from the grid, with their payoff, Greeks and margin."""

import math
from collections.abc import Iterable
from itertools import starmap

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from exchange.core.commands import Cross, DefineStrategy
from exchange.core.instruments import Leg
from exchange.core.language import count_text, mark, number_text, points_text, tr
from exchange.core.units import SCALE, Price, divide
from exchange.products.combinations.templates import Template, legs_of
from exchange.products.options.chain import Chain
from exchange.products.options.pricing import Floats
from exchange.text.wording import explain, instrument_text
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError
from terminal.panels.common.command_fields import ask
from terminal.panels.common.panel import Panel
from terminal.panels.common.plot_panel import Payoff
from terminal.session.context import TerminalContext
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
Line = tuple[Listing, int, Price]  # a leg, its ratio and its fair value


class BuilderPanel(Panel):
    name = "builder"
    title = mark("Builder")
    least_interval_seconds = 0.6

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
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
                lambda each: (terms := each[0].instrument.option) and terms.strike,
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
            tip=lambda each: instrument_text(each[0].instrument),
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
        self.stock_button = tool_button(tr("+ Stock"), lambda: self._change(context.options.underlying, 1))
        self.trade_button = tool_button(tr("Trade it"), self._list)
        self.auction_button = tool_button(tr("Spread auction…"), self._auction)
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
        context.leg_picked.connect(self._pick)
        context.symbol_changed.connect(self._follow)
        if not context.options.legs:
            self._follow()

    @property
    def legs(self) -> tuple[Leg, ...]:
        """In their lowest terms."""
        divisor = math.gcd(*self.context.options.legs.values())
        return tuple(Leg(symbol, ratio // divisor) for symbol, ratio in self.context.options.legs.items())

    def _use(self, legs: Iterable[Leg]) -> None:
        self.context.options.legs = {leg.symbol: leg.ratio for leg in legs if leg.ratio}
        self.refresh()

    def _use_template(self, place: int) -> None:
        options = self.context.options
        if place and options.chain and (expiry := options.shown_expiry()):
            self._use(legs_of(list(_TEMPLATES)[place - 1], options.chain, expiry, options.chain.spot))
        self.templates.setCurrentIndex(0)

    def _pick(self, symbol: str, change: int) -> None:
        if self.picking.isChecked():
            self._change(symbol, change)

    def _change(self, symbol: str, change: int) -> None:
        """A leg on another underlying starts afresh."""
        listings, legs = self.context.exchange.listings, self.context.options.legs
        if symbol in listings:
            family = listings[symbol].instrument.underlying or symbol
            kept = {
                name: ratio
                for name, ratio in legs.items()
                if family in (name, listings[name].instrument.underlying)
            }
            self._use(starmap(Leg, (kept | {symbol: kept.get(symbol, 0) + change}).items()))

    def _follow(self) -> None:
        listing = self.context.exchange.combinations.books.get(self.context.symbol)
        if listing and listing.instrument.combination:
            self._use(listing.instrument.combination.legs)

    def _list(self) -> Listing | None:
        """Gives the ticket its book, which is listed first if need be."""
        context, strategies = self.context, self.context.exchange.combinations
        if strategies.find(self.legs) is None:
            context.send(DefineStrategy(context.next_id(), context.account_name, self.legs))
        if (listing := strategies.find(self.legs)) is not None:
            context.choose(listing.symbol)
        return listing

    def _auction(self) -> None:
        if (listing := self._list()) is not None:
            exchange = self.context.exchange
            price = divide(round(exchange.combinations.fair_value(self.legs)), 1, listing.instrument.tick)
            minutes = exchange.market.rulebook.strategies.spread_minutes.count
            ask(
                self,
                self.context,
                Cross,
                quantity=count_text(listing.instrument.lot),
                price=self.context.price_text(price),
                minutes=str(minutes),
            )

    def refresh(self) -> None:
        context, exchange = self.context, self.context.exchange
        context.options.legs = {
            name: ratio for name, ratio in context.options.legs.items() if name in exchange.listings
        }
        legs = [exchange.listings[symbol] for symbol in context.options.legs]
        fair = exchange.combinations.valuation.fair_values(legs) if legs else []
        lines = [
            (leg, ratio, divide(round(value), 1, leg.instrument.tick))
            for leg, ratio, value in zip(legs, context.options.legs.values(), fair, strict=True)
        ]
        self.table.show_rows(lines)
        self.stock_button.setEnabled(context.options.underlying in exchange.listings)
        chain = exchange.options.chains.get(legs[0].instrument.underlying or legs[0].symbol) if legs else None
        fault = self._fault() if len(legs) > 1 else ""
        for button in (self.trade_button, self.auction_button):
            button.setEnabled(len(legs) > 1 and not fault)
        if chain is None or not chain.listings:
            self.payoff.clear()
        self.figures.setText(fault or (self._analyse(chain, lines) if chain and chain.listings else ""))
        set_tone(self.figures, "error" if fault else "")

    def _fault(self) -> str:
        try:
            self.context.exchange.combinations.drafted(self.legs)
        except RefusalError as error:
            return explain(error.why)
        return ""

    def _analyse(self, chain: Chain, lines: list[Line]) -> str:
        """For one lot, bought at its fair value."""
        context, instrument = self.context, lines[0][0].instrument
        analysis, size = context.options.analysis(chain, context.version), instrument.lot / instrument.factor
        held, shares, cost = np.zeros(len(chain.listings)), 0.0, 0.0
        for leg, ratio, fair in lines:
            if leg.symbol in chain.places:
                held[chain.places[leg.symbol]] = ratio * size
            shares += ratio * size * (leg.symbol not in chain.places)
            cost += ratio * size * (fair if leg.symbol in chain.places else analysis.spot)
        self.payoff.draw(analysis, held, shares, cost, 0.08 if chain.is_index else 0.15)
        greeks = analysis.greeks
        margins = context.exchange.margin.of([(leg, ratio * instrument.lot) for leg, ratio, _ in lines])
        return tr(
            "Fair price {price:price}. For {lot:count}: margin R$ {margin:money}; delta {delta}, gamma "
            "{gamma}, vega R$ {vega}, theta R$ {theta}.",
            price=sum(ratio * fair for _, ratio, fair in lines), lot=instrument.lot,
            margin=sum(margins.values()),
            delta=_figure((held @ greeks.delta + shares) * instrument.factor),
            gamma=_figure(held @ greeks.gamma * instrument.factor * analysis.spot / 100),
            vega=_figure(held @ greeks.vega / SCALE), theta=_figure(held @ greeks.theta / SCALE),
        )  # fmt: skip


def _figure(value: float | Floats) -> str:
    return number_text(round(float(value), 1) + 0.0, 1)
