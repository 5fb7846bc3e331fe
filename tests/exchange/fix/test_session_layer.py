import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.fix.codec import MOST_BYTES, Framer, framed
from exchange.fix.connection import MOST_UNSENT, Connection
from tests.drills import DATA, needs_data
from tests.exchange.fix.acceptance import Echo, play
from tests.exchange.fix.clients import NOW, Client, encoded, opened

TEXTS = st.lists(st.text("abc leilão8=FIX.", min_size=1, max_size=30), min_size=1, max_size=6)


def pieces(data, cuts):
    cuts = sorted(cut % (len(data) + 1) for cut in cuts)
    return [data[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


@needs_data
def test_every_acceptance_case_of_quickfix_passes():
    results = {path.name: play(path) for path in (DATA / "fix44").glob("*.def")}
    assert len(results) == 44
    assert {name: fault for name, fault in results.items() if fault} == {}


def test_the_runner_notices_a_wrong_answer(tmp_path):
    logon = "8=FIX.4.4|35=A|34=1|49={}|52=<TIME>|56={}|98=0|108={}|"
    for expected, fault in ((30, False), (31, True)):
        case = f"iCONNECT\nI{logon.format('TW44', 'ISLD', 30)}\nE{logon.format('ISLD', 'TW44', expected)}\n"
        (tmp_path / "case.def").write_text(case.replace("|", "\x01"))
        assert bool(play(tmp_path / "case.def")) == fault


@given(TEXTS, st.lists(st.integers(0, 2000), max_size=200))
def test_messages_survive_being_split_and_joined_anywhere(texts, cuts):
    framer, stream = Framer(), b"".join(encoded("A", 1, "5", f"58={text}", NOW) for text in texts)
    assert [message[58] for piece in pieces(stream, cuts) for message in framer.feed(piece)] == texts
    assert framer.buffer == b""


@given(
    TEXTS,
    st.lists(
        st.tuples(
            st.integers(0, 2000),
            st.integers(0, 9),
            st.binary(max_size=9)
            | st.sampled_from([b"8=FIX.4.4\x019=", b"\x0110=", b"9999", b"95=40\x0196="]),
        ),
        max_size=5,
    ),
    st.lists(st.integers(0, 2000), max_size=9),
)
def test_damage_never_raises_and_the_stream_recovers(texts, wounds, cuts):
    framer, stream = Framer(), b"".join(encoded("A", 1, "5", f"58={text}", NOW) for text in texts)
    for place, lost, put in wounds:
        stream = stream[: place % len(stream)] + put + stream[place % len(stream) + lost :] or b"x"
    for piece in pieces(stream, cuts):
        list(framer.feed(piece))
    after = encoded("A", 1, "5", "58=" + "x" * 4000, NOW)
    assert list(framer.feed(after * 7))[-1][58] == "x" * 4000
    assert framer.buffer == b""


@pytest.mark.parametrize(
    "flood",
    [
        b"8=FIX",
        b"8=FIX.4.4\x019=16000\x01",
        b"8=FIX.4.4\x019=9999999\x01",
        b"\x01",
        b"8=FIX.4.4\x019=5\x01\x0110=",
    ],
)
def test_the_framer_holds_at_most_one_message(flood):
    framer = Framer()
    for _ in range(12):
        assert not any(framer.feed(flood * (8000 // len(flood))))
        assert len(framer.buffer) < MOST_BYTES + 50


@given(
    st.sampled_from("012345ADFGHqsJVxej?"),
    st.lists(
        st.tuples(
            st.sampled_from([7, 16, 36, 43, 122, 123, 141, 112, 45, 98, 108, 34, 52, 0]),
            st.sampled_from(["0", "1", "2", "Y", "-1", "9" * 10, "²", "20140513-16:53:20"]),
        ),
        max_size=5,
    ),
    st.integers(0, 4),
)
def test_no_well_framed_message_breaks_the_session_layer(kind, fields, sequence):
    connection = Connection(Echo(), "test", NOW)
    for data in (
        ("A", 1, "98=0|108=30"),
        (kind, sequence, "|".join(f"{tag}={value}" for tag, value in fields)),
    ):
        body = (
            encoded("TW44", data[1], data[0], data[2], NOW)
            .replace(b"PREGAO", b"ISLD")
            .split(b"\x01", 2)[2][:-7]
        )
        connection.receive(framed(body.decode()), NOW)
    connection.tick(NOW + 100)
    assert connection.closed
    assert b"35=A" in connection.output


def test_a_byte_at_a_time_in_either_encoding(tmp_path):
    client = Client(opened(tmp_path))
    for sequence, encoding in ((2, "utf-8"), (3, "latin-1")):
        text = f"11={sequence}|55=PETR4|54=1|38=100|40=2|44=19|60=20140310-10:00:00|58=leilão"
        for byte in framed(
            encoded("DESK1", sequence, "D", text, NOW).split(b"\x01", 2)[2][:-7].decode(), encoding
        ):
            client.connection.receive(bytes([byte]), NOW)
        _, length, body = bytes(client.connection.output).split(b"\x01", 2)
        assert ("58=leilão".encode(encoding) in body, int(length[2:])) == (True, len(body) - 7)
        client.connection.output.clear()


def test_the_silent_the_slow_and_the_garbled_are_dropped(tmp_path):
    gateway = opened(tmp_path)
    mute, silent, slow, garbled, fine = (
        Connection(gateway, "test", NOW),
        *(Client(gateway, name).connection for name in ("DESK1", "DESK2", "HOME", "FUND")),
    )
    slow.output += bytes(MOST_UNSENT + 1)
    garbled.receive(b"8=FIX.4.4\x019=0\x0110=000\x01" * 21, NOW)
    fine.receive(encoded("FUND", 2, "0", "", NOW), NOW + 60)
    for each in (mute, silent, slow, garbled, fine):
        each.tick(NOW + 9)
    assert [each.closed for each in (mute, silent, slow, garbled, fine)] == [False, False, True, True, False]
    for each in (mute, silent, fine):
        each.tick(NOW + 73)
    assert [each.closed for each in (mute, silent, fine)] == [True, True, False]
