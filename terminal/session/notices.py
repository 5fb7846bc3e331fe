"""Which events deserve a notice, and what it says."""

from dataclasses import dataclass

from exchange.core.clock import Time, date_of
from exchange.core.events import (
    AuctionEnded,
    AuctionExtended,
    AuctionStarted,
    DayEnded,
    DayStarted,
    Exercised,
    ExitChanged,
    FxMessage,
    NewsPublished,
    Notified,
    PhaseChanged,
    Refused,
    Restarted,
    Stopped,
    TradeCorrected,
    Triggered,
    Untriggered,
)
from exchange.core.language import count_text, named_date_text, tr
from exchange.core.reasons import Reason, Why
from exchange.core.terms import MARKET_WIDE_CALLS, Phase
from exchange.core.veil import blanked, veil
from exchange.text.wording import cite, clause_text, correction_text, explain, name_of, names_of
from terminal.session.context import TerminalContext
from terminal.session.fx_outcome import FX_ALARMS
from terminal.session.history import LaterFill, Noticed, Remark, Removal
from terminal.session.outcome import PENALTIES, exercise_text, refusal_headline


@dataclass(frozen=True)
class Notice:
    time: Time
    headline: str
    detail: str = ""
    clause: str = ""
    tone: str = "text"  # a colour token
    symbol: str = ""


def notice_of(event: Noticed, context: TerminalContext) -> Notice | None:
    def explained(headline: str, why: Why, tone: str, symbol: str, lead: str = "") -> Notice:
        return Notice(event.time, headline, lead + explain(why), cite(why), tone, symbol)

    match event:
        case Remark(time, text, is_problem):
            return Notice(time, tr("Alert") if is_problem else "", blanked(text()), tone="error")
        case LaterFill(time, fill, quantity):
            trade = fill.trade
            headline = tr("Order {id} traded", id=fill.order)
            price = context.price_text(trade.price, trade.symbol)
            detail = f"{name_of(fill.side)} {count_text(quantity)} {trade.symbol} @ {price}"
            return Notice(time, headline, detail, tone=fill.side, symbol=trade.symbol)
        case PhaseChanged(time, segment, phase, clause) if segment == context.market.leading_segment:
            return Notice(time, name_of(phase), clause=clause_text(clause))
        case DayEnded(time):
            return Notice(time, tr("The day is over"), tr("Ctrl+D goes on to the next day."))
        case Notified(time, _, symbol, why) if why.reason is Reason.ALERT_REACHED:
            return Notice(time, tr("Alert"), explain(why), tone="mine", symbol=symbol)
        case Notified(_, account, symbol, why):
            return explained(
                account or symbol, why, "error" if why.reason in PENALTIES else "auction", symbol
            )
        case FxMessage(why=why):
            return explained(tr("FX"), why, "error" if why.reason in FX_ALARMS else "average", "")
        case Exercised(time, symbol=symbol):
            return Notice(
                time,
                tr("Exercise of {symbol}", symbol=symbol),
                exercise_text(event, context.account_name),
                tone="auction",
            )
        case Refused(symbol=symbol, why=why):
            return explained(refusal_headline(event), why, "error", symbol)
        case Removal(_, first, count) if first.why is not None:
            headline = tr(
                "{quantity:count} of order {id} in {symbol} removed",
                id=first.id,
                quantity=first.quantity,
                symbol=first.symbol,
            )
            headline = headline if count == 1 else tr("{count:count} orders removed", count=count)
            return explained(headline, first.why, "sell", first.symbol)
        case DayStarted(time):
            return Notice(time, tr("Hidden date") if veil() else named_date_text(date_of(time), "full"))
        case Stopped(_, symbol, _, why):
            return explained(name_of(Phase.SUSPENDED if symbol else Phase.HALTED), why, "error", symbol)
        case Restarted(_, symbol, why):
            return explained(symbol, why, "average", symbol)
        case TradeCorrected(before=before, why=why):
            return explained(correction_text(event), why, "error", before.symbol)
        case NewsPublished(time, symbol, text):
            return Notice(time, " ".join((tr("News"), symbol)).strip(), text, tone="mine", symbol=symbol)
        case Untriggered(time, order, _, symbol):
            headline = tr("Stop {id} waits again", id=order)
            return Notice(time, headline, tr("The theoretical price moved back."), symbol=symbol)
        case ExitChanged(_, order, _, symbol, why=Why() as why):
            return explained(tr("{id} removed", id=order), why, "sell", symbol)
        case Triggered(time, order, _, symbol, _, trigger) | ExitChanged(
            time, order, _, symbol, price=trigger
        ):
            headline = tr("Stop {id} triggered at {trigger:price}", id=order, trigger=trigger)
            return Notice(time, headline, tone="mine", symbol=symbol)
        case AuctionStarted(_, symbol, _, end, why) if _matters(symbol, context):
            return explained(
                tr("{symbol} in auction until {end:time}", symbol=symbol, end=end), why, "auction", symbol
            )
        case AuctionExtended(_, symbol, end, _, changes, why) if _matters(symbol, context):
            lead = tr("Changed: {changes}.", changes=names_of(changes)) + " " if changes else ""
            if why.reason in (Reason.AUCTION_HELD, Reason.AUCTION_RELEASED):
                return explained(symbol, why, "auction", symbol)
            return explained(
                tr("{symbol} extended to {end:time}", symbol=symbol, end=end), why, "auction", symbol, lead
            )
        case AuctionEnded(time, symbol, kind, price, quantity, why) if _matters(symbol, context) and (
            kind not in MARKET_WIDE_CALLS or symbol == context.selection.symbol or _is_traded(symbol, context)
        ):
            result = (
                tr("{quantity:count} at {price:price}", quantity=quantity, price=price)
                if price is not None
                else tr("no trade")
            )
            headline = f"{name_of(kind)}, {symbol}: {result}"
            return (
                explained(headline, why, "auction", symbol)
                if why
                else Notice(time, headline, tone="auction", symbol=symbol)
            )
    return None


def _is_traded(symbol: str, context: TerminalContext) -> bool:
    return any(record.symbol == symbol for record in context.history.orders)


def _matters(symbol: str, context: TerminalContext) -> bool:
    """The auctions of odd lots and of options are many, and matter only to someone who is in them."""
    is_wide = symbol in context.headlines or symbol == context.market.front_rollover
    return is_wide or symbol == context.selection.symbol or _is_traded(symbol, context)
