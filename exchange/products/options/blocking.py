"""By blocking, a writer who means to buy back keeps the position from being assigned today (2.1.3, 23.6)."""

from exchange.core.clock import at
from exchange.core.commands import Block
from exchange.core.reasons import Reason
from exchange.core.units import percent_of
from exchange.products.options.chain import terms_of
from exchange.rules.cited import Window
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import listed, refusal
from exchange.venue.trading.venue import Venue


class Blocking:
    def __init__(self, venue: Venue, clearing: Clearing, blocked: dict[str, dict[str, int]]) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._penalties = clearing.penalties
        self.blocked = blocked  # today's, by series and then by account

    def _window(self, listing: Listing) -> tuple[Window | None, Window]:
        """Returns the edition's own window for blocking, if it has one, and the hours of exercise."""
        windows, terms = self._venue.rulebook.options.exercise, terms_of(listing)
        if terms.underlying in self._venue.listings:
            if terms.expiry <= self._venue.date:
                return windows.stock_blocking, windows.at_expiry
            return windows.stock_blocking and windows.before_expiry, windows.before_expiry
        if terms.expiry <= self._venue.date:
            return windows.index_blocking, windows.index_before_expiry
        return windows.index_blocking and windows.index_before_expiry, windows.index_before_expiry

    def block(self, command: Block) -> None:
        venue, rules, symbol, name = self._venue, self._venue.rulebook, command.symbol, command.account
        if (listing := listed(venue, symbol)).instrument.option is None:
            raise refusal(venue, Reason.NOT_AN_OPTION, symbol=symbol)
        own, usual = self._window(listing)
        opens, closes = at(venue.date, (own or usual).start), at(venue.date, (own or usual).end)
        if not opens <= venue.kernel.now < closes:
            raise refusal(
                venue, Reason.OUTSIDE_BLOCKING_WINDOW, own or usual, symbol=symbol, opens=opens, closes=closes
            )
        already, account = self.blocked.get(symbol, {}).get(name, 0), self._ledger.accounts.get(name)
        written = max(0, -account.opened_with(symbol) - already) if account else 0
        if not 0 < command.quantity <= written:
            raise refusal(
                venue, Reason.NOTHING_TO_BLOCK, written=written, symbol=symbol, quantity=command.quantity
            )
        self.blocked.setdefault(symbol, {})[name] = already + command.quantity
        why = rules.why(
            Reason.BLOCKED, rules.options.fines.blocking, quantity=command.quantity, symbol=symbol
        )
        venue.kernel.notify(name, symbol, why)

    def _bought(self, name: str, symbol: str) -> int:
        trades = self._venue.kernel.register.of(name)
        return sum(trade.quantity for trade in trades if (trade.symbol, trade.buy_account) == (symbol, name))

    def assignable(self, listing: Listing, holder: str, quantity: int) -> dict[str, int]:
        """Returns who can be assigned, and how much. The crowd is taken to block whatever it buys back."""
        symbol, ledger, by_opening = listing.symbol, self._ledger, self._window(listing)[0] is not None
        written = {name: -held for name, held in ledger.holders(symbol).items() if held < 0}
        exposed = dict(written)
        for name, account in ledger.accounts.items():
            if not account.simulated and name != holder and (opening := -account.opened_with(symbol)) > 0:
                bought = min(opening, self._bought(name, symbol))
                blocked = self.blocked.get(symbol, {}).get(name, 0)
                covered = bought if by_opening else min(bought, blocked)
                most = max(opening, written.get(name, 0))
                exposed[name] = min(most, covered - ledger.held(name, symbol)) - blocked
        exposed = {name: amount for name, amount in sorted(exposed.items()) if amount > 0}
        return exposed if sum(exposed.values()) >= quantity else written  # a holder is always served

    def end_day(self) -> None:
        rules = self._venue.rulebook
        for symbol, accounts in self.blocked.items():
            listing, rule = self._venue.listings[symbol], rules.options.fines.blocking
            for name, blocked in accounts.items():
                if (missing := blocked - self._bought(name, symbol)) > 0:
                    value = listing.instrument.value(terms_of(listing).strike, missing)
                    amount = percent_of(value, rule.percent)
                    self._penalties.levy(name, Reason.FINED_FOR_BLOCKING, symbol, amount)
                    why = rules.why(
                        Reason.FINED_FOR_BLOCKING, rule, quantity=missing, symbol=symbol, amount=amount
                    )
                    self._venue.kernel.notify(name, symbol, why)
        self.blocked.clear()
