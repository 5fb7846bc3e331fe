"""Each engine, driven as its own documentation shows.

A driver builds the engine's order objects, submits them and keeps the trades: all that is timed. It
returns a function that afterwards puts the trades as (incoming, resting, cents, quantity).
"""

import datetime as dt
import tempfile
from pathlib import Path

from exchange.core.clock import at
from exchange.core.commands import Cancel, NewOrder
from exchange.core.events import Trade
from exchange.core.terms import BUY, SELL
from exchange.engine import Exchange
from exchange.storage.session import Session
from exchange.venue.matching.book import Book
from exchange.venue.matching.order import Order
from tests.benchmarks.flow import NEW
from tests.drills import setup_of, stock


def pregao_book(flow):
    book, orders, fills = Book(), {}, []

    def drive():
        for kind, number, is_buy, price, quantity in flow:
            if kind is NEW:
                side, account = (BUY, "B") if is_buy else (SELL, "S")
                order = orders[number] = Order(number, "", account, "X", side, price, quantity, quantity)
                if book.crosses(side, price):
                    fills.append((number, book.match(order, price)))
                if order.remaining:
                    book.add(order)
            else:
                book.remove(orders[number])

    return drive, lambda: [
        (number, resting.number, resting.price, quantity)
        for number, made in fills
        for resting, quantity in made
    ]


def _one_stock():
    setup = setup_of(stock(index_member=True, shares=10**9))
    return setup, at(setup.scenario.date, dt.time(11))


def pregao_exchange(flow):
    setup, time = _one_stock()
    exchange = Exchange(setup.market())
    exchange.advance(time)
    return _through(exchange.submit, flow)


def pregao_saving(flow):
    """As an order sheet's rows are: in transactions of a few thousand events, and all on disk at the end."""
    (setup, time), folder = _one_stock(), tempfile.TemporaryDirectory()
    session = Session.create(setup, Path(folder.name) / "flow.pregao")
    session.advance(time)

    def submit(command):
        if session.unsaved > 6000:
            session.save()
            session.drain_events()
        return session.submit(command, acknowledged=False)

    send, made = _through(submit, flow)

    def drive():
        send()
        session.save()

    def trades():
        session.file.close()
        folder.cleanup()
        return made()

    return drive, trades


def _through(submit, flow):
    made = []

    def drive():
        for kind, number, is_buy, price, quantity in flow:
            if kind is NEW:
                side, account = (BUY, "B") if is_buy else (SELL, "S")
                events = submit(NewOrder(str(number), account, "PETR4", side, quantity, price * 100))
                if len(events) > 1:
                    made.append(events)
            else:
                submit(Cancel(str(number)))

    def trades():
        return [
            (
                *sorted((int(each.buy_order), int(each.sell_order)), reverse=True),
                each.price // 100,
                each.quantity,
            )
            for events in made
            for each in events
            if isinstance(each, Trade)
        ]

    return drive, trades


def liquibook(flow):
    import liquibook as library

    orders, fills = {}, []

    class Listener(library.OrderListener):
        def on_fill(self, incoming, resting, quantity, price):
            fills.append((incoming.order_id_, resting.order_id_, price, quantity))

        def on_accept(self, order):
            pass

        def on_cancel(self, order):
            pass

    book, listener = library.DepthOrderBook(), Listener()
    book.set_order_listener(listener)

    def drive():
        for kind, number, is_buy, price, quantity in flow:
            if kind is NEW:
                order = orders[number] = library.SimpleOrder(is_buy, price, quantity)
                book.add(order)
            else:
                book.cancel(orders[number])

    def trades(listener=listener):
        numbers = {order.order_id_: number for number, order in orders.items()}
        return [(numbers[incoming], numbers[resting], *rest) for incoming, resting, *rest in fills]

    return drive, trades


def lightmatchingengine(flow):
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    engine, ids, fills = LightMatchingEngine(), {}, []

    def drive():
        for kind, number, is_buy, price, quantity in flow:
            if kind is NEW:
                order, made = engine.add_order("X", price, quantity, Side.BUY if is_buy else Side.SELL)
                ids[number] = order.order_id
                if made:
                    fills.append((number, made))
            else:
                engine.cancel_order(ids[number], "X")

    def trades():
        numbers = {order_id: number for number, order_id in ids.items()}
        return [
            (number, numbers[each.order_id], each.trade_price, each.trade_qty)
            for number, made in fills
            for each in made
            if each.order_id != ids[number]
        ]

    return drive, trades


def pyorderbook(flow):
    import pyorderbook as library

    book, orders, fills = library.Book(), {}, []

    def drive():
        for kind, number, is_buy, price, quantity in flow:
            if kind is NEW:
                order = orders[number] = (library.bid if is_buy else library.ask)("X", price, quantity)
                fills.extend(book.match(order).trades)
            else:
                book.cancel(orders[number])

    def trades():
        numbers = {order.id: number for number, order in orders.items()}
        return [
            (
                numbers[each.incoming_order_id],
                numbers[each.standing_order_id],
                int(each.fill_price),
                each.fill_quantity,
            )
            for each in fills
        ]

    return drive, trades


ENGINES = (pregao_book, pregao_exchange, pregao_saving, liquibook, lightmatchingengine, pyorderbook)
