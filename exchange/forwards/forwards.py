"""The forward market: its parts, wired to the floor and the ledger."""

from collections.abc import Callable

from msgspec import Struct, field

from exchange.clearing.clearing import Clearing
from exchange.core.forward import (
    DeclareForward,
    SettleForward,
    Substitute,
    TransferForward,
    WithdrawStatement,
)
from exchange.core.units import Price
from exchange.derivatives.corrections import Rates
from exchange.forwards.books import RateBooks
from exchange.forwards.contracts import Contracts, ContractsState
from exchange.forwards.requests import Requests, Used
from exchange.forwards.statements import Statements, StatementsState
from exchange.trading.entry import OrderEntry
from exchange.trading.floor import Floor


class ForwardsState(Struct):
    contracts: ContractsState = field(default_factory=ContractsState)
    statements: StatementsState = field(default_factory=StatementsState)
    financed: dict[str, Price] = {}
    used: Used = []


class Forwards:
    def __init__(
        self, floor: Floor, clearing: Clearing, entry: OrderEntry, rates: Rates, state: ForwardsState
    ) -> None:
        self.state = state
        self.contracts = contracts = Contracts(floor, clearing.ledger, rates, state.contracts)
        self.books = books = RateBooks(floor, clearing.ledger, contracts, rates, state.financed)
        self.statements = Statements(floor, clearing, books, contracts, state.statements, entry.used_ids)
        requests = Requests(floor, clearing, books, contracts, state.used)
        entry.open_book = books.open
        self.hearings: dict[type, Callable[..., None]] = {
            DeclareForward: self.statements.declare,
            WithdrawStatement: self.statements.withdraw,
            SettleForward: requests.settle,
            Substitute: requests.substitute,
            TransferForward: requests.transfer,
        }

    def end_day(self) -> None:
        self.state.used.clear()
        self.statements.end_day()
        self.contracts.end_day()
