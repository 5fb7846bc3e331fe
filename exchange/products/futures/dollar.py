"""The dollar settles its futures at the PTAX: a file's or, on a day that has none, the market's own."""

import datetime as dt
from decimal import Decimal

from exchange.core.clock import Time, at
from exchange.core.instruments import FutureTerms
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.units import Price, divide, to_decimal
from exchange.products.futures.underlyings import CashSettled, Listed
from exchange.products.options.corrections import Rates
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.venue import Venue


class DollarState(Stored):
    close: Price = 0  # the spot rate that the futures implied when the last day ended
    surveys: list[Price] = []  # today's
    ptax: dict[dt.date, Decimal] = {}  # of each day that was surveyed


class Dollar(CashSettled):
    expiry_reason = Reason.FUTURE_EXPIRED_AT_PTAX

    def __init__(self, listed: Listed, venue: Venue, rates: Rates, state: DollarState) -> None:
        super().__init__(listed, venue, rates)
        self._state = state
        self._given = dict(rates.ptax)
        self._per = self._rules.final.quoted_per

    def _price_of(self, rate: Decimal) -> Price:
        """The central bank gives four decimals, which also keeps a contract's value in whole cents."""
        return round(rate.scaleb(4)) * self._per

    @property
    def close(self) -> Price:
        return self._state.close or self._price_of(
            self._listed.rate or self._rates.dollar_before(self._venue.date)
        )

    def _set_close(self, close: Price) -> None:
        self._state.close = close

    @property
    def level(self) -> Price:
        return self.implied()

    def _survey_times(self) -> list[Time]:
        """The surveys wait for a market that opens late, but never past its end."""
        timetable = self._venue.timetables[self._rules.segment]
        times = (at(self._venue.date, each) + timetable.delay for each in self._rules.final.surveys)
        return [min(each, timetable.planned[-1] - 1) for each in times]

    def start_day(self) -> None:
        super().start_day()
        self._state.surveys = []
        for time in self._survey_times():
            self._venue.kernel.set_timer(time, Task.SURVEY_DOLLAR)

    def survey(self) -> None:
        state, date = self._state, self._venue.date
        state.surveys.append(self.level)
        if len(state.surveys) == len(self._rules.final.surveys) and date not in self._given:
            state.ptax[date] = to_decimal(max(1, divide(sum(state.surveys), len(state.surveys) * self._per)))

    def end_day(self) -> None:
        self._state.close = self.level

    def final_price(self) -> Price:
        return self._price_of(self._rates.dollar_before(self._venue.date + dt.timedelta(days=1)))

    def known_fixing(self) -> tuple[Time, Price] | None:
        rate = self._given.get(self._venue.date)
        return None if rate is None else (self._survey_times()[-1], self._price_of(rate))

    def fixed_part(self, terms: FutureTerms) -> tuple[float, float]:
        surveys, wanted = self._state.surveys, len(self._rules.final.surveys)
        if not surveys or not self._is_being_fixed(terms):
            return 0.0, 0.0
        if len(surveys) == wanted:
            return 1.0, float(self.final_price())
        if self._venue.date in self._given:  # The file's rate owes nothing to the surveys made here.
            return 0.0, 0.0
        return len(surveys) / wanted, sum(surveys) / len(surveys)
