"""`pregao report`: rows read from a session's stored facts, never recomputed."""

import datetime as dt
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain

from msgspec import Struct

from exchange.core.clock import date_of
from exchange.core.errors import InputError
from exchange.core.events import Accepted, Amended, Cancelled, Expired, Refused, Trade
from exchange.core.language import mark, tr
from exchange.core.wording import explain
from exchange.reports.compliance import OBLIGATIONS, obligations
from exchange.reports.rows import Kind, Rows
from exchange.reports.stored_day import FORWARD_RATES, stored_why
from exchange.storage import journal
from exchange.storage.facts import read_orders
from exchange.storage.order_log import OrderLog, OrderRecord
from exchange.storage.session_file import SessionFile

_INTEGERS = (Kind.COUNT, Kind.PRICE, Kind.MONEY, Kind.TIME)

_DAY = "date(time / 1000, 'unixepoch')"
Values = Iterator[Sequence[object]]


class Selection(Struct, frozen=True):
    account: str | None = None
    symbol: str | None = None
    date: dt.date | None = None
    crowd: bool = False  # `orders` includes the crowd's, which are many


class _Report(Struct, frozen=True):
    title: str
    names: str
    read: Callable[[sqlite3.Connection, Selection], Values]
    kinds: dict[str, Kind] = {}


def _table(title: str, names: str, source: str, **kinds: Kind) -> _Report:
    """A report that is one table's columns."""
    columns = ", ".join("is_cross" if name == "cross" else f'"{name}"' for name in names.split())
    return _Report(
        title, names, lambda connection, _: connection.execute(f"SELECT {columns} FROM {source}"), kinds
    )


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
        # Stored apart, the two are merged by what must come first: an order's terms, its fills, its end.
        entries = [event for event in traffic if isinstance(event, Accepted | Amended | Refused)]
        trades = [event for event in public if type(event) is Trade]
        endings = [event for event in traffic if isinstance(event, Cancelled | Expired)]
        for event in chain(entries, trades, endings):
            records.update((record.row, record) for record in log.apply(event))
    return list(records.values())


def _explained(title: str, names: str, source: str, assumed: bool = False) -> _Report:
    """A table whose rows each have a reason."""
    columns = ", ".join(f"nullif(\"{name}\", '')" for name in names.split())

    def read(connection: sqlite3.Connection, _: Selection) -> Values:
        for *row, stored in connection.execute(f"SELECT {columns}, why FROM {source} ORDER BY row"):
            why = stored_why(stored)
            yield (*row, why.reason, why.clause, *[why.assumed][:assumed], explain(why))

    return _Report(title, f"{names} reason clause {'assumed' * assumed} message", read)


def _query(title: str, names: str, query: str) -> _Report:
    """The query may use :today."""

    def read(connection: sqlite3.Connection, _: Selection) -> Values:
        return connection.execute(query, {"today": str(date_of(journal.read_clock(connection)))})

    return _Report(title, names, read)


REPORTS: Mapping[str, _Report] = {
    "trades": _table(
        mark("Trades"),
        "id time symbol price quantity buy_order sell_order buy_account sell_account phase aggressor cross"
        " origin parent",
        "trades ORDER BY id",
        id=Kind.COUNT,
    ),
    "orders": _Report(
        mark("Orders"),
        "id time account symbol side type validity price trigger display expires quantity filled "
        "average_price status reason",
        _orders,
    ),
    "rejections": _explained(mark("Refusals"), "time id action account symbol", "rejections", assumed=True),
    "auctions": _table(
        mark("Auctions"),
        "symbol kind reason clause start end extensions price quantity running",
        "auctions ORDER BY start, symbol, row",
    ),
    "quotes": _table(
        mark("Quotes"),
        "date symbol previous_close open high low close trades quantity volume",
        "quotes ORDER BY date, symbol",
    ),
    "positions": _table(
        mark("Positions"),
        "account symbol quantity average_price realised unrealised custody",
        "positions ORDER BY account, symbol",
    ),
    "accounts": _query(
        mark("Accounts"),
        "account broker cash settled costs",
        "SELECT name, broker, cash, settled, costs FROM accounts ORDER BY name",
    ),
    "series": _table(
        mark("Option series"),
        "date symbol underlying right style strike expiry reference expiry_rank open_interest",
        'series ORDER BY date, underlying, expiry, "right", strike',
    ),
    "exercises": _table(
        mark("Exercises"),
        "time id symbol holder writer quantity strike settlement amount",
        "exercises ORDER BY row",
    ),
    "notices": _explained(mark("Notices"), "time account symbol", "notices"),
    "halts": _explained(mark("Halts and suspensions"), "start end symbol", "halts"),
    "corrections": _explained(
        mark("Trades cancelled or corrected"),
        "time trade symbol price quantity buy_account sell_account new_price new_quantity "
        "new_buy_account new_sell_account",
        "corrections",
    ),
    "news": _table(mark("News"), "time symbol text move", "news ORDER BY row"),
    "day-trades": _query(
        mark("Day trades"),
        "date account symbol quantity bought sold result",
        "SELECT date, account, symbol, quantity, bought, sold, sold - bought FROM day_trades ORDER BY 1, "
        "2, 3",
    ),
    "fees": _query(
        mark("Fees"),
        "date account schedule value trading_fee settlement_fee registration_fee brokerage total",
        "SELECT date, account, schedule, value, trading_fee, settlement_fee, registration_fee, brokerage,"
        " trading_fee + settlement_fee + registration_fee + brokerage FROM fees ORDER BY 1, 2, 3",
    ),
    "settlements": _query(
        mark("Settlements"),
        "date settles account item symbol quantity amount pending",
        "SELECT date, settles, account, item, nullif(symbol, ''), quantity, amount, settles > :today"
        " FROM settlements ORDER BY settles, account, date, row",
    ),
    "netting": _query(
        mark("Netting"),
        "date account symbol quantity amount pending",
        "SELECT settles, account, NULL, NULL, sum(amount), settles > :today FROM settlements GROUP BY 1, 2"
        " UNION ALL SELECT settles, account, symbol, sum(quantity), NULL, settles > :today FROM settlements"
        " GROUP BY 1, 2, 3 HAVING sum(quantity) ORDER BY 1, 2, 3",
    ),
    "penalties": _table(
        mark("Penalties"),
        "number date name penalty grounds symbol amount until status authority",
        "penalties ORDER BY number",
    ),
    "obligations": _Report(
        mark("Market makers' obligations"), OBLIGATIONS, lambda connection, _: obligations(connection)
    ),
    "breaches": _table(
        mark("Breaches"),
        "date account short verdict",
        "maker_days WHERE short > 0 ORDER BY date, account",
    ),
    "futures": _query(
        mark("Futures' settlement prices"),
        "date symbol underlying expiry previous_settlement settlement basis open_interest",
        f"SELECT date, symbol, underlying, expiry, previous_settlement, settlement, basis, open_interest"
        f" FROM settlement_prices JOIN securities USING (symbol) WHERE date = {_DAY} ORDER BY 1, 3, 4, 2",
    ),
    "daily-settlements": _query(
        mark("Daily settlements"),
        "date account symbol quantity settlement amount",
        f"SELECT {_DAY}, account, symbol, quantity, settlement, amount FROM adjustments ORDER BY 1, 2, 3",
    ),
    "forwards": _table(
        mark("Forward contracts"),
        "number date symbol underlying kind buyer seller quantity rate maturity face value retained status"
        " settles",
        "forwards ORDER BY number",
    ),
    "forward-rates": _query(
        mark("Forward rates"),
        "date symbol days contracts quantity value low_rate average_rate high_rate",
        f"SELECT {_DAY}, {FORWARD_RATES} FROM forward_rates GROUP BY 1, 2, 3 ORDER BY 1, 2, 3",
    ),
    "strategies": _query(
        mark("Strategies and rollovers"),
        "date symbol kind legs expiry",
        "SELECT date, symbol, book, legs, expiry FROM securities WHERE legs NOT NULL ORDER BY 1, 2",
    ),
    "margins": _query(
        mark("Margin at the close"),
        "date account margin call",
        f"SELECT {_DAY}, account, margin, call FROM margins ORDER BY 1, 2",
    ),
    "fx-deals": _query(
        mark("Dollar deals"),
        "number time account side counterparty venue quantity rate settles status",
        # A row for each side, so that one agent's rows do not name whom it met in the book (FX 22).
        "SELECT number, time, buyer, 'buy', iif(venue = 'book', NULL, seller), venue, quantity, rate, "
        "settles,"
        " status FROM fx_deals UNION ALL SELECT number, time, seller, 'sell', iif(venue = 'book', NULL, "
        "buyer),"
        " venue, quantity, rate, settles, status FROM fx_deals ORDER BY 1, 4",
    ),
    "fx-balances": _table(
        mark("Net balances"),
        "date account dollars reais charges status",
        "fx_balances ORDER BY date, account",
    ),
    "fx-settlements": _table(
        mark("Transfers"),
        "time purpose from_account source to_account target asset amount",
        "fx_transfers ORDER BY row",
    ),
    "fx-fines": _table(
        mark("Fines for late payment"),
        "time account overdue previous rectified rate fine settles",
        "fx_fines ORDER BY row",
    ),
    "fx-losses": _table(
        mark("Defaulters' losses"),
        "time account loss collateral share fund capital uncovered",
        "fx_losses ORDER BY row",
    ),
    "fx-stress": _table(
        mark("Stress tests"),
        "time test accounts need available breaking_move confidence",
        "fx_stress ORDER BY row",
    ),
    "fx-rates": _query(
        mark("Dollar rates"),
        "date deals quantity low average high last",
        f"SELECT {_DAY}, deals, quantity, low, average, high, last FROM fx_days ORDER BY time",
    ),
    "fx-messages": _explained(
        mark("Clearinghouse messages"), "time code sender receiver deal", "fx_messages"
    ),
    "index": _table(mark("Index"), "time symbol level", "index_levels ORDER BY time"),
}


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
    if selection.account is not None and kind == "fx-stress":
        raise InputError(tr("only the clearinghouse sees the stress tests, so they have no account's rows"))
    for ending, wanted in (
        (("account", "holder", "writer", "name", "buyer", "seller", "sender", "receiver"), selection.account),
        (("symbol", "underlying"), selection.symbol),
    ):
        places = [place for place, name in enumerate(names) if name.endswith(ending)]
        if wanted is not None and places:
            # A message without a receiver went to everyone.
            to_all = names.index("receiver") if "receiver" in names else None
            values = [
                row
                for row in values
                if any(row[place] == wanted for place in places)
                or (to_all is not None and row[to_all] is None)
            ]
    if selection.date is not None and (
        dated := next((name for name in ("date", "time", "start") if name in names), None)
    ):
        days = (row[names.index(dated)] for row in values)
        values = [
            row
            for row, day in zip(values, days, strict=True)
            if str(date_of(day) if isinstance(day, int) else day) == str(selection.date)
        ]
    title = tr("{title}, {date:date}", title=tr(chosen.title), date=selection.date or date)
    return Rows.of(title, chosen.names, values, **chosen.kinds)
