"""A trainee's scores over time, weak topics, and what to practise next."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtWidgets import QComboBox, QFileDialog, QSizePolicy

from exchange.core.errors import InputError
from exchange.core.language import date_text, mark, tr
from exchange.core.veil import blanked
from exchange.reports import export
from exchange.rules.editions import edition_names
from exchange.rules.rulebook import DEFAULT_RULEBOOK
from exchange.training.profiles import (
    WEAK_BELOW,
    Result,
    next_to_practise,
    result_sheet,
    result_title,
    topic_scores,
)
from exchange.training.texts import Topic, topic_name
from terminal.panels.training.drills import TraineePanel, built_in_drills
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, push_button, row, set_tone, tool_button
from terminal.widgets.plots import FigureAxis, plot_widget
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme


class ProgressPanel(TraineePanel):
    name = "progress"
    title = mark("Progress")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        self._next: tuple[str | None, Topic | None] = (None, None)
        self.trainee = QComboBox(editable=True)
        self.trainee.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.trainee.setToolTip(tr("Type a new name, and Enter, for a new profile."))
        self.trainee.textActivated.connect(lambda name: self.state.enter(" ".join(name.split())[:60]))
        self._drill = push_button("", lambda: self.state.pick(self._next[0] or ""))
        self._round = push_button("", self._begin_round)
        self._plot = plot_widget(FigureAxis("bottom"), FigureAxis("right", "%"))
        self._plot.hideAxis("bottom")
        self._scores = self._plot.plot(
            pen=pg.mkPen(colours.faint), symbol="o", symbolSize=em(0.6), symbolPen=None
        )
        topics: list[Column[tuple[Topic, tuple[int, int]]]] = [
            Column(tr("Topic"), lambda each: topic_name(each[0]), align=LEFT, elastic=6),
            Column(tr("Out of"), lambda each: each[1][1]),
            Column(
                tr("Correct"),
                lambda each: each[1][0],
                "{}%".format,
                colour=lambda each: colours.error if each[1][0] < WEAK_BELOW else colours.average,
            ),
        ]
        results: list[Column[Result]] = [
            Column(tr("Date"), lambda each: each.time.date(), lambda date: blanked(date_text(date)), LEFT),
            Column(tr("What"), result_title, align=LEFT, elastic=6),
            Column(
                tr("Score"),
                lambda each: each.score,
                "{}%".format,
                colour=lambda each: colours.average if each.passed else colours.error,
            ),
        ]
        self.topics = Table(topics, tr("Your weakest topics will be listed first."))
        self.results = Table(
            results, tr("Finish a drill, a round or the exam, and it is kept here."), id, newest_first=True
        )
        self.message = label(wrap=True)
        self.message.setContentsMargins(*[em(0.4)] * 4)
        self._pdf = tool_button(tr("Result as PDF…"), self._choose_file)
        self.tools.append(self._pdf)
        line = row(label(tr("Trainee"), "muted"), margin=em(0.5), spacing=em(0.5))
        line.addWidget(self.trainee, 1)
        line.addStrut(em(2.8))
        self.add(line)
        for button in (self._drill, self._round):
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            self.add(line := row(button, margin=em(0.5)))
            line.addStrut(em(2.4))
        for part, stretch in ((self._plot, 2), (self.topics, 3), (self.results, 3), (self.message, 0)):
            self.add(part, stretch)

    def _begin_round(self) -> None:
        name = self.context.market.rulebook.name
        self.state.begin(name if name in edition_names() else DEFAULT_RULEBOOK, self._next[1])

    def refresh(self) -> None:
        state, results, colours = self.state, self.state.results, theme()
        self.trainee.clear()
        self.trainee.addItems(state.trainees or [state.trainee])
        self.trainee.setCurrentText(state.trainee)
        self._next = drill, topic = next_to_practise(results, built_in_drills())
        self._drill.setVisible(drill is not None)
        if drill is not None:
            self._drill.setText(tr("Next: {what}", what=built_in_drills()[drill].lesson.title.said()))
        self._round.setText(tr("Practise: {what}", what=topic_name(topic) if topic else tr("Practice exam")))
        brushes = [pg.mkBrush(colours.average if each.passed else colours.error) for each in results]
        self._scores.setData(list(range(len(results))), [each.score for each in results], symbolBrush=brushes)
        self._plot.setRange(xRange=(-0.5, max(len(results), 8)), yRange=(-10, 110), padding=0)
        self._plot.setVisible(bool(results))
        self.topics.show_rows(list(topic_scores(results).items()))
        self.results.show_rows(list(results))
        self._pdf.setEnabled(bool(results))
        self._say(state.problem, "error")

    def _say(self, text: str, tone: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
        set_tone(self.message, tone)

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getSaveFileName(self, tr("Save as"), "result.pdf", "PDF (*.pdf)")
        if name:
            self.save(Path(name))

    def save(self, path: Path) -> None:
        """Returns the chosen result, or else the latest."""
        try:
            export.save(result_sheet(self.results.selected_row() or self.state.results[-1]), "pdf", path)
        except InputError as error:
            self._say(str(error), "error")
        else:
            self._say(tr("Saved in {path}", path=path), "muted")
