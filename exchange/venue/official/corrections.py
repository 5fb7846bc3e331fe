"""Corrects and cancels trades (16), undoes error orders (4.5), reviews the close (12.7), repeats auctions."""

from collections import defaultdict
from itertools import takewhile

from msgspec.structs import replace

from exchange.core.clock import MINUTE, at
from exchange.core.events import Trade
from exchange.core.reasons import Reason, Why
from exchange.core.rulings import CancelTrade, CorrectTrade, RepeatAuction, ReviewClose, UndoError
from exchange.core.terms import AFTER_MARKET, BUY, CROWD_MARK, SELL, AuctionKind, Side
from exchange.core.units import BASIS_POINTS, MAX_QUANTITY, basis_points, divide
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.official.requests import require_grounds, require_separable, require_unsettled, trading
from exchange.venue.official.unwinding import Unwinder
from exchange.venue.trading import calls, checks
from exchange.venue.trading.after_market import (
    after_market_cap,
    check_after_market_range,
    check_after_market_size,
)
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import listed, refusal, require, require_person
from exchange.venue.trading.venue import Venue


def _is_from_auction(trade: Trade) -> bool:
    return trade.aggressor is None and not trade.cross and trade.origin is None


def _last_at_one_price(trades: list[Trade]) -> list[Trade]:
    """Returns the last trade and those made at its time and price, latest first."""
    if not trades:
        return []
    last = trades[-1]
    return list(takewhile(lambda each: (each.time, each.price) == (last.time, last.price), reversed(trades)))


def standing_trade(venue: Venue, name: str) -> Trade:
    if (trade := venue.kernel.register.find(name)) is None:
        raise refusal(venue, Reason.UNKNOWN_TRADE, trade=name)
    return trade


class Corrections:
    def __init__(self, venue: Venue, clearing: Clearing, unwinder: Unwinder) -> None:
        self._venue = venue
        self._clearing = clearing
        self._unwinder = unwinder
        self._rules = venue.rulebook.corrections
        self._why = venue.rulebook.why

    def _require_time(self, listing: Listing) -> None:
        venue = self._venue
        if venue.kernel.now > (until := at(venue.date, self._rules.deadline.until)):
            raise refusal(venue, Reason.CORRECTIONS_CLOSED, self._rules.deadline, until=until)
        require_unsettled(venue, listing.instrument)

    def cancel(self, command: CancelTrade) -> None:
        trade = standing_trade(self._venue, command.trade)
        self._authorise(trade, None, command.grounds)
        self._unwinder.cancel(trade, self._why(Reason.TRADE_CANCELLED, grounds=command.grounds))

    def correct(self, command: CorrectTrade) -> None:
        venue, trade = self._venue, standing_trade(self._venue, command.trade)
        after = replace(
            trade,
            price=trade.price if command.price is None else command.price,
            quantity=trade.quantity if command.quantity is None else command.quantity,
            buy_account=command.buyer or trade.buy_account,
            sell_account=command.seller or trade.sell_account,
        )
        listing = venue.listings[trade.symbol]
        require_separable(venue, trade)
        if listing.instrument.combination is not None:
            raise refusal(venue, Reason.ONE_OF_SEVERAL_LEGS, trade=trade.id)
        for old, new in ((trade.buy_account, after.buy_account), (trade.sell_account, after.sell_account)):
            if new != old:
                self._require_party(listing, new)
        if after == trade:
            raise refusal(venue, Reason.NOTHING_TO_AMEND)
        if after.buy_account == after.sell_account:
            raise refusal(venue, Reason.CROSS_WITH_ITSELF, account=after.buy_account)
        require(checks.check_size(listing, after.quantity, after.price, after.quantity == trade.quantity))
        if trade.phase is AFTER_MARKET:
            self._require_after_market_terms(listing, trade, after)
        self._authorise(trade, after, command.grounds)
        self._unwinder.correct(trade, after, self._why(Reason.TRADE_CORRECTED, grounds=command.grounds))
        if trade.phase is AFTER_MARKET and venue.day_over:
            self.review_after_market()

    def _require_party(self, listing: Listing, name: str) -> None:
        """Requires a new party to be someone whom the exchange knows, and who could have made the trade."""
        venue, account = self._venue, self._clearing.ledger.accounts.get(name)
        require_person(venue, name)
        if account is None and all(order.account != name for order in venue.kernel.orders.values()):
            raise refusal(venue, Reason.UNKNOWN_PARTICIPANT, name=name)
        require(self._clearing.gate.standing(account or Account(name), listing.instrument))

    def _require_after_market_terms(self, listing: Listing, trade: Trade, after: Trade) -> None:
        """Holds a corrected trade to the after-market's size and price limits (6.1.5, 6.1.7)."""
        if after.price != trade.price:
            require(check_after_market_range(listing, after.price))
        if after.quantity > trade.quantity:
            require(check_after_market_size(listing, after.quantity))
            if after.quantity >= listing.sizes.least:
                raise refusal(self._venue, Reason.AFTER_MARKET_NO_AUCTION)

    def _authorise(self, trade: Trade, after: Trade | None, grounds: str) -> None:
        """Refuses a correction that would change the day's prices, or much of its quantity (16.1).

        Until the regular session is over there is no closing price to protect.
        """
        venue, listing = self._venue, self._venue.listings[trade.symbol]
        self._require_time(listing)
        require_grounds(venue, grounds)
        require_separable(venue, trade)
        keeps_its_terms = after and (after.price, after.quantity) == (trade.price, trade.quantity)
        if _is_from_auction(trade) and not keeps_its_terms:
            raise refusal(venue, Reason.AUCTION_TRADE_STANDS)
        now, then = listing.quote, self._unwinder.figures_with(trade, after)
        has_closed = venue.kernel.now >= listing.timetable.regular_end()
        for name in ("open", "high", "low", "close") if has_closed else ("open", "high", "low"):
            before = getattr(now, name)
            changed = getattr(then, name) if then.trades else listing.instrument.close
            if now.trades and before != changed:
                raise refusal(venue, Reason.WOULD_CHANGE_PRICES, before=before, after=changed)
        change = abs(trade.quantity - (after.quantity if after else 0))
        traded, most = now.quantity, basis_points(self._rules.substantial.percent)
        if trade.phase is AFTER_MARKET:  # which the quote leaves out
            traded = sum(each.quantity for each in venue.kernel.register.in_book(trade.symbol))
        if change * BASIS_POINTS > most * traded:
            share = divide(change * BASIS_POINTS, traded)
            raise refusal(
                venue, Reason.WOULD_CHANGE_QUANTITY, self._rules.substantial, share=share, most=most
            )

    def undo_error(self, command: UndoError) -> None:
        venue, listing = self._venue, listed(self._venue, command.symbol)
        auction, kernel, why = listing.auction, venue.kernel, self._why(Reason.ERROR_ORDER)
        if (
            auction is None
            or not (terms := auction.terms).order
            or terms.kind not in (AuctionKind.PRICE, AuctionKind.QUANTITY)
        ):
            raise refusal(venue, Reason.NO_ERROR_ORDER, symbol=command.symbol)
        name, terms.order = terms.order, ""
        calls.withdraw(listing, [order for order in listing.orders() if order.id == name], why)
        if command.agreed:
            for trade in kernel.register.in_book(listing.symbol):
                if trade.time == terms.start and name in (trade.buy_order, trade.sell_order):
                    self._unwinder.cancel(trade, why)
        if auction.theoretical is None:  # otherwise other people's orders now meet, and the auction is theirs
            calls.fix_auction(listing, why)
            calls.follow_timetable(listing)

    def review_close(self, command: ReviewClose) -> None:
        venue, listing, rule = self._venue, listed(self._venue, command.symbol), self._rules.closing_minutes
        self._require_time(listing)
        quote, book = listing.quote, venue.kernel.register.in_book(listing.symbol)
        regular = [
            each for each in book if each.phase is not AFTER_MARKET and each.id not in quote.passed_over
        ]
        distorting = _last_at_one_price(regular)
        if (
            len(distorting) == len(regular)
            or regular[-1].time < listing.timetable.regular_end() - rule.count * MINUTE
        ):
            raise refusal(venue, Reason.NO_CLOSE_TO_REVIEW, rule, symbol=listing.symbol, minutes=rule.count)
        if command.cancel_trades and _is_from_auction(distorting[0]):
            raise refusal(venue, Reason.AUCTION_TRADE_STANDS)
        for trade in distorting if command.cancel_trades else ():
            require_separable(venue, trade)
        after = regular[-len(distorting) - 1].price
        why = self._why(Reason.CLOSE_REVIEWED, rule, symbol=listing.symbol, before=quote.close, after=after)
        why = replace(why, assumed=False)  # only the window's length is a choice
        quote.passed_over += tuple(each.id for each in distorting)
        quote.take_over(quote.recounted(listing.instrument, book))
        for trade in distorting if command.cancel_trades else ():
            self._unwinder.cancel(trade, why)
        self._unwinder.reprice(listing)
        venue.kernel.notify("", listing.symbol, why)

    def repeat_auction(self, command: RepeatAuction) -> None:
        venue, listing = self._venue, trading(self._venue, command.symbol)
        fixed = [each for each in venue.kernel.register.in_book(listing.symbol) if _is_from_auction(each)]
        if not fixed:
            raise refusal(venue, Reason.NO_AUCTION_TO_REPEAT, symbol=listing.symbol)
        require_separable(venue, fixed[-1])
        minutes = venue.rulebook.auctions.release_minutes.count
        cause = Cause(AuctionKind.REGULAR, minutes, self._why(Reason.AUCTION_REPEATED))
        self._unwinder.auction_again(listing, [each for each in fixed if each.time == fixed[-1].time], cause)

    def review_after_market(self) -> None:
        """Cancels all of one investor's after-market trades that together pass the limit for one (6.1.11).

        The next morning's review is made as the day ends, so that nothing is cleared and then taken back.
        """
        venue, sides = self._venue, defaultdict[tuple[str, str, Side], list[Trade]](list)
        late = takewhile(
            lambda each: each.time >= venue.timetable.regular_end(), venue.kernel.register.latest_first()
        )
        for trade in [each for each in late if each.phase is AFTER_MARKET][::-1]:
            for account, side in ((trade.buy_account, BUY), (trade.sell_account, SELL)):
                if not account.startswith(CROWD_MARK):
                    sides[account, trade.symbol, side].append(trade)
        excess: dict[Trade, Why] = {}
        for (account, symbol, _), trades in sides.items():
            listing = venue.listings[symbol]
            most = min(after_market_cap(listing) or MAX_QUANTITY, listing.sizes.least - 1)
            if sum(each.quantity for each in trades) > most:
                why = self._why(Reason.AFTER_MARKET_EXCESS, account=account, most=most)
                excess = dict.fromkeys(trades, why) | excess
        for trade in sorted(excess, key=lambda each: each.id):
            self._unwinder.cancel(trade, excess[trade])
