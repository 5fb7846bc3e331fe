"""Arrangements that the user saves under a name, opens and deletes."""

from copy import deepcopy
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog

from exchange.core.language import tr
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.session.preferences import NamedLayout
from terminal.window.dialogs import show_message
from terminal.window.layouts import LAYOUTS
from terminal.window.shell import Shell

_LONGEST_NAME = 60


def ask_and_save(window: Shell, prompt: str = "", name: str = "") -> None:
    """A name that is taken is asked for a second time, which replaces its layout."""
    dialog = QInputDialog(window)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(tr("Save this layout as"))
    dialog.setLabelText(prompt or tr("Name"))
    dialog.setTextValue(name)

    def answered(text: str) -> None:
        typed = " ".join(text.split())
        if not 0 < len(typed) <= _LONGEST_NAME:
            ask_and_save(window, tr("A name has from 1 to {most} characters.", most=_LONGEST_NAME), typed)
        elif typed in window.preferences.named_layouts and typed != name:
            ask_and_save(window, tr("A layout has this name already. OK replaces it."), typed)
        else:
            save_layout(window, typed)

    dialog.textValueSelected.connect(lambda text: window.soon(partial(answered, text)))
    dialog.open()


def save_layout(window: Shell, name: str) -> None:
    workspace = window.workspace
    panels = [deepcopy(each) for each in workspace.saved_panels() if each.kind != WatchlistPanel.name]
    symbols = {
        group: symbol for group, symbol in window.groups.symbols().items() if group in window.groups.on_show
    }
    layout = NamedLayout(workspace.name, workspace.saved_layout() or b"", panels, symbols)
    window.preferences.named_layouts[name] = layout
    window.rebuild()  # The menus and the palette list the layouts.


def open_layout(window: Shell, name: str) -> None:
    """It replaces its workspace's arrangement. The watchlist's symbols are no part of it."""
    preferences, layout = window.preferences, window.preferences.named_layouts[name]
    if layout.workspace not in (each.name for each in LAYOUTS):
        show_message(window, name, tr("This layout is of a workspace that this release does not have."))
        return

    def arrange() -> None:
        lists = [
            each for each in preferences.panels.get(layout.workspace, ()) if each.kind == WatchlistPanel.name
        ]
        preferences.panels[layout.workspace] = [*deepcopy(layout.panels), *lists]
        preferences.layouts[layout.workspace] = layout.state
        preferences.workspace = layout.workspace
        for group, selection in window.groups.selections.items():
            selection.choose(layout.symbols.get(group, ""))

    window.rebuild(arrange)


def delete_layout(window: Shell, name: str) -> None:
    del window.preferences.named_layouts[name]
    window.rebuild()
