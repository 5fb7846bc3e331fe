"""What the terminal remembers between runs, and where it keeps sessions."""

import os
import random
from contextlib import suppress
from copy import deepcopy
from itertools import count
from pathlib import Path
from typing import Any

import msgspec
import platformdirs
from msgspec import Struct, field

from exchange.automation.exit_plans import USUAL_PLANS, ExitPlan
from exchange.core.errors import InputError, os_error
from exchange.core.language import tr
from exchange.core.replacing import replace_file
from exchange.simulation.scenario.scenario import DEFAULT_ACCOUNT, DEFAULT_SCENARIO
from exchange.storage.session_file import SUFFIX

FORMAT = 1
TEXT_PIXELS = range(10, 25)
_MOST_RECENT = 10


def data_folder() -> Path:
    return Path(os.environ.get("PREGAO_HOME") or platformdirs.user_data_dir("pregao", appauthor=False))


def sessions_folder() -> Path:
    return _folder("sessions")


def sweeps_folder() -> Path:
    return _folder("sweeps")


def _folder(name: str) -> Path:
    folder = data_folder() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise os_error(error, folder) from None
    return folder


def profiles_path() -> Path:
    return data_folder() / "profiles.sqlite"


def fresh_seed() -> int:
    return random.randrange(1, 1_000_000)


def trainee_name(preferences: "Preferences") -> str:
    return preferences.trainee or DEFAULT_ACCOUNT


def new_session_path(stem: object) -> Path:
    folder = sessions_folder()
    paths = (folder / f"{stem}_{number}{SUFFIX}" for number in count(1))
    return next(path for path in paths if not path.exists())


class SavedPanel(Struct):
    name: str  # of its dock, which is unique in its workspace
    kind: str
    group: str = ""
    settings: dict[str, Any] = {}

    def copy(self, name: str) -> "SavedPanel":
        return SavedPanel(name, self.kind, self.group, deepcopy(self.settings))


class NamedLayout(Struct):
    workspace: str
    state: bytes = b""  # It is empty for the default arrangement.
    panels: list[SavedPanel] = []
    symbols: dict[str, str] = {}  # of its link groups


class Preferences(Struct):
    format: int = FORMAT
    language: str | None = None  # `None` follows the system
    theme: str = "dark"
    text_pixels: int | None = None  # `None` follows the screen
    workspace: str = "trading"
    symbol: str = ""
    geometry: bytes = b""
    layouts: dict[str, bytes] = {}  # of the workspaces that the user has rearranged
    panels: dict[str, list[SavedPanel]] = {}  # those added or changed, in each workspace
    groups: dict[str, str] = {}  # the symbols that the user chose for link groups
    named_layouts: dict[str, NamedLayout] = {}
    recent: list[str] = []
    trainee: str = ""
    market: str = DEFAULT_SCENARIO  # the built-in one that opens when there is no session to continue
    has_looked: bool = False  # the guided look has been offered
    exit_plans: list[ExitPlan] = field(default_factory=lambda: list(USUAL_PLANS))  # the ticket's presets
    exit_plans_in_force: dict[str, ExitPlan] = {}  # by symbol, or by a front month's name

    @staticmethod
    def path() -> Path:
        return data_folder() / "preferences.json"

    @classmethod
    def load(cls) -> "Preferences":
        """A missing or damaged file gives the defaults. A damaged one is copied, for its layouts."""
        try:
            content = cls.path().read_bytes()
        except OSError:
            return cls()
        try:
            return msgspec.json.decode(content, type=cls)
        except (ValueError, RecursionError, msgspec.MsgspecError):
            with suppress(InputError):
                replace_file(cls.path().with_suffix(".damaged.json"), content)
            return cls()

    def save(self) -> None:
        """Raises `InputError`. A newer release's file is left, since it holds more than this one knows."""
        if self.format <= FORMAT:
            try:
                replace_file(_folder("") / self.path().name, msgspec.json.format(msgspec.json.encode(self)))
            except InputError as error:
                raise InputError(tr("Your preferences could not be saved. {cause}", cause=error)) from None

    def remember(self, session: Path) -> None:
        name = str(session.resolve())
        self.recent = [name, *(each for each in self.recent if each != name)][:_MOST_RECENT]
