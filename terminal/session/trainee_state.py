"""The trainee at the window: their results, the drill they have picked and the paper they are sitting."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal

from exchange.core.errors import InputError
from exchange.training.exam import EXAM_SECONDS, Sitting
from exchange.training.profiles import Profiles, Result, of_sitting
from exchange.training.questions import Question
from exchange.training.texts import Topic
from terminal.session.preferences import Preferences, fresh_seed, profiles_path, trainee_name


class TraineeState(QObject):
    changed = Signal()
    wanted = Signal(str)  # a panel, by name
    drill_chosen = Signal(str, bool)  # an id or a path, and whether to watch its solution

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self._profiles = Profiles(profiles_path())
        self.picked = ""  # a drill to read about, rather than the session's own
        self.problem = ""
        self.trainees: list[str] = []
        self.results: list[Result] = []
        self.sitting: Sitting | None = None
        self.handed_in = False
        self.place = 0
        self.is_set_aside = False  # a paper from an earlier run, not yet shown again
        self._ticked = time.monotonic()

    @property
    def trainee(self) -> str:
        return trainee_name(self.preferences)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Training goes on without its file, and says so."""
        try:
            yield
        except InputError as error:
            self.problem = str(error)
        self.changed.emit()

    def enter(self, trainee: str) -> None:
        self.keep_sitting()
        self.preferences.trainee, self.problem, self.results = trainee, "", []
        self._use(None)
        with self._guarded():
            self.trainees = sorted({*self._profiles.trainees(), self.trainee})
            self.results = self._profiles.results(self.trainee)
            self._use(self._profiles.sitting(self.trainee))
            self.is_set_aside = self.sitting is not None

    def pick(self, drill: str) -> None:
        self.picked = drill
        self.changed.emit()
        self.wanted.emit("briefing")

    def record(self, result: Result) -> None:
        if result.trainee == self.trainee:
            self.results.append(result)
        with self._guarded():
            self._profiles.record(result)

    def _use(self, sitting: Sitting | None) -> None:
        self.sitting, self.handed_in, self._ticked = sitting, False, time.monotonic()
        self.place, self.is_set_aside = max(sitting.answers, default=0) if sitting else 0, False

    @property
    def paper(self) -> list[Question]:
        return self.sitting.paper() if self.sitting else []

    @property
    def is_sitting(self) -> bool:
        return self.sitting is not None and not self.handed_in

    def begin(self, edition: str, topic: Topic | None) -> None:
        """Starts a paper, unless one is under way, which is then shown instead."""
        if not self.is_sitting:
            self._use(sitting := Sitting(edition, fresh_seed(), topic))
            sitting.paper()
            self.keep_sitting()
        self.wanted.emit("exam")

    def take_up(self) -> None:
        if self.is_set_aside:
            self.is_set_aside, self._ticked = False, time.monotonic()

    def turn_to(self, place: int) -> None:
        self.place = max(0, min(place, len(self.paper) - 1))
        self.changed.emit()

    def is_marked(self, place: int) -> bool:
        """A round marks each answer at once; the exam, only when it is handed in."""
        return self.handed_in or bool(self.sitting and self.sitting.topic and place in self.sitting.answers)

    def answer(self, option: int) -> None:
        self.tick()
        if self.sitting is not None and not self.is_marked(self.place):
            self.sitting.answers[self.place] = option
            self.keep_sitting()
            if self.sitting.topic and len(self.sitting.answers) == len(self.paper):
                self.hand_in()

    def tick(self) -> None:
        """The exam's clock runs from when the paper is shown until the program closes."""
        passed = int(time.monotonic() - self._ticked)
        self._ticked += passed
        if self.sitting is not None and self.is_sitting:
            self.sitting.seconds += 0 if self.is_set_aside else passed
            if self.sitting.topic is None and self.sitting.seconds >= EXAM_SECONDS:
                self.hand_in()

    def keep_sitting(self) -> None:
        if self.is_sitting:
            with self._guarded():
                self._profiles.keep_sitting(self.trainee, self.sitting)

    def hand_in(self) -> None:
        if self.sitting is not None and self.is_sitting:
            self.handed_in = True
            if self.sitting.answers:
                self.record(of_sitting(self.trainee, dt.datetime.now(), self.sitting, self.paper))
            with self._guarded():
                self._profiles.keep_sitting(self.trainee, None)

    def put_away(self) -> None:
        self._use(None)
        self.changed.emit()
