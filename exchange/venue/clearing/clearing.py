"""Wires clearing's parts to the venue."""

from collections.abc import Callable

from exchange.core.stored import Stored
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.clearinghouse import Clearinghouse
from exchange.venue.clearing.ledger import Ledger, Move
from exchange.venue.clearing.participants import Members
from exchange.venue.clearing.penalties import Penalties, Penalty
from exchange.venue.clearing.pre_trade import PreTrade
from exchange.venue.clearing.trading_limits import TradingLimits
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.venue import Venue


class ClearingState(Stored):
    accounts: list[Account]
    moves: list[Move] = []
    penalties: list[Penalty] = []
    over_limit: list[str] = []


class Clearing(Component):
    def __init__(
        self,
        members: Members,
        venue: Venue,
        ledger: Ledger,
        state: ClearingState,
        is_maker: Callable[[str], bool],
    ) -> None:
        self.members = members
        self.ledger = ledger
        self.clearinghouse = Clearinghouse(venue, ledger, is_maker)
        self.penalties = Penalties(venue, ledger, state.penalties)
        self.limits = TradingLimits(members, venue, ledger, state.over_limit)
        self.gate = PreTrade(
            members, venue, ledger, self.clearinghouse, self.penalties, self.limits, is_maker
        )
        self.steps = {
            DayStep.FILE: self.clearinghouse.file_day,
            DayStep.ROLL: self.clearinghouse.deliver,
            DayStep.OPEN: self.clearinghouse.open_day,
            DayStep.CLOSE: lambda: self.clearinghouse.charge_fees(ledger.accounts),
        }

    def state(self) -> ClearingState:
        accounts = list(self.ledger.accounts.values())
        return ClearingState(accounts, self.ledger.moves, self.penalties.register, self.limits.reported)
