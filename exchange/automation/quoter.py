"""An account's quotes in every mandatory series, kept around the index as it moves."""

from functools import partial

import msgspec
from msgspec.structs import replace

from exchange.core.clock import NEVER, SECOND, Time
from exchange.core.commands import Cancel
from exchange.core.events import Refused
from exchange.core.reasons import Reason, Why
from exchange.core.seats import LOCAL_USER, Seat
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS
from exchange.core.units import SCALE
from exchange.simulation.crowd.hedging import hedge
from exchange.simulation.crowd.quoting import Pair, lean, requote
from exchange.storage.session import Session
from exchange.venue.matching.order import Order

QUOTES_NOTE = "quotes"
_MARK = "Q#"  # starts the id of a quote, so that the user's other orders are left alone
_INTERVAL = 5 * SECOND
_SLACK = 0.15  # of the spread


def is_quote(order_id: str) -> bool:
    return _MARK in order_id


class QuoteSettings(Stored, frozen=True):
    spreads: tuple[int, int] = (40, 120)  # points: the 1st and 2nd expiries, and the 3rd
    sizes: tuple[int, int] = (60, 20)
    volatility: float | None = None  # at the money, in percent; `None` is the exchange's
    follows: bool = True
    active: bool = False
    hedges: bool = False  # its delta, with the mini future


class Quoter:
    def __init__(self, session: Session, account: str, sender: Seat = LOCAL_USER) -> None:
        self._session = session
        self._exchange = session.exchange
        self._account = account
        self._submit = partial(session.submit, acknowledged=False, sender=sender)
        self._mark = sender.id_prefix + _MARK
        self._last_id = 0
        self._followed: Time = 0
        self._pairs: dict[str, Pair] = {}
        try:
            self.settings = msgspec.json.decode(session.note(QUOTES_NOTE) or "{}", type=QuoteSettings)
        except msgspec.MsgspecError:
            self.settings = QuoteSettings()
        for order in self.orders():
            pair = self._pairs.setdefault(order.symbol, Pair())
            if order.side is BUY:
                pair.bid = order.id
            else:
                pair.ask = order.id

    def orders(self) -> list[Order]:
        return [
            each
            for each in self._exchange.orders.values()
            if each.account == self._account and each.id.startswith(self._mark)
        ]

    @property
    def due(self) -> Time:
        """Gives the time at which the quoter next looks at the index."""
        chain, now = self._exchange.programme.chain, self._exchange.now
        if chain is None or not (self.settings.active and self.settings.follows):
            return NEVER
        if now < chain.timetable.starts[-1]:
            return max(self._followed + _INTERVAL, chain.timetable.starts[0], now)
        return max(self._exchange.next_timer, self._followed + 1)

    def start(self, settings: QuoteSettings) -> Why | None:
        if not self._exchange.programme.mandatory:
            return self._exchange.market.rulebook.why(Reason.NO_MAKER_PROGRAMME)
        self.settings = replace(settings, active=True)
        if refusal := self.follow(slack=0):
            self.settings = replace(settings, active=False)
        self._keep()
        return refusal.why if refusal else None

    def pull(self) -> None:
        self.settings = replace(self.settings, active=False)
        for order in self.orders():
            self._submit(Cancel(order.id))
        self._keep()

    def follow(self, slack: float = _SLACK) -> Refused | None:
        """Stops at the first refusal, since the other series would only repeat it."""
        exchange, settings, chain = self._exchange, self.settings, self._exchange.programme.chain
        assert chain is not None
        self._followed, mandatory = exchange.now, exchange.programme.mandatory
        scale = (
            settings.volatility / 100 / chain.underlying.surface.at_the_money if settings.volatility else 1.0
        )
        spot = exchange.options.series.going_spot(chain)
        fairs = chain.fair_values(spot, exchange.now, [chain.places[symbol] for symbol in mandatory], scale)
        for (symbol, (rank, _)), fair in zip(mandatory.items(), fairs, strict=True):
            listing = exchange.listings[symbol]
            spread, size = settings.spreads[rank > 2] * SCALE, settings.sizes[rank > 2]
            if listing.phase is not CONTINUOUS and listing.auction is None and slack:
                continue
            pair, tick = self._pairs.setdefault(symbol, Pair()), listing.instrument.tick
            spread = max(1, spread // tick) * tick
            fair -= lean(exchange.ledger.held(self._account, symbol), spread, size)
            for command in requote(
                listing, self._account, pair, fair, spread, size, slack * spread, self._name
            ):
                if isinstance(answer := self._submit(command)[0], Refused):
                    return answer
        if settings.hedges and (order := hedge(exchange, self._account, self._name)):
            self._submit(order)
        return None

    def _name(self) -> str:
        self._last_id += 1
        while self._exchange.is_taken(f"{self._mark}{self._last_id}"):
            self._last_id += 1
        return f"{self._mark}{self._last_id}"

    def _keep(self) -> None:
        self._session.save()
        self._session.keep_note(QUOTES_NOTE, msgspec.json.encode(self.settings).decode())
