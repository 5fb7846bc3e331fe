import datetime as dt

import pytest

from exchange.core.language import date_text, named_date_text, tr
from exchange.core.veil import Veil, blanked, masked, set_veil, unveiled
from exchange.importers.cells import CellError, parse_date
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.commands import call, complaint, write
from tests.recorded_days import bars_of, trades_of

FRIDAY, HOLIDAY = dt.date(2016, 9, 2), dt.date(2016, 9, 7)


@pytest.mark.parametrize(("day", "text"), [(1, "D−1"), (2, "D"), (5, "D+1"), (8, "D+3"), (12, "D+5")])
def test_a_veiled_date_counts_sessions_and_can_be_typed_back(day, text):
    with pytest.raises(CellError):
        parse_date(text)
    set_veil(Veil(FRIDAY, [HOLIDAY], {}))
    date = dt.date(2016, 9, day)
    assert date_text(date) == named_date_text(date, "full") == tr("{date:date}", date=date) == text
    assert parse_date(text) == parse_date(text.lower().replace("−", " - ")) == date
    with unveiled():
        assert date_text(date) == date.isoformat()


def test_finished_texts_lose_their_dates_and_months_but_not_their_tickers_and_figures():
    set_veil(Veil(FRIDAY, [], {"WINV16": "WINFUT"}))
    assert (
        masked("WINV16, WINQ16, KLBN11: 20160902 at 59,100") == "WINFUT, WIN•••, KLBN11: 20160902 at 59,100"
    )
    assert (
        masked("COTAHIST_D02092016.TXT, data/2016/09-02_NEG.zip") == "COTAHIST_D••••.TXT, data/••••_NEG.zip"
    )
    assert masked("WINV16_2016-09-02.csv, wdov16.txt, WINFUT.csv") == "WIN••••.csv, wdo••••.txt, WINFUT.csv"
    assert blanked("from 2016-09-02 or 02/09/2016 to D+3") == "from •••• or •••• to ••••"
    assert blanked("It ends on D. Ctrl+D saves in D:/day") == "It ends on ••••. Ctrl+D saves in D:/day"
    assert date_text(dt.date(2026, 1, 5)) == "••••"


def test_a_random_day_has_a_day_before_it_and_room_after_and_follows_the_seed(tmp_path):
    bars = (write(tmp_path, "WXYZ4.csv", bars_of(30, 7, 8, 9, 12, 13)),)

    def drawn(seed):
        setup, _ = prepare(MarketRequest(bars=bars, seed=seed, days=2, at_random=True, hide_date=True))
        return setup.scenario.date.day, setup.hidden_until.day

    draws = [drawn(seed) for seed in range(8)]
    assert set(draws) == {(8, 9), (9, 12), (12, 13)}
    assert draws[:3] == [drawn(seed) for seed in range(3)]


def test_the_command_line_draws_a_day_and_saves_it_hidden(tmp_path):
    trades, saved = write(tmp_path, "t.csv", trades_of("ABCD3", 20, 5, 7)), tmp_path / "class.pregao"
    call("run", "--trades", trades, "--date", "random", "--until", "09:00", "--save", saved)
    with Session.open(saved) as session:
        assert session.setup.hidden_until == session.setup.scenario.date
        assert session.setup.scenario.date.day in (5, 7)
    assert "not with a range" in complaint(
        "run", "--trades", trades, "--date", "random", "--last-date", "2019-08-07"
    )
    assert "a day at random needs a file" in complaint("run", "--date", "random")
