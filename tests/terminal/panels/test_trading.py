from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from terminal.panels.auctions.auction import AuctionPanel
from terminal.panels.auctions.auction_list import AuctionListPanel
from terminal.panels.auctions.auction_orders import AuctionOrdersPanel
from terminal.panels.auctions.candidates import CandidatesPanel
from terminal.panels.trading.book import OrderBookPanel, PriceBookPanel
from terminal.panels.trading.chart import ChartPanel
from terminal.panels.trading.fills import FillsPanel
from terminal.panels.trading.ladder import LadderPanel
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.orders import OrdersPanel
from terminal.panels.trading.positions import PositionsPanel
from terminal.panels.trading.ticket import TicketPanel
from terminal.panels.trading.trades import TradesPanel
from terminal.panels.trading.watchlist import WatchlistPanel
from terminal.widgets import ladder as columns
from tests.drills import units


def test_from_order_to_refusal_to_fill_to_reopening(user, sit):
    ticket = user.panel(TicketPanel)
    assert user.window.clock_bar.clock.text() == "09:55:00"
    user.rival("sell", 200, "20.10")
    user.press("F5", "300", "Tab", "20,10")
    assert (
        ticket.forecast.text()
        == "Moves the theoretical price to 20.10.\n200 of 300 would fill.\nIt cannot be cancelled (4.3.3)."
    )
    user.press("Return", "F8")
    assert ticket.answer.text().startswith("Cancellation of #1 refused (clause 4.3.3). At 20.10")
    assert QApplication.activeModalWidget() is None
    user.wait_until("10:01")
    assert "Order #1 traded  Buy 200 PETR4 @ 20.10" in user.panel(NoticesPanel).text.toPlainText()
    user.window.close()

    again = sit(None)
    assert again.window.clock_bar.clock.text() == "10:01:00"
    assert again.panel(FillsPanel).table.texts() == [
        ["10:00:00", "#1", "PETR4", "Buy", "<b>RIVAL", "Pre-opening", "200", "20.10", "4,020.00"]
    ]
    assert again.panel(OrdersPanel).table.texts()[0][5:] == [
        "20.10",
        "300",
        "200",
        "20.10",
        "Working",
        "first",
    ]
    assert "Cancellation of #1 refused" in again.panel(NoticesPanel).text.toPlainText()
    again.rival("sell", 100, "20.10")
    again.rival("buy", 100, "20.30")
    again.press("F9", "100", "Return")
    assert again.panel(PositionsPanel).table.texts() == [
        ["PETR4", "200", "20.10", "20.30", "+20.00", "+40.00", "+60.00", "", ""]
    ]
    assert again.window.clock_bar.profit.text() == "+57.83"  # fees of 0.93, 0.64 and 0.60
    (candle, last) = again.panel(ChartPanel).series.today
    assert (candle["open"], last["high"], last["quantity"]) == (units("20.10"), units("20.30"), 200)
    assert [row[1:3] for row in again.panel(TradesPanel).table.texts()] == [
        ["20.30▾", "100"],
        ["20.10▾", "100"],
        ["20.10•", "200"],
    ]


def test_the_ticket_foresees_an_auction_and_explains_what_it_cannot_read(user):
    user.wait_until("11:00")
    user.rival("sell", 300, "20.00")
    user.rival("sell", 100, "20.60")
    ticket = user.panel(TicketPanel)
    user.press("F5", "400", "Tab", "20.60")
    assert ticket.forecast.text().startswith("Trades 300 at 20.00.\nStarts a 5-minute auction (4.2.1.3).")
    assert user.context.selection.listing.trades == 0
    user.press("..", "Return")
    assert ticket.answer.text() == 'Price: "20.60.." is not a number.'
    user.press("Escape", "F5", "150", "Return")
    assert "not a multiple of the round lot of 100" in ticket.answer.text()


def test_a_stop_and_an_iceberg_from_the_keyboard(user):
    user.wait_until("11:00")
    user.press("F5", "500", "Tab", "19.90", "Tab", "Tab", "Down", "Tab", "100", "Return", "Escape")
    user.press("F9", "200", "Tab", "19.00", "Tab", "Down", "Down", "Tab", "Tab", "19.50", "Return")
    assert [(row[4], row[10]) for row in user.panel(OrdersPanel).table.texts()] == [
        ("Stop 19.50, Day", "waits for its trigger"),
        ("Limit, shows 100, GTC", "first"),
    ]
    assert user.panel(OrderBookPanel).table.texts() == [["ANA", "100", "19.90", "", "", ""]]


def test_the_ladder_trades_amends_and_cancels(user):
    user.wait_until("11:00")
    user.rival("buy", 700, "19.97")
    ladder, orders = user.panel(LadderPanel).ladder, user.panel(OrdersPanel).table

    def cell(column, price):
        return ladder.cell(column, units(price)).center()

    user.click(ladder, cell(columns.BID, "19.98"))
    user.drag(ladder, cell(columns.MINE, "19.98"), cell(columns.MINE, "19.97"))
    assert (orders.texts()[0][5], orders.texts()[0][10]) == ("19.97", "no. 2 · 700 ahead")
    user.click(ladder, cell(columns.MINE, "19.97"), Qt.MouseButton.RightButton)
    user.click(ladder, cell(columns.ASK, "19.97"))
    assert [(row[3], row[9]) for row in orders.texts()] == [("Sell", "Filled"), ("Buy", "Cancelled")]


def test_amending_and_cancelling_from_the_orders_panel(user):
    user.wait_until("11:00")
    user.press("F5", "Tab", "19.90", "Return", "F7", "Return", "Up", "Return")
    assert user.panel(PriceBookPanel).table.texts() == [["1 •", "100", "19.91", "", "", ""]]
    user.press("F7", "Delete")
    assert user.context.open_orders() == []


def test_a_click_on_the_book_drafts_and_flatten_closes_the_position(user):
    user.wait_until("11:00")
    user.rival("sell", 300, "20.05")
    user.rival("buy", 900, "19.95")
    book, ticket = user.panel(OrderBookPanel).table, user.panel(TicketPanel)
    user.press("F9")
    user.click(book.viewport(), book.cell_centre(0, 3))
    user.click(ticket.send_button)
    assert "Traded 100 at 20.05" in ticket.answer.text()
    user.press("F12")
    assert user.panel(PositionsPanel).table.texts() == [
        ["PETR4", "0", "", "", "-10.00", "0.00", "-10.00", "", ""]
    ]


def test_a_symbol_chosen_anywhere_changes_every_panel(user):
    user.press("F5", "vale", "Return")
    assert [user.panel(kind).heading() for kind in (ChartPanel, TicketPanel)] == [
        "Chart · VALE5",
        "Ticket · VALE5",
    ]
    watchlist = user.panel(WatchlistPanel).table
    user.click(watchlist.viewport(), watchlist.cell_centre(0, 0))
    assert user.panel(LadderPanel).heading() == "Ladder · PETR4"


def test_columns_sort_as_numbers(user):
    user.wait_until("11:00")
    for quantity in ("900", "10000", "2000"):
        user.press("F5", quantity, "Return")
    table = user.panel(OrdersPanel).table
    user.click(table.viewport(), table.cell_centre(-1, 6))
    assert [row[6] for row in table.texts()] == ["900", "2,000", "10,000"]


def test_the_auction_workspace_shows_how_the_price_is_formed(user, sit):
    user.press("Ctrl+2")
    user.rival("sell", 300, "19.90")
    user.rival("sell", 200, "19.80")
    for quantity, price in (("400", "20.20"), ("200", "20.10"), ("100", "19.00")):
        user.press("F5", quantity, "Tab", price, "Return")
    assert [tile[1] for tile in user.panel(AuctionPanel).tiles] == ["20.10", "5:00", "500", "100 buy"]
    assert [row[5:] for row in user.panel(AuctionOrdersPanel).table.texts()] == [
        ["400", "Locked"],
        ["100", "Locked"],
        ["0", "Free"],
    ]
    verdicts = {row[0]: row[5].strip() for row in user.panel(CandidatesPanel).table.texts()}
    assert [verdicts[price] for price in ("20.20", "20.10", "19.91–20.09")] == [
        "Step 1: trades less",
        "◆ The price",
        "Step 2: leaves a better order",
    ]

    user.wait_until("09:59:30")
    user.rival("sell", 100, "20.10")
    assert user.panel(AuctionListPanel).table.texts()[0] == [
        "PETR4",
        "Opening",
        "1:30",
        "+1",
        "20.10",
        "600",
        "0",
    ]
    user.wait_until("10:02")
    user.window.close()
    assert "Largest quantity, 600 (4.3.1.1): 20.10" in sit(None).panel(CandidatesPanel).steps.text()


def test_only_a_single_left_click_on_the_ladder_sends_an_order(user, qtbot):
    ladder = user.panel(LadderPanel).ladder
    point = ladder.cell(columns.BID, units("19.98")).center()
    user.click(ladder, point, Qt.MouseButton.MiddleButton)
    user.click(ladder, point)
    qtbot.mouseDClick(ladder, Qt.MouseButton.LeftButton, pos=point)
    qtbot.mouseRelease(ladder, Qt.MouseButton.LeftButton, pos=point)
    assert len(user.context.history.orders) == 1


def test_every_ticket_shows_the_quantity_that_the_ladder_trades(user):
    user.press("Ctrl+2", "Ctrl+1", "F5", "50000", "Ctrl+2")
    assert user.panel(TicketPanel).form.quantity.text() == "50,000"


def test_the_ticket_guards_a_stops_limit_a_wild_price_and_an_icebergs_disclosure(user):
    user.wait_until("11:00")
    ticket = user.panel(TicketPanel)
    user.press("F9", "Tab", "Tab", "Down", "Down", "Tab", "Tab", "19.50")
    assert ticket.form.price.text() == "19.50"
    user.press("Escape", "F5", "500", "Tab", "200")
    assert "beyond the band's 20.59" in ticket.forecast.text()
    user.press("Escape", "F5", "500", "Tab", "19", "Tab", "Tab", "Tab", "100", "Return", "F7", "Return")
    user.press("Tab", "Tab", "Delete", "Return")
    assert user.panel(OrderBookPanel).table.texts()[0][:3] == ["ANA", "500", "19.00"]
