"""A strip for each mandatory series, coloured by how it stood through the day."""

from itertools import pairwise

from PySide6.QtCore import QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from exchange.core.clock import HOUR, Time, clock_text
from exchange.core.language import mark, tr
from exchange.views.makers import DutyView, GetProgramme
from exchange.views.pure import Standing
from terminal.panels.common.panel import Panel
from terminal.panels.maker.matrix import standing_colour, watched_contract
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.controls import CENTRE, LEFT, label, paint_hint
from terminal.widgets.theme import em, faded, font, theme


class MakerTimelinePanel(Panel):
    name = "maker-timeline"
    title = mark("Timeline")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.duties: list[DutyView] = []
        legend = {
            tr("complies"): "average",
            tr("small or wide"): "auction",
            tr("side missing"): "error",
            tr("not counted"): "muted",
        }
        self.tools += [label(f"■ {text}  ", tone, 0.92) for text, tone in legend.items()]
        self.setMinimumSize(em(20), em(8))

    def refresh(self) -> None:
        contract = watched_contract(self.context, with_timelines=True)
        self.duties = sorted(contract.duties, key=lambda duty: (duty.rank, duty.symbol)) if contract else []
        self.update()

    def _places(self) -> list[tuple[DutyView, QRectF]]:
        """Lays out a column of strips for each expiry, each with room for its name on the left."""
        ranks = sorted({duty.rank for duty in self.duties})
        width, places = self.width() / max(1, len(ranks)), []
        for column, rank in enumerate(ranks):
            duties = [duty for duty in self.duties if duty.rank == rank]
            height = min(em(1.6), (self.height() - em(1.7)) / len(duties))
            places += [
                (duty, QRectF(column * width, 2 + line * height, width, height))
                for line, duty in enumerate(duties)
            ]
        return places

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for duty, place in self._places():
            if place.contains(event.position()):
                self.selection.choose(duty.symbol)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, programme, now = theme(), self.context.view(GetProgramme()), self.context.now
        with QPainter(self) as painter:
            if programme is None or programme.hours is None or not self.duties:
                paint_hint(painter, self.rect(), tr("A maker's day is drawn here, series by series."))
                return
            opens, closes = programme.hours
            end = min(closes, max(now - now % HOUR + HOUR, opens + HOUR))  # the scale grows with the day

            def x(strip: QRectF, time: Time) -> float:
                return strip.left() + strip.width() * (min(max(time, opens), end) - opens) / (end - opens)

            strips: dict[int, QRectF] = {}
            for duty, place in self._places():
                strip = strips[duty.rank] = place.adjusted(em(5), 1, -em(1.2), -1)
                painter.setFont(
                    font(min(0.92, place.height() / em(1.05)), bold=duty.symbol == self.selection.symbol)
                )
                painter.setPen(colours.text if duty.symbol == self.selection.symbol else colours.muted)
                painter.drawText(place.adjusted(em(0.4), -2, 0, 2), LEFT, duty.symbol)
                painter.fillRect(strip, colours.raised)
                # The usual standing goes underneath, so that a second's lapse still shows over it.
                painter.fillRect(
                    QRectF(strip.left(), strip.top(), x(strip, now) - strip.left(), strip.height()),
                    faded(colours.average, 150),
                )
                for (start, standing), (stop, _) in pairwise(
                    [(0, Standing.NOT_COUNTED), *duty.timeline, (now, duty.standing)]
                ):
                    if standing is not Standing.COMPLIES and stop > opens and start < end:
                        left = x(strip, start)
                        painter.fillRect(
                            QRectF(left, strip.top(), max(0.7, x(strip, stop) - left), strip.height()),
                            standing_colour(standing),
                        )
            painter.setFont(font(0.85))
            painter.setPen(colours.muted)
            for strip in strips.values():
                for hour in range(opens, end + 1, HOUR * (1 + (end - opens) // HOUR // 3)):
                    painter.drawText(
                        QRectF(x(strip, hour) - em(2), strip.bottom() + 2, em(4), em(1.2)),
                        CENTRE,
                        clock_text(hour)[:5],
                    )
