"""Everything that can be asked of the exchange. Sessions store these by tag and field name."""

import datetime as dt
from typing import TypeAlias

from msgspec import Struct

from exchange.core.terms import OrderType, Side, Validity
from exchange.core.units import Price


class _Command(Struct, frozen=True, gc=False, omit_defaults=True, tag_field="action"):
    id: str  # the sender's own name for the order


class NewOrder(_Command, frozen=True, tag="new"):
    account: str
    symbol: str
    side: Side
    quantity: int
    price: Price | None = None
    type: OrderType = OrderType.LIMIT
    validity: Validity = Validity.DAY
    trigger: Price | None = None
    display: int | None = None
    expires: dt.date | None = None


class Amend(_Command, frozen=True, tag="amend"):
    """What is left as `None` stays as it is."""

    quantity: int | None = None  # the new total, fills included
    price: Price | None = None
    trigger: Price | None = None
    display: int | None = None
    validity: Validity | None = None
    expires: dt.date | None = None
    account: str | None = None  # if given, the order must be this account's


class Cancel(_Command, frozen=True, tag="cancel"):
    account: str | None = None


class Cross(_Command, frozen=True, tag="cross"):
    """One broker's buyer and seller, registered together (13.2)."""

    buyer: str
    seller: str
    symbol: str
    quantity: int
    price: Price


Command: TypeAlias = NewOrder | Amend | Cancel | Cross


def action_of(command: Command) -> str:
    return str(command.__struct_config__.tag)
