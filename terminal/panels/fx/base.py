"""What the FX panels have in common."""

from typing import ClassVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QLabel, QMainWindow

from exchange.core.fx_terms import CENTRAL_BANK, CLEARINGHOUSE
from exchange.core.language import count_text, mark, number_text, tr
from exchange.core.units import SCALE, Money, divide
from exchange.views.fx import AgentView, FxView, GetAgent
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.controls import label
from terminal.widgets.theme import em

NO_FX = mark("This market has no dollar desk.")
CONFIDENTIAL = mark(
    "Only the clearinghouse sees this (FX 22). Take its seat in the Settlement session panel."
)
_PARTIES = {CLEARINGHOUSE: mark("Clearinghouse"), CENTRAL_BANK: "Bacen", "": mark("Everyone")}


def party_text(name: str) -> str:
    return tr(_PARTIES[name]) if name in _PARTIES else name


def whole_text(amount: Money) -> str:
    return count_text(divide(amount, SCALE))


def millions_text(amount: Money) -> str:
    return number_text(amount / SCALE / 1e6, 1)


def words() -> QLabel:
    made = label(wrap=True)
    made.setContentsMargins(em(0.5), em(0.3), em(0.4), em(0.3))
    return made


class FxPanel(Panel):
    least_interval_seconds = 0.15
    comes_up_for_clearinghouse: ClassVar[bool | None] = None  # the seat whose taking brings it into view

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._was_shown = False
        context.seat_changed.connect(self._follow_seat)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._was_shown and self.is_clearinghouse and self.context.fx is not None:
            QTimer.singleShot(0, self, self._follow_seat)
        self._was_shown = True

    def _follow_seat(self) -> None:
        dock, is_confidential = (
            self.parentWidget(),
            self.comes_up_for_clearinghouse and not self.is_clearinghouse,
        )
        if dock and self.comes_up_for_clearinghouse is self.is_clearinghouse:
            dock.raise_()
        elif is_confidential and isinstance(dock, QDockWidget):
            area = dock.parentWidget()
            for other in area.tabifiedDockWidgets(dock)[:1] if isinstance(area, QMainWindow) else ():
                other.raise_()

    @property
    def is_clearinghouse(self) -> bool:
        return self.context.fx_seat.is_clearinghouse

    @property
    def agent(self) -> AgentView | None:
        """Gives the user's own bank, while that is the seat."""
        return None if self.is_clearinghouse else self.context.view(GetAgent(self.context.account_name))

    def agents(self, fx: FxView) -> list[AgentView]:
        """Lists the agents that the seat shows: all of them for the clearinghouse, and otherwise its own."""
        names = fx.members if self.is_clearinghouse else (self.context.account_name,)
        return [agent for name in names if (agent := self.context.view(GetAgent(name)))]

    def hint(self, usual: str) -> str:
        return tr(usual if self.context.fx else NO_FX)

    def refresh(self) -> None:
        if (fx := self.context.fx) is not None:
            self.show_fx(fx)

    def show_fx(self, fx: FxView) -> None:
        raise NotImplementedError
