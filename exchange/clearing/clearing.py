"""Clearing: its parts, wired to the floor."""

from collections.abc import Callable

from msgspec import Struct

from exchange.clearing.accounts import Account
from exchange.clearing.clearinghouse import Clearinghouse
from exchange.clearing.ledger import Ledger, Move
from exchange.clearing.participants import Members
from exchange.clearing.penalties import Penalties, Penalty
from exchange.clearing.pre_trade import PreTrade
from exchange.clearing.trading_limits import TradingLimits
from exchange.trading.floor import Floor


class ClearingState(Struct):
    accounts: list[Account]
    moves: list[Move] = []
    penalties: list[Penalty] = []
    over_limit: list[str] = []


class Clearing:
    def __init__(
        self,
        members: Members,
        floor: Floor,
        ledger: Ledger,
        state: ClearingState,
        is_maker: Callable[[str], bool],
    ) -> None:
        self.members = members
        self.ledger = ledger
        self.house = Clearinghouse(floor, ledger, is_maker)
        self.penalties = Penalties(floor, ledger, state.penalties)
        self.limits = TradingLimits(members, floor, ledger, state.over_limit)
        self.gate = PreTrade(members, floor, ledger, self.house, self.penalties, self.limits, is_maker)

    def state(self) -> ClearingState:
        accounts = list(self.ledger.accounts.values())
        return ClearingState(accounts, self.ledger.moves, self.penalties.register, self.limits.reported)
