"""Checks the workspaces and panels that a drill or a tour names: a slip would otherwise pass in silence."""

from collections.abc import Collection, Iterator

from exchange.core.errors import quoted, suggestion
from exchange.core.language import tr
from exchange.core.toml_file import Key
from exchange.training.drill import Drill
from exchange.training.tour import Tour
from terminal.window.layouts import LAYOUTS

_PANELS = {each.name: [slot.kind.name for slot in each.slots] for each in LAYOUTS}


def check_places(source: Drill | Tour) -> None:
    """Raises `InputError`, with the line."""
    for key, name, known in _named(source):
        if name and name not in known:
            cause = tr("unknown value {value}; {hint}", value=quoted(name), hint=suggestion(name, known))
            raise source.file.error(cause, *key)


def _named(source: Drill | Tour) -> Iterator[tuple[Key, str, Collection[str]]]:
    if isinstance(source, Drill):
        yield ("workspace",), source.lesson.workspace, _PANELS
        for name in source.lesson.panels:
            yield ("panels",), name, _PANELS[source.lesson.workspace]
        return
    everywhere = sorted({name for names in _PANELS.values() for name in names})
    for place, scene in enumerate(source.scenes):
        yield ("scene", place, "workspace"), scene.workspace, _PANELS
        for key, names in (("panel", (scene.panel,)), ("panels", scene.panels)):
            for name in names:
                yield ("scene", place, key), name, _PANELS.get(scene.workspace, everywhere)
