"""Plays a tour: takes the market to a scene's moment, and runs it at the speed that fills its seconds.

It knows no widget. Whoever shows it calls `frame`, and then shows its `scene` on its `runner`, which is a
new one after each return to a bookmark.
"""

from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.training.tour import Scene, Tour
from terminal.session.bookmarks import Bookmarks
from terminal.session.runner import SessionRunner

OFFERED = -1

_WORTH_A_BOOKMARK = 20 * MINUTE  # A shorter way ahead is quicker to play than the window is to rebuild.


class Presenter:
    def __init__(self, tour: Tour, runner: SessionRunner) -> None:
        self.tour = tour
        self.runner = runner
        self.place = OFFERED
        self.taken_over = False
        self.asked: int | None = None  # This scene waits for the choice between two markets.
        self._bookmarks = Bookmarks()
        self._returning: Time | None = None  # The next frame opens this bookmark.
        self.is_seeking = False
        if self.has_market:
            self._bookmarks.keep(runner)

    @property
    def has_market(self) -> bool:
        """A tour without a market of its own never moves the clock."""
        return self.tour.setup is not None

    @property
    def scene(self) -> Scene | None:
        return self.tour.scenes[self.place] if 0 <= self.place < len(self.tour.scenes) else None

    @property
    def is_over(self) -> bool:
        return self.place >= len(self.tour.scenes)

    @property
    def is_driving(self) -> bool:
        return self.has_market and self.scene is not None and not self.taken_over

    def step(self, by: int = 1) -> None:
        """The same step again accepts the tour's own market, and a step the other way drops the question."""
        place = max(0, min(self.place + by, len(self.tour.scenes)))
        if self.asked is not None:
            if (by > 0) == (self.asked >= self.place) or place == self.asked:
                self.answer(keep=False)
            self.asked = None
        elif not (self.is_over and by > 0):
            self.go(place)

    def go(self, place: int) -> None:
        """Goes to a scene. One that was already shown starts again, on its market as it was."""
        self._request(place, again=place <= self.place)

    def resume(self) -> None:
        self._request(self.place, again=False)

    def answer(self, keep: bool) -> None:
        """Goes on in the tour's own market, or else in the user's, from the first scene that is not past."""
        if (place := self.asked) is not None:
            while keep and (place < self.place or self._is_past(place)) and place < len(self.tour.scenes):
                place += 1
            self._enter(place, afresh=not keep)

    def take_over(self) -> None:
        self.taken_over, self.asked, self.is_seeking = True, None, False
        if self.has_market:
            self.runner.stop_at = NEVER
            self.runner.pace.run_at(1)

    def close(self) -> None:
        self._bookmarks.close()

    def frame(self) -> None:
        if self.is_driving and self.asked is None and self._returning is None and self._is_past(self.place):
            self._enter(self.place + 1, afresh=False)
        if self._returning is not None:
            symbol = self.runner.context.selection.charted
            self.runner, self._returning = self._bookmarks.runner_at(self._returning), None
            self.runner.context.selection.choose(symbol)
        if self.is_seeking:
            self._seek()

    def _is_past(self, place: int) -> bool:
        return place < len(self.tour.spans) and self.tour.spans[place].end <= self.runner.now

    def _request(self, place: int, again: bool) -> None:
        """What the user did in the market is never thrown away unasked."""
        is_scene = self.has_market and place < len(self.tour.scenes)
        afresh = is_scene and (again or self._is_past(place) or self._returning is not None)
        if is_scene and self.runner.is_touched and self._returning is None and (afresh or self.taken_over):
            self.asked = place
        else:
            self._enter(place, afresh)

    def _enter(self, place: int, afresh: bool) -> None:
        self.place, self.taken_over, self.asked = place, False, None
        if not self.has_market:
            return
        runner, self.is_seeking = self.runner, not self.is_over
        runner.pace.run_at(1)
        if self.is_over:
            runner.stop_at, runner.pace.paused = NEVER, True
            return
        runner.stop_at = runner.now
        nearest = self._bookmarks.nearest(self.tour.spans[place].start)
        is_ahead = nearest is not None and nearest > runner.now + _WORTH_A_BOOKMARK
        is_needed = afresh or (is_ahead and not runner.is_touched)
        self._returning = nearest if is_needed and (runner.is_touched or nearest != runner.now) else None

    def _seek(self) -> None:
        """It keeps bookmarks at some scenes on the way, so that going back to those takes little time."""
        runner, spans = self.runner, self.tour.spans
        start, end = spans[self.place]
        is_far = runner.now > (self._bookmarks.nearest(runner.now) or 0) + _WORTH_A_BOOKMARK
        if runner.now == start or (is_far and any(each.start == runner.now for each in spans)):
            self._bookmarks.keep(runner)
        if runner.now < start:
            runner.stop_at = min(each.start for each in spans if each.start > runner.now)
            if runner.pace.skipping is None and not runner.pace.paused:
                runner.pace.skipping = (runner.now, runner.stop_at)
            return
        self.is_seeking, is_paused = False, runner.pace.paused
        seconds = self.tour.scenes[self.place].seconds
        runner.pace.run_at(1 if end == NEVER else max(1, round((end - start) / SECOND / seconds)))
        runner.stop_at, runner.pace.paused = end, is_paused or end == NEVER
