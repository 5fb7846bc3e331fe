"""What the crowd knows of each security on one day: its value, its liquidity and its pace."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from exchange.core.clock import SECOND, at
from exchange.core.instruments import DOLLAR, IBOVESPA, INDEX_FUND, company_of
from exchange.core.units import Price, to_decimal
from exchange.engine import Exchange
from exchange.products.futures.underlyings import terms_of
from exchange.simulation.crowd.fair_value import (
    Basket,
    ExpiringValue,
    FairValue,
    Impact,
    OwnValue,
    Underlying,
)
from exchange.simulation.crowd.liquidity import Liquidity, daily_quantity, daily_trades
from exchange.simulation.crowd.parameters import BOOKS, FACTORS, FUTURES, IMPACT, RHYTHM, BookKind
from exchange.simulation.crowd.paths import Paths
from exchange.simulation.crowd.real_days import Path
from exchange.simulation.crowd.rhythm import Hours, Pace, Rhythm
from exchange.simulation.scenario.scenario import MARKET_VOLATILITY, RealDay, Scenario, Stock
from exchange.venue.trading.index import Index
from exchange.venue.trading.listing import Listing

_RIGHTS_TURNOVER = 20  # times less than their stock's
_FEWEST_STEPS, _MOST_STEPS = 6000, 120_000
_MOST_PRICES = 8_000_000  # in all the paths together, which is 64 MB
_STEPS_A_BAR, _TRADES_A_STEP = 20, 3
_FEWEST_FAR_TRADES = 60


class Valuation(Struct, frozen=True):
    value: FairValue
    liquidity: Liquidity
    pace: Pace
    day: RealDay | None = None
    day_scale: float = 1.0  # its prices over that day's, which may be another future's or the index's


class _RealCurve(Struct, frozen=True):
    """The real day that an underlying of futures follows."""

    day: RealDay
    books: list[Listing]  # of the maturity that shows it
    carry: float  # the day's prices over the underlying's
    is_traded: bool  # The day is a future's, and not the index's.


class Valuations:
    def __init__(
        self,
        scenario: Scenario,
        exchange: Exchange,
        impacts: Mapping[str, Impact],
        overnight: Mapping[str, float],
    ) -> None:
        """`overnight` gives the logarithm of each value over its closing price, as the last day ended."""
        self._scenario = scenario = _for_today(scenario, exchange)
        self._exchange, self._impacts, self._overnight = exchange, impacts, overnight
        self._rhythm = rhythm = Rhythm(exchange.venue, scenario.seed)
        has_bars = any(day.bars for day in scenario.real_days)
        steps = rhythm.steps(self._count_steps(), evenly=has_bars)
        self._times = steps.times
        window = exchange.venue.rulebook.extensions[0].window_seconds * SECOND
        chains = (each for each in exchange.options.chains.values() if each.conditions.opened != 1)
        levels = {company_of(each.symbol): each.conditions.opened for each in chains}
        self._paths = Paths(scenario, rhythm, steps, window, levels)
        self.own: dict[str, OwnValue] = {}
        self.underlyings: dict[str, Underlying] = {}
        self.books: dict[str, Valuation] = {}
        self._real: dict[str, _RealCurve] = {}
        self._value_stocks()
        self._value_rights()
        self._value_futures()

    def _count_steps(self) -> int:
        """A fine tick needs small steps, or a resting order would be passed by many ticks at once."""
        scenario, rhythm, futures = self._scenario, self._rhythm, self._exchange.futures
        counts = [(rhythm.end - rhythm.start) / SECOND / RHYTHM.step_seconds]
        for name, settings in scenario.cash_settled.items():
            front, usual = futures.curve(name)[0][-1].instrument, self._volatility_of(name)
            counts.append(rhythm.variance * (usual * front.close / front.tick / RHYTHM.step_ticks) ** 2)
            counts.append((settings.trades or 0) / _TRADES_A_STEP)
        for day in (day for day in scenario.real_days if day.bars):
            shortest = min(at(rhythm.date, bar.end) - at(rhythm.date, bar.start) for bar in day.bars)
            counts.append((rhythm.end - rhythm.start) / max(SECOND, shortest) * _STEPS_A_BAR)
        most = max(_FEWEST_STEPS, min(_MOST_STEPS, _MOST_PRICES // max(1, len(scenario.stocks))))
        return min(most, round(max(counts)))

    def _volatility_of(self, name: str) -> float:
        """Returns about how far an underlying of futures moves in a day."""
        given = self._scenario.cash_settled[name].volatility
        if name == DOLLAR:
            return float(given) / 100 if given else FACTORS.dollar_volatility
        weights = self._exchange.venue.indices[name].terms.weights.values()
        # An index of a few stocks moves with their own news too.
        crowding = float(sum(each**2 for each in weights) / sum(weights) ** 2) if weights else 0
        return (float(given) / 100 if given else MARKET_VOLATILITY) * math.sqrt(1 + 2 * crowding)

    def _last_night(self, symbol: str) -> float:
        listing = self._exchange.listings.get(symbol)
        close = listing.instrument.close if listing else self._exchange.futures.previous_spot(symbol)
        return close * math.exp(self._overnight.get(symbol, 0))

    def _follow(self, symbol: str, path: Path) -> OwnValue:
        value = OwnValue(path, self._times, self._impacts.get(symbol) or Impact())
        self.own[symbol] = self.underlyings[symbol] = value
        return value

    def _follow_cash_settled(self, name: str, free: Path) -> OwnValue:
        """Follows the index or the dollar along its real day, or else along the `free` path."""
        exchange, curve = self._exchange, self._exchange.futures.curve(name)
        symbol, day = self._scenario.followed(name) or ("", None)
        if day and symbol == name:
            self._real[name] = _RealCurve(day, curve[0], 1.0, is_traded=False)
            return self._follow(name, self._paths.of_real_index(name, day))
        listing = exchange.listings.get(exchange.code_of(symbol))
        if not (day and listing and (books := next((each for each in curve if listing in each), None))):
            return self._follow(name, free)
        carry = float(exchange.futures.carry(terms_of(listing)))
        self._real[name] = _RealCurve(day, books, carry, is_traded=True)
        return self._follow(name, self._paths.of_future(name, day, Hours.of(listing.timetable), free, carry))

    def _value_stocks(self) -> None:
        """Funds come last, since they follow the portfolios that the stocks make up."""
        venue, rhythm = self._exchange.venue, self._rhythm
        stocks = sorted(
            self._scenario.stocks, key=lambda each: (company_of(each.symbol), -daily_quantity(each))
        )
        funds = [
            each
            for each in stocks
            if each.symbol in venue.baskets or (each.symbol == INDEX_FUND and each.day)
        ]
        for stock in stocks:
            if stock not in funds:
                self._value_stock(stock)
        for symbol, index in venue.portfolios.items():
            self.underlyings[symbol] = self._value_portfolio(symbol, index)
        for fund in funds:
            if fund.symbol in venue.baskets:
                pace = rhythm.stock_pace(rhythm.own_swings(fund.symbol))
                self._add_stock(fund, FairValue(self.underlyings[fund.symbol]), pace)
            else:
                self._value_stock(fund, self.underlyings.get(IBOVESPA))

    def _value_stock(self, stock: Stock, like: Underlying | None = None) -> None:
        rhythm, guide = self._rhythm, np.frombuffer(like.path) if like and like.step else None
        swings = rhythm.own_swings(company_of(stock.symbol))
        value = self._follow(
            stock.symbol, self._paths.of(stock, self._last_night(stock.symbol), swings, guide)
        )
        pace = (stock.day and rhythm.bars_pace(stock.day.bars, rhythm.hours)) or rhythm.stock_pace(swings)
        self._add_stock(stock, FairValue(value), pace, stock.day)

    def _value_portfolio(self, symbol: str, index: Index) -> Underlying:
        if not index.members and symbol in self._scenario.cash_settled:
            return self._follow_cash_settled(symbol, self._paths.of_index(self._last_night(symbol)))
        fixed, holdings = index.holdings()
        fixed += sum(
            each * member.instrument.close for member, each in holdings if member.symbol not in self.own
        )
        members = [(self.own[member.symbol], each) for member, each in holdings if member.symbol in self.own]
        return Basket(members, fixed, self._times)

    def _add_stock(self, stock: Stock, value: FairValue, pace: Pace, day: RealDay | None = None) -> None:
        busy = 1.0 if stock.day and stock.day.quantity else self._rhythm.busyness(company_of(stock.symbol))
        trades, listings = daily_trades(stock) * math.sqrt(busy), self._exchange.listings
        main = listings[stock.symbol]
        self._add(main, value, pace, BOOKS.stock, trades, daily_quantity(stock) * busy, day=day)
        if (odd_lots := listings.get(main.instrument.odd_lots().symbol)) is not None:
            trades *= BOOKS.odd_lot.trades
            lot = main.instrument.lot
            self._add(odd_lots, value, pace, BOOKS.odd_lot, trades, trades * lot / 4, depth=lot, day=day)

    def _value_rights(self) -> None:
        exchange, stocks = self._exchange, {stock.symbol: stock for stock in self._scenario.stocks}
        for offering in exchange.office.subscriptions.offerings:
            for symbol, still_to_pay in ((offering.right, offering.price), (offering.receipt, 0)):
                if (listing := exchange.listings.get(symbol)) is not None and offering.stock in stocks:
                    average = max(1000, (stocks[offering.stock].average_quantity or 0) // _RIGHTS_TURNOVER)
                    right = Stock(symbol, to_decimal(listing.instrument.close), average_quantity=average)
                    value = FairValue(self.underlyings[offering.stock], offset=-still_to_pay)
                    self._add_stock(right, value, self.books[offering.stock].pace)

    def _value_futures(self) -> None:
        futures, rhythm, date = self._exchange.futures, self._rhythm, self._exchange.venue.date
        if DOLLAR in self._scenario.cash_settled:
            start, fixing = self._last_night(DOLLAR), futures.known_fixing(DOLLAR)
            self._follow_cash_settled(
                DOLLAR, self._paths.of_dollar(start, self._volatility_of(DOLLAR), fixing)
            )
        for name in (name for name in futures.underlyings if name in self._scenario.futures):
            curve, real = futures.curve(name), self._real.get(name)
            busy = 1.0 if real else rhythm.busyness(name)
            if (settings := self._scenario.cash_settled.get(name)) is None:
                trades, pace, fronts = self.books[name].liquidity.trades, self.books[name].pace, 0
            else:
                trades = settings.trades or (
                    FUTURES.dollar_trades if name == DOLLAR else FUTURES.index_trades
                )
                pace = rhythm.futures_pace(curve[0][0].timetable)
                # On a contract's last day the next one is already as busy.
                fronts = 1 + (curve[0][0].instrument.last_day == date)
            if real is not None:
                # The maturity with real prices is the busy one, however far it is.
                curve = sorted(curve, key=lambda books: books is not real.books)
                pace = rhythm.bars_pace(real.day.bars, Hours.of(real.books[0].timetable)) or pace
            for listing, kind in _kinds(curve, fronts):
                count, lot = (
                    max(_FEWEST_FAR_TRADES, trades * kind.trades * busy**0.25),
                    listing.instrument.lot,
                )
                is_mini = kind is BOOKS.mini
                size = lot * (FUTURES.size if is_mini else 2.5) * busy**0.75
                depth = lot * (FUTURES.depth if is_mini else 20)
                value, quantity = self._value_future(listing), count * size
                if real is None or listing not in real.books:
                    self._add(listing, value, pace, kind, count, quantity, depth)
                    continue
                quantity = min(quantity, real.day.quantity or quantity) if real.is_traded else quantity
                self._add(
                    listing, value, pace, kind, count, quantity, depth, real.day, value.scale / real.carry
                )

    def _value_future(self, listing: Listing) -> FairValue:
        futures, terms = self._exchange.futures, listing.instrument.future
        assert terms is not None
        underlying, carry = self.underlyings[terms.underlying], float(futures.carry(terms))
        if listing.instrument.last_day == self._exchange.venue.date:
            return ExpiringValue(underlying, carry, partial(futures.fixed_part, terms))
        return FairValue(underlying, carry)

    def _add(
        self, listing: Listing, value: FairValue, pace: Pace, kind: BookKind, trades: float, quantity: float,
        depth: float | None = None, day: RealDay | None = None, day_scale: float = 1.0,
    ) -> None:  # fmt: skip
        """The first book on an underlying is its main one, whose depth says how far a trade moves it."""
        underlying, instrument = value.underlying, listing.instrument
        price = underlying.path[0] * value.scale
        exposure = instrument.in_money(price * price)
        liquidity = Liquidity.of(
            kind, instrument, trades, quantity, underlying.step * value.scale, len(self._times), depth,
            underlying.softness * exposure,
        )  # fmt: skip
        if not underlying.softness:
            underlying.softness = IMPACT.share * liquidity.spacing / liquidity.depth / exposure
        self.books[listing.symbol] = Valuation(value, liquidity, pace, day, day_scale)

    def closing_price(self, symbol: str) -> Price:
        listing = self._exchange.listings.get(symbol)
        return listing.quote.close if listing else self._exchange.futures.spot(symbol)

    def overnight(self) -> dict[str, float]:
        """Returns how far each value is from its close, without what is about to fade.

        The next day starts from there, or what the futures did after the stocks closed would be undone.
        """
        return {
            symbol: math.log(value.at(self._exchange.now) / self.closing_price(symbol)) - value.impact.fading
            for symbol, value in self.own.items()
        }


def _kinds(curve: list[list[Listing]], fronts: int) -> Iterator[tuple[Listing, BookKind]]:
    for place, books in enumerate(curve):
        for listing in reversed(books):
            yield (
                listing,
                BOOKS.far if place >= fronts else BOOKS.mini if listing is books[-1] else BOOKS.full,
            )


def _for_today(scenario: Scenario, exchange: Exchange) -> Scenario:
    """A later day starts from the last one's closes, and follows its real prices if there are any."""
    if exchange.venue.date == scenario.date:
        return scenario
    stocks = []
    for stock in scenario.stocks:
        instrument = exchange.listings[stock.symbol].instrument
        average = instrument.measures.usual or (stock.day and stock.day.quantity)
        stocks.append(
            replace(
                stock,
                close=to_decimal(instrument.close),
                average_quantity=average,
                shares=instrument.shares,
                day=stock.later_days.get(exchange.venue.date),
            )
        )
    return replace(scenario, date=exchange.venue.date, stocks=tuple(stocks))
