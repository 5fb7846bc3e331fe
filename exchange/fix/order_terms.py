"""Reads the terms in a login's messages, and holds them to the gateways' rules (7.4). It sends nothing."""

import datetime as dt
from decimal import Decimal
from itertools import takewhile

from exchange.core.commands import Allocate, Amend, NewOrder
from exchange.core.language import tr
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, SELL, OrderType, Side, Validity
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_units
from exchange.engine import Exchange
from exchange.fix.codec import Fields, Message
from exchange.fix.records import Routed
from exchange.fix.tables import FIELDS
from exchange.rules.cited import Cited
from exchange.simulation.scenario.logins import PORTS, Login, Respecifying
from exchange.text.wording import why_text

SIDES_BY_CODE = {"1": BUY, "2": SELL, "5": SELL}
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
OTHER, UNSUPPORTED, DUPLICATE, UNKNOWN_ACCOUNT = 99, 11, 6, 15  # OrdRejReason


class RefusalError(Exception):
    def __init__(self, cause: str | Why, code: int = OTHER) -> None:
        super().__init__(why_text(cause) if isinstance(cause, Why) else cause)
        self.code = code


def unusable(message: Message, tag: int) -> RefusalError:
    name = f"{FIELDS[tag].name} ({tag})"
    text = (
        tr("{name} cannot be {value}", name=name, value=message[tag])
        if message[tag]
        else tr("{column} is missing", column=name)
    )
    return RefusalError(text + ".", UNSUPPORTED)


def whole_in(message: Message, tag: int) -> int:
    if not 0 < (value := Decimal(message[tag] or 0)) <= MAX_QUANTITY or value % 1:
        raise unusable(message, tag)
    return int(value)


def _price(message: Message, tag: int, lowest: Price = 1) -> Price:
    """Reads a price from a tag, allowing for the noise that a client's floats carry in the far decimals."""
    value = Decimal(message[tag] or "Infinity")
    if (
        not abs(value) < MAX_PRICE
        or abs(value - (near := round(value, 4))) > Decimal("1e-9")
        or not lowest <= to_units(near) <= MAX_PRICE
    ):
        raise unusable(message, tag)
    return to_units(near)


def side_in(message: Message) -> Side:
    if message[54] not in SIDES_BY_CODE:
        raise unusable(message, 54)
    return SIDES_BY_CODE[message[54]]


def parties_in(message: Message) -> Fields:
    tags = [tag for tag, _ in message.fields]
    start = tags.index(453) if 453 in tags else len(tags)
    return [
        *message.fields[start : start + 1],
        *takewhile(lambda field: field[0] in _PARTY_TAGS, message.fields[start + 1 :]),
    ]


class Terms:
    """Turns messages into commands. Each method raises `RefusalError` for what the gateway does not take."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._rulebook = exchange.market.rulebook

    def limit(self, message: Message) -> Price:
        """Reads the limit price, which may be negative for a rollover.

        An order in a strategy is refused, since those are for the exchange's own terminals (7.4.2).
        """
        listing, barred = self._exchange.listings.get(message[55]), Reason.GATEWAY_NO_STRATEGIES
        self._forbid(self._rulebook.reasons[barred], barred, message[55] in self._exchange.combinations.books)
        return _price(message, 44, -MAX_PRICE if listing and listing.instrument.combination else 1)

    def _forbid(self, rule: Cited | None, reason: Reason, applies: bool) -> None:
        if rule is not None and applies:
            raise RefusalError(self._rulebook.why(reason, rule), UNSUPPORTED)

    def _client(self, login: Login, name: str, allowed: tuple[str, ...]) -> str:
        if name not in allowed:
            raise RefusalError(
                self._rulebook.why(Reason.CLIENT_CODE, port=login.port, names=", ".join(allowed)),
                UNKNOWN_ACCOUNT,
            )
        return name

    def account(self, login: Login, message: Message) -> str:
        return self._client(login, message[1] or login.account, login.order_accounts)

    def order(self, login: Login, message: Message, name: str) -> NewOrder:
        """Reads the terms of a new order, or of an order's replacement."""
        kind, lasting, rules = _TYPES.get(message[40]), message[59], self._rulebook.gateways
        if kind is None:
            raise unusable(message, 40)
        if lasting in _FOR_A_CALL and kind is OrderType.MARKET:
            kind, lasting = _FOR_A_CALL[lasting], ""
        if lasting not in _VALIDITIES:
            raise unusable(message, 59)
        if lasting == "6" and not (message[432] or message[126]):
            raise unusable(message, 432)
        display = whole_in(message, 111) if Decimal(message[111] or 0) else None
        self._forbid(rules.limit_only, Reason.GATEWAY_LIMIT_ONLY, kind is not OrderType.LIMIT)
        self._forbid(rules.no_iceberg, Reason.GATEWAY_NO_ICEBERG, display is not None)
        return NewOrder(
            name,
            self.account(login, message),
            message[55],
            side_in(message),
            whole_in(message, 38),
            self.limit(message) if kind in (OrderType.LIMIT, OrderType.STOP) else None,
            kind,
            _VALIDITIES[lasting],
            _price(message, 99) if kind is OrderType.STOP else None,
            display,
            dt.date.fromisoformat(message[432] or message[126][:8]) if lasting == "6" else None,
        )

    def amendment(self, login: Login, message: Message, order: Routed) -> Amend:
        if message[1] not in ("", order.account):
            raise RefusalError(self._rulebook.why(Reason.NO_RESPECIFYING, port=login.port))
        new, rules = self.order(login, message, order.id), self._rulebook.gateways
        standing = self._exchange.orders.get(order.id)
        # A market order that rests, or a stop that has been triggered, is a limit order by now.
        is_limit = standing is not None and not (standing.waiting or standing.is_market)
        if message[40] != order.echoed[40] and not (is_limit and new.type is OrderType.LIMIT):
            raise unusable(message, 40)
        in_auction = self._exchange.listings[order.symbol].auction is not None
        self._forbid(rules.fixed_price, Reason.GATEWAY_FIXED_PRICE, new.price != order.price)
        self._forbid(rules.no_change_in_auction, Reason.GATEWAY_NO_CHANGE_IN_AUCTION, in_auction)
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

    def allocation(self, login: Login, message: Message, name: str) -> Allocate:
        allowed = PORTS[login.port][1]
        if allowed is Respecifying.NEVER:
            raise RefusalError(self._rulebook.why(Reason.NO_RESPECIFYING, port=login.port))
        if allowed is Respecifying.AFTER_ERROR and not message[58].strip():
            raise RefusalError(self._rulebook.why(Reason.RESPECIFYING_NEEDS_GROUNDS, port=login.port))
        account = self.account(login, message)
        known = dict.fromkeys((*login.order_accounts, *login.clients))
        others = tuple(each for each in known if each != account)
        shares = tuple(
            (self._client(login, each[79], others), whole_in(each, 80)) for each in message.entries(78, 79)
        )
        if message[71] != "0":
            raise unusable(message, 71)
        if whole_in(message, 53) != sum(quantity for _, quantity in shares):
            raise unusable(message, 53)
        return Allocate(name, account, message[55], side_in(message), shares)
