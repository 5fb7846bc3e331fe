"""A login's orders, cancellations, replacements, crosses and allocations, as commands for the exchange."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from itertools import count, takewhile

from exchange.core.commands import Allocate, Amend, Cancel, Command, Cross, NewOrder
from exchange.core.events import Accepted, Event, Notified, Refused
from exchange.core.language import tr
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, SELL, OrderType, Side, Validity
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_units
from exchange.core.wording import explain, why_text
from exchange.gateway.codec import Fields, Message
from exchange.gateway.records import Records, Routed
from exchange.gateway.reports import Reporter, Tell, status_of, time_field
from exchange.gateway.tables import FIELDS
from exchange.rules.cited import Cited
from exchange.simulation.logins import PORTS, Login, Respecifying
from exchange.simulation.simulation import Source
from exchange.storage.session import Session

_SIDES = {"1": BUY, "2": SELL, "5": SELL}
_TYPES = {"2": OrderType.LIMIT, "4": OrderType.STOP, "K": OrderType.MARKET, "1": OrderType.MARKET}
_VALIDITIES = {
    "": Validity.DAY,
    "0": Validity.DAY,
    "1": Validity.GTC,
    "3": Validity.IOC,
    "4": Validity.FOK,
    "6": Validity.GTD,
}
_FOR_A_CALL = {"7": OrderType.MOC, "A": OrderType.MOA}
_PARTY_TAGS = (448, 447, 452, 802, 523, 803)
_LONGEST_NAME = 64
_OTHER, _UNSUPPORTED, _DUPLICATE, _UNKNOWN_ACCOUNT = 99, 11, 6, 15  # OrdRejReason
_TOO_LATE, _UNKNOWN_ORDER = 0, 1  # CxlRejReason
_CODES = {Reason.UNKNOWN_SYMBOL: 1}


class _RefusalError(Exception):
    def __init__(self, cause: str | Why, code: int = _OTHER) -> None:
        super().__init__(why_text(cause) if isinstance(cause, Why) else cause)
        self.code = code


def _unusable(message: Message, tag: int) -> _RefusalError:
    name = f"{FIELDS[tag].name} ({tag})"
    text = (
        tr("{name} cannot be {value}", name=name, value=message[tag])
        if message[tag]
        else tr("{column} is missing", column=name)
    )
    return _RefusalError(text + ".", _UNSUPPORTED)


def _whole(message: Message, tag: int) -> int:
    if not 0 < (value := Decimal(message[tag] or 0)) <= MAX_QUANTITY or value % 1:
        raise _unusable(message, tag)
    return int(value)


def _price(message: Message, tag: int, lowest: Price = 1) -> Price:
    """A client's floats may carry noise in the far decimals."""
    value = Decimal(message[tag] or "Infinity")
    if (
        not abs(value) < MAX_PRICE
        or abs(value - (near := round(value, 4))) > Decimal("1e-9")
        or not lowest <= to_units(near) <= MAX_PRICE
    ):
        raise _unusable(message, tag)
    return to_units(near)


def _side(message: Message) -> Side:
    if message[54] not in _SIDES:
        raise _unusable(message, 54)
    return _SIDES[message[54]]


def _parties(message: Message) -> Fields:
    tags = [tag for tag, _ in message.fields]
    start = tags.index(453) if 453 in tags else len(tags)
    return [
        *message.fields[start : start + 1],
        *takewhile(lambda field: field[0] in _PARTY_TAGS, message.fields[start + 1 :]),
    ]


class OrderDesk:
    def __init__(self, session: Session, records: Records, reporter: Reporter, tell: Tell) -> None:
        self._session = session
        self._exchange = session.exchange
        self._rulebook = session.setup.rulebook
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

    def _submit(self, command: Command) -> list[Event]:
        events = self._session.submit(command, False, Source.FIX)
        if events and isinstance(first := events[0], Refused):
            raise _RefusalError(first.why, _CODES.get(first.why.reason, _OTHER))
        return events

    def _limit(self, message: Message) -> Price:
        """A rollover's may be negative. A strategy is for the exchange's own terminals (7.4.2)."""
        listing, barred = self._exchange.listings.get(message[55]), Reason.GATEWAY_NO_STRATEGIES
        self._forbid(self._rulebook.reasons[barred], barred, message[55] in self._exchange.strategies.books)
        return _price(message, 44, -MAX_PRICE if listing and listing.instrument.combination else 1)

    def _forbid(self, rule: Cited | None, reason: Reason, applies: bool) -> None:
        if rule is not None and applies:
            raise _RefusalError(self._rulebook.why(reason, rule), _UNSUPPORTED)

    def _client(self, login: Login, name: str, allowed: tuple[str, ...]) -> str:
        if name not in allowed:
            raise _RefusalError(
                self._rulebook.why(Reason.CLIENT_CODE, port=login.port, names=", ".join(allowed)),
                _UNKNOWN_ACCOUNT,
            )
        return name

    def _require_fresh(self, login: Login, name: str) -> None:
        if (login.comp_id, name) in self._reporter.names:
            raise _RefusalError(tr("That ClOrdID has been used today."), _DUPLICATE)
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise _RefusalError(tr("A ClOrdID has from 1 to 64 printable characters."))

    def _own_id(self, login: Login, name: str) -> str:
        names = (f"{login.comp_id}:{name}" + (f"/{turn}" if turn else "") for turn in count())
        return next(each for each in names if not self._exchange.is_taken(each))

    def _order(self, login: Login, message: Message, name: str) -> NewOrder:
        """Its terms, as a new order or as a replacement."""
        kind, lasting, rules = _TYPES.get(message[40]), message[59], self._rulebook.gateways
        if kind is None:
            raise _unusable(message, 40)
        if lasting in _FOR_A_CALL and kind is OrderType.MARKET:
            kind, lasting = _FOR_A_CALL[lasting], ""
        if lasting not in _VALIDITIES:
            raise _unusable(message, 59)
        if lasting == "6" and not (message[432] or message[126]):
            raise _unusable(message, 432)
        display = _whole(message, 111) if Decimal(message[111] or 0) else None
        self._forbid(rules.limit_only, Reason.GATEWAY_LIMIT_ONLY, kind is not OrderType.LIMIT)
        self._forbid(rules.no_iceberg, Reason.GATEWAY_NO_ICEBERG, display is not None)
        return NewOrder(
            name,
            self._client(login, message[1] or login.account, login.order_accounts),
            message[55],
            _side(message),
            _whole(message, 38),
            self._limit(message) if kind in (OrderType.LIMIT, OrderType.STOP) else None,
            kind,
            _VALIDITIES[lasting],
            _price(message, 99) if kind is OrderType.STOP else None,
            display,
            dt.date.fromisoformat(message[432] or message[126][:8]) if lasting == "6" else None,
        )

    def _refuse(
        self, login: Login, message: Message, symbol: str, error: _RefusalError, kind: str = "8"
    ) -> None:
        fields = {
            37: "NONE",
            11: message[11],
            17: self._records.next_id(),
            150: kind,
            39: "8",
            103: error.code,
            55: symbol,
            54: message[54],
        }
        fields |= {
            38: message[38],
            151: 0,
            14: 0,
            6: 0,
            60: time_field(self._exchange.now),
            790: message[790],
            58: error,
        }
        self._tell(login.comp_id, "8", fields.items())

    def _enter(self, command: Command, *orders: Routed) -> list[Event]:
        for order in orders:
            self._reporter.add(order)
        try:
            return self._submit(command)
        except _RefusalError:
            for order in orders:
                self._reporter.forget(order)
            raise

    def _new(self, login: Login, message: Message) -> None:
        if message[97] == "Y" and (login.comp_id, message[11]) in self._reporter.names:
            self._status(login, message)
            return
        try:
            self._require_fresh(login, message[11])
            new = self._order(login, message, self._own_id(login, message[11]))
            echoed = {tag: message[tag] for tag in (54, 40, 59, 432, 58) if message[tag]}
            self._enter(
                new,
                Routed(
                    login.comp_id,
                    new.id,
                    [message[11]],
                    new.account,
                    new.symbol,
                    new.side,
                    new.quantity,
                    echoed,
                    _parties(message),
                    new.price,
                    new.trigger,
                    new.display,
                ),
            )
        except _RefusalError as error:
            self._refuse(login, message, message[55], error)

    def _cross(self, login: Login, message: Message) -> None:
        sides = message.entries(552, 54)
        try:
            if (
                sorted(_side(each) for each in sides) != [BUY, SELL]
                or len({_whole(each, 38) for each in sides}) != 1
                or sides[0][11] == sides[1][11]
            ):
                raise _RefusalError(
                    tr("A cross needs a buyer and a seller of one quantity, each with its own ClOrdID."),
                    _UNSUPPORTED,
                )
            if message[40] != "2":
                raise _unusable(message, 40)
            name, price, orders = self._own_id(login, sides[0][11]), self._limit(message), []
            for each in sorted(sides, key=_side):
                self._require_fresh(login, each[11])
                account = self._client(login, each[1] or login.account, login.order_accounts)
                orders.append(
                    Routed(
                        login.comp_id,
                        name,
                        [each[11]],
                        account,
                        message[55],
                        _side(each),
                        _whole(each, 38),
                        {40: "2", 548: message[548]},
                        _parties(each),
                        price,
                    )
                )
            events = self._enter(
                Cross(name, orders[0].account, orders[1].account, message[55], orders[0].quantity, price),
                *orders,
            )
        except _RefusalError as error:
            for each in sides or [Message([(54, "8")])]:
                self._refuse(login, each, message[55], error)
            return
        if not any(
            isinstance(each, Accepted) for each in events
        ):  # it is announced for a later day (4.2.1.2)
            for order in orders:
                order.ended = "A"
                self._reporter.report(
                    order,
                    "A",
                    self._exchange.now,
                    {58: " ".join(why_text(each.why) for each in events if isinstance(each, Notified))},
                )

    def _change(self, login: Login, message: Message) -> None:
        order, is_cancel = self._reporter.names.get((login.comp_id, message[41])), message.type == "F"
        try:
            if order is None or (message[55], _SIDES.get(message[54])) != (order.symbol, order.side):
                raise _RefusalError(tr("This login has no such order."), _UNKNOWN_ORDER)
            self._require_fresh(login, message[11])
            if not order.leaves:
                raise _RefusalError(self._rulebook.why(Reason.ORDER_FINISHED, id=message[41]), _TOO_LATE)
            if message[41] != order.names[-1]:
                raise _RefusalError(tr("That order is now called {name}.", name=order.names[-1]))
            self._reporter.asking = (order, message)
            self._submit(
                Cancel(order.id, order.account) if is_cancel else self._amendment(login, message, order)
            )
        except _RefusalError as error:
            code = error.code if error.code in (_TOO_LATE, _UNKNOWN_ORDER, _DUPLICATE) else _OTHER
            fields = {
                37: order.id if order else "NONE",
                11: message[11],
                41: message[41],
                39: status_of(order) if order else "8",
            }
            self._tell(
                login.comp_id,
                "9",
                [
                    *fields.items(),
                    (60, time_field(self._exchange.now)),
                    (434, 1 if is_cancel else 2),
                    (102, code),
                    (58, error),
                ],
            )
        finally:
            self._reporter.asking = None

    def _amendment(self, login: Login, message: Message, order: Routed) -> Amend:
        if message[1] not in ("", order.account):
            raise _RefusalError(self._rulebook.why(Reason.NO_RESPECIFYING, port=login.port))
        # A market order that rests, or a stop that has been triggered, is a limit order by now.
        new, rules, standing = (
            self._order(login, message, order.id),
            self._rulebook.gateways,
            self._exchange.orders.get(order.id),
        )
        if message[40] != order.echoed[40] and (
            new.type is not OrderType.LIMIT or not standing or standing.waiting or standing.is_market
        ):
            raise _unusable(message, 40)
        self._forbid(rules.fixed_price, Reason.GATEWAY_FIXED_PRICE, new.price != order.price)
        self._forbid(
            rules.no_change_in_auction,
            Reason.GATEWAY_NO_CHANGE_IN_AUCTION,
            self._exchange.listings[order.symbol].auction is not None,
        )
        validity = new.validity if message[59] and message[59] != order.echoed.get(59, "0") else None
        return Amend(
            order.id,
            new.quantity,
            new.price,
            None if new.trigger == order.trigger else new.trigger,
            None if new.display == order.display else new.display,
            validity,
            new.expires,
            order.account,
        )

    def _status(self, login: Login, message: Message) -> None:
        if (order := self._reporter.names.get((login.comp_id, message[11]))) is None:
            self._refuse(
                login, message, message[55], _RefusalError(tr("This login has no such order."), 5), "I"
            )
        else:
            self._reporter.report(order, "I", self._exchange.now, {790: message[790]})

    def open_orders(self, comp_id: str) -> list[Routed]:
        found = (
            self._reporter.orders.get((order.id, order.side)) for order in self._exchange.orders.values()
        )
        return [order for order in found if order and order.comp_id == comp_id]

    def cancel(self, orders: list[Routed]) -> tuple[int, str]:
        """How many went, and why the first that did not."""
        causes = []
        for order in orders:
            try:
                self._submit(Cancel(order.id, order.account))
            except _RefusalError as error:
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
            fields |= {531: 0, 532: int(scope == "1"), 58: _unusable(message, 55 if scope == "1" else 530)}
        else:
            orders = [
                each
                for each in self.open_orders(login.comp_id)
                if (scope == "7" or each.symbol == message[55])
                and (not message[54] or _SIDES.get(message[54]) is each.side)
            ]
            fields[533], fields[58] = self.cancel(orders)
        self._tell(login.comp_id, "r", [*fields.items(), (60, time_field(self._exchange.now))])

    def _allocate(self, login: Login, message: Message) -> None:
        fields: dict[int, object] = {70: message[70], 60: time_field(self._exchange.now), 87: 0}
        allowed, name = PORTS[login.port][1], f"{login.comp_id}:{message[70][:_LONGEST_NAME]}"
        try:
            if allowed is Respecifying.NEVER:
                raise _RefusalError(self._rulebook.why(Reason.NO_RESPECIFYING, port=login.port))
            if allowed is Respecifying.AFTER_ERROR and not message[58].strip():
                raise _RefusalError(self._rulebook.why(Reason.RESPECIFYING_NEEDS_GROUNDS, port=login.port))
            account = self._client(login, message[1] or login.account, login.order_accounts)
            others = tuple(
                each for each in dict.fromkeys((*login.order_accounts, *login.clients)) if each != account
            )
            shares = tuple(
                (self._client(login, each[79], others), _whole(each, 80)) for each in message.entries(78, 79)
            )
            if message[71] != "0" or _whole(message, 53) != sum(quantity for _, quantity in shares):
                raise _unusable(message, 53 if message[71] == "0" else 71)
            events = self._submit(Allocate(name, account, message[55], _side(message), shares))
            fields[58] = " ".join(explain(each.why) for each in events if isinstance(each, Notified))
        except _RefusalError as error:
            fields |= {87: 1, 88: 0 if error.code == _UNKNOWN_ACCOUNT else 7, 58: error}
        self._tell(login.comp_id, "P", fields.items())
