"""A small exchange without a crowd, driven in the manual's own terms."""

import datetime as dt
import os
from collections import Counter
from decimal import Decimal
from itertools import count
from pathlib import Path

import pytest

from exchange.core.clock import at, clock_text
from exchange.core.commands import Amend, Cancel, Cross, NewOrder
from exchange.core.events import AuctionStarted, Notified, Refused, Trade
from exchange.core.rulings import PRICED_FIELDS
from exchange.core.terms import OrderType, Side, Validity
from exchange.core.units import to_decimal, to_units
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import AccountSettings, Scenario, Stock
from exchange.simulation.setup import Setup

DATE = dt.date(2014, 3, 10)
DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LONG = bool(os.environ.get("PREGAO_LONG"))  # the slow tests' full size
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real market files are not in ../shared/data")


OLD, USUAL, NEW = EDITIONS = ("bovespa-2007", "bovespa-2014", "b3-2026")


def moment(text, date=DATE):
    return at(date, dt.time.fromisoformat(text))


def units(price):
    return None if price is None else to_units(price)


def text(price):
    return None if price is None else str(to_decimal(price))


def stock(symbol="PETR4", close="20.00", **settings):
    return Stock(symbol, Decimal(close), **settings)


def setup_of(*stocks, crowd=False, date=DATE, **settings):
    """Without stocks it lists PETR4, unless the dollar's futures are there to trade."""
    usual = () if "dollar" in settings else (stock(index_member=True),)
    return Setup.of(Scenario(date=date, crowd=crowd, stocks=stocks or usual, **settings))


class Drill:
    """Orders are named o1, o2, … and each has its own account unless one is given."""

    def __init__(self, time, *stocks, **settings):
        self.setup = setup_of(*stocks, **settings)
        self.exchange = Exchange(self.setup.market())
        self.symbol = next(iter(self.exchange.listings))
        self.events = []
        self.last = []
        self._numbers = count(1)
        self.at(time)

    @property
    def listing(self):
        return self.exchange.listings[self.symbol]

    def at(self, time):
        return self._note(self.exchange.advance(moment(time, self.exchange.venue.date)))

    def on(self, date, time):
        return self._note(self.exchange.advance(moment(time, dt.date.fromisoformat(date))))

    def position(self, account, asset=None):
        """Quantity and realised profit."""
        held = self.exchange.accounts[account].positions[asset or self.symbol]
        return held.quantity, text(held.realised)

    def cash(self, account):
        """Before fees, which have tests of their own."""
        held = self.exchange.accounts[account]
        fined = sum(
            each.amount
            for each in self.exchange.clearing.penalties.register
            if each.name == account and each.status == "in-force"
        )
        return text(held.cash + (0 if held.simulated else held.costs - fined))

    @property
    def notices(self):
        return [event.why.reason for event in self.of(Notified)]

    def submit(self, command):
        return self._note(self.exchange.submit(command))

    def rule(self, kind, *arguments, **terms):
        return self.submit(kind(f"r{next(self._numbers)}", *arguments, **terms))

    def next_day(self, time="09:00"):
        return self.on(str(self.exchange.next_date), time)

    @property
    def cause(self):
        """The minutes, reason and clause of the auction that the last step started, or None."""
        started = [event for event in self.of(AuctionStarted) if event.symbol == self.symbol]
        return (self.auction_minutes, started[0].why.reason, started[0].why.clause) if started else None

    def phase(self, symbol=None):
        return self.exchange.listings[symbol or self.symbol].phase

    def _note(self, events):
        self.last = events
        self.events += events
        return self

    def buy(self, quantity, price=None, **terms):
        return self._order(Side.BUY, quantity, price, **terms)

    def sell(self, quantity, price=None, **terms):
        return self._order(Side.SELL, quantity, price, **terms)

    def _order(self, side, quantity, price, type="limit", validity="day", trigger=None, **terms):
        name = terms.pop("id", None) or f"o{next(self._numbers)}"
        account, symbol = terms.pop("account", name.upper()), terms.pop("symbol", self.symbol)
        kind, validity = OrderType(type), Validity(validity)
        terms |= {key: units(terms[key]) for key in terms.keys() & PRICED_FIELDS}
        self.submit(
            NewOrder(
                name, account, symbol, side, quantity, units(price), kind, validity, units(trigger), **terms
            )
        )
        return name

    def amend(self, name, quantity=None, price=None, trigger=None, **terms):
        return self.submit(Amend(name, quantity, units(price), units(trigger), **terms))

    def cancel(self, name, account=None):
        return self.submit(Cancel(name, account))

    def cross(self, quantity, price, buyer="ANA", seller="BETO", **terms):
        return self.submit(
            Cross(f"o{next(self._numbers)}", buyer, seller, self.symbol, quantity, units(price), **terms)
        )

    def trade_at(self, price, quantity=100, buyer=None, seller=None, **terms):
        self.sell(quantity, price, **terms, **({"account": seller} if seller else {}))
        self.buy(quantity, price, **terms, **({"account": buyer} if buyer else {}))
        return self

    def of(self, kind):
        """The last step's events of one kind."""
        return [event for event in self.last if isinstance(event, kind)]

    @property
    def trades(self):
        own = (each for each in self.of(Trade) if each.origin is None)
        return [(each.buy_order, each.sell_order, each.quantity, text(each.price)) for each in own]

    @property
    def deals(self):
        """Legs, forwards and their cash sides: symbol, buyer, seller, quantity and price."""
        made = (each for each in self.of(Trade) if each.origin)
        return [
            (each.symbol, each.buy_account, each.sell_account, each.quantity, text(each.price))
            for each in made
        ]

    def book(self, symbol):
        self.symbol = symbol
        return self

    @property
    def refusal(self):
        """The last command's reason and clause, or None if it was taken."""
        refusals = self.of(Refused)
        assert not refusals or refusals == self.last, "a refusal comes alone"
        return (refusals[0].why.reason, refusals[0].why.clause) if refusals else None

    @property
    def removed(self):
        """Orders that the exchange took out in the last step: id, quantity left and reason."""
        ended = (event for event in self.last if hasattr(event, "side") and getattr(event, "why", None))
        return [(event.id, event.quantity, event.why.reason) for event in ended]

    @property
    def auction_minutes(self):
        started = [event for event in self.of(AuctionStarted) if event.symbol == self.symbol]
        return (started[0].end - started[0].time) // 60_000 if started else None

    @property
    def auction_end(self):
        return clock_text(self.listing.auction.terms.end)

    @property
    def theoretical(self):
        fixing = self.listing.auction.theoretical
        return fixing and (text(fixing.price), fixing.quantity, fixing.imbalance)

    @property
    def bids(self):
        return [(order.id, order.shown, text(order.limit)) for order in self.listing.book.bids.orders()]

    @property
    def asks(self):
        return [(order.id, order.shown, text(order.limit)) for order in self.listing.book.asks.orders()]


def account(name, **settings):
    """Figures are given as text."""
    texts = ("broker", "trader", "associated_with")
    return AccountSettings(
        name,
        **{
            key: Decimal(each) if isinstance(each, str) and key not in texts else each
            for key, each in settings.items()
        },
    )


def check_conservation(exchange, cash=0):
    """Every cent and every share is somewhere, and what is pending explains the difference from custody."""
    clearinghouse, accounts = exchange.clearing.clearinghouse, list(exchange.accounts.values())
    assert sum(each.cash for each in accounts) == sum(each.settled for each in accounts) == cash
    assert sum(clearinghouse.booked_profit(each) for each in accounts) == 0
    held, kept = Counter(), Counter()
    for each in accounts:
        pending = clearinghouse.pending(each)
        uncharged = sum(clearinghouse.statement(each).charges) - sum(each.charged)
        assert each.settled + sum(due.amount for due in pending) == each.cash - uncharged
        kept.update(each.custody)
        for asset, position in each.positions.items():
            held[asset] += position.quantity
            if position.quantity and exchange.listings[asset].instrument.is_cash:
                to_come = sum(due.quantity for due in pending if due.asset == asset)
                assert each.custody.get(asset, 0) + to_come == position.quantity
    assert set(held.values()) | set(kept.values()) <= {0}
