"""Matches the statements of a TV (9.10.1), a TVR (9.10.2), a renewal (9.2) or a financing auction (9.3)."""

from msgspec.structs import replace

from exchange.core.events import Trade
from exchange.core.forward import DeclareForward, WithdrawStatement
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.terms import (
    BUY,
    CONTINUOUS,
    FOR_THE_DAY,
    AuctionKind,
    ForwardStatus,
    Origin,
)
from exchange.products.forwards.books import RateBooks
from exchange.products.forwards.contracts import Contracts
from exchange.products.forwards.statement_checks import StatementChecks
from exchange.products.legs import reversed_trade
from exchange.rules.cited import Cited
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading import calls
from exchange.venue.trading.auction import Cause, SideBook
from exchange.venue.trading.execution import accept, execute_apart
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.side_books import beside, open_side_book
from exchange.venue.trading.venue import Venue

_MUST_AGREE = ("quantity", "days", "rate", "price")


class StatementsState(Stored):
    waiting: list[DeclareForward] = []  # a TVR's with its trade's number and price
    reversed: dict[int, int] = {}  # how much of each of today's purchases


class Statements:
    def __init__(
        self,
        venue: Venue,
        clearing: Clearing,
        books: RateBooks,
        contracts: Contracts,
        state: StatementsState,
        ids: set[str],
    ) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._checks = StatementChecks(venue, clearing, books, contracts, state.reversed)
        self._books = books
        self._contracts = contracts
        self._reversed = state.reversed
        self._ids = ids
        self.waiting = state.waiting

    def names(self, statement: DeclareForward, account: str) -> bool:
        return statement.counterparty in (account, self._ledger.broker_of(account) or account)

    def declare(self, statement: DeclareForward) -> None:
        venue = self._venue
        if statement.id in self._ids or statement.id in venue.kernel.orders:
            raise refusal(venue, Reason.DUPLICATE_ID, id=statement.id)
        if statement.counterparty == statement.account:
            raise refusal(venue, Reason.CROSS_WITH_ITSELF, account=statement.account)
        require(self._books.check_terms(statement.symbol, statement.days))
        opposite = [
            each
            for each in self.waiting
            if (each.symbol, each.side) == (statement.symbol, statement.side.opposite)
            and each.account != statement.account
            and self.names(each, statement.account)
            and self.names(statement, each.account)
        ]
        statement = self._completed(statement, opposite)
        if not opposite:
            self._checks.require_terms(statement)
            self._checks.require_market(statement)
            self._wait(statement)
            return
        other = min(opposite, key=lambda each: len(_differences(each, statement)))
        if differences := _differences(other, statement):
            raise refusal(venue, Reason.STATEMENTS_DIFFER, account=other.account, name=", ".join(differences))
        purchase, sale = (statement, other) if statement.side is BUY else (other, statement)
        self._checks.require_terms(purchase)
        self._checks.require_terms(replace(sale, trade=purchase.trade))
        self._checks.require_market(statement)
        auction = self._checks.auction(purchase, max(purchase.minutes or 0, sale.minutes or 0))
        self.waiting.remove(other)
        self._use_id(statement)
        self._register(purchase, sale, auction)

    def _completed(self, statement: DeclareForward, opposite: list[DeclareForward]) -> DeclareForward:
        """Fills in a TVR's price from the purchase that it reverses, for its lender's statement too."""
        if statement.trade:
            trade = self._checks.purchase(statement)
            return replace(statement, trade=str(trade.id), price=statement.price or trade.price)
        if statement.price is None:
            price = next((each.price for each in opposite if each.trade), None)
            if price is None:
                raise refusal(self._venue, Reason.PRICE_MISSING)
            return replace(statement, price=price)
        return statement

    def _use_id(self, statement: DeclareForward) -> None:
        """Marks the statement's id as used, unless it comes from the crowd, which never reuses one."""
        if not self._ledger.is_crowds(statement.account):
            self._ids.add(statement.id)

    def _wait(self, statement: DeclareForward) -> None:
        self.waiting.append(statement)
        self._use_id(statement)
        why = self._venue.rulebook.why(
            Reason.STATEMENT_WAITS, account=statement.account, quantity=statement.quantity,
            symbol=statement.symbol, days=statement.days, rate=statement.rate, price=statement.price or 0,
            counterparty=statement.counterparty,
        )  # fmt: skip
        self._ledger.tell(statement.account, why)

    def _register(
        self, purchase: DeclareForward, sale: DeclareForward, auction: tuple[int, Cited] | None
    ) -> None:
        venue = self._venue
        stock = self._checks.stock(purchase)
        price = purchase.price or 0
        quantity = purchase.quantity
        if purchase.renews is not None:
            old = self._contracts.split(self._contracts.open[purchase.renews], quantity)
            self._contracts.settle(
                self._contracts.at_request(old), ForwardStatus.RENEWED, Cycle.of(venue).cash
            )
        if purchase.trade:
            self._reversed[int(purchase.trade)] = self._reversed.get(int(purchase.trade), 0) + quantity
        if auction is not None:
            self._auction(purchase, sale, *auction)
            return
        parties = Trade(
            venue.kernel.now, 0, "", price, quantity, purchase.id, sale.id, purchase.account, sale.account,
            CONTINUOUS, aggressor=None, cross=True,
        )  # fmt: skip
        origin = Origin.TVR if purchase.trade else Origin.TV
        execute_apart(stock, replace(reversed_trade(parties), origin=origin))
        code = self._books.code_listing(purchase.symbol)
        self._contracts.register(code, parties, price, purchase.rate, purchase.days)

    def _auction(self, purchase: DeclareForward, sale: DeclareForward, minutes: int, source: Cited) -> None:
        """Auctions a financing on a book of its own, whose code the exchange gives out (9.3)."""
        venue, rate = self._venue, purchase.rate
        instrument = beside(venue, self._books.drafted(purchase.symbol, purchase.days), rate)
        why = venue.rulebook.why(
            Reason.FINANCING_AUCTION, source, quantity=purchase.quantity,
            asset=instrument.underlying, days=purchase.days, symbol=instrument.symbol, minutes=minutes,
        )  # fmt: skip
        side_book = SideBook(Cause(AuctionKind.FINANCING, minutes, why), venue.kernel.now)
        book = self._books.adopt(open_side_book(venue, instrument, side_book))
        self._books.financed[book.symbol] = purchase.price or 0
        for each in (purchase, sale):
            book.put(accept(book, each.id, each.account, each.side, each.quantity, rate, FOR_THE_DAY))
        calls.follow_timetable(book)

    def withdraw(self, command: WithdrawStatement) -> None:
        name, account = command.statement, command.account
        if not (own := [each for each in self.waiting if (each.id, each.account) == (name, account)]):
            raise refusal(self._venue, Reason.NO_SUCH_STATEMENT, account=account, id=name)
        self._end(own[0])

    def _end(self, statement: DeclareForward) -> None:
        self.waiting.remove(statement)
        self._ledger.tell(
            statement.account, self._venue.rulebook.why(Reason.STATEMENT_ENDED, id=statement.id)
        )

    def end_day(self) -> None:
        self._reversed.clear()
        for statement in list(self.waiting):
            self._end(statement)


def _differences(first: DeclareForward, second: DeclareForward) -> list[str]:
    return [name for name in _MUST_AGREE if getattr(first, name) != getattr(second, name)]
