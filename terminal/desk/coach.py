"""The drill that a session is for, marked as it goes."""

from exchange.simulation.setup import Setup
from exchange.training.deeds import Deeds
from exchange.training.drill import Attempt
from exchange.training.goals import goal_results
from exchange.training.grading import Grade


class Coach:
    def __init__(self, attempt: Attempt, setup: Setup, branched: bool) -> None:
        self.attempt = attempt
        self.lesson = attempt.lesson
        self.start, self.end = self.lesson.start(setup), self.lesson.end(setup)
        self.deeds = Deeds(setup.scenario, self.start, self.end)
        self.hints_given = 0
        self.is_over = False
        self._branched = branched

    @property
    def counts(self) -> bool:
        """A branch is practice: its trainee has seen what comes next."""
        return not (self.attempt.is_model or self._branched)

    def grade(self) -> Grade:
        results = goal_results(self.lesson.goals, self.deeds)
        return Grade(self.attempt, results, self.deeds, self.is_over, self._branched)
