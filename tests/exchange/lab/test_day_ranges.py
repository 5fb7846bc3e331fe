"""Ranges of days: as one session, and as a sweep with a run for each."""

import datetime as dt
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest
from distributed import LocalCluster
from msgspec.structs import replace

from exchange import Market, Strategy, backtest, sweep
from exchange.importers.cotahist import Cotahist
from exchange.lab.metrics import Metrics
from exchange.lab.program import Program
from exchange.lab.record import Settings
from exchange.lab.run import Span
from exchange.lab.sweep_file import Run, SweepFile
from exchange.lab.sweep_report import groups
from exchange.lab.sweeping import markets_of, plan_of, session_of
from exchange.simulation.day_range import DayRange, prepare_range
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.single_days import ending_on, single_days
from tests.commands import QUIET, call, complaint, rows, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DAYS = (10, 11, 13, 14)  # of March 2014, from a Monday. Each trades at its own number, in reais.
LOOKS = """from exchange import Strategy

class Looks(Strategy):
    date = "any"
    day = 1

    def on_start(self):
        self.log(self.now.day, *(bar.close for bar in self.history(seconds=86_400)))
        self.daily("10:01:30")
        with open(__file__ + ".runs", "a") as runs:
            runs.write(f"{self.now.day} ")

    def on_timer(self, name):
        self.buy(100 * self.day)
"""


def march(day):
    return dt.date(2014, 3, day)


@pytest.fixture
def trades(tmp_path):
    lines = (f"2014-03-{day} 10:0{minute}:07,TRADE,{day}.00,500\n" for day in DAYS for minute in range(1, 4))
    return write(tmp_path, "PETR4.csv", "Date,Type,Price,Size\n" + "".join(lines))


@pytest.fixture
def bars(tmp_path):
    lines = (f"2014.03.{day}\t{day}.00\t{day}.50\t{day}.00\t{day}.25\t10000\n" for day in DAYS)
    return write(tmp_path, "VALE5.csv", "<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<VOL>\n" + "".join(lines))


@pytest.fixture
def cotahist(tmp_path):
    def row(day, symbol, volume):
        text = f"01201403{day}02{symbol:12}010{symbol:12}{'ON':10}   R$  " + f"{day * 100:013}" * 7
        return text + f"{10:05}{1000:018}{volume:018}{0:014}99991231{1:07}{0:013}BR{symbol:10}100\n"

    lines = (row(day, "AAAA3", 1200) + row(day, "BBBB3", day * 100) for day in DAYS)
    return write(tmp_path, "COTAHIST.TXT", "".join(lines))


@pytest.fixture
def looks(tmp_path):
    return write(tmp_path, "looks.py", LOOKS)


@pytest.mark.parametrize(
    ("first", "last", "played"),
    [("08", "12", [10, 11]), ("11", "13", [11, 13]), ("12", None, [13, 14]), (None, "10", [10])],
)
def test_a_run_plays_the_recorded_days_of_its_range(trades, first, last, played):
    ends = (("--first-date", first), ("--last-date", last))
    found = rows("run", "--trades", trades, *(f"{name}=2014-03-{day}" for name, day in ends if day))
    assert [each["date"] for each in found] == [f"2014-03-{day}" for day in played]


def test_a_back_test_carries_its_position_over_its_range(trades):
    class Holds(Strategy):
        def on_trade(self, trade):
            if not self.position() and not self.orders():
                self.buy(100)

    result = backtest(Holds, Market(trades=trades, first_date="11/03/2014", last_date=march(13)))
    (fill,) = result.fills
    assert (fill["time"].day, result.equity[-1]["time"].day) == (11, 13)
    assert result.summary["pnl"] == pytest.approx(100 * (13 - fill["price"]) - result.summary["fees"])


def test_a_session_that_bars_lack_counts_in_a_range(bars):
    setup, count, _ = prepare_range(MarketRequest(bars=(bars,)), DayRange(march(11), march(13)))
    assert (setup.scenario.date, count) == (march(11), 3)


def test_an_invented_range_skips_holidays_and_its_session_goes_on_to_a_date(tmp_path):
    command = "run", write(tmp_path, "m.toml", QUIET), "--save", (saved := tmp_path / "s.pregao")
    # Carnival's Monday and Tuesday were the 3rd and the 4th.
    told = call(*command, "--first-date", "2014-03-01", "--last-date", "2014-03-06").stderr
    assert "Sessions: 2, from 2014-03-05 to 2014-03-06." in told
    assert "2014-03-07 to " in call("run", saved, "--last-date", "2014-03-09").stderr
    assert "past --last-date" in complaint("run", saved, "--last-date", "2014-03-06")
    assert "keeps its own market" in complaint("run", saved, "--first-date", "2014-03-10")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("--first-date 2014-03-13 --last-date 2014-03-11", "is before the first"),
        ("--first-date 2014-03-12 --last-date 2014-03-12", "run from 2014-03-10 to 2014-03-14"),
        ("--date 2014-03-12 --last-date 2014-03-14", "no session on 2014-03-12"),
        ("--first-date 2014-03-11 --days 1", "either --days or"),
        ("--first-date 2014-03-11 --date 2014-03-11", "either --date or"),
        ("lab --first-date 2014-03-11", "needs --last-date"),
        ("lab --first-date 2014-03-15 --last-date 2014-03-16", "no business day"),
        ("lab --last-date 2019-03-15", "at most 500 sessions"),
        ("lab --last-date 9999-12-31", "from 1980 to 2089"),
    ],
)
@pytest.mark.parametrize("command", ["run", "sweep --each-day --strategy vwap"])
def test_a_range_that_cannot_be_played_is_refused(trades, command, more, cause):
    market = () if more.startswith("lab") else ("--trades", trades)
    assert cause in complaint(*command.split(), *market, *more.split())


def test_each_day_is_a_back_test_of_that_day_with_only_earlier_history(trades, looks, tmp_path):
    path, grid = tmp_path / "r.sweep", {"date": ["x"], "day": [1, 2]}
    market = Market(trades=trades, first_date=march(11))
    found = sweep(looks, market, grid, each_day=True, workers=1, results=path)
    assert [(each["day"], each["run_date"], each["date"], each["error"]) for each in found.rows] == [
        (size, march(day), "x", None) for size in (1, 2) for day in (11, 13, 14)
    ]
    alone = backtest(looks, Market(trades=trades, date=march(13)), {"day": 2}).summary
    assert found.rows[4].items() >= alone.items() and alone["trades"]
    trades.unlink()
    with closing(SweepFile(path)) as file:
        runs = file.runs()
        logs = [list(map(Decimal, file.trace(run).record.log[0][1].split())) for run in runs[:3]]
        session, end = session_of(file, runs[4])
    assert logs == [[11, 10], [13, 10, 11], [14, 10, 11, 13]]
    with session:
        session.advance(end)
        exchange = session.exchange
        assert exchange.clearing.clearinghouse.profit(exchange.accounts["STRATEGY"]) / 10_000 == alone["pnl"]
        assert [each.date for each in session.setup.recordings] == [march(13)]
    # There are three setups, three recordings, and the bars of the 10th, the 11th and the 13th.
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("SELECT count(*) FROM parts").fetchall() == [(9,)]
    found.save_report(tmp_path / "r.html")
    assert "3: 2014-03-11 – 2014-03-14" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_wider_range_resumes_and_other_prices_are_refused(trades, looks, tmp_path):
    path = tmp_path / "r.sweep"
    command = (
        "sweep",
        "--trades",
        trades,
        "--strategy",
        looks,
        "--each-day",
        "--workers",
        1,
        "--results",
        path,
    )
    rows(*command, "--first-date", "2014-03-11", "--last-date", "2014-03-13")
    assert [each["date"] for each in rows(*command)] == [str(march(day)) for day in DAYS]
    assert (tmp_path / "looks.py.runs").read_text() == "11 13 10 14 "
    trades.write_text(trades.read_text().replace("14.00", "14.01"))
    before, result = path.read_bytes(), call(*command)
    assert (result.exit_code, "another strategy, market" in result.stderr) == (2, True)
    assert path.read_bytes() == before


@pytest.mark.parametrize(("each_day", "count"), [(True, 2), (False, 1)])
def test_a_cluster_needs_none_of_the_files(trades, looks, tmp_path, monkeypatch, each_day, count):
    market, begin = Market(trades=trades, first_date=march(11), last_date=march(13)), SweepFile.begin
    alone = backtest(looks, Market(trades=trades, date=march(13)) if each_day else market).summary
    monkeypatch.setattr(SweepFile, "begin", lambda *given: (trades.unlink(), begin(*given)))
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
        dashboard_address="127.0.0.1:0", local_directory=tmp_path,
    ) as cluster:  # fmt: skip
        found = sweep(looks, market, each_day=each_day, scheduler=cluster.scheduler_address).rows
    assert (len(found), "date" in found[0], found[-1]["error"]) == (count, each_day, None)
    assert found[-1].items() >= alone.items()


def test_a_cotahist_file_is_read_once_and_its_first_stock_stays_first(cotahist, monkeypatch):
    request, readings, blocks = MarketRequest(cotahist=cotahist), [], Cotahist.blocks
    alone = prepare(replace(request, date=march(11)))[0]
    monkeypatch.setattr(Cotahist, "blocks", lambda file: (readings.append(file), blocks(file))[1])
    markets, _, _ = markets_of(request, DayRange(), each_day=True)
    setups = [markets.parcel(march(day)).setup() for day in DAYS]
    assert len(readings) == 1
    assert [[each.symbol for each in setup.scenario.stocks] for setup in setups] == [["AAAA3", "BBBB3"]] * 4
    assert [setup.history["AAAA3"].count for setup in setups[1:]] == [1, 2, 3]
    assert not any(setup.scenario.later_dates for setup in setups)
    assert replace(setups[1], scenario=replace(setups[1].scenario, seed=1)) == ending_on(alone, march(11))


def test_a_day_that_lacks_a_named_stock_is_left_out_and_named(cotahist):
    lines = cotahist.read_text().splitlines(keepends=True)
    cotahist.write_text("".join(lines[:3] + lines[4:]))
    notes, request = [], MarketRequest(cotahist=cotahist, symbols=("BBBB3",))
    assert [each.scenario.date.day for each in single_days(request, DayRange(), notes)] == [10, 13, 14]
    assert any(each.startswith("2014-03-11 is left out") and "BBBB3" in each for each in notes)


@pytest.mark.parametrize(
    ("date", "count", "days"), [(None, 2, [13, 14]), (march(11), 2, [11, 13]), (march(11), None, [11])]
)
def test_days_and_a_date_choose_among_the_sessions_of_bars(bars, date, count, days):
    setups = list(single_days(MarketRequest(bars=(bars,), date=date), DayRange(count=count), []))
    assert [(each.scenario.stocks[0].day.open, each.scenario.later_dates) for each in setups] == [
        (day, set()) for day in days
    ]


@pytest.mark.parametrize("each_day", [False, True])
@pytest.mark.parametrize("symbol", ["VALE5", "WINFUT"])
def test_a_results_file_gives_back_a_market_of_bars_with_its_later_days(tmp_path, symbol, each_day):
    lines = (f"2014.03.{day}\t45{day}0\t46000\t45000\t45500\t10000\n" for day in DAYS)
    path = write(
        tmp_path, f"{symbol}.csv", "<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<VOL>\n" + "".join(lines)
    )
    request = MarketRequest(bars=(path,), date=march(11))
    markets, count, _ = markets_of(request, DayRange(last=march(14)), each_day)
    plan = plan_of(Program.of("vwap"), markets, Settings(), Span(count), {}, 1)
    with closing(SweepFile(None, writing=True)) as file:
        file.begin(plan, markets)
        stored, reported = file.setup(next(plan.runs())), file.plan()
    whole = prepare(request)[0]
    assert (stored, reported) == (ending_on(whole, march(11)) if each_day else whole, plan)
    assert stored.scenario.later_dates == (set() if each_day else {march(13), march(14)})


def test_a_warning_that_several_days_share_is_given_once(bars, tmp_path):
    ptax = write(
        tmp_path, "ptax.csv", "".join(f"{day}032014;220;A;USD;2,30;2,31;1,0;1,0\n" for day in ("07", 11))
    )
    notes = []
    list(single_days(MarketRequest(bars=(bars,), ptax=ptax), DayRange(), notes))
    (note,) = (each for each in notes if "PTAX" in each)
    assert note.startswith("2014-03-13: ") and note.endswith("Days with such a warning: 2.")


def test_a_day_counts_once_in_the_interval_however_many_seeds_it_has():
    nothing = Metrics(**dict.fromkeys(Metrics.__struct_fields__))
    results = [(10, 90), (10, 100), (10, 110), (11, 300)]
    runs = [
        Run({}, seed, march(day), "", replace(nothing, pnl=pnl)) for seed, (day, pnl) in enumerate(results)
    ]
    (group,) = groups(runs)
    # The days' means are 100 and 300, whose standard error is 100, and Student's t is 12.706.
    assert (len(group.results), group.mean, group.half) == (4, 200, pytest.approx(1270.6))
