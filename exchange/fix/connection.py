"""FIX's session layer, for one connection: bytes and the time go in, and bytes come out."""

from collections.abc import Iterator
from typing import Protocol

from exchange.core.language import tr
from exchange.fix.checks import Fault, Rejection, fault_in
from exchange.fix.codec import BEGIN, Framer, Message, Utc, framed, joined, seconds_of, split
from exchange.fix.mailbox import Log, Mailbox, Numbers
from exchange.fix.tables import ADMIN

LOGON_SECONDS, LOGOUT_SECONDS, MOST_SKEW_SECONDS = 10, 2, 120
HEARTBEATS = range(1, 601)
MOST_GARBLED = 20  # stretches, between two good messages
MOST_AHEAD = 1000  # messages that wait for a gap to be filled
MOST_UNSENT = 8_000_000  # bytes that the client has not read
_RESEND_BYTES = 200_000  # a long resend is made as the client reads it
_TEST_AFTER, _DROP_AFTER = 1.2, 2.4  # heartbeats of silence
_REVERSED_ROUTE = {128: 115, 129: 116, 145: 144, 115: 128, 116: 129, 144: 145}
_STALE = frozenset("0124A5WXf")  # session messages and market data: gap-filled, not resent


class Application(Protocol):
    own_id: str

    @property
    def log(self) -> Log: ...

    def admit(self, logon: Message) -> Mailbox | None: ...

    def receive(self, mailbox: Mailbox, message: Message, now: Utc) -> None: ...

    def left(self, mailbox: Mailbox, logon: Message, said_goodbye: bool, now: Utc) -> None: ...


def _number(text: str) -> int:
    return int(text) if text.isascii() and text.isdecimal() and len(text) <= 10 else 0


class Connection:
    def __init__(self, application: Application, source: str, now: Utc) -> None:
        self.source = source
        self.mailbox: Mailbox | None = None
        self.output = bytearray()
        self.closed = False
        self._application = application
        self._framer = Framer()
        self._logon = Message([])
        self._encoding = "utf-8"
        self._last_received = self._last_sent = now
        self._deadline: Utc | None = now + LOGON_SECONDS
        self._is_testing = False
        self._garbled = 0
        self._ahead: dict[int, Message | None] = {}  # `None` for one that was dealt with on arrival
        self._resending: Iterator[str] | None = None

    def write(self, text: str, now: Utc) -> None:
        self.output += framed(text, self._encoding)
        self._last_sent = now

    def close(self, now: Utc, cause: str, said_goodbye: bool = False) -> None:
        """Closes the connection and logs `cause`. The caller should still send what is in `output`."""
        if self.closed:
            return
        self.closed, mailbox = True, self.mailbox
        self._application.log.note(
            now, mailbox.comp_id if mailbox else "", self.source, "closed", 0, "", cause
        )
        if mailbox is not None:
            mailbox.connection = None
            self._application.left(mailbox, self._logon, said_goodbye, now)

    def log_out(self, now: Utc, text: str = "") -> None:
        if self.mailbox is None:
            self.close(now, text)
        elif self._deadline is None and not self.closed:
            self.mailbox.send("5", [(58, text)], now)
            self._deadline = now + LOGOUT_SECONDS

    def tick(self, now: Utc) -> None:
        if self.closed:
            return
        if self._deadline is not None or (mailbox := self.mailbox) is None:
            if now >= (self._deadline or 0):
                self.close(now, tr("It did not answer in time."))
            return
        interval = int(self._logon[108])
        if len(self.output) > MOST_UNSENT:
            self.output.clear()
            self.close(now, tr("It reads too slowly."))
        elif now - self._last_received >= _DROP_AFTER * interval:
            self.close(now, tr("It did not answer in time."))
        elif now - self._last_received >= _TEST_AFTER * interval and not self._is_testing:
            self._is_testing = True
            mailbox.send("1", [(112, "TEST")], now)
        elif now - self._last_sent >= interval and not self._is_testing:
            mailbox.send("0", [], now)
        self._resend_more(now)

    def receive(self, data: bytes, now: Utc) -> int:
        """Handles bytes from the client, and returns how many messages they completed."""
        count = 0
        for message in self._framer.feed(data):
            count += 1
            if message is None:
                self._garbled += 1
                if self.mailbox is None or self._garbled > MOST_GARBLED:
                    self.close(now, tr("What it sent is not FIX."))
            else:
                self._last_received, self._is_testing, self._garbled = now, False, 0
                self._encoding = self._encoding if message.encoding == "ascii" else message.encoding
                name = self.mailbox.comp_id if self.mailbox else message[49][:40]
                self._application.log.note(
                    now, name, self.source, "in", _number(message[34]), message.type[:3], message.masked()
                )
                if self.mailbox:
                    self._take(self.mailbox, message, now)
                else:
                    self._log_on(message, now)
            if self.closed:
                break
        return count

    def _log_on(self, logon: Message, now: Utc) -> None:
        application = self._application
        if logon.type != "A" or logon[8] != BEGIN or logon[56] != application.own_id:
            return self.close(
                now, tr("The first message must be a FIX.4.4 Logon to {name}.", name=application.own_id)
            )
        if fault := fault_in(logon) or self._time_fault(logon, now):
            return self.close(now, f"{fault.rejection.value[1]} ({fault.tag or 52})")
        if (mailbox := application.admit(logon)) is None or int(logon[108]) not in HEARTBEATS:
            # This Logout is numbered outside the login's own sequence, which a client that has not logged on
            # must not be able to move.
            text = (
                tr("HeartBtInt must be from 1 to 600.") if mailbox else tr("Unknown login or wrong password.")
            )
            self.write(
                Mailbox(application.own_id, logon[49], application.log, Numbers()).header("5", 1, now)
                + joined([(58, text)]),
                now,
            )
            return self.close(now, text)
        if mailbox.connection is not None:
            return self.close(now, tr("This login is already connected."))
        self.mailbox, self._logon, self._deadline, mailbox.connection = mailbox, logon, None, self
        if logon[141] == "Y":
            mailbox.reset()
        if int(logon[34]) < mailbox.numbers.incoming:
            return self._too_low(mailbox, logon, now)
        mailbox.send("A", [(98, 0), (108, logon[108]), (141, logon[141] if logon[141] == "Y" else None)], now)
        return self._in_turn(mailbox, int(logon[34]), None, now)

    @staticmethod
    def _time_fault(message: Message, now: Utc) -> Fault | None:
        sent = seconds_of(message[52])
        is_wrong = abs(sent - now) > MOST_SKEW_SECONDS or (
            message[43] == "Y" and message[122] and seconds_of(message[122]) > sent
        )
        return Fault(Rejection.SENDING_TIME) if is_wrong else None

    def _take(self, mailbox: Mailbox, message: Message, now: Utc) -> None:
        sequence, numbers = _number(message[34]), mailbox.numbers
        if message[8] != BEGIN or not message[34]:
            return self.log_out(now, "Incorrect BeginString" if message[34] else "MsgSeqNum missing")
        fault = fault_in(message)
        if not fault and (message[49], message[56]) != (mailbox.comp_id, mailbox.own_id):
            fault = Fault(Rejection.COMP_ID)
        # A gap fill stands for no one message, so it has no original time to give.
        if not fault and message[43] == "Y" and not message[122] and message.type != "4":
            fault = Fault(Rejection.MISSING, 122)
        if fault := fault or self._time_fault(message, now):
            self._reject(mailbox, message, fault, now)
            if fault.rejection in (Rejection.COMP_ID, Rejection.SENDING_TIME):
                numbers.incoming += sequence == numbers.incoming
                return self.log_out(now)
            return self._in_turn(mailbox, sequence, None, now)
        if message.type == "5":
            numbers.incoming += sequence == numbers.incoming
            self.log_out(now)
            return self.close(now, tr("It logged out."), said_goodbye=True)
        if message.type == "4" and message[123] != "Y":
            self._move_on(mailbox, message, now)
            return self._catch_up(mailbox, now)
        if message.type == "2":
            # A resend request is answered even out of sequence, or two sides that each lack a message would
            # wait for ever.
            last = min(int(message[16]) or numbers.outgoing, numbers.outgoing - 1)
            self._resending = self._resent(mailbox, max(1, int(message[7])), last)
            self._resend_more(now)
            return self._in_turn(mailbox, sequence, None, now)
        if message.type == "A" and message[141] == "Y" and sequence == 1:
            mailbox.reset()
            self._ahead.clear()
            mailbox.send("A", [(98, 0), (108, self._logon[108]), (141, "Y")], now)
        if sequence >= numbers.incoming:
            return self._in_turn(mailbox, sequence, message, now)
        if message[43] != "Y":
            return self._too_low(mailbox, message, now)
        return None

    def _too_low(self, mailbox: Mailbox, message: Message, now: Utc) -> None:
        text = f"MsgSeqNum too low, expecting {mailbox.numbers.incoming} but received {message[34]}"
        self.log_out(now, text)
        self.close(now, text)

    def _in_turn(self, mailbox: Mailbox, sequence: int, message: Message | None, now: Utc) -> None:
        expected = mailbox.numbers.incoming
        if sequence > expected and not self._ahead:
            mailbox.send("2", [(7, expected), (16, 0)], now)
        # Past the limit a message is dropped, and the open-ended resend request brings it again.
        if sequence == expected or (sequence > expected and len(self._ahead) < MOST_AHEAD):
            self._ahead[sequence] = message
        self._catch_up(mailbox, now)

    def _catch_up(self, mailbox: Mailbox, now: Utc) -> None:
        numbers = mailbox.numbers
        while numbers.incoming in self._ahead and not self.closed:
            message = self._ahead.pop(numbers.incoming)
            numbers.incoming += 1
            if message is None:
                continue
            if message.type == "1":
                mailbox.send("0", [(112, message[112])], now)
            elif message.type == "4":
                self._move_on(mailbox, message, now)
            elif message.type not in ADMIN:
                self._application.receive(mailbox, message, now)

    def _move_on(self, mailbox: Mailbox, reset: Message, now: Utc) -> None:
        if int(reset[36]) < mailbox.numbers.incoming:
            self._reject(mailbox, reset, Fault(Rejection.OUT_OF_RANGE), now)
        else:
            mailbox.numbers.incoming = int(reset[36])
            self._ahead = {each: message for each, message in self._ahead.items() if each >= int(reset[36])}

    @staticmethod
    def _reject(mailbox: Mailbox, message: Message, fault: Fault, now: Utc) -> None:
        code, text = fault.rejection.value
        route = [(ours, message[theirs]) for ours, theirs in _REVERSED_ROUTE.items()]
        fields = {45: _number(message[34]), 58: text, 371: fault.tag, 372: message.type, 373: code}
        mailbox.send("3", [*route, *fields.items()], now)

    def _resent(self, mailbox: Mailbox, first: int, last: int) -> Iterator[str]:
        def again(kind: str, sequence: int, original: str, body: str) -> str:
            header = mailbox.header(kind, sequence, self._last_sent)
            text = header + joined([(43, "Y"), (122, original or Message(split(header))[52])]) + body
            mailbox.log.note(self._last_sent, mailbox.comp_id, self.source, "again", sequence, kind, text)
            return text

        for sequence, text in mailbox.log.sent(mailbox.comp_id, mailbox.numbers.since, first, last):
            if (message := Message(split(text))).type not in _STALE:
                if first < sequence:
                    yield again("4", first, "", joined([(36, sequence), (123, "Y")]))
                yield again(message.type, sequence, message[52], joined(message.fields[5:]))
                first = sequence + 1
        if first <= last:
            yield again("4", first, "", joined([(36, last + 1), (123, "Y")]))

    def _resend_more(self, now: Utc) -> None:
        while self._resending is not None and len(self.output) < _RESEND_BYTES and not self.closed:
            self._last_sent = now
            if (text := next(self._resending, None)) is None:
                self._resending = None
            else:
                self.write(text, now)
