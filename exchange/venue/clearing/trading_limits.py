"""Holds what brokers and clearing agents have yet to settle against their trading limits (21)."""

from collections.abc import Iterator

from msgspec import Struct

from exchange.core.reasons import Reason, Why
from exchange.core.terms import Side
from exchange.core.units import Money
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.clearing.participants import Members
from exchange.venue.trading.venue import Venue


class Exposure(Struct, frozen=True):
    name: str
    brokers: tuple[str, ...]
    limit: Money
    value: Money


class TradingLimits:
    def __init__(self, members: Members, venue: Venue, ledger: Ledger, reported: list[str]) -> None:
        self._venue = venue
        self._ledger = ledger
        self.reported = reported  # those whose present excess the clearinghouse knows of
        brokers = members.brokers.values()
        groups = [(each.name, (each.name,), each.limit) for each in brokers] + [
            (agent.name, tuple(each.name for each in brokers if each.agent == agent.name), agent.limit)
            for agent in members.agents.values()
        ]
        self.groups = [(name, names, limit) for name, names, limit in groups if limit is not None]

    def exposures(self) -> Iterator[Exposure]:
        accounts = [account for account in self._ledger.accounts.values() if not account.simulated]
        for name, brokers, limit in self.groups:
            net = sum(account.cash - account.settled for account in accounts if account.broker in brokers)
            yield Exposure(name, brokers, limit, abs(net))

    def check(self, account: Account, asset: str, side: Side, quantity: int) -> Why | None:
        dealt = self._ledger.held(account.name, asset) - account.opened_with(asset)
        for each in self.exposures():
            if each.value > each.limit and account.broker in each.brokers and quantity > -dealt * side.sign:
                return self._venue.rulebook.why(Reason.OVER_TRADING_LIMIT, name=each.name, limit=each.limit)
        return None

    def review(self) -> None:
        """Reports each broker or clearing agent that has newly passed its limit (21.3)."""
        over = [each for each in self.exposures() if each.value > each.limit]
        for each in over:
            if each.name not in self.reported:
                why = self._venue.rulebook.why(
                    Reason.LIMIT_EXCEEDED, name=each.name, value=each.value, limit=each.limit
                )
                self._venue.kernel.notify("", "", why)
        self.reported[:] = [each.name for each in over]
