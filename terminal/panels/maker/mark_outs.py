"""What the maker's fills were worth when they happened, and shortly afterwards."""

from collections.abc import Sequence
from functools import partial

from exchange.core.clock import MARK_OUT_HORIZONS, SECOND
from exchange.core.language import count_text, mark, named_date_text, signed_number_text, tr
from exchange.core.terms import Side
from exchange.core.units import SCALE
from exchange.views.makers import GetMarkOuts, MarkOutView
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

Line = tuple[str, Sequence[MarkOutView]]


def _points(place: int, line: Line) -> float | None:
    quantity = sum(each.quantities[place] for each in line[1])
    gain = sum(each.gains[place] for each in line[1])
    return round(gain / quantity / SCALE, 1) + 0.0 if quantity else None


def _column(title: str, place: int) -> Column[Line]:
    return Column(
        title,
        partial(_points, place),
        partial(signed_number_text, places=1),
        colour=lambda line: theme().of_sign(_points(place, line) or 0),
    )


class MarkOutsPanel(Panel):
    name = "maker-mark-outs"
    title = mark("Mark-outs, points an option")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        columns: list[Column[Line]] = [
            Column("", lambda line: line[0], align=LEFT, bold=True),
            Column(tr("Qty"), lambda line: sum(each.quantities[0] for each in line[1]), count_text, spare=1),
            _column(tr("At fill"), 0),
            *(_column(f"{span // SECOND} s", place) for place, span in enumerate(MARK_OUT_HORIZONS, 1)),
        ]
        tip = tr(
            "What today's fills of your resting orders gained against the model's value, at the fill and "
            "later. Figures that fall to the right mean that those who trade with you knew better, or were "
            "faster."
        )
        hint = tr("What your quotes' fills were worth 1, 10 and 60 seconds later. Auctions are left out.")
        self.table = Table(columns, hint, tip=lambda _: tip, fills_height=True)
        self.add(self.table)

    def refresh(self) -> None:
        context = self.context
        groups = context.view(GetMarkOuts(context.account_name)) or ()
        lines: list[Line] = [
            (tr("All fills"), groups),
            (tr("Your bids"), [each for each in groups if each.side is Side.BUY]),
            (tr("Your offers"), [each for each in groups if each.side is Side.SELL]),
            *(
                (named_date_text(expiry, "d MMM"), [each for each in groups if each.rank == rank])
                for rank, expiry in enumerate(context.market.maker_expiries, 1)
            ),
        ]
        self.table.show_rows(lines if groups else [])
