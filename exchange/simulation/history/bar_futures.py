"""Lists the futures that a market's bars call for, and chooses the series that their underlying follows."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.front_months import front_name
from exchange.core.instruments import DOLLAR
from exchange.core.language import tr
from exchange.core.units import to_decimal
from exchange.products.futures.codes import contract_code
from exchange.products.futures.maturities import Maturities
from exchange.products.options.corrections import Rates
from exchange.rules.calendar import Calendar
from exchange.rules.rulebook import Rulebook
from exchange.simulation.history.bar_days import BarDays
from exchange.simulation.scenario.future_settings import MOST_MATURITIES, TABLES
from exchange.simulation.scenario.option_settings import usual_interest
from exchange.simulation.scenario.scenario import RealSeries, Scenario


class _Playable(Struct, frozen=True):
    """A series that can be played on some day."""

    days: BarDays
    place: int  # of its contract among that day's maturities, from zero
    expiry: dt.date


def with_real_futures(
    scenario: Scenario, base: Scenario, group: Sequence[BarDays], sessions: list[dt.date], rulebook: Rulebook,
    calendar: Calendar,
) -> tuple[Scenario, list[str]]:  # fmt: skip
    """Adds the futures on the one underlying of `group`. Also returns notes for the user.

    All of them are worth that underlying with carry, so on each day only one series can be followed.
    """
    name, first = group[0].underlying or "", sessions[0]
    if not (roots := rulebook.futures.roots_on(name)):
        raise InputError(tr("the rulebook has no future on {symbol}", symbol=name), group[0].series.path)
    rules, interest = rulebook.futures.underlyings[name], scenario.rates.interest
    rates = Rates(
        usual_interest(first.year) if interest is None else interest,
        foreign_interest=scenario.rates.foreign_interest,
    )
    maturities = Maturities(rules, calendar, rates)
    playable = {date: found for date in sessions if (found := _playable(group, date, maturities))}
    if first not in playable:
        own = next(each for each in group if first in each.dates)
        cause = tr("{symbol} is not listed on {date:date}", symbol=own.symbol, date=first)
        raise InputError(cause, own.series.path)

    leader = playable[first][0]
    close = to_decimal(leader.days.previous_close(first))
    if leader.days.root is not None:
        close /= maturities.carry(leader.expiry, calendar.sessions_before(first, 1))
    settings, wanted = getattr(base, TABLES[name]), {each.root or roots[-1] for each in group}
    changes = {
        "futures": True,
        "contracts": tuple(root for root in roots if root in wanted),
        "maturities": 1 + max(each.place for found in playable.values() for each in found),
        "close": round(close, 2),
    }
    if name == DOLLAR:
        changes["close"] = rate = round(close / rules.final.quoted_per, 4)
        scenario = replace(scenario, rates=replace(scenario.rates, dollar=max(rate, Decimal("0.01"))))
    else:
        changes |= {"options": bool(base.makers), "simulated_makers": 0}

    gap = next((date for date in sessions if date not in playable), None)
    real: list[RealSeries] = []
    for each in group:
        if dates := [date for date, found in playable.items() if found[0].days is each]:
            expiry = playable[dates[0]][0].expiry
            real.append(
                RealSeries(
                    each.symbol, name, {date: each.real_day(date) for date in dates},
                    close_is_open=each is leader.days and not each.earlier(first),
                    first_gap=None if real else gap,
                    contract=contract_code(each.root, expiry) if each.root else "",
                    last_day=maturities.last_day(expiry) if each.root else None,
                )
            )  # fmt: skip
    notes = [
        tr(
            "{symbol} and {other} have one underlying, so {symbol} follows {other} with carry and not its "
            "own bars. To play those, choose it with --symbols.",
            symbol=symbol,
            other=other,
        )
        for symbol, other in dict.fromkeys(
            (each.days.symbol, found[0].days.symbol) for found in playable.values() for each in found[1:]
        )
    ]
    table = {TABLES[name]: replace(settings, **changes)}
    return replace(scenario, real_series=(*scenario.real_series, *real), **table), notes


def _playable(group: Sequence[BarDays], date: dt.date, maturities: Maturities) -> list[_Playable]:
    """The busiest future comes first, and the index, which does not trade, last."""
    expiries, found = list(islice(maturities.expiries(date), MOST_MATURITIES)), []
    for each in (each for each in group if date in each.dates):
        codes = [contract_code(each.root or "", expiry) for expiry in expiries]
        if each.root is None or each.symbol == front_name(each.root):
            found.append(_Playable(each, 0, expiries[0]))
        elif each.symbol in codes:
            found.append(_Playable(each, place := codes.index(each.symbol), expiries[place]))

    def rank(each: _Playable) -> tuple[bool, int, int]:
        return each.days.root is None, -sum(bar.quantity for bar in each.days.series.days[date]), each.place

    return sorted(found, key=rank)
