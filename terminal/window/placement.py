"""The terms in which a layout says where its panels stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from PySide6.QtCore import Qt

from terminal.panels.common.panel import Panel


@dataclass(frozen=True)
class Slot:
    kind: type[Panel]
    group: str = ""  # A linked panel with none is in the first group.

    @property
    def name(self) -> str:
        """Saved arrangements know a dock by it."""
        return f"{self.kind.name}-{self.group}" if self.group else self.kind.name


@dataclass(frozen=True)
class Tabs:
    slots: tuple[Slot, ...]
    gives_way: bool = False  # It shrinks while all its panels are idle.
    most_ems: int = 0  # If set, it has no use for more room than this along its split.


@dataclass(frozen=True)
class Split:
    orientation: Qt.Orientation
    parts: tuple[tuple[int, "Place"], ...]  # each with its share of the room


Place: TypeAlias = Tabs | Split
Part: TypeAlias = tuple[int, Place | Sequence[type[Panel]]]


def tabs(*kinds: type[Panel], group: str = "", gives_way: bool = False, most_ems: int = 0) -> Tabs:
    return Tabs(tuple(Slot(kind, group) for kind in kinds), gives_way, most_ems)


def _split(orientation: Qt.Orientation, parts: Sequence[Part]) -> Split:
    placed = ((share, part if isinstance(part, Tabs | Split) else tabs(*part)) for share, part in parts)
    return Split(orientation, tuple(placed))


def across(*parts: Part) -> Split:
    return _split(Qt.Orientation.Horizontal, parts)


def down(*parts: Part) -> Split:
    return _split(Qt.Orientation.Vertical, parts)


def leaves(place: Place) -> Iterator[Tabs]:
    if isinstance(place, Split):
        for _, part in place.parts:
            yield from leaves(part)
    else:
        yield place
