"""The crowd in rollovers, strategies and forwards."""

from collections.abc import Iterable, Mapping
from random import Random
from typing import TypeAlias

from msgspec import field
from msgspec.structs import replace

from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.core.commands import DefineStrategy, NewOrder
from exchange.core.forward import DeclareForward
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL, ForwardKind
from exchange.core.units import Price, to_units
from exchange.products.combinations.templates import Template, legs_of
from exchange.products.forwards.codes import forward_code
from exchange.products.futures.rollover import in_call
from exchange.simulation.crowd.dealers import Arbitrageur, Dealer, DeskRole, whole_of
from exchange.simulation.crowd.derivatives_handle import DerivativesHandle, Scope, Worth
from exchange.simulation.crowd.quoting import modest, takes_orders
from exchange.simulation.scenario.brokers import BROKERS, DEALERS, FUNDS, RETAIL
from exchange.simulation.scenario.scenario import Scenario
from exchange.venue.trading.listing import Listing

_USUAL_TERMS = (30, 60, 90)
_LATE_IN_THE_CALL = 0.12  # how often a customer enters in the rollover call's last moments


class PackageDealer(Dealer, tag="dealer", kw_only=True):
    scope: Scope
    width: float  # times the narrowest spread
    lots: int

    def books(self, handle: DerivativesHandle, random: Random) -> Mapping[str, Iterable[Listing]]:
        books, quoted = dict[str, list[Listing]](), handle.books(self.scope)
        # A strategy that newer ones have displaced still holds this dealer's orders.
        for symbol in self.pairs.keys() - {each.symbol for each in quoted}:
            if (listing := handle.exchange.listings.get(symbol)) is not None:
                quoted = [*quoted, listing]
        for listing in sorted(quoted, key=lambda each: each.symbol):
            if listing.side_book is None and not whole_of(listing):
                books.setdefault(handle.underlying_of(listing), []).append(listing)
        return books

    def attend(
        self, handle: DerivativesHandle, random: Random, listing: Listing, worth: Worth
    ) -> tuple[float | None, float | None]:
        tick = listing.instrument.tick
        spread = round(self.width * handle.narrowest(listing, worth.now) / tick) * tick
        return self.quote(handle, random, listing, worth.now, spread, self.lots * listing.instrument.lot)


class Customers(DeskRole, tag="customers"):
    """Customers take a dealer's price, unless the market has moved away from it.

    In rollovers they gather in the rollover call.
    """

    scope: Scope
    pace: float

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        books, now = handle.books(self.scope), handle.exchange.now
        calling = [each for each in books if in_call(each)]
        if books := calling or books:
            draws = 2 if self.scope is Scope.ROLLOVERS else 1  # the lower of two favours the near months
            listing = books[min(random.randrange(len(books)) for _ in range(draws))]
            is_willing = takes_orders(listing) or (calling and random.random() < _LATE_IN_THE_CALL)
            if is_willing and not whole_of(listing):
                self._trade(handle, listing, random, 4 if calling else 1)
        wakes = now + int(random.expovariate(1 / (6 if calling else self.pace)) * SECOND)
        call = handle.exchange.futures.rollovers.start
        return min(wakes, call + 2 * SECOND) if self.scope is Scope.ROLLOVERS and now < call else wakes

    def _trade(self, handle: DerivativesHandle, listing: Listing, random: Random, times: int) -> None:
        side, worth, tick = random.choice((BUY, SELL)), handle.worth(listing).now, listing.instrument.tick
        reach, best = 2 * handle.narrowest(listing, worth), listing.book.side(side.opposite).best
        limit = max(
            listing.instrument.lowest_price,
            round((worth + side.sign * reach * random.uniform(0.3, 1)) / tick) * tick,
        )
        lots = (1 + int(random.expovariate(1 / 2))) * times
        if listing.auction is None and (best is None or not side.accepts(best, limit)):
            return
        price = limit if listing.auction else best
        terms = (listing.symbol, side, modest(listing, lots * listing.instrument.lot), price)
        handle.send(NewOrder(handle.name(), random.choice(RETAIL), *terms, validity=IOC))


class Structurer(DeskRole, tag="structurer"):
    """Lists a few usual strategies around the money on one underlying, for dealers and customers to trade."""

    underlying: str
    left: int

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        exchange, chain = handle.exchange, handle.exchange.options.chains[self.underlying]
        expiries = [each for each in chain.expiries() if each > exchange.venue.date]
        if chain.timetable.phase is not CONTINUOUS or not expiries:
            return exchange.now + 2 * MINUTE
        template = (Template.CALL_SPREAD, Template.STRADDLE, Template.BUTTERFLY, Template.BOX)[self.left % 4]
        if (legs := legs_of(template, chain, expiries[0], chain.spot)) and not exchange.combinations.find(
            legs
        ):
            handle.send(DefineStrategy(handle.name(), random.choice(FUNDS), legs))
        self.left -= 1
        return exchange.now + random.randrange(20 * SECOND, 200 * SECOND) if self.left > 0 else NEVER


class Financiers(DeskRole, tag="financiers"):
    """Financiers keep forward books open for the usual terms, and finance each other now and then.

    They also answer any statement that has a fair rate.
    """

    stocks: tuple[str, ...]
    answered: list[str] = field(default_factory=list)

    def act(self, handle: DerivativesHandle, random: Random) -> Time:
        forwards = handle.exchange.forwards
        for stock in self.stocks:
            for days in _USUAL_TERMS if handle.exchange.listings[stock].phase is CONTINUOUS else ():
                symbol = f"{forward_code(stock, ForwardKind.COMMON)}{days}"
                if symbol not in handle.exchange.listings:
                    shares = handle.exchange.listings[stock]
                    size = modest(shares, 50 * shares.instrument.lot)
                    rate = self._rate(handle, ForwardKind.COMMON, days, 1.15)
                    handle.send(NewOrder(handle.name(), random.choice(FUNDS), symbol, SELL, size, rate))
        if self.stocks and random.random() < 0.004:
            self._ask(handle, random)
        for statement in list(forwards.statements.waiting):
            if statement.id not in self.answered:
                self._answer(handle, statement)
        return handle.exchange.now + random.randrange(4 * SECOND, 9 * SECOND)

    def _rate(self, handle: DerivativesHandle, kind: ForwardKind, days: int, times: float) -> Price:
        tick = to_units(handle.exchange.market.rulebook.forwards.rates.tick)
        return max(1, round(times * handle.exchange.forwards.books.usual_rate(kind, days) / tick)) * tick

    def _ask(self, handle: DerivativesHandle, random: Random) -> None:
        stock = handle.exchange.listings[random.choice(self.stocks)]
        kind = random.choice(list(ForwardKind))
        days = random.randrange(20, 180)
        code = forward_code(stock.symbol, kind)
        if (
            stock.phase is CONTINUOUS
            and (bid := stock.book.bids.best)
            and not handle.exchange.forwards.books.check_terms(code, days)
        ):
            quantity, rate = (
                modest(stock, random.randint(5, 50) * stock.instrument.lot),
                self._rate(handle, kind, days, 1.02),
            )
            buyer, broker = random.choice(RETAIL), random.choice(BROKERS)
            handle.send(DeclareForward(handle.name(), buyer, broker, code, BUY, quantity, days, rate, bid))

    def _answer(self, handle: DerivativesHandle, statement: DeclareForward) -> None:
        self.answered.append(statement.id)
        kind = handle.exchange.forwards.books.codes[statement.symbol].kind
        if (
            statement.counterparty in BROKERS
            and (statement.rate - self._rate(handle, kind, statement.days, 1)) * statement.side.sign >= 0
        ):
            handle.send(
                replace(
                    statement, id=handle.name(), account=FUNDS[BROKERS.index(statement.counterparty)],
                    counterparty=statement.account, side=statement.side.opposite, trade="", renews=None,
                )
            )  # fmt: skip


DeskRoles: TypeAlias = PackageDealer | Customers | Arbitrageur | Structurer | Financiers

# Each scope has the pace, width and lots of each of its dealers, and then its customers' pace.
_DESKS = {
    Scope.ROLLOVERS: (((60, 1, 20), (90, 3, 50), (120, 5, 100)), 200),
    Scope.STRATEGIES: (((45, 1, 10), (120, 2.5, 30)), 240),
    Scope.RATES: (((25, 1, 50), (120, 2.5, 200)), 600),
}


def desk_roles(scenario: Scenario, handle: DerivativesHandle, random: Random) -> list[DeskRoles]:
    """Creates the agents. Strategies and forwards are listed on demand, so they always have dealers."""
    roles: list[DeskRoles] = [
        Arbitrageur(account=random.choice(FUNDS), pace=10),
        Financiers(tuple(each.symbol for each in scenario.stocks if each.forwards)),
    ]
    for scope, (dealers, pace) in _DESKS.items():
        if handle.books(scope) or scope is not Scope.ROLLOVERS:
            roles += [
                PackageDealer(account=account, scope=scope, pace=look, width=width, lots=lots)
                for account, (look, width, lots) in zip(
                    random.sample(DEALERS, len(dealers)), dealers, strict=True
                )
            ]
            roles.append(Customers(scope, pace))
    kept = [chain.symbol for chain in handle.exchange.options.chains.values() if chain.underlying.kept_listed]
    return roles + [Structurer(symbol, 4 if place < 2 else 1) for place, symbol in enumerate(kept[:4])]
