"""The tape added up: volume at price, the aggressors' balance and the brokers' positions."""

from collections.abc import Callable

from PySide6.QtGui import QColor

from exchange.core.language import count_text, mark, number_text, tr
from exchange.core.order_flow import Dealings, Volume
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import SCALE, Price
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.balance_plot import BalancePlot
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count, signed_count, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

Level = tuple[Price, Volume]
Broker = tuple[str, Dealings]


def _average_text(price: Price) -> str:
    """A fixed number of decimals keeps the column's figures in line."""
    return number_text(price / SCALE, 2 if abs(price) >= 1000 * SCALE else 4)


class VolumeAtPricePanel(Panel):
    name = "volume-at-price"
    title = mark("Volume at price")
    follows_symbol = True
    least_interval_seconds = 0.25

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        self._last: Price | None = None
        self._largest_side = self._largest = 1
        columns: list[Column[Level]] = [
            Column(tr("Price"), lambda each: each[0], self.selection.price_text, bold=True),
            self._side_column(tr("Sellers"), SELL, lambda each: each.sold),
            self._side_column(tr("Buyers"), BUY, lambda each: each.bought),
            Column(
                tr("Balance"),
                lambda each: each[1].balance,
                signed_count,
                colour=lambda each: colours.of_sign(each[1].balance),
                spare=2,
            ),
            Column(
                tr("Total"),
                lambda each: each[1].total,
                short_count,
                colour=lambda each: colours.auction if each[1].total == self._largest else colours.muted,
                bar=lambda each: each[1].total / self._largest,
                bar_from_left=True,
                spare=1,
            ),
        ]
        self.table = Table(
            columns,
            tr("No trades yet today."),
            tint=lambda each: colours.muted if each[0] == self._last else None,
            tip=lambda each: tr(
                "Buyers took {bought:count}, sellers hit {sold:count}, and {neutral:count} had no aggressor.",
                bought=each[1].bought,
                sold=each[1].sold,
                neutral=each[1].neutral,
            ),
        )
        self.table.picked.connect(lambda level, _: self.selection.drafted.emit(None, level[0]))
        self.follow = tool_button(tr("Follow"), self.refresh, checkable=True)
        self.follow.setChecked(True)
        self.table.verticalScrollBar().actionTriggered.connect(lambda _: self.follow.setChecked(False))
        self.selection.changed.connect(self._follow_again)
        self.tools.append(self.follow)
        self.add(self.table)

    def _side_column(self, title: str, side: Side, quantity: Callable[[Volume], int]) -> Column[Level]:
        """The two sides' bars grow outwards from the line between them."""
        return Column(
            title,
            lambda each: quantity(each[1]) or None,
            short_count,
            colour=lambda _: theme().of_side(side),
            bar=lambda each: quantity(each[1]) / self._largest_side,
            bar_from_left=side is BUY,
        )

    def _follow_again(self) -> None:
        self.follow.setChecked(True)

    def refresh(self) -> None:
        at_price, listing = self.selection.history.flow.at_price, self.selection.listing
        levels = list(reversed(at_price.items()))
        self._last = listing.last if listing else None
        self._largest_side = max((max(each.bought, each.sold, 1) for _, each in levels), default=1)
        self._largest = max((each.total for _, each in levels), default=1)
        self.table.show_rows(levels)
        if self.follow.isChecked() and self._last is not None:
            place = len(levels) - at_price.bisect_right(self._last)
            if not 0 <= place - self.table.verticalScrollBar().value() < self.table.rows_in_view:
                self.table.centre_on(place)


class AggressionPanel(Panel):
    name = "aggression"
    title = mark("Aggression")
    follows_symbol = True
    least_interval_seconds = 0.25

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.plot = BalancePlot(tr("The balance starts with the day’s first trade outside an auction."))
        self.plot.setToolTip(
            tr("What buyers took at the offer, less what sellers hit at the bid, since the open.")
        )
        self.add(self.plot)

    def refresh(self) -> None:
        flow = self.selection.history.flow
        self.plot.show_balances(flow.balances(), flow.day.bought, flow.day.sold)


class BrokersPanel(Panel):
    name = "brokers"
    title = mark("Brokers")
    follows_symbol = True
    least_interval_seconds = 0.25

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._largest = 1

        def side(broker: Broker) -> QColor:
            return theme().of_sign(broker[1].net)

        columns: list[Column[Broker]] = [
            Column(tr("Broker"), lambda each: each[0], align=LEFT, elastic=5),
            Column(
                tr("Balance"),
                lambda each: each[1].net,
                signed_count,
                colour=side,
                bar=lambda each: abs(each[1].net) / self._largest,
                bold=True,
            ),
            Column(tr("Average"), lambda each: each[1].average_price, _average_text),
            Column(
                tr("Aggression"),
                lambda each: each[1].aggression,
                signed_count,
                colour=lambda each: theme().of_sign(each[1].aggression),
                spare=1,
            ),
            Column(tr("Purchases"), lambda each: each[1].bought, count_text, spare=2),
            Column(tr("Sales"), lambda each: each[1].sold, count_text, spare=2),
        ]
        self.table = Table(columns, tr("No trades yet today."), key=lambda each: each[0])
        self.add(self.table)

    def refresh(self) -> None:
        ranking = self.selection.history.flow.ranking(self.context.broker_of)
        self._largest = max((abs(each.net) for _, each in ranking), default=0) or 1
        self.table.show_rows(ranking)
