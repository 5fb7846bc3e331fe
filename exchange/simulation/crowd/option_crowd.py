"""The crowd in options: desks that quote, makers under contract, takers, and holders who exercise."""

import math
from collections.abc import Iterable, Iterator, Mapping
from random import Random
from typing import ClassVar, NamedTuple, TypeAlias

from exchange.core.clock import MINUTE, NEVER, SECOND, Time, at
from exchange.core.commands import Exercise, NewOrder
from exchange.core.instruments import IBOVESPA
from exchange.core.reasons import Reason
from exchange.core.terms import BUY, CONTINUOUS, CROWD_MARK, IOC, SELL, Side
from exchange.core.units import SCALE, Price
from exchange.engine import Exchange
from exchange.products.makers.programme import Programme
from exchange.products.options.chain import Chain, terms_of
from exchange.simulation.crowd.dealers import Dealer, DeskRole
from exchange.simulation.crowd.derivatives_handle import DerivativesHandle, Worth
from exchange.simulation.crowd.hedging import hedge
from exchange.simulation.crowd.parameters import OPTIONS
from exchange.simulation.crowd.quoting import Pair, modest, takes_orders, withdraw
from exchange.simulation.scenario.brokers import FUNDS, MAKERS, OPTION_DESKS, RETAIL
from exchange.venue.trading.listing import Listing

_SLIPS_A_DAY, _SLIP_MINUTES, _DAY_SECONDS = 2.5, 9, 25_000
_TOO_SMALL, _TOO_WIDE = 1, 2  # a maker's slips; the third is to drop the expiry
_COMPARED = 4  # series, by an informed taker
_USUAL_INDEX_ORDER = 10  # options, however small the lot, since a maker must quote 30 in every edition
_BLOCK_REACH = 0.2  # of a desk's spread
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


def _rival_spread(programme: Programme, listing: Listing) -> Price | None:
    """Returns the spread between the best bid and offer of the makers from outside the crowd."""
    bid, ask = (
        next(
            (
                order.price
                for order in side.orders()
                if order.account[0] != CROWD_MARK and programme.in_force(order.account)
            ),
            None,
        )
        for side in (listing.book.bids, listing.book.asks)
    )
    return None if bid is None or ask is None else ask - bid


class SimulatedMaker(Dealer, tag="maker", kw_only=True):
    """Keeps to a maker's contract, but now and then drops an expiry, or quotes it too wide or too small.

    It undercuts a maker from outside the crowd, as far as that pays. Its quote stays around the worth.
    """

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
        rank, _ = handle.exchange.programme.mandatory[listing.symbol]
        if (terms := self._spread_and_size(handle, listing, rank)) is None:
            handle.send_all(withdraw(listing, self.pairs.get(listing.symbol, Pair())))
            return None, None
        return self.quote(handle, random, listing, worth.now, *terms)

    def _spread_and_size(
        self, handle: DerivativesHandle, listing: Listing, rank: int
    ) -> tuple[Price, int] | None:
        """Returns the spread and size to quote in that expiry, or `None` while the maker drops it."""
        programme, now, instrument = handle.exchange.programme, handle.exchange.now, listing.instrument
        contract, tick = programme.contracts[self.account], instrument.tick
        wanted = OPTIONS.undercut * contract.widest(rank, now) * SCALE
        if listing.symbol in handle.touched.get(IBOVESPA, ()) and (
            rival := _rival_spread(programme, listing)
        ):
            tightest = OPTIONS.tightest * handle.underlyings[IBOVESPA].path[0]
            tightest *= contract.widest(rank, now) / contract.widest(1, now)
            wanted = min(wanted, max(tightest, OPTIONS.undercut * rival))
        spread, size = max(1, round(wanted) // tick) * tick, 2 * programme.least_quantity(rank)
        if not self.slip_from <= now < self.slip_until or rank != self.slip_rank:
            return spread, size
        if self.slip == _TOO_WIDE:
            return 2 * spread, size
        return (spread, instrument.lot) if self.slip == _TOO_SMALL and size // 4 >= instrument.lot else None


class OptionTakers(DeskRole, tag="option-takers"):
    """Takers favour series that are near the money and near expiry, and quotes that are near their worth.

    The informed among them compare several series, and take only a quote that has fallen behind the value.
    None knows where the value goes next, or the tape of options would tell the future's next move.
    """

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
        programme, front = handle.exchange.programme, handle.exchange.venue.date
        if chain is programme.chain:  # Customers move on to the next expiry when the makers do.
            front = min(programme.expiries(), default=front)

        def remoteness(listing: Listing) -> float:
            terms = terms_of(listing)
            return (
                abs(terms.strike / chain.spot - 1 - 0.015 * terms.right.sign)
                + abs((terms.expiry - front).days) / 1200
            )

        quoted = min(self.reach, len(chain.listings))
        drawn = sorted(random.choices(chain.listings[:quoted], k=3 + quoted // 30), key=remoteness)
        lots = 1 + int(random.expovariate(1 / (1.5 if chain.is_index else 6)))
        if chain.is_index:
            lots *= max(1, _USUAL_INDEX_ORDER // drawn[0].instrument.lot)
        if random.random() < OPTIONS.informed:
            quotes = _quotes(handle, chain, drawn[:_COMPARED], (BUY, SELL))
            best = min(quotes, key=lambda each: each.cost, default=None)
            if best is not None and best.cost < OPTIONS.informed_cost:
                _send(handle, random.choice(FUNDS), best, lots * OPTIONS.informed_size, best.price)
            return
        for quote in _quotes(handle, chain, drawn[:1], (random.choice((BUY, SELL)),)):
            if random.random() >= math.exp(-max(0.0, quote.cost)):
                continue
            if chain.is_index and random.random() < OPTIONS.blocks:
                # A block pays up, so it reaches the makers behind the best.
                (low, high), tick = quote.listing.limits(), quote.listing.instrument.tick
                reach = int(_BLOCK_REACH * _desk_spread(chain, quote.price, tick)) // tick * tick
                limit = max(tick, low, min(high, quote.price + quote.side.sign * reach)) // tick * tick
                _send(handle, random.choice(FUNDS), quote, lots * OPTIONS.block_size, limit)
            else:
                _send(handle, random.choice(RETAIL), quote, lots, quote.price)


class _Quote(NamedTuple):
    listing: Listing
    side: Side  # the taker's
    price: Price
    cost: float  # over its worth, in a desk's spreads


def _quotes(
    handle: DerivativesHandle, chain: Chain, listings: list[Listing], sides: Iterable[Side]
) -> Iterator[_Quote]:
    """Yields the best prices that can be taken without an auction."""
    listings = [
        each
        for each in listings
        if each.phase is CONTINUOUS and not (each.untried and each.untried.why.reason is Reason.FIRST_TRADE)
    ]
    for listing, worth in zip(listings, handle.worths(listings) if listings else (), strict=True):
        (low, high), spread = listing.limits(), _desk_spread(chain, worth.now, listing.instrument.tick)
        for side in sides:
            if (best := listing.book.side(side.opposite).best) is not None and low <= best <= high:
                yield _Quote(listing, side, best, (best - worth.now) * side.sign / spread)


def _send(handle: DerivativesHandle, account: str, quote: _Quote, lots: int, limit: Price) -> None:
    quantity = modest(quote.listing, lots * quote.listing.instrument.lot)
    handle.send(
        NewOrder(handle.name(), account, quote.listing.symbol, quote.side, quantity, limit, validity=IOC)
    )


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
