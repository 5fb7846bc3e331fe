"""Puts reasons and terms into words, in the current language."""

from collections.abc import Iterable
from enum import Enum

from exchange.core.events import TradeCorrected
from exchange.core.fx_terms import Asset, BalanceStatus, DealStatus, FxSanction, Stage, Trouble
from exchange.core.instruments import Instrument, Leg, OptionTerms
from exchange.core.language import mark, price_text, tr
from exchange.core.reasons import Why
from exchange.core.seats import Role
from exchange.core.terms import (
    Access,
    AuctionKind,
    Authority,
    Basis,
    Benefit,
    Change,
    ExitKind,
    ForwardKind,
    ForwardStatus,
    Grounds,
    Indexer,
    Item,
    OrderType,
    Origin,
    PenaltyStatus,
    Phase,
    Right,
    Sanction,
    Schedule,
    Security,
    Side,
    Status,
    Structure,
    Style,
    Validity,
)
from exchange.text.sentences import SENTENCES

# The table is keyed by enum first, since members of different enums with one value are equal as strings.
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
        Phase.HALTED: mark("Halted"),
        Phase.SUSPENDED: mark("Suspended"),
    },
    AuctionKind: {
        AuctionKind.OPENING: mark("Opening call"),
        AuctionKind.CLOSING: mark("Closing call"),
        AuctionKind.PRICE: mark("Price auction"),
        AuctionKind.QUANTITY: mark("Quantity auction"),
        AuctionKind.FIRST_TRADE: mark("First-trade auction"),
        AuctionKind.CROSS: mark("Cross auction"),
        AuctionKind.REGULAR: mark("Regular auction"),
        AuctionKind.ANNOUNCED: mark("Announced auction"),
        AuctionKind.SPECIAL: mark("Special auction"),
        AuctionKind.REOPENING: mark("Reopening call"),
        AuctionKind.ROLLOVER: mark("Rollover call"),
        AuctionKind.SPREAD: mark("Spread auction"),
        AuctionKind.BOX: mark("Box auction"),
        AuctionKind.FINANCING: mark("Financing auction"),
    },
    Origin: {
        Origin.STRATEGY: mark("Strategy leg"),
        Origin.ROLLOVER: mark("Rollover leg"),
        Origin.FORWARD: mark("Forward"),
        Origin.TV: mark("Cash side of a TV"),
        Origin.TVR: mark("Cash side of a TVR"),
        Origin.FINANCING: mark("Cash side of a financing"),
    },
    Structure: {
        Structure.STRATEGY: mark("Strategy"),
        Structure.BOX: mark("Box"),
        Structure.ROLLOVER: mark("Rollover"),
    },
    ForwardKind: {
        ForwardKind.COMMON: mark("Common forward"),
        ForwardKind.FLEXIBLE: mark("Flexible forward"),
        ForwardKind.DOLLAR: mark("Dollar forward"),
        ForwardKind.DOLLAR_POINTS: mark("Points of the dollar"),
        ForwardKind.TR_POINTS: mark("Points of the TR"),
        ForwardKind.TJLP_POINTS: mark("Points of the TJLP"),
    },
    ForwardStatus: {
        ForwardStatus.OPEN: mark("Running"),
        ForwardStatus.MATURED: mark("Matured"),
        ForwardStatus.EARLY: mark("Settled early"),
        ForwardStatus.BY_DIFFERENCE: mark("By difference"),
        ForwardStatus.RENEWED: mark("Renewed"),
    },
    Basis: {
        Basis.TRADE: mark("Last trade"),
        Basis.COMPUTED: mark("Computed"),
        Basis.BID: mark("Best bid"),
        Basis.OFFER: mark("Best offer"),
        Basis.PREVIOUS: mark("Previous day's"),
        Basis.FINAL: mark("At expiry"),
    },
    Right: {Right.CALL: mark("Call"), Right.PUT: mark("Put")},
    Style: {Style.AMERICAN: mark("American"), Style.EUROPEAN: mark("European")},
    Role: {
        Role.TRADER: mark("Trader"),
        Role.OFFICIAL: mark("Trading Official"),
        Role.CLEARINGHOUSE: mark("Clearinghouse"),
    },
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
    Security: {
        Security.SHARE: mark("Share"),
        Security.RIGHT: mark("Subscription right"),
        Security.RECEIPT: mark("Subscription receipt"),
        Security.UNIT: mark("Unit"),
        Security.BDR: mark("BDR"),
        Security.ETF: mark("ETF"),
        Security.PORTFOLIO: mark("Portfolio receipt"),
    },
    Benefit: {
        Benefit.DIVIDEND: mark("Dividend"),
        Benefit.INTEREST: mark("Interest on capital"),
        Benefit.BONUS: mark("Bonus"),
        Benefit.SPLIT: mark("Split"),
        Benefit.SUBSCRIPTION: mark("Subscription"),
    },
    Access: {
        Access.FULL: mark("Full access"),
        Access.REGIONAL: mark("Regional access"),
        Access.PIONEER: mark("Pioneer access"),
        Access.FIXED_INCOME: mark("Fixed-income access"),
    },
    Sanction: {
        Sanction.WARNING: mark("Warning"),
        Sanction.FINE: mark("Fine"),
        Sanction.SUSPENSION: mark("Suspension"),
        Sanction.GATEWAY: mark("Gateway suspension"),
    },
    Authority: {
        Authority.OFFICIAL: mark("The Trading Official"),
        Authority.OPERATIONS: mark("The Chief Operating Officer"),
        Authority.CHIEF: mark("The Chief Executive Officer"),
        Authority.OPERATIONS_SUPERINTENDENT: mark("The Executive Superintendent of Operations"),
        Authority.GENERAL_SUPERINTENDENT: mark("The General Superintendent"),
        Authority.BOARD: mark("The Board"),
        Authority.BSM: mark("BSM"),
        Authority.CVM: mark("The CVM"),
    },
    PenaltyStatus: {
        PenaltyStatus.IN_FORCE: mark("In force"),
        PenaltyStatus.APPEALED: mark("Under appeal"),
        PenaltyStatus.OVERTURNED: mark("Overturned"),
        PenaltyStatus.REMITTED: mark("Remitted"),
    },
    Schedule: {
        Schedule.CASH: mark("Cash market"),
        Schedule.CASH_IN_CALLS: mark("Cash market, in calls"),
        Schedule.CASH_DAY_TRADE: mark("Cash market, day trade"),
        Schedule.OPTIONS: mark("Options"),
        Schedule.OPTIONS_DAY_TRADE: mark("Options, day trade"),
        Schedule.EXERCISE: mark("Exercise of stock options"),
        Schedule.INDEX_EXERCISE: mark("Exercise of index options"),
        Schedule.MAKER: mark("Market maker, exempt"),
        Schedule.MAKER_EXERCISE: mark("Market maker, exercise"),
        Schedule.STOCK_FUTURES: mark("Stock futures"),
        Schedule.INDEX_FUTURES: mark("Index futures"),
        Schedule.FUTURES_DAY_TRADE: mark("Futures, day trade"),
        Schedule.PER_CONTRACT: mark("Futures, by the contract"),
        Schedule.PER_CONTRACT_DAY_TRADE: mark("Futures, by the contract, day trade"),
        Schedule.MAKER_HEDGE: mark("Market maker, hedge"),
        Schedule.MAKER_FUTURES: mark("Market maker, other futures"),
        Schedule.FORWARDS: mark("Forwards"),
    },
    ExitKind: {ExitKind.STOP: mark("Stop"), ExitKind.TARGET: mark("Target")},
    Item: {
        Item.TRADES: mark("Trades"),
        Item.DAY_TRADES: mark("Day trades"),
        Item.FEES: mark("Fees and brokerage"),
        Item.EXERCISE: mark("Exercise"),
        Item.BENEFIT: mark("Corporate action"),
        Item.SUBSCRIPTION: mark("Subscription"),
        Item.FINE: mark("Fine"),
        Item.DAILY_SETTLEMENT: mark("Daily settlement"),
        Item.DELIVERY: mark("Delivery on a future"),
        Item.FORWARD: mark("Forward"),
    },
    Asset: {Asset.REAIS: mark("Reais"), Asset.DOLLARS: mark("Dollars"), Asset.BONDS: mark("Federal bonds")},
    Stage: {
        Stage.OUTSIDE: mark("Not an agent"),
        Stage.APPLIED: mark("Applied"),
        Stage.ADMITTED: mark("Admitted"),
        Stage.CERTIFIED: mark("Certified"),
        Stage.AUTHORISED: mark("Performing"),
    },
    DealStatus: {
        DealStatus.AGREED: mark("Proposed"),
        DealStatus.UNCONFIRMED: mark("To confirm"),
        DealStatus.HELD: mark("Held"),
        DealStatus.REGISTERING: mark("To register"),
        DealStatus.REGISTERED: mark("Registered"),
        DealStatus.REJECTED: mark("Not accepted"),
    },
    BalanceStatus: {
        BalanceStatus.OPEN: mark("To settle"),
        BalanceStatus.LATE: mark("Late"),
        BalanceStatus.SETTLED: mark("Settled"),
        BalanceStatus.CLOSED_OUT: mark("Closed out"),
    },
    FxSanction: {
        FxSanction.WARNING: mark("Warning"),
        FxSanction.SUSPENSION: mark("Suspension"),
        FxSanction.EXCLUSION: mark("Exclusion"),
    },
    Trouble: {
        Trouble.OUTAGE: mark("Its systems go down"),
        Trouble.INSOLVENCY: mark("It becomes insolvent"),
        Trouble.RECOVERY: mark("It recovers"),
    },
    Change: {
        Change.PRICE: mark("theoretical price"),
        Change.QUANTITY: mark("theoretical quantity"),
        Change.FILLS: mark("fills of earlier orders"),
        Change.IMBALANCE: mark("imbalance"),
    },
}


_TERMS_IN_FACTS: dict[str, type[Enum]] = {
    "access": Access,
    "authority": Authority,
    "benefit": Benefit,
    "role": Role,
}


def name_of(term: Enum) -> str:
    return tr(NAMES[type(term)][term.value])


def names_of(terms: Iterable[Enum]) -> str:
    return ", ".join(map(name_of, terms))


def explain(why: Why) -> str:
    terms = {
        name: name_of(kind(why.facts[name])) for name, kind in _TERMS_IN_FACTS.items() if name in why.facts
    }
    return tr(SENTENCES[why.reason], **{**why.facts, **terms})


# The edition of 2026 cites these pages of B3's in place of clauses.
_SOURCES = (
    mark("B3 day-trade margin"),
    mark("B3 dollar futures"),
    mark("B3 fee schedule"),
    mark("B3 index futures"),
    mark("B3 index options"),
    mark("B3 order types"),
    mark("B3 settlement cycle"),
    mark("B3 stock options"),
    mark("B3 trading bands"),
    mark("B3 trading hours"),
    mark("broker's service"),  # Every edition cites this for what no rule governs.
)


def source_text(clause: str) -> str:
    return tr(clause) if clause in _SOURCES else clause


def clause_text(clause: str) -> str:
    """Words a citation. A bare number is a clause of the operating manual; others name their document."""
    return tr("clause {clause}", clause=clause) if clause[:1].isdigit() else source_text(clause)


def cite(why: Why) -> str:
    clause = clause_text(why.clause)
    return tr("simulator's choice; see {clause}", clause=clause) if why.assumed else clause


def why_text(why: Why) -> str:
    return f"{explain(why)} ({cite(why)})"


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


def legs_text(legs: Iterable[Leg]) -> str:
    """Writes legs as an order sheet spells them."""
    return " ".join(f"{leg.ratio:+} {leg.symbol}" for leg in legs)


def instrument_text(instrument: Instrument) -> str:
    """Describes an instrument in one line."""
    if instrument.option is not None:
        return series_text(instrument.option)
    if (future := instrument.future) is not None:
        return tr("Future on {underlying}, {expiry:date}", underlying=future.underlying, expiry=future.expiry)
    if (combination := instrument.combination) is not None:
        return f"{name_of(combination.structure)}: {legs_text(combination.legs)}"
    if (forward := instrument.forward) is not None:
        text = f"{name_of(forward.kind)}, {forward.underlying}"
        return (
            tr("{forward}, {days} days, in % over the term", forward=text, days=forward.days)
            if forward.days
            else text
        )
    return instrument.name


def correction_text(event: TradeCorrected) -> str:
    trade = event.after or event.before
    facts = {"id": trade.id, "quantity": trade.quantity, "symbol": trade.symbol, "price": trade.price}
    if event.after is None:
        return tr("Trade {id} cancelled: {quantity:count} {symbol} at {price:price}", **facts)
    text = tr("Trade {id} corrected to {quantity:count} {symbol} at {price:price}", **facts)
    parties = new_parties_text(
        trade.buy_account != event.before.buy_account, trade.sell_account != event.before.sell_account
    )
    return f"{text}. {parties}" if parties else text


def new_parties_text(buyer: bool, seller: bool) -> str:
    """Says which parties to a trade were replaced, without their names, as the whole market reads it."""
    if buyer and seller:
        return tr("The buyer and the seller were replaced")
    if buyer:
        return tr("The buyer was replaced")
    return tr("The seller was replaced") if seller else ""
