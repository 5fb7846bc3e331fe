"""Whole recorded days: their tape, their contracts, their sessions and the markets that they are part of."""

import csv
import datetime as dt
import io
import zipfile
from decimal import Decimal
from random import Random

import msgspec
import pytest

from exchange import Market, Strategy, backtest
from exchange.core.clock import HOUR, MINUTE, SECOND, at, clock_text, to_datetime
from exchange.core.errors import InputError
from exchange.core.events import AuctionEnded, AuctionStarted, Refused, Trade
from exchange.core.reasons import Reason
from exchange.core.terms import Side
from exchange.simulation.replay.book_model import BookModel
from exchange.simulation.setup import MarketRequest, prepare
from exchange.simulation.simulation import Simulation
from exchange.storage.branch import branch
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.text.wording import why_text
from tests.chance import random_command, random_ruling
from tests.commands import rows
from tests.drills import DATA, LONG, moment, needs_data, text, units
from tests.exchange.products.markets import random_derivative
from tests.replays import DAY, Desk, profit_file

TRADES = DATA / "trades"


def walk(seed, count=400, price=2000, start=10 * HOUR, tick=1, scale=100, lot=100):
    """Rows of a random day, with a few jumps and several trades to some seconds."""
    draw, time, found = Random(seed), start, []
    for _ in range(count):
        time += draw.choice((0, 0, 1, 20, 150)) * SECOND
        price = max(tick, price + tick * draw.choice((-1, -1, 0, 0, 0, 1, 1, draw.randint(-30, 30))))
        kind = draw.choice(("buy", "sell", "buy", "sell", "rlp"))
        found.append(f"{clock_text(time)} {kind} {price / scale:.2f} {lot * draw.randint(1, 30)}")
    return found


def played(path, days=1):
    setup = prepare(MarketRequest(trades=(path,), days=days))[0]
    simulation = Simulation.start(setup)
    simulation.run_until(at(setup.scenario.replayed.dates[days - 1], dt.time(23)))
    activity = simulation.take()
    return [each for each in activity.events if isinstance(each, Trade)], activity, simulation.exchange


def lines_of(name, delimiter):
    with zipfile.ZipFile(TRADES / name) as archive:
        content = archive.read(archive.namelist()[0]).decode("latin-1")
    return list(csv.reader(io.StringIO(content), delimiter=delimiter))


def test_left_alone_the_tape_is_the_file_with_its_aggressors_and_brokers(tmp_path):
    given = walk(1)
    trades, _, exchange = played(profit_file(tmp_path, *given))
    kinds = {Side.BUY: "buy", Side.SELL: "sell", None: "rlp"}
    assert [
        f"{clock_text(each.time)} {kinds[each.aggressor]} {text(each.price)} {each.quantity}"
        for each in trades
    ] == given
    brokers = {
        tuple(exchange.accounts[name].broker for name in (t.buy_account, t.sell_account)) for t in trades
    }
    assert brokers == {("85 - BTG", "3 - XP")}


@needs_data
@pytest.mark.parametrize(
    ("name", "days", "count", "calls"), [("bova11_2.zip", 4, 62_769, 8), ("20160913_dol.zip", 2, 91_137, 2)]
)
def test_the_vendors_samples_replay_to_the_same_prints(name, days, count, calls):
    """The last day alone, unless the run is long."""
    expected = [
        (dt.datetime.strptime(time, "%d/%m/%Y %H:%M:%S"), Decimal(price.replace(",", ".")), int(quantity))
        for time, kind, price, quantity in filter(None, lines_of(name, "\t")[1:])
        if kind == "TRADE"
    ]
    assert len(expected) == count
    trades, activity, _ = played(TRADES / name, days if LONG else 1)
    expected.sort(key=lambda each: each[0])
    expected = [each for each in expected if LONG or each[0].date() == expected[-1][0].date()]
    assert [(to_datetime(each.time), Decimal(text(each.price)), each.quantity) for each in trades] == expected
    fixed = [each for each in activity.events if isinstance(each, AuctionEnded) and each.price]
    assert len(fixed) == (calls if LONG else calls // days)


@needs_data
def test_b3s_day_of_options_replays_with_its_aggressors_and_brokers():
    lines = [each for each in lines_of("NEG_OPCOES_20151126.zip", ";") if len(each) > 17 and each[6] == "1"]
    sides = {("1", "2"): Side.BUY, ("2", "1"): Side.SELL}
    expected = [
        (row[1].strip(), row[5], Decimal(row[3]), int(row[4]), sides.get((row[10], row[14])),
         str(int(row[16])), str(int(row[17])))
        for row in lines
    ]  # fmt: skip
    trades, _, exchange = played(TRADES / "NEG_OPCOES_20151126.zip")
    found = [
        (each.symbol, to_datetime(each.time).time().isoformat("milliseconds"), Decimal(text(each.price)),
         each.quantity, each.aggressor, exchange.accounts[each.buy_account].broker,
         exchange.accounts[each.sell_account].broker)
        for each in trades
    ]  # fmt: skip
    assert sorted(found, key=lambda each: each[:2]) == sorted(expected, key=lambda each: each[:2])


@pytest.mark.parametrize("price", [2000, 12])
def test_giving_only_the_ends_of_the_book_changes_nothing(tmp_path, monkeypatch, price):
    path, changes = profit_file(tmp_path, *walk(2, price=price)), BookModel.changes
    quick = msgspec.json.encode(played(path)[1].crowd_commands)
    monkeypatch.setattr(BookModel, "changes", lambda self, *side: self.forget_shown() or changes(self, *side))
    assert msgspec.json.encode(played(path)[1].crowd_commands) == quick


def test_a_strategy_knows_nothing_of_a_later_print(tmp_path):
    """Two days that differ only after noon look the same until noon, book, history and close included."""

    class Watcher(Strategy):
        def on_start(self):
            self.log(self.securities[self.symbol])

        def on_trade(self, trade):
            assert trade.time + dt.timedelta(milliseconds=5) == self.now
            self.log((trade, self.book(), self.history(count=2)))

    def seen(*later):
        path = profit_file(tmp_path, *(each for each in walk(3) if each < "12"), *later)
        result = backtest(Watcher, Market(trades=path, until="12:00"))
        assert result.error is None
        return result.log

    up, down = seen("12:00:00 buy 25.00 100", "15:00:00 buy 30.00 900"), seen("12:00:00 sell 11.00 5000")
    assert up == down
    assert len(up) > 150


def test_one_mini_index_contract_gaining_100_points_makes_20_reais(tmp_path):
    day = (
        "09:00:00 buy 128000 5",
        "09:01:00 sell 127900 5",
        "09:02:00 buy 128200 5",
        "18:00:00 buy 128200 5",
    )
    desk = Desk(profit_file(tmp_path, *day, symbol="WINJ26")).at("09:00:30")
    assert (text(desk.listing.instrument.tick), desk.listing.instrument.expiry) == (
        "5.00",
        dt.date(2026, 4, 15),
    )
    bought = desk.order("buy", 1, "127950")
    sold = desk.at("09:01:30").order("sell", 1, "128050")
    desk.at("09:02:30")
    assert desk.fills(bought) + desk.fills(sold) == [
        ("09:01:00", "127950.00", 1),
        ("09:02:00", "128050.00", 1),
    ]
    account = desk.exchange.accounts[desk.account]
    assert text(desk.exchange.clearing.clearinghouse.booked_profit(account) + account.costs) == "20.00"


def test_a_contract_that_expires_on_a_day_without_a_recording_is_still_settled(tmp_path):
    before, after = dt.date(2026, 4, 14), dt.date(2026, 4, 17)
    files = [
        profit_file(tmp_path, "09:00:00 buy 128000 5", "18:00:00 buy 128000 5", symbol="WINFUT", date=before),
        profit_file(tmp_path, "09:00:00 buy 131000 5", "18:00:00 buy 131000 5", symbol="WINFUT", date=after),
    ]
    desk = Desk(*files, days=2).at("09:30")
    desk.order("buy", 1, "128000")
    desk.at("09:30", after)
    assert desk.exchange.code_of("WINFUT") == "WINM26"
    assert text(desk.exchange.listings["WINM26"].quote.last) == "131000.00"
    assert not any(each.quantity for each in desk.exchange.accounts[desk.account].positions.values())


@pytest.mark.parametrize(
    ("symbol", "date", "prices", "point"),
    [
        ("WINFUT", dt.date(2026, 4, 15), (131000, 128000, 128100), "0.20"),
        ("WDOFUT", dt.date(2026, 3, 31), (5300, 5200, 5210), "10"),
    ],
)
def test_an_expiring_contract_ends_at_its_last_print_and_not_at_a_price_known_earlier(
    tmp_path, symbol, date, prices, point
):
    fixed, paid, last = prices
    day = f"09:00:00 buy {fixed} 5", f"17:30:00 buy {paid} 5", f"17:50:00 buy {last} 5"
    desk = Desk(profit_file(tmp_path, *day, symbol=symbol, date=date)).at("17:40")
    assert desk.fills(desk.order("buy", 1, str(paid))) == [("17:40:00", f"{paid}.00", 1)]
    account = desk.at("23:00").exchange.accounts[desk.account]
    assert not any(each.quantity for each in account.positions.values())
    gain = desk.exchange.clearing.clearinghouse.booked_profit(account) + account.costs
    assert Decimal(text(gain)) == (last - paid) * Decimal(point)


def test_a_position_earns_nothing_after_the_recording_ends(tmp_path):
    day = "09:00:00 sell 128000 5", "17:00:00 sell 128000 5"
    desk = Desk(profit_file(tmp_path, *day, symbol="WINJ26", date=dt.date(2026, 4, 10))).at("12:00")
    desk.order("sell", 1, "128000")
    for date, held in ((dt.date(2026, 4, 14), -1), (dt.date(2026, 4, 16), 0)):
        account = desk.at("23:00", date).exchange.accounts[desk.account]
        assert sum(each.quantity for each in account.positions.values()) == held
        assert desk.exchange.clearing.clearinghouse.booked_profit(account) + account.costs == 0


def test_a_strategy_is_told_each_previous_close_that_the_recording_gives(tmp_path):
    days = {dt.date(2026, 4, 15): 128450, dt.date(2026, 4, 16): 129000}
    files = [
        profit_file(
            tmp_path, f"09:05:00 buy {price} 5", f"17:00:00 buy {price + 50} 5", symbol="WINFUT", date=date
        )
        for date, price in days.items()
    ]
    seen = []

    class Reader(Strategy):
        def on_start(self):
            self.daily("09:04:30", "before")
            self.daily("09:06", "after")

        def on_timer(self, name):
            seen.append((self.symbol, self.securities[self.symbol].previous_close))
            assert "WINM26" in repr(self.securities)

    assert backtest(Reader, Market(trades=files, date=min(days), days=2)).error is None
    assert seen == [("WINJ26", 130000), ("WINJ26", 128450), ("WINM26", 128500), ("WINM26", 128500)]


@pytest.mark.parametrize("has_earlier_day", [False, True])
@pytest.mark.parametrize(
    ("symbol", "underlying", "price"), [("WINJ26", "IBOV", 128450), ("WDOJ26", "USD", 5240)]
)
def test_the_underlying_of_an_unchanged_future_is_unchanged(
    tmp_path, symbol, underlying, price, has_earlier_day
):
    day = f"09:00:00 buy {price} 5", f"17:00:00 buy {price} 5"
    dates = [dt.date(2026, 3, 13)] * has_earlier_day + [DAY]
    desk = Desk(*(profit_file(tmp_path, *day, symbol=symbol, date=each) for each in dates)).at("12:00")
    spot = desk.exchange.futures._underlyings[underlying]
    # A night's interest at 15% a year is 0.06%.
    assert 1 <= spot.level / spot.close < 1.0007


def test_earlier_days_are_history_and_give_the_previous_close(tmp_path):
    first = profit_file(
        tmp_path, "11:00:01 buy 20.00 100", "11:00:30 buy 20.40 200", "11:00:59 sell 20.10 300"
    )
    second = profit_file(tmp_path, "11:00:00 buy 21.00 100", date=DAY + dt.timedelta(days=2))
    desk = Desk(first, second).at("09:00")
    assert text(desk.listing.instrument.close) == "20.10"
    (bar,) = desk.setup.history["TEST3"].unpacked()
    assert (bar["time"], bar["length"], bar["quantity"]) == (moment("11:00", DAY), MINUTE, 600)
    assert [text(int(bar[name])) for name in ("open", "high", "low", "close")] == [
        "20.00", "20.40", "20.00", "20.10",
    ]  # fmt: skip


def daily_bars(folder, symbol, close):
    days = "".join(f"2026-03-{day},{close},{close + 1},{close - 1},{close},90000\n" for day in (12, 13, 16))
    (path := folder / f"{symbol}.csv").write_text("Date,Open,High,Low,Close,Volume\n" + days)
    return path


def test_trades_and_bars_make_one_market_and_trades_win(tmp_path):
    bars = daily_bars(tmp_path, "TEST3", 19), daily_bars(tmp_path, "OTHR3", 40)
    desk = Desk(profit_file(tmp_path, "11:00:00 buy 20.00 100"), bars=bars).at("19:00")
    assert desk.tape == [("11:00:00", "20.00", 100)]
    assert text(desk.listing.instrument.close) == "19.00"
    assert len(desk.setup.history["TEST3"].unpacked()) == 2
    other = desk.exchange.listings["OTHR3"].quote
    assert [text(each) for each in (other.open, other.high, other.low, other.close)] == [
        "40.00", "41.00", "39.00", "40.00",
    ]  # fmt: skip


def test_files_that_share_no_day_are_refused_with_their_dates(tmp_path):
    trades = profit_file(tmp_path, "11:00:00 buy 20.00 100", date=dt.date(2026, 3, 18))
    with pytest.raises(InputError, match=r"from 2026-03-18 .* from 2026-03-12 to 2026-03-16"):
        Desk(trades, bars=(daily_bars(tmp_path, "OTHR3", 40),))


def test_the_command_line_replays_a_file_and_reports_its_trades(tmp_path):
    path = profit_file(tmp_path, "11:00:00 buy 20.00 100", "11:00:05 sell 19.50 300")
    (quote,) = rows("run", "--trades", path, "--save", tmp_path / "day.pregao")
    assert (quote["low"], quote["trades"], quote["quantity"]) == ("19.50", 2, 400)
    assert [each["quantity"] for each in rows("report", tmp_path / "day.pregao", "trades")] == [100, 300]


def books(exchange):
    return {
        symbol: [(each.id, each.price, each.remaining) for each in listing.orders()]
        for symbol, listing in exchange.listings.items()
    }


@pytest.mark.parametrize("seed", range(20 if LONG else 2))
def test_any_command_kill_and_rewind_leave_the_recording_whole(tmp_path, seed):
    """The files are gone before the day starts. A twin that never stops must agree throughout."""
    given = walk(seed, 300, start=10 * HOUR + MINUTE)
    files = (
        profit_file(tmp_path, "10:00:00 call 20.00 3000", *given, "17:00:00 call 20.50 900", symbol="PETR4"),
        profit_file(tmp_path, *walk(seed, 50, 12), symbol="PETR3"),
        profit_file(tmp_path, *walk(seed, 200, 128_000, 9 * HOUR, 5, 1, 1), symbol="WINJ26"),
    )
    setup = prepare(MarketRequest(trades=files))[0]
    for each in files:
        each.unlink()
    draw, path, seen, news = Random(seed), tmp_path / "s.pregao", {}, []
    session, twin = Session.create(setup, path), Session.create(setup)
    for number, time in enumerate(range(moment("08:50", DAY), moment("18:40", DAY), 97 * SECOND)):
        session.advance(time)
        twin.advance(time)
        exchange, kind = session.exchange, draw.random()
        make = random_ruling if kind < 0.15 else random_command
        command = (
            random_derivative(draw, exchange, f"d{number}") if kind > 0.8 else make(draw, number, exchange)
        )
        assert session.submit(command, acknowledged=False) == twin.submit(command, acknowledged=False)
        assert books(exchange) == seen.setdefault(time, books(twin.exchange))
        for listing in exchange.listings.values():
            bid, ask = listing.book.bids.best, listing.book.asks.best
            assert listing.auction or listing.side_book or bid is None or ask is None or bid < ask
        news += twin.drain_events()
        if draw.random() < 0.02:
            session.save()
            session.close() if draw.random() < 0.5 else session.file.close()
            session = Session.open(path)
    with session, twin:
        past = draw.choice(sorted(seen))
        assert books(Replay(session, past).exchange) == seen[past]
        with branch(session.file, past) as other:
            other.advance(moment("19:00", DAY))
            assert other.exchange.listings["PETR4"].quote.close == units("20.50")
    assert all("{" not in why_text(each.why) for each in news if isinstance(each, Refused))
    calls = {each.why.reason for each in news if isinstance(each, AuctionStarted) and each.symbol == "PETR4"}
    assert calls == {Reason.RECORDED_CALL}
    assert sum(not each.is_recorded for each in news if isinstance(each, Trade)) > 10


def test_a_session_stores_a_recording_once(tmp_path):
    def stored(count):
        desk = Desk(profit_file(tmp_path, *walk(1, 5), *["16:00:00 buy 20.00 100"] * count)).at("15:00")
        desk.session.checkpoint()
        sizes = (
            "SELECT max(length(state)) FROM checkpoints", "SELECT count(*) FROM recordings",
        )  # fmt: skip
        return [desk.session.file.connection.execute(each).fetchone()[0] for each in sizes]

    (small, once), (large, still_once) = stored(1), stored(5000)
    assert (once, still_once) == (1, 1)
    assert large < small + 20


def test_the_usual_account_may_trade_a_lot_of_the_full_dollar_contract(tmp_path):
    desk = Desk(profit_file(tmp_path, "09:00:00 buy 5250.0 5", symbol="DOLJ26")).at("09:01")
    assert desk.fills(desk.order("buy", 5, "5250")) == [("09:01:00", "5250.00", 5)]
