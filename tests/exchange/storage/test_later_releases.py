"""A session outlives a new reason, a corrected rule and a changed crowd, even one that was killed."""

import datetime as dt
import shutil
import sqlite3
from contextlib import closing

import msgspec
import pytest

from exchange.core.clock import MINUTE
from exchange.core.commands import NewOrder
from exchange.core.errors import InputError
from exchange.core.reasons import Reason
from exchange.core.rulings import Halt
from exchange.core.seats import Seat
from exchange.core.terms import BUY
from exchange.reports.session_reports import REPORTS
from exchange.rules.editions import load_rulebook
from exchange.simulation.crowd import paths, takers
from exchange.simulation.crowd.real_days import Path
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage import checkpoints, journal
from exchange.storage.branch import branch
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.venue.trading import checks
from tests.commands import LIVELY, QUIET, ROOT, call, complaint, rows, write
from tests.drills import EDITIONS, check_conservation, moment, setup_of


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(ROOT / "tests/released/format-1", tmp_path / "kept")


@pytest.fixture
def killed(kept):
    """Release 0.1.0 was killed at 10:26, five minutes after this session's last checkpoint."""
    return kept / "killed.pregao"


def facts(path):
    return {kind: rows("report", path, kind) for kind in REPORTS}


def check_money(exchange):
    check_conservation(exchange, sum(each.cash for each in exchange.market.accounts))


def stored(path, query, *values):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(query, values).fetchall()


def test_an_old_session_refuses_with_a_reason_that_its_rulebook_never_had(killed):
    assert b"not_in_role" not in killed.read_bytes()
    with Session.open(killed) as session:
        (refused,) = session.submit(Halt("h", "Because"), sender=Seat.trader("ANA"))
    assert (refused.why.reason, refused.why.clause) == (Reason.NOT_IN_ROLE, "29.1")
    assert rows("report", killed, "rejections")[-1]["reason"] == "not_in_role"


@pytest.mark.parametrize("edition", EDITIONS)
def test_what_a_stored_rulebook_lacks_comes_from_the_edition_that_it_extends(tmp_path, edition):
    own = write(
        tmp_path, "own.toml", f'extends = "{edition}"\nsize_limit = {{ percent = 1, clause = "9" }}\n'
    )
    path = tmp_path / "s.pregao"
    rows("run", write(tmp_path, "m.toml", QUIET), "--rulebook", own, "--until", "09:00", "--save", path)
    lacking = "'$.reasons.off_tick', '$.reasons.unknown_order', '$.halts', '$.bands.rejection'"
    stored(path, f"UPDATE session SET value = json_remove(value, {lacking}) WHERE key = 'rulebook'")
    with Session.open(path) as session:
        assert session.setup.rulebook == load_rulebook(own)


def test_a_killed_session_keeps_every_fact_under_a_new_rule_and_a_copy_goes_on(killed, monkeypatch):
    """The new rule refuses BIA's bid of 10:22, with a reason that 0.1.0 did not have."""
    before, files = facts(killed), [killed.read_bytes(), killed.with_suffix(".pregao-wal").read_bytes()]

    def corrected(listing, order, *more, usual=checks.check_new):
        is_far = order.account == "BIA" and order.price < 190_000
        return (
            listing.rulebook.why(Reason.NOT_OWN_ACCOUNT, account="BIA")
            if is_far
            else usual(listing, order, *more)
        )

    monkeypatch.setattr(checks, "check_new", corrected)
    message = complaint("run", killed)
    assert "other results from 10:22:00" in message and "--save" in message

    copy = killed.with_name("copy.pregao")
    result = call("run", killed, "--save", copy, "--until", "10:45")
    assert (result.exit_code, "leaves out all that came from then on" in result.stderr) == (0, True)
    assert [killed.read_bytes(), killed.with_suffix(".pregao-wal").read_bytes()] == files
    assert facts(killed) == before
    assert len(before["trades"]) == 1552 and len(before["orders"]) == 6

    agreed = [row for row in before["trades"] if row["time"] < "2014-03-10T10:22"]
    trades = rows("report", copy, "trades")
    assert (trades[: len(agreed)], len(trades) > len(agreed) > 1402) == (agreed, True)
    # The row booked for 10:24 still runs. The orders of 10:22 and later stay in the original alone.
    assert [(row["id"], row["status"]) for row in rows("report", copy, "orders")] == [("early", "cancelled")]
    with Session.open(copy) as session:
        check_money(session.exchange)


@pytest.mark.parametrize(("place", "agrees"), [(slice(-2, None), True), (slice(3, 4), False)])
def test_a_field_that_an_event_gained_since_is_no_difference(tmp_path, place, agrees):
    """The stored event loses its last two fields, of which `display` was set, or one from its middle."""
    session = Session.create(setup_of(), path := tmp_path / "s.pregao")
    session.advance(moment("11:01"))
    session.submit(NewOrder("iceberg", "ME", "PETR4", BUY, 5000, 199_000, display=1000))
    session.file.close()
    ((number, packed),) = stored(path, "SELECT number, events FROM batches ORDER BY number DESC LIMIT 1")
    del (events := msgspec.msgpack.decode(journal.unpacked(packed)))[-1][place]
    stored(path, "UPDATE batches SET events = ? WHERE number = ?", journal.packed(events), number)
    assert call("run", path, "--until", "11:02").exit_code == (0 if agrees else 2)


def test_a_rewind_says_from_when_a_new_rule_plays_the_day_differently(kept, monkeypatch):
    with Session.open(kept / "day.pregao") as session:
        assert Replay(session, moment("10:11")).differs is None
        usual = checks.check_new
        monkeypatch.setattr(
            checks,
            "check_new",
            lambda at, new, *more: None if new.id == "too-large" else usual(at, new, *more),
        )
        assert Replay(session, moment("10:11")).differs == moment("10:06")


@pytest.fixture(params=["its memory", "its behaviour"])
def change_the_crowd(request, monkeypatch):
    """The new crowd keeps another pace, and holds that the stocks are worth a twentieth more."""

    def change():
        usual = paths.Paths.of
        monkeypatch.setattr(paths.Paths, "of", lambda *given: Path(1.05 * usual(*given).prices))
        monkeypatch.setattr(takers, "_LONGEST_GAP", 100)
        if request.param == "its memory":
            monkeypatch.setattr(checkpoints, "CROWD_VERSION", checkpoints.CROWD_VERSION + 1)

    return change


def books(exchange):
    return {name: (order.symbol, order.limit, order.remaining) for name, order in exchange.orders.items()}


def test_a_changed_crowd_takes_a_killed_session_over_at_its_books_and_prices(tmp_path, change_the_crowd):
    path = tmp_path / "s.pregao"
    session = Session.create(prepare(MarketRequest(write(tmp_path, "m.toml", LIVELY)))[0], path)
    session.advance(moment("11:07"))
    session.submit(NewOrder("mine", "ME", "PETR4", BUY, 100, 150_000))
    left, price = books(session.exchange), session.exchange.listings["PETR4"].quote.last
    session.file.close()
    before = rows("report", path, "trades")

    change_the_crowd()
    with Session.open(path) as session:
        exchange, listing = session.exchange, session.exchange.listings["PETR4"]
        assert (session.recovered, exchange.now, books(exchange)) == (True, moment("11:07"), left)
        assert books(Replay(session, moment("11:07")).exchange) == left
        prices = []
        for minute in range(1, 11):
            session.advance(moment("11:07") + minute * MINUTE)
            assert listing.book.bids.best and listing.book.asks.best and listing.auction is None
            prices.append(listing.quote.last)
        assert all(abs(each / price - 1) < 0.015 for each in prices)
        assert exchange.orders.keys() & left.keys() == {"mine"}
        session.advance(session.end)
        check_money(exchange)
    later = rows("report", path, "trades")
    assert (later[: len(before)], len(later) > 2 * len(before)) == (before, True)
    names = [(row["id"], row["side"]) for row in rows("report", path, "orders", "--crowd")]
    assert len(names) == len(set(names))


@pytest.mark.parametrize("name", ["killed.pregao", "midday.pregao", "drill.pregao"])
def test_a_released_session_goes_on_rewinds_and_branches_with_another_crowd(kept, name, change_the_crowd):
    change_the_crowd()
    before = rows("report", kept / name, "trades")
    with Session.open(kept / name) as session:
        now = session.exchange.now
        past = Replay(session, now - 3 * MINUTE)
        with branch(session.file, now - 3 * MINUTE) as second:
            assert books(second.exchange) == books(past.exchange)
            second.advance(now)
        past.advance(now)
        assert (past.differs, books(past.exchange)) == (None, books(session.exchange))
        session.drain_events()
        session.advance(now + 20 * MINUTE)
        check_money(session.exchange)
    assert rows("report", kept / name, "trades")[: len(before)] == before


def test_the_banks_of_another_version_go_on_dealing_at_the_mark(tmp_path, monkeypatch):
    path = tmp_path / "fx.pregao"
    rows("run", "fx-desk", "--until", "09:40", "--save", path)
    monkeypatch.setattr(checkpoints, "CROWD_VERSION", checkpoints.CROWD_VERSION + 1)
    rows("run", path, "--until", "10:00")
    query = "SELECT rate FROM fx_deals WHERE venue = 'book' AND time {} ? ORDER BY number"
    earlier, later = (
        stored(path, query.format(sign), moment("09:40", dt.date(2024, 5, 6))) for sign in ("<=", ">")
    )
    assert len(later) > 5 and abs(later[0][0] / earlier[-1][0] - 1) < 0.002


def test_reading_an_old_session_leaves_its_format_and_writing_migrates_it(kept):
    path = kept / "day.pregao"
    rows("run", path, "--until", "10:13", "--save", kept / "copy.pregao")
    assert stored(path, "PRAGMA user_version") == [(1,)]
    rows("run", path, "--until", "10:13")
    assert stored(path, "PRAGMA user_version") == [(2,)]
    assert stored(path, "SELECT DISTINCT format FROM checkpoints ORDER BY number") == [(1,), (2,)]
    assert facts(path) == facts(kept / "copy.pregao")


def edit_last_checkpoint(path, edit):
    ((number, packed),) = stored(path, "SELECT number, state FROM checkpoints ORDER BY number DESC LIMIT 1")
    edit(state := msgspec.msgpack.decode(journal.unpacked(packed)))
    stored(path, "UPDATE checkpoints SET state = ? WHERE number = ?", journal.packed(state), number)


def test_an_unknown_stored_field_is_an_error_that_names_it(kept):
    path = kept / "day.pregao"
    edit_last_checkpoint(path, lambda state: state["exchange"]["floor"]["listings"][0].update(last_traded=1))
    before = path.read_bytes()
    assert "last_traded" in complaint("run", path)
    assert path.read_bytes() == before


def test_a_checkpoint_of_a_newer_format_is_refused_by_name(kept):
    rows("run", path := kept / "day.pregao", "--until", "10:13")
    stored(path, "UPDATE checkpoints SET format = ?", checkpoints.FORMAT + 1)
    with pytest.raises(InputError, match=f"format {checkpoints.FORMAT + 1} comes from a newer release"):
        Session.open(path)
