"""Explains to the user what is real in a market and what is not."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from exchange.core.language import date_text, tr
from exchange.core.units import basis_points
from exchange.simulation.scenario.replay_caveats import replay_caveats, replay_provenance
from exchange.simulation.scenario.scenario import RealSeries, Scenario, Stock

_JUMP = Decimal("1.2")  # overnight, either way
_MOST_CASES = 10


def caveats(scenario: Scenario, is_whole: bool = True) -> list[str]:
    """Returns what a user should know before trusting this market.

    Unless it `is_whole`, it is one of many days that are played apart, and where it ends says nothing.
    """
    notes = replay_caveats(scenario.replayed, is_whole) if scenario.replayed else []
    if _has_bars(scenario):
        notes.append(
            tr(
                "Only each bar's open, high, low and close are real. "
                "The path inside a bar, the books and the brokers are synthetic."
            )
        )
    elif any(stock.day for stock in scenario.stocks):
        notes.append(
            tr(
                "Only each stock's open, high, low and close are real. "
                "The path within the day, the books and the brokers are a reconstruction."
            )
        )
    elif scenario.real_days:
        notes.append(
            tr(
                "Only each day's open, high, low and close are real. "
                "The path within the day, the books and the brokers are a reconstruction."
            )
        )
    notes += _series_notes(scenario)
    if scenario.source and is_whole:
        notes += _later_days(scenario)
    if unknown := [each.symbol for each in _securities(scenario) if each.close_is_open]:
        is_all = len(unknown) == len(scenario.stocks) and not scenario.real_series
        symbols = tr("every stock") if is_all else ", ".join(unknown)
        notes.append(
            tr(
                "The file has no earlier day for {symbols}: the open stands in for the previous close.",
                symbols=symbols,
            )
        )
    if scenario.index.proxy:
        notes.append(
            tr(
                "The index is a proxy: the most traded stocks, weighted by volume. "
                "A portfolio file gives real weights."
            )
        )
    if scenario.index.unlisted:
        notes.append(
            tr(
                "The listed stocks are {share:percent} of the index, and the rest of it stands still.",
                share=basis_points(100 - scenario.index.unlisted),
            )
        )
    if scenario.source and scenario.series:
        notes.append(
            tr(
                "The option series are the day's real ones, quoted at the volatilities that their prices "
                "imply."
            )
        )
    return notes


def _securities(scenario: Scenario) -> list[Stock | RealSeries]:
    return [*scenario.stocks, *scenario.real_series]


def _has_bars(scenario: Scenario) -> bool:
    return any(day.bars for day in scenario.real_days)


def _series_notes(scenario: Scenario) -> Iterator[str]:
    for each in scenario.real_series:
        if each.last_day is None:
            yield tr(
                "{symbol} follows its bars through its futures, which stand still outside the bars' hours.",
                symbol=each.symbol,
            )
        elif each.is_continuous:
            yield tr(
                "{symbol} is the day's front month: {contract} until {date:date}. At that roll the contract "
                "is closed in cash at the day's close, and the next one takes over. Positions and orders are "
                "not rolled. A series that is not adjusted jumps there, and a position held overnight gains "
                "or loses that jump.",
                symbol=each.symbol, contract=each.contract, date=each.last_day,
            )  # fmt: skip
        elif each.last_day in each.days:
            yield tr(
                "On {date:date}, its last day, {contract} is closed in cash at the close of its bars.",
                date=each.last_day, contract=each.contract,
            )  # fmt: skip
    if scenario.real_series:
        yield tr("A future's pace follows its bars, but it trades far fewer contracts than the real one.")


def _last_real(scenario: Scenario) -> dt.date:
    return max(scenario.later_dates, default=scenario.date)


def _later_days(scenario: Scenario) -> list[str]:
    last = _last_real(scenario)
    notes = [tr("This market's real prices end on {date:date}; any later session is invented.", date=last)]
    gaps = [
        (stock.symbol, stock.first_gap)
        for stock in _securities(scenario)
        if stock.first_gap and stock.first_gap <= last
    ]
    if gaps:
        notes.append(
            tr(
                "A session that the file lacks for a stock is invented. The first is: {cases}.",
                cases=_cases(gaps),
            )
        )
    jumps = [
        (stock.symbol, date)
        for stock in scenario.stocks
        for date, close, opening in _nights(scenario, stock)
        if not close / _JUMP < opening < close * _JUMP
    ]
    if jumps:
        notes.append(
            tr(
                "Prices jump overnight: {cases}. If that is a split or a dividend, "
                "positions and orders are not adjusted for it.",
                cases=_cases(jumps),
            )
        )
    return notes


def _nights(scenario: Scenario, stock: Stock) -> Iterator[tuple[dt.date, Decimal, Decimal]]:
    """Yields each real day's date, the close before it and its open."""
    close = stock.close
    for date, day in [(scenario.date, stock.day), *stock.later_days.items()] if stock.day else ():
        yield date, close, day.open
        close = day.close


def _cases(cases: list[tuple[str, dt.date]]) -> str:
    shown = [f"{symbol} {date_text(date)}" for symbol, date in cases[:_MOST_CASES]]
    return ", ".join(shown + ["…"] * (len(cases) > _MOST_CASES))


def provenance(scenario: Scenario) -> str:
    """Says in one line, which stays on screen, what is real in this market."""
    recorded = [replay_provenance(scenario.replayed)] if scenario.replayed else []
    if recorded and not scenario.source:
        return " · ".join([*recorded, scenario.rulebook])
    if not scenario.source:
        return tr("Simulated market · illustrative prices · {rulebook}", rulebook=scenario.rulebook)
    parts = [
        tr("{file}: real bars; the path inside a bar is synthetic", file=scenario.source)
        if _has_bars(scenario)
        else tr(
            "{file}: real open, high, low and close; the intraday path is a reconstruction",
            file=scenario.source,
        ),
        tr("invented after {date:date}", date=_last_real(scenario)),
    ]
    if any(each.close_is_open for each in _securities(scenario)):
        parts.append(tr("the open stands in for an unknown previous close"))
    return " · ".join([*recorded, *parts, scenario.rulebook])
