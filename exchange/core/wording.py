"""Reasons and terms in words, in the current language."""

from collections.abc import Iterable
from enum import Enum

from exchange.core.instruments import OptionTerms
from exchange.core.language import mark, price_text, tr
from exchange.core.reasons import Why
from exchange.core.sentences import SENTENCES
from exchange.core.terms import (
    AuctionKind,
    Change,
    Grounds,
    Indexer,
    OrderType,
    Phase,
    Right,
    Side,
    Status,
    Style,
    Validity,
)

# Keyed by enum first: members of different enums with one value are equal as strings.
NAMES: dict[type[Enum], dict[str, str]] = {
    Side: {Side.BUY: mark("Buy"), Side.SELL: mark("Sell")},
    OrderType: {
        OrderType.LIMIT: mark("Limit"),
        OrderType.MARKET: mark("Market"),
        OrderType.STOP: mark("Stop"),
        OrderType.MOA: mark("MOA"),
        OrderType.MOC: mark("MOC"),
    },
    Validity: {
        Validity.DAY: mark("Day"),
        Validity.GTC: mark("GTC"),
        Validity.GTD: mark("GTD"),
        Validity.IOC: mark("IOC"),
        Validity.FOK: mark("FOK"),
    },
    Status: {
        Status.OPEN: mark("Working"),
        Status.FILLED: mark("Filled"),
        Status.CANCELLED: mark("Cancelled"),
        Status.EXPIRED: mark("Expired"),
        Status.REJECTED: mark("Refused"),
    },
    Phase: {
        Phase.CLOSED: mark("Closed"),
        Phase.CANCELLATION: mark("Cancellation phase"),
        Phase.OPENING: mark("Pre-opening"),
        Phase.CONTINUOUS: mark("Continuous trading"),
        Phase.AUCTION: mark("Auction"),
        Phase.CLOSING: mark("Closing call"),
        Phase.AFTER_MARKET: mark("After-market"),
    },
    AuctionKind: {
        AuctionKind.OPENING: mark("Opening call"),
        AuctionKind.CLOSING: mark("Closing call"),
        AuctionKind.PRICE: mark("Price auction"),
        AuctionKind.QUANTITY: mark("Quantity auction"),
        AuctionKind.FIRST_TRADE: mark("First-trade auction"),
    },
    Right: {Right.CALL: mark("Call"), Right.PUT: mark("Put")},
    Style: {Style.AMERICAN: mark("American"), Style.EUROPEAN: mark("European")},
    Indexer: {
        Indexer.DOLLAR: mark("Points of the dollar"),
        Indexer.CDI: mark("Points of the CDI"),
        Indexer.IGP_M: mark("Points of the IGP-M"),
        Indexer.UNIT_PRICE: mark("Points of a unit price"),
    },
    Grounds: {
        Grounds.VOLATILITY: mark("Volatility changed sharply"),
        Grounds.PRICES: mark("Prices changed sharply"),
        Grounds.TECHNICAL: mark("Technical or connection problem"),
        Grounds.FORCE_MAJEURE: mark("Power cut or force majeure"),
        Grounds.AUCTION: mark("Auctions in the underlying"),
        Grounds.HOLIDAY: mark("Holiday in the maker's country"),
        Grounds.OTHER: mark("Other grounds"),
    },
    Change: {
        Change.PRICE: mark("theoretical price"),
        Change.QUANTITY: mark("theoretical quantity"),
        Change.FILLS: mark("fills of earlier orders"),
        Change.IMBALANCE: mark("imbalance"),
    },
}


def name_of(term: Enum) -> str:
    return tr(NAMES[type(term)][term.value])


def names_of(terms: Iterable[Enum]) -> str:
    return ", ".join(map(name_of, terms))


def explain(why: Why) -> str:
    return tr(SENTENCES[why.reason], **why.facts)


def cite(why: Why) -> str:
    """A clause of the operating manual is a bare number; another document's comes with its name."""
    clause = tr("clause {clause}", clause=why.clause) if why.clause[0].isdigit() else why.clause
    return tr("simulator's choice; see {clause}", clause=clause) if why.assumed else clause


def series_text(terms: OptionTerms) -> str:
    text = tr(
        "{right} on {underlying}, strike {strike:price}, {expiry:date}, {style}",
        right=name_of(terms.right),
        underlying=terms.underlying,
        strike=terms.strike,
        expiry=terms.expiry,
        style=name_of(terms.style),
    )
    if terms.correction is not None:
        text += f" ({price_text(terms.correction.points)} · {name_of(terms.correction.indexer)})"
    return text
