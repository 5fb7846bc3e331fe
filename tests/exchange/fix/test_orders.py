import random
import re

import pytest

from exchange.core.commands import NewOrder
from exchange.core.rulings import CancelTrade, Suspend
from exchange.core.terms import BUY, SELL
from exchange.fix.gateway import Gateway
from exchange.fix.tables import FIELDS, MESSAGES, tags_in
from exchange.storage.session import Session
from tests.commands import FUNDED, call, rows, write
from tests.drills import OLD, moment, units
from tests.exchange.fix.clients import NOW, PASSWORD, Client, opened

STATE = (11, 41, 150, 39, 38, 14, 151, 6)


@pytest.fixture
def gateway(tmp_path):
    made = opened(tmp_path)
    yield made
    made.session.file.close()


def states(replies):
    return [each.of(*STATE) for each in replies]


def rival(gateway, side, quantity, price, **terms):
    name = f"r{gateway.session.exchange.state().last_order}"
    gateway.session.submit(NewOrder(name, f"RIVAL{side}", "PETR4", side, quantity, units(price), **terms))


def test_an_order_is_filled_replaced_and_cancelled_along_its_chain(gateway):
    rival(gateway, SELL, 100, "20.00")
    rival(gateway, SELL, 200, "20.03")
    client = Client(gateway)
    replies = client.order("a", 1, 1000, "20.03", "453=2|448=X|447=D|452=7|448=Y|447=D|452=54|5149=memo")
    assert states(replies) == [
        "a - 0 0 1000 0 1000 0",
        "a - F 1 1000 100 900 20",
        "a - F 1 1000 300 700 20.02",
    ]
    assert (replies[2].of(32, 31, 60), replies[2].all(448, 452)) == (
        "200 20.03 20140310-13:30:00.000",
        "X 7 Y 54",
    )
    change = "55=PETR4|54=1|40=2|44=20.01|38="
    assert states(client.send("G", f"11=b|41=a|{change}600")) == ["b a 5 1 600 300 300 20.02"]
    assert (
        client.send("G", f"11=c|41=a|{change}500")[0].of(35, 434, 39, 58)
        == "9 2 1 That order is now called b."
    )
    assert client.send("G", f"11=a|41=b|{change}500")[0].of(35, 102) == "9 6"
    rival(gateway, SELL, 100, "20.01")
    assert states(client.read()) == ["b - F 1 600 400 200 20.0175"]
    assert states(client.send("F", "11=c|41=b|55=PETR4|54=1")) == ["c b 4 4 600 400 0 20.0175"]
    assert client.send("F", "11=d|41=c|55=PETR4|54=1")[0].of(35, 434, 102, 39) == "9 1 0 4"
    assert states(client.send("H", "11=a|55=PETR4|54=1")) == ["c - I 4 600 400 0 20.0175"]
    assert client.order("b", 1, 100, 19)[0].of(150, 103) == "8 6"


def test_b3s_types_and_validities_reach_the_exchange(gateway, tmp_path):
    rival(gateway, SELL, 100, "20.05")
    client = Client(gateway)
    terms = [
        "40=K",
        "40=4|44=20.5|99=20.4",
        "40=1|59=7",
        *(f"40=2|44=19|{each}" for each in ("59=1", "59=3", "59=4", "59=6|432=20140312", "111=100")),
    ]
    ends = [
        client.send("D", f"11={place}|55=PETR4|54=1|38=300|{each}")[-1][39]
        for place, each in enumerate(terms)
    ]
    assert "".join(ends) == "10004400"
    gateway.session.save()
    orders = rows("report", tmp_path / "fix.pregao", "orders", "--account", "DESK1")
    assert [f"{each['type']} {each['validity']}" for each in orders] == [
        "market day",
        "stop day",
        "moc day",
        "limit gtc",
        "limit ioc",
        "limit fok",
        "limit gtd",
        "limit day",
    ]
    assert (orders[0]["id"], orders[0]["price"], orders[6]["expires"], orders[7]["display"]) == (
        "DESK1:0",
        "20.05",
        "2014-03-12",
        100,
    )


def test_an_order_for_the_auction_is_locked_and_the_refusal_cites_its_clause(tmp_path):
    gateway = opened(tmp_path, "09:50")
    rival(gateway, SELL, 200, "20.10")
    client = Client(gateway)
    assert client.send("D", "11=a|55=PETR4|54=1|38=300|40=1|59=A")[0].of(39, 59) == "0 A"
    assert "4.3.3" in client.send("F", "11=b|41=a|55=PETR4|54=1")[0][58]
    gateway.session.advance(moment("10:01"))
    assert states(client.read()) == ["a - F 1 300 200 100 20.1", "a - 4 4 300 200 0 20.1"]


def test_a_login_sees_and_touches_only_its_own_orders(gateway):
    mine, other = Client(gateway), Client(gateway, "DESK2")
    mine.order("a", 1, 100, 19)
    mine.order("b", 2, 100, 21)
    assert other.send("F", "11=x|41=a|37=DESK1:a|55=PETR4|54=1")[0].of(35, 102, 37) == "9 1 NONE"
    assert other.send("H", "11=a|37=DESK1:a|55=PETR4|54=1")[0].of(39, 103) == "8 5"
    assert other.send("q", "11=y|530=7")[0].of(35, 533) == "r 0"
    assert other.order("z", 1, 100, 19, "1=DESK1")[0].of(39, 103) == "8 15"
    assert states(other.order("a", 1, 100, 19)) == ["a - 0 0 100 0 100 0"]
    assert mine.read() == []
    assert [each.of(35, 11, 533) for each in mine.send("q", "11=y|530=1|55=PETR4|54=2")] == ["8 b -", "r y 1"]


def test_a_conveyor_crosses_two_clients_and_a_cancelled_trade_is_reported(gateway):
    for side in (SELL, BUY):
        rival(gateway, side, 5000, "20.00")
    client = Client(gateway, "AGENT")
    replies = client.send(
        "s", "548=x|549=1|550=0|552=2|54=2|11=s|1=C2|38=300|54=1|11=b|1=C1|38=300|55=PETR4|40=2|44=20"
    )
    assert [each.of(11, 1, 548, 39, 14) for each in replies] == [
        "b C1 x 0 0",
        "s C2 x 0 0",
        "b C1 x 2 300",
        "s C2 x 2 300",
    ]
    gateway.session.submit(CancelTrade("t", "2", "Keyed twice"))
    assert [each.of(11, 150, 19, 14, 151) for each in client.read()] == [
        f"b H {replies[2][17]} 0 0",
        f"s H {replies[3][17]} 0 0",
    ]


def allocate(client, shares, more=""):
    entries = "".join(f"|79={name}|80={quantity}" for name, quantity in shares.items())
    return client.send(
        "J",
        f"70=j|71=0|626=1|857=0|54=1|55=PETR4|53={sum(shares.values())}|6=0|75=20140310|{more}|78={len(shares)}{entries}",
    )[0]


def test_a_manager_allocates_at_the_average_price_and_no_more_than_it_bought(gateway):
    rival(gateway, SELL, 100, "20.00")
    rival(gateway, SELL, 400, "20.05")
    client, exchange = Client(gateway, "FUND"), gateway.session.exchange
    assert client.order("a", 1, 500, 21, "1=C1")[0][103] == "15"
    client.order("a", 1, 500, "20.05")
    assert [
        allocate(client, each)[87]
        for each in ({"C1": 600}, {"ANA": 100}, {"C1": 300}, {"C2": 300}, {"C2": 200})
    ] == list("11010")
    held = {name: exchange.accounts[name].positions["PETR4"] for name in ("FUND", "C1", "C2")}
    assert {name: (each.quantity, each.cost) for name, each in held.items()} == {
        "FUND": (0, 0),
        "C1": (300, units("6012")),
        "C2": (200, units("4008")),
    }
    gateway.session.advance(moment("10:00") + 4 * 86_400_000)
    assert [exchange.accounts[name].custody.get("PETR4", 0) for name in held] == [0, 300, 200]


@pytest.mark.parametrize(
    ("name", "text", "status"),
    [("HOME", "58=Error", "1"), ("DESK1", "", "1"), ("DESK1", "58=Wrong code keyed", "0")],
)
def test_other_ports_respecify_only_after_a_justified_error_and_300_never(gateway, name, text, status):
    rival(gateway, SELL, 100, "20.00")
    client = Client(gateway, name)
    client.order("a", 1, 100, 20)
    answer = allocate(client, {"C1": 100}, text)
    assert (answer[87], "7.3.1" in answer[58]) == (status, status == "1")


def test_in_2007_a_gateway_takes_limit_orders_only_and_changes_no_price(tmp_path):
    client = Client(opened(tmp_path, "12:00", OLD))
    client.order("a", 1, 300, 19)
    refused = [
        client.send("D", "11=b|55=PETR4|54=1|38=100|40=K"),
        client.order("b", 1, 1000, 19, "111=100"),
        client.send("G", "11=b|41=a|55=PETR4|54=1|38=300|40=2|44=19.5"),
    ]
    assert [each[0][58][-14:] for each in refused] == ["(clause 7.4.2)"] * 3
    assert client.send("G", "11=b|41=a|55=PETR4|54=1|38=200|40=2|44=19")[0].of(150, 151) == "5 200"


def test_fills_and_sequence_numbers_outlive_a_restart_and_a_run_without_the_gateway(gateway, tmp_path):
    Client(gateway).order("a", 1, 300, 20)
    gateway.session.close()
    with Session.open(tmp_path / "fix.pregao") as session:
        session.submit(NewOrder("r", "RIVAL", "PETR4", SELL, 100, units("20.00")))
    with Session.open(tmp_path / "fix.pregao") as session:
        again = Gateway(session, lambda: NOW)
        assert "too low" in Client(again).greeting[0][58]
        client = Client(again, sequence=3)
        assert client.greeting[0].of(35, 34) == "A 5"
        assert [each.of(35, 34, 43, 14, 36) for each in client.send("2", "7=3|16=0")] == [
            "8 3 Y 100 -",
            "4 4 Y - 6",
        ]
        assert states(client.send("F", "11=b|41=a|55=PETR4|54=1")) == ["b a 4 4 300 100 0 20"]


@pytest.mark.parametrize(("logon", "left"), [("", 2), ("35002=1", 1), ("35002=2", 2)])
def test_cancel_on_disconnect_takes_day_orders_if_it_is_asked_for(gateway, logon, left):
    client = Client(gateway, logon=logon)
    client.order("day", 1, 100, 19)
    client.order("gtc", 1, 100, 19, "59=1")
    client.connection.close(NOW, "lost")
    assert len(gateway.session.exchange.orders) == left


def test_a_wrong_password_moves_nothing_and_no_password_is_stored(gateway, tmp_path):
    for name, password in (("DESK1", "guess-1"), ("NOBODY", PASSWORD), ("DESK1", "")):
        client = Client(gateway, name, logon="141=Y", password=password or "x")
        assert (client.greeting[0].of(35, 58), client.connection.closed) == (
            "5 Unknown login or wrong password.",
            True,
        )
    assert Client(gateway).greeting[0].of(35, 34) == "A 1"
    gateway.session.close()
    stored = (tmp_path / "fix.pregao").read_bytes()
    assert not any(secret.encode() in stored for secret in (PASSWORD, "guess-1"))
    assert len({each.password_hash for each in gateway.logins.values()}) == 5
    logged = rows("report", tmp_path / "fix.pregao", "messages")[-2]
    assert (logged["source"], logged["time"], logged["utc"][:10], "554=***" in logged["text"]) == (
        "test",
        "2014-03-10T10:30:00.000",
        "2014-05-13",
        True,
    )


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ("port = 9878", "not a TCP port"),
        ('port = 300\nuser = "manager"', "7.3.1"),
        ("port = 400", "needs the clients"),
    ],
)
def test_a_faulty_login_is_refused_at_its_line(tmp_path, terms, cause):
    result = call(
        "serve",
        write(
            tmp_path,
            "bad.toml",
            f'{FUNDED}[[login]]\ncomp_id = "A"\naccount = "A"\npassword = "p"\n{terms}\n',
        ),
        "--port",
        0,
    )
    assert (result.exit_code, cause in result.stderr, "line" in result.stderr) == (2, True, True)


def test_market_data_follows_the_book_the_auction_and_the_status(tmp_path):
    gateway = opened(tmp_path, "09:50")
    rival(gateway, SELL, 200, "20.10")
    client = Client(gateway)
    assert client.send("x", "320=l|559=4")[0].all(55, 561) == "PETR4 100 PETR4F 1"
    assert client.send("e", "324=s|55=PETR4|263=1")[0].of(326, 625) == "21 opening"
    request = "263=1|264=0|265=1|267=5|269=0|269=1|269=2|269=4|269=A|146=1|55="
    assert client.send("V", f"262=m|{request}NOPE3")[0].of(35, 281) == "Y 0"
    assert client.send("V", f"262=m|{request}PETR4")[0].all(35, 269, 270, 271) == "W 1 20.10 200"
    rival(gateway, BUY, 300, "20.10")
    assert client.read()[0].all(279, 269, 270, 271, 286) == "0 0 20.10 300 0 4 20.10 200 5 0 A 100"
    gateway.session.advance(moment("10:01"))
    update, status = client.read()
    assert (update.all(279, 269, 270, 271), status[326]) == (
        "0 2 20.10 200 2 1 20.10 2 4 20.10 2 A 1 0 20.10 100",
        "17",
    )
    rival(gateway, SELL, 5000, "20.20", display=100)
    assert client.read()[0].all(270, 271) == "20.20 100"
    client.send("V", f"262=m|{request.replace('263=1', '263=2')}PETR4")
    gateway.session.submit(Suspend("s", "PETR4", "News is due"))
    assert [each.of(35, 326) for each in client.read()] == ["f 2"]


def test_any_well_formed_request_is_answered_with_known_fields(gateway):
    draw, client = random.Random(3), Client(gateway, "AGENT")
    usual = {
        11: "abcdefghijklmnopqrstuvwxyz",
        41: "abcdefgh",
        54: "1122358",
        40: "22224K1P",
        59: "000134567A",
        263: "012",
        530: "172",
        71: "001",
        269: "0124AZ",
    }
    usual |= {
        55: ["PETR4"] * 5 + ["PETR4F", "?"],
        1: ["C1", "C2", "AGENT", "?"],
        79: ["C1", "?"],
        432: ["20140312", "00010101", "99991231"],
        21: "1",
        265: "01",
        167: ["CS"],
    }
    by_type = {
        "QTY": ["100", "100", "200", "0", "-5", "1.5", "9" * 18],
        "PRICE": ["20", "20.01", "19.99", "0", "-1", "20.00001", "9" * 18],
        "NUMINGROUP": ["1"],
    }
    by_type |= {"UTCTIMESTAMP": ["20140312-10:00:00"], "LOCALMKTDATE": ["20140310"]}
    for _ in range(1500):
        kind = draw.choice("DDDDFGGHqsJVxe")
        tags = [
            int(tag)
            for tag, required in re.findall(
                r"(\d+)(!?)",
                MESSAGES[kind][1].replace("453(448 447 452 802(523 803))", "").replace("386(336 625)", ""),
            )
            if tag != "60" and (required or tag in ("38", "79") or draw.random() < 0.7)
        ]
        text = "|".join(
            f"{tag}={draw.choice(usual.get(tag) or by_type.get(FIELDS[tag].type) or '12')}" for tag in tags
        )
        replies = client.send(kind, text)
        assert replies or "263=2" in text, text
        for reply in replies:
            assert reply[35] != "3", text
            assert {tag for tag, _ in reply.pairs} - {8, 9, 10, 34, 35, 49, 52, 56} <= tags_in(
                MESSAGES[reply[35]][1]
            )


def test_a_market_order_that_is_replaced_by_a_limit_is_reported_as_one(gateway):
    rival(gateway, SELL, 100, "20.00")
    client = Client(gateway)
    client.send("D", "11=a|55=PETR4|54=1|38=300|40=K")
    (reply,) = client.send("G", "11=b|41=a|55=PETR4|54=1|38=300|40=2|44=19.90")
    assert reply.of(150, 40, 44, 151) == "5 2 19.90 200"
