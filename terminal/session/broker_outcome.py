"""What a command did, or would do, to the stops and targets that the broker holds."""

from collections.abc import Iterable, Iterator

from exchange.core.events import Event, ExitChanged
from exchange.core.language import tr
from exchange.core.terms import ExitKind, ExitState
from exchange.text.wording import name_of


def exit_sentences(events: Iterable[Event], name: str = "") -> Iterator[str]:
    """Words the last state of each exit, or only of those of the order `name`."""
    changes = (each for each in events if isinstance(each, ExitChanged))
    latest = {each.id: each for each in changes if not name or each.id.rpartition("/")[0] == name}
    for each in latest.values():
        facts = {"exit": name_of(each.kind), "price": each.price, "quantity": each.quantity}
        if each.state is ExitState.ENDED:
            yield tr("{exit} at {price:price} is over.", **facts)
        elif each.state is ExitState.PENDING:
            yield tr("{exit} at {price:price}, once it fills.", **facts)
        elif each.state is ExitState.TRIGGERED and each.kind is ExitKind.STOP:
            yield tr("The stop at {price:price} is triggered.", **facts)
        else:
            yield tr("{exit} for {quantity:count} at {price:price}.", **facts)
