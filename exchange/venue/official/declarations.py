"""Checks and records an issuer's notice of a benefit, with its figures and dates (8.2.1 to 8.2.3)."""

import datetime as dt

from msgspec.structs import replace

from exchange.core.reasons import Reason
from exchange.core.rulings import Declare
from exchange.core.terms import Benefit
from exchange.core.units import SCALE, to_decimal
from exchange.venue.official.requests import require_between, stock
from exchange.venue.official.subscriptions import Subscriptions
from exchange.venue.trading import checks
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.venue import Venue

IN_CASH = (Benefit.DIVIDEND, Benefit.INTEREST)
IN_SHARES = (Benefit.BONUS, Benefit.SPLIT)
_A_YEAR = dt.timedelta(days=366)


class Declarations:
    def __init__(self, venue: Venue, subscriptions: Subscriptions, declared: list[Declare]) -> None:
        self._venue = venue
        self._subscriptions = subscriptions
        self._rules = venue.rulebook.benefits
        self.declared = declared  # with both dates filled in, until they go EX

    def declare(self, command: Declare) -> None:
        venue, calendar, benefit = self._venue, self._venue.calendar, command.benefit
        instrument, first = stock(venue, command.symbol).instrument, calendar.next_business_day(venue.date)
        date = command.ex_date or first
        if not (first <= date <= first + _A_YEAR and calendar.is_business_day(date)):
            raise refusal(venue, Reason.BAD_EX_DATE, first=str(first))
        earliest = usual = calendar.sessions_after(date, venue.rulebook.clearing.settlement.cash.count)
        if benefit in IN_CASH:
            close = venue.listings[instrument.symbol].quote.close
            most = to_decimal((close - instrument.tick) // instrument.factor)
            require_between(venue, "amount", to_decimal(command.amount or 0), "0.0001", str(most))
            earliest, reason = calendar.next_business_day(date), Reason.CASH_DECLARED
        elif benefit is Benefit.SUBSCRIPTION:
            require_between(venue, "ratio", command.ratio, "0.0001", "100")
            require(checks.check_price(venue.listings[instrument.symbol], command.price or 0))
            self._subscriptions.require_codes(
                instrument, [each.symbol for each in self.declared if each.benefit is benefit]
            )
            earliest = calendar.sessions_after(date, self._rules.rights_end_sessions.count)
            usual = max(earliest, calendar.sessions_after(date, self._rules.subscription_sessions.count))
            reason = Reason.RIGHTS_DECLARED
        else:
            require_between(venue, "ratio", command.ratio, "0.0001", "1000")
            reason = Reason.SHARES_DECLARED
        if not earliest <= (until := command.until or usual) <= date + _A_YEAR:
            raise refusal(venue, Reason.BAD_PERIOD, first=str(earliest))
        until = calendar.on_or_after(until)
        dated = replace(command, symbol=instrument.symbol, ex_date=date, until=until)
        self._require_no_overlap(dated)
        self.declared.append(dated)
        ratio = (command.ratio or 0) + (benefit is Benefit.BONUS)
        why = venue.rulebook.why(
            reason, benefit=benefit.value, symbol=instrument.symbol, amount=command.amount or 0,
            ratio=round(ratio * SCALE), price=command.price or 0, date=str(date), until=str(until),
        )  # fmt: skip
        venue.kernel.notify("", instrument.symbol, why)

    def _require_no_overlap(self, new: Declare) -> None:
        """Refuses a repeated bonus or split, and one that falls during a subscription.

        Rights, receipts and their price are in the shares of the day that the subscription began.
        """
        venue, symbol, subscriptions = self._venue, new.symbol, self._subscriptions
        earlier = [each for each in self.declared if each.symbol == symbol]
        is_repeated = any((each.benefit, each.ex_date) == (new.benefit, new.ex_date) for each in earlier)
        if new.benefit in IN_SHARES and is_repeated:
            raise refusal(
                venue,
                Reason.ALREADY_DECLARED,
                benefit=new.benefit.value,
                symbol=symbol,
                date=str(new.ex_date),
            )
        coming = [*earlier, new]
        spans = [(venue.date, each.approved) for each in subscriptions.offerings if each.stock == symbol]
        spans += [
            (each.ex_date, subscriptions.approval_after(each.until))
            for each in coming
            if each.benefit is Benefit.SUBSCRIPTION and each.ex_date and each.until
        ]
        resizings = [each.ex_date for each in coming if each.benefit in IN_SHARES and each.ex_date]
        for start, approved in spans:
            if any(start <= date < approved for date in resizings):
                raise refusal(venue, Reason.OVERLAPS_SUBSCRIPTION, symbol=symbol, date=str(approved))
