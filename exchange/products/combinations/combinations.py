"""Lists strategies (10.6), checks the conditions on their legs (10.7, 11.5), and delists them at expiry."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import count

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.commands import DefineStrategy, RequestQuote
from exchange.core.instruments import STRATEGY_MARK, Combination, Instrument, Leg
from exchange.core.reasons import Reason, Why
from exchange.core.terms import CONTINUOUS, AuctionKind, Right, Structure
from exchange.core.units import Price
from exchange.products.combinations.book import CombinationRules, QuoteRequest, is_box
from exchange.products.combinations.valuation import Valuation
from exchange.text.wording import legs_text
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.trading import calls, checks
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import listed, refusal, require
from exchange.venue.trading.venue import Venue

MOST_STRATEGIES = 500
_CODE = re.compile(r"[A-Z0-9]{1,12}")


def _make_a_box(legs: Sequence[tuple[Instrument, int]]) -> bool:
    """Says whether the legs make a box (10.8).

    A box holds a call and writes a put at one strike, and does the opposite at another, in one expiry.
    """
    options = [(each.option, ratio) for each, ratio in legs if each.option]
    ways = {(terms.strike, ratio * terms.right.sign) for terms, ratio in options}
    return (
        len(legs) == len({(terms.strike, terms.right) for terms, _ in options}) == 2 * len(Right)
        and len({terms.expiry for terms, _ in options}) == 1
        and sorted(way for _, way in ways) == [-1, 1]
        and len({strike for strike, _ in ways}) == 2
    )


class Combinations(Component):
    def __init__(
        self,
        venue: Venue,
        clearing: Clearing,
        valuation: Valuation,
        requests: list[QuoteRequest],
        is_reserved: Callable[[str], bool],
    ) -> None:
        self._venue = venue
        self._gate = clearing.gate
        self._rules = venue.rulebook.strategies
        self._is_reserved = is_reserved
        self.valuation = valuation
        self.rules = CombinationRules(venue, clearing.ledger, valuation, requests)
        self.books: dict[str, Listing] = {}
        for listing in venue.listings.values():
            if (each := listing.instrument.combination) and each.structure is not Structure.ROLLOVER:
                self._adopt(listing)
        self.handlers = {DefineStrategy: self._define, RequestQuote: self._request_quote}
        self.steps = {DayStep.ROLL: self._drop_expired, DayStep.OPEN: self._start_day}

    def _adopt(self, listing: Listing) -> None:
        listing.adopt(self.rules)
        self.books[listing.symbol] = listing

    def find(self, legs: Sequence[Leg]) -> Listing | None:
        books = ((book, book.instrument.combination) for book in self.books.values())
        return next((book for book, each in books if each and set(each.legs) == set(legs)), None)

    def fair_value(self, legs: Sequence[Leg], spot: float | None = None) -> float:
        values = self.valuation.fair_values([self._venue.listings[leg.symbol] for leg in legs], spot)
        return sum(leg.ratio * value for leg, value in zip(legs, values, strict=True))

    def _close(self, instrument: Instrument) -> Price:
        assert instrument.combination is not None
        return round(self.fair_value(instrument.combination.legs) / instrument.tick) * instrument.tick

    def _define(self, command: DefineStrategy) -> None:
        """Lists a new strategy. One that its creator names always gets a book of its own."""
        venue = self._venue
        require(self._gate.bar(command.account))  # item 6
        instrument = self.drafted(command.legs)
        if not command.symbol and (twin := self.find(command.legs)):
            raise refusal(venue, Reason.STRATEGY_EXISTS, symbol=twin.symbol)
        if len(self.books) >= MOST_STRATEGIES:
            raise refusal(venue, Reason.TOO_MANY_STRATEGIES, most=MOST_STRATEGIES)
        codes = (f"{instrument.symbol[:4]}{STRATEGY_MARK}{number}" for number in count(1))
        symbol = command.symbol or next(code for code in codes if self._is_free(code))
        if not self._is_free(symbol) or (command.symbol and not _CODE.fullmatch(symbol)):
            raise refusal(venue, Reason.BAD_STRATEGY_CODE, symbol=symbol)
        listing = venue.add(replace(instrument, symbol=symbol, asset=symbol, close=self._close(instrument)))
        self._adopt(listing)
        listing.auction_next_trade(self.rules.box_cause() if is_box(listing) else None)
        why = venue.rulebook.why(Reason.STRATEGY_LISTED, symbol=symbol, legs=legs_text(command.legs))
        venue.kernel.notify(command.account, symbol, why)
        calls.follow_timetable(listing)
        if (rule := self._rules.waits_when_new) and not is_box(listing):
            self._hold(listing, rule.count, venue.rulebook.why(Reason.NEW_STRATEGY, rule))

    def _is_free(self, symbol: str) -> bool:
        return not (
            symbol in self._venue.listings or symbol in self._venue.indices or self._is_reserved(symbol)
        )

    def _hold(self, listing: Listing, minutes: int, why: Why) -> None:
        """Starts an auction that cannot be extended, so that orders gather and are fixed when time is up."""
        if listing.phase is CONTINUOUS:
            calls.start_auction(listing, [Cause(AuctionKind.REGULAR, minutes, why, most_rungs=0)])

    def drafted(self, legs: Sequence[Leg]) -> Instrument:
        """Returns the instrument that the legs make, under its underlying's name, or raises a refusal."""
        venue, rule = self._venue, self._rules.legs
        if (
            not 2 <= len({leg.symbol for leg in legs}) == len(legs) <= rule.most
            or not all(0 < abs(leg.ratio) <= rule.ratio for leg in legs)
            or math.gcd(*(leg.ratio for leg in legs)) > 1
        ):
            raise refusal(venue, Reason.BAD_LEGS, rule, most=rule.most, ratio=rule.ratio)
        parts = [listed(venue, leg.symbol).instrument for leg in legs]
        first = max(parts, key=lambda each: each.option is not None)
        underlying = first.underlying or first.symbol
        for each in parts:
            if not each.is_own_book or each.is_package or each.forward or each.contract:
                raise refusal(venue, Reason.NOT_A_LEG, symbol=each.symbol)
            if (own := each.underlying or each.symbol) != underlying:
                raise refusal(venue, Reason.LEGS_ON_TWO_UNDERLYINGS, first=underlying, second=own)
            if (each.tick, each.factor) != (first.tick, first.factor):
                raise refusal(venue, Reason.NOT_A_LEG, symbol=each.symbol)
        expiries = {each.option.expiry for each in parts if each.option}
        for future in (each.future for each in parts if each.future):
            if expiries - {future.expiry}:
                raise refusal(venue, Reason.SPREAD_EXPIRIES, expiry=str(future.expiry))
        with_ratios = [(each, leg.ratio) for each, leg in zip(parts, legs, strict=True)]
        structure = Structure.BOX if _make_a_box(with_ratios) else Structure.STRATEGY
        lot = math.lcm(*(each.lot for each in parts))
        lot, unit = (1, lot) if self._rules.in_lots else (lot, 1)
        return Instrument(
            underlying, underlying, first.segment, 0, lot, first.tick, factor=first.factor,
            last_day=min([*expiries, *(each.future.expiry for each in parts if each.future)]),
            combination=Combination(structure, tuple(legs), unit),
        )  # fmt: skip

    def _request_quote(self, command: RequestQuote) -> None:
        venue, rule = self._venue, self._rules.quote_before_cross
        if (listing := self.books.get(command.symbol)) is None:
            raise refusal(venue, Reason.NOT_A_STRATEGY, symbol=command.symbol)
        require(
            self._gate.bar(command.account)
            or checks.check_phase(listing)
            or checks.check_size(listing, command.quantity, None)
        )
        if listing.phase is not CONTINUOUS:
            raise refusal(venue, Reason.NOT_TRADING, symbol=command.symbol)
        if rule is None:
            raise refusal(venue, Reason.NO_QUOTE_NEEDED)
        why = venue.rulebook.why(
            Reason.QUOTE_REQUESTED, rule, quantity=command.quantity, symbol=command.symbol
        )
        opens = venue.kernel.now + rule.count * MINUTE
        self.rules.requests.append(
            QuoteRequest(command.symbol, self.rules.broker_of(command.account), opens, command.quantity)
        )
        self._hold(listing, rule.count, why)

    def go_ex(self, adjustment: Adjustment) -> None:
        for listing in self.books.values():
            legs = self._venue.parts_of(listing)
            if any(adjustment.stock in (leg.symbol, leg.instrument.underlying) for leg, _ in legs):
                adjustment.cancel_orders(listing)

    def _drop_expired(self) -> None:
        """Delists the strategies that have expired, which must happen before their legs are delisted."""
        self.rules.requests.clear()
        for listing in [each for each in self.books.values() if each.is_past_last_day]:
            del self.books[listing.symbol]
            self._venue.delist(listing.symbol)

    def _start_day(self) -> None:
        """Gives each strategy a previous close from its legs, once they are valued and the venue is open."""
        for listing in self.books.values():
            listing.start_day(replace(listing.instrument, close=self._close(listing.instrument)))
            listing.auction_next_trade(self.rules.box_cause() if is_box(listing) else None)
