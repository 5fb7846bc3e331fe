"""The crowd in options: desks that quote, makers under contract, takers, and holders who exercise."""

from collections.abc import Callable, Iterable
from random import Random
from typing import TypeAlias

from msgspec import field

from exchange.core.clock import MINUTE, SECOND, Time, at
from exchange.core.commands import Command, Exercise, NewOrder
from exchange.core.instruments import IBOVESPA, Instrument
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL
from exchange.core.units import SCALE, Price
from exchange.engine import Exchange
from exchange.products.makers.programme import Programme
from exchange.products.options.chain import Chain, terms_of
from exchange.simulation.crowd.hedging import hedge
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.crowd.quoting import Pair, lean, mispriced, modest, requote, takes_orders, withdraw
from exchange.simulation.scenario.brokers import FUNDS, MAKERS, OPTION_DESKS, RETAIL
from exchange.venue.trading.listing import Listing

_SLACK = 0.3  # of the spread, before a quote is moved
_SLIPS_A_DAY, _SLIP_MINUTES, _DAY_SECONDS = 2.5, 9, 25_000
_TOO_SMALL, _TOO_WIDE = 1, 2  # a maker's slips; the third is to drop the expiry


class ChainHandle:
    """The crowd's handle on one underlying's option series."""

    def __init__(
        self, chain: Chain, exchange: Exchange, names: OrderNames, send: Callable[[Command], None]
    ) -> None:
        self.chain = chain
        self.exchange = exchange
        self.name = names.next
        self.send = send
        self.touched: list[str] = []  # series that have had orders from outside the crowd

    def priced(self, places: list[int]) -> Iterable[tuple[int, Listing, float]]:
        """Returns the place, the listing and the fair value of the series at each of `places`."""
        chain, exchange = self.chain, self.exchange
        fair = (
            chain.fair_values(exchange.options.series.going_spot(chain), exchange.now, places)
            if places
            else []
        )
        return zip(places, map(chain.listings.__getitem__, places), fair, strict=True)

    def send_all(self, commands: Iterable[Command]) -> None:
        for command in commands:
            self.send(command)


class OptionRole(Stored, tag_field="role"):
    def act(self, handle: ChainHandle, random: Random) -> float:
        """Takes the agent's turn, and returns how many seconds it then sleeps."""
        raise NotImplementedError


class _Quoter(OptionRole):
    account: str
    pace: float
    pairs: dict[str, Pair] = field(default_factory=dict)

    def quote(self, handle: ChainHandle, listing: Listing, fair: float, spread: Price, size: int) -> None:
        pair = self.pairs.get(listing.symbol) or self.pairs.setdefault(listing.symbol, Pair())
        fair -= lean(handle.exchange.ledger.held(self.account, listing.symbol), spread, size)
        size = modest(listing, size)
        if commands := requote(
            listing,
            self.account,
            pair,
            fair,
            spread,
            size,
            _SLACK * spread,
            handle.name,
            self.account in MAKERS,
        ):
            handle.send_all(commands)


class OptionDesk(_Quoter, tag="option-desk"):
    """Quotes wide in the chain's first `reach` series, and in any with orders from outside the crowd."""

    reach: int = 0
    looked: Time = 0
    calm: dict[int, tuple[float, float]] = field(default_factory=dict)  # fair values that need no new quote

    def act(self, handle: ChainHandle, random: Random) -> float:
        chain, calm = handle.chain, self.calm
        tick, lot = chain.listings[0].instrument.tick, chain.listings[0].instrument.lot
        least = max(2 * tick, 0.0012 * chain.spot)
        size = 20 * (1 if chain.is_index else lot) // lot * lot or lot
        touched = {chain.places[symbol] for symbol in handle.touched}
        places = [
            *range(min(self.reach, len(chain.listings))),
            *sorted(each for each in touched if each >= self.reach),
        ]
        for place, listing, worth in handle.priced(places):
            low, high = calm.get(place, (0, -1))
            if low <= worth <= high and listing.traded_at < self.looked and place not in touched:
                continue
            calm.pop(place, None)
            if takes_orders(listing):
                spread = round(min(least + 0.04 * worth, 0.6 * worth + 4 * tick) / tick) * tick
                self.quote(handle, listing, worth, spread, size)
                calm[place] = (worth - _SLACK * spread, worth + _SLACK * spread)
        self.looked = handle.exchange.now
        return self.pace * random.uniform(0.7, 1.3)


class SimulatedMaker(_Quoter, tag="maker"):
    """Keeps to a maker's contract, but now and then drops an expiry, or quotes it too wide or too small."""

    slip_until: Time = 0
    slip_rank: int = 0
    slip: int = 0

    def act(self, handle: ChainHandle, random: Random) -> float:
        exchange, now = handle.exchange, handle.exchange.now
        programme = exchange.programme
        if now >= self.slip_until and random.random() < _SLIPS_A_DAY * self.pace / _DAY_SECONDS:
            self.slip_until = now + int(random.expovariate(1 / _SLIP_MINUTES) * MINUTE)
            self.slip_rank, self.slip = random.randint(1, 3), random.randrange(3)
        instrument = handle.chain.listings[0].instrument
        sizes = {
            rank: self._spread_and_size(programme, instrument, rank, now)
            for rank in {rank for rank, _ in programme.mandatory.values()}
        }
        for _, listing, worth in handle.priced(
            [handle.chain.places[symbol] for symbol in programme.mandatory]
        ):
            if not takes_orders(listing):
                continue
            rank, _ = programme.mandatory[listing.symbol]
            if (terms := sizes[rank]) is None:
                handle.send_all(withdraw(listing, self.pairs.get(listing.symbol, Pair())))
            else:
                self.quote(handle, listing, worth, *terms)
        return self.pace * random.uniform(0.7, 1.3)

    def _spread_and_size(
        self, programme: Programme, instrument: Instrument, rank: int, now: Time
    ) -> tuple[Price, int] | None:
        """Returns the spread and size to quote in that expiry, or `None` while the maker drops it."""
        widest, tick = programme.contracts[self.account].widest(rank, now), instrument.tick
        spread, size = max(1, widest * 4 // 5 * SCALE // tick) * tick, 2 * programme.least_quantity(rank)
        if now >= self.slip_until or rank != self.slip_rank:
            return spread, size
        if self.slip == _TOO_WIDE:
            return 2 * spread, size
        return (spread, instrument.lot) if self.slip == _TOO_SMALL and size // 4 >= instrument.lot else None


class OptionTakers(OptionRole, tag="option-takers"):
    """Takers trade at the best price, and favour series that are near the money and near expiry."""

    pace: float
    reach: int

    def act(self, handle: ChainHandle, random: Random) -> float:
        chain, date = handle.chain, handle.exchange.venue.date

        def remoteness(listing: Listing) -> float:
            terms = terms_of(listing)
            return (
                abs(terms.strike / chain.spot - 1 - 0.015 * terms.right.sign)
                + (terms.expiry - date).days / 1200
            )

        quoted = min(self.reach, len(chain.listings))
        listing = min(
            (chain.listings[random.randrange(quoted)] for _ in range(3 + quoted // 30)), key=remoteness
        )
        side = random.choice((BUY, SELL))
        lots = 1 + int(random.expovariate(1 / (1.5 if chain.is_index else 6)))
        best, (low, high) = listing.book.side(side.opposite).best, listing.limits()
        is_on_request = listing.untried is not None and listing.untried.why.reason is Reason.FIRST_TRADE
        if best is not None and low <= best <= high and takes_orders(listing) and not is_on_request:
            quantity = modest(listing, lots * listing.instrument.lot)
            handle.send(
                NewOrder(
                    handle.name(), random.choice(RETAIL), listing.symbol, side, quantity, best, validity=IOC
                )
            )
        return random.expovariate(1 / self.pace) * (1 if listing.phase is CONTINUOUS else 6)


class OptionArbitrageur(OptionRole, tag="option-arbitrageur"):
    """Takes orders from outside the crowd that are priced through the fair value, such as stale quotes."""

    account: str

    def act(self, handle: ChainHandle, random: Random) -> float:
        for _, listing, worth in handle.priced([handle.chain.places[symbol] for symbol in handle.touched]):
            edge = max(listing.instrument.tick, 0.0001 * handle.chain.spot, 0.005 * worth)
            for side, quantity, limit in mispriced(listing, worth, edge):
                if takes_orders(listing):
                    handle.send(
                        NewOrder(
                            handle.name(), self.account, listing.symbol, side, quantity, limit, validity=IOC
                        )
                    )
        return random.uniform(8, 20)


class Holders(OptionRole, tag="holders"):
    """Exercises the crowd's options that are in the money, shortly before the window shuts at expiry."""

    def act(self, handle: ChainHandle, random: Random) -> float:
        exchange, chain = handle.exchange, handle.chain
        date, windows = exchange.venue.date, exchange.market.rulebook.options.exercise
        window = (chain.is_index and windows.index_at_expiry) or windows.at_expiry
        due = at(date, window.end) - 20 * MINUTE
        if exchange.now < due or (chain.listings[0].halt and exchange.now < at(date, window.end)):
            return max(30, (due - exchange.now) / SECOND + 1)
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
        return _DAY_SECONDS


class Hedger(OptionRole, tag="hedger"):
    """Hedges a simulated maker's delta in the mini future."""

    account: str

    def act(self, handle: ChainHandle, random: Random) -> float:
        if (order := hedge(handle.exchange, self.account, handle.name)) is not None:
            handle.send(order)
        return random.uniform(40, 80)


OptionRoles: TypeAlias = Hedger | OptionDesk | SimulatedMaker | OptionTakers | OptionArbitrageur | Holders


def option_roles(handle: ChainHandle, random: Random, busy: bool) -> list[OptionRoles]:
    """Creates the agents of one option chain.

    A market file can bring thousands of series, so outside the `busy` chains only a few are kept quoted.
    """
    chain = handle.chain
    reach = 10**6 if chain.underlying.kept_listed else 160 if busy else 12
    contracts = handle.exchange.programme.contracts if chain is handle.exchange.programme.chain else {}
    makers = [name for name in contracts if name in MAKERS]
    windows = handle.exchange.market.rulebook.options.exercise
    return [
        *(SimulatedMaker(account, 13 + place) for place, account in enumerate(makers)),
        OptionDesk(random.choice(OPTION_DESKS), 30 if busy else 90, reach=reach),
        OptionTakers((9 if chain.is_index else 18) if busy else 200, reach),
        OptionArbitrageur(random.choice(FUNDS)),
        *(
            [Holders()]
            if (windows.index_at_expiry if chain.is_index else not windows.automatic_stocks)
            else []
        ),
        *(Hedger(account) for account in makers if IBOVESPA in handle.exchange.futures.underlyings),
    ]
