"""The edition in force, searchable, and how another differs from it."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QStackedWidget

from exchange.core.errors import InputError
from exchange.core.language import mark, tr
from exchange.reports.rule_rows import Rule, differences, rules_of, topic_of
from exchange.reports.rule_words import title_of
from exchange.rules.editions import copy_edition, edition_names, load_rulebook
from exchange.rules.rulebook import DEFAULT_RULEBOOK, Rulebook
from terminal.panels.common.panel import Panel
from terminal.panels.common.request_form import Choice
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, row, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme

Pair = tuple[Rule | None, Rule | None]


def _key(pair: Pair) -> str:
    return next(rule.key for rule in pair if rule)


def _whole(pair: Pair) -> str:
    """Words a rule in full, with the key that an edition's file gives it."""
    return "  ·  ".join(
        filter(None, [title_of(_key(pair)), *(rule.value for rule in pair if rule), _key(pair)])
    )


class RulesPanel(Panel):
    name = "rules"
    title = mark("Rules")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        own = context.market.rulebook
        editions = {own.name: own} | {
            name: load_rulebook(name) for name in edition_names() if name != own.name
        }
        self.search = QLineEdit()
        self.search.setPlaceholderText(tr("Search for words, or a clause such as 4.2"))
        self.search.setClearButtonEnabled(True)
        self.edition = Choice(
            {
                tr("{name}, in force", name=name) if each is own else name: each
                for name, each in editions.items()
            }
        )
        self.other = Choice[Rulebook | None]({tr("Compare with…"): None, **editions})
        self.assumed = QCheckBox(tr("Assumed only"))
        self._caption = label(tone="muted", scale=0.92)
        self._caption.setMinimumWidth(1)
        self._pages = QStackedWidget()
        self._tables = [self._table(compares) for compares in (False, True)]
        for table in self._tables:
            self._pages.addWidget(table)
        self._detail = label(wrap=True)
        self._detail.setContentsMargins(em(0.4), em(0.3), em(0.4), em(0.3))
        self._detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._detail.hide()
        for signal in (
            self.search.textChanged,
            self.edition.currentIndexChanged,
            self.other.currentIndexChanged,
            self.assumed.toggled,
        ):
            signal.connect(self._list)
        self.tools.append(tool_button(tr("Copy to change…"), self._copy))
        line = row(self.search, self.edition, self.other, self.assumed, margin=em(0.3), spacing=em(0.5))
        line.addStrut(em(2.6))
        self.add(line)
        self.add(self._pages, 1)
        self.add(self._detail)
        self.add(row(self._caption, margin=em(0.4)))
        self._list()

    @property
    def table(self) -> Table[Pair]:
        return self._tables[self._pages.currentIndex()]

    def _table(self, compares: bool) -> Table[Pair]:
        colours = theme()

        def side(place: int, title: str) -> list[Column[Pair]]:
            def tone(pair: Pair) -> QColor | None:
                return colours.auction if (rule := pair[place]) and rule.assumed else None

            return [
                Column(
                    title,
                    lambda pair: rule.value if (rule := pair[place]) else "–",
                    align=LEFT,
                    colour=tone,
                    elastic=22,
                ),
                Column(
                    tr("Clause"),
                    lambda pair: (rule := pair[place]) and rule.clause + " *" * rule.assumed,
                    align=LEFT,
                    colour=tone,
                    elastic=6,
                ),
            ]

        columns: list[Column[Pair]] = [
            Column(tr("Topic"), lambda pair: topic_of(_key(pair)), align=LEFT, bold=True, spare=2 * compares),
            Column(
                tr("Rule"),
                lambda pair: title_of(_key(pair)),
                align=LEFT,
                colour=lambda _: colours.muted,
                elastic=27,
            ),
            *side(0, tr("Value")),
            *(side(1, tr("In the other edition")) if compares else ()),
        ]
        table = Table(columns, tr("Nothing matches."), key=lambda pair: pair, tip=_whole, sortable=False)
        table.picked.connect(self._show_whole)
        return table

    def _show_whole(self, pair: Pair) -> None:
        self._detail.setText(_whole(pair))
        self._detail.show()

    def _list(self) -> None:
        edition, other = self.edition.value, self.other.value
        own = sorted(rules_of(edition), key=lambda rule: not rule.clause)  # those that it lacks go last
        pairs: list[Pair] = differences(edition, other) if other else [(rule, None) for rule in own]
        self._pages.setCurrentIndex(other is not None)
        self.table.remeasure()
        self.table.show_rows(
            [
                pair
                for pair in pairs
                if any(
                    rule and rule.matches(self.search.text()) and rule.assumed >= self.assumed.isChecked()
                    for rule in pair
                )
            ]
        )
        self._caption.setText(tr("* assumed: no manual decides it.") + f"  {edition.title}")

    def _copy(self) -> None:
        name = self.edition.value.name if self.edition.value.name in edition_names() else DEFAULT_RULEBOOK
        options = QFileDialog.Option.DontConfirmOverwrite
        path, _ = QFileDialog.getSaveFileName(
            self, tr("Save as"), f"my-{name}.toml", "TOML (*.toml)", options=options
        )
        try:
            if path:
                copy_edition(name, Path(path))
                self._caption.setText(tr("Saved in {path}. Edit it, and choose it in New market.", path=path))
        except InputError as error:
            self._caption.setText(str(error))

    def refresh(self) -> None:
        """The rules do not change within a session."""
