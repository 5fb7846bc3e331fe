"""What Pregão needs of the libraries that the other tests in `.ci/lowest` do not reach."""

import datetime as dt
import sys
import zoneinfo
from importlib.resources import files

import pytest

from exchange import InputError, Market, Strategy, sweep
from exchange.rules.calendar import load_calendar, new_york_holidays
from exchange.storage.session import Session
from terminal.cli.console import progress_bar
from terminal.session.preferences import data_folder
from tests.commands import rows


@pytest.mark.parametrize(
    ("year", "closed"),
    [
        (2014, "01-01 03-03 03-04 04-18 04-21 05-01 06-12 06-19 07-09 11-20 12-24 12-25 12-31"),
        (2024, "01-01 02-12 02-13 03-29 05-01 05-30 11-15 11-20 12-24 12-25 12-31"),
    ],
)
def test_holidays_knows_the_weekdays_on_which_the_exchange_was_shut(year, closed):
    days = sorted(load_calendar(range(year, year + 1)).holidays)
    assert " ".join(f"{day:%m-%d}" for day in days if day.weekday() < 5) == closed


def test_holidays_knows_the_federal_reserves():
    closed = "01-01 01-15 02-19 05-27 06-19 07-04 09-02 10-14 11-11 11-28 12-25"
    assert " ".join(f"{day:%m-%d}" for day in new_york_holidays(range(2024, 2025))) == closed


@pytest.mark.parametrize(("year", "hours"), [(2018, -2), (2019, -3)])
def test_tzdata_knows_that_brazil_ended_daylight_saving_in_2019(year, hours):
    with (files("tzdata.zoneinfo.America") / "Sao_Paulo").open("rb") as file:
        zone = zoneinfo.ZoneInfo.from_file(file)
    assert zone.utcoffset(dt.datetime(year, 12, 10, 12)) == dt.timedelta(hours=hours)


def test_loky_takes_a_local_class_to_two_workers():
    class Buyer(Strategy):
        size = 100

        def on_bar(self, bar):
            self.buy(self.size)

    found = sweep(Buyer, Market("lab", until="10:03"), {"size": [100, 200]}, workers=2).rows
    assert [(row["size"], row["error"]) for row in found] == [(100, None), (200, None)]


def test_filelock_keeps_a_second_writer_out_until_the_first_has_gone(tmp_path):
    rows("run", "lab", "--until", "10:00", "--save", path := tmp_path / "day.pregao")
    for _ in range(2):
        with Session.open(path), pytest.raises(InputError, match="already open for writing"):
            Session.open(path)


def test_rich_draws_the_progress_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("[day]") as show:
        show(0.5)
    drawn = capsys.readouterr().err
    assert "[day]" in drawn and "50%" in drawn


def test_platformdirs_names_the_data_folder(monkeypatch):
    monkeypatch.delenv("PREGAO_HOME")
    assert (data_folder().name, data_folder().is_absolute()) == ("pregao", True)
