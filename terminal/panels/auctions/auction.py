"""The chosen book's auction in large figures: price, quantity, imbalance and clock."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent

from exchange.core.clock import clock_text, countdown_text
from exchange.core.language import count_text, mark, tr, variation_text
from exchange.core.reasons import Reason
from exchange.core.terms import SCHEDULED_CALLS, Phase
from exchange.core.units import variation
from exchange.core.veil import masked
from exchange.text.wording import explain, name_of, source_text, why_text
from exchange.views.market import AuctionView, GetRunningAuctions, ListingView
from exchange.views.orders import GetPlace
from terminal.panels.common.figures import imbalance_text
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.history import PastAuction
from terminal.widgets.controls import LEFT, plain_tip
from terminal.widgets.theme import em, faded, font, theme

Tile = tuple[str, str, QColor]  # caption, figure, colour

_WIDE_EMS = 38
_IDLE_EMS, _TILES_EMS = 4.6, 7  # the heights that its words need, and its figures


class AuctionPanel(Panel):
    name = "auction"
    title = mark("Auction")
    follows_symbol = True
    least_interval_seconds = 0.1

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self.tiles: list[Tile] = []
        self.words = ""
        self._progress: tuple[float, float] | None = None  # now, and where the extension window opens
        self._title = tr(self.title)
        self.setMinimumSize(em(19), em(_IDLE_EMS))

    def heading(self) -> str:
        return f"{self._title} · {self.selection.symbol}"

    def is_idle(self) -> bool:
        listing = self.selection.listing
        return listing is None or listing.auction is None

    def refresh(self) -> None:
        listing, shown = self.selection.listing, self.selection.auction
        if listing is None:
            self.tiles, self.words, self._progress = [], "", None
        elif listing.auction is not None and shown is not None and shown.ended is None:
            self._show_running(listing, listing.auction)
        else:
            self._show_idle(listing, shown)
        self.setToolTip(plain_tip(self.words))
        self.update()

    def _show_running(self, listing: ListingView, auction: AuctionView) -> None:
        context, colours, fixing = self.context, theme(), auction.theoretical
        self._title = name_of(auction.kind)
        move = (
            f"  {variation_text(variation(fixing.price, listing.last))}"
            if fixing and not listing.instrument.is_package
            else ""
        )
        clock = (
            tr("Ends in")
            if not auction.extensions
            else tr("Extension {count} ends in", count=auction.extensions)
        )
        late = context.now >= auction.extends_from
        self.tiles = [
            (
                tr("Theoretical") + move,
                self.selection.price_text(fixing.price) if fixing else "–",
                colours.auction,
            ),
            (
                clock,
                "–" if auction.is_held else countdown_text(auction.end - context.now),
                colours.auction if late else colours.text,
            ),
            (tr("Quantity"), count_text(fixing.quantity) if fixing else "–", colours.text),
            (
                tr("Imbalance"),
                imbalance_text(fixing.imbalance) if fixing else "–",
                colours.of_sign(fixing.imbalance if fixing else 0),
            ),
        ]
        length = auction.end - auction.start
        self._progress = (
            (context.now - auction.start) / length,
            (auction.extends_from - auction.start) / length,
        )
        sentences = []
        if orders := [order for order in context.open_orders(self.selection.symbol) if not order.waiting]:
            places = [context.view(GetPlace(each.account, each.id, with_fill=True)) for each in orders]
            sentences.append(
                tr(
                    "Mine: {locked} of {orders} locked; {fill:count} would fill.",
                    locked=sum(each.locked for each in places if each),
                    orders=len(orders),
                    fill=sum(each.fill for each in places if each),
                )
            )
        facts = {
            "minutes": auction.extension_minutes,
            "clause": auction.extension_clause,
            "start": auction.extends_from,
        }
        if auction.is_held:
            sentences.append(explain(context.market.rulebook.why(Reason.AUCTION_HELD)))
        elif not auction.can_extend:
            sentences += [why_text(each.why) for each in self.selection.history.auctions[-1].extensions[-1:]]
        elif late:
            sentences.append(tr("Any change now adds {minutes} min ({clause}).", **facts))
        else:
            sentences.append(tr("A change from {start:time} adds {minutes} min ({clause}).", **facts))
        if auction.kind not in SCHEDULED_CALLS or not orders:
            sentences.append(why_text(auction.why))
        self.words = " ".join(sentences)

    def _show_idle(self, listing: ListingView, shown: PastAuction | None) -> None:
        context, colours = self.context, theme()
        self._title, self._progress, self.tiles = tr(self.title), None, []
        sentences = (
            [] if listing.auction else [tr("{symbol} is not in auction.", symbol=self.selection.symbol)]
        )
        if why := listing.why_stopped:
            sentences = [why_text(why)]
        elif listing.why_untried is not None and listing.phase is Phase.CONTINUOUS:
            sentences.append(why_text(listing.why_untried))
        elif listing.instrument.is_replayed:
            sentences.append(tr("It has no bands: its only calls are those of the recording."))
        elif listing.phase is Phase.CONTINUOUS and listing.has_bands:
            low, high = listing.limits
            sentences.append(
                tr(
                    "A trade below {low:price} or above {high:price} would start one ({clause}).",
                    clause=source_text(listing.band_clause),
                    low=low,
                    high=high,
                )
            )
        if shown is not None and (ended := shown.ended):
            self.tiles = [
                (
                    name_of(ended.kind),
                    self.selection.price_text(ended.price) if ended.price is not None else "–",
                    colours.text,
                ),
                (tr("Fixed at"), clock_text(ended.time), colours.muted),
                (tr("Quantity"), count_text(ended.quantity), colours.muted),
                (tr("Extensions"), str(len(shown.extensions)), colours.muted),
            ]
        running = [
            symbol for symbol in context.view(GetRunningAuctions()) or () if symbol in context.headlines
        ]
        if running:
            sentences.append(
                tr(
                    "In auction now: {symbols}.",
                    symbols=", ".join(running[:3]) + (f" +{len(running) - 3}" if running[3:] else ""),
                )
            )
        self.words = " ".join(sentences)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area = theme(), self.rect().adjusted(em(0.7), em(0.4), -em(0.7), 0)
        across = 4 if self.width() > em(_WIDE_EMS) else 2
        top = area.top()
        with QPainter(self) as painter:
            has_room = self._progress is not None or self.height() >= em(_TILES_EMS)
            for start in range(0, len(self.tiles) * has_room, across):
                scale = (
                    min(3.2, max(2.0, self.height() / em(1.2) - 5))
                    if across == 4
                    else 1.9
                    if start == 0
                    else 1.25
                )
                for place, tile in enumerate(self.tiles[start : start + across]):
                    width = area.width() // across
                    self._paint_tile(
                        painter, QRect(area.left() + place * width, top, width - em(0.4), 0), tile, scale
                    )
                top += em(1.5 + 1.2 * scale)
            if self._progress is not None:
                gone, window = (round(area.width() * max(0.0, share)) for share in self._progress)
                painter.fillRect(area.left(), top, area.width(), em(0.4), colours.line)
                painter.fillRect(
                    area.left() + window, top, area.width() - window, em(0.4), faded(colours.auction, 110)
                )
                painter.fillRect(
                    area.left(), top, gone, em(0.4), colours.auction if gone >= window else colours.muted
                )
                top += em(0.8)
            painter.setFont(font())
            painter.setPen(colours.muted)
            room = self.height() - top  # Only whole lines are drawn, and the tool tip has them all.
            painter.drawText(
                QRect(area.left(), top, area.width(), room - room % painter.fontMetrics().lineSpacing()),
                Qt.TextFlag.TextWordWrap,
                masked(self.words),
            )

    @staticmethod
    def _paint_tile(painter: QPainter, place: QRect, tile: Tile, scale: float) -> None:
        caption, figure, colour = tile
        for text, size, pen, top in ((caption, 0.92, theme().muted, 0.0), (figure, scale, colour, 1.2)):
            painter.setFont(font(size, bold=size > 1))
            if (needed := painter.fontMetrics().horizontalAdvance(text)) > place.width():
                painter.setFont(font(size * place.width() / needed * 0.97, bold=size > 1))
            painter.setPen(pen)
            painter.drawText(
                QRect(place.left(), place.top() + em(top), place.width(), em(1.2 * size)),
                LEFT | Qt.TextFlag.TextDontClip,
                text,
            )
