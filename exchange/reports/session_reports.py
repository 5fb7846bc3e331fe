"""Builds the rows of `pregao report`, which are read from a session's stored facts, never recomputed."""

import datetime as dt
import sqlite3
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

from msgspec import Struct

from exchange.core.clock import date_of
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.events import Accepted, Amended, Cancelled, Expired, Refused, Trade
from exchange.core.front_months import front_name
from exchange.core.language import mark, tr
from exchange.core.terms import CROWD_MARK
from exchange.performance.figures import RoundTrip, Trading
from exchange.reports.compliance import OBLIGATIONS, obligations
from exchange.reports.performance import (
    PERFORMANCE,
    ROUND_TRIPS,
    closed_on,
    performance_cells,
    performance_document,
    stored_trading,
    trip_cells,
)
from exchange.reports.rows import Document, Kind, Rows
from exchange.reports.stored_day import FORWARD_RATES, stored_why
from exchange.simulation.scenario.caveats import caveats
from exchange.storage import journal
from exchange.storage.facts import read_orders
from exchange.storage.order_log import OrderLog, OrderRecord
from exchange.storage.session_file import SessionFile
from exchange.text.wording import explain

_INTEGERS = (Kind.COUNT, Kind.PRICE, Kind.MONEY, Kind.TIME)

_DAY = "date(time / 1000, 'unixepoch')"
_Row = Sequence[object]
Values = Iterator[_Row]


class Selection(Struct, frozen=True):
    account: str | None = None
    symbol: str | None = None
    date: dt.date | None = None
    crowd: bool = False  # `orders` includes the crowd's, which are many

    @property
    def is_whole(self) -> bool:
        return self.symbol is None and self.date is None


class _Whose(Struct, frozen=True):
    """Decides which of a report's rows an account is shown."""

    columns: str = ""  # those that name a row's accounts; with none, every row is public
    addressee: str = ""  # a column that is empty in a row for everyone
    refusal: str = ""  # why no account is shown any, not yet translated

    def shown(self, account: str, names: list[str], values: list[_Row]) -> list[_Row]:
        if self.refusal:
            raise InputError(tr(self.refusal))
        if not self.columns:
            return values
        places = [names.index(name) for name in self.columns.split()]
        to = names.index(self.addressee) if self.addressee else None
        return [row for row in values if _holds(row, places, account) or (to is not None and row[to] is None)]


def _holds(row: _Row, places: list[int], wanted: str) -> bool:
    return any(row[place] == wanted for place in places)


_PUBLIC = _Whose()
_ACCOUNT = _Whose("account")
_BOTH_SIDES = _Whose("buy_account sell_account")
_CLEARINGHOUSE = _Whose(
    refusal=mark("only the clearinghouse sees the stress tests, so they have no account's rows")
)


class _Report(Struct, frozen=True):
    title: str
    whose: _Whose
    names: str
    read: Callable[[sqlite3.Connection, Selection], Values]
    kinds: dict[str, Kind] = {}


def _table(title: str, whose: _Whose, names: str, source: str, **kinds: Kind) -> _Report:
    """Defines a report that shows columns of one table."""
    columns = ", ".join("is_cross" if name == "cross" else f'"{name}"' for name in names.split())
    query = f"SELECT {columns} FROM {source}"
    return _Report(title, whose, names, lambda connection, _: connection.execute(query), kinds)


def _orders(connection: sqlite3.Connection, selection: Selection) -> Values:
    records = read_orders(connection)
    if selection.crowd:
        records = sorted(chain(records, _crowd_orders(connection)), key=lambda record: record.time)
    for each in records:
        yield (
            each.id, each.time, each.account, each.symbol, each.side, each.type, each.validity, each.price,
            each.trigger, each.display, each.expires, each.quantity, each.filled, each.average_price,
            each.status, each.reason,
        )  # fmt: skip


def _crowd_orders(connection: sqlite3.Connection) -> list[OrderRecord]:
    log = OrderLog()
    records: dict[int, OrderRecord] = {}
    batches = zip(journal.read_events(connection, crowds=True), journal.read_events(connection), strict=True)
    for traffic, public in batches:
        # Order events and trades are stored apart, so they are merged by what must come first: an
        # order's terms, then its fills, then its end.
        entries = [event for event in traffic if isinstance(event, Accepted | Amended | Refused)]
        trades = [event for event in public if type(event) is Trade]
        endings = [event for event in traffic if isinstance(event, Cancelled | Expired)]
        for event in chain(entries, trades, endings):
            records.update((record.row, record) for record in log.apply(event))
    return list(records.values())


def _explained(title: str, whose: _Whose, names: str, source: str, assumed: bool = False) -> _Report:
    """Defines a report on a table whose rows each have a reason, and adds its clause and its sentence."""
    columns = ", ".join(f"nullif(\"{name}\", '')" for name in names.split())

    def read(connection: sqlite3.Connection, _: Selection) -> Values:
        for *row, stored in connection.execute(f"SELECT {columns}, why FROM {source} ORDER BY row"):
            why = stored_why(stored)
            yield (*row, why.reason, why.clause, *[why.assumed][:assumed], explain(why))

    return _Report(title, whose, f"{names} reason clause {'assumed' * assumed} message", read)


def _query(title: str, whose: _Whose, names: str, query: str) -> _Report:
    """Defines a report from an SQL query, which may use `:today`."""

    def read(connection: sqlite3.Connection, _: Selection) -> Values:
        return connection.execute(query, {"today": str(date_of(journal.read_clock(connection)))})

    return _Report(title, whose, names, read)


def _chosen_trips(connection: sqlite3.Connection, selection: Selection) -> Iterator[tuple[str, Trading]]:
    """A trip belongs to the day on which it closed."""
    symbol = selection.symbol
    fronts = _front_months(connection, symbol) if symbol else {}

    def is_chosen(trip: RoundTrip) -> bool:
        return symbol is None or trip.symbol == fronts.get(str(date_of(trip.closed or 0)), symbol)

    for name, trading in stored_trading(connection, selection.account).items():
        if selection.is_whole:
            yield name, trading
        else:
            yield name, Trading(list(filter(is_chosen, closed_on(trading.closed, selection.date))))


def _round_trips(connection: sqlite3.Connection, selection: Selection) -> Values:
    for name, trading in _chosen_trips(connection, selection):
        yield from ((name, *trip_cells(each)) for each in trading.closed)


def _performance(connection: sqlite3.Connection, selection: Selection) -> Values:
    for name, trading in _chosen_trips(connection, selection):
        yield name, *performance_cells(trading.closed, trading if selection.is_whole else None)


def performance_page(file: SessionFile, selection: Selection) -> Document:
    """The default account is the scenario's own or, if only one other has traded, that one."""
    with file.reading() as connection:
        scenario, found = journal.read_setup(connection).scenario, dict(_chosen_trips(connection, selection))
    name = next(iter(found)) if len(found) == 1 else selection.account or scenario.own_account
    notes = caveats(scenario)
    if name not in found:
        notes = [tr("{name} has held nothing in this session; choose an --account", name=quoted(name))]
    return performance_document(name, found.get(name, Trading()), selection.is_whole, notes)


REPORTS: Mapping[str, _Report] = {
    "trades": _table(
        mark("Trades"),
        _BOTH_SIDES,
        "id time symbol price quantity buy_order sell_order buy_account sell_account phase aggressor cross"
        " origin parent",
        "trades ORDER BY id",
        id=Kind.COUNT,
    ),
    "orders": _Report(
        mark("Orders"),
        _ACCOUNT,
        "id time account symbol side type validity price trigger display expires quantity filled "
        "average_price status reason",
        _orders,
    ),
    "rejections": _explained(
        mark("Refusals"), _ACCOUNT, "time id action account symbol", "rejections", assumed=True
    ),
    "auctions": _table(
        mark("Auctions"),
        _PUBLIC,
        "symbol kind reason clause start end extensions price quantity running",
        "auctions ORDER BY start, symbol, row",
    ),
    "quotes": _table(
        mark("Quotes"),
        _PUBLIC,
        "date symbol previous_close open high low close trades quantity volume",
        "quotes ORDER BY date, symbol",
    ),
    "positions": _table(
        mark("Positions"),
        _ACCOUNT,
        "account symbol quantity average_price realised unrealised custody",
        "positions ORDER BY account, symbol",
    ),
    "accounts": _query(
        mark("Accounts"),
        _ACCOUNT,
        "account broker cash settled costs",
        "SELECT name, broker, cash, settled, costs FROM accounts ORDER BY name",
    ),
    "series": _table(
        mark("Option series"),
        _PUBLIC,
        "date symbol underlying right style strike expiry reference expiry_rank open_interest",
        'series ORDER BY date, underlying, expiry, "right", strike',
    ),
    "exercises": _table(
        mark("Exercises"),
        _Whose("holder writer"),
        "time id symbol holder writer quantity strike settlement amount",
        "exercises ORDER BY row",
    ),
    "notices": _explained(mark("Notices"), _ACCOUNT, "time account symbol", "notices"),
    "halts": _explained(mark("Halts and suspensions"), _PUBLIC, "start end symbol", "halts"),
    "corrections": _explained(
        mark("Trades cancelled or corrected"),
        _Whose("buy_account sell_account new_buy_account new_sell_account"),
        "time trade symbol price quantity buy_account sell_account new_price new_quantity "
        "new_buy_account new_sell_account",
        "corrections",
    ),
    "news": _table(mark("News"), _PUBLIC, "time symbol text move", "news ORDER BY row"),
    "day-trades": _query(
        mark("Day trades"),
        _ACCOUNT,
        "date account symbol quantity bought sold result",
        "SELECT date, account, symbol, quantity, bought, sold, sold - bought FROM day_trades"
        " ORDER BY 1, 2, 3",
    ),
    "round-trips": _Report(mark("Round trips"), _ACCOUNT, ROUND_TRIPS, _round_trips),
    "performance": _Report(mark("Performance"), _ACCOUNT, PERFORMANCE, _performance),
    "fees": _query(
        mark("Fees"),
        _ACCOUNT,
        "date account schedule value trading_fee settlement_fee registration_fee brokerage total",
        "SELECT date, account, schedule, value, trading_fee, settlement_fee, registration_fee, brokerage,"
        " trading_fee + settlement_fee + registration_fee + brokerage FROM fees ORDER BY 1, 2, 3",
    ),
    "settlements": _query(
        mark("Settlements"),
        _ACCOUNT,
        "date settles account item symbol quantity amount pending",
        "SELECT date, settles, account, item, nullif(symbol, ''), quantity, amount, settles > :today"
        " FROM settlements ORDER BY settles, account, date, row",
    ),
    "netting": _query(
        mark("Netting"),
        _ACCOUNT,
        "date account symbol quantity amount pending",
        "SELECT settles, account, NULL, NULL, sum(amount), settles > :today FROM settlements GROUP BY 1, 2"
        " UNION ALL SELECT settles, account, symbol, sum(quantity), NULL, settles > :today FROM settlements"
        " GROUP BY 1, 2, 3 HAVING sum(quantity) ORDER BY 1, 2, 3",
    ),
    "penalties": _table(
        mark("Penalties"),
        _Whose("name"),
        "number date name penalty grounds symbol amount until status authority",
        "penalties ORDER BY number",
    ),
    "obligations": _Report(
        mark("Market makers' obligations"),
        _ACCOUNT,
        OBLIGATIONS,
        lambda connection, _: obligations(connection),
    ),
    "breaches": _table(
        mark("Breaches"),
        _ACCOUNT,
        "date account short verdict",
        "maker_days WHERE short > 0 ORDER BY date, account",
    ),
    "futures": _query(
        mark("Futures' settlement prices"),
        _PUBLIC,
        "date symbol underlying expiry previous_settlement settlement basis open_interest",
        f"SELECT date, symbol, underlying, expiry, previous_settlement, settlement, basis, open_interest"
        f" FROM settlement_prices JOIN securities USING (symbol) WHERE date = {_DAY} ORDER BY 1, 3, 4, 2",
    ),
    "daily-settlements": _query(
        mark("Daily settlements"),
        _ACCOUNT,
        "date account symbol quantity settlement amount",
        f"SELECT {_DAY}, account, symbol, quantity, settlement, amount FROM adjustments ORDER BY 1, 2, 3",
    ),
    "forwards": _table(
        mark("Forward contracts"),
        _Whose("buyer seller"),
        "number date symbol underlying kind buyer seller quantity rate maturity face value retained status"
        " settles",
        "forwards ORDER BY number",
    ),
    "forward-rates": _query(
        mark("Forward rates"),
        _PUBLIC,
        "date symbol days contracts quantity value low_rate average_rate high_rate",
        f"SELECT {_DAY}, {FORWARD_RATES} FROM forward_rates GROUP BY 1, 2, 3 ORDER BY 1, 2, 3",
    ),
    "strategies": _query(
        mark("Strategies and rollovers"),
        _PUBLIC,
        "date symbol kind legs expiry",
        "SELECT date, symbol, book, legs, expiry FROM securities WHERE legs NOT NULL ORDER BY 1, 2",
    ),
    "margins": _query(
        mark("Margin at the close"),
        _ACCOUNT,
        "date account margin call",
        f"SELECT {_DAY}, account, margin, call FROM margins ORDER BY 1, 2",
    ),
    "fx-deals": _query(
        mark("Dollar deals"),
        _ACCOUNT,
        "number time account side counterparty venue quantity rate settles status",
        # Each side has its own row, so an agent's rows do not name whom it met in the book (FX 22).
        "SELECT number, time, buyer, 'buy', iif(venue = 'book', NULL, seller),"
        " venue, quantity, rate, settles, status FROM fx_deals"
        " UNION ALL SELECT number, time, seller, 'sell', iif(venue = 'book', NULL, buyer),"
        " venue, quantity, rate, settles, status FROM fx_deals"
        " ORDER BY 1, 4",
    ),
    "fx-balances": _table(
        mark("Net balances"),
        _ACCOUNT,
        "date account dollars reais charges status",
        "fx_balances ORDER BY date, account",
    ),
    "fx-settlements": _table(
        mark("Transfers"),
        _Whose("from_account to_account"),
        "time purpose from_account source to_account target asset amount",
        "fx_transfers ORDER BY row",
    ),
    "fx-fines": _table(
        mark("Fines for late payment"),
        _ACCOUNT,
        "time account overdue previous rectified rate fine settles",
        "fx_fines ORDER BY row",
    ),
    "fx-losses": _table(
        mark("Defaulters' losses"),
        _ACCOUNT,
        "time account loss collateral share fund capital uncovered",
        "fx_losses ORDER BY row",
    ),
    "fx-stress": _table(
        mark("Stress tests"),
        _CLEARINGHOUSE,
        "time test accounts need available breaking_move confidence",
        "fx_stress ORDER BY row",
    ),
    "fx-rates": _query(
        mark("Dollar rates"),
        _PUBLIC,
        "date deals quantity low average high last",
        f"SELECT {_DAY}, deals, quantity, low, average, high, last FROM fx_days ORDER BY time",
    ),
    "fx-messages": _explained(
        mark("Clearinghouse messages"),
        _Whose("sender receiver", addressee="receiver"),
        "time code sender receiver deal",
        "fx_messages",
    ),
    "index": _table(mark("Index"), _PUBLIC, "time symbol level", "index_levels ORDER BY time"),
}


def _front_months(connection: sqlite3.Connection, name: str) -> dict[str, str]:
    """Returns, by date, the contract that a name such as WINFUT stood for."""
    listed = connection.execute(
        "SELECT date, symbol FROM securities WHERE book = 'future'"
        " AND underlying NOT IN (SELECT symbol FROM securities)"
        " AND date NOT IN (SELECT date FROM securities WHERE symbol = ?) ORDER BY expiry DESC",
        (name,),
    )
    return {date: symbol for date, symbol in listed if front_name(symbol) == name}


def _day_of(row: _Row, names: list[str]) -> str | None:
    day = next(
        (row[names.index(name)] for name in ("date", "time", "start", "closed") if name in names), None
    )
    return None if day is None else str(date_of(day) if isinstance(day, int) else day)


def _of_symbol(symbol: str, fronts: dict[str, str], names: list[str], values: list[_Row]) -> list[_Row]:
    def code(row: _Row) -> str:
        """A row without a date is as things now stand."""
        return fronts.get(_day_of(row, names) or max(fronts), symbol) if fronts else symbol

    places = [names.index(name) for name in ("symbol", "underlying") if name in names]
    return [row for row in values if _holds(row, places, code(row))] if places else values


def _of_date(date: dt.date, names: list[str], values: list[_Row]) -> list[_Row]:
    return [row for row in values if _day_of(row, names) in (None, str(date))]


def report(file: SessionFile, kind: str, selection: Selection) -> Rows:
    chosen = REPORTS[kind]
    names = chosen.names.split()
    with file.reading() as connection:
        values = list(chosen.read(connection, selection))
        rows = Rows.of("", chosen.names, values, **chosen.kinds)
        for place, kind_of_column in enumerate(rows.columns.values()):
            if kind_of_column in _INTEGERS and not all(isinstance(row[place], int | None) for row in values):
                raise TypeError("SQLite takes any value in any column")
        date = date_of(journal.read_clock(connection))
        fronts = _front_months(connection, selection.symbol) if selection.symbol else {}
    if selection.account is not None:
        values = chosen.whose.shown(selection.account, names, values)
    if selection.symbol is not None:
        values = _of_symbol(selection.symbol, fronts, names, values)
    if selection.date is not None:
        values = _of_date(selection.date, names, values)
    title = tr("{title}, {date:date}", title=tr(chosen.title), date=selection.date or date)
    return Rows(title, rows.columns, values)


def why_empty(file: SessionFile, selection: Selection) -> Iterator[str]:
    """Points out any account, symbol or date in the selection that the session never had."""
    choices = (
        (selection.account, "SELECT name FROM accounts UNION SELECT account FROM fx_balances"),
        (selection.symbol, "SELECT symbol FROM securities UNION SELECT symbol FROM series"),
        (selection.date and str(selection.date), "SELECT DISTINCT date FROM securities"),
    )
    with file.reading() as connection:
        for given, query in choices:
            known = [name for (name,) in connection.execute(query) if not name.startswith(CROWD_MARK)]
            if given and given is selection.symbol and _front_months(connection, given):
                continue
            if given and given not in known and not given.startswith(CROWD_MARK):
                hint = textwrap.shorten(suggestion(given, known), 200, placeholder=" …")
                yield tr("unknown value {value}; {hint}", value=quoted(given), hint=hint)
