"""Ends a sweep's run whose strategy keeps the market waiting, since nobody is there to kill it."""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from exchange.core.clock import Time
from exchange.core.language import tr

USUAL_TIMEOUT, MOST_TIMEOUT = 60, 86_400  # seconds
_LOOKS = 10  # in one timeout


class Stalled(SystemExit):
    """Stops a stalled strategy. It is no `Exception`, so a loop that swallows errors lets it through."""

    def __str__(self) -> str:
        return tr("it kept the market waiting for longer than the timeout")


@contextmanager
def watched(clock: Callable[[], Time], seconds: float, owns_process: bool) -> Iterator[None]:
    """Raises `Stalled` in this thread, at its current line, once `clock` has stood still for `seconds`.

    A call that blocks never sees the exception. The process then ends, unless it is a cluster's and has other
    work.
    """
    done, thread = threading.Event(), ctypes.c_ulong(threading.get_ident())

    def watch() -> None:
        last, still = clock(), 0
        while not done.wait(seconds / _LOOKS):
            still = still + 1 if last == (last := clock()) else 0
            if still == _LOOKS:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Stalled))
            elif still == 2 * _LOOKS and owns_process:
                os._exit(1)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
