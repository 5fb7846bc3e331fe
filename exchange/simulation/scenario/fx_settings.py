"""Checks a scenario's `[fx]` table, and builds the clearinghouse's opening state from it."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from msgspec import field
from msgspec.structs import replace

from exchange.core.errors import quoted, suggestion
from exchange.core.fx_terms import (
    CLEARINGHOUSE,
    DOLLARS,
    HIGHEST_MARK,
    LOWEST_MARK,
    MOST_DOLLARS,
    REAIS,
    SUBSTITUTE,
    Asset,
    Pot,
    Stage,
)
from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.core.terms import CROWD_MARK, is_account_name
from exchange.core.toml_file import Key
from exchange.core.units import MAX_VALUE, SCALE, to_decimal, to_units
from exchange.products.fx.members import share_for
from exchange.products.fx.opening import EarlierDeal, FxOpening
from exchange.products.fx.state import Agent, Correspondent, Day, FxState
from exchange.rules.calendar import new_york_holidays
from exchange.rules.fx import FxRules

_MOST_ROWS = {"agent": 100, "correspondent": 20, "deal": 1000}


class FxAgent(Stored, frozen=True, omit_defaults=True):
    name: str
    limit: int = 100_000_000
    collateral: Decimal = Decimal(0)
    reais: Decimal = Decimal(20_000_000_000)
    dollars: Decimal = Decimal(4_000_000_000)
    bonds: Decimal = Decimal(2_000_000_000)
    authorised: bool = True
    simulated: bool | None = None  # by default all are, except the window's own account
    late_on: tuple[dt.date, ...] = ()


class FxCorrespondent(Stored, frozen=True, omit_defaults=True):
    name: str
    line: int = 300_000_000
    spread: Decimal = Decimal("0.005")
    group: str = ""


class FxEarlierDeal(Stored, frozen=True):
    buyer: str
    seller: str
    quantity: int
    rate: Decimal
    days: int = 0


class FxSettings(Stored, frozen=True):
    rate: Decimal
    agents: tuple[FxAgent, ...] = field(name="agent")
    correspondents: tuple[FxCorrespondent, ...] = field(
        default=(FxCorrespondent("Maple"), FxCorrespondent("Sequoia", spread=Decimal("0.008"))),
        name="correspondent",
    )
    intermediaries: tuple[str, ...] = ()
    deals: tuple[FxEarlierDeal, ...] = field(default=(), name="deal")
    holidays: tuple[dt.date, ...] | None = None  # in New York

    def simulated(self, own: str) -> list[str]:
        return [
            each.name
            for each in self.agents
            if (each.name != own if each.simulated is None else each.simulated)
        ]

    def with_holidays(self, years: range) -> "FxSettings":
        """Fills in New York's holidays if none are given, so a session keeps them as it does its calendar."""
        return self if self.holidays is not None else replace(self, holidays=new_york_holidays(years))


def fx_opening(settings: FxSettings, rules: FxRules, own: str) -> FxOpening:
    rate, simulated = to_units(settings.rate), settings.simulated(own)
    state = FxState(rate, rate, list(settings.holidays or ()), Day(), intermediaries=settings.intermediaries)
    money = state.money
    money.update({pot: {} for pot in Pot})
    money[Pot.FUND][CLEARINGHOUSE] = {REAIS: to_units(rules.safeguards.own_contribution.reais)}
    money[Pot.CAPITAL][CLEARINGHOUSE] = {REAIS: to_units(rules.safeguards.capital.reais)}
    for each in settings.agents:
        name, share = each.name, share_for(rules, each.limit, rate) * each.authorised
        state.agents[name] = Agent(
            name, each.limit * each.authorised, Stage.AUTHORISED if each.authorised else Stage.OUTSIDE,
            automatic=name in simulated, share=share, late_on=list(each.late_on),
        )  # fmt: skip
        own_funds = {REAIS: each.reais, DOLLARS: each.dollars, Asset.BONDS: each.bonds}
        money[Pot.RESERVES][name] = {asset: to_units(amount) for asset, amount in own_funds.items()}
        money[Pot.COLLATERAL][name] = {REAIS: to_units(each.collateral)}
        money[Pot.FUND][name] = {REAIS: share}
    state.correspondents = [
        Correspondent(each.name, each.line, to_units(each.spread), each.group)
        for each in settings.correspondents
    ]
    for name in (SUBSTITUTE, *(each.name for each in settings.correspondents)):
        state.agents[name] = Agent(name, 0, is_provider=True)
    deals = (
        EarlierDeal(each.buyer, each.seller, each.quantity, to_units(each.rate), each.days)
        for each in settings.deals
    )
    return FxOpening(state, tuple(deals))


def fx_faults(settings: FxSettings, rules: FxRules, date: dt.date) -> Iterator[tuple[Key, str]]:
    tables = {"agent": settings.agents, "correspondent": settings.correspondents, "deal": settings.deals}
    agents, names = [each.name for each in settings.agents], [SUBSTITUTE]
    named: list[tuple[Key, str]] = [
        (("intermediaries", place), each) for place, each in enumerate(settings.intermediaries)
    ]
    yield from _value_faults(("rate",), settings.rate, rules, agents)
    for table, rows in tables.items():
        if not (table == "deal" or rows) or len(rows) > _MOST_ROWS[table]:
            yield (
                (table,),
                tr(
                    "{name} must be from {least} to {most}",
                    name=table,
                    least=1,
                    most=_MOST_ROWS[table],
                ),
            )
        for place, row in enumerate(rows):
            if isinstance(row, FxAgent | FxCorrespondent):
                named.append(((table, place, "name"), row.name))
            for key in row.__struct_fields__:
                yield from _value_faults((table, place, key), getattr(row, key), rules, agents)
            if isinstance(row, FxAgent) and any(each >= date for each in row.late_on):
                yield (table, place, "late_on"), tr("these dates must come before the scenario's")
    members = {each.name for each in settings.agents if each.authorised}
    for place, deal in enumerate(settings.deals):
        if len({deal.buyer, deal.seller} & members) != 2:
            yield ("deal", place), tr("a deal needs two different agents, both authorised")
    for where, name in named:
        if name in names:
            yield where, tr("{symbol} is listed twice", symbol=quoted(name))
        if not is_account_name(name):
            yield (
                where,
                tr(
                    "an account needs a printable name that does not start with {mark}",
                    mark=quoted(CROWD_MARK),
                ),
            )
        names.append(name)


def _value_faults(key: Key, value: object, rules: FxRules, agents: list[str]) -> Iterator[tuple[Key, str]]:
    name, tick = key[-1], Decimal(1) / SCALE
    if name in ("buyer", "seller", "group") and value and value not in agents:
        yield (
            key,
            tr("unknown value {value}; {hint}", value=quoted(value), hint=suggestion(str(value), agents)),
        )
    elif name in ("rate", "spread") and isinstance(value, Decimal):
        least, most = map(to_decimal, (LOWEST_MARK, HIGHEST_MARK) if name == "rate" else (0, SCALE))
        if not least <= value <= most or value % tick:
            yield (
                key,
                tr("it must be from {least} to {most}, with at most four decimals", least=least, most=most),
            )
    elif isinstance(value, Decimal) and not (0 <= value * SCALE <= MAX_VALUE and value * 100 % 1 == 0):
        yield (
            key,
            tr("{name} must be whole cents, from 0 to {most:count}", name=name, most=MAX_VALUE // SCALE),
        )
    elif type(value) is int:
        first, last = (0, rules.longest_days.count) if name == "days" else (name != "line", MOST_DOLLARS)
        if not first <= value <= last:
            yield key, tr("{name} must be from {least} to {most}", name=name, least=int(first), most=last)
