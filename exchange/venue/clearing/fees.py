"""Works out the exchange's fees and the broker's commission (27), rounded once a day for each line."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from msgspec import Struct

from exchange.core.terms import Fee, Right, Schedule, Side
from exchange.core.units import CENT, Money, divide, percent_of
from exchange.rules.clearing import Rates
from exchange.rules.derivatives import MakerRules
from exchange.rules.rulebook import Rulebook
from exchange.venue.clearing.accounts import Client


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


def rates_of(rulebook: Rulebook, schedule: Schedule) -> list[Decimal]:
    """Returns a schedule's rates in percent, in the order of `Fee`."""
    fees, discounted = rulebook.clearing.fees, 1 - rulebook.makers.futures_settlement_discount.percent / 100
    # A maker pays only these shares of each fee (5.1 to 5.4 of the circular).
    makers: dict[Schedule, tuple[Rates, Sequence[Decimal | int]]] = {
        Schedule.MAKER: (fees.options, (0, 0, 0)),
        Schedule.MAKER_EXERCISE: (fees.index_exercise, (0, 0, 1)),
        Schedule.MAKER_HEDGE: (fees.index_futures, (0, discounted, 0)),
        Schedule.MAKER_FUTURES: (fees.index_futures, (1, discounted, 1)),
    }
    name = "cash" if schedule is Schedule.EXERCISE else schedule.name.lower()
    rates, shares = makers.get(schedule) or (getattr(fees, name), (1, 1, 1))
    return [getattr(rates, fee) * share for fee, share in zip(Fee, shares, strict=True)]


def percent_charged(rulebook: Rulebook, schedule: Schedule) -> Decimal | None:
    """Returns the sum of a schedule's rates, unless it charges by the contract."""
    if schedule in (Schedule.PER_CONTRACT, Schedule.PER_CONTRACT_DAY_TRADE):
        return None
    return sum(rates_of(rulebook, schedule), Decimal(0))


def hedge_allowance(rules: MakerRules, trades: Iterable[tuple[Right, Side, int]]) -> dict[Side, int]:
    """Returns the futures on each side that a maker's option trades of a day free from fees.

    A hedge opposes a call and goes with a put (5.3.1 and 5.3.4 of the circular).
    """
    traded = dict.fromkeys(Side, 0)
    for right, side, quantity in trades:
        traded[side.opposite if right is Right.CALL else side] += quantity
    return {side: int(quantity * rules.hedge_allowance.percent / 100) for side, quantity in traded.items()}


def fee_line(
    rulebook: Rulebook, client: Client, schedule: Schedule, value: Money, orders: int, fixed: Money | None
) -> FeeLine:
    """`fixed` is what the line's contracts cost, if they are charged by number. It takes the rates' place."""
    if fixed is None:
        trading, settlement, registration = (percent_of(value, rate) for rate in rates_of(rulebook, schedule))
    else:
        trading, settlement, registration = divide(fixed, 1, CENT), 0, 0
    brokerage = percent_of(value, client.brokerage) + orders * client.per_order
    return FeeLine(schedule, value, trading, settlement, registration, brokerage)
