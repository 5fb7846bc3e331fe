"""Nothing that a trader's seat is given holds a secret, and all of it can cross a socket."""

import datetime as dt
import re
from array import array
from copy import copy
from decimal import Decimal
from random import Random
from typing import get_args

import msgspec
import pytest
from msgspec import inspect
from msgspec.structs import asdict, replace

from exchange.core import events
from exchange.core.commands import Amend, Cancel, Command, Enrol, NewOrder
from exchange.core.fx_terms import DealVenue
from exchange.core.instruments import Leg
from exchange.core.reasons import Reason
from exchange.core.rulings import Halt, PublishNews
from exchange.core.seats import LOCAL_USER, Seat
from exchange.core.terms import BUY, SELL, ForwardKind, OrderType
from exchange.simulation.scenario.scenario import IndexSettings, RateSettings
from exchange.storage.session import Session
from exchange.views import accounts, derivatives, fx, makers, market, orders, performance, risk
from exchange.views.build.sight import BUILDERS
from exchange.views.build.viewer import Viewer
from exchange.views.pure import Template
from exchange.views.query import AccountQuery, AgentQuery, Query, View, view_type
from exchange.views.volatility import GetVolatility
from tests.chance import random_command, random_ruling
from tests.drills import DATE, account, moment, setup_of, stock, units
from tests.exchange.products.fx.clearinghouse import NAMES, bank, random_dollar_command, settings
from tests.exchange.products.markets import SERIES, random_derivative

ANA = Seat.trader("ANA")
SEED, CASH, HELD, ICEBERG, STOP, TRIGGER = 987_654_321, "76543210.12", 4_321_700, 98_700, 76_500, "7.77"
PLANTED = {SEED, units(CASH), HELD, ICEBERG, ICEBERG - 100, STOP, units(TRIGGER)}
# A crowd's account is its broker's name between these two marks, and its order ids begin with the first.
SECRET_TEXT = re.compile(rf"secret|~\w+/|~\w*\d|{SEED}", re.IGNORECASE)
PEOPLE = {"A": "ANA", "G": "LONER"} | {letter: f"secret-{letter}" for letter in "BCDEFH"}
BANKS = {name: "ANA" if name == "A" else f"Banco {name}" for name in NAMES}


def open_session(seed=SEED, cash=CASH, held=HELD, crowd=False, **more):
    others = [
        account(name, broker="Alfa" if name == "secret-B" else "Beta")
        for name in PEOPLE.values()
        if "secret" in name
    ]
    rich = account("secret-rich", broker="Beta", cash=cash, holdings={"VALE5": held})
    setup = setup_of(
        stock(index_member=True, futures=True, average_quantity=300_000),
        stock("VALE5", "15.00", average_quantity=100_000),
        crowd=crowd,
        seed=seed,
        accounts=(account("ANA", broker="Alfa", cash="90000000"), *others, rich),
        rates=RateSettings(dollar=Decimal(2)),
        series=SERIES,
        fx=replace(settings(), agents=tuple(map(bank, BANKS.values()))),
        **{"index": IndexSettings(futures=True)} | more,
    )
    return Session.create(setup)


def every_query(symbol, order_id, name="ANA"):
    """It holds at least one query of every kind, about that book, that order and that account."""
    draft = NewOrder("draft", "ANA", symbol, BUY, 5000, units("20.30"))
    return [
        market.GetMarket(), market.GetClock(), market.GetSecurities(), market.GetQuotes((symbol, "VALE5")),
        market.GetListing(symbol), market.GetBook(symbol), market.GetBook("VALE5", 50),
        market.GetOffers("VALE5", BUY, 50), market.GetOffers(symbol, SELL, 50),
        market.GetLastTrade("PETR4"), market.GetLastTrade("VALE5"),
        market.GetRunningAuctions(), market.GetCurves(symbol), market.GetCurves("VALE5"),
        market.GetDepthSamples("VALE5", 0), market.GetHistory("VALE5"),
        orders.GetOrders(name), orders.GetPlace(name, order_id, with_fill=True), orders.GetForecast(draft),
        orders.GetForecast(NewOrder("draft", "ANA", "VALE5", SELL, 1000, units("14.90"))),
        orders.GetBroker(name),
        accounts.GetAccounts(), accounts.GetHoldings(name), accounts.GetProfit(name),
        accounts.GetAccount(name), accounts.GetSettlement(name), accounts.GetStatement(name),
        accounts.GetLimits(name), accounts.GetMargin(name), accounts.GetAccruals(name),
        accounts.GetPenalties(), performance.GetPerformance(name),
        *(accounts.GetDocument(name, kind, DATE, "csv") for kind in ("bdi", "note", "ana", "compliance")),
        accounts.GetDocument(name, "performance", DATE, "csv"),
        derivatives.GetModels(("PETRD20",)), derivatives.GetSpot("PETR4"), derivatives.GetUnderlyings(),
        derivatives.GetChain("PETR4"), derivatives.GetOpenInterest(), GetVolatility("PETR4"),
        derivatives.GetTemplate(Template.STRADDLE, "PETR4", dt.date(2014, 4, 22)),
        derivatives.GetCombination((Leg("PETRD19", 1), Leg("PETRD20", -1))), derivatives.GetFutures("PETR4"),
        derivatives.GetRollovers(), derivatives.GetForwardRates(), derivatives.GetForwards(name),
        derivatives.GetUsualForward("PETR4", ForwardKind.COMMON, 30),
        risk.GetRisk(name, (Leg("PETRD20", 100),)), risk.GetExplanation(name),
        risk.GetScenarios(name, "PETR4", (-0.1, 0.1), (0.0,), 1, (Leg("PETRD20", 100),)),
        risk.GetDraftMargin(name, (Leg("PETRD20", -100),)),
        makers.GetProgramme(), makers.GetContract(name, with_timelines=True), makers.GetDanger(name),
        makers.GetTender(name, Decimal(40), Decimal(120)), makers.GetMarkOuts(name),
        fx.GetFx(), fx.GetFxBook(2, 30), fx.GetFxOrders(name), fx.GetFxDeals(), fx.GetAgent(name),
        fx.GetFxStops(name), fx.GetFxForecast(name, BUY, 1_000_000, units("5"), 2),
    ]  # fmt: skip


def leaves(value):
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list | tuple):
        for each in value:
            yield from leaves(each)
    else:
        yield value


def secrets_in(value, kind):
    """Also checks that the value comes back from its encoding as it was."""
    wire = msgspec.msgpack.encode(value)
    assert msgspec.msgpack.encode(msgspec.msgpack.decode(wire, type=kind)) == wire
    found = list(leaves(msgspec.msgpack.decode(wire)))
    if isinstance(value, market.DepthSamplesView):
        found = [abs(each) for part in (value.prices, value.quantities) for each in array("q", part)]
    if isinstance(value, market.HistoryView):
        found = [value.name, *(each for bar in value.bars.unpacked().tolist() for each in bar)]
    texts = (
        each.decode() if isinstance(each, bytes) else each for each in found if isinstance(each, str | bytes)
    )
    return PLANTED.intersection(found) | {match[0] for each in texts if (match := SECRET_TEXT.search(each))}


def plant(session):
    for order in (
        NewOrder("secret-iceberg", "secret-rich", "VALE5", BUY, ICEBERG, units("11.00"), display=100),
        NewOrder(
            "secret-stop",
            "secret-rich",
            "VALE5",
            SELL,
            STOP,
            units(TRIGGER),
            OrderType.STOP,
            trigger=units(TRIGGER),
        ),
    ):
        assert type(session.submit(order)[0]) is events.Accepted


def random_step(draw, number, exchange):
    """Returns a command of any market, with its accounts renamed. Only those of ANA have a public id."""
    source, names = draw.random(), PEOPLE
    exchange = copy(exchange)  # Among hundreds of index options, two random orders would seldom meet.
    exchange.listings = {symbol: each for symbol, each in exchange.listings.items() if symbol[:4] != "IBOV"}
    if source < 0.25:
        kind, values = random_dollar_command(draw, exchange.fx, wild=False)
        command, names = kind("", *values), BANKS
    elif source < 0.55:
        command = random_command(draw, number, exchange)
    elif source < 0.9:
        command = random_derivative(draw, exchange, "")
    else:
        command = random_ruling(draw, number, exchange)
    fields = {
        key: names.get(each, each) if isinstance(each, str) else each for key, each in asdict(command).items()
    }
    if type(command).__name__ not in ("Cancel", "Amend"):
        fields["id"] = f"ANA:{number}" if "ANA" in fields.values() else f"secret{number}"
    if fields.get("account") == "ANA":  # What she types herself is no secret from her.
        fields = {key: "Beta" if SECRET_TEXT.search(str(each)) else each for key, each in fields.items()}
    return type(command)(**fields)


def play(seed, crowd, seat, steps):
    """Yields each thing that the seat is given, with its type and the query for it if it is a view."""
    draw = Random(seed)
    with open_session(crowd=crowd, index=IndexSettings(futures=True, options=not crowd)) as session:
        exchange, viewer, happened = session.exchange, Viewer(session.exchange, seat, session), []
        session.listeners.append(happened.extend)
        session.advance(moment("09:59" if crowd else "10:20"))
        session.submit(Enrol("contract", "ANA", 50, 150))
        session.submit(Enrol("secret-contract", "secret-B", 50, 150))
        session.advance(moment("10:21" if not crowd else "10:06"))
        plant(session)
        for side, name in ((BUY, "secret-B"), (SELL, "secret-C")):  # Chance may bring no trade.
            session.submit(NewOrder(f"{name}-first", name, "VALE5", side, 100, units("15.00")))
        session.submit(PublishNews("secret-news", "Oil is found", Decimal(3), "PETR4"))
        for number in range(steps):
            session.advance(exchange.now + draw.randrange(2_000 if crowd else 30_000))
            command = random_step(draw, number, exchange)
            # Moved into an auction's crossing, the iceberg would count in the imbalance, as the manual says.
            if isinstance(command, Halt) or (isinstance(command, Amend) and command.id == "secret-iceberg"):
                continue
            if getattr(command, "account", "") == "ANA":
                answer = viewer.answer(command, lambda each: session.submit(each, False, sender=seat))
                yield answer, orders.Answer, None
            else:
                session.submit(command, acknowledged=False)
            if number % 50 == 49:
                in_auction = [symbol for symbol, each in exchange.listings.items() if each.auction]
                own = next((each.id for each in exchange.orders.values() if each.account == "ANA"), "")
                for query in every_query(draw.choice(in_auction or ["PETR4"]), own):
                    yield viewer.build(query), view_type(type(query)) | None, query
        if not crowd:
            session.advance(moment("09:00", exchange.next_date))
        for event in viewer.events(happened):
            yield event, events.Event, None


@pytest.mark.parametrize(("seed", "crowd", "steps"), [(1, False, 600), (2, False, 600), (3, True, 200)])
def test_a_trader_is_given_no_secret(seed, crowd, steps):
    answered, kinds = set(), set()
    for value, kind, query in play(seed, crowd, ANA, steps):
        assert not secrets_in(value, kind), (query, value)
        answered |= {type(query)} if value is not None else set()
        kinds.add(type(value))
        match value:
            case events.NewsPublished():
                assert value.move == 0
            case events.AuctionEnded():
                assert value.depth == ()
            case events.Trade():
                assert (value.waited, value.behind) == (None, None)
            case events.FxMessage():
                assert value.concerns("ANA")
            case events.FxDealt(deal=deal) if deal.venue is DealVenue.BOOK:
                assert {deal.buyer, deal.seller, deal.proposer, *deal.awaits} <= {"", "ANA"}
            case events.FxDealt(deal=deal):
                assert "ANA" in (deal.buyer, deal.seller)
            case _ if kind is events.Event:
                assert getattr(value, "account", "") in ("", "ANA")
    assert {events.Trade, events.Refused, events.NewsPublished, events.FxDealt, orders.Answer} <= kinds
    assert crowd or answered >= set(BUILDERS), "every kind of view was looked at"


def test_a_view_that_is_kept_between_steps_is_the_one_that_would_be_built():
    draw, queries = Random(4), (market.GetMarket(), market.GetSecurities(), orders.GetOrders("ANA"))
    with open_session() as session:
        exchange, viewer = session.exchange, Viewer(session.exchange, ANA, session)
        for number in range(600):
            session.advance(max(exchange.now + draw.randrange(240_000), exchange.venue.start))
            session.submit(random_step(draw, number, exchange), acknowledged=False)
            viewer.forget(session.drain_events())
            assert [viewer.view(each) for each in queries] == [viewer.build(each) for each in queries]
            own = {each.id for each in exchange.orders.values() if each.account == "ANA"}
            assert {each.id for each in viewer.view(queries[-1])} == own
        assert exchange.venue.date > DATE


def test_the_search_finds_every_secret_that_the_official_may_see():
    found = set()
    for value, kind, _ in play(1, False, LOCAL_USER, 50):
        found |= secrets_in(value, kind)
    with open_session() as session:
        viewer = Viewer(session.exchange, LOCAL_USER, session)
        found |= secrets_in(viewer.build(accounts.GetAccount("secret-rich")), accounts.AccountView)
    assert found >= {"secret", units(CASH), HELD, ICEBERG, STOP, units(TRIGGER)}


def subclasses(kind):
    return {each for child in kind.__subclasses__() for each in (child, *subclasses(child))}


def test_every_kind_of_query_is_built_and_tried_here_and_can_be_sent():
    queries, kinds = every_query("PETR4", "1"), subclasses(Query) - {AccountQuery, AgentQuery}
    assert set(map(type, queries)) == kinds == set(BUILDERS)
    for query in queries:
        assert msgspec.msgpack.decode(msgspec.msgpack.encode(query), type=type(query)) == query
        assert isinstance(query, AccountQuery | AgentQuery) == ("account" in query.__struct_fields__)


@pytest.mark.parametrize("name", ["secret-rich", "Banco B", "nobody"])
def test_another_accounts_views_are_not_answered(name):
    with open_session() as session:
        session.advance(moment("10:30"))
        plant(session)
        viewer = Viewer(session.exchange, ANA, session)
        private = [each for each in every_query("VALE5", "secret-iceberg", name) if hasattr(each, "account")]
        assert [viewer.build(each) for each in private] == [None] * len(private)
        (refusal,) = viewer.build(orders.GetForecast(Cancel("secret-stop"))).events
        assert (refusal.why.reason, refusal.symbol) == (Reason.UNKNOWN_ORDER, "")


def all_that_is_seen(seat, time, seed, cash, held, hidden, stops, move):
    """An iceberg shows 100 at 14.90. A sale of 1,000 there would reach its hidden part, and the stops."""
    with open_session(seed, cash, held) as session:
        viewer, happened = Viewer(session.exchange, seat, session), []
        session.listeners.append(happened.extend)
        session.advance(moment("10:30"))
        session.submit(NewOrder("i", "secret-rich", "VALE5", BUY, 100 + hidden, units("14.90"), display=100))
        for number in range(stops):
            terms = (SELL, 300, units("14.80"), OrderType.STOP)
            session.submit(NewOrder(f"s{number}", "secret-C", "VALE5", *terms, trigger=units("14.90")))
        session.submit(PublishNews("n", "A rumour", Decimal(move), "PETR4"))
        session.submit(NewOrder("ANA:own", "ANA", "VALE5", BUY, 200, units("14.80")), sender=seat)
        if time != "10:31":
            session.submit(PublishNews("n", "Another", Decimal(move), "VALE5", minutes=5))
        session.advance(moment(time))
        session.save()
        # The tender's rivals are drawn from the seed, as the crowd's orders are, and a bid opens them.
        # So are the invented days before the first.
        drawn = (makers.GetTender, market.GetHistory)
        queries = [each for each in every_query("VALE5", "ANA:own") if type(each) not in drawn]
        seen = [viewer.build(query) for query in queries] + viewer.events(happened)
        return list(map(msgspec.msgpack.encode, seen))


@pytest.mark.parametrize("time", ["10:31", "10:33", "10:40"], ids=["continuous", "in auction", "after it"])
def test_two_markets_that_differ_only_in_their_secrets_look_the_same_to_a_trader(time):
    one, other = (time, 1, "1000000", 100, 100, 0, 2), (time, 2, "7000000", 900, 5000, 2, -9)
    assert all_that_is_seen(ANA, *one) == all_that_is_seen(ANA, *other)
    assert all_that_is_seen(LOCAL_USER, *one) != all_that_is_seen(LOCAL_USER, *other)


def test_brokers_stay_public_and_an_account_without_one_stands_as_its_own():
    with open_session() as session:
        session.advance(moment("10:30"))
        viewer = Viewer(session.exchange, ANA, session)
        for name in ("secret-C", "LONER", "ANA"):
            session.submit(NewOrder(f"{name}:1", name, "VALE5", BUY, 100, units("15.00")))
        assert [each.name for each in viewer.build(market.GetOffers("VALE5", BUY, 9))] == [
            "Beta",
            "LONER",
            "ANA",
        ]
        sale = session.submit(NewOrder("secret-B:1", "secret-B", "VALE5", SELL, 300, units("15.00")))
        assert [
            (each.buy_account, each.buy_order, each.sell_account, each.sell_order)
            for each in viewer.events(sale)
        ] == [
            ("Beta", "", "Alfa", ""),
            ("LONER", "", "Alfa", ""),
            ("ANA", "ANA:1", "Alfa", ""),
        ]


def test_a_refusal_without_an_account_is_for_its_sender_and_the_official():
    with open_session() as session:
        (refusal,) = session.submit(Cancel("gone"))
        trader, official = (Viewer(session.exchange, seat) for seat in (ANA, LOCAL_USER))
        assert (refusal.account, trader.event(refusal)) == ("", None)
        assert trader.event(refusal, as_sender=True) == official.event(refusal) == refusal


PINNED = """
    ExitChanged=10 Exposure=6 Explanation=10 Risk=4
    Accepted=13 Adjusted=6 Amended=12 AuctionEnded=8 AuctionExtended=6 AuctionStarted=5 Cancelled=7
    BookUpdated=2 Combination=3 Correction=4 DayEnded=1 DayStarted=1 Deal=13 Exercised=9 Expired=7 Forward=15
    ForwardChanged=4 ForwardTerms=3 FutureTerms=2 FxDayEnded=7 FxDealt=2 FxFined=8 FxLoss=8
    FxMessage=6 FxMoved=8 FxNetted=7 FxOrdered=6 FxStressed=7 IndexPublished=3 Instrument=25 Leg=2
    MarginAssessed=4 Measures=6 NewsPublished=4 Notified=4 OptionTerms=7 PackedBars=2 PhaseChanged=4
    Predicted=4 ReferencesPublished=3 Refused=5 Restarted=3 SettlementPriced=6 Stopped=4 TheoreticalChanged=5
    Trade=16 TradeCorrected=4 Triggered=6 Untriggered=6 Why=4
    Performance=14 RoundTrip=11 Subtotal=4
"""


def borrowed_fields(node, found):
    """Counts the fields of every record in a view or an event that is not itself a view."""
    if isinstance(node, inspect.StructType):
        if node.cls.__name__ in found or node.cls in get_args(Command) or "rules" in node.cls.__module__:
            return
        found[node.cls.__name__] = 0 if issubclass(node.cls, View) else len(node.fields)
        children = [field.type for field in node.fields]
    else:
        children = [
            getattr(node, name) for name in ("item_type", "key_type", "value_type") if hasattr(node, name)
        ]
        children += [*getattr(node, "types", ()), *getattr(node, "item_types", ())]
    for child in children:
        borrowed_fields(child, found)


def test_a_field_added_to_a_record_that_seats_share_with_the_engine_is_noticed():
    """Whoever changes a number here first decides, in `views/build`, whether a trader may see the field."""
    found = {}
    for kind in BUILDERS:
        borrowed_fields(inspect.type_info(view_type(kind)), found)
    assert {f"{name}={count}" for name, count in found.items() if count} == set(PINNED.split())
