"""A maker petitions the exchange to sign its contract, to be excused, or to leave."""

import datetime as dt

from exchange.core.clock import MINUTE, Time, add_months
from exchange.core.commands import Enrol, Justify, RequestWaiver, Resign
from exchange.core.reasons import Reason
from exchange.core.rulings import GrantWaiver
from exchange.core.terms import Grounds
from exchange.products.makers.contract import Contract, Verdict, Waiver, check_spreads
from exchange.products.makers.excuses import weigh
from exchange.products.makers.programme import Programme
from exchange.rules.cited import Cited
from exchange.venue.trading.component import Component
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.venue import Venue

_WIDEST = 100_000  # points


class Petitions(Component):
    def __init__(self, programme: Programme, venue: Venue) -> None:
        self._programme = programme
        self._venue = venue
        self.handlers = {
            Enrol: self._enrol,
            RequestWaiver: self._waive,
            GrantWaiver: self._waive,
            Justify: self._justify,
            Resign: self._resign,
        }

    def _contract(self, account: str) -> Contract:
        if (contract := self._programme.in_force(account)) is None:
            raise refusal(self._venue, Reason.NOT_A_MAKER, account=account)
        return contract

    def _tell(
        self, contract: Contract, reason: Reason, source: Cited | None = None, /, **facts: int | str
    ) -> None:
        self._venue.kernel.notify(contract.account, "", self._venue.rulebook.why(reason, source, **facts))

    def _enrol(self, command: Enrol) -> None:
        if self._programme.in_force(command.account):
            raise refusal(self._venue, Reason.ALREADY_A_MAKER, account=command.account)
        chain = self._programme.chain
        if chain is None or not chain.listings:
            raise refusal(self._venue, Reason.NO_MAKER_PROGRAMME)
        require(check_spreads(self._venue.rulebook, command.spread, command.far_spread))
        contract = Contract(command.account, command.spread, command.far_spread, self._venue.date)
        self._programme.contracts[command.account] = contract
        self._programme.assign_duties()
        spreads = {"spread": command.spread, "far_spread": command.far_spread}
        self._tell(contract, Reason.ENROLLED, account=command.account, **spreads)

    def _waive(self, command: RequestWaiver | GrantWaiver) -> None:
        """Weighs the grounds of a maker's request, but not those of the exchange's own decision (3.12.3)."""
        contract = self._contract(command.account)
        venue, now, own = self._venue, self._venue.kernel.now, (contract.spread, contract.far_spread)
        spreads = None
        if (command.spread, command.far_spread) != (None, None):
            spreads = (
                own[0] if command.spread is None else command.spread,
                own[1] if command.far_spread is None else command.far_spread,
            )
        is_bad = spreads is not None and (
            spreads == own or not all(a <= b <= _WIDEST for a, b in zip(own, spreads, strict=True))
        )
        if command.minutes < 1 or venue.day_over or is_bad:
            raise refusal(venue, Reason.BAD_WAIVER)
        grounds = Grounds.OTHER
        if isinstance(command, RequestWaiver):
            grounds = command.grounds
            require(weigh(venue.rulebook, contract, grounds, self._programme.conditions))
        until = min(now + command.minutes * MINUTE, venue.end)
        if grounds is Grounds.AUCTION:
            until = min(until, self._end_of_members_auctions())
        contract.waivers.append(Waiver(now, until, grounds, spreads))
        venue.kernel.set_timer(until, Task.END_WAIVER, contract.account)
        self._programme.review(contract.duties, [contract])
        if spreads is None:
            self._tell(contract, Reason.WAIVER_GRANTED, until=until)
        else:
            self._tell(
                contract, Reason.SPREADS_WIDENED, until=until, spread=spreads[0], far_spread=spreads[1]
            )

    def _end_of_members_auctions(self) -> Time:
        """An auction excuses a maker only while it lasts."""
        members = self._venue.index.members if self._venue.index else ()
        if not (ends := [each.auction.terms.end for each in members if each.auction]):
            raise refusal(self._venue, Reason.MEMBERS_AUCTIONS_OVER)
        return max(ends)

    def _justify(self, command: Justify) -> None:
        """Weighs a maker's one answer to a notice of breach. If it is refused, the breach counts (8.1.3)."""
        contract, rule = self._contract(command.account), self._programme.rules.justification_days
        unanswered = [
            each
            for each in contract.results
            if each.verdict is Verdict.UNANSWERED and command.date in (None, each.date)
        ]
        if not unanswered:
            raise refusal(self._venue, Reason.NO_BREACH_TO_JUSTIFY, rule, days=rule.count)
        result = unanswered[-1]
        why = weigh(self._venue.rulebook, contract, command.grounds, result.conditions)
        result.verdict = Verdict.COUNTS if why else Verdict.JUSTIFIED
        require(why)
        self._tell(contract, Reason.JUSTIFICATION_ACCEPTED, date=str(result.date))

    def _resign(self, command: Resign) -> None:
        contract, rules, date = self._contract(command.account), self._programme.rules, self._venue.date
        first = add_months(contract.signed, rules.first_period_months.count)
        if date < first or contract.leaves is not None:
            raise refusal(self._venue, Reason.TOO_EARLY_TO_RESIGN, rules.notice_days, first=str(first))
        contract.leaves = date + dt.timedelta(rules.notice_days.count)
        fine = contract.fine(rules, contract.leaves)
        self._tell(contract, Reason.NOTICE_GIVEN, rules.notice_days, last=str(contract.leaves), amount=fine)
