"""What a maker asks of the exchange: to sign, to be excused, or to leave."""

import datetime as dt

from exchange.core.clock import MINUTE, add_months
from exchange.core.commands import Enrol, Justify, MakerCommand, RequestWaiver
from exchange.core.reasons import Reason, Why
from exchange.core.rulings import GrantWaiver
from exchange.core.terms import Grounds
from exchange.products.makers.contract import Contract, Verdict, Waiver, check_spreads
from exchange.products.makers.excuses import weigh
from exchange.products.makers.programme import Programme
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.venue import Venue

_WIDEST = 100_000  # points
_GRANTS = (
    Reason.ENROLLED,
    Reason.WAIVER_GRANTED,
    Reason.SPREADS_WIDENED,
    Reason.JUSTIFICATION_ACCEPTED,
    Reason.NOTICE_GIVEN,
)


class Petitions:
    def __init__(self, programme: Programme, venue: Venue) -> None:
        self._programme = programme
        self._venue = venue
        self._why = venue.rulebook.why

    def handle(self, command: MakerCommand) -> None:
        contract = self._programme.in_force(command.account)
        if isinstance(command, Enrol) and contract:
            why = self._why(Reason.ALREADY_A_MAKER, account=command.account)
        elif isinstance(command, Enrol):
            why = self._enrol(command)
        elif contract is None:
            why = self._why(Reason.NOT_A_MAKER, account=command.account)
        elif isinstance(command, RequestWaiver):
            why = self._waive(contract, command)
        elif isinstance(command, Justify):
            why = self._justify(contract, command)
        else:
            why = self._resign(contract)
        if why.reason in _GRANTS:
            self._venue.kernel.notify(command.account, "", why)
        else:
            self._venue.kernel.refuse(command, command.account, "", why)

    def _enrol(self, command: Enrol) -> Why:
        chain = self._programme.chain
        if chain is None or not chain.listings:
            return self._why(Reason.NO_MAKER_PROGRAMME)
        if why := check_spreads(self._venue.rulebook, command.spread, command.far_spread):
            return why
        contract = Contract(command.account, command.spread, command.far_spread, self._venue.date)
        self._programme.contracts[command.account] = contract
        self._programme.assign_duties()
        return self._why(
            Reason.ENROLLED, account=command.account, spread=command.spread, far_spread=command.far_spread
        )

    def grant(self, command: GrantWaiver) -> Why | None:
        """The exchange's own decision, which no grounds are weighed for (3.12.3)."""
        if (contract := self._programme.in_force(command.account)) is None:
            return self._why(Reason.NOT_A_MAKER, account=command.account)
        if (why := self._waive(contract, command)).reason not in _GRANTS:
            return why
        self._venue.kernel.notify(command.account, "", why)
        return None

    def _waive(self, contract: Contract, command: RequestWaiver | GrantWaiver) -> Why:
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
            return self._why(Reason.BAD_WAIVER)
        grounds = Grounds.OTHER
        if isinstance(command, RequestWaiver):
            grounds = command.grounds
            if why := weigh(venue.rulebook, contract, grounds, self._programme.conditions):
                return why
        until = min(now + command.minutes * MINUTE, venue.end)
        contract.waivers.append(Waiver(now, until, grounds, spreads))
        venue.kernel.set_timer(until, Task.END_WAIVER, contract.account)
        self._programme.review(contract.duties, [contract])
        if spreads is None:
            return self._why(Reason.WAIVER_GRANTED, until=until)
        return self._why(Reason.SPREADS_WIDENED, until=until, spread=spreads[0], far_spread=spreads[1])

    def _justify(self, contract: Contract, command: Justify) -> Why:
        """There is one answer to each notice: if it is refused, the breach counts (8.1.3)."""
        rule = self._programme.rules.justification_days
        unanswered = [
            each
            for each in contract.results
            if each.verdict is Verdict.UNANSWERED and command.date in (None, each.date)
        ]
        if not unanswered:
            return self._why(Reason.NO_BREACH_TO_JUSTIFY, rule, days=rule.count)
        result = unanswered[-1]
        why = weigh(self._venue.rulebook, contract, command.grounds, result.conditions)
        result.verdict = Verdict.COUNTS if why else Verdict.JUSTIFIED
        return why or self._why(Reason.JUSTIFICATION_ACCEPTED, date=str(result.date))

    def _resign(self, contract: Contract) -> Why:
        rules, date = self._programme.rules, self._venue.date
        first = add_months(contract.signed, rules.first_period_months.count)
        if date < first or contract.leaves is not None:
            return self._why(Reason.TOO_EARLY_TO_RESIGN, rules.notice_days, first=str(first))
        contract.leaves = date + dt.timedelta(rules.notice_days.count)
        fine = contract.fine(rules, contract.leaves)
        return self._why(Reason.NOTICE_GIVEN, rules.notice_days, last=str(contract.leaves), amount=fine)
