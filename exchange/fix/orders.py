"""Carries out a login's orders, cancellations, replacements, crosses and allocations, and answers them."""

from collections.abc import Callable
from itertools import count

from exchange.core.commands import Cancel, Command, Cross
from exchange.core.events import Accepted, Event, Notified, Refused
from exchange.core.language import tr
from exchange.core.reasons import Reason
from exchange.core.seats import Seat
from exchange.core.terms import BUY, SELL
from exchange.fix.codec import Message
from exchange.fix.order_terms import (
    DUPLICATE,
    OTHER,
    SIDES_BY_CODE,
    UNKNOWN_ACCOUNT,
    UNSUPPORTED,
    RefusalError,
    Terms,
    parties_in,
    refuse_if_given,
    side_in,
    unusable,
    whole_in,
)
from exchange.fix.records import Records, Routed
from exchange.fix.reports import Reporter, Tell, status_of
from exchange.simulation.scenario.logins import Login
from exchange.simulation.sources import Channel
from exchange.storage.session import Session
from exchange.text.wording import explain, why_text

_LONGEST_NAME = 64
_NO_SUCH_SYMBOL, _NO_SUCH_ORDER = 1, 5  # OrdRejReason
_TOO_LATE, _UNKNOWN_ORDER = 0, 1  # CxlRejReason


def _seat_of(login: Login) -> Seat:
    return Seat.trader(login.comp_id, login.account, *login.clients)


def _owner_of(order: Routed) -> Seat:
    """A login keeps charge of an open order even if its accounts have been edited since."""
    return Seat.trader(order.comp_id, order.account)


class OrderRouter:
    def __init__(self, session: Session, records: Records, reporter: Reporter, tell: Tell) -> None:
        self._session = session
        self._exchange = session.exchange
        self._rulebook = session.setup.rulebook
        self._terms = Terms(session.exchange)
        self._records = records
        self._reporter = reporter
        self._tell = tell
        self.handlers: dict[str, Callable[[Login, Message], None]] = {
            "D": self._new,
            "s": self._cross,
            "F": self._change,
            "G": self._change,
            "H": self._status,
            "q": self._cancel_many,
            "J": self._allocate,
        }

    def _submit(self, command: Command, sender: Seat) -> list[Event]:
        events = self._session.submit(command, False, Channel.FIX, sender)
        if events and isinstance(first := events[0], Refused):
            raise RefusalError(
                first.why, _NO_SUCH_SYMBOL if first.why.reason is Reason.UNKNOWN_SYMBOL else OTHER
            )
        return events

    def _require_fresh(self, login: Login, name: str) -> None:
        if (login.comp_id, name) in self._reporter.names:
            raise RefusalError(tr("That ClOrdID has been used today."), DUPLICATE)
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise RefusalError(tr("A ClOrdID has from 1 to 64 printable characters."))

    def _own_id(self, login: Login, name: str) -> str:
        names = (f"{login.comp_id}:{name}" + (f"/{turn}" if turn else "") for turn in count())
        return next(each for each in names if not self._exchange.is_taken(each))

    def _refuse(
        self, login: Login, message: Message, symbol: str, error: RefusalError, kind: str = "8"
    ) -> None:
        fields = {
            37: "NONE", 11: message[11], 17: self._records.next_id(), 150: kind, 39: "8", 103: error.code,
            55: symbol, 54: message[54], 38: message[38], 151: 0, 14: 0, 6: 0,
            60: self._exchange.now, 790: message[790], 58: error,
        }  # fmt: skip
        self._tell(login.comp_id, "8", fields.items())

    def _enter(self, login: Login, command: Command, *orders: Routed) -> list[Event]:
        for order in orders:
            self._reporter.add(order)
        try:
            return self._submit(command, _seat_of(login))
        except RefusalError:
            for order in orders:
                self._reporter.forget(order)
            raise

    def _new(self, login: Login, message: Message) -> None:
        if message[97] == "Y" and (login.comp_id, message[11]) in self._reporter.names:
            self._status(login, message)
            return
        try:
            self._require_fresh(login, message[11])
            new = self._terms.order(login, message, self._own_id(login, message[11]))
            echoed = {tag: message[tag] for tag in (54, 40, 59, 432, 110, 58) if message[tag]}
            order = Routed(
                login.comp_id, new.id, [message[11]], new.account, new.symbol, new.side, new.quantity, echoed,
                parties_in(message), new.price, new.trigger, new.display,
            )  # fmt: skip
            self._enter(login, new, order)
        except RefusalError as error:
            self._refuse(login, message, message[55], error)

    def _crossed(self, login: Login, message: Message, sides: list[Message]) -> list[Routed]:
        """Returns the buyer's order and the seller's."""
        if (
            sorted(side_in(each) for each in sides) != [BUY, SELL]
            or whole_in(sides[0], 38) != whole_in(sides[1], 38)
            or sides[0][11] == sides[1][11]
        ):
            cause = tr("A cross needs a buyer and a seller of one quantity, each with its own ClOrdID.")
            raise RefusalError(cause, UNSUPPORTED)
        if message[40] != "2":
            raise unusable(message, 40)
        self._terms.check_instructions(login, message)
        refuse_if_given(message, 59, 99, 110, 111, 126, 432)
        name, price, orders = self._own_id(login, sides[0][11]), self._terms.limit(message), []
        for each in sorted(sides, key=side_in):
            self._require_fresh(login, each[11])
            order = Routed(
                login.comp_id, name, [each[11]], self._terms.account(login, each), message[55], side_in(each),
                whole_in(each, 38), {40: "2", 548: message[548]}, parties_in(each), price,
            )  # fmt: skip
            orders.append(order)
        return orders

    def _cross(self, login: Login, message: Message) -> None:
        sides = message.entries(552, 54)
        try:
            buy, sell = self._crossed(login, message, sides)
            assert buy.price is not None
            cross = Cross(buy.id, buy.account, sell.account, buy.symbol, buy.quantity, buy.price)
            events = self._enter(login, cross, buy, sell)
        except RefusalError as error:
            for each in sides or [Message([(54, "8")])]:
                self._refuse(login, each, message[55], error)
            return
        if not any(isinstance(each, Accepted) for each in events):
            # It is announced for a later day (4.2.1.2).
            text = " ".join(why_text(each.why) for each in events if isinstance(each, Notified))
            for order in (buy, sell):
                order.ended = "A"
                self._reporter.report(order, "A", self._exchange.now, {58: text})

    def _change(self, login: Login, message: Message) -> None:
        order, is_cancel = self._reporter.names.get((login.comp_id, message[41])), message.type == "F"
        try:
            if order is None or (message[55], SIDES_BY_CODE.get(message[54])) != (order.symbol, order.side):
                raise RefusalError(tr("This login has no such order."), _UNKNOWN_ORDER)
            self._require_fresh(login, message[11])
            if not order.leaves:
                raise RefusalError(self._rulebook.why(Reason.ORDER_FINISHED, id=message[41]), _TOO_LATE)
            if message[41] != order.names[-1]:
                raise RefusalError(tr("That order is now called {name}.", name=order.names[-1]))
            self._reporter.asking = (order, message)
            if is_cancel:
                self._submit(Cancel(order.id, order.account), _owner_of(order))
            else:
                self._submit(self._terms.amendment(login, message, order), _owner_of(order))
        except RefusalError as error:
            fields = {
                37: order.id if order else "NONE",
                11: message[11],
                41: message[41],
                39: status_of(order) if order else "8",
                60: self._exchange.now,
                434: 1 if is_cancel else 2,
                102: error.code if error.code in (_TOO_LATE, _UNKNOWN_ORDER, DUPLICATE) else OTHER,
                58: error,
            }
            self._tell(login.comp_id, "9", fields.items())
        finally:
            self._reporter.asking = None

    def _status(self, login: Login, message: Message) -> None:
        if (order := self._reporter.names.get((login.comp_id, message[11]))) is None:
            error = RefusalError(tr("This login has no such order."), _NO_SUCH_ORDER)
            self._refuse(login, message, message[55], error, "I")
        else:
            self._reporter.report(order, "I", self._exchange.now, {790: message[790]})

    def open_orders(self, comp_id: str) -> list[Routed]:
        found = (
            self._reporter.orders.get((order.id, order.side)) for order in self._exchange.orders.values()
        )
        return [order for order in found if order and order.comp_id == comp_id]

    def cancel(self, orders: list[Routed]) -> tuple[int, str]:
        """Says how many orders were cancelled, and why the first that was not."""
        causes = []
        for order in orders:
            try:
                self._submit(Cancel(order.id, order.account), _owner_of(order))
            except RefusalError as error:
                causes.append(str(error))
        return len(orders) - len(causes), next(iter(causes), "")

    def _cancel_many(self, login: Login, message: Message) -> None:
        scope = message[530]
        fields: dict[int, object] = {
            11: message[11],
            37: f"M{self._records.next_id()}",
            530: scope,
            531: scope,
        }
        if scope != "7" and (scope != "1" or message[55] not in self._exchange.listings):
            fields |= {531: 0, 532: int(scope == "1"), 58: unusable(message, 55 if scope == "1" else 530)}
        else:
            orders = [
                each
                for each in self.open_orders(login.comp_id)
                if (scope == "7" or each.symbol == message[55])
                and (not message[54] or SIDES_BY_CODE.get(message[54]) is each.side)
            ]
            fields[533], fields[58] = self.cancel(orders)
        self._tell(login.comp_id, "r", [*fields.items(), (60, self._exchange.now)])

    def _allocate(self, login: Login, message: Message) -> None:
        fields: dict[int, object] = {70: message[70], 60: self._exchange.now, 87: 0}
        name = f"{login.comp_id}:{message[70][:_LONGEST_NAME]}"
        try:
            events = self._submit(self._terms.allocation(login, message, name), _seat_of(login))
            fields[58] = " ".join(explain(each.why) for each in events if isinstance(each, Notified))
        except RefusalError as error:
            fields |= {87: 1, 88: 0 if error.code == UNKNOWN_ACCOUNT else 7, 58: error}
        self._tell(login.comp_id, "P", fields.items())
