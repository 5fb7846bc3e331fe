"""What the FX panels remember, and whose seat they show it from."""

from exchange.core.clock import MINUTE, Time
from exchange.core.events import FxDealt, FxEvent, FxLoss, FxMessage
from exchange.core.fx_terms import Deal, DealStatus, DealVenue, Step
from exchange.core.reasons import Reason
from exchange.core.units import Price
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.failures import missing_for_repo

_IN_GOOD_TIME = 5 * MINUTE


class FxHistory:
    def __init__(self, account: str) -> None:
        self._account = account
        self.losses: list[FxLoss] = []  # of every day
        self.own_messages: list[FxMessage] = []
        self.messages: list[FxMessage] = []
        self.notices: list[FxMessage] = []  # without the routine of registration
        self.rates: list[tuple[Time, Price]] = []

    def add(self, event: FxEvent) -> None:
        if isinstance(event, FxMessage):
            if event.why.reason is Reason.FX_RATE_JUMPED:
                self.rates += [(event.time, int(event.why.facts[name])) for name in ("before", "rate")]
            self.messages.append(event)
            if event.concerns(self._account):
                self.own_messages.append(event)
            if not event.is_routine:
                self.notices.append(event)
        elif isinstance(event, FxDealt) and _is_new_in_book(event.deal, event.time):
            self.rates.append((event.time, event.deal.rate))
        elif isinstance(event, FxLoss):
            self.losses.append(event)

    def start_day(self) -> None:
        """The evening's notices are about the new day, so one's own stay."""
        self.messages, self.notices, self.rates = [], [], []


def _is_new_in_book(deal: Deal, now: Time) -> bool:
    is_first = deal.status is DealStatus.REGISTERING and len(deal.awaits) == 2
    return deal.venue is DealVenue.BOOK and deal.time == now and is_first


class FxSeat:
    def __init__(self, is_clearinghouse: bool, days: int) -> None:
        self.is_clearinghouse = is_clearinghouse  # an agent sees only its own data (FX 22)
        self.days = days  # of the book on show
        self.agent = ""  # that the clearinghouse has picked


def stops(clearinghouse: FxClearinghouse, account: str) -> list[Time]:
    """Where skipping ahead halts: at each step, and shortly before whatever the user could miss."""
    times, agent = clearinghouse.state.day.times, clearinghouse.state.agents.get(account)
    deadlines = [times[step] - 1 for step in (Step.PAYMENT, Step.END) if step in times]
    if agent and not agent.automatic:
        waiting = (each for each in clearinghouse.pending() if account in each.awaits)
        deadlines += sorted(each.deadline for each in waiting)[:1]
        deadlines += [agent.call.due] if agent.call and agent.call.due < times.get(Step.CLOSE, 0) else []
        deadlines += [times[Step.COVER] - 1] if missing_for_repo(clearinghouse, agent) else []
    return [*times.values(), *(each - _IN_GOOD_TIME for each in deadlines)]
