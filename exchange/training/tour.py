"""A tour: scenes with captions, and the steps that make things happen in them."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import field

from exchange.automation.script import Script, cues
from exchange.core.clock import NEVER, Time, at
from exchange.core.errors import quoted, suggestion
from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.core.toml_file import TomlFile
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import Scenario
from exchange.simulation.scenario.scenario_file import checked_scenario
from exchange.simulation.setup import Setup
from exchange.training.texts import Text, named_file, worded, worded_scenario

FORMAT = 1


class Scene(Stored, frozen=True):
    """One scene of a tour. Without `start` and `end`, it waits for the presenter."""

    caption: Text
    workspace: str = ""
    symbol: str = ""
    panel: str = ""  # to point at
    start: dt.time | None = None
    end: dt.time | None = None
    seconds: int = 15  # of real time, which sets its speed
    title: Text = field(default_factory=Text)  # for the list of scenes
    book: str = ""  # for the panels beside the chart, when the symbol is the index
    panels: tuple[str, ...] = ()  # the only ones to show


class Span(NamedTuple):
    """A scene that waits for the presenter starts where the last timed one ended, and never ends."""

    start: Time
    end: Time


class _Written(Stored, frozen=True):
    title: Text
    scenes: tuple[Scene, ...] = field(name="scene")
    format: int = FORMAT
    scenario: Scenario | None = None  # without one, it tours the market that is open
    steps: tuple[dict[str, Any], ...] = ()


class Tour:
    def __init__(self, source: str | Path) -> None:
        self.path = named_file(source, "tours")
        self.file = file = TomlFile(self.path, FORMAT)
        written = file.read(_Written)
        self.title, self.scenes = written.title, written.scenes
        if not self.scenes:
            raise file.error(tr("the list cannot be empty"), "scene")
        reached = dt.time()
        for place, scene in enumerate(self.scenes):
            if scene.start or scene.end:
                if not (
                    written.scenario
                    and scene.start
                    and scene.end
                    and reached <= scene.start < scene.end
                    and scene.seconds > 0
                ):
                    raise file.error(
                        tr(
                            "a timed scene needs the tour's scenario, seconds, and a start and an end "
                            "that follow the scene before"
                        ),
                        "scene",
                        place,
                    )
                reached = scene.end
        self.setup: Setup | None = None
        self.script: Script | None = None
        if written.scenario is not None:
            scenario = checked_scenario(worded_scenario(written.scenario, file), file, ("scenario",))
            self.setup = Setup.of(scenario)
            self._check_symbols(self.setup)
            steps = worded(written.steps, file, "steps")
            self.script = Script(cues(steps, scenario, {}, file, ("steps",)), {}, scenario, self.path)
        self.spans = list(self._spans())

    def _spans(self) -> Iterator[Span]:
        reached = 0
        for scene in self.scenes:
            if self.setup and scene.start and scene.end:
                reached = at(self.setup.scenario.date, scene.end)
                yield Span(at(self.setup.scenario.date, scene.start), reached)
            else:
                yield Span(reached, NEVER)

    def _check_symbols(self, setup: Setup) -> None:
        exchange = Exchange(setup.market())
        index = exchange.venue.index
        listed = [*exchange.listings, *([index.terms.symbol] if index else [])]
        for place, scene in enumerate(self.scenes):
            for key, symbol in (("symbol", scene.symbol), ("book", scene.book)):
                if symbol and exchange.code_of(symbol) not in listed:
                    cause = tr(
                        "the scenario does not list {symbol}; {hint}",
                        symbol=quoted(symbol),
                        hint=suggestion(symbol, listed),
                    )
                    raise self.file.error(cause, "scene", place, key)
