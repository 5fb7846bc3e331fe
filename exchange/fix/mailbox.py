"""A login's sequence numbers, which outlive its connections, and the log that resends are read from."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

from exchange.core.stored import Stored
from exchange.fix.codec import SOH, Utc, joined, stamp

if TYPE_CHECKING:
    from exchange.fix.connection import Connection


class Log(Protocol):
    @property
    def length(self) -> int: ...

    def note(
        self, now: Utc, comp_id: str, source: str, direction: str, sequence: int, kind: str, text: str
    ) -> None: ...

    def sent(self, comp_id: str, after: int, first: int, last: int) -> Iterator[tuple[int, str]]:
        """Yields the number and text of each message sent to a login, from `first` to `last`.

        The log's first `after` entries are skipped.
        """


class Numbers(Stored):
    incoming: int = 1  # the next that is expected
    outgoing: int = 1
    since: int = 0  # the log's length at the last reset


class Mailbox:
    def __init__(self, own_id: str, comp_id: str, log: Log, numbers: Numbers) -> None:
        self.own_id = own_id
        self.comp_id = comp_id
        self.log = log
        self.numbers = numbers
        self.connection: Connection | None = None

    def reset(self) -> None:
        self.numbers.incoming, self.numbers.outgoing, self.numbers.since = 1, 1, self.log.length

    def header(self, kind: str, sequence: int, now: Utc) -> str:
        return (
            f"35={kind}{SOH}34={sequence}{SOH}49={self.own_id}{SOH}52={stamp(now)}{SOH}56={self.comp_id}{SOH}"
        )

    def send(self, kind: str, fields: Iterable[tuple[int, object]], now: Utc) -> None:
        """Logs a message and sends it, leaving out fields that have no value.

        With no connection, the message waits in the log until the client asks for a resend.
        """
        sequence, connection = self.numbers.outgoing, self.connection
        self.numbers.outgoing += 1
        text = self.header(kind, sequence, now) + joined(
            (tag, str(value).replace(SOH, " ")) for tag, value in fields if value is not None and value != ""
        )
        self.log.note(now, self.comp_id, connection.source if connection else "", "out", sequence, kind, text)
        if connection is not None:
            connection.write(text, now)
