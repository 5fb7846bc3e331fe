"""Keeps each bracket's exits in step with its fills and with the position. docs/brackets.md has the rules."""

from collections import OrderedDict
from collections.abc import Iterable

from exchange.core.clock import SECOND
from exchange.core.commands import NewOrder
from exchange.core.events import Cancelled, ExitChanged, Trade
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, CONTINUOUS, FOR_THE_DAY, IOC, SELL, ExitKind, ExitState, OrderType
from exchange.core.units import Price, divide
from exchange.products.brokerage.router import Router, at_once
from exchange.products.brokerage.state import Bracket
from exchange.venue.matching.order import Order
from exchange.venue.trading import calls, checks
from exchange.venue.trading.listing import Listing

_PAUSE = SECOND  # before an order that the exchange threw out is sent again


class Brackets:
    def __init__(self, router: Router, brackets: Iterable[Bracket]) -> None:
        self._router, self._kernel = router, router.kernel
        self._listings, self._why = router.venue.listings, router.venue.rulebook.why
        self.all: dict[str, Bracket] = {}
        self.by_exit: dict[str, Bracket] = {}  # by the id of the order that works for it
        self.open: dict[str, list[Bracket]] = {}  # those that hold something, by symbol and oldest first
        self.due = OrderedDict[Bracket, None]()  # those that may have something to do
        self._first_fills: dict[Bracket, tuple[int, int]] = {}  # the price times quantity, and the quantity
        self._taking: set[Bracket] = set()  # those whose exit has just been sent, has grown or has traded
        self._ranks: dict[Bracket, int] = {}
        self._added = 0
        for each in brackets:
            self.add(each)
        self.due.clear()

    def add(self, bracket: Bracket) -> None:
        self._added += 1
        self.all[bracket.id], self._ranks[bracket], self.due[bracket] = bracket, self._added, None
        if bracket.order:
            self.by_exit[bracket.order] = bracket
        if bracket.held or bracket.order:
            self._open(bracket)

    def _open(self, bracket: Bracket) -> None:
        if bracket.symbol not in self.open:  # Their order must not depend on when the session was resumed.
            self.open = {name: self.open.get(name, []) for name in sorted([*self.open, bracket.symbol])}
        if bracket not in (others := self.open[bracket.symbol]):
            others.append(bracket)
            others.sort(key=self._ranks.__getitem__)

    def _shut(self, bracket: Bracket) -> None:
        if bracket in (others := self.open.get(bracket.symbol, [])):
            others.remove(bracket)
            if not others:
                del self.open[bracket.symbol]

    def forget(self, bracket: Bracket) -> None:
        self._shut(bracket)
        self.by_exit.pop(bracket.order, None)
        self.due.pop(bracket, None)
        self._taking.discard(bracket)
        del self.all[bracket.id], self._ranks[bracket]

    def holding(self, account: str, symbol: str) -> list[Bracket]:
        return [each for each in self.open.get(symbol, ()) if each.account == account]

    def stir(self, account: str | None = None) -> None:
        """Has the open brackets of an account looked at again, or those of every account."""
        for brackets in self.open.values():
            self.due.update((each, None) for each in brackets if account in (None, each.account))

    def see_trade(self, trade: Trade) -> None:
        if trade.sets_price:
            for each in self.open.get(trade.symbol, ()):
                self._see_price(each, trade.price)
        if trade.origin is not None:
            return
        for name, side in ((trade.buy_order, BUY), (trade.sell_order, SELL)):
            if (bracket := self.by_exit.get(name)) is not None and bracket.side is not side:
                bracket.held = max(0, bracket.held - trade.quantity)
                self._taking.add(bracket)
            elif (bracket := self.all.get(name)) is not None and bracket.side is side:
                if bracket.best is None:
                    value, quantity = self._first_fills.get(bracket, (0, 0))
                    self._first_fills[bracket] = (
                        value + trade.price * trade.quantity,
                        quantity + trade.quantity,
                    )
                bracket.held += trade.quantity
                self.due[bracket] = None
                self._open(bracket)

    def _see_price(self, bracket: Bracket, price: Price) -> None:
        if bracket.best is None or bracket.triggered is not None or not bracket.held:
            return
        if (stop := bracket.stop_price) is not None and (price - stop) * bracket.side.sign <= 0:
            bracket.triggered, self.due[bracket] = stop, None
        elif (price - bracket.best) * bracket.side.sign > 0:
            bracket.best = price
            if bracket.stop_price != stop:
                self.due[bracket] = None

    def move_anchor(self, bracket: Bracket, price: Price, tick: Price) -> None:
        if bracket.follows_entry:
            move = price - bracket.anchor
            bracket.stop = bracket.stop and max(tick, bracket.stop + move)
            bracket.target = bracket.target and max(tick, bracket.target + move)
        bracket.anchor = price

    def _begin(self, bracket: Bracket, listing: Listing) -> None:
        """The entry's own trades do not count for its stop, but the price that they leave behind does."""
        tick, (value, quantity) = listing.instrument.tick, self._first_fills.pop(bracket)
        self.move_anchor(bracket, divide(value, quantity, tick), tick)
        bracket.best, bracket.follows_entry = bracket.anchor, False
        self._see_price(bracket, listing.quote.last)

    def act(self) -> None:
        """Takes one step for the first bracket that is due. Its events must be read before the next."""
        bracket = next(iter(self.due))
        if (listing := self._listings.get(bracket.symbol)) is None:
            self.end(bracket, None)
            return
        group = self.holding(bracket.account, bracket.symbol)
        for each in group:
            if each in self._first_fills:
                self._begin(each, listing)
        self._trim(group, listing)
        del self.due[bracket]
        if bracket in self._taking:
            self._taking.remove(bracket)
            self._drop_uncovered(bracket, listing)
        entry = self._kernel.find(bracket.id, bracket.account)
        bracket.to_come, bracket.is_blocked = entry.remaining if entry else 0, False
        if bracket.order and bracket.order not in self._kernel.orders:
            del self.by_exit[bracket.order]
            bracket.order = ""
        if bracket.triggered is not None and bracket.held:
            self.tell(bracket)
            self._stop_out(bracket, listing, entry)
        else:
            self._keep_target(bracket, listing)
            self.tell(bracket)
        if not (bracket.held or bracket.order):
            self._shut(bracket)
            bracket.best = bracket.triggered = None
        if not (bracket.told or bracket.order or (bracket.break_even and (bracket.held or bracket.to_come))):
            self.forget(bracket)

    def _drop_uncovered(self, bracket: Bracket, listing: Listing, taken: int = 0) -> None:
        """Cancels the orders that passed the client's limits only because they closed what the exit takes."""
        router, side = self._router, bracket.side.opposite
        orders = [each for each in router.orders(bracket.account, bracket.symbol) if each.side is side]
        excess = taken + sum(each.remaining for each in orders) - self._closable(bracket, listing)
        for order in sorted(orders, key=lambda each: each.number, reverse=True):
            if excess > 0 and order.id not in self.by_exit:
                left, why = order.remaining, router.gate.recheck(order, taken)
                if why is None or router.withdraw(order, why):
                    excess -= left

    def _closable(self, bracket: Bracket, listing: Listing) -> int:
        """A stock's odd part can be sold only in its odd-lot book, which a bracket does not use."""
        held = max(0, self._router.held(bracket.account, listing) * bracket.side.sign)
        return held - held % listing.instrument.lot if listing.instrument.is_cash else held

    def _trim(self, group: list[Bracket], listing: Listing) -> None:
        """A position that has shrunk by other means takes from the newest brackets first."""
        left = {each.side: self._closable(each, listing) for each in group}
        for each in group:
            if each.held > left[each.side]:
                each.held, self.due[each] = left[each.side], None
            left[each.side] -= each.held

    def _keep_target(self, bracket: Bracket, listing: Listing) -> None:
        order, wanted = self._kernel.orders.get(bracket.order), 0
        if bracket.held and bracket.target is not None:
            wanted = min(bracket.held, self._room(bracket, listing, bracket.target))
        if order is None:
            if wanted:
                self._send(bracket, listing, ExitKind.TARGET, wanted, bracket.target, OrderType.LIMIT)
            return
        if wanted > order.remaining:
            self._taking.add(bracket)
        if not self._router.resize(order, wanted, self._why(Reason.EXIT_NOT_NEEDED), bracket.target):
            self._give_way(bracket, listing, order)

    def _give_way(self, bracket: Bracket, listing: Listing, order: Order) -> None:
        """An order that is locked in an auction stays, unless it would now close more than is held."""
        bracket.is_blocked = True
        if order.remaining > bracket.held:
            calls.withdraw(listing, [order], self._why(Reason.EXIT_NOT_NEEDED))

    def _room(self, bracket: Bracket, listing: Listing, price: Price | None) -> int:
        """Returns what will be left of the position once the orders that trade no later than `price` have.

        One sweep could otherwise take the client's own sale and then the target, and leave the account short.
        An order that an auction has locked counts at any price.
        """
        side, ahead = bracket.side.opposite, 0
        for order in self._router.orders(bracket.account, bracket.symbol):
            if order.side is not side or order.waiting or order.id == bracket.order:
                continue
            is_better = price is not None and (order.price - price) * side.sign > 0
            if order.is_market or is_better or listing.is_locked(order):
                ahead += order.remaining
            elif order.price == price:
                other = self.by_exit.get(order.id)
                ahead += order.remaining * (other is None or self._ranks[other] < self._ranks[bracket])
        return max(0, self._closable(bracket, listing) - ahead)

    def _stop_out(self, bracket: Bracket, listing: Listing, entry: Order | None) -> None:
        router, why, side = self._router, self._why(Reason.STOPPED_OUT), bracket.side.opposite
        bracket.is_blocked = True
        if entry is not None:
            router.withdraw(entry, why)
        if (order := self._kernel.orders.get(bracket.order)) is not None:
            if order.validity is IOC or not router.withdraw(order, why):
                self._give_way(bracket, listing, order)
            return
        price, kind = at_once(listing, side)
        if price is None:
            quantity = min(bracket.held, self._room(bracket, listing, None))
        elif (best := listing.book.side(bracket.side).best) is None:
            return
        else:
            # With nothing left inside the band it takes what there is, and so starts an auction (4.2.1.3).
            is_inside = side.accepts(best, price)
            quantity = bracket.held if is_inside or listing.phase is CONTINUOUS else 0
            price = price if is_inside else best
        if quantity:
            self._send(bracket, listing, ExitKind.STOP, quantity, price, kind)

    def _send(
        self, bracket: Bracket, listing: Listing, purpose: ExitKind, quantity: int, price: Price | None,
        kind: OrderType,
    ) -> None:  # fmt: skip
        router, kernel = self._router, self._kernel
        if kernel.now < bracket.not_before or checks.check_phase(listing) or router.venue.day_over:
            bracket.is_blocked = True
            return
        if purpose is ExitKind.STOP:  # Its trades could set off the client's own stop orders at once.
            self._drop_uncovered(bracket, listing, quantity)
        name, first = router.free_id(bracket.name(purpose)), len(kernel.events)
        validity = IOC if purpose is ExitKind.STOP else FOR_THE_DAY
        terms = (bracket.account, bracket.symbol, bracket.side.opposite, quantity, price, kind, validity)
        if why := router.close(NewOrder(name, *terms)):
            if bracket.problem != why.reason:
                kernel.notify(bracket.account, bracket.symbol, self._why(Reason.EXIT_WAITS, id=name))
                kernel.notify(bracket.account, bracket.symbol, why)
            bracket.problem, bracket.is_blocked, bracket.not_before = why.reason, True, kernel.now + _PAUSE
            return
        bracket.order, bracket.problem, self.by_exit[name] = name, "", bracket
        self._taking.add(bracket)
        for event in kernel.events[first:]:
            if type(event) is Cancelled and event.id == name and event.why is not None:
                if event.why.reason is Reason.SELF_TRADE:
                    blocker = kernel.find(str(event.why.facts["other"]), bracket.account)
                    if blocker and router.withdraw(blocker, self._why(Reason.IN_EXITS_WAY, id=name)):
                        continue
                if event.quantity == quantity:
                    bracket.not_before = kernel.now + _PAUSE

    def tell(self, bracket: Bracket, why: Why | None = None) -> None:
        exits, terms = bracket.exits(), (bracket.account, bracket.symbol, bracket.side.opposite)
        for kind in ExitKind:
            before, now = bracket.told.get(kind), exits.get(kind)
            if now != before and (shown := now or before) is not None:
                figures = (now.state, now.price, now.quantity) if now else (ExitState.ENDED, shown.price, 0)
                event = ExitChanged(self._kernel.now, bracket.name(kind), *terms, kind, *figures, why)
                self._kernel.events.append(event)
        bracket.told = exits

    def release(self, bracket: Bracket) -> None:
        """Drops the exits of what is held. An entry that could not be cancelled keeps those still to come."""
        if self._kernel.find(bracket.id, bracket.account) is None or bracket.triggered is not None:
            self.end(bracket, None)
        else:
            bracket.held, self.due[bracket] = 0, None

    def end(self, bracket: Bracket, why: Why | None) -> None:
        """Drops a bracket's exits. An order that an auction has locked goes on as an ordinary one."""
        if (order := self._kernel.orders.get(bracket.order)) is not None:
            self._router.withdraw(order, why)
        bracket.held = bracket.to_come = 0
        self.tell(bracket, why)
        self._first_fills.pop(bracket, None)
        self.forget(bracket)
