"""Price alerts. Each is told once, when a trade or an index reaches it."""

from collections.abc import Iterable

from msgspec.structs import replace

from exchange.core.commands import Amend, Cancel, SetAlert
from exchange.core.reasons import Reason
from exchange.core.units import MAX_PRICE, Price
from exchange.products.brokerage.router import Router
from exchange.products.brokerage.state import Alert
from exchange.venue.trading.refusals import RefusalError, listed, refusal

MOST_ALERTS = 200  # of one account


class Alerts:
    def __init__(self, router: Router, alerts: Iterable[Alert]) -> None:
        self._router, self._venue = router, router.venue
        self.all: dict[str, Alert] = {each.id: each for each in alerts}
        self.symbols = {each.symbol for each in self.all.values()}

    def set(self, command: SetAlert) -> None:
        self._router.require_new(command.id)
        if sum(each.account == command.account for each in self.all.values()) >= MOST_ALERTS:
            raise refusal(self._venue, Reason.TOO_MANY_ALERTS, most=MOST_ALERTS)
        self._keep(Alert(command.id, command.account, command.symbol, command.price, True, command.text))
        self._router.entry.used_ids.add(command.id)

    def _keep(self, alert: Alert) -> None:
        venue, index = self._venue, self._venue.indices.get(alert.symbol)
        last = index.level if index else listed(venue, alert.symbol).quote.last
        if alert.price == last or abs(alert.price) > MAX_PRICE:
            why = venue.rulebook.why(Reason.ALERT_AT_LAST, last=last)
            raise RefusalError(why, alert.account, alert.symbol)
        self.all[alert.id] = replace(alert, is_above=alert.price > last)
        self.symbols.add(alert.symbol)
        self._tell(alert, Reason.ALERT_SET)

    def find(self, command: Amend | Cancel) -> Alert | None:
        alert = self.all.get(command.id)
        return alert if alert and command.account in (None, alert.account) else None

    def amend(self, alert: Alert, change: Amend) -> None:
        if change.price is None or change.price == alert.price:
            raise RefusalError(self._venue.rulebook.why(Reason.NOTHING_TO_AMEND), alert.account, alert.symbol)
        self._keep(replace(alert, price=change.price))

    def remove(self, alert: Alert, reason: Reason = Reason.ALERT_REMOVED) -> None:
        del self.all[alert.id]
        self.symbols = {each.symbol for each in self.all.values()}
        self._tell(alert, reason)

    def _tell(self, alert: Alert, reason: Reason) -> None:
        facts = {"text": alert.text} if reason is Reason.ALERT_REACHED else {}
        why = self._venue.rulebook.why(reason, id=alert.id, symbol=alert.symbol, price=alert.price, **facts)
        self._venue.kernel.notify(alert.account, alert.symbol, why)

    def see_price(self, symbol: str, price: Price) -> None:
        for each in [each for each in self.all.values() if each.symbol == symbol]:
            if price >= each.price if each.is_above else price <= each.price:
                self.remove(each, Reason.ALERT_REACHED)
