"""Gathers what a reader passed over or had to guess, in a few lines however long the file is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exchange.core.errors import InputError, quoted
from exchange.core.language import mark, tr
from exchange.importers.cells import fold

_MOST_OF_A_KIND = 10

_Warning = tuple[str, tuple[tuple[str, object], ...]]  # its text and its facts


class Warnings:
    """Keeps each warning once, with its first line and the number of rows that it concerns."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: dict[_Warning, int | None] = {}
        self._rows: Counter[_Warning] = Counter()

    def add(self, text: str, line: int | None = None, /, **facts: object) -> None:
        """Adds a warning. `text` is marked for translation, and facts other than counts will be in quotes."""
        warning = text, tuple(facts.items())
        self._lines.setdefault(warning, line)
        self._rows[warning] += 1

    def add_rows(self, text: str, lines: NDArray[np.integer[Any]]) -> None:
        """Adds a warning about all these lines, if there are any."""
        if len(lines):
            self._lines.setdefault((text, ()), int(lines[0]))
            self._rows[text, ()] += len(lines)

    def compare_names(self, names: Iterable[tuple[str, int]], known: Iterable[str] = ()) -> None:
        """Warns of each name, given with its line, that is nearly a known one or an earlier one."""
        seen = dict.fromkeys(known)
        spellings = {fold(name): name for name in reversed(seen)}
        for name, line in names:
            if name not in seen:
                seen[name] = None
                if (other := spellings.setdefault(fold(name) or name, name)) != name:
                    text = mark(
                        "{name} and {other} differ only by case, accents or punctuation, but count as two"
                    )
                    self.add(text, line, name=name, other=other)

    def causes(self) -> Iterator[tuple[str, int | None]]:
        """Yields each warning with its first line. Only the first few of a kind are spelt out."""
        totals, shown = Counter(text for text, _ in self._lines), Counter[str]()
        for warning, line in self._lines.items():
            text, facts = warning
            shown[text] += 1
            if shown[text] > _MOST_OF_A_KIND:
                continue
            cause = tr(
                text, **{name: fact if isinstance(fact, int) else quoted(fact) for name, fact in facts}
            )
            if self._rows[warning] > 1:
                cause = tr("{cause} (rows: {count:count})", cause=cause, count=self._rows[warning])
            if shown[text] == _MOST_OF_A_KIND and (more := totals[text] - _MOST_OF_A_KIND):
                cause = tr("{cause}; more like this: {count:count}", cause=cause, count=more)
            yield cause, line

    def texts(self) -> list[str]:
        return [str(InputError(cause, self._path, line)) for cause, line in self.causes()]
