from decimal import Decimal
from pathlib import Path

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QApplication

from exchange.core.clock import MINUTE
from exchange.core.errors import InputError
from exchange.core.events import IndexPublished, NewsPublished, Notified
from exchange.core.language import set_language
from exchange.core.played_bars import PlayedBars
from exchange.core.reasons import Reason
from exchange.core.rulings import PublishNews
from exchange.simulation.setup import MarketRequest
from exchange.training.tour import Tour
from terminal.panels.trading.notices import NoticesPanel
from terminal.panels.trading.ticket import TicketPanel
from tests.commands import write
from tests.drills import moment

TALK = """
title.en = "A talk"
steps = [
    { time = 10:01:30, side = "buy", quantity = 100, symbol = "PETR4", price = 19.00 },
    { time = 10:05:30, side = "buy", quantity = 200, symbol = "PETR4", price = 19.00 },
    { time = 11:00:30, action = "news", percent = 0, text = { en = "Strike", pt = "Greve" } },
]
[scenario]
crowd = CROWD
start = 10:00:00
stock = [
    { symbol = "PETR4", close = 20.00, average_quantity = 100_000 },
    { symbol = "VALE5", close = 30.00, average_quantity = 100_000 },
]

[[scene]]
caption.en = "One"
workspace = "trading"
symbol = "PETR4"
panel = "chart"
panels = ["watchlist"]
start = 10:01:00
end = 10:02:00
[[scene]]
title.en = "<b>Q&A"
caption.en = "Two"
start = 10:05:00
end = 10:06:00
seconds = 10
[[scene]]
caption.en = "Three"
symbol = "VALE5"
[[scene]]
caption.en = "Four"
start = 11:00:00
end = 11:01:00
"""


def settle(user):
    for _ in range(10):
        user.window.lessons.frame()
        if user.context.pace.skipping:
            user.runner.advance(user.context.pace.skipping[1])
    user.look()


def click_on(user, *keys):
    """Presses the keys, and returns the caption, the time and the sizes of the user's orders."""
    for key in keys:
        user.press(key)
        settle(user)
    if not keys:
        settle(user)
    sizes = [order.quantity for order in user.context.open_orders()]
    return user.window.banner.caption.text(), user.context.now, sizes


@pytest.fixture
def present(sit, tmp_path):
    def present(path=None, crowd="false"):
        tour = Tour(path or write(tmp_path, "talk.toml", TALK.replace("CROWD", crowd)))
        user = sit(tour)
        user.window.lessons.present(tour)
        settle(user)
        return user

    return present


def test_a_clicker_steps_both_ways_whatever_has_the_focus(present):
    user = present()
    assert click_on(user, "F5", "PageDown") == ("Two", moment("10:05"), [100])
    assert user.context.pace.speed == 6  # a minute in ten seconds
    assert click_on(user, "F7", "Down") == ("Three", moment("10:06"), [100, 200])
    assert user.context.pace.paused
    assert click_on(user, "F5", "Left") == ("Two", moment("10:05"), [100])
    assert (user.context.selection.symbol, user.context.pace.paused) == ("PETR4", False)
    assert click_on(user, "PageUp", "Up") == ("One", moment("10:01"), [])
    assert click_on(user, "Ctrl+K", "Down", "Escape")[0] == "One"
    assert click_on(user, *["Right"] * 5)[0].startswith("That was the tour")
    assert click_on(user, "Ctrl+Left") == ("Four", moment("11:00"), [100, 200])


def test_a_scene_from_the_list_plays_again_trade_for_trade(present):
    user = present(crowd="true")

    def play(place):
        user.press("Ctrl+G")
        user.window.banner.menu.hide()
        user.window.banner.menu.actions()[place].trigger()
        settle(user)
        return user.context.selection.symbol

    def events():
        user.runner.advance(moment("11:01"))
        return [each for batch in user.runner.session.past_events() for each in batch]

    assert play(3) == "VALE5"
    assert [each.text() for each in user.window.banner.menu.actions()][1:3] == [
        "2. <b>Q&&A\t10:05",
        "3. Three\t",
    ]
    first = events()
    assert len(user.context.history.books["PETR4"].tape) > 10
    assert (play(1), user.context.now) == ("PETR4", moment("10:05"))
    assert events() == first


def test_someone_who_took_over_keeps_their_keys_and_is_offered_the_tours_market(present):
    user = present()
    user.click(user.window.banner.hands)
    user.press("F5", "70", "Left", "0", "Tab", "18.00", "Up", "PageDown", "Return")
    assert [(each.quantity, each.price) for each in user.context.open_orders()] == [(700, 180_100)]
    user.wait_until("10:03")
    user.window.setFocus()
    assert click_on(user, "PageDown")[0].startswith("You have changed this market")
    assert click_on(user, "PageUp") == ("The market is in your hands.", moment("10:03"), [700, 100])
    user.click(user.window.banner.hands)
    user.click(user.window.banner.restore)
    assert click_on(user) == ("One", moment("10:01"), [])


def test_a_scene_shows_only_its_panels_until_the_presenter_takes_over(present):
    def shown():
        return {name for name, dock in user.window.workspace.named.items() if dock.is_in_view}

    user = present()
    assert shown() == {"chart", "watchlist"}
    user.click(user.window.banner.hands)
    assert {"chart", "ticket", "ladder"} < shown()
    user.click(user.window.banner.hands)
    assert shown() == {"chart", "watchlist"}


def test_the_presenter_may_go_on_in_their_own_market(present):
    user = present()
    user.click(user.window.banner.pause)
    assert user.context.pace.paused
    user.click(user.window.banner.hands)
    user.press("F5", "700", "Tab", "18.00", "Return")
    user.wait_until("10:03")
    user.click(user.window.banner.hands)
    user.click(user.window.banner.keep)
    assert click_on(user) == ("Two", moment("10:05"), [700, 100])
    assert click_on(user, "PageUp")[0].startswith("You have changed this market")
    assert click_on(user, "PageUp", "PageDown") == ("Two", moment("10:05"), [100])
    user.click(user.window.banner.leave)
    assert user.window.banner is None


def test_a_tour_of_the_users_own_market_leaves_the_clock_and_the_tickets_arrows_alone(user):
    user.window.commands["look"].trigger()
    runner, presenter = user.runner, user.window.lessons.presenter
    user.press("PageDown", "Right", "F5", "100", "Up", "Left")
    assert (presenter.place, QApplication.focusWidget().text()) == (2, "200")
    assert user.panel(TicketPanel).isAncestorOf(QApplication.focusWidget())
    user.press("PageUp")
    assert (presenter.place, user.runner, runner.now) == (1, runner, moment("09:55"))


def test_a_tour_of_the_first_release_plays_both_ways(present):
    user = present(Path(__file__).parents[2] / "released" / "format-1" / "tour.toml")
    user.wait_until("10:00")
    assert click_on(user)[::2] == ("That was the tour. The market is yours.", [100])
    assert click_on(user, "PageUp") == ("One bid, and no offer.", moment("09:58"), [])


def test_a_tours_headline_is_in_the_language_of_the_talk(present, tmp_path):
    set_language("pt")
    user = present()
    click_on(user, "Right", "Right", "Right")
    user.wait_until("11:00:40")
    assert user.window.news.headline.text() == "Greve"
    with pytest.raises(InputError, match=r"linha 3.*en e pt"):
        Tour(write(tmp_path, "slip.toml", TALK.replace("CROWD", "false").replace("pt =", "br =")))


def test_news_has_a_banner_of_plain_text_until_it_is_old_or_dismissed(user, monkeypatch):
    monkeypatch.setattr("terminal.window.news_banner._READING_SECONDS", 0)
    user.wait_until("10:10")
    width = user.window.width()
    user.context.send(
        PublishNews(id="n1", percent=Decimal(0), symbol="PETR4", text="<h1>Oil</h1> " + "w" * 180)
    )
    user.look()
    news = user.window.news
    assert (news.isVisible(), news.source.text(), user.window.width()) == (
        True,
        "NEWS · 10:10 · PETR4",
        width,
    )
    assert (news.headline.text()[:12], news.headline.textFormat().name) == ("<h1>Oil</h1>", "PlainText")
    user.wait_until("10:20")
    assert not news.isVisible()
    user.context.send(PublishNews(id="n2", percent=Decimal(0), text="Rates rise"))
    user.wait_until("11:19")
    assert (news.isVisible(), news.headline.text()) == (True, "Rates rise")
    user.click(news.dismiss)
    user.press("Ctrl+T")
    assert not user.window.news.isVisible()


def test_the_indexs_bar_opens_at_the_level_before_so_that_a_fall_has_a_body():
    played = PlayedBars()
    played.add([IndexPublished(moment("10:01"), "IBOV", 500), IndexPublished(moment("10:02"), "IBOV", 440)])
    bars = played.today["IBOV"].bars(MINUTE)
    assert bars[["open", "high", "low", "close"]].tolist() == [(500, 500, 500, 500), (500, 500, 440, 440)]


def test_notices_about_options_that_are_not_yours_take_one_line(sit, tmp_path):
    market = (
        "crowd = false\nindex = { close = 45_700, options = true }\n"
        'stock = [{ symbol = "PETR4", close = 20, index_member = true, weight = 8 }]'
    )
    user = sit(MarketRequest(write(tmp_path, "options.toml", market)))
    user.wait_until("10:10")
    context, panel = user.context, user.panel(NoticesPanel)
    mine, *others = [name for name, each in context.securities.items() if each.option][:13]
    context.selection.choose(mine)
    before = panel.text.document().blockCount()
    why = user.runner.session.setup.rulebook.why(Reason.TRADING_RESUMED)
    for place, symbol in enumerate([*others, mine]):
        context.history.notices.append(Notified(context.now, "", symbol, why))
        if place == 5:
            context.history.notices.append(NewsPublished(context.now, "", "Two\nlines", 0))
        if not place % 2:
            context.version += 1
            user.look()
    user.look()
    lines = panel.text.toPlainText().splitlines()
    assert len(lines) == before + 3
    assert (mine in lines[0], "Two lines" in lines[2]) == (True, True)
    assert lines[1].split() == f"10:10:00 {others[-1]} ▸ 11 more about options".split()
    panel.text.anchorClicked.emit(QUrl(panel.text.document().find("11 more").charFormat().anchorHref()))
    assert all(symbol in panel.text.toPlainText() for symbol in others)
