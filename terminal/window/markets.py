"""The built-in markets that are one click away, and their buttons."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QWidget

from exchange.core.language import mark, tr
from exchange.simulation.scenario.scenario import DEFAULT_SCENARIO
from terminal.widgets.controls import label, row, tool_button
from terminal.widgets.theme import em


@dataclass(frozen=True)
class Market:
    button: str
    action: str


MARKETS = {
    DEFAULT_SCENARIO: Market(mark("Bovespa 2014"), mark("Start the Bovespa of 2014")),
    "b3-2026": Market(mark("B3 2026"), mark("Start the B3 of 2026")),
    "minis": Market(mark("Minis"), mark("Start the mini index and the mini dollar")),
}


class MarketButtons(QWidget):
    def __init__(self, choose: Callable[[str], object]) -> None:
        super().__init__()
        self.buttons = {}
        for name, market in MARKETS.items():
            button = self.buttons[name] = tool_button(tr(market.button), partial(choose, name))
            button.setObjectName("market")
            button.setToolTip(tr("{action}. The current session stays saved.", action=tr(market.action)))
        self.setLayout(row(label(tr("New market:"), "muted", 0.92), *self.buttons.values(), spacing=em(0.4)))
