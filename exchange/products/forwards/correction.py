"""Corrects a forward's value by the dollar (9.7) or by its points (9.8)."""

import datetime as dt
from decimal import Decimal

from exchange.core.forward import Forward
from exchange.core.terms import ForwardKind
from exchange.core.units import CENT, Money, divide
from exchange.products.options.corrections import Rates, monthly_growth
from exchange.rules.calendar import Calendar

_TJLP_YEAR = 360


def corrected_value(contract: Forward, date: dt.date, rates: Rates, calendar: Calendar) -> Money:
    """Returns the contract's value on `date`, by the rates known the day before.

    The correction starts from the rates that were known before the contract's registration.
    """
    kind, start = contract.kind, contract.registered
    if kind in (ForwardKind.DOLLAR, ForwardKind.DOLLAR_POINTS):
        factor = rates.dollar_before(date) / rates.dollar_before(start)
    elif kind is ForwardKind.TR_POINTS:
        factor = round(monthly_growth(rates.tr, start, date, calendar), 8)  # 9.8.4
    elif kind is ForwardKind.TJLP_POINTS:
        daily = round((1 + rates.tjlp / 100) ** (Decimal(1) / _TJLP_YEAR), 10)  # 9.8.5
        factor = daily ** (date - start).days
    else:
        return contract.value
    return divide(int(contract.face * factor * 1000), 1000, CENT)
