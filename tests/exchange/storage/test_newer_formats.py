"""What a later release stores is refused by name, and left as it is."""

import sqlite3
from contextlib import closing

import pytest

from exchange.core.errors import InputError
from exchange.fix.gateway import Gateway
from exchange.lab.sweep_file import SweepFile
from exchange.storage.session import Session
from exchange.training import questions
from exchange.training.grading import grade
from exchange.training.tour import Tour
from tests.commands import QUIET, call, complaint, write

NEWER = "format 2 comes from a newer release"


@pytest.fixture
def noted(tmp_path):
    def session_with(key, note):
        path = tmp_path / "s.pregao"
        call("run", write(tmp_path, "m.toml", QUIET), "--until", "09:31", "--save", path)
        with Session.open(path) as session:
            session.keep_note(key, note)
        return path

    return session_with


def test_a_sweeps_results(tmp_path):
    SweepFile(path := tmp_path / "r.sweep", writing=True).close()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 3")
    before = path.read_bytes()
    result = call("sweep", "lab", "--strategy", "vwap", "--results", path)
    assert (result.exit_code, path.read_bytes()) == (2, before)
    assert "format 3 comes from a newer release" in result.stderr


def test_a_tour(tmp_path):
    with pytest.raises(InputError, match=f"line 1: {NEWER}"):
        Tour(write(tmp_path, "tour.toml", "format = 2\nacts = []\n"))


def test_a_file_of_questions(tmp_path, monkeypatch):
    path = write(tmp_path, "hours.toml", "format = 2\n")
    monkeypatch.setattr(questions, "built_in", lambda _: {"hours": path})
    with pytest.raises(InputError, match=NEWER):
        questions.written_questions.__wrapped__()


def test_a_strategys_run_in_a_session(noted):
    assert NEWER in complaint("report", noted("strategies", '[{"format": 2, "name": []}]'), "strategy")


def test_a_drills_goals_in_a_session(noted):
    path = noted("drill", '{"lesson": {"format": 2, "title": []}}')
    with Session.open(path) as session, pytest.raises(InputError, match=NEWER):
        grade(session.file)


def test_the_gateways_state_in_a_session(noted):
    path = noted("gateway", '{"format": 2, "numbers": []}')
    with Session.open(path) as session, pytest.raises(InputError, match=NEWER):
        Gateway(session, float)
