"""An account holds cash, positions and profit, at average cost."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from exchange.core.instruments import Instrument
from exchange.core.stored import Stored
from exchange.core.terms import Item
from exchange.core.units import CENT, Money, Price, divide


class Position(Stored, gc=False, array_like=True):
    quantity: int = 0  # negative when short
    cost: Money = 0  # what the open quantity was bought for; negative when short
    realised: Money = 0

    def add(self, quantity: int, value: Money) -> None:
        """Adds a trade, whose quantity and value are positive for a purchase and negative for a sale."""
        held = self.quantity
        self.quantity = held + quantity
        if held * quantity >= 0:
            self.cost += value
        elif held * self.quantity >= 0:
            released = divide(self.cost * -quantity, held, CENT)
            self.cost -= released
            self.realised -= value + released
        else:
            reopened = divide(value * self.quantity, quantity, CENT)
            self.realised -= value - reopened + self.cost
            self.cost = reopened

    def cost_of(self, quantity: int | Fraction) -> Money:
        """Returns the cost of a part of the position, which has the position's sign."""
        return divide(self.cost * quantity.numerator, self.quantity * quantity.denominator, CENT)

    def release_fraction(self, times: Fraction) -> None:
        """Realises the cost of the fraction of a unit that multiplying the position by `times` leaves.

        The whole units then keep their own cost, and what is paid for the fraction is set against the rest.
        """
        released = self.cost_of(self.quantity - int(self.quantity * times) / times)
        self.cost -= released
        self.realised -= released

    def resize(self, change: int) -> None:
        """Spreads the same cost over another quantity, as a split or a bonus does."""
        self.quantity += change
        if not self.quantity:
            self.cost, self.realised = 0, self.realised - self.cost

    def reprice(self, change: Money) -> None:
        """Changes the cost of the same quantity or, if nothing is held, the realised profit."""
        if self.quantity:
            self.cost += change
        else:
            self.realised -= change

    def average_price(self, instrument: Instrument) -> Price | None:
        size = self.quantity * instrument.multiplier
        return divide(self.cost * instrument.factor, size) if size else None

    def unrealised(self, instrument: Instrument, mark: Price) -> Money:
        return instrument.value(mark, self.quantity) - self.cost


class Due(Stored, frozen=True, gc=False, array_like=True):
    """A due is what an account is to receive on a date or, if negative, to pay or deliver."""

    arose: dt.date
    settles: dt.date
    item: Item
    asset: str
    quantity: int
    amount: Money


class Limits(Stored, frozen=True, omit_defaults=True):
    check_cash: bool = False
    short_limit: Money | None = None
    order_limit: Money | None = None
    daily_loss: Money | None = None
    day_trade_margin: bool = True


class Client(Stored, frozen=True, omit_defaults=True):
    """This is what the broker has on file for a client (25), and has agreed with it (27.1)."""

    trader: str = ""
    associated_with: str = ""
    on_file: bool = True
    brokerage: Decimal = Decimal(0)  # percent
    per_order: Money = 0


class Account(Stored, omit_defaults=True):
    """Cash and positions count from the trade. `settled` and `custody` follow on the settlement date."""

    name: str
    cash: Money = 0
    broker: str = ""  # the name that the market sees
    simulated: bool = False  # one of the crowd's
    positions: dict[str, Position] = {}
    limits: Limits = Limits()
    client: Client = Client()
    settled: Money = 0
    custody: dict[str, int] = {}
    pending: list[Due] = []  # today's trades and fees join when the next day starts
    costs: Money = 0  # fees, brokerage and fines, over the whole session
    opening: dict[str, Position] = {}  # today's
    opening_profit: Money = 0
    exercised: list[tuple[bool, str, Money]] = []  # today: whether on an index, on what, and the strike value
    charged: tuple[Money, Money] = (0, 0)  # today's fees and brokerage, once the day is over
    adjusted: dict[str, Money] = {}  # what each future's daily settlements have come to

    def opened_with(self, asset: str) -> int:
        return self.opening[asset].quantity if asset in self.opening else 0

    def position(self, asset: str) -> Position:
        return self.positions.get(asset) or self.positions.setdefault(asset, Position())
