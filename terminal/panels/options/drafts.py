"""The choice of a draft for the risk panels to count, which they all share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from exchange.core.language import mark, tr
from terminal.session.context import Selection
from terminal.session.option_choice import Drafter

_NAMES = {
    None: mark("As held"),
    Drafter.TICKET: mark("With the ticket"),
    Drafter.BUILDER: mark("With the builder"),
}


class DraftChoice(QComboBox):
    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self._selection = selection
        self.addItems([tr(each) for each in _NAMES.values()])
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tr("Counts the ticket's order, or the builder's legs, as if already filled."))
        self.activated.connect(self._choose)

    def _choose(self, place: int) -> None:
        self._selection.options.counted = list(_NAMES)[place]
        self._selection.context.version += 1

    def follow(self) -> None:
        self.setCurrentIndex(list(_NAMES).index(self._selection.options.counted))
