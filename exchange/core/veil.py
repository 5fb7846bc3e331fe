"""Hides a session's date from the person who trades it.

Only wording is veiled. The exchange, the session's file and what programs read keep the real dates.
"""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

import numpy as np

BLANK = "••••"
_FURTHEST = 1500  # sessions; a date beyond them is no part of this market, and would only place it

_RELATIVE = re.compile(r"D(?:\s*([-+−])\s*(\d{1,4}))?", re.IGNORECASE)
_VEILED = re.compile(r"(?<![\w+])D(?:[+−]\d+)?(?!\w|•|:[\\/])")  # It is neither Ctrl+D nor a drive.
_CODE = re.compile(r"(?<![A-Za-z0-9])([A-Z][A-Z0-9]{2})(?:[FGHJKMNQUVXZ]\d\d){1,2}(?![A-Za-z0-9])")
_SPELT = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4})\b|\b20\d{6}(?=-\d\d:)")  # The last is FIX's.
_FILE = re.compile(r"(?<![^\s<>])[^\s<>]+\.(?:csv|txt|zip|xlsx)\b", re.IGNORECASE)
# A contract's month may be in small letters or run into the figures, as in winj25.csv or WINJ2520250317.csv.
_DATE_IN_NAME = re.compile(r"(?<=WIN|IND|WDO|DOL)[FGHJKMNQUVXZ]\d[\d_./-]*\d|\d[\d_./-]{2,}\d", re.IGNORECASE)


class Veil:
    """Words a date as so many sessions from today, as in D+2, and a contract by its turn to expire."""

    def __init__(self, today: dt.date, holidays: Collection[dt.date], codes: Mapping[str, str]) -> None:
        """`codes` gives a name without a month to each contract that is listed today."""
        self.today = today
        self._sessions = np.busdaycalendar(holidays=sorted(set(holidays) - {today}))
        self._codes, self._roots = codes, {code[:3] for code in codes}
        self.masked = lru_cache(maxsize=4096)(self._masked)  # Tables ask for every cell in every frame.

    def date_text(self, date: dt.date) -> str:
        session = np.busday_offset(date, 0, "forward", busdaycal=self._sessions)
        count = int(np.busday_count(self.today, session, busdaycal=self._sessions))
        if abs(count) > _FURTHEST:
            return BLANK
        return f"D{count:+}".replace("-", "−") if count else "D"

    def _masked(self, text: str) -> str:
        text = _FILE.sub(lambda name: _DATE_IN_NAME.sub(BLANK, name[0]), text)
        return _CODE.sub(self._name, _SPELT.sub(BLANK, text))

    def _name(self, code: re.Match[str]) -> str:
        return self._codes.get(code[0], code[1] + BLANK[1:]) if code[1] in self._roots else code[0]

    def date(self, text: str) -> dt.date | None:
        """Reads what `date_text` writes."""
        if (found := _RELATIVE.fullmatch(text.strip())) is None:
            return None
        count = int(found[2] or 0) * (1 if found[1] == "+" else -1)
        date = np.busday_offset(self.today, count, "forward", busdaycal=self._sessions)
        return dt.date.fromisoformat(str(date))


# A thread starts without a veil, so files that are read beside a hidden session keep their dates.
_current: ContextVar[Veil | None] = ContextVar("veil", default=None)
veil = _current.get


def set_veil(new: Veil | None) -> None:
    _current.set(new)


@contextmanager
def unveiled() -> Iterator[None]:
    """Words what is no part of the hidden session. A known date, given as D−40, would tell the hidden one."""
    token = _current.set(None)
    try:
        yield
    finally:
        _current.reset(token)


def masked(text: str) -> str:
    """Takes out of a finished text the dates, the figures in files' names and the months in contracts."""
    return text if (current := veil()) is None else current.masked(text)


def blanked(text: str) -> str:
    """Masks a text about the market's files, where even "the file ends on D+3" would tell the day."""
    return text if veil() is None else _VEILED.sub(BLANK, masked(text))
