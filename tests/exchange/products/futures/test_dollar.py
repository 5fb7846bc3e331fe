"""DOL and WDO: their codes, the PTAX, and one position worked out by hand from entry to expiry."""

import datetime as dt
from decimal import Decimal

import pytest

from exchange.core.commands import NewOrder
from exchange.core.errors import InputError
from exchange.core.events import Adjusted, SettlementPriced
from exchange.core.reasons import Reason
from exchange.core.terms import Basis, Side
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import Ptax
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.commands import call, rows, write
from tests.drills import DATA, account, check_conservation, moment, needs_data, text, units
from tests.exchange.products.markets import minis

FRIDAY = dt.date(2026, 3, 27)


def ptax(**rates):
    return tuple(Ptax(dt.date(2026, 3, int(day[1:])), Decimal(rate)) for day, rate in rates.items())


def adjusted(drill, name):
    return [text(each.amount) for each in drill.events if isinstance(each, Adjusted) and each.account == name]


def test_a_trade_in_wdo_its_daily_settlements_its_fees_and_its_expiry_match_a_hand_calculation():
    rates = ptax(d26="5.2000", d27="5.2500", d30="5.3000", d31="5.2837")
    drill = minis("10:30", "WDOJ26", FRIDAY, rates, accounts=(account("ANA", cash="20000"),))
    ana = drill.exchange.accounts["ANA"]

    # On Friday she buys 3 at 5,210.0 and sells 1 at 5,215.5, and the day's last trade is at 5,230.0.
    drill.trade_at("5210.0", 3, buyer="ANA").trade_at("5215.5", 1, seller="ANA").trade_at("5230.0", 1)
    drill.at("19:00")
    # A point is R$10: 1 × 5.5 × 10 on the day trade, and 2 × 20 × 10 on what she keeps, is R$455.
    # At Thursday's 5.20, the day trade's two sides cost 2 × US$0.20 = R$2.08, and the other two contracts
    # 2 × US$0.24 = R$2.496, or R$2.50.
    assert (adjusted(drill, "ANA"), text(ana.costs), text(ana.cash)) == (["455.00"], "4.58", "20450.42")
    assert text(ana.settled) == "20000.00"

    # On Monday that is paid. She sells 1 at 5,260.0, and the last trade is at 5,249.5.
    drill.next_day("10:30")
    assert text(ana.settled) == "20450.42"
    drill.trade_at("5260.0", 1, seller="ANA").trade_at("5249.5", 1).at("19:00")
    # 1 × 30 × 10 and 1 × 19.5 × 10 is R$495. At Friday's 5.25, US$0.24 is R$1.26.
    assert (adjusted(drill, "ANA")[1:], text(ana.costs)) == (["495.00"], "5.84")

    # Tuesday the 31st is its last session. It closes at that day's PTAX, whatever it traded at.
    drill.next_day("15:00").trade_at("5290.0", 1).at("19:00")
    final = next(each for each in drill.of(SettlementPriced) if each.symbol == "WDOJ26")
    assert (text(final.price), final.basis) == ("5283.70", Basis.FINAL)
    # 1 × (5,283.7 − 5,249.5) × 10 is R$342.
    assert adjusted(drill, "ANA")[2:] == ["342.00"]
    assert Reason.FUTURE_EXPIRED_AT_PTAX in drill.notices

    # It expires on 1 April. In all, (5.5 + 50 + 73.7) × 10 is R$1,292, less R$5.84 of fees.
    drill.next_day()
    assert "WDOJ26" not in drill.exchange.listings
    assert (drill.position("ANA"), text(ana.settled)) == ((0, "1292.00"), "21286.16")
    check_conservation(drill.exchange, units("20000"))


def test_without_a_file_the_ptax_is_the_mean_of_the_future_at_the_four_surveys():
    drill = minis("09:30", "WDOJ26", dt.date(2026, 3, 31))
    for time, price in (("09:59", "5240"), ("10:59", "5250"), ("11:59", "5262.5"), ("12:59", "5270")):
        drill.at(time).trade_at(price, 1, buyer="ANA")
        # The next month moves with it. It has no carry here, since both currencies earn the same.
        drill.trade_at(price, 1, symbol="WDOK26")
    drill.at("13:01").trade_at("5300", 1).at("19:00")
    # The mean is 5.255625 reais a dollar, and the central bank gives four decimals.
    assert [text(each.price) for each in drill.of(SettlementPriced) if each.basis is Basis.FINAL] == [
        "5255.60"
    ] * 2
    # She paid 21,022.5 for four, which are worth 21,022.4.
    assert adjusted(drill, "ANA") == ["-1.00"]


@pytest.mark.parametrize(
    ("symbol", "lot", "tick", "point", "last_day", "expiry", "closes"),
    [
        ("WINJ26", 1, "5.00", "0.20", "2026-04-15", "2026-04-15", "18:25"),
        ("INDJ26", 5, "5.00", "1.00", "2026-04-15", "2026-04-15", "18:25"),
        ("WDOJ26", 1, "0.50", "10.00", "2026-03-31", "2026-04-01", "18:30"),
        # 1 May is a holiday, and a Friday.
        ("DOLK26", 5, "0.50", "50.00", "2026-04-30", "2026-05-04", "18:30"),
    ],
)
def test_each_contract_has_b3s_terms(symbol, lot, tick, point, last_day, expiry, closes):
    listing = minis(symbol=symbol).listing
    each, date = listing.instrument, listing.timetable.date
    assert (each.lot, text(each.tick), text(each.value(units(1), 1))) == (lot, tick, point)
    assert (str(each.last_day), str(each.expiry)) == (last_day, expiry)
    assert listing.timetable.continuous_hours() == (moment("09:00", date), moment(closes, date))


def test_a_users_rulebook_adds_a_contract_with_no_code(tmp_path):
    rules = write(
        tmp_path,
        "micro.toml",
        'format = 1\nextends = "b3-2026"\n[futures.contracts.MDO]\nunderlying = "USD"\n'
        'point = { reais = 2.5, clause = "mine" }\nlots = { round_lot = 2, tick = 1, clause = "mine" }\n'
        'fees = { usual = 0.07, day_trade = 0.05, clause = "mine" }\n',
    )
    drill = minis(symbol="MDOFUT", rulebook=str(rules)).trade_at("5250", 2, buyer="ANA")
    drill.trade_at("5254", 2).at("19:00")
    assert (adjusted(drill, "ANA"), text(drill.exchange.accounts["ANA"].costs)) == (["20.00"], "0.14")


def test_a_rulebook_of_the_first_release_keeps_its_months_its_mini_and_its_percentages(tmp_path):
    rules = write(
        tmp_path,
        "old.toml",
        'format = 1\nextends = "b3-2026"\n[futures]\nindex.maturities = 1\n'
        'mini = { round_lot = 2, tick = 10, factor = 4, clause = "mine" }\n'
        '[clearing.fees]\nindex_futures = { trading = 0.01, settlement = 0, clause = "mine" }\n',
    )
    drill = minis(rulebook=str(rules)).trade_at("160000", 2, buyer="ANA").at("19:00")
    assert [each for each in drill.exchange.listings if each.startswith("WIN")] == ["WINJ26"]
    # Two contracts at R$0.25 a point are worth R$80,000, of which 0.01% is R$8.
    assert text(drill.exchange.accounts["ANA"].costs) == "8.00"


def test_the_reports_value_a_dollar_future_at_its_point(tmp_path):
    session = Session.create(minis().setup, path := tmp_path / "day.pregao")
    session.advance(moment("10:00", session.exchange.venue.date))
    for name, side in (("ANA", Side.BUY), ("BETO", Side.SELL)):
        session.submit(NewOrder(name, name, "WDOFUT", side, 2, units("5251.5")))
    session.advance(moment("19:00", session.exchange.venue.date))
    session.close()
    (fee,) = rows("report", path, "fees", "--account", "ANA")
    assert (fee["schedule"], fee["value"], fee["total"]) == ("per-contract", "105000.00", "2.52")
    assert "105,030.00" in call("report", path, "note", "--account", "ANA").output
    (line,) = (each for each in call("report", path, "bdi").output.splitlines() if "WDOJ26" in each)
    assert line.count("5,251.50") == 6  # the open, low, high, average, close and settlement
    assert [row["expiry"] for row in rows("report", path, "futures", "--symbol", "WDOFUT")] == ["2026-04-01"]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("[dollar]\nfutures = true", "need the dollar's rate"),
        ('[dollar]\nfutures = true\ncontracts = ["WIN"]', "line 4.*unknown value"),
        ("[dollar]\nfutures = true\nmaturities = 0", "maturities must be from 1 to 12"),
        ("[ibrx_50]\nfutures = true", "no future on IBrX-50"),
    ],
)
def test_a_scenario_is_told_what_its_futures_lack(tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        prepare(MarketRequest(write(tmp_path, "bad.toml", f"format = 1\n{table}\n")))


def futures_of(**request):
    listings = Exchange(prepare(MarketRequest(**request))[0].market()).listings
    return sorted(symbol for symbol, each in listings.items() if each.instrument.contract), len(listings)


def test_the_built_in_markets_list_their_contracts():
    assert futures_of(scenario="minis") == (["WDOJ26", "WINJ26"], 2)
    assert {"WINJ26", "INDJ26", "WDOJ26", "DOLJ26"} < set(futures_of(scenario="b3-2026")[0])
    assert {"WINJ14", "INDJ14", "WDOJ14", "DOLJ14"} < set(futures_of()[0])


@needs_data
def test_a_real_day_does_not_take_the_dollar_of_2014():
    symbols, _ = futures_of(cotahist=min(DATA.glob("**/COTAHIST_D*")), symbols=("PETR4",))
    assert {symbol[:3] for symbol in symbols} == {"IND", "WIN"}
