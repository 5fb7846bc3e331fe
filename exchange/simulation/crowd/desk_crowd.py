"""The crowd in futures, rollovers, strategies and forwards."""

from random import Random
from typing import TypeAlias

from msgspec import field
from msgspec.structs import replace

from exchange.core.clock import DAY, SECOND
from exchange.core.commands import DefineStrategy, NewOrder
from exchange.core.forward import DeclareForward
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, IOC, SELL, ForwardKind
from exchange.core.units import Price, to_units
from exchange.products.combinations.templates import Template, legs_of
from exchange.products.forwards.codes import forward_code
from exchange.products.futures.rollover import in_call
from exchange.simulation.crowd.derivatives_handle import DerivativesHandle, Scope
from exchange.simulation.crowd.quoting import Pair, lean, mispriced, modest, requote, takes_orders
from exchange.simulation.scenario.brokers import BROKERS, DEALERS, FUNDS, RETAIL
from exchange.simulation.scenario.scenario import Scenario
from exchange.venue.trading.listing import Listing

_SLACK = 0.3  # of the spread, before a quote is moved
_USUAL_TERMS = (30, 60, 90)
_LATE_IN_THE_CALL = 0.12  # how often a customer enters in the rollover call's last moments


class DeskRole(Stored, tag_field="role"):
    """An agent of the crowd in futures, rollovers, strategies or forwards."""

    def act(self, handle: DerivativesHandle, random: Random) -> float:
        """Takes the agent's turn, and returns how many seconds it then sleeps."""
        raise NotImplementedError


def _lot(listing: Listing) -> int:
    """Returns the crowd's unit of size: a lot or, in a mini contract, enough lots to match a full one."""
    return listing.instrument.lot * (
        listing.instrument.factor if listing.instrument.future and listing.instrument.lot == 1 else 1
    )


def _whole(listing: Listing) -> int:
    """Returns the only quantity that may enter a box's auction (10.8), or 0 in any other book."""
    return listing.auction.terms.whole if listing.auction else 0


class Dealer(DeskRole, tag="dealer"):
    account: str
    scope: Scope
    pace: float
    width: float  # times the narrowest spread
    lots: int
    pairs: dict[str, Pair] = field(default_factory=dict)

    def act(self, handle: DerivativesHandle, random: Random) -> float:
        for listing in handle.books(self.scope):
            if takes_orders(listing) and listing.side_book is None and not _whole(listing):
                worth, tick, size = handle.worth(listing), listing.instrument.tick, self.lots * _lot(listing)
                spread = round(self.width * handle.narrowest(listing, worth) / tick) * tick
                worth -= lean(handle.exchange.ledger.held(self.account, listing.symbol), spread, 4 * size)
                pair = self.pairs.setdefault(listing.symbol, Pair())
                for command in requote(
                    listing,
                    self.account,
                    pair,
                    worth,
                    spread,
                    modest(listing, size),
                    _SLACK * spread,
                    handle.name,
                ):
                    handle.send(command)
        return self.pace * random.uniform(0.6, 1.4)


class Customers(DeskRole, tag="customers"):
    """Customers take a dealer's price, unless the market has moved away from it.

    In rollovers they gather in the rollover call.
    """

    scope: Scope
    pace: float

    def act(self, handle: DerivativesHandle, random: Random) -> float:
        books = handle.books(self.scope)
        calling = [each for each in books if in_call(each)]
        if books := calling or books:
            draws = 2 if self.scope is Scope.ROLLOVERS else 1  # the lower of two favours the near months
            listing = books[min(random.randrange(len(books)) for _ in range(draws))]
            is_willing = takes_orders(listing) or (calling and random.random() < _LATE_IN_THE_CALL)
            if is_willing and not _whole(listing):
                self._trade(handle, listing, random, 4 if calling else 1)
        sleep = random.expovariate(1 / (6 if calling else self.pace))
        to_call = (handle.exchange.futures.rollovers.start - handle.exchange.now) / SECOND
        return min(sleep, to_call + 2) if self.scope is Scope.ROLLOVERS and to_call > 0 else sleep

    def _trade(self, handle: DerivativesHandle, listing: Listing, random: Random, times: int) -> None:
        side, worth, tick = random.choice((BUY, SELL)), handle.worth(listing), listing.instrument.tick
        reach, best = 2 * handle.narrowest(listing, worth), listing.book.side(side.opposite).best
        limit = max(
            listing.instrument.lowest_price,
            round((worth + side.sign * reach * random.uniform(0.3, 1)) / tick) * tick,
        )
        lots = (
            (1 + int(random.expovariate(1 / 2)))
            * times
            * random.randint(1, _lot(listing) // listing.instrument.lot)
        )
        if listing.auction is None and (best is None or not side.accepts(best, limit)):
            return
        price = limit if listing.auction else best
        terms = (listing.symbol, side, modest(listing, lots * listing.instrument.lot), price)
        handle.send(NewOrder(handle.name(), random.choice(RETAIL), *terms, validity=IOC))


class DeskArbitrageur(DeskRole, tag="desk-arbitrageur"):
    """Takes orders that are priced through their worth, and intervenes in auctions at such prices."""

    account: str

    def act(self, handle: DerivativesHandle, random: Random) -> float:
        books = (book for scope in Scope for book in handle.books(scope) if book.symbol in handle.touched)
        for listing in books if handle.touched else ():
            is_outsiders = any(
                not handle.exchange.ledger.is_crowds(order.account) for order in listing.book.orders()
            )
            if is_outsiders and takes_orders(listing):
                worth = handle.worth(listing)
                for side, quantity, limit in mispriced(
                    listing, worth, 0.75 * handle.narrowest(listing, worth)
                ):
                    terms = (listing.symbol, side, _whole(listing) or quantity, limit)
                    handle.send(NewOrder(handle.name(), self.account, *terms, validity=IOC))
        return random.uniform(6, 14)


class Structurer(DeskRole, tag="structurer"):
    """Lists a few usual strategies around the money on one underlying, for dealers and customers to trade."""

    underlying: str
    left: int

    def act(self, handle: DerivativesHandle, random: Random) -> float:
        exchange, chain = handle.exchange, handle.exchange.options.chains[self.underlying]
        expiries = [each for each in chain.expiries() if each > exchange.venue.date]
        if chain.timetable.phase is not CONTINUOUS or not expiries:
            return 120
        template = (Template.CALL_SPREAD, Template.STRADDLE, Template.BUTTERFLY, Template.BOX)[self.left % 4]
        if (legs := legs_of(template, chain, expiries[0], chain.spot)) and not exchange.combinations.find(
            legs
        ):
            handle.send(DefineStrategy(handle.name(), random.choice(FUNDS), legs))
        self.left -= 1
        return random.uniform(20, 200) if self.left > 0 else DAY / SECOND


class Financiers(DeskRole, tag="financiers"):
    """Financiers keep forward books open for the usual terms, and finance each other now and then.

    They also answer any statement that has a fair rate.
    """

    stocks: tuple[str, ...]
    answered: list[str] = field(default_factory=list)

    def act(self, handle: DerivativesHandle, random: Random) -> float:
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
        return random.uniform(4, 9)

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


DeskRoles: TypeAlias = Dealer | Customers | DeskArbitrageur | Structurer | Financiers

# Each scope has the pace, width and lots of each of its dealers, and then its customers' pace.
_DESKS = {
    Scope.FIRST_MONTH: (((7, 1, 6), (16, 2.5, 12), (35, 4.5, 25), (70, 8, 40)), 5),
    Scope.LATER_MONTHS: (((30, 3, 4), (70, 7, 10)), 150),
    Scope.ROLLOVERS: (((60, 1, 20), (90, 3, 50), (120, 5, 100)), 200),
    Scope.STOCK_FUTURES: (((20, 1, 10), (50, 3, 30)), 90),
    Scope.STRATEGIES: (((45, 1, 10), (120, 2.5, 30)), 240),
    Scope.RATES: (((25, 1, 50), (120, 2.5, 200)), 600),
}


def desk_roles(scenario: Scenario, handle: DerivativesHandle, random: Random) -> list[DeskRoles]:
    """Creates the agents. Strategies and forwards are listed on demand, so they always have dealers."""
    roles: list[DeskRoles] = [
        DeskArbitrageur(random.choice(FUNDS)),
        Financiers(tuple(each.symbol for each in scenario.stocks if each.forwards)),
    ]
    for scope, (dealers, pace) in _DESKS.items():
        if handle.books(scope) or scope in (Scope.STRATEGIES, Scope.RATES):
            accounts = random.sample(DEALERS, len(dealers))
            roles += [
                Dealer(account, scope, *terms) for account, terms in zip(accounts, dealers, strict=True)
            ]
            roles.append(Customers(scope, pace))
    kept = [chain.symbol for chain in handle.exchange.options.chains.values() if chain.underlying.kept_listed]
    return roles + [Structurer(symbol, 4 if place < 2 else 1) for place, symbol in enumerate(kept[:4])]
