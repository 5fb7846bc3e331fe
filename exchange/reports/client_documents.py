"""Builds an investor's documents: the broker's daily note, and the exchange's fortnightly notice (ANA)."""

import datetime as dt
from collections.abc import Iterator

from exchange.core.language import date_text, tr
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import Money, Price
from exchange.reports.rows import Document
from exchange.reports.stored_day import MARKETS, Deal, StoredDay, section
from exchange.text.wording import name_of

_FORTNIGHT = 15
_PAID_LATER = ("future", "forward")


def _client_facts(day: StoredDay, account: str) -> list[tuple[str, str]]:
    ((broker,),) = day.rows("SELECT broker FROM accounts WHERE name = :account", account=account)
    return [(tr("Client"), account), (tr("Broker"), broker or "—")]


def _note_lines(day: StoredDay, deals: list[Deal], account: str) -> Iterator[tuple[object, ...]]:
    """Yields a note's lines. Fills at one price share a line, and one that is partly a day trade has two."""
    query = "SELECT symbol, quantity FROM day_trades WHERE date = :date AND account = :account"
    matched = {
        (asset, side): quantity for asset, quantity in day.rows(query, account=account) for side in Side
    }
    lines: dict[tuple[str, str, Side, bool, Price], list[int]] = {}
    for deal in deals:
        listed, is_exercise = day.listed[deal.symbol], deal.market.endswith("exercise")
        offset = 0 if is_exercise else min(deal.quantity, matched.get((listed.asset, deal.side), 0))
        if offset:
            matched[listed.asset, deal.side] -= offset
        part = listed.value(deal.price, offset)
        for is_day_trade, quantity, value in (
            (True, offset, part),
            (False, deal.quantity - offset, deal.value - part),
        ):
            if quantity:
                line = lines.setdefault(
                    (deal.market, deal.symbol, deal.side, is_day_trade, deal.price), [0, 0]
                )
                line[:] = line[0] + quantity, line[1] + value
    order = list(MARKETS)
    for (market, symbol, side, is_day_trade, price), (quantity, value) in sorted(
        lines.items(), key=lambda line: (order.index(line[0][0]), line[0][1])
    ):
        listed = day.listed[symbol]
        yield (
            name_of(side)[0], tr(MARKETS[market]), listed.expiry, symbol, listed.name,
            "D" if is_day_trade else None, quantity, price, value,
            None if market in _PAID_LATER else "D" if side is BUY else "C",
        )  # fmt: skip


def brokerage_note(day: StoredDay, account: str, number: int) -> Document:
    deals = day.deals(account)

    def total(side: Side, *markets: str) -> Money:
        return sum(deal.value for deal in deals if deal.side is side and deal.market in markets)

    cash, exercises = ("round-lot", "odd-lot", "otc", "auction"), ("call-exercise", "put-exercise")
    dealt = [
        (tr("Cash purchases"), total(BUY, *cash)),
        (tr("Cash sales"), total(SELL, *cash)),
        (tr("Options bought"), total(BUY, "call", "put")),
        (tr("Options sold"), total(SELL, "call", "put")),
        (tr("Exercises"), total(BUY, *exercises) + total(SELL, *exercises)),
        *(
            (tr(MARKETS[market]), value)
            for market in _PAID_LATER
            if (value := total(BUY, market) + total(SELL, market))
        ),
        (tr("Value of the trades"), sum(deal.value for deal in deals)),
    ]
    (fees,) = day.rows(
        "SELECT sum(settlement_fee), sum(registration_fee), sum(trading_fee), sum(brokerage) FROM fees"
        " WHERE date = :date AND account = :account",
        account=account,
    )
    labels = (tr("Settlement fee"), tr("Registration fee"), tr("Trading fee"), tr("Brokerage"))
    paid = sum(deal.value * deal.side.sign for deal in deals if deal.market not in _PAID_LATER)
    money = [(tr("Net value of the trades"), -paid)]
    query = "SELECT sum(amount) FROM adjustments WHERE time BETWEEN :start AND :end AND account = :account"
    money += [(tr("Daily settlement"), amount) for (amount,) in day.rows(query, account=account) if amount]
    money += [(label, -(fee or 0)) for label, fee in zip(labels, fees, strict=True)]
    dues = day.rows(
        "SELECT settles, sum(amount) FROM settlements WHERE date = :date AND account = :account"
        " AND item IN ('trades', 'day-trades', 'fees', 'exercise', 'daily-settlement') GROUP BY settles "
        "ORDER BY settles",
        account=account,
    )
    net = sum(amount for _, amount in money)
    money += [(tr("Net for {date:date}", date=settles), amount) for settles, amount in dues]
    money += [(tr("Net"), net)] if len(dues) != 1 else []
    names = "side market expiry symbol name remark quantity price value direction"
    return Document(
        tr("Brokerage note"),
        [
            (tr("Number"), str(number)),
            (tr("Trading date"), date_text(day.date)),
            *_client_facts(day, account),
        ],
        [
            section("trades", tr("Trades"), names, _note_lines(day, deals, account)),
            section("dealt", tr("Summary of trades"), "item amount", dealt),
            section("net", tr("Financial summary"), "item amount", money),
        ],
        [
            tr(
                "Remark D marks a day trade. In the last column, D is a debit and C a credit. No tax is "
                "worked out."
            )
        ],
    )


def trade_notice(days: list[StoredDay], account: str) -> Document:
    """Builds the trade notice (ANA). `days` are the fortnight's, up to the one that was asked for."""
    lines, totals = [], dict[str, list[int]]()
    for day in days:
        grouped: dict[tuple[str, str, Side, Price], list[Deal]] = {}
        for deal in day.deals(account):
            grouped.setdefault((deal.symbol, deal.market, deal.side, deal.price), []).append(deal)
        for (symbol, market, side, price), deals in sorted(grouped.items()):
            quantity, value = sum(deal.quantity for deal in deals), sum(deal.value for deal in deals)
            sides = (quantity, None) if side is BUY else (None, quantity)
            lines.append(
                (str(day.date), tr(MARKETS[market]), symbol, day.listed[symbol].name, *sides, price, value)
            )
            if not market.endswith("exercise"):
                totals.setdefault(day.listed[symbol].asset, [0, 0])[side is SELL] += quantity
    period = tr("{first:date} to {last:date}", first=fortnight_start(days[-1].date), last=days[-1].date)
    return Document(
        tr("Trade notice (ANA)"),
        [(tr("Period"), period), *_client_facts(days[-1], account)],
        [
            section(
                "trades",
                tr("Trades"),
                "date market symbol name bought_quantity sold_quantity price value",
                lines,
            ),
            section(
                "totals",
                tr("Totals by security"),
                "symbol bought_quantity sold_quantity quantity",
                ((asset, bought, sold, bought - sold) for asset, (bought, sold) in sorted(totals.items())),
            ),
        ],
        [
            tr(
                "The exchange sends this notice straight to the investor, to be checked against the "
                "broker's notes."
            )
        ],
    )


def fortnight_start(date: dt.date) -> dt.date:
    return date.replace(day=1 if date.day <= _FORTNIGHT else _FORTNIGHT + 1)
