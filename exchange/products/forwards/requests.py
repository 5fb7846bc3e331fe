"""A party may settle an open contract early, change its shares, or pass it on."""

from decimal import Decimal

from msgspec.structs import replace

from exchange.core.forward import Forward, SettleForward, Substitute, TransferForward
from exchange.core.reasons import Reason
from exchange.core.terms import BUY, SELL, ForwardKind, ForwardStatus, Item, Side
from exchange.core.units import CENT, MAX_QUANTITY, Money, divide, percent_of, to_decimal
from exchange.products.forwards.books import RateBooks
from exchange.products.forwards.codes import forward_code
from exchange.products.forwards.contracts import Contracts
from exchange.venue.clearing.clearing import Clearing
from exchange.venue.clearing.statement import Cycle
from exchange.venue.trading.refusals import listed, refusal, require, require_person
from exchange.venue.trading.venue import Venue

Used = list[tuple[str, str, Side, int]]  # today's cash trades that stand behind a request


class Requests:
    def __init__(
        self, venue: Venue, clearing: Clearing, books: RateBooks, contracts: Contracts, used: Used
    ) -> None:
        self._venue = venue
        self._ledger = clearing.ledger
        self._gate = clearing.gate
        self._books = books
        self._contracts = contracts
        self._rules = venue.rulebook.forwards
        self.used = used

    def _own(self, account: str, number: int, or_seller: bool = False) -> Forward:
        venue, contract = self._venue, self._contracts.open.get(number)
        if contract is None or account not in (contract.buyer, contract.seller)[: 1 + or_seller]:
            raise refusal(venue, Reason.NO_SUCH_CONTRACT, account=account, number=number)
        if venue.day_over:
            raise refusal(venue, Reason.DAY_OVER, venue.timetable.period)
        return contract

    def _dealt(self, account: str, stock: str, side: Side, quantity: int) -> Money:
        """Returns the value of that many of today's earliest purchases or sales that no request has used."""
        venue, value, wanted = self._venue, 0, quantity
        skip = sum(each[3] for each in self.used if each[:3] == (account, stock, side))
        for trade in venue.kernel.register.of(account):
            instrument = venue.listings[trade.symbol].instrument
            party = trade.buy_account if side is BUY else trade.sell_account
            if instrument.asset == stock and not trade.origin and party == account:
                taken, skip = min(wanted, max(0, trade.quantity - skip)), max(0, skip - trade.quantity)
                value, wanted = value + instrument.value(trade.price, taken), wanted - taken
        if wanted:
            reason = Reason.BUY_THE_SHARES_FIRST if side is BUY else Reason.SELL_THE_SHARES_FIRST
            raise refusal(venue, reason, quantity=quantity, symbol=stock, left=quantity - wanted)
        return value

    def settle(self, command: SettleForward) -> None:
        """Settles a contract early or by difference. Its whole value is due, however early that is."""
        venue, contracts = self._venue, self._contracts
        contract = self._own(command.account, command.contract)
        quantity = contract.quantity if command.quantity is None else command.quantity
        require(venue.rulebook.check_range("quantity", quantity, 1, contract.quantity))
        if not command.by_difference:
            if contract.kind.is_in_points:
                raise refusal(venue, Reason.POINTS_RUN_TO_MATURITY)
            settles = venue.calendar.sessions_after(venue.date, self._rules.early_settlement.count)
            part = contracts.at_request(contracts.split(contract, quantity))
            contracts.settle(part, ForwardStatus.EARLY, min(settles, contract.maturity))
            return
        rule = self._rules.difference_sessions
        if venue.date > (last := venue.calendar.sessions_before(contract.maturity, rule.count)):
            raise refusal(venue, Reason.TOO_LATE_FOR_DIFFERENCE, rule, date=str(last), sessions=rule.count)
        proceeds = self._dealt(command.account, contract.underlying, SELL, quantity)
        settles = Cycle.of(venue).cash
        self.used.append((command.account, contract.underlying, SELL, quantity))
        part = contracts.at_request(contracts.split(contract, quantity))
        paid = contracts.settle(part, ForwardStatus.BY_DIFFERENCE, settles)
        contracts.tell(part, Reason.SETTLED_BY_DIFFERENCE, date=str(settles), amount=proceeds - paid)

    def substitute(self, command: Substitute) -> None:
        """Replaces the shares of a flexible forward (9.6).

        The seller's cover is what was sold, so it is delivered, and the new shares take its place.
        """
        venue, contracts, name = self._venue, self._contracts, command.account
        contract, stock = self._own(name, command.contract), listed(venue, command.symbol).instrument.asset
        code = forward_code(stock, ForwardKind.FLEXIBLE)
        if contract.kind is not ForwardKind.FLEXIBLE or stock[:4] == contract.underlying[:4]:
            raise refusal(venue, Reason.NOT_FLEXIBLE)
        require(self._books.check_terms(code, self._rules.term.least_days))
        require(venue.rulebook.check_range("quantity", command.quantity, 1, MAX_QUANTITY))
        proceeds = self._dealt(name, contract.underlying, SELL, contract.quantity)
        cost = self._dealt(name, stock, BUY, command.quantity)
        if cost > (available := proceeds + contract.retained):
            raise refusal(venue, Reason.BEYOND_RETAINED, value=cost, amount=available)
        self.used += [
            (name, contract.underlying, SELL, contract.quantity),
            (name, stock, BUY, command.quantity),
        ]
        settles = Cycle.of(venue).cash
        self._ledger.transfer(
            name, contract.seller, contract.underlying, contract.quantity, proceeds, Item.FORWARD, settles
        )
        self._ledger.transfer(contract.seller, name, stock, command.quantity, cost, Item.FORWARD, settles)
        self._books.code_listing(code)
        changed = replace(
            contract, symbol=code, underlying=stock, quantity=command.quantity, retained=available - cost
        )
        self._replace(contract, changed)
        contracts.tell(changed, Reason.SUBSTITUTED, amount=changed.retained, proceeds=proceeds)

    def _replace(self, contract: Forward, changed: Forward) -> None:
        self._contracts.post(contract, -1)
        self._contracts.post(changed, 1)
        self._contracts.put(changed)

    def transfer(self, command: TransferForward) -> None:
        """Passes one side of a contract to an account that pays the premium or gets the discount (9.8.6)."""
        venue, name, heir = self._venue, command.account, command.counterparty
        contract = self._own(name, command.contract, or_seller=True)
        if not contract.kind.is_in_points or (command.amount is None) == (command.percent is None):
            raise refusal(venue, Reason.NOT_IN_POINTS)
        require_person(venue, heir)
        if heir in (contract.buyer, contract.seller):
            raise refusal(venue, Reason.CROSS_WITH_ITSELF, account=heir)
        if command.percent is not None and not (command.percent.is_finite() and abs(command.percent) <= 100):
            raise refusal(venue, Reason.OUT_OF_RANGE, name="percent", least=-100, most=100)
        premium = (
            divide(command.amount, 1, CENT) - contract.value
            if command.amount is not None
            else percent_of(contract.value, command.percent or Decimal(0))
        )
        if abs(premium) > contract.value:
            raise refusal(
                venue, Reason.OUT_OF_RANGE, name="amount", least=0, most=str(to_decimal(2 * contract.value))
            )
        side, code = BUY if name == contract.buyer else SELL, venue.listings[contract.symbol]
        require(self._gate.check(code, heir, side, contract.quantity, code.mark))
        free = self._contracts.free_shares(heir, contract.underlying)
        if side is SELL and free < contract.quantity:
            raise refusal(venue, Reason.NO_SHORT_FORWARD, held=free, symbol=contract.underlying)
        changed = replace(contract, buyer=heir) if side is BUY else replace(contract, seller=heir)
        self._replace(contract, changed)
        self._ledger.pay_out(heir, name, contract.symbol, premium, Item.FORWARD, Cycle.of(venue).options)
        why = venue.rulebook.why(
            Reason.FORWARD_TRANSFERRED, account=heir, number=contract.number, amount=premium
        )
        for party in (name, heir):
            self._ledger.tell(party, why)
