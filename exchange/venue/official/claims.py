"""Handles a third party's claim that a trade closed too quickly for it to intervene (4.4)."""

from exchange.core.clock import MINUTE, SECOND, Time
from exchange.core.events import Trade
from exchange.core.reasons import Reason
from exchange.core.rulings import Claim, RuleOnClaim
from exchange.core.stored import Stored
from exchange.core.terms import AFTER_MARKET, BUY, AuctionKind, Sanction
from exchange.venue.clearing.penalties import Penalties
from exchange.venue.official.corrections import standing_trade
from exchange.venue.official.requests import require_separable
from exchange.venue.official.unwinding import Unwinder
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import refusal
from exchange.venue.trading.venue import Venue


class Filed(Stored):
    trade: int
    symbol: str
    account: str
    due: Time | None  # when it is upheld, failing a ruling; never, for a small trade
    upheld: bool | None = None


class Claims:
    def __init__(self, venue: Venue, penalties: Penalties, unwinder: Unwinder, filed: list[Filed]) -> None:
        self._venue = venue
        self._penalties = penalties
        self._unwinder = unwinder
        self._rule = venue.rulebook.corrections.claims
        self.filed = filed  # today's

    def file(self, claim: Claim) -> None:
        venue, rule, kernel = self._venue, self._rule, self._venue.kernel
        trade = standing_trade(venue, claim.trade)
        listing, until = venue.listings[trade.symbol], trade.time + rule.within_minutes * MINUTE
        if trade.aggressor is None or trade.waited is None or trade.waited > rule.seconds * SECOND:
            raise refusal(venue, Reason.NOT_A_QUICK_TRADE, rule, seconds=rule.seconds)
        require_separable(venue, trade)
        if kernel.now > until:
            raise refusal(venue, Reason.CLAIM_TOO_LATE, rule, minutes=rule.within_minutes, until=until)
        if any(each.trade == trade.id for each in self.filed):
            raise refusal(venue, Reason.ALREADY_CLAIMED, trade=trade.id)
        best = {trade.aggressor: trade.behind, trade.aggressor.opposite: trade.price}
        if claim.account in (trade.buy_account, trade.sell_account) or not any(
            order.account == claim.account and order.entered <= trade.time and order.price == best[order.side]
            for order in listing.book.orders()
        ):
            raise refusal(venue, Reason.NOT_AT_BEST_PRICE, rule)
        due, facts = None, dict[str, int | str](account=claim.account, trade=trade.id)
        if trade.quantity > rule.lots * (listing.instrument.round_lot or listing.instrument.lot):
            due = kernel.now + venue.rulebook.corrections.ruling_seconds.count * SECOND
            kernel.set_timer(due, Task.UPHOLD_CLAIM, str(trade.id))
            why = venue.rulebook.why(Reason.CLAIM_FILED, rule, due=due, **facts)
        else:
            why = venue.rulebook.why(Reason.SMALL_CLAIM_FILED, rule, lots=rule.lots, **facts)
        self.filed.append(Filed(trade.id, trade.symbol, claim.account, due))
        kernel.notify("", trade.symbol, why)

    def _awaiting(self, name: str) -> tuple[Filed, Trade] | None:
        trade = self._venue.kernel.register.find(name)
        filed = next(
            (each for each in self.filed if trade and each.trade == trade.id and each.upheld is None), None
        )
        return (filed, trade) if filed and trade else None

    def rule(self, command: RuleOnClaim) -> None:
        if (awaiting := self._awaiting(command.trade)) is None or self._venue.day_over:
            raise refusal(self._venue, Reason.NO_SUCH_CLAIM, trade=command.trade)
        self._decide(*awaiting, command.upheld)

    def uphold_unanswered(self, name: str) -> None:
        if awaiting := self._awaiting(name):
            self._decide(*awaiting, upheld=True)

    def _decide(self, filed: Filed, trade: Trade, upheld: bool) -> None:
        venue, rule, filed.upheld = self._venue, self._rule, upheld
        if not upheld:
            venue.kernel.notify("", trade.symbol, venue.rulebook.why(Reason.CLAIM_DISMISSED, trade=trade.id))
        elif filed.due is None:
            name = trade.buy_account if trade.aggressor is BUY else trade.sell_account
            self._penalties.impose(
                name, Sanction.WARNING, Reason.SMALL_CLAIM_UPHELD.value, symbol=trade.symbol
            )
            venue.kernel.notify(
                "", trade.symbol, venue.rulebook.why(Reason.SMALL_CLAIM_UPHELD, rule, trade=trade.id)
            )
        elif trade.phase is AFTER_MARKET:
            why = venue.rulebook.why(Reason.LATE_CLAIM_UPHELD, rule, trade=trade.id)
            venue.kernel.notify("", trade.symbol, why)
            self._unwinder.cancel(trade, why)
        else:
            why = venue.rulebook.why(Reason.CLAIM_UPHELD, rule, trade=trade.id, minutes=rule.auction_minutes)
            venue.kernel.notify("", trade.symbol, why)
            cause = Cause(AuctionKind.REGULAR, rule.auction_minutes, why)
            self._unwinder.auction_again(venue.listings[trade.symbol], [trade], cause)
