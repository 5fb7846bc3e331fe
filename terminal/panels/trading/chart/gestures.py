"""What a press of the mouse takes hold of. Each layer offers its own, and the canvas the rest."""

from typing import Protocol

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter

from terminal.panels.trading.chart.brushes import AxisTag
from terminal.panels.trading.chart.projection import Projection, Viewport

REACH = 4  # pixels from a line, within which the mouse is on it
_MOST_STRETCH = 50.0


class Gesture:
    cursor = Qt.CursorShape.CrossCursor
    freezes_prices = True  # A scale that moved under the mouse would change the price that it points at.

    def move(self, view: Projection, point: QPointF) -> None:
        """Follows the mouse, once it has gone further than a shaking hand would."""

    def paint(self, painter: QPainter, view: Projection, pointer: QPointF) -> None:
        """Shows what it would do. It is also asked before the press."""

    def finish(self, view: Projection, point: QPointF, has_moved: bool) -> None:
        """Acts as the button is released."""

    def abandon(self) -> None:
        """Puts back what it has moved."""


class Layer(Protocol):
    def paint(self, painter: QPainter, view: Projection) -> list[AxisTag]:
        """Returns the tags that it wants on the axis, the most needed first."""

    def take(self, view: Projection, point: QPointF, held: Qt.KeyboardModifier) -> Gesture | None:
        """Says what a press there would start, with those keys held. Asking changes nothing."""


class Scroll(Gesture):
    freezes_prices = False

    def __init__(self, viewport: Viewport, view: Projection, start: QPointF) -> None:
        self._viewport, self._right, self._start = viewport, view.right, start

    def move(self, view: Projection, point: QPointF) -> None:
        scroll_to(self._viewport, view, self._right - (point.x() - self._start.x()) / view.step)


class Stretch(Gesture):
    cursor = Qt.CursorShape.SizeVerCursor
    freezes_prices = False

    def __init__(self, viewport: Viewport, start: QPointF) -> None:
        self._viewport, self._stretch, self._start = viewport, viewport.stretch, start

    def move(self, view: Projection, point: QPointF) -> None:
        stretch_to(self._viewport, self._stretch * 8 ** ((point.y() - self._start.y()) / view.area.height()))


def scroll_to(viewport: Viewport, view: Projection, right: float) -> None:
    """It stops at the first bars, and follows the market again on reaching the last."""
    right = max(right, view.area.width() / viewport.step / 2)
    viewport.right = None if right >= view.latest else right


def stretch_to(viewport: Viewport, stretch: float) -> None:
    viewport.stretch = min(max(stretch, 0.5), _MOST_STRETCH)
