"""Every stock, at a glance."""

from PySide6.QtGui import QColor

from exchange.core.language import mark, points_text, tr, variation_text
from exchange.core.terms import Security
from exchange.core.units import SCALE
from exchange.text.wording import explain, name_of
from exchange.venue.trading.index import Index
from exchange.venue.trading.listing import Listing
from terminal.panels.common.figures import current_price, day_change, phase_column
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext, is_headline
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


def _price_colour(listing: Listing) -> QColor | None:
    return theme().auction if listing.theoretical_price else None


def _tip(listing: Listing, basket: Index | None) -> str:
    instrument = listing.instrument
    facts = {
        "name": instrument.name or instrument.symbol,
        "phase": name_of(listing.phase),
        "close": instrument.close,
    }
    sentences = [tr("{name}. {phase}. Previous close {close:price}.", **facts)]
    if instrument.security is not Security.SHARE:
        sentences.append(f"{name_of(instrument.security)}.")
    if basket is not None:
        sentences.append(tr("Indicative value {value:price}.", value=basket.level))
    if instrument.ex is not None:
        sentences.append(
            tr("{benefit}: EX through {date:date}.", benefit=name_of(instrument.ex[0]), date=instrument.ex[1])
        )
    return " ".join([*sentences, explain(listing.halt.why)] if listing.halt else sentences)


class WatchlistPanel(Panel):
    name = "watchlist"
    title = mark("Watchlist")
    least_interval_seconds = 0.1

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[Listing]] = [
            Column(
                tr("Symbol"),
                lambda each: each.symbol + " EX" * bool(each.instrument.ex),
                align=LEFT,
                bold=True,
            ),
            Column(tr("Last"), current_price, points_text, colour=_price_colour, flashes=True),
            Column("%", day_change, variation_text, colour=lambda each: colours.of_sign(day_change(each))),
            Column(tr("Bid"), lambda each: each.book.bids.best, points_text, spare=1),
            Column(tr("Ask"), lambda each: each.book.asks.best, points_text, spare=1),
            Column(
                tr("Volume"),
                lambda each: each.quote.volume // SCALE or None,
                short_count,
                colour=lambda _: colours.muted,
                spare=2,
            ),
            phase_column(lambda each: each),
        ]
        self.table = Table(
            columns,
            "",
            key=lambda each: each.symbol,
            tip=lambda each: _tip(each, context.exchange.venue.baskets.get(each.symbol)),
        )
        self.table.picked.connect(lambda listing, _: context.choose(listing.symbol))
        self._odd_lots = tool_button(tr("Odd lots"), self.refresh, checkable=True)
        self.tools.append(self._odd_lots)
        self.add(self.table)

    def refresh(self) -> None:
        chosen, everything = self.context.symbol, self._odd_lots.isChecked()
        listings = self.context.exchange.listings.values()
        self.table.selected = chosen
        shown = (
            each
            for each in listings
            if is_headline(each) or (everything and each.instrument.is_odd_lot) or each.symbol == chosen
        )
        self.table.show_rows(list(shown))
