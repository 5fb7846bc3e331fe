"""Steps that are taken at set times, for a drill's solution or a tour.

Each is a row of an order sheet, whose formulas may read the market as it then stands.
"""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

from msgspec import Struct
from msgspec.structs import replace

from exchange.automation.formulas import FormulaError, evaluate, is_formula
from exchange.automation.quoter import Quoter, QuoteSettings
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
LIVE_NAMES = ("bid", "ask", "last", "theoretical", "held")
_QUOTE_KEYS = ("time", "action", "spread", "far_spread", "quantity", "far_quantity")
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


def _read(
    cue: Cue, names: Mapping[str, Decimal], scenario: Scenario, path: Path
) -> tuple[Time, Command | QuoteSettings]:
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
    if step.get("action") != "quote":
        (row,) = read_timed_events(path, [(cue.line, step)], date_of(cue.time), scenario.own_account)
        return row.time, row.command
    figures = [step.get(key) for key in _QUOTE_KEYS[2:]]
    if set(step) != set(_QUOTE_KEYS) or not all(
        isinstance(each, int | Decimal) and 1 <= each <= 10_000 for each in figures
    ):
        raise InputError(
            tr("a quote needs exactly these keys: {names}", names=", ".join(_QUOTE_KEYS)), path, cue.line
        )
    (row,) = read_timed_events(
        path, [(cue.line, {"time": step["time"], "action": "resume"})], date_of(cue.time), ""
    )
    spread, far_spread, size, far_size = (int(each or 0) for each in figures)
    return row.time, QuoteSettings((spread, far_spread), (size, far_size), follows=False)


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

    def take(self, exchange: Exchange) -> Command | QuoteSettings:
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
        if isinstance(action, QuoteSettings) or "id" in cue.step:
            return action
        names = (f"#{number}" for number in count(1))
        return replace(action, id=next(name for name in names if not exchange.is_taken(name)))

    def play(self, session: Session, until: Time) -> None:
        quoter = Quoter(session, self._scenario.own_account)
        while self.due <= until:
            session.advance(max(self.due, session.exchange.now))
            action = self.take(session.exchange)
            if isinstance(action, QuoteSettings):
                quoter.start(action)
            else:
                session.submit(action, acknowledged=False)
        session.advance(until)
