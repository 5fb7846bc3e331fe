"""These records hold all that the clearinghouse knows, as plain data."""

import datetime as dt

from exchange.core.clock import Time
from exchange.core.fx_terms import (
    CURRENCIES,
    DOLLARS,
    Asset,
    BalanceStatus,
    Deal,
    FxSanction,
    Pot,
    Stage,
    Step,
)
from exchange.core.stored import Stored
from exchange.core.units import Money, Price
from exchange.venue.matching.order import Order

Holder = tuple[Pot, str]


class Balance(Stored):
    """A balance is an agent's net for one date (FX 13). A credit is positive."""

    dollars: Money = 0
    reais: Money = 0
    charges: Money = 0
    equalisation: Money = 0  # for deals at off-market rates (FX 17.1.2)
    paid: dict[Asset, Money] = {}  # less what it has received
    status: BalanceStatus = BalanceStatus.OPEN
    unconfirmed: bool = False

    def principal(self, currency: Asset) -> Money:
        """Returns what is still to move in `currency`, without the charges."""
        return (self.dollars if currency is DOLLARS else self.reais) + self.paid.get(currency, 0)

    def net(self, currency: Asset) -> Money:
        return self.principal(currency) - (0 if currency is DOLLARS else self.charges)

    @property
    def debits(self) -> dict[Asset, Money]:
        return {each: -self.net(each) for each in CURRENCIES if self.net(each) < 0}

    @property
    def owes_principal(self) -> bool:
        return any(self.principal(each) < 0 for each in CURRENCIES)

    @property
    def is_open(self) -> bool:
        return self.status in (BalanceStatus.OPEN, BalanceStatus.LATE)

    def note_paid(self, currency: Asset, amount: Money) -> None:
        self.paid[currency] = self.paid.get(currency, 0) + amount


class Grant(Stored):
    """A grant holds the limits that an agent gives an intermediary, in whole dollars (FX 11.3)."""

    exposure: int
    largest_order: int
    traded: int = 0  # today, net


class Call(Stored):
    due: Time
    deals: list[int] = []  # electronic ones that were made without their collateral


class Agent(Stored):
    name: str
    limit: int  # whole dollars
    stage: Stage = Stage.AUTHORISED
    is_provider: bool = False  # a correspondent or the substitute: it needs no collateral, and never fails
    automatic: bool = False
    share: Money = 0  # of the fund, when it is whole
    share_due: dt.date | None = None
    next_limit: tuple[dt.date, int] | None = None
    balances: dict[dt.date, Balance] = {}
    grants: dict[str, Grant] = {}
    call: Call | None = None
    in_default: bool = False
    debts: list[tuple[Holder, Money]] = []  # to whoever paid in its place
    late_on: list[dt.date] = []
    insolvent: bool = False
    out_until: Time = 0

    @property
    def debt(self) -> Money:
        return sum(amount for _, amount in self.debts)

    @property
    def open_balances(self) -> dict[dt.date, Balance]:
        return {date: each for date, each in self.balances.items() if each.is_open}


class Correspondent(Stored):
    name: str
    line: int  # whole dollars a day (FX 17.1.3)
    spread: Price  # either side of the market's rate
    group: str = ""  # the agent of the same conglomerate
    used: Money = 0


class Cover(Stored, frozen=True):
    """A cover is the part of a failed balance that one correspondent has stepped into."""

    correspondent: str
    dollars: Money
    reais: Money
    rate: Price


class Failure(Stored):
    account: str
    overdue: Money  # in reais
    collateral: Money  # for the repo's costs and the rate's variation
    covers: list[Cover] = []
    fined: bool = False


class Penalty(Stored):
    number: int
    date: dt.date
    name: str
    sanction: FxSanction
    until: dt.date | None = None  # a suspension's last day; without one it lasts until reinstatement
    appealed: bool = False
    decided: bool = False
    overturned: bool = False


class Day(Stored):
    times: dict[Step, Time] = {}
    done: list[Step] = []
    excused: int = 0  # how much later than usual the debtors could pay
    down_until: Time = 0
    dollars_from: Time = 0  # when an outage has put off the payout, its usual time (FX 14.2)
    failures: list[Failure] = []
    rates: list[tuple[Price, int]] = []  # and quantities, of the deals contracted


class FxState(Stored):
    rate: Price  # what balances are marked to
    average: Price  # the TCAM: of the last day that had deals
    holidays: list[dt.date]  # New York's, and days that were lost or declared
    day: Day
    agents: dict[str, Agent] = {}
    correspondents: list[Correspondent] = []
    intermediaries: tuple[str, ...] = ()
    money: dict[Pot, dict[str, dict[Asset, Money]]] = {}
    shut: list[dt.date] = []  # without trading either
    orders: dict[str, Order] = {}  # in order of arrival; an order's symbol is its book's days
    routed: dict[str, str] = {}  # the intermediary of an order
    deals: dict[int, Deal] = {}  # until they settle
    pending: list[int] = []  # those that await a message or collateral
    last_deal: int = 0
    penalties: list[Penalty] = []
    deficits: dict[str, list[Money]] = {}  # of each stress test, on its latest days
