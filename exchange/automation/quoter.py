"""An account's quotes in every mandatory series, kept around the index as it moves."""

from functools import partial
from itertools import takewhile

import msgspec
import numpy as np
from msgspec.structs import replace

from exchange.automation.quote_settings import QuoterStatus, QuoteSettings
from exchange.core.clock import NEVER, SECOND, Time
from exchange.core.commands import Cancel
from exchange.core.events import Refused
from exchange.core.reasons import Reason, Why
from exchange.core.seats import LOCAL_USER, Seat
from exchange.core.terms import BUY, CONTINUOUS
from exchange.core.units import SCALE
from exchange.products.options import pricing
from exchange.simulation.crowd.hedging import delta_in_minis, hedge
from exchange.simulation.crowd.quoting import Pair, lean, requote
from exchange.storage.session import Session
from exchange.venue.matching.order import Order

QUOTES_NOTE = "quotes"
_MARK = "Q#"  # starts the id of a quote, so that the user's other orders are left alone
_HEDGING = 5 * SECOND  # The hedge waits no longer, however seldom the quotes move.
_SLACK = 0.15  # of the spread
_LEAST_SHARE = 0.3  # of the volatility at the money, however steep the skew


def is_quote(order_id: str) -> bool:
    return _MARK in order_id


class Quoter:
    def __init__(self, session: Session, account: str, sender: Seat = LOCAL_USER) -> None:
        self._session = session
        self._exchange = session.exchange
        self._account = account
        self._submit = partial(session.submit, acknowledged=False, sender=sender)
        self._mark = sender.id_prefix + _MARK
        self._last_id = 0
        self._followed: Time = 0
        self._guarded: Time = 0  # when it last counted its fills
        self._hedged: Time = 0
        self._started: Time = 0
        self._pairs: dict[str, Pair] = {}
        try:
            self.settings = msgspec.json.decode(session.note(QUOTES_NOTE) or "", type=QuoteSettings)
        except msgspec.MsgspecError:
            self.settings = QuoteSettings().in_proportion(self._exchange.market.rulebook.makers)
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
        """Gives the time of the quoter's next turn, which is taken by calling `follow`."""
        chain, now, settings = self._exchange.programme.chain, self._exchange.now, self.settings
        is_guarding = settings.active and settings.pull_after
        if chain is None or not (is_guarding or self._is_following or self._is_hedging):
            return NEVER
        if now < chain.timetable.starts[-1]:
            pause = SECOND if is_guarding else _HEDGING if self._is_hedging else NEVER
            turn = min(self._guarded + pause, self._followed + settings.seconds * SECOND)
            return max(turn, chain.timetable.starts[0], now)
        return max(self._exchange.next_timer, self._guarded + 1)

    @property
    def _is_following(self) -> bool:
        return self.settings.active and self.settings.follows

    @property
    def _is_hedging(self) -> bool:
        """The fills that pull the quotes leave a delta, so the hedge goes on after them."""
        return self.settings.hedges and (self.settings.active or self.settings.pulled_at is not None)

    def status(self) -> QuoterStatus:
        return QuoterStatus(self._recent_fills(), delta_in_minis(self._exchange, self._account))

    def start(self, settings: QuoteSettings) -> Why | None:
        if not self._exchange.programme.mandatory:
            return self._exchange.market.rulebook.why(Reason.NO_MAKER_PROGRAMME)
        self.settings = replace(settings, active=True, pulled_at=None)
        self._started = self._followed = self._guarded = self._exchange.now
        if refusal := self._quote(slack=0):
            self.pull()  # Nothing would move, guard or hedge the quotes that went in before the refusal.
        self._hedge()
        self._keep()
        return refusal.why if refusal else None

    def set_hedge(self, hedges: bool, threshold: int) -> None:
        """Changes the hedge alone, so that quotes which were pulled stay out."""
        self.settings = replace(self.settings, hedges=hedges, hedge_threshold=threshold)
        self._keep()

    def pull(self, pulled_at: Time | None = None) -> None:
        self.settings = replace(self.settings, active=False, pulled_at=pulled_at)
        for order in self.orders():
            self._submit(Cancel(order.id))
        self._keep()

    def follow(self) -> bool:
        """Takes a turn, and says whether fills have just pulled the quotes."""
        settings, now = self.settings, self._exchange.now
        self._guarded = now
        if is_pulled := settings.active and 0 < settings.pull_after <= self._recent_fills():
            self.pull(now)
        if is_due := now >= self._followed + settings.seconds * SECOND:
            self._followed = now
            if self._is_following:
                self._quote(_SLACK)
        if is_pulled or is_due or now >= self._hedged + _HEDGING:
            self._hedge()
        return is_pulled

    def _recent_fills(self) -> int:
        """Counts the quotes' fills in the last `pull_seconds`, but none from before they were last sent."""
        since = max(self._started, self._exchange.now - self.settings.pull_seconds * SECOND)
        latest = reversed(self._exchange.register.of(self._account))
        return sum(
            trade.buy_order.startswith(self._mark) or trade.sell_order.startswith(self._mark)
            for trade in takewhile(lambda each: each.time > since, latest)
            if trade.symbol in self._pairs
        )

    def _quote(self, slack: float) -> Refused | None:
        """Stops at the first refusal, since the other series would only repeat it."""
        exchange, settings = self._exchange, self.settings
        for (symbol, (rank, _)), fair in zip(
            exchange.programme.mandatory.items(), self._worths(), strict=True
        ):
            listing = exchange.listings[symbol]
            spread, size = settings.spreads[rank > 2] * SCALE, settings.sizes[rank > 2]
            if listing.phase is not CONTINUOUS and listing.auction is None and slack:
                continue
            pair, tick = self._pairs.setdefault(symbol, Pair()), listing.instrument.tick
            spread = max(1, spread // tick) * tick
            fair -= lean(exchange.ledger.held(self._account, symbol), spread, size, rate=settings.lean)
            for command in requote(
                listing, self._account, pair, fair, spread, size, slack * spread, self._name
            ):
                if isinstance(answer := self._submit(command)[0], Refused):
                    return answer
        return None

    def _worths(self) -> list[float]:
        """Values the mandatory series on the exchange's surface, bent to the maker's own figures."""
        exchange, settings, programme = self._exchange, self.settings, self._exchange.programme
        chain = programme.chain
        assert chain is not None
        spot, now = exchange.options.series.going_spot(chain), exchange.now
        terms, volatilities = chain.chosen(spot, now, [chain.places[each] for each in programme.mandatory])
        ranks = np.array([rank for rank, _ in programme.mandatory.values()])
        for rank, (expiry, skew) in enumerate(zip(programme.expiries(), settings.skews, strict=False), 1):
            if (own := settings.volatility_of(rank)) is None and skew is None:
                continue
            usual, usual_skew = chain.at_the_money(expiry, spot, now), chain.skew(expiry, spot, now)
            deviations = (
                (np.log(terms.strike / spot) - terms.rate * terms.years) / usual / np.sqrt(terms.years)
            )
            tilt = 0 if skew is None else (skew - usual_skew) * deviations
            bent = (own / 100 if own else usual) * np.maximum(_LEAST_SHARE, volatilities / usual + tilt)
            volatilities = np.where(ranks == rank, bent, volatilities)
        return list(pricing.quick_values(spot, terms, volatilities).tolist())

    def _hedge(self) -> None:
        self._hedged = self._exchange.now
        if self._is_hedging and (
            order := hedge(self._exchange, self._account, self._name, self.settings.hedge_threshold)
        ):
            self._submit(order)

    def _name(self) -> str:
        self._last_id += 1
        while self._exchange.is_taken(f"{self._mark}{self._last_id}"):
            self._last_id += 1
        return f"{self._mark}{self._last_id}"

    def _keep(self) -> None:
        self._session.save()
        self._session.keep_note(QUOTES_NOTE, msgspec.json.encode(self.settings).decode())
