"""Recognises a file of trades from its first lines, and says what each of its columns means."""

import csv
import re
from contextlib import suppress
from pathlib import Path

from msgspec import Struct

from exchange.core.errors import InputError, quoted
from exchange.core.language import mark, tr
from exchange.core.text_file import decode
from exchange.importers.cells import fold, trimmed
from exchange.importers.grid import DELIMITERS
from exchange.importers.recording import RowKind


class TradeLayout(Struct, frozen=True):
    name: str
    # Where no figure in a file tells what 1.000 means, it is read as its publisher would have meant it.
    delimiter: str
    decimal_mark: str
    groups_thousands: bool = False
    is_day_first: bool = False


VENDOR = TradeLayout(mark("a list of trades"), "\t", ",", is_day_first=True)
NEG = TradeLayout(mark("B3's NEG file"), ";", ".")
B3 = TradeLayout(mark("B3's trade-by-trade file"), ";", ",")
PROFIT = TradeLayout(mark("Profit's trades"), ";", ",", groups_thousands=True, is_day_first=True)
METATRADER = TradeLayout(mark("MetaTrader 5's ticks"), "\t", ".")

# Where a file has two headers of one column, the one that comes first here is used.
_COLUMNS = {
    "symbol": "symbol, ativo, ticker, papel, símbolo, código, instrumento, CodigoInstrumento, TckrSymb",
    "date": "DataNegocio, TradDt, date, data, dia, DataReferencia, RptDt",
    "time": "time_msc, time, hora, horário, HoraFechamento, NtryTm, datetime, data/hora, timestamp",
    "price": "price, preço, PrecoNegocio, GrssTradAmt, last, último",
    "quantity": "quantity, quantidade, qty, qtd, qtde, size, QuantidadeNegociada, TradQty, volume, vol",
    "type": "type, tipo, kind",
    "aggressor": "aggressor, agressor, agressão",
    "buyer": "buyer, comprador, compradora, agente comprador, corretora compradora, "
    "CodigoParticipanteComprador",
    "seller": "seller, vendedor, vendedora, agente vendedor, corretora vendedora, CodigoParticipanteVendedor",
    "bid": "bid",
    "ask": "ask",
    "flags": "flags",
    "id": "CodigoIdentificadorNegocio, TradId",
    "action": "AcaoAtualizacao, UpdActn",
    "session": "TipoSessaoPregao, TradgSsnId",
}
_NAMES = {fold(name): key for key, names in _COLUMNS.items() for name in names.split(",")}
_RANKS = {name: rank for rank, name in enumerate(_NAMES)}
_EXPECTED = frozenset(map(fold, ("DataReferencia", "RptDt", "TipoDoCanal", "volume_real", "time", "")))
# Bars and order sheets also have a time, a price and a quantity.
_OF_OTHER_FILES = frozenset(
    map(fold, ("open", "abertura", "high", "máxima", "máximo", "side", "lado", "action", "ação", "operação"))
)
_NEG_KEYS = (
    "date", "symbol", "id", "price", "quantity", "time", "action", None, None, None, "buy_flag",
    None, None, None, "sell_flag", "cross", "buyer", "seller",
)  # fmt: skip
_NEG_WIDTHS = (15, 16, 18)  # Files from before March 2014 name no brokers.
_PROFIT_KEYS = ("symbol", "date", "time", "buyer", "price", "quantity", "seller", "type")
_SEARCHED_LINES = 30
_TELLING_COLUMNS = 5  # With so many, a file that lacks its prices or quantities is still known.
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")

KINDS = {
    fold(word): kind
    for kind, words in {
        RowKind.TRADE: "trade, negócio, ",
        RowKind.BOUGHT: "buy, buyer, comprador, compra",
        RowKind.SOLD: "sell, seller, vendedor, venda",
        RowKind.CALL: "call, auction, leilão",
        RowKind.CROSS: "cross, direto, RLP",
        RowKind.BID: "bid",
        RowKind.ASK: "ask",
    }.items()
    for word in words.split(",")
}


class Shape(Struct, frozen=True):
    """How one file is laid out."""

    layout: TradeLayout
    delimiter: str
    keys: tuple[str | None, ...]  # what each column means
    start: int  # how many lines stand above the first row, with the header
    header: tuple[str, ...] = ()

    def unused(self) -> list[str]:
        names = (name for name, key in zip(self.header, self.keys, strict=False) if key is None)
        return [name for name in names if fold(name) not in _EXPECTED]

    def check(self, path: Path) -> None:
        names = [fold(name) for name in self.header]
        for name, folded in zip(self.header, names, strict=True):
            if folded in _NAMES and names.count(folded) > 1:
                raise InputError(tr("the column {name} appears twice", name=quoted(name)), path, self.start)
        for key in ("price", "quantity"):
            if key not in self.keys:
                raise InputError(tr("the column {name} is missing", name=quoted(key)), path, self.start)


def _text(data: bytes) -> str:
    try:
        return data.decode() if data.isascii() else decode(data, Path())
    except InputError:
        return data.decode("latin-1")


def text_of(cell: bytes) -> str:
    return trimmed(_text(cell))


def find_shape(head: list[bytes]) -> Shape | None:
    """Returns the shape of a file that starts with these lines, or `None` if it does not hold trades."""
    lines = [_text(line) for line in head[:_SEARCHED_LINES]]
    for place, line in enumerate(lines):
        for delimiter in DELIMITERS:
            with suppress(csv.Error):
                row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                cells = [trimmed(cell) for cell in row]
                while cells and not cells[-1]:
                    cells.pop()
                if shape := _with_header(cells, delimiter, place) or _without_header(cells, delimiter, place):
                    below = "".join(lines[shape.start :])
                    has_times = "time" in shape.keys or ":" in below or not below
                    return shape if has_times else None
    return None


def _with_header(cells: list[str], delimiter: str, place: int) -> Shape | None:
    names = [fold(cell) for cell in cells]
    known = sorted(set(names) & _NAMES.keys(), key=_RANKS.__getitem__, reverse=True)
    best = {_NAMES[name]: name for name in known}
    is_whole = {"price", "quantity"} <= best.keys()
    is_telling = best.keys() & {"id", "flags", "buyer", "aggressor"} and len(best) >= _TELLING_COLUMNS
    if not ((is_whole or is_telling) and best.keys() & {"date", "time"}) or _OF_OTHER_FILES & set(names):
        return None
    layout, price = VENDOR, best.get("price")
    if "id" in best or "action" in best or price == "preconegocio":
        layout = B3
    elif "flags" in best or (price == "last" and "bid" in best):
        layout = METATRADER
    elif price == "preco" and best.keys() & {"symbol", "buyer", "aggressor"}:
        layout = PROFIT
        if best.get("quantity") == "volume":  # Profit's volume is in reais.
            del best["quantity"]
    keys = tuple(_NAMES[name] if name in best.values() else None for name in names)
    return Shape(layout, delimiter, keys, place + 1, tuple(cells))


def _without_header(cells: list[str], delimiter: str, place: int) -> Shape | None:
    if len(cells) in _NEG_WIDTHS and _DATE.match(cells[0]) and ":" in cells[5] and _DATE.match(cells[7]):
        return Shape(NEG, delimiter, _NEG_KEYS[: len(cells)], place)
    is_like_profit = len(cells) == len(_PROFIT_KEYS) and _DATE.match(cells[1]) and ":" in cells[2]
    if is_like_profit and cells[-1].isalpha() and fold(cells[-1]) in KINDS:
        return Shape(PROFIT, delimiter, _PROFIT_KEYS, place)
    return None
