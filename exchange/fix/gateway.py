"""The application behind the session layer: logins, their orders and their market data."""

import math
from collections.abc import Callable, Iterable, Sequence

from exchange.core.errors import InputError
from exchange.core.events import Event
from exchange.core.language import tr
from exchange.fix.codec import Message, Utc
from exchange.fix.mailbox import Mailbox, Numbers
from exchange.fix.market_data import MarketData
from exchange.fix.orders import OrderRouter
from exchange.fix.records import Records
from exchange.fix.reports import Reporter
from exchange.fix.times import TIME_TAGS, timestamp
from exchange.simulation.scenario.logins import EXCHANGE_COMP_ID, Login, login_faults
from exchange.storage import journal
from exchange.storage.session import Session

_LASTING = ("1", "6")  # GTC and GTD outlive a connection
_ON_DISCONNECT, _ON_LOGOUT = 1, 2  # the bits of B3's CancelOnDisconnectType


class Gateway:
    """Once made, the gateway reports on routed orders, whether or not anyone can connect."""

    own_id = EXCHANGE_COMP_ID

    def __init__(self, session: Session, clock: Callable[[], Utc]) -> None:
        session.save()
        self.session = session
        self.clock = clock
        self.log = records = Records(session)
        self._mailboxes: dict[str, Mailbox] = {}
        self._reporter = Reporter(records, self._tell, records.orders(session.exchange.venue.date))
        self.orders = OrderRouter(session, records, self._reporter, self._tell)
        self.market_data = MarketData(session.exchange, self._tell)
        self._handlers = self.orders.handlers | self.market_data.handlers
        self._use(records.kept.logins)
        if self._reporter.orders:  # the market may have been played on without a gateway
            with session.file.reading() as connection:
                for events in journal.read_events(connection, after=records.kept.last_batch):
                    self._reporter.handle(events)
        session.companion = records
        session.listeners.append(self._handle)
        for login in self.logins.values():
            if login.cancel_on_disconnect:
                self._cancel_day_orders(login.comp_id)
        self.tick(math.inf)  # No client can have come back while there was no gateway.

    def _use(self, logins: Sequence[Login] | None) -> None:
        self.logins = {
            each.comp_id: each for each in (self.session.setup.scenario.logins if logins is None else logins)
        }

    def set_logins(self, logins: Sequence[Login]) -> None:
        """Logs out a login that is changed or removed, and cancels a removed one's orders."""
        for _, cause in login_faults(logins):
            raise InputError(cause)
        before, self.log.is_touched = self.logins, True
        self.log.kept.logins = [each.sealed() for each in logins]
        self._use(self.log.kept.logins)
        for name, login in before.items():
            if name not in self.logins:
                self.orders.cancel(self.orders.open_orders(name))
            if self.logins.get(name) != login:
                self.disconnect(name, tr("The login was changed."))

    def disconnect(self, comp_id: str, text: str) -> None:
        if connection := self.mailbox(comp_id).connection:
            connection.log_out(self.clock(), text)
            connection.close(self.clock(), text)

    def mailbox(self, comp_id: str) -> Mailbox:
        if comp_id not in self._mailboxes:
            self._mailboxes[comp_id] = Mailbox(
                self.own_id, comp_id, self.log, self.log.kept.numbers.setdefault(comp_id, Numbers())
            )
        return self._mailboxes[comp_id]

    def _tell(self, comp_id: str, kind: str, fields: Iterable[tuple[int, object]]) -> None:
        is_local = comp_id in self.logins and self.logins[comp_id].local_time
        stamped = [
            (
                tag,
                timestamp(value, is_local)[TIME_TAGS[tag]]
                if tag in TIME_TAGS and type(value) is int
                else value,
            )
            for tag, value in fields
        ]
        self.mailbox(comp_id).send(kind, stamped, self.clock())

    def _handle(self, events: list[Event]) -> None:
        self._reporter.handle(events)
        self.market_data.handle(events)

    def admit(self, logon: Message) -> Mailbox | None:
        """An unknown name costs a hash too, so that the delay does not tell which names exist."""
        login = self.logins.get(logon[49]) or next(iter(self.logins.values()), None)
        return (
            self.mailbox(login.comp_id)
            if login and login.accepts(logon[554]) and login.comp_id == logon[49]
            else None
        )

    def receive(self, mailbox: Mailbox, message: Message, now: Utc) -> None:
        if (handle := self._handlers.get(message.type)) is not None:
            code_of = self.session.exchange.code_of
            if any(code_of(symbol) != symbol for symbol in message.all(55)):
                fields = [(tag, code_of(value) if tag == 55 else value) for tag, value in message.fields]
                message = Message(fields, message.encoding)
            handle(self.logins[mailbox.comp_id], message)
        elif message.type != "j":
            mailbox.send(
                "j", [(45, message[34]), (58, "Unsupported Message Type"), (372, message.type), (380, 3)], now
            )

    def left(self, mailbox: Mailbox, logon: Message, said_goodbye: bool, now: Utc) -> None:
        self.market_data.drop(mailbox.comp_id)
        login = self.logins.get(mailbox.comp_id)
        asked = int(logon[35002] or 0) & (_ON_LOGOUT if said_goodbye else _ON_DISCONNECT)
        if asked or (login and login.cancel_on_disconnect):
            self.log.kept.cancels_due[mailbox.comp_id] = now + int(logon[35003] or 0) / 1000
            self.tick(now)

    def tick(self, now: Utc) -> None:
        """Cancels the day orders of each login that has stayed away beyond its grace period (tag 35003)."""
        due = self.log.kept.cancels_due
        for comp_id, deadline in list(due.items()):
            if (is_back := self.mailbox(comp_id).connection is not None) or deadline <= now:
                del due[comp_id]
                self.log.is_touched = True
                if not is_back:
                    self._cancel_day_orders(comp_id)

    def _cancel_day_orders(self, comp_id: str) -> None:
        self.orders.cancel(
            [each for each in self.orders.open_orders(comp_id) if each.echoed.get(59) not in _LASTING]
        )
