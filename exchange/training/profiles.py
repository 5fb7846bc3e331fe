"""Each trainee's results over time, in one SQLite file."""

import datetime as dt
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import msgspec
from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import date_text, mark, tr
from exchange.core.stored import Stored
from exchange.reports.rows import Document, Kind, Rows
from exchange.storage.file_kind import FileKind, database
from exchange.training.exam import DISCLAIMER, PASS_MARK, Sitting
from exchange.training.grading import Grade
from exchange.training.questions import Question
from exchange.training.texts import Text, Topic, topic_name, verdict_text

if TYPE_CHECKING:
    from sqlite_utils import Database

_RECENT_ANSWERS = 20  # of a topic, that say how it stands
_LEAST_ANSWERS = 3
WEAK_BELOW = 70


def _to_format_1(tables: "Database") -> None:
    tables.create_table("results", {"number": int, "trainee": str, "time": str, "result": str}, pk="number")
    tables.create_table("sittings", {"trainee": str, "sitting": str}, pk="trainee")


_KIND = FileKind(0x50524550, mark("this file does not hold trainees' profiles"), (_to_format_1,))  # "PREP"
_SITTING: msgspec.json.Decoder[Sitting | None] = msgspec.json.Decoder(Sitting | None)


class Marked(Stored, frozen=True):
    """A question or a goal is kept as it was worded: a later release may word or draw it otherwise."""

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
    def _opened(self) -> Iterator["Database"]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, isolation_level=None)) as connection:
                _KIND.prepare(connection, self.path)
                yield database(connection)
        except (sqlite3.Error, msgspec.MsgspecError, OSError) as error:
            raise InputError(
                tr("the profiles cannot be used, and were left as they are: {cause}", cause=error), self.path
            ) from None

    def trainees(self) -> list[str]:
        with self._opened() as tables:
            rows = tables.query("SELECT trainee FROM results UNION SELECT trainee FROM sittings")
            return [row["trainee"] for row in rows]

    def record(self, result: Result) -> None:
        row = {"trainee": result.trainee, "time": result.time.isoformat()}
        with self._opened() as tables:
            tables.table("results").insert(row | {"result": msgspec.json.encode(result).decode()})

    def results(self, trainee: str) -> list[Result]:
        with self._opened() as tables:
            rows = tables.query("SELECT result FROM results WHERE trainee = ? ORDER BY number", [trainee])
            return [msgspec.json.decode(row["result"], type=Result) for row in rows]

    def keep_sitting(self, trainee: str, sitting: Sitting | None) -> None:
        """Stores the paper that a trainee is in the middle of, or that there is none."""
        row = {"trainee": trainee, "sitting": msgspec.json.encode(sitting).decode()}
        with self._opened() as tables:
            tables.table("sittings").insert(row, replace=True)

    def sitting(self, trainee: str) -> Sitting | None:
        with self._opened() as tables:
            rows = tables.query("SELECT sitting FROM sittings WHERE trainee = ?", [trainee])
            return next((_SITTING.decode(row["sitting"]) for row in rows), None)


def topic_scores(results: Iterable[Result]) -> dict[Topic, tuple[int, int]]:
    """Gives the percentage right and the count of each topic's latest answers and goals, weakest first."""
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
