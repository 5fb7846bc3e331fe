"""What a command to the foreign exchange clearinghouse did, in sentences."""

from collections.abc import Iterator, Sequence

from exchange.core.events import Event, FxDealt, FxMessage, FxOrdered
from exchange.core.fx_commands import FxCancel, FxCommand, FxOrder
from exchange.core.fx_terms import CENTRAL_BANK, DealVenue
from exchange.core.language import tr
from exchange.core.reasons import Reason
from exchange.core.units import divide
from exchange.text.wording import why_text
from exchange.views.pure import FAILURES

FX_ALARMS = FAILURES | {
    Reason.FX_CALLED, Reason.FX_CALLED_FOR_DEAL, Reason.FX_FINED, Reason.FX_WARNED, Reason.FX_SUSPENDED,
    Reason.FX_SUSPENDED_FOR_NOW, Reason.FX_EXCLUDED, Reason.FX_SUBSTITUTED, Reason.FX_OWES_COSTS,
    Reason.FX_TIMED_OUT, Reason.FX_CREDIT_DEFICIT, Reason.FX_LIQUIDITY_DEFICIT,
}  # fmt: skip


def fx_sentences(command: FxCommand, events: Sequence[Event]) -> Iterator[str]:
    account = getattr(command, "account", None)
    if isinstance(command, FxOrder):
        yield from _of_order(command, events)
    elif isinstance(command, FxCancel):
        yield tr("The order is withdrawn.")
    for event in events:
        if isinstance(event, FxMessage) and event.why.reason is not Reason.FX_BACEN_ANSWERS:
            is_for_sender = event.concerns(account) if account else event.receiver != CENTRAL_BANK
            yield from [why_text(event.why)] if is_for_sender else []


def _of_order(order: FxOrder, events: Sequence[Event]) -> Iterator[str]:
    deals = {
        each.deal.number: each.deal
        for each in events
        if isinstance(each, FxDealt) and each.deal.venue is DealVenue.BOOK
    }
    own = [
        each
        for each in deals.values()
        if order.account in (each.buyer, each.seller) and each.time == events[0].time
    ]
    if quantity := sum(each.quantity for each in own):
        rate = divide(sum(each.rate * each.quantity for each in own), quantity)
        yield tr("Traded US$ {quantity:count} at {rate:rate}.", quantity=quantity, rate=rate)
    resting = [each.remaining for each in events if isinstance(each, FxOrdered) and each.id == order.id][-1]
    if resting:
        yield tr("US$ {quantity:count} rest at {rate:rate}.", quantity=resting, rate=order.rate)
    elif quantity < order.quantity:
        yield tr("US$ {quantity:count} could not rest in the book.", quantity=order.quantity - quantity)
