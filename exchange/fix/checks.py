"""Checks that a message is well formed. An application message may carry tags that the gateway ignores."""

import re
from enum import Enum
from itertools import islice, takewhile
from typing import NamedTuple

from exchange.fix.codec import Message, seconds_of
from exchange.fix.tables import ADMIN, FIELDS, HEADER, MESSAGES, TRAILER, outermost, tags_in


class Rejection(Enum):
    """FIX's own codes and names for a rejected message (tag 373), which are not translated."""

    INVALID_TAG = (0, "Invalid tag number")
    MISSING = (1, "Required tag missing")
    NOT_FOR_TYPE = (2, "Tag not defined for this message type")
    EMPTY = (4, "Tag specified without a value")
    OUT_OF_RANGE = (5, "Value is incorrect (out of range) for this tag")
    FORMAT = (6, "Incorrect data format for value")
    COMP_ID = (9, "CompID problem")
    SENDING_TIME = (10, "SendingTime accuracy problem")
    INVALID_TYPE = (11, "Invalid MsgType")
    REPEATED = (13, "Tag appears more than once")
    OUT_OF_ORDER = (14, "Tag specified out of required order")
    GROUP_COUNT = (16, "Incorrect NumInGroup count for repeating group")


class Fault(NamedTuple):
    rejection: Rejection
    tag: int | None = None


_LAST_STANDARD_TAG, _FIRST_OWN_TAG = 956, 5000
_WHOLE, _NUMBER = r"[0-9]{1,10}", r"-?([0-9]{1,18}\.?[0-9]{0,18}|\.[0-9]{1,18})"
_PATTERNS = {
    "CHAR": ".",
    "BOOLEAN": "[YN]",
    "INT": f"-?{_WHOLE}",
    "SEQNUM": _WHOLE,
    "LENGTH": _WHOLE,
    "NUMINGROUP": _WHOLE,
    "QTY": _NUMBER,
    "PRICE": _NUMBER,
    "LOCALMKTDATE": "[0-9]{8}",
    "UTCTIMESTAMP": r"[0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{1,9})?",
}
_FORMATS = {
    tag: re.compile(_PATTERNS[field.type]) for tag, field in FIELDS.items() if field.type in _PATTERNS
}
_HEADER, _TRAILER = tags_in(HEADER), tags_in(TRAILER)
_ADMIN_TAGS = {code: tags_in(layout) | _HEADER | _TRAILER for code, (_, layout) in ADMIN.items()}
_OUTERMOST = {
    code: dict(outermost(f"{HEADER} {layout}")) for code, (_, layout) in {**MESSAGES, "": ("", "")}.items()
}
_DELIMITERS = {
    int(count): int(first)
    for _, layout in MESSAGES.values()
    for count, first in re.findall(r"(\d+)!?\((\d+)", layout)
    if count != "268"
}


def _value_fault(tag: int, value: str) -> Rejection | None:
    if not value:
        return Rejection.EMPTY
    if (form := _FORMATS.get(tag)) is not None and not form.fullmatch(value):
        return Rejection.FORMAT
    if (field := FIELDS.get(tag)) is None:
        return None
    if field.type in ("UTCTIMESTAMP", "LOCALMKTDATE"):
        try:
            seconds_of(value if len(value) > 8 else f"{value}-00:00:00")
        except ValueError:
            return Rejection.FORMAT
    return Rejection.OUT_OF_RANGE if field.values and value not in field.values else None


def fault_in(message: Message) -> Fault | None:
    if not re.fullmatch(r"[0-9A-Za-z]{1,3}", message.type):
        return Fault(Rejection.INVALID_TYPE)
    allowed, single = _ADMIN_TAGS.get(message.type), _OUTERMOST.get(message.type, _OUTERMOST[""])
    seen, in_body = set(), False
    for place, (tag, value) in enumerate(message.fields):
        is_standard = 0 < tag <= _LAST_STANDARD_TAG
        if tag not in allowed if allowed else not is_standard and tag < _FIRST_OWN_TAG:
            return Fault(Rejection.NOT_FOR_TYPE if is_standard else Rejection.INVALID_TAG, tag)
        if rejection := _value_fault(tag, value):
            return Fault(rejection, tag)
        if in_body and tag in _HEADER:
            return Fault(Rejection.OUT_OF_ORDER, tag)
        if tag in seen and tag in single:
            return Fault(Rejection.REPEATED, tag)
        seen.add(tag)
        in_body = tag not in _HEADER
        if (delimiter := _DELIMITERS.get(tag)) is not None:
            rest = takewhile(tag.__ne__, (each for each, _ in islice(message.fields, place + 1, None)))
            if sum(each == delimiter for each in rest) != int(value):
                return Fault(Rejection.GROUP_COUNT, tag)
    return next(
        (Fault(Rejection.MISSING, tag) for tag, required in single.items() if required and tag not in seen),
        None,
    )
