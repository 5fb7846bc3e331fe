"""The rollovers, and where their call stands."""

from exchange.core.clock import countdown_text
from exchange.core.language import count_text, mark, tr
from exchange.core.terms import AuctionKind
from exchange.core.units import Price
from exchange.text.wording import instrument_text, why_text
from exchange.views.derivatives import GetRollovers
from exchange.views.market import AuctionView, QuoteView
from terminal.panels.common.figures import phase_column, quote_columns
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


def _quantity(book: QuoteView) -> int | None:
    fixing = book.auction.theoretical if book.auction else None
    return fixing.quantity if fixing else book.quantity or None


class RolloverPanel(Panel):
    name = "rollover"
    title = mark("Rollover")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        self._call_start = 0

        def points(price: Price) -> str:
            return context.price_text(price, context.market.front_rollover)

        columns: list[Column[QuoteView]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(
                tr("Price"),
                lambda each: each.price,
                points,
                colour=lambda each: colours.auction if each.auction else None,
                flashes=True,
            ),
            *quote_columns(context),
            Column(tr("Qty"), _quantity, count_text, spare=1),
            phase_column(),
        ]
        self.table = Table(
            columns,
            tr("A rollover needs two months of IND, which this market does not list. B3 2026 has them."),
            key=lambda each: each.symbol,
            tip=lambda each: instrument_text(each.instrument),
        )
        self.table.picked.connect(lambda book, _: self.selection.choose(book.symbol))
        self.table.setMinimumHeight(4 * self.table.row_height + 2)
        self.words = label(tone="muted", wrap=True)
        self.words.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.3))
        self.skip_button = tool_button(tr("Skip to the call"), lambda: context.skip_to(self._call_start))
        self.tools.append(self.skip_button)
        self.add(self.table, 1)
        self.add(self.words)

    def refresh(self) -> None:
        if (rollovers := self.context.view(GetRollovers())) is None:
            return
        context, self._call_start = self.context, rollovers.call_start
        self.table.selected = self.selection.symbol
        self.table.show_rows(rollovers.books)
        self.skip_button.setEnabled(bool(rollovers.books) and context.now < rollovers.call_start)
        auctions = (each.auction for each in rollovers.books)
        calling = next((each for each in auctions if each and each.kind is AuctionKind.ROLLOVER), None)
        set_tone(self.words, "auction" if calling else "muted")
        self.words.setText(
            self._of_call(calling) if calling else self._of_day(rollovers.books[0]) if rollovers.books else ""
        )

    def _of_call(self, auction: AuctionView) -> str:
        left = countdown_text(auction.end - self.context.now)
        if not auction.can_extend:
            return tr("Last extension: the call ends at a random moment within {left}.", left=left)
        return tr(
            "The call ends in {left}. A change from {start:time} extends it. What is left is then cancelled.",
            left=left,
            start=auction.extends_from,
        )

    def _of_day(self, first: QuoteView) -> str:
        if first.halt is not None:
            return why_text(first.halt.why)
        return tr(
            "Its buyer sells the near month and buys the far one, and pays the difference in points. The "
            "call is at {start:time}.",
            start=self._call_start,
        )
