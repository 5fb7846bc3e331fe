"""What the user owns and watches, at a glance. It starts with every stock and each future's front month."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QKeySequence, QShortcut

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

_MOST_OPTIONS_FIRST = 4  # A maker's dozens would push every stock out of sight.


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
                lambda each: (
                    each.symbol + " EX" * bool(each.instrument.ex) + " •" * bool(context.held(each.symbol))
                ),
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
        hint = tr("The list is empty. Press + to add a symbol.")
        self.table = Table(
            columns,
            hint,
            key=lambda each: each.symbol,
            tint=lambda each: colours.mine if context.held(each.symbol) else None,
            tip=_tip,
        )
        self.table.picked.connect(lambda quote, _: self.selection.choose(quote.symbol))
        self.buttons = {}
        for text, tip, keys, run in (
            ("+", tr("Add a symbol"), "Ins", lambda: self.symbol_wanted.emit(self.include)),
            ("−", tr("Remove the symbol"), "Del", lambda: self.remove(self.selection.symbol)),
            ("▴", tr("Move it up"), "Ctrl+Up", partial(self.move_by, -1)),
            ("▾", tr("Move it down"), "Ctrl+Down", partial(self.move_by, 1)),
        ):
            button = self.buttons[keys] = tool_button(text, run)
            button.setToolTip(
                f"{tip} ({QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText)})"
            )
            shortcut = QShortcut(QKeySequence(keys), self.table)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(run)
        self._odd_lots = tool_button(tr("Odd lots"), self.refresh, checkable=True)
        self.tools += [*self.buttons.values(), *[self._odd_lots] * context.has_odd_lots]
        self._listed: tuple[object, list[str]] = (None, [])
        self.add(self.table)

    def _names(self, setting: str) -> list[str]:
        """The settings hold only the user's edits, so that one list serves every market."""
        names = self.settings.get(setting)
        return [each for each in names if isinstance(each, str)] if isinstance(names, list) else []

    def _symbols(self, setting: str) -> list[str]:
        return [self.context.front_months.get(name, name) for name in self._names(setting)]

    def _watched(self) -> list[str]:
        securities = self.context.securities
        if self._listed[0] is not securities:
            headlines, removed = self.context.headlines, set(self._symbols("removed"))
            added = [each for each in self._symbols("added") if each in securities]
            symbols = [each for each in securities if each in headlines and each not in removed] + added
            ordered = [each for each in self._symbols("order") if each in symbols]
            self._listed = (securities, list(dict.fromkeys(ordered + symbols)))
        return self._listed[1]

    def _shown(self) -> list[str]:
        """Gives what the user owns, then the list, with any odd lots, and the chosen book."""
        context, chosen = self.context, self.selection.symbol
        securities, watched = context.securities, self._watched()
        owned = [asset for asset, quantity in context.holdings.items() if quantity and asset in securities]
        symbols = dict.fromkeys(watched + owned)
        if self._odd_lots.isChecked():
            odd = {each.asset: symbol for symbol, each in securities.items() if each.is_odd_lot}
            symbols = dict.fromkeys(each for symbol in symbols for each in (symbol, odd.get(symbol, symbol)))
        if chosen not in self._symbols("removed"):
            symbols[chosen] = None
        options = {each for each in owned if securities[each].option}
        last = options if len(options) > _MOST_OPTIONS_FIRST else set()
        return sorted(symbols, key=lambda each: (each in last, not context.held(each)))

    def _edit(self, setting: str, symbols: Sequence[str], drop: Sequence[str] = ()) -> None:
        """Drops some symbols from a setting, and puts others at its end."""
        dropped = {*symbols, *drop}
        kept = [
            name
            for name, symbol in zip(self._names(setting), self._symbols(setting), strict=True)
            if symbol not in dropped
        ]
        self.settings[setting] = kept + [self.context.lasting_name(each) for each in symbols]
        self._listed = (None, [])
        self.keep_settings()
        self.refresh()

    def include(self, symbol: str) -> None:
        if symbol in self.context.securities:
            self._edit("removed", (), [symbol])
            self._edit("added", [symbol])
        self.selection.choose(symbol)

    def remove(self, symbol: str) -> None:
        if self.context.held(symbol):
            text = mark("{symbol} stays in the watchlist while you hold it.")
            self.context.remark(partial(tr, text, symbol=symbol))
        elif symbol in self._shown():
            self._edit("added", (), [symbol])
            self._edit("removed", [symbol])

    def move_by(self, step: int) -> None:
        """Swaps the chosen symbol with its neighbour. What the user owns stays above the rest."""
        chosen, held, watched = self.selection.symbol, self.context.held, self._watched()
        shown = [each for each in self._shown() if each in watched or each == chosen or held(each)]
        peers = [each for each in shown if bool(held(each)) == bool(held(chosen))]
        if chosen in peers and 0 <= (place := peers.index(chosen) + step) < len(peers):
            other = peers[place]
            self._edit("added", [each for each in (chosen, other) if each not in watched])
            swap = {chosen: other, other: chosen}
            self._edit("order", [swap.get(each, each) for each in self._watched()])

    def refresh(self) -> None:
        self.table.selected = self.selection.symbol
        if (quotes := self.context.view(GetQuotes(tuple(self._shown())))) is not None:
            self.table.show_rows(quotes)
