"""Plays QuickFIX's acceptance cases against the session layer.

Run it as `python -m tests.exchange.fix.acceptance FOLDER`.

Times, BodyLength and CheckSum are not compared. Every other field is, in any order.
"""

import re
import sys
from pathlib import Path

import simplefix

from exchange.fix.codec import stamp
from exchange.fix.connection import Connection
from exchange.fix.mailbox import Mailbox, Numbers
from exchange.fix.tables import HEADER, TRAILER, tags_in

UNCOMPARED = {9, 10, 52, 60, 122}
NOT_ECHOED = tags_in(f"{HEADER} {TRAILER}") - {97}  # PossResend is the application's to set.
LONGEST_WAIT = 100  # seconds of the clock that the runner hands over


class Echo:
    """The application that the cases assume. Its sequence starts again with each connection."""

    own_id = "ISLD"

    def __init__(self):
        self.log, self.entries, self.seen = self, [], set()
        self.mailbox = Mailbox("ISLD", "TW44", self, Numbers())

    @property
    def length(self):
        return len(self.entries)

    def note(self, now, comp_id, source, direction, sequence, kind, text):
        self.entries.append((direction, sequence, text))

    def sent(self, comp_id, after, first, last):
        return iter(
            [
                (number, text)
                for way, number, text in self.entries[after:]
                if way == "out" and first <= number <= last
            ]
        )

    def admit(self, logon):
        return self.mailbox if logon[49] == "TW44" else None

    def receive(self, mailbox, message, now):
        if message.type not in "Dd":
            mailbox.send(
                "j", [(45, message[34]), (58, "Unsupported Message Type"), (372, message.type), (380, 3)], now
            )
        elif not (message[97] == "Y" and message[11] in self.seen):
            self.seen.add(message[11])
            mailbox.send(
                message.type,
                [field for field in message.fields if field[0] not in NOT_ECHOED],
                now,
            )

    def left(self, mailbox, logon, said_goodbye, now):
        mailbox.reset()


def completed(text, now):
    text = re.sub(r"<TIME([+-]\d+)?>", lambda found: stamp(now + int(found[1] or 0)), text)
    if "\x019=" not in text:
        begin, _, body = text.partition("\x01")
        length = len(re.sub(r"(?<=\x01)10=\d+\x01$", "", body))
        text = f"{begin}\x019={length}\x01{body}"
    data = text.encode("latin-1")
    return data if b"\x0110=" in data else b"%s10=%03d\x01" % (data, sum(data) % 256)


def compared(pairs):
    return sorted((int(tag), value) for tag, value in pairs if int(tag) not in UNCOMPARED)


def play(path):
    """The first line that does not hold, or `None`."""
    application, now, lines = Echo(), 1_400_000_000.0, {}
    for number, line in enumerate(path.read_text(encoding="latin-1").split("\n"), 1):
        if not (step := re.match(r"([iIeE])(?:(\d),)?([^\r]*)", line)):
            continue
        action, name, text = step.groups()
        if text == "CONNECT":
            lines[name] = Connection(application, "runner", now), simplefix.FixParser()
            continue
        connection, parser = lines[name]
        if action == "i":
            connection.close(now, "")
        elif action == "I":
            connection.receive(completed(text, now), now)
        else:
            for _ in range(LONGEST_WAIT * 10):
                parser.append_buffer(bytes(connection.output))
                connection.output.clear()
                if (got := parser.get_message()) or connection.closed:
                    break
                connection.tick(now := now + 0.1)
            wanted = (
                compared(each.split(b"=", 1) for each in text.encode().split(b"\x01") if each)
                if action == "E"
                else None
            )
            if (got and compared(got.pairs)) != wanted or not (got or connection.closed):
                return f"line {number}: got {got}"
    return None


if __name__ == "__main__":
    results = {path.name: play(path) for path in sorted(Path(sys.argv[1]).glob("*.def"))}
    for case, fault in results.items():
        print(case, fault or "passes")
    sys.exit(not results or any(results.values()))
