"""One account's day: its day trades (15), its fees (27), and the net that it has to settle."""

import datetime as dt
from collections import Counter

from msgspec import Struct

from exchange.clearing.accounts import Account, Due
from exchange.clearing.fees import SETTLE_WITH_OPTIONS, FeeLine, fee_line
from exchange.core.events import Trade
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.terms import Item, Phase, Schedule
from exchange.core.units import Money
from exchange.trading.floor import Floor

_CALLS = (Phase.OPENING, Phase.CLOSING)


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
        """The exchange's, and the broker's."""
        return sum(line.fees for line in self.fees), sum(line.brokerage for line in self.fees)


class Cycle(Struct, frozen=True):
    """When what arises today settles."""

    today: dt.date
    cash: dt.date
    options: dt.date
    fines: dt.date

    @classmethod
    def of(cls, floor: Floor) -> "Cycle":
        rule = floor.rulebook.clearing.settlement
        counts = (rule.cash.count, rule.options.count, rule.fines.count)
        return cls(floor.date, *(floor.calendar.sessions_after(floor.date, count) for count in counts))


def draw_up(floor: Floor, account: Account, is_maker: bool) -> Statement:
    """The day's first purchases and first sales of an asset, as far as they match, are its day trades."""
    cycle, name = Cycle.of(floor), account.name
    fills: dict[str, tuple[list[Trade], list[Trade]]] = {}
    for trade in floor.tape.register.of(name):
        asset = floor.listings[trade.symbol].instrument.asset
        buys, sells = fills.get(asset) or fills.setdefault(asset, ([], []))
        if trade.buy_account == name:
            buys.append(trade)
        if trade.sell_account == name:  # in a fixing, an account may be on both sides
            sells.append(trade)
    values: Counter[Schedule] = Counter()
    orders: dict[str, Schedule] = {}
    day_trades, dues = [], []
    for asset, sides in fills.items():
        instrument = floor.listings[asset].instrument
        bought, sold = (sum(trade.quantity for trade in trades) for trades in sides)
        matched, totals, offset = min(bought, sold), [0, 0], [0, 0]
        usual, in_calls, day_trade = _schedules(instrument, is_maker)
        for place, trades in enumerate(sides):
            left = matched
            for trade in trades:
                value = part = instrument.value(trade.price, trade.quantity)
                schedule = in_calls if trade.phase in _CALLS else usual
                if left < trade.quantity:
                    part = instrument.value(trade.price, left)
                    values[schedule] += value - part
                orders.setdefault(
                    trade.sell_order if place else trade.buy_order, day_trade if left else schedule
                )
                left -= min(left, trade.quantity)
                totals[place] += value
                offset[place] += part
        settles = cycle.options if instrument.option else cycle.cash
        if matched:
            values[day_trade] += sum(offset)
            day_trades.append(DayTrade(asset, matched, *offset))
            dues.append(Due(cycle.today, settles, Item.DAY_TRADES, asset, 0, offset[1] - offset[0]))  # 15.1
        if bought != sold:
            amount = totals[1] - offset[1] - totals[0] + offset[0]
            dues.append(
                Due(
                    cycle.today,
                    settles,
                    Item.TRADES,
                    asset,
                    0 if instrument.option else bought - sold,
                    amount,
                )
            )
    for on_index, underlying, value in account.exercised:
        is_spared = is_maker and underlying == IBOVESPA
        values[
            Schedule.MAKER_EXERCISE
            if is_spared
            else Schedule.INDEX_EXERCISE
            if on_index
            else Schedule.EXERCISE
        ] += value
    counts, table = Counter(orders.values()), floor.rulebook.clearing.fees
    fees = [
        fee_line(table, account.client, each, values[each], counts[each])
        for each in Schedule
        if each in values
    ]
    charges: Counter[dt.date] = Counter()
    for line in fees:
        charges[cycle.options if line.schedule in SETTLE_WITH_OPTIONS else cycle.cash] += (
            line.fees + line.brokerage
        )
    dues += [
        Due(cycle.today, settles, Item.FEES, "", 0, -amount) for settles, amount in charges.items() if amount
    ]
    return Statement(day_trades, fees, dues)


def _schedules(instrument: Instrument, is_maker: bool) -> tuple[Schedule, Schedule, Schedule]:
    """For continuous trading, for the opening and closing calls, and for day trades."""
    if instrument.option is None:
        return Schedule.CASH, Schedule.CASH_IN_CALLS, Schedule.CASH_DAY_TRADE
    if is_maker and instrument.option.underlying == IBOVESPA:
        return Schedule.MAKER, Schedule.MAKER, Schedule.MAKER
    return Schedule.OPTIONS, Schedule.OPTIONS, Schedule.OPTIONS_DAY_TRADE
