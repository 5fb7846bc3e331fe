"""Turns the cells of a file of trades into rows, whatever its layout."""

import re
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal

import numpy as np

from exchange.core.clock import DAY
from exchange.core.errors import quoted, suggestion
from exchange.core.front_months import may_be_same, plain_name
from exchange.core.language import mark, tr
from exchange.core.units import MAX_QUANTITY, PLACES
from exchange.importers import cells as parsing
from exchange.importers.cell_blocks import Cells, Mask, Numbers, Reader
from exchange.importers.cells import CellError, fold
from exchange.importers.recording import RowKind, Rows
from exchange.importers.table_warnings import Warnings
from exchange.importers.trade_days import READ_ROW, UNCHANGED, WITHDRAWAL, Names
from exchange.importers.trade_layouts import KINDS, METATRADER, NEG, VENDOR, Shape, text_of
from exchange.importers.trade_times import Moments

_SYMBOL = re.compile(r"[A-Z0-9][A-Z0-9._$@-]{0,29}")
_POINT_ZERO = re.compile(r"(?<=\d)[.,]0+$")
_NO_BROKER = ("", "-")
_LONGEST_BROKER = 100
_NOT_WANTED = -1
_CANCEL = 2
# B3's present file calls a new trade 0, and the NEG file calls it 1.
_ACTIONS = {"0": 0, "1": 0, "new": 0, "2": _CANCEL, "delete": _CANCEL}
_AGGRESSOR, _PASSIVE = 1, 2
_QUOTE_FLAGS, _TRADE_FLAGS, _BUY_FLAG, _SELL_FLAG = 2 | 4, 8 | 16 | 32 | 64, 32, 64


class Figures:
    """Reads prices and quantities with the one decimal mark that a file has."""

    def __init__(self, shape: Shape, first: Cells, warnings: Warnings) -> None:
        figures = {cell for key in ("price", "bid", "ask", "quantity") for cell in first.columns.get(key, ())}
        self._revealed = {found for cell in figures if (found := parsing.decimal_mark(text_of(cell)))}
        self._layout = shape.layout if shape.delimiter == shape.layout.delimiter else None
        self._relied_on: str | None = None  # the mark by which a figure such as 1.000 was read
        self._warnings = warnings

    def price(self, text: str) -> int:
        if not text:
            return UNCHANGED
        sign, size = parsing.split_sign(text)
        number = parsing.parse_number(size, self._mark_for(size))
        if number.adjusted() < 10 and (rounded := round(number, PLACES)) != number:
            if abs(rounded - number) > Decimal("1e-9"):  # Less is the dust of a binary fraction.
                self._warnings.add(mark("prices with more than four decimals were rounded"))
            number = rounded
        return parsing.as_price(number) if sign > 0 else 0

    def quantity(self, text: str) -> int:
        if not text:
            return UNCHANGED
        if (quantity := parsing.parse_whole(text, self._mark_for(text))) > MAX_QUANTITY:
            raise CellError(tr("{value} is too large", value=quoted(text)))
        return quantity

    def _mark_for(self, text: str) -> str | None:
        if revealed := parsing.decimal_mark(text):
            if self._relied_on not in (None, revealed):
                raise CellError(
                    tr("{value} has another decimal mark than the rows above", value=quoted(text))
                )
            self._revealed.add(revealed)
            return revealed
        if "." not in text and "," not in text:
            return None
        layout = self._layout
        if len(self._revealed) == 1:
            (self._relied_on,) = self._revealed
        elif not self._revealed and layout and (layout.groups_thousands or layout.decimal_mark in text):
            self._relied_on = layout.decimal_mark
        else:
            return None
        return self._relied_on


def is_among(symbol: str, wanted: Collection[str]) -> bool:
    """Says whether a symbol was asked for, as every one is when none is named."""
    return not wanted or any(may_be_same(symbol, plain_name(each)) for each in wanted)


def _choice(words: Mapping[str, int]) -> Callable[[str], int]:
    def parse(text: str) -> int:
        # Pandas and spreadsheets write the code 2 as 2.0.
        if (word := fold(_POINT_ZERO.sub("", text))) not in words or (text.strip("-") and not word):
            hint = suggestion(text, filter(None, words))
            raise CellError(tr("unknown value {value}; {hint}", value=quoted(text), hint=hint))
        return words[word]

    return parse


def _whole(text: str) -> int:
    """Reads an id or a code, in which a separator can only mark thousands."""
    return parsing.parse_whole(text, "." if "," in text else ",")


class RowReader:
    """Reads the blocks of one file. `symbol` is for a file that does not name it in a column."""

    def __init__(
        self, shape: Shape, symbol: str, wanted: Collection[str], names: Names, warnings: Warnings
    ) -> None:
        self._shape, self._symbol, self._wanted = shape, symbol, wanted
        self._names, self._warnings = names, warnings
        self._moments = Moments(shape.layout, warnings)
        self._symbols, self._brokers = Reader(self._symbol_number), Reader(self._broker_number)
        self._kinds, self._actions = Reader(_choice(KINDS)), Reader(_choice(_ACTIONS))
        self._ids, self._codes = Reader(_whole), Reader(lambda text: _whole(text or "0"))
        self._is_regular = Reader(lambda text: fold(text) == "regular" or _whole(text) == 1)
        self._is_blank = Reader(lambda text: not fold(text))
        self._figures: tuple[Reader, Reader] | None = None

    def read(self, cells: Cells) -> tuple[Numbers, Numbers, Rows]:
        """Returns the number of each row's symbol, the ordinal of its date, and the rows."""
        if self._figures is None and len(cells):
            figures = Figures(self._shape, cells, self._warnings)
            self._figures = Reader(figures.price), Reader(figures.quantity)
        if "symbol" in cells and self._wanted:
            cells = cells.only(cells.read("symbol", self._symbols) != _NOT_WANTED)
        if "session" in cells:
            is_other = cells.read("session", self._is_regular) == 0
            text = mark("a trade outside the regular session, as in the after-market, is left out")
            self._warnings.add_rows(text, cells.lines[is_other])
            cells = cells.only(~is_other)
        if self._figures is None or not len(cells):
            return cells.lines, cells.lines, np.empty(0, READ_ROW)
        prices, quantities = self._figures
        dates, times = np.divmod(self._moments.read(cells), DAY)
        if "symbol" in cells:
            symbols = cells.read("symbol", self._symbols)
        else:
            symbols = np.full(len(cells), self._names.symbol(self._symbol))
        rows = np.zeros(len(cells), READ_ROW)
        rows["time"], rows["line"] = times, cells.lines
        rows["price"], rows["quantity"] = cells.read("price", prices), cells.read("quantity", quantities)
        rows["buyer"], rows["seller"] = (
            cells.read("buyer", self._brokers),
            cells.read("seller", self._brokers),
        )
        if "id" in cells:
            rows["id"] = cells.read("id", self._ids) if (ids := cells.digits("id")) is None else ids
        if self._shape.layout is METATRADER:
            kept = self._shape_ticks(cells, rows)
        else:
            kept = self._shape_trades(cells, rows)
        if "bid" in cells or "ask" in cells:
            rows, kept = _with_quotes(cells, rows, kept, prices)
            symbols, dates = symbols.repeat(3), dates.repeat(3)
        return (symbols, dates, rows) if kept.all() else (symbols[kept], dates[kept], rows[kept])

    def _shape_trades(self, cells: Cells, rows: Rows) -> Mask:
        """Gives the rows their kinds, and says which to keep."""
        kinds = cells.read("type", self._kinds)
        if (
            "type" in cells and self._shape.layout is VENDOR
        ):  # There it is all that tells a quote from a trade.
            is_blank = cells.read("type", self._is_blank) == 1
            self._warnings.add_rows(mark("a row with no type is read as a trade"), cells.lines[is_blank])
        kinds = np.where(kinds == RowKind.TRADE, cells.read("aggressor", self._kinds), kinds)
        if self._shape.layout is NEG:
            buyer, seller, cross = (
                cells.read(key, self._codes) for key in ("buy_flag", "sell_flag", "cross")
            )
            cases = (cross == 1, buyer == _AGGRESSOR, seller == _AGGRESSOR, buyer + seller == 2 * _PASSIVE)
            kinds = np.select(cases, (RowKind.CROSS, RowKind.BOUGHT, RowKind.SOLD, RowKind.CALL))
        kinds[cells.read("action", self._actions) == _CANCEL] = WITHDRAWAL
        rows["kind"], is_trade = kinds, kinds < RowKind.BID
        for key in ("price", "quantity"):
            cells.refuse(is_trade & (rows[key] == UNCHANGED), tr("{column} is missing", column=key))
        rows["quantity"] = rows["quantity"].clip(0)
        is_void = ((rows["price"] <= 0) & (kinds != WITHDRAWAL)) | (is_trade & (rows["quantity"] == 0))
        text = mark("a row whose price or quantity is not above zero is left out")
        self._warnings.add_rows(text, cells.lines[is_void])
        return np.asarray(~is_void)

    def _shape_ticks(self, cells: Cells, rows: Rows) -> Mask:
        """Does the same for MetaTrader. A last price with no volume stays, for the trade that repeats it."""
        flags = cells.read("flags", self._codes)
        sides = flags & (_BUY_FLAG | _SELL_FLAG)
        rows["kind"] = np.select((sides == _BUY_FLAG, sides == _SELL_FLAG), (RowKind.BOUGHT, RowKind.SOLD))
        # The Python package repeats the last trade in each row, where the terminal leaves it empty.
        is_quote = (flags & _QUOTE_FLAGS != 0) & (flags & _TRADE_FLAGS == 0)
        rows["quantity"] = np.where(is_quote, 0, rows["quantity"].clip(0))
        return np.asarray((rows["quantity"] > 0) | ((rows["price"] > 0) & ~is_quote))

    def _symbol_number(self, text: str) -> int:
        symbol = plain_name(text)
        if symbol and not is_among(symbol, self._wanted):
            return _NOT_WANTED
        if not _SYMBOL.fullmatch(symbol):
            raise CellError(
                tr("{value} is not a symbol: use capitals and digits, as in PETR4", value=quoted(text))
            )
        return self._names.symbol(symbol)

    def _broker_number(self, text: str) -> int:
        name = " ".join(text.split())
        if len(name) > _LONGEST_BROKER or not name.isprintable():
            raise CellError(tr("{value} is too long or holds a control character", value=quoted(text)))
        if re.fullmatch(r"\d+|[1-9]\d{0,2}[., ]\d{3}|\d+[.,]0", name, re.ASCII):
            name = re.sub(r"[.,]0$|[., ]", "", name).lstrip("0")
        return self._names.broker("" if name in _NO_BROKER else name)


def _with_quotes(cells: Cells, rows: Rows, kept: Mask, prices: Reader) -> tuple[Rows, Mask]:
    """Makes three rows of each: its trade, and then the bid and the offer that the trade left."""
    spread = np.zeros((len(rows), 3), READ_ROW)
    spread[:, 0] = rows
    for place, (key, kind) in enumerate((("bid", RowKind.BID), ("ask", RowKind.ASK)), 1):
        quotes = spread[:, place]
        quotes["time"], quotes["line"], quotes["id"] = rows["time"], rows["line"], rows["id"]
        quotes["kind"], quotes["price"] = kind, cells.read(key, prices)
    return spread.ravel(), np.column_stack((kept, spread["price"][:, 1:] > 0)).ravel()
