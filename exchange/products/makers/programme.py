"""Watches the makers through the day, event by event, and rules on them each night."""

import datetime as dt
from collections.abc import Iterable, Sequence

from exchange.core.clock import add_months
from exchange.core.events import (
    AuctionStarted,
    Event,
    IndexPublished,
    PhaseChanged,
    Restarted,
    Stopped,
    Trade,
)
from exchange.core.instruments import IBOVESPA
from exchange.core.reasons import Reason
from exchange.core.stored import Stored
from exchange.core.terms import CONTINUOUS, MARKET_WIDE_CALLS, Right
from exchange.core.units import BASIS_POINTS, SCALE, Price, basis_points, variation
from exchange.products.makers.contract import Conditions, Contract, DayResult, Verdict
from exchange.products.makers.mandatory import Strikes, mandatory_expiries, next_strikes
from exchange.products.makers.mark_outs import MarkOuts
from exchange.products.makers.presence import Duty, Standing, judge
from exchange.products.options.series import Series, SeriesBook
from exchange.venue.clearing.penalties import Penalties
from exchange.venue.trading.component import Component, DayStep
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.venue import Venue

_MOVE_EVERY_BOOK = frozenset({PhaseChanged, Stopped, Restarted})


class ProgrammeState(Stored):
    contracts: dict[str, Contract] = {}  # the latest of each account
    strikes: dict[Right, Strikes] = {}
    conditions: Conditions | None = None
    mark_outs: dict[int, list[Price]] = {}  # by today's trade: the value then, and at each horizon since


class Programme(Component):
    def __init__(self, series: SeriesBook, venue: Venue, penalties: Penalties, state: ProgrammeState) -> None:
        self._series = series
        self._venue = venue
        self._penalties = penalties
        self.rules = venue.rulebook.makers
        self.chain = series.chains.get(IBOVESPA)
        self.contracts = state.contracts
        self.strikes = state.strikes
        self.conditions = state.conditions or Conditions()
        self.least_presence = basis_points(self.rules.presence.percent)
        self.mandatory: dict[str, tuple[int, bool]] = {}  # each series' rank, and whether it is additional
        self._in_force: list[Contract] = []
        self._find_mandatory(create=False)
        self.mark_outs = MarkOuts(series, venue.kernel, state.mark_outs)
        self.tasks = {Task.END_WAIVER: self._end_waiver, Task.MARK_OUT: self.mark_outs.look}
        self.steps = {DayStep.OPEN: self._start_day, DayStep.CLOSE: self._end_day}

    def expiries(self) -> list[dt.date]:
        if self.chain is None:
            return []
        return mandatory_expiries(self.rules, self.chain.kind, self._venue.date, self._venue.calendar)

    def in_force(self, account: str) -> Contract | None:
        contract = self.contracts.get(account)
        return contract if contract is not None and contract.ended is None else None

    def least_quantity(self, rank: int) -> int:
        return self.rules.quantities.counts[rank - 1]

    def time_to_come(self, contract: Contract) -> int:
        """Returns how much of today's remaining trading would count towards the maker's presence."""
        opens, closes = (self.chain or self._venue).timetable.continuous_hours()
        return max(0, closes - max(self._venue.kernel.now, opens))

    def _start_day(self) -> None:
        if self.chain is None:
            return
        close, step = self._venue.indices[IBOVESPA].day.close, self._series.step(self.chain)
        self.strikes = {
            right: next_strikes(self.rules, right, close, step, self.strikes.get(right)) for right in Right
        }
        self.conditions = Conditions()
        self.mark_outs.values.clear()
        for contract in self.contracts.values():
            contract.waivers, contract.duties = [], {}
            for result in contract.results:  # of one that has ended too
                if result.verdict is Verdict.UNANSWERED and self.deadline(result.date) < self._venue.date:
                    result.verdict = Verdict.COUNTS
            if contract.ended is None:
                self._review_contract(contract)
        self.assign_duties()

    def assign_duties(self) -> None:
        """Gives duties to the contracts in force that have none. One signed in the day counts from then."""
        self._find_mandatory(create=any(contract.ended is None for contract in self.contracts.values()))
        now = self._venue.kernel.now
        for contract in self._in_force:
            if not contract.duties and not self._venue.day_over:
                for symbol, (rank, additional) in self.mandatory.items():
                    contract.duties[symbol] = Duty(symbol, rank, additional, [(now, Standing.NOT_COUNTED)])
                self.review(contract.duties, [contract])

    def _find_mandatory(self, create: bool) -> None:
        self._in_force = [contract for contract in self.contracts.values() if contract.ended is None]
        self.mandatory.clear()
        if (chain := self.chain) is None or not self.strikes:
            return
        wanted = [
            (rank, right, strike, expiry)
            for rank, expiry in enumerate(self.expiries(), 1)
            for right, strikes in self.strikes.items()
            for strike in strikes.all()
        ]
        if create:
            missing = [each[1:] for each in wanted if chain.find(*each[1:]) is None]
            self._series.open([Series("", self._series.usual_terms(chain, *each)) for each in missing])
        for rank, right, strike, expiry in wanted:
            if listing := chain.find(right, strike, expiry):
                self.mandatory[listing.symbol] = (rank, strike == self.strikes[right].additional)

    def follow(self, events: Sequence[Event]) -> None:
        """Measures presence after each event, which is exact, since nothing else changes it."""
        symbols: dict[str, None] = {}
        for event in events:
            symbol = getattr(event, "symbol", "")
            if type(event) in _MOVE_EVERY_BOOK:
                symbols = dict.fromkeys(self.mandatory)
            elif symbol in self.mandatory:
                symbols[symbol] = None
                if type(event) is Trade:
                    self.mark_outs.follow(event)
            elif type(event) is IndexPublished and symbol == IBOVESPA:
                move = abs(variation(event.level, self._venue.indices[IBOVESPA].day.close))
                self.conditions.largest_move = max(self.conditions.largest_move, move)
            elif (
                type(event) is AuctionStarted
                and event.kind not in MARKET_WIDE_CALLS
                and (index := self._venue.index)
            ):
                self.conditions.member_in_auction |= symbol in index.terms.weights
        if symbols:
            account = getattr(events[0], "account", None) if len(events) == 1 else None
            self.review(symbols, [each for each in self._in_force if account in (None, each.account)])

    def review(self, symbols: Iterable[str], contracts: Iterable[Contract]) -> None:
        now = self._venue.kernel.now
        for contract in contracts:
            is_waived = contract.is_waived(now)
            for symbol in symbols:
                listing, duty = self._venue.listings[symbol], contract.duties.get(symbol)
                if duty is None:
                    continue
                if listing.phase is not CONTINUOUS:
                    standing = Standing.NOT_COUNTED
                elif is_waived:
                    # Leaving the time out would make the rest of the day's absence weigh more, and 3.3
                    # does not list a waiver among what it leaves out.
                    standing = Standing.COMPLIES
                else:
                    widest = contract.widest(duty.rank, now) * SCALE
                    standing = judge(listing.book, contract.account, self.least_quantity(duty.rank), widest)
                duty.turn(now, standing)

    def _end_waiver(self, account: str) -> None:
        self.review(self.mandatory, [self.contracts[account]])

    def _end_day(self) -> None:
        """Rules on each maker's day.

        Any series short makes one breach, which the maker is told at once (8.1.1).
        """
        venue, now = self._venue, self._venue.kernel.now
        for contract in self._in_force:
            duties = contract.duties.values()
            short = sum(not duty.is_met(now, self.least_presence) for duty in duties)
            worst = int(min((duty.presence(now) for duty in duties), default=1) * BASIS_POINTS)
            verdict = Verdict.UNANSWERED if short else Verdict.MET
            contract.results.append(DayResult(venue.date, verdict, short, worst, self.conditions))
            if short:
                why = venue.rulebook.why(
                    Reason.BREACH, self.rules.presence, date=str(venue.date), count=short, presence=worst,
                    least=self.least_presence, deadline=str(self.deadline(venue.date)),
                )  # fmt: skip
                venue.kernel.notify(contract.account, "", why)

    def deadline(self, breach: dt.date) -> dt.date:
        return breach + dt.timedelta(self.rules.justification_days.count)

    def _review_contract(self, contract: Contract) -> None:
        """Ends a contract before the open if its breaches, its notice or its term call for that."""
        rules, date, why = self.rules, self._venue.date, self._venue.rulebook.why
        count = max((contract.breaches(rules, result.date) for result in contract.results), default=0)
        fine = contract.fine(rules, date)
        if count >= rules.breaches.count:
            ending = why(Reason.TERMINATED, rules.breaches, count=count, amount=fine)
        elif contract.leaves is not None and contract.leaves < date:
            fine = contract.fine(rules, contract.leaves)
            ending = why(Reason.RESIGNED, rules.notice_days, amount=fine)
        elif add_months(contract.signed, rules.months.count) <= date:
            ending = why(Reason.CONTRACT_ENDED, rules.months, months=rules.months.count)
        else:
            return
        contract.ended = date
        self._penalties.levy(contract.account, ending.reason, "", fine)
        self._venue.kernel.notify(contract.account, "", ending)

    def state(self) -> ProgrammeState:
        return ProgrammeState(self.contracts, self.strikes, self.conditions, self.mark_outs.values)
