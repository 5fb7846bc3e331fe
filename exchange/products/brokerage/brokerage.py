"""The broker reads each command's and each timer's events, and acts before anything else can happen."""

from collections.abc import Callable, Container

from exchange.core.commands import (
    Amend,
    BreakEven,
    Cancel,
    CancelAll,
    Command,
    Flatten,
    NewOrder,
    Protect,
    Reverse,
    SetAlert,
)
from exchange.core.events import (
    Accepted,
    Amended,
    Cancelled,
    Event,
    ExitChanged,
    Expired,
    IndexPublished,
    ReferencesPublished,
    Refused,
    TheoreticalChanged,
    Trade,
    Triggered,
    Untriggered,
)
from exchange.core.reasons import Reason
from exchange.products.brokerage.alerts import Alerts
from exchange.products.brokerage.bracket_requests import BracketRequests
from exchange.products.brokerage.brackets import Brackets
from exchange.products.brokerage.closing import Closing
from exchange.products.brokerage.links import Links
from exchange.products.brokerage.router import Router
from exchange.products.brokerage.state import BrokerageState
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.matching.order import Order
from exchange.venue.official.adjustment import Adjustment
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.entry import OrderEntry
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue

_OF_AN_ORDER = (Accepted, Amended, Cancelled, Expired, Triggered, Untriggered)
_CHANGES_NOTHING = frozenset({ExitChanged, Refused, TheoreticalChanged, ReferencesPublished})


class Brokerage(Component):
    def __init__(self, venue: Venue, entry: OrderEntry, clearing: Clearing, state: BrokerageState) -> None:
        self._venue, self._kernel = venue, venue.kernel
        self._router = router = Router(venue, entry, clearing.gate)
        self.brackets, self.links = Brackets(router, state.brackets), Links(router, state.links)
        self.alerts = Alerts(router, state.alerts)
        self._requests = requests = BracketRequests(router, self.brackets, clearing.ledger)
        closing = Closing(router, self.brackets)
        self.handlers = {
            Protect: self._waking(requests.protect), BreakEven: self._waking(requests.break_even),
            SetAlert: self._waking(self.alerts.set), CancelAll: closing.cancel_all,
            Flatten: closing.flatten, Reverse: closing.reverse,
        }  # fmt: skip
        self.steps = {DayStep.OPEN: self._drop_delisted}
        self.is_active = True
        self._rest_if_idle()
        entry.broker = self
        clearing.gate.is_exit = self.brackets.by_exit.__contains__

    def _waking(self, handler: Callable[..., None]) -> Callable[[Command], None]:
        def handle(command: Command) -> None:
            self.is_active = True
            handler(command)

        return handle

    def _rest_if_idle(self) -> None:
        """With nothing to look after, the broker costs an order no time."""
        self.is_active = bool(self.brackets.all or self.links.by_order or self.alerts.all)

    def state(self, symbols: Container[str] | None = None) -> BrokerageState:
        """With `symbols`, it gives only the brackets in those books."""
        brackets = list(self.brackets.all.values())
        if symbols is not None:
            return BrokerageState([each for each in brackets if each.symbol in symbols])
        return BrokerageState(brackets, self.links.all, list(self.alerts.all.values()))

    def concerns(self, command: Command) -> bool:
        """Says whether a command needs more of the broker's records than the brackets of its own book."""
        if isinstance(command, Amend | Cancel):
            return bool(self._requests.find(command) or self.alerts.find(command))
        return isinstance(command, NewOrder) and bool(command.oco)

    def keep_only(self, is_kept: Callable[[str], bool]) -> None:
        """Forgets the brackets of other accounts, which a forecast must not give away."""
        for each in [each for each in self.brackets.all.values() if not is_kept(each.account)]:
            self.brackets.forget(each)
        self.links = Links(self._router, [each for each in self.links.all if is_kept(each.account)])

    def take(self, listing: Listing, command: NewOrder, order: Order) -> None:
        """Takes on the exits and the link of an order that has passed every other check, or refuses it."""
        bracket = self._requests.for_entry(listing, command, order) if command.has_exits else None
        if command.oco:
            self.links.check(command, command.oco in self.brackets.by_exit)
            self.links.add(command)
        if bracket is not None:
            self.brackets.add(bracket)
        self.is_active = True

    def amend(self, command: Amend) -> bool:
        """Carries out an amendment that concerns an exit, an alert or a bracket's entry, and says so."""
        if found := self._requests.find(command):
            self._requests.amend(*found, command)
        elif alert := self.alerts.find(command):
            self.alerts.amend(alert, command)
        elif (bracket := self.brackets.all.get(command.id)) and (
            order := self._kernel.find(command.id, command.account)
        ):
            self._requests.amend_entry(bracket, order, command)
        else:
            return False
        return True

    def cancel(self, command: Cancel) -> bool:
        if found := self._requests.find(command):
            self._requests.cancel(*found)
        elif alert := self.alerts.find(command):
            self.alerts.remove(alert)
        else:
            return False
        return True

    def follow(self, start: int = 0) -> None:
        """Reads the kernel's events from `start` on, and those that its own orders add."""
        events, brackets = self._kernel.events, self.brackets
        while True:
            while start < len(events):
                self._read(events[start])
                start += 1
            if self.links.due:
                self.links.act()
            if start == len(events):
                if not brackets.due:
                    break
                brackets.act()
        self._rest_if_idle()

    def _read(self, event: Event) -> None:
        brackets = self.brackets
        if type(event) is Trade:
            brackets.see_trade(event)
            if self.links.by_order:
                self.links.see_trade(event)
            if event.symbol in self.alerts.symbols and event.sets_price:
                self.alerts.see_price(event.symbol, event.price)
            self._stir(event.symbol, event.buy_account, event.sell_account)
        elif isinstance(event, _OF_AN_ORDER):
            if (bracket := brackets.all.get(event.id)) is not None:
                brackets.due[bracket] = None
            self.links.see_end(event.id)
            self._stir(event.symbol, event.account)
        elif type(event) is IndexPublished:
            if event.symbol in self.alerts.symbols:
                self.alerts.see_price(event.symbol, event.level)
        elif type(event) not in _CHANGES_NOTHING:
            brackets.stir()

    def _stir(self, symbol: str, *accounts: str) -> None:
        due = self.brackets.due
        for brackets in self.brackets.open.values():
            for each in brackets:
                if each.account in accounts or (each.is_blocked and each.symbol == symbol):
                    due[each] = None

    def _drop_delisted(self) -> None:
        listings = self._venue.listings
        for bracket in [each for each in self.brackets.all.values() if each.symbol not in listings]:
            self.brackets.end(bracket, None)
        for alert in list(self.alerts.all.values()):
            if alert.symbol not in listings and alert.symbol not in self._venue.indices:
                self.alerts.remove(alert)

    def go_ex(self, adjustment: Adjustment) -> None:
        """The exchange cancels the orders, whose prices no longer mean the same, and so does the broker."""

        def is_adjusted(symbol: str) -> bool:
            listing = self._venue.listings.get(symbol)
            return listing is not None and adjustment.stock in (
                listing.instrument.asset,
                listing.instrument.underlying,
            )

        why = self._venue.rulebook.why(Reason.CANCELLED_FOR_BENEFIT)
        for bracket in [each for each in self.brackets.all.values() if is_adjusted(each.symbol)]:
            self.brackets.end(bracket, why)
        for alert in [each for each in self.alerts.all.values() if is_adjusted(each.symbol)]:
            self.alerts.remove(alert)
