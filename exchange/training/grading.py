"""Marks a drill from its session's stored events, proves a drill sound, and ranks a class."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from msgspec import Struct

from exchange.automation.script import Script
from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.reports.rows import Kind, Rows
from exchange.storage import journal
from exchange.storage.branch import BRANCH_NOTE
from exchange.storage.session_file import SUFFIX, SessionFile
from exchange.training.drill import DRILL_NOTE, Attempt, Drill, attempt_in
from exchange.training.goals import GoalResult, goal_results, score
from exchange.training.trainee_actions import TraineeActions


class Grade(Struct, frozen=True):
    attempt: Attempt
    results: list[GoalResult]
    actions: TraineeActions
    finished: bool
    branched: bool

    @property
    def score(self) -> int:
        return score(self.results)

    @property
    def passed(self) -> bool:
        return self.finished and self.score >= self.attempt.lesson.pass_mark

    @property
    def lost(self) -> list[str]:
        return [each.goal.id for each in self.results if not each.met]


def grade(file: SessionFile) -> Grade:
    with file.reading() as connection:
        if (attempt := attempt_in(journal.read_note(connection, DRILL_NOTE), file.path)) is None:
            raise InputError(tr("this session is not a drill"), file.path)
        setup = journal.read_setup(connection)
        end = attempt.lesson.end(setup)
        actions = TraineeActions(setup.scenario, attempt.lesson.start(setup), end)
        for events in journal.read_events(connection):
            actions.add(events)
        finished, branched = journal.read_clock(connection) >= end, journal.read_note(connection, BRANCH_NOTE)
        return Grade(
            attempt, goal_results(attempt.lesson.goals, actions), actions, finished, branched is not None
        )


def played(drill: Drill, script: Script | None) -> Grade:
    with drill.session("") as session:
        end = drill.lesson.end(drill.setup)
        if script is None:
            session.advance(end)
        else:
            script.play(session, end)
        session.save()
        return grade(session.file)


class Proof(Struct, frozen=True):
    solution_passes: bool
    idle_passes: bool
    faults: list[str]


def prove(source: str | Path, seeds: Iterable[int]) -> Proof:
    """Checks that on every seed the solution passes with full marks, and that doing nothing fails."""
    solves, idles, faults = True, False, []
    for seed in seeds:
        drill = Drill(source, seed)
        solution, idle = played(drill, drill.script()), played(drill, None)
        solves, idles = solves and not solution.lost, idles or idle.passed
        if solution.lost:
            faults.append(
                tr("with seed {seed}, the solution misses {goals}", seed=seed, goals=", ".join(solution.lost))
            )
        if idle.passed:
            faults.append(tr("with seed {seed}, doing nothing scores {score}", seed=seed, score=idle.score))
        if drill.mistake is None:
            continue
        lost, named = played(drill, drill.script(solution=False)).lost, set(drill.mistake.loses)
        if not named <= set(lost) or (set(lost) != named and not drill.setup.scenario.crowd):
            faults.append(
                tr("with seed {seed}, the mistake misses {goals}", seed=seed, goals=", ".join(lost) or "–")
            )
    return Proof(solves, idles, faults)


def _ranked(marked: list[tuple[Grade, Path]]) -> Iterator[tuple[object, ...]]:
    """Ranks the attempts at one drill. Finished ones come above the rest, and equals share a rank."""
    marked = sorted(marked, key=lambda each: (not each[0].finished, -each[0].score, each[0].attempt.trainee))
    for found, path in marked:
        rank = 1 + sum((other.finished, other.score) > (found.finished, found.score) for other, _ in marked)
        marks = (found.score, found.passed, found.finished, found.branched, " ".join(found.lost))
        yield (found.attempt.lesson.id, rank, found.attempt.trainee, *marks, path.name)


def class_sheet(sources: Iterable[Path]) -> tuple[Rows, list[str]]:
    """Ranks a class's attempts within each drill, and says which files could not be marked."""
    by_drill: dict[str, list[tuple[Grade, Path]]] = {}
    warnings = []
    for source in sources:
        for path in sorted(source.rglob(f"*{SUFFIX}")) if source.is_dir() else [source]:
            try:
                with closing(SessionFile.open(path, writing=False)) as file:
                    found = grade(file)
                    warnings += [] if found.finished else file.caveats()
            except InputError as error:
                warnings.append(str(error))
                continue
            if not found.attempt.is_model:
                by_drill.setdefault(found.attempt.lesson.id, []).append((found, path))
    values = [row for drill in sorted(by_drill) for row in _ranked(by_drill[drill])]
    names = "drill rank trainee score passed finished branched missed file"
    flags = dict.fromkeys(("passed", "finished", "branched"), Kind.FLAG)
    return Rows.of(tr("Class results"), names, values, score=Kind.COUNT, **flags), warnings
