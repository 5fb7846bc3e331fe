"""Streams a large text file, plain or zipped, as blocks of whole lines."""

import codecs
import lzma
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

from msgspec import Struct

from exchange.core.errors import InputError, os_error
from exchange.core.language import tr
from exchange.core.text_file import marked_encoding

MAX_UNPACKED_BYTES = 4_000_000_000
LONGEST_LINE = 4096
# zipfile lets these through from a damaged archive. ValueError also covers a failure to decode.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    ValueError,
    OverflowError,
)

_MOST_MEMBERS = 1000
_HEAD, _CHUNK = 32_768, 500_000  # bytes
_WORKBOOK_MARK = "[Content_Types].xml"

Progress = Callable[[float], None]


class Member(Struct, frozen=True):
    """A plain file, or one of the files in an archive."""

    path: Path  # for messages: a file in an archive is shown as if the archive were a folder
    size: int
    open: Callable[[], IO[bytes]]


class Lines(Struct, frozen=True):
    first: int  # the number of the first line
    text: bytes  # in UTF-8 or a code page, with `\n` after every line
    end: int  # how many of the file's bytes have been read


def is_workbook(path: Path) -> bool:
    with suppress(OSError, *DAMAGE):
        if path.is_file():
            with zipfile.ZipFile(path) as archive:
                return _WORKBOOK_MARK in archive.namelist()
    return False


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise os_error(error, path) from None
    except DAMAGE:
        raise InputError(tr("the file is damaged or was not downloaded whole"), path) from None


def members(path: Path, stack: ExitStack) -> list[Member]:
    """Lists what an archive holds, by name, or else the file itself. `stack` closes the archive."""
    with _reading(path):
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(tr("a pipe or a device cannot be read twice; save it as a file first"), path)
        file = stack.enter_context(path.open("rb"))
        found = [Member(path, path.stat().st_size, lambda: path.open("rb"))]
        if file.peek(4).startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = stack.enter_context(zipfile.ZipFile(file))
            held = [each for each in archive.infolist() if each.file_size and "__MACOSX" not in each.filename]
            if len(held) > _MOST_MEMBERS or any(each.flag_bits & 1 for each in held):
                cause = tr("an archive may hold {limit:count} files, without a password", limit=_MOST_MEMBERS)
                raise InputError(cause, path)
            found = [
                Member(path / Path(each.filename).name, each.file_size, partial(archive.open, each))
                for each in sorted(held, key=lambda each: each.filename)
            ]
    # zipfile never unpacks more than a member declares, so this also stops an archive that lies.
    if sum(each.size for each in found) > MAX_UNPACKED_BYTES:
        raise InputError(
            tr("the file is larger than {limit:count} MB", limit=MAX_UNPACKED_BYTES // 10**6), path
        )
    return found


def head(member: Member) -> list[bytes]:
    """Returns a file's first lines, unchecked, for telling what it is."""
    with closing(_chunks(member, _HEAD)) as chunks:
        return next(chunks, (b"", 0))[0].splitlines()


def line_blocks(member: Member) -> Iterator[Lines]:
    first, rest = 1, b""
    for data, end in _chunks(member, _CHUNK):
        # A carriage return at the very end waits, since its line feed may start the next chunk.
        data = rest + data
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        text, rest = data[:cut].replace(b"\r\n", b"\n").replace(b"\r", b"\n"), data[cut:]
        if b"\0" in data:
            raise InputError(tr("this is not a text file"), member.path)
        _check_lengths(text + rest, first, member.path)
        if text:
            yield Lines(first, text, end)
            first += text.count(b"\n")
    if rest := rest.rstrip(b"\r\x1a"):
        yield Lines(first, rest + b"\n", member.size)


def _chunks(member: Member, size: int) -> Generator[tuple[bytes, int], None, None]:
    with _reading(member.path), member.open() as stream:
        data, end = stream.read(size), 0
        encoding = marked_encoding(data[:4]) or ""
        decoder = codecs.getincrementaldecoder(encoding)() if encoding.startswith("utf-16") else None
        while data:
            end += len(data)
            yield decoder.decode(data).encode() if decoder else data.replace(codecs.BOM_UTF8, b""), end
            data = stream.read(size)


def _check_lengths(text: bytes, first: int, path: Path) -> None:
    start = 0
    while len(text) - start > LONGEST_LINE:
        end = text.rfind(b"\n", start, start + LONGEST_LINE + 1)
        if end < 0:
            cause = tr("the row has more than {limit:count} characters", limit=LONGEST_LINE)
            raise InputError(cause, path, first + text.count(b"\n", 0, start))
        start = end + 1


def part_of(progress: Progress, place: int, count: int) -> Progress:
    """Returns the progress of one among `count` equal parts of some work."""
    return lambda share: progress((place + share) / count)
