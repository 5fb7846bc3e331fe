"""A statement holds one account's day: its day trades (15), its fees (27), and the net to settle."""

import datetime as dt
from collections import Counter
from typing import TypeAlias

from msgspec import Struct

from exchange.core.events import Trade
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.terms import BUY, Item, Phase, Schedule, Side
from exchange.core.units import CENT, Money
from exchange.venue.clearing.accounts import Account, Due
from exchange.venue.clearing.fees import FeeLine, fee_line, hedge_allowance
from exchange.venue.trading.venue import Venue

Fills: TypeAlias = tuple[list[Trade], list[Trade]]  # purchases, and sales

_CALLS = (Phase.OPENING, Phase.CLOSING)
_WITH_CASH = frozenset(
    {Schedule.CASH, Schedule.CASH_IN_CALLS, Schedule.CASH_DAY_TRADE, Schedule.EXERCISE, Schedule.FORWARDS}
)
_WITH_FUTURES = frozenset(
    {
        Schedule.STOCK_FUTURES, Schedule.INDEX_FUTURES, Schedule.FUTURES_DAY_TRADE, Schedule.PER_CONTRACT,
        Schedule.PER_CONTRACT_DAY_TRADE, Schedule.MAKER_HEDGE,
    }
)  # fmt: skip


class DayTrade(Struct, frozen=True):
    asset: str
    quantity: int
    bought: Money
    sold: Money


class Statement(Struct, frozen=True):
    day_trades: list[DayTrade]
    fees: list[FeeLine]
    dues: list[Due]

    @property
    def charges(self) -> tuple[Money, Money]:
        """Gives the exchange's fees and the broker's commission."""
        return sum(line.fees for line in self.fees), sum(line.brokerage for line in self.fees)


class Cycle(Struct, frozen=True):
    """A cycle holds the dates on which what arises today settles."""

    today: dt.date
    cash: dt.date
    options: dt.date
    futures: dt.date
    fines: dt.date
    next_month: dt.date

    @classmethod
    def of(cls, venue: Venue) -> "Cycle":
        rule, calendar, date = venue.rulebook.clearing.settlement, venue.calendar, venue.date
        dates = (
            calendar.sessions_after(date, each.count)
            for each in (rule.cash, rule.options, rule.futures, rule.fines)
        )
        cash, options, futures, fines = dates
        return cls(date, cash, options, futures, fines, calendar.first_of_next_month(date))

    def of_fees(self, schedule: Schedule) -> dt.date:
        if schedule is Schedule.MAKER_FUTURES:
            return self.next_month  # 5.3.3 of the circular
        return (
            self.cash
            if schedule in _WITH_CASH
            else self.futures
            if schedule in _WITH_FUTURES
            else self.options
        )


def draw_up(venue: Venue, account: Account, is_maker: bool) -> Statement:
    draft, name = _Draft(venue), account.name
    fills: dict[str, Fills] = {}
    for trade in venue.kernel.register.of(name):
        if (instrument := venue.listings[trade.symbol].instrument).is_package:
            continue
        asset = instrument.asset
        buys, sells = fills.get(asset) or fills.setdefault(asset, ([], []))
        if trade.buy_account == name:
            buys.append(trade)
        if trade.sell_account == name:  # in a fixing, an account may be on both sides
            sells.append(trade)
    dealt = [(venue.listings[asset].instrument, sides) for asset, sides in fills.items()]
    allowance = _allowance(venue, dealt) if is_maker else {}
    for instrument, sides in dealt:
        is_spared = is_maker and instrument.underlying == IBOVESPA
        if instrument.forward is not None:
            draft.add_forwards(instrument, sides)
        elif is_spared and instrument.future is not None:
            draft.add_hedges(instrument, sides, allowance)
        else:
            draft.add(instrument, sides, is_spared)
    for on_index, underlying, value in account.exercised:
        usual = Schedule.INDEX_EXERCISE if on_index else Schedule.EXERCISE
        draft.values[Schedule.MAKER_EXERCISE if is_maker and underlying == IBOVESPA else usual] += value
    return draft.finished(account)


def _allowance(venue: Venue, dealt: list[tuple[Instrument, Fills]]) -> dict[Side, int]:
    """Returns a maker's hedge allowance in cents a point, so that contracts of any size compare."""
    trades = (
        (instrument.option.right, side, trade.quantity * CENT // instrument.factor)
        for instrument, sides in dealt
        if instrument.option and instrument.underlying == IBOVESPA
        for side, trades in zip(Side, sides, strict=True)
        for trade in trades
    )
    return hedge_allowance(venue.rulebook.makers, trades)


class _Draft:
    def __init__(self, venue: Venue) -> None:
        self._rulebook = venue.rulebook
        self._cycle = Cycle.of(venue)
        self._orders: dict[str, Schedule] = {}
        self._day_trades: list[DayTrade] = []
        self._dues: list[Due] = []
        self._fixed: Counter[Schedule] = Counter()
        self.values: Counter[Schedule] = Counter()

    def add(self, instrument: Instrument, sides: Fills, is_spared: bool) -> None:
        """Adds an asset's trades.

        Its first purchases and first sales, as far as they match, are day trades.
        """
        cycle, asset, values = self._cycle, instrument.asset, self.values
        bought, sold = (sum(trade.quantity for trade in trades) for trades in sides)
        matched, totals, offset = min(bought, sold), [0, 0], [0, 0]
        usual, in_calls, day_trade = _schedules(instrument, is_spared)
        base = instrument.close if instrument.future else 0  # the previous settlement price (27.3)
        for place, trades in enumerate(sides):
            left = matched
            for trade in trades:
                price, schedule = trade.price, in_calls if trade.phase in _CALLS else usual
                value = part = instrument.value(price, trade.quantity)
                if left < trade.quantity:
                    part = instrument.value(price, left)
                    values[schedule] += instrument.value(base, trade.quantity - left) or value - part
                self._orders.setdefault(
                    trade.sell_order if place else trade.buy_order, day_trade if left else schedule
                )
                left -= min(left, trade.quantity)
                totals[place] += value
                offset[place] += part
        if matched:
            values[day_trade] += instrument.value(base, 2 * matched) or sum(offset)
            self._day_trades.append(DayTrade(asset, matched, *offset))
        if instrument.fees is not None:
            self._fixed[usual] += instrument.fees[0] * (bought + sold - 2 * matched)
            self._fixed[day_trade] += instrument.fees[1] * 2 * matched
        if instrument.future is not None:
            return  # the daily settlement pays for both
        settles, delivered = (cycle.options, 0) if instrument.option else (cycle.cash, bought - sold)
        if matched:
            self._dues.append(
                Due(cycle.today, settles, Item.DAY_TRADES, asset, 0, offset[1] - offset[0])
            )  # 15.1
        if bought != sold:
            amount = totals[1] - offset[1] - totals[0] + offset[0]
            self._dues.append(Due(cycle.today, settles, Item.TRADES, asset, delivered, amount))

    def add_forwards(self, instrument: Instrument, sides: Fills) -> None:
        for place, trades in enumerate(sides):
            for trade in trades:
                self.values[Schedule.FORWARDS] += instrument.value(trade.price, trade.quantity)
                self._orders.setdefault(trade.sell_order if place else trade.buy_order, Schedule.FORWARDS)

    def add_hedges(self, instrument: Instrument, sides: Fills, allowance: dict[Side, int]) -> None:
        """Adds a maker's futures.

        What passes the allowance gets no day-trade rate (5.3.3.2 of the circular).
        """
        size = CENT * instrument.multiplier // instrument.factor
        beyond = Schedule.MAKER_FUTURES if instrument.fees is None else Schedule.PER_CONTRACT
        for side, trades in zip(Side, sides, strict=True):
            for trade in trades:
                free = min(trade.quantity, allowance[side] // size)
                allowance[side] -= free * size
                if instrument.fees is not None:
                    self._fixed[beyond] += instrument.fees[0] * (trade.quantity - free)
                for schedule, quantity in ((Schedule.MAKER_HEDGE, free), (beyond, trade.quantity - free)):
                    if quantity:
                        self.values[schedule] += instrument.value(instrument.close, quantity)
                        self._orders.setdefault(
                            trade.buy_order if side is BUY else trade.sell_order, schedule
                        )

    def finished(self, account: Account) -> Statement:
        cycle, counts = self._cycle, Counter(self._orders.values())
        fees = [
            fee_line(
                self._rulebook, account.client, each, self.values[each], counts[each], self._fixed.get(each)
            )
            for each in Schedule
            if each in self.values
        ]
        charges: Counter[dt.date] = Counter()
        for line in fees:
            charges[cycle.of_fees(line.schedule)] += line.fees + line.brokerage
        dues = [
            Due(cycle.today, settles, Item.FEES, "", 0, -amount)
            for settles, amount in charges.items()
            if amount
        ]
        return Statement(self._day_trades, fees, self._dues + dues)


def _schedules(instrument: Instrument, is_spared: bool) -> tuple[Schedule, Schedule, Schedule]:
    """Returns the schedules for continuous trading, for the opening and closing calls, and for day trades."""
    if instrument.fees is not None:
        return Schedule.PER_CONTRACT, Schedule.PER_CONTRACT, Schedule.PER_CONTRACT_DAY_TRADE
    if instrument.future is not None:
        usual = Schedule.INDEX_FUTURES if instrument.contract else Schedule.STOCK_FUTURES
        return usual, usual, Schedule.FUTURES_DAY_TRADE
    if instrument.option is None:
        return Schedule.CASH, Schedule.CASH_IN_CALLS, Schedule.CASH_DAY_TRADE
    if is_spared:
        return Schedule.MAKER, Schedule.MAKER, Schedule.MAKER
    return Schedule.OPTIONS, Schedule.OPTIONS, Schedule.OPTIONS_DAY_TRADE
