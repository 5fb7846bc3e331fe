"""The rollovers, and where their call stands."""

from exchange.core.clock import countdown_text
from exchange.core.language import count_text, mark, tr
from exchange.core.units import Price
from exchange.products.futures.rollover import in_call
from exchange.text.wording import instrument_text, why_text
from exchange.venue.trading.listing import Listing
from terminal.panels.common.figures import current_price, phase_column, quote_columns
from terminal.panels.common.panel import Panel
from terminal.panels.futures.futures import NO_FUTURES
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


def _quantity(listing: Listing) -> int | None:
    fixing = listing.auction and listing.auction.theoretical
    return fixing.quantity if fixing else listing.quote.quantity or None


class RolloverPanel(Panel):
    name = "rollover"
    title = mark("Rollover")
    least_interval_seconds = 0.15

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()

        def points(price: Price) -> str:
            return context.price_text(price, context.exchange.futures.rollovers.books[0].symbol)

        columns: list[Column[Listing]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(
                tr("Price"),
                current_price,
                points,
                colour=lambda each: colours.auction if each.auction else None,
                flashes=True,
            ),
            *quote_columns(points),
            Column(tr("Qty"), _quantity, count_text, spare=1),
            phase_column(lambda each: each),
        ]
        self.table = Table(
            columns,
            tr(NO_FUTURES),
            key=lambda each: each.symbol,
            tip=lambda each: instrument_text(each.instrument),
        )
        self.table.picked.connect(lambda listing, _: context.choose(listing.symbol))
        self.table.setMinimumHeight(4 * self.table.row_height + 2)
        self.words = label(tone="muted", wrap=True)
        self.words.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.3))
        self.skip_button = tool_button(
            tr("Skip to the call"), lambda: context.skip_to(context.exchange.futures.rollovers.start)
        )
        self.tools.append(self.skip_button)
        self.add(self.table, 1)
        self.add(self.words)

    def refresh(self) -> None:
        context, rollovers = self.context, self.context.exchange.futures.rollovers
        self.table.selected = context.symbol
        self.table.show_rows(rollovers.books)
        self.skip_button.setEnabled(bool(rollovers.books) and context.now < rollovers.start)
        calling = next(filter(in_call, rollovers.books), None)
        set_tone(self.words, "auction" if calling else "muted")
        self.words.setText(
            self._of_call(calling) if calling else self._of_day(rollovers.books[0]) if rollovers.books else ""
        )

    def _of_call(self, listing: Listing) -> str:
        assert listing.auction is not None
        auction, left = listing.auction, countdown_text(listing.auction.terms.end - self.context.now)
        if not auction.can_extend:
            return tr("Last extension: the call ends at a random moment within {left}.", left=left)
        return tr(
            "The call ends in {left}. A change from {start:time} extends it. What is left is then cancelled.",
            left=left,
            start=auction.extends_from,
        )

    def _of_day(self, first: Listing) -> str:
        if first.halt is not None:
            return why_text(first.halt.why)
        return tr(
            "Its buyer sells the near month and buys the far one, and pays the difference in points. The "
            "call is at {start:time}.",
            start=self.context.exchange.futures.rollovers.start,
        )
