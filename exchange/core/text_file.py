"""Reads text as people save it: UTF-8, UTF-16, or the older code pages of Windows, macOS and DOS."""

import codecs
import re
import unicodedata
from contextlib import suppress
from itertools import islice
from pathlib import Path

from exchange.core.errors import InputError, os_error
from exchange.core.language import tr

MAX_BYTES = 100_000_000

_WINDOWS, _MAC = "Windows-1252", "Mac Roman"
_CODE_PAGES = (_WINDOWS, _MAC, "CP850")
_STRAY = re.compile("[\udc80-\udcff]")  # a byte that is no UTF-8, as `surrogateescape` leaves it
_SAMPLE = 1000
# An accented letter is in place if its case suits its neighbours, and Portuguese would put it before them.
_LETTER_IN_PLACE = re.compile(
    r"(?:(?<![A-Z]{2})[áàâãçéêíóôõúüñ](?![A-Z])|(?<![a-z])[ÁÀÂÃÇÉÊÍÓÔÕÚÜÑ])"
    r"(?i:(?<=ç)(?=[aouãõáâóôú])|(?<=õ)(?=e)|(?<=[áâ])(?![aeo])|(?<![çõáâ]))"
)
# Windows also has other languages' letters, and signs that stand beside a word or are its apostrophe.
_SIGN_IN_PLACE = re.compile(
    r"[äëïöèìòùåæøßÄÖÈÅØ\xa0ºª°]|(?<![A-Za-z])[–—\u2018’“”…•€£§«»\xb4®©·×½]|[–—’”…»\xb4®™²³](?![a-z])"
    r"|[’\xb4](?=(?:[stdm]|ll|re|ve)\b)|(?<=\b[DdLlOo])[’\xb4]"
)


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


def composed(text: str) -> str:
    """Joins accents to their letters. macOS stores them apart, which would make two accounts of one João."""
    return unicodedata.normalize("NFC", text)


def decode(data: bytes, path: Path) -> str:
    """Decodes a file's bytes into text with `\\n` line ends."""
    return decode_with_guess(data, path)[0]


def decode_with_guess(data: bytes, path: Path) -> tuple[str, str | None]:
    """Decodes as `decode` does. Also returns the code page if it is a guess that a user should check."""
    encoding, guess = marked_encoding(data[:4]) or "utf-8", None
    with suppress(UnicodeDecodeError):
        text = data.decode(encoding, "surrogateescape" if encoding.startswith("utf-8") else "strict")
        if _STRAY.search(text):
            page, is_sure = _code_page(text)
            text, guess = _in_code_page(text, page), None if is_sure else page
        if "\0" not in text and not _STRAY.search(text):
            return composed(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")), guess
    raise InputError(tr("this is not a text file"), path)


def _in_code_page(text: str, page: str) -> str:
    """Decodes only the stray bytes, so a line pasted from another encoding does not garble the rest."""
    return _STRAY.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode(page, "surrogateescape"), text)


def _code_page(text: str) -> tuple[str, bool]:
    """Returns the code page that makes the most sense of the stray bytes, and whether it is beyond doubt."""
    scores, signs = dict.fromkeys(_CODE_PAGES, 0), 0
    for stray in islice(_STRAY.finditer(text), _SAMPLE):
        place = min(stray.start(), 2)
        for page in _CODE_PAGES:
            around = _in_code_page(text[stray.start() - place : stray.end() + 3], page)
            is_sign = page == _WINDOWS and bool(_SIGN_IN_PLACE.match(around, place))
            scores[page] += is_sign or bool(_LETTER_IN_PLACE.match(around, place))
            signs += is_sign and not around[place].isspace()
    best = [page for page in _CODE_PAGES if scores[page] == max(scores.values())]
    is_tied = _MAC in best and scores[_MAC] > 0
    # Only a Mac ends its lines with a carriage return alone.
    page = _MAC if is_tied and "\r" in text and "\r\n" not in text else best[0]
    return page, page == _WINDOWS and not (is_tied and signs)
