"""Financings by matching statements: the TV (9.10.1), the TVR (9.10.2), renewals (9.2), auctions (9.3)."""

from msgspec import Struct
from msgspec.structs import replace

from exchange.clearing.clearing import Clearing
from exchange.clearing.statement import Cycle
from exchange.core.clock import MINUTE
from exchange.core.events import Trade
from exchange.core.forward import DeclareForward, WithdrawStatement
from exchange.core.reasons import Reason
from exchange.core.terms import (
    AFTER_MARKET,
    BUY,
    CONTINUOUS,
    FOR_THE_DAY,
    SELL,
    AuctionKind,
    ForwardStatus,
    Origin,
    Side,
)
from exchange.core.units import BASIS_POINTS, Price, basis_points, to_units, variation
from exchange.derivatives.legs import reversed_trade
from exchange.forwards.books import RateBooks
from exchange.forwards.contracts import Contracts
from exchange.trading import calls, checks
from exchange.trading.auction import MOST_MINUTES, Cause, SideBook
from exchange.trading.execution import accept, execute_apart
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing
from exchange.trading.refusals import refusal, require
from exchange.trading.side_books import beside, open_side_book

_MUST_AGREE = ("quantity", "days", "rate", "price")


class StatementsState(Struct):
    waiting: list[DeclareForward] = []  # a TVR's with its trade's number and price
    reversed: dict[int, int] = {}  # how much of each of today's purchases


class Statements:
    def __init__(
        self,
        floor: Floor,
        clearing: Clearing,
        books: RateBooks,
        contracts: Contracts,
        state: StatementsState,
        ids: set[str],
    ) -> None:
        self._floor = floor
        self._ledger = clearing.ledger
        self._gate = clearing.gate
        self._books = books
        self._contracts = contracts
        self._rules = floor.rulebook.forwards
        self._reversed = state.reversed
        self._ids = ids
        self.waiting = state.waiting

    def names(self, statement: DeclareForward, account: str) -> bool:
        return statement.counterparty in (account, self._ledger.broker_of(account) or account)

    def declare(self, statement: DeclareForward) -> None:
        floor = self._floor
        if statement.id in self._ids or statement.id in floor.tape.orders:
            raise refusal(floor, Reason.DUPLICATE_ID, id=statement.id)
        if statement.counterparty == statement.account:
            raise refusal(floor, Reason.CROSS_WITH_ITSELF, account=statement.account)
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
            self._require_terms(statement)
            self._require_market(statement)
            self._wait(statement)
            return
        other = min(opposite, key=lambda each: len(_differences(each, statement)))
        if differences := _differences(other, statement):
            raise refusal(floor, Reason.STATEMENTS_DIFFER, account=other.account, name=", ".join(differences))
        purchase, sale = (statement, other) if statement.side is BUY else (other, statement)
        self._require_terms(purchase)
        self._require_terms(replace(sale, trade=purchase.trade))
        self._require_market(statement)
        minutes = self._auction_minutes(purchase, max(purchase.minutes or 0, sale.minutes or 0))
        self.waiting.remove(other)
        self._ids.update(() if self._ledger.is_crowds(statement.account) else (statement.id,))
        self._register(purchase, sale, minutes)

    def _completed(self, statement: DeclareForward, opposite: list[DeclareForward]) -> DeclareForward:
        """A TVR takes its price from the purchase that it reverses, and its lender may too."""
        if statement.trade:
            trade = self._purchase(statement)
            return replace(statement, trade=str(trade.id), price=statement.price or trade.price)
        if statement.price is None:
            price = next((each.price for each in opposite if each.trade), None)
            if price is None:
                raise refusal(self._floor, Reason.PRICE_MISSING)
            return replace(statement, price=price)
        return statement

    def _purchase(self, statement: DeclareForward) -> Trade:
        trade = self._floor.tape.register.find(statement.trade)
        if trade is None:
            raise refusal(self._floor, Reason.UNKNOWN_TRADE, trade=statement.trade)
        return trade

    def _stock(self, statement: DeclareForward) -> Listing:
        return self._floor.listings[self._books.codes[statement.symbol].underlying]

    def _require_terms(self, statement: DeclareForward) -> None:
        """When it is made, and again when it is matched."""
        floor, stock, price = self._floor, self._stock(statement), statement.price or 0
        require(self._gate.bar(statement.account) or (stock.stop.why if stock.stop else None))
        require(checks.check_size(stock, statement.quantity, price) or self._books.check_rate(statement.rate))
        if statement.minutes is not None:
            require(floor.rulebook.check_range("minutes", statement.minutes, 1, MOST_MINUTES))
        if statement.trade:
            self._require_purchase(statement, stock)
        elif stock.phase is not CONTINUOUS and not self._may_answer_late(statement):
            raise refusal(floor, Reason.STOCK_NOT_TRADING, symbol=stock.symbol)
        if statement.side is BUY and not statement.trade:
            self._require_renewal(statement, stock)
        self._require_limits(statement, stock)

    def _require_market(self, statement: DeclareForward) -> None:
        """The purchase is held against the books as they are when it is made (9.10.1.2)."""
        if statement.side is SELL:
            return
        floor, stock, price, rule = (
            self._floor,
            self._stock(statement),
            statement.price or 0,
            self._rules.renewal,
        )
        last, limit = stock.quote.last, basis_points(rule.percent)
        if statement.renews is not None and abs(price - last) * BASIS_POINTS > limit * last:
            raise refusal(
                floor,
                Reason.RENEWAL_TOO_FAR,
                rule,
                price=price,
                last=last,
                limit=limit,
                move=variation(price, last),
            )
        if not statement.trade:
            self._require_inside(stock, price, Reason.CASH_PRICE_OFF_BOOK)
        if (book := self._books.books.get(f"{statement.symbol}{statement.days}")) is not None:
            self._require_inside(book, statement.rate, Reason.RATE_BEHIND_BOOK)

    def _may_answer_late(self, statement: DeclareForward) -> bool:
        """A lender's statement does not say that it is for a TVR, which is checked when the two meet."""
        return (
            statement.side is SELL
            and self._floor.tape.now >= self._stock(statement).timetable.regular_end()
            and not self._floor.day_over
        )

    def _require_inside(self, listing: Listing, price: Price, reason: Reason) -> None:
        for side in Side:
            if (best := listing.book.side(side).best) is not None and (best - price) * side.sign > 0:
                raise refusal(self._floor, reason, symbol=listing.symbol, price=price, best=best)

    def _require_purchase(self, statement: DeclareForward, stock: Listing) -> None:
        floor, trade = self._floor, self._purchase(statement)
        left = trade.quantity - self._reversed.get(trade.id, 0)
        is_theirs = (trade.symbol, trade.buy_account, trade.price, trade.origin) == (
            stock.symbol,
            statement.account,
            statement.price,
            None,
        )
        if statement.side is BUY and not (
            is_theirs and statement.quantity <= left and statement.renews is None
        ):
            raise refusal(floor, Reason.NOT_THAT_PURCHASE, trade=trade.id, left=left * is_theirs)
        now, closed = floor.tape.now, stock.timetable.regular_end()
        # 9.3(c): only what an auction sold after the close can still be financed, and not for long.
        is_late = trade.time > closed and trade.phase is not AFTER_MARKET
        if now >= closed and not (
            is_late and now <= trade.time + self._rules.financing.late_minutes * MINUTE and not floor.day_over
        ):
            raise refusal(
                floor,
                Reason.TOO_LATE_TO_FINANCE,
                self._rules.financing,
                minutes=self._rules.financing.late_minutes,
            )

    def _require_renewal(self, statement: DeclareForward, stock: Listing) -> None:
        if statement.renews is None:
            return
        floor, old = self._floor, self._contracts.open.get(statement.renews)
        if old is None or (old.buyer, old.underlying) != (statement.account, stock.symbol):
            raise refusal(floor, Reason.NO_SUCH_CONTRACT, account=statement.account, number=statement.renews)
        if old.kind.is_in_points:
            raise refusal(floor, Reason.POINTS_RUN_TO_MATURITY)
        require(floor.rulebook.check_range("quantity", statement.quantity, 1, old.quantity))

    def _require_limits(self, statement: DeclareForward, stock: Listing) -> None:
        """The lender pays for shares that then cover its sale. A renewal adds nothing to a position."""
        account, quantity, price, gate = statement.account, statement.quantity, statement.price, self._gate
        if gate.active and not self._ledger.is_crowds(account) and statement.renews is None:
            require(gate.check(stock, account, statement.side.opposite, quantity, price))
            if statement.side is BUY:
                require(gate.check(self._books.code_listing(statement.symbol), account, BUY, quantity, price))

    def _auction_minutes(self, purchase: DeclareForward, asked: int) -> int:
        """It is auctioned if the parties ask, or if its cash side by itself would be. Zero if it is not."""
        floor, stock, price = self._floor, self._stock(purchase), purchase.price or 0
        low, high = stock.limits()
        is_usual = low <= price <= high and purchase.quantity < stock.sizes.least and stock.untried is None
        if not asked and (is_usual or purchase.trade):
            return 0
        if stock.timetable.phase is not CONTINUOUS:
            raise refusal(floor, Reason.STOCK_NOT_TRADING, symbol=stock.symbol)
        rule, idle, ex = self._rules.financing, stock.instrument.idle_sessions, stock.instrument.ex
        ex_date = ex and floor.calendar.sessions_before(ex[1], floor.rulebook.benefits.ex_sessions.count - 1)
        is_theoretical = ex_date is not None and (idle or 0) >= len(
            floor.calendar.sessions(ex_date, floor.date)
        )
        if not stock.quote.trades and (idle is None or idle > rule.idle_sessions or is_theoretical):
            raise refusal(
                floor, Reason.NO_FINANCING_AUCTION, rule, symbol=stock.symbol, sessions=rule.idle_sessions
            )
        if off := purchase.rate % (tick := to_units(self._rules.rates.tick)):
            raise refusal(
                floor,
                Reason.OFF_TICK,
                price=purchase.rate,
                tick=tick,
                below=purchase.rate - off,
                above=purchase.rate - off + tick,
            )
        return max(asked, self._rules.auction_minutes.count)

    def _wait(self, statement: DeclareForward) -> None:
        self.waiting.append(statement)
        self._ids.update(() if self._ledger.is_crowds(statement.account) else (statement.id,))
        why = self._floor.rulebook.why(
            Reason.STATEMENT_WAITS, account=statement.account, quantity=statement.quantity,
            symbol=statement.symbol,
            days=statement.days, rate=statement.rate, price=statement.price or 0,
            counterparty=statement.counterparty,
        )  # fmt: skip
        self._ledger.tell(statement.account, why)

    def _register(self, purchase: DeclareForward, sale: DeclareForward, minutes: int) -> None:
        floor, stock, price, quantity = (
            self._floor,
            self._stock(purchase),
            purchase.price or 0,
            purchase.quantity,
        )
        if purchase.renews is not None:
            old = self._contracts.split(self._contracts.open[purchase.renews], quantity)
            self._contracts.settle(
                self._contracts.at_request(old), ForwardStatus.RENEWED, Cycle.of(floor).cash
            )
        if purchase.trade:
            self._reversed[int(purchase.trade)] = self._reversed.get(int(purchase.trade), 0) + quantity
        if minutes:
            self._auction(purchase, sale, minutes)
            return
        parties = Trade(
            floor.tape.now,
            0,
            "",
            price,
            quantity,
            purchase.id,
            sale.id,
            purchase.account,
            sale.account,
            CONTINUOUS,
            None,
            True,
        )
        execute_apart(
            stock, replace(reversed_trade(parties), origin=Origin.TVR if purchase.trade else Origin.TV)
        )
        self._contracts.register(
            self._books.code_listing(purchase.symbol), parties, price, purchase.rate, purchase.days
        )

    def _auction(self, purchase: DeclareForward, sale: DeclareForward, minutes: int) -> None:
        """On a book of its own, whose code the exchange gives out (9.3)."""
        floor, rate = self._floor, purchase.rate
        instrument = beside(floor, self._books.drafted(purchase.symbol, purchase.days), rate)
        why = floor.rulebook.why(
            Reason.FINANCING_AUCTION, self._rules.financing, quantity=purchase.quantity,
            asset=instrument.underlying, days=purchase.days, symbol=instrument.symbol, minutes=minutes,
        )  # fmt: skip
        book = self._books.adopt(
            open_side_book(
                floor, instrument, SideBook(Cause(AuctionKind.FINANCING, minutes, why), floor.tape.now)
            )
        )
        self._books.financed[book.symbol] = purchase.price or 0
        for each in (purchase, sale):
            book.put(accept(book, each.id, each.account, each.side, each.quantity, rate, FOR_THE_DAY))
        calls.follow_timetable(book)

    def withdraw(self, command: WithdrawStatement) -> None:
        own = [
            each for each in self.waiting if (each.id, each.account) == (command.statement, command.account)
        ]
        if not own:
            raise refusal(
                self._floor, Reason.NO_SUCH_STATEMENT, account=command.account, id=command.statement
            )
        self._end(own[0])

    def _end(self, statement: DeclareForward) -> None:
        self.waiting.remove(statement)
        self._ledger.tell(
            statement.account, self._floor.rulebook.why(Reason.STATEMENT_ENDED, id=statement.id)
        )

    def end_day(self) -> None:
        self._reversed.clear()
        for statement in list(self.waiting):
            self._end(statement)


def _differences(first: DeclareForward, second: DeclareForward) -> list[str]:
    return [name for name in _MUST_AGREE if getattr(first, name) != getattr(second, name)]
