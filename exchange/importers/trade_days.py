"""Gathers rows by date and symbol as they are read, and then puts each day in order as a recording."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import zstandard
from numpy.typing import NDArray

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.importers.call_prints import mark_calls
from exchange.importers.cell_blocks import Mask, Numbers
from exchange.importers.cells import CellError
from exchange.importers.recording import ROW, Recording, RowKind, Rows
from exchange.importers.table_warnings import Warnings
from exchange.importers.trade_layouts import B3, NEG, PROFIT, TradeLayout
from exchange.rules.calendar import SATURDAY

READ_ROW = np.dtype([*ROW.descr, ("id", "<i8"), ("line", "<i4")])
WITHDRAWAL = 255  # the kind of a row that cancels the trade with its id
UNCHANGED = -1  # an empty price or quantity

MOST_ROWS_A_DAY = 20_000_000
_MOST_DAYS = 200_000  # of all symbols together
_MOST_NAMES = 65_536
_PACKED_AT = 100_000  # bytes
_ROWS_AT_ONCE = 100_000


class Names:
    """Numbers the symbols and the brokers of a file in the order in which they appear."""

    def __init__(self) -> None:
        self.symbols: dict[str, int] = {}
        self.brokers = {"": 0}

    def symbol(self, name: str) -> int:
        return _numbered(self.symbols, name)

    def broker(self, name: str) -> int:
        return _numbered(self.brokers, name)


def _numbered(numbers: dict[str, int], name: str) -> int:
    if name not in numbers and len(numbers) == _MOST_NAMES:
        raise CellError(tr("the file has more than {limit:count} different names", limit=_MOST_NAMES))
    return numbers.setdefault(name, len(numbers))


class _Day:
    """One symbol's rows of one date, in the file's order. They wait compressed, a column at a time."""

    def __init__(self) -> None:
        self.count = 0
        self._loose = bytearray()
        self._packed: dict[str, list[bytes]] = {}

    def add(self, rows: Rows) -> None:
        self.count += len(rows)
        self._loose += rows.tobytes()
        if len(self._loose) > _PACKED_AT:
            loose, self._loose = np.frombuffer(self._loose, READ_ROW), bytearray()
            for name in READ_ROW.names or ():
                # The copy is only as long as its content, which the compressor's own result is not.
                data = bytes(memoryview(zstandard.compress(loose[name].tobytes(), 1)))
                self._packed.setdefault(name, []).append(data)

    def column(self, name: str) -> NDArray[np.int64]:
        column, start = np.empty(self.count, READ_ROW[name]), 0
        for data in self._packed.get(name, ()):
            part = np.frombuffer(zstandard.decompress(data), READ_ROW[name])
            column[start : start + len(part)] = part
            start += len(part)
        column[start:] = np.frombuffer(self._loose, READ_ROW)[name]
        return column


class Days:
    def __init__(self, path: Path, layout: TradeLayout, warnings: Warnings) -> None:
        self.names = Names()
        self._path, self._layout, self._warnings = path, layout, warnings
        self._days: dict[int, _Day] = {}
        self._last_prices: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self._days)

    def add(self, symbols: Numbers, dates: Numbers, rows: Rows) -> None:
        if not len(rows):
            return
        keys = dates * _MOST_NAMES + symbols
        if (keys[1:] < keys[:-1]).any():
            order = keys.argsort(kind="stable")
            keys, rows = keys[order], rows.take(order)
        starts = np.flatnonzero(np.diff(keys, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], len(keys)], strict=True):
            if (day := self._days.get(key := int(keys[start]))) is None:
                day = self._days[key] = _Day()
            day.add(rows[start:end])
            if day.count > MOST_ROWS_A_DAY or len(self._days) > _MOST_DAYS:
                cause = tr(
                    "a file may hold {days:count} days, counting each symbol's, of {rows:count} rows each",
                    days=_MOST_DAYS,
                    rows=MOST_ROWS_A_DAY,
                )
                raise InputError(cause, self._path, int(rows["line"][end - 1]))

    def recordings(self) -> Iterator[Recording | None]:
        """Yields each day in turn, or `None` for one that is left out, and lets go of its rows."""
        symbols, brokers = list(self.names.symbols), list(self.names.brokers)
        for key in sorted(self._days):
            day, date = self._days.pop(key), dt.date.fromordinal(key // _MOST_NAMES)
            symbol = symbols[key % _MOST_NAMES]
            if date.weekday() >= SATURDAY:
                self._warnings.add_rows(mark("a row dated on a weekend is left out"), day.column("line"))
                yield None
                continue
            rows = self._rows(day, symbol)
            if not (rows["kind"] < RowKind.BID).any():
                self._warnings.add_rows(mark("a day without trades is left out"), day.column("line"))
                yield None
                continue
            if self._layout is not NEG:
                mark_calls(rows, date)
            yield Recording.of(symbol, date, rows, _own_brokers(rows, brokers))

    def _rows(self, day: _Day, symbol: str) -> Rows:
        order = self._standing(day)
        times = day.column("time")[order]
        if self._layout is B3 and day.column("id").any():
            times = self._never_back(times, day, order)
        else:
            order = self._by_time(times, day, order)
            times = day.column("time")[order]
        rows = np.empty(len(order), ROW)
        rows["time"] = times
        del times
        for name in (ROW.names or ())[1:]:
            column = day.column(name)
            for part in _parts(len(order)):
                rows[name][part] = column[order[part]]
            del column
        return self._with_last_prices(rows, symbol, day, order)

    def _standing(self, day: _Day) -> NDArray[np.int32]:
        """Returns the places of the rows that were not cancelled: by id in B3's present file."""
        is_cancel, ids = day.column("kind") == WITHDRAWAL, day.column("id")
        kept = ~is_cancel
        if ids.any():
            order = ids.argsort(kind="stable").astype(np.int32)
            ids = ids[order]
            is_shared = np.zeros(len(ids), bool)
            is_shared[1:] = ids[1:] == ids[:-1]
            is_shared[:-1] |= is_shared[1:].copy()
            if is_shared.any():
                self._settle(day, order[is_shared], ids[is_shared], is_cancel, kept)
            if self._layout is B3:
                return order.compress(kept[order])
        elif is_cancel.any():
            cause = tr("a trade is cancelled, but the file does not give the trades' ids")
            raise InputError(cause, self._path, int(day.column("line")[is_cancel.argmax()]))
        return np.flatnonzero(kept).astype(np.int32)

    def _settle(
        self, day: _Day, places: NDArray[np.int32], ids: Numbers, is_cancel: Mask, kept: Mask
    ) -> None:
        """Drops the rows that repeat another, and as many of each id's first trades as it has cancels."""
        facts = np.column_stack([ids, *(day.column(name)[places] for name in ROW.names or ())])
        is_repeat = np.ones(len(places), bool)
        is_repeat[np.unique(facts, axis=0, return_index=True)[1]] = False
        text = mark("a row that repeats an earlier one is counted once")
        self._warnings.add_rows(text, np.sort(day.column("line")[places[is_repeat]]))
        kept[places[is_repeat]] = False
        places, ids = places[~is_repeat], ids[~is_repeat]
        cancels = is_cancel[places]
        trades, cancelled = ids[~cancels], ids[cancels]
        rank = np.arange(len(trades)) - trades.searchsorted(trades)
        count = cancelled.searchsorted(trades, "right") - cancelled.searchsorted(trades)
        kept[places[~cancels][rank < count]] = False

    def _never_back(self, times: Numbers, day: _Day, order: NDArray[np.int32]) -> Numbers:
        """Gives a corrected trade, which bears the time of its correction, the time of the next trade."""
        if not (times[1:] < times[:-1]).any():
            return times
        # One time that is too early must not drag the whole morning back, so the smaller change is made.
        choices = np.minimum.accumulate(times[::-1])[::-1], np.maximum.accumulate(times)
        mended = min(choices, key=lambda each: np.count_nonzero(each != times))
        text = mark(
            "a trade whose time is out of step with its id, as after a correction, takes its neighbour's"
        )
        self._warnings.add_rows(text, day.column("line")[order[mended != times]])
        return mended

    def _by_time(self, times: Numbers, day: _Day, order: NDArray[np.int32]) -> NDArray[np.int32]:
        """Turns a day round if the newest row comes first, and only then sorts what is still out of place."""
        on, back = np.count_nonzero(times[1:] > times[:-1]), np.count_nonzero(times[1:] < times[:-1])
        if back > on or (back == on and self._layout is PROFIT):
            times, order, back = times[::-1], order[::-1], on
        if not back:
            return order
        is_trade = day.column("kind")[order] < RowKind.BID
        trades = times[is_trade]
        late = order[is_trade][1:][trades[1:] < trades[:-1]]
        text = mark("a trade that is out of order is moved to its time")
        self._warnings.add_rows(text, day.column("line")[late])
        return order[times.argsort(kind="stable")]

    def _with_last_prices(self, rows: Rows, symbol: str, day: _Day, order: NDArray[np.int32]) -> Rows:
        """Fills in the prices that MetaTrader leaves empty, and drops the rows that only gave one."""
        prices, is_trade = rows["price"], rows["kind"] < RowKind.BID
        is_empty = is_trade & (prices == UNCHANGED)
        before = self._last_prices.get(symbol, 0)
        if is_empty.any():
            given = np.where(is_trade & (prices > 0), np.arange(len(rows), dtype=np.int32), np.int32(-1))
            np.maximum.accumulate(given, out=given)
            for part in _parts(len(rows)):
                last = np.where(given[part] < 0, before, prices[given[part]])
                prices[part] = np.where(is_empty[part], last, prices[part])
            del given
        if is_trade.any():
            self._last_prices[symbol] = int(prices[-1 - is_trade[::-1].argmax()])
        is_void = is_trade & ((prices <= 0) | (rows["quantity"] == 0))
        if not is_void.any():
            return rows
        text = mark("a row whose price or quantity is not above zero is left out")
        self._warnings.add_rows(text, day.column("line")[order[is_void]])
        for name in ROW.names or ():  # This needs far less room than a copy of all the rows.
            column = rows[name][~is_void]
            rows[name][: len(column)] = column
        return rows[: len(column)]


def _parts(count: int) -> Iterator[slice]:
    """Cuts a long column into pieces, so that work on it needs no second column as long."""
    return (slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE))


def _own_brokers(rows: Rows, brokers: list[str]) -> list[str]:
    """Numbers a day's brokers afresh by name, so that it is the same whatever else its file holds."""
    if len(brokers) == 1:
        return brokers
    used = {0, *np.unique(rows["buyer"]).tolist(), *np.unique(rows["seller"]).tolist()}
    order = sorted(used, key=brokers.__getitem__)
    numbers = np.zeros(len(brokers), np.uint16)
    numbers[order] = np.arange(len(order))
    for side in ("buyer", "seller"):
        for part in _parts(len(rows)):
            rows[side][part] = numbers[rows[side][part]]
    return [brokers[number] for number in order]
