"""The register holds the day's trades as they now stand, which corrections and clearing work from."""

from collections.abc import Iterable, Iterator

from exchange.core.events import DayStarted, Event, Trade, TradeCorrected


class Register:
    """A register is too bulky for a checkpoint, so a session rebuilds it with `standing_trades`.

    A recording may have millions of trades that concern no account here, so only each book's last is kept.
    """

    def __init__(self, trades: Iterable[Trade | None] = ()) -> None:
        self.trades: list[Trade | None] = []  # A cancelled trade leaves a gap.
        self._passed_over: dict[str, Trade] = {}
        self._by_account: dict[str, list[Trade]] = {}
        self._indexed = 0
        for trade in filter(None, trades):
            self.add(trade)

    def add(self, trade: Trade) -> None:
        (self.pass_over if trade.is_recorded else self.trades.append)(trade)

    def pass_over(self, trade: Trade) -> None:
        self._passed_over[trade.symbol] = trade

    def last_public(self, symbol: str) -> Trade | None:
        own = next((each for each in self.latest_first() if each.symbol == symbol and each.is_public), None)
        return max(filter(None, (own, self._passed_over.get(symbol))), key=lambda each: each.id, default=None)

    def all_kept(self) -> list[Trade]:
        return [*self, *self._passed_over.values()]

    def __iter__(self) -> Iterator[Trade]:
        return filter(None, self.trades)

    def latest_first(self) -> Iterator[Trade]:
        return filter(None, reversed(self.trades))

    def find(self, name: str) -> Trade | None:
        """Finds a trade by its number, or else the latest trade of the order with that id."""
        by_order = (
            each
            for each in self.latest_first()
            if name in (each.buy_order, each.sell_order) and not each.parent
        )
        number = int(name) if name.isdecimal() and len(name) < 19 else 0
        return next((each for each in self if each.id == number), None) or next(by_order, None)

    def in_book(self, symbol: str) -> list[Trade]:
        """Returns a book's trades, without the legs and the like, which leave its prices alone."""
        return [trade for trade in self if trade.symbol == symbol and trade.sets_price]

    def of(self, account: str) -> list[Trade]:
        """Returns an account's trades. They are indexed only when asked for, so a trade costs one append."""
        index = self._by_account
        for trade in filter(None, self.trades[self._indexed :]):
            index.setdefault(trade.buy_account, []).append(trade)
            if trade.sell_account != trade.buy_account:
                index.setdefault(trade.sell_account, []).append(trade)
        self._indexed = len(self.trades)
        return index.get(account, [])

    def put(self, before: Trade, after: Trade | None) -> None:
        place = len(self.trades) - 1
        while (found := self.trades[place]) is None or found.id != before.id:
            place -= 1
        self.trades[place] = after
        self._by_account, self._indexed = {}, 0

    def clear(self) -> None:
        self.trades.clear()
        self._passed_over.clear()
        self._by_account, self._indexed = {}, 0


def standing_trades(events: Iterable[Event]) -> list[Trade]:
    """Rebuilds the register of the last day that `events` reach."""
    register = Register()
    for event in events:
        if type(event) is Trade:
            register.add(event)
        elif type(event) is TradeCorrected:
            register.put(event.before, event.after)
        elif type(event) is DayStarted:
            register.clear()
    return register.all_kept()
