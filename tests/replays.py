"""Small recorded days, and a session over them that is driven in a trader's terms."""

import datetime as dt
from itertools import count

from exchange.core.clock import clock_text
from exchange.core.commands import Amend, Cancel, NewOrder
from exchange.core.events import Refused, Trade
from exchange.core.terms import OrderType, Side, Validity
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from tests.drills import moment, text, units

DAY = dt.date(2026, 3, 16)
_PROFIT_KINDS = {"buy": "Comprador", "sell": "Vendedor", "call": "Leilão", "cross": "Direto", "rlp": "RLP"}


def vendor_file(folder, *rows, symbol="TEST3"):
    """Each row is a time, TRADE or BID or ASK, a price and a size."""
    lines = ["Date\tType\tPrice\tSize"]
    for row in rows:
        time, kind, price, size = row.split()
        lines.append(f"{DAY:%d/%m/%Y} {time}\t{kind}\t{price.replace('.', ',')}\t{size}")
    (path := folder / f"{symbol}.txt").write_text("\n".join(lines) + "\n")
    return path


def profit_file(folder, *rows, symbol="TEST3", date=DAY):
    """Each row is a time, a kind of trade, a price and a quantity, oldest first. BTG buys and XP sells."""
    lines = []
    for row in rows:
        time, kind, price, size = row.split()
        figures = f"85 - BTG;{price.replace('.', ',')};{size};3 - XP;{_PROFIT_KINDS[kind]}"
        lines.append(f"{symbol};{date:%d/%m/%Y};{time};{figures}\n")
    header = "Ativo;Data;Hora;Comprador;Preço;Quantidade;Vendedor;Tipo\n"
    (path := folder / f"{symbol}_{date}.csv").write_text(header + "".join(reversed(lines)), "cp1252")
    return path


class Desk:
    """The user's orders are named o1, o2, …"""

    def __init__(self, *files, path=None, **request):
        self.setup, self.warnings = prepare(MarketRequest(trades=files, **request))
        self.session = Session.create(self.setup, path)
        self.account, self.events, self._numbers = self.setup.scenario.own_account, [], count(1)
        self.symbol = self.exchange.code_of(self.setup.recordings[0].symbol)

    @property
    def exchange(self):
        return self.session.exchange

    @property
    def listing(self):
        return self.exchange.listings[self.symbol]

    def at(self, time, date=None):
        self.session.advance(moment(time, date or self.exchange.venue.date))
        self.events += self.session.drain_events()
        return self

    def submit(self, command):
        """Returns the reason for a refusal, if there is one."""
        events = self.session.submit(command, acknowledged=False)
        self.events += self.session.drain_events()
        return next((each.why.reason for each in events if isinstance(each, Refused)), None)

    def order(self, side, quantity, price=None, type="limit", validity="day", trigger=None, account=None):
        name = f"o{next(self._numbers)}"
        terms = units(price), OrderType(type), Validity(validity), units(trigger)
        refusal = self.submit(
            NewOrder(name, account or self.account, self.symbol, Side(side), quantity, *terms)
        )
        assert refusal is None, refusal
        return name

    def amend(self, name, quantity=None, price=None):
        assert self.submit(Amend(name, quantity, units(price))) is None

    def cancel(self, name):
        assert self.submit(Cancel(name)) is None

    @property
    def trades(self):
        return [each for each in self.events if isinstance(each, Trade) and each.symbol == self.symbol]

    @property
    def tape(self):
        return [(clock_text(each.time), text(each.price), each.quantity) for each in self.trades]

    def fills(self, name):
        own = (each for each in self.trades if name in (each.buy_order, each.sell_order))
        return [(clock_text(each.time), text(each.price), each.quantity) for each in own]

    def levels(self, side, depth=3):
        return [(text(each.price), each.quantity) for each in self.listing.book.side(Side(side))][:depth]
