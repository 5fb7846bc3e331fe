"""Estimates the book around a recording's prints. It knows only the rows that have already been played."""

from collections.abc import Iterable

from msgspec import field

from exchange.core.clock import MINUTE, Time
from exchange.core.instruments import Instrument
from exchange.core.stored import Stored
from exchange.core.terms import BUY, SELL, Side
from exchange.core.units import MAX_PRICE, MAX_QUANTITY, Price
from exchange.venue.matching.book import BookSide

LEVELS, _SPARE_LEVELS = 20, 6  # The far end stays where it is while the best price moves to and fro.
HALF_LIFE = MINUTE  # of what outsiders have taken
_REFILL = 0.25  # Each recorded trade also brings back this share of its own quantity.
_MEMORY = 0.02  # the weight of the latest sample in an estimate
_FIRST_LOTS, _FIRST_SPREAD = 5, 0.0005
_DRIFT = 1.4  # Sizes and spacing are laid out again once their estimate is this many times off.
_LEVELS_A_SPREAD = 4
# Each price has its own share of the usual size, so that a level stays as it is while the market moves.
_SHAPE = (1.0, 1.3, 0.8, 1.1, 0.7, 1.5, 0.9, 1.2, 0.6, 1.0, 1.4, 0.8, 0.7)
_SHAPES = len(_SHAPE)


class Touch(Stored):
    """One side's best price, and what has happened there."""

    price: Price = 0
    before: Price = 0
    size: int = 0  # as recorded, if it is
    traded: int = 0  # since the price got there
    far: Price | None = None  # the last level's price, times the side's sign
    taken: float = 0  # by outsiders, and still missing from the front
    is_quoted: bool = False


class Estimates(Stored):
    spread: float = 0
    spreads: int = 0  # how many samples it has
    depth: float = 0
    depths: int = 0
    size: int = 0  # the usual level's, as it is laid out
    spacing: Price = 0
    last: Price = 0
    last_side: Side = BUY
    faded_at: Time = 0
    bid: Touch = field(default_factory=Touch)
    ask: Touch = field(default_factory=Touch)


class BookModel:
    def __init__(self, instrument: Instrument, state: Estimates) -> None:
        self.state = state
        self._tick, self._lot = instrument.tick, instrument.lot
        self._first_spread = 0 if instrument.contract else _FIRST_SPREAD
        self._sizes: list[int] = []
        self._estimates = -1.0, -1.0  # of the spread and the depth, when they were last looked at
        self._shown: dict[int, tuple[Price, range]] = {}  # each side's prices as last given, by its sign
        self._reach = 0  # A best price that moves farther leaves nothing of the side as it was.

    @property
    def is_depleted(self) -> bool:
        return bool(self.state.bid.taken or self.state.ask.taken)

    def _begin(self, price: Price) -> None:
        state = self.state
        state.spread, state.depth = max(self._tick, price * self._first_spread), self._lot * _FIRST_LOTS
        state.spreads = state.depths = 1
        state.last = price

    def quote(self, side: Side, price: Price, size: int) -> None:
        state = self.state
        if not state.spreads:
            self._begin(price)
        touch, other = (state.bid, state.ask) if side is BUY else (state.ask, state.bid)
        self._move(touch, price, side.sign)
        touch.size, touch.is_quoted = size, True
        if size:
            self._sample_depth(size, _MEMORY / 10)  # Quotes come many times as often as a level is used up.
        if not other.price or (other.price - touch.price) * side.sign <= 0:
            self._move(other, touch.price + self._tick * side.sign, -side.sign)

    def fix(self, price: Price) -> None:
        """A call leaves the best bid below its price and the best offer above."""
        state, tick = self.state, self._tick
        if not state.spreads:
            self._begin(price)
        half = max(tick, round(state.spread / 2))
        self._move(state.bid, price - half, 1)
        self._move(state.ask, price + half, -1)
        state.last = price

    def trade(self, price: Price, quantity: int, side: Side | None) -> Side:
        """Learns of a print. If its aggressor is not known, it returns the likely one."""
        state, tick = self.state, self._tick
        bid, ask = state.bid, state.ask
        if not state.spreads:
            self._begin(price)
        if side is None:
            if ask.price and price >= ask.price:
                side = BUY
            elif price <= bid.price:
                side = SELL
            elif bid.is_quoted and (price == bid.before) != (price == ask.before):
                side = SELL if price == bid.before else BUY  # A quote may come just before its trade.
            else:
                side = state.last_side if price == state.last else BUY if price > state.last else SELL
        hit, other, sign = (ask, bid, 1) if side is BUY else (bid, ask, -1)
        if side is not state.last_side:
            state.spreads += 1
            gap = max(tick, (price - state.last) * sign)
            state.spread += (gap - state.spread) * max(_MEMORY, 1 / state.spreads)
        state.last, state.last_side = price, side
        if price != hit.price and not (hit.is_quoted and (hit.price - price) * sign > 0):
            self._move(hit, price, -sign)
        hit.traded += quantity
        gap = (hit.price - other.price) * sign
        if gap <= 0 or not other.price:
            self._move(other, hit.price - sign * round(state.spread / tick) * tick, sign)
        elif gap > tick and not other.is_quoted and gap > (widest := 2 * state.spread - tick):
            self._move(other, hit.price - sign * round(widest / tick) * tick, sign)
        if bid.taken or ask.taken:
            for touch in (bid, ask):
                touch.taken = max(0, touch.taken - quantity * _REFILL)
        return side

    def _move(self, touch: Touch, price: Price, sign: int) -> None:
        price -= price * sign % self._tick * sign
        if price != touch.price:
            # A level that gave way shows how much it held.
            if touch.traded and not touch.size and (touch.price - price) * sign > 0:
                self._sample_depth(touch.traded, _MEMORY)
            touch.before, touch.price, touch.size, touch.traded = touch.price, price, 0, 0

    def _sample_depth(self, quantity: int, weight: float) -> None:
        state = self.state
        state.depths += 1
        state.depth += (quantity - state.depth) * max(weight, 1 / state.depths)

    def take(self, side: Side, quantity: int, now: Time) -> None:
        """Notes that an outsider has taken `quantity` from the orders on `side`."""
        self.fade(now)
        (self.state.bid if side is BUY else self.state.ask).taken += quantity

    def fade(self, now: Time) -> None:
        state = self.state
        left, state.faded_at = 0.5 ** ((now - state.faded_at) / HALF_LIFE), now
        for touch in (state.bid, state.ask):
            touch.taken = touch.taken * left if touch.taken * left >= self._lot / 2 else 0

    def levels(self, side: Side, also: list[Price]) -> dict[Price, int]:
        """Returns a side's quantity at each price, best first. `also` has prices that must have a queue."""
        sign, touch = side.sign, self.state.bid if side is BUY else self.state.ask
        if not 0 < (best := touch.price) <= MAX_PRICE:
            return {}
        self._lay_out()
        behind, sizes, tick = self._behind(touch, sign), self._sizes, self._tick
        prices: Iterable[Price] = behind
        if extra := [price for price in also if price not in behind and (best - price) * sign > 0]:
            prices = sorted({*behind, *extra}, reverse=side is BUY)
        levels = {best: self._size_of(touch)} | {price: sizes[price // tick % _SHAPES] for price in prices}
        return self._without(levels, touch.taken) if touch.taken else levels

    def changes(self, side: Side, shown: BookSide) -> dict[Price, int]:
        """Returns what makes `shown`, which holds no outsider's order, into `levels`. The best comes first.

        After one call it knows what the side holds, and looks only at its two ends.
        """
        sign, touch = (1, self.state.bid) if side is BUY else (-1, self.state.ask)
        self._lay_out()
        best, last, levels = touch.price, self._shown.pop(sign, None), shown.levels
        if last is None or touch.taken or not 0 < best <= MAX_PRICE or abs(best - last[0]) > self._reach:
            wanted = self.levels(side, [])
            if wanted and not touch.taken:
                self._shown[sign] = best, self._behind(touch, sign)
            prices = sorted({*levels, *wanted}, reverse=side is BUY)
            changes = {price: wanted.get(price, 0) for price in prices}
            return {
                price: size
                for price, size in changes.items()
                if price not in levels or levels[price].quantity != size
            }
        if best == last[0]:
            self._shown[sign], size = last, self._size_of(touch)
            return {} if size == levels[best].quantity else {best: size}
        behind, before = self._behind(touch, sign), last[1]
        self._shown[sign], step, changes = (best, behind), behind.step, {}
        ends = {
            best, last[0], *range(behind.start, before.start, step), *range(before.start, behind.start, step),
            *range(behind.stop, before.stop, step), *range(before.stop, behind.stop, step),
        }  # fmt: skip
        for price in sorted(ends, reverse=side is BUY):
            size = self._size_of(touch) if price == best else self._size_at(price) if price in behind else 0
            if size != (levels[price].quantity if price in levels else 0):
                changes[price] = size
        return changes

    def forget_shown(self) -> None:
        self._shown.clear()

    def _size_of(self, touch: Touch) -> int:
        usual = self._sizes[touch.price // self._tick % _SHAPES]
        return touch.size or usual - touch.traded // self._lot * self._lot % usual

    def _lay_out(self) -> None:
        state = self.state
        if self._estimates == (estimates := (state.spread, state.depth)):
            return
        self._estimates, lot, tick = estimates, self._lot, self._tick
        spacing = max(tick, state.spread / _LEVELS_A_SPREAD)
        depth = min(max(lot, state.depth), MAX_QUANTITY / 2)
        is_off = not (
            state.size < depth * _DRIFT < state.size * _DRIFT**2
            and state.spacing / _DRIFT**2 < spacing < state.spacing * _DRIFT**2
        )
        if is_off:
            state.size, state.spacing = round(depth), round(spacing / tick) * tick
        if is_off or not self._sizes:
            self._sizes = [max(1, round(state.size * share / lot)) * lot for share in _SHAPE]
            self._reach = LEVELS * state.spacing
            self._shown.clear()

    def _size_at(self, price: Price) -> int:
        return self._sizes[price // self._tick % _SHAPES]

    def _behind(self, touch: Touch, sign: int) -> range:
        """Gives the prices behind the best. They go on beyond what is taken, so size only costs more."""
        state, spacing = self.state, self.state.spacing
        first = (touch.price * sign - 1) // spacing * spacing
        least = first - (LEVELS - 2 + int(touch.taken / state.size)) * spacing
        far = least if touch.far is None else min(touch.far, least)
        touch.far = far = max(far, least - _SPARE_LEVELS * spacing)
        count = max(0, (first - max(far, 1 if sign > 0 else -MAX_PRICE)) // spacing + 1)
        return range(first * sign, (first - count * spacing) * sign, -spacing * sign)

    def _without(self, levels: dict[Price, int], taken: float) -> dict[Price, int]:
        missing, left = round(taken / self._lot) * self._lot, {}
        for price, quantity in levels.items():
            if quantity > missing:
                left[price] = quantity - missing
            missing = max(0, missing - quantity)
        return left
