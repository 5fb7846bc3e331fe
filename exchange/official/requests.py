"""Checks that many rulings share."""

import re
from decimal import Decimal

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import CONTINUOUS, Origin, Security
from exchange.trading.auction import MOST_MINUTES
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing
from exchange.trading.refusals import listed, refusal, require

_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")


def trading(floor: Floor, symbol: str) -> Listing:
    if (listing := listed(floor, symbol)).phase is not CONTINUOUS:
        raise refusal(floor, Reason.NOT_TRADING, symbol=symbol)
    return listing


def stock(floor: Floor, symbol: str) -> Listing:
    """A cash security's own book, also when it is named by its odd lots."""
    listing = floor.listings[listed(floor, symbol).instrument.asset]
    if (
        not listing.instrument.is_cash
        or listing.side_book
        or listing.instrument.security in (Security.RIGHT, Security.RECEIPT)
    ):
        raise refusal(floor, Reason.NOT_A_STOCK, symbol=symbol)
    return listing


def require_symbol(floor: Floor, symbol: str) -> None:
    if not _SYMBOL.fullmatch(symbol) or symbol in floor.indices:
        raise refusal(floor, Reason.UNKNOWN_SYMBOL, symbol=symbol)


def require_grounds(floor: Floor, grounds: str) -> None:
    if not grounds.strip():
        raise refusal(floor, Reason.NEEDS_GROUNDS)


def require_minutes(floor: Floor, minutes: int, least: int = 1) -> None:
    require(floor.rulebook.check_range("minutes", minutes, least, MOST_MINUTES))


def require_between(floor: Floor, name: str, value: Decimal | None, least: str, most: str) -> Decimal:
    if value is None or not value.is_finite() or not Decimal(least) <= value <= Decimal(most):
        raise refusal(floor, Reason.OUT_OF_RANGE, name=name, least=least, most=most)
    return value


def require_unsettled(floor: Floor, instrument: Instrument) -> None:
    if instrument.is_cash:
        return
    last_day = instrument.option.expiry if instrument.option else instrument.last_day
    if floor.day_over and last_day and last_day < floor.calendar.next_business_day(floor.date):
        raise refusal(floor, Reason.SERIES_IS_SETTLED, symbol=instrument.symbol)


def require_separable(floor: Floor, trade: Trade) -> None:
    """That it can be taken back by itself or, in a spread, with all its legs."""
    if trade.origin in (Origin.STRATEGY, Origin.ROLLOVER):
        raise refusal(floor, Reason.ONE_OF_SEVERAL_LEGS, trade=trade.parent)
    if trade.origin is not None or floor.listings[trade.symbol].instrument.forward:
        raise refusal(floor, Reason.FORWARD_TRADE_STANDS)
