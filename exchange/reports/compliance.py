"""Builds the daily compliance report that a market maker hands in."""

import datetime as dt
import sqlite3
from collections.abc import Iterator, Sequence

import msgspec

from exchange.core.clock import DAY, at, clock_text
from exchange.core.errors import InputError
from exchange.core.instruments import IBOVESPA
from exchange.core.language import mark, tr
from exchange.core.terms import CROWD_MARK, Right, Side
from exchange.core.units import basis_points
from exchange.products.makers.contract import Verdict
from exchange.reports.rows import Rows
from exchange.reports.stored_day import stored_why
from exchange.storage import journal
from exchange.storage.session_file import SessionFile
from exchange.text.wording import why_text
from exchange.venue.clearing.fees import hedge_allowance

OBLIGATIONS = (
    "date account symbol expiry_rank additional presence met counted present side_missing too_small too_wide"
)
VERDICTS = {
    None: mark("In progress"),
    Verdict.MET: mark("Met"),
    Verdict.UNANSWERED: mark("Breach, unanswered"),
    Verdict.JUSTIFIED: mark("Breach, justified"),
    Verdict.COUNTS: mark("Breach, counted"),
}
_PRESENCE = "CASE WHEN counted THEN 1.0 * present / counted ELSE 1.0 END"


def obligations(connection: sqlite3.Connection) -> Iterator[Sequence[object]]:
    names = OBLIGATIONS.replace(" ", ", ").replace("presence", _PRESENCE)
    return connection.execute(f"SELECT {names} FROM obligations ORDER BY date, account, expiry_rank, symbol")


def compliance(file: SessionFile, account: str | None, date: dt.date | None) -> Rows:
    """Reports one maker's day. The defaults are the latest day, and a maker that is not the crowd's."""
    with file.reading() as connection:
        days = connection.execute(
            "SELECT date, account, spread, far_spread, verdict FROM maker_days"
            " WHERE coalesce(?, account) = account AND coalesce(?, date) = date"
            " ORDER BY substr(account, 1, 1) = ?, date DESC, account",
            (account, date and str(date), CROWD_MARK),
        ).fetchall()
        if not days:
            raise InputError(tr("no market maker's day matches that account and date"), file.path)
        day, account, spread, far_spread, verdict = days[0]
        values = connection.execute(
            f'SELECT symbol, "right", strike, expiry, obligations.expiry_rank, additional, {_PRESENCE}, met,'
            " counted, side_missing, too_small, too_wide FROM obligations JOIN series USING (date, symbol)"
            ' WHERE date = ? AND account = ? ORDER BY expiry, "right", strike',
            (day, account),
        ).fetchall()
        notes = _notes(connection, str(account), dt.date.fromisoformat(day), (spread, far_spread))
    short = sum(not row[7] for row in values)
    notes.insert(
        1,
        tr(
            "{verdict}: {short} of {count} series are short.",
            verdict=tr(VERDICTS[verdict]),
            short=short,
            count=len(values),
        ),
    )
    title = tr("Daily compliance report: {account}, {date:date}", account=account, date=day)
    names = (
        "symbol right strike expiry expiry_rank additional presence met counted side_missing too_small "
        "too_wide"
    )
    return msgspec.structs.replace(Rows.of(title, names, values), notes=notes)


def _notes(
    connection: sqlite3.Connection, account: str, date: dt.date, spreads: tuple[int, int]
) -> list[str]:
    rules, span = journal.read_setup(connection).rulebook.makers, (at(date), at(date) + DAY)
    trades = connection.execute(
        'SELECT "right", buy_account = :account, quantity FROM trades JOIN series USING (symbol)'
        " WHERE date = :date AND underlying = :index AND time BETWEEN :start AND :end"
        " AND :account IN (buy_account, sell_account)",
        {"account": account, "date": str(date), "index": IBOVESPA, "start": span[0], "end": span[1]},
    )
    allowance = hedge_allowance(
        rules,
        ((Right(right), Side.BUY if bought else Side.SELL, quantity) for right, bought, quantity in trades),
    )
    notes = [
        tr(
            "Ibovespa options, BM&FBOVESPA Ofício Circular 020/2012-DN. Contract: spreads of {spread} and "
            "{far_spread} points, quantities of {quantities}, presence of {least:percent}.",
            spread=spreads[0],
            far_spread=spreads[1],
            quantities="/".join(map(str, rules.quantities.counts)),
            least=basis_points(rules.presence.percent),
        ),
        tr(
            "Delta-hedge allowance (5.3.1): {bought:count} futures bought and {sold:count} sold are free "
            "of fees.",
            bought=allowance[Side.BUY],
            sold=allowance[Side.SELL],
        ),
    ]
    query = "SELECT time, why FROM notices WHERE account = ? AND symbol = '' AND time BETWEEN ? AND ?"
    for time, stored in connection.execute(f"{query} ORDER BY row", (account, *span)):
        notes.append(f"{clock_text(time)} {why_text(stored_why(stored))}")
    return notes
