"""A FIX client for tests, built on simplefix, so that the gateway's own codec is not its judge."""

import datetime as dt

import simplefix

from exchange.fix.connection import Connection
from exchange.fix.gateway import Gateway
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.commands import FUNDED, write
from tests.drills import moment

NOW = 1_400_000_000.0
PASSWORD = "s3gredo-único"
LOGINS = "".join(
    f'[[login]]\ncomp_id = "{name}"\npassword = "{PASSWORD}"\naccount = "{name}"\nport = {port}\nclients '
    '= ["C1", "C2"]\n'
    for name, port in (("DESK1", 500), ("DESK2", 500), ("HOME", 300), ("AGENT", 310), ("FUND", 400))
)


def encoded(name, sequence, kind, text, now):
    """`text` is `tag=value` pairs with bars between."""
    message = simplefix.FixMessage()
    for tag, value in ((8, "FIX.4.4"), (35, kind), (49, name), (56, "PREGAO"), (34, sequence)):
        message.append_pair(tag, value, header=True)
    message.append_utc_timestamp(52, dt.datetime.fromtimestamp(now, dt.UTC), header=True)
    for pair in filter(None, text.split("|")):
        message.append_pair(*pair.split("=", 1))
    return message.encode()


class Reply:
    def __init__(self, message):
        self.pairs = [(int(tag), value.decode()) for tag, value in message.pairs]

    def __getitem__(self, tag):
        return next((value for each, value in self.pairs if each == tag), None)

    def of(self, *tags):
        return " ".join(self[tag] or "-" for tag in tags)

    def all(self, *tags):
        return " ".join(value for tag, value in self.pairs if tag in tags)


def opened(folder, time="10:30", rulebook=None, more=""):
    setup, _ = prepare(MarketRequest(write(folder, "fix.toml", FUNDED + LOGINS + more), rulebook))
    session = Session.create(setup, folder / "fix.pregao")
    session.advance(moment(time))
    return Gateway(session, lambda: NOW)


class Client:
    def __init__(self, gateway, name="DESK1", sequence=1, logon="", password=PASSWORD):
        self.name, self.sequence, self._gateway = name, sequence, gateway
        self.connection, self._parser = Connection(gateway, "test", NOW), simplefix.FixParser()
        self.greeting = self.send("A", f"98=0|108=30|554={password}|{logon}")

    def send(self, kind, text=""):
        stamped = text + ("|60=20140310-10:00:00" if kind in "DFGqsJ" else "")
        self.connection.receive(encoded(self.name, self.sequence, kind, stamped, NOW), NOW)
        self.sequence += 1
        return self.read()

    def order(self, name, side, quantity, price, more=""):
        return self.send("D", f"11={name}|55=PETR4|54={side}|38={quantity}|40=2|44={price}|{more}")

    def read(self):
        self._gateway.market_data.publish()
        self._parser.append_buffer(bytes(self.connection.output))
        self.connection.output.clear()
        return [Reply(each) for each in iter(self._parser.get_message, None)]
