"""Says whether a session's date is still hidden, and gives the veil and the file's name that keep it so."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from exchange.core.front_months import FRONT_MARK
from exchange.core.instruments import Instrument
from exchange.core.veil import Veil
from exchange.products.futures.codes import ROLLOVER_ROOT
from exchange.simulation.setup import Setup
from exchange.storage.session import Session
from terminal.session.preferences import new_session_path


def is_hidden(session: Session) -> bool:
    venue, until = session.exchange.venue, session.setup.hidden_until
    return until is not None and (venue.date < until or (venue.date == until and not venue.day_over))


def veil_over(session: Session, today: dt.date, securities: Iterable[Instrument]) -> Veil | None:
    """`today` is the day on show, which is an earlier one while the user looks back."""
    return Veil(today, session.setup.calendar.holidays, _codes(securities)) if is_hidden(session) else None


def _codes(securities: Iterable[Instrument]) -> dict[str, str]:
    """Names the maturities WINFUT, WINFUT2 and so on, and the rollovers likewise."""
    names, counts = {}, Counter[str]()
    for each in sorted(securities, key=lambda each: (each.expiry or dt.date.max, each.symbol)):
        is_rollover = each.combination is not None and each.symbol.startswith(ROLLOVER_ROOT)
        if root := ROLLOVER_ROOT if is_rollover else each.is_own_book and each.contract:
            counts[root] += 1
            names[each.symbol] = f"{root}{FRONT_MARK}{counts[root] if counts[root] > 1 else ''}"
    return names


def dated_path(setup: Setup, date: dt.date | None = None, ending: str = "") -> Path:
    """Returns a free path for a session, named after its day unless that may be a secret."""
    return new_session_path(f"{'hidden' if setup.hidden_until else date or setup.scenario.date}{ending}")
