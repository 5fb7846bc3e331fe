"""The figures that a strategy is sent only once it has asked for them, since they are costly to follow."""

from exchange.engine import Exchange
from exchange.lab import wire


class Gauges:
    def __init__(self, exchange: Exchange, account: str) -> None:
        self._exchange, self._account = exchange, account
        self._sent: dict[wire.Gauge, int | None] = {}
        self._profit_before = self._profit()

    def _profit(self) -> int:
        account = self._exchange.accounts.get(self._account)
        return self._exchange.clearing.clearinghouse.profit(account) if account else 0

    def _read(self, gauge: wire.Gauge) -> int | None:
        if gauge.name == "index":
            index = self._exchange.venue.indices.get(gauge.symbol)
            return index.level if index else None
        if gauge.name == "result":
            return self._profit() - self._profit_before
        account = self._exchange.accounts.get(self._account)
        return account.cash if account else 0

    def follow(self, gauge: wire.Gauge) -> int | None:
        """Returns the first reading. Later ones come from `changes`, and travel as any message does."""
        reading = self._sent[gauge] = self._read(gauge)
        return reading

    def changes(self) -> list[wire.Message]:
        changed: list[wire.Message] = []
        for gauge, sent in self._sent.items():
            if (reading := self.follow(gauge)) != sent:
                changed.append(wire.Reading(gauge, reading))
        return changed
