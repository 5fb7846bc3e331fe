"""A panel under its title bar, which bears its link group, its symbol and its tools."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QMenu, QToolButton, QWidget

from exchange.core.language import tr
from exchange.core.veil import masked
from terminal.panels.common.panel import Panel
from terminal.session.link_groups import GROUPS, LinkGroups
from terminal.session.preferences import SavedPanel
from terminal.widgets.controls import label, row, set_tone, tool_button
from terminal.widgets.icons import icon
from terminal.widgets.theme import em, font

_TOUCHES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)


def group_mark() -> QToolButton:
    mark = QToolButton()
    mark.setObjectName("groupMark")
    mark.setFont(font(0.92, bold=True))
    mark.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return mark


def show_group(mark: QToolButton, group: str, is_active: bool) -> None:
    """The active group's mark is filled and the others are outlined, so colour is not the only sign."""
    mark.setText(group)
    set_tone(mark, f"{group}-active" if is_active else group)


class Dock(QDockWidget):
    touched = Signal()
    maximise_wanted = Signal()
    twin_wanted = Signal()
    group_chosen = Signal(str)

    def __init__(self, panel: Panel, saved: SavedPanel, groups: LinkGroups) -> None:
        super().__init__(tr(panel.title))
        self.saved, self._groups = saved, groups
        self.setObjectName(saved.name)
        self.mark = group_mark()
        self.symbol_button = tool_button("", self._choose_symbol)
        self.symbol_button.setObjectName("symbol")
        self.symbol_button.setFont(font(bold=True))
        self.symbol_button.setToolTip(tr("Choose this group’s symbol"))
        self.symbol_button.setHidden(not saved.group)
        if saved.group:
            self.mark.setToolTip(
                tr("Link group. The keys and the ticket act on the one whose mark is filled.")
            )
            self.mark.clicked.connect(lambda: self.group_menu().popup(self.mapToGlobal(self.mark.pos())))
        self._heading = label(bold=True)
        self._heading.setMinimumWidth(1)
        self._heading.setIndent(em(0.15))
        self.restore_button = tool_button(tr("Restore") + "  F2", self.maximise_wanted.emit)
        self.restore_button.hide()
        self.close_button = tool_button("", self.close)
        self.close_button.setIcon(icon("close", muted=True))
        self.close_button.setIconSize(QSize(em(), em()))
        self.close_button.setStyleSheet("padding: 1px")
        self.close_button.setToolTip(tr("Close this panel. View ▸ Panels brings it back."))
        self._tools = row()
        self._bar = QFrame()
        self._bar.setObjectName("dockTitle")
        layout = row(
            self.mark, self._heading, self.symbol_button, None, self.restore_button, self.close_button
        )
        layout.insertLayout(4, self._tools)
        layout.setContentsMargins(em(0.4), 0, 2, 1)
        layout.addStrut(em(1.7))
        self._bar.setLayout(layout)
        self.setTitleBarWidget(self._bar)
        self.topLevelChanged.connect(self._outline)
        self.pointer = QFrame(self)
        self.pointer.setObjectName("pointer")
        self.pointer.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.pointer.hide()
        self._title_state: object = None
        self._hold(panel)

    def replace(self, panel: Panel) -> None:
        """Puts in a panel that was made for another group."""
        for old in (self.panel, *self.panel.tools):
            old.hide()
            old.deleteLater()
        self._hold(panel)

    def _hold(self, panel: Panel) -> None:
        self.panel = panel
        self.setWidget(panel)
        panel.show()
        for tool in panel.tools:
            tool.setMinimumWidth(1)
            self._tools.addWidget(tool)
        self._is_watching = False
        self.pointer.raise_()
        self._show_title()

    def _watch(self) -> None:
        """A filter sends each event through Python, so it waits until the panel is built and in view."""
        self._is_watching = True
        for part in self.findChildren(QWidget):
            part.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Tells of a press before the panel acts on it, so that it acts for the right group."""
        if (kind := event.type()) in _TOUCHES:
            self.touched.emit()
            if watched is self._bar and kind == QEvent.Type.MouseButtonDblClick:
                self.maximise_wanted.emit()
                return True
        return False

    def group_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in GROUPS:
            symbol = masked(self._groups.selections[group].symbol)
            action = menu.addAction(tr("Group {group}", group=group) + f" · {symbol}")
            action.setCheckable(True)
            action.setChecked(group == self.saved.group)
            action.triggered.connect(lambda _=False, group=group: self.group_chosen.emit(group))
        menu.addSeparator()
        menu.addAction(tr("Add another like this"), self.twin_wanted.emit)
        menu.addAction(tr("Maximise or restore the panel") + "\tF2", self.maximise_wanted.emit)
        return menu

    def _choose_symbol(self) -> None:
        self.panel.symbol_wanted.emit(self.panel.selection.choose)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.pointer.setGeometry(self.rect())

    def _outline(self, floating: bool) -> None:
        self.setAutoFillBackground(floating)
        self.setBackgroundRole(QPalette.ColorRole.Link if floating else QPalette.ColorRole.Window)

    @property
    def is_in_view(self) -> bool:
        """Qt keeps a dock behind a tab "visible", and parks it off the left edge."""
        return self.isVisible() and (self.isFloating() or self.x() >= 0)

    def show_touched(self, is_touched: bool) -> None:
        set_tone(self._bar, "touched" if is_touched else "")

    def frame(self, at_once: bool, busy: bool) -> bool:
        if not self.is_in_view:
            return False
        if not self._is_watching:
            self._watch()
        refreshed = self.panel.frame(at_once, busy)
        state = (self.width(), self._groups.active, self._groups.on_show, self.panel.heading())
        if refreshed or at_once or state != self._title_state:
            self._title_state = state
            self._show_title()
        return refreshed

    def _show_title(self) -> None:
        """In a narrow dock the last tools give way, rather than all being squeezed."""
        panel, groups, own = self.panel, self._groups, self.saved.group
        show_group(self.mark, own or groups.active, own in ("", groups.active))
        self.mark.setVisible(bool(own) or (panel.follows_symbol and len(groups.on_show) > 1))
        title, _, symbol = panel.heading().rpartition(" · ") if own else (panel.heading(), "", "")
        self._heading.setText(title or tr(panel.title))
        self.symbol_button.setText(masked(symbol if title else panel.selection.symbol) + " ▾")
        fixed = (self.mark, self.symbol_button, self.restore_button, self.close_button)
        room = (
            self.width() - em(1.2) - sum(each.sizeHint().width() + 2 for each in fixed if not each.isHidden())
        )
        room -= (heading := self._heading.sizeHint().width())
        if own:
            self._heading.setVisible(room >= 0)
            room += heading * (room < 0)
        for tool in panel.tools:
            room -= tool.sizeHint().width() + 2
            tool.setVisible(room >= 0)
