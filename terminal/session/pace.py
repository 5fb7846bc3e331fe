"""How fast simulated time runs against real time."""

import time

from exchange.core.clock import NEVER, SECOND, Time

SPEEDS = (1, 10, 60, None)  # `None` is as fast as the machine goes

_LONGEST_GAP_SECONDS = 0.25  # after a stall, the market does not lurch to catch up


class Pace:
    def __init__(self, speed: float | None = 1) -> None:
        self.speed = speed
        self.paused = False
        self.skipping: tuple[Time, Time] | None = None  # from and to
        self._carry = 0.0

    def toggle(self) -> None:
        self.paused, self.skipping = not self.paused, None

    def run_at(self, speed: int | None) -> None:
        self.speed, self.paused, self.skipping = speed, False, None

    def is_spent(self, started: float) -> bool:
        """Says whether the exchange has had its share of the frame that `started` at that monotonic time."""
        return time.monotonic() - started > (0.1 if self.skipping else 0.02 if self.speed is None else 0.008)

    def target(self, now: Time, elapsed_seconds: float) -> Time:
        if self.skipping is not None:
            return self.skipping[1]
        if self.paused:
            return now
        if self.speed is None:
            return NEVER
        span, self._carry = divmod(
            min(elapsed_seconds, _LONGEST_GAP_SECONDS) * self.speed * SECOND + self._carry, 1
        )
        return now + int(span)
