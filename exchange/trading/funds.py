"""A fund's indicative value, the IOPV, which centres its bands (4.2.1.3)."""

from exchange.core.clock import SECOND
from exchange.core.events import ReferencesPublished
from exchange.core.units import BASIS_POINTS, CENT, Price, basis_points
from exchange.trading.floor import Floor
from exchange.trading.tape import Task

_REVIEW_INTERVAL = 10 * SECOND


def open_funds(floor: Floor) -> None:
    if floor.baskets and floor.rulebook.funds.indicative_move is not None:
        for symbol in floor.baskets:
            _indicate(floor, symbol)
        floor.tape.set_timer(floor.timetable.continuous_hours()[0], Task.REVIEW_FUNDS)


def review_funds(floor: Floor) -> None:
    tape, rule = floor.tape, floor.rulebook.funds.indicative_move
    assert rule is not None
    for symbol, basket in floor.baskets.items():
        centre = floor.listings[symbol].centre
        if abs(basket.level - centre) * BASIS_POINTS >= basis_points(rule.percent) * centre:
            tape.events.append(ReferencesPublished(tape.now, symbol, _indicate(floor, symbol)))
    if tape.now < floor.timetable.regular_end():
        tape.set_timer(tape.now + _REVIEW_INTERVAL, Task.REVIEW_FUNDS)


def _indicate(floor: Floor, symbol: str) -> Price:
    value = max(CENT, floor.baskets[symbol].level)
    for listing in floor.books_of(symbol):
        listing.memory.indicative, listing.memory.indicated_at = value, floor.tape.now
    return value
