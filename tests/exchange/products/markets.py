"""Small markets with futures, forwards and strategies. At 10% a year, carry can be checked by hand."""

import datetime as dt
from decimal import Decimal

import msgspec

from exchange.core.commands import Amend, Cancel, Cross, DefineStrategy, NewOrder, RequestQuote
from exchange.core.forward import DeclareForward, SettleForward, Substitute, TransferForward
from exchange.core.instruments import Leg
from exchange.core.rulings import CallAuction, CancelTrade, Declare, Halt, Reopen, RepeatAuction, Suspend
from exchange.core.terms import Benefit, Right, Side, Validity
from exchange.simulation.scenario.scenario import DollarSettings, IndexSettings, RateSettings, SeriesSettings
from tests.drills import NEW, Drill, stock

TEN_PERCENT = RateSettings(interest=Decimal(10))
SERIES = tuple(
    SeriesSettings(
        "PETR4",
        right,
        Decimal(strike),
        dt.date(2014, 4, 22),
        f"PETR{letter}{strike}",
        implied_volatility=Decimal(30),
    )
    for right, letter in ((Right.CALL, "D"), (Right.PUT, "P"))
    for strike in (19, 20, 21)
)


def index_futures(time="10:30", symbol="INDJ14", options=False, **settings):
    index = IndexSettings(Decimal(50_000), futures=True, options=options)
    return Drill(time, stock(index_member=True), index=index, rates=TEN_PERCENT, **settings).book(symbol)


def minis(time="10:30", symbol="WINJ26", date=dt.date(2026, 3, 16), ptax=(), **settings):
    """Lists WIN, IND, WDO and DOL under b3-2026, with no stock. Without interest, they start at the spot."""
    rates = RateSettings(interest=Decimal(0), dollar=Decimal("5.25"), ptax=ptax, foreign_interest=Decimal(0))
    futures = {"index": IndexSettings(Decimal(160_000), futures=True), "dollar": DollarSettings(futures=True)}
    return Drill(time, date=date, rates=rates, **futures, **{"rulebook": NEW} | settings).book(symbol)


def stock_futures(time="10:30", symbol="PETRD4X", **settings):
    return Drill(
        time, stock(index_member=True, futures=True), rates=TEN_PERCENT, series=SERIES, **settings
    ).book(symbol)


def random_derivative(random, exchange, name):
    listings, one, other = exchange.listings, *random.sample("ABC", 2)
    rate_book = random.choice(("PETR4T16", "PETR4S20", "PETR4D16", "PETR52T16"))
    symbol = random.choice(
        [rate_book, "PETR4", "VALE5", *(each for each in listings if not listings[each].instrument.is_cash)]
    )
    listing, side = listings.get(symbol), random.choice(list(Side))
    lot, tick, centre = (
        (listing.instrument.lot, listing.instrument.tick, listing.centre) if listing else (100, 100, 10_000)
    )
    quantity, price = lot * random.randint(1, 3), (centre // tick + random.randint(-4, 4)) * tick
    order, contract = (
        random.choice([*exchange.orders, "none"]),
        random.choice([*exchange.forwards.contracts.open, 1]),
    )
    legs = tuple(
        Leg(each, random.choice((-2, -1, 1)))
        for each in random.sample([each for each in listings if each.startswith("PETR")], 2)
    )
    stated = exchange.forwards.statements.waiting
    return random.choices(
        *zip(
            (NewOrder(name, one, symbol, side, quantity, price, validity=random.choice(list(Validity))), 40),
            (Cross(name, one, other, symbol, quantity, price, random.choice((None, None, 1))), 10),
            (Amend(order, random.choice((None, quantity)), random.choice((None, price))), 4),
            (Cancel(order), 3),
            (DefineStrategy(name, one, legs), 2),
            (RequestQuote(name, one, symbol, quantity), 1),
            (
                DeclareForward(
                    name,
                    one,
                    other,
                    rate_book[:-2],
                    side,
                    100,
                    16,
                    10_000,
                    listings["PETR4"].centre,
                    random.choice(("", "", order)),
                    random.choice((None, contract)),
                    random.choice((None, 1)),
                ),
                3,
            ),
            *(
                (
                    msgspec.structs.replace(
                        each,
                        id=name,
                        account=each.counterparty,
                        counterparty=each.account,
                        side=each.side.opposite,
                    ),
                    6,
                )
                for each in stated[-1:]
            ),
            (SettleForward(name, one, contract, random.choice((None, 100)), random.random() < 0.5), 2),
            (Substitute(name, one, contract, "VALE5", 100), 1),
            (TransferForward(name, one, contract, other, percent=Decimal(1)), 1),
            (
                CancelTrade(name, str(random.choice([0, *(each.id for each in exchange.register)])), "error"),
                2,
            ),
            (CallAuction(name, symbol, "news", 2), 0.5),
            (RepeatAuction(name, symbol), 0.5),
            (Suspend(name, symbol, "news"), 0.2),
            *((Reopen(name, each), 3) for each in exchange.venue.interruptions.suspensions),
            (Halt(name, "power cut", 7), 0.1),
            (Declare(name, "PETR4", random.choice(list(Benefit)), 3000, Decimal("1.5"), 150_000), 0.1),
            strict=True,
        )
    )[0]
