"""What round trips need beside events: securities' terms, opening holdings, fees and the account's profit."""

import datetime as dt
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from exchange.core.clock import Time, at, date_of
from exchange.core.terms import Schedule, Security
from exchange.core.units import SCALE, Money
from exchange.engine import Exchange
from exchange.performance.fee_shares import FeeLines
from exchange.performance.postings import Family, Terms
from exchange.rules.rulebook import Rulebook
from exchange.simulation.scenario.option_settings import option_market
from exchange.simulation.scenario.securities import instrument_of
from exchange.simulation.setup import Setup
from exchange.storage import journal

Reading = Callable[[], AbstractContextManager[sqlite3.Connection]]

_NO_POSITIONS = ("rollover", "strategy", "box", "forward", "forward-rates")


class Holding(NamedTuple):
    time: Time
    account: str
    asset: str
    quantity: int
    value: Money


class Books:
    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook

    @property
    def today(self) -> dt.date:
        raise NotImplementedError

    def opening(self) -> Iterable[Holding]:
        raise NotImplementedError

    def terms(self, symbol: str) -> Terms | None:
        """Returns `None` for what makes no round trip, as a spread or a forward does not."""
        raise NotImplementedError

    def fees(self, account: str, date: dt.date) -> FeeLines | None:
        """Returns a day's fees with its brokerage, or `None` if they are no longer known."""
        raise NotImplementedError

    def results(self, account: str) -> tuple[dict[str, Money], Money]:
        """Returns each asset's realised and unrealised profit, and the account's profit after all costs."""
        raise NotImplementedError

    def subscription_codes(self, symbol: str) -> list[str]:
        """Returns the codes of the right and the receipt that go with a stock, or with its receipt."""
        classes = self._rulebook.classes
        preferred = bool((known := classes.of(symbol)) and known.preferred)
        return [
            classes.code(symbol, kind, preferred) or symbol for kind in (Security.RIGHT, Security.RECEIPT)
        ]


class StoredBooks(Books):
    """These are a session's tables, as last saved."""

    def __init__(self, reading: Reading, setup: Setup) -> None:
        super().__init__(setup.rulebook)
        self._reading, self._scenario = reading, setup.scenario

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._reading() as connection:
            return connection.execute(query, values).fetchall()

    @property
    def today(self) -> dt.date:
        with self._reading() as connection:
            return date_of(journal.read_clock(connection))

    def opening(self) -> Iterator[Holding]:
        stocks = {stock.symbol: stock for stock in self._scenario.stocks}
        for account in self._scenario.accounts:
            for symbol, quantity in account.holdings.items():
                stock = instrument_of(stocks[symbol], self._rulebook)
                value = stock.value(stock.close, quantity)
                yield Holding(at(self._scenario.date), account.name, symbol, quantity, value)

    def terms(self, symbol: str) -> Terms | None:
        for asset, book, *sizes, underlying, date in self._rows(
            "SELECT asset, book, factor, multiplier, coalesce(underlying, ''), date FROM securities"
            " WHERE symbol = ?1 UNION ALL SELECT symbol, 'option', factor, 1, underlying, date FROM series"
            " WHERE symbol = ?1 LIMIT 1",
            symbol,
        ):
            if book in _NO_POSITIONS:
                return None
            fees = self._contract_fees(symbol, date) if book == "future" else None
            family = _family(book == "option", book == "future", fees)
            return Terms(asset, family, sizes[0], sizes[1], underlying, fees or (0, 0))
        return None

    def _contract_fees(self, symbol: str, date: str) -> tuple[Money, Money] | None:
        contract = self._rulebook.futures.contracts.get(symbol[:-3])
        if contract is None or (rule := contract.fees) is None:
            return None
        rates = option_market(self._scenario).rates
        rate = rates.dollar_before(dt.date.fromisoformat(date)) if rule.in_dollars else 1
        return round(rule.usual * rate * SCALE), round(rule.day_trade * rate * SCALE)

    def fees(self, account: str, date: dt.date) -> FeeLines:
        query = (
            "SELECT schedule, trading_fee + settlement_fee + registration_fee + brokerage FROM fees"
            " WHERE date = ? AND account = ?"
        )
        return {Schedule(name): total for name, total in self._rows(query, str(date), account)}

    def results(self, account: str) -> tuple[dict[str, Money], Money]:
        query = "SELECT symbol, realised + unrealised FROM positions WHERE account = ?"
        results: dict[str, Money] = dict(self._rows(query, account))
        costs = sum(each for (each,) in self._rows("SELECT costs FROM accounts WHERE name = ?", account))
        if not self._rows("SELECT 1 FROM session WHERE key = 'closed' AND value = ?", str(self.today)):
            costs += sum(self.fees(account, self.today).values())  # They are charged at the close.
        return results, sum(results.values()) - costs


class _LiveBooks(Books):
    def __init__(self, exchange: Exchange) -> None:
        super().__init__(exchange.venue.rulebook)
        self._exchange, self._clearinghouse = exchange, exchange.clearing.clearinghouse

    @property
    def today(self) -> dt.date:
        return self._exchange.venue.date

    def terms(self, symbol: str) -> Terms | None:
        listing = self._exchange.listings.get(symbol)
        if listing is None or (each := listing.instrument).is_package or each.forward:
            return None
        family = _family(each.option is not None, each.future is not None, each.fees)
        return Terms(each.asset, family, each.factor, each.multiplier, each.underlying, each.fees or (0, 0))

    def fees(self, account: str, date: dt.date) -> FeeLines | None:
        if date != self.today or (found := self._exchange.accounts.get(account)) is None:
            return None
        return {
            each.schedule: each.fees + each.brokerage for each in self._clearinghouse.statement(found).fees
        }

    def results(self, account: str) -> tuple[dict[str, Money], Money]:
        if (found := self._exchange.accounts.get(account)) is None:
            return {}, 0
        unrealised = self._clearinghouse.unrealised
        results = {asset: held.realised + unrealised(asset, held) for asset, held in found.positions.items()}
        return results, self._clearinghouse.profit(found)


class SessionBooks(_LiveBooks):
    """The exchange knows today, and the session's file knows the days before."""

    def __init__(self, exchange: Exchange, stored: StoredBooks) -> None:
        super().__init__(exchange)
        self._stored = stored

    def opening(self) -> Iterable[Holding]:
        return self._stored.opening()

    def terms(self, symbol: str) -> Terms | None:
        return self._stored.terms(symbol) or super().terms(symbol)

    def fees(self, account: str, date: dt.date) -> FeeLines | None:
        return super().fees(account, date) if date == self.today else self._stored.fees(account, date)


class RunBooks(_LiveBooks):
    """They count one account from now on, as a strategy's run does. What it holds enters at its mark."""

    def __init__(self, exchange: Exchange, account: str) -> None:
        super().__init__(exchange)
        self._account, self._first_day = account, self.today
        self._fees_before = super().fees(account, self.today) or {}
        self._results_before, self._profit_before = super().results(account)

    def opening(self) -> Iterator[Holding]:
        exchange, name = self._exchange, self._account
        for asset, held in exchange.accounts[name].positions.items() if name in exchange.accounts else ():
            if held.quantity:
                value = held.cost + self._clearinghouse.unrealised(asset, held)
                yield Holding(exchange.now, name, asset, held.quantity, value)

    def fees(self, account: str, date: dt.date) -> FeeLines | None:
        if (lines := super().fees(account, date)) is None or date != self._first_day:
            return lines
        return {schedule: total - self._fees_before.get(schedule, 0) for schedule, total in lines.items()}

    def results(self, account: str) -> tuple[dict[str, Money], Money]:
        (results, profit), before = super().results(account), self._results_before
        since = {asset: result - before.get(asset, 0) for asset, result in results.items()}
        return since, profit - self._profit_before


def _family(is_option: bool, is_future: bool, fees: tuple[Money, Money] | None) -> Family:
    if is_future:
        return Family.FUTURES if fees is None else Family.PER_CONTRACT
    return Family.OPTIONS if is_option else Family.CASH
