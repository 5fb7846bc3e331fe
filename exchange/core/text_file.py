"""Text as people save it: UTF-8 with or without a mark, UTF-16, or Windows-1252."""

import codecs
from pathlib import Path

from exchange.core.errors import InputError, os_error
from exchange.core.language import tr

MAX_BYTES = 100_000_000


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise os_error(error, path) from None
    if len(data) > MAX_BYTES:
        raise InputError(tr("the file is larger than {limit:count} MB", limit=MAX_BYTES // 10**6), path)
    return data


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, if they do."""
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 4 and start[0] and start[2] and not start[1] and not start[3]:
        return "utf-16-le"
    if len(start) >= 4 and start[1] and start[3] and not start[0] and not start[2]:
        return "utf-16-be"
    return None


def decode(data: bytes, path: Path) -> str:
    """The text, with `\\n` line ends."""
    marked = marked_encoding(data[:4])
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(tr("this is not a text file"), path)
