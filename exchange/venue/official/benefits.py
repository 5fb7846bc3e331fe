"""Applies dividends, interest on capital, bonuses, splits and subscriptions (8.2, 12.3).

Whoever holds at the close before the EX date is entitled, settled or not, and a short pays. The issuer's
account takes the other side of everything.
"""

from collections.abc import Sequence

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare
from exchange.core.terms import ISSUER_ACCOUNT, Benefit, Item
from exchange.core.units import CENT, MAX_PRICE, divide, percent_of
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.official.adjustment import Adjustable, Adjustment
from exchange.venue.official.declarations import IN_CASH, IN_SHARES
from exchange.venue.official.subscriptions import Subscriptions
from exchange.venue.trading.venue import Venue

# On one EX date, whatever is reckoned per share held comes before the number of shares changes.
_SEQUENCE = (*IN_CASH, Benefit.SUBSCRIPTION, *IN_SHARES)


class Benefits:
    def __init__(
        self,
        venue: Venue,
        ledger: Ledger,
        products: Sequence[Adjustable],
        subscriptions: Subscriptions,
        declared: list[Declare],
    ) -> None:
        self._venue = venue
        self._ledger = ledger
        self._products = products
        self._subscriptions = subscriptions
        self._rules = venue.rulebook.benefits
        self.declared = declared  # shared with `Declarations`, which adds to it

    def start_day(self) -> None:
        """Applies today's benefits, after the closes have rolled and before the options are valued."""
        due = [each for each in self.declared if each.ex_date == self._venue.date]
        self.declared[:] = [each for each in self.declared if each.ex_date != self._venue.date]
        for each in sorted(due, key=lambda each: _SEQUENCE.index(each.benefit)):
            self._go_ex(each)

    def _go_ex(self, declared: Declare) -> None:
        venue, rules, benefit = self._venue, self._venue.rulebook, declared.benefit
        adjustment = Adjustment(venue, self._ledger, declared)
        asset, before = adjustment.stock, venue.listings[adjustment.stock].instrument.close
        if not 0 < (after := adjustment.ex_price(before)) <= MAX_PRICE:
            venue.kernel.notify("", asset, rules.why(Reason.BENEFIT_VOID, symbol=asset))
            return
        prices = {"before": before, "after": after}
        why = rules.why(
            Reason.WENT_EX, self._rules.ex_sessions, symbol=asset, benefit=benefit.value, **prices
        )
        venue.kernel.notify("", asset, why)
        for index in venue.portfolios.values():
            index.adjust(asset, before, after)
        if (basket := venue.baskets.get(asset)) is not None:
            basket.rebase(before, after)
        adjustment.relist(asset, after)
        for product in self._products:
            product.go_ex(adjustment)
        if benefit in IN_CASH:
            self._pay(declared, adjustment)
        elif benefit is Benefit.SUBSCRIPTION:
            self._subscriptions.open(declared)
        else:
            adjustment.resize(venue.listings[asset], after)

    def _pay(self, declared: Declare, adjustment: Adjustment) -> None:
        asset = adjustment.stock
        for name, held in adjustment.entitled(asset).items():
            amount = divide(held * (declared.amount or 0), 1, CENT)
            if declared.benefit is Benefit.INTEREST:
                amount -= percent_of(amount, self._rules.interest_tax.percent)
            self._ledger.pay_out(ISSUER_ACCOUNT, name, asset, amount, Item.BENEFIT, adjustment.settles)
            adjustment.tell(name, asset, amount)
