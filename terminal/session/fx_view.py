"""What the FX panels remember, and whose seat they show it from."""

from exchange.core.clock import Time
from exchange.core.events import FxDealt, FxEvent, FxLoss, FxMessage
from exchange.core.reasons import Reason
from exchange.core.units import Price
from exchange.views.fx import is_new_in_book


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
        elif isinstance(event, FxDealt) and is_new_in_book(event):
            self.rates.append((event.time, event.deal.rate))
        elif isinstance(event, FxLoss):
            self.losses.append(event)

    def start_day(self) -> None:
        """The evening's notices are about the new day, so one's own stay."""
        self.messages, self.notices, self.rates = [], [], []


class FxSeat:
    def __init__(self, is_clearinghouse: bool, days: int) -> None:
        self.is_clearinghouse = is_clearinghouse  # an agent sees only its own data (FX 22)
        self.days = days  # of the book on show
        self.agent = ""  # that the clearinghouse has picked
