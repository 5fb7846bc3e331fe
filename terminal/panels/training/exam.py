"""The practice exam, and the short rounds."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QStackedWidget, QVBoxLayout, QWidget

from exchange.core.clock import SECOND, countdown_text
from exchange.core.language import mark, tr
from exchange.rules.editions import edition_names
from exchange.training.exam import (
    DISCLAIMER,
    EXAM_QUESTIONS,
    EXAM_SECONDS,
    PASS_MARK,
    answer_text,
    option_text,
)
from exchange.training.questions import OPTIONS
from exchange.training.texts import Topic, topic_name, verdict_text
from terminal.panels.common.request_form import Choice
from terminal.panels.training.drills import TraineePanel
from terminal.session.context import TerminalContext
from terminal.widgets.controls import label, push_button, row, set_tone, tool_button
from terminal.widgets.theme import em, theme

_NUMBERS_ACROSS = 20


def _page() -> tuple[QWidget, QVBoxLayout]:
    page = QWidget()
    column = QVBoxLayout(page)
    column.setContentsMargins(*[em(1.2)] * 4)
    column.setSpacing(em(0.6))
    return page, column


class ExamPanel(TraineePanel):
    name = "exam"
    title = mark("Practice exam")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._choices())
        self._pages.addWidget(self._paper())
        self._warned = False
        self.add(self._pages)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        timer = QTimer(self, interval=1000)
        timer.timeout.connect(self._tick)
        timer.start()

    def _choices(self) -> QWidget:
        page, column = _page()
        self.edition = Choice({name: name for name in edition_names()})
        self.edition.select(self.context.market.rulebook.name)
        self.topic = Choice({topic_name(topic): topic for topic in Topic})
        self.begin_exam = push_button(
            tr("Begin the exam"), lambda: self.state.begin(self.edition.value, None), "buy"
        )
        self.begin_round = push_button(
            tr("Begin a round"), lambda: self.state.begin(self.edition.value, self.topic.value), "buy"
        )
        column.addLayout(row(label(tr("Rulebook"), "muted"), self.edition, None, spacing=em(0.6)))
        exam = tr(
            "60 questions in three hours; 60% passes. That is the format that the exchange published for "
            "its PQO certification in 2011. The answers are explained when you hand it in."
        )
        rounds = tr("Up to ten questions on one topic, with no clock. Each answer is explained at once.")
        for title, text, parts in (
            (tr("Practice exam"), exam, (self.begin_exam,)),
            (tr("A short round"), rounds, (self.topic, self.begin_round)),
        ):
            column.addSpacing(em())
            column.addWidget(label(title, scale=1.5, bold=True))
            column.addWidget(label(text, scale=1.15, wrap=True))
            column.addLayout(row(*parts, None, spacing=em(0.6)))
        column.addStretch()
        column.addWidget(label(tr(DISCLAIMER), "muted", wrap=True))
        return page

    def _paper(self) -> QWidget:
        state, (sheet, lines), (page, column) = self.state, _page(), _page()
        self._where, self.standing = label(tone="muted"), label(scale=1.15, bold=True)
        self.question, self.verdict = label(scale=1.25, wrap=True), label(scale=1.1, wrap=True)
        self.verdict.setObjectName("answer")
        self.options = [label(scale=1.1, wrap=True) for _ in range(OPTIONS)]
        for option in self.options:
            option.setObjectName("option")
            option.setCursor(Qt.CursorShape.PointingHandCursor)
            option.installEventFilter(self)
        lines.setContentsMargins(0, 0, 0, 0)
        for part in (self.question, *self.options, self.verdict):
            lines.addWidget(part)
        lines.addStretch()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(sheet)
        self._numbers = [
            tool_button(str(place + 1), partial(state.turn_to, place), True)
            for place in range(EXAM_QUESTIONS)
        ]
        grid = QGridLayout()
        grid.setSpacing(1)
        for place, number in enumerate(self._numbers):
            number.setMinimumWidth(em(1.5))
            grid.addWidget(number, *divmod(place, _NUMBERS_ACROSS))
        grid.setColumnStretch(_NUMBERS_ACROSS, 1)
        self._back = push_button(tr("Previous question"), lambda: state.turn_to(state.place - 1))
        self.next = push_button(tr("Next question"), lambda: state.turn_to(state.place + 1), "buy")
        self.finish = push_button("", self._finish)
        column.addLayout(row(self._where, None, self.standing))
        column.addWidget(scroll, 1)
        column.addLayout(grid)
        keys = label(tr("A to D answer; Enter goes on."), "muted")
        keys.setMinimumWidth(1)
        column.addLayout(row(self._back, self.next, keys, None, self.finish, spacing=em(0.6)))
        return page

    def _blanks(self) -> int:
        return len(self.state.paper) - len(self.state.sitting.answers) if self.state.sitting else 0

    def _finish(self) -> None:
        if self.state.handed_in:
            self.state.put_away()
        elif self._blanks() and not self._warned:
            self._warned = True
            self.finish.setText(tr("Hand in with {count} blank?", count=self._blanks()))
        else:
            self.state.hand_in()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonRelease:
            self.state.answer(next(place for place, each in enumerate(self.options) if each is watched))
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        turns = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Return: 1, Qt.Key.Key_Enter: 1}
        if self.state.sitting is None:
            event.ignore()
        elif 0 <= event.key() - Qt.Key.Key_A < OPTIONS:
            self.state.answer(event.key() - Qt.Key.Key_A)
        elif event.key() in turns:
            self.state.turn_to(self.state.place + turns[Qt.Key(event.key())])

    def _tick(self) -> None:
        self.state.tick()
        sitting, paper = self.state.sitting, self.state.paper
        if sitting is None:
            return
        if self.state.handed_in:
            passed = (score := sitting.score(paper)) >= PASS_MARK
            text = verdict_text(score, passed)
            tone = "average" if passed else "error"
        elif sitting.topic:
            text = tr(
                "Right: {right} of {count}", right=sum(sitting.marks(paper)), count=len(sitting.answers)
            )
            tone = ""
        else:
            text = tr("{span} left", span=countdown_text((EXAM_SECONDS - sitting.seconds) * SECOND))
            tone = "auction"
        self.standing.setText(text)
        set_tone(self.standing, tone)

    def refresh(self) -> None:
        state, sitting, paper, self._warned = self.state, self.state.sitting, self.state.paper, False
        self._pages.setCurrentIndex(sitting is not None)
        if sitting is None:
            return
        state.take_up()
        question = paper[state.place]
        chosen = sitting.answers.get(state.place)
        marked = state.is_marked(state.place)
        self._where.setText(
            f"{state.place + 1}/{len(paper)} · {topic_name(question.topic)} · {sitting.edition}"
        )
        self.question.setText(question.text)
        for place, option in enumerate(self.options):
            option.setText(option_text(question, place))
            picked = ("error" if marked else "buy") if place == chosen else ""
            set_tone(option, "average" if marked and place == question.right else picked)
        self.verdict.setVisible(marked)
        self.verdict.setText(answer_text(question, chosen) if marked else "")
        set_tone(self.verdict, "average" if chosen == question.right else "error")
        colours, marks = theme(), sitting.marks(paper)
        for place, number in enumerate(self._numbers):
            number.setVisible(place < len(paper))
            number.setChecked(place == state.place)
            colour = colours.buy if place in sitting.answers else colours.muted
            if place < len(paper) and state.is_marked(place):
                colour = colours.average if marks[place] else colours.error
            if number.styleSheet() != (style := f"color: {colour.name()}; padding: 2px"):
                number.setStyleSheet(style)
        self._back.setEnabled(state.place > 0)
        self.next.setVisible(state.place < len(paper) - 1)
        self.finish.setText(tr("Another paper") if state.handed_in else tr("Hand it in"))
        self._tick()
        self.setFocus()
