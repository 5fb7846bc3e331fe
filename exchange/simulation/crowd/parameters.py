"""Reads the crowd's parameters. `resources/crowd.toml` explains each one, and what it was fitted to."""

import tomllib
from typing import Any

import msgspec

from exchange.core.resources import RESOURCES


class _Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class _Rhythm(_Table, frozen=True):
    night: float
    morning: float
    evening: float
    opening_rush: float
    slow_swings: float
    fast_swings: float
    own_swings: float
    wild_days: float
    busy_days: float
    step_seconds: float
    step_ticks: float


class _Factors(_Table, frozen=True):
    member_beta: tuple[float, float]
    other_beta: tuple[float, float]
    sector: float
    share_class: float
    dollar: float
    dollar_volatility: float
    real_days: float


class _Impact(_Table, frozen=True):
    share: float
    lasting: float
    fade_minutes: float
    most: float


class _Flow(_Table, frozen=True):
    burst_tail: float
    longest_burst: int
    loyalty: float
    insight: float
    size_spread: float
    blocks: float
    block_size: float
    caught: float


class _Options(_Table, frozen=True):
    informed: float
    informed_size: int
    informed_cost: float
    blocks: float
    block_size: int
    fast_edge: float
    undercut: float
    tightest: float


class _Calls(_Table, frozen=True):
    opening: float
    closing: float
    other: float


class _Stocks(_Table, frozen=True):
    trades: int
    depth: float


class _Futures(_Table, frozen=True):
    index_trades: int
    dollar_trades: int
    size: float
    depth: float


class BookKind(_Table, frozen=True):
    trades: float
    edge: float
    levels: int
    one_lot: float


class _Books(_Table, frozen=True):
    stock: BookKind
    odd_lot: BookKind
    mini: BookKind
    full: BookKind
    far: BookKind


class _Parameters(_Table, frozen=True):
    format: int
    rhythm: _Rhythm
    factors: _Factors
    impact: _Impact
    flow: _Flow
    options: _Options
    calls: _Calls
    stocks: _Stocks
    futures: _Futures
    books: _Books


def _values(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    return entry["value"] if "fitted_to" in entry else {key: _values(each) for key, each in entry.items()}


_ALL = msgspec.convert(_values(tomllib.loads((RESOURCES / "crowd.toml").read_text("utf-8"))), _Parameters)
RHYTHM, FACTORS, IMPACT, FLOW = _ALL.rhythm, _ALL.factors, _ALL.impact, _ALL.flow
OPTIONS, CALLS, STOCKS, FUTURES, BOOKS = _ALL.options, _ALL.calls, _ALL.stocks, _ALL.futures, _ALL.books
