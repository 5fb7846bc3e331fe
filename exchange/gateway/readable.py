"""The message log, for people."""

from exchange.core.language import tr
from exchange.gateway.codec import SOH, Message, split
from exchange.gateway.records import Entry, entries
from exchange.gateway.tables import FIELDS, MESSAGES
from exchange.reports.rows import Kind, Rows
from exchange.storage.session_file import SessionFile

_MEANINGS = {
    54: {"1": "Buy", "2": "Sell", "5": "Sell short"},
    40: {"1": "Market", "2": "Limit", "4": "Stop limit", "K": "Market to limit"},
    59: {
        "0": "Day",
        "1": "GTC",
        "3": "IOC",
        "4": "FOK",
        "6": "GTD",
        "7": "At the close",
        "A": "For the auction",
    },
    39: {
        "0": "New",
        "1": "Partly filled",
        "2": "Filled",
        "4": "Cancelled",
        "8": "Rejected",
        "A": "Pending",
        "C": "Expired",
    },
    150: {
        "0": "New",
        "4": "Cancelled",
        "5": "Replaced",
        "8": "Rejected",
        "A": "Pending",
        "C": "Expired",
        "D": "Restated",
        "F": "Trade",
        "G": "Trade corrected",
        "H": "Trade cancelled",
        "I": "Status",
    },
    269: {"0": "Bid", "1": "Offer", "2": "Trade", "4": "Theoretical price", "A": "Imbalance"},
    35: {code: name for code, (name, _) in MESSAGES.items()},
}


def type_name(entry: Entry) -> str:
    return tr("Disconnected") if entry.direction == "closed" else _MEANINGS[35].get(entry.type, entry.type)


def gist(entry: Entry) -> str:
    """The protocol's own terms stay in English, as in its specification."""
    if entry.direction == "closed":
        return entry.text
    message = Message(split(entry.text))
    quantity, price = (message[32], message[31]) if message[32] else (message[38], message[44])
    words = [
        message[11],
        *(_MEANINGS[tag].get(message[tag], "") for tag in (150, 54)),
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
            " · ".join(filter(None, (value, _MEANINGS.get(tag, {}).get(value)))),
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
            each.comp_id,
            each.source,
            each.direction,
            each.sequence,
            each.type,
            each.text.replace(SOH, "|"),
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
