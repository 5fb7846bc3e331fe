"""Every stock and each future's front month, at a glance."""

from PySide6.QtGui import QColor

from exchange.core.language import mark, tr, variation_text
from exchange.core.terms import Security
from exchange.core.units import SCALE
from exchange.text.wording import explain, name_of
from exchange.views.market import GetQuotes, QuoteView
from terminal.panels.common.figures import day_change, phase_column, quote_column
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, short_count, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


def _price_colour(quote: QuoteView) -> QColor | None:
    return theme().auction if quote.theoretical_price else None


def _tip(quote: QuoteView) -> str:
    instrument = quote.instrument
    facts = {
        "name": instrument.name or instrument.symbol,
        "phase": name_of(quote.phase),
        "close": instrument.close,
    }
    sentences = [tr("{name}. {phase}. Previous close {close:price}.", **facts)]
    if instrument.security is not Security.SHARE:
        sentences.append(f"{name_of(instrument.security)}.")
    if quote.indicative is not None:
        sentences.append(tr("Indicative value {value:price}.", value=quote.indicative))
    if instrument.ex is not None:
        sentences.append(
            tr("{benefit}: EX through {date:date}.", benefit=name_of(instrument.ex[0]), date=instrument.ex[1])
        )
    return " ".join([*sentences, explain(quote.halt.why)] if quote.halt else sentences)


class WatchlistPanel(Panel):
    name = "watchlist"
    title = mark("Watchlist")
    least_interval_seconds = 0.1

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        colours = theme()
        columns: list[Column[QuoteView]] = [
            Column(
                tr("Symbol"),
                lambda each: each.symbol + " EX" * bool(each.instrument.ex),
                align=LEFT,
                bold=True,
            ),
            quote_column(context, tr("Last"), lambda each: each.price, colour=_price_colour, flashes=True),
            Column("%", day_change, variation_text, colour=lambda each: colours.of_sign(day_change(each))),
            quote_column(context, tr("Bid"), lambda each: each.bid, spare=1),
            quote_column(context, tr("Ask"), lambda each: each.ask, spare=1),
            Column(
                tr("Volume"),
                lambda each: each.volume // SCALE or None,
                short_count,
                colour=lambda _: colours.muted,
                spare=2,
            ),
            phase_column(),
        ]
        self.table = Table(
            columns,
            "",
            key=lambda each: each.symbol,
            tip=_tip,
        )
        self.table.picked.connect(lambda quote, _: self.selection.choose(quote.symbol))
        self._odd_lots = tool_button(tr("Odd lots"), self.refresh, checkable=True)
        self.tools += [self._odd_lots] if context.has_odd_lots else []
        self.add(self.table)

    def refresh(self) -> None:
        chosen, everything = self.selection.symbol, self._odd_lots.isChecked()
        self.table.selected, headlines = chosen, self.context.headlines
        shown = tuple(
            symbol
            for symbol, each in self.context.securities.items()
            if symbol in headlines or (everything and each.is_odd_lot) or symbol == chosen
        )
        if (quotes := self.context.view(GetQuotes(shown))) is not None:
            self.table.show_rows(quotes)
