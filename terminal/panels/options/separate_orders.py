"""Sends legs that the exchange will not list as one strategy, each as an order of its own."""

from collections.abc import Callable, Sequence
from operator import itemgetter

from PySide6.QtCore import QObject

from exchange.core.commands import NewOrder
from exchange.core.instruments import Leg
from exchange.core.language import tr
from exchange.core.terms import Side
from exchange.core.units import divide
from exchange.text.wording import explain
from exchange.views.derivatives import CombinationView
from terminal.session.context import TerminalContext
from terminal.session.outcome import Outcome


def send_apart(
    context: TerminalContext,
    owner: QObject,
    legs: Sequence[Leg],
    found: CombinationView,
    lots: int,
    tell: Callable[[str], object],
) -> None:
    """Purchases go first, so that they cover the sales. A leg's refusal stops those after it."""
    if found.why_closed:
        tell(tr("Nothing was sent, since one leg cannot trade now. {why}", why=explain(found.why_closed)))
        return
    waiting = sorted(zip(found.quantities, legs, found.prices, found.values, strict=True), key=itemgetter(0))

    def send() -> None:
        quantity, leg, best, fair = waiting.pop()
        tick, side = context.securities[leg.symbol].tick, Side.BUY if quantity > 0 else Side.SELL
        price = best or max(tick, divide(round(fair), 1, tick))
        order = NewOrder(
            context.next_id(), context.account_name, leg.symbol, side, abs(quantity) * lots, price
        )
        context.send(order, owner, answered)

    def answered(outcome: Outcome) -> None:
        if waiting and not outcome.refused:
            send()
            return
        context.selection.options.counted = None  # Otherwise the risk panels would count the legs twice.
        told = tr(
            "{sent} of {count} separate orders were accepted. Orders shows any that wait.",
            sent=len(legs) - len(waiting) - outcome.refused,
            count=len(legs),
        )
        tell(f"{told} {outcome.text}" if outcome.refused else told)

    send()
