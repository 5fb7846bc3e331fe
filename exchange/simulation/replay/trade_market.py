"""Lists recordings in a scenario: futures as their contracts, and the rest as plain securities."""

import datetime as dt
import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice

import numpy as np
from msgspec.structs import replace

from exchange.core.clock import DAY, MINUTE, to_datetime
from exchange.core.errors import InputError, quoted
from exchange.core.front_months import front_name
from exchange.core.instruments import DOLLAR, INDEX_FUND
from exchange.core.language import tr
from exchange.core.units import CENT, Price, to_decimal, to_units
from exchange.importers.recording import Recording, RowKind
from exchange.products.futures.codes import contract_code
from exchange.products.options.expiries import expiries_from
from exchange.rules.calendar import Calendar
from exchange.rules.editions import load_rulebook
from exchange.rules.rulebook import Rulebook
from exchange.simulation.history.real_sessions import LEAST_TICKS, calendar_with, too_low
from exchange.simulation.replay.phases import CALL_LENGTH
from exchange.simulation.replay.player import close_before_open
from exchange.simulation.scenario.future_settings import MOST_MATURITIES, TABLES
from exchange.simulation.scenario.scenario import (
    DollarSettings,
    IndexSettings,
    Replayed,
    Scenario,
    Stock,
)


def emptied(base: Scenario, date: dt.date, edition: str) -> Scenario:
    """Returns `base` with its accounts and settings, but with nothing listed."""
    return replace(
        base, rulebook=edition, date=date, stocks=(), series=(), makers=(), dollar=DollarSettings(),
        index=IndexSettings(), ibrx_50=IndexSettings(),
    )  # fmt: skip


def with_recordings(scenario: Scenario, recordings: Sequence[Recording], source: str) -> Scenario:
    """Adds the recorded symbols to whatever `scenario` lists, which the crowd goes on trading."""
    rulebook, is_mixed = load_rulebook(scenario.rulebook), bool(scenario.stocks or scenario.futures)
    dates = tuple(dict.fromkeys(each.date for each in recordings))
    calendar = calendar_with(scenario.date, dates)
    by_symbol: dict[str, list[Recording]] = {}
    for each in recordings:
        by_symbol.setdefault(each.symbol, []).append(each)
    stocks, ticks, underlyings = list(scenario.stocks), {}, dict[str, None]()
    books: dict[tuple[str, int, dt.date], str] = {}
    has_quotes = has_estimates = infers = False
    for symbol, days in by_symbol.items():
        places = [_maturity(each, rulebook, calendar) for each in days]
        lot, tick, has_unknown = _grain(days)
        infers, has_quotes = infers or has_unknown, has_quotes or any(each.has_quotes for each in days)
        has_estimates |= not all(each.has_quotes for each in days)
        if None in places:
            stocks.append(_plain(days[0], lot, rulebook))
            ticks[symbol] = to_decimal(tick)
            continue
        _require_whole_prices(days, rulebook)
        name = rulebook.futures.contracts[symbol[:3]].underlying
        if any(each.underlying == name for each in scenario.real_series):
            raise InputError(tr("give the futures on {symbol} as bars or as trades, not both", symbol=name))
        for each, place in zip(days, places, strict=True):
            if (other := books.setdefault((symbol[:3], place or 0, each.date), symbol)) != symbol:
                cause = tr(
                    "{symbol} and {other} are the same contract; choose one with --symbols",
                    symbol=quoted(symbol),
                    other=quoted(other),
                )
                raise InputError(cause)
        count = 1 + max(place or 0 for place in places)
        scenario = _with_contract(scenario, rulebook, days[0], count, is_first=name not in underlyings)
        underlyings[name] = None
    first = min(each.first for each in recordings if each.date == dates[0])
    start = _time(first // MINUTE * MINUTE - MINUTE)
    hours = min(each.first for each in recordings) - CALL_LENGTH, max(each.last for each in recordings) + 2
    unknown = tuple(symbol for symbol, days in by_symbol.items() if not days[0].previous_close)
    replayed = Replayed(
        source, dates, (_time(hours[0]), _time(hours[1])), ticks, tuple(underlyings), unknown, is_mixed,
        has_quotes, has_estimates, infers, any(symbol == front_name(symbol) for symbol in by_symbol),
    )  # fmt: skip
    return replace(
        scenario, stocks=tuple(stocks), replayed=replayed, crowd=scenario.crowd and is_mixed,
        start=min(start, scenario.start) if is_mixed else start,
    )  # fmt: skip


def without_recorded(scenario: Scenario) -> Scenario:
    """Returns the part of a market that is the crowd's."""
    if (replayed := scenario.replayed) is None:
        return scenario
    tables = {TABLES[name]: replace(scenario.cash_settled[name], futures=False) for name in replayed.futures}
    stocks = tuple(each for each in scenario.stocks if each.symbol not in replayed.ticks)
    return replace(scenario, stocks=stocks, **tables)


def _time(milliseconds: int) -> dt.time:
    return to_datetime(min(max(milliseconds, 1), DAY - 1)).time()


def _maturity(recording: Recording, rulebook: Rulebook, calendar: Calendar) -> int | None:
    """Returns a future's place among its day's maturities, or `None` if the rulebook has no such contract."""
    symbol, rules = recording.symbol, rulebook.futures
    if (contract := rules.contracts.get(root := symbol[:3])) is None:
        return None
    if symbol == front_name(symbol):
        return 0
    terms = rules.underlyings[contract.underlying]
    earliest = calendar.sessions_after(recording.date, terms.final.sessions_before)
    expiries = islice(expiries_from(earliest, terms.months, calendar), MOST_MATURITIES)
    return next((place for place, each in enumerate(expiries) if contract_code(root, each) == symbol), None)


def _require_whole_prices(days: list[Recording], rulebook: Rulebook) -> None:
    """A spreadsheet in another language saves 128.450 as 128.45, which reads well as a thousandth of it."""
    symbol, rules = days[0].symbol, rulebook.futures
    contract = rules.contracts[symbol[:3]]
    lots = contract.lots or rulebook.segments[rules.underlyings[contract.underlying].segment].lots
    prices = (rows["price"][rows["kind"] < RowKind.BID] for each in days for rows in each.parts())
    if (low := min(int(each.min()) for each in prices if len(each))) < LEAST_TICKS * to_units(lots.tick):
        raise InputError(too_low(low, symbol))


def _grain(days: list[Recording]) -> tuple[int, Price, bool]:
    """Returns what divides every quantity, what divides a cent and every price, and if a side is unknown."""
    lot, tick, has_unknown = 0, CENT, False
    for rows in (rows for each in days for rows in each.parts()):
        trades = rows[rows["kind"] < RowKind.BID]
        lot = math.gcd(lot, int(np.gcd.reduce(trades["quantity"])))
        tick = math.gcd(tick, int(np.gcd.reduce(trades["price"])))
        has_unknown = has_unknown or bool((trades["kind"] == RowKind.TRADE).any())
    return lot, tick, has_unknown


def _plain(recording: Recording, divisor: int, rulebook: Rulebook) -> Stock:
    segment = "etf" if recording.symbol == INDEX_FUND else "cash"
    usual = rulebook.segments[segment].lots.round_lot
    lot = next(each for each in (usual, 10, 1) if each <= usual and not divisor % each)
    return Stock(recording.symbol, to_decimal(close_before_open(recording)), segment=segment, lot=lot)


def _with_contract(
    scenario: Scenario, rulebook: Rulebook, recording: Recording, maturities: int, is_first: bool
) -> Scenario:
    root, close = recording.symbol[:3], to_decimal(close_before_open(recording))
    name = rulebook.futures.contracts[root].underlying
    settings = getattr(scenario, TABLES[name])
    roots, listed = ((), 0) if is_first else (settings.contracts, settings.maturities)
    settings = replace(
        settings,
        futures=True,
        contracts=tuple(dict.fromkeys((*roots, root))),
        maturities=max(listed, maturities),
    )
    if is_first and name == DOLLAR:
        rate = close / rulebook.futures.underlyings[name].final.quoted_per
        scenario = replace(scenario, rates=replace(scenario.rates, dollar=max(rate, Decimal("0.01"))))
    elif is_first:
        settings = replace(settings, close=close)
    return replace(scenario, **{TABLES[name]: settings})
