"""Runs a strategy in a process of its own, which can be killed whatever it is doing."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from exchange.core.clock import Time
from exchange.core.language import language, set_language, tr
from exchange.lab import wire
from exchange.lab.driver import Driver
from exchange.lab.program import Program


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _ask(pipe: Connection, question: wire.Question) -> Any:
    pipe.send(question)
    return pipe.recv()


def _serve(pipe: Connection, code: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in the console is for the window to handle
    threading.Thread(target=_leave_with_parent, daemon=True).start()
    set_language(code)
    with suppress(EOFError, OSError):
        driver = Driver(*pipe.recv())
        driver.answer = partial(_ask, pipe)
        while True:
            driver.post(*pipe.recv())
            pipe.send(driver.collect(None))


class Remote:
    """A `Link` to a strategy in a child process. It posts only while the child listens, so never blocks."""

    def __init__(self, program: Program, given: Mapping[str, object]) -> None:
        self.answer: Callable[[wire.Question], Any] = lambda _: None
        context = multiprocessing.get_context("spawn")  # a fork would copy Qt's state
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, language()), daemon=True)
        self._process.start()
        theirs.close()
        self._pipe.send((program, dict(given)))

    def post(self, now: Time, batch: list[wire.Message]) -> None:
        with suppress(OSError):  # `collect` will say that it died
            self._pipe.send((now, batch))

    def collect(self, seconds: float | None) -> list[wire.Reply] | None:
        try:
            said: list[wire.Reply] | wire.Question | None = (
                self._pipe.recv() if self._pipe.poll(seconds) else None
            )
            if not isinstance(said, wire.Question):
                return said
            self._pipe.send(self.answer(said))
        except (EOFError, OSError):
            return [wire.Ended(tr("The strategy's process died."))]
        return None

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
