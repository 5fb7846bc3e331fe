"""Builds a scenario's stocks from a day of a COTAHIST file, and the days that follow it."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import takewhile

from msgspec.structs import replace

from exchange.core.bars import DAYS_KEPT, Bars
from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import IBOVESPA, INDEX_FUND
from exchange.core.language import tr
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Money, to_decimal
from exchange.importers.cotahist import CALLS, CASH_MARKET, PUTS, Block, Cotahist, Quotation
from exchange.importers.portfolio import Portfolio
from exchange.simulation.history.daily_bars import DailyBars
from exchange.simulation.history.real_sessions import (
    SESSIONS_IN_AVERAGE,
    first_session,
    later_sessions,
    sessions_to_keep,
    with_later_days,
)
from exchange.simulation.scenario.scenario import MAX_STOCKS, MOST_UNLISTED, YEARS, RealDay, Scenario, Stock

Day = dict[str, Quotation]

_BY_VOLUME, _BY_OTHER_MEASURES = 20, 10
_PROXY_MEMBERS = 60  # about as many as the Ibovespa has
_FAIR_SAMPLE = Decimal("0.4")  # of an index's weight
_PROXY_LEVEL = Decimal(100_000)
_POINTS_PER_REAL = 1000  # the index fund's share is priced near a thousandth of the index
_SHARE_CLASSES = ("ON", "PN", "UNT")
_SHARE_BDI = ("02", "06", "07", "08")  # round lots, companies in recovery included
_FUND_BDI = "14"
_STALE_PORTFOLIO = dt.timedelta(days=125)  # a portfolio lasts four months
_OPTION_DAYS = 20  # held while the day to play is unknown; an earlier one takes a second reading
_MOST_ROWS_A_DAY = 100_000


class _Nearest:
    """Holds the rows of the `most` dates nearest the one played. `farthest` picks the date to drop."""

    def __init__(self, most: int, farthest: Callable[[Iterable[dt.date]], dt.date]) -> None:
        self.blocks: dict[dt.date, list[Block]] = {}
        self._counts: Counter[dt.date] = Counter()
        self._most = most
        self._farthest = farthest

    def add(self, date: dt.date, block: Block) -> None:
        self._counts[date] += len(block.lines)
        if self._counts[date] > _MOST_ROWS_A_DAY:
            cause = tr("{date:date} has more than {limit:count} rows", date=date, limit=_MOST_ROWS_A_DAY)
            raise InputError(cause, block.path)
        self.blocks.setdefault(date, []).append(block)
        if len(self.blocks) > self._most:
            del self.blocks[self._farthest(self.blocks)]

    def take(self, date: dt.date) -> Iterator[Quotation]:
        return (row for block in self.blocks.pop(date) for row in block.quotations())

    def tradable(self) -> dict[dt.date, Day]:
        days = ((date, filter(_is_tradable, self.take(date))) for date in list(self.blocks))
        return {date: day for date, rows in days if (day := {row.symbol: row for row in rows})}


class RealMarket:
    """The chosen day's cash and option rows, and the sessions around it."""

    def __init__(self, file: Cotahist, date: dt.date | None, count: int = 1) -> None:
        """Reads what `count` sessions need. Rows may come in any order, and only days in use are held."""
        self.path = file.path
        before = _Nearest(SESSIONS_IN_AVERAGE + (1 if date else count), min)
        after, options = _Nearest(sessions_to_keep(count), max), _Nearest(_OPTION_DAYS, min)
        dates: set[dt.date] = set()
        self._daily = DailyBars(DAYS_KEPT + count)
        for block in file.blocks_for(date):
            for each, rows in block.of_markets([CASH_MARKET]).by_date():
                dates.add(each)
                (before if date is None or each <= date else after).add(each, rows)
                if date is None or each < date:
                    self._daily.add(each, rows)
            for each, rows in block.of_markets([CALLS, PUTS]).by_date():
                if date in (None, each):
                    options.add(each, rows)
        days, later = before.tradable(), after.tradable()
        if not days and (date is None or not dates):
            raise InputError(tr("the file has no cash-market quotes"), file.path)
        self.date = date or first_session(days, count)
        if self.date not in days or self.date.year not in YEARS:
            cause = tr(
                "the file has no session on {date:date}; it runs from {first:date} to {last:date}",
                date=self.date,
                first=min(dates),
                last=max(dates),
            )
            raise InputError(cause, file.path)
        self.warnings = list(file.warnings)
        if date is None and len(dates) > 1 and count == 1:
            self.warnings.append(
                tr(
                    "The file has {count} sessions; this is its last, {date:date}.",
                    count=len(dates),
                    date=self.date,
                )
            )
        self.day = days.pop(self.date)
        if self.date in options.blocks:
            self.options = list(options.take(self.date))
        elif len(options.blocks) == _OPTION_DAYS:
            self.options = list(file.quotations([CALLS, PUTS], self.date))
        else:
            self.options = []
        earlier = sorted((each for each in days if each < self.date), reverse=True)
        self._earlier = [days[each] for each in earlier[:SESSIONS_IN_AVERAGE]]
        days |= later
        self._later = {each: days.get(each, {}) for each in later_sessions(self.date, days, count)}

    def scenario(self, base: Scenario, symbols: Sequence[str]) -> Scenario:
        """Returns `base` with this day's stocks, and a proxy for the index."""
        shares = sorted(
            filter(_is_share, self.day.values()), key=lambda row: (-self._usual_volume(row), row.symbol)
        )
        members = {row.symbol: max(self._usual_volume(row), 1) for row in shares[:_PROXY_MEMBERS]}
        stocks = tuple(self._stock(row, row.symbol in members) for row in self._chosen(symbols))
        fund = self.day.get(INDEX_FUND)
        level = self.previous_close(fund) * _POINTS_PER_REAL if fund else _PROXY_LEVEL
        # The file's own series take the place of the usual ones, unless a maker's contract needs those.
        index = replace(base.index, close=level, proxy=True, options=bool(base.makers), simulated_makers=0)
        listed = sum(members.get(stock.symbol, 0) for stock in stocks)
        index = replace(index, unlisted=_unlisted(Decimal(listed), sum(members.values())))
        return replace(base, date=self.date, source=self.path.name, stocks=stocks, index=index, series=())

    def daily_bars_of(self, factors: Mapping[str, int]) -> list[tuple[str, Bars]]:
        return self._daily.of(factors)

    def previous_close(self, row: Quotation) -> Decimal:
        before = self._history(row)
        return to_decimal(before[0].close if before else row.open)

    def index_level(self, portfolio: Portfolio) -> Decimal | None:
        """Computes the index's previous close from the portfolio's own quantities.

        The result is scaled up for members that the file lacks.
        """
        found = [
            (member, self.day[symbol]) for symbol, member in portfolio.members.items() if symbol in self.day
        ]
        covered = sum(member.weight for member, _ in found)
        if not portfolio.divisor or not covered:
            return None
        value = sum(member.quantity * self.previous_close(row) / row.factor for member, row in found)
        total = sum(member.weight for member in portfolio.members.values())
        return round(value / portfolio.divisor * total / covered, 2)

    def _ranked(self, measure: str) -> list[Quotation]:
        return sorted(self.day.values(), key=lambda row: (-getattr(row, measure), row.symbol))

    def _chosen(self, symbols: Sequence[str]) -> list[Quotation]:
        if len(symbols) > MAX_STOCKS:
            raise InputError(tr("a market has at most {limit:count} stocks", limit=MAX_STOCKS))
        for symbol in symbols:
            if symbol not in self.day:
                busiest = [row.symbol for row in self._ranked("volume")]
                hint = suggestion(symbol, busiest)
                cause = tr(
                    "{symbol} has no cash-market quote on {date:date}", symbol=quoted(symbol), date=self.date
                )
                raise InputError(f"{cause}; {hint}" if len(hint) < 100 else cause, self.path)
        if symbols:
            return [self.day[symbol] for symbol in dict.fromkeys(symbols)]
        # "Most traded" has three everyday meanings; the leaders by each are listed.
        leaders: set[str] = set()
        for measure, count in (
            ("volume", _BY_VOLUME),
            ("quantity", _BY_OTHER_MEASURES),
            ("trades", _BY_OTHER_MEASURES),
        ):
            eligible = [row.symbol for row in self._ranked(measure) if _is_share(row) or _is_etf(row)]
            leaders.update(eligible[:count])
        if not leaders:
            raise InputError(
                tr("no stock traded on {date:date}; name other securities with --symbols", date=self.date),
                self.path,
            )
        return [row for row in self._ranked("volume") if row.symbol in leaders]

    def _history(self, row: Quotation) -> list[Quotation]:
        """Returns a security's earlier days, latest first, leaving out any quoted with another factor."""
        rows = (day.get(row.symbol) for day in self._earlier)
        return [before for before in rows if before is not None and before.factor == row.factor]

    def _usual_volume(self, row: Quotation) -> Money:
        """Returns a security's average volume before this day, or this day's if the file has no earlier.

        Earlier days are preferred so that the day's own news does not decide the proxy's weights.
        """
        if not self._earlier:
            return row.volume
        return sum(before.volume for before in self._history(row)) // len(self._earlier)

    def _stock(self, row: Quotation, member: bool) -> Stock:
        history = self._history(row)
        average = (
            max(1, sum(before.quantity for before in history) // len(self._earlier)) if history else None
        )
        stock = Stock(
            symbol=row.symbol,
            close=self.previous_close(row),
            name=f"{row.name} {row.specification.partition(' ')[0]}",
            index_member=member,
            weight=to_decimal(max(self._usual_volume(row), 1)) if member else None,
            average_quantity=average,
            segment="etf" if _is_etf(row) else "cash",
            lot=row.factor if row.factor > 1 else None if _is_share(row) or _is_etf(row) else 1,
            factor=row.factor,
            close_is_open=not history,
            idle_sessions=len(list(takewhile(lambda day: row.symbol not in day, self._earlier))),
            day=_real_day(row),
        )
        rows = {date: day.get(row.symbol) for date, day in self._later.items()}
        return with_later_days(
            stock,
            {
                date: _real_day(each) if each and each.factor == row.factor else None
                for date, each in rows.items()
            },
        )


def _real_day(row: Quotation) -> RealDay:
    prices = (row.open, row.high, row.low, row.close)
    high, low = to_decimal(max(prices)), to_decimal(min(prices))
    return RealDay(to_decimal(row.open), high, low, to_decimal(row.close), row.quantity)


def _is_tradable(row: Quotation) -> bool:
    """Says whether a row can be listed: it has prices, and is not the index's settlement figure (IBOV11)."""
    prices = (row.open, row.high, row.low, row.close)
    sized = 0 < row.quantity <= MAX_QUANTITY and row.factor > 0
    return sized and min(prices) > 0 and max(prices) <= MAX_PRICE and not row.specification.startswith("IBO")


def _is_share(row: Quotation) -> bool:
    return row.specification.startswith(_SHARE_CLASSES) and (
        row.bdi in _SHARE_BDI or "UNT" in row.specification
    )


def _is_etf(row: Quotation) -> bool:
    return row.bdi == _FUND_BDI and row.specification.startswith("CI") and row.factor == 1


def _unlisted(listed: Decimal, whole: Decimal | int) -> Decimal:
    """Returns the percentage of the index that is not listed, and so stands still.

    A large sample stands for the whole index. A few stocks cannot, or one's crash would halt the market.
    """
    if not listed or listed >= whole * _FAIR_SAMPLE:
        return Decimal(0)
    return min(Decimal(MOST_UNLISTED), round(100 - 100 * listed / whole, 2))


def with_portfolio(
    scenario: Scenario, portfolio: Portfolio, level: Decimal | None
) -> tuple[Scenario, list[str]]:
    """Gives the index the portfolio's members and weights. Returns the scenario and notes for the user."""
    if portfolio.index not in ("", IBOVESPA):
        raise InputError(
            tr("this is the portfolio of {index}, not of the Ibovespa (IBOV)", index=quoted(portfolio.index))
        )
    if any(each.underlying == IBOVESPA for each in scenario.real_series):
        return scenario, [tr("The index follows bars, so the portfolio is not used.")]
    weights = {symbol: member.weight for symbol, member in portfolio.members.items() if member.weight}
    stocks = tuple(
        replace(stock, index_member=stock.symbol in weights, indices=None, weight=weights.get(stock.symbol))
        for stock in scenario.stocks
    )
    covered = sum(stock.weight or 0 for stock in stocks)
    if not covered:
        raise InputError(tr("none of the portfolio's members is listed in this market"))
    notes = [
        tr(
            "The index follows the listed stocks, which carry {share:percent} of the portfolio's weight.",
            share=int(covered * 10_000 / sum(weights.values())),
        )
    ]
    if portfolio.date and abs(portfolio.date - scenario.date) > _STALE_PORTFOLIO:
        notes.append(
            tr("The portfolio is dated {date:date}, so its weights are not this day's.", date=portfolio.date)
        )
    usable = level is not None and 0 < level <= to_decimal(MAX_PRICE)
    index = replace(scenario.index, close=level if usable else scenario.index.close, proxy=False)
    index = replace(index, unlisted=_unlisted(Decimal(covered), sum(weights.values())))
    return replace(scenario, stocks=stocks, index=index), notes
