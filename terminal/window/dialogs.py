"""The dialogs that only inform. None of them stops the market."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QGridLayout, QMessageBox, QWidget

from exchange import __version__
from exchange.core.language import tr
from exchange.core.veil import blanked
from exchange.simulation.scenario.caveats import caveats
from terminal.session.runner import SessionRunner
from terminal.widgets.controls import label
from terminal.widgets.theme import em


def keys_of(action: QAction) -> str:
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


def show_message(parent: QWidget, title: str, text: str) -> None:
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.open()


def show_about(parent: QWidget, runner: SessionRunner) -> None:
    setup = runner.session.setup
    paragraphs = [
        tr("Pregão {version} is a simulator, and is not affiliated with B3.", version=__version__),
        tr("Rules: {title}.", title=setup.rulebook.title),
        tr(
            "Seed {seed}. Saved as it happens in {path}",
            seed=setup.scenario.seed,
            path=runner.original.path or "–",
        ),
        *map(blanked, caveats(setup.scenario)),
    ]
    show_message(parent, tr("About this market"), "\n\n".join(paragraphs))


def show_shortcuts(parent: QWidget, actions: Iterable[QAction]) -> None:
    lines = [(keys_of(action), action.text()) for action in actions if keys_of(action)]
    lines += [
        ("A–Z", tr("Type a ticker to find it")),
        ("Enter", tr("Send the ticket, or amend the chosen order")),
        ("Del", tr("Cancel the chosen order")),
        ("↑ ↓", tr("Step a price or a quantity")),
        (tr("Click"), tr("Ladder: buy under Bid, sell under Ask")),
        (tr("Drag"), tr("Ladder: move my order to another price")),
        (tr("Right-click"), tr("Ladder: cancel my order")),
    ]
    dialog = QDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(tr("Keyboard shortcuts"))
    grid = QGridLayout(dialog)
    grid.setContentsMargins(*[em(1.5)] * 4)
    grid.setHorizontalSpacing(em(1.5))
    half = (len(lines) + 1) // 2
    for place, (keys, title) in enumerate(lines):
        grid.addWidget(label(keys, "buy", bold=True), place % half, place // half * 2)
        grid.addWidget(label(title), place % half, place // half * 2 + 1)
    dialog.show()
