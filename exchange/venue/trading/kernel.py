"""The kernel holds what every book shares: the clock, the timers, the open orders and the new events."""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Protocol

from sortedcontainers import SortedList

from exchange.core.clock import NEVER, Time
from exchange.core.events import Event, Notified, Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.venue.matching.order import Order
from exchange.venue.trading.register import Register


class Task(StrEnum):
    NEXT_PERIOD = auto()
    END_AUCTION = auto()
    PUBLISH_INDEX = auto()
    END_DAY = auto()
    START_DAY = auto()
    REVIEW_REFERENCES = auto()
    ANNOUNCE_SERIES = auto()
    END_WAIVER = auto()
    MARK_OUT = auto()
    OPEN_SIDE_BOOK = auto()
    REVIEW_FUNDS = auto()
    END_HALT = auto()
    UPHOLD_CLAIM = auto()
    START_ROLLOVER_CALL = auto()
    CUT_ROLLOVER_CALL = auto()
    REVIEW_FX = auto()
    BRING_IN_FX = auto()
    SURVEY_DOLLAR = auto()
    REVIEW_MARGINS = auto()
    MAKE_ANNOUNCEMENT = auto()


class Timer(Stored, frozen=True, order=True, array_like=True):
    time: Time
    number: int  # timers of one instant run in the order they were set
    task: Task
    subject: str


def second_leg(order_id: str) -> str:
    """Returns the key of a cross's selling side. Both sides carry its id, and no id holds a line break."""
    return order_id + "\n"


class Accounts(Protocol):
    """This protocol is all that trading needs of the accounts."""

    def settle(self, trade: Trade, instrument: Instrument) -> None: ...

    def broker_of(self, name: str) -> str: ...

    def held(self, name: str, asset: str) -> int: ...


class Kernel:
    __slots__ = (
        "accounts", "alarm", "events", "last_order", "last_timer", "last_trade", "next_due", "now", "orders",
        "register", "timers",
    )  # fmt: skip

    accounts: Accounts

    def __init__(self, now: Time, register: Register) -> None:
        self.now = now
        self.register = register
        self.events: list[Event] = []
        self.orders: dict[str, Order] = {}
        self.timers: SortedList[Timer] = SortedList()
        self.next_due: Time = NEVER  # The first timer's time is read before every command.
        self.last_order = 0
        self.last_trade = 0
        self.last_timer = 0
        self.alarm = False  # the Ibovespa may have reached the circuit breaker

    def set_timer(self, time: Time, task: Task, subject: str = "") -> None:
        self.last_timer += 1
        self.timers.add(Timer(time, self.last_timer, task, subject))
        self.next_due = min(self.next_due, time)

    def pop_timer(self) -> Timer:
        timer = self.timers.pop(0)
        self.next_due = self.timers[0].time if self.timers else NEVER
        return timer

    def replace_timers(self, timers: Iterable[Timer]) -> None:
        self.timers = SortedList(timers)
        self.next_due = self.timers[0].time if self.timers else NEVER

    def drop_timers(self, *tasks: Task) -> None:
        self.replace_timers(timer for timer in self.timers if timer.task not in tasks)

    def notify(self, account: str, symbol: str, why: Why) -> None:
        self.events.append(Notified(self.now, account, symbol, why))

    def find(self, order_id: str, account: str | None = None) -> Order | None:
        order = self.orders.get(order_id)
        if order is None or (account is not None and order.account != account):
            order = self.orders.get(second_leg(order_id))
        return order if order is None or account is None or order.account == account else None

    def close(self, order: Order) -> None:
        """Forgets an order that is no longer open."""
        if self.orders.get(order.id) is order:
            del self.orders[order.id]
        else:
            del self.orders[second_leg(order.id)]
