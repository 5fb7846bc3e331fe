"""A handler refuses a command in one way: it raises `RefusalError`, which the engine makes into an event.

A check that changes nothing may return `Why | None` instead, for its caller to pass to `require`.
"""

from exchange.core.clock import Time
from exchange.core.commands import Command, Cross, RequestSeries
from exchange.core.events import Refused
from exchange.core.reasons import Reason, Why
from exchange.core.terms import is_account_name
from exchange.rules.cited import Cited
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class RefusalError(Exception):
    def __init__(self, why: Why, account: str | None = None, symbol: str | None = None) -> None:
        """The refusal goes to the account and the symbol that the command names, unless others are given."""
        self.why, self._account, self._symbol = why, account, symbol

    def event(self, now: Time, command: Command) -> Refused:
        account = command.buyer if isinstance(command, Cross) else getattr(command, "account", None) or ""
        symbol = command.underlying if isinstance(command, RequestSeries) else getattr(command, "symbol", "")
        return Refused(
            now,
            command,
            account if self._account is None else self._account,
            symbol if self._symbol is None else self._symbol,
            self.why,
        )


def require(why: Why | None) -> None:
    if why is not None:
        raise RefusalError(why)


def refusal(venue: Venue, reason: Reason, source: Cited | None = None, /, **facts: int | str) -> RefusalError:
    return RefusalError(venue.rulebook.why(reason, source, **facts))


def listed(venue: Venue, symbol: str) -> Listing:
    if symbol not in venue.listings:
        raise refusal(venue, Reason.UNKNOWN_SYMBOL, symbol=symbol)
    return venue.listings[symbol]


def require_person(venue: Venue, name: str) -> None:
    if not is_account_name(name):
        raise refusal(venue, Reason.UNKNOWN_PARTICIPANT, name=name)
