"""Holds a COTAHIST file's cash and option rows under Zstandard, for the markets of many days."""

import datetime as dt
from collections.abc import Iterable, Iterator

import numpy as np
import zstandard

from exchange.importers.cotahist import CALLS, CASH_MARKET, PUTS, Block, Cotahist

_Packed = tuple[bytes, bytes]  # the rows' line numbers, and the rows


class HeldCotahist(Cotahist):
    def __init__(self, file: Cotahist) -> None:
        super().__init__(file.path)
        self._cash: dict[dt.date, list[_Packed]] = {}
        self._options: dict[dt.date, list[_Packed]] = {}
        packer = zstandard.ZstdCompressor(level=1)
        for block in file.blocks():
            for held, markets in ((self._cash, [CASH_MARKET]), (self._options, [CALLS, PUTS])):
                for date, part in block.of_markets(markets).by_date():
                    # The compressor's result keeps the room that the worst case would have taken.
                    rows = bytes(memoryview(packer.compress(part.rows.tobytes())))
                    held.setdefault(date, []).append((part.lines.tobytes(), rows))
        self.warnings = file.warnings

    def cash_dates(self) -> set[dt.date]:
        return set(self._cash)

    def blocks_for(self, date: dt.date | None) -> Iterator[Block]:
        yield from map(self._block, self._cash.values())
        yield from (self._block(parts) for each, parts in self._options.items() if date in (None, each))

    def _block(self, parts: Iterable[_Packed]) -> Block:
        numbers, packed = zip(*parts, strict=True)
        lines = np.frombuffer(b"".join(numbers), np.int64)
        rows = np.frombuffer(b"".join(map(zstandard.decompress, packed)), np.uint8)
        return Block(self.path, lines, rows.reshape(len(lines), -1))
