"""Cuts one account's postings into round trips."""

import copy
import datetime as dt
from bisect import insort_left
from collections.abc import Callable, Mapping

import numpy as np
from msgspec import Struct, field

from exchange.core.clock import Time, date_of
from exchange.core.events import Trade
from exchange.core.terms import BUY, SELL
from exchange.core.units import CENT, Money, divide
from exchange.performance.fee_shares import DayFees, FeeLines
from exchange.performance.figures import RoundTrip, Trading
from exchange.performance.postings import Adjustment, Conversion, Deal, Posting, Tape, Terms
from exchange.venue.clearing.accounts import Position


class _Open(Struct):
    """A trip keeps its own `Position`, so that its arithmetic is the account's."""

    number: int
    trip: RoundTrip
    terms: Terms
    seen: int  # the last trade whose price it has met
    position: Position = field(default_factory=Position)
    entry_value: Money = 0
    exit_value: Money = 0
    exited: int = 0

    def note(self, result: Money) -> None:
        if result < self.trip.mae:
            self.trip.mae = result
        elif result > self.trip.mfe:
            self.trip.mfe = result

    def meet(self, tape: Tape | None, last: int) -> None:
        if tape is not None and (prices := tape.between(self.seen, last)):
            held = self.position
            for price in (min(prices), max(prices)):
                self.note(held.realised + self.terms.value(price, held.quantity) - held.cost)
        self.seen = last

    def reckon(self, gross: Money) -> None:
        trip = self.trip
        trip.gross, trip.entry = gross, self.terms.price(self.entry_value, trip.quantity)
        trip.exit = self.terms.price(self.exit_value, self.exited) if self.exited else None


class RoundTrips:
    """Postings are worked in when they are asked for. A correction plays the day's again from its start."""

    def __init__(self, tapes: Mapping[str, Tape]) -> None:
        self.today: list[Posting] = []
        self._tapes = tapes
        self._done = 0
        self._trips: list[RoundTrip] = []  # by number, which is the order of opening
        self._closed: list[RoundTrip] = []
        self._published: list[RoundTrip] | None = None  # It is the same list until anything changes.
        self._closed_gross: dict[str, Money] = {}
        self._open: dict[str, _Open] = {}
        self._days: dict[dt.date, DayFees] = {}
        self._unsettled: set[dt.date] = set()  # The fees of these days may yet change.
        self._morning = (0, 0, dict[str, Money](), dict[str, _Open]())

    def correct(self, before: Trade, deals: list[Deal]) -> None:
        self.today = [each for each in self.today if not (type(each) is Deal and each.fill == before)]
        for deal in deals:
            insort_left(self.today, deal, key=lambda each: each.after)
        self.replay_day(before.time)

    def replay_day(self, time: Time) -> None:
        opened, closed, gross, positions = self._morning
        del self._trips[opened:], self._closed[closed:]
        self._done, self._closed_gross, self._open = 0, dict(gross), copy.deepcopy(positions)
        for each in self._open.values():
            self._trips[each.number] = each.trip
        self._days.pop(date_of(time), None)
        self._published = None

    def end_day(self, last_trade: int) -> None:
        self._catch_up(last_trade)
        self.today, self._done = [], 0
        self._morning = (
            len(self._trips), len(self._closed), dict(self._closed_gross), copy.deepcopy(self._open)
        )  # fmt: skip

    def trading(
        self,
        last_trade: int,
        today: dt.date,
        fees_on: Callable[[dt.date], FeeLines | None],
        results: Mapping[str, Money],
        profit: Money,
    ) -> Trading:
        """`results` has each asset's realised and unrealised profit, which values the trips that are open."""
        self._catch_up(last_trade)
        for date in self._unsettled & self._days.keys():
            if (lines := fees_on(date)) is not None and self._days[date].charge(lines):
                self._published = None
        self._unsettled &= {today}
        if self._published is None:
            self._write_fees()
            self._published = list(self._closed)
        open_trips = []
        for asset, each in self._open.items():
            each.reckon(results.get(asset, 0) - self._closed_gross.get(asset, 0))
            open_trips.append(trip := copy.copy(each.trip))
            trip.mae, trip.mfe = min(trip.mae, trip.gross), max(trip.mfe, trip.gross)
        return Trading(self._published, open_trips, profit)

    def _write_fees(self) -> None:
        fees = np.zeros(len(self._trips), np.int64)
        for day in self._days.values():
            fees[day.trips] += day.shares
        for trip, share in zip(self._trips, fees.tolist(), strict=True):
            trip.fees = share

    def _catch_up(self, last_trade: int) -> None:
        for posting in self.today[self._done :]:
            asset, self._published = posting.terms.asset, None
            if (held := self._open.get(asset)) is not None:
                held.meet(self._tapes.get(asset), posting.after)
            if isinstance(posting, Deal):
                self._deal(posting)
            elif isinstance(posting, Conversion):
                self._convert(posting)
            elif isinstance(posting, Adjustment) and held is not None:
                self._adjust(held, posting)
        self._done = len(self.today)
        for asset, held in self._open.items():
            held.meet(self._tapes.get(asset), last_trade)

    def _deal(self, deal: Deal) -> None:
        """What passes zero closes one trip and opens the next, at the same price."""
        asset, quantity, value = deal.terms.asset, deal.quantity, deal.value
        if (held := self._open.get(asset)) is not None and held.position.quantity * quantity < 0:
            left = held.position.quantity + quantity
            left *= left * quantity > 0
            reopened = divide(value * left, quantity, CENT) if left else 0
            held.exited += abs(quantity - left)
            held.exit_value += abs(value - reopened)
            self._post(held, deal, quantity - left, value - reopened)
            held, quantity, value = None, left, reopened
        if not quantity:
            return
        if held is None:
            trip = RoundTrip(asset, BUY if quantity > 0 else SELL, deal.time)
            held = self._open[asset] = _Open(len(self._trips), trip, deal.terms, deal.after)
            self._trips.append(trip)
        held.trip.quantity += abs(quantity)
        held.entry_value += abs(value)
        self._post(held, deal, quantity, value)

    def _post(self, held: _Open, deal: Deal, quantity: int, value: Money) -> None:
        held.position.add(quantity, value)
        if deal.fill is not None:
            if (day := self._days.get(date := date_of(deal.time))) is None:
                day = self._days[date] = DayFees()
                self._unsettled.add(date)
            day.add(held.number, deal, abs(quantity))
        self._close_if_flat(held, deal.time)

    def _close_if_flat(self, held: _Open, time: Time) -> None:
        if not held.position.quantity:
            trip, gross = held.trip, held.position.realised
            held.reckon(gross)
            held.note(gross)
            trip.closed = time
            self._closed.append(trip)
            self._closed_gross[trip.symbol] = self._closed_gross.get(trip.symbol, 0) + gross
            del self._open[trip.symbol]

    def _convert(self, conversion: Conversion) -> None:
        time, after, quantity, cost = conversion.time, conversion.after, conversion.quantity, 0
        if (source := self._open.get(conversion.source)) is not None:
            cost = source.position.cost_of(quantity)
            self._deal(Deal(time, after, source.terms, -quantity, -cost))
        self._deal(Deal(time, after, conversion.terms, quantity, cost + conversion.payment))

    def _adjust(self, held: _Open, adjustment: Adjustment) -> None:
        """After a split, the trip's quantity and prices are in the new shares."""
        position, value, now = held.position, held.terms.value, adjustment.quantity
        before, (old, new) = position.quantity, adjustment.settlements
        if now:
            held.exited = divide(held.exited * now, before)
            held.trip.quantity = held.exited + abs(now)
        position.resize(now - before)
        position.reprice(value(new, now) - value(old, before))
        position.realised += adjustment.income
        self._close_if_flat(held, adjustment.time)
