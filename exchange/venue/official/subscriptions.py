"""Handles subscription rights (8.2.3), and the receipts that they become until approval (8.3)."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason
from exchange.core.rulings import Declare, Subscribe
from exchange.core.stored import Stored
from exchange.core.terms import ISSUER_ACCOUNT, Item, Security
from exchange.core.units import Price
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading import calls, criteria
from exchange.venue.trading.refusals import refusal
from exchange.venue.trading.venue import Venue


class Offering(Stored, frozen=True):
    stock: str
    right: str
    receipt: str
    price: Price
    ratio: Decimal
    until: dt.date
    approved: dt.date


def subscription_codes(venue: Venue, asset: str) -> list[str]:
    """Returns the codes of the stock's subscription right and of its receipt."""
    classes = venue.rulebook.classes
    preferred = bool((known := classes.of(asset)) and known.preferred)
    return [classes.code(asset, kind, preferred) or asset for kind in (Security.RIGHT, Security.RECEIPT)]


class Subscriptions:
    def __init__(self, venue: Venue, clearing: Clearing, offerings: list[Offering]) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._gate = clearing.gate
        self.offerings = offerings

    def require_codes(self, instrument: Instrument, declared: list[str]) -> None:
        """Requires the right's and receipt's codes to be free.

        `declared` names subscriptions yet to start.
        """
        promised = {
            code
            for asset in (*declared, *(each.stock for each in self.offerings))
            for code in subscription_codes(self._venue, asset)
        }
        for code in subscription_codes(self._venue, instrument.symbol):
            if code in self._venue.listings or code in promised:
                raise refusal(self._venue, Reason.RIGHTS_IN_USE, symbol=code)

    def approval_after(self, until: dt.date) -> dt.date:
        return self._venue.calendar.sessions_after(
            until, self._venue.rulebook.benefits.approval_sessions.count
        )

    def open(self, declared: Declare) -> None:
        assert declared.ratio is not None and declared.price is not None and declared.until is not None
        venue, rules = self._venue, self._venue.rulebook.benefits
        right, receipt = subscription_codes(venue, declared.symbol)
        approved = self.approval_after(declared.until)
        terms = (declared.price, declared.ratio, declared.until, approved)
        self.offerings.append(Offering(declared.symbol, right, receipt, *terms))
        instrument = venue.listings[declared.symbol].instrument
        last_day = venue.calendar.sessions_before(declared.until, rules.rights_end_sessions.count)
        close = max(instrument.tick, instrument.close - declared.price)
        self._list(replace(instrument, close=close, security=Security.RIGHT, last_day=last_day), right)
        settles = Cycle.of(venue).cash
        for name, held in self._ledger.holders(declared.symbol).items():
            if name != ISSUER_ACCOUNT and (rights := int(held * declared.ratio)):
                self._ledger.transfer(name, ISSUER_ACCOUNT, right, rights, 0, Item.BENEFIT, settles)
                benefit = declared.benefit.value
                self._tell(name, right, Reason.POSITION_ADJUSTED, benefit=benefit, quantity=rights, amount=0)

    def _list(self, instrument: Instrument, symbol: str) -> None:
        """Lists a right or a receipt in lots of one, since entitlements are seldom round."""
        fresh = replace(instrument, indices=(), idle_sessions=None, volatile=False, ex=None)
        listing = self._venue.add(replace(fresh, symbol=symbol, asset=symbol, lot=1))
        listing.auction_next_trade(criteria.first_trade(listing))
        calls.follow_timetable(listing)

    def subscribe(self, command: Subscribe) -> None:
        venue, ledger, name, quantity = self._venue, self._ledger, command.account, command.quantity
        offering = next((each for each in self.offerings if each.right == command.symbol), None)
        if offering is None or venue.date > offering.until:
            raise refusal(venue, Reason.NOT_A_RIGHT, symbol=command.symbol)
        held = ledger.held(name, offering.right)
        if not 0 < quantity <= held:
            rule = venue.rulebook.benefits.rights_end_sessions
            raise refusal(
                venue, Reason.NOT_HELD, rule, held=max(0, held), symbol=offering.right, quantity=quantity
            )
        stock, account = venue.listings[offering.stock], ledger.accounts[name]
        amount, settles = stock.instrument.value(offering.price, quantity), Cycle.of(venue).cash
        if account.limits.check_cash and amount > (free := self._gate.usage(account).free_cash):
            raise refusal(venue, Reason.NOT_ENOUGH_CASH, value=amount, free=free)
        if offering.receipt not in venue.listings:
            # Its sizes are judged against the issue itself (4.2.1.2).
            measures = stock.instrument.measures.scaled(Fraction(offering.ratio))
            receipt = replace(
                stock.instrument, close=stock.quote.close, security=Security.RECEIPT, measures=measures
            )
            self._list(receipt, offering.receipt)
        ledger.convert(name, offering.right, offering.receipt, quantity, amount, settles)
        self._tell(name, offering.receipt, Reason.SUBSCRIBED, quantity=quantity, amount=amount)

    def start_day(self) -> None:
        date = self._venue.date
        for offering in self.offerings:
            if date > offering.until:
                self._lapse(offering)
            if date >= offering.approved:
                self._convert(offering)
        self.offerings[:] = [each for each in self.offerings if date < each.approved]

    def _lapse(self, offering: Offering) -> None:
        """Ends the rights that nobody used.

        A holder gets nothing. A short owes the rights to a lender, and pays what they were last worth.
        """
        stock, right = self._venue.listings[offering.stock].instrument, offering.right
        worth, settles = max(0, stock.close - offering.price), Cycle.of(self._venue).cash
        for name, held in self._delist(right).items():
            owed = stock.value(worth, max(0, -held))
            self._ledger.transfer(name, ISSUER_ACCOUNT, right, -held, owed, Item.SUBSCRIPTION, settles)
            if held < 0:
                self._tell(name, right, Reason.RIGHTS_CHARGED, quantity=-held, amount=owed)
            else:
                self._tell(name, right, Reason.RIGHTS_LAPSED, quantity=held)

    def _convert(self, offering: Offering) -> None:
        """Turns receipts into shares, which take over the receipts' cost."""
        settles = Cycle.of(self._venue).cash
        for name, held in self._delist(offering.receipt).items():
            self._ledger.convert(name, offering.receipt, offering.stock, held, 0, settles)
            self._tell(name, offering.stock, Reason.RECEIPTS_CONVERTED, quantity=held)

    def _delist(self, asset: str) -> dict[str, int]:
        """Cancels the asset's orders, removes its books, and returns who held it."""
        venue = self._venue
        for listing in venue.books_of(asset):
            listing.remove(listing.orders(), venue.rulebook.why(Reason.CANCELLED_FOR_BENEFIT))
            del venue.listings[listing.symbol]
        return {name: held for name, held in self._ledger.holders(asset).items() if name != ISSUER_ACCOUNT}

    def _tell(self, name: str, symbol: str, reason: Reason, **facts: int | str) -> None:
        self._ledger.tell(name, self._venue.rulebook.why(reason, symbol=symbol, **facts))
