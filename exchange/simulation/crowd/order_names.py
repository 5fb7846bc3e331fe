"""The ids of the crowd's commands. They outlast any one crowd, so that a session never repeats one."""

from exchange.core.stored import Stored
from exchange.core.terms import CROWD_MARK

_FX_MARK = f"{CROWD_MARK}fx"


class OrderNames(Stored):
    last: int = 0
    last_in_fx: int = 0

    def next(self) -> str:
        self.last += 1
        return f"{CROWD_MARK}{self.last}"

    def next_in_fx(self) -> str:
        self.last_in_fx += 1
        return f"{_FX_MARK}{self.last_in_fx}"

    def skip_past(self, name: str) -> None:
        """Takes note of an id that an earlier crowd used."""
        if (number := name.removeprefix(_FX_MARK)).isdecimal():
            self.last_in_fx = max(self.last_in_fx, int(number))
        elif (number := name.removeprefix(CROWD_MARK)).isdecimal():
            self.last = max(self.last, int(number))
