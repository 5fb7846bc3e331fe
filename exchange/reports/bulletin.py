"""Builds the Daily Information Bulletin, or BDI (28), with the after-market apart (6.1.12, 28.2)."""

from collections.abc import Iterable, Iterator
from typing import Any

from exchange.core.language import date_text, tr
from exchange.core.units import CENT, Money, Price, divide, to_units, variation
from exchange.reports.rows import Document, Rows
from exchange.reports.stored_day import FORWARD_RATES, MARKETS, PACKAGES, StoredDay, section, stored_why
from exchange.simulation.scenario.scenario import Scenario
from exchange.simulation.setup import Setup
from exchange.text.wording import explain, new_parties_text
from exchange.venue.trading.quote import Quote

_MOVERS = 5
_PRICES = "open low high average_price close move trades quantity volume"


def _quotes(day: StoredDay) -> dict[str, tuple[Any, ...]]:
    """Returns each book's figures for the day, in the order of `_PRICES`."""
    query = (
        "SELECT symbol, previous_close, open, low, high, close, trades, quantity, volume"
        " FROM quotes WHERE date = :date"
    )
    return {
        symbol: (
            first,
            low,
            high,
            _average(day, symbol, volume, quantity),
            close,
            variation(close, previous),
            trades,
            quantity,
            volume,
        )
        for symbol, previous, first, low, high, close, trades, quantity, volume in sorted(day.rows(query))
        if day.listed[symbol].market not in PACKAGES
    }


def _average(day: StoredDay, symbol: str, volume: Money, quantity: int) -> Price:
    listed = day.listed[symbol]
    return divide(volume * listed.factor, quantity * listed.multiplier, CENT)


def _after_market(day: StoredDay, quotes: dict[str, tuple[Any, ...]]) -> dict[str, tuple[Any, ...]]:
    """Returns each book's figures for the after-market. The change is measured from the regular close."""
    books: dict[str, Quote] = {}
    for symbol, price, quantity in day.rows(
        "SELECT symbol, price, quantity FROM trades WHERE time BETWEEN :start AND :end AND phase = "
        "'after-market' AND origin IS NULL ORDER BY id"
    ):
        books.setdefault(symbol, Quote(price, price)).record(
            price, quantity, day.listed[symbol].value(price, quantity)
        )
    figures = {}
    for symbol, each in sorted(books.items()):
        regular = quotes.get(day.listed[symbol].asset)
        average = _average(day, symbol, each.volume, each.quantity)
        move = regular and variation(each.close, regular[4])
        figures[symbol] = (
            each.open,
            each.low,
            each.high,
            average,
            each.close,
            move,
            each.trades,
            each.quantity,
            each.volume,
        )
    return figures


def _indices(day: StoredDay, scenario: Scenario) -> Iterator[tuple[object, ...]]:
    for symbol, settings in scenario.indices.items():
        query = "SELECT level FROM index_levels WHERE symbol = :symbol AND time "
        levels = [
            level for (level,) in day.rows(query + "BETWEEN :start AND :end ORDER BY time", symbol=symbol)
        ]
        before = day.rows(query + "< :start ORDER BY time DESC LIMIT 1", symbol=symbol)
        previous = before[0][0] if before else to_units(settings.close)
        if levels:
            yield (
                symbol,
                previous,
                levels[0],
                min(levels),
                max(levels),
                levels[-1],
                variation(levels[-1], previous),
            )


def _totals(figures: Iterable[tuple[Any, ...]]) -> list[int]:
    return [sum(column) for column in zip(*(each[-3:] for each in figures), strict=True)]


def _announcements(day: StoredDay) -> list[tuple[Any, ...]]:
    today = "time BETWEEN :start AND :end"
    notices = day.rows(f"SELECT time, symbol, why FROM notices WHERE account = '' AND {today} ORDER BY row")
    explained = [(time, symbol, explain(stored_why(why))) for time, symbol, why in notices]
    return sorted(
        [*explained, *day.rows(f"SELECT time, symbol, text FROM news WHERE {today}")], key=lambda row: row[0]
    )


def bulletin(day: StoredDay, setup: Setup) -> Document:
    quotes, listed = _quotes(day), day.listed
    late = _after_market(day, quotes)
    markets = {
        market: {symbol: each for symbol, each in quotes.items() if listed[symbol].market == market}
        for market in MARKETS
    }
    summary = [(tr(MARKETS[market]), *_totals(books.values())) for market, books in markets.items() if books]
    for label, figures in (
        (tr("Regular session"), [*quotes.values()]),
        (tr("After-market"), [*late.values()]),
        (tr("Total"), [*quotes.values(), *late.values()]),
    ):
        summary += [(label, *_totals(figures))] if figures else []
    movers = sorted(
        ((each[5], symbol, each[4]) for symbol, each in markets["round-lot"].items()), reverse=True
    )
    extremes = [row for place, row in enumerate(movers) if place < _MOVERS or place >= len(movers) - _MOVERS]
    sections = [
        section(
            "indices",
            tr("Indices"),
            "symbol previous_close open low high close move",
            _indices(day, setup.scenario),
        ),
        section("summary", tr("Summary by market"), "market trades quantity volume", summary),
        section(
            "movers",
            tr("Largest rises and falls"),
            "symbol name close move",
            ((symbol, listed[symbol].name, close, move) for move, symbol, close in extremes),
        ),
    ]
    tables = markets | {"after-market": late}
    for market, books in sorted(tables.items(), key=lambda table: table[0] in ("call", "put")):
        title = tr(MARKETS[market]) if market in MARKETS else tr("After-market")
        if market == "future":
            sections.append(_futures(day, books))
        elif market in ("call", "put"):
            held = {
                symbol: (None,) * 9
                for symbol, each in listed.items()
                if each.market == market and each.open_interest
            }
            series = sorted(
                (held | books).items(),
                key=lambda row: (listed[row[0]].name, listed[row[0]].expiry, listed[row[0]].strike),
            )
            rows = (
                (
                    symbol,
                    listed[symbol].name,
                    listed[symbol].expiry,
                    listed[symbol].strike,
                    *each,
                    listed[symbol].open_interest,
                )
                for symbol, each in series
            )
            sections.append(
                section(market, title, f"symbol name expiry strike {_PRICES} open_interest", rows)
            )
        else:
            sections.append(
                section(
                    market,
                    title,
                    f"symbol name {_PRICES}",
                    ((symbol, listed[symbol].name, *each) for symbol, each in books.items()),
                )
            )
    sections += [*_packages(day), *_events(day)]
    facts = [(tr("Trading date"), date_text(day.date)), (tr("Rulebook"), setup.rulebook.name)]
    notes = [
        tr(
            "ED, EJ, EB and ES mark a security that trades EX dividend, interest, bonus or split, and "
            "subscription."
        )
    ]
    return Document(
        tr("Daily Information Bulletin (BDI)"), facts, [each for each in sections if each.values], notes
    )


def _futures(day: StoredDay, traded: dict[str, tuple[Any, ...]]) -> Rows:
    """Returns the section on futures, with their open interest (28.2)."""
    query = (
        "SELECT symbol, settlement, open_interest FROM settlement_prices WHERE time BETWEEN :start AND :end"
    )
    settled = {symbol: figures for symbol, *figures in day.rows(query)}
    rows = (
        (
            symbol,
            day.listed[symbol].expiry,
            *traded.get(symbol, (None,) * 9),
            *settled.get(symbol, (None, None)),
        )
        for symbol in sorted(traded | settled, key=lambda symbol: (symbol[:3], day.listed[symbol].expiry))
    )
    return section("future", tr(MARKETS["future"]), f"symbol expiry {_PRICES} settlement open_interest", rows)


def _packages(day: StoredDay) -> Iterator[Rows]:
    """Yields the sections on forward rates (9.9.1), rollovers, strategies and boxes.

    Strategies are shown apart from their legs' books (10.6), and so are boxes (28.2).
    """
    rates = day.rows(
        f"SELECT {FORWARD_RATES} FROM forward_rates WHERE time BETWEEN :start AND :end GROUP BY 1, 2 ORDER "
        "BY 1, 2"
    )
    yield section(
        "forward-rates",
        tr("Forward rates"),
        "symbol days contracts quantity value low_rate average_rate high_rate",
        rates,
    )
    quotes = day.rows(
        "SELECT symbol, open, low, high, close, trades, quantity FROM quotes WHERE date = :date ORDER BY 1"
    )
    for market in ("rollover", "strategy", "box"):
        rows = (
            (symbol, day.listed[symbol].legs, *each)
            for symbol, *each in quotes
            if day.listed[symbol].market == market
        )
        yield section(market, tr(MARKETS[market]), "symbol legs open low high close trades quantity", rows)


def _events(day: StoredDay) -> list[Rows]:
    exercises = day.rows(
        "SELECT symbol, strike, count(*), sum(quantity), sum(abs(amount)) FROM exercises"
        " WHERE time BETWEEN :start AND :end GROUP BY symbol ORDER BY symbol"
    )
    halts = day.rows(
        'SELECT max(start, :start), CASE WHEN "end" <= :end THEN "end" END, symbol, clause, why FROM halts'
        ' WHERE start <= :end AND coalesce("end", :end) >= :start ORDER BY row'
    )
    halts = [(*row, explain(stored_why(why))) for *row, why in halts]
    corrections = [
        (*row, ". ".join(filter(None, (new_parties_text(buyer, seller), explain(stored_why(why))))))
        for *row, buyer, seller, why in day.rows(
            "SELECT time, trade, symbol, quantity, price, new_buy_account != buy_account,"
            " new_sell_account != sell_account, why FROM corrections"
            " WHERE time BETWEEN :start AND :end ORDER BY row"
        )
    ]
    return [
        section("exercises", tr("Options exercised"), "symbol strike trades quantity volume", exercises),
        section("halts", tr("Halts and suspensions"), "start end symbol clause message", halts),
        section(
            "corrections",
            tr("Trades cancelled or corrected"),
            "time trade symbol quantity price message",
            corrections,
        ),
        section("announcements", tr("Announcements"), "time symbol message", _announcements(day)),
    ]
