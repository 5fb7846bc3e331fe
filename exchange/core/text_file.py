"""Reads text as people save it: UTF-8 with or without a byte order mark, UTF-16, or Windows-1252."""

import codecs
import unicodedata
from contextlib import suppress
from pathlib import Path

from exchange.core.errors import InputError, os_error
from exchange.core.language import tr

MAX_BYTES = 100_000_000


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise os_error(error, path) from None
    if len(data) > most:
        raise InputError(tr("the file is larger than {limit:count} MB", limit=most // 10**6), path)
    return data


def marked_encoding(start: bytes) -> str | None:
    """Returns the encoding that a file's first bytes reveal, or `None` if they reveal none."""
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 4 and start[0] and start[2] and not start[1] and not start[3]:
        return "utf-16-le"
    if len(start) >= 4 and start[1] and start[3] and not start[0] and not start[2]:
        return "utf-16-be"
    return None


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252"), error.start + 1


# The fallback works byte by byte, so a line pasted from one encoding does not garble a file in the other.
codecs.register_error("pregao.windows-1252", _as_windows_1252)


def composed(text: str) -> str:
    """Joins accents to their letters. macOS stores them apart, which would make two accounts of one João."""
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, path: Path) -> str:
    """Decodes a file's bytes into text with `\\n` line ends."""
    encoding = marked_encoding(data[:4]) or "utf-8"
    with suppress(UnicodeDecodeError):
        text = data.decode(encoding, "pregao.windows-1252" if encoding.startswith("utf-8") else "strict")
        if "\0" not in text:
            return composed(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    raise InputError(tr("this is not a text file"), path)
