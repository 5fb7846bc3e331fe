"""Margin is the worst loss of an account's positions over a grid of price and volatility moves.

Each underlying stands alone. Shares first cover forwards sold and calls written, which then need nothing;
what shares are left offset a loss where they gain, and never add to one, since they are paid for.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from exchange.core.events import MarginAssessed
from exchange.core.reasons import Reason
from exchange.core.terms import Right
from exchange.core.units import CENT, Money
from exchange.products.options import pricing
from exchange.products.options.pricing import Floats
from exchange.products.options.series import SeriesBook
from exchange.venue.clearing.accounts import Account
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.day_trade_margin import Parts, split
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


@cache
def _scenarios(intervals: int, volatility_move: float) -> tuple[Floats, Floats]:
    """Returns each scenario's share of the whole price move, and its factor on volatility."""
    steps = np.linspace(-1, 1, 2 * intervals + 1)
    return np.repeat(steps, 3), np.tile(1 + np.array([-1.0, 0, 1]) * volatility_move / 100, len(steps))


class Margin(Component):
    def __init__(self, venue: Venue, clearing: Clearing, series: SeriesBook) -> None:
        self._venue = venue
        self._clearing = clearing
        self._series = series
        self._grid = grid = venue.rulebook.margin
        self._moves, self._scales = _scenarios(grid.intervals, float(grid.volatility_move))
        clearing.gate.margin = self.required
        self.steps = {DayStep.CLOSE: self._end_day}

    def required(self, account: Account, orders: Sequence[Parts] = ()) -> Money:
        return sum(self.by_underlying(account, orders).values())

    def _held(self, account: Account) -> Parts:
        listings = self._venue.listings
        return [
            (listings[asset], each.quantity) for asset, each in account.positions.items() if each.quantity
        ]

    def of_day_trades(self, account: Account) -> Money:
        return split(account, self._held(account), (), self._venue.day_trades).day_trades.total()

    def overnight(self, account: Account) -> Money:
        held = self._held(account)
        return sum(self.of(held, (), self._unpaid(account, held)).values())

    def _unpaid(self, account: Account, held: Parts) -> dict[str, float]:
        return {
            listing.symbol: self._clearing.clearinghouse.unrealised(
                listing.symbol, account.positions[listing.symbol]
            )
            / quantity
            for listing, quantity in held
            if listing.instrument.forward
        }

    def by_underlying(
        self, account: Account, orders: Sequence[Parts] = (), changes: Mapping[Listing, int] = {}
    ) -> dict[str, Money]:
        """Returns the account's margin, as it would be after any `changes` in its positions."""
        before = dict(self._held(account))
        held = [(each, before.get(each, 0) + changes.get(each, 0)) for each in {**before, **changes}]
        unpaid = self._unpaid(account, held)
        margins, apart = self.of(held, orders, unpaid), split(account, held, orders, self._venue.day_trades)
        if not apart.day_trades:
            return margins
        # A day trade that hedges another position needs less when the two are taken together.
        reduced = apart.day_trades + Counter(self.of(apart.held, apart.orders, unpaid))
        return {name: min(margin, reduced[name]) for name, margin in margins.items() if reduced[name]}

    def of(
        self, held: Parts, orders: Sequence[Parts] = (), unpaid: Mapping[str, float] = {}
    ) -> dict[str, Money]:
        """Returns the margin on each underlying.

        An order counts only in the scenarios where it would lose. `unpaid` is a forward's gain on each share.
        """
        derived = (listing.instrument.underlying for parts in (held, *orders) for listing, _ in parts)
        margins = {}
        for underlying in dict.fromkeys(filter(None, derived)):
            shares = Counter(
                {underlying: sum(max(0, each) for listing, each in held if listing.symbol == underlying)}
            )
            groups = [self._uncovered(parts, underlying, shares) for parts in (held, *orders)]
            if shares[underlying]:
                groups[0].append((self._venue.listings[underlying], shares[underlying]))
            values = self._option_values(groups)
            first, *others = (self._outcomes(parts, unpaid, values) for parts in groups)
            # The premium of options held is already paid, so they never need more than closing would cost.
            loss = -(first + sum(np.minimum(each, 0) for each in others)).min(axis=1).max()
            if (margin := math.ceil(round(loss) / CENT) * CENT) > 0:
                margins[underlying] = margin
        return margins

    def _uncovered(self, parts: Parts, underlying: str, shares: Counter[str]) -> Parts:
        """Returns what `shares` do not cover, using them up on forwards and then on the lowest strikes."""
        own = [part for part in parts if part[0].instrument.underlying == underlying]
        own.sort(key=lambda part: part[0].instrument.option.strike if part[0].instrument.option else 0)
        left = []
        for listing, quantity in own:
            option = listing.instrument.option
            if quantity < 0 and (listing.instrument.forward or (option and option.right is Right.CALL)):
                covered = min(shares[underlying], -quantity)
                shares[underlying] -= covered
                quantity += covered
            if quantity:
                left.append((listing, quantity))
        return left

    def _option_values(self, groups: Sequence[Parts]) -> dict[Listing, Floats]:
        """Values one underlying's series over the grid together, since a quoter has an order in dozens."""
        options = list({each: None for parts in groups for each, _ in parts if each.instrument.option})
        if not options:
            return {}
        chain = self._series.chain_of(options[0])
        spot, places = self._series.spot(chain), [chain.places[each.symbol] for each in options]
        terms, volatilities = chain.chosen(spot, self._venue.kernel.now, places)
        spots = spot * (1 + self._shifts(chain.symbol))
        worth = pricing.quick_values(spots[:, None], terms, volatilities * self._scales[:, None])
        return dict(zip(options, worth.T, strict=True))

    def _outcomes(
        self, parts: Parts, unpaid: Mapping[str, float], values: Mapping[Listing, Floats]
    ) -> Floats:
        """Returns two rows over the grid: the gain, and what closing everything would bring in."""
        outcomes = np.zeros((2, len(self._moves)))
        for listing, quantity in parts:
            instrument = listing.instrument
            if instrument.option is None:
                shifts = self._shifts(instrument.underlying or listing.symbol)
                gain = listing.mark * shifts * quantity * instrument.multiplier / instrument.factor
                if instrument.is_cash:
                    outcomes += np.maximum(gain, 0)
                else:
                    outcomes += gain + unpaid.get(listing.symbol, 0) * quantity
        if options := [part for part in parts if part[0].instrument.option]:
            sizes = np.array([quantity / listing.instrument.factor for listing, quantity in options])
            worth = sizes @ np.array([values[listing] for listing, _ in options])
            outcomes += np.array([worth - worth[len(worth) // 2], worth])
        return outcomes

    def _shifts(self, underlying: str) -> Floats:
        move = self._grid.stock_move if underlying in self._venue.listings else self._grid.index_move
        if (rules := self._venue.rulebook.futures.underlyings.get(underlying)) and rules.margin_move:
            move = rules.margin_move.percent
        return self._moves * float(move) / 100

    def call(self, account: Account) -> Money:
        """Returns the margin that is missing now. An account whose cash is not checked is never called."""
        usage = self._clearing.gate.usage(account, with_orders=False)
        return min(usage.margin, max(0, -usage.free_cash)) if account.limits.check_cash else 0

    def _end_day(self) -> None:
        kernel = self._venue.kernel
        for account in self._clearing.ledger.accounts.values():
            if not account.simulated and (margin := self.required(account)):
                kernel.events.append(
                    MarginAssessed(kernel.now, account.name, margin, call := self.call(account))
                )
                if call:
                    why = self._venue.rulebook.why(Reason.MARGIN_CALL, self._grid, margin=margin, amount=call)
                    kernel.notify(account.name, "", why)
