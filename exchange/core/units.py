"""Prices and money: integers of R$0.0001 inside, `Decimal` at the edges.

One scale for every instrument means that a price can be shown without knowing what it prices, and
that a price off the tick reaches the exchange, which refuses it with a reason.
"""

from decimal import Decimal
from typing import TypeAlias

Price: TypeAlias = int
Money: TypeAlias = int

PLACES = 4
SCALE = 10_000
CENT = 100
BASIS_POINTS = 10_000

MAX_PRICE: Price = 10_000_000 * SCALE
MAX_QUANTITY = 1_000_000_000_000
# This caps one order's value, so that thousands of such trades add up within SQLite's 64-bit integers.
MAX_VALUE: Money = 100_000_000_000 * SCALE


def to_units(value: Decimal | str) -> int:
    """Converts reais to units. Raises `ValueError` if the value is not finite or is finer than a unit."""
    scaled = Decimal(value).scaleb(PLACES)
    if not scaled.is_finite() or scaled != scaled.to_integral_value():
        raise ValueError(f"{value} is not a whole number of ten-thousandths")
    return int(scaled)


def to_decimal(units: int) -> Decimal:
    """Converts units to reais, with two decimals or as many more as the value needs."""
    if units % CENT == 0:
        return Decimal(units // CENT).scaleb(-2)
    return Decimal(units).scaleb(-PLACES).normalize()


def divide(amount: int, divisor: int, step: int = 1) -> int:
    """Divides, rounding to the nearest `step`. Halves go away from zero, so a long mirrors a short."""
    if divisor < 0:
        amount, divisor = -amount, -divisor
    steps = (2 * abs(amount) + divisor * step) // (2 * divisor * step)
    return steps * step if amount >= 0 else -steps * step


def to_cent(amount: float) -> Money:
    """Rounds a model's or a statistic's amount, which is in the units of `Money` but is no whole number."""
    return round(amount / CENT) * CENT


def value_of(points: int, factor: int) -> Money:
    """Returns what a price times a quantity is worth, where the price is for `factor` units."""
    return points if factor == 1 else divide(points, factor, CENT)


def percent_of(amount: Money, percent: Decimal) -> Money:
    """Returns a percentage of an amount, rounded to the cent."""
    numerator, denominator = percent.as_integer_ratio()
    return divide(amount * numerator, 100 * denominator, CENT)


def basis_points(percent: Decimal) -> int:
    return int(percent * 100)


def variation(price: Price, centre: Price) -> int:
    """Returns how far `price` lies from `centre`, in basis points."""
    return divide((price - centre) * BASIS_POINTS, centre)
