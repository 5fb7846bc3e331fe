"""The Greeks of the user's portfolio, by underlying and then by expiry or by strike."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from exchange.core.language import mark, named_date_text, number_text, points_text, tr
from exchange.core.units import Price
from exchange.views.pure import Exposure, Risk, total
from exchange.views.risk import GetRisk
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


@dataclass(frozen=True)
class Line:
    name: str
    risk: Risk
    is_total: bool
    is_draft: bool = False


def _column(title: str, name: str, places: int) -> Column[Line]:
    return Column(
        title,
        lambda each: round(getattr(each.risk, name), places) + 0.0,
        lambda value: number_text(value, places),
        colour=lambda each: theme().of_sign(round(getattr(each.risk, name), places)),
    )


def _by_expiry(each: Exposure) -> tuple[Any, ...]:
    """Returns what the exposure's line is sorted by. It ends with what names the line."""
    return (0, each.expiry) if each.expiry else (1, each.symbol)


def _by_strike(each: Exposure) -> tuple[Any, ...]:
    return (0, each.strike) if each.strike else (1, each.symbol)


def _worded(name: str | dt.date | Price) -> str:
    if isinstance(name, str):
        return name
    return named_date_text(name, "d MMM yy") if isinstance(name, dt.date) else points_text(name)


def _lines(name: str, held: Sequence[Exposure], drafted: Sequence[Exposure], is_total: bool) -> list[Line]:
    after = [Line("    " + tr("with the draft"), total((*held, *drafted)), is_total, True)] if drafted else []
    return [Line(name, total(held), is_total), *after]


def _grouped(
    held: Sequence[Exposure], drafted: Sequence[Exposure], key: Callable[[Exposure], tuple[Any, ...]]
) -> Iterator[tuple[str, list[Exposure], list[Exposure]]]:
    groups: dict[tuple[Any, ...], tuple[list[Exposure], list[Exposure]]] = {}
    for place, exposures in enumerate((held, drafted)):
        for each in exposures:
            groups.setdefault(key(each), ([], []))[place].append(each)
    return ((_worded(name[-1]), *groups[name]) for name in sorted(groups))


class GreeksPanel(Panel):
    name = "greeks"
    title = mark("My Greeks")
    least_interval_seconds = 0.7

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        columns: list[Column[Line]] = [
            Column(
                tr("Symbol"),
                lambda each: each.name,
                align=LEFT,
                colour=lambda each: colours.mine if each.is_draft else None,
                bold=True,
            ),
            _column(tr("Delta"), "delta", 2),
            _column(tr("Gamma, 1%"), "gamma", 2),
            _column(tr("Vega, R$"), "vega", 0),
            _column(tr("Theta, R$"), "theta", 0),
        ]
        tip = tr(
            "Delta is in shares or index units, with stock, futures and forwards. Gamma is its change for "
            "a 1% rise. "
            "Vega is for a point of volatility, and theta for a business day."
        )
        self.table = Table(
            columns,
            tr("Trade an option to see what your position is exposed to."),
            tint=lambda each: colours.faint if each.is_total else None,
            tip=lambda _: tip,
        )
        self.by_strike = tool_button(tr("By strike"), self._regroup, checkable=True)
        self.by_strike.setChecked(self.settings.get("by_strike") is True)
        self.tools.append(self.by_strike)
        self.add(self.table)

    def _regroup(self) -> None:
        self.settings["by_strike"] = self.by_strike.isChecked()
        self.keep_settings()
        self.refresh()

    def refresh(self) -> None:
        options, lines = self.selection.options, []
        if (view := self.context.view(GetRisk(self.context.account_name, options.draft))) is None:
            return
        shown, key = options.shown_underlying(), _by_strike if self.by_strike.isChecked() else _by_expiry
        families = _grouped(view.held, view.drafted, lambda each: (each.underlying != shown, each.underlying))
        for name, held, drafted in families:
            lines += _lines(name, held, drafted, True)
            if any(each.symbol != name for each in (*held, *drafted)):
                for part, *both in _grouped(held, drafted, key):
                    lines += _lines(f"  {part}", both[0], both[1], False)
        self.table.show_rows(lines)
