"""The Ibovespa options that a maker holds, by strike and expiry, with each line's delta and vega."""

import datetime as dt
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace
from PySide6.QtGui import QColor

from exchange.core.instruments import IBOVESPA
from exchange.core.language import count_text, mark, named_date_text, signed_number_text, tr
from exchange.core.terms import Right
from exchange.core.units import SCALE, Price
from exchange.text.wording import name_of
from exchange.views.makers import GetProgramme
from exchange.views.pure import Exposure, Risk, total
from exchange.views.risk import GetRisk
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count, signed_count
from terminal.widgets.table import Table
from terminal.widgets.theme import faded, theme

_FIRST_STRIKE = 4  # the place of its column
_DEEPEST_SHADE = 90


class Line(NamedTuple):
    title: str
    risk: Risk
    net: int | None
    held: dict[Price, int]
    symbols: dict[Price, str]
    is_total: bool = False


def _line(title: str, exposures: list[Exposure], is_total: bool = False) -> Line:
    held: dict[Price, int] = {}
    for each in exposures:
        if each.strike is not None:
            held[each.strike] = held.get(each.strike, 0) + each.quantity
    symbols = {each.strike: each.symbol for each in exposures if each.strike is not None and not is_total}
    return Line(title, total(exposures), sum(held.values()) if held else None, held, symbols, is_total)


class InventoryPanel(Panel):
    name = "maker-inventory"
    title = mark("Inventory")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._strikes: list[Price] = []
        self._largest = 1
        # The delta is in the hedge's own unit, so that it can be read against the threshold.
        mini = context.securities.get(context.front_months.get("WINFUT", ""))
        self._delta_title, self._point = (
            (tr("Delta, WIN"), mini.in_money(1)) if mini else (tr("Delta, R$"), 1.0)
        )
        hint = tr("The Ibovespa options that you hold come here, by strike and expiry. F3 starts quoting.")
        tip = tr(
            "Each strike's column has the options that you hold: + is long, and - is short. Vega is for a "
            "point of volatility."
        )
        self.table = Table(self._columns(), hint, tint=self._tint, tip=lambda _: tip, fills_height=True)
        self.table.picked.connect(self._pick)
        self.add(self.table)

    def _columns(self) -> list[Column[Line]]:
        return [
            Column("", lambda line: line.title, align=LEFT, bold=True),
            Column(
                self._delta_title,
                lambda line: line.risk.delta / self._point or None,
                partial(signed_number_text, places=1),
            ),
            Column(
                tr("Vega, R$"), lambda line: line.risk.vega or None, partial(signed_number_text, places=0)
            ),
            Column(tr("Net"), lambda line: line.net, signed_count, bold=True, spare=1),
            *(
                Column(
                    short_count(strike // SCALE, 1000)
                    if not strike % (100 * SCALE)
                    else count_text(strike // SCALE),
                    partial(self._held, strike),
                    signed_count,
                    shade=partial(self._shade, strike),
                )
                for strike in self._strikes
            ),
        ]

    @staticmethod
    def _held(strike: Price, line: Line) -> int | None:
        return line.held.get(strike)

    @staticmethod
    def _tint(line: Line) -> QColor | None:
        return theme().muted if line.is_total else None

    def _shade(self, strike: Price, line: Line) -> QColor | None:
        if line.is_total or not (held := line.held.get(strike)):
            return None
        return faded(theme().of_sign(held), 20 + _DEEPEST_SHADE * abs(held) // self._largest)

    def _pick(self, line: Line, column: int) -> None:
        if column >= _FIRST_STRIKE and (symbol := line.symbols.get(self._strikes[column - _FIRST_STRIKE])):
            self.selection.choose(symbol)

    def _as_hedged(self, exposure: Exposure) -> Exposure:
        """The hedge counts a future without its carry, and the two deltas stand side by side."""
        if exposure.strike is not None:
            return exposure
        delta = self.context.securities[exposure.symbol].in_money(exposure.quantity)
        return replace(exposure, risk=Risk(delta))

    def refresh(self) -> None:
        context = self.context
        if (risk := context.view(GetRisk(context.account_name))) is None:
            return
        held = [self._as_hedged(each) for each in risk.held if each.underlying == IBOVESPA]
        # The mandatory lines and strikes are always there, so that a fill moves no other figure.
        groups: dict[tuple[dt.date, Right], list[Exposure]] = {
            (expiry, right): [] for expiry in context.market.maker_expiries for right in Right
        }
        futures = []
        for each in held:
            if terms := context.securities[each.symbol].option:
                groups.setdefault((terms.expiry, terms.right), []).append(each)
            else:
                futures.append(each)
        lines = [
            _line(f"{named_date_text(expiry, 'd MMM')} {name_of(right)}", groups[expiry, right])
            for expiry, right in sorted(groups)
        ]
        lines += [_line(tr("Futures"), futures), _line(tr("Total"), held, is_total=True)]
        programme = context.view(GetProgramme())
        strikes = sorted({*lines[-1].held, *(programme.strikes if programme and held else ())})
        self._largest = max((abs(each.quantity) for each in held if each.strike), default=1)
        if strikes != self._strikes:
            self._strikes = strikes
            self.table.set_columns(self._columns())
        self.table.show_rows(lines if held else [])
