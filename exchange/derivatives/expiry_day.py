"""A series' last day: no day trades (15.2), and fines for opening a position (23.6).

The crowd is taken to have the Trading Official's leave, so that holders can still close.
"""

from msgspec import Struct

from exchange.clearing.accounts import Ledger
from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import BASIS_POINTS, CENT, Money, basis_points, divide, to_units
from exchange.trading.floor import Floor
from exchange.trading.listing import Listing


class Dealing(Struct):
    """What one account has done today in one expiring series."""

    side: Side
    opened: Money = 0  # the strike value of new purchases, or the premium of new sales
    fined: Money = 0


class ExpiryDay:
    def __init__(self, floor: Floor, ledger: Ledger, dealings: dict[str, dict[str, Dealing]]) -> None:
        self._floor = floor
        self._ledger = ledger
        self.dealings = dealings  # by series, then by account

    def _is_crowds(self, name: str) -> bool:
        account = self._ledger.accounts.get(name)
        return account is not None and account.simulated

    def guard(self, listing: Listing, account: str, side: Side) -> Why | None:
        """An open order on the other side counts, since both could fill."""
        dealing = self.dealings.get(listing.symbol, {}).get(account)
        opposed = (dealing is not None and dealing.side is not side) or any(
            order.account == account and order.side is not side for order in listing.orders()
        )
        if opposed and not self._is_crowds(account):
            return self._floor.rulebook.why(Reason.DAY_TRADE_AT_EXPIRY, symbol=listing.symbol)
        return None

    def settle(self, trade: Trade, instrument: Instrument) -> None:
        """The fine is one for the day's whole opening in a series, however many fills that takes."""
        assert instrument.option is not None
        rules, fines = self._floor.rulebook, self._floor.rulebook.options.fines
        for account, side in ((trade.buy_account, BUY), (trade.sell_account, SELL)):
            if self._is_crowds(account):
                continue
            dealing = self.dealings.setdefault(trade.symbol, {}).setdefault(account, Dealing(side))
            closed = max(0, -side.sign * self._ledger.held(account, trade.symbol))
            if (opened := trade.quantity - closed) <= 0:
                continue
            dealing.opened += instrument.value(
                instrument.option.strike if side is BUY else trade.price, opened
            )
            if side is BUY:
                share = divide(dealing.opened * basis_points(fines.buying.percent), BASIS_POINTS, CENT)
                due, reason = min(share, to_units(fines.buying_most.reais)), Reason.FINED_FOR_BUYING
            else:
                due, reason = (
                    max(dealing.opened, to_units(fines.selling_least.reais)),
                    Reason.FINED_FOR_SELLING,
                )
            if amount := due - dealing.fined:
                dealing.fined = due
                self._ledger.fine(account, amount)
                self._floor.tape.notify(
                    account, trade.symbol, rules.why(reason, fines.buying, symbol=trade.symbol, amount=amount)
                )
        self._ledger.settle(trade, instrument)
