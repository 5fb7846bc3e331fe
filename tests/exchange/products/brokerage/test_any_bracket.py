"""Random fills, gaps, auctions, rulings, kills and resumes, under which exits never exceed the position."""

from collections import Counter
from random import Random

import msgspec
import pytest
from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.commands import (
    Amend,
    BreakEven,
    Cancel,
    CancelAll,
    Flatten,
    NewOrder,
    Protect,
    Reverse,
    SetAlert,
)
from exchange.core.events import AuctionEnded, ExitChanged, Trade
from exchange.core.terms import CONTINUOUS, ExitState, Side
from exchange.storage.session import Session
from exchange.text.wording import why_text
from tests.chance import check_invariants, random_command, random_ruling
from tests.drills import EDITIONS, LONG, moment, setup_of, stock


def random_exits(draw, price, side):
    def distance(chance):
        return 100 * draw.choice([1, 3, 10, 40, -2]) if draw.random() < chance else None

    stop, target = distance(0.8), distance(0.8)
    exits = {"trail": distance(0.2), "break_even": distance(0.15), "from_fill": draw.random() < 0.5}
    if not exits["from_fill"]:
        stop, target = stop and price - side.sign * stop, target and price + side.sign * target
    return exits | {"stop_loss": stop, "take_profit": target}


def any_command(draw, number, exchange):
    kind, account, last = draw.random(), draw.choice("ABC"), exchange.listings["PETR4"].quote.last
    name, side, price = f"b{number}", draw.choice(list(Side)), max(100, last + 100 * draw.randint(-8, 8))
    if kind < 0.25:
        order = NewOrder(name, account, "PETR4", side, 100 * draw.randint(1, 9), price)
        own = sorted(each.id for each in exchange.orders.values() if each.account == account)
        oco = draw.choice(own) if own and draw.random() < 0.2 else ""
        return replace(order, oco=oco, **random_exits(draw, price, side))
    if kind < 0.35:
        held = sorted(exchange.brokerage.brackets.all) or ["none"]
        target = draw.choice(held) + draw.choice(["/stop", "/target", "/target2", ""])
        return Cancel(target) if draw.random() < 0.3 else Amend(target, price=price)
    if kind < 0.42:
        service = draw.choice([Protect, Protect, Protect, BreakEven, Flatten, Reverse, CancelAll, SetAlert])
        terms = random_exits(draw, last, side) if service in (Protect, Reverse) else {}
        return service(name, account, "PETR4", **{"price": price} if service is SetAlert else terms)
    return (random_ruling if kind < 0.44 else random_command)(draw, number, exchange)


def positions(exchange):
    return Counter({name: exchange.ledger.held(name, "PETR4") for name in exchange.accounts})


def check_fills(events, held, exits):
    """An exit closes no more than was held just before its fill, or before the fixing that it is in."""
    before_fixing, closed = None, Counter()
    for event in events:
        if type(event) is AuctionEnded:
            before_fixing, closed = None, Counter()
        if type(event) is not Trade or event.symbol not in ("PETR4", "PETR4F"):
            continue
        if event.aggressor is None and not event.cross:
            before_fixing = held.copy() if before_fixing is None else before_fixing
        for order, account, sign in (
            (event.buy_order, event.buy_account, 1),
            (event.sell_order, event.sell_account, -1),
        ):
            if "/stop" in order or "/target" in order:
                exits[order.split("/")[-1].rstrip("0123456789")] += 1
                if before_fixing is None:
                    assert event.quantity <= -sign * held[account], event
                else:
                    closed[account, sign] += event.quantity
                    assert closed[account, sign] <= -sign * before_fixing[account], event
            held[account] += sign * event.quantity


def check_cover(exchange):
    listing, cover = exchange.listings["PETR4"], Counter()
    for each in exchange.brokerage.brackets.all.values():
        cover[each.account, each.side.sign] += each.held
        order = exchange.orders.get(each.order)
        assert order is None or order.remaining <= each.held
        if each.triggered and listing.phase is CONTINUOUS:
            low, high = listing.limits()
            assert (
                each.problem
                or each.not_before
                or not low <= (listing.book.side(each.side).best or -1) <= high
            )
    for (account, sign), quantity in cover.items():
        assert quantity <= max(0, sign * exchange.ledger.held(account, "PETR4"))


@pytest.mark.parametrize("seed", range(150 if LONG else 3))
def test_exits_never_exceed_the_position(tmp_path, seed):
    """A twin that is never stopped must give the same events."""
    setup = setup_of(stock(index_member=seed % 2 == 0), rulebook=EDITIONS[seed % 3], seed=seed)
    draw, path, exits, states = Random(seed), tmp_path / "s.pregao", Counter(), set()
    session, twin = Session.create(setup, path), Session.create(setup)
    time, heard = moment("09:45"), []
    twin.listeners.append(heard.extend)
    for number in range(900):
        exchange = twin.exchange
        time = max(time + draw.randrange(3 * MINUTE), exchange.venue.start)
        time = max(time, exchange.next_timer) if exchange.venue.day_over else time
        for command in (None, True):
            held, day = positions(exchange), exchange.venue.date
            if command is None:
                session.advance(time)
                twin.advance(time)
            else:
                command = any_command(draw, number, exchange)
                assert (
                    session.submit(command, acknowledged=False)
                    == twin.submit(command, acknowledged=False)
                    != []
                )
            if exchange.venue.date == day and not str(getattr(command, "id", "")).startswith("r"):
                check_fills(heard, held, exits)
            states.update(each.state for each in heard if type(each) is ExitChanged)
            assert all("{" not in why_text(each.why) for each in heard if getattr(each, "why", None))
            heard.clear()
            check_cover(exchange)
        if draw.random() < 0.01:
            check_invariants(exchange)
            session.save()
            session.close() if draw.random() < 0.5 else session.file.close()
            session = Session.open(path)
    with session, twin:
        assert msgspec.to_builtins(session.exchange.brokerage.state()) == msgspec.to_builtins(
            exchange.brokerage.state()
        )
    if not LONG:
        assert states == set(ExitState)
        assert min(exits["stop"], exits["target"]) >= 3
