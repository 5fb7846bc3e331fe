"""Exercise, assignment and expiry (2.1.3, 2.1.4, 10.4, 10.5)."""

from random import Random

from msgspec.structs import replace

from exchange.clearing.accounts import Ledger
from exchange.core.clock import at
from exchange.core.commands import Exercise
from exchange.core.events import Exercised
from exchange.core.reasons import Reason, Why
from exchange.core.terms import Style
from exchange.derivatives.chain import Chain, terms_of
from exchange.derivatives.series import SeriesBook
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing


class Exercises:
    def __init__(
        self, book: SeriesBook, floor: Floor, ledger: Ledger, seed: int, unsettled: list[Exercised]
    ) -> None:
        self._book = book
        self._floor = floor
        self._ledger = ledger
        self._seed = seed
        self.unsettled = unsettled  # index options exercised today, which wait for the settlement index

    def exercise(self, command: Exercise) -> None:
        tape, listing = self._floor.tape, self._floor.listings.get(command.symbol)
        if why := self._check(command, listing):
            tape.refuse(command, command.account, command.symbol, why)
            return
        assert listing is not None
        assigned = self._assign(listing, command.id, command.account, command.quantity)
        if self._book.chain_of(listing).is_index:
            self.unsettled += assigned
            why = self._floor.rulebook.why(
                Reason.EXERCISE_AWAITS_INDEX, quantity=command.quantity, symbol=command.symbol
            )
            tape.notify(command.account, command.symbol, why)
            return
        terms = terms_of(listing)
        for each in assigned:
            bought = terms.right.sign * each.quantity
            value = listing.instrument.value(terms.strike, bought)
            self._ledger.post(each.holder, terms.underlying, bought, value)
            self._ledger.post(each.writer, terms.underlying, -bought, -value)
            tape.events.append(replace(each, amount=-value))

    def _check(self, command: Exercise, listing: Listing | None) -> Why | None:
        floor, rules, symbol = self._floor, self._floor.rulebook, command.symbol
        if listing is None or listing.instrument.option is None:
            return rules.why(Reason.NOT_AN_OPTION if listing else Reason.UNKNOWN_SYMBOL, symbol=symbol)
        terms, windows, lot = terms_of(listing), rules.options.exercise, listing.instrument.lot
        expiring, is_index = terms.expiry <= floor.date, self._book.chain_of(listing).is_index
        if is_index and expiring:
            return rules.why(Reason.EXERCISE_IS_AUTOMATIC)
        if terms.style is Style.EUROPEAN and not expiring:
            return rules.why(Reason.EUROPEAN_BEFORE_EXPIRY, symbol=symbol, expiry=str(terms.expiry))
        window = (
            windows.index_before_expiry
            if is_index
            else windows.at_expiry
            if expiring
            else windows.before_expiry
        )
        opens, closes = at(floor.date, window.start), at(floor.date, window.end)
        if not opens <= floor.tape.now < closes:
            return rules.why(
                Reason.OUTSIDE_EXERCISE_WINDOW, window, symbol=symbol, opens=opens, closes=closes
            )
        if command.quantity <= 0:
            return rules.why(Reason.QUANTITY_NOT_POSITIVE, lot=lot)
        if command.quantity % lot:
            return rules.why(Reason.NOT_WHOLE_LOTS, quantity=command.quantity, lot=lot)
        if (held := self._ledger.held(command.account, symbol)) < command.quantity:
            return rules.why(Reason.NOT_HELD, held=max(0, held), symbol=symbol, quantity=command.quantity)
        return None

    def _assign(self, listing: Listing, name: str, holder: str, quantity: int) -> list[Exercised]:
        """Closes both sides' options. Writers are drawn by lot, each as likely as its position is large."""
        ledger, symbol, now = self._ledger, listing.symbol, self._floor.tape.now
        written = {each: -held for each in sorted(ledger.accounts) if (held := ledger.held(each, symbol)) < 0}
        draw, assigned = Random(f"{self._seed}:{now}:{symbol}:{holder}"), []
        while quantity:
            (writer,) = draw.choices(list(written), list(written.values()))
            part = min(quantity, written.pop(writer))
            ledger.post(holder, symbol, -part, 0)
            ledger.post(writer, symbol, part, 0)
            assigned.append(Exercised(now, name, symbol, holder, writer, part, terms_of(listing).strike))
            quantity -= part
        return assigned

    def end_day(self) -> None:
        next_session = self._floor.calendar.next_business_day(self._floor.date)
        for chain in self._book.chains.values():
            expiring = [listing for listing in chain.listings if terms_of(listing).expiry < next_session]
            if chain.is_index and chain.listings:
                self._settle_index(chain, expiring)
            for listing in expiring:
                self._lapse(listing)

    def _settle_index(self, chain: Chain, expiring: list[Listing]) -> None:
        floor, ledger, rule = self._floor, self._ledger, self._floor.rulebook.options.settlement_hours
        level = floor.indices[chain.symbol].settlement
        why = floor.rulebook.why(
            Reason.SETTLEMENT_INDEX, rule, symbol=chain.symbol, level=level, hours=rule.count
        )
        floor.tape.notify("", chain.symbol, why)
        due = [each for each in self.unsettled if each.symbol in chain.places]
        self.unsettled = [each for each in self.unsettled if each.symbol not in chain.places]
        for listing in expiring:
            if terms_of(listing).intrinsic(level):
                for holder in sorted(ledger.accounts):
                    if (held := ledger.held(holder, listing.symbol)) > 0:
                        due += self._assign(listing, "", holder, held)
        for each in due:
            listing = floor.listings[each.symbol]
            amount = listing.instrument.value(terms_of(listing).intrinsic(level), each.quantity)
            ledger.pay_out(each.writer, each.holder, each.symbol, amount)
            floor.tape.events.append(replace(each, time=floor.tape.now, settlement=level, amount=amount))

    def _lapse(self, listing: Listing) -> None:
        """A stock option that nobody exercised goes too, even if it is in the money."""
        symbol = listing.symbol
        for account in self._ledger.accounts.values():
            if held := self._ledger.held(account.name, symbol):
                self._ledger.post(account.name, symbol, -held, 0)
                if not account.simulated:
                    why = self._floor.rulebook.why(Reason.LAPSED, quantity=held, symbol=symbol)
                    self._floor.tape.notify(account.name, symbol, why)
