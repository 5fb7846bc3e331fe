"""Reads what a chart shows around its candles: auctions, halts, bands and the day's figures."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from exchange.core.language import number_text, price_text, tr, variation_text
from exchange.core.terms import Phase
from exchange.core.units import SCALE, Price, variation
from exchange.text.wording import name_of
from exchange.views.market import IndexView, ListingView
from terminal.panels.trading.chart.scene import Level, Shade
from terminal.session.context import TerminalContext
from terminal.widgets.controls import short_count
from terminal.widgets.theme import theme


def shades(context: TerminalContext, listing: ListingView | None) -> list[Shade]:
    """Gives the auctions and halts as far as they have run. Without a listing, it gives the market's."""
    now, colours = context.now, theme()
    start = listing.timetable.opens if listing else context.clock.start
    end = min(now, listing.timetable.ends) if listing else now
    auctions = context.history.books[listing.symbol].auctions if listing else []
    return [
        Shade(each.started.time, min(each.end, now), name_of(each.started.kind), colours.auction, each.prices)
        for each in auctions
    ] + [
        Shade(
            max(halt.time, context.clock.start, start),
            min(until, end),
            name_of(Phase.SUSPENDED if halt.symbol else Phase.HALTED),
            colours.error,
        )
        for halt, until in context.history.halts
        if not halt.symbol or (listing and halt.symbol == listing.instrument.asset)
    ]


class Quote(NamedTuple):
    last: Price
    tick: Price
    price_text: Callable[[Price], str]
    levels: list[Level]
    summary: str


def book_quote(context: TerminalContext, listing: ListingView) -> Quote:
    instrument, colours, text = (
        listing.instrument,
        theme(),
        partial(context.price_text, symbol=listing.symbol),
    )
    if instrument.option or instrument.is_package:
        name = tr("reference")
    elif listing.close_is_open:
        name = tr("open, standing in for the previous close")
    else:
        name = tr("previous close")
    named = [(instrument.close, name, colours.muted)]
    named += [(limit, tr("band"), colours.auction) for limit in listing.limits if listing.has_bands]
    levels = [Level(price, f"{text(price)} {name}", colour) for price, name, colour in named]
    figures = tr(
        "Open {open:price}   High {high:price}   Low {low:price}   Qty {quantity}",
        open=listing.open, high=listing.high, low=listing.low, quantity=short_count(listing.quantity),
    )  # fmt: skip
    value = f"IOPV {price_text(listing.indicative)}" if listing.indicative is not None else ""
    summary = "   ".join(filter(None, (instrument.name, value, figures if listing.trades else "")))
    return Quote(listing.price, instrument.tick, text, levels, summary)


def index_quote(index: IndexView, traded: str) -> Quote:
    def text(level: Price) -> str:
        return number_text(level / SCALE)

    name = tr("{symbol} proxy", symbol=index.symbol) if index.is_proxy else index.symbol
    move = variation_text(variation(index.level, index.close))
    note = tr("Orders still go to {symbol}.", symbol=traded)
    close = Level(index.close, text(index.close) + " " + tr("previous close"), theme().muted)
    return Quote(index.level, SCALE, text, [close], f"{name}  {text(index.level)}  {move}   {note}")
