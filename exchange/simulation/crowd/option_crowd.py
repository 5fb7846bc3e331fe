"""The crowd in options: desks that quote, makers under contract, takers, and holders who exercise."""

import math
from collections.abc import Iterable, Mapping
from random import Random
from typing import ClassVar, TypeAlias

from exchange.core.clock import MINUTE, NEVER, SECOND, Time, at
from exchange.core.commands import Exercise, NewOrder
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL
from exchange.core.units import SCALE, Price
from exchange.engine import Exchange
from exchange.products.makers.programme import Programme
from exchange.products.options.chain import Chain, terms_of
from exchange.simulation.crowd.dealers import Dealer, DeskRole
from exchange.simulation.crowd.derivatives_handle import DerivativesHandle, Worth
from exchange.simulation.crowd.hedging import hedge
from exchange.simulation.crowd.quoting import Pair, modest, takes_orders, withdraw
from exchange.simulation.scenario.brokers import MAKERS, OPTION_DESKS, RETAIL
from exchange.venue.trading.listing import Listing

_SLIPS_A_DAY, _SLIP_MINUTES, _DAY_SECONDS = 2.5, 9, 25_000
_TOO_SMALL, _TOO_WIDE = 1, 2  # a maker's slips; the third is to drop the expiry
_HEDGED_FROM = 20  # mini futures
_QUOTING_BEFORE_THE_OPEN = 8 * MINUTE


def _is_early(chain: Chain, now: Time) -> bool:
    return now < chain.timetable.continuous_hours()[0] - _QUOTING_BEFORE_THE_OPEN


def _desk_spread(chain: Chain, worth: float, tick: Price) -> Price:
    least = max(2 * tick, 0.0012 * chain.spot)
    return round(min(least + 0.04 * worth, 0.6 * worth + 4 * tick) / tick) * tick


class OptionDesk(Dealer, tag="option-desk", kw_only=True):
    """Quotes wide in the chain's first `reach` series, and in any with orders from outside the crowd."""

    underlying: str
    reach: int

    def books(self, handle: DerivativesHandle, random: Random) -> Mapping[str, Iterable[Listing]]:
        chain, listings = handle.exchange.options.chains[self.underlying], handle.exchange.listings
        touched = handle.touched.get(self.underlying, ())
        further = [listings[each] for each in touched if chain.places.get(each, -1) >= self.reach]
        early = _is_early(chain, handle.exchange.now)
        return {} if early else {self.underlying: chain.listings[: self.reach] + further}

    def attend(
        self, handle: DerivativesHandle, random: Random, listing: Listing, worth: Worth
    ) -> tuple[float | None, float | None]:
        chain, instrument = handle.exchange.options.chains[self.underlying], listing.instrument
        size = (
            20 * (1 if chain.is_index else instrument.lot) // instrument.lot * instrument.lot
            or instrument.lot
        )
        return self.quote(
            handle, random, listing, worth.now, _desk_spread(chain, worth.now, instrument.tick), size
        )


class SimulatedMaker(Dealer, tag="maker", kw_only=True):
    """Keeps to a maker's contract, but now and then drops an expiry, or quotes it too wide or too small."""

    must_bid: ClassVar[bool] = True

    slip_from: Time = 0
    slip_until: Time = 0
    slip_rank: int = 0
    slip: int = 0

    def books(self, handle: DerivativesHandle, random: Random) -> Mapping[str, Iterable[Listing]]:
        exchange, now, chain = handle.exchange, handle.exchange.now, handle.exchange.programme.chain
        if chain is None or _is_early(chain, now):
            return {}
        if any(self.looked < change <= now for change in (self.slip_from, self.slip_until)):
            self.calm.clear()
        if now >= self.slip_until:
            self.slip_from = now + int(random.expovariate(_SLIPS_A_DAY / _DAY_SECONDS) * SECOND)
            self.slip_until = self.slip_from + int(random.expovariate(1 / _SLIP_MINUTES) * MINUTE)
            self.slip_rank, self.slip = random.randint(1, 3), random.randrange(3)
        mandatory = exchange.programme.mandatory
        for symbol in [each for each in self.pairs if each not in mandatory]:
            if takes_orders(exchange.listings[symbol]):
                handle.send_all(withdraw(exchange.listings[symbol], self.pairs.pop(symbol)))
        return {chain.symbol: [exchange.listings[symbol] for symbol in mandatory]}

    def attend(
        self, handle: DerivativesHandle, random: Random, listing: Listing, worth: Worth
    ) -> tuple[float | None, float | None]:
        programme = handle.exchange.programme
        rank, _ = programme.mandatory[listing.symbol]
        if (terms := self._spread_and_size(programme, listing.instrument, rank, handle.exchange.now)) is None:
            handle.send_all(withdraw(listing, self.pairs.get(listing.symbol, Pair())))
            return None, None
        return self.quote(handle, random, listing, worth.now, *terms)

    def _spread_and_size(
        self, programme: Programme, instrument: Instrument, rank: int, now: Time
    ) -> tuple[Price, int] | None:
        """Returns the spread and size to quote in that expiry, or `None` while the maker drops it."""
        widest, tick = programme.contracts[self.account].widest(rank, now), instrument.tick
        spread, size = max(1, widest * 9 // 10 * SCALE // tick) * tick, 2 * programme.least_quantity(rank)
        if not self.slip_from <= now < self.slip_until or rank != self.slip_rank:
            return spread, size
        if self.slip == _TOO_WIDE:
            return 2 * spread, size
        return (spread, instrument.lot) if self.slip == _TOO_SMALL and size // 4 >= instrument.lot else None


class OptionTakers(DeskRole, tag="option-takers"):
    """Takers favour series that are near the money and near expiry, and quotes that are near their worth."""

    underlying: str
    pace: float
    reach: int

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        chain, now = handle.exchange.options.chains[self.underlying], handle.exchange.now
        if not chain.listings:
            return NEVER
        opens, closes = chain.timetable.continuous_hours()
        if opens <= now < closes:
            self._take(handle, random, chain)
        return max(now, opens) + int(random.expovariate(1 / self.pace) * SECOND * (1 if now < closes else 20))

    def _take(self, handle: DerivativesHandle, random: Random, chain: Chain) -> None:
        date = handle.exchange.venue.date

        def remoteness(listing: Listing) -> float:
            terms = terms_of(listing)
            return (
                abs(terms.strike / chain.spot - 1 - 0.015 * terms.right.sign)
                + (terms.expiry - date).days / 1200
            )

        quoted = min(self.reach, len(chain.listings))
        listing = min(random.choices(chain.listings[:quoted], k=3 + quoted // 30), key=remoteness)
        side = random.choice((BUY, SELL))
        lots = 1 + int(random.expovariate(1 / (1.5 if chain.is_index else 6)))
        best, (low, high) = listing.book.side(side.opposite).best, listing.limits()
        is_on_request = listing.untried is not None and listing.untried.why.reason is Reason.FIRST_TRADE
        if best is None or not low <= best <= high or listing.phase is not CONTINUOUS or is_on_request:
            return
        worth = handle.worth(listing).now
        cost = (best - worth) * side.sign / _desk_spread(chain, worth, listing.instrument.tick)
        if random.random() < math.exp(-max(0.0, cost)):
            terms = (listing.symbol, side, modest(listing, lots * listing.instrument.lot), best)
            handle.send(NewOrder(handle.name(), random.choice(RETAIL), *terms, validity=IOC))


class Holders(DeskRole, tag="holders"):
    """Exercises the crowd's options that are in the money, shortly before the window shuts at expiry."""

    underlying: str

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        exchange, chain = handle.exchange, handle.exchange.options.chains[self.underlying]
        date, windows = exchange.venue.date, exchange.market.rulebook.options.exercise
        window = (chain.is_index and windows.index_at_expiry) or windows.at_expiry
        due = at(date, window.end) - 20 * MINUTE
        if exchange.now < due or (
            any(each.halt for each in chain.listings[:1]) and exchange.now < at(date, window.end)
        ):
            return max(exchange.now + 30 * SECOND, due + SECOND)
        spot = exchange.options.series.spot(chain)
        for listing in chain.listings:
            if (
                terms_of(listing).expiry == date
                and terms_of(listing).intrinsic(spot)
                and exchange.now < at(date, window.end)
            ):
                for account in list(exchange.accounts.values()):
                    if account.simulated and (held := exchange.ledger.held(account.name, listing.symbol)) > 0:
                        handle.send(Exercise(handle.name(), account.name, listing.symbol, held))
        return NEVER


class Hedger(DeskRole, tag="hedger"):
    """Hedges a simulated maker's delta in the mini future."""

    account: str

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        if (order := hedge(handle.exchange, self.account, handle.name, _HEDGED_FROM)) is not None:
            handle.send(order)
        return handle.exchange.now + random.randrange(40 * SECOND, 80 * SECOND)


OptionRoles: TypeAlias = Hedger | OptionDesk | SimulatedMaker | OptionTakers | Holders


def option_roles(exchange: Exchange, chain: Chain, random: Random, busy: bool) -> list[OptionRoles]:
    """Creates the agents of one option chain.

    A market file can bring thousands of series, so outside the `busy` chains only a few are kept quoted.
    """
    reach = 10**6 if chain.underlying.kept_listed else 160 if busy else 12
    contracts = exchange.programme.contracts if chain is exchange.programme.chain else {}
    makers = [name for name in contracts if name in MAKERS]
    windows = exchange.market.rulebook.options.exercise
    exercises = windows.index_at_expiry if chain.is_index else not windows.automatic_stocks
    return [
        *(SimulatedMaker(account=account, pace=13 + place) for place, account in enumerate(makers)),
        OptionDesk(
            account=random.choice(OPTION_DESKS), pace=40 if busy else 90, underlying=chain.symbol, reach=reach
        ),
        OptionTakers(chain.symbol, (9 if chain.is_index else 18) if busy else 200, reach),
        *([Holders(chain.symbol)] if exercises else []),
        *(Hedger(account) for account in makers if IBOVESPA in exchange.futures.underlyings),
    ]
