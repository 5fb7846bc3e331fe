"""Reads order sheets, and the books that `calc fixing` takes."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import Time, at, clock_text, date_of
from exchange.core.commands import EXIT_FIELDS, Amend, Cancel, Command, Cross, DefineStrategy, NewOrder
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.front_months import may_be_same
from exchange.core.instruments import STRATEGY_MARK
from exchange.core.language import mark, tr
from exchange.core.rulings import PRICED_FIELDS
from exchange.core.terms import CROWD_MARK, UNPRICED, OrderType, Side, Validity
from exchange.core.units import Price
from exchange.importers.cells import Cell, fold
from exchange.importers.grid import Grid
from exchange.importers.sheet_requests import REQUEST_COLUMNS, REQUESTS, read_request
from exchange.importers.sheet_rulings import (
    BY_FIELDS,
    RULING_COLUMNS,
    RULING_WORDS,
    SIDES,
    read_exits,
    read_ruling,
)
from exchange.importers.table import NOTE, Layout, Row, Table, find_header, read_table, words
from exchange.importers.table_warnings import Warnings
from exchange.products.futures.codes import ROLLOVER_ROOT

_COLUMNS = {
    "time": ("hora", "horário"),
    "date": ("data",),
    "action": ("ação", "comando"),
    "id": ("ordem", "order", "order id", "identificador"),
    "account": ("conta",),
    "counterparty": ("contraparte",),
    "symbol": ("ativo", "papel", "código", "ticker"),
    "side": ("lado", "C/V", "sentido"),
    "quantity": ("quantidade", "qtd", "qtde", "qty"),
    "price": ("preço", "preço (R$)", "price (R$)"),
    "type": ("tipo",),
    "trigger": ("disparo", "preço de disparo", "gatilho"),
    "validity": ("validade",),
    "expires": ("vencimento", "expira", "data de validade"),
    "display": ("aparente", "quantidade aparente", "qtd aparente"),
    "oco": (),
    **REQUEST_COLUMNS,
    **RULING_COLUMNS,
    NOTE: ("notes", "comment", "nota", "obs", "observação", "comentário"),
}
_NUMERIC = (
    *PRICED_FIELDS,
    "quantity",
    "trigger",
    "display",
    "strike",
    "percent",
    "ratio",
    "exposure",
    "largest_order",
)
_ACTIONS = words(
    {
        "new": "nova,novo,incluir",
        "amend": "alterar,altera,alteração,modificar",
        "cancel": "cancelar,cancela,cancelamento",
        "cross": "direto,direta,negócio direto",
        **REQUESTS,
        **RULING_WORDS,
    }
)
_TYPES = words(
    {
        OrderType.LIMIT: "limitada,limite",
        OrderType.MARKET: "mercado,a mercado,mkt",
        OrderType.STOP: "stop limit",
        OrderType.MOA: "leilão",
        OrderType.MOC: "fechamento",
    }
)
_VALIDITIES = words(
    {
        Validity.DAY: "dia,hoje",
        Validity.GTC: "vac,até cancelar",
        Validity.GTD: "até a data,data",
        Validity.IOC: "eoc,executa ou cancela",
        Validity.FOK: "tudo ou nada",
    }
)
_SHEET = Layout(
    _COLUMNS,
    ("time",),
    _NUMERIC,
    RULING_COLUMNS,
    counts=("quantity", "display"),
    by_value={fold("operação"): {"action": _ACTIONS, "side": SIDES}},
)
_BOOK = replace(_SHEET, required=("side", "quantity", "price"))
_ACCOUNT_FIELDS = ("account", "counterparty", "buyer", "seller")
_SPREAD_CODE = re.compile(rf"{ROLLOVER_ROOT}\w{{6}}|\w+{STRATEGY_MARK}\d+")
ReadPrice = Callable[[str], Price | None]


class SheetRow(Struct, frozen=True):
    line: int
    time: Time
    command: Command
    action: str = ""
    unused: tuple[str, ...] = ()  # the headers of the filled cells that the action has no use for


def holds_orders(grid: Grid) -> bool:
    """Says whether the header has a time, and a column that only orders have."""
    delimiter, place, recognised = find_header(grid, _SHEET)
    header = next(islice(grid.lines(delimiter), place, None))[1] if recognised else []
    keys = {_SHEET.names().get(name, name) for name in map(fold, map(str, header))}
    return "time" in keys and not keys.isdisjoint({"side", "action", "validity", *_SHEET.by_value})


def read_order_sheet(
    path: Path,
    first_day: dt.date,
    default_account: str,
    spreads: Iterable[str] = (),
    accounts: Iterable[str] = (),
) -> tuple[list[SheetRow], list[str]]:
    """Returns a sheet's rows as timed commands, and warnings about the file.

    `spreads` are the session's strategies and its orders in spreads, whose prices may be negative.
    `accounts` are those that it already has, which the sheet may have misspelt.
    """
    grid = Grid(path)
    rows = _read_rows(read_table(grid, _SHEET), first_day, default_account, "", spreads)
    _warn(grid.warnings, rows, (default_account, *accounts))
    return rows, grid.warnings.texts()


def event_warnings(rows: list[SheetRow], accounts: Iterable[str]) -> list[str]:
    """Returns what a sheet would be warned of, for a scenario's events. Each is named by its time."""
    warnings, times = Warnings(Path()), {row.line: row.time for row in rows}
    _warn(warnings, rows, accounts)
    return [
        tr("The scenario's event at {time:time}: {cause}", time=times[line or 0], cause=cause)
        for cause, line in warnings.causes()
    ]


def _warn(warnings: Warnings, rows: list[SheetRow], accounts: Iterable[str]) -> None:
    text = mark("the column {name} is not used by the action {action}")
    for row in rows:
        for name in row.unused:
            warnings.add(text, row.line, name=name, action=row.action)
    warnings.compare_names(_accounts_in(rows), accounts)


def _accounts_in(rows: list[SheetRow]) -> Iterator[tuple[str, int]]:
    for row in rows:
        for field in _ACCOUNT_FIELDS:
            if name := getattr(row.command, field, None):
                yield name, row.line


def read_timed_events(
    path: Path,
    events: Iterable[tuple[int, Mapping[str, object]]],
    first_day: dt.date,
    default_account: str,
    prefix: str = "event ",
) -> list[SheetRow]:
    """Turns a scenario's timed events, each given with its line, into rows. Keys are a sheet's columns."""
    table, rows = Table(path, [], [], _SHEET, ","), []
    for line, event in events:
        if unknown := next((key for key in event if key not in _COLUMNS), None):
            hint = suggestion(unknown, (*_COLUMNS, "day"))
            raise InputError(tr("unknown key {name}; {hint}", name=quoted(unknown), hint=hint), path, line)
        rows.append(
            Row(table, line, {key: _as_cell(value) for key, value in event.items() if value != ""}, "")
        )
    rows.sort(key=lambda row: _time_of(row, first_day))
    return _read_rows(rows, first_day, default_account, prefix)


def _as_cell(value: object) -> Cell:
    is_number = type(value) is int or (isinstance(value, Decimal) and value.is_finite())
    return Decimal(str(value)) if is_number else str(value)


def _time_of(row: Row, first_day: dt.date) -> Time:
    date, time = row.date_and_time()
    return at(date or first_day, row.need("time", lambda _: time))


def _read_rows(
    rows: Iterable[Row], first_day: dt.date, default_account: str, prefix: str, known: Iterable[str] = ()
) -> list[SheetRow]:
    spreads = set(known)
    sheet: list[SheetRow] = []
    placed: dict[str, tuple[NewOrder | Cross, str]] = {}  # each with the account that sent it
    per_second: Counter[str] = Counter()
    for row in rows:
        time = _time_of(row, first_day)
        if date_of(time) < first_day:
            cause = tr(
                "the row is dated {date:date}, but the session starts on {day:date}",
                date=date_of(time),
                day=first_day,
            )
            raise row.error(cause)
        if sheet and time < sheet[-1].time:
            cause = tr(
                "rows must be in time order, but {time} comes after {earlier}",
                time=clock_text(time),
                earlier=clock_text(sheet[-1].time),
            )
            raise row.error(cause)
        # A row without an id is named by its time, so a later sheet for the session does not repeat the name.
        second = clock_text(time) if date_of(time) == first_day else f"{date_of(time)} {clock_text(time)}"
        per_second[second] += 1
        unnamed, account = f"{prefix}{second}/{per_second[second]}", _name(row, "account") or default_account
        action = row.choice("action", _ACTIONS) or "new"
        _check_unused_cells(row, action)
        if action in ("amend", "cancel"):
            command = _change(row, action, placed, row.spread if _name(row, "id") in spreads else row.price)
        elif action in BY_FIELDS:
            command = read_ruling(row, action, _name(row, "id") or unnamed, account)
            spreads.update([command.symbol] if isinstance(command, DefineStrategy) else [])
        elif action in REQUESTS:
            command = read_request(row, action, _name(row, "id") or unnamed, account)
        else:
            symbol = row.need("symbol", row.text).upper()
            is_spread = symbol in spreads or bool(_SPREAD_CODE.fullmatch(symbol))
            command = entry = _entry(
                row, action, _name(row, "id") or unnamed, account, row.spread if is_spread else row.price
            )
            spreads.update([entry.id] if is_spread else [])
            placed.setdefault(entry.id, (entry, account))
        unused = row.unused()
        if "account" in row and action in BY_FIELDS and not hasattr(command, "account"):
            unused += (row.header("account"),)
        sheet.append(SheetRow(row.line, time, command, action, unused))
    return sheet


def _check_unused_cells(row: Row, action: str) -> None:
    """Refuses a cell that the action cannot honour, since ignoring it would hide a mistake."""
    exits = (*EXIT_FIELDS, "oco")
    unused = {
        "new": ("counterparty", "minutes"),
        "cross": ("trigger", "display", "expires", *exits),
        "amend": exits,
    }.get(action, ())
    faults = [column for column in unused if column in row]
    if action == "cross":
        faults += ["type"] * (row.choice("type", _TYPES) not in (None, OrderType.LIMIT))
        faults += ["validity"] * (row.choice("validity", _VALIDITIES) not in (None, Validity.DAY))
    if faults:
        raise row.error(
            tr("{column} does not apply to the action {action}", column=faults[0], action=quoted(action))
        )


def _change(
    row: Row, action: str, placed: dict[str, tuple[NewOrder | Cross, str]], price: ReadPrice
) -> Command:
    order_id, account = row.need("id", lambda column: _name(row, column)), _name(row, "account")
    if order_id in placed:
        # A row may repeat the order's symbol, side and type, but cannot change them.
        order, sender = placed[order_id]
        side, kind = row.choice("side", SIDES), row.choice("type", _TYPES)
        same = "symbol" not in row or may_be_same(_symbol(row), order.symbol)
        if isinstance(order, Cross):
            account = account or {Side.BUY: order.buyer, Side.SELL: order.seller, None: sender}[side]
        else:
            same = same and side in (None, order.side) and kind in (None, order.type)
        if not same:
            raise row.error(
                tr("order {id} was placed with another symbol, side or type", id=quoted(order.id))
            )
    if action == "cancel":
        return Cancel(order_id, account)
    return Amend(
        order_id, row.whole("quantity"), _limit(row, price), row.price("trigger"), row.whole("display"),
        row.choice("validity", _VALIDITIES), row.date("expires"), account,
    )  # fmt: skip


def _entry(row: Row, action: str, order_id: str, account: str, price: ReadPrice) -> NewOrder | Cross:
    symbol, quantity, limit = _symbol(row), row.need("quantity", row.whole), _limit(row, price)
    if action == "cross":
        other = row.need("counterparty", lambda column: _name(row, column))
        buyer, seller = (other, account) if row.choice("side", SIDES) is Side.SELL else (account, other)
        return Cross(
            order_id,
            buyer,
            seller,
            symbol,
            quantity,
            row.need("price", lambda _: limit),
            row.whole("minutes"),
        )
    kind = row.choice("type", _TYPES) or OrderType.LIMIT
    return NewOrder(
        order_id,
        account,
        symbol,
        _side(row),
        quantity,
        row.need("price", lambda _: limit) if kind in (OrderType.LIMIT, OrderType.STOP) else limit,
        kind,
        row.choice("validity", _VALIDITIES) or Validity.DAY,
        row.price("trigger"),
        row.whole("display"),
        row.date("expires"),
        oco=_name(row, "oco") or "",
        **read_exits(row),
    )


def _symbol(row: Row) -> str:
    """Returns the row's book. A forward's book is named by its code followed by its term in days."""
    return row.need("symbol", row.text).upper() + str(row.whole("days") if "days" in row else "")


def _limit(row: Row, price: ReadPrice) -> Price | None:
    if "rate" in row and "price" in row:
        raise row.error(tr("a forward's offer has a rate, and no price"))
    return row.rate("rate") if "rate" in row else price("price")


def _side(row: Row) -> Side:
    return row.need("side", lambda column: row.choice(column, SIDES))


def _name(row: Row, column: str) -> str | None:
    name = row.text(column)
    if name is not None and name.startswith(CROWD_MARK):
        raise row.error(tr("names that start with {mark} belong to the crowd", mark=quoted(CROWD_MARK)))
    return name


def read_book(path: Path, tick: Price) -> tuple[list[tuple[Side, Price | None, int]], list[str]]:
    """Returns each order's side, limit and quantity, and warnings about the file.

    An empty price, or `market`, means that the order has no limit.
    """
    grid, orders, symbols = Grid(path), [], set()
    for row in read_table(grid, _BOOK):
        symbols.add(fold(row.text("symbol") or ""))
        if len(symbols) > 1 or row.choice("action", _ACTIONS) not in (None, "new"):
            raise row.error(tr("a book holds the new orders of one symbol, and nothing else"))
        side = _side(row)
        quantity = row.need("quantity", row.whole)
        kind = row.choice("type", _TYPES)
        in_price = _TYPES.get(fold(row.text("price") or ""))
        unpriced = {kind, in_price} & {OrderType.MARKET, *UNPRICED} or (kind is None and "price" not in row)
        limit = None if unpriced else row.need("price", row.price)
        if kind is OrderType.STOP:
            raise row.error(tr("a book holds no waiting stops; enter a triggered one as a limit order"))
        if not quantity:
            raise row.error(tr("{column} must be more than zero", column="quantity"))
        if limit is not None and (not limit or limit % tick):
            raise row.error(
                tr("{price:price} is not a price on the tick of {tick:price}", price=limit, tick=tick)
            )
        if unpriced and "price" in row and in_price is None:
            grid.warnings.add(mark("the price of an order that has no limit is not used"), row.line)
        for name in row.unused():
            grid.warnings.add(mark("the column {name} is not used in a book"), row.line, name=name)
        orders.append((side, limit, quantity))
    return orders, grid.warnings.texts()
