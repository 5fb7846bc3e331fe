"""Steps that are taken at set times, for a drill's solution or a tour.

Each is a row of an order sheet, whose formulas may read the market as it then stands.
"""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

from msgspec import Struct, ValidationError, convert
from msgspec.structs import replace

from exchange.automation.formulas import FormulaError, evaluate, is_formula
from exchange.automation.quote_settings import QuoteSettings
from exchange.automation.quoter import Quoter
from exchange.core.clock import NEVER, SECOND, Time, at, date_of
from exchange.core.commands import Command
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.toml_file import Key, TomlFile
from exchange.core.units import to_decimal
from exchange.engine import Exchange
from exchange.importers.order_sheet import read_timed_events
from exchange.simulation.scenario.scenario import Scenario
from exchange.simulation.scenario.scenario_file import calendar_for
from exchange.storage.session import Session

Step: TypeAlias = dict[str, Any]
Action: TypeAlias = Command | QuoteSettings | None  # `None` pulls the quotes
LIVE_NAMES = ("bid", "ask", "last", "theoretical", "held")
_QUOTE_KEYS = ("time", "action", "spread", "far_spread", "quantity", "far_quantity")
_QUOTE_OPTIONS = (
    "follows", "seconds", "volatility", "volatilities", "skews", "lean", "pull_after", "pull_seconds",
    "hedges", "hedge_threshold",
)  # fmt: skip
_MOST_TIMES = 500


class Cue(Struct, frozen=True):
    time: Time
    step: Step
    line: int


def cues(
    steps: Sequence[Step], scenario: Scenario, numbers: Mapping[str, Decimal], file: TomlFile, under: Key
) -> list[Cue]:
    """Checks each step, and repeats one that has `times` and `every`, in seconds."""
    found, calendar = [], calendar_for(scenario.date)
    for place, written in enumerate(steps):
        step, line = dict(written), file.line_of((*under, place)) or 1
        day, times, every = (step.pop(key, usual) for key, usual in (("day", 1), ("times", 1), ("every", 60)))
        if not all(
            type(each) is int and 0 < each <= most
            for each, most in ((day, 1000), (times, _MOST_TIMES), (every, 3600))
        ):
            raise InputError(tr("day, times and every must be whole numbers, from 1"), file.path, line)
        date = calendar.sessions_after(scenario.date, day - 1)
        draft = Cue(at(date), step, line)
        time, _ = _read(draft, {**dict.fromkeys(LIVE_NAMES, Decimal(100)), **numbers}, scenario, file.path)
        found += [Cue(time + turn * every * SECOND, step, line) for turn in range(times)]
    return sorted(found, key=lambda cue: cue.time)


def _read(cue: Cue, names: Mapping[str, Decimal], scenario: Scenario, path: Path) -> tuple[Time, Action]:
    try:
        step = {
            key: evaluate(value, names) if is_formula(value) else value for key, value in cue.step.items()
        }
    except FormulaError as error:
        raise InputError(str(error), path, cue.line) from None
    step = {
        key: abs(value) if key == "quantity" and is_formula(cue.step[key]) else value
        for key, value in step.items()
    }
    if step.get("action") not in ("quote", "pull-quotes"):
        (row,) = read_timed_events(path, [(cue.line, step)], date_of(cue.time), scenario.own_account)
        return row.time, row.command
    (row,) = read_timed_events(
        path, [(cue.line, {"time": step.get("time", ""), "action": "resume"})], date_of(cue.time), ""
    )
    if step["action"] == "quote":
        return row.time, _quote_settings(step, path, cue.line)
    if len(step) > 2:
        raise InputError(tr("pull-quotes takes only a time"), path, cue.line)
    return row.time, None


def _quote_settings(step: Step, path: Path, line: int) -> QuoteSettings:
    """A step's quotes stand still unless it says that they follow the index."""
    figures = [step.get(key) for key in _QUOTE_KEYS[2:]]
    if not set(step) <= {*_QUOTE_KEYS, *_QUOTE_OPTIONS} or not all(
        isinstance(each, int | Decimal) and 1 <= each <= 10_000 for each in figures
    ):
        names, others = ", ".join(_QUOTE_KEYS), ", ".join(_QUOTE_OPTIONS)
        cause = tr("a quote needs the keys {names}, and may have {others}", names=names, others=others)
        raise InputError(cause, path, line)
    whole = [int(each or 0) for each in figures]
    options = {key: _plain(step[key]) for key in _QUOTE_OPTIONS if key in step}
    try:
        settings = convert(
            {"spreads": whole[:2], "sizes": whole[2:], "follows": False, **options}, QuoteSettings
        )
    except ValidationError as error:
        raise InputError(
            tr("a quote has a value of the wrong kind: {cause}", cause=error), path, line
        ) from None
    if fault := settings.fault():
        raise InputError(fault, path, line)
    return settings


def _plain(value: object) -> object:
    """Files and formulas give decimals, where the settings have whole numbers and floats."""
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, Decimal):
        return int(number) if (number := float(value)).is_integer() else number
    return value


class Script:
    def __init__(
        self, found: Iterable[Cue], numbers: Mapping[str, Decimal], scenario: Scenario, path: Path
    ) -> None:
        self._cues = deque(found)
        self._numbers = numbers
        self._scenario = scenario
        self._path = path

    def __copy__(self) -> "Script":
        """The copy has the steps that are still to come, and takes them by itself."""
        return Script(self._cues, self._numbers, self._scenario, self._path)

    @property
    def due(self) -> Time:
        return self._cues[0].time if self._cues else NEVER

    def take(self, exchange: Exchange) -> Action:
        """Returns the next step as the market now stands. An empty side reads as the last price."""
        cue, live = self._cues.popleft(), dict.fromkeys(LIVE_NAMES, Decimal(0))
        order = exchange.find(str(cue.step.get("id", "")))
        symbol = order.symbol if order else str(cue.step.get("symbol", ""))
        if (listing := exchange.listings.get(exchange.code_of(symbol))) is not None:
            prices = {
                "bid": listing.book.bids.best,
                "ask": listing.book.asks.best,
                "last": listing.centre,
                "theoretical": listing.theoretical_price,
            }
            live = {name: to_decimal(price or listing.centre) for name, price in prices.items()}
            account = str(cue.step.get("account", self._scenario.own_account))
            live["held"] = Decimal(exchange.ledger.held(account, listing.instrument.asset))
        _, action = _read(cue, {**live, **self._numbers}, self._scenario, self._path)
        if isinstance(action, QuoteSettings | None) or "id" in cue.step:
            return action
        names = (f"#{number}" for number in count(1))
        return replace(action, id=next(name for name in names if not exchange.is_taken(name)))

    def play(self, session: Session, until: Time) -> None:
        quoter = Quoter(session, self._scenario.own_account)
        while (due := min(self.due, quoter.due)) <= until:
            session.advance(max(due, session.exchange.now))
            if due != self.due:
                quoter.follow()
            elif isinstance(action := self.take(session.exchange), QuoteSettings):
                quoter.start(action)
            elif action is None:
                quoter.pull()
            else:
                session.submit(action, acknowledged=False)
        session.advance(until)
