"""The prices at which a book may trade without an auction (4.2.1.3), and the after-market's (6.1.7)."""

from decimal import Decimal
from functools import cache
from math import ceil, floor

from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.units import BASIS_POINTS, Price, basis_points, variation
from exchange.rules.rulebook import Band, Rulebook, SizeBand

_NO_EDGE = 10**12  # basis points


def _edge(percent: Decimal | None) -> int:
    return _NO_EDGE if percent is None else basis_points(percent)


class _Scale:
    """Bands around one centre. Each includes its edge, unless it is strict."""

    def __init__(self, bands: tuple[Band, ...]) -> None:
        self._bands = bands
        self.slack = int(any(band.strict for band in bands))  # lets a price on the edge through
        self.floor = BASIS_POINTS - min((_edge(band.fall) for band in bands), default=_NO_EDGE)
        self.ceiling = BASIS_POINTS + min((_edge(band.rise) for band in bands), default=_NO_EDGE)

    def reached(self, price: Price, centre: Price) -> list[tuple[Band, int]]:
        edges = ((band, _edge(band.rise if price > centre else band.fall)) for band in self._bands)
        return [
            (band, edge)
            for band, edge in edges
            if abs(price - centre) * BASIS_POINTS >= edge * centre + band.strict
        ]


_scale = cache(_Scale)


class PriceBands:
    def __init__(self, rulebook: Rulebook, instrument: Instrument) -> None:
        bands = rulebook.bands
        self._rulebook = rulebook
        self._tick = instrument.tick
        own = rulebook.segments[instrument.segment].bands
        self._last_reason = Reason.LAST_PRICE_BAND if own is None else Reason.OPTION_BAND
        self._last = _scale(own or (bands.index_members if instrument.indices else bands.others))
        self.clause = (own or bands.others)[0].clause
        self._reference = _scale(bands.reference if own is None else ())

    def inside(self, last: Price, reference: Price) -> tuple[Price, Price]:
        """The lowest and the highest price that trade at once."""
        step = BASIS_POINTS * self._tick
        lowest = max(last * self._last.floor - self._last.slack, reference * self._reference.floor, 0)
        ceiling = min(last * self._last.ceiling + self._last.slack, reference * self._reference.ceiling)
        return (lowest // step + 1) * self._tick, (ceiling - 1) // step * self._tick

    def outside_reference(self, price: Price, reference: Price) -> bool:
        return bool(self._reference.reached(price, reference))

    def breach(self, price: Price, last: Price, reference: Price) -> tuple[int, Why]:
        """The minutes of auction that a price outside the bands calls for. The longest wins (4.2.1.4)."""
        criteria = [
            (reason, centre, band, edge)
            for reason, scale, centre in (
                (self._last_reason, self._last, last),
                (Reason.REFERENCE_BAND, self._reference, reference),
            )
            for band, edge in scale.reached(price, centre)
        ]
        reason, centre, band, edge = max(criteria, key=lambda criterion: criterion[2].minutes)
        move = variation(price, centre)
        why = self._rulebook.why(
            reason, band, price=price, centre=centre, move=move, band=edge, minutes=band.minutes
        )
        return band.minutes, why


def after_market_range(rulebook: Rulebook, close: Price, tick: Price) -> tuple[Price, Price]:
    """Unlike a band, this limit admits its edge."""
    reach = close * basis_points(rulebook.after_market.limit.percent) // BASIS_POINTS
    return -((reach - close) // tick) * tick, (close + reach) // tick * tick


def size_thresholds(rulebook: Rulebook, instrument: Instrument) -> list[tuple[int, SizeBand]]:
    """The least quantity that each size band sends to auction (10.3), where the figures are known."""
    thresholds = []
    for band in rulebook.segments[instrument.segment].size_bands:
        share = band.preferred if instrument.preferred else band.common
        for times, base in (
            (band.lots, instrument.lot),
            (band.times_average, instrument.average_quantity),
            (share and share / 100, instrument.shares),
        ):
            if times and base:
                thresholds.append((floor(times * base) + 1 if band.strict else ceil(times * base), band))
    return thresholds
