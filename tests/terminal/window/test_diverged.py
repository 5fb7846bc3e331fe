"""A killed session whose commands no longer give its events is offered as a copy."""

import sqlite3
from contextlib import closing

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from exchange.core.commands import NewOrder
from exchange.core.terms import BUY
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.recovery import Diverged
from exchange.storage.session import Session
from terminal.session.preferences import Preferences
from terminal.window.application import wants_copy
from terminal.window.session_files import first_runner
from tests.commands import FUNDED, write
from tests.drills import moment, units

YES, NO = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No


@pytest.fixture
def killed(tmp_path):
    """Its second order, at 11:10, is stored with another quantity than its events show."""
    setup, _ = prepare(MarketRequest(write(tmp_path, "quiet.toml", FUNDED)))
    path = tmp_path / "killed.pregao"
    with (
        Session.create(setup, tmp_path / "running.pregao") as session,
        closing(sqlite3.connect(path)) as copy,
    ):
        for name, time, quantity in (("first", "11:05", 100), ("second", "11:10", 700)):
            session.advance(moment(time))
            session.submit(NewOrder(name, "ANA", "PETR4", BUY, quantity, units("19.90")))
        session.file.connection.backup(copy)
        with copy:
            copy.execute("UPDATE commands SET command = replace(command, ':700', ':800')")
    return path


@pytest.mark.parametrize(
    ("language", "question", "button"),
    [
        ("en", "Go on in a copy, from 11:09:59", "Open a copy"),
        ("pt_BR", "Continuar em uma cópia, a partir das 11:09:59", "Abrir uma cópia"),
    ],
)
def test_opening_it_offers_a_copy_that_goes_on_from_the_last_moment_that_agrees(
    user, killed, language, question, button
):
    before, stored = user.runner, killed.read_bytes()
    user.window.use_language(language)
    for answer in (NO, YES):
        assert user.runner is before
        user.window.files.open(killed)
        box = QApplication.activeModalWidget()
        assert question in box.text() and box.button(YES).text() == button
        user.click(box.button(answer))
    assert user.runner.original.path.name == "killed_copy_1.pregao"
    assert (user.context.now, [each.id for each in user.context.open_orders()]) == (
        moment("11:10") - 1,
        ["first"],
    )
    assert killed.read_bytes() == stored


def start(source, killed, answer):
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().button(answer).click())
    return first_runner(source, Preferences(recent=[str(killed)]), wants_copy)


@pytest.mark.parametrize("is_named", [True, False])
def test_the_copy_is_offered_at_start_up(sit, killed, is_named):
    user = sit(start(killed if is_named else None, killed, YES))
    assert [each.id for each in user.context.open_orders()] == ["first"]


def test_declining_at_start_up_refuses_a_named_session_and_replaces_the_last_one(sit, killed):
    with pytest.raises(Diverged):
        start(killed, killed, NO)
    runner = start(None, killed, NO)
    assert any(
        "could not be continued" in each.text()
        for each in runner.context.history.notices[-9:]
        if hasattr(each, "is_problem")
    )
    runner.original.close()
