"""The lines that a user has drawn, kept by symbol in the data folder, for every chart and every session."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, TypeAlias

import msgspec

from exchange.core.clock import NEVER
from exchange.core.errors import InputError, os_error
from exchange.core.language import tr
from exchange.core.replacing import replace_file
from exchange.core.stored import Stored
from terminal.session.preferences import data_folder

FORMAT = 1

_Figure: TypeAlias = Annotated[int, msgspec.Meta(gt=-NEVER, lt=NEVER)]


class Horizontal(Stored, frozen=True, tag="horizontal"):
    price: _Figure


class Trend(Stored, frozen=True, tag="trend"):
    """Each end is a time and a price, so that the line keeps its place in any period."""

    start: tuple[_Figure, _Figure]
    end: tuple[_Figure, _Figure]


Line: TypeAlias = Horizontal | Trend


class DrawingsFile(Stored):
    format: int
    symbols: dict[str, list[Line]]


class _Version(msgspec.Struct):
    format: int


class Drawings:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.problem: InputError | None = None  # Why the file could not be read.
        try:
            self._symbols = self._read()
        except InputError as error:
            self._symbols, self.problem = {}, error

    def of(self, symbol: str) -> Sequence[Line]:
        return self._symbols.get(symbol, ())

    def keep(self, symbol: str, lines: Sequence[Line]) -> None:
        """Raises `InputError`, and then the lines last until the program ends.

        The file is read again first, since another window may have written it. One that cannot be read is
        never written over.
        """
        self._symbols[symbol] = list(lines)
        symbols = {name: each for name, each in (self._read() | {symbol: list(lines)}).items() if each}
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise os_error(error, self._path.parent) from None
        replace_file(self._path, msgspec.json.encode(DrawingsFile(FORMAT, symbols)))

    def _read(self) -> dict[str, list[Line]]:
        try:
            text = self._path.read_text(encoding="utf-8-sig")
            if (version := msgspec.json.decode(text, type=_Version).format) > FORMAT:
                raise InputError(
                    tr("format {version} comes from a newer release of Pregão", version=version), self._path
                )
            return msgspec.json.decode(text, type=DrawingsFile).symbols
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise os_error(error, self._path) from None
        except (UnicodeError, msgspec.MsgspecError) as error:
            raise InputError(tr("this file is damaged: {cause}", cause=error), self._path) from None


_opened = cache(Drawings)


def drawings() -> Drawings:
    """All charts share them, so that a line that is drawn on one appears on the others."""
    return _opened(data_folder() / "drawings.json")
