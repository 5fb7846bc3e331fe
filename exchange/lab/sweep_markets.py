"""Packs the markets that a sweep plays, so that what several of them share is held and stored once."""

import datetime as dt
import hashlib
import zlib
from collections.abc import Callable

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from exchange.core.bars import Bars, PackedBars
from exchange.core.clock import DAY
from exchange.core.stored import Stored
from exchange.importers.recording import Recording
from exchange.simulation.setup import Setup

_DIGITS = 16


class MarketParts(Stored, frozen=True):
    """A `Setup` as the digests of its parts."""

    setup: str  # without its recordings and history
    recordings: list[str]
    history: dict[str, list[str]]

    def unpacked(self, part: Callable[[str], bytes]) -> Setup:
        def bars(name: str) -> Bars:
            return msgspec.msgpack.decode(part(name), type=PackedBars).unpacked()

        return replace(
            Setup.from_stored(msgspec.json.decode(zlib.decompress(part(self.setup)))),
            recordings=tuple(msgspec.msgpack.decode(part(name), type=Recording) for name in self.recordings),
            history={
                symbol: PackedBars.of(np.concatenate(list(map(bars, names))))
                for symbol, names in self.history.items()
            },
        )


class Parcel(Struct, frozen=True):
    """One market with all its parts, so that a worker needs none of the files."""

    market: MarketParts
    parts: dict[str, bytes]

    def setup(self) -> Setup:
        return self.market.unpacked(self.parts.__getitem__)


class Markets:
    """A sweep has one market under `None`, or else one under each date."""

    def __init__(self) -> None:
        self.by_date: dict[dt.date | None, MarketParts] = {}
        self.first: Setup | None = None  # without its recordings and history
        self._parts: dict[str, bytes | Recording] = {}

    def add(self, date: dt.date | None, setup: Setup) -> None:
        """The seed is left out, since each run has its own, and so are the FIX passwords."""
        bare = replace(setup, scenario=replace(setup.scenario, logins=()), recordings=(), history={})
        self.first = self.first or bare
        unseeded = with_seed(bare, 0)
        self._parts[name := digest(unseeded)] = zlib.compress(msgspec.json.encode(unseeded))
        history = {
            symbol: [self._kept(msgspec.msgpack.encode(PackedBars.of(each))) for each in _pieces(bars)]
            for symbol, bars in setup.history.items()
        }
        self.by_date[date] = MarketParts(name, list(map(self._kept, setup.recordings)), history)

    def _kept(self, part: bytes | Recording) -> str:
        """A recording is held as it was read, since an encoded copy would double its room."""
        name = _digest_of(_encoded(part))
        self._parts.setdefault(name, part)
        return name

    def parcel(self, date: dt.date | None) -> Parcel:
        market = self.by_date[date]
        names = [
            market.setup,
            *market.recordings,
            *(name for each in market.history.values() for name in each),
        ]
        return Parcel(market, {name: _encoded(self._parts[name]) for name in names})


def with_seed(setup: Setup, seed: int) -> Setup:
    return replace(setup, scenario=replace(setup.scenario, seed=seed))


def digest(value: object) -> str:
    """Sets and mappings are sorted. The JSON encoder cannot sort a mapping by date, so it gets plain data."""
    plain = msgspec.to_builtins(value, str_keys=True, order="deterministic")
    return _digest_of(msgspec.json.encode(plain))


def _digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:_DIGITS]


def _encoded(part: bytes | Recording) -> bytes:
    return part if isinstance(part, bytes) else msgspec.msgpack.encode(part)


def _pieces(history: PackedBars) -> list[Bars]:
    """Cuts out each day of intraday bars, which the next twenty days' markets have too."""
    bars = history.unpacked()
    days = np.where(bars["length"] < DAY, bars["time"] // DAY, -1)
    return np.split(bars, np.flatnonzero(np.diff(days)) + 1)
