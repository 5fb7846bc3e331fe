"""An unexpected exception is logged and told once, and the session's file stays good."""

import sys

import pytest
from PySide6.QtWidgets import QMessageBox

from exchange.core.commands import NewOrder
from exchange.core.terms import BUY
from exchange.simulation.simulation import Simulation
from exchange.storage.session import Session
from terminal.cli.main import main
from terminal.session import crash_log
from terminal.window.application import FaultHook
from terminal.window.clock_bar import ClockBar
from tests.commands import FUNDED, write
from tests.drills import units

pytestmark = pytest.mark.qt_no_exception_capture


def broken(*_):
    raise RuntimeError("broken")


def logged():
    return crash_log.log_path().read_text(encoding="utf-8")


def dialogs(user):
    user.look()
    return [box for box in user.window.findChildren(QMessageBox) if box.isVisible()]


def buy(user, name):
    user.context.send(NewOrder(name, user.context.account_name, "PETR4", BUY, 100, units("19.90")))


@pytest.fixture
def hooked(user, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", FaultHook(user.window))
    return user


def test_a_fault_in_every_frame_is_logged_and_told_once_and_the_market_can_go_on(hooked, monkeypatch):
    def three_frames():
        with monkeypatch.context() as patch:
            patch.setattr(ClockBar, "refresh", broken)
            for _ in range(3):
                hooked.window.timer.timeout.emit()

    three_frames()
    (box,) = dialogs(hooked)
    assert str(crash_log.log_path()) in box.text() and "unharmed" in box.text()
    assert hooked.context.pace.paused
    box.accept()
    hooked.context.pace.toggle()
    three_frames()
    assert (dialogs(hooked), hooked.context.pace.paused) == ([], False)
    assert logged().count("RuntimeError: broken") == 1
    buy(hooked, "after")
    assert hooked.context.open_orders()


def test_a_step_that_fails_halfway_in_a_slot_never_reaches_the_file(hooked, monkeypatch):
    buy(hooked, "kept")
    submit = Simulation.submit
    with monkeypatch.context() as patch:
        patch.setattr(Simulation, "submit", lambda *given: broken(submit(*given)))
        hooked.window.soon(lambda: buy(hooked, "lost"))
        hooked.look()
    (box,) = dialogs(hooked)
    assert "has stopped" in box.text() and "RuntimeError: broken" in logged()
    box.accept()
    hooked.context.pace.toggle()
    hooked.window.frame()
    buy(hooked, "refused")
    hooked.window.close()
    with Session.open(hooked.runner.original.path) as session:
        assert list(session.exchange.orders) == ["kept"]


def test_a_fault_in_the_console_names_the_log_and_leaves_a_session_that_opens(tmp_path, monkeypatch, capsys):
    scenario, saved = write(tmp_path, "quiet.toml", FUNDED), tmp_path / "day.pregao"
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="1"):
        patch.setattr(sys, "argv", ["pregao", "run", str(scenario), "--save", str(saved)])
        patch.setattr(Simulation, "run_until", broken)
        main()
    told = capsys.readouterr().err
    assert str(crash_log.log_path()) in told and "Traceback" not in told
    assert "in broken" in logged()
    Session.open(saved).close()


def test_the_log_is_bounded_and_keeps_the_latest():
    for number in range(30):
        crash_log.record(ValueError("x" * 1_000_000 + f"\udc80 number {number}"))
    sizes = [each.stat().st_size for each in crash_log.log_path().parent.iterdir()]
    assert len(sizes) == 2 and max(sizes) <= crash_log.MOST_BYTES
    assert "number 29" in logged()


def test_the_details_are_shown_when_the_log_cannot_be_written():
    crash_log.log_path().mkdir(parents=True)
    assert "ValueError: broken" in crash_log.record(ValueError("broken"))
