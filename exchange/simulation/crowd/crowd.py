"""The simulated participants, gathered anew each day. Every price comes from their orders: no back door."""

from collections.abc import Callable, Sequence
from random import Random

from exchange.core.clock import MINUTE, NEVER, SECOND, Time
from exchange.core.commands import Command
from exchange.core.events import (
    Accepted,
    AuctionStarted,
    DayEnded,
    Event,
    NewsPublished,
    TheoreticalChanged,
    Trade,
)
from exchange.core.stored import Stored
from exchange.core.terms import AFTER_MARKET, BUY, CONTINUOUS, CROWD_MARK, SELL, Origin, Phase, Side
from exchange.core.units import Price
from exchange.engine import Exchange
from exchange.simulation.crowd.bar_paths import bar_activity
from exchange.simulation.crowd.bidders import Bidders
from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.derivatives_handle import DerivativesHandle
from exchange.simulation.crowd.desk_crowd import DeskRole, desk_roles
from exchange.simulation.crowd.fair_value import DerivedValue, Impact
from exchange.simulation.crowd.handover import Withdrawals, start_from_prices
from exchange.simulation.crowd.option_crowd import ChainHandle, OptionRole, option_roles
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.crowd.participant import Participant
from exchange.simulation.crowd.paths import DayShape, stream
from exchange.simulation.crowd.roster import Member, Roster
from exchange.simulation.crowd.stock_roles import stock_roles
from exchange.simulation.crowd.valuations import valuations
from exchange.simulation.scenario.scenario import Scenario
from exchange.venue.trading.after_market import check_after_market_security

_REACTION = 350  # milliseconds, times a participant's place among those in its book
_LEVELS_PER_SWEEP = 0.6  # sweeping ten levels moves the fair value by six
_QUOTES_PER_LEVEL = 5
_BUSY_CHAINS = 4
_MOVE_VALUES = (None, Origin.STRATEGY)  # a financing takes no view
_ANNOUNCEMENTS = frozenset({NewsPublished, AuctionStarted, DayEnded})


class CrowdState(Stored):
    members: list[Member] | None = None  # `None` for a day that has yet to recruit them
    impacts: dict[str, Impact] = {}
    touched: dict[str, list[str]] = {}
    tomorrow: dict[str, float] = {}  # news that the day ended without pricing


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
        scenario, exchange, venue, send = self._scenario, self._exchange, self._venue, self._send
        self._date = venue.date
        self._shape = DayShape(venue)
        self._tomorrow = state.tomorrow
        stocks, self._values = valuations(scenario, exchange, self._shape, state.impacts)
        takes_over = state.members is None and exchange.now >= venue.start
        if takes_over:
            start_from_prices(exchange, stocks, self._values)
        self._bar_activity = {
            symbol: activity
            for symbol, stock in stocks.items()
            if stock.day
            and (
                activity := bar_activity(
                    self._shape.spans(stock.day), self._shape.activity, self._shape.open, self._shape.close
                )
            )
        }
        self._book_handles = {
            symbol: BookHandle(stocks[asset], listing, self._values[asset], self._names, send)
            for symbol, listing in exchange.listings.items()
            if (asset := listing.instrument.asset) in stocks and listing.side_book is None
        }

        self._chain_handles = {
            symbol: ChainHandle(chain, exchange, self._names, send)
            for symbol, chain in exchange.options.chains.items()
        }
        self._derivatives_handle = DerivativesHandle(exchange, self._values, self._names, send)
        for symbol, touched in state.touched.items():
            self._chain_handles[symbol].touched = touched
        if state.members is None:
            for order in sorted(exchange.orders.values(), key=lambda order: order.number):
                self._touch(order.symbol)
        self._derivatives_handle.touched.update(
            order.symbol for order in exchange.orders.values() if not order.account.startswith(CROWD_MARK)
        )
        self._roster = Roster(
            self._recruit(takes_over) if state.members is None else state.members, exchange.now
        )
        self._reacting: dict[str, list[int]] = {}
        for place, member in enumerate(self._roster.members):
            if isinstance(member.role, Participant) and member.role.reacts:
                self._reacting.setdefault(
                    self._book_handles[member.symbol].listing.instrument.asset, []
                ).append(place)

        for symbol, listing in exchange.listings.items():
            if takes_over and listing.auction is not None:
                self._call_bidders(symbol, exchange.now)

    def _recruit(self, takes_over: bool) -> list[Member]:
        scenario, soonest = self._scenario, self._exchange.now + 1
        seed, start = scenario.seed, max(soonest, self._shape.start)
        members = [
            Member(symbol, role, f"{seed}:{symbol}:{place}", start)
            for symbol, handle in self._book_handles.items()
            for place, role in enumerate(stock_roles(handle, stream(seed, symbol, "roles")))
        ]
        by_size = sorted(
            self._chain_handles.values(),
            key=lambda handle: (not handle.chain.is_index, -len(handle.chain.listings)),
        )
        for rank, handle in enumerate(by_size):
            symbol, busy = handle.chain.symbol, rank < _BUSY_CHAINS or handle.chain.underlying.kept_listed
            roles = option_roles(handle, stream(seed, symbol, "option roles"), busy)
            members += [
                Member(symbol, role, f"{seed}:{symbol}:options:{place}", start)
                for place, role in enumerate(roles)
            ]
        opens = max(soonest, self._venue.start)
        members += [
            Member("", role, f"{seed}:desks:{place}", opens + place * SECOND)
            for place, role in enumerate(
                desk_roles(scenario, self._derivatives_handle, stream(seed, "desk roles"))
            )
        ]
        if takes_over:
            members.append(Member("", Withdrawals.of(self._exchange), f"{seed}:withdrawals", soonest))
        return [*members, Member("", Bidders(), f"{seed}:bidders", NEVER)]

    @property
    def next_wake(self) -> Time:
        return NEVER if self._venue.day_over else self._roster.next_wake

    def wake(self) -> None:
        place, random = self._roster.take_next()
        member = self._roster.members[place]
        role, now = member.role, member.wakes
        if isinstance(role, Participant):
            wakes = self._act_in_stock(self._book_handles[member.symbol], role, random, now)
        elif isinstance(role, DeskRole):
            self._derivatives_handle.look()
            wakes = now + int(role.act(self._derivatives_handle, random) * SECOND)
        elif isinstance(role, Bidders):
            for order in role.act(self._exchange, self._values, random, self._names.next):
                self._send(order)
            wakes = now + random.randrange(10 * SECOND, 30 * SECOND) if role.symbols else NEVER
        elif isinstance(role, Withdrawals):
            wakes = role.act(self._exchange, self._send)
        else:
            wakes = self._act_in_options(self._chain_handles[member.symbol], role, random, now)
        self._roster.wake_at(place, max(wakes, now + 1))

    def _act_in_stock(self, handle: BookHandle, role: Participant, random: Random, now: Time) -> Time:
        listing = handle.listing
        handle.look(now)
        if listing.auction is not None:
            wakes = now + role.call(handle, random, listing.auction)
        elif listing.halt is not None:
            if listing.halt.takes_cancellations and listing.phase is not Phase.CLOSED:
                role.wait(handle)
            wakes = now + random.randrange(10 * SECOND, 40 * SECOND)
        elif listing.phase is CONTINUOUS or (
            listing.phase is AFTER_MARKET and not check_after_market_security(listing)
        ):
            wakes = now + int(role.trade(handle, random) * SECOND / self._activity(handle, role, now))
        elif coming := listing.timetable.next_taking_orders():
            wakes = coming[0] + random.randrange(MINUTE // 2)
        else:
            wakes = NEVER
        news = handle.value.news_time
        return news if news is not None and role.reacts and now < news < wakes else wakes

    def _activity(self, handle: BookHandle, role: Participant, now: Time) -> float:
        step = self._shape.step_of(now)
        if (by_bars := self._bar_activity.get(handle.listing.instrument.asset)) is None:
            return self._shape.activity[step]
        # Those who keep the price at fair stay alert through a quiet bar, or they would miss its extremes.
        alert = role.reacts and handle.listing.phase is CONTINUOUS
        return max(1.0, by_bars[step]) if alert else by_bars[step]

    def _act_in_options(self, handle: ChainHandle, role: OptionRole, random: Random, now: Time) -> Time:
        timetable = handle.chain.timetable
        if timetable.phase in (Phase.CLOSED, Phase.CANCELLATION):
            # The underlying's own call needs a few minutes to find a price to quote around.
            coming = timetable.next_taking_orders()
            return coming[0] + 4 * MINUTE + random.randrange(2 * MINUTE) if coming else NEVER
        return now + int((role.act(handle, random) if handle.chain.listings else 300) * SECOND)

    def observe(self, events: Sequence[Event]) -> None:
        """Lets the crowd draw its conclusions from what outsiders buy and sell."""
        if self._date != self._venue.date:
            overnight = {symbol: Impact(news=move, unpriced=move) for symbol, move in self._tomorrow.items()}
            self._gather(CrowdState(impacts=overnight))
        entering: Accepted | None = None
        for event in events:
            if type(event) is Trade and event.origin in _MOVE_VALUES:
                crowd_buys = event.buy_account.startswith(CROWD_MARK)
                if crowd_buys != event.sell_account.startswith(CROWD_MARK):
                    self._react(
                        event.time, event.symbol, SELL if crowd_buys else BUY, event.quantity, event.price
                    )
            elif type(event) is Accepted and not event.account.startswith(CROWD_MARK):
                entering = event
                self._touch(event.symbol)
                self._derivatives_handle.touched.add(event.symbol)
            elif type(event) is TheoreticalChanged and entering and event.price:
                quantity = min(entering.quantity, event.quantity)
                self._react(event.time, event.symbol, entering.side, quantity, event.price)
            elif type(event) in _ANNOUNCEMENTS:
                self._follow_announcement(event)

    def _follow_announcement(self, event: Event) -> None:
        listings = self._exchange.listings
        if isinstance(event, NewsPublished):
            for symbol, value in self._values.items():
                # Funds and rights follow the market by themselves.
                if symbol == event.symbol or not (event.symbol or isinstance(value, DerivedValue)):
                    value.add_news(event.time, event.move, listings[symbol].traded_at)
                    self._rouse(symbol, event.time)
        elif isinstance(event, AuctionStarted):
            self._call_bidders(event.symbol, event.time)
        if isinstance(event, DayEnded) or self._venue.day_over:
            closed = self._venue.timetable.regular_end()
            self._tomorrow = {
                symbol: impact.unpriced
                for symbol, value in self._values.items()
                if (impact := value.impact).unpriced
                and impact.news_at >= min(closed, listings[symbol].traded_at)
            }

    def _call_bidders(self, symbol: str, now: Time) -> None:
        """An auction on a book of its own has none of the usual members, so bidders come to it."""
        listing, place = self._exchange.listings[symbol], len(self._roster.members) - 1
        if listing.side_book and not listing.instrument.is_package:
            bidders = self._roster.members[place].role
            assert isinstance(bidders, Bidders)
            bidders.symbols = [*dict.fromkeys([*bidders.symbols, symbol])]
            self._roster.wake_by(place, now + SECOND)

    def _touch(self, symbol: str) -> None:
        option = self._exchange.listings[symbol].instrument.option
        # A chain that was authorised today has no handle until the next session.
        handle = self._chain_handles.get(option.underlying) if option else None
        if handle is not None and symbol not in handle.touched:
            handle.touched.append(symbol)

    def _react(self, now: Time, symbol: str, side: Side, quantity: int, price: Price) -> None:
        if symbol not in self._book_handles:
            return  # in derivatives, the desks lean against their own inventory instead
        asset = self._book_handles[symbol].listing.instrument.asset
        handle = self._book_handles[asset]
        levels = quantity / (_QUOTES_PER_LEVEL * handle.liquidity.quote_size)
        handle.value.lean(now, side, _LEVELS_PER_SWEEP * levels * handle.liquidity.spacing / price, price)
        self._rouse(asset, now)

    def _rouse(self, asset: str, now: Time) -> None:
        for rank, place in enumerate(self._reacting.get(asset, ()), 1):
            self._roster.wake_by(place, now + rank * _REACTION)

    def state(self) -> CrowdState:
        impacts = {symbol: value.impact for symbol, value in self._values.items()}
        touched = {symbol: handle.touched for symbol, handle in self._chain_handles.items()}
        return CrowdState(self._roster.state(self._exchange.now), impacts, touched, self._tomorrow)
