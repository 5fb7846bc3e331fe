"""A tour: scenes with captions, and the steps that make things happen in them."""

import datetime as dt
from pathlib import Path
from typing import Any

from msgspec import field

from exchange.automation.script import Script, cues
from exchange.core.errors import quoted, suggestion
from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.core.toml_file import TomlFile
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import Scenario
from exchange.simulation.scenario.scenario_file import checked_scenario
from exchange.simulation.setup import Setup
from exchange.training.texts import Text, named_file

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
            scenario = checked_scenario(written.scenario, file, ("scenario",))
            self.setup = Setup.of(scenario)
            self._check_symbols(self.setup)
            self.script = Script(cues(written.steps, scenario, {}, file, ("steps",)), {}, scenario, self.path)

    def _check_symbols(self, setup: Setup) -> None:
        exchange = Exchange(setup.market())
        listed = exchange.listings
        for place, scene in enumerate(self.scenes):
            if scene.symbol and exchange.code_of(scene.symbol) not in listed:
                cause = tr(
                    "the scenario does not list {symbol}; {hint}",
                    symbol=quoted(scene.symbol),
                    hint=suggestion(scene.symbol, listed),
                )
                raise self.file.error(cause, "scene", place, "symbol")
