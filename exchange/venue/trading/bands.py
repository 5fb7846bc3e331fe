"""Works out the prices that trade without an auction (4.2.1.3), and the after-market's range (6.1.7)."""

from collections.abc import Callable
from decimal import Decimal
from functools import cache

from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import Security
from exchange.core.units import BASIS_POINTS, MAX_PRICE, Price, basis_points, to_units, variation
from exchange.rules.cited import Percent
from exchange.rules.rulebook import Rulebook
from exchange.rules.trading import Band, Bands

_NO_EDGE = 10**12  # basis points


def _edge(percent: Decimal | None) -> int:
    return _NO_EDGE if percent is None else basis_points(percent)


class _Scale:
    """A scale is a set of bands around one centre. Each includes its edge, unless it is strict."""

    def __init__(self, bands: tuple[Band, ...]) -> None:
        self._bands = [
            (band, _edge(band.fall), _edge(band.rise), to_units(band.least or "0") * BASIS_POINTS)
            for band in bands
        ]
        self._edges = list({(*edges, int(band.strict)) for band, *edges in self._bands})

    def edges(self, centre: Price) -> tuple[int, int]:
        """Returns the nearest prices that reach a band, times `BASIS_POINTS`."""
        below = above = _NO_EDGE * centre
        for fall, rise, least, strict in self._edges:
            if (reach := (fall * centre if fall * centre > least else least) + strict) < below:
                below = reach
            if (reach := (rise * centre if rise * centre > least else least) + strict) < above:
                above = reach
        return centre * BASIS_POINTS - below, centre * BASIS_POINTS + above

    def reached(self, price: Price, centre: Price) -> list[tuple[Band, int]]:
        edges = ((band, rise if price > centre else fall, least) for band, fall, rise, least in self._bands)
        return [
            (band, edge)
            for band, edge, least in edges
            if abs(price - centre) * BASIS_POINTS >= max(edge * centre, least) + band.strict
        ]


_scale = cache(_Scale)


def _cash_bands(bands: Bands, instrument: Instrument) -> tuple[Band, ...]:
    usual = bands.others if set(bands.members.names).isdisjoint(instrument.indices) else bands.index_members
    if instrument.security is Security.ETF:
        usual = bands.funds or usual
    return (*(bands.volatile or ()), *usual) if instrument.volatile else usual


class PriceBands:
    def __init__(self, rulebook: Rulebook, instrument: Instrument) -> None:
        self._rulebook = rulebook
        self._tick = instrument.tick
        own = rulebook.segments[instrument.segment].bands
        last = own or _cash_bands(rulebook.bands, instrument)
        self._last_reason = Reason.LAST_PRICE_BAND if own is None else Reason.OPTION_BAND
        self._last = _scale(last)
        self.clause = last[0].clause
        self._reference = _scale(rulebook.bands.reference if own is None else ())
        self.rejection = rulebook.bands.rejection if own is None else None
        self._centres, self._inside = (0, 0), (0, 0)
        self._is_free = instrument.is_package or instrument.is_replayed  # Neither has a percentage band.
        if self._is_free:
            self.rejection, self._inside = None, (instrument.lowest_price, MAX_PRICE)

    def inside(self, last: Price, reference: Price) -> tuple[Price, Price]:
        """Returns the lowest and the highest price that trade at once."""
        if self._centres != (last, reference) and not self._is_free:
            (low, high), (floor, ceiling) = self._last.edges(last), self._reference.edges(reference)
            step, tick = BASIS_POINTS * self._tick, self._tick
            self._centres = (last, reference)
            self._inside = (max(low, floor, 0) // step + 1) * tick, (min(high, ceiling) - 1) // step * tick
        return self._inside

    def intraday_limits(self, reference: Price) -> tuple[Price, Price]:
        """Returns the lowest and the highest price inside the band on the reference price alone."""
        (low, high), step, tick = self._reference.edges(reference), BASIS_POINTS * self._tick, self._tick
        return (max(low, 0) // step + 1) * tick, min((high - 1) // step, MAX_PRICE // tick) * tick

    def outside_reference(self, price: Price, reference: Price) -> bool:
        return not self._is_free and bool(self._reference.reached(price, reference))

    def breach(
        self, price: Price, last: Price, reference: Price, minutes_of: Callable[[Band], int]
    ) -> tuple[int, Why]:
        """Returns the minutes of auction for a price outside the bands, and why.

        The longest wins (4.2.1.4).
        """
        criteria = [
            (minutes_of(band), reason, centre, band, edge)
            for reason, scale, centre in (
                (self._last_reason, self._last, last),
                (Reason.REFERENCE_BAND, self._reference, reference),
            )
            for band, edge in scale.reached(price, centre)
        ]
        minutes, reason, centre, band, edge = max(criteria, key=lambda criterion: criterion[0])
        move = variation(price, centre)
        return minutes, self._rulebook.why(
            reason, band, price=price, centre=centre, move=move, band=edge, minutes=minutes
        )


def has_run_away(band: Band, price: Price, centre: Price) -> bool:
    return bool(_scale((band,)).reached(price, centre))


def price_range(limit: Percent, centre: Price, tick: Price) -> tuple[Price, Price]:
    """Returns the lowest and highest price within a limit, which admits its edge as no auction band does."""
    reach = centre * basis_points(limit.percent) // BASIS_POINTS
    return -((reach - centre) // tick) * tick, (centre + reach) // tick * tick
