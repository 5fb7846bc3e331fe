"""The strategy builder: legs from a template or from the grid, with their payoff and its figures."""

import math
from collections.abc import Callable, Iterable
from itertools import starmap

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from exchange.core.commands import Cross, DefineStrategy
from exchange.core.instruments import Instrument, Leg
from exchange.core.language import count_text, mark, points_text, tr
from exchange.core.terms import BUY, Structure
from exchange.core.units import Price, divide
from exchange.text.wording import explain, instrument_text
from exchange.views.derivatives import CombinationView, GetCombination, GetModels, GetTemplate
from exchange.views.pure import Position, Priced, Template
from terminal.panels.common.command_fields import ask
from terminal.panels.common.panel import Panel
from terminal.panels.common.plot_panel import Payoff
from terminal.panels.options.figures import Figures
from terminal.panels.options.separate_orders import send_apart
from terminal.session.context import Selection, TerminalContext
from terminal.session.option_choice import Drafter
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
    Template.COVERED_CALL: mark("Covered call"),
    Template.PROTECTIVE_PUT: mark("Protective put"),
    Template.COLLAR: mark("Collar"),
    Template.CALENDAR: mark("Calendar spread"),
    Template.CONDOR: mark("Condor"),
    Template.RATIO_SPREAD: mark("Ratio spread"),
}
_MOST_LOTS, _MOST_ROWS = 10_000, 4
_ANY_HEIGHT = 2**24 - 1  # That is Qt's own limit.
_LESS, _MORE = 0, 2  # the columns that change a ratio
Line = tuple[Instrument, int, Price, int]  # a leg, its ratio, its fair value and its quantity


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
            Column(tr("Qty"), lambda each: each[3], count_text, spare=2),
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
        self.templates.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.templates.setMaxVisibleItems(self.templates.count())
        self.templates.activated.connect(self._use_template)
        self.picking = tool_button(tr("From grid"), self.refresh, checkable=True)
        self.stock_button = tool_button(
            tr("+ Stock"), lambda: self._change(self.selection.options.shown_underlying(), 1)
        )
        self.trade_button = tool_button(tr("Trade it"), self._trade)
        self.auction_button = tool_button(tr("Spread auction…"), lambda: self._list(self._auction))
        self.tools += [
            self.templates,
        ]
        self.lots = QSpinBox(minimum=1, maximum=_MOST_LOTS, prefix="× ")
        self.lots.setToolTip(tr("How many lots of the strategy."))
        self.lots.valueChanged.connect(lambda _: self.refresh())
        plot = plot_widget(FigureAxis("bottom"), FigureAxis("right"))
        self.payoff, self.figures, self.note = Payoff(plot), Figures(), label(scale=0.92, wrap=True)
        self._remark = ""
        clear = tool_button(tr("Clear"), lambda: self._use(()))
        buttons = (
            self.picking,
            self.stock_button,
            clear,
            None,
            self.lots,
            self.auction_button,
            self.trade_button,
        )
        self._drawn = QWidget()
        self._drawn.setLayout(sides := row(self.figures, plot))
        sides.setStretch(1, 1)
        self.add(self.table, 1)
        self.add(self._drawn, 1)
        self.add(row(self.note, margin=em(0.5)))
        self.add(row(*buttons, margin=em(0.3)))
        self.selection.leg_picked.connect(self._pick)
        self.selection.changed.connect(self._follow)
        if not self.selection.options.legs:
            self._follow()

    @property
    def legs(self) -> tuple[Leg, ...]:
        """Gives the legs, with their ratios in the lowest terms."""
        divisor = math.gcd(*self.selection.options.legs.values())
        return tuple(Leg(symbol, ratio // divisor) for symbol, ratio in self.selection.options.legs.items())

    def _use(self, legs: Iterable[Leg], counts: bool = True) -> None:
        options, self._remark = self.selection.options, ""
        options.legs = {leg.symbol: leg.ratio for leg in legs if leg.ratio}
        options.counted = (Drafter.BUILDER if options.legs else None) if counts else options.counted
        self.context.version += 1
        self.refresh()

    def _use_template(self, place: int) -> None:
        options = self.selection.options
        if place and (expiry := options.shown_expiry()):
            query = GetTemplate(list(_TEMPLATES)[place - 1], options.shown_underlying(), expiry)
            self.context.ask(query, self, self._take_template)
        self.templates.setCurrentIndex(0)

    def _take_template(self, legs: tuple[Leg, ...]) -> None:
        self._use(legs)
        if not legs:
            self._say(tr("This template needs series, or a future, that are not listed for this expiry."))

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
            self._use(combination.legs, counts=False)

    @property
    def _lots(self) -> int:
        """Counts lots of the legs in their lowest terms."""
        return self.lots.value() * math.gcd(*self.selection.options.legs.values())

    def _say(self, remark: str) -> None:
        self._remark = remark
        self.refresh()

    def _trade(self) -> None:
        legs = self.legs

        def trade(found: CombinationView) -> None:
            if found.why_not:
                send_apart(self.context, self, legs, found, self._lots, self._say)
            else:
                # Buying the strategy trades the legs as drawn, whichever side the ticket was last on.
                self._list(lambda *_: self.selection.drafted.emit(BUY, None))

        self.context.ask(GetCombination(legs), self, trade)

    def _list(self, then: Callable[[tuple[Leg, ...], CombinationView], None]) -> None:
        """Gives the ticket the legs' book, which is listed first if need be, and then calls `then`."""
        context, legs = self.context, self.legs

        def choose(found: CombinationView) -> None:
            if found.symbol in context.securities:
                context.quantities[found.symbol] = self._lots * context.securities[found.symbol].lot
                self.selection.choose(found.symbol)
                self.selection.options.counted = Drafter.TICKET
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
            quantity=count_text(self._lots * instrument.lot),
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
        self.trade_button.setEnabled(len(legs) > 1 and found is not None)
        self.trade_button.setText(tr("Send {count} orders", count=len(legs)) if fault else tr("Trade it"))
        self.auction_button.setEnabled(self.trade_button.isEnabled() and not fault)
        apart = tr(
            "Not one strategy: {why} Each leg goes as its own order, and may fill alone.",
            why=fault,
        )
        self.note.setText(self._remark or (fault and apart))
        self.note.setVisible(bool(self.note.text()))
        set_tone(self.note, "auction")
        if legs and found is None:
            return
        columns = (found.values, found.quantities) if found else ((), ())
        lines = [
            (leg, ratio, divide(round(value), 1, leg.tick), quantity * self.lots.value())
            for leg, ratio, value, quantity in zip(legs, options.legs.values(), *columns, strict=True)
        ]
        draft = tuple(Leg(leg.symbol, quantity) for leg, *_, quantity in lines)
        if options.drafts.get(Drafter.BUILDER, ()) != draft:
            options.drafts[Drafter.BUILDER] = draft
            context.version += 1
        self.table.show_rows(lines)
        position = self._position(lines)
        # The payoff has all the room that the legs do not need.
        rows = 1 + min(_MOST_ROWS, max(2, len(lines)))
        self.table.setMaximumHeight(rows * self.table.row_height if position else _ANY_HEIGHT)
        self._drawn.setVisible(position is not None)
        if position is None or found is None:
            self.payoff.clear()
            return
        self.payoff.draw(position)
        # Nobody pays a future's price.
        paid = [
            (leg, quantity, fair, best)
            for (leg, _, fair, quantity), best in zip(lines, found.prices, strict=True)
            if not leg.future
        ]
        at_best = [leg.value(best, quantity) for leg, quantity, _, best in paid if best is not None]
        self.figures.show_figures(
            sum(leg.value(fair, quantity) for leg, quantity, fair, _ in paid),
            sum(at_best) if len(at_best) == len(paid) else None,
            position.summary(),
            found.margin * self.lots.value(),
        )

    def _position(self, lines: list[Line]) -> Position | None:
        """Returns the legs as if traded at their fair values, if any of them is an option."""
        sizes = {leg.symbol: leg.in_money(quantity) for leg, *_, quantity in lines}
        models = self.context.view(GetModels(tuple(sizes))) if lines else None
        if not models or not (chain := self.selection.options.chains().get(models[0].underlying)):
            return None
        model, spot = models[0], chain.spot
        first_expiry = min(leg.option.expiry for leg, *_ in lines if leg.option)
        forward = spot * math.exp(model.rate * min(model.years))
        futures = [(sizes[leg.symbol], fair, leg.expiry) for leg, _, fair, _ in lines if leg.future]
        return Position(
            Priced(model.symbols, spot, model.terms, np.array(model.volatilities)),
            np.array([sizes[symbol] for symbol in model.symbols]),
            sum(sizes[leg.symbol] * fair for leg, _, fair, _ in lines),
            sum(sizes[leg.symbol] for leg, *_ in lines if not leg.option),
            (
                sum(size * (fair - spot) for size, fair, _ in futures),
                sum(size * (fair - forward) for size, fair, expiry in futures if expiry != first_expiry),
            ),
        )
