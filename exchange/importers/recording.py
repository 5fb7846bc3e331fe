"""A recording is one symbol's day from a file of trades, packed so that millions of rows take little room."""

import datetime as dt
from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np
import zstandard
from numpy.typing import NDArray

from exchange.core.stored import Stored
from exchange.core.units import Price


class RowKind(IntEnum):
    """The numbers are stored. All that come before `BID` are trades."""

    TRADE = 0  # The file does not say which side took the initiative.
    BOUGHT = 1
    SOLD = 2
    CALL = 3  # It is part of an auction's fixing.
    CROSS = (
        4  # It did not pass through the book, like a direct trade or one with a retail liquidity provider.
    )
    BID = 5  # With no quantity, the file gives only the price.
    ASK = 6


# `time` counts milliseconds from midnight. `buyer` and `seller` are places in `Recording.brokers`.
ROW = np.dtype(
    [
        ("time", "<i4"),
        ("kind", "u1"),
        ("price", "<i8"),
        ("quantity", "<i8"),
        ("buyer", "<u2"),
        ("seller", "<u2"),
    ]
)
Rows = NDArray[np.void]
_ROWS_A_BLOCK = 20_000


class Block(Stored, frozen=True, array_like=True):
    last: int  # the time of its last row
    rows: int
    data: bytes  # each column of `ROW` in turn, under Zstandard

    def unpacked(self) -> Rows:
        data = zstandard.ZstdDecompressor().decompressobj().decompress(self.data)
        if len(data) != self.rows * ROW.itemsize:
            raise ValueError("a stored value is cut short")
        rows, start = np.empty(self.rows, ROW), 0
        for name in ROW.names or ():
            rows[name] = np.frombuffer(data, ROW[name], self.rows, start)
            start += self.rows * ROW[name].itemsize
        return rows


class Recording(Stored, frozen=True):
    symbol: str
    date: dt.date
    brokers: tuple[str, ...]  # The first is empty, and stands for an unknown one.
    trades: int
    quantity: int
    open: Price
    close: Price
    first: int  # the times of the first trade and of the last
    last: int
    has_quotes: bool
    blocks: tuple[Block, ...]
    previous_close: Price = 0  # if the market that it is part of knows one

    @classmethod
    def of(cls, symbol: str, date: dt.date, rows: Rows, brokers: Sequence[str] = ("",)) -> "Recording":
        """`rows` hold at least one trade, and their times never go back."""
        is_trade = rows["kind"] < RowKind.BID
        first, last = rows[is_trade.argmax()], rows[-1 - is_trade[::-1].argmax()]
        return cls(
            symbol, date, tuple(brokers), int(is_trade.sum()), int(rows["quantity"].sum(where=is_trade)),
            int(first["price"]), int(last["price"]), int(first["time"]), int(last["time"]),
            not is_trade.all(), tuple(_blocks(rows)),
        )  # fmt: skip

    def parts(self) -> Iterator[Rows]:
        return (block.unpacked() for block in self.blocks)


def _blocks(rows: Rows) -> Iterator[Block]:
    """Never cuts an instant in two, so that whoever plays one needs a single block."""
    times, start = np.ascontiguousarray(rows["time"]), 0
    packer = zstandard.ZstdCompressor(level=1, write_checksum=True)
    while start < len(rows):
        last = times[min(start + _ROWS_A_BLOCK, len(rows)) - 1]
        part = rows[start : int(times.searchsorted(last, "right"))]
        data = b"".join(part[name].tobytes() for name in ROW.names or ())
        yield Block(int(last), len(part), packer.compress(data))
        start += len(part)
