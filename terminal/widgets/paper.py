"""A document on a white page, in either theme."""

import base64
import html
import re
from itertools import count

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QImage, QPainter, QResizeEvent, QTextDocument
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QFrame, QTextBrowser

from exchange.core.veil import masked
from terminal.widgets.theme import em

_CHART = re.compile(r'src="data:image/svg\+xml;base64,([^"]*)"')


class Paper(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setStyleSheet("QTextBrowser { background: white; }")
        self.setMinimumSize(em(20), em(8))
        self.document().setDocumentMargin(em(1.2))
        self._page = ""
        self._refit = QTimer(self, singleShot=True, interval=150)
        self._refit.timeout.connect(lambda: self.show_page(self._page.encode()))
        self.horizontalScrollBar().rangeChanged.connect(self._offer_scrolling)

    def _offer_scrolling(self, _: int, overflow: int) -> None:
        """Qt rounds a table of full width a pixel or two into the margin, which hides nothing."""
        policy = Qt.ScrollBarPolicy
        self.setHorizontalScrollBarPolicy(
            policy.ScrollBarAsNeeded if overflow > em() else policy.ScrollBarAlwaysOff
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if _CHART.search(self._page) and event.size().width() != event.oldSize().width():
            self._refit.start()

    def _chart(self, found: re.Match[str]) -> str:
        """Draws a picture at the page's width, since Qt would scale a finished one without smoothing."""
        source = base64.b64decode(found[1]).replace(
            b"Roboto, sans-serif", b"Roboto"
        )  # Qt reads no list of fonts
        drawing, ratio = QSvgRenderer(source), self.devicePixelRatioF()
        width = min(em(75), self.width() - em(5))
        picture = QImage(
            drawing.defaultSize() * (ratio * width / drawing.defaultSize().width()),
            QImage.Format.Format_RGB32,
        )
        picture.fill(Qt.GlobalColor.white)
        with QPainter(picture) as painter:
            drawing.render(painter)
        picture.setDevicePixelRatio(ratio)
        self.document().addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(name := f"chart{next(self._numbers)}"), picture
        )
        return f'src="{name}"'

    def show_page(self, page: bytes) -> None:
        """Shows a page, in which the reader keeps their place."""
        place = self.verticalScrollBar().value()
        self._page, self._numbers = page.decode(), count()
        self.setHtml(masked(_CHART.sub(self._chart, self._page)))
        self.verticalScrollBar().setValue(place)

    def say(self, text: str) -> None:
        self._page = ""
        self._refit.stop()
        self.setHtml(f'<p style="color: black; white-space: pre-wrap">{html.escape(text)}</p>')
