"""Every running auction with its countdown, then the day's finished ones."""

from dataclasses import dataclass, replace

from PySide6.QtGui import QColor

from exchange.core.clock import Time, clock_text, countdown_text
from exchange.core.language import mark, tr
from exchange.core.terms import MARKET_WIDE_CALLS, AuctionKind
from exchange.core.units import Price
from exchange.text.wording import explain, name_of
from exchange.views.market import GetRunningAuctions
from terminal.panels.common.figures import imbalance_text, price_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.history import PastAuction
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_KINDS = {
    AuctionKind.OPENING: mark("Opening"),
    AuctionKind.CLOSING: mark("Closing"),
    AuctionKind.PRICE: mark("Price"),
    AuctionKind.QUANTITY: mark("Quantity"),
    AuctionKind.FIRST_TRADE: mark("1st trade"),
    AuctionKind.CROSS: mark("Cross"),
    AuctionKind.REGULAR: mark("Regular"),
    AuctionKind.ANNOUNCED: mark("Announced"),
    AuctionKind.SPECIAL: mark("Special"),
    AuctionKind.REOPENING: mark("Reopening"),
    AuctionKind.ROLLOVER: mark("Rollover"),
    AuctionKind.SPREAD: mark("Spread"),
    AuctionKind.BOX: mark("Box"),
    AuctionKind.FINANCING: mark("Financing"),
}


@dataclass(frozen=True)
class Line:
    auction: PastAuction
    price: Price | None
    quantity: int | None
    imbalance: int | None

    @property
    def key(self) -> tuple[str, Time]:
        return self.auction.started.symbol, self.auction.started.time


class AuctionListPanel(Panel):
    name = "auction-list"
    title = mark("Auctions")
    least_interval_seconds = 0.12

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()

        def tone(line: Line, running: QColor | None = None) -> QColor | None:
            return colours.muted if line.auction.ended else running

        columns: list[Column[Line]] = [
            Column(tr("Symbol"), lambda each: each.key[0], align=LEFT, colour=tone, bold=True),
            Column(
                tr("Kind"),
                lambda each: tr(_KINDS[each.auction.started.kind]),
                align=LEFT,
                colour=tone,
                spare=1,
            ),
            Column(tr("Ends"), lambda each: each.auction.end, self._end_text, colour=tone),
            Column(
                tr("Ext."),
                lambda each: len(each.auction.extensions) or None,
                "+{}".format,
                colour=lambda each: tone(each, colours.auction),
            ),
            replace(
                price_column(context, lambda each: each.price, lambda each: each.key[0]),
                colour=lambda each: tone(each, colours.auction),
                flashes=True,
            ),
            Column(tr("Qty"), lambda each: each.quantity or None, short_count, colour=tone),
            Column(
                tr("Imbalance"),
                lambda each: each.imbalance,
                lambda imbalance: imbalance_text(imbalance, short_count),
                colour=lambda each: colours.of_sign(each.imbalance or 0),
                spare=2,
            ),
        ]
        self.table = Table(
            columns,
            tr("No auction has started. The opening call begins with the pre-opening."),
            key=lambda each: each.key,
            tip=lambda each: f"{name_of(each.auction.started.kind)}. {explain(each.auction.started.why)}",
        )
        self.table.picked.connect(lambda line, _: self.selection.pick_auction(line.auction))
        self._odd_lots = tool_button(tr("Odd lots"), self.refresh, checkable=True)
        self.tools += [self._odd_lots] if context.has_odd_lots else []
        self.add(self.table)

    def _end_text(self, end: Time) -> str:
        return (
            countdown_text(end - self.context.now)
            if end > self.context.now
            else tr("at {time}", time=clock_text(end)[:5])
        )

    def refresh(self) -> None:
        context, headlines = self.context, self.context.headlines
        running, finished, fixings = [], [], context.view(GetRunningAuctions()) or {}
        for symbol, instrument in context.securities.items():
            if instrument.is_odd_lot and symbol != self.selection.symbol and not self._odd_lots.isChecked():
                continue
            is_wanted = instrument.is_cash or symbol in headlines or symbol == self.selection.symbol
            routine = () if is_wanted else MARKET_WIDE_CALLS
            auctions = [
                each for each in context.history.books[symbol].auctions if each.started.kind not in routine
            ]
            if routine and auctions and auctions[-1].started.kind is AuctionKind.BOX:
                auctions = auctions[-1:]  # each of a box's trades is one, and they would crowd out the rest
            for auction in auctions:
                if ended := auction.ended:
                    finished.append(Line(auction, ended.price, ended.quantity, None))
                elif fixing := fixings.get(symbol):
                    running.append(Line(auction, fixing.price, fixing.quantity, fixing.imbalance))
                else:
                    running.append(Line(auction, None, None, None))
        self.table.selected = self.selection.auction and (
            self.selection.symbol,
            self.selection.auction.started.time,
        )
        self.table.show_rows(running + sorted(finished, key=lambda line: -line.auction.end))
