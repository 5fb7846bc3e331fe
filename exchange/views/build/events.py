"""The one filter between the engine's events and a seat. A kind of event that it does not name is private."""

from typing import get_args

from msgspec.structs import astuple, replace

from exchange.core import events
from exchange.core.commands import Cross
from exchange.core.events import Event, Trade
from exchange.core.forward import Forward
from exchange.core.fx_terms import Deal, DealVenue
from exchange.core.reasons import Reason, Why
from exchange.core.seats import ROLE_OF, Role
from exchange.views.build.sight import Sight
from exchange.views.fx import is_new_in_book

_PUBLIC = frozenset({
    events.PhaseChanged, events.TheoreticalChanged, events.IndexPublished, events.ReferencesPublished,
    events.SettlementPriced, events.DayStarted, events.DayEnded, events.FxDayEnded, events.Stopped,
    events.Restarted, events.AuctionStarted, events.AuctionExtended, events.BookUpdated,
})  # fmt: skip
_OF_AN_ACCOUNT = frozenset({
    events.Accepted, events.Amended, events.Triggered, events.Untriggered, events.Cancelled, events.Expired,
    events.Adjusted, events.MarginAssessed, events.Predicted, events.ExitChanged,
})  # fmt: skip
_FX = frozenset(get_args(events.FxEvent))
_NAMING_FACTS = ("account", "name", "client", "counterparty")
_TO_THE_SENDER = (Reason.NOT_IN_ROLE, Reason.NOT_OWN_ACCOUNT, Reason.NOT_OWN_ID)


def visible(sight: Sight, event: Event, as_sender: bool = False) -> Event | None:
    """Returns the event as the seat may see it, if at all. `as_sender` says that its command caused it."""
    kind = type(event)
    if kind in _PUBLIC:
        return event
    if kind in _FX:
        return event if sight.is_clearinghouse else _of_fx(sight, event)
    if sight.is_official:
        return event
    if kind in _OF_AN_ACCOUNT and not sight.sees(getattr(event, "account", "")):
        return None
    match event:
        case Trade():
            return _trade(sight, event) if event.is_public or _is_party(sight, event) else None
        case events.Accepted():
            # The exchange's count of orders would tell how many unseen ones came in between.
            return replace(event, number=0)
        case events.Cancelled(why=Why() as why):
            return replace(event, why=_why(sight, why))
        case events.Refused():
            return _refusal(sight, event, as_sender)
        case events.TradeCorrected(time, before, after, why):
            if before.is_public or _is_party(sight, before) or (after and _is_party(sight, after)):
                return events.TradeCorrected(
                    time, _trade(sight, before), after and _trade(sight, after), _why(sight, why)
                )
        case events.AuctionEnded():
            return replace(event, depth=())  # It counts hidden quantity.
        case events.NewsPublished():
            return replace(event, move=0)  # It is the change in the crowd's fair value.
        case events.Exercised(holder=holder, writer=writer):
            own_id = event.id if sight.sees(holder) else ""
            return replace(event, id=own_id, holder=sight.name(holder), writer=sight.name(writer))
        case events.ForwardChanged(contract=contract):
            if sight.sees(contract.buyer) or sight.sees(contract.seller):
                return replace(event, contract=visible_forward(sight, contract))
        # This notice only repeats the counterparty that its account typed, which may not even exist.
        case events.Notified(account=account, why=Why(Reason.STATEMENT_WAITS)):
            return event if sight.sees(account) else None
        # A broker's excess over its trading limit adds up its clients' cash (21.3).
        case events.Notified(account=account, why=why) if why.reason is not Reason.LIMIT_EXCEEDED:
            return replace(event, why=_why(sight, why)) if not account or sight.sees(account) else None
    return event if kind in _OF_AN_ACCOUNT else None


def visible_forward(sight: Sight, contract: Forward) -> Forward:
    return replace(contract, buyer=sight.name(contract.buyer), seller=sight.name(contract.seller))


def visible_deal(sight: Sight, deal: Deal) -> Deal | None:
    """An agent sees its own deals, and learns its counterparty only over the counter."""
    if not (sight.sees_agent(deal.buyer) or sight.sees_agent(deal.seller)):
        return None
    return deal if sight.is_clearinghouse or deal.venue is not DealVenue.BOOK else _anonymous(sight, deal)


def _anonymous(sight: Sight, deal: Deal) -> Deal:
    buyer, seller, proposer, *awaits = (
        name if sight.sees_agent(name) else ""
        for name in (deal.buyer, deal.seller, deal.proposer, *deal.awaits)
    )
    return replace(deal, buyer=buyer, seller=seller, proposer=proposer, awaits=tuple(awaits))


def _of_fx(sight: Sight, event: Event) -> Event | None:
    match event:
        case events.FxOrdered() | events.FxNetted() | events.FxFined():
            return event if sight.sees_agent(event.account) else None
        case events.FxMessage(sender=sender, receiver=receiver):
            return event if not receiver or sight.sees_agent(receiver) or sight.sees_agent(sender) else None
        case events.FxDealt(time, deal):
            seen = _anonymous(sight, deal) if is_new_in_book(event) else visible_deal(sight, deal)
            return events.FxDealt(time, seen) if seen else None
    return None


def _is_party(sight: Sight, trade: Trade) -> bool:
    return sight.sees(trade.buy_account) or sight.sees(trade.sell_account)


def _trade(sight: Sight, trade: Trade) -> Trade:
    """An order's id may spell its account, and the time that an order has stood gives an iceberg away."""
    return Trade(
        trade.time, trade.id, trade.symbol, trade.price, trade.quantity,
        trade.buy_order if sight.sees(trade.buy_account) else "",
        trade.sell_order if sight.sees(trade.sell_account) else "",
        sight.name(trade.buy_account), sight.name(trade.sell_account),
        trade.phase, trade.aggressor, trade.cross, origin=trade.origin, parent=trade.parent,
    )  # fmt: skip


def _why(sight: Sight, why: Why, typed: tuple[object, ...] = ()) -> Why:
    """What the seat itself `typed` is left alone, or it could ask for any account's broker."""
    names = {
        key: sight.name(value)
        for key in _NAMING_FACTS
        if isinstance(value := why.facts.get(key), str) and value not in typed
    }
    return replace(why, facts=why.facts | names) if names else why


def _refusal(sight: Sight, refusal: events.Refused, as_sender: bool) -> Event | None:
    command, is_own = refusal.command, bool(refusal.account) and sight.sees(refusal.account)
    if as_sender or (is_own and refusal.why.reason in _TO_THE_SENDER):
        account = refusal.account if is_own or refusal.account in astuple(command) else ""
        return replace(refusal, account=account, why=_why(sight, refusal.why, astuple(command)))
    if not is_own or ROLE_OF[type(command)] is not Role.TRADER:
        return None
    if isinstance(command, Cross):
        command = replace(command, buyer=sight.name(command.buyer), seller=sight.name(command.seller))
    return replace(refusal, command=command, why=_why(sight, refusal.why, astuple(command)))
