"""Wires the forward market's parts to the venue and the ledger."""

from msgspec import field

from exchange.core.forward import (
    DeclareForward,
    SettleForward,
    Substitute,
    TransferForward,
    WithdrawStatement,
)
from exchange.core.stored import Stored
from exchange.core.units import Price
from exchange.products.forwards.books import RateBooks
from exchange.products.forwards.codes import split_code
from exchange.products.forwards.contracts import Contracts, ContractsState
from exchange.products.forwards.requests import Requests, Used
from exchange.products.forwards.statements import Statements, StatementsState
from exchange.products.options.corrections import Rates
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.venue import Venue


class ForwardsState(Stored):
    contracts: ContractsState = field(default_factory=ContractsState)
    statements: StatementsState = field(default_factory=StatementsState)
    financed: dict[str, Price] = {}
    used: Used = []


class Forwards(Component):
    def __init__(
        self, venue: Venue, clearing: Clearing, entry: OrderEntry, rates: Rates, state: ForwardsState
    ) -> None:
        self.state = state
        self.contracts = contracts = Contracts(venue, clearing.ledger, rates, state.contracts)
        self.books = books = RateBooks(venue, clearing.ledger, contracts, rates, state.financed)
        self.statements = Statements(venue, clearing, books, contracts, state.statements, entry.used_ids)
        requests = Requests(venue, clearing, books, contracts, state.used)
        entry.open_book = books.open
        self.handlers = {
            DeclareForward: self.statements.declare,
            WithdrawStatement: self.statements.withdraw,
            SettleForward: requests.settle,
            Substitute: requests.substitute,
            TransferForward: requests.transfer,
        }
        self.steps = {
            DayStep.ROLL: books.close_all,
            DayStep.LIST: contracts.start_day,
            DayStep.CLOSE: self._end_day,
        }

    def reserves(self, symbol: str) -> bool:
        code, _ = split_code(symbol) or ("", 0)
        return code in self.books.codes

    def go_ex(self, adjustment: Adjustment) -> None:
        self.contracts.go_ex(adjustment.stock, adjustment.times, adjustment.fall, adjustment.settles)

    def _end_day(self) -> None:
        self.state.used.clear()
        self.statements.end_day()
        self.contracts.end_day()
