"""A series' last day allows no day trades (15.2), and opening a position is fined (23.6).

The crowd is taken to have the Trading Official's leave, so that holders can still close.
"""

from exchange.core.events import Trade
from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.stored import Stored
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Money, percent_of, to_units
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.day_trades import side_in
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class Dealing(Stored):
    """A dealing records what one account has done today in one expiring series."""

    sides: list[Side] = []
    bought: Money = 0  # the strike value of new purchases
    sold: Money = 0  # the premium of new sales or, where they are fined as purchases, their strike value


class ExpiryDay:
    def __init__(self, venue: Venue, clearing: Clearing, dealings: dict[str, dict[str, Dealing]]) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._gate = clearing.gate
        self._penalties = clearing.penalties
        self._fines = venue.rulebook.options.fines
        self.dealings = dealings  # by series, then by account

    def check_day_trade(self, listing: Listing, account: str, side: Side) -> Why | None:
        """Refuses what could make a day trade.

        An open order on the other side counts, since both could fill.
        """
        if self._ledger.is_crowds(account) or self._venue.day_trades.get(listing.symbol):
            return None
        dealing = self.dealings.get(listing.symbol, {}).get(account, Dealing())
        ordered = (side_in(self._venue, listing.symbol, each) for each in self._gate.open_orders(account))
        if side.opposite in dealing.sides or side.opposite in ordered:
            return self._venue.rulebook.why(Reason.DAY_TRADE_AT_EXPIRY, symbol=listing.symbol)
        return None

    def assess(self, trade: Trade, instrument: Instrument) -> None:
        """Notes a trade that is about to be posted, and fines whoever opens a position by it."""
        for account in (trade.buy_account, trade.sell_account):
            if not self._ledger.is_crowds(account):
                self._note(account, trade, instrument, self._ledger.held(account, trade.symbol))
                self._fine(account, trade.symbol)

    def reassess(self, listing: Listing, account: str) -> None:
        """Works an account's dealing and fine out again from the register, after a correction."""
        if self._ledger.is_crowds(account):
            return
        symbol, held = listing.symbol, self._ledger.account(account).opened_with(listing.symbol)
        self.dealings.setdefault(symbol, {})[account] = Dealing()
        for trade in self._venue.kernel.register.of(account):
            if trade.symbol == symbol:
                held = self._note(account, trade, listing.instrument, held)
        self._fine(account, symbol)

    def _note(self, account: str, trade: Trade, instrument: Instrument, held: int) -> int:
        """Adds a trade to the account's dealing, and returns what it holds afterwards."""
        assert instrument.option is not None
        dealing = self.dealings.setdefault(trade.symbol, {}).setdefault(account, Dealing())
        side = BUY if trade.buy_account == account else SELL
        if side not in dealing.sides:
            dealing.sides.append(side)
        opened = max(0, trade.quantity - max(0, -side.sign * held))
        if side is BUY:
            dealing.bought += instrument.value(instrument.option.strike, opened)
        else:
            dealing.sold += instrument.value(
                trade.price if self._fines.selling_least else instrument.option.strike, opened
            )
        return held + side.sign * trade.quantity

    def _fine(self, account: str, symbol: str) -> None:
        """Levies one fine for the day's whole opening in a series, however many fills that takes."""
        fines, dealing = self._fines, self.dealings[symbol][account]
        buying, selling = (
            percent_of(value, fines.buying.percent) for value in (dealing.bought, dealing.sold)
        )
        if fines.buying_most is not None:
            buying = min(buying, to_units(fines.buying_most.reais))
        if fines.selling_least is not None and dealing.sold:
            selling = max(dealing.sold, to_units(fines.selling_least.reais))
        for reason, total in ((Reason.FINED_FOR_BUYING, buying), (Reason.FINED_FOR_SELLING, selling)):
            if (amount := self._penalties.levy(account, reason, symbol, total)) > 0:
                why = self._venue.rulebook.why(reason, fines.buying, symbol=symbol, amount=amount)
                self._venue.kernel.notify(account, symbol, why)
