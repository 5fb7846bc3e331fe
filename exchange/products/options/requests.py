"""Lists new series on request, for the next session (10.10) or for this one (10.11)."""

from msgspec.structs import replace

from exchange.core.clock import MINUTE, Time, add_months
from exchange.core.commands import RequestSeries
from exchange.core.instruments import Correction, OptionTerms
from exchange.core.reasons import Reason
from exchange.core.rulings import AuthoriseOptions
from exchange.core.stored import Stored
from exchange.core.terms import AuctionKind, Indexer
from exchange.core.units import MAX_PRICE
from exchange.products.options.chain import terms_of
from exchange.products.options.corrections import corrected_strike
from exchange.products.options.expiries import expiries_from
from exchange.products.options.series import Series, SeriesBook, option_class
from exchange.rules.cited import Cited
from exchange.venue.official.requests import stock as listed_stock
from exchange.venue.trading.auction import Cause
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.venue import Venue

_MOST_PERCENT = 500
_MOST_MONTHS = 120


class Promised(Stored):
    series: Series
    opens: Time | None  # `None` for the next session


def _facts(series: Series) -> dict[str, int | str]:
    return {"symbol": series.symbol, "strike": series.terms.strike, "expiry": str(series.terms.expiry)}


class Requests:
    def __init__(
        self, book: SeriesBook, venue: Venue, promised: list[Promised], leave: dict[str, int]
    ) -> None:
        self._leave = leave
        self._book = book
        self._venue = venue
        self.promised = promised

    def authorise(self, command: AuthoriseOptions) -> None:
        """Lets series be requested on a security that 10.9.1 leaves out, or for longer than usual (10.10)."""
        venue, symbol = self._venue, command.symbol
        if symbol not in self._book.chains:
            symbol = listed_stock(venue, symbol).symbol
        if command.months is not None:
            require(venue.rulebook.check_range("months", command.months, 1, _MOST_MONTHS))
        if (chain := self._book.chains.get(symbol) or self._book.admit(symbol)) is None:
            raise refusal(venue, Reason.NO_OPTIONS_ON, symbol=symbol)
        self._leave[symbol] = months = max(command.months or 0, chain.kind.longest_months.count)
        why = venue.rulebook.why(Reason.OPTIONS_AUTHORISED, symbol=symbol, months=months)
        venue.kernel.notify("", symbol, why)

    def request(self, command: RequestSeries) -> None:
        kernel, rules = self._venue.kernel, self._venue.rulebook
        terms = self._terms(command)
        series = Series(self._book.code(terms, self._book.taken_codes()), terms)
        if not command.today:
            self.promised.append(Promised(series, None))
            kernel.notify("", series.symbol, rules.why(Reason.SERIES_APPROVED, **_facts(series)))
            return
        rule = rules.options.same_day
        self.promised.append(Promised(series, kernel.now + rule.announcements * rule.minutes_apart * MINUTE))
        self.announce(series.symbol)

    def announce(self, symbol: str) -> None:
        """Announces a same-day series and sets the next announcement, or lists it once its time has come."""
        kernel, rules = self._venue.kernel, self._venue.rulebook
        promised = next(each for each in self.promised if each.series.symbol == symbol)
        rule, opens = rules.options.same_day, promised.opens or 0
        if kernel.now >= opens:
            self.promised.remove(promised)
            why = rules.why(Reason.FIRST_TRADE, rule, minutes=rule.auction_minutes)
            for listing in self._book.open([promised.series]):
                listing.auction_next_trade(Cause(AuctionKind.FIRST_TRADE, rule.auction_minutes, why))
            return
        why = rules.why(Reason.SERIES_ANNOUNCED, rule, **_facts(promised.series), opens=opens)
        kernel.notify("", symbol, why)
        kernel.set_timer(kernel.now + rule.minutes_apart * MINUTE, Task.ANNOUNCE_SERIES, symbol)

    def take_for_today(self) -> list[Series]:
        due, self.promised = self.promised, []
        return [each.series for each in due]

    def _terms(self, command: RequestSeries) -> OptionTerms:
        venue, rules = self._venue, self._venue.rulebook
        chain, stock = self._book.chains.get(command.underlying), venue.listings.get(command.underlying)
        is_excluded = stock is not None and option_class(rules, stock.instrument) is None
        if chain is None or (is_excluded and chain.symbol not in self._leave):
            raise refusal(venue, Reason.NO_OPTIONS_ON, symbol=command.underlying)
        self._require_timing(command)
        opens = venue.date if command.today else venue.calendar.next_business_day(venue.date)
        longest: Cited = chain.kind.longest_months
        months = max(chain.kind.longest_months.count, self._leave.get(chain.symbol, 0))
        if command.today and (same_day_months := rules.options.same_day.longest_months):
            longest, months = rules.options.same_day, same_day_months
        month = command.expiry.replace(day=1)
        if month > add_months(venue.date, months):
            raise refusal(venue, Reason.EXPIRY_TOO_FAR, longest, months=months, expiry=str(command.expiry))
        expiry = next(expiries_from(max(opens, month), chain.kind, venue.calendar))
        if expiry.replace(day=1) != month:
            raise refusal(venue, Reason.NO_EXPIRY_IN_MONTH, symbol=chain.symbol, expiry=str(expiry))

        terms = self._book.usual_terms(chain, command.right, command.strike, expiry)
        terms = replace(terms, style=command.style or terms.style)
        if command.indexer is not None:
            if (
                chain.is_index
                or not 0 <= (command.percent or 0) <= _MOST_PERCENT
                or (command.indexer is Indexer.DOLLAR and not self._book.rates.ptax)
            ):
                raise refusal(venue, Reason.INDEXER_NOT_ALLOWED)
            correction = Correction(command.indexer, command.strike, opens, command.percent)
            strike = corrected_strike(correction, opens, self._book.rates, venue.calendar)
            terms = replace(terms, strike=strike, correction=correction)
        step = self._book.step(chain)
        if not 0 < command.strike <= MAX_PRICE or (command.indexer is None and command.strike % step):
            steps = rules.options.strike_steps[chain.kind.steps]
            raise refusal(
                venue,
                Reason.STRIKE_OFF_INTERVAL,
                steps,
                symbol=chain.symbol,
                step=step,
                strike=command.strike,
            )
        known = [
            *(Series(each.symbol, terms_of(each)) for each in chain.listings),
            *(each.series for each in self.promised),
        ]
        if twin := next((each for each in known if replace(each.terms, volatility=None) == terms), None):
            raise refusal(venue, Reason.SERIES_EXISTS, symbol=twin.symbol)
        return terms

    def _require_timing(self, command: RequestSeries) -> None:
        venue, rule = self._venue, self._venue.rulebook.options.same_day
        closes = venue.timetable.regular_end() - rule.minutes_before_close * MINUTE
        if command.today and venue.kernel.now > closes:
            raise refusal(venue, Reason.TOO_LATE_FOR_TODAY, rule, closes=closes)
        if command.today and not command.grounds.strip():
            raise refusal(venue, Reason.GROUNDS_MISSING, rule)
