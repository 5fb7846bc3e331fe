"""The markets beyond cash, wired to each other. Rulings and corporate actions reach them all."""

from collections.abc import Callable

from msgspec import Struct, field

from exchange.clearing.clearing import Clearing
from exchange.combinations.book import QuoteRequest
from exchange.combinations.strategies import Strategies
from exchange.combinations.valuation import Valuation
from exchange.core.commands import DefineStrategy, RequestQuote
from exchange.derivatives.margin import Margin
from exchange.derivatives.options import Options
from exchange.forwards.codes import split_code
from exchange.forwards.forwards import Forwards, ForwardsState
from exchange.futures.codes import is_futures_code
from exchange.futures.futures import Futures
from exchange.official.subscriptions import subscription_codes
from exchange.trading.entry import OrderEntry
from exchange.trading.floor import Floor


class DerivativesState(Struct):
    forwards: ForwardsState = field(default_factory=ForwardsState)
    quote_requests: list[QuoteRequest] = []


class Derivatives:
    def __init__(
        self, floor: Floor, clearing: Clearing, entry: OrderEntry, options: Options,
        futures: tuple[str, ...], seed: int,
        state: DerivativesState,
    ) -> None:  # fmt: skip
        self._floor = floor
        self.state = state
        self.options = options
        rates = options.series.rates
        self.futures = Futures(futures, rates.interest, floor, clearing, seed)
        self.forwards = Forwards(floor, clearing, entry, rates, state.forwards)
        valuation = Valuation(floor, options.series, self.futures)
        self.strategies = Strategies(floor, clearing, valuation, state.quote_requests, self._is_reserved)
        self.margin = Margin(floor, clearing, options.series)
        clearing.gate.margin = self.margin.required
        self.hearings: dict[type, Callable[..., None]] = {
            DefineStrategy: self.strategies.define,
            RequestQuote: self.strategies.request_quote,
            **self.forwards.hearings,
        }

    def _is_reserved(self, symbol: str) -> bool:
        """For a book that may yet be listed."""
        code, _ = split_code(symbol) or ("", 0)
        stocks = (each.symbol for each in self._floor.listings.values() if each.instrument.is_cash)
        return (
            is_futures_code(symbol)
            or any(symbol in subscription_codes(self._floor, stock) for stock in stocks)
            or code in self.forwards.books.codes
            or symbol in self.options.series.taken_codes()
        )

    def end_day(self) -> None:
        self.options.end_day()
        self.forwards.end_day()

    def clear_books(self) -> None:
        """Those that ended with the last session."""
        self.forwards.books.close_all()
        self.strategies.drop_expired()

    def list_books(self) -> None:
        self.options.start_day()
        self.futures.start_day()
        self.forwards.contracts.start_day()
