"""What the panels remember of the day, built from events as they come or from the session's stored ones."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from exchange.automation.quoter import is_quote
from exchange.core.clock import DAY, NEVER, SECOND, Time
from exchange.core.events import (
    Accepted,
    Adjusted,
    Amended,
    AuctionEnded,
    AuctionExtended,
    AuctionStarted,
    BookUpdated,
    Cancelled,
    DayEnded,
    DayStarted,
    Event,
    Exercised,
    ExitChanged,
    Expired,
    ForwardChanged,
    FxEvent,
    FxMessage,
    FxOrdered,
    IndexPublished,
    MarginAssessed,
    NewsPublished,
    Notified,
    ReferencesPublished,
    Refused,
    Restarted,
    SettlementPriced,
    Stopped,
    TheoreticalChanged,
    Trade,
    TradeCorrected,
)
from exchange.core.order_flow import OrderFlow
from exchange.core.played_bars import PlayedBars
from exchange.core.reasons import Reason
from exchange.core.terms import MARKET_WIDE_CALLS, ExitKind, ExitState, Side
from exchange.core.units import Price
from exchange.views.pure import OrderLog, OrderRecord
from terminal.session.fx_view import FxHistory

_READ_FROM_VIEWS = (
    BookUpdated,
    IndexPublished,
    ReferencesPublished,
    SettlementPriced,
    ForwardChanged,
    MarginAssessed,
)
LONGEST_TAPE = 200_000  # A real day has millions of trades. Earlier ones stay in the session's reports.
_LANDMARK_GAP = 10 * SECOND  # Fills that are closer than this share a pixel of the timeline.
_ANSWERS = (Reason.ALERT_SET, Reason.ALL_CANCELLED, Reason.POSITION_NOW)
_URGENT = ("BMC0015", "CAM0055")  # a deal to register, and its time running out


@dataclass
class PastAuction:
    started: AuctionStarted
    end: Time
    extensions: list[AuctionExtended] = field(default_factory=list)
    prices: list[tuple[Time, Price]] = field(default_factory=list)  # the theoretical price, as it moved
    ended: AuctionEnded | None = None


@dataclass
class BookHistory:
    tape: list[Trade] = field(default_factory=list)  # with the legs of strategies
    flow: OrderFlow = field(default_factory=OrderFlow)  # of the whole day, however much of the tape is left
    auctions: list[PastAuction] = field(default_factory=list)

    @property
    def traded_at(self) -> Mapping[Price, int]:
        return self.flow.totals


@dataclass(frozen=True)
class Fill:
    trade: Trade
    side: Side

    @property
    def order(self) -> str:
        return self.trade.buy_order if self.side is Side.BUY else self.trade.sell_order

    @property
    def counterparty(self) -> str:
        return self.trade.sell_account if self.side is Side.BUY else self.trade.buy_account


@dataclass(frozen=True)
class Remark:
    """A remark is a notice from the terminal, and not from the exchange."""

    time: Time
    text: Callable[[], str]  # worded when shown, since the language may change
    is_problem: bool = False


@dataclass
class LaterFill:
    """It adds up all that a resting order traded at one instant."""

    time: Time
    first: Fill
    quantity: int


@dataclass
class Removal:
    """It counts the user's orders that the exchange took out at one instant, for one reason."""

    time: Time
    first: Cancelled | Expired
    count: int = 1


Noticed: TypeAlias = Event | Remark | LaterFill | Removal


@dataclass(frozen=True)
class Landmark:
    """A landmark is an auction, a halt or a fill, which the timeline marks."""

    kind: Literal["auction", "halt", "buy", "sell"]
    symbol: str
    start: Time
    end: Time


def _id_at_broker(event: Event) -> str:
    """Returns the id of the command that protected a position or set an alert, which no order may take."""
    if type(event) is ExitChanged:
        return event.id.rpartition("/")[0]
    is_alert = type(event) is Notified and event.why.reason is Reason.ALERT_SET
    return str(event.why.facts["id"]) if type(event) is Notified and is_alert else ""


def _is_routine(event: Event) -> bool:
    """Says whether the ticket's answer has said all that there is to say of it."""
    if isinstance(event, ExitChanged):
        return event.why is None and event.state is not ExitState.TRIGGERED
    return isinstance(event, Accepted | Amended) or (
        isinstance(event, Notified) and event.why.reason in _ANSWERS
    )


def _is_rest_of_hedge(event: Cancelled | Expired) -> bool:
    return is_quote(event.id) and event.why is not None and event.why.reason is Reason.IOC_REMAINDER


def _is_idle_call(event: Event) -> bool:
    scheduled = isinstance(event, AuctionStarted | AuctionEnded) and event.kind in MARKET_WIDE_CALLS
    if isinstance(event, AuctionStarted) and event.why.reason is Reason.VOLATILE_OPENING:
        return False
    return scheduled and getattr(event, "price", None) is None


class History:
    def __init__(self, account: str) -> None:
        self._account = account
        self._log = OrderLog()
        self._day_end: Time = 0
        self._marked: dict[tuple[str, Side], Time] = {}
        self.books: defaultdict[str, BookHistory] = defaultdict(BookHistory)
        self.bars = PlayedBars()  # of every day
        self.orders: list[OrderRecord] = []  # The quoter's are left out, since they come by the hundred.
        self.order_ids: set[str] = set()  # Those that the exchange has taken, from any account in sight.
        self.fills: list[Fill] = []
        self.halts: list[tuple[Stopped, Time]] = []  # each with its end
        self.notices: list[Noticed] = []
        self.quoter_refusal: Refused | None = None  # the latest of a quote or a hedge
        self.news: list[NewsPublished] = []  # Today's, until the user closes the banner.
        self.adjustments: list[Adjusted] = []  # of every day
        self.landmarks: list[Landmark] = []  # of every day
        self.past_days: list[tuple[Time, Time]] = []
        self.day_start = NEVER
        self.fx = FxHistory(account)

    @property
    def first_time(self) -> Time:
        return self.past_days[0][0] if self.past_days else self.day_start

    def open_orders(self) -> list[OrderRecord]:
        return [record for record in self._log.open_orders() if self._is_listed(record)]

    def _is_listed(self, record: OrderRecord) -> bool:
        return record.account == self._account and not is_quote(record.id)

    def add(self, events: Sequence[Event]) -> None:
        self.order_ids.update(
            [each.id for each in events if type(each) is Accepted or type(each) is FxOrdered]
        )
        self.order_ids.update(filter(None, map(_id_at_broker, events)))
        self.bars.add(events)
        for event in events:
            # What a day brings in from earlier ones bears its midnight, or the instant after.
            if self.day_start == NEVER and event.time % DAY > 1:
                self.day_start = event.time
            if type(event) is Trade:
                self._add_trade(event)
            elif type(event) is TheoreticalChanged:
                if event.price is not None:
                    self.books[event.symbol].auctions[-1].prices.append((event.time, event.price))
            elif type(event) is DayStarted:
                self._start_day(event)
            elif type(event) is TradeCorrected:
                self._correct(event)
            elif type(event) is Exercised:
                self.notices += [event] if self._account in (event.holder, event.writer) else []
            elif type(event) is Adjusted:
                self.adjustments += [event] if event.account == self._account else []
            elif isinstance(event, FxEvent):
                self._add_fx(event)
            elif isinstance(event, _READ_FROM_VIEWS):
                continue
            elif getattr(event, "account", "") in ("", self._account):
                self._add_notice(event)

    def _add_trade(self, trade: Trade) -> None:
        book = self.books[trade.symbol]
        if trade.is_public:
            book.tape.append(trade)
            if len(book.tape) > LONGEST_TAPE + LONGEST_TAPE // 4:
                book.tape = book.tape[-LONGEST_TAPE:]
        book.flow.add(trade)
        if self._account in (trade.buy_account, trade.sell_account):
            self._add_fill(trade)

    def _start_day(self, event: DayStarted) -> None:
        self.past_days.append((min(self.day_start, self._day_end), self._day_end))
        self.day_start = NEVER
        self.books.clear()
        self.news.clear()
        self.fx.start_day()
        self.halts = [each for each in self.halts if each[1] == NEVER]
        self.orders, self.fills = self.open_orders(), []
        self.notices.append(event)

    def _add_fx(self, event: FxEvent) -> None:
        self.fx.add(event)
        if (
            isinstance(event, FxMessage)
            and event.receiver in ("", self._account)
            and (not event.is_routine or event.code in _URGENT)
        ):
            self.notices.append(event)

    def _correct(self, event: TradeCorrected) -> None:
        before, after, book = event.before, event.after, self.books[event.before.symbol]
        # The list is made anew, so that whoever has read the old one can tell.
        book.tape = [trade for each in book.tape if (trade := after if each.id == before.id else each)]
        book.flow.add(before, -1)
        self.fills = [fill for fill in self.fills if fill.trade.id != before.id]
        if after is not None:
            book.flow.add(after)
            self.fills = sorted([*self.fills, *self._own_sides(after)], key=lambda fill: fill.trade.id)
        parties = {
            name for each in (before, after or before) for name in (each.buy_account, each.sell_account)
        }
        if self._account in parties or event.why.reason in (Reason.TRADE_CANCELLED, Reason.TRADE_CORRECTED):
            self.notices.append(event)

    def _own_sides(self, trade: Trade) -> list[Fill]:
        sides = ((trade.buy_account, Side.BUY), (trade.sell_account, Side.SELL))
        return [Fill(trade, side) for account, side in sides if account == self._account]

    def _add_fill(self, trade: Trade) -> None:
        self._log.apply(trade)
        for fill in self._own_sides(trade):
            self.fills.append(fill)
            key = (trade.symbol, fill.side)
            if trade.time - self._marked.get(key, 0) >= _LANDMARK_GAP and not is_quote(fill.order):
                kind: Literal["buy", "sell"] = "buy" if fill.side is Side.BUY else "sell"
                self.landmarks.append(Landmark(kind, trade.symbol, trade.time, trade.time))
                self._marked[key] = trade.time
            if (fill.side is trade.aggressor and f"/{ExitKind.STOP}" not in fill.order) or trade.origin:
                continue  # The ticket, or a notice of their own, has already reported these.
            last = self.notices[-1] if self.notices else None
            if isinstance(last, LaterFill) and (last.time, last.first.order) == (trade.time, fill.order):
                last.quantity += trade.quantity
            else:
                self.notices.append(LaterFill(trade.time, fill, trade.quantity))

    def _add_notice(self, event: Event) -> None:
        # Most of these are routine: an order's entry, or one of a thousand series passing through a call.
        last = self.notices[-1] if self.notices else None
        if isinstance(event, Cancelled | Expired) and f"/{ExitKind.TARGET}" in event.id:
            pass  # The broker sends a target again whenever it is needed, and tells of its end.
        elif isinstance(event, Cancelled | Expired) and _is_rest_of_hedge(event):
            pass  # The quoter sends what is still needed at its next look.
        elif isinstance(event, Cancelled | Expired) and event.why is not None:
            if isinstance(last, Removal) and (last.time, last.first.why) == (event.time, event.why):
                last.count += 1
            else:
                self.notices.append(Removal(event.time, event))
        elif not _is_routine(event) and not _is_idle_call(event):
            self.notices.append(event)
        if isinstance(event, Stopped):
            self.halts.append((event, NEVER))
        elif isinstance(event, Refused) and is_quote(event.command.id):
            self.quoter_refusal = event
        elif isinstance(event, NewsPublished):
            self.news.append(event)
        elif isinstance(event, DayEnded):
            self._day_end = event.time
        elif isinstance(event, Restarted):
            self.landmarks += [
                Landmark("halt", each.symbol, each.time, event.time)
                for each, end in self.halts
                if end == NEVER and each.symbol == event.symbol
            ]
            self.halts = [
                (each, min(end, event.time) if each.symbol == event.symbol else end)
                for each, end in self.halts
            ]
        elif isinstance(event, AuctionStarted):
            self.books[event.symbol].auctions.append(PastAuction(event, event.end))
        elif isinstance(event, AuctionExtended):
            auction = self.books[event.symbol].auctions[-1]
            auction.end = event.end
            auction.extensions.append(event)
        elif isinstance(event, AuctionEnded):
            auction = self.books[event.symbol].auctions[-1]
            auction.end, auction.ended = event.time, event
            if not _is_idle_call(event):
                self.landmarks.append(Landmark("auction", event.symbol, auction.started.time, event.time))
        for record in self._log.apply(event):
            if self._is_listed(record) and (not self.orders or record.row > self.orders[-1].row):
                self.orders.append(record)
