"""Carries out what a client asks of brackets: new ones, and changes to their stops and targets."""

from exchange.core.commands import Amend, BreakEven, Cancel, NewOrder, Protect
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, FOR_THE_DAY, IMMEDIATE, SELL, ExitKind
from exchange.core.units import Price
from exchange.products.brokerage import exit_terms
from exchange.products.brokerage.brackets import Brackets
from exchange.products.brokerage.router import Router
from exchange.products.brokerage.state import Bracket
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.matching.order import Order
from exchange.venue.trading import checks
from exchange.venue.trading.amendment import amend, as_amended
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError, listed, refusal, require


def _require(bracket: Bracket, why: Why | None) -> None:
    if why is not None:
        raise RefusalError(why, bracket.account, bracket.symbol)


class BracketRequests:
    def __init__(self, router: Router, brackets: Brackets, ledger: Ledger) -> None:
        self._router, self._venue = router, router.venue
        self._brackets = brackets
        self._ledger = ledger

    def for_entry(self, listing: Listing, command: NewOrder, order: Order) -> Bracket:
        """Returns the bracket that an order would have, or refuses the order."""
        require(exit_terms.check_figures(listing, command))
        first, worst = exit_terms.entry_prices(listing, order)
        stop, target = exit_terms.prices_of(command, order.side, first)
        worst = first if command.from_fill or order.validity in IMMEDIATE else worst
        require(exit_terms.check_around_entry(listing, order.side, stop, target, first, worst))
        return Bracket(
            order.id, order.account, order.symbol, order.side, first, stop, target, command.trail,
            command.break_even, command.from_fill, order.quantity,
        )  # fmt: skip

    def amend_entry(self, bracket: Bracket, order: Order, change: Amend) -> None:
        """Exits that were given as distances go with their entry. Any other must stay on its own side."""
        listing, wanted = self._venue.listings[order.symbol], as_amended(order, change)
        first, worst = exit_terms.entry_prices(listing, wanted)
        if (wanted.price, wanted.trigger) != (order.price, order.trigger) and not bracket.follows_entry:
            terms = (order.side, bracket.stop, bracket.target, first, worst)
            _require(bracket, None if bracket.held else exit_terms.check_around_entry(listing, *terms))
        self._router.entry.change(order, change)
        if not bracket.held:
            self._brackets.move_anchor(bracket, first, listing.instrument.tick)

    def protect(self, command: Protect, only_tightens: bool = False) -> None:
        """Sets the given exits on the whole position. Those that are not given stay as they are."""
        listing, average = self._position(command)
        require(exit_terms.check_figures(listing, command))
        if not command.has_exits:
            raise refusal(self._venue, Reason.NO_EXIT_GIVEN)
        held, brackets = self._router.held(command.account, listing), self._brackets
        side, group = BUY if held > 0 else SELL, brackets.holding(command.account, listing.symbol)
        stop, target = exit_terms.prices_of(command, side, average)
        bare = abs(held) - sum(each.held for each in group)
        bare -= bare % listing.instrument.lot if listing.instrument.is_cash else 0
        group = [each for each in group if each.held and each.triggered is None]
        new = Bracket(command.id, command.account, listing.symbol, side, average, held=bare)
        new.best = listing.quote.last
        if not (group := [*group, new] if bare else group):
            raise refusal(self._venue, Reason.NOTHING_TO_PROTECT, symbol=listing.symbol)
        if only_tightens and stop is not None:
            group = [
                each for each in group if not each.stop_price or (stop - each.stop_price) * side.sign > 0
            ]
            if not group:
                raise refusal(self._venue, Reason.STOP_PAST_BREAK_EVEN, price=stop)
        for each in group:
            terms = (stop or each.stop_price, target or each.target, stop is not None)
            require(exit_terms.check_around_market(listing, side, *terms))
            require(self._why_locked(each) if target not in (None, each.target) else None)
        self._router.entry.used_ids.add(command.id)
        if bare:
            brackets.add(new)
        for each in group:
            self._reset(each, listing, command, stop)
            each.target, each.told = target or each.target, {}
            brackets.tell(each)
            brackets.due[each] = None
        if not any(each.told for each in group):
            why = self._venue.rulebook.why(Reason.BREAK_EVEN_SET, symbol=listing.symbol)
            self._venue.kernel.notify(command.account, listing.symbol, why)

    def _reset(self, bracket: Bracket, listing: Listing, command: Protect, stop: Price | None) -> None:
        """A new trail or break-even counts from the present price, and not from an earlier best."""
        bracket.stop = bracket.stop_price
        if command.trail or command.break_even:
            bracket.best, bracket.stop = listing.quote.last, stop or bracket.stop
        elif stop is not None:
            self._set_stop(bracket, listing, stop)
        bracket.trail = command.trail or bracket.trail
        bracket.break_even = command.break_even or bracket.break_even

    def break_even(self, command: BreakEven) -> None:
        _, average = self._position(command)
        self.protect(
            Protect(command.id, command.account, command.symbol, stop_loss=average), only_tightens=True
        )

    def _position(self, command: Protect | BreakEven) -> tuple[Listing, Price]:
        """Returns the book, and the nearest price on its tick at which the position loses nothing."""
        listing = listed(self._venue, command.symbol)
        self._router.require_new(command.id)
        require(exit_terms.check_book(listing))
        if not (held := self._router.held(command.account, listing)):
            raise refusal(self._venue, Reason.NOTHING_TO_PROTECT, symbol=listing.symbol)
        position = self._ledger.accounts[command.account].positions[listing.symbol]
        tick = listing.instrument.tick
        average = position.average_price(listing.instrument) or 0
        return listing, max(tick, average + (-average % tick if held > 0 else -(average % tick)))

    def _why_locked(self, bracket: Bracket) -> Why | None:
        order = self._venue.kernel.orders.get(bracket.order)
        return checks.check_cancel(self._venue.listings[order.symbol], order) if order else None

    def _set_stop(self, bracket: Bracket, listing: Listing, price: Price) -> None:
        """A stop that is moved back trails from there, or the old best price would undo the move."""
        bracket.stop = price
        if bracket.best is None or bracket.stop_price == price:
            return
        bracket.best, bracket.break_even = listing.quote.last, None
        if bracket.trail is not None:
            bracket.trail = max(bracket.trail, abs(bracket.best - price))

    def find(self, command: Amend | Cancel) -> tuple[Bracket, ExitKind] | None:
        """Finds an exit by its name, or by the id of the order that works for it."""
        brackets, (name, _, word) = self._brackets, command.id.rpartition("/")
        if (bracket := brackets.by_exit.get(command.id)) is not None:
            word = word.rstrip("0123456789")
        elif command.id not in self._venue.kernel.orders:
            bracket = brackets.all.get(name)
        if bracket is None or word not in bracket.told or command.account not in (None, bracket.account):
            return None
        return bracket, ExitKind(word)

    def amend(self, bracket: Bracket, kind: ExitKind, change: Amend) -> None:
        listing, why = self._venue.listings[bracket.symbol], self._venue.rulebook.why
        price, told = change.price if change.trigger is None else change.trigger, bracket.told[kind]
        order = self._venue.kernel.orders.get(bracket.order)
        is_resized = change.quantity not in (None, told.quantity, order.quantity if order else None)
        has_terms = change.display or change.expires or change.validity not in (None, FOR_THE_DAY)
        if is_resized or has_terms or bracket.triggered is not None:
            _require(bracket, why(Reason.ONLY_EXITS_PRICE, id=change.id))
        if price is None or price == told.price:
            raise RefusalError(why(Reason.NOTHING_TO_AMEND), bracket.account, bracket.symbol)
        is_stop = kind is ExitKind.STOP
        stop, target = (price, bracket.target) if is_stop else (bracket.stop_price, price)
        if bracket.held:
            _require(bracket, exit_terms.check_around_market(listing, bracket.side, stop, target, is_stop))
        else:
            anchor = bracket.anchor
            _require(
                bracket, exit_terms.check_around_entry(listing, bracket.side, stop, target, anchor, anchor)
            )
        if is_stop and not bracket.held and bracket.trail is not None:
            bracket.stop, bracket.trail = None, abs(bracket.anchor - price)
        elif is_stop:
            self._set_stop(bracket, listing, price)
        else:
            if order is not None:
                amend(listing, order, Amend(order.id, price=price), None)
            bracket.target = price
        self._brackets.tell(bracket)
        self._brackets.due[bracket] = None

    def cancel(self, bracket: Bracket, kind: ExitKind) -> None:
        """Cancels one exit and leaves the other. A stop that was triggered has no other any more."""
        if kind is ExitKind.TARGET or bracket.triggered is not None:
            _require(bracket, self._why_locked(bracket))
        if bracket.triggered is not None:
            self._brackets.end(bracket, None)
            return
        if kind is ExitKind.STOP:
            bracket.stop = bracket.trail = bracket.break_even = None
        else:
            bracket.target = None
            if (order := self._venue.kernel.orders.get(bracket.order)) is not None:
                self._router.withdraw(order, None)
        self._brackets.tell(bracket)
        self._brackets.due[bracket] = None
