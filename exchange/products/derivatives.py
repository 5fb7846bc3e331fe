"""The markets beyond cash, wired to each other. Rulings and corporate actions reach them all."""

from collections.abc import Callable

from msgspec import field

from exchange.core.commands import DefineStrategy, RequestQuote
from exchange.core.stored import Stored
from exchange.products.combinations.book import QuoteRequest
from exchange.products.combinations.combinations import Combinations
from exchange.products.combinations.valuation import Valuation
from exchange.products.forwards.codes import split_code
from exchange.products.forwards.forwards import Forwards, ForwardsState
from exchange.products.futures.codes import is_futures_code
from exchange.products.futures.futures import Futures
from exchange.products.margin import Margin
from exchange.products.options.options import Options
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.official.subscriptions import subscription_codes
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.venue import Venue


class DerivativesState(Stored):
    forwards: ForwardsState = field(default_factory=ForwardsState)
    quote_requests: list[QuoteRequest] = []


class Derivatives:
    def __init__(
        self, venue: Venue, clearing: Clearing, entry: OrderEntry, options: Options,
        futures: tuple[str, ...], seed: int,
        state: DerivativesState,
    ) -> None:  # fmt: skip
        self._venue = venue
        self.state = state
        self.options = options
        rates = options.series.rates
        self.futures = Futures(futures, rates.interest, venue, clearing, seed)
        self.forwards = Forwards(venue, clearing, entry, rates, state.forwards)
        valuation = Valuation(venue, options.series, self.futures)
        self.combinations = Combinations(venue, clearing, valuation, state.quote_requests, self._is_reserved)
        self.margin = Margin(venue, clearing, options.series)
        clearing.gate.margin = self.margin.required
        self.handlers: dict[type, Callable[..., None]] = {
            DefineStrategy: self.combinations.define,
            RequestQuote: self.combinations.request_quote,
            **self.forwards.handlers,
        }

    def _is_reserved(self, symbol: str) -> bool:
        """For a book that may yet be listed."""
        code, _ = split_code(symbol) or ("", 0)
        stocks = (each.symbol for each in self._venue.listings.values() if each.instrument.is_cash)
        return (
            is_futures_code(symbol)
            or any(symbol in subscription_codes(self._venue, stock) for stock in stocks)
            or code in self.forwards.books.codes
            or symbol in self.options.series.taken_codes()
        )

    def end_day(self) -> None:
        self.options.end_day()
        self.forwards.end_day()

    def clear_books(self) -> None:
        """Those that ended with the last session."""
        self.forwards.books.close_all()
        self.combinations.drop_expired()

    def list_books(self) -> None:
        self.options.start_day()
        self.futures.start_day()
        self.forwards.contracts.start_day()
