"""One person's seat at an open session. Panels read views from it, and act only through it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal
from shiboken6 import isValid

from exchange.automation.exit_plans import ExitPlan, Unit
from exchange.automation.quote_settings import QuoterStatus, QuoteSettings
from exchange.core.clock import Time
from exchange.core.commands import (
    BreakEven,
    BrokerCommand,
    Cancel,
    CancelAll,
    Command,
    Cross,
    Flatten,
    NewOrder,
    Protect,
    Reverse,
    SetAlert,
)
from exchange.core.errors import InputError
from exchange.core.events import Event
from exchange.core.front_months import front_months, front_name
from exchange.core.fx_commands import FxCommand, FxOrder
from exchange.core.instruments import Instrument
from exchange.core.language import count_text, price_text, tr
from exchange.core.seats import Role
from exchange.core.terms import OrderType, Side
from exchange.core.units import SCALE, Price
from exchange.views.accounts import GetAccount, GetAccounts, GetHoldings
from exchange.views.fx import FxView, GetFx, GetFxStops
from exchange.views.makers import GetDanger
from exchange.views.market import (
    ClockView,
    GetClock,
    GetCurves,
    GetListing,
    GetMarket,
    GetSecurities,
    ListingView,
    MarketView,
)
from exchange.views.orders import Answer, GetBroker, GetOrders, OrderView, QuotingAnswer
from exchange.views.pure import Curves, Working
from exchange.views.query import Query, V
from terminal.session.coach import Coach
from terminal.session.fx_view import FxSeat
from terminal.session.history import BookHistory, History, PastAuction, Remark
from terminal.session.link import Link
from terminal.session.option_choice import OptionChoice
from terminal.session.order_marks import Mark
from terminal.session.outcome import Outcome, combined, describe, quoting
from terminal.session.own_orders import OwnOrders
from terminal.session.preferences import Preferences
from terminal.session.presence_alarm import PresenceAlarm
from terminal.session.review import Review
from terminal.session.trainee_state import TraineeState

_STOP_ROOM, _LEAST_STOP_ROOM = 1000, 5  # A stop order's limit is a thousandth away, or five ticks.
_MARKET, _CLOCK, _SECURITIES, _ACCOUNTS = GetMarket(), GetClock(), GetSecurities(), GetAccounts()


class _Names(NamedTuple):
    securities: dict[str, Instrument]
    front_months: dict[str, str]
    headlines: frozenset[str]


class TerminalContext(QObject):
    day_started = Signal()
    picked = Signal(str, str)  # It carries a field of the Trading Official's forms, and what goes in it.
    answered = Signal(object)  # It carries the `Outcome` of the user's last command to the exchange.
    fx_answered = Signal(object)  # It does the same for the foreign exchange clearinghouse.
    message_picked = Signal(object)  # It carries an entry of the FIX log.
    seat_changed = Signal()  # The user moved between their bank and the foreign exchange clearinghouse.
    fx_drafted = Signal(object, object)  # It carries a side and a rate, for the deal entry.
    scenario_chosen = Signal(str)  # It carries a built-in scenario to open.
    moment_chosen = Signal(object, str)  # It carries a time to look back at, and the symbol to show.
    run_chosen = Signal(object, object)  # It carries a sweep's file, and the run to open.

    def __init__(self, link: Link, coach: Coach | None = None, live: "TerminalContext | None" = None) -> None:
        """A replay's context is given the `live` one that it looks back from."""
        super().__init__()
        self._link, self._live = link, live
        self.seat, self.account_name, self.pace = link.seat, link.account, link.pace
        self.coach = coach
        self.is_replay = live is not None
        self.history = History(self.account_name)
        self.version = 0  # It rises whenever a panel could look different.
        self.trainee_state = TraineeState(Preferences())  # The window puts its own here.
        self._known_names = _Names({}, {}, frozenset())
        self.selection = Selection(self)  # Panels share it unless they are given another.
        fx = self.fx
        is_agent = fx is not None and self.account_name in fx.members
        sees_all = Role.CLEARINGHOUSE in self.seat.roles and not is_agent
        self.fx_seat: FxSeat = live.fx_seat if live else FxSeat(sees_all, len(fx.dates) - 1 if fx else 0)
        self.review: Review = live.review if live else Review()
        self.watched_maker = ""
        self.watched_account = self.account_name  # The clearing panels show it.
        self.quantities: dict[
            str, int
        ] = {}  # The ticket's quantity for each symbol, which the ladder trades.
        self._holdings, self._orders = GetHoldings(self.account_name), GetOrders(self.account_name)
        self._alarm = PresenceAlarm()
        self._id_prefix = f"{self.seat.id_prefix}#"
        self._last_id: int | None = None
        self._broker = GetBroker(self.account_name)
        self._own: OwnOrders | None = None
        self._exit_plans: dict[str, ExitPlan] = {}
        link.listen(self._receive)

    @property
    def live(self) -> "TerminalContext":
        return self._live or self

    def view(self, query: Query[V]) -> V | None:
        """Returns `None` until the view arrives, when `version` rises, and if there is no such view."""
        return self._link.view(query)

    def ask(self, query: Query[V], owner: QObject, then: Callable[[V], object]) -> None:
        """Asks once, and calls `then` if there is such a view and `owner` still exists when it arrives."""

        def arrived(view: V | None) -> None:
            if view is not None and isValid(owner):
                then(view)

        self._link.ask(query, arrived)

    def _standing(self, query: Query[V]) -> V:
        view = self._link.view(query)
        assert view is not None, "a link always has its standing views"
        return view

    @property
    def market(self) -> MarketView:
        return self._standing(_MARKET)

    @property
    def clock(self) -> ClockView:
        return self._standing(_CLOCK)

    @property
    def now(self) -> Time:
        return self.clock.now

    @property
    def securities(self) -> dict[str, Instrument]:
        return self._standing(_SECURITIES)

    @property
    def headlines(self) -> frozenset[str]:
        """Gives the round-lot books of the cash market, and the futures' front months."""
        return self._names().headlines

    @property
    def front_months(self) -> dict[str, str]:
        return self._names().front_months

    def lasting_name(self, symbol: str) -> str:
        """Gives a front month the name that outlives its expiry, and any other security its own."""
        return name if self.front_months.get(name := front_name(symbol)) == symbol else symbol

    def _names(self) -> _Names:
        """Panels ask in every frame, and the securities are many but seldom change."""
        if self._known_names.securities is not (securities := self.securities):
            fronts = front_months(securities)
            cash = (name for name, each in securities.items() if each.is_cash and not each.is_odd_lot)
            self._known_names = _Names(securities, fronts, frozenset((*cash, *fronts.values())))
        return self._known_names

    @property
    def has_odd_lots(self) -> bool:
        return any(each.is_odd_lot for each in self.securities.values())

    @property
    def brokers(self) -> dict[str, str]:
        """Maps each account that the seat may see to its broker."""
        return self._standing(_ACCOUNTS)

    @property
    def fx(self) -> FxView | None:
        return self.view(GetFx())

    @property
    def holdings(self) -> dict[str, int]:
        return self._standing(self._holdings)

    @property
    def quote_settings(self) -> QuoteSettings:
        return self._link.quote_settings

    def quoter_status(self) -> QuoterStatus:
        return self._link.quoter_status()

    def held(self, asset: str) -> int:
        return self.holdings.get(asset, 0)

    @property
    def own(self) -> OwnOrders:
        """Gives the account's open orders and what its broker holds, sorted out once for each change."""
        orders, broker = self._standing(self._orders), self._standing(self._broker)
        if self._own is None or self._own.orders is not orders or self._own.broker is not broker:
            self._own = OwnOrders(self.account_name, orders, broker)
        return self._own

    @property
    def preferences(self) -> Preferences:
        return self.trainee_state.preferences

    def save_preferences(self) -> None:
        try:
            self.preferences.save()
        except InputError as error:
            self.remark(error.__str__, is_problem=True)

    def exit_plan(self, symbol: str) -> ExitPlan:
        """Gives the ticket's exits for the symbol, which every order gets. A drill starts without any."""
        kept = {} if self.coach else self.preferences.exit_plans_in_force
        return self._exit_plans.get(symbol, kept.get(self.lasting_name(symbol), ExitPlan()))

    def set_exit_plan(self, symbol: str, plan: ExitPlan) -> None:
        """It is saved at once, or the first order after a crash would go without its stop."""
        self._exit_plans[symbol] = plan
        kept, name = self.preferences.exit_plans_in_force, self.lasting_name(symbol)
        lasting = plan if plan and plan.unit is not Unit.PRICE else None  # Prices are soon out of date.
        if self.coach is None and kept.get(name) != lasting:
            if lasting is None:
                del kept[name]
            else:
                kept[name] = lasting
            self.save_preferences()

    def open_orders(self, symbol: str | None = None) -> list[OrderView]:
        return list(self.own.orders) if symbol is None else self.own.by_symbol.get(symbol, [])

    def open_order(self, order_id: str) -> OrderView | None:
        """Also finds a stop or a target, as the order that `Amend` and `Cancel` take it for."""
        return self.own.by_id.get(order_id)

    def broker_of(self, name: str) -> str:
        return self.brokers.get(name) or name

    def price_text(self, price: Price, symbol: str) -> str:
        """Words a price of that book. One that moves in whole points has no cents to show."""
        instrument = self.securities.get(symbol)
        is_whole = instrument is not None and not instrument.tick % SCALE and not price % SCALE
        return count_text(price // SCALE) if is_whole else price_text(price)

    def watch(self, name: str) -> None:
        self.watched_account = name
        self.version += 1
        self.picked.emit("account", name)

    def take_seat(self, is_clearinghouse: bool) -> None:
        self.fx_seat.is_clearinghouse = is_clearinghouse
        self.version += 1
        self.seat_changed.emit()

    def remark(self, text: Callable[[], str], is_problem: bool = False, time: Time | None = None) -> None:
        self.history.notices.append(Remark(time or self.now, text, is_problem))
        self.version += 1

    def skip_to(self, moment: Time) -> None:
        self._link.skip_to(moment)

    def skip_in_fx(self) -> None:
        """Skips to the clearinghouse's next moment, in good time for a deadline, or else to the next day."""

        def skip(stops: tuple[Time, ...]) -> None:
            self.skip_to(min((each for each in stops if each > self.now), default=self.market.next_start))

        self.ask(GetFxStops(self.account_name), self, skip)

    def next_id(self) -> str:
        """Gives an id that no order has, whether or not the earlier ones have been acknowledged."""
        last = len(self.history.orders) if self._last_id is None else self._last_id
        while f"{self._id_prefix}{last + 1}" in self.history.order_ids:
            last += 1
        self._last_id = last
        return f"{self._id_prefix}{last + 1}"

    def send(
        self, command: Command, owner: QObject | None = None, then: Callable[[Outcome], object] | None = None
    ) -> None:
        """Announces the outcome when it arrives, and calls `then` with it unless `owner` is gone by then."""
        if isinstance(command, NewOrder | Cross | FxOrder | BrokerCommand) and not self.is_replay:
            self._last_id = int(self.next_id().removeprefix(self._id_prefix))

        def arrived(answer: Answer) -> None:
            outcome = describe(command, answer, self.market.rulebook, done=True)
            (self.fx_answered if isinstance(command, FxCommand) else self.answered).emit(outcome)
            if then is not None and (owner is None or isValid(owner)):
                then(outcome)

        self._link.send(command, arrived)

    def _send_all(self, commands: Sequence[Command]) -> None:
        outcomes: list[Outcome] = []

        def arrived(outcome: Outcome) -> None:
            outcomes.append(outcome)
            if len(outcomes) == len(commands) > 1:
                self.answered.emit(combined(outcomes))

        for command in commands:
            self.send(command, then=arrived)
        if not commands:
            self.answered.emit(Outcome(tr("There is no open order to cancel.")))

    def cancel(self, orders: Sequence[OrderView]) -> None:
        self._send_all([Cancel(order.id, self.account_name) for order in orders])

    def cancel_all(self) -> None:
        if self.quote_settings.active:
            self.quote(None)  # Otherwise the quotes would be back within seconds.
        self.send(CancelAll(self.next_id(), self.account_name))

    def flatten(self, asset: str) -> None:
        self.send(Flatten(self.next_id(), self.account_name, asset))

    def reverse(self, asset: str) -> None:
        """The new position gets the ticket's stop and target."""
        plan, command = (
            self.exit_plan(asset),
            Reverse(self.next_id(), self.account_name, asset),
        )
        self.send(plan.onto(command, self.securities[asset], abs(self.held(asset))))

    def break_even(self, asset: str) -> None:
        self.send(BreakEven(self.next_id(), self.account_name, asset))

    def set_alert(self, symbol: str, price: Price) -> None:
        self.send(SetAlert(self.next_id(), self.account_name, symbol, price))

    def marks(self, symbol: str) -> list[Mark]:
        """Lists the user's orders, exits, alerts and average price in one book. The index has only alerts."""
        account = self.view(GetAccount(self.account_name)) if self.held(symbol) else None
        position = (
            next((each for each in account.positions if each.asset == symbol), None) if account else None
        )
        return self.own.marks(symbol, self.securities.get(symbol), position)

    def move(self, mark: Mark, price: Price) -> None:
        self._send_all(mark.moves(price, self.account_name, self.next_id()))

    def withdraw(self, mark: Mark) -> None:
        """The average price cannot be withdrawn: a position is closed by flattening it."""
        if mark.ids:
            self._send_all([Cancel(each, self.account_name) for each in mark.ids])

    def quote(self, settings: QuoteSettings | None) -> None:
        def arrived(answer: QuotingAnswer) -> None:
            self.answered.emit(quoting(answer, is_pull=settings is None))

        self._link.quote(settings, arrived)

    def set_hedge(self, hedges: bool, threshold: int) -> None:
        self._link.set_hedge(hedges, threshold)

    def _receive(self, events: list[Event]) -> None:
        days = len(self.history.past_days)
        self.history.add(events)
        self.version += 1
        if days != len(self.history.past_days):
            self.day_started.emit()
        danger = self.view(GetDanger(self.account_name))
        if danger and (alarm := self._alarm.check(self.market.date, danger)):
            self.remark(alarm, is_problem=True)


class Selection(QObject):
    """The book that a group of panels shows. They draft orders for the ticket of the same group."""

    changed = Signal()
    chosen = Signal(str)  # It carries each name that is asked for, even one that changes nothing.
    drafted = Signal(object, object)  # It carries a side and a price; either may be `None`.
    amending = Signal(object)  # It carries an order.
    linking = Signal(object)  # It carries the order that the ticket's next one is to be linked to.
    leg_picked = Signal(str, int)  # It carries a series from the grid, and 1 to buy it or -1 to sell.

    def __init__(self, context: TerminalContext, symbol: str = "") -> None:
        super().__init__()
        self.context = context
        self.options = OptionChoice(context.view)
        self.symbol = next(iter(context.securities))
        self.index = ""  # While it is chosen the charts show it, and the other panels keep their book.
        self._life = self._life_of(self.instrument)
        self._picked: tuple[PastAuction, int] | None = None
        self.choose(symbol)
        context.day_started.connect(self._leave_expired)

    @staticmethod
    def _life_of(instrument: Instrument) -> object:
        """Tells a security from a later one that takes over its code."""
        return instrument.symbol, instrument.option.expiry if instrument.option else instrument.last_day

    @property
    def instrument(self) -> Instrument:
        return self.context.securities[self.symbol]

    @property
    def listing(self) -> ListingView | None:
        return self.context.view(GetListing(self.symbol))

    @property
    def history(self) -> BookHistory:
        return self.context.history.books[self.symbol]

    @property
    def quantity(self) -> int:
        return self.context.quantities.get(self.symbol, self.instrument.lot)

    @property
    def exit_plan(self) -> ExitPlan:
        return self.context.exit_plan(self.symbol)

    def place(self, side: Side, price: Price | None, as_stop: bool = False) -> None:
        """Sends the ticket's quantity with its exits. Without a price it is a market order."""
        context, tick = self.context, self.instrument.tick
        order = NewOrder(context.next_id(), context.account_name, self.symbol, side, self.quantity, price)
        if price is None:
            order = replace(order, type=OrderType.MARKET)
        elif as_stop:
            room = max(_LEAST_STOP_ROOM, price // _STOP_ROOM // tick) * tick
            order = replace(
                order, type=OrderType.STOP, trigger=price, price=max(tick, price + side.sign * room)
            )
        context.send(self.exit_plan.onto(order, self.instrument, order.quantity))

    def protect(self) -> None:
        """Gives the ticket's exits to the position, at their distances from its average price."""
        context, asset = self.context, self.instrument.asset
        command = Protect(context.next_id(), context.account_name, asset)
        context.send(self.exit_plan.onto(command, self.instrument, abs(context.held(asset))))

    def price_text(self, price: Price) -> str:
        return self.context.price_text(price, self.symbol)

    @property
    def charted(self) -> str:
        return self.index or self.symbol

    def choose(self, symbol: str) -> None:
        """Takes a security or the index. Any other symbol changes nothing."""
        securities, index = self.context.securities, self.context.clock.index
        symbol = self.context.front_months.get(symbol, symbol)
        if symbol in securities or (index and symbol == index.symbol):
            self.index = "" if symbol in securities else symbol
            self.context.version += 1
        if symbol in securities and (life := self._life_of(securities[symbol])) != self._life:
            self.symbol, self._life, self._picked = symbol, life, None
            self.options.follow(securities[symbol], securities.values())
            self.context.version += 1
            self.changed.emit()
        self.chosen.emit(symbol)

    def _leave_expired(self) -> None:
        securities = self.context.securities
        if self.symbol not in securities or self._life_of(self.instrument) != self._life:
            # An expired contract gives way to the next one.
            self.choose(self.context.front_months.get(front_name(self.symbol)) or next(iter(securities)))

    @property
    def auction(self) -> PastAuction | None:
        """Gives the book's latest auction, unless an earlier one was picked since that began."""
        auctions = self.history.auctions
        if self._picked is not None and self._picked[1] == len(auctions):
            return self._picked[0]
        return auctions[-1] if auctions else None

    def pick_auction(self, auction: PastAuction) -> None:
        self.choose(auction.started.symbol)
        self._picked = (auction, len(self.history.auctions))
        self.context.version += 1

    def working(self) -> Working | None:
        """Works out the auction on show as it stands, or as it stood at its fixing."""
        instrument, ended = self.instrument, self.auction.ended if self.auction else None
        curves = ended or self.context.view(GetCurves(self.symbol))
        if curves is None or not curves.depth:
            return None
        return Curves.of_depth(curves.depth, instrument.tick, instrument.lowest_price).working(
            curves.reference
        )
