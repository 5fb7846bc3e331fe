"""The form that starts a session from a scenario."""

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from exchange.core.language import tr
from exchange.importers import cells
from exchange.simulation.setup import MarketRequest
from terminal.widgets.controls import label
from terminal.widgets.theme import em
from terminal.window.market_form import MarketForm, Start


class NewMarketDialog(MarketForm):
    def __init__(self, parent: QWidget, start: Start) -> None:
        super().__init__(parent, tr("New market"), start)
        self.setMinimumWidth(em(46))
        for text in (
            tr("Leave everything empty for the default market. The current session stays saved."),
            tr("For a real day, use Open market data (Ctrl+B), or drop its files on the window."),
        ):
            self.form.addRow(label(text, "muted"))
        self._add_scenario(tr("the default market"))
        self.date = self._field(tr("Date"), tr("the scenario's"))
        self.symbols = self._field(tr("Symbols"), tr("all, or a list such as PETR4, VALE5"))
        self._add_rest(tr("the scenario's"))

    def _request(self) -> MarketRequest:
        date = self.date.text().strip()
        return replace(
            super()._request(),
            date=cells.parse_date(date) if date else None,
            symbols=cells.parse_symbols(self.symbols.text()),
        )
