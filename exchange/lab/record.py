"""What a run leaves for its report. Mid prices are in no event, so they are noted as it goes."""

from bisect import bisect_right
from numbers import Integral

import msgspec
from msgspec.structs import replace
from sortedcontainers import SortedList

from exchange.core.clock import MARK_OUT_HORIZONS, MINUTE, NEVER, Time, date_of
from exchange.core.commands import Amend, Command, Cross, Flatten, NewOrder, Reverse
from exchange.core.errors import InputError, quoted
from exchange.core.events import (
    Accepted,
    Amended,
    DayEnded,
    DayStarted,
    Event,
    ExitChanged,
    Refused,
    Trade,
    TradeCorrected,
    Triggered,
)
from exchange.core.language import tr
from exchange.core.reasons import Why
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, CROWD_MARK, SELL, ExitState, Side, is_account_name
from exchange.core.units import Money, Price
from exchange.engine import Exchange
from exchange.lab.decisions import Decisions
from exchange.performance.books import RunBooks
from exchange.performance.figures import Trading
from exchange.performance.tracker import Tracker
from exchange.storage.notes import Versioned, decoding

FORMAT = 1
RUNS_NOTE = "strategies"
DEFAULT_ACCOUNT = "STRATEGY"
MOST_LATENCY = MINUTE
_MOST_LOG_LINES, _LONGEST_LOG_LINE = 5000, 2000


def whole_within(name: str, value: int, least: int, most: int) -> int:
    """NumPy's integers, which a notebook's loops give, come back as plain ones."""
    if not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(tr("{name} must be from {least} to {most}", name=name, least=least, most=most))
    return int(value)


class Settings(Stored, frozen=True):
    account: str = DEFAULT_ACCOUNT
    order_latency: int = 5  # milliseconds, from the strategy to the exchange
    data_latency: int = 5  # and back

    def check(self) -> None:
        whole_within("order_latency", self.order_latency, 0, MOST_LATENCY)
        whole_within("data_latency", self.data_latency, 0, MOST_LATENCY)
        if not is_account_name(self.account):
            cause = tr(
                "an account needs a printable name that does not start with {mark}", mark=quoted(CROWD_MARK)
            )
            raise InputError(cause)


class Execution(Stored, array_like=True):
    time: Time
    trade: int
    order: str
    symbol: str
    side: Side
    price: Price
    quantity: int
    value: Money
    arrival: Price  # the mid when the order, or its last new price, reached the exchange
    later: list[Price] = []  # the mid at each horizon that has passed
    decision: Price = 0  # the mid when the worked order that it is part of began; 0 in an earlier release's
    trigger: Price = 0  # if a stop sent it


class Sample(Stored, array_like=True):
    time: Time
    pnl: Money
    exposure: Money  # long plus short, at market value
    price: Price  # of the main symbol
    fees: Money = 0  # this and the next as the record then had them
    ordered: int = 0


class Record(Stored):
    name: str
    settings: Settings
    format: int = FORMAT
    symbol: str = ""
    parameters: dict[str, str] = {}
    error: str = ""
    fees: Money = 0
    ordered: int = 0  # quantity; an amended order counts at its largest
    executions: list[Execution] = []
    samples: list[Sample] = []
    market: dict[str, list[int]] = {}  # by `day_key`: price times quantity, and quantity, of others' trades
    refusals: dict[str, tuple[int, Why]] = {}  # by reason and clause, with the first
    log: list[tuple[Time, str]] = []
    logged: int = 0  # with the lines that were dropped
    successors: list[str] = []  # the later contracts, if its symbol was a front month
    trading: Trading | None = None  # as of the last sample; an earlier release kept none

    @property
    def symbols(self) -> list[str]:
        return [self.symbol, *self.successors]

    def write(self, time: Time, text: str) -> None:
        self.log.append((time, text[:_LONGEST_LOG_LINE]))
        self.logged += 1
        del self.log[:-_MOST_LOG_LINES]

    def as_of(self, moment: Time) -> "Record":
        """Gives the record as of its last sample by then. Others' trades are kept by day, so they go."""
        if not self.samples or self.samples[-1].time <= moment:
            return self
        samples = [each for each in self.samples if each.time <= moment]
        last = samples[-1] if samples else Sample(moment, 0, 0, 0)
        executions = [
            replace(each, later=each.later[: bisect_right(MARK_OUT_HORIZONS, last.time - each.time)])
            for each in self.executions
            if each.time <= last.time
        ]
        trading = self.trading and Trading(
            [each for each in self.trading.closed if (each.closed or 0) <= last.time], [], last.pnl
        )
        return replace(
            self, samples=samples, executions=executions, fees=last.fees, ordered=last.ordered, market={},
            trading=trading,
        )  # fmt: skip


def day_key(time: Time, symbol: str) -> str:
    return f"{date_of(time)} {symbol}"


def records_in(note: str | None) -> list[Record]:
    with decoding():
        for each in msgspec.json.decode(note or "[]", type=list[Versioned]):
            each.refuse_if_newer(FORMAT)
        return msgspec.json.decode(note or "[]", type=list[Record])


def cut_back(note: str | None, moment: Time) -> str:
    """Cuts a note back for a branch. Refusals carry no time, so a run that is cut short loses them."""
    records = []
    for whole in records_in(note):
        if (part := whole.as_of(moment)) is not whole:
            log = [line for line in whole.log if line[0] <= moment]
            part = replace(part, error="", refusals={}, log=log, logged=len(log))
        records += [part] if part.samples else []
    return msgspec.json.encode(records).decode()


class Recorder:
    def __init__(self, exchange: Exchange, record: Record, prefix: str) -> None:
        self._exchange = exchange
        self._record = record
        self._prefix = prefix
        self._account = record.settings.account
        self._arrivals: dict[str, Price] = {}
        self._decisions = Decisions()
        self._tracker = Tracker(RunBooks(exchange, self._account))
        self._sizes: dict[str, int] = {}
        self._markouts: SortedList[tuple[Time, int, int]] = (
            SortedList()
        )  # when, and the trade and side that it is for
        self._executions: dict[tuple[int, int], Execution] = {}
        self._today: dict[str, list[int]] = {}
        self._sample_due = exchange.now
        self._before = self._standing()

    @property
    def due(self) -> Time:
        return min(self._sample_due, self._markouts[0][0] if self._markouts else NEVER)

    def scheduled(self, span: int) -> None:
        """Notes that the strategy has set a timer to repeat, as one that works an order in slices does."""
        now, listing = self._exchange.now, self._exchange.listings.get(self._record.symbols[-1])
        if listing is not None and listing.phase is CONTINUOUS:
            first_order = now + span + self._record.settings.order_latency
            self._decisions.plan(listing.symbol, now, first_order, listing.going_price)

    def arriving(self, command: Command) -> None:
        exchange = self._exchange
        order = exchange.orders.get(command.id) if isinstance(command, Amend) and command.price else None
        is_new = isinstance(command, NewOrder | Cross | Flatten | Reverse)
        symbol = getattr(command, "symbol", "") if is_new else order.symbol if order else ""
        if (listing := exchange.listings.get(symbol)) is None:
            return
        mid = self._arrivals[command.id] = listing.going_price
        if isinstance(command, NewOrder) and command.trigger is None:
            self._decisions.order(command.id, symbol, command.side, exchange.now, mid)

    def handle(self, events: list[Event]) -> None:
        record = self._record
        self._tracker.add(events)
        for event in events:
            if type(event) is Trade:
                self._trade(event, 1)
            elif type(event) is Accepted or type(event) is Amended:
                if event.account == self._account and event.id.startswith(self._prefix):
                    self._size(event.id, event.quantity)
            elif type(event) is Refused and event.command.id.startswith(self._prefix):
                key = f"{event.why.reason} {event.why.clause}"
                count, why = record.refusals.get(key, (0, event.why))
                record.refusals[key] = (count + 1, why)
            elif type(event) is TradeCorrected:
                self._trade(event.before, -1)
                if event.after is not None:
                    self._trade(event.after, 1)
                self._tally()
            elif type(event) is DayEnded:
                self._tally()  # The exchange forgets the day's fees when the next one starts.
            elif type(event) is Triggered and event.account == self._account:
                self._decisions.triggered(event.id, event.trigger)
            elif type(event) is ExitChanged and event.state is ExitState.TRIGGERED:
                self._decisions.triggered(event.id, event.price)
            elif type(event) is DayStarted:
                self._today, self._sample_due = {}, self._exchange.venue.start

    def _tally(self) -> None:
        self._record.trading = self._tracker.trading(self._account)

    def _size(self, order: str, quantity: int) -> None:
        if (more := quantity - self._sizes.get(order, 0)) > 0:
            self._sizes[order] = quantity
            self._record.ordered += more

    def _trade(self, trade: Trade, sign: int) -> None:
        record = self._record
        instrument = self._exchange.listings[trade.symbol].instrument
        is_own = trade.buy_account == self._account or trade.sell_account == self._account
        if instrument.is_package:
            record.ordered -= trade.quantity * (is_own and sign > 0)  # its legs are counted instead
        elif not is_own:
            if not trade.sets_price:
                return
            if (totals := self._today.get(trade.symbol)) is None:
                totals = self._today[trade.symbol] = record.market.setdefault(
                    day_key(trade.time, trade.symbol), [0, 0]
                )
            totals[0] += sign * trade.price * trade.quantity
            totals[1] += sign * trade.quantity
        elif sign < 0:
            record.executions = [each for each in record.executions if each.trade != trade.id]
        else:
            value = instrument.value(trade.price, trade.quantity)
            for side, account, order in (
                (BUY, trade.buy_account, trade.buy_order),
                (SELL, trade.sell_account, trade.sell_order),
            ):
                if account == self._account and order.startswith(self._prefix):
                    self._size(f"{order} {trade.id}" if trade.origin else order, trade.quantity)
                    each = Execution(
                        trade.time,
                        trade.id,
                        order,
                        trade.symbol,
                        side,
                        trade.price,
                        trade.quantity,
                        value,
                        trade.price
                        if trade.origin
                        else self._arrivals.get(order.partition("/rest")[0], trade.price),
                    )
                    if not trade.origin:
                        each.decision, each.trigger = self._decisions.fill(
                            order, trade.symbol, side, trade.time
                        )
                    each.decision = each.decision or each.arrival
                    record.executions.append(each)
                    self._executions[trade.id, side.sign] = each
                    self._markouts.add((trade.time + MARK_OUT_HORIZONS[0], trade.id, side.sign))

    def _standing(self) -> tuple[Money, Money]:
        """Gives the account's profit, and the costs that it is net of."""
        account, clearinghouse = (
            self._exchange.accounts.get(self._account),
            self._exchange.clearing.clearinghouse,
        )
        if account is None:
            return 0, 0
        profit = clearinghouse.profit(account)
        return profit, account.costs + clearinghouse.booked_profit(account) - profit

    def look(self) -> None:
        exchange, now = self._exchange, self._exchange.now
        while self._markouts and self._markouts[0][0] <= now:
            _, trade, sign = self._markouts.pop(0)
            each = self._executions.get((trade, sign))
            if each is not None and (listing := exchange.listings.get(each.symbol)):
                each.later.append(listing.going_price)
                if len(each.later) < len(MARK_OUT_HORIZONS):
                    self._markouts.add((each.time + MARK_OUT_HORIZONS[len(each.later)], trade, sign))
                else:
                    del self._executions[trade, sign]
        if self._sample_due <= now:
            self.sample()
            self._sample_due = (
                NEVER if exchange.venue.day_over else max(exchange.venue.start, (now // MINUTE + 1) * MINUTE)
            )

    def sample(self) -> None:
        exchange, record, (profit, costs) = self._exchange, self._record, self._standing()
        account, main = exchange.accounts.get(self._account), exchange.listings.get(record.symbols[-1])
        exposure = sum(
            listing.instrument.value(listing.mark, abs(held.quantity))
            for asset, held in (account.positions.items() if account else ())
            if (listing := exchange.listings.get(asset))
        )
        if record.samples and record.samples[-1].time == exchange.now:
            record.samples.pop()
        record.fees = costs - self._before[1]
        result, price = profit - self._before[0], main.quote.last if main else 0
        record.samples.append(Sample(exchange.now, result, exposure, price, record.fees, record.ordered))
        self._tally()
