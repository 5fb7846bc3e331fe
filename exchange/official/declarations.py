"""An issuer's notice of a benefit: its figures and its dates (8.2.1 to 8.2.3)."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare
from exchange.core.terms import Benefit
from exchange.core.units import SCALE, to_decimal
from exchange.official.requests import require_between, stock
from exchange.official.subscriptions import Subscriptions
from exchange.trading import checks
from exchange.trading.floor import Floor
from exchange.trading.refusals import refusal, require

IN_CASH = (Benefit.DIVIDEND, Benefit.INTEREST)
IN_SHARES = (Benefit.BONUS, Benefit.SPLIT)
_A_YEAR = dt.timedelta(days=366)


class Declarations:
    def __init__(self, floor: Floor, subscriptions: Subscriptions, declared: list[Declare]) -> None:
        self._floor = floor
        self._subscriptions = subscriptions
        self._rules = floor.rulebook.benefits
        self.declared = declared  # with both dates filled in, until they go EX

    def declare(self, command: Declare) -> None:
        floor, calendar, benefit = self._floor, self._floor.calendar, command.benefit
        instrument, first = stock(floor, command.symbol).instrument, calendar.next_business_day(floor.date)
        date = command.ex_date or first
        if not (first <= date <= first + _A_YEAR and calendar.is_business_day(date)):
            raise refusal(floor, Reason.BAD_EX_DATE, first=str(first))
        earliest = usual = calendar.sessions_after(date, floor.rulebook.clearing.settlement.cash.count)
        if benefit in IN_CASH:
            close = floor.listings[instrument.symbol].quote.close
            most = to_decimal((close - instrument.tick) // instrument.factor)
            require_between(floor, "amount", to_decimal(command.amount or 0), "0.0001", str(most))
            earliest, reason = calendar.next_business_day(date), Reason.CASH_DECLARED
        elif benefit is Benefit.SUBSCRIPTION:
            require_between(floor, "ratio", command.ratio, "0.0001", "100")
            require(checks.check_price(floor.listings[instrument.symbol], command.price or 0))
            self._subscriptions.require_codes(
                instrument, [each.symbol for each in self.declared if each.benefit is benefit]
            )
            earliest = calendar.sessions_after(date, self._rules.rights_end_sessions.count)
            usual = max(earliest, calendar.sessions_after(date, self._rules.subscription_sessions.count))
            reason = Reason.RIGHTS_DECLARED
        else:
            require_between(floor, "ratio", command.ratio, "0.0001", "1000")
            reason = Reason.SHARES_DECLARED
        if not earliest <= (until := command.until or usual) <= date + _A_YEAR:
            raise refusal(floor, Reason.BAD_PERIOD, first=str(earliest))
        until = calendar.on_or_after(until)
        dated = replace(command, symbol=instrument.symbol, ex_date=date, until=until)
        self._require_no_overlap(dated)
        self.declared.append(dated)
        ratio = (command.ratio or 0) + (benefit is Benefit.BONUS)
        why = floor.rulebook.why(
            reason, benefit=benefit.value, symbol=instrument.symbol, amount=command.amount or 0,
            ratio=round(ratio * SCALE), price=command.price or 0, date=str(date), until=str(until),
        )  # fmt: skip
        floor.tape.notify("", instrument.symbol, why)

    def _require_no_overlap(self, new: Declare) -> None:
        """Rights, receipts and their price are in the shares of the day that the subscription began."""
        floor, symbol, subscriptions = self._floor, new.symbol, self._subscriptions
        earlier = [each for each in self.declared if each.symbol == symbol]
        is_repeated = any((each.benefit, each.ex_date) == (new.benefit, new.ex_date) for each in earlier)
        if new.benefit in IN_SHARES and is_repeated:
            raise refusal(
                floor,
                Reason.ALREADY_DECLARED,
                benefit=new.benefit.value,
                symbol=symbol,
                date=str(new.ex_date),
            )
        coming = [*earlier, new]
        spans = [(floor.date, each.approved) for each in subscriptions.offerings if each.stock == symbol]
        spans += [
            (each.ex_date, subscriptions.approval_after(each.until))
            for each in coming
            if each.benefit is Benefit.SUBSCRIPTION and each.ex_date and each.until
        ]
        resizings = [each.ex_date for each in coming if each.benefit in IN_SHARES and each.ex_date]
        for start, approved in spans:
            if any(start <= date < approved for date in resizings):
                raise refusal(floor, Reason.OVERLAPS_SUBSCRIPTION, symbol=symbol, date=str(approved))
