"""Reads the terms in a login's messages, and holds them to the gateways' rules (7.4). It sends nothing."""

import datetime as dt
import re
from collections.abc import Collection
from contextlib import suppress
from decimal import Decimal
from itertools import takewhile

from exchange.core.clock import DAY, date_of
from exchange.core.commands import Allocate, Amend, NewOrder
from exchange.core.language import tr
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, SELL, OrderType, Side, Validity
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price, to_units
from exchange.engine import Exchange
from exchange.fix.codec import Fields, Message
from exchange.fix.records import Routed
from exchange.fix.tables import FIELDS
from exchange.fix.times import market_time
from exchange.rules.cited import Cited
from exchange.simulation.scenario.logins import PORTS, Login, Respecifying
from exchange.text.wording import why_text
from exchange.venue.clearing.statement import Cycle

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
# Each of these would change how an order executes, unless it is 0 or the value after its colon.
_INSTRUCTIONS = {
    int(tag): (name, values.split(","))
    for tag, name, values in re.findall(
        r"(\d+) (\w+):?(\S*)",
        """15 Currency:BRL 63 SettlType:0 64 SettlDate 152 CashOrderQty 168 EffectiveTime 210 MaxShow
        211 PegOffsetValue 336 TradingSessionID:1 388 DiscretionInst 389 DiscretionOffsetValue 423 PriceType:2
        516 OrderPercent 625 TradingSessionSubID 835 PegMoveType 836 PegOffsetType 837 PegLimitType
        838 PegRoundDirection 840 PegScope 841 DiscretionMoveType 842 DiscretionOffsetType
        843 DiscretionLimitType 844 DiscretionRoundDirection 846 DiscretionScope 847 TargetStrategy
        848 TargetStrategyParameters 849 ParticipationRate 35001 ProtectionPrice 35487 RoutingInstruction
        35539 SelfTradePreventionInstruction""",
    )
}
_ALL_OR_NONE = "G"
_HARMLESS_EXEC_INSTS = {"1", "5", "B"}  # Not held, held and free to cross ask nothing of an exchange.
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


def _not_honoured(name: str, tag: int, value: str) -> RefusalError:
    field = f"{name} ({tag})"
    text = tr(
        "{name}={value} cannot be honoured in this order, which is refused rather than sent without it.",
        name=field,
        value=value,
    )
    return RefusalError(text, UNSUPPORTED)


def refuse_if_given(message: Message, *tags: int) -> None:
    """Refuses terms that this kind of order has no use for. Many clients write 0 for what they leave out."""
    for tag in tags:
        if message[tag].strip("0."):
            raise _not_honoured(FIELDS[tag].name, tag, message[tag])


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

    def check_instructions(self, login: Login, message: Message, allowed: Collection[str] = ()) -> None:
        """Refuses every instruction that is not honoured, apart from the `allowed` values of ExecInst."""
        for tag, value in message.fields:
            if tag in _INSTRUCTIONS and not self._changes_nothing(login, message, tag, value):
                raise _not_honoured(_INSTRUCTIONS[tag][0], tag, value)
            if tag == 18 and (others := set(value.replace(" ", "")) - {*_HARMLESS_EXEC_INSTS, *allowed}):
                raise _not_honoured(FIELDS[tag].name, tag, min(others))

    def _changes_nothing(self, login: Login, message: Message, tag: int, value: str) -> bool:
        if not value.strip("0.") or value.upper() in _INSTRUCTIONS[tag][1]:
            return True
        with suppress(ArithmeticError, ValueError):
            if tag == 210:
                return Decimal(value) >= Decimal(message[38])
            if tag == 168:
                return market_time(value, login.local_time) <= self._exchange.now
        listing = self._exchange.listings.get(message[55])
        is_cash = listing is not None and listing.instrument.is_cash
        return tag == 64 and is_cash and value == f"{Cycle.of(self._exchange.venue).cash:%Y%m%d}"

    def _minimum(self, message: Message) -> int | None:
        """Shares trade in whole lots, so a minimum within a lot is met only by that whole lot."""
        if not Decimal(message[110] or 0):
            return None
        listing = self._exchange.listings.get(message[55])
        lot = listing.instrument.lot if listing else 1
        return -(-whole_in(message, 110) // lot) * lot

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
        """Gives the account that a message trades for, unless its broker's port is suspended (7.6.1)."""
        name = self._client(login, message[1] or login.account, login.order_accounts)
        if why := self._exchange.office.port_bar(login.account, login.port):
            raise RefusalError(why)
        return name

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
        # An order rests without a minimum, so all-or-none can be kept only by one that never rests.
        is_new, validity = message.type == "D", _VALIDITIES[lasting]
        self.check_instructions(
            login, message, _ALL_OR_NONE if is_new and validity in (Validity.IOC, Validity.FOK) else ()
        )
        refuse_if_given(message, *(110,) * (not is_new))
        if lasting != "6" and (message[432] or message[126]):
            is_today = lasting != "1" and self._last_day(login, message) == self._exchange.venue.date
            refuse_if_given(message, *(432, 126) * (not is_today))
        if is_new:  # A replacement may repeat the price or the trigger that its order has come to have.
            is_limited = kind in (OrderType.LIMIT, OrderType.STOP)
            refuse_if_given(message, *(44,) * (not is_limited), *(99,) * (kind is not OrderType.STOP))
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
            Validity.FOK if _ALL_OR_NONE in message[18] else validity,
            _price(message, 99) if kind is OrderType.STOP else None,
            display,
            self._last_day(login, message) if lasting == "6" else None,
            self._minimum(message),
        )

    def _last_day(self, login: Login, message: Message) -> dt.date:
        """An order lasts for whole sessions, so an ExpireTime within trading hours cannot be honoured."""
        if not message[126]:
            return dt.date.fromisoformat(message[432])
        venue = self._exchange.venue
        listing = self._exchange.listings.get(message[55])
        timetable = listing.timetable if listing else venue.timetable
        try:
            moment = market_time(message[126], login.local_time)
            opens, closes = timetable.starts[0] % DAY, timetable.regular_end() % DAY
            # Release 0.1.0 read only the date, and a login that it stored may still write it with midnight.
            date = date_of(moment - DAY * (moment % DAY <= opens and not login.local_time))
        except OverflowError:
            raise unusable(message, 126) from None
        if opens < moment % DAY < closes or message[432] not in ("", f"{date:%Y%m%d}", message[126][:8]):
            raise _not_honoured(FIELDS[126].name, 126, message[126])
        return dt.date.fromisoformat(message[432]) if message[432] else date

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
