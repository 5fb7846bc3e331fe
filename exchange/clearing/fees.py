"""The exchange's fees and the broker's commission (27), each rounded once a day for a line of the table."""

from decimal import Decimal

from msgspec import Struct

from exchange.clearing.accounts import Client
from exchange.core.terms import Fee, Schedule
from exchange.core.units import CENT, Money, divide
from exchange.rules.clearing import Fees

SETTLE_WITH_OPTIONS = frozenset(
    {
        Schedule.OPTIONS,
        Schedule.OPTIONS_DAY_TRADE,
        Schedule.INDEX_EXERCISE,
        Schedule.MAKER,
        Schedule.MAKER_EXERCISE,
    }
)


class FeeLine(Struct, frozen=True):
    schedule: Schedule
    value: Money  # what they are charged on
    trading: Money
    settlement: Money
    registration: Money
    brokerage: Money

    @property
    def fees(self) -> Money:
        return self.trading + self.settlement + self.registration


def option_share_due(fee: Fee, is_exercise: bool) -> Decimal:
    """Of a maker, on any Ibovespa series (5.1 of the circular). An exercise pays for registration."""
    return Decimal(is_exercise and fee is Fee.REGISTRATION)


def rates_of(fees: Fees, schedule: Schedule) -> list[Decimal]:
    """In percent, in the order of `Fee`."""
    rates = {
        Schedule.CASH: fees.cash,
        Schedule.CASH_IN_CALLS: fees.cash_in_calls,
        Schedule.CASH_DAY_TRADE: fees.cash_day_trade,
        Schedule.OPTIONS: fees.options,
        Schedule.OPTIONS_DAY_TRADE: fees.options_day_trade,
        Schedule.EXERCISE: fees.cash,
        Schedule.INDEX_EXERCISE: fees.index_exercise,
        Schedule.MAKER: fees.options,
        Schedule.MAKER_EXERCISE: fees.index_exercise,
    }[schedule]
    is_exercise = schedule is Schedule.MAKER_EXERCISE
    is_makers = is_exercise or schedule is Schedule.MAKER
    return [getattr(rates, fee) * (option_share_due(fee, is_exercise) if is_makers else 1) for fee in Fee]


def percent_of(value: Money, percent: Decimal) -> Money:
    top, bottom = percent.as_integer_ratio()
    return divide(value * top, 100 * bottom, CENT)


def fee_line(fees: Fees, client: Client, schedule: Schedule, value: Money, orders: int) -> FeeLine:
    trading, settlement, registration = (percent_of(value, rate) for rate in rates_of(fees, schedule))
    brokerage = percent_of(value, client.brokerage) + orders * client.per_order
    return FeeLine(schedule, value, trading, settlement, registration, brokerage)
