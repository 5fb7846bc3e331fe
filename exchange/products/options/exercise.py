"""Handles the exercise, assignment and expiry of options (2.1.3, 2.1.4, 10.4, 10.5)."""

from random import Random

from msgspec.structs import replace

from exchange.core.clock import at
from exchange.core.commands import Decline, Exercise
from exchange.core.events import Exercised
from exchange.core.reasons import Reason, Why
from exchange.core.terms import Item, Style
from exchange.core.units import to_units
from exchange.products.options.blocking import Blocking
from exchange.products.options.chain import Chain, terms_of
from exchange.products.options.series import SeriesBook
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import listed, refusal, require
from exchange.venue.trading.venue import Venue


class Exercises:
    def __init__(
        self, book: SeriesBook, venue: Venue, ledger: Ledger, blocking: Blocking, seed: int,
        unsettled: list[Exercised], declined: list[tuple[str, str]],
    ) -> None:  # fmt: skip
        self._book = book
        self._venue = venue
        self._ledger = ledger
        self._blocking = blocking
        self._seed = seed
        self.unsettled = unsettled  # index options exercised today, which wait for the settlement index
        self.declined = declined  # account and series

    def exercise(self, command: Exercise) -> None:
        listing = listed(self._venue, command.symbol)
        require(self._check(command, listing))
        assigned = self._assign(listing, command.id, command.account, command.quantity)
        if self._book.chain_of(listing).is_index:
            self.unsettled += assigned
            why = self._venue.rulebook.why(
                Reason.EXERCISE_AWAITS_INDEX, quantity=command.quantity, symbol=command.symbol
            )
            self._venue.kernel.notify(command.account, command.symbol, why)
        else:
            self._deliver(listing, assigned)

    def decline(self, command: Decline) -> None:
        venue, name, symbol = self._venue, command.account, command.symbol
        listing, rule = venue.listings.get(symbol), venue.rulebook.options.exercise.automatic_stocks
        terms = listing.instrument.option if listing else None
        is_due = (
            terms and terms.expiry <= venue.date and terms.underlying in venue.listings and not venue.day_over
        )
        if rule is None or not is_due or self._ledger.held(name, symbol) <= 0:
            raise refusal(venue, Reason.NOTHING_TO_DECLINE)
        self.declined.append((name, symbol))
        venue.kernel.notify(name, symbol, venue.rulebook.why(Reason.DECLINED, rule, symbol=symbol))

    def _deliver(self, listing: Listing, assigned: list[Exercised]) -> None:
        terms, settles = terms_of(listing), Cycle.of(self._venue).cash
        for each in assigned:
            bought = terms.right.sign * each.quantity
            value = listing.instrument.value(terms.strike, bought)
            self._ledger.transfer(
                each.holder, each.writer, terms.underlying, bought, value, Item.EXERCISE, settles
            )
            self._venue.kernel.events.append(replace(each, amount=-value))

    def _check(self, command: Exercise, listing: Listing) -> Why | None:
        venue, rules, symbol = self._venue, self._venue.rulebook, command.symbol
        if listing.instrument.option is None:
            return rules.why(Reason.NOT_AN_OPTION, symbol=symbol)
        terms, windows, lot = terms_of(listing), rules.options.exercise, listing.instrument.lot
        expiring, is_index = terms.expiry <= venue.date, self._book.chain_of(listing).is_index
        before, on_the_day = (
            (windows.index_before_expiry, windows.index_at_expiry)
            if is_index
            else (windows.before_expiry, windows.at_expiry)
        )
        if (window := on_the_day if expiring else before) is None:
            return rules.why(Reason.EXERCISE_IS_AUTOMATIC)
        if listing.halt is not None:
            return listing.halt.why
        if terms.style is Style.EUROPEAN and not expiring:
            return rules.why(Reason.EUROPEAN_BEFORE_EXPIRY, symbol=symbol, expiry=str(terms.expiry))
        opens, closes = at(venue.date, window.start), at(venue.date, window.end)
        if not opens <= venue.kernel.now < closes:
            return rules.why(
                Reason.OUTSIDE_EXERCISE_WINDOW, window, symbol=symbol, opens=opens, closes=closes
            )
        if command.quantity <= 0:
            return rules.why(Reason.QUANTITY_NOT_POSITIVE, lot=lot)
        held = self._ledger.held(command.account, symbol)
        if command.quantity % lot and command.quantity != held:  # a bonus can leave an odd quantity
            return rules.why(Reason.NOT_WHOLE_LOTS, quantity=command.quantity, lot=lot)
        if held < command.quantity:
            return rules.why(Reason.NOT_HELD, held=max(0, held), symbol=symbol, quantity=command.quantity)
        return None

    def _assign(self, listing: Listing, name: str, holder: str, quantity: int) -> list[Exercised]:
        """Closes both sides' options. Writers are drawn by lot, each as likely as its position is large."""
        ledger, symbol, now = self._ledger, listing.symbol, self._venue.kernel.now
        written, terms = self._blocking.assignable(listing, holder, quantity), terms_of(listing)
        draw, assigned = Random(f"{self._seed}:{now}:{symbol}:{holder}"), []
        while quantity:
            (writer,) = draw.choices(list(written), list(written.values()))
            part = min(quantity, written.pop(writer))
            value = listing.instrument.value(terms.strike, part)
            charged = (self._book.chain_of(listing).is_index, terms.underlying, value)
            for party, signed in ((holder, -part), (writer, part)):
                ledger.move(party, symbol, signed)
                ledger.accounts[party].exercised.append(charged)
            assigned.append(Exercised(now, name, symbol, holder, writer, part, terms.strike))
            quantity -= part
        return assigned

    def end_day(self) -> None:
        next_session = self._venue.calendar.next_business_day(self._venue.date)
        for chain in self._book.chains.values():
            expiring = [listing for listing in chain.listings if terms_of(listing).expiry < next_session]
            if chain.is_index:
                self._settle_index(chain, expiring)
            elif (rule := self._venue.rulebook.options.exercise.automatic_stocks) is not None:
                for listing in expiring:
                    if terms_of(listing).intrinsic(self._book.spot(chain)) >= max(1, to_units(rule.reais)):
                        self._deliver(listing, self._assign_all(listing))
            for listing in expiring:
                self._lapse(listing)
        self.declined.clear()

    def _assign_all(self, listing: Listing) -> list[Exercised]:
        symbol, ledger = listing.symbol, self._ledger
        holders = (name for name in ledger.holders(symbol) if (name, symbol) not in self.declined)
        return [
            each
            for name in holders
            if (held := ledger.held(name, symbol)) > 0
            for each in self._assign(listing, "", name, held)
        ]

    def _settle_index(self, chain: Chain, expiring: list[Listing]) -> None:
        venue, ledger, rule = self._venue, self._ledger, self._venue.rulebook.options.settlement_hours
        if not chain.listings:
            return
        level = venue.indices[chain.symbol].settlement
        why = venue.rulebook.why(
            Reason.SETTLEMENT_INDEX, rule, symbol=chain.symbol, level=level, hours=rule.count
        )
        venue.kernel.notify("", chain.symbol, why)
        due = [each for each in self.unsettled if each.symbol in chain.places]
        self.unsettled = [each for each in self.unsettled if each.symbol not in chain.places]
        for listing in expiring:
            if terms_of(listing).intrinsic(level) and venue.rulebook.options.exercise.index_at_expiry is None:
                due += self._assign_all(listing)
        for each in due:
            listing = venue.listings[each.symbol]
            amount = listing.instrument.value(terms_of(listing).intrinsic(level), each.quantity)
            ledger.pay_out(
                each.writer, each.holder, each.symbol, amount, Item.EXERCISE, Cycle.of(venue).options
            )
            venue.kernel.events.append(replace(each, time=venue.kernel.now, settlement=level, amount=amount))

    def _lapse(self, listing: Listing) -> None:
        """Removes all positions in an expired series, even an unexercised stock option in the money."""
        symbol = listing.symbol
        for account in self._ledger.accounts.values():
            if held := self._ledger.held(account.name, symbol):
                self._ledger.move(account.name, symbol, -held)
                why = self._venue.rulebook.why(Reason.LAPSED, quantity=held, symbol=symbol)
                self._ledger.tell(account.name, why)
