"""A forward contract (9.5), and the commands that its parties may send."""

import datetime as dt
from decimal import Decimal
from typing import TypeAlias

from exchange.core.rulings import BaseCommand
from exchange.core.stored import Stored
from exchange.core.terms import ForwardKind, ForwardStatus, Side
from exchange.core.units import Money, Price


class Forward(Stored, frozen=True, array_like=True):
    number: int
    symbol: str
    underlying: str
    kind: ForwardKind
    buyer: str
    seller: str
    quantity: int
    rate: Price  # percent, over the whole term
    registered: dt.date
    maturity: dt.date
    face: Money  # as it was agreed
    value: Money  # as corrected since
    retained: Money = 0  # what a substitution left over (9.6)
    status: ForwardStatus = ForwardStatus.OPEN
    settles: dt.date | None = None  # once it is no longer open


class DeclareForward(BaseCommand, frozen=True, tag="statement"):
    """Declares one side of a financing: a TV (9.10.1) or, with `trade`, a TVR (9.10.2)."""

    account: str
    counterparty: str  # an account, or its broker
    symbol: str  # the forward's code
    side: Side  # in the forward; the cash side is the opposite
    quantity: int
    days: int
    rate: Price
    price: Price | None = None  # of the cash side; a TVR's is its trade's
    trade: str = ""  # the purchase to reverse: its number, or its order's id
    renews: int | None = None  # the contract that this one replaces (9.2)
    minutes: int | None = None  # of a financing auction (9.3)


class WithdrawStatement(BaseCommand, frozen=True, tag="withdraw"):
    account: str
    statement: str


class SettleForward(BaseCommand, frozen=True, tag="settle"):
    """Settles a forward before maturity, in full or by difference against the day's sale of the shares."""

    account: str
    contract: int
    quantity: int | None = None
    by_difference: bool = False


class Substitute(BaseCommand, frozen=True, tag="substitute"):
    """Swaps a flexible forward's shares, sold today, for others that were bought today (9.6)."""

    account: str
    contract: int
    symbol: str
    quantity: int


class TransferForward(BaseCommand, frozen=True, tag="transfer"):
    """Transfers one side of a forward in points to another party, at a premium or a discount (9.8.6)."""

    account: str
    contract: int
    counterparty: str
    amount: Money | None = None  # the price of the contract
    percent: Decimal | None = None  # or its premium over the contract's value


ForwardCommand: TypeAlias = DeclareForward | WithdrawStatement | SettleForward | Substitute | TransferForward
