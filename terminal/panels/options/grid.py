"""The option grid: calls left, strikes in the centre, puts right, and a tab for each expiry."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QTabBar

from exchange.core.language import (
    count_text,
    mark,
    named_date_text,
    number_text,
    points_text,
    price_text,
    tr,
)
from exchange.core.terms import BUY, SELL, Right
from exchange.core.units import SCALE, Price
from exchange.text.wording import series_text
from exchange.views.derivatives import ChainView, GetChain, GetOpenInterest, SeriesView
from exchange.views.pure import Analysis
from terminal.panels.common.panel import Panel
from terminal.panels.options.requests import ask_series
from terminal.session.context import Selection, TerminalContext
from terminal.session.option_choice import Drafter
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, RIGHT, label, row, short_count, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme


@dataclass(frozen=True)
class Line:
    """Its call and its put are places in the chain."""

    expiry: dt.date
    strike: Price
    call: int | None
    put: int | None

    def of(self, right: Right) -> int | None:
        return self.call if right is Right.CALL else self.put

    @property
    def key(self) -> tuple[int, ...]:
        return tuple(-1 if place is None else place for place in (self.call, self.put))


def _lines(chain: ChainView) -> list[Line]:
    """A market file may have two series of one strike, such as an American and a European."""
    groups: defaultdict[tuple[dt.date, Price], dict[Right, list[int]]] = defaultdict(
        lambda: {right: [] for right in Right}
    )
    for place, series in enumerate(chain.series):
        terms = series.terms
        groups[terms.expiry, terms.strike][terms.right].append(place)
    return [Line(*key, *pair) for key in sorted(groups) for pair in zip_longest(*groups[key].values())]


class OptionGridPanel(Panel):
    name = "option-grid"
    title = mark("Option grid")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._analysis: Analysis | None = None
        self._interest: dict[str, int] = {}
        self._series: tuple[SeriesView, ...] = ()
        self._shape: tuple[str, int] = ("", 0)
        self._view: tuple[str, dt.date | None, int] | None = None
        self._all_lines: list[Line] = []
        self._expiries: list[dt.date] = []
        self._is_index = False
        self.underlyings, self.tabs = QComboBox(), QTabBar(expanding=False)
        self.underlyings.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        for control in (self.underlyings, self.tabs):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.underlyings.textActivated.connect(self._show_underlying)
        self.tabs.tabBarClicked.connect(self._show_tab)
        self._spot, self._every_expiry = label(bold=True), False
        self.tools.append(tool_button(tr("New series…"), lambda: ask_series(self, self.selection)))

        strike: Column[Line] = Column(
            tr("Strike"),
            lambda each: each,
            self._strike_text,
            CENTRE,
            shade=lambda _: theme().raised,
            bold=True,
        )
        self._calls = self._columns(Right.CALL)
        columns = [*self._calls, strike, *self._mirrored(self._columns(Right.PUT))]
        hint = tr("This market has no options. New series… lists one, and the default market has many.")
        self.table = Table(columns, hint, key=lambda each: each.key, tip=self._tip, sortable=False)
        self.table.picked.connect(self._pick)
        self.add(row(self.underlyings, self._spot, self.tabs, None, margin=2, spacing=em(0.8)))
        legend = label(
            tr("shaded: in the money · ★ mandatory for makers · click a price to trade it"), "muted", 0.92
        )
        self.add(
            row(
                label(tr("CALLS"), "buy", bold=True),
                None,
                legend,
                None,
                label(tr("PUTS"), "sell", bold=True),
                margin=em(0.4),
            )
        )
        self.add(self.table, 1)

    @staticmethod
    def _mirrored(columns: list[Column[Line]]) -> list[Column[Line]]:
        """The bid stays left of the ask on both sides."""
        *others, bid, ask = columns
        return [bid, ask, *reversed(others)]

    def _columns(self, right: Right) -> list[Column[Line]]:
        """Lists the columns of one side, from the edge towards the strike."""
        context, colours = self.context, theme()
        in_the_money = faded(colours.buy if right is Right.CALL else colours.sell, 26)

        def shade(line: Line) -> QColor | None:
            return (
                in_the_money
                if self._analysis and (self._analysis.spot - line.strike) * right.sign > 0
                else None
            )

        def column(
            title: str,
            value: Callable[[int, SeriesView], object],
            text: Callable[..., str],
            colour: QColor | None = None,
            spare: int = 0,
        ) -> Column[Line]:
            def of_line(line: Line) -> object:
                return None if (place := line.of(right)) is None else value(place, self._series[place])

            return Column(
                title, of_line, text, LEFT if text is str else RIGHT, lambda _: colour, shade, spare=spare
            )

        def figure(
            name: str, places: int, scale: Callable[[Analysis], float]
        ) -> tuple[Callable[[int, SeriesView], object], Callable[..., str]]:
            def value(place: int, _: SeriesView) -> float | None:
                analysis = self._analysis
                return float(getattr(analysis.greeks, name)[place]) * scale(analysis) if analysis else None

            return value, lambda number: number_text(
                round(number, digits := places or 3 * (not self._is_index)) + 0.0, digits
            )

        def premium(price: Price) -> str:
            return count_text(price // SCALE) if self._is_index else price_text(price)

        return [
            column(tr("Series"), lambda _, each: each.symbol + " ★" * each.is_mandatory, str),
            column(tr("Mine"), lambda _, each: context.held(each.symbol) or None, count_text, colours.mine),
            column(
                tr("Open int."),
                lambda _, each: self._interest.get(each.symbol),
                short_count,
                colours.muted,
                2,
            ),
            column(tr("Vol."), lambda _, each: each.quantity or None, short_count, colours.muted, 1),
            column(tr("Theta"), *figure("theta", 0, lambda _: 1 / SCALE), colours.muted, 3),
            column(tr("Vega"), *figure("vega", 0, lambda _: 1 / SCALE), colours.muted, 4),
            column(tr("Gamma"), *figure("gamma", 3, lambda analysis: analysis.spot / 100), colours.muted, 5),
            column(tr("Delta"), *figure("delta", 2, lambda _: 1)),
            column(
                tr("IV"), self._implied, lambda each: "–" if math.isnan(each) else number_text(100 * each, 1)
            ),
            column(tr("Last"), lambda _, each: each.last, premium),
            column(tr("Bid"), lambda _, each: each.bid, premium, colours.buy),
            column(tr("Ask"), lambda _, each: each.ask, premium, colours.sell),
        ]

    def _implied(self, place: int, _: SeriesView) -> float | None:
        return float(self._analysis.implied[place]) if self._analysis else None

    def _strike_text(self, line: Line) -> str:
        return (
            f"{named_date_text(line.expiry, 'MMM')} {points_text(line.strike)}"
            if self._every_expiry
            else points_text(line.strike)
        )

    def _tip(self, line: Line) -> str:
        return " — ".join(
            tr(
                "{symbol}: {terms}; band centred on {centre:price}",
                symbol=each.symbol,
                terms=series_text(each.terms),
                centre=each.centre,
            )
            for each in (self._series[place] for place in line.key if place >= 0)
        )

    def _pick(self, line: Line, column: int) -> None:
        """A click on a bid drafts the sale that would hit it, and likewise for an offer."""
        middle, chosen = len(self._calls), self.selection.instrument.option
        right = (
            Right.PUT
            if column > middle or (column < 0 and chosen and chosen.right is Right.PUT)
            else Right.CALL
        )
        place = line.of(right)
        series = self._series[max(line.key) if place is None else place]
        self.selection.choose(series.symbol)
        if 0 < abs(column - middle) <= 2:
            self.selection.options.counted = Drafter.TICKET
            self.selection.leg_picked.emit(series.symbol, -1 if column in (middle - 2, middle + 1) else 1)
        if column in (middle - 2, middle + 1) and series.bid:
            self.selection.drafted.emit(SELL, series.bid)
        elif column in (middle - 1, middle + 2) and series.ask:
            self.selection.drafted.emit(BUY, series.ask)

    def _show_underlying(self, symbol: str) -> None:
        self.selection.options.underlying = symbol
        self.context.version += 1
        self.refresh()

    def _show_tab(self, place: int) -> None:
        self._every_expiry = place == len(self._expiries)
        if 0 <= place < len(self._expiries):
            self.selection.options.expiry = self._expiries[place]
        self.context.version += 1
        self.refresh()

    def _rebuild(self, chain: ChainView) -> None:
        self._all_lines, self._expiries, self._is_index = (
            _lines(chain),
            sorted({each.terms.expiry for each in chain.series}),
            chain.is_index,
        )
        self.underlyings.clear()
        self.underlyings.addItems(list(self.selection.options.chains()))
        self.underlyings.setCurrentText(chain.symbol)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for expiry in self._expiries:
            self.tabs.addTab(named_date_text(expiry, "d MMM yy"))
        self.tabs.addTab(tr("All"))
        self.table.remeasure()

    def refresh(self) -> None:
        context, underlying = self.context, self.selection.options.shown_underlying()
        self.underlyings.setVisible(bool(underlying))
        if (chain := context.view(GetChain(underlying))) is None:
            return
        if self._shape != (shape := (chain.symbol, len(context.securities))):
            self._shape = shape
            self._rebuild(chain)
        self._analysis = analysis = chain.analysis
        self._series, self._interest = chain.series, context.view(GetOpenInterest()) or {}
        expiry = None if self._every_expiry else self.selection.options.shown_expiry()
        self.tabs.setCurrentIndex(self._expiries.index(expiry) if expiry else len(self._expiries))
        self._spot.setText(price_text(round(analysis.spot, -2)))
        lines = [line for line in self._all_lines if expiry in (None, line.expiry)]
        chosen = chain.places.get(self.selection.symbol)
        self.table.selected = next((line.key for line in lines if chosen in line.key), None)
        self.table.show_rows(lines)
        if self._view != (view := (chain.symbol, expiry, self.table.rows_in_view)):
            self._view = view
            self.table.centre_on(
                min(
                    range(len(lines)),
                    key=lambda place: (lines[place].expiry, abs(lines[place].strike - analysis.spot)),
                )
            )
