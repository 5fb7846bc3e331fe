"""The smallest pieces of a rulebook: a value and its clause."""

import datetime as dt
from decimal import Decimal

from exchange.core.stored import Stored


class Cited(Stored, frozen=True, kw_only=True):
    clause: str
    assumed: bool = False


class Percent(Cited, frozen=True):
    percent: Decimal


class Count(Cited, frozen=True):
    count: int


class Amount(Cited, frozen=True):
    reais: Decimal


class Window(Cited, frozen=True):
    start: dt.time
    end: dt.time
