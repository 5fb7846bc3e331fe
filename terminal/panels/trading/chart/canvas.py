"""The surface of a chart. It paints the layers, and gives them the mouse and the keys."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from terminal.panels.trading.chart.axes import paint_values
from terminal.panels.trading.chart.backdrop import paint_backdrop
from terminal.panels.trading.chart.brushes import price_tags
from terminal.panels.trading.chart.crosshair import paint_crosshair, paint_figures
from terminal.panels.trading.chart.drawn_lines import DrawnLines, Pencil
from terminal.panels.trading.chart.gestures import (
    Gesture,
    Layer,
    Scroll,
    Stretch,
    scroll_to,
    stretch_to,
)
from terminal.panels.trading.chart.projection import NARROWEST, WIDEST, Projection, Viewport
from terminal.panels.trading.chart.scene import Scene
from terminal.session.drawings import Horizontal, Line
from terminal.widgets.theme import em, font, theme

_ZOOM = 1.2  # for a notch of the wheel
_NOTCH = 120
_SHAKE = 3  # pixels that the mouse may move in a click
_Key = Qt.Key


class Canvas(QWidget):
    period_typed = Signal(str)  # It carries the first digit.
    menu_wanted = Signal(QPointF)
    view_changed = Signal()  # The user has scrolled or zoomed, or a pencil was taken up or put down.

    def __init__(self, viewport: Viewport, lines: DrawnLines, above: Sequence[Layer]) -> None:
        super().__init__()
        self.viewport, self.lines, self._layers = viewport, lines, [lines, *above]
        self.scene: Scene | None = None
        self.pointer: QPointF | None = None
        self.pencil: Pencil | None = None
        self._view: Projection | None = None
        self._backdrop = QPixmap()
        self._backdrop_of: Projection | None = None
        self._gesture: Gesture | None = None
        self._pressed, self._has_moved = QPointF(), False
        self._held = Qt.KeyboardModifier.NoModifier
        self.setMinimumSize(em(20), em(9))
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_scene(self, scene: Scene | None) -> None:
        self.scene, self._view = scene, None
        self.update()

    @property
    def view(self) -> Projection | None:
        if self._view is None and self.scene is not None:
            self._view = Projection(self.scene, self.viewport, self.size())
        return self._view

    def _moved(self) -> None:
        self.show_scene(self.scene)
        self.view_changed.emit()

    def follow(self) -> None:
        self.viewport.right, self.viewport.stretch = None, 1.0
        self._moved()

    def draw(self, kind: type[Line]) -> None:
        """Takes up the pencil for that kind of line, or puts it down."""
        is_held = self.pencil is not None and self.pencil.kind is kind
        self.abandon()
        self.pencil = None if is_held else Pencil(self.lines, kind)
        self.setFocus()
        self._moved()

    def abandon(self) -> None:
        for gesture in filter(None, (self._gesture, self.pencil)):
            gesture.abandon()
        self._gesture = self.pencil = self.viewport.frozen = None
        self._moved()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_scene(self.scene)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if (view := self.view) is None:
                painter.fillRect(self.rect(), theme().panel)
                return
            painter.drawPixmap(0, 0, self._painted_backdrop(view))
            painter.setFont(font(0.92))
            pointer = self.pointer if self.pointer is not None and view.area.contains(self.pointer) else None
            paint_figures(painter, view, pointer)
            wanted = [layer.paint(painter, view) for layer in self._layers]
            tags = price_tags(view, view.scene.last, theme().text)
            tags += [each for layer in reversed(wanted) for each in layer]
            if pointer is not None:
                tags.insert(0, paint_crosshair(painter, view, pointer))
                gesture = self._gesture or self._offered(view, pointer, self._held)
                gesture.paint(painter, view, pointer)
            paint_values(painter, view, tags)

    def _painted_backdrop(self, view: Projection) -> QPixmap:
        ratio = self.devicePixelRatioF()
        if self._backdrop.size() != self.size() * ratio:
            self._backdrop, self._backdrop_of = QPixmap(self.size() * ratio), None
            self._backdrop.setDevicePixelRatio(ratio)
        if self._backdrop_of is not view:
            self._backdrop_of = view
            self._backdrop.fill(theme().panel)
            with QPainter(self._backdrop) as painter:
                painter.setFont(font(0.92))
                paint_backdrop(painter, view)
        return self._backdrop

    def _offered(self, view: Projection, point: QPointF, held: Qt.KeyboardModifier) -> Gesture:
        if point.x() > view.area.right():
            return Stretch(self.viewport, point)
        if view.prices.area.contains(point):
            offers = (layer.take(view, point, held) for layer in reversed(self._layers))
            if gesture := self.pencil or next(filter(None, offers), None):
                return gesture
        return Scroll(self.viewport, view, point)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or (view := self.view) is None:
            return
        self._gesture, self.lines.selected = self._offered(view, event.position(), event.modifiers()), None
        self._pressed, self._has_moved = event.position(), False
        if self._gesture.freezes_prices:
            self.viewport.frozen = view.prices.low, view.prices.high
        if self._gesture is self.pencil:
            self.pencil.press(view, self._pressed)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (view := self.view) is None:
            return
        self.pointer = point = event.position()
        self._held = event.modifiers()
        if self._gesture is None:
            offered = self._offered(view, event.position(), event.modifiers())
            self.setCursor(offered.cursor)
            if offered is self.pencil:
                offered.move(view, point)
        elif self._has_moved or (point - self._pressed).manhattanLength() > _SHAKE:
            self._has_moved = True
            self._gesture.move(view, point)
            if not self._gesture.freezes_prices:
                self._moved()
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, view = self._gesture, self.view
        if event.button() != Qt.MouseButton.LeftButton or gesture is None or view is None:
            return
        self._gesture = self.viewport.frozen = None
        gesture.finish(view, event.position(), self._has_moved)
        if self.pencil is not None and self.pencil.is_done:
            self.pencil = None
        self._moved()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """On a line it does nothing more, so that a hasty hand cancels or sends only one order."""
        if (view := self.view) is not None and isinstance(
            self._offered(view, event.position(), event.modifiers()), Scroll | Stretch
        ):
            self.follow()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self._gesture or self.pencil:
            self.abandon()
        else:
            self.menu_wanted.emit(QPointF(event.pos()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if (view := self.view) is None or self._gesture is not None:
            return
        across, along, x = (
            event.angleDelta().x() / _NOTCH,
            event.angleDelta().y() / _NOTCH,
            event.position().x(),
        )
        if x > view.area.right():
            stretch_to(self.viewport, self.viewport.stretch / _ZOOM**along)
        elif abs(across) > abs(along):
            self._scroll(view, -across / 10)
        else:
            self._zoom(view, _ZOOM**along, x)
        self._moved()

    def _scroll(self, view: Projection, widths: float) -> None:
        scroll_to(self.viewport, view, view.right + widths * (view.right - view.left))

    def _zoom(self, view: Projection, factor: float, x: float) -> None:
        """The bar at `x` stays where it is, unless the chart is following the market."""
        self.viewport.step = step = min(max(view.step * factor, NARROWEST), WIDEST)
        if not view.is_following:
            scroll_to(self.viewport, view, view.place_at(x) + (view.area.width() - x) / step)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in (_Key.Key_Shift, _Key.Key_Control, _Key.Key_Alt):
            self._held = event.modifiers()
            self.update()
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            is_busy = self._gesture or self.pencil
            if is_busy and event.key() == _Key.Key_Escape:  # Otherwise it would clear the ticket.
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        view, key = self.view, event.key()
        if view is None or event.modifiers() & ~(
            Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.KeypadModifier
        ):
            event.ignore()
            return
        if key in (_Key.Key_Left, _Key.Key_Right):
            self._scroll(view, 0.1 if key == _Key.Key_Right else -0.1)
        elif key in (_Key.Key_Plus, _Key.Key_Equal, _Key.Key_Minus):
            self._zoom(view, 1 / _ZOOM if key == _Key.Key_Minus else _ZOOM, view.area.width())
        elif key in (_Key.Key_Up, _Key.Key_Down):
            rise = 1 if key == _Key.Key_Up else -1
            if not self.lines.nudge(rise * view.scene.tick):
                stretch_to(self.viewport, self.viewport.stretch / _ZOOM**rise)
        elif key in (_Key.Key_Return, _Key.Key_Enter) and self.pencil and self.pencil.kind is Horizontal:
            self.lines.draft, self.pencil = Horizontal(view.scene.last), None
            self.lines.settle()
        elif key == _Key.Key_Home:
            scroll_to(self.viewport, view, 0)
        elif key == _Key.Key_End:
            self.follow()
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.lines.delete_selected()
        elif key == _Key.Key_Escape:
            self.abandon()
        elif event.text().isdigit():
            self.period_typed.emit(event.text())
        else:
            event.ignore()  # A letter starts the search for a ticker.
            return
        self._moved()
