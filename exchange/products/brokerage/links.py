"""One cancels the other: a fill of a linked order takes as much from each of the others."""

from collections.abc import Iterable

from exchange.core.commands import NewOrder
from exchange.core.events import Trade
from exchange.core.reasons import Reason
from exchange.products.brokerage.router import Router
from exchange.products.brokerage.state import Link
from exchange.venue.trading.refusals import refusal


class Links:
    def __init__(self, router: Router, links: Iterable[Link]) -> None:
        self._router, self._kernel = router, router.kernel
        self.by_order = {name: link for link in links for name in link.owed}
        self.due = {link: None for link in self.by_order.values() if any(link.owed.values())}

    @property
    def all(self) -> list[Link]:
        return list(dict.fromkeys(self.by_order.values()))

    def check(self, command: NewOrder, is_exit: bool) -> None:
        if is_exit or self._kernel.find(command.oco, command.account) is None:
            raise refusal(self._router.venue, Reason.NOTHING_TO_LINK, id=command.oco)

    def add(self, command: NewOrder) -> None:
        link = self.by_order.get(command.oco) or Link(command.account, {command.oco: 0})
        link.owed[command.id] = 0
        self.by_order[command.oco] = self.by_order[command.id] = link

    def see_trade(self, trade: Trade) -> None:
        for name in (trade.buy_order, trade.sell_order) if trade.origin is None else ():
            if (link := self.by_order.get(name)) is not None:
                self.due[link] = None
                for other in link.owed:
                    link.owed[other] += trade.quantity * (other != name)

    def see_end(self, name: str) -> None:
        if (link := self.by_order.get(name)) is not None:
            self.due[link] = None

    def act(self) -> None:
        """A link stays due while an auction locks an order that has yet to be reduced."""
        for link in sorted(self.due, key=lambda each: min(each.owed)):
            for name, owed in list(link.owed.items()):
                if owed and (order := self._kernel.find(name, link.account)) is not None:
                    listing, left = self._router.venue.listings[order.symbol], max(0, order.remaining - owed)
                    why = listing.rulebook.why(Reason.OTHER_FILLED)
                    if self._router.resize(order, left - left % listing.instrument.lot, why):
                        link.owed[name] = 0
                if self._kernel.find(name, link.account) is None:
                    del link.owed[name], self.by_order[name]
            if not any(link.owed.values()):
                del self.due[link]
                if len(link.owed) == 1:
                    del self.by_order[link.owed.popitem()[0]]
