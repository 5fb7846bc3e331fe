"""Judges whether a maker's quotes in one series meet the contract, and for how long (3.3, 3.7, 3.8)."""

from enum import StrEnum, auto
from fractions import Fraction

from exchange.core.clock import Time
from exchange.core.stored import Stored
from exchange.core.units import BASIS_POINTS, Price
from exchange.venue.matching.book import Book, BookSide


class Standing(StrEnum):
    COMPLIES = auto()  # by its quotes, or because its obligations are waived
    NO_QUOTES = auto()
    NO_BID = auto()
    NO_OFFER = auto()
    TOO_SMALL = auto()
    TOO_WIDE = auto()
    NOT_COUNTED = auto()  # a call, an auction, a halt, or a closed market


def _reach(side: BookSide, account: str, least: int) -> tuple[int, Price | None]:
    """Adds up the account's quantity from the best price, and returns it with where it reaches `least`."""
    total = 0
    for level in side:
        for order in level.orders.values():
            if order.account == account and (total := total + order.remaining) >= least:
                return total, level.price
    return total, None


def judge(book: Book, account: str, least: int, widest: Price) -> Standing:
    """Judges a maker's quotes in one book. The minimum quantity may be spread over several orders (3.7.1)."""
    (bought, bid), (offered, ask) = _reach(book.bids, account, least), _reach(book.asks, account, least)
    if not bought or not offered:
        return Standing.NO_OFFER if bought else Standing.NO_BID if offered else Standing.NO_QUOTES
    if bid is None or ask is None:
        return Standing.TOO_SMALL
    return Standing.COMPLIES if ask - bid <= widest else Standing.TOO_WIDE


class Duty(Stored):
    """A duty is one maker's obligation in one series for one day."""

    symbol: str
    rank: int  # of the expiry, from 1
    additional: bool
    timeline: list[tuple[Time, Standing]]  # each lasts until the next; never empty
    spent: dict[Standing, int] = {}  # the time in each, up to the last

    @property
    def standing(self) -> Standing:
        return self.timeline[-1][1]

    def turn(self, now: Time, standing: Standing) -> None:
        since, before = self.timeline[-1]
        if standing is before:
            return
        self.spent[before] = self.spent.get(before, 0) + now - since
        if since == now and len(self.timeline) > 1:
            # A quote that is replaced within one instant was never missing.
            self.timeline.pop()
            if self.standing is standing:
                self.spent[standing] -= now - self.timeline[-1][0]
                return
        self.timeline.append((now, standing))

    def time_in(self, standing: Standing, now: Time) -> int:
        since, current = self.timeline[-1]
        return self.spent.get(standing, 0) + (now - since if current is standing else 0)

    def counted(self, now: Time) -> int:
        return now - self.timeline[0][0] - self.time_in(Standing.NOT_COUNTED, now)

    def presence(self, now: Time) -> Fraction:
        """Returns the share of the counted time in which the quotes complied, which is 1 until any counts."""
        counted = self.counted(now)
        return Fraction(self.time_in(Standing.COMPLIES, now), counted) if counted else Fraction(1)

    def is_met(self, now: Time, least_basis_points: int) -> bool:
        return self.presence(now) * BASIS_POINTS >= least_basis_points

    def slack(self, now: Time, to_come: int, least_basis_points: int) -> int:
        """Returns the absence that the day can still bear if `to_come` more counts, or a negative excess."""
        counted = self.counted(now)
        allowed = (counted + to_come) * (BASIS_POINTS - least_basis_points) // BASIS_POINTS
        return allowed - (counted - self.time_in(Standing.COMPLIES, now))
