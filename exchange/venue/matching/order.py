"""This record holds an order for as long as it is open."""

import datetime as dt

from exchange.core.stored import Stored
from exchange.core.terms import OrderType, Side, Validity
from exchange.core.units import Price


class Order(Stored, gc=False, eq=False, omit_defaults=True):
    number: int  # the exchange's own, in order of arrival
    id: str
    account: str
    symbol: str
    side: Side
    price: Price  # the limit; it means nothing on a market order
    quantity: int
    remaining: int
    validity: Validity = Validity.DAY
    type: OrderType = OrderType.LIMIT
    is_market: bool = False  # MOA or MOC: it takes whatever price the fixing gives
    waiting: bool = False  # outside the book: a stop before its trigger, or an MOC before the call
    trigger: Price | None = None
    display: int | None = None  # an iceberg's slice
    hidden: int = 0  # the part of `remaining` that the book does not show
    expires: dt.date | None = None
    entered: int = 0  # when it took its place in the queue

    @property
    def shown(self) -> int:
        return self.remaining - self.hidden

    @property
    def filled(self) -> int:
        return self.quantity - self.remaining

    @property
    def limit(self) -> Price | None:
        return None if self.is_market else self.price
