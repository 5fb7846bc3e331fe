import compileall
import gc
import os

import pytest
from hypothesis import settings

from exchange.core.clock import SECOND
from exchange.core.language import set_language
from exchange.core.veil import set_veil
from exchange.simulation.crowd.call_traders import CallTraders
from exchange.simulation.crowd.roster import Roster

os.environ["QT_QPA_PLATFORM"] = os.environ.get("PREGAO_TEST_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=300)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Dozens of tests start a process, and where Python writes no bytecode each would compile it all."""
    if not hasattr(session.config, "workerinput"):
        for package in ("exchange", "terminal"):
            compileall.compile_dir(session.config.rootpath / package, quiet=2)


def pytest_collection_finish():
    """Qt, pandas, Dask and QuantLib stay loaded, and every full collection would walk through them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def idle_crowd(monkeypatch):
    """Makes the same crowd sleep so many times as long, for tests of many days that do not follow prices."""

    def slow_down(times):
        def wake_at(roster, place, time, usual=Roster.wake_at):
            member = roster.members[place]
            if 0 < (sleep := time - member.wakes) < 200 * SECOND and not isinstance(member.role, CallTraders):
                time = member.wakes + max(sleep, min(max(3 * SECOND, sleep) * times, 1200 * SECOND))
            usual(roster, place, time)

        monkeypatch.setattr(Roster, "wake_at", wake_at)

    return slow_down


@pytest.fixture(autouse=True)
def isolated_user(tmp_path, monkeypatch):
    """English, and a data folder that is not the developer's."""
    monkeypatch.setenv("LANGUAGE", "en")
    monkeypatch.setenv("PREGAO_HOME", str(tmp_path / "home"))
    set_language("en")
    yield
    set_language("en")
    set_veil(None)
