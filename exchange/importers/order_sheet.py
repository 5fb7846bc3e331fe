"""Order sheets, and the books that `calc fixing` reads."""

import datetime as dt
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from exchange.core.clock import Time, at, clock_text, date_of
from exchange.core.commands import Amend, Cancel, Command, Cross, NewOrder
from exchange.core.errors import quoted
from exchange.core.language import tr
from exchange.core.terms import CROWD_MARK, UNPRICED, OrderType, Side, Validity
from exchange.core.units import Price
from exchange.importers.cells import fold
from exchange.importers.table import Layout, Row, read_table

T = TypeVar("T", bound=str)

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
    "note": ("notes", "comment", "nota", "obs", "observação", "comentário"),
}
_NUMERIC = ("quantity", "price", "trigger", "display")
_SHEET = Layout(_COLUMNS, ("time",), _NUMERIC)
_BOOK = Layout(_COLUMNS, ("side", "quantity", "price"), _NUMERIC)


def _words(spellings: dict[T, str]) -> dict[str, T]:
    return {fold(word): term for term, others in spellings.items() for word in f"{term},{others}".split(",")}


_ACTIONS = _words(
    {
        "new": "nova,novo,incluir",
        "amend": "alterar,altera,alteração,modificar",
        "cancel": "cancelar,cancela,cancelamento",
        "cross": "direto,direta,negócio direto",
    }
)
_SIDES = _words({Side.BUY: "b,c,compra,comprar", Side.SELL: "s,v,venda,vender"})
_TYPES = _words(
    {
        OrderType.LIMIT: "limitada,limite",
        OrderType.MARKET: "mercado,a mercado,mkt",
        OrderType.STOP: "stop limit",
        OrderType.MOA: "leilão",
        OrderType.MOC: "fechamento",
    }
)
_VALIDITIES = _words(
    {
        Validity.DAY: "dia,hoje",
        Validity.GTC: "vac,até cancelar",
        Validity.GTD: "até a data,data",
        Validity.IOC: "eoc,executa ou cancela",
        Validity.FOK: "tudo ou nada",
    }
)


class SheetRow(Struct, frozen=True):
    line: int
    time: Time
    command: Command


def read_order_sheet(
    path: Path, first_day: dt.date, default_account: str
) -> tuple[list[SheetRow], list[str]]:
    """Also returns warnings about the file."""
    table = read_table(path, _SHEET)
    sheet: list[SheetRow] = []
    placed: dict[str, NewOrder] = {}
    for row in table.rows:
        date, time_of_day = row.need("time", row.moment)
        time = at(row.date("date") or date or first_day, time_of_day)
        if date_of(time) != first_day:
            cause = tr(
                "the row is dated {date:date}, but the session is on {day:date}",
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
        # Named by place, not by line, so that a title or a blank line does not rename an order.
        command = _command(row, f"row{len(sheet) + 1}", default_account, placed)
        if isinstance(command, NewOrder):
            placed.setdefault(command.id, command)
        sheet.append(SheetRow(row.line, time, command))
    return sheet, table.warnings


def _command(row: Row, unnamed: str, default_account: str, placed: dict[str, NewOrder]) -> Command:
    action = row.choice("action", _ACTIONS) or "new"
    order_id, account = _name(row, "id"), _name(row, "account")
    if action in ("amend", "cancel"):
        order_id = row.need("id", lambda _: order_id)
        if order_id in placed:
            _check_same_order(row, placed[order_id])
        if action == "cancel":
            return Cancel(order_id, account)
        return Amend(
            order_id, row.whole("quantity"), row.price("price"), row.price("trigger"), row.whole("display"),
            row.choice("validity", _VALIDITIES), row.date("expires"), account,
        )  # fmt: skip

    order_id, account = order_id or unnamed, account or default_account
    symbol, quantity = row.need("symbol", row.text).upper(), row.need("quantity", row.whole)
    if action == "cross":
        other = row.need("counterparty", lambda column: _name(row, column))
        buyer, seller = (other, account) if row.choice("side", _SIDES) is Side.SELL else (account, other)
        return Cross(order_id, buyer, seller, symbol, quantity, row.need("price", row.price))
    kind = row.choice("type", _TYPES) or OrderType.LIMIT
    return NewOrder(
        order_id,
        account,
        symbol,
        _side(row),
        quantity,
        row.need("price", row.price) if kind in (OrderType.LIMIT, OrderType.STOP) else row.price("price"),
        kind,
        row.choice("validity", _VALIDITIES) or Validity.DAY,
        row.price("trigger"),
        row.whole("display"),
        row.date("expires"),
    )


def _side(row: Row) -> Side:
    return row.need("side", lambda column: row.choice(column, _SIDES))


def _name(row: Row, column: str) -> str | None:
    name = row.text(column)
    if name is not None and name.startswith(CROWD_MARK):
        raise row.error(tr("names that start with {mark} belong to the crowd", mark=quoted(CROWD_MARK)))
    return name


def _check_same_order(row: Row, order: NewOrder) -> None:
    """A row may repeat the order's symbol and side, but ignoring different ones would hide a slip."""
    symbol, side = row.text("symbol") or order.symbol, row.choice("side", _SIDES) or order.side
    if (symbol.upper(), side) != (order.symbol, order.side):
        raise row.error(tr("order {id} was placed with another symbol or side", id=quoted(order.id)))


def read_book(path: Path, tick: Price) -> tuple[list[tuple[Side, Price | None, int]], list[str]]:
    """Each order's side, limit and quantity, and warnings. An empty price, or `market`, is no limit."""
    orders, table = [], read_table(path, _BOOK)
    for row in table.rows:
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
        orders.append((side, limit, quantity))
    return orders, table.warnings
