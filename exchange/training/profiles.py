"""Each trainee's results over time, in one SQLite file."""

import datetime as dt
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Literal

import msgspec
from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import date_text, mark, tr
from exchange.core.stored import Stored
from exchange.reports.rows import Document, Kind, Rows
from exchange.storage.file_kind import FileKind
from exchange.training.exam import DISCLAIMER, PASS_MARK, Sitting
from exchange.training.grading import Grade
from exchange.training.questions import Question
from exchange.training.texts import Text, Topic, topic_name, verdict_text

FORMAT = 1
_RECENT_ANSWERS = 20  # of a topic, that say how it stands
_LEAST_ANSWERS = 3
WEAK_BELOW = 70
_KIND = FileKind(
    0x50524550,  # "PREP"
    FORMAT,
    """
    CREATE TABLE results (number INTEGER PRIMARY KEY, trainee TEXT, time TEXT, result TEXT);
    CREATE TABLE sittings (trainee TEXT PRIMARY KEY, sitting TEXT);
    """,
    mark("this file does not hold trainees' profiles"),
)


class Marked(Stored, frozen=True):
    """A question or a goal, worded as it was shown: a later release may word or draw it otherwise."""

    topic: Topic
    right: bool
    text: str
    clause: str
    answer: str = ""


class Result(Stored, frozen=True):
    trainee: str
    time: dt.datetime
    kind: Literal["drill", "exam", "round"]
    subject: str  # a drill's id, or a round's topic
    title: Text
    edition: str
    score: int
    passed: bool
    items: tuple[Marked, ...]


def of_sitting(trainee: str, time: dt.datetime, sitting: Sitting, paper: Sequence[Question]) -> Result:
    items = (
        Marked(each.topic, right, each.text, each.clause, each.options[each.right])
        for each, right in zip(paper, sitting.marks(paper), strict=True)
    )
    points = sitting.score(paper)
    return Result(
        trainee,
        time,
        "round" if sitting.topic else "exam",
        sitting.topic or "",
        Text(),
        sitting.edition,
        points,
        points >= PASS_MARK,
        tuple(items),
    )


def of_drill(time: dt.datetime, found: Grade, edition: str) -> Result:
    lesson = found.attempt.lesson
    items = (
        Marked(
            lesson.topic,
            each.met,
            each.goal.text.said(lesson.numbers),
            each.goal.clause,
            each.goal.better.said(lesson.numbers),
        )
        for each in found.results
    )
    return Result(
        found.attempt.trainee,
        time,
        "drill",
        lesson.id,
        lesson.title,
        edition,
        found.score,
        found.passed,
        tuple(items),
    )


def result_title(result: Result) -> str:
    if result.kind == "round":
        return tr("Round: {topic}", topic=topic_name(Topic(result.subject)))
    return tr("Practice exam") if result.kind == "exam" else result.title.said()


class Profiles:
    """The file is opened for each use, so that two windows can share it."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path)) as connection, connection:
                _KIND.claim(connection, self.path, writing=True)
                yield connection
        except (sqlite3.Error, msgspec.MsgspecError, OSError) as error:
            raise InputError(
                tr("the profiles cannot be used, and were left as they are: {cause}", cause=error), self.path
            ) from None

    def trainees(self) -> list[str]:
        with self._opened() as connection:
            rows = connection.execute("SELECT trainee FROM results UNION SELECT trainee FROM sittings")
            return [name for (name,) in rows]

    def record(self, result: Result) -> None:
        with self._opened() as connection:
            connection.execute(
                "INSERT INTO results VALUES (NULL, ?, ?, ?)",
                (result.trainee, result.time.isoformat(), msgspec.json.encode(result).decode()),
            )

    def results(self, trainee: str) -> list[Result]:
        with self._opened() as connection:
            rows = connection.execute(
                "SELECT result FROM results WHERE trainee = ? ORDER BY number", (trainee,)
            )
            return [msgspec.json.decode(text, type=Result) for (text,) in rows]

    def keep_sitting(self, trainee: str, sitting: Sitting | None) -> None:
        """One that is under way."""
        with self._opened() as connection:
            connection.execute(
                "INSERT OR REPLACE INTO sittings VALUES (?, ?)",
                (trainee, msgspec.json.encode(sitting).decode()),
            )

    def sitting(self, trainee: str) -> Sitting | None:
        with self._opened() as connection:
            row = connection.execute("SELECT sitting FROM sittings WHERE trainee = ?", (trainee,)).fetchone()
            return None if row is None or row[0] == "null" else msgspec.json.decode(row[0], type=Sitting)


def topic_scores(results: Iterable[Result]) -> dict[Topic, tuple[int, int]]:
    """The percentage right and the count, of each topic's latest answers and goals. Weakest first."""
    marks: dict[Topic, list[bool]] = {}
    for item in (item for result in results for item in result.items):
        marks.setdefault(item.topic, []).append(item.right)
    recent = {topic: each[-_RECENT_ANSWERS:] for topic, each in marks.items()}
    scores = {topic: (100 * sum(each) // len(each), len(each)) for topic, each in recent.items()}
    return dict(sorted(scores.items(), key=lambda each: each[1][0]))


def next_to_practise(results: Sequence[Result], drills: Iterable[str]) -> tuple[str | None, Topic | None]:
    """The first drill that has not been passed; and the weakest topic, or else one that is untried."""
    passed = {each.subject for each in results if each.kind == "drill" and each.passed}
    scores = topic_scores(results)
    weak = (
        topic for topic, (share, count) in scores.items() if share < WEAK_BELOW and count >= _LEAST_ANSWERS
    )
    untried = (topic for topic in Topic if scores.get(topic, (0, 0))[1] < _LEAST_ANSWERS)
    return next((name for name in drills if name not in passed), None), next(chain(weak, untried), None)


def result_sheet(result: Result) -> Document:
    def table(title: str, names: str, headings: Sequence[str], values: Iterable[Sequence[object]]) -> Rows:
        return replace(
            Rows.of(title, names, list(values), right=Kind.COUNT, asked=Kind.COUNT), headings=headings
        )

    topics = [topic for topic in Topic if any(item.topic is topic for item in result.items)]
    counts = (
        (topic_name(topic), [item.right for item in result.items if item.topic is topic]) for topic in topics
    )
    sections = [
        table(
            tr("By topic"),
            "topic right asked",
            (tr("Topic"), tr("Correct"), tr("Out of")),
            ((name, sum(each), len(each)) for name, each in counts),
        ),
        table(
            tr("To review"),
            "text answer clause",
            (tr("Missed"), tr("What was right"), tr("Clause")),
            ((item.text, item.answer, item.clause) for item in result.items if not item.right),
        ),
    ]
    facts = [
        (tr("Trainee"), result.trainee),
        (tr("Date"), f"{date_text(result.time.date())} {result.time:%H:%M}"),
        (tr("Rulebook"), result.edition),
        (tr("Score"), verdict_text(result.score, result.passed)),
    ]
    notes = [
        tr("Simulated by Pregão. This is not a document of B3 or of any broker."),
        *([] if result.kind == "drill" else [tr(DISCLAIMER)]),
    ]
    return Document(result_title(result), facts, [each for each in sections if each.values], notes)
