"""A third party's claim that a trade closed too quickly for it to intervene (4.4)."""

from msgspec import Struct

from exchange.clearing.penalties import Penalties
from exchange.core.clock import MINUTE, SECOND, Time
from exchange.core.events import Trade
from exchange.core.reasons import Reason
from exchange.core.rulings import Claim, RuleOnClaim
from exchange.core.terms import AFTER_MARKET, BUY, AuctionKind, Sanction
from exchange.official.corrections import standing_trade
from exchange.official.requests import require_separable
from exchange.official.unwinding import Unwinder
from exchange.trading.auction import Cause
from exchange.trading.floor import Floor
from exchange.trading.refusals import refusal
from exchange.trading.tape import Task


class Filed(Struct):
    trade: int
    symbol: str
    account: str
    due: Time | None  # when it is upheld, failing a ruling; never, for a small trade
    upheld: bool | None = None


class Claims:
    def __init__(self, floor: Floor, penalties: Penalties, unwinder: Unwinder, filed: list[Filed]) -> None:
        self._floor = floor
        self._penalties = penalties
        self._unwinder = unwinder
        self._rule = floor.rulebook.corrections.claims
        self.filed = filed  # today's

    def file(self, claim: Claim) -> None:
        floor, rule, tape = self._floor, self._rule, self._floor.tape
        trade = standing_trade(floor, claim.trade)
        listing, until = floor.listings[trade.symbol], trade.time + rule.within_minutes * MINUTE
        if trade.aggressor is None or trade.waited is None or trade.waited > rule.seconds * SECOND:
            raise refusal(floor, Reason.NOT_A_QUICK_TRADE, rule, seconds=rule.seconds)
        require_separable(floor, trade)
        if tape.now > until:
            raise refusal(floor, Reason.CLAIM_TOO_LATE, rule, minutes=rule.within_minutes, until=until)
        if any(each.trade == trade.id for each in self.filed):
            raise refusal(floor, Reason.ALREADY_CLAIMED, trade=trade.id)
        best = {trade.aggressor: trade.behind, trade.aggressor.opposite: trade.price}
        if claim.account in (trade.buy_account, trade.sell_account) or not any(
            order.account == claim.account and order.entered <= trade.time and order.price == best[order.side]
            for order in listing.book.orders()
        ):
            raise refusal(floor, Reason.NOT_AT_BEST_PRICE, rule)
        due, facts = None, dict[str, int | str](account=claim.account, trade=trade.id)
        if trade.quantity > rule.lots * (listing.instrument.round_lot or listing.instrument.lot):
            due = tape.now + floor.rulebook.corrections.ruling_seconds.count * SECOND
            tape.set_timer(due, Task.UPHOLD_CLAIM, str(trade.id))
            why = floor.rulebook.why(Reason.CLAIM_FILED, rule, due=due, **facts)
        else:
            why = floor.rulebook.why(Reason.SMALL_CLAIM_FILED, rule, lots=rule.lots, **facts)
        self.filed.append(Filed(trade.id, trade.symbol, claim.account, due))
        tape.notify("", trade.symbol, why)

    def _awaiting(self, name: str) -> tuple[Filed, Trade] | None:
        trade = self._floor.tape.register.find(name)
        filed = next(
            (each for each in self.filed if trade and each.trade == trade.id and each.upheld is None), None
        )
        return (filed, trade) if filed and trade else None

    def rule(self, command: RuleOnClaim) -> None:
        if (awaiting := self._awaiting(command.trade)) is None or self._floor.day_over:
            raise refusal(self._floor, Reason.NO_SUCH_CLAIM, trade=command.trade)
        self._decide(*awaiting, command.upheld)

    def uphold_unanswered(self, name: str) -> None:
        if awaiting := self._awaiting(name):
            self._decide(*awaiting, upheld=True)

    def _decide(self, filed: Filed, trade: Trade, upheld: bool) -> None:
        floor, rule, filed.upheld = self._floor, self._rule, upheld
        if not upheld:
            floor.tape.notify("", trade.symbol, floor.rulebook.why(Reason.CLAIM_DISMISSED, trade=trade.id))
        elif filed.due is None:
            name = trade.buy_account if trade.aggressor is BUY else trade.sell_account
            self._penalties.impose(
                name, Sanction.WARNING, Reason.SMALL_CLAIM_UPHELD.value, symbol=trade.symbol
            )
            floor.tape.notify(
                "", trade.symbol, floor.rulebook.why(Reason.SMALL_CLAIM_UPHELD, rule, trade=trade.id)
            )
        elif trade.phase is AFTER_MARKET:
            why = floor.rulebook.why(Reason.LATE_CLAIM_UPHELD, rule, trade=trade.id)
            floor.tape.notify("", trade.symbol, why)
            self._unwinder.cancel(trade, why)
        else:
            why = floor.rulebook.why(Reason.CLAIM_UPHELD, rule, trade=trade.id, minutes=rule.auction_minutes)
            floor.tape.notify("", trade.symbol, why)
            cause = Cause(AuctionKind.REGULAR, rule.auction_minutes, why)
            self._unwinder.auction_again(floor.listings[trade.symbol], [trade], cause)
