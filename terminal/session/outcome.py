"""What a command did, or would do, in sentences. It reads events, so no rule is written twice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from msgspec.structs import replace

from exchange.core.clock import MINUTE
from exchange.core.commands import (
    Amend,
    BrokerCommand,
    Cancel,
    CancelAll,
    Command,
    Cross,
    DefineStrategy,
    Flatten,
    NewOrder,
    RequestQuote,
    Reverse,
)
from exchange.core.events import (
    Accepted,
    Amended,
    AuctionExtended,
    AuctionStarted,
    Cancelled,
    Event,
    Exercised,
    ExitChanged,
    NewsPublished,
    Notified,
    Predicted,
    Refused,
    Stopped,
    Trade,
    TradeCorrected,
)
from exchange.core.forward import ForwardCommand
from exchange.core.fx_commands import FxCommand
from exchange.core.language import count_text, points_text, tr
from exchange.core.reasons import Reason, Why
from exchange.core.rulings import Ruling
from exchange.core.terms import ExitState, OrderType, Origin, Side
from exchange.core.units import Money, divide
from exchange.rules.cited import Cited
from exchange.rules.rulebook import Rulebook
from exchange.text.wording import cite, correction_text, explain, name_of, source_text, why_text
from exchange.views.market import ListingView
from exchange.views.orders import Answer, OrderView, QuotingAnswer
from terminal.session.broker_outcome import exit_sentences
from terminal.session.fx_outcome import fx_sentences

_MOST_SENTENCES = 4
_MOST_LEGS = 6

PENALTIES = (
    Reason.BREACH,
    Reason.TERMINATED,
    Reason.FINED_FOR_BUYING,
    Reason.FINED_FOR_SELLING,
    Reason.FINED_FOR_BLOCKING,
    Reason.WARNED,
    Reason.FINED,
    Reason.BARRED,
    Reason.LIMIT_EXCEEDED,
    Reason.MARGIN_CALL,
)


@dataclass(frozen=True)
class Outcome:
    text: str
    tone: str = ""
    refused: bool = False
    why: Why | None = None
    value: Money | None = None  # what its immediate trades come to


def refusal_headline(refusal: Refused) -> str:
    if isinstance(refusal.command, Cancel):
        return tr("Cancellation of {id} refused", id=refusal.command.id)
    if isinstance(refusal.command, Amend):
        return tr("Amendment of {id} refused", id=refusal.command.id)
    if not isinstance(refusal.command, NewOrder | Cross):
        return tr("Request refused")
    return tr("Order {id} in {symbol} refused", id=refusal.command.id, symbol=refusal.symbol)


def exercise_text(event: Exercised, account: str) -> str:
    is_holder = event.holder == account
    facts = {"quantity": event.quantity, "strike": event.strike}
    role = (
        tr("{quantity:count} exercised at {strike:price}.", **facts)
        if is_holder
        else tr("{quantity:count} assigned to you at {strike:price}.", **facts)
    )
    amount = event.amount if is_holder else -event.amount
    cash = (
        tr("You receive R$ {amount:money}.", amount=amount)
        if amount >= 0
        else tr("You pay R$ {amount:money}.", amount=-amount)
    )
    return f"{role} {cash}"


def describe(command: Command, answer: Answer, rulebook: Rulebook, done: bool) -> Outcome:
    """Words the answer to a command or, unless it is `done`, its forecast."""
    if answer.problem:
        return Outcome(answer.problem, "error", refused=not answer.is_unsaved)
    if not (events := answer.events):
        return Outcome("")
    first = events[0]
    if isinstance(command, BrokerCommand) and not (
        isinstance(first, Refused) and first.command.id == command.id
    ):
        return _of_broker(command, events)
    if isinstance(command, Amend | Cancel) and any(
        isinstance(each, ExitChanged) and command.id.startswith(each.id) for each in events
    ):
        return _of_broker(command, events)
    if isinstance(first, Refused):
        if first.why.reason is Reason.NOTHING_TO_AMEND and not done:
            return Outcome(tr("Change what you wish, then press Enter."), "muted", refused=True)
        headline = refusal_headline(first) if done else tr("Would be refused")
        return Outcome(f"{headline} ({cite(first.why)}). {explain(first.why)}", "error", True, first.why)
    if isinstance(command, FxCommand):
        return Outcome(
            "\n".join(islice(dict.fromkeys(fx_sentences(command, events)), _MOST_SENTENCES)), "average"
        )
    if isinstance(command, Ruling):
        return _ruling(events)
    if isinstance(command, ForwardCommand | DefineStrategy | RequestQuote):
        return _ruling(
            [
                each
                for each in events
                if getattr(each, "account", command.account) == command.account
                and not isinstance(each, Cancelled)
            ]
        )
    if isinstance(first, Cancelled):
        return Outcome(
            tr("{id} cancelled: {quantity:count} withdrawn.", id=first.id, quantity=first.quantity)
        )
    if isinstance(first, Predicted):
        return Outcome(tr("You predicted {price:price}.", price=first.price), "auction")
    if isinstance(first, Notified) and isinstance(command, Amend | Cancel):
        return _of_broker(command, events)
    if isinstance(first, Notified):
        return Outcome(why_text(first.why), "auction")
    if isinstance(first, Exercised):
        parts = [each for each in events if isinstance(each, Exercised)]
        whole = replace(
            first, quantity=sum(each.quantity for each in parts), amount=sum(each.amount for each in parts)
        )
        return Outcome(exercise_text(whole, first.holder), "auction")
    listing, order = answer.listing, answer.order
    assert isinstance(first, Accepted | Amended) and listing is not None
    own = [
        each for each in events if isinstance(each, Trade) and command.id in (each.buy_order, each.sell_order)
    ]
    trades = [each for each in own if each.origin is None]
    sentences = [
        *_heading(first, rulebook, done),
        *_trades(trades, done),
        *_legs([each for each in own if each.origin in (Origin.STRATEGY, Origin.ROLLOVER)], first.account),
        *_consequences(command, events),
    ]
    beyond = False
    if order and (not listing.is_side_book or listing.auction):
        sentences += _standing(answer, listing, order, rulebook)
        edge = listing.limits[order.side is Side.BUY]
        if (
            beyond := listing.auction is None
            and not listing.instrument.is_replayed
            and not order.waiting
            and not order.side.accepts(order.price, edge)
        ):
            sentences.append(
                tr("That is beyond the band's {edge:price}: any trade with it starts an auction.", edge=edge)
            )
    sentences += exit_sentences(events, command.id)
    value = sum(listing.instrument.value(each.price, each.quantity) for each in trades) if not order else None
    return Outcome(
        "\n".join(sentences), "auction" if listing.auction or beyond else first.side, value=value or None
    )


def _of_broker(command: BrokerCommand | Amend | Cancel, events: Sequence[Event]) -> Outcome:
    """Refusals of the orders that it led to come first, since they need the user."""
    account = command.account or getattr(events[0], "account", "")
    own = [each for each in events if getattr(each, "account", "") == account]
    refusals = [each for each in own if isinstance(each, Refused)]
    trades = [
        each
        for each in events
        if isinstance(each, Trade) and account in (each.buy_account, each.sell_account)
    ]
    is_closing = isinstance(command, CancelAll | Flatten | Reverse)
    sentences = [
        *(f"{refusal_headline(each)} ({cite(each.why)}). {explain(each.why)}" for each in refusals[:2]),
        *(explain(each.why) for each in reversed(own) if isinstance(each, Notified)),
        *_trades([each for each in trades if each.origin is None], done=True),
        *(tr("Joins the auction.") for each in own if isinstance(each, Accepted) and each.price is None),
        *exit_sentences(
            each for each in own if not (is_closing and getattr(each, "state", None) is ExitState.ENDED)
        ),
    ]
    text = "\n".join(islice(dict.fromkeys(sentences), _MOST_SENTENCES + 1))
    return Outcome(text, "error" if refusals else "average", bool(refusals))


def _ruling(events: Sequence[Event]) -> Outcome:
    sentences: dict[str, None] = {}
    for event in events:
        if isinstance(event, NewsPublished):
            sentences[tr("Published. The crowd's values move by {move:variation}.", move=event.move)] = None
        elif why := getattr(event, "why", None):
            if isinstance(event, TradeCorrected) and len(sentences) < 2:
                sentences[f"{correction_text(event)}."] = None
            sentences[why_text(why)] = None
    return Outcome("\n".join(list(sentences)[:_MOST_SENTENCES]), "auction")


def _heading(event: Accepted | Amended, rulebook: Rulebook, done: bool) -> Iterator[str]:
    if done:
        terms = f"{count_text(event.quantity)} {event.symbol}" + (
            f" @ {points_text(event.price)}" if event.price is not None else ""
        )
        yield f"{event.id} · {name_of(event.side)} {terms}"
    if isinstance(event, Amended):
        yield (
            tr("Keeps its place in the queue.")
            if event.kept_priority
            else _cited(rulebook, Reason.LOSES_PRIORITY)
        )


def _trades(trades: list[Trade], done: bool) -> Iterator[str]:
    if trades:
        quantity = sum(each.quantity for each in trades)
        facts = {
            "quantity": quantity,
            "price": divide(sum(each.price * each.quantity for each in trades), quantity),
        }
        if done:
            yield tr("Traded {quantity:count} at {price:price}.", **facts)
        else:
            yield tr("Trades {quantity:count} at {price:price}.", **facts)


def _legs(legs: list[Trade], account: str) -> Iterator[str]:
    if legs:
        parts = (
            f"{each.quantity * (1 if each.buy_account == account else -1):+} {each.symbol} @ "
            f"{points_text(each.price)}"
            for each in legs
        )
        yield tr("Legs: {legs}.", legs="; ".join(islice(parts, _MOST_LEGS)) + "…" * (len(legs) > _MOST_LEGS))


def _consequences(command: Command, events: Sequence[Event]) -> Iterator[str]:
    for event in events:
        if isinstance(event, AuctionStarted):
            minutes = (event.end - event.time) // MINUTE
            yield tr(
                "Starts a {minutes}-minute auction ({clause}).",
                minutes=minutes,
                clause=source_text(event.why.clause),
            )
        elif isinstance(event, AuctionExtended):
            yield tr("Extends the auction to {end:time} ({clause}).", end=event.end, clause=event.why.clause)
        elif isinstance(event, Stopped) or (
            isinstance(event, Notified) and event.account in ("", getattr(events[0], "account", ""))
        ):
            yield why_text(event.why)
        elif isinstance(event, Cancelled) and event.id == command.id and event.why:
            yield tr("{quantity:count} cancelled. {why}", quantity=event.quantity, why=explain(event.why))


def _standing(answer: Answer, listing: ListingView, order: OrderView, rulebook: Rulebook) -> Iterator[str]:
    if answer.is_last_day:
        yield _cited(rulebook, Reason.FINED_AT_EXPIRY, rulebook.options.fines.buying)
    if order.waiting and order.type is OrderType.STOP:
        yield tr("Waits unseen until the price reaches {trigger:price}.", trigger=order.trigger)
    elif (place := answer.place) is None:
        yield tr("Waits unseen for the closing call.")
    elif listing.auction is None:
        ahead = place.quantity_ahead
        facts = {"quantity": order.remaining, "price": order.price, "ahead": ahead}
        if ahead:
            yield tr("{quantity:count} rest at {price:price}, behind {ahead:count}.", **facts)
        else:
            yield tr("{quantity:count} rest at {price:price}, first in the queue.", **facts)
    elif (fixing := listing.auction.theoretical) is None:
        yield tr("Joins the auction, which has no price yet.")
    else:
        if fixing.price == answer.theoretical_before:
            yield tr("Leaves the theoretical price at {price:price}.", price=fixing.price)
        else:
            yield tr("Moves the theoretical price to {price:price}.", price=fixing.price)
        yield tr("{fill:count} of {quantity:count} would fill.", fill=place.fill, quantity=order.remaining)
    if answer.why_locked:
        yield tr("It cannot be cancelled ({clause}).", clause=answer.why_locked.clause)


def _cited(rulebook: Rulebook, reason: Reason, source: Cited | None = None) -> str:
    why = rulebook.why(reason, source)
    return f"{explain(why).removesuffix('.')} ({why.clause})."


def combined(outcomes: list[Outcome]) -> Outcome:
    """Joins several outcomes into one. Refusals come first, since they need the user."""
    refused = [each for each in outcomes if each.refused]
    texts = [each.text for each in (*refused, *(each for each in outcomes if not each.refused))]
    if len(texts) > _MOST_SENTENCES:
        texts[_MOST_SENTENCES - 1 :] = [
            tr("…and {count:count} more.", count=len(texts) - _MOST_SENTENCES + 1)
        ]
    return Outcome("\n".join(texts), "error" if refused else outcomes[-1].tone, bool(refused))


def quoting(answer: QuotingAnswer, is_pull: bool) -> Outcome:
    if answer.problem or answer.why:
        return Outcome(why_text(answer.why) if answer.why else answer.problem, "error", refused=True)
    if not is_pull:
        return Outcome(tr("Quoting {count} series.", count=answer.series), "buy")
    if answer.left:
        return Outcome(
            tr("{count} quotes could not be pulled; the notices say why.", count=answer.left), "error"
        )
    return Outcome(tr("{count} quotes pulled.", count=answer.pulled))
