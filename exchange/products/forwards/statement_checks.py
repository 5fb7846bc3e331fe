"""Checks a financing's statement (9.2, 9.10), and decides whether it goes to auction (9.3)."""

from exchange.core.clock import MINUTE
from exchange.core.events import Trade
from exchange.core.forward import DeclareForward
from exchange.core.reasons import Reason
from exchange.core.terms import (
    AFTER_MARKET,
    BUY,
    CONTINUOUS,
    SELL,
    Side,
)
from exchange.core.units import BASIS_POINTS, Price, basis_points, to_units, variation
from exchange.products.forwards.books import RateBooks
from exchange.products.forwards.contracts import Contracts
from exchange.rules.cited import Cited
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.trading import checks, criteria
from exchange.venue.trading.auction import MOST_MINUTES
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.venue import Venue


class StatementChecks:
    def __init__(
        self,
        venue: Venue,
        clearing: Clearing,
        books: RateBooks,
        contracts: Contracts,
        reversed_: dict[int, int],
    ) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._gate = clearing.gate
        self._books = books
        self._contracts = contracts
        self._rules = venue.rulebook.forwards
        self._reversed = reversed_

    def purchase(self, statement: DeclareForward) -> Trade:
        trade = self._venue.kernel.register.find(statement.trade)
        if trade is None:
            raise refusal(self._venue, Reason.UNKNOWN_TRADE, trade=statement.trade)
        return trade

    def stock(self, statement: DeclareForward) -> Listing:
        return self._venue.listings[self._books.codes[statement.symbol].underlying]

    def require_terms(self, statement: DeclareForward) -> None:
        """Checks a statement's terms, which is done when it is made and again when it is matched."""
        venue, stock, price = self._venue, self.stock(statement), statement.price or 0
        require(self._gate.bar(statement.account) or (stock.halt.why if stock.halt else None))
        require(checks.check_size(stock, statement.quantity, price) or self._books.check_rate(statement.rate))
        if statement.minutes is not None:
            require(venue.rulebook.check_range("minutes", statement.minutes, 1, MOST_MINUTES))
        if statement.trade:
            self._require_purchase(statement, stock)
        elif stock.phase is not CONTINUOUS and not self._may_answer_late(statement):
            raise refusal(venue, Reason.STOCK_NOT_TRADING, symbol=stock.symbol)
        if statement.side is BUY and not statement.trade:
            self._require_renewal(statement, stock)
        self._require_limits(statement, stock)

    def require_market(self, statement: DeclareForward) -> None:
        """Checks a purchase against the books as they are when it is made (9.10.1.2)."""
        if statement.side is SELL:
            return
        venue = self._venue
        stock = self.stock(statement)
        price = statement.price or 0
        rule = self._rules.renewal
        last, limit = stock.quote.last, basis_points(rule.percent)
        if statement.renews is not None and abs(price - last) * BASIS_POINTS > limit * last:
            move = variation(price, last)
            raise refusal(venue, Reason.RENEWAL_TOO_FAR, rule, price=price, last=last, limit=limit, move=move)
        if not statement.trade:
            self._require_inside(stock, price, Reason.CASH_PRICE_OFF_BOOK)
        if (book := self._books.books.get(f"{statement.symbol}{statement.days}")) is not None:
            self._require_inside(book, statement.rate, Reason.RATE_BEHIND_BOOK)

    def _may_answer_late(self, statement: DeclareForward) -> bool:
        """Says whether a lender may still answer after the close, as it may for a TVR.

        A lender's statement does not say that it is for a TVR, which is checked when the two meet.
        """
        return (
            statement.side is SELL
            and self._venue.kernel.now >= self.stock(statement).timetable.regular_end()
            and not self._venue.day_over
        )

    def _require_inside(self, listing: Listing, price: Price, reason: Reason) -> None:
        for side in Side:
            if (best := listing.book.side(side).best) is not None and (best - price) * side.sign > 0:
                raise refusal(self._venue, reason, symbol=listing.symbol, price=price, best=best)

    def _require_purchase(self, statement: DeclareForward, stock: Listing) -> None:
        venue, trade = self._venue, self.purchase(statement)
        now, closed, rule = venue.kernel.now, stock.timetable.regular_end(), self._rules.financing
        # Only what an auction sold after the close can still be financed, and not for long (9.3(c)).
        is_late = trade.time > closed and trade.phase is not AFTER_MARKET
        if self._rules.reversal is None and not is_late:
            raise refusal(venue, Reason.NO_REVERSAL, rule)
        left = trade.quantity - self._reversed.get(trade.id, 0)
        stated = (stock.symbol, statement.account, statement.price)
        is_theirs = trade.origin is None and (trade.symbol, trade.buy_account, trade.price) == stated
        can_reverse = is_theirs and statement.quantity <= left and statement.renews is None
        if statement.side is BUY and not can_reverse:
            raise refusal(venue, Reason.NOT_THAT_PURCHASE, trade=trade.id, left=left if is_theirs else 0)
        is_in_time = now <= trade.time + rule.late_minutes * MINUTE and not venue.day_over
        if now >= closed and not (is_late and is_in_time):
            raise refusal(venue, Reason.TOO_LATE_TO_FINANCE, rule, minutes=rule.late_minutes)

    def _require_renewal(self, statement: DeclareForward, stock: Listing) -> None:
        if statement.renews is None:
            return
        venue, old = self._venue, self._contracts.open.get(statement.renews)
        if old is None or (old.buyer, old.underlying) != (statement.account, stock.symbol):
            raise refusal(venue, Reason.NO_SUCH_CONTRACT, account=statement.account, number=statement.renews)
        if old.kind.is_in_points:
            raise refusal(venue, Reason.POINTS_RUN_TO_MATURITY)
        require(venue.rulebook.check_range("quantity", statement.quantity, 1, old.quantity))

    def _require_limits(self, statement: DeclareForward, stock: Listing) -> None:
        """Checks the account's limits, except for a renewal, which adds nothing to a position.

        The lender is checked as a buyer, since it pays for shares that then cover its sale.
        """
        account, quantity, price, gate = statement.account, statement.quantity, statement.price, self._gate
        if gate.active and not self._ledger.is_crowds(account) and statement.renews is None:
            require(gate.check(stock, account, statement.side.opposite, quantity, price))
            if statement.side is BUY:
                require(gate.check(self._books.code_listing(statement.symbol), account, BUY, quantity, price))

    def auction(self, purchase: DeclareForward, asked: int) -> tuple[int, Cited] | None:
        """Returns the minutes of a financing's auction and the clause that sets them, if it needs one.

        It is auctioned if the parties ask, or if its cash side by itself would be. A TVR's cash side
        reverses a purchase that has already met the criteria.
        """
        venue, stock = self._venue, self.stock(purchase)
        lengths = [] if purchase.trade else self._required_lengths(stock, purchase)
        if asked:
            lengths.append((max(asked, self._rules.auction_minutes.count), self._rules.financing))
        if not lengths:
            return None
        if stock.timetable.phase is not CONTINUOUS:
            raise refusal(venue, Reason.STOCK_NOT_TRADING, symbol=stock.symbol)
        rule = self._rules.financing
        if not self._has_market_price(stock):
            raise refusal(
                venue, Reason.NO_FINANCING_AUCTION, rule, symbol=stock.symbol, sessions=rule.idle_sessions
            )
        rate, tick = purchase.rate, to_units(self._rules.rates.tick)
        if off := rate % tick:
            below = rate - off
            raise refusal(venue, Reason.OFF_TICK, price=rate, tick=tick, below=below, above=below + tick)
        return max(lengths, key=lambda length: length[0])

    def _required_lengths(self, stock: Listing, purchase: DeclareForward) -> list[tuple[int, Cited]]:
        """Applies the cash market's criteria, with minutes in place of days of notice (4.2.1.4)."""
        price, quantity, (low, high) = purchase.price or 0, purchase.quantity, stock.limits()
        causes, lengths = criteria.by_size(stock, quantity, in_full=True), list[tuple[int, Cited]]()
        if (rule := self._rules.large_financing) and any(each.sessions for each in causes):
            is_small = stock.instrument.value(price, quantity) <= to_units(rule.small_reais)
            lengths.append((rule.small_minutes if is_small else rule.minutes, rule))
            # The capital table's rows are ranges, so the lower ones do not apply as well.
            causes = [each for each in causes if each.why.reason is not Reason.SHARE_OF_CAPITAL]
        causes += [stock.untried] if stock.untried else []
        causes += [] if low <= price <= high else [criteria.by_price(stock, price, stock.centre)]
        return lengths + [
            (each.minutes, Cited(clause=each.why.clause, assumed=each.why.assumed)) for each in causes
        ]

    def _has_market_price(self, stock: Listing) -> bool:
        """Says whether the stock's price comes from a recent trade, and not from its going EX."""
        venue, idle, ex = self._venue, stock.instrument.idle_sessions, stock.instrument.ex
        if stock.quote.trades:
            return True
        if idle is None or idle > self._rules.financing.idle_sessions:
            return False
        if ex is None:
            return True
        ex_date = venue.calendar.sessions_before(ex[1], venue.rulebook.benefits.ex_sessions.count - 1)
        return idle < len(venue.calendar.sessions(ex_date, venue.date))
