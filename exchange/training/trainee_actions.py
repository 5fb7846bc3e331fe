"""Turns a session's events into flat rows, which a drill's goals are written against."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import takewhile
from typing import TypeAlias

from msgspec import Struct

from exchange.core.clock import Time, clock_text
from exchange.core.commands import action_of
from exchange.core.events import (
    Accepted,
    Amended,
    AuctionEnded,
    AuctionExtended,
    AuctionStarted,
    Cancelled,
    DayEnded,
    DayStarted,
    Event,
    Exercised,
    Expired,
    FxDealt,
    FxEvent,
    FxLoss,
    FxMessage,
    NewsPublished,
    Notified,
    Predicted,
    Refused,
    Restarted,
    Stopped,
    Trade,
    TradeCorrected,
)
from exchange.core.fx_terms import CLEARINGHOUSE, DealStatus
from exchange.core.reasons import Reason
from exchange.core.terms import BUY, CONTINUOUS, CROWD_MARK, MARKET_WIDE_CALLS, SELL
from exchange.core.units import to_decimal
from exchange.simulation.scenario.scenario import Scenario

Value: TypeAlias = str | Decimal | bool | None
_ORDER = "symbol side type validity price quantity"
_PRICED = ("price", "trigger", "rate", "amount", "fund", "capital")
FIELDS = {
    kind: ("time", "day", *names.split())
    for kind, names in {
        "order": f"{_ORDER} display trigger",
        "fill": f"{_ORDER} asset phase aggressive cross origin",
        "amend": "symbol side price quantity kept_priority",
        "cancel": "symbol side quantity",
        "removal": "symbol side quantity reason",
        "refusal": "symbol action reason",
        "auction": "symbol kind reason mine",
        "extension": "symbol reason mine",
        "prediction": "symbol price error",
        "exercise": "symbol quantity",
        "notice": "symbol reason mine",
        "halt": "symbol reason",
        "restart": "symbol",
        "correction": "symbol reason mine quantity price",
        "news": "symbol",
        "fx-deal": "side quantity rate venue",
        "fx-message": "code reason name amount",
        "fx-loss": "name fund capital",
        "close": "",
    }.items()
}


class TraineeAction(Struct):
    kind: str
    event: Event
    fields: dict[str, Value]


class TraineeActions:
    """Collects a drill's actions a few events at a time, so that goals can be ticked off live."""

    def __init__(self, scenario: Scenario, start: Time, end: Time) -> None:
        """What happens before `start` sets the scene, and does not count."""
        self._start, self._end = start, end
        self._account = account = scenario.own_account
        self._is_fx_agent = scenario.fx is not None and account in (each.name for each in scenario.fx.agents)
        self._day = 1
        self._orders: dict[str, Accepted] = {}
        self._acted: tuple[Time, str] = (0, "")
        self.rows: list[TraineeAction] = []
        self.market: dict[str, list[int]] = {}  # each book's value and quantity, in trades of others

    def add(self, events: Iterable[Event]) -> None:
        for event in takewhile(lambda event: event.time <= self._end, events):
            if type(event) is Trade:
                self._trade(event)
            elif type(event) is DayStarted:
                self._day += 1
            elif isinstance(event, FxEvent):
                self._fx(event)
            elif (getattr(event, "account", None) == self._account and not isinstance(event, Notified)) or (
                isinstance(event, Refused) and not event.account
            ):
                self._own(event)
            else:
                self._public(event)

    def _note(self, kind: str, event: Event, /, *sources: object, **fields: object) -> None:
        """Adds a row. A field that is not given is taken from the event, its reason or `sources`."""
        if event.time < self._start:
            return
        fields = {"time": clock_text(event.time), "day": self._day, **fields}
        for name in FIELDS[kind]:
            if name not in fields:
                holders = (event, getattr(event, "why", None), *sources)
                fields[name] = next((getattr(each, name) for each in holders if hasattr(each, name)), None)
        self.rows.append(
            TraineeAction(kind, event, {name: _plain(name, value) for name, value in fields.items()})
        )

    def _trade(self, trade: Trade) -> None:
        own = [
            (side, order)
            for side, name, order in (
                (BUY, trade.buy_account, trade.buy_order),
                (SELL, trade.sell_account, trade.sell_order),
            )
            if name == self._account
        ]
        for side, order in own:
            asset = re.sub(r"(?<=[\dB])(F|L\d*)$", "", trade.symbol)
            self._note(
                "fill",
                trade,
                self._orders.get(order),
                side=side,
                asset=asset,
                aggressive=trade.aggressor is side,
            )
        if not own and trade.phase is CONTINUOUS and trade.sets_price:
            totals = self.market.setdefault(trade.symbol, [0, 0])
            totals[:] = totals[0] + trade.price * trade.quantity, totals[1] + trade.quantity

    def _own(self, event: Event) -> None:
        if isinstance(event, Accepted | Amended | Cancelled):
            self._acted = (event.time, event.symbol)
        match event:
            case Accepted():
                self._orders[event.id] = event
                self._note("order", event)
            case Amended():
                self._note("amend", event)
            case Cancelled(why=None):
                self._note("cancel", event)
            case Cancelled() | Expired():
                self._note("removal", event)
            case Refused():
                self._note("refusal", event, action=action_of(event.command))
            case Predicted():
                self._note("prediction", event)

    def _fx(self, event: FxEvent) -> None:
        """Records an FX event that the trainee sees.

        A trainee who is not an agent plays the clearinghouse, and sees every failure and ruling.
        """
        match event:
            case FxDealt(_, deal):
                if deal.status is DealStatus.REGISTERED and self._account in (deal.buyer, deal.seller):
                    self._note("fx-deal", event, deal, side=BUY if deal.buyer == self._account else SELL)
            case FxMessage(why=why) if why.reason is not Reason.FX_BACEN_ANSWERS and (
                event.concerns(self._account)
                if self._is_fx_agent
                else event.sender == CLEARINGHOUSE and not event.is_routine
            ):
                self._note("fx-message", event, name=event.receiver, amount=why.facts.get("amount"))
            case FxLoss() if event.account == self._account or not self._is_fx_agent:
                self._note("fx-loss", event, name=event.account)

    def _public(self, event: Event) -> None:
        mine = (event.time, getattr(event, "symbol", None)) == self._acted
        match event:
            case AuctionStarted() if event.kind not in MARKET_WIDE_CALLS:
                self._note("auction", event, mine=mine, kind=event.kind)
            case AuctionExtended():
                self._note("extension", event, mine=mine)
            case AuctionEnded(price=int() as price):
                for row in self.rows:
                    if (
                        isinstance(prediction := row.event, Predicted)
                        and prediction.symbol == event.symbol
                        and row.fields["error"] is None
                    ):
                        row.fields["error"] = to_decimal(abs(prediction.price - price))
            case Exercised() if event.holder == self._account:
                self._note("exercise", event)
            case Notified() if not event.account.startswith(CROWD_MARK):
                self._note("notice", event, mine=event.account == self._account)
            case Stopped():
                self._note("halt", event)
            case Restarted():
                self._note("restart", event)
            case TradeCorrected(before=before, after=after):
                self.rows = [
                    row
                    for row in self.rows
                    if not (isinstance(row.event, Trade) and row.event.id == before.id)
                ]
                if after is not None:
                    self._trade(after)
                is_party = self._account in (before.buy_account, before.sell_account)
                self._note("correction", event, before, mine=is_party)
            case NewsPublished():
                self._note("news", event)
            case DayEnded():
                self._note("close", event)


def _plain(name: str, value: object) -> Value:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int):
        return to_decimal(value) if name in _PRICED else Decimal(value)
    return str(value)
