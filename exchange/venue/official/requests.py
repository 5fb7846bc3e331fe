"""Holds the checks that many rulings share."""

import re
from decimal import Decimal

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import CONTINUOUS, Origin, Security
from exchange.venue.trading.auction import MOST_MINUTES
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import listed, refusal, require
from exchange.venue.trading.venue import Venue

_SYMBOL = re.compile(r"[A-Z0-9]{1,12}")


def trading(venue: Venue, symbol: str) -> Listing:
    if (listing := listed(venue, symbol)).phase is not CONTINUOUS:
        raise refusal(venue, Reason.NOT_TRADING, symbol=symbol)
    return listing


def stock(venue: Venue, symbol: str) -> Listing:
    """Returns a cash security's own book, also when it is named by its odd lots."""
    listing = venue.listings[listed(venue, symbol).instrument.asset]
    if (
        not listing.instrument.is_cash
        or listing.side_book
        or listing.instrument.security in (Security.RIGHT, Security.RECEIPT)
    ):
        raise refusal(venue, Reason.NOT_A_STOCK, symbol=symbol)
    return listing


def require_symbol(venue: Venue, symbol: str) -> None:
    if not _SYMBOL.fullmatch(symbol) or symbol in venue.indices:
        raise refusal(venue, Reason.UNKNOWN_SYMBOL, symbol=symbol)


def require_grounds(venue: Venue, grounds: str) -> None:
    if not grounds.strip():
        raise refusal(venue, Reason.NEEDS_GROUNDS)


def require_minutes(venue: Venue, minutes: int, least: int = 1) -> None:
    require(venue.rulebook.check_range("minutes", minutes, least, MOST_MINUTES))


def require_between(venue: Venue, name: str, value: Decimal | None, least: str, most: str) -> Decimal:
    if value is None or not value.is_finite() or not Decimal(least) <= value <= Decimal(most):
        raise refusal(venue, Reason.OUT_OF_RANGE, name=name, least=least, most=most)
    return value


def require_unsettled(venue: Venue, instrument: Instrument) -> None:
    if instrument.is_cash:
        return
    last_day = instrument.option.expiry if instrument.option else instrument.last_day
    if venue.day_over and last_day and last_day < venue.next_date:
        raise refusal(venue, Reason.SERIES_IS_SETTLED, symbol=instrument.symbol)


def require_separable(venue: Venue, trade: Trade) -> None:
    """Requires that a trade can be taken back by itself or, in a spread, with all its legs."""
    if trade.origin in (Origin.STRATEGY, Origin.ROLLOVER):
        raise refusal(venue, Reason.ONE_OF_SEVERAL_LEGS, trade=trade.parent)
    if trade.origin is not None or venue.listings[trade.symbol].instrument.forward:
        raise refusal(venue, Reason.FORWARD_TRADE_STANDS)
