"""The list of drills, and the briefing or debrief of one."""

import html
from functools import cache
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from exchange.core.clock import MINUTE, clock_text
from exchange.core.language import mark, tr
from exchange.text.wording import clause_text
from exchange.training.debrief import debrief
from exchange.training.drill import Drill
from exchange.training.grading import Grade
from exchange.training.profiles import next_to_practise
from exchange.training.texts import built_in_ids, topic_name, verdict_text
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, push_button, row, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import em, font, theme


@cache
def built_in_drills() -> dict[str, Drill]:
    return {name: Drill(name) for name in built_in_ids("drills")}


class TraineePanel(Panel):
    """It changes with the trainee's doings, not with the market."""

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self.state = context.trainee_state
        self._is_stale = True
        self.state.changed.connect(self._go_stale)

    def _go_stale(self) -> None:
        self._is_stale = True

    def frame(self, at_once: bool = False, busy: bool = False) -> bool:
        was_stale, self._is_stale = self._is_stale, False
        if was_stale:
            self.refresh()
        return was_stale

    @property
    def drill_on_show(self) -> str:
        """Names the drill on show, or is empty for the session's own."""
        if self.state.picked or self.context.coach:
            return self.state.picked
        return next_to_practise(self.state.results, built_in_drills())[0] or next(iter(built_in_drills()))


class DrillsPanel(TraineePanel):
    name = "drills"
    title = mark("Drills")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        drills = built_in_drills()
        self._best: dict[str, tuple[int, bool]] = {}
        columns: list[Column[str]] = [
            Column("#", lambda name: list(drills).index(name) + 1, colour=lambda _: theme().muted),
            Column(tr("Drill"), lambda name: drills[name].lesson.title.said(), align=LEFT, elastic=8),
            Column(
                tr("Score"),
                self._best.get,
                lambda best: f"{best[0]}%",
                colour=lambda name: theme().average if self._best.get(name, (0, False))[1] else theme().error,
            ),
        ]
        self.table = Table(columns, "", key=str, sortable=False)
        self.table.picked.connect(lambda name, _: self.state.pick(name))
        self.table.activated.connect(lambda name: self.state.drill_chosen.emit(name, False))
        self.add(self.table, 1)
        self.exam = push_button("", lambda: self.state.wanted.emit("exam"))
        line = row(self.exam, margin=em(0.5))
        line.addStrut(em(3))
        self.add(line)

    def refresh(self) -> None:
        is_sitting = self.state.is_sitting
        self.exam.setText(tr("Back to your paper") if is_sitting else tr("Practice exam and rounds"))
        set_tone(self.exam, "buy" if is_sitting else "")
        self._best.clear()
        for each in sorted(self.state.results, key=lambda each: each.score):
            if each.kind == "drill":
                self._best[each.subject] = (each.score, each.passed)
        self.table.selected = self.drill_on_show or (self.context.coach and self.context.coach.lesson.id)
        self.table.show_rows(list(built_in_drills()))


def _coloured(text: str, token: str) -> str:
    return f'<span style="color: {getattr(theme(), token).name()}">{html.escape(text)}</span>'


def _table(lines: list[tuple[str, ...]]) -> str:
    cells = ("".join(f"<td>{cell}</td>" for cell in line) for line in lines)
    return f'<table cellspacing="0" cellpadding="{em(0.3)}"><tr>{"</tr><tr>".join(cells)}</tr></table>'


def _paragraphs(text: str) -> str:
    return "".join(f"<p>{html.escape(each)}</p>" for each in text.split("\n\n"))


def _briefing(drill: Drill) -> str:
    lesson = drill.lesson
    facts = tr(
        "{topic} · {minutes} minutes of market time · pass at {mark}% · the numbers change each time",
        topic=topic_name(lesson.topic),
        minutes=(lesson.end(drill.setup) - lesson.start(drill.setup)) // MINUTE,
        mark=lesson.pass_mark,
    )
    goals: list[tuple[str, ...]] = [
        ("○", html.escape(goal.text.said(lesson.numbers)), _coloured(clause_text(goal.clause), "muted"))
        for goal in lesson.goals
    ]
    heading = tr("Goals")
    return (
        f"<h2>{html.escape(lesson.title.said())}</h2><p>{_coloured(facts, 'muted')}</p>"
        f"{_paragraphs(lesson.briefing.said(lesson.numbers))}<h3>{heading}</h3>{_table(goals)}"
    )


def _debrief(found: Grade) -> str:
    lesson, goals = found.attempt.lesson, []
    for each in found.results:
        text = html.escape(each.goal.text.said(lesson.numbers))
        text += " " + _coloured(f"({clause_text(each.goal.clause)})", "muted")
        if found.finished and not each.met:
            text += "<br>" + _coloured(each.goal.better.said(lesson.numbers), "auction")
        sign, tone = each.sign(found.finished)
        goals.append(
            (
                _coloured(sign, tone or "muted"),
                f"<nobr>{each.goal.points * each.met}/{each.goal.points}</nobr>",
                text,
            )
        )
    moments: list[tuple[str, ...]] = [
        (
            _coloured(clock_text(each.time), "muted"),
            _coloured("●", {"good": "average", "bad": "error"}.get(each.tone, "faint")),
            f"{html.escape(each.text)} {_coloured(each.clause and f'({clause_text(each.clause)})', 'muted')}",
        )
        for each in debrief(found.results, found.actions)
    ]
    verdict = _paragraphs(lesson.briefing.said(lesson.numbers))
    if found.finished:
        words = verdict_text(found.score, found.passed)
        verdict = f"<h2>{_coloured(words, 'average' if found.passed else 'error')}</h2>"
    story = _table(moments) if moments else _paragraphs(tr("You have done nothing."))
    heading = tr("What happened")
    return (
        f"<h2>{html.escape(lesson.title.said())}</h2>{verdict}{_table(list(goals))}<h3>{heading}</h3>{story}"
    )


class BriefingPanel(TraineePanel):
    name = "briefing"
    title = mark("Briefing and debrief")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self.page = QTextBrowser()
        self.page.setFrameShape(QFrame.Shape.NoFrame)
        self.page.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.page.setFont(font(1.15))
        self.page.document().setDocumentMargin(em(1.2))
        self.start = push_button("", lambda: self._play(is_model=False), "buy")
        self.watch = push_button(tr("Watch the solution"), lambda: self._play(is_model=True))
        self.next = push_button(tr("Next drill"), lambda: self.state.pick(self._following() or ""))
        self.add(self.page, 1)
        line = row(self.start, self.watch, None, self.next, margin=em(1.2), spacing=em(0.6))
        line.addStrut(em(3))
        self.add(line)

    def showEvent(self, event: QShowEvent) -> None:
        self._go_stale()

    def _source(self) -> str:
        coach = self.context.coach
        return self.drill_on_show or ((coach.attempt.source or coach.lesson.id) if coach else "")

    def _following(self) -> str | None:
        return dict(pairwise(built_in_drills())).get(self._source())

    def _play(self, is_model: bool) -> None:
        self.state.drill_chosen.emit(self._source(), is_model)

    def refresh(self) -> None:
        name, coach = self.drill_on_show, self.context.coach
        self.page.setHtml(
            _debrief(coach.grade()) if coach and not name else _briefing(built_in_drills()[name])
        )
        self.start.setText(tr("Try it") if name or (coach and coach.attempt.is_model) else tr("Try again"))
        self.next.setVisible(self._following() is not None)
