"""The days of a range as markets of their own, each with the days before it as history."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from typing import TypeVar

from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.importers.cotahist import Progress
from exchange.simulation.day_range import DayRange, range_note, read_files, sessions_in
from exchange.simulation.setup import MarketRequest, Setup, prepare

_T = TypeVar("_T")


def single_days(
    request: MarketRequest, days: DayRange, notes: list[str], progress: Progress | None = None
) -> Iterator[Setup]:
    """Reads the files once, and adds to `notes` as it ends. With no range, it takes all their sessions."""
    data = read_files(request, progress)
    if request.date and days == DayRange():
        days = DayRange(count=1)
    dates = sessions_in(request, days, data)
    failures: list[tuple[dt.date, InputError]] = []
    warnings: dict[dt.date, list[str]] = {}  # of each day that can be played
    order: list[str] = []
    for place, date in enumerate(dates):
        try:
            setup, found = prepare(replace(request, date=date, days=1), data=data)
            order = order or [each.symbol for each in setup.scenario.stocks]
            setup = _in_order(ending_on(setup, date), order)
        except InputError as error:
            failures.append((date, error))
            continue
        warnings[date] = found
        yield setup
        if progress:
            progress((place + 1) / len(dates))
    if not warnings:
        raise failures[0][1]
    notes += _condensed(warnings)
    notes += [tr("{date:date} is left out: {cause}", date=date, cause=error) for date, error in failures]
    if days.count and len(dates) < days.count:
        notes.append(tr("Only {count:count} of the sessions asked for are in the files.", count=len(dates)))
    notes.append(range_note(list(warnings)))


def _condensed(warnings: Mapping[dt.date, list[str]]) -> Iterator[str]:
    """Gives a warning once, with its first day's figures, however many days have one like it."""
    kinds: dict[str, dict[dt.date, list[str]]] = {}
    for date, texts in warnings.items():
        for text in texts:
            kinds.setdefault(re.sub(r"[\d.,]+", "", text), {}).setdefault(date, []).append(text)
    for days in kinds.values():
        first, texts = next(iter(days.items()))
        if list(days.values()) == [texts] * len(warnings):
            yield from texts
        else:
            dated = mark("{date:date}: {warning} Days with such a warning: {count:count}.")
            yield from (tr(dated, date=first, warning=text, count=len(days)) for text in texts)


def _in_order(setup: Setup, order: list[str]) -> Setup:
    """A strategy trades the first stock unless it names one, and each day ranks its stocks anew."""
    stocks = setup.scenario.stocks
    if not order or (stocks and stocks[0].symbol == order[0]):
        return setup
    if not (leader := [each for each in stocks if each.symbol == order[0]]):
        cause = tr(
            "it does not list {symbol}, the first day's first stock; name the stocks with --symbols",
            symbol=order[0],
        )
        raise InputError(cause)
    others = (each for each in stocks if each.symbol != order[0])
    return replace(setup, scenario=replace(setup.scenario, stocks=(*leader, *others)))


def ending_on(setup: Setup, last: dt.date) -> Setup:
    """Drops the real prices of every day after `last`."""

    def kept(days: Mapping[dt.date, _T]) -> dict[dt.date, _T]:
        return {date: day for date, day in days.items() if date <= last}

    def gap(date: dt.date | None) -> dt.date | None:
        return date if date and date <= last else None

    scenario, replayed = setup.scenario, setup.scenario.replayed
    scenario = replace(
        scenario,
        stocks=tuple(
            replace(each, later_days=kept(each.later_days), first_gap=gap(each.first_gap))
            for each in scenario.stocks
        ),
        real_series=tuple(
            replace(each, days=kept(each.days), first_gap=gap(each.first_gap))
            for each in scenario.real_series
        ),
        replayed=replayed and replace(replayed, dates=tuple(each for each in replayed.dates if each <= last)),
    )
    recordings = tuple(each for each in setup.recordings if each.date <= last)
    return replace(setup, scenario=scenario, recordings=recordings)
