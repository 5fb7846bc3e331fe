"""Works out what a future is worth by the cost of carry."""

import datetime as dt
from decimal import Decimal

from exchange.core.instruments import IBOVESPA, FutureTerms
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.venue.trading.venue import Venue

_FACE = Decimal(100_000)
_DAY = dt.timedelta(days=1)


def carry(venue: Venue, terms: FutureTerms, interest: Decimal, date: dt.date) -> Decimal:
    """Returns the future's price over its underlying's on `date`, for a stock by the formula of 11.4.

    There the rate comes from the price of the nearest interbank-deposit future, which is worked out here
    from the scenario's CDI.
    """
    calendar, yearly = venue.calendar, 1 + interest / 100
    if terms.underlying == IBOVESPA:
        return yearly ** (Decimal(len(calendar.sessions(date, terms.expiry))) / SESSIONS_A_YEAR)
    start = calendar.sessions_after(date, venue.rulebook.futures.carry_from.count)
    n = len(calendar.sessions(start, terms.expiry))
    m = len(calendar.sessions(date - _DAY, calendar.first_of_next_month(date) - _DAY))
    unit_price = round(_FACE / yearly ** (Decimal(m) / SESSIONS_A_YEAR), 2)
    return (_FACE / unit_price) ** (Decimal(n) / m)
