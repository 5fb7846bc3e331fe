"""Builds any of a session's documents by its name."""

import datetime as dt

from exchange.core.clock import clock_text
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import mark, tr
from exchange.core.terms import CROWD_MARK
from exchange.reports.bulletin import bulletin
from exchange.reports.client_documents import brokerage_note, fortnight_start, trade_notice
from exchange.reports.rows import Document
from exchange.reports.stored_day import StoredDay, stored_dates
from exchange.storage import journal
from exchange.storage.session_file import SessionFile

DOCUMENTS = {
    "bdi": mark("Daily Information Bulletin (BDI)"),
    "note": mark("Brokerage note"),
    "ana": mark("Trade notice (ANA)"),
}


def document(file: SessionFile, kind: str, account: str | None, date: dt.date | None) -> Document:
    """Builds a document. The defaults are the scenario's own account and the latest day that has begun."""
    with file.reading() as connection:
        setup, clock = journal.read_setup(connection), journal.read_clock(connection)
        dates = stored_dates(connection)
        if (date := date or dates[-1]) not in dates:
            cause = tr(
                "the file has no session on {date:date}; it runs from {first:date} to {last:date}",
                date=date,
                first=dates[0],
                last=dates[-1],
            )
            raise InputError(cause, file.path)
        account, day = account or setup.scenario.own_account, StoredDay(connection, date)
        if account not in (names := [name for (name,) in day.rows("SELECT name FROM accounts")]):
            hint = suggestion(account, [name for name in names if not name.startswith(CROWD_MARK)])
            raise InputError(
                tr("there is no account {name}; {hint}", name=quoted(account), hint=hint), file.path
            )
        if kind == "bdi":
            made = bulletin(day, setup)
        elif kind == "note":
            made = brokerage_note(day, account, dates.index(date) + 1)
        else:
            days = [StoredDay(connection, each) for each in dates if fortnight_start(date) <= each < date]
            made = trade_notice([*days, day], account)
        (closed,) = day.rows("SELECT value FROM session WHERE key = 'closed' UNION ALL SELECT ''")[0]
    if closed < str(date):
        made.facts.append((tr("Provisional, as at"), clock_text(clock)))
    made.notes.append(tr("Simulated by Pregão. This is not a document of B3 or of any broker."))
    return made
