"""Follows people's positions through the exchange's events, which every session has stored."""

from collections.abc import Iterable
from functools import cache, partial

from exchange.core.clock import Time
from exchange.core.events import (
    DayStarted,
    Event,
    Exercised,
    ForwardChanged,
    Notified,
    SettlementPriced,
    Trade,
    TradeCorrected,
)
from exchange.core.forward import Forward
from exchange.core.reasons import Reason
from exchange.core.terms import CROWD_MARK, Benefit, ForwardStatus, Side
from exchange.core.units import Money, Price
from exchange.performance.books import Books
from exchange.performance.figures import Trading
from exchange.performance.postings import Adjustment, Conversion, Deal, Family, Posting, Tape
from exchange.performance.round_trips import RoundTrips
from exchange.venue.official.declarations import IN_CASH

_HEARD = frozenset({TradeCorrected, DayStarted, Exercised, ForwardChanged, Notified, SettlementPriced})
_EXPIRIES = frozenset(
    {
        Reason.FUTURE_EXPIRED, Reason.FUTURE_EXPIRED_AT_CLOSE, Reason.FUTURE_EXPIRED_AT_PTAX,
        Reason.FUTURE_DELIVERED,
    }
)  # fmt: skip
_LAPSES = (Reason.LAPSED, Reason.RIGHTS_LAPSED)


class Tracker:
    """A forward is a financing and makes no round trip, but the shares that it delivers enter one."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._terms = cache(books.terms)
        self._tapes: dict[str, Tape] = {}  # of the assets that somebody here has held
        self.accounts: dict[str, RoundTrips] = {}
        self._now: Time = 0
        self._last_trade = 0
        self._forwards: dict[int, Forward] = {}
        self._replaced: Forward | None = None  # as the latest one was before it changed
        self._settlements: dict[str, Price] = {}
        self._fall: Price = 0  # by which the latest benefit lowered its stock, if it was paid in cash
        for holding in books.opening():
            self._now = holding.time
            self._deal(holding.account, holding.asset, holding.quantity, holding.value)

    def trading(self, account: str) -> Trading:
        """The closed trips that it returns are its own, and their fees may change until the day ends."""
        books, trips = self._books, self.accounts.get(account) or RoundTrips({})
        fees_on = partial(books.fees, account)
        return trips.trading(self._last_trade, books.today, fees_on, *books.results(account))

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if type(event) is Trade:
                self._last_trade = event.id
                if not event.buy_account[0] == event.sell_account[0] == CROWD_MARK:
                    for account, deal in self._fills(event):
                        self._post(account, deal)
                if (tape := self._tapes.get(event.symbol)) is not None and event.sets_price:
                    tape.add(event)
            elif type(event) in _HEARD:
                self._now = event.time
                self._handle(event)

    def _fills(self, trade: Trade) -> list[tuple[str, Deal]]:
        if (terms := self._terms(trade.symbol)) is None:
            return []
        value = terms.value(trade.price, trade.quantity)
        return [
            (account, Deal(trade.time, trade.id, terms, sign * trade.quantity, sign * value, trade))
            for account, sign in ((trade.buy_account, 1), (trade.sell_account, -1))
            if account[0] != CROWD_MARK
        ]

    def _trips_in(self, account: str, asset: str) -> RoundTrips:
        if asset not in self._tapes:
            self._tapes[asset] = Tape()
        return self.accounts.get(account) or self.accounts.setdefault(account, RoundTrips(self._tapes))

    def _post(self, account: str, posting: Posting) -> None:
        if account[0] != CROWD_MARK:
            self._trips_in(account, posting.terms.asset).today.append(posting)

    def _deal(self, account: str, symbol: str, quantity: int, value: Money) -> None:
        if (terms := self._terms(symbol)) is not None:
            self._post(account, Deal(self._now, self._last_trade, terms, quantity, value))

    def _transfer(self, buyer: str, seller: str, symbol: str, quantity: int, value: Money) -> None:
        self._deal(buyer, symbol, quantity, value)
        self._deal(seller, symbol, -quantity, -value)

    def _handle(self, event: Event) -> None:
        match event:
            case TradeCorrected():
                self._correct(event.before, event.after)
            case DayStarted():
                for trips in self.accounts.values():
                    trips.end_day(self._last_trade)
                self._tapes.update({asset: Tape() for asset in self._tapes})
            case Exercised() if event.settlement is not None:
                self._transfer(event.writer, event.holder, event.symbol, event.quantity, event.amount)
            case Exercised() if (terms := self._terms(event.symbol)) is not None:
                # The option ends at nothing and the shares move at the strike, as in the account.
                self._transfer(event.writer, event.holder, event.symbol, event.quantity, 0)
                bought = event.quantity if event.amount < 0 else -event.quantity
                self._transfer(event.holder, event.writer, terms.underlying, bought, -event.amount)
            case ForwardChanged(contract=new):
                self._replaced, self._forwards[new.number] = self._forwards.get(new.number), new
                if new.status is not ForwardStatus.OPEN:
                    del self._forwards[new.number]
                    due = new.value - new.retained
                    self._transfer(new.buyer, new.seller, new.underlying, new.quantity, due)
            case SettlementPriced():
                self._settle(event)
            case Notified() if event.account:
                self._notice(event.account, event.symbol, event.why.reason, event.why.facts)
            case Notified(why=why) if why.reason is Reason.WENT_EX:
                fall = int(why.facts["before"]) - int(why.facts["after"])
                self._fall = fall if why.facts["benefit"] in (*IN_CASH, Benefit.SUBSCRIPTION) else 0

    def _correct(self, before: Trade, after: Trade | None) -> None:
        fills = self._fills(after) if after else []
        for account, deal in fills:
            self._trips_in(account, deal.terms.asset)
        if (tape := self._tapes.get(before.symbol)) is not None and before.sets_price:
            tape.correct(before, after)
        for name, trips in self.accounts.items():
            trips.correct(before, [deal for account, deal in fills if account == name])

    def _settle(self, event: SettlementPriced) -> None:
        """A future's price after a benefit is first published here, which corrects the estimate."""
        old, self._settlements[event.symbol] = self._settlements.get(event.symbol), event.price
        for trips in self.accounts.values() if old is not None and old != event.previous else ():
            prices = (old or 0, event.previous)
            for each in trips.today:
                if isinstance(each, Adjustment) and each.terms.asset == event.symbol:
                    each.settlements, prices = prices, (event.previous, event.previous)
                    trips.replay_day(event.time)

    def _notice(self, account: str, symbol: str, reason: Reason, facts: dict[str, int | str]) -> None:
        def figure(name: str) -> int:
            return int(facts.get(name, 0))

        if (terms := self._terms(symbol)) is None:
            return
        moment, quantity, amount = (self._now, self._last_trade, terms), figure("quantity"), figure("amount")
        if reason in _LAPSES:
            self._deal(account, symbol, -quantity, 0)
        elif reason is Reason.RIGHTS_CHARGED:
            self._deal(account, symbol, quantity, amount)
        elif reason in _EXPIRIES:
            value = terms.value(figure("price"), quantity)
            self._deal(account, symbol, -quantity, -value)
            self._deal(account, terms.underlying, quantity, value)  # An index or the dollar has no terms.
        elif reason is Reason.POSITION_ADJUSTED:
            if facts["benefit"] == Benefit.SUBSCRIPTION and terms.family is Family.CASH:
                self._deal(account, symbol, quantity, 0)
            else:
                is_future = terms.family is Family.FUTURES
                self._post(account, Adjustment(*moment, quantity, amount, (self._fall * is_future, 0)))
        elif reason in (Reason.SUBSCRIBED, Reason.RECEIPTS_CONVERTED):
            right, receipt = self._books.subscription_codes(symbol)
            source = right if reason is Reason.SUBSCRIBED else receipt
            self._post(account, Conversion(*moment, source, quantity, amount))
        elif reason is Reason.ALLOCATED:
            sign = Side(str(facts["side"])).sign if "side" in facts else self._side_dealt(account, symbol)
            self._transfer(str(facts["client"]), account, symbol, sign * quantity, sign * figure("value"))
        elif reason is Reason.SUBSTITUTED and (old := self._replaced) is not None:
            proceeds = figure("proceeds") or old.value - old.retained
            way = 1 if account == old.buyer else -1
            self._deal(account, old.underlying, way * old.quantity, way * proceeds)
            self._deal(account, symbol, -way * quantity, -way * (proceeds + old.retained - amount))

    def _side_dealt(self, account: str, asset: str) -> int:
        """The first release did not say which side was allocated, so it is taken to be the larger."""
        deals = (each for each in self._trips_in(account, asset).today if isinstance(each, Deal))
        return 1 if sum(each.quantity for each in deals if each.terms.asset == asset) >= 0 else -1
