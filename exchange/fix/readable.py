"""Presents the FIX message log in a form that people can read."""

from exchange.core.errors import escaped
from exchange.core.language import mark, tr
from exchange.fix.codec import SOH, Message, split
from exchange.fix.records import Entry, entries
from exchange.fix.tables import FIELDS, MESSAGES
from exchange.reports.rows import Kind, Rows
from exchange.storage.session_file import SessionFile

_MEANINGS = {
    54: {"1": mark("Buy"), "2": mark("Sell"), "5": mark("Sell short")},
    40: {"1": mark("Market"), "2": mark("Limit"), "4": mark("Stop limit"), "K": mark("Market to limit")},
    59: {
        "0": mark("Day"),
        "1": mark("GTC"),
        "3": mark("IOC"),
        "4": mark("FOK"),
        "6": mark("GTD"),
        "7": mark("At the close"),
        "A": mark("For the auction"),
    },
    39: {
        "0": mark("Accepted"),
        "1": mark("Partly filled"),
        "2": mark("Filled"),
        "4": mark("Cancelled"),
        "8": mark("Refused"),
        "A": mark("Pending"),
        "C": mark("Expired"),
    },
    150: {
        "0": mark("Accepted"),
        "4": mark("Cancelled"),
        "5": mark("Replaced"),
        "8": mark("Refused"),
        "A": mark("Pending"),
        "C": mark("Expired"),
        "D": mark("Restated"),
        "F": mark("Fill"),
        "G": mark("Trade corrected"),
        "H": mark("Trade cancelled"),
        "I": mark("Status"),
    },
    269: {
        "0": mark("Bid"),
        "1": mark("Offer"),
        "2": mark("Last trade"),
        "4": mark("Theoretical price"),
        "A": mark("Imbalance"),
    },
}
_TYPES = {code: name for code, (name, _) in MESSAGES.items()}


def _meaning(tag: int, value: str) -> str:
    """Says what a coded value means. Names of messages and fields are FIX's own, and are not translated."""
    if tag == 35:
        return _TYPES.get(value, "")
    return tr(meaning) if (meaning := _MEANINGS.get(tag, {}).get(value)) else ""


def type_name(entry: Entry) -> str:
    return tr("Disconnected") if entry.direction == "closed" else _TYPES.get(entry.type, entry.type)


def gist(entry: Entry) -> str:
    if entry.direction == "closed":
        return entry.text
    message = Message(split(entry.text))
    quantity, price = (message[32], message[31]) if message[32] else (message[38], message[44])
    words = [
        message[11],
        *(_meaning(tag, message[tag]) for tag in (150, 54)),
        quantity,
        message[55],
        price and f"@ {price}",
        message[58],
    ]
    return " ".join(filter(None, words))


def named_fields(entry: Entry) -> list[tuple[int, str, str]]:
    return [
        (
            tag,
            FIELDS[tag].name if tag in FIELDS else "",
            " · ".join(filter(None, (value, _meaning(tag, value)))),
        )
        for tag, value in (split(entry.text) if entry.direction != "closed" else ())
    ]


def message_rows(file: SessionFile) -> Rows:
    with file.reading() as connection:
        found = entries(connection, "ORDER BY number")
    values = [
        (
            each.utc,
            each.time,
            escaped(each.comp_id),
            each.source,
            each.direction,
            each.sequence,
            escaped(each.type),
            escaped(each.text.replace(SOH, "|")),
        )
        for each in found
    ]
    return Rows.of(
        tr("FIX messages"),
        "utc time comp_id source direction sequence type text",
        values,
        utc=Kind.TIME,
        sequence=Kind.COUNT,
    )
