"""The real window at a plain trader's seat, whose every view, event and answer is encoded and comes late."""

import gc
from functools import partial
from types import FunctionType, ModuleType

import msgspec
import pytest
from PySide6.QtWidgets import QApplication

from exchange.core.commands import Command, NewOrder
from exchange.core.events import Event
from exchange.core.seats import Seat
from exchange.core.terms import OrderType, Side
from exchange.engine import Exchange
from exchange.simulation.setup import MarketRequest, prepare
from exchange.storage.session import Session
from exchange.views.orders import Answer
from exchange.views.query import view_type
from terminal.panels.auctions.auction import AuctionPanel
from terminal.panels.auctions.auction_list import AuctionListPanel
from terminal.panels.auctions.auction_orders import AuctionOrdersPanel
from terminal.panels.auctions.candidates import CandidatesPanel
from terminal.panels.common.host_panel import HostPanel
from terminal.panels.options.builder import BuilderPanel
from terminal.panels.options.greeks import GreeksPanel
from terminal.panels.options.grid import OptionGridPanel
from terminal.panels.trading.book import OrderBookPanel, PriceBookPanel
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.fills import FillsPanel
from terminal.panels.trading.heat_map import HeatMapPanel
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.trades import TradesPanel
from terminal.session.context import Selection
from terminal.session.link import standing_queries
from terminal.session.runner import SessionRunner
from terminal.window.layouts import LAYOUTS
from tests.commands import FUNDED, write
from tests.drills import units


def carried(value, kind):
    return msgspec.msgpack.decode(msgspec.msgpack.encode(value), type=kind)


class LateLink:
    """Nothing reaches the exchange, or comes back from it, until `deliver` is called."""

    def __init__(self, near):
        self.seat, self.account, self.pace = near.seat, near.account, near.pace
        self.quote_settings, self.skip_to = near.quote_settings, near.skip_to
        self.quoter_status = near.quoter_status
        self._near, self._requests, self._events = near, [], []
        self._views = dict.fromkeys(standing_queries(near.account))
        self._fetch()
        near.listen(self._events.extend)

    def _fetch(self):
        self._views = {query: self._carry(query, self._near.view(query)) for query in self._views}

    @staticmethod
    def _carry(query, view):
        return carried(view, view_type(type(query)) | None)

    def _update(self):
        events, self._events[:] = carried(self._events, list[Event]), []
        self._fetch()
        self._listener(events)

    def listen(self, listener):
        self._listener = listener

    def view(self, query):
        return self._views.setdefault(carried(query, type(query)), None)

    def ask(self, query, then):
        query = carried(query, type(query))
        self._requests.append(partial(self._near.ask, query, lambda view: then(self._carry(query, view))))

    def send(self, command, then):
        def answered(answer):
            self._update()
            then(carried(answer, Answer))

        self._requests.append(partial(self._near.send, carried(command, Command), answered))

    def deliver(self):
        requests, self._requests = self._requests, []
        for request in requests:
            request()
        self._update()


@pytest.fixture
def far(sit, tmp_path):
    text = (
        FUNDED.replace("shares = 1_000_000", "options = true")
        + '[[account]]\nname = "BETO"\nbroker = "Beta"\n'
    )
    setup, _ = prepare(MarketRequest(write(tmp_path, "class.toml", text)))
    links = []

    def through(near):
        links.append(LateLink(near))
        return links[0]

    user = sit(SessionRunner(Session.create(setup), seat=Seat.trader("ANA"), through=through))

    def catch_up(round_trips=3):
        for _ in range(round_trips):
            links[0].deliver()
            user.look()

    def seen(kind):
        panel = user.panel(kind)
        catch_up()
        return panel

    def beto(side, quantity, price, symbol="PETR4", **terms):
        name = f"BETO:{len(user.runner.exchange.orders)}{side}{price}"
        user.runner.session.submit(
            NewOrder(name, "BETO", symbol, Side(side), quantity, units(price), **terms)
        )
        user.runner.advance(user.runner.now)

    user.catch_up, user.seen, user.beto = catch_up, seen, beto
    catch_up()
    return user


def test_the_trading_workspace(far):
    far.wait_until("11:00")
    far.beto("sell", 900, "20.05", display=200)
    far.beto("buy", 700, "19.95")
    far.beto("buy", 500, "20.10", type=OrderType.STOP, trigger=units("20.10"))
    assert far.panel(OrderBookPanel).table.texts() == []
    assert far.seen(OrderBookPanel).table.texts() == [["Beta", "700", "19.95", "20.05", "200", "Beta"]]

    ticket = far.panel(TicketPanel)
    far.press("F5", "300", "Tab", "20.05")
    assert ticket.forecast.text() == ""  # The forecast of an earlier draft would be wrong for this one.
    far.catch_up()
    assert ticket.forecast.text() == "Trades 200 at 20.05.\n100 rest at 20.05, first in the queue."

    far.press("Return", "Return")
    assert (ticket.answer.text(), far.panel(OrdersPanel).table.texts()) == ("", [])
    far.catch_up()
    assert ticket.answer.text() == "ANA:#2 · Buy 300 PETR4 @ 20.05\nTraded 300 at 20.05."
    assert [(row[0], row[9]) for row in far.seen(OrdersPanel).table.texts()] == [
        ("ANA:#2", "Filled"),
        ("ANA:#1", "Filled"),
    ]
    assert {row[4] for row in far.seen(FillsPanel).table.texts()} == {"Beta"}
    assert {tuple(row[3:5]) for row in far.seen(TradesPanel).table.texts()} == {("ANA", "Beta")}
    assert far.seen(ChartPanel).series.today[-1]["quantity"] == 600
    assert far.seen(PositionsPanel).table.texts()[0][:3] == ["PETR4", "600", "20.05"]

    far.press("F12", "F12")
    far.catch_up(12)
    assert far.seen(PositionsPanel).table.texts() == [
        ["PETR4", "0", "", "", "-60.00", "0.00", "-60.00", "", ""]
    ]
    far.wait_until("11:05")
    far.runner.session.save()
    far.panel(HeatMapPanel)
    far.catch_up(12)
    assert far.panel(HeatMapPanel).cells.any()


def test_cancel_all_reaches_an_order_that_is_not_acknowledged_yet(far):
    far.wait_until("11:00")
    far.catch_up()
    far.press("F5", "100", "Tab", "19.90", "Return", "F8")
    far.catch_up()
    assert [row[9] for row in far.seen(OrdersPanel).table.texts()] == ["Cancelled"]


def test_the_auctions_workspace(far):
    far.press("Ctrl+2")
    far.beto("sell", 300, "19.90")
    far.beto("sell", 200, "19.80")
    for quantity, price in (("400", "20.20"), ("200", "20.10"), ("100", "19.00")):
        far.press("F5", quantity, "Tab", price, "Return")
    assert [tile[1] for tile in far.seen(AuctionPanel).tiles] == ["20.10", "5:00", "500", "100 buy"]
    assert [row[5:] for row in far.seen(AuctionOrdersPanel).table.texts()] == [
        ["400", "Locked"],
        ["100", "Locked"],
        ["0", "Free"],
    ]
    assert {row[0]: row[5].strip() for row in far.seen(CandidatesPanel).table.texts()}[
        "20.10"
    ] == "◆ The price"
    assert far.seen(AuctionListPanel).table.texts()[0] == [
        "PETR4",
        "Opening",
        "5:00",
        "",
        "20.10",
        "500",
        "100 buy",
    ]
    far.wait_until("10:01")
    assert "Order ANA:#1 traded  Buy 400 PETR4 @ 20.10" in far.seen(NoticesPanel).text.toPlainText()


def test_the_options_workspace(far):
    far.wait_until("10:30")
    far.beto("sell", 300, "1.05", "PETRC19")
    far.press("Ctrl+3")
    grid = far.seen(OptionGridPanel).table
    place = next(place for place, row in enumerate(grid.texts()) if row[0] == "PETRC19")
    far.click(grid.viewport(), grid.cell_centre(place, 11))
    far.press("Ctrl+A", "300", "Return")
    far.catch_up()
    assert grid.texts()[place][:4] == ["PETRC19", "300", "300", "300"]
    assert 200 < float(far.seen(GreeksPanel).table.texts()[0][1]) <= 300  # A call this far in the money.

    builder = far.seen(BuilderPanel)
    builder.templates.activated.emit(3)
    far.catch_up()
    assert [row[3] for row in builder.table.texts()] == ["PETRC20", "PETRO20"]
    far.click(builder.trade_button)
    far.catch_up()
    assert far.panel(TicketPanel).heading() == "Ticket · PETRUDS1"

    far.context.selection.choose("PETRC19")
    far.click(far.seen(PositionsPanel).exercise_button)
    assert QApplication.activeModalWidget() is None
    far.catch_up()
    far.press("100", "Return", "Return")
    far.catch_up()
    assert [row[:2] for row in far.seen(PositionsPanel).table.texts()] == [
        ["PETRC19", "200"],
        ["PETR4", "100"],
    ]


def test_every_ordinary_panel_is_drawn_before_its_views_arrive_and_after_and_on_the_next_day(far):
    for _ in range(2):
        for layout in LAYOUTS:
            far.window.show_workspace(layout.name)
            for kind in far.window.workspace.docks:
                if not issubclass(kind, HostPanel):
                    far.window.workspace.panel(kind).refresh()
            far.catch_up(2)
        far.runner.advance(far.context.market.next_start)
        far.catch_up(1)
    assert len(far.context.market.dates) == 3


def test_only_its_link_leads_from_a_context_to_the_engine(user):
    user.wait_until("11:00")
    user.press("F5", "Return")
    link, reached, waiting = user.context._link, {}, [user.context]
    while waiting:
        each = waiting.pop()
        if (
            id(each) not in reached
            and each is not link
            and not isinstance(each, type | ModuleType | FunctionType)
        ):
            reached[id(each)] = each
            waiting += gc.get_referents(each)
    assert any(each is user.context.history for each in reached.values())
    assert not [each for each in reached.values() if isinstance(each, Exchange | Session | SessionRunner)]


def test_two_panels_of_a_kind_show_and_trade_different_symbols(user, qtbot):
    user.wait_until("11:00")
    user.rival("sell", 300, "20.05")
    user.runner.session.submit(NewOrder("v", "RIVAL", "VALE5", Side.SELL, 500, units("30.10")))
    user.wait_until("11:01")
    other = Selection(user.context, "VALE5")
    kinds = (PriceBookPanel, ChartPanel, TicketPanel)
    first, second = [user.panel(kind) for kind in kinds], [kind(user.context, other) for kind in kinds]
    for panel in second:
        qtbot.addWidget(panel)
        panel.show()
        panel.frame(at_once=True)
    second[2].send()
    first[2].send()
    first[2].send()
    for panel in first + second:
        panel.frame(at_once=True)
    assert [each[0].table.texts()[0][3:5] for each in (first, second)] == [["20.05", "100"], ["30.10", "400"]]
    assert [each[1].series.today[0]["close"] for each in (first, second)] == [200_500, 301_000]
    assert user.context.holdings == {"PETR4": 200, "VALE5": 100}
    other.choose("PETR4F")
    assert [each[2].heading() for each in (first, second)] == ["Ticket · PETR4", "Ticket · PETR4F"]
