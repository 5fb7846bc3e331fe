"""Figures and columns that several panels show."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtGui import QColor

from exchange.core.language import count_text, mark, signed_money_text, tr
from exchange.core.terms import CROWD_MARK, RECORDED_BOOK, RECORDED_DESK, Phase, Side
from exchange.core.units import Money, Price, variation
from exchange.text.wording import name_of
from exchange.views.market import QuoteView
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column, R
from terminal.widgets.controls import CENTRE, LEFT
from terminal.widgets.theme import theme

_BADGES = {
    Phase.CLOSED: mark("Closed"),
    Phase.CANCELLATION: mark("Canc."),
    Phase.OPENING: mark("Pre-op."),
    Phase.CONTINUOUS: mark("Live"),
    Phase.AUCTION: mark("Auction"),
    Phase.CLOSING: mark("Closing"),
    Phase.AFTER_MARKET: mark("After"),
    Phase.HALTED: mark("Halt"),
    Phase.SUSPENDED: mark("Susp."),
}


Q = TypeVar("Q", bound=QuoteView)


def account_text(name: str) -> str:
    if name == RECORDED_BOOK:
        return tr("Synthetic book")
    if name.startswith(CROWD_MARK):
        return name.removeprefix(CROWD_MARK).removesuffix(RECORDED_DESK) or tr("Recording")
    return name


def day_change(quote: QuoteView) -> int:
    """A spread or a rate has no change in percent."""
    return 0 if quote.instrument.is_package else variation(quote.price, quote.instrument.close)


def phase_column() -> Column[Q]:
    def colour(each: Q) -> QColor:
        colours = theme()
        is_stopped = each.halt is not None and each.phase is not Phase.CLOSED
        return colours.error if is_stopped else colours.auction if each.auction else colours.muted

    return Column(tr("Phase"), lambda row: tr(_BADGES[row.phase]), align=CENTRE, colour=colour, badge=True)


def quote_columns(context: TerminalContext) -> list[Column[Q]]:
    return [
        quote_column(context, tr("Bid"), lambda each: each.bid, colour=lambda _: theme().buy),
        quote_column(context, tr("Ask"), lambda each: each.ask, colour=lambda _: theme().sell),
    ]


def quote_column(
    context: TerminalContext, title: str, price: Callable[[Q], Price | None], **style: Any
) -> Column[Q]:
    return price_column(context, price, lambda each: each.symbol, title=title, **style)


def price_column(
    context: TerminalContext, price: Callable[[R], Price | None], symbol: Callable[[R], str], **style: Any
) -> Column[R]:
    """Makes a price column for rows of several books, each shown in its own way."""
    column: Column[R] = Column(
        tr("Price"),
        lambda row: None if (found := price(row)) is None else (found, symbol(row)),
        lambda value: context.price_text(*value),
    )
    return replace(column, **style)


def signed_money_column(title: str, value: Callable[[R], Money], spare: int = 0) -> Column[R]:
    return Column(
        title, value, signed_money_text, spare=spare, colour=lambda row: theme().of_sign(value(row))
    )


def imbalance_text(imbalance: int, figure: Callable[[int], str] = count_text) -> str:
    """The side is spelt out, since colour is never the only sign."""
    if imbalance > 0:
        return tr("{quantity} buy", quantity=figure(imbalance))
    return tr("{quantity} sell", quantity=figure(-imbalance)) if imbalance else "0"


def side_column(side: Callable[[R], Side]) -> Column[R]:
    return Column(tr("Side"), side, name_of, LEFT, colour=lambda row: theme().of_side(side(row)))
