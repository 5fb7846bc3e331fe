"""Moves each chain's surface with the clock and the underlying, and carries out the Official's shocks."""

import math
import struct
from collections.abc import Sequence
from random import Random

import numpy as np
from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time
from exchange.core.reasons import Reason
from exchange.core.rulings import Declare, ShockVolatility
from exchange.core.stored import Stored
from exchange.core.terms import CONTINUOUS
from exchange.core.units import BASIS_POINTS, Price
from exchange.products.options.chain import USUAL, Chain
from exchange.products.options.conditions import (
    LEAST_FACTOR,
    MONTH,
    MOST_FACTOR,
    MOST_TILT,
    Conditions,
    bounded_tilt,
    weights,
)
from exchange.products.options.pricing import SESSIONS_A_YEAR
from exchange.products.options.series import SeriesBook
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.official.declarations import IN_CASH
from exchange.venue.official.requests import require_between
from exchange.venue.trading.refusals import refusal
from exchange.venue.trading.venue import Venue

STEP = 5 * MINUTE  # Over less, the bounce between bid and offer would pass for volatility.

_SAMPLE = struct.Struct("<iff")  # the minute, and the implied and realised volatilities
_MOST_SAMPLES = 260  # about three sessions
_REALISED_MEMORY = 0.5  # sessions
_LEAST_OBSERVED = 0.05  # sessions
_WORTH_PUBLISHING = 0.02  # of a month's volatility
_MUCH_OF_AN_INDEX = 1000  # basis points
_MOST_POINTS = 100


class Track(Stored, omit_defaults=True):
    """What is kept of one chain's surface."""

    conditions: Conditions = USUAL
    published: Conditions = USUAL  # behind the reference prices
    left: float = 0.0  # of the day, when the surface last moved on
    spot: Price = 0  # at that moment
    deaf_until: Time = 0  # An announced move was priced beforehand, so it is not heard as a surprise.
    squares: float = 0.0  # a fading sum of squared returns
    sessions: float = 0.0  # the same sum of the time that they took
    samples: bytes = b""


class Surfaces:
    def __init__(
        self, book: SeriesBook, venue: Venue, seed: int, declared: Sequence[Declare], tracks: dict[str, Track]
    ) -> None:
        self._book = book
        self._venue = venue
        self._seed = seed
        self._declared = declared
        self._tracks = tracks
        for symbol, chain in book.chains.items():
            if track := tracks.get(symbol):
                chain.conditions, chain.published_conditions = track.conditions, track.published

    def _track(self, chain: Chain) -> Track:
        return self._tracks.setdefault(chain.symbol, Track())

    def start_day(self) -> None:
        """Lets the night pass. The move that it brings is heard when prices show it."""
        for chain in self._book.chains.values():
            track = self._track(chain)
            if not chain.listings:  # Its surface starts afresh, on the day that it has series.
                track = self._tracks[chain.symbol] = Track()
                track.spot = self._book.spot(chain)
                chain.conditions = Conditions(anchor=track.spot * chain.surface.moves)
            chain.conditions = replace(chain.conditions, opened=chain.conditions.level)
            track.left += 1
            self._pass_time(chain)
        self._note_dividends()

    def review(self) -> None:
        now = self._venue.kernel.now
        for chain in self._note_dividends():
            self._book.publish(chain, jumped=True)
        for chain in () if now % STEP else self._book.chains.values():
            opens, closes = chain.timetable.continuous_hours()
            if chain.listings and opens < now <= closes:
                self._step(chain)

    def _step(self, chain: Chain) -> None:
        track, now = self._track(chain), self._venue.kernel.now
        if now < track.deaf_until or not self._has_a_price(chain):
            self._pass_time(chain)
            return
        self._hear(chain)
        self._pass_time(chain)
        implied = chain.month_volatility(track.spot)
        is_known = track.sessions >= _LEAST_OBSERVED
        realised = math.sqrt(track.squares / track.sessions * SESSIONS_A_YEAR) if is_known else math.nan
        kept = track.samples[-_SAMPLE.size * (_MOST_SAMPLES - 1) :]
        track.samples = kept + _SAMPLE.pack(now // MINUTE, implied, realised)
        published = chain.month_volatility(track.spot, chain.published_conditions)
        if abs(implied / published - 1) >= _WORTH_PUBLISHING:
            self._book.publish(chain)

    def _has_a_price(self, chain: Chain) -> bool:
        """A move that an auction is holding back is heard whole, once it is over."""
        venue = self._venue
        if not chain.is_index:
            return not _is_held(venue, chain.symbol)
        index = venue.indices[chain.symbol]
        held = {each.symbol for each in index.members if _is_held(venue, each.symbol)}
        return not held or index.share_of(held) < _MUCH_OF_AN_INDEX

    def _hear(self, chain: Chain) -> None:
        track, spot, surface = self._track(chain), self._book.spot(chain), chain.surface
        if track.spot:
            track.squares += math.log(spot / track.spot) ** 2
        track.spot = spot
        if surface.moves:
            chain.conditions = chain.conditions.moved(spot, surface.daily, surface.skew)

    def _pass_time(self, chain: Chain) -> None:
        track, now = self._track(chain), self._venue.kernel.now
        left = chain.left_today(now)
        sessions, track.left = max(0.0, track.left - left), left  # An extension turns the clock back.
        kept = math.exp(-sessions / _REALISED_MEMORY)
        track.squares, track.sessions = track.squares * kept, (track.sessions + sessions) * kept
        chain.conditions = chain.conditions.aged(sessions)
        if chain.surface.moves:
            random = Random(f"{self._seed}:{chain.symbol}:{now}:surface")
            chain.conditions = chain.conditions.stirred(sessions, chain.surface.skew, random)

    def expect_a_move(self, chain: Chain) -> None:
        """Stops hearing the underlying, until it has had time to take an announcement in."""
        if self._has_a_price(chain):
            self._hear(chain)
        self._track(chain).deaf_until = self._venue.kernel.now + MINUTE
        chain.conditions = replace(chain.conditions, anchor=0)

    def _note_dividends(self) -> list[Chain]:
        """Returns the chains whose dividends have changed."""
        changed = []
        for symbol, chain in self._book.chains.items():
            if self._declared or chain.conditions.dividends:
                dividends = tuple(
                    (each.ex_date, each.amount * self._venue.listings[symbol].instrument.factor)
                    for each in self._declared
                    if each.symbol == symbol and each.benefit in IN_CASH and each.ex_date and each.amount
                )
                if dividends != chain.conditions.dividends:
                    chain.conditions = replace(chain.conditions, dividends=dividends)
                    changed.append(chain)
        return changed

    def go_ex(self, chain: Chain, adjustment: Adjustment) -> None:
        """Going EX is no fall."""
        track, anchor = self._track(chain), chain.conditions.anchor
        track.spot = max(0, adjustment.ex_price(track.spot))
        chain.conditions = replace(
            chain.conditions, anchor=max(0, adjustment.ex_price(anchor)) if anchor else 0
        )

    def shock(self, command: ShockVolatility) -> None:
        venue, symbol = self._venue, command.symbol
        chains = [each for name, each in self._book.chains.items() if each.listings and symbol in ("", name)]
        if not chains:
            if symbol:
                raise refusal(venue, Reason.NO_SERIES_ON, symbol=symbol)
            raise refusal(venue, Reason.NO_SURFACE)
        reaches = [self._reach(chain) for chain in chains]
        least = math.ceil(1000 * max(low for low, _ in reaches)) / 10
        most = min(_MOST_POINTS, math.floor(100 * min(high for _, high in reaches)))
        points = require_between(venue, "points", command.points, str(least), str(most))
        tilt = float(require_between(venue, "skew", command.skew, str(-MOST_TILT), str(MOST_TILT)))
        for chain in chains:
            before, wanted = self._month(chain), self._month(chain) + float(points) / 100
            conditions, times = chain.conditions, 1 + (wanted**2 - before**2) / self._scaled_part(chain)
            chain.conditions = replace(
                conditions,
                fast=conditions.fast * times,
                slow=conditions.slow * times,
                tilt=bounded_tilt(conditions.tilt + tilt),
            )
            self._book.publish(chain, jumped=True)
            was, has = (round(each * BASIS_POINTS) for each in (before, self._month(chain)))
            why = venue.rulebook.why(Reason.VOLATILITY_SHOCKED, symbol=chain.symbol, before=was, after=has)
            venue.kernel.notify("", chain.symbol, why)

    def _month(self, chain: Chain) -> float:
        return chain.month_volatility(self._book.spot(chain))

    def _scaled_part(self, chain: Chain) -> float:
        """Returns the part of a month's variance that is in proportion to the two factors."""
        conditions, surface = chain.conditions, chain.surface
        fast, slow, *_ = conditions.factors_at(self._book.spot(chain), surface.daily, surface.skew)
        left = weights(np.array([MONTH]))[:, 0]
        return float(surface.at_the_money**2 * (fast * left[0] + slow * left[1]) / 2)

    def _reach(self, chain: Chain) -> tuple[float, float]:
        """Returns how far down and up a shock can take a month's volatility."""
        factors, now = (chain.conditions.fast, chain.conditions.slow), self._month(chain)
        low, high = (
            math.sqrt(max(0.0, now**2 + (times - 1) * self._scaled_part(chain))) - now
            for times in (min(1, LEAST_FACTOR / min(factors)), max(1, MOST_FACTOR / max(factors)))
        )
        return low, high

    def samples(self, chain: Chain) -> list[tuple[Time, float, float]]:
        """Returns the last sessions' implied and realised volatilities, oldest first."""
        packed = self._tracks.get(chain.symbol, Track()).samples
        return [
            (minute * MINUTE, implied, realised) for minute, implied, realised in _SAMPLE.iter_unpack(packed)
        ]

    def state(self) -> dict[str, Track]:
        return {
            symbol: replace(
                self._track(chain), conditions=chain.conditions, published=chain.published_conditions
            )
            for symbol, chain in self._book.chains.items()
        }


def _is_held(venue: Venue, symbol: str) -> bool:
    listing = venue.listings[symbol]
    return listing.halt is not None or (listing.auction is not None and venue.timetable.phase is CONTINUOUS)
