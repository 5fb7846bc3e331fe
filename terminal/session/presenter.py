"""Runs a tour's clock: each timed scene is skipped to, and played at the speed that fills its seconds."""

from exchange.core.clock import NEVER, SECOND, Time, at
from exchange.training.tour import Scene, Tour
from terminal.session.runner import SessionRunner

OFFERED = -1


class Presenter:
    def __init__(self, tour: Tour, runner: SessionRunner) -> None:
        self.tour = tour
        self.runner = runner
        self.place = OFFERED
        self.taken_over = False

    @property
    def scene(self) -> Scene | None:
        return self.tour.scenes[self.place] if 0 <= self.place < len(self.tour.scenes) else None

    @property
    def is_over(self) -> bool:
        return self.place >= len(self.tour.scenes)

    def _span(self) -> tuple[Time, Time] | None:
        scene, date = self.scene, self.runner.session.setup.scenario.date
        return (at(date, scene.start), at(date, scene.end)) if scene and scene.start and scene.end else None

    def step(self) -> None:
        self.place += 1
        self.resume()

    def resume(self) -> None:
        """Scenes whose time went by in the presenter's hands are passed over."""
        self.taken_over, runner = False, self.runner
        while (span := self._span()) and span[1] <= runner.now:
            self.place += 1
        if span and self.scene:
            runner.pace.run_at(max(1, round((span[1] - span[0]) / SECOND / self.scene.seconds)))
            runner.stop_at = span[1]
            runner.skip_to(span[0])
        elif self.tour.setup is not None:
            runner.pace.run_at(1)
            runner.stop_at, runner.pace.paused = NEVER, True

    def take_over(self) -> None:
        self.taken_over = True
        if self.tour.setup is not None:
            self.runner.stop_at = NEVER
            self.runner.pace.run_at(1)

    def frame(self) -> None:
        if not self.taken_over and (span := self._span()) and self.runner.now >= span[1]:
            self.step()
