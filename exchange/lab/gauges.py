"""The figures that a strategy is sent only once it has asked for them, since they are costly to follow."""

from msgspec.structs import astuple

from exchange.core.clock import SECOND
from exchange.core.units import to_decimal
from exchange.engine import Exchange
from exchange.lab import messages, wire
from exchange.products.risk.valuing import TreeCache

_MODELLED = ("risk", "explained")
_MODEL_INTERVAL = 5 * SECOND  # Those are also worked out again whenever a position changes.


class Gauges:
    def __init__(self, exchange: Exchange, account: str) -> None:
        self._exchange, self._account = exchange, account
        self._sent: dict[wire.Gauge, wire.Figure] = {}
        self._trees = TreeCache()
        self._modelled_for: dict[wire.Gauge, tuple[int, int, int]] = {}
        self._profit_before = self._profit()

    def _profit(self) -> int:
        account = self._exchange.accounts.get(self._account)
        return self._exchange.clearing.clearinghouse.profit(account) if account else 0

    def _read(self, gauge: wire.Gauge) -> wire.Figure:
        if gauge.name in _MODELLED:
            return self._model(gauge)
        if gauge.name == "index":
            index = self._exchange.venue.indices.get(gauge.symbol)
            return index.level if index else None
        if gauge.name == "result":
            return self._profit() - self._profit_before
        account = self._exchange.accounts.get(self._account)
        return account.cash if account else 0

    def _model(self, gauge: wire.Gauge) -> wire.Figure:
        exchange, account = self._exchange, self._account
        fills, moves = len(exchange.register.of(account)), len(exchange.ledger.moves)
        if (moment := (exchange.now // _MODEL_INTERVAL, fills, moves)) == self._modelled_for.get(gauge):
            return self._sent[gauge]
        self._modelled_for[gauge] = moment
        if gauge.name == "risk":
            return exchange.portfolios.exposures(exchange.portfolios.held(account), self._trees)
        *amounts, _ = astuple(exchange.explainer.explain(account))
        return messages.Explained(*map(to_decimal, amounts))

    def follow(self, gauge: wire.Gauge) -> wire.Figure:
        """Returns the first reading. Later ones come from `changes`, and travel as any message does."""
        reading = self._sent[gauge] = self._read(gauge)
        return reading

    def changes(self) -> list[wire.Message]:
        changed: list[wire.Message] = []
        for gauge, sent in self._sent.items():
            if (reading := self.follow(gauge)) != sent:
                changed.append(wire.Reading(gauge, reading))
        return changed
