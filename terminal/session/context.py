"""One person's seat at an open session. Panels read from it, and act only through it."""

from functools import partial

from PySide6.QtCore import Signal

from exchange.automation.quoter import QuoteSettings
from exchange.automation.script import Script
from exchange.core.commands import Cancel, Command, Cross, NewOrder
from exchange.core.errors import InputError
from exchange.core.fx_commands import FxCommand, FxOrder
from exchange.core.language import count_text, price_text, tr
from exchange.core.terms import BUY, IOC, SELL, OrderType
from exchange.core.units import SCALE, Money, Price
from exchange.storage.replay import Replay
from exchange.storage.session import Session
from exchange.storage.session_file import SaveError
from exchange.venue.clearing.accounts import Account, Position
from exchange.venue.matching.curves import Curves
from exchange.venue.matching.fixing import Working
from exchange.venue.matching.order import Order
from exchange.venue.trading.listing import Listing
from terminal.session.fx_view import FxSeat, stops
from terminal.session.history import BookHistory, PastAuction, Remark
from terminal.session.option_view import OptionView
from terminal.session.outcome import Outcome, combined, describe, only_watching, quoting
from terminal.session.preferences import Preferences
from terminal.session.presence_alarm import PresenceAlarm
from terminal.session.runner import SessionRunner
from terminal.session.trainee_state import TraineeState


def is_headline(listing: Listing) -> bool:
    """A round-lot book of the cash market, as against the many odd lots and derivatives."""
    return not listing.instrument.is_odd_lot and listing.instrument.is_cash


class TerminalContext(SessionRunner):
    symbol_changed = Signal()
    drafted = Signal(object, object)  # a side or `None`, and a price, for the ticket
    amending = Signal(object)  # an order, for the ticket
    leg_picked = Signal(str, int)  # a series from the grid, and 1 to buy it or -1 to sell
    picked = Signal(str, str)  # a field of the Trading Official's forms, and what goes in it
    answered = Signal(object)  # the `Outcome` of the user's last command to the exchange
    fx_answered = Signal(object)  # and to the foreign exchange clearinghouse

    message_picked = Signal(object)  # an entry of the FIX log
    seat_changed = Signal()  # between one's bank and the foreign exchange clearinghouse
    fx_drafted = Signal(object, object)  # a side and a rate, for the deal entry
    scenario_chosen = Signal(str)  # a built-in one to open
    run_chosen = Signal(object, object)  # a sweep's file, and the run to open

    def __init__(self, session: Session | Replay, live: "TerminalContext | None" = None) -> None:
        """A replay's desk is given the `live` one that it looks back from."""
        super().__init__(session, live)
        self._live = live
        self.trainee_state = TraineeState(Preferences())  # the window puts its own here
        self.symbol = next(iter(self.exchange.listings))
        self.options = OptionView(self.exchange, self.account_name)
        fx = self.exchange.fx
        is_agent = fx is not None and self.account_name in (each.name for each in fx.members)
        self.fx_seat: FxSeat = live.fx_seat if live else FxSeat(not is_agent, max(fx.books) if fx else 0)
        self.watched_maker = ""
        self.watched_account = self.account_name
        self._chosen = self.listing
        self._alarm = PresenceAlarm(self.exchange, self.account_name)
        self.quantities: dict[str, int] = {}  # the ticket's, by symbol; the ladder trades the same
        self._picked: tuple[PastAuction, int] | None = None
        self._last_id = len(self.history.orders)
        if live is None:
            self._go_to_start()
            if self.coach is not None and not self.coach.is_over:
                self.choose(self.coach.lesson.symbol)

    @property
    def live(self) -> "TerminalContext":
        return self._live or self

    @property
    def listing(self) -> Listing:
        return self.exchange.listings[self.symbol]

    @property
    def book_history(self) -> BookHistory:
        return self.history.books[self.symbol]

    @property
    def account(self) -> Account:
        return self.exchange.accounts[self.account_name]

    @property
    def quantity(self) -> int:
        return self.quantities.get(self.symbol, self.listing.instrument.lot)

    @property
    def watched(self) -> Account:
        """The account that the clearing panels show."""
        return self.exchange.accounts[self.watched_account]

    def watch(self, name: str) -> None:
        self.watched_account = name
        self.version += 1
        self.picked.emit("account", name)

    def take_seat(self, is_clearinghouse: bool) -> None:
        self.fx_seat.is_clearinghouse = is_clearinghouse
        self.version += 1
        self.seat_changed.emit()

    def broker_of(self, name: str) -> str:
        account = self.exchange.accounts.get(name)
        return account.broker if account and account.broker else name

    def price_text(self, price: Price, symbol: str = "") -> str:
        """In that book, or the chosen one. One that moves in whole points has no cents to show."""
        listing = self.exchange.listings.get(symbol or self.symbol)
        is_whole = listing is not None and not listing.instrument.tick % SCALE and not price % SCALE
        return count_text(price // SCALE) if is_whole else price_text(price)

    def unrealised(self, asset: str, position: Position) -> Money:
        return self.exchange.unrealised(asset, position)

    def profit(self) -> Money:
        return self.exchange.clearing.clearinghouse.profit(self.account)

    def open_orders(self, symbol: str | None = None) -> list[Order]:
        records = (record for record in self.history.open_orders() if symbol in (None, record.symbol))
        return [order for record in records if (order := self.exchange.find(record.id, self.account_name))]

    @property
    def auction(self) -> PastAuction | None:
        """The one on show: the chosen book's latest, unless an earlier one was picked since that began."""
        auctions = self.book_history.auctions
        if self._picked is not None and self._picked[1] == len(auctions):
            return self._picked[0]
        return auctions[-1] if auctions else None

    def pick_auction(self, auction: PastAuction) -> None:
        self.choose(auction.started.symbol)
        self._picked = (auction, len(self.book_history.auctions))
        self.version += 1

    def working(self) -> Working | None:
        """The auction on show worked out: as it stands, or as it stood at its fixing."""
        listing, shown = self.listing, self.auction
        if shown is not None and shown.ended is not None:
            curves = Curves.of_depth(
                shown.ended.depth, listing.instrument.tick, listing.instrument.lowest_price
            )
            return curves.working(shown.ended.reference)
        return listing.auction.curves.working(listing.fixing_reference) if listing.auction else None

    def choose(self, symbol: str) -> None:
        if self.exchange.listings.get(symbol, self._chosen) is not self._chosen:
            self.symbol, self._picked, self._chosen = symbol, None, self.exchange.listings[symbol]
            self.options.follow(self.listing)
            self.version += 1
            self.symbol_changed.emit()

    def next_id(self) -> str:
        while self.exchange.is_taken(f"#{self._last_id + 1}"):
            self._last_id += 1
        return f"#{self._last_id + 1}"

    def forecast(self, command: Command) -> Outcome:
        stand_in, events = self.exchange.preview(command)
        return describe(command, events, stand_in, self.listing.theoretical_price, done=False)

    def send(self, command: Command) -> Outcome:
        if self.is_replay:
            outcome = only_watching()
        elif self.problem is not None and not self._save():
            outcome = Outcome(self.problem, "error", refused=True)
        else:
            before = self.listing.theoretical_price
            try:
                outcome = describe(command, self.original.submit(command), self.exchange, before, done=True)
            except SaveError as error:
                self._halt(error)
                outcome = Outcome(
                    tr("The order reached the exchange but is not saved yet. {cause}", cause=error), "error"
                )
            self._last_id += isinstance(command, NewOrder | Cross | FxOrder)
            self._catch_up()
        (self.fx_answered if isinstance(command, FxCommand) else self.answered).emit(outcome)
        return outcome

    def cancel(self, orders: list[Order]) -> None:
        outcomes = [self.send(Cancel(order.id, self.account_name)) for order in orders]
        self.answered.emit(combined(outcomes or [Outcome(tr("There is no open order to cancel."))]))

    def flatten(self) -> None:
        """Cancels the chosen stock's orders and closes its position, without starting an auction."""
        instrument = self.exchange.listings[self.listing.instrument.asset].instrument
        books = [
            each
            for each in self.exchange.venue.books_of(instrument.asset)
            if each.side_book is None and not each.instrument.forward
        ]
        orders = [order for book in books for order in self.open_orders(book.symbol)]
        outcomes = [self.send(Cancel(order.id, self.account_name)) for order in orders]
        held = self.held(instrument.asset)
        side = SELL if held > 0 else BUY
        for book in books:
            # An order locked in an auction is already on its way to closing part of the position.
            pending = sum(order.remaining for order in self.open_orders(book.symbol) if order.side is side)
            odd = abs(held) % instrument.lot
            if (quantity := (odd if book.instrument.is_odd_lot else abs(held) - odd) - pending) > 0:
                price, kind = (
                    (None, OrderType.MOA) if book.auction else (book.limits()[side is BUY], OrderType.LIMIT)
                )
                order = NewOrder(
                    self.next_id(), self.account_name, book.symbol, side, quantity, price, kind, IOC
                )
                outcomes.append(self.send(order))
        standing = tr(
            "Position in {symbol} now: {held:count}.",
            symbol=instrument.asset,
            held=self.held(instrument.asset),
        )
        answer = combined(outcomes or [Outcome("")])
        self.answered.emit(Outcome(f"{standing}\n{answer.text}".strip(), answer.tone, answer.refused))

    def quote(self, settings: QuoteSettings | None) -> None:
        try:
            outcome = only_watching() if self.is_replay else quoting(self.quoter, settings)
        except SaveError as error:
            self._halt(error)
            outcome = Outcome(str(error), "error")
        self._catch_up()
        self.answered.emit(outcome)

    def cancel_all(self) -> None:
        if self.quoter.settings.active:
            self.quote(None)  # or the quotes would be back within seconds
            if not self.open_orders():
                return
        self.cancel(self.open_orders())

    def held(self, asset: str) -> int:
        return self.account.positions.get(asset, Position()).quantity

    def skip_to_next_phase(self) -> None:
        self._skip_phase_of(self.listing)

    def skip_in_fx(self) -> None:
        """To the clearinghouse's next moment, and in good time for a deadline."""
        clearinghouse = self.exchange.fx
        later = (
            [each for each in stops(clearinghouse, self.account_name) if each > self.now]
            if clearinghouse
            else []
        )
        self.skip_to(min(later)) if later else self.skip_to_next_day()

    def _take_step(self, script: Script) -> None:
        try:
            step = script.take(self.exchange)
        except InputError as error:
            self.remark(partial(str, error), is_problem=True)
            return
        if isinstance(step, QuoteSettings):
            self.quote(step)
        elif getattr(step, "account", "") in ("", None, self.account_name):
            self.send(step)
        else:
            self.original.submit(step)

    def _catch_up(self) -> None:
        super()._catch_up()
        if self.exchange.listings.get(self.symbol) is not self._chosen:  # expired, even if its code lives on
            self.choose(next(iter(self.exchange.listings)))
        if alarm := self._alarm.check():
            self.history.notices.append(Remark(self.now, alarm, is_problem=True))
