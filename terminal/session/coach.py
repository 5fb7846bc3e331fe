"""The drill that a session is for, marked as it goes."""

from exchange.core.clock import Time
from exchange.training.drill import Attempt
from exchange.training.goals import goal_results
from exchange.training.grading import Grade
from exchange.training.trainee_actions import TraineeActions


class Coach:
    def __init__(
        self, attempt: Attempt, actions: TraineeActions, start: Time, end: Time, branched: bool
    ) -> None:
        self.attempt = attempt
        self.lesson = attempt.lesson
        self.start, self.end = start, end
        self.actions = actions
        self.hints_given = 0
        self.is_over = False
        self._branched = branched

    @property
    def counts(self) -> bool:
        """A branch is practice: its trainee has seen what comes next."""
        return not (self.attempt.is_model or self._branched)

    def grade(self) -> Grade:
        results = goal_results(self.lesson.goals, self.actions)
        return Grade(self.attempt, results, self.actions, self.is_over, self._branched)
