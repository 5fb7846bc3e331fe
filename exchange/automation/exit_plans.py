"""A stop and a target as a trader thinks of them: in ticks, in points or in reais."""

import math
from decimal import Decimal
from enum import StrEnum, auto
from fractions import Fraction
from typing import TypeVar

from msgspec.structs import replace

from exchange.core.commands import WithExits
from exchange.core.instruments import Instrument
from exchange.core.stored import Stored
from exchange.core.units import SCALE, Price

C = TypeVar("C", bound=WithExits)


class Unit(StrEnum):
    TICKS = auto()
    POINTS = auto()  # A stock's point is a real.
    REAIS = auto()  # for the order's whole quantity
    PRICE = auto()  # The stop and the target are prices, and the other two are in points.


class ExitPlan(Stored, frozen=True, omit_defaults=True):
    unit: Unit = Unit.TICKS
    stop: Decimal | None = None
    target: Decimal | None = None
    trail: Decimal | None = None
    break_even: Decimal | None = None

    def __bool__(self) -> bool:
        return any(each is not None for each in (self.stop, self.target, self.trail, self.break_even))

    def onto(self, command: C, instrument: Instrument, quantity: int) -> C:
        """Returns the command with these exits. A sum in reais is never lost by more, nor made by less."""
        if not self:
            return command

        def distance(figure: Decimal | None, rounds_up: bool = False) -> Price | None:
            if figure is None:
                return None
            if self.unit in (Unit.POINTS, Unit.PRICE):
                return round(figure * SCALE)
            ticks = Fraction(figure)
            if self.unit is Unit.REAIS:
                ticks *= Fraction(SCALE * instrument.factor, instrument.tick * instrument.multiplier)
                ticks /= max(1, quantity)
            whole = math.ceil(ticks) if rounds_up else math.floor(ticks)
            return instrument.tick * (max(1, whole) if figure > 0 else whole)

        return replace(
            command, stop_loss=distance(self.stop), take_profit=distance(self.target, rounds_up=True),
            trail=distance(self.trail), break_even=distance(self.break_even, rounds_up=True),
            from_fill=self.unit is not Unit.PRICE,
        )  # fmt: skip


USUAL_PLANS = (
    ExitPlan(stop=Decimal(10), target=Decimal(20)),
    ExitPlan(stop=Decimal(30), target=Decimal(60), break_even=Decimal(30)),
    ExitPlan(trail=Decimal(20)),
    ExitPlan(Unit.REAIS, Decimal(100), Decimal(200)),
)
