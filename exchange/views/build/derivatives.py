"""Builds the views of options, combinations, futures and forwards."""

import math
from typing import Any

from exchange.core.instruments import Instrument, Leg
from exchange.core.units import CENT, Price, divide
from exchange.products.combinations.templates import legs_of
from exchange.products.forwards import books as forward_books
from exchange.products.forwards.contracts import forward_price
from exchange.products.futures.underlyings import terms_of
from exchange.products.options.analytics import analyse
from exchange.products.options.pricing import Floats, Terms
from exchange.venue.trading.checks import check_phase
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.refusals import RefusalError
from exchange.views import derivatives as views
from exchange.views.build.events import visible_forward
from exchange.views.build.market import quote_fields
from exchange.views.build.sight import Sight, builds
from exchange.views.market import QuoteView

_MOST_DAYS = 9999  # A longer term would overflow the compounding of its rate.


def _figures(values: Floats) -> views.Figures:
    return tuple(values.tolist())


def _model(underlying: str, symbols: tuple[str, ...], terms: Terms, volatilities: Floats) -> views.ModelView:
    return views.ModelView(
        underlying, symbols, _figures(terms.sign), _figures(terms.strike), _figures(terms.years),
        tuple(terms.on_tree.tolist()), terms.rate, _figures(volatilities),
        tuple(_figures(each) for each in (terms.dividends, terms.dividend_years) if each is not None),
    )  # fmt: skip


@builds
def models(sight: Sight, query: views.GetModels) -> tuple[views.ModelView, ...]:
    found = []
    for chain in sight.exchange.options.chains.values():
        if symbols := tuple(each for each in query.symbols if each in chain.places):
            terms, places = chain.terms(sight.exchange.now), [chain.places[each] for each in symbols]
            volatilities = chain.volatilities(chain.spot, terms)[places]
            found.append(_model(chain.symbol, symbols, terms.where(places), volatilities))
    return tuple(found)


@builds
def spot(sight: Sight, query: views.GetSpot) -> Price | None:
    chain = sight.exchange.options.chains.get(query.underlying)
    return sight.exchange.options.series.going_spot(chain) if chain else None


@builds
def underlyings(sight: Sight, query: views.GetUnderlyings) -> dict[str, views.UnderlyingView]:
    options = sight.exchange.options
    return {
        symbol: views.UnderlyingView(tuple(chain.expiries()), chain.spot, options.series.spot(chain))
        for symbol, chain in options.chains.items()
    }


@builds
def chain_view(sight: Sight, query: views.GetChain) -> views.ChainView | None:
    exchange = sight.exchange
    if (chain := exchange.options.chains.get(query.underlying)) is None or not chain.listings:
        return None
    found = analyse(chain, exchange.options.series.going_spot(chain), exchange.now)
    mandatory, greeks = exchange.programme.mandatory, found.greeks
    series = [
        views.SeriesView(
            each.instrument, each.book.bids.best, each.book.asks.best,
            each.quote.last if each.quote.trades else None, each.quote.quantity, each.centre,
            each.symbol in mandatory,
        )
        for each in chain.listings
    ]  # fmt: skip
    return views.ChainView(
        chain.symbol,
        chain.is_index,
        tuple(series),
        found.spot,
        _model(chain.symbol, tuple(chain.places), found.terms, found.surface),
        _figures(chain.smile(found.spot, found.terms)),
        _figures(found.implied),
        (_figures(greeks.delta), _figures(greeks.gamma), _figures(greeks.vega), _figures(greeks.theta)),
    )


@builds
def open_interest(sight: Sight, query: views.GetOpenInterest) -> dict[str, int]:
    """It is sorted, since the order of the accounts would tell whose the positions are."""
    listings = sight.exchange.listings
    return {
        symbol: held
        for symbol, held in sorted(sight.exchange.options.open_interest().items())
        if (each := listings.get(symbol)) and (each.instrument.option or each.instrument.future)
    }


@builds
def template(sight: Sight, query: views.GetTemplate) -> tuple[Leg, ...] | None:
    exchange, linear = sight.exchange, query.underlying
    if (chain := exchange.options.chains.get(linear)) is None:
        return None
    if chain.is_index:
        # The smallest contract of the front month is the one that has a market.
        curve = exchange.futures.curve(linear) if linear in exchange.futures.underlyings else []
        linear = min(curve[0], key=lambda each: each.instrument.in_money(1)).symbol if curve else ""
    return legs_of(query.template, chain, query.expiry, chain.spot, linear)


def _matching_lots(legs: list[Instrument]) -> list[int]:
    """Returns the least whole lots of each leg that gain the same from a rise of one point."""
    scale = math.lcm(*(each.factor for each in legs))
    points = [each.multiplier * scale // each.factor for each in legs]
    size = math.lcm(*(each.lot * point for each, point in zip(legs, points, strict=True)))
    return [size // point for point in points]


@builds
def combination(sight: Sight, query: views.GetCombination) -> views.CombinationView | None:
    exchange, divisor = sight.exchange, math.gcd(*(leg.ratio for leg in query.legs))
    books = [exchange.listings[leg.symbol] for leg in query.legs if leg.symbol in exchange.listings]
    families = {each.instrument.underlying or each.symbol for each in books}
    if not divisor or len(books) < len(query.legs) or len(families) > 1:
        return None
    lowest, why_not = [Leg(leg.symbol, leg.ratio // divisor) for leg in query.legs], None
    try:
        exchange.combinations.drafted(lowest)
    except RefusalError as error:
        why_not = error.why
    listed, lots = exchange.combinations.find(lowest), _matching_lots([each.instrument for each in books])
    held = [(book, leg.ratio * lot) for book, leg, lot in zip(books, query.legs, lots, strict=True)]
    return views.CombinationView(
        tuple(map(float, exchange.combinations.valuation.fair_values(books))),
        sum(exchange.margin.of(held).values()),
        why_not,
        listed.symbol if listed else "",
        tuple(quantity for _, quantity in held),
        tuple((book.book.asks if quantity > 0 else book.book.bids).best for book, quantity in held),
        next(filter(None, map(check_phase, books)), None),
    )


@builds
def futures(sight: Sight, query: views.GetFutures) -> views.CurveView | None:
    market, underlying = sight.exchange.futures, query.underlying
    if underlying not in market.underlyings:
        return None
    level = market.spot(underlying)

    def future(book: Listing) -> views.FutureView:
        by_carry = divide(int(level * market.carry(terms_of(book))), 1, book.instrument.tick)
        fields: tuple[Any, ...] = (
            *quote_fields(sight, book),
            terms_of(book).expiry,
            by_carry,
            book.day_state.settlement or book.instrument.close,
        )
        return views.FutureView(*fields)

    return views.CurveView(level, tuple(tuple(map(future, books)) for books in market.curve(underlying)))


@builds
def rollovers(sight: Sight, query: views.GetRollovers) -> views.RolloversView:
    found = sight.exchange.futures.rollovers
    books = tuple(QuoteView(*quote_fields(sight, each)) for each in found.books)
    return views.RolloversView(books, found.start if books else 0)


def _forward_rate(sight: Sight, book: Listing) -> views.ForwardRateView:
    forwards, terms, instrument = sight.exchange.forwards, forward_books.terms_of(book), book.instrument
    cash = forwards.books.financed.get(book.symbol) or sight.exchange.listings[terms.underlying].quote.last
    rate, figures = book.book.asks.best or QuoteView(*quote_fields(sight, book)).price, None
    if dealt := forwards.contracts.rates.get(f"{instrument.asset}{terms.days}"):
        total = sum(value for _, value in dealt)
        mean = divide(sum(each * value for each, value in dealt), max(1, total), CENT)
        figures = (min(dealt)[0], mean, max(dealt)[0])
    fields: tuple[Any, ...] = (
        *quote_fields(sight, book),
        terms.days,
        forward_price(cash, rate, instrument.lot),
        figures,
    )
    return views.ForwardRateView(*fields)


@builds
def forward_rates(sight: Sight, query: views.GetForwardRates) -> tuple[views.ForwardRateView, ...]:
    rates = (_forward_rate(sight, each) for each in sight.exchange.forwards.books.books.values())
    return tuple(sorted(rates, key=lambda each: (each.instrument.asset, each.days)))


@builds
def usual_forward(sight: Sight, query: views.GetUsualForward) -> views.ForwardTermsView | None:
    if (stock := sight.exchange.listings.get(query.stock)) is None or not 0 < query.days <= _MOST_DAYS:
        return None
    rate = divide(round(sight.exchange.forwards.books.usual_rate(query.kind, query.days)), 1, CENT)
    return views.ForwardTermsView(max(CENT, rate), stock.book.bids.best or stock.quote.last)


@builds
def own_forwards(sight: Sight, query: views.GetForwards) -> views.ForwardsView:
    forwards, name = sight.exchange.forwards, query.account
    contracts = (each for each in forwards.contracts.open.values() if name in (each.buyer, each.seller))
    return views.ForwardsView(
        tuple(each for each in forwards.statements.waiting if each.account == name),
        tuple(visible_forward(sight, each) for each in contracts),
    )
