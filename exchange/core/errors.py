"""The one error that users are meant to see."""

import difflib
import errno
import re
from collections.abc import Iterable
from pathlib import Path

from exchange.core.language import tr

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class InputError(Exception):
    """Something a user supplied cannot be used. The message names the file, the line and the cause."""

    def __init__(self, cause: str, path: Path | None = None, line: int | None = None) -> None:
        if path is not None and line is not None:
            cause = tr("{path}, line {line}: {cause}", path=path, line=line, cause=cause)
        elif path is not None:
            cause = f"{path}: {cause}"
        super().__init__(cause)


def os_cause(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return tr("there is no such file or folder")
    if isinstance(error, IsADirectoryError):
        return tr("this is a folder, not a file")
    if isinstance(error, FileExistsError):
        return tr("the file exists; choose another name")
    if isinstance(error, PermissionError):
        return tr("permission denied")
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return tr("the disk is full")
    if error.errno == errno.EROFS:
        return tr("the file or its disk is read-only")
    return error.strerror or str(error)


def os_error(error: OSError, path: Path) -> InputError:
    return InputError(os_cause(error), path)


def escaped(text: str) -> str:
    """Spells out the control characters in a text, which a terminal would obey and not show."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def quoted(text: object) -> str:
    """Quotes a user's value, made short and printable enough for a one-line message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in str(text)[:41])
    return f'"{shown[:40]}…"' if len(shown) > 40 else f'"{shown}"'


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Suggests the valid name nearest to `word`, or lists them all when none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word[:40].casefold(), by_folded, n=1, cutoff=0.55):
        return tr("did you mean {name}?", name=quoted(by_folded[nearest[0]]))
    return tr("use one of: {names}", names=", ".join(by_folded.values()))
