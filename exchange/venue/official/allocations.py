"""Re-specifies the client of a day's trades (7.3.1)."""

from typing import TypeAlias

from exchange.core.commands import Allocate
from exchange.core.reasons import Reason
from exchange.core.terms import BUY, SELL, Item, Side
from exchange.core.units import CENT, Money, divide
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.statement import Cycle
from exchange.venue.official.requests import require_unsettled
from exchange.venue.trading.refusals import listed, refusal, require, require_person
from exchange.venue.trading.venue import Venue

Allocated: TypeAlias = list[tuple[str, str, Side, int, Money]]  # today: account, asset, side, quantity, value


class Allocations:
    """A client gets the average price of what is still unallocated. The fees stay where they arose."""

    def __init__(self, venue: Venue, clearing: Clearing, allocated: Allocated) -> None:
        self._venue = venue
        self._clearing = clearing
        self.allocated = allocated

    def unallocated(self, account: str) -> dict[tuple[str, Side], tuple[int, Money]]:
        parts = [
            (asset, side, -quantity, -value)
            for name, asset, side, quantity, value in self.allocated
            if name == account
        ]
        for trade in self._venue.kernel.register.of(account):
            instrument = self._venue.listings[trade.symbol].instrument
            if instrument.is_package or instrument.forward:
                continue
            value = instrument.value(trade.price, trade.quantity)
            sides = ((BUY, trade.buy_account), (SELL, trade.sell_account))
            parts += [
                (instrument.asset, side, trade.quantity, value) for side, name in sides if name == account
            ]
        totals: dict[tuple[str, Side], tuple[int, Money]] = {}
        for asset, side, quantity, value in parts:
            before = totals.get((asset, side), (0, 0))
            totals[asset, side] = (before[0] + quantity, before[1] + value)
        return {key: total for key, total in totals.items() if total[0] > 0}

    def allocate(self, command: Allocate) -> None:
        venue, ledger, account, side = self._venue, self._clearing.ledger, command.account, command.side
        instrument = listed(venue, command.symbol).instrument
        asset, wanted = instrument.asset, sum(quantity for _, quantity in command.shares)
        left, worth = self.unallocated(account).get((asset, side), (0, 0))
        if not 0 < wanted <= left or min(quantity for _, quantity in command.shares) <= 0:
            raise refusal(venue, Reason.NOT_THAT_MUCH_TO_ALLOCATE, left=left, symbol=asset)
        require_unsettled(venue, instrument)
        for client, _ in command.shares:
            require_person(venue, client)
            require(self._clearing.gate.standing(ledger.accounts.get(client) or Account(client), instrument))
        cycle = Cycle.of(venue)
        for client, quantity in command.shares:
            value = divide(worth * quantity, left, CENT) if quantity < left else worth
            left, worth = left - quantity, worth - value
            for name, sign in ((client, side.sign), (account, -side.sign)):
                ledger.move(name, asset, sign * quantity, sign * value, paid=instrument.future is None)
                if instrument.future is not None:
                    continue  # its daily settlement follows the position
                delivered, settles = (
                    (0, cycle.options) if instrument.option else (sign * quantity, cycle.cash)
                )
                ledger.owe(name, Item.TRADES, asset, delivered, -sign * value, settles)
            self.allocated.append((account, asset, side, quantity, value))
            why = venue.rulebook.why(
                Reason.ALLOCATED, quantity=quantity, symbol=asset, client=client, value=value, side=side.value
            )
            venue.kernel.notify(account, asset, why)
