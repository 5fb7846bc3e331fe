"""The simulated banks of the dollar market. Like the crowd, they act only through commands."""

import math
from collections.abc import Callable, Sequence
from random import Random

from exchange.core.clock import NEVER, SECOND, Time, at
from exchange.core.commands import Command
from exchange.core.events import Event, FxDealt, FxMessage
from exchange.core.fx_commands import FxCancel, FxDeal, FxOrder, FxRegister
from exchange.core.fx_terms import HIGHEST_RATE, Deal, DealVenue, Step
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import SCALE, Price, to_units
from exchange.products.fx import discipline
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent
from exchange.simulation.crowd.back_office import chores
from exchange.simulation.crowd.order_names import OrderNames
from exchange.simulation.scenario.scenario import Scenario

_BEAT, _QUIET_BEAT = 4 * SECOND, 20 * SECOND
_VOLATILITY = 0.007 / math.sqrt(6750)  # a beat, for 0.7% a day
_HALF_SPREAD = 0.00008  # of the rate, for the keenest bank
_IMPACT = 0.00002  # on the fair rate, of each million dollars that an outsider trades
_OTC_EDGE = 0.0001
_TAKING, _DEALING, _OFFERING = 0.05, 0.01, 0.001  # chances in a beat
_WITHIN_THE_BAND = 0.8  # of the distance at which a rate is off the market
_MILLION = 1_000_000
_DEPTH = 3  # prices a side, below which several banks quote at once


class BanksState(Stored):
    fair: float
    woke: Time = 0
    last_deal: int = 0  # that moved the fair rate


class Banks:
    def __init__(
        self, scenario: Scenario, clearinghouse: FxClearinghouse, send: Callable[[Command], None],
        names: OrderNames, state: BanksState | None,
    ) -> None:  # fmt: skip
        """Without a `state` they start from the clearinghouse's mark."""
        assert scenario.fx is not None
        known = clearinghouse.state
        self.state = state or BanksState(known.rate, clearinghouse.kernel.now, known.last_deal)
        self._name = names.next_in_fx
        self._scenario, self._clearinghouse, self._send = scenario, clearinghouse, send
        self._names = scenario.fx.simulated(scenario.own_account)
        self._beat = _BEAT if scenario.crowd else _QUIET_BEAT
        self._lot, self._tick = clearinghouse.rules.lots.round_lot, to_units(clearinghouse.rules.lots.tick)

    @property
    def next_wake(self) -> Time:
        venue = self._clearinghouse.venue
        wake = max(venue.start, (self.state.woke // self._beat + 1) * self._beat)
        return NEVER if venue.day_over else wake

    def wake(self) -> None:
        clearinghouse, scenario = self._clearinghouse, self._scenario
        self.state.woke = now = clearinghouse.kernel.now
        awake = [each for each in clearinghouse.members if each.out_until <= now]
        banks = [each for each in awake if each.name in self._names]
        for deal in clearinghouse.pending():
            for bank in banks:
                if deal.venue is DealVenue.OTC and bank.name in deal.awaits and deal.proposer != bank.name:
                    self._send(FxRegister(self._name(), bank.name, deal.number, not self._likes(bank, deal)))
        for agent in awake:
            if agent.automatic:
                slips = scenario.crowd and scenario.news and agent.name in self._names
                for command in chores(clearinghouse, agent, self._name, scenario.seed, slips):
                    self._send(command)
        if scenario.crowd and clearinghouse.is_trading:
            random = Random(f"{scenario.seed}:fx:{now}")
            fair = self.state.fair * math.exp(random.gauss(0, _VOLATILITY))
            self.state.fair = min(HIGHEST_RATE * 0.9, max(100 * self._tick, fair))
            if able := [each for each in banks if self._can_deal(each)]:
                self._deal(able, random)

    def _can_deal(self, bank: Agent) -> bool:
        return not (bank.insolvent or bank.call or discipline.bar(self._clearinghouse, bank.name))

    def _likes(self, bank: Agent, deal: Deal) -> bool:
        """A bank takes a rate that is no worse for it than fair, and better for a large amount."""
        fair = self.state.fair if self._scenario.crowd else self._clearinghouse.state.rate
        edge = (_OTC_EDGE + _IMPACT * deal.quantity / _MILLION / 2) * self._scenario.crowd
        gain = (fair - deal.rate) / fair * (1 if deal.buyer == bank.name else -1)
        return not bank.insolvent and (
            deal.proposer in self._names or (gain >= edge and deal.quantity <= bank.limit)
        )

    def _load(self, bank: Agent, days: int) -> float:
        """Gives the bank's position for that date, as a share of its limit."""
        balance = bank.balances.get(
            self._clearinghouse.calendar.sessions_after(self._clearinghouse.today, days)
        )
        return balance.dollars / SCALE / max(bank.limit, self._lot) if balance else 0.0

    @property
    def _centre(self) -> float:
        """Gives the fair rate, as far as the mark lets the banks deal with each other on their way to it."""
        mark = self._clearinghouse.state.rate
        reach = mark * float(self._clearinghouse.rules.risk.off_market.percent) / 100 * _WITHIN_THE_BAND
        return min(mark + reach, max(mark - reach, self.state.fair))

    def _price(self, rate: float) -> Price:
        return max(1, round(rate / self._tick)) * self._tick

    def _deal(self, banks: list[Agent], random: Random) -> None:
        clearinghouse, fair = self._clearinghouse, self._centre
        dates = [days for days in clearinghouse.books if days or clearinghouse.awaits(Step.SAME_DAY)]
        for bank in banks:
            stale = (
                each
                for each in clearinghouse.orders_of(bank.name)
                if (each.price - fair) * each.side.sign > 0
            )
            for order in list(stale):
                self._send(FxCancel(order.id, bank.name))
        depth = min(len(banks), _DEPTH)  # a bank quotes one price a side
        for days in dates:
            book = clearinghouse.books[days]
            bare = min(len(book.bids.ranks), len(book.asks.ranks)) < depth
            quoting = depth if bare else days == dates[-1] or random.random() < 0.3
            for bank in random.sample(banks, quoting):
                self._quote(bank, days, random)
        (days,) = random.choices(dates, [1 + 8 * (each == dates[-1]) for each in dates])
        bank = random.choice(banks)
        side = BUY if random.uniform(-0.6, 0.6) > self._load(bank, days) else SELL
        size = min(
            self._lot * random.choice((10, 20, 20, 40, 60, 100)),
            max(1, bank.limit // 8 // self._lot) * self._lot,
        )
        other, chance = random.choice(banks).name, random.random()
        if chance < _TAKING:
            self._order(bank, side, size, fair * (1 + side.sign * 5 * _HALF_SPREAD), days, immediate=True)
        elif chance < _TAKING + _DEALING and other != bank.name:
            self._send(FxDeal(self._name(), bank.name, other, side, 2 * size, self._price(fair), days))
        elif chance > 1 - _OFFERING and clearinghouse.kernel.now > at(
            clearinghouse.today, self._scenario.start
        ):
            self._offer(bank, side, size, dates[-1])
        for deal in clearinghouse.pending():
            # An offer that has gone stale is taken back.
            if (
                deal.venue is DealVenue.OTC
                and deal.proposer in self._names
                and deal.awaits
                and clearinghouse.kernel.now - deal.time > 180 * SECOND
            ):
                self._send(FxRegister(self._name(), deal.proposer, deal.number, refuse=True))

    def _offer(self, bank: Agent, side: Side, size: int, days: int) -> None:
        own = self._clearinghouse.state.agents.get(self._scenario.own_account)
        if own and not own.is_provider and own.name not in self._names and self._can_deal(own):
            rate = self._price(self._centre * (1 - side.sign * _HALF_SPREAD))
            self._send(FxDeal(self._name(), bank.name, own.name, side, size, rate, days))

    def _quote(self, bank: Agent, days: int, random: Random) -> None:
        clearinghouse, load = self._clearinghouse, self._load(bank, days)
        for order in clearinghouse.orders_of(bank.name):
            if order.symbol == str(days):
                self._send(FxCancel(order.id, bank.name))
        for side in Side:
            if side.sign * load < 0.8:
                away = _HALF_SPREAD * (random.uniform(1, 5) + 2 * max(0.0, side.sign * load))
                size = self._lot * random.choice((20, 40, 40, 60, 100))
                self._order(bank, side, size, self._centre * (1 - side.sign * away), days)

    def _order(
        self, bank: Agent, side: Side, size: int, rate: float, days: int, immediate: bool = False
    ) -> None:
        self._send(FxOrder(self._name(), bank.name, side, size, self._price(rate), days, immediate=immediate))

    def observe(self, events: Sequence[Event]) -> None:
        """News moves the fair rate, and so does what outsiders buy and sell."""
        for event in events:
            if type(event) is FxMessage and event.why.reason is Reason.FX_RATE_JUMPED:
                self.state.fair = float(event.why.facts["rate"])
            elif (
                type(event) is FxDealt
                and (deal := event.deal).venue is DealVenue.BOOK
                and deal.number > self.state.last_deal
            ):
                self.state.last_deal = deal.number
                net = sum(sign for name, sign in deal.sides if name not in self._names)
                self.state.fair *= 1 + net * _IMPACT * deal.quantity / _MILLION
