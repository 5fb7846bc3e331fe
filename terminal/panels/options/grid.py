"""The option grid: calls left, strikes in the centre, puts right, and a tab for each expiry."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

from babel.dates import format_date
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QTabBar

from exchange.core.language import count_text, language, mark, number_text, points_text, price_text, tr
from exchange.core.terms import BUY, SELL, Right
from exchange.core.units import SCALE, Price
from exchange.products.options.analytics import Analysis
from exchange.products.options.chain import Chain, terms_of
from exchange.text.wording import series_text
from exchange.venue.trading.listing import Listing
from terminal.panels.common.panel import Panel
from terminal.panels.options.requests import ask_series
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, RIGHT, label, row, short_count, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme

Cell = tuple[int, Listing]  # its place in the chain, and the series


@dataclass(frozen=True)
class Line:
    expiry: dt.date
    strike: Price
    call: Cell | None
    put: Cell | None

    def of(self, right: Right) -> Cell | None:
        return self.call if right is Right.CALL else self.put

    @property
    def key(self) -> tuple[int, ...]:
        return tuple(cell[0] if cell else -1 for cell in (self.call, self.put))


def _lines(chain: Chain) -> list[Line]:
    """A market file may have two series of one strike, such as an American and a European."""
    groups: defaultdict[tuple[dt.date, Price], dict[Right, list[Cell]]] = defaultdict(
        lambda: {right: [] for right in Right}
    )
    for place, listing in enumerate(chain.listings):
        terms = terms_of(listing)
        groups[terms.expiry, terms.strike][terms.right].append((place, listing))
    return [Line(*key, *pair) for key in sorted(groups) for pair in zip_longest(*groups[key].values())]


class OptionGridPanel(Panel):
    name = "option-grid"
    title = mark("Option grid")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self._analysis: Analysis | None = None
        self._interest: Counter[str] = Counter()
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
        self.tools.append(tool_button(tr("New series…"), lambda: ask_series(self, context)))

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
        """From the edge towards the strike."""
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
            value: Callable[[int, Listing], object],
            text: Callable[..., str],
            colour: QColor | None = None,
            spare: int = 0,
        ) -> Column[Line]:
            def of_line(line: Line) -> object:
                return value(*cell) if (cell := line.of(right)) else None

            return Column(
                title, of_line, text, LEFT if text is str else RIGHT, lambda _: colour, shade, spare=spare
            )

        def figure(
            name: str, places: int, scale: Callable[[Analysis], float]
        ) -> tuple[Callable[[int, Listing], object], Callable[..., str]]:
            def value(place: int, _: Listing) -> float | None:
                analysis = self._analysis
                return float(getattr(analysis.greeks, name)[place]) * scale(analysis) if analysis else None

            return value, lambda number: number_text(
                round(number, digits := places or 3 * (not self._is_index)) + 0.0, digits
            )

        def premium(price: Price) -> str:
            return count_text(price // SCALE) if self._is_index else price_text(price)

        mandatory = context.exchange.programme.mandatory
        return [
            column(tr("Series"), lambda _, each: each.symbol + " ★" * (each.symbol in mandatory), str),
            column(tr("Mine"), lambda _, each: context.held(each.symbol) or None, count_text, colours.mine),
            column(
                tr("Open int."),
                lambda _, each: self._interest[each.symbol] or None,
                short_count,
                colours.muted,
                2,
            ),
            column(tr("Vol."), lambda _, each: each.quote.quantity or None, short_count, colours.muted, 1),
            column(tr("Theta"), *figure("theta", 0, lambda _: 1 / SCALE), colours.muted, 3),
            column(tr("Vega"), *figure("vega", 0, lambda _: 1 / SCALE), colours.muted, 4),
            column(tr("Gamma"), *figure("gamma", 3, lambda analysis: analysis.spot / 100), colours.muted, 5),
            column(tr("Delta"), *figure("delta", 2, lambda _: 1)),
            column(
                tr("IV"), self._implied, lambda each: "–" if math.isnan(each) else number_text(100 * each, 1)
            ),
            column(tr("Last"), lambda _, each: each.quote.last if each.quote.trades else None, premium),
            column(tr("Bid"), lambda _, each: each.book.bids.best, premium, colours.buy),
            column(tr("Ask"), lambda _, each: each.book.asks.best, premium, colours.sell),
        ]

    def _implied(self, place: int, _: Listing) -> float | None:
        return float(self._analysis.implied[place]) if self._analysis else None

    def _strike_text(self, line: Line) -> str:
        return (
            f"{format_date(line.expiry, 'MMM', language())} {points_text(line.strike)}"
            if self._every_expiry
            else points_text(line.strike)
        )

    @staticmethod
    def _tip(line: Line) -> str:
        return " — ".join(
            tr(
                "{symbol}: {terms}; band centred on {centre:price}",
                symbol=each.symbol,
                terms=series_text(terms_of(each)),
                centre=each.centre,
            )
            for _, each in filter(None, (line.call, line.put))
        )

    def _pick(self, line: Line, column: int) -> None:
        """A click on a bid drafts the sale that would hit it, and likewise for an offer."""
        middle, chosen = len(self._calls), self.context.listing.instrument.option
        right = (
            Right.PUT
            if column > middle or (column < 0 and chosen and chosen.right is Right.PUT)
            else Right.CALL
        )
        if (cell := line.of(right) or line.call or line.put) is None:
            return
        _, listing = cell
        self.context.choose(listing.symbol)
        if 0 < abs(column - middle) <= 2:
            self.context.leg_picked.emit(listing.symbol, -1 if column in (middle - 2, middle + 1) else 1)
        if column in (middle - 2, middle + 1) and listing.book.bids.best:
            self.context.drafted.emit(SELL, listing.book.bids.best)
        elif column in (middle - 1, middle + 2) and listing.book.asks.best:
            self.context.drafted.emit(BUY, listing.book.asks.best)

    def _show_underlying(self, symbol: str) -> None:
        self.context.options.underlying = symbol
        self.context.version += 1
        self.refresh()

    def _show_tab(self, place: int) -> None:
        self._every_expiry = place == len(self._expiries)
        if 0 <= place < len(self._expiries):
            self.context.options.expiry = self._expiries[place]
        self.context.version += 1
        self.refresh()

    def _rebuild(self, chain: Chain) -> None:
        self._all_lines, self._expiries, self._is_index = _lines(chain), chain.expiries(), chain.is_index
        self.underlyings.clear()
        self.underlyings.addItems(list(self.context.options.chains()))
        self.underlyings.setCurrentText(chain.symbol)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for expiry in self._expiries:
            self.tabs.addTab(format_date(expiry, "d MMM yy", language()))
        self.tabs.addTab(tr("All"))
        self.table.remeasure()

    def refresh(self) -> None:
        context, chain = self.context, self.context.options.chain
        self.underlyings.setVisible(chain is not None)
        if chain is None:
            return
        if self._shape != (shape := (chain.symbol, len(context.exchange.listings))):
            self._shape = shape
            self._rebuild(chain)
        self._analysis = analysis = context.options.analysis(chain, context.version)
        self._interest = context.exchange.options.open_interest()
        expiry = None if self._every_expiry else context.options.shown_expiry()
        self.tabs.setCurrentIndex(self._expiries.index(expiry) if expiry else len(self._expiries))
        self._spot.setText(price_text(round(analysis.spot, -2)))
        lines = [line for line in self._all_lines if expiry in (None, line.expiry)]
        chosen = chain.places.get(context.symbol)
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
