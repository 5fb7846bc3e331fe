"""Finds what is wrong with an edition whose keys and types are right."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import astuple

from exchange.core.errors import quoted, suggestion
from exchange.core.instruments import DOLLAR, IBOVESPA, IBRX_50
from exchange.core.language import tr
from exchange.core.terms import HEADS, Authority, Phase
from exchange.core.toml_file import Key
from exchange.core.units import CENT, SCALE
from exchange.rules.futures import FinalPrice
from exchange.rules.fx import FxRules
from exchange.rules.rulebook import Rulebook

Faults = Iterator[tuple[Key, str]]

_SMALLEST = Decimal("0.0001")
_RANGES: dict[str, tuple[Decimal | int, int]] = {
    **dict.fromkeys(
        ("minutes", "later_minutes", "idle_minutes", "auction_minutes", "minutes_apart", "small_minutes"),
        (1, 600),
    ),
    **dict.fromkeys(("fall", "move", "common", "preferred", "percent"), (Decimal("0.01"), 100)),
    **dict.fromkeys(("stock_move", "index_move", "volatility_move"), (Decimal("0.01"), 90)),
    **dict.fromkeys(("most", "ratio", "intervals"), (1, 20)),
    **dict.fromkeys(("least_days", "most_days", "highest"), (1, 1500)),
    **dict.fromkeys(("trading", "settlement", "registration"), (0, 10)),
    **dict.fromkeys(("tick", "step", "least", "below"), (_SMALLEST, 100_000)),
    **dict.fromkeys(("every_months", "maturities"), (1, 12)),
    **dict.fromkeys(
        ("reais", "small_reais", "working_capital", "collateral", "minimum", "maximum"), (0, 10**10)
    ),
    "rise": (Decimal("0.01"), 10_000),
    "count": (1, 1000),
    "strikes": (1, 100),
    "steps": (-50, 50),
    **dict.fromkeys(("sessions", "sessions_before"), (0, 10)),
    **dict.fromkeys(("usual", "day_trade"), (0, 10_000)),
    "window_seconds": (0, 600),
    **dict.fromkeys(("months", "recurrence_months"), (1, 48)),
    "longest_months": (0, 48),
    "notice_days": (0, 365),
}
_OTHERS = (1, 10**6)
_FINAL_PRICES = {
    IBOVESPA: FinalPrice.SETTLEMENT_INDEX,
    IBRX_50: FinalPrice.SETTLEMENT_INDEX,
    DOLLAR: FinalPrice.PTAX,
}
_MOST_POINT = 10_000  # reais
# A timetable's phases must match one of `_DAYS`. Any phases after the first close are the after-market's.
_REGULAR = [Phase.OPENING, Phase.CONTINUOUS]
_DAYS = [
    [*first, *_REGULAR, *call, Phase.CLOSED, *after]
    for first in ([], [Phase.CANCELLATION])
    for call in ([], [Phase.CLOSING])
    for after in (
        [],
        [Phase.AFTER_MARKET, Phase.CLOSED],
        [Phase.CANCELLATION, Phase.AFTER_MARKET, Phase.CLOSED],
    )
]
_LATEST_HOUR = 22  # leaves room for an extended session before midnight


def rulebook_faults(rulebook: Rulebook) -> Faults:
    yield from _value_faults(rulebook, ())
    yield from _timetable_faults(rulebook)
    yield from _reference_faults(rulebook)
    yield from _underlying_faults(rulebook)
    yield from _contract_faults(rulebook)
    yield from _fx_faults(rulebook.fx)


def _value_faults(value: object, key: Key) -> Faults:
    name = next((part for part in reversed(key) if isinstance(part, str)), "")
    if isinstance(value, Struct):
        for field in value.__struct_fields__:
            yield from _value_faults(getattr(value, field), (*key, field))
    elif isinstance(value, dict):
        for field, item in value.items():
            yield from _value_faults(item, (*key, str(field)))
    elif isinstance(value, tuple):
        if not value and name not in (
            "names",
            "not_seated_in",
            "only_segments",
            "breaker",
            "size_bands",
            "reference",
            "surveys",
        ):
            yield key, tr("the list cannot be empty")
        for place, item in enumerate(value):
            yield from _value_faults(item, (*key, place))
    elif isinstance(value, int | Decimal) and not isinstance(value, bool):
        least, most = (0, 600) if name == "minutes" and "size_bands" in key else _RANGES.get(name, _OTHERS)
        if not least <= value <= most or value * SCALE % 1:
            yield (
                key,
                tr("it must be from {least} to {most}, with at most four decimals", least=least, most=most),
            )
    elif name == "clause" and not value:
        yield key, tr("the clause cannot be empty")


def _timetable_faults(rulebook: Rulebook) -> Faults:
    if rulebook.halts.longest_extension.count > (most := (24 - _LATEST_HOUR) * 60 - 1):
        yield (
            ("halts", "longest_extension"),
            tr("{name} must be from {least} to {most}", name="count", least=1, most=most),
        )
    for name, segment in rulebook.segments.items():
        for field in ("timetable", "winter_timetable"):
            if (periods := getattr(segment, field)) is None:
                continue
            key = ("segments", name, field)
            if any(first.start >= second.start for first, second in pairwise(periods)):
                yield key, tr("each period must start after the one before it")
            if periods[-1].start.hour >= _LATEST_HOUR or not periods[0].start.hour:
                yield key, tr("the day must start from 01:00 and end before {hour}:00", hour=_LATEST_HOUR)
            if [period.phase for period in periods] not in _DAYS:
                cause = tr(
                    "the phases must run in this order, where brackets mark the optional ones: {order}",
                    order="[cancellation], opening, continuous, [closing], closed, [[cancellation], "
                    "after-market, closed]",
                )
                yield key, cause
    own = ((("segments", name), each.size_bands or ()) for name, each in rulebook.segments.items())
    for table, bands in ((("auctions",), rulebook.auctions.size_bands), *own):
        for place, band in enumerate(bands):
            if bool(band.minutes) == bool(band.sessions):
                yield (*table, "size_bands", place), tr("give either minutes or sessions")


def _reference_faults(rulebook: Rulebook) -> Faults:
    options, makers = rulebook.options, rulebook.makers
    for name, kind in options.classes.items():
        for field, known in (("segment", rulebook.segments), ("steps", options.strike_steps)):
            if (value := getattr(kind, field)) not in known:
                yield ("options", "classes", name, field), _unknown(value, known)
        if bool(kind.root) != (name in (IBOVESPA, IBRX_50)):
            yield (
                ("options", "classes", name, "root"),
                tr("an index needs a root, and nothing else takes one"),
            )
    for name, steps in options.strike_steps.items():
        if steps.rows[-1].below is not None:
            yield ("options", "strike_steps", name, "rows"), tr("the last row takes no limit")
    for name, rule in (("calls", makers.calls), ("puts", makers.puts)):
        if rule.steps[0] or max(rule.after_rise, rule.after_fall) > len(rule.steps):
            yield (
                ("makers", name),
                tr("the steps must start at 0, and hold the series that the other keys name"),
            )
    if len(makers.quantities.counts) != 3:
        yield ("makers", "quantities"), tr("give a quantity for each of the three expiries")
    chain = rulebook.clearing.penalties.appeals.chain
    if len(set(chain)) < len(chain) or Authority.OFFICIAL not in chain or set(HEADS).isdisjoint(chain):
        yield (
            ("clearing", "penalties", "appeals"),
            tr("the chain needs official and chief, and each name once"),
        )
    own = rulebook.clearing.penalties.gateway_appeals
    if own and (len(set(own.chain)) < len(own.chain) or Authority.OFFICIAL not in own.chain):
        yield ("clearing", "penalties", "gateway_appeals"), tr("the chain needs official, and each name once")


def _unknown(value: str, known: Iterable[str]) -> str:
    return tr("unknown value {value}; {hint}", value=quoted(value), hint=suggestion(value, list(known)))


def _underlying_faults(rulebook: Rulebook) -> Faults:
    taken = {next(iter(rulebook.segments)), *(kind.segment for kind in rulebook.options.classes.values())}
    free = [name for name in rulebook.segments if name not in taken]
    for name, underlying in rulebook.futures.underlyings.items():
        key, final = ("futures", "underlyings", name), underlying.final
        if name not in _FINAL_PRICES:
            yield key, _unknown(name, _FINAL_PRICES)
        elif final.price is not _FINAL_PRICES[name]:
            yield (*key, "final", "price"), _unknown(final.price.value, [_FINAL_PRICES[name].value])
        if underlying.segment not in free:
            yield (*key, "segment"), _unknown(underlying.segment, free)
            continue
        periods, surveys = rulebook.segments[underlying.segment].timetable, list(final.surveys)
        is_in_hours = all(periods[0].start < each < periods[-1].start for each in surveys)
        if bool(surveys) != (final.price is FinalPrice.PTAX) or surveys != sorted(surveys) or not is_in_hours:
            cause = tr("the PTAX needs its surveys in order and within the session, and an index has none")
            yield (*key, "final"), cause
        if final.quoted_per != 1 and final.price is not FinalPrice.PTAX:
            yield (*key, "final", "quoted_per"), tr("an index future is quoted in the index's own points")


def _contract_faults(rulebook: Rulebook) -> Faults:
    rules = rulebook.futures
    for root, contract in rules.contracts.items():
        key = ("futures", "contracts", root)
        if not re.fullmatch("[A-Z]{3}", root):
            yield key, tr("a contract's root is three capitals, as in WIN")
        if contract.underlying not in rules.underlyings:
            yield (*key, "underlying"), _unknown(contract.underlying, rules.underlyings)
        if not 0 < contract.point.reais <= _MOST_POINT or contract.point.reais * SCALE % CENT:
            cause = tr("a point must be worth whole cents, up to R$ {most:count}", most=_MOST_POINT)
            yield (*key, "point"), cause
    if rules.rollover.contract and rules.rollover.contract not in rules.contracts:
        yield ("futures", "rollover", "contract"), _unknown(rules.rollover.contract, rules.contracts)


def _fx_faults(fx: FxRules) -> Faults:
    times = [fx.hours.start, *(each.time for each in astuple(fx.session))]
    if times != sorted(set(times)) or not fx.session.same_day.time <= fx.hours.end <= times[-1]:
        yield ("fx", "session"), tr("each period must start after the one before it")
    if times[-1].hour >= _LATEST_HOUR or not times[0].hour:
        yield (
            ("fx", "session"),
            tr("the day must start from 01:00 and end before {hour}:00", hour=_LATEST_HOUR),
        )
    if fx.fines[-1].until is not None:
        yield ("fx", "fines"), tr("the last row takes no limit")
    for key, value, most in (
        (("longest_days",), fx.longest_days.count, 10),
        (("risk", "stress"), fx.risk.stress.percent, 90),
        (("risk", "bond_haircut"), fx.risk.bond_haircut.percent, 90),
        (("safeguards", "beyond_lines"), fx.safeguards.beyond_lines.percent, 50),
        (("safeguards", "severe_move"), fx.safeguards.severe_move.percent, 90),
    ):
        if value > most:
            yield (
                ("fx", *key),
                tr("{name} must be more than zero and at most {most:count}", name=key[-1], most=most),
            )
