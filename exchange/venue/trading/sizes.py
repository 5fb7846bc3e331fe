"""Works out the quantities that send a trade to auction (4.2.1.1, 4.2.1.2, 10.3), where figures are known."""

from enum import Enum, auto
from functools import lru_cache
from math import ceil, floor

from msgspec import Struct

from exchange.core.instruments import Instrument, Measures
from exchange.core.units import MAX_QUANTITY
from exchange.rules.rulebook import Rulebook
from exchange.rules.trading import SizeBand


class Measure(Enum):
    LOTS = auto()
    AVERAGE = auto()
    CAPITAL = auto()


class Threshold(Struct, frozen=True):
    least: int
    band: SizeBand
    measure: Measure
    base: int


class Sizes:
    def __init__(self, bands: tuple[SizeBand, ...], lot: int, measures: Measures, sessions: int) -> None:
        self.average = measures.average(sessions)
        self.thresholds = [
            Threshold(floor(times * base) + 1 if band.strict else ceil(times * base), band, measure, base)
            for band in bands
            for measure, times, base in (
                (Measure.LOTS, band.lots, lot),
                (Measure.AVERAGE, band.times_average, self.average),
                (Measure.CAPITAL, band.common and band.common / 100, measures.common),
                (Measure.CAPITAL, band.preferred and band.preferred / 100, measures.preferred),
            )
            if times and base
        ]
        self.least = min((each.least for each in self.thresholds), default=MAX_QUANTITY + 1)
        self.least_announced = min(
            (each.least for each in self.thresholds if each.band.sessions), default=MAX_QUANTITY + 1
        )


_sizes = lru_cache(maxsize=256)(Sizes)  # the hundreds of series on one stock share theirs


def sizes_of(rulebook: Rulebook, instrument: Instrument) -> Sizes:
    own, auctions = rulebook.segments[instrument.segment].size_bands, rulebook.auctions
    is_free = instrument.is_package or instrument.is_replayed
    bands = () if is_free else auctions.size_bands if own is None else own
    return _sizes(bands, instrument.lot, instrument.measures, auctions.average_sessions.count)
