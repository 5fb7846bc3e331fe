"""Warns a maker before the day's presence is lost, whichever workspace is open."""

import datetime as dt
from collections.abc import Callable
from functools import partial

from exchange.core.clock import MINUTE, countdown_text
from exchange.core.language import mark, tr
from exchange.engine import Exchange
from exchange.products.makers.contract import Contract
from exchange.products.makers.presence import Standing

WARNING_SLACK = 10 * MINUTE

_NEAR = mark("{symbol} is out of compliance, and has {span} of absence left before the day is a breach.")
_LOST = mark("{symbol} can no longer reach the required presence today.")


def danger(exchange: Exchange, contract: Contract) -> tuple[int, Callable[[], str]] | None:
    """How grave it is, 1 or 2, and what to say."""
    programme, to_come = exchange.programme, exchange.programme.time_to_come(contract)
    slacks = [
        (duty.slack(exchange.now, to_come, programme.least_presence), duty)
        for duty in contract.duties.values()
    ]
    failing = [
        (slack, duty.symbol)
        for slack, duty in slacks
        if slack < 0 or duty.standing not in (Standing.COMPLIES, Standing.NOT_COUNTED)
    ]
    slack, symbol = min(failing, default=(WARNING_SLACK, ""))
    if slack >= min(WARNING_SLACK, to_come):
        return None
    return 1 + (slack < 0), partial(
        tr, _LOST if slack < 0 else _NEAR, symbol=symbol, span=countdown_text(slack)
    )


class PresenceAlarm:
    def __init__(self, exchange: Exchange, account: str) -> None:
        self._exchange = exchange
        self._account = account
        self._told: tuple[dt.date, int] = (dt.date.min, 0)

    def check(self) -> Callable[[], str] | None:
        """Each degree of danger is told once a day."""
        contract, date = self._exchange.programme.in_force(self._account), self._exchange.venue.date
        if contract is None or self._told >= (date, 2) or (found := danger(self._exchange, contract)) is None:
            return None
        told, self._told = self._told, max(self._told, (date, found[0]))
        return found[1] if self._told > told else None
