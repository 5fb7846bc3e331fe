"""How an account traded, as rows and as a report. A strategy's report has the same parts."""

import datetime as dt
import sqlite3
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from exchange.core.clock import DAY, at, date_of
from exchange.core.language import count_text, date_text, money_text, number_text, signed_money_text, tr
from exchange.core.units import SCALE, Money
from exchange.performance.books import StoredBooks
from exchange.performance.figures import Performance, RoundTrip, Subtotal, Trading, performance
from exchange.performance.tracker import Tracker
from exchange.reports import charts
from exchange.reports.rows import Document, Kind, Rows
from exchange.storage import journal
from exchange.text.wording import name_of

ROUND_TRIPS = "account symbol side opened closed quantity entry exit gross fees net mae mfe"
PERFORMANCE = (
    "account round_trips win_rate profit_factor expectancy net max_drawdown fees best worst mae mfe"
    " open_net other pnl"
)
_MOST_LISTED = 200


class Figure(NamedTuple):
    name: str
    text: str
    meaning: str
    sign: Money = 0  # what its colour goes by


def stored_trading(connection: sqlite3.Connection, account: str | None = None) -> dict[str, Trading]:
    """Returns the trading of one account, or else of every person's that has held anything."""
    tracker = Tracker(StoredBooks(lambda: nullcontext(connection), journal.read_setup(connection)))
    for events in journal.read_events(connection):
        tracker.add(events)
    return {name: tracker.trading(name) for name in sorted(tracker.accounts) if account in (None, name)}


def closed_on(trips: Sequence[RoundTrip], date: dt.date | None) -> list[RoundTrip]:
    if date is None:
        return list(trips)
    start, end = (bisect_left(trips, at(date) + each, key=lambda trip: trip.closed or 0) for each in (0, DAY))
    return list(trips[start:end])


def trip_cells(trip: RoundTrip) -> tuple[object, ...]:
    return (
        trip.symbol, trip.side, trip.opened, trip.closed, trip.quantity, trip.entry, trip.exit, trip.gross,
        trip.fees, trip.net, trip.mae, trip.mfe,
    )  # fmt: skip


def performance_cells(trips: Sequence[RoundTrip], whole: Trading | None) -> tuple[object, ...]:
    """Only the `whole` of an account's trips adds up to its profit."""
    found = performance(trips)
    factor = None if found.profit_factor is None else Decimal(f"{found.profit_factor:.4f}")
    rest = (whole.open_net, whole.other(found.net), whole.profit) if whole else (None,) * 3
    return (
        found.round_trips, found.win_rate, factor, found.expectancy, found.net, found.max_drawdown,
        found.fees, found.best, found.worst, found.mae, found.mfe, *rest,
    )  # fmt: skip


def _money(name: str, value: Money | None, meaning: str) -> Figure:
    return Figure(name, "–" if value is None else signed_money_text(value), meaning, value or 0)


def rate_text(wins: int, trips: int) -> str:
    return number_text(100 * wins / trips, 1) + "%" if trips else "–"


def trip_figures(found: Performance) -> list[Figure]:
    factor = "–" if found.profit_factor is None else number_text(found.profit_factor, 2)
    return [
        _money(tr("Net of closed trips"), found.net, tr("What they made, after fees.")),
        Figure(tr("Round trips"), count_text(found.round_trips), tr("Positions taken from flat to flat.")),
        Figure(
            tr("Win rate"),
            rate_text(found.wins, found.round_trips),
            tr("The share of them that made money after fees."),
        ),
        Figure(tr("Profit factor"), factor, tr("What the winners made, over what the losers lost.")),
        _money(tr("Expectancy"), found.expectancy, tr("The net of the average round trip.")),
        Figure(
            tr("Drawdown"),
            money_text(found.max_drawdown),
            tr("The largest fall of their running net from its best."),
        ),
        _money(tr("Best trip"), found.best, tr("The highest net of one round trip.")),
        _money(tr("Worst trip"), found.worst, tr("The lowest net of one round trip.")),
        _money(tr("Best excursion"), found.mfe, tr("The most that one was ahead while it was open.")),
        _money(tr("Worst excursion"), found.mae, tr("The most that one was behind while it was open.")),
        Figure(tr("Their fees"), money_text(found.fees), tr("Their share of the fees and brokerage.")),
    ]


def account_figures(open_net: Money, other: Money, profit: Money) -> list[Figure]:
    """Returns what takes the net of the closed trips to the account's profit."""
    return [
        _money(tr("Still open"), open_net, tr("The trips that are not flat yet, at the last price.")),
        _money(tr("Other items"), other, tr("Fines, exercise fees and forwards, which are no round trip's.")),
        _money(tr("P&L after fees"), profit, tr("Closed trips, open ones and other items together.")),
    ]


def _subtotal_rows(key: str, title: str, heading: str, totals: Sequence[Subtotal]) -> Rows:
    values = [(each.name, each.round_trips, each.wins / each.round_trips, each.net) for each in totals]
    rows = Rows.of(title, f"{key} round_trips win_rate net", values)
    return replace(rows, key=f"by_{key}", headings=(heading, tr("Round trips"), tr("Win rate"), tr("Net")))


def _trip_rows(key: str, title: str, trips: Sequence[RoundTrip]) -> Rows:
    values = [
        (
            date_of(each.opened), each.opened, each.closed, each.symbol, name_of(each.side), each.quantity,
            each.entry, each.exit, each.net, each.mae, each.mfe,
        )
        for each in trips
    ]  # fmt: skip
    names = "date opened closed symbol side quantity entry exit net mae mfe"
    headings = (
        tr("Date"), tr("From"), tr("Until"), tr("Symbol"), tr("Side"), tr("Qty"), tr("Entry"), tr("Exit"),
        tr("Net"), tr("MAE"), tr("MFE"),
    )  # fmt: skip
    rows = Rows.of(title, names, values, opened=Kind.CLOCK, closed=Kind.CLOCK)
    return replace(rows, key=key, headings=headings)


def trading_sections(trading: Trading, is_whole: bool = True) -> Iterator[Rows]:
    found, listed = performance(trading.closed), trading.closed[-_MOST_LISTED:]
    figures = trip_figures(found)
    if is_whole:
        figures += account_figures(trading.open_net, trading.other(found.net), trading.profit)
    rows = Rows.of(tr("Round trips"), "measure figure meaning", [each[:3] for each in figures])
    yield replace(rows, key="figures", headings=(tr("Measure"), tr("Value"), tr("Meaning")))
    yield _subtotal_rows("date", tr("By day"), tr("Date"), found.by_day)
    yield _subtotal_rows("hour", tr("By hour"), tr("Hour"), found.by_hour)
    yield _subtotal_rows("symbol", tr("By symbol"), tr("Symbol"), found.by_symbol)
    yield _trip_rows("open", tr("Still open"), trading.open)
    yield _trip_rows("closed", tr("The last {count} round trips", count=len(listed)), listed)


def equity_chart(trips: Sequence[RoundTrip]) -> list[str]:
    if not trips:
        return []
    places, nets, falls = zip(*performance(trips).curve, strict=True)
    times = [trips[place - 1].closed or 0 if place else trips[0].opened for place in places]
    lines = {charts.RED: [-each / SCALE for each in falls], charts.BLUE: [each / SCALE for each in nets]}
    return [charts.over_time(tr("Net of closed trips (blue) and drawdown (red), R$"), times, lines)]


def performance_document(account: str, trading: Trading, is_whole: bool, notes: list[str]) -> Document:
    facts = [(tr("Account"), account)]
    if trips := trading.closed:
        days = (date_text(date_of(time or 0)) for time in (trips[0].closed, trips[-1].closed))
        facts.append((tr("Played"), " – ".join(dict.fromkeys(days))))
    if is_whole:
        facts.append((tr("P&L after fees"), f"R$ {signed_money_text(trading.profit)}"))
    sections = [each for each in trading_sections(trading, is_whole) if each.values]
    return Document(tr("How did I do?"), facts, sections, notes, equity_chart(trips))
