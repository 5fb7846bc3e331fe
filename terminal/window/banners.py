"""The strip over the workspace during a drill: its briefing and its goals."""

import time

from PySide6.QtWidgets import QFrame, QGridLayout, QVBoxLayout

from exchange.core.clock import countdown_text
from exchange.core.commands import Predict
from exchange.core.language import tr
from terminal.panels.common.command_fields import ask
from terminal.session.coach import Coach
from terminal.session.context import TerminalContext
from terminal.widgets.controls import label, push_button, row, set_tone
from terminal.widgets.theme import em

_GOALS_ACROSS = 3
_MARKING_SECONDS = 0.3


class DrillBanner(QFrame):
    def __init__(self, context: TerminalContext, coach: Coach) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._context, self._coach, lesson = context, coach, coach.lesson
        self._marked = 0.0
        self._reading = not coach.is_over
        title = lesson.title.said()
        self._clock = label(tone="auction", scale=1.1, bold=True)
        self.start = push_button(tr("Begin"), context.pace.toggle, "buy")
        self.predict = push_button(
            tr("Predict the fixing") + "…", lambda: ask(self.window(), context, Predict)
        )
        self.hint = push_button(tr("Hint"), self._give_hint)
        self.finish = push_button(tr("Play to the end"), lambda: context.skip_to(coach.end + 1))
        self._debrief = push_button(tr("Debrief"), lambda: context.trainee_state.pick(""), "buy")
        self._read = push_button("", self._switch_briefing)
        self.briefing = label(
            lesson.briefing.said(lesson.numbers).replace("\n\n", "\n"), scale=1.1, wrap=True
        )
        self.hints = label(tone="auction", wrap=True)
        self.goals = [label(wrap=True) for _ in lesson.goals]
        grid = QGridLayout()
        grid.setVerticalSpacing(1)
        across = len(self.goals) if len(self.goals) <= _GOALS_ACROSS + 1 else _GOALS_ACROSS
        for place, goal in enumerate(self.goals):
            grid.addWidget(goal, *divmod(place, across))
            grid.setColumnStretch(place % across, 1)
        heading = label(
            tr("Model solution: {title}", title=title) if coach.attempt.is_model else title, "", 1.2, True
        )
        heading.setMinimumWidth(1)
        column = QVBoxLayout(self)
        column.setContentsMargins(em(0.8), em(0.25), em(0.5), em(0.35))
        column.setSpacing(em(0.2))
        # The one that cannot be undone never moves under a pointer that was aimed at another.
        buttons = (self.finish, self.predict, self.start, self._read, self.hint, self._debrief)
        column.addLayout(row(heading, self._clock, None, *buttons, spacing=em(0.6)))
        column.addWidget(self.briefing)
        column.addLayout(grid)
        column.addWidget(self.hints)
        self.refresh(at_once=True)

    def _switch_briefing(self) -> None:
        self._reading = not self._reading
        self.refresh(at_once=True)

    def _give_hint(self) -> None:
        self._coach.hints_given += 1
        self.refresh(at_once=True)

    def refresh(self, at_once: bool = False) -> None:
        if not at_once and time.monotonic() - self._marked < _MARKING_SECONDS:
            return
        self._marked = time.monotonic()
        context, coach, lesson, found = self._context, self._coach, self._coach.lesson, self._coach.grade()
        running = not coach.is_over and not context.is_replay
        waiting = running and context.pace.paused and context.now == coach.start
        for part, shown in (
            (self.start, waiting),
            (self._read, not waiting),
            (self.briefing, self._reading),
            (self.predict, running and any(goal.event == "prediction" for goal in lesson.goals)),
            (self.hint, running and bool(lesson.hints)),
            (self.hints, running and bool(coach.hints_given)),
            (self.finish, running and not waiting),
            (self._debrief, coach.is_over),
        ):
            part.setVisible(shown)
        self._read.setText(tr("Hide the briefing") if self._reading else tr("Briefing"))
        self._clock.setText(
            f"{found.score}%"
            if coach.is_over
            else tr("{span} left", span=countdown_text(max(0, coach.end - context.now)))
        )
        if coach.hints_given:
            place = (coach.hints_given - 1) % len(lesson.hints)
            self.hints.setText(
                f"{place + 1}/{len(lesson.hints)} · {lesson.hints[place].said(lesson.numbers)}"
            )
        for line, each in zip(self.goals, found.results, strict=True):
            sign, tone = each.sign(coach.is_over)
            line.setText(f"{sign}  {each.goal.text.said(lesson.numbers)}")
            set_tone(line, tone)
