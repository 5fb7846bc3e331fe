"""Takes the accounts from one day to the next: fees at the close, delivery on the settlement date."""

import copy
import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import BROKERAGE_ACCOUNT, EXCHANGE_ACCOUNT, Item
from exchange.core.units import Money
from exchange.venue.clearing.accounts import Account, Due, Position
from exchange.venue.clearing.ledger import Ledger, Move
from exchange.venue.clearing.statement import Cycle, Statement, draw_up
from exchange.venue.trading.venue import Venue


class Clearinghouse:
    def __init__(self, venue: Venue, ledger: Ledger, is_maker: Callable[[str], bool]) -> None:
        self._venue = venue
        self._ledger = ledger
        self._is_maker = is_maker
        self._statements: dict[str, tuple[object, Statement]] = {}

    def statement(self, account: Account) -> Statement:
        """Returns the account's statement for today, as far as the day has gone."""
        is_maker = self._is_maker(account.name)
        key = (len(self._venue.kernel.register.of(account.name)), len(account.exercised), is_maker)
        if (known := self._statements.get(account.name)) is None or known[0] != key:
            known = self._statements[account.name] = (key, draw_up(self._venue, account, is_maker))
        return known[1]

    def pending(self, account: Account) -> list[Due]:
        """Returns all that the account still has to settle, today's trades included."""
        if account.name in (EXCHANGE_ACCOUNT, BROKERAGE_ACCOUNT) and self._venue.day_over:
            return account.pending + self._collected(account.name)
        return account.pending + self.statement(account).dues

    def _collected(self, payee: str) -> list[Due]:
        cycle = Cycle.of(self._venue)
        amounts: Counter[dt.date] = Counter()
        for account in self._ledger.accounts.values():
            for line in self.statement(account).fees:
                amounts[cycle.of_fees(line.schedule)] += (
                    line.fees if payee == EXCHANGE_ACCOUNT else line.brokerage
                )
        return [
            Due(cycle.today, settles, Item.FEES, "", 0, amount)
            for settles, amount in amounts.items()
            if amount
        ]

    def unrealised(self, asset: str, position: Position) -> Money:
        if not position.quantity:
            return 0
        listing = self._venue.listings[asset]
        return position.unrealised(listing.instrument, listing.mark)

    def unadjusted(self, account: Account, asset: str) -> Money:
        """Returns what a future has gained since its last daily settlement."""
        held = account.positions[asset]
        return held.realised + self.unrealised(asset, held) - account.adjusted.get(asset, 0)

    def booked_profit(self, account: Account) -> Money:
        """Returns the account's realised and unrealised profit, less the costs that have been charged."""
        positions = account.positions.items()
        return sum(held.realised + self.unrealised(asset, held) for asset, held in positions) - account.costs

    def profit(self, account: Account) -> Money:
        """Returns the booked profit less today's fees, which are not charged until the close."""
        return self.booked_profit(account) - sum(self.statement(account).charges) + sum(account.charged)

    def charge_fees(self, names: Iterable[str]) -> None:
        """Charges the day's fees at the close, and the difference after a later correction."""
        for account in [self._ledger.accounts[name] for name in names]:
            charges = self.statement(account).charges
            for payee, due, paid in zip(
                (EXCHANGE_ACCOUNT, BROKERAGE_ACCOUNT), charges, account.charged, strict=True
            ):
                if due != paid:
                    self._ledger.charge(account.name, payee, due - paid)
            account.charged = charges

    def file_day(self) -> None:
        """Adds the day's dues to the accounts, after its last correction and before its trades go."""
        filed = [(account, self.pending(account)) for account in self._ledger.accounts.values()]
        for account, pending in filed:
            account.pending, account.exercised, account.charged = pending, [], (0, 0)
        self._statements.clear()

    def deliver(self) -> None:
        """Nets whatever falls due today, which changes hands before the open."""
        venue = self._venue
        for account in self._ledger.accounts.values():
            deliveries: Counter[str] = Counter()
            for due in account.pending:
                if due.settles <= venue.date:
                    account.settled += due.amount
                    deliveries[due.asset] += due.quantity
            account.pending = [due for due in account.pending if due.settles > venue.date]
            for asset, quantity in deliveries.items():
                held = account.custody.pop(asset, 0) + quantity
                account.custody.update({asset: held} if held else {})
                if held < 0 and quantity < 0 and not account.simulated:
                    why = venue.rulebook.why(
                        Reason.SHARES_BORROWED, symbol=asset, quantity=-max(held, quantity)
                    )
                    venue.kernel.notify(account.name, asset, why)

    def open_day(self) -> None:
        """Notes the positions and the profit that each account starts the day from."""
        self._ledger.moves.clear()
        for account in self._ledger.accounts.values():
            account.opening = {asset: copy.copy(held) for asset, held in account.positions.items()}
            account.opening_profit = self.booked_profit(account)

    def unwind(self, before: Trade, after: Trade | None) -> None:
        """Replaces a trade in the accounts, once the register holds `after`.

        Average costs are played again, as if it always had.
        """
        ledger, instrument = self._ledger, self._venue.listings[before.symbol].instrument
        if instrument.is_package:
            return  # its legs hold the positions
        parties: dict[str, None] = {}
        for trade, sign in ((before, -1), (after, 1)):
            if trade is not None:
                value = 0 if instrument.future else sign * instrument.value(trade.price, trade.quantity)
                ledger.account(trade.buy_account).cash -= value
                ledger.account(trade.sell_account).cash += value
                parties |= dict.fromkeys((trade.buy_account, trade.sell_account))
        for name in parties:
            self._replay(ledger.accounts[name], instrument)
            self._statements.pop(name, None)
        if self._venue.day_over:
            self.charge_fees(parties)

    def _replay(self, account: Account, instrument: Instrument) -> None:
        venue, name, asset = self._venue, account.name, instrument.asset
        steps = [move for move in self._ledger.moves if (move.account, move.asset) == (name, asset)]
        books = {listing.symbol for listing in venue.books_of(asset)}
        fills = [
            Move(trade.id, name, asset, signed, instrument.value(trade.price, signed), 0)
            for trade in venue.kernel.register.of(name)
            if trade.symbol in books
            for party, signed in ((trade.buy_account, trade.quantity), (trade.sell_account, -trade.quantity))
            if party == name
        ]
        position = account.positions[asset] = copy.copy(account.opening.get(asset) or Position())
        for step in sorted(fills + steps, key=lambda move: move.after):
            position.add(step.quantity, step.value)
            position.realised += step.earned
