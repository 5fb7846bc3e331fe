"""Does with each file that is dropped on the window what its menu item would."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.core.toml_file import TomlFile
from exchange.importers.file_kinds import Kind, kind_of
from exchange.storage.session_file import looks_like_session
from exchange.training.drill import FORMAT
from terminal.panels.strategies.strategy import StrategyPanel
from terminal.window.dialogs import show_message
from terminal.window.lessons import Lessons
from terminal.window.session_files import SessionFiles
from terminal.window.shell import Shell


def open_dropped(window: Shell, files: SessionFiles, lessons: Lessons, paths: Sequence[Path]) -> None:
    """A market or a session comes first, so that a sheet or a strategy that is dropped with it goes to it."""
    by_kind: dict[Kind | None, list[Path]] = {}
    for path in paths:
        kind = Kind.SESSION if looks_like_session(path) else kind_of(path)
        by_kind.setdefault(kind if kind and not kind.is_market_data else None, []).append(path)
    data, sessions, scenarios, sheets, strategies = (
        by_kind.get(kind, []) for kind in (None, Kind.SESSION, Kind.SCENARIO, Kind.ORDERS, Kind.STRATEGY)
    )
    if len(sessions + scenarios) > 1 or len(strategies) > 1 or (sessions and data):
        text = tr("Drop one session, scenario or set of market files at a time, and one strategy at most.")
        show_message(window, "Pregão", text)
        return

    def add_the_rest() -> None:
        for sheet in sheets:
            files.book_sheet(sheet)
        for strategy in strategies:
            _choose_strategy(window, strategy)

    if data:
        files.open_market_data(data, *scenarios).accepted.connect(add_the_rest)
        return
    before = window.runner
    for path in sessions:
        files.open(path)
    for path in scenarios:
        _opener(path, files, lessons)(str(path))
    if window.runner is not before or not (sessions or scenarios):
        add_the_rest()


def _opener(path: Path, files: SessionFiles, lessons: Lessons) -> Callable[[str], object]:
    """Drills, tours and rulebooks are TOML files too."""
    try:
        keys = TomlFile(path, FORMAT).data
    except InputError:
        return files.new_built_in  # It says what is wrong.
    if "goal" in keys:
        return lessons.start_drill
    if "scene" in keys:
        return lessons.play_tour
    return partial(_offer_rulebook, files) if "title" in keys else files.new_built_in


def _offer_rulebook(files: SessionFiles, name: str) -> None:
    files.new().rulebook.setText(name)


def _choose_strategy(window: Shell, path: Path) -> None:
    """It is only chosen. A strategy is a program, so running it takes a click on Run."""
    panel = window.panel(StrategyPanel)
    if window.runner.strategy_runner.is_running:
        show_message(window, tr("Strategy"), tr("A strategy is running. Stop it before choosing another."))
    else:
        panel.choose(str(path))
