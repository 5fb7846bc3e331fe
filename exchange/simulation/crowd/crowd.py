"""The simulated participants, gathered anew each day. Every price comes from their orders: no back door."""

from collections.abc import Callable, Sequence

from exchange.core.clock import NEVER, SECOND, Time
from exchange.core.commands import Command
from exchange.core.events import (
    Accepted,
    Amended,
    AuctionEnded,
    AuctionExtended,
    AuctionStarted,
    Cancelled,
    DayEnded,
    Event,
    NewsPublished,
    PhaseChanged,
    ReferencesPublished,
    Restarted,
    Stopped,
    Trade,
    Triggered,
)
from exchange.core.stored import Stored
from exchange.core.terms import CROWD_MARK, Origin
from exchange.engine import Exchange
from exchange.simulation.crowd.bidders import Bidders
from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.book_roles import book_roles
from exchange.simulation.crowd.dealers import Arbitrageur, DeskRole, Watcher
from exchange.simulation.crowd.derivatives_handle import DerivativesHandle
from exchange.simulation.crowd.desk_crowd import desk_roles
from exchange.simulation.crowd.fair_value import Impact, Underlying
from exchange.simulation.crowd.handover import Withdrawals, start_from_prices
from exchange.simulation.crowd.influence import FADING_STEP, Fading, Influence
from exchange.simulation.crowd.option_crowd import option_roles
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.crowd.providers import Providers
from exchange.simulation.crowd.roster import Member, Roster
from exchange.simulation.crowd.streams import stream
from exchange.simulation.crowd.valuations import Valuations
from exchange.simulation.scenario.scenario import Scenario

_REACTION = 200  # milliseconds, before the crowd answers an outsider's order
_LONGEST_SHYNESS = 1500
_BUSY_CHAINS = 4
_MOVE_VALUES = (None, Origin.STRATEGY)  # a financing takes no view
_ORDER_EVENTS = frozenset({Accepted, Amended, Cancelled, Triggered})
_ANNOUNCEMENTS = frozenset(
    {NewsPublished, AuctionStarted, AuctionExtended, AuctionEnded, PhaseChanged, Stopped, Restarted, DayEnded}
)


class CrowdState(Stored):
    members: list[Member] | None = None  # `None` for a day that has yet to recruit them
    impacts: dict[str, Impact] = {}
    touched: list[str] = []
    last_night: dict[str, float] = {}  # how far each value was from its close
    tonight: dict[str, float] = {}


class Crowd:
    def __init__(
        self, scenario: Scenario, exchange: Exchange, send: Callable[[Command], None], names: OrderNames,
        state: CrowdState | None,
    ) -> None:  # fmt: skip
        """Without a `state` it starts from whatever books and prices the exchange has."""
        self._scenario = scenario
        self._exchange = exchange
        self._venue = exchange.venue
        self._send = send
        self._names = names
        self._gather(state or CrowdState())

    def _gather(self, state: CrowdState) -> None:
        exchange, send = self._exchange, self._send
        self._date, self._last_night, self._tonight = self._venue.date, state.last_night, state.tonight
        self.valuations = valuations = Valuations(self._scenario, exchange, state.impacts, state.last_night)
        takes_over = state.members is None and exchange.now >= self._venue.start
        if takes_over:
            start_from_prices(exchange, valuations)
        self._influence = Influence(valuations, self._rouse_all_on)
        self._books = {
            symbol: BookHandle(exchange.listings[symbol], valuation, self._names, send)
            for symbol, valuation in valuations.books.items()
        }
        self._derivatives = DerivativesHandle(exchange, valuations, self._names, send)
        orders = sorted(exchange.orders.values(), key=lambda order: order.number)
        outsiders = [order.symbol for order in orders if order.account[0] != CROWD_MARK]
        for symbol in outsiders if state.members is None else state.touched:
            self._touch(symbol)
        self._roster = Roster(
            self._recruit(takes_over) if state.members is None else state.members, exchange.now
        )
        self._find_places()
        for symbol, listing in exchange.listings.items():
            if takes_over and listing.auction is not None:
                self._call_bidders(symbol, exchange.now)

    def _recruit(self, takes_over: bool) -> list[Member]:
        exchange, seed, soonest = self._exchange, self._scenario.seed, self._exchange.now + 1
        start = max(soonest, self._venue.start)
        # At one instant the futures act first.
        books = sorted(self._books.items(), key=lambda each: each[1].listing.instrument.future is None)
        members = [
            Member(symbol, role, f"{seed}:{symbol}:{place}", start)
            for symbol, handle in books
            for place, role in enumerate(book_roles(handle))
        ]
        chains = (
            each for each in exchange.options.chains.values() if each.symbol in self.valuations.underlyings
        )
        for rank, chain in enumerate(
            sorted(chains, key=lambda chain: (not chain.is_index, -len(chain.listings)))
        ):
            symbol, busy = chain.symbol, rank < _BUSY_CHAINS or chain.underlying.kept_listed
            roles = option_roles(exchange, chain, stream(seed, symbol, "option roles"), busy)
            members += [
                Member(symbol, role, f"{seed}:{symbol}:options:{place}", start)
                for place, role in enumerate(roles)
            ]
        members += [
            Member("", role, f"{seed}:desks:{place}", start + place * SECOND)
            for place, role in enumerate(
                desk_roles(self._scenario, self._derivatives, stream(seed, "desk roles"))
            )
        ]
        if takes_over:
            members.append(Member("", Withdrawals.of(exchange), f"{seed}:withdrawals", soonest))
        return [*members, Member("", Fading(), "", start), Member("", Bidders(), f"{seed}:bidders", NEVER)]

    def _find_places(self) -> None:
        """Notes whom to wake for what. A book's call traders have the place after its providers."""
        members, underlyings = self._roster.members, self.valuations.underlyings
        self._providers: dict[str, int] = {}
        self._watching: dict[Underlying, list[int]] = {each: [] for each in underlyings.values()}
        self._dealers: dict[str, list[int]] = {name: [] for name in underlyings}
        for place, member in enumerate(members):
            if isinstance(member.role, Providers):
                self._providers[member.symbol] = place
                self._watching[self._books[member.symbol].value.underlying].append(place)
            elif isinstance(member.role, DeskRole) and member.role.watches:
                for name in [member.symbol] if member.symbol else underlyings:
                    self._watching[underlyings[name]].append(place)
                    self._dealers[name].append(place)
                if isinstance(member.role, Arbitrageur):
                    self._arbitrageur = place, member.role
        self._fading, self._bidders = len(members) - 2, len(members) - 1

    @property
    def next_wake(self) -> Time:
        return NEVER if self._venue.day_over else self._roster.next_wake

    def wake(self) -> None:
        roster = self._roster
        place, random = roster.take_next()
        member = roster.members[place]
        role, now = member.role, member.wakes
        if isinstance(role, Participant):
            handle = self._books[member.symbol]
            handle.look(now)
            bids, asks = handle.book.bids, handle.book.asks
            bid, ask = bids.best, asks.best
            wakes = role.act(handle, random)
            if bids.best != bid or asks.best != ask:
                roster.wake_by(self._providers[member.symbol], now)
        elif isinstance(role, DeskRole):
            wakes = role.act(self._derivatives, random)
        elif isinstance(role, Fading):
            wakes = self._influence.fade(now)
        elif isinstance(role, Bidders):
            for order in role.act(self._exchange, self.valuations.underlyings, random, self._names.next):
                self._send(order)
            wakes = now + random.randrange(10 * SECOND, 30 * SECOND) if role.symbols else NEVER
        else:
            wakes = role.act(self._exchange, self._send)
            for each in self._providers.values():
                roster.wake_by(each, now)
        roster.wake_at(place, wakes if wakes > now else now + 1)

    def observe(self, events: Sequence[Event]) -> None:
        """Lets the crowd draw its conclusions from what outsiders do and the exchange announces."""
        if self._date != self._venue.date:
            self._gather(CrowdState(last_night=self._tonight))
        for event in events:
            if type(event) is Trade:
                if (event.buy_account[:1] == CROWD_MARK) != (event.sell_account[:1] == CROWD_MARK):
                    self._follow_trade(event)
            elif type(event) in _ORDER_EVENTS:
                if event.account[0] != CROWD_MARK:  # type: ignore[union-attr]
                    self._follow_order(event.symbol, event.time)  # type: ignore[union-attr]
            elif type(event) in _ANNOUNCEMENTS:
                self._follow_announcement(event)
            elif type(event) is ReferencesPublished:
                self._follow_surface(event)

    def _follow_surface(self, published: ReferencesPublished) -> None:
        """When a surface jumps, all who quote on it look at every book again at that instant."""
        chain = self._exchange.options.chains.get(published.symbol)
        if chain is not None and chain.jumped == published.time:
            for place in self._dealers.get(chain.symbol, ()):
                if isinstance(role := self._roster.members[place].role, Watcher):
                    role.refreshed = 0
                self._roster.wake_by(place, published.time)

    def _follow_order(self, symbol: str, now: Time) -> None:
        if (place := self._providers.get(symbol)) is not None:
            self._roster.wake_by(place, now + _REACTION)
        elif self._touch(symbol):
            place, arbitrageur = self._arbitrageur
            arbitrageur.calm.pop(symbol, None)
            self._roster.wake_by(place, now + 2 * _REACTION)

    def _follow_trade(self, trade: Trade) -> None:
        """Moves the underlying by the exposure that the outsider has gained, whoever took the initiative."""
        if (listing := self._exchange.listings.get(trade.symbol)) is None or trade.origin not in _MOVE_VALUES:
            return
        now, instrument = trade.time, listing.instrument
        sign = -1 if trade.buy_account[:1] == CROWD_MARK else 1
        name = self._derivatives.underlying_of(listing)
        if (handle := self._books.get(trade.symbol)) is not None:
            underlying, place = handle.value.underlying, self._providers[trade.symbol]
            providers = self._roster.members[place].role
            assert isinstance(providers, Providers)
            if trade.aggressor is not None and trade.aggressor.sign == sign:
                delay = int(_REACTION * trade.quantity / handle.liquidity.depth)
                providers.shy_until = min(max(providers.shy_until, now) + delay, now + _LONGEST_SHYNESS)
            self._roster.wake_by(place, now)
        elif name in self._dealers and listing.side_book is None:
            underlying = self.valuations.underlyings[name]
            for place in self._dealers[name]:
                self._roster.wake_by(place, now + SECOND)
            if instrument.is_package:  # Its legs' trades follow.
                return
        else:
            return
        worth, quantity = self._derivatives.worth(listing), float(trade.quantity)
        if handle is None:
            # A maker's contract may call for more than a thin underlying could absorb, so a trade with a
            # dealer moves the worth no further than its own price.
            gap = sign * (trade.price - worth.now)
            quantity = min(quantity, underlying.quantity_to_move(max(0, gap), worth.slope, instrument))
        self._influence.trade(underlying, instrument.in_money(sign * worth.slope * quantity))
        self._roster.wake_by(self._fading, now + FADING_STEP)

    def _follow_announcement(self, event: Event) -> None:
        now, roster = event.time, self._roster
        if isinstance(event, NewsPublished):
            self._influence.news(event)
        elif isinstance(event, (AuctionStarted, AuctionExtended, AuctionEnded)):
            listing = self._exchange.listings.get(event.symbol)
            if (place := self._providers.get(event.symbol)) is not None:
                roster.wake_by(place + (type(event) is not AuctionEnded), now)
            elif listing is not None and listing.side_book is not None:
                self._call_bidders(event.symbol, now)
            elif listing is not None:
                for place in self._dealers.get(self._derivatives.underlying_of(listing), ()):
                    roster.wake_by(place, now)
        elif not self._venue.day_over:
            for underlying in self._watching:
                self._rouse_all_on(underlying)
        if self._venue.day_over:
            self._tonight = self.valuations.overnight()

    def _rouse_all_on(self, underlying: Underlying) -> None:
        for place in self._watching[underlying]:
            self._roster.wake_by(place, self._exchange.now)

    def _call_bidders(self, symbol: str, now: Time) -> None:
        """An auction on a book of its own has none of the usual members, so bidders come to it."""
        listing, bidders = self._exchange.listings[symbol], self._roster.members[self._bidders].role
        if listing.side_book and listing.auction and not listing.instrument.is_package:
            assert isinstance(bidders, Bidders)
            bidders.symbols = [*dict.fromkeys([*bidders.symbols, symbol])]
            self._roster.wake_by(self._bidders, now + SECOND)

    def _touch(self, symbol: str) -> bool:
        """Notes an outsider's order in a book that dealers quote, and says whether it is one."""
        listing = self._exchange.listings.get(symbol)
        if listing is None or not (listing.instrument.option or listing.instrument.is_package):
            return False
        if (name := self._derivatives.underlying_of(listing)) in self.valuations.underlyings:
            self._derivatives.touched.setdefault(name, {})[symbol] = None
        return True

    def state(self) -> CrowdState:
        impacts = {symbol: value.impact for symbol, value in self.valuations.own.items()}
        touched = [symbol for symbols in self._derivatives.touched.values() for symbol in symbols]
        members = self._roster.state(self._exchange.now)
        return CrowdState(members, impacts, touched, self._last_night, self._tonight)
