"""Random commands, and what must hold whatever they are."""

import datetime as dt
from collections import Counter
from decimal import Decimal

import msgspec

from exchange.core.commands import Amend, Cancel, Cross, Exercise, NewOrder
from exchange.core.rulings import (
    CancelTrade,
    Claim,
    CorrectTrade,
    Declare,
    Halt,
    Penalise,
    Reopen,
    Resume,
    SetLimits,
    Suspend,
)
from exchange.core.terms import OrderType, Side, Validity
from exchange.engine import Exchange, ExchangeState
from exchange.importers.sheet_rulings import RULINGS, command_fields
from exchange.venue.trading.register import standing_trades
from tests.drills import DATE, check_conservation


def random_command(draw, number, exchange):
    """Mostly sensible, often not."""
    symbol = draw.choice(["PETR4", "PETR4", *exchange.listings])
    last = exchange.listings[symbol].quote.last

    def price():
        return max(100, last + 100 * round(draw.gauss(0, draw.choice([5, 5, 40, 150])))) + (
            draw.random() < 0.02
        )

    def sometimes(chance, value):
        return value if draw.random() < chance else None

    quantity = draw.randint(0, 110) if symbol == "PETR4F" else 100 * draw.randint(0, 9)
    target, kind = draw.choice([*sorted(exchange.orders), "none"]).strip(), draw.random()
    validity = draw.choice([Validity.DAY] * 6 + list(Validity))
    if kind < 0.2:
        return Cancel(target)
    if kind < 0.38:
        changes = (
            sometimes(0.6, quantity),
            sometimes(0.6, price()),
            sometimes(0.1, price()),
            sometimes(0.1, 100),
        )
        return Amend(target, *changes, sometimes(0.1, validity))
    if kind < 0.42:
        return Cross(f"x{number}", draw.choice("ABCD"), draw.choice("ABCD"), symbol, quantity, price())
    type_ = draw.choice([OrderType.LIMIT] * 8 + [OrderType.STOP, *OrderType])
    return NewOrder(
        f"n{number}", draw.choice("ABCDEFG"), symbol, draw.choice(list(Side)), quantity,
        sometimes(0.98 if type_ in ("limit", "stop") else 0.02, price()), type_, validity,
        sometimes(0.98 if type_ == "stop" else 0.01, price()), sometimes(0.15, 100),
        sometimes(0.9 if validity == "gtd" else 0.01, DATE + dt.timedelta(days=draw.randint(-1, 2))),
    )  # fmt: skip


def check_invariants(exchange):
    listed = []
    for listing in exchange.listings.values():
        bids, asks = listing.book.bids, listing.book.asks
        if not (listing.auction or listing.day_state.owed or listing.side_book):
            assert not (bids.best and asks.best and bids.best >= asks.best)
            assert not bids.market.orders and not asks.market.orders
        assert (bids.best, asks.best) == (max(bids.levels, default=None), min(asks.levels, default=None))
        for level in (*bids, *asks):
            assert level.quantity == sum(order.remaining for order in level.orders.values()) > 0
            assert level.shown == sum(order.shown for order in level.orders.values())
        listed += listing.orders()
    assert Counter(listed) == Counter(exchange.orders.values())
    assert all(0 < order.shown <= order.remaining <= order.quantity for order in listed)
    assert exchange.next_timer == min(timer.time for timer in exchange.venue.kernel.timers)
    check_conservation(exchange)


def restored(exchange, history):
    state = msgspec.msgpack.decode(msgspec.msgpack.encode(exchange.state()), type=ExchangeState)
    return Exchange(exchange.market, state, standing_trades(history))


def random_ruling(draw, number, exchange):
    """Any of the Trading Official's commands, with fields that are mostly plausible."""
    weights = {
        Halt: 0.4,
        Suspend: 0.6,
        SetLimits: 0.3,
        Penalise: 0.5,
        CancelTrade: 3,
        CorrectTrade: 3,
        Claim: 3,
        Resume: 3,
        Reopen: 4,
    }
    kinds = [*RULINGS.values(), Exercise]
    (kind,) = draw.choices(kinds, [weights.get(each, 1) for each in kinds])
    symbol = draw.choice(
        ["PETR4", "PETR4", "LOST3", *exchange.listings, *exchange.venue.interruptions.suspensions]
    )
    trades = [each.id for each in exchange.register][-draw.choice([1, 30]) :] or [0]
    person, cents = draw.choice("ABCDEFG"), draw.choice([1, 7, 50, 333, 1900]) * 100
    plausible = {
        "symbol": symbol,
        "account": person,
        "name": person,
        "buyer": person,
        "seller": draw.choice("ABCH"),
        "trade": str(draw.choice(trades)),
        "grounds": "why",
        "text": "news",
        "court": "court",
        "minutes": draw.choice([0, 1, 5, 20]),
        "extend": draw.choice([0, 10]),
        "days": 1,
        "number": draw.randint(1, 4),
        "quantity": draw.choice([1, 33, 100, 200]),
        "amount": cents,
        "price": draw.choice([cents, 200_000]),
        "percent": Decimal(draw.randint(-20, 20)),
        "ratio": Decimal(draw.choice(["0.1", "0.3333", "1.5", "2"])),
        "points": Decimal(cents % 23 - 5),
        "due": dt.time(10 + cents % 7, 30),
        "short_limit": 10**9,
        "order_limit": 10**9,
        "daily_loss": 10**8,
    }
    values = {}
    for field, wanted in command_fields(kind):
        if isinstance(wanted, msgspec.inspect.BoolType):
            values[field.name] = field.name != "check_cash" and draw.random() < 0.5
        elif isinstance(wanted, msgspec.inspect.EnumType):
            values[field.name] = draw.choice(list(wanted.cls))
        elif field.name in plausible and (
            field.required or draw.random() < (0.9 if kind is Declare else 0.5)
        ):
            values[field.name] = plausible[field.name]
    if kind is Declare:
        values["until"] = exchange.venue.calendar.sessions_after(exchange.venue.date, 6)
    return kind(f"r{number}", **values)
