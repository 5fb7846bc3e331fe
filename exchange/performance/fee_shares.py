"""Shares each line of a day's fees among the round trips whose fills it was charged on."""

from array import array
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from exchange.core.terms import Phase, Schedule
from exchange.core.units import CENT, Money
from exchange.performance.postings import Deal, Family

FeeLines: TypeAlias = Mapping[Schedule, Money]

_USUAL, _IN_CALLS, _DAY_TRADE = range(3)
_ANY = (_USUAL, _IN_CALLS, _DAY_TRADE)
_CALLS = (Phase.OPENING, Phase.CLOSING)
# The lines that are left out, for exercises and forwards, are charged on no round trip's fills.
_CHARGED_ON = {
    Schedule.CASH: (Family.CASH, (_USUAL,)),
    Schedule.CASH_IN_CALLS: (Family.CASH, (_IN_CALLS,)),
    Schedule.CASH_DAY_TRADE: (Family.CASH, (_DAY_TRADE,)),
    Schedule.OPTIONS: (Family.OPTIONS, (_USUAL, _IN_CALLS)),
    Schedule.OPTIONS_DAY_TRADE: (Family.OPTIONS, (_DAY_TRADE,)),
    Schedule.MAKER: (Family.OPTIONS, _ANY),
    Schedule.STOCK_FUTURES: (Family.FUTURES, (_USUAL, _IN_CALLS)),
    Schedule.INDEX_FUTURES: (Family.FUTURES, (_USUAL, _IN_CALLS)),
    Schedule.FUTURES_DAY_TRADE: (Family.FUTURES, (_DAY_TRADE,)),
    Schedule.MAKER_HEDGE: (Family.FUTURES, _ANY),
    Schedule.MAKER_FUTURES: (Family.FUTURES, _ANY),
    Schedule.PER_CONTRACT: (Family.PER_CONTRACT, (_USUAL, _IN_CALLS)),
    Schedule.PER_CONTRACT_DAY_TRADE: (Family.PER_CONTRACT, (_DAY_TRADE,)),
}
_WIDTH = 6


class DayFees:
    """One account's fills of one day. A day may have tens of thousands, so they are kept as arrays."""

    def __init__(self) -> None:
        self._fills: dict[tuple[str, Family], array[int]] = {}
        self._charged: object = None
        self.trips: NDArray[np.int64] = np.zeros(0, np.int64)  # by their numbers
        self.shares: NDArray[np.int64] = np.zeros(0, np.int64)

    def add(self, trip: int, deal: Deal, quantity: int) -> None:
        """Notes that a trip took this much of a fill, since a reversal gives one fill to two trips."""
        assert deal.fill is not None
        terms, key = deal.terms, (deal.terms.asset, deal.terms.family)
        # A line is shared by value or, where each contract has its fee, by that fee.
        each = terms.fees if terms.family is Family.PER_CONTRACT else (abs(deal.value // deal.quantity),) * 2
        if (fills := self._fills.get(key)) is None:
            fills = self._fills[key] = array("q")
        fills.extend((trip, deal.quantity > 0, quantity, deal.fill.phase in _CALLS, *each))
        self._charged = None

    def charge(self, lines: FeeLines) -> bool:
        """Gives each trip whole cents, which add up to each line. Says whether there was anything new."""
        if lines == self._charged or not self._fills:
            return False
        self._charged, parts = lines, [self._weights(each) for each in self._fills.values()]
        sizes = [len(trips) for trips, _ in parts]
        families = np.repeat([family for _, family in self._fills], sizes)
        self.trips, places = np.unique(np.concatenate([trips for trips, _ in parts]), return_inverse=True)
        weights, self.shares = np.hstack([each for _, each in parts]), np.zeros(len(self.trips), np.int64)
        for schedule, amount in lines.items():
            if schedule not in _CHARGED_ON:
                continue
            family, kinds = _CHARGED_ON[schedule]
            reached = np.bincount(places, weights[list(kinds)].sum(0) * (families == family)).cumsum()
            if reached[-1]:
                cents = np.rint(reached / reached[-1] * (amount // CENT)).astype(np.int64)
                self.shares += np.diff(cents, prepend=0) * CENT
        return True

    @staticmethod
    def _weights(fills: "array[int]") -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """An asset's first purchases and first sales, as far as they match, are day trades (15)."""
        trips, is_bought, quantity, in_calls, usual, day_trade = np.array(fills).reshape(-1, _WIDTH).T
        bought, sold = (quantity * is_bought).cumsum(), (quantity * (1 - is_bought)).cumsum()
        earlier = np.where(is_bought, bought, sold) - quantity
        matched = np.clip(min(bought[-1], sold[-1]) - earlier, 0, quantity).astype(float)
        rest = (quantity - matched) * usual
        return trips, np.array([rest * (1 - in_calls), rest * in_calls, matched * day_trade])
