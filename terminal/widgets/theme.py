"""Dark and light, from one set of colour tokens. Blue buys, orange-red sells, amber marks auctions."""

from dataclasses import dataclass, fields
from functools import cache

import font_roboto
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

from exchange.core.resources import RESOURCES
from exchange.core.terms import Side


@dataclass(frozen=True)
class Theme:
    window: QColor
    panel: QColor
    raised: QColor
    stripe: QColor
    field: QColor
    line: QColor
    selection: QColor
    text: QColor
    muted: QColor
    faint: QColor
    on_colour: QColor  # text on a buy, sell or auction fill
    buy: QColor
    sell: QColor
    auction: QColor
    error: QColor
    mine: QColor
    average: QColor

    def of_side(self, side: Side | None) -> QColor:
        return self.text if side is None else self.buy if side is Side.BUY else self.sell

    def of_sign(self, value: float) -> QColor:
        return self.buy if value > 0 else self.sell if value < 0 else self.muted


_TOKENS = {
    # Each token has its colour in the dark theme, and then in the light one.
    "window": ("#0a0e14", "#dde2ea"),
    "panel": ("#121821", "#ffffff"),
    "raised": ("#1b2330", "#eef1f6"),
    "stripe": ("#151c27", "#f7f9fc"),
    "field": ("#0a0e14", "#ffffff"),
    "line": ("#2a3445", "#ccd3df"),
    "selection": ("#263a57", "#d3e3fb"),
    "text": ("#e2e8f1", "#18202c"),
    "muted": ("#8e9bb0", "#5a6679"),
    "faint": ("#515d70", "#a5aebc"),
    "on_colour": ("#0a0e14", "#ffffff"),
    "buy": ("#52a5ff", "#1160cf"),
    "sell": ("#ff7650", "#cc3b12"),
    "auction": ("#ffc145", "#a06400"),
    "error": ("#ff6b81", "#c01539"),
    "mine": ("#b99bff", "#7a45d6"),
    "average": ("#4fd1b5", "#0b8470"),
}
THEMES = {
    name: Theme(**{token: QColor(colours[place]) for token, colours in _TOKENS.items()})
    for place, name in enumerate(("dark", "light"))
}
_current = THEMES["dark"]
_applied: tuple[QApplication, str, int] | None = None


def theme() -> Theme:
    return _current


def faded(colour: QColor, alpha: int) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def font(scale: float = 1.0, bold: bool = False) -> QFont:
    made = QFont(QApplication.font())
    made.setPixelSize(round(made.pixelSize() * scale))
    made.setWeight(QFont.Weight.Medium if bold else QFont.Weight.Normal)
    return made


def em(count: float = 1.0) -> int:
    """Converts ems to pixels, so that a length follows the text size."""
    return round((_applied[2] if _applied else QApplication.font().pixelSize()) * count)


@cache
def _font_family() -> str:
    """Roboto comes with the package, so figures are tabular and layouts hold on any system."""
    for name in ("Roboto", "RobotoMedium", "RobotoBold"):
        QFontDatabase.addApplicationFont(font_roboto.font_files[name])
    return "Roboto"


def apply_theme(application: QApplication, name: str, text_pixels: int) -> None:
    global _current, _applied
    if _applied == (application, name, text_pixels):
        return  # Qt would polish every widget again, at each new day and each rewind
    _applied = (application, name, text_pixels)
    _current = colours = THEMES[name]
    application.setStyle("Fusion")
    base = QFont(_font_family())
    base.setPixelSize(text_pixels)
    base.setKerning(False)  # it would pull pairs of digits out of their columns
    application.setFont(base)

    role, palette = QPalette.ColorRole, QPalette(colours.raised, colours.panel)
    for colour, roles in (
        (colours.panel, (role.Window, role.Base)),
        (colours.raised, (role.Button, role.ToolTipBase)),
        (colours.stripe, (role.AlternateBase,)),
        (colours.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)),
        (colours.muted, (role.PlaceholderText,)),
        (colours.selection, (role.Highlight,)),
        (colours.buy, (role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, colour)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, colours.muted)
    application.setPalette(palette)

    sheet = (RESOURCES / "templates" / "window.qss").read_text(encoding="utf-8")
    for token in fields(Theme):
        sheet = sheet.replace(f"@{token.name};", getattr(colours, token.name).name() + ";")
    application.setStyleSheet(sheet)
