"""The window's session is whole in the file that its status bar names."""

import shutil
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from exchange.storage.session_file import SessionFile
from exchange.training.drill import Drill
from exchange.training.grading import grade
from terminal.panels.trading.notices import NoticesPanel
from terminal.session.preferences import Preferences
from tests.commands import call, rows


@pytest.fixture
def wait(monkeypatch):
    """Plays that many seconds of frames, by a clock of the test's own."""
    clock = [1000.0]
    monkeypatch.setattr("terminal.session.runner.time", SimpleNamespace(monotonic=lambda: clock[0]))

    def wait(user, seconds):
        for _ in range(30 * seconds):
            clock[0] += 1 / 30
            user.runner.run_frame(1 / 30)
        user.look()

    return wait


def ids(path):
    return [row["id"] for row in rows("report", path, "orders")]


@pytest.mark.parametrize("state", ["running", "paused", "looking back"])
def test_a_copy_holds_every_order_of_two_seconds_before(user, wait, tmp_path, state):
    user.wait_until("10:30")
    user.context.pace.paused = state == "paused"
    for price in ("19.80", "19.81"):
        user.press("F5", "100", "Tab", price, "Return")
    if state == "looking back":
        user.press("Alt+Left")
    wait(user, 2)
    assert ids(shutil.copy(user.runner.original.path, tmp_path / "copy.pregao")) == ["#1", "#2"]


def test_a_finished_drill_is_handed_in_while_the_window_is_open(sit, wait, tmp_path):
    user = sit(Drill("first-limit-order"))
    numbers = user.context.coach.lesson.numbers
    user.press("F5", str(numbers["q"]), "Tab", str(numbers["p"]), "Return")
    user.runner.advance(user.context.coach.end + 1)
    wait(user, 2)
    copy = shutil.copy(user.runner.original.path, tmp_path / "ana.pregao")
    with closing(SessionFile.open(copy, writing=False)) as file:
        found = grade(file)
    assert (found.finished, found.score) == (True, 100)
    assert call("drill", "grade", copy).stderr == ""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows lets nobody rename an open file")
def test_the_window_follows_its_file_to_another_name(user, wait, tmp_path):
    user.wait_until("10:30")
    user.press("F5", "100", "Tab", "19.80", "Return")
    path = user.runner.original.path.rename(tmp_path / "Ana, segunda.pregao")
    user.press("F5", "100", "Tab", "19.81", "Return")
    wait(user, 1)
    assert (user.window.windowTitle(), Preferences.load().recent[0]) == ("Ana, segunda — Pregão", str(path))
    user.window.close()
    assert ids(path) == ["#1", "#2"]


def test_a_preference_that_cannot_be_saved_is_reported_once(user):
    Preferences.path().unlink()
    Preferences.path().mkdir()
    for _ in range(2):
        user.window.switch_theme()
    text = user.panel(NoticesPanel).text.toPlainText()
    assert (text.count("Your preferences could not be saved."), "this is a folder" in text) == (1, True)
