"""The book, order by order with its brokers, or added up by price."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, zip_longest

from PySide6.QtGui import QColor

from exchange.core.language import count_text, mark, tr
from exchange.core.terms import BUY, SELL, OrderType, Phase, Side
from exchange.core.units import Price
from exchange.text.wording import name_of
from exchange.views.market import GetBook, GetOffers, ListingView
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, RIGHT, label, short_count
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_AT_MARKET = -1
_DEPTH_STEP = 20  # Depth is asked for in steps, so that scrolling seldom waits for a new view.


@dataclass(frozen=True, slots=True)
class Entry:
    price: Price  # or `_AT_MARKET`
    quantity: int
    source: str  # a broker, or how many orders
    is_mine: bool


Line = tuple[Entry | None, Entry | None]


def synthetic_note(listing: ListingView | None) -> str:
    """Says which part of a replayed book was not recorded."""
    if listing is None or not listing.instrument.is_replayed:
        return ""
    return tr("Real best prices; synthetic depth") if listing.has_recorded_quotes else tr("Synthetic book")


class _BookPanel(Panel):
    follows_symbol = True
    least_interval_seconds = 0.06

    def __init__(self, context: TerminalContext, selection: Selection | None, source_title: str) -> None:
        super().__init__(context, selection)
        self._largest = 1
        self._listing: ListingView | None = None
        columns = self._columns(BUY, source_title)[::-1] + self._columns(SELL, source_title)
        self.table = Table(
            columns, tr("The book is empty. While the market is open, F5 or F9 puts an order in it.")
        )
        self.table.picked.connect(self._draft)
        self.note = label(tone="muted", scale=0.92)
        self.note.setAlignment(CENTRE)
        self.note.setMinimumWidth(1)
        self.note.hide()
        self.add(self.table, 1)
        self.add(self.note)

    def _columns(self, side: Side, source_title: str) -> list[Column[Line]]:
        """Lists the columns of one side, from the middle outwards."""
        colours, place = theme(), 0 if side is BUY else 1
        colour, inward, outward = colours.of_side(side), *((RIGHT, LEFT) if side is BUY else (LEFT, RIGHT))

        def price_colour(line: Line) -> QColor:
            entry, theoretical = line[place], self._listing.theoretical_price if self._listing else None
            locked = (
                entry
                and theoretical is not None
                and (entry.price == _AT_MARKET or side.accepts(theoretical, entry.price))
            )
            return colours.auction if locked else colour

        def field(name: str, line: Line) -> object:
            return getattr(line[place], name, None)

        return [
            Column(
                tr("Bid") if side is BUY else tr("Ask"),
                lambda line: field("price", line),
                self._price_text,
                inward,
                price_colour,
                bold=True,
            ),
            Column(
                tr("Qty"),
                lambda line: field("quantity", line),
                partial(short_count, shortened_from=10**6),
                colour=lambda _: colour,
                bar=lambda line: getattr(line[place], "quantity", 0) / self._largest,
                bar_from_left=side is SELL,
            ),
            Column(
                source_title,
                lambda line: field("source", line),
                align=outward,
                colour=lambda line: colours.mine if field("is_mine", line) else colours.muted,
                elastic=3,
                spare=1,
            ),
        ]

    def _price_text(self, price: Price) -> str:
        if price != _AT_MARKET:
            return self.selection.price_text(price)
        return name_of(
            OrderType.MOC if self._listing and self._listing.phase is Phase.CLOSING else OrderType.MOA
        )

    def _draft(self, line: Line, column: int) -> None:
        """A click on a bid drafts the sale that would hit it, and likewise for an offer."""
        entry, side = (line[0], SELL) if column < 3 else (line[1], BUY)
        if entry is not None and entry.price != _AT_MARKET:
            self.selection.drafted.emit(side, entry.price)

    def entries(self, side: Side, depth: int) -> Iterator[Entry]:
        raise NotImplementedError

    def refresh(self) -> None:
        first, in_view = self.table.verticalScrollBar().value(), self.table.rows_in_view
        wanted, self._listing = first + 3 * in_view, self.selection.listing
        depth = -(-wanted // _DEPTH_STEP) * _DEPTH_STEP
        bids, asks = (list(islice(self.entries(side, depth), wanted)) for side in (BUY, SELL))
        self._largest = max(
            (each.quantity for half in (bids, asks) for each in half[first : first + in_view]), default=1
        )
        self.table.show_rows(list(zip_longest(bids, asks)))
        self.note.setText(note := synthetic_note(self._listing))
        self.note.setVisible(bool(note))


class OrderBookPanel(_BookPanel):
    name = "book-by-order"
    title = mark("Book by order")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection, tr("Broker"))

    def entries(self, side: Side, depth: int) -> Iterator[Entry]:
        context = self.context
        for offer in context.view(GetOffers(self.selection.symbol, side, depth)) or ():
            price = _AT_MARKET if offer.price is None else offer.price
            yield Entry(
                price, offer.quantity, context.broker_of(offer.name), offer.name == context.account_name
            )


class PriceBookPanel(_BookPanel):
    name = "book-by-price"
    title = mark("Book by price")

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection, tr("Orders"))

    def entries(self, side: Side, depth: int) -> Iterator[Entry]:
        if (book := self.context.view(GetBook(self.selection.symbol, depth))) is None:
            return
        own = {
            _AT_MARKET if order.is_market else order.price
            for order in self.context.open_orders(self.selection.symbol)
            if order.side is side and not order.waiting
        }
        at_market = [(_AT_MARKET, book.at_market[side is SELL])] if book.at_market else []
        for price, level in (*at_market, *((each.price, each) for each in book.side(side))):
            if level.orders:
                yield Entry(
                    price, level.quantity, count_text(level.orders) + " •" * (price in own), price in own
                )
