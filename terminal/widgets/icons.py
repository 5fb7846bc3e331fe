"""The few icons, drawn here: an icon font would add a fifth of a second to every start."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap

from terminal.widgets.theme import theme

_GRID, _PIXELS = 20, 96
# Each is a list of polygons.
_SHAPES: dict[str, list[list[tuple[float, float]]]] = {
    "play": [[(7, 4), (16, 10), (7, 16)]],
    "pause": [[(5, 4), (8.5, 4), (8.5, 16), (5, 16)], [(11.5, 4), (15, 4), (15, 16), (11.5, 16)]],
    "skip": [[(5, 5), (12.5, 10), (5, 15)], [(13, 5), (15, 5), (15, 15), (13, 15)]],
    "horizontal": [[(2, 9.2), (18, 9.2), (18, 10.8), (2, 10.8)], [(8, 8), (12, 8), (12, 12), (8, 12)]],
    "trend": [
        [(3.5, 15.4), (15.4, 3.5), (16.5, 4.6), (4.6, 16.5)],
        [(2, 14), (6, 14), (6, 18), (2, 18)],
        [(14, 2), (18, 2), (18, 6), (14, 6)],
    ],
    "close": [[(4, 5.3), (5.3, 4), (16, 14.7), (14.7, 16)], [(14.7, 4), (16, 5.3), (5.3, 16), (4, 14.7)]],
}


def icon(name: str, muted: bool = False) -> QIcon:
    picture = QPixmap(_PIXELS, _PIXELS)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(_PIXELS / _GRID, _PIXELS / _GRID)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme().muted if muted else theme().text)
        for corners in _SHAPES[name]:
            painter.drawPolygon([QPointF(*corner) for corner in corners])
    return QIcon(picture)
