"""FIX's tag=value encoding, and its framing in a stream of bytes."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

Fields: TypeAlias = list[tuple[int, str]]
Utc: TypeAlias = float  # seconds since 1970, on the real clock

BEGIN = "FIX.4.4"
MOST_BYTES = 16_384  # of a message's body
SOH = "\x01"
_START = b"8=FIX"
_HEAD = re.compile(rb"8=FIX[T.\d]{1,8}\x019=(\d{1,7})\x01")
_LONGEST_HEAD, _TRAILER = 24, 7
_TAG = re.compile(rb"-?\d{1,9}")
_DATA = {90: 91, 93: 89, 95: 96, 212: 213, 348: 349, 350: 351, 354: 355}  # a length, and what it measures
_SECRET = (91, 96, 554, 925)
_EPOCH = dt.datetime(1970, 1, 1)


class Message:
    def __init__(self, fields: Fields, encoding: str = "ascii") -> None:
        self.fields = fields
        self.encoding = encoding
        self._first = dict(reversed(fields))
        self.type = self._first.get(35, "")

    def __getitem__(self, tag: int) -> str:
        """Returns the tag's first value, or an empty string if the tag is absent."""
        return self._first.get(tag, "")

    def all(self, tag: int) -> list[str]:
        return [value for each, value in self.fields if each == tag]

    def entries(self, count: int, delimiter: int) -> list["Message"]:
        """Returns the entries of a repeating group. The last one runs on to the end of the message."""
        start = next((place for place, (tag, _) in enumerate(self.fields) if tag == count), len(self.fields))
        places = [place for place in range(start, len(self.fields)) if self.fields[place][0] == delimiter]
        return [
            Message(self.fields[begin:end]) for begin, end in zip(places, [*places[1:], None], strict=False)
        ]

    def masked(self) -> str:
        """Returns the text to log, with secrets hidden. A logon may carry a password in any free field."""
        hidden = (*_SECRET, 58, 355) if self.type == "A" else _SECRET
        return joined((tag, "***" if tag in hidden else value) for tag, value in self.fields)


def joined(fields: Iterable[tuple[int, object]]) -> str:
    return "".join([f"{tag}={value}{SOH}" for tag, value in fields])


def split(text: str) -> Fields:
    """Splits the text of a logged message into its fields."""
    pairs = (each.partition("=") for each in text.split(SOH))
    return [(int(tag), value) for tag, _, value in pairs if _TAG.fullmatch(tag.encode())]


def framed(body: str, encoding: str = "utf-8") -> bytes:
    data = body.encode(encoding, "replace")
    data = b"8=%s\x019=%d\x01%s" % (BEGIN.encode(), len(data), data)
    return b"%s10=%03d\x01" % (data, sum(data) % 256)


def stamp(seconds: float) -> str:
    return (
        (_EPOCH + dt.timedelta(milliseconds=round(seconds * 1000)))
        .isoformat("-", "milliseconds")
        .replace("-", "", 2)
    )


def seconds_of(text: str) -> float:
    """Parses a FIX timestamp into seconds since 1970. Raises `ValueError` if it is not valid."""
    return (
        dt.datetime.fromisoformat(f"{text[:4]}-{text[4:6]}-{text[6:8]}T{text[9:]}") - _EPOCH
    ).total_seconds()


def _parsed(frame: bytes) -> Message | None:
    encoding = "ascii" if frame.isascii() else "utf-8"
    try:
        frame.decode(encoding)
    except UnicodeDecodeError:
        encoding = "latin-1"  # FIX's own default, and what older systems send
    fields: Fields = []
    place, data = 0, (0, 0)
    while place < len(frame):
        sign = frame.find(b"=", place)
        if sign < 0 or not _TAG.fullmatch(frame, place, sign):
            return None
        tag = int(frame[place:sign])
        end = sign + 1 + data[1] if tag == data[0] and data[1] else frame.find(1, sign)
        if frame[end : end + 1] != b"\x01":
            return None
        fields.append((tag, value := frame[sign + 1 : end].decode(encoding, "replace")))
        data = (_DATA[tag], int(value)) if tag in _DATA and value.isdecimal() and len(value) < 8 else (0, 0)
        place = end + 1
    return Message(fields, encoding) if len(fields) > 3 and fields[2][0] == 35 else None


class Framer:
    """Cuts a stream of bytes into messages, and never keeps more than one message's worth of bytes."""

    def __init__(self) -> None:
        self.buffer = b""

    def feed(self, data: bytes) -> Iterator[Message | None]:
        """Yields each message that `data` completes, and `None` for each stretch that is garbled."""
        buffer, place = self.buffer + data, 0
        try:
            while place < len(buffer):
                if not buffer.startswith(_START, place):
                    start = buffer.find(_START, place)
                    if start < 0:  # the last few bytes may yet become a start
                        start = next(
                            each
                            for each in range(max(place, len(buffer) - 4), len(buffer) + 1)
                            if _START.startswith(buffer[each:])
                        )
                    if start == place:
                        return
                    place = start
                    yield None
                    continue
                head = _HEAD.match(buffer, place)
                if head is None and len(buffer) - place < _LONGEST_HEAD:
                    return
                if head is None or int(head[1]) > MOST_BYTES:
                    place += 1
                    continue
                # If the length is wrong, everything up to the next trailer is lost, as in other FIX engines.
                body_end, limit = head.end() + int(head[1]), head.end() + MOST_BYTES + _TRAILER
                trailer = buffer.find(b"\x0110=", body_end - 1, limit) + 1
                end = buffer.find(1, trailer, limit) + 1 if trailer else 0
                if not end:
                    if len(buffer) < limit:
                        return
                    place += 1
                    continue
                is_whole = trailer == body_end and buffer[trailer:end] == b"10=%03d\x01" % (
                    sum(buffer[place:trailer]) % 256
                )
                frame, place = buffer[place:end], end
                yield _parsed(frame) if is_whole else None
        finally:
            self.buffer = buffer[place:]
