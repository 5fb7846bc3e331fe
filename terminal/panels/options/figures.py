"""The figures that the builder sets beside its payoff."""

from PySide6.QtWidgets import QGridLayout, QWidget

from exchange.core.language import mark, money_text, points_text, tr
from exchange.core.units import CENT, SCALE, Money, divide
from exchange.views.pure import Summary
from terminal.widgets.controls import RIGHT, label
from terminal.widgets.theme import em

_AT_EXPIRY = mark("It is at the first expiry, from the fair values and before fees.")
# Each figure has a name, a tip and a tone.
_FIGURES = {
    "cost": (mark("Cost, R$"), mark("It is at the fair values. A negative cost is money received."), ""),
    "at_best": (
        mark("At best prices"),
        mark("It is the cost of taking each leg's best bid or offer."),
        "muted",
    ),
    "gain": (mark("Most gain"), _AT_EXPIRY, "buy"),
    "loss": (mark("Most loss"), _AT_EXPIRY, "sell"),
    "margin": (mark("Margin"), mark("It is for these legs alone. The risk grid gives the account's."), ""),
    "evens": (mark("Break-evens"), _AT_EXPIRY, ""),
}
_IN_POINTS = 1000 * SCALE  # From here on, a break-even's cents say nothing.


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(em(0.5), em(0.4), em(0.3), 0)
        grid.setVerticalSpacing(em(0.2))
        self.values = {name: label(tone=tone, bold=True) for name, (*_, tone) in _FIGURES.items()}
        for place, (name, (title, tip, _)) in enumerate(_FIGURES.items()):
            self.values[name].setAlignment(RIGHT)
            for column, part in enumerate((label(tr(title), "muted", 0.92), self.values[name])):
                part.setToolTip(tr(tip))
                grid.addWidget(part, place, column)
        grid.setRowStretch(len(_FIGURES), 1)

    def show_figures(self, cost: Money, at_best: Money | None, summary: Summary, margin: Money) -> None:
        def limit(amount: float | None) -> str:
            return tr("unlimited") if amount is None else money_text(max(0, round(amount)))

        evens = (divide(round(each), 1, SCALE if each > _IN_POINTS else CENT) for each in summary.break_evens)
        texts = (
            money_text(cost), "–" if at_best is None else money_text(at_best), limit(summary.most_gain),
            limit(summary.most_loss), money_text(margin), "\n".join(map(points_text, evens)) or "–",
        )  # fmt: skip
        for value, text in zip(self.values.values(), texts, strict=True):
            value.setText(text)
