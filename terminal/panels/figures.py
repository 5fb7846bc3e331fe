"""Figures and columns that several panels show."""

from collections.abc import Callable

from exchange.core.language import count_text, tr
from exchange.core.terms import Side
from exchange.core.units import Price, variation
from exchange.core.wording import name_of
from exchange.trading.listing import Listing
from terminal.widgets.columns import Column, R
from terminal.widgets.controls import LEFT
from terminal.widgets.theme import theme


def current_price(listing: Listing) -> Price:
    return listing.theoretical_price or listing.centre


def day_change(listing: Listing) -> int:
    return variation(current_price(listing), listing.instrument.close)


def imbalance_text(imbalance: int, figure: Callable[[int], str] = count_text) -> str:
    """The side is spelt out, since colour is never the only sign."""
    if imbalance > 0:
        return tr("{quantity} buy", quantity=figure(imbalance))
    return tr("{quantity} sell", quantity=figure(-imbalance)) if imbalance else "0"


def side_column(side: Callable[[R], Side]) -> Column[R]:
    return Column(tr("Side"), side, name_of, LEFT, colour=lambda row: theme().of_side(side(row)))
