"""Times and trades."""

from PySide6.QtGui import QColor

from exchange.core.clock import clock_text
from exchange.core.events import Trade
from exchange.core.language import count_text, mark, tr
from exchange.core.terms import Side
from exchange.text.wording import name_of
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_MARKS = {Side.BUY: "▴", Side.SELL: "▾", None: "•"}


def _colour(trade: Trade) -> QColor:
    if not trade.sets_price:
        return theme().muted
    return (
        theme().auction if trade.aggressor is None and not trade.cross else theme().of_side(trade.aggressor)
    )


def origin_text(trade: Trade) -> str:
    if trade.origin is not None:
        return name_of(trade.origin)
    if trade.aggressor is None:
        return tr("Cross") if trade.cross else tr("Auction")
    return tr("Buyer") if trade.aggressor is Side.BUY else tr("Seller")


class TradesPanel(Panel):
    name = "trades"
    title = mark("Trades")
    follows_symbol = True
    least_interval_seconds = 0.06

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        columns: list[Column[Trade]] = [
            Column(tr("Time"), lambda each: each.time, clock_text, LEFT, lambda _: colours.muted),
            Column(
                tr("Price"),
                lambda each: context.price_text(each.price, each.symbol) + _MARKS[each.aggressor],
                colour=_colour,
            ),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(
                tr("Buyer"), lambda each: context.broker_of(each.buy_account), align=LEFT, elastic=3, spare=1
            ),
            Column(
                tr("Seller"),
                lambda each: context.broker_of(each.sell_account),
                align=LEFT,
                elastic=3,
                spare=1,
            ),
            Column(tr("Aggressor"), origin_text, align=LEFT, colour=_colour, elastic=4, spare=2),
        ]
        self.table = Table(
            columns,
            tr("No trades yet today."),
            newest_first=True,
            tint=lambda each: (
                colours.mine if context.account_name in (each.buy_account, each.sell_account) else None
            ),
        )
        self.add(self.table)
        self.selection.changed.connect(self._back_to_top)

    def _back_to_top(self) -> None:
        self.table.verticalScrollBar().setValue(0)

    def refresh(self) -> None:
        self.table.show_rows(self.selection.history.tape)
