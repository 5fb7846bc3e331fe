"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable
from pathlib import Path

from exchange.core.language import tr


class InputError(Exception):
    """Something a user supplied cannot be used. The message names the file, the line and the cause."""

    def __init__(self, cause: str, path: Path | None = None, line: int | None = None) -> None:
        if path is not None and line is not None:
            cause = tr("{path}, line {line}: {cause}", path=path, line=line, cause=cause)
        elif path is not None:
            cause = f"{path}: {cause}"
        super().__init__(cause)


def os_error(error: OSError, path: Path) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(tr("there is no such file or folder"), path)
    if isinstance(error, IsADirectoryError):
        return InputError(tr("this is a folder, not a file"), path)
    if isinstance(error, FileExistsError):
        return InputError(tr("the file exists; choose another name"), path)
    if isinstance(error, PermissionError):
        return InputError(tr("permission denied"), path)
    return InputError(error.strerror or str(error), path)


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
