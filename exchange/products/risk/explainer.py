"""Explains each person's result for the day by its causes.

The options held are revalued each minute and at each fill. Over each such step the price, the volatility and
the time are moved one at a time, so what they do only together is left in the remainder. The sums are a part
of the exchange's state, and so a resumed or a rewound session has them too.
"""

from collections.abc import Iterable

import numpy as np
from msgspec import Struct

from exchange.core.clock import MINUTE, Time
from exchange.core.events import Event, Exercised, Trade, TradeCorrected
from exchange.core.stored import Stored
from exchange.core.terms import CROWD_MARK
from exchange.core.units import Money, to_cent
from exchange.products.options.chain import terms_of
from exchange.products.options.pricing import Floats
from exchange.products.options.series import SeriesBook
from exchange.products.risk.portfolio import Portfolios, family
from exchange.products.risk.valuing import revalue
from exchange.venue.clearing.accounts import Account, Position
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.venue import Venue

_NUDGE = 1e-4  # of the spot, to find a delta


class Valued(Stored, frozen=True, array_like=True):
    """It is a position in one series, as it stood when it was last revalued."""

    quantity: int
    spot: float
    volatility: float
    years: float


class Causes(Stored):
    """These are one account's sums so far today, in the units of `Money` but not rounded."""

    valued: dict[str, Valued] = {}
    delta: float = 0.0
    gamma: float = 0.0
    vega: float = 0.0
    theta: float = 0.0
    spread: dict[str, float] = {}  # by series
    opening_marks: float = 0.0  # how far the day's first marks stood above the model


class ExplainerState(Stored):
    accounts: dict[str, Causes] = {}
    fair: dict[int, float] = {}  # the model's value at each of today's fills, in case it is corrected
    due: Time = 0


class Explanation(Struct, frozen=True):
    """The fields before `result` add up to it."""

    delta: Money  # It includes all that stocks, futures and forwards made.
    gamma: Money
    vega: Money
    theta: Money
    spread: Money  # It is each option fill against the model's value at that moment.
    fees: Money  # They are negative.
    marks: Money  # The account values an option at its last or reference price, and not by the model.
    remainder: Money
    result: Money
    spread_by_series: dict[str, Money]


class Explainer(Component):
    def __init__(
        self,
        venue: Venue,
        clearing: Clearing,
        series: SeriesBook,
        portfolios: Portfolios,
        state: ExplainerState,
    ) -> None:
        self._venue = venue
        self._ledger, self._clearinghouse = clearing.ledger, clearing.clearinghouse
        self._portfolios = portfolios
        self.chains = series.chains  # While there are none, the engine does not call `follow`.
        self.state = state
        self.steps = {DayStep.OPEN: self._start_day}

    def _start_day(self) -> None:
        self.state.accounts, self.state.fair = {}, {}
        for account in self._people():
            if values := self._step(account.name, self._series_of(account)):
                self.state.accounts[account.name].opening_marks = self._marks(account.name, values)

    def _people(self) -> list[Account]:
        return [each for each in self._ledger.accounts.values() if not each.simulated]

    def _series_of(self, account: Account) -> list[str]:
        """Lists the series that it holds, or held at the last step."""
        listings, causes = self._venue.listings, self.state.accounts.get(account.name)
        held = (asset for asset, each in account.positions.items() if each.quantity)
        options = (asset for asset in held if listings[asset].instrument.option)
        return list(dict.fromkeys((*(causes.valued if causes else ()), *options)))

    def _marks(self, name: str, values: dict[str, float]) -> float:
        listings, held = self._venue.listings, self._ledger.held
        return sum(
            listings[symbol].instrument.in_money(held(name, symbol) * (listings[symbol].mark - value))
            for symbol, value in values.items()
        )

    def follow(self, events: Iterable[Event]) -> None:
        for event in events:
            if type(event) is Trade:
                if not event.buy_account[0] == event.sell_account[0] == CROWD_MARK:
                    self._fill(event, 1)
            elif type(event) is TradeCorrected:
                fair = self.state.fair.get(event.before.id)
                self._fill(event.before, -1, fair)
                if event.after is not None:
                    self._fill(event.after, 1, fair)
            elif type(event) is Exercised:
                self._exercise(event)
        if (now := self._venue.kernel.now) >= self.state.due:
            self.state.due = now - now % MINUTE + MINUTE
            for account in self._people():
                self._step(account.name, self._series_of(account))

    def _fill(self, trade: Trade, way: int, fair: float | None = None) -> None:
        symbol, listing = trade.symbol, self._venue.listings.get(trade.symbol)
        if listing is None or listing.instrument.option is None:
            return
        for name, sign in ((trade.buy_account, way), (trade.sell_account, -way)):
            if not self._ledger.is_crowds(name):
                value = self._step(name, [symbol])[symbol]
                value = self.state.fair[trade.id] = value if fair is None else fair
                earned = listing.instrument.in_money(sign * trade.quantity * (value - trade.price))
                spread = self.state.accounts[name].spread
                spread[symbol] = spread.get(symbol, 0.0) + earned

    def _exercise(self, event: Exercised) -> None:
        """An option gives up its value for shares or cash, and only the difference is a result."""
        listing = self._venue.listings[event.symbol]
        terms, stock = terms_of(listing), self._venue.listings.get(family(listing))
        for name, sign in ((event.holder, 1), (event.writer, -1)):
            if self._ledger.is_crowds(name):
                continue
            size = listing.instrument.in_money(sign * event.quantity)
            value, causes = size * self._step(name, [event.symbol])[event.symbol], self.state.accounts[name]
            if stock is not None:
                # The shares came at the strike, so their own result already holds this gain.
                gain = size * terms.right.sign * (stock.mark - terms.strike)
                causes.delta -= gain
                causes.theta += gain - value
            else:
                # An index option that was exercised by hand left the account then, and is paid at the close.
                is_paid = event.settlement is not None
                causes.delta += sign * event.amount * is_paid - value * (not is_paid or not event.id)

    def _step(self, name: str, symbols: list[str]) -> dict[str, float]:
        """Brings the account's sums up to now in those series, and returns the model's value of each."""
        if not symbols:
            return {}
        causes = self.state.accounts.setdefault(name, Causes())
        (delta, gamma, vega, theta), valued, values = self._since(name, causes, symbols)
        causes.delta += float(delta)
        causes.gamma += float(gamma)
        causes.vega += float(vega)
        causes.theta += float(theta)
        causes.valued = {symbol: each for symbol, each in (causes.valued | valued).items() if each.quantity}
        return values

    def _since(
        self, name: str, causes: Causes, symbols: list[str]
    ) -> tuple[Floats, dict[str, Valued], dict[str, float]]:
        """Returns what each Greek has made since the last step, and the positions and values now."""
        made, valued, values = np.zeros(4), dict[str, Valued](), dict[str, float]()
        for chain in self.chains.values():
            if not (own := [each for each in symbols if each in chain.places]):
                continue
            priced = self._portfolios.priced(chain, own)
            now = zip(own, priced.volatilities.tolist(), priced.terms.years.tolist(), strict=True)
            for symbol, *inputs in now:
                valued[symbol] = Valued(self._ledger.held(name, symbol), float(priced.spot), *inputs)
            before = [causes.valued.get(each) or valued[each] for each in own]
            quantity = np.array([each.quantity for each in before]) * [each in causes.valued for each in own]
            spot, old, years = np.array([(each.spot, each.volatility, each.years) for each in before]).T
            moved, new, back = np.full(len(own), priced.spot), priced.volatilities, priced.terms.years - years
            start, down, up, by_price, by_volatility, by_time, end = revalue(
                priced.terms,
                np.array([spot, spot * (1 - _NUDGE), spot * (1 + _NUDGE), moved, spot, spot, moved]),
                np.array([old, old, old, old, new, old, new]),
                np.array([1, 1, 1, 1, 1, 0, 0])[:, None] * back,
            )
            delta = (up - down) / (2 * _NUDGE * spot) * (moved - spot)
            parts = np.array([delta, by_price - start - delta, by_volatility - start, by_time - start])
            made += parts @ quantity * chain.listings[0].instrument.in_money(1)
            values.update(zip(own, end.tolist(), strict=True))
        return made, valued, values

    def _linear(self, account: Account) -> Money:
        """Returns what everything but options has made today."""
        listings, made = self._venue.listings, 0
        for asset, position in account.positions.items():
            if (listing := listings.get(asset)) is None or listing.instrument.option is None:
                opening = account.opening.get(asset) or Position()
                made += position.realised + self._clearinghouse.unrealised(asset, position) - opening.realised
                if listing and opening.quantity:
                    priced_by = listings[family(listing)] if listing.instrument.forward else listing
                    made -= opening.unrealised(listing.instrument, priced_by.instrument.close)
        return made

    def explain(self, name: str) -> Explanation:
        """It changes nothing, so looking at a result cannot alter it."""
        account = self._ledger.accounts.get(name) or Account(name)
        causes = self.state.accounts.get(name) or Causes()
        since, _, values = self._since(name, causes, self._series_of(account))
        so_far = (causes.delta + self._linear(account), causes.gamma, causes.vega, causes.theta)
        delta, gamma, vega, theta = map(to_cent, (since + so_far).tolist())
        spread = {symbol: to_cent(each) for symbol, each in causes.spread.items()}
        fees = -sum(self._clearinghouse.statement(account).charges)
        marks = to_cent(self._marks(name, values) - causes.opening_marks)
        parts = (delta, gamma, vega, theta, sum(spread.values()), fees, marks)
        result = self._clearinghouse.profit(account) - account.opening_profit
        return Explanation(*parts, result - sum(parts), result, spread)
