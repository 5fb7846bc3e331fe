"""The ladder: click to trade, drag to amend, right-click to cancel."""

from functools import partial

from exchange.core.language import mark, tr
from exchange.core.terms import Side
from exchange.core.units import Price, divide
from exchange.views.market import GetBook
from terminal.panels.common.panel import Panel
from terminal.panels.trading.book import synthetic_note
from terminal.session.context import Selection, TerminalContext
from terminal.session.order_marks import Mark, MarkKind
from terminal.widgets.controls import CENTRE, label, short_count
from terminal.widgets.ladder import Ladder, LadderMark, LadderView
from terminal.widgets.theme import theme

_ON_TOP = (MarkKind.ALERT, MarkKind.AVERAGE, MarkKind.ORDER, MarkKind.TARGET, MarkKind.STOP)


def _on_ladder(mine: Mark) -> LadderMark:
    colours, size = theme(), short_count(mine.quantity, 1000)
    signed = f"{'+' if mine.side is Side.BUY else '-'}{size}"
    text, colour = {
        MarkKind.ORDER: (signed + "s" * bool(mine.limits), colours.of_side(mine.side)),
        MarkKind.STOP: (tr("Stop"), colours.error),
        MarkKind.TARGET: (tr("Target"), colours.average),
        MarkKind.AVERAGE: (f"Ø {signed}", colours.mine),
        MarkKind.ALERT: (tr("Alert"), colours.auction),
    }[mine.kind]
    is_hollow = mine.is_pending or bool(mine.limits) or mine.kind is MarkKind.ALERT
    return LadderMark(text, colour, is_hollow, mine.can_move, mine.result, mine.result_at, mine)


class LadderPanel(Panel):
    name = "ladder"
    title = mark("Ladder")
    follows_symbol = True

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.ladder = Ladder()
        self.ladder.ordered.connect(self._order)
        self.ladder.chosen.connect(lambda price: self.selection.drafted.emit(None, price))
        self.ladder.alerted.connect(lambda price: context.set_alert(self.selection.symbol, price))
        self.ladder.moved.connect(lambda row, price: context.move(row.owner, price))
        self.ladder.withdrawn.connect(lambda row: context.withdraw(row.owner))
        self._rows: tuple[list[Mark], dict[Price, LadderMark]] = [], {}
        self._footer = label(tone="muted", scale=0.92)
        self._footer.setAlignment(CENTRE)
        self._footer.setMinimumWidth(1)
        self._footer.setContentsMargins(0, 2, 0, 2)
        self._footer.setToolTip(
            tr(
                "Click under Bid to buy or under Ask to sell, and with Shift for a stop order. Drag your "
                "order, stop or target to move it, and right-click to cancel. Drag your average price to "
                "make a stop or a target. Shift-click a price for an alert."
            )
        )
        self._shown_symbol = ""
        self.add(self.ladder, 1)
        self.add(self._footer)

    def _order(self, side: Side, price: Price, as_stop: bool) -> None:
        if self._shown_symbol == self.selection.symbol:  # Otherwise the price is still the last book's.
            self.selection.place(Side(side), price, as_stop)

    def _laid_out(self, marks: list[Mark], tick: Price) -> dict[Price, LadderMark]:
        """A row has room for one mark, so a stop hides a target, that an order, and that the average."""
        if marks != self._rows[0]:
            in_turn = sorted(marks, key=lambda each: _ON_TOP.index(each.kind))
            self._rows = marks, {divide(each.price, 1, tick): _on_ladder(each) for each in in_turn}
        return self._rows[1]

    def refresh(self) -> None:
        context, listing = self.context, self.selection.listing
        if (book := context.view(GetBook(self.selection.symbol))) is None or listing is None:
            return
        marks = context.marks(self.selection.symbol)
        bids, asks = ({level.price: level.quantity for level in half} for half in (book.bids, book.asks))
        limits = listing.limits if listing.has_bands else None
        view = LadderView(
            listing.instrument.tick, listing.price, listing.theoretical_price is not None,
            limits, bids, asks, self._laid_out(marks, listing.instrument.tick),
            self.selection.history.traded_at, listing.instrument.lowest_price,
            partial(context.price_text, symbol=self.selection.symbol),
        )  # fmt: skip
        self.ladder.show_view(view, recentre=self._shown_symbol != self.selection.symbol)
        self._shown_symbol = self.selection.symbol
        footer = tr("A click trades {quantity:count}", quantity=self.selection.quantity)
        if limits is not None:
            footer += "\n" + tr("Band {low:price} to {high:price}", low=limits[0], high=limits[1])
        elif note := synthetic_note(listing):
            footer += "\n" + note
        self._footer.setText(footer)
