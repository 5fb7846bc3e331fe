"""What is at stake, in the top bar of every workspace: each position, its stop and its open result."""

from collections import Counter

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from exchange.core.language import signed_money_text, tr
from exchange.core.terms import BUY, ExitKind, ExitState
from exchange.core.veil import masked
from exchange.views.accounts import GetAccount, PositionView
from terminal.session.context import TerminalContext
from terminal.session.order_marks import MarkKind
from terminal.widgets.controls import LEFT, plain_tip, signed_count
from terminal.widgets.theme import em, font, theme

Words = list[tuple[str, QColor]]

_MOST_DESCRIBED = 6  # No screen has room for more, and an options maker may hold hundreds.


class Stake(QWidget):
    def __init__(self, context: TerminalContext) -> None:
        super().__init__()
        self._context = context
        self._seen = -1
        self._positions: list[Words] = []
        self._is_bare: list[bool] = []  # for every position, described or not
        self.setFont(font(1.1, bold=True))

    def sizeHint(self) -> QSize:
        return QSize(em(24), em(2))

    def text(self) -> str:
        return "\n".join(" ".join(text for text, _ in words) for words in self._positions)

    def refresh(self) -> None:
        context = self._context
        if (
            self._seen == context.version
            or (account := context.view(GetAccount(context.account_name))) is None
        ):
            return
        self._seen, chosen = context.version, context.selection.instrument.asset
        held = sorted(
            (each for each in account.positions if each.quantity), key=lambda each: each.asset != chosen
        )
        options = [each for each in held if context.securities[each.asset].option]
        positions, is_bare = [], []
        if len(options) > _MOST_DESCRIBED:
            held = [each for each in held if not context.securities[each.asset].option]
            positions, is_bare = [self._sum_up(options)], [False]
        positions += [self._describe(each) for each in held[:_MOST_DESCRIBED]]
        positions = positions or [[(tr("No position"), theme().muted)]]
        stopped = self._stopped()
        is_bare += [stopped[each.asset, each.quantity < 0] < abs(each.quantity) for each in held]
        if (positions, is_bare) != (self._positions, self._is_bare):
            self._positions, self._is_bare = positions, is_bare
            self.setToolTip(plain_tip(self.text()))
            self.update()

    @staticmethod
    def _sum_up(options: list[PositionView]) -> Words:
        """A maker's series offset one another, so any one of them would mislead."""
        result = sum(each.unrealised for each in options)
        return [
            (tr("{count} option series", count=len(options)), theme().text),
            (f"R$ {signed_money_text(result)}", theme().of_sign(result)),
        ]

    def _stopped(self) -> Counter[tuple[str, bool]]:
        """Adds up the stops by their symbol and by whether they buy."""
        own, total = self._context.own, Counter[tuple[str, bool]]()
        for each in own.broker.exits:
            if each.kind is ExitKind.STOP and each.state is not ExitState.PENDING:
                total[each.symbol, each.side is BUY] += each.quantity
        for order in own.orders:
            if order.waiting:
                total[order.symbol, order.side is BUY] += order.remaining
        return total

    def rest(self, shown: int) -> Words:
        """Counts the positions that do not fit, so that one without a stop is never hidden."""
        count, bare = len(self._is_bare) - shown, sum(self._is_bare[shown:])
        if bare:
            return [(tr("and {count} more ({bare} with no stop)", count=count, bare=bare), theme().auction)]
        return [(tr("and {count} more", count=count), theme().muted)] if count > 0 else []

    def _describe(self, position: PositionView) -> Words:
        colours = theme()
        return [
            (masked(position.asset), colours.text),
            (signed_count(position.quantity), colours.of_sign(position.quantity)),
            self._stop(position),
            (f"R$ {signed_money_text(position.unrealised)}", colours.of_sign(position.unrealised)),
        ]

    def _stop(self, position: PositionView) -> tuple[str, QColor]:
        """Gives the nearest stop, and the result if all of them filled at their prices."""
        context, held = self._context, position.quantity
        stops = [
            each
            for each in context.marks(position.asset)
            if (each.kind is MarkKind.STOP or each.limits) and each.closes * held > 0 and not each.is_pending
        ]
        if not stops:
            return tr("no stop"), theme().auction
        nearest = max((each.price for each in stops), key=lambda price: price * held)
        price, covered = context.price_text(nearest, position.asset), sum(abs(each.closes) for each in stops)
        if covered < abs(held):
            return tr("stop {price} on only {covered:count}", price=price, covered=covered), theme().auction
        result = signed_money_text(sum(each.result or 0 for each in stops))
        return tr("stop {price} (R$ {result})", price=price, result=result), theme().muted

    def paintEvent(self, event: QPaintEvent) -> None:
        """The active group's position comes first, and those that do not fit are counted."""
        if not self._positions:
            return
        metrics = self.fontMetrics()
        for shown in range(len(self._positions), 0, -1):
            parts: Words = []
            for words in self._positions[:shown]:
                parts += [("│", theme().faint), *words] if parts else words
            parts += self.rest(shown)
            widths = [metrics.horizontalAdvance(text) + em(0.6) for text, _ in parts]
            if sum(widths) + em(0.3) <= self.width():
                break
        with QPainter(self) as painter:
            scale = min(1.0, self.width() / (sum(widths) + em(0.3)))
            painter.scale(scale, scale)
            left = round(self.width() / scale) - sum(widths) - em(0.2)
            for (text, colour), width in zip(parts, widths, strict=True):
                painter.setPen(colour)
                painter.drawText(left, 0, width, round(self.height() / scale), LEFT.real, text)
                left += width
