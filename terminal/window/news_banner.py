"""The latest headline, across the window in letters that a room can read."""

import time

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QFrame

from exchange.core.clock import HOUR, MINUTE, clock_text
from exchange.core.events import NewsPublished
from exchange.core.language import tr
from terminal.session.context import TerminalContext
from terminal.widgets.controls import LEFT, label, plain_tip, push_button, row
from terminal.widgets.ladder import Ladder
from terminal.widgets.theme import em

_STOCK_NEWS_LASTS, _MARKET_NEWS_LASTS = 10 * MINUTE, HOUR
_READING_SECONDS = 8  # of real time, however fast the clock runs
_LONGEST = 160  # characters, which two lines hold


class NewsBanner(QFrame):
    def __init__(self, context: TerminalContext) -> None:
        super().__init__()
        self.setObjectName("news")
        self._context = context
        self._shown: NewsPublished | None = None
        self._shown_at = 0.0
        self.source = label(scale=1.3, bold=True)
        self.headline = label(scale=1.9, bold=True, wrap=True)
        self.headline.setAlignment(LEFT)
        self.headline.setMinimumSize(1, 0)
        self.dismiss = push_button(tr("Got it"), self._dismiss)
        layout = row(self.source, margin=em(), spacing=em(1.2))
        layout.addWidget(self.headline, 1)
        layout.addWidget(self.dismiss)
        layout.addStrut(em(2.8))
        self.setLayout(layout)
        self.hide()

    def _dismiss(self) -> None:
        self._context.history.news.clear()
        self._show(None)

    def _current(self) -> NewsPublished | None:
        now, is_skipping = self._context.now, self._context.pace.skipping is not None
        for news in reversed(self._context.history.news):
            if now - news.time < (_STOCK_NEWS_LASTS if news.symbol else _MARKET_NEWS_LASTS):
                return news
        is_being_read = not is_skipping and time.monotonic() - self._shown_at < _READING_SECONDS
        return self._shown if is_being_read else None

    def refresh(self) -> None:
        if (news := self._current()) is self._shown:
            return
        # The banner moves the panels, and a click on a ladder trades at once at the price under the pointer.
        if (news and self._shown) or not isinstance(QApplication.widgetAt(QCursor.pos()), Ladder):
            self._show(news)

    def _show(self, news: NewsPublished | None) -> None:
        self._shown, self._shown_at = news, time.monotonic()
        if news is not None:
            text = " ".join(news.text.split())
            self.source.setText(
                " · ".join(filter(None, (tr("News").upper(), clock_text(news.time)[:5], news.symbol)))
            )
            self.headline.setText(text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…")
            self.headline.setToolTip(plain_tip(news.text))
        self.setVisible(news is not None)
