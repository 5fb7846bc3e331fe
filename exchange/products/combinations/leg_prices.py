"""Splits a strategy's price among its legs (10.6, item 1)."""

from collections.abc import Sequence

from msgspec import Struct

from exchange.core.units import Price


class LegRoom(Struct, frozen=True):
    """A leg's room is its fair value and the range of prices that it may take."""

    ratio: int
    fair: float
    low: Price
    high: Price
    weight: float  # its share of the difference from fair value


def reach(legs: Sequence[LegRoom]) -> tuple[Price, Price]:
    """Returns the lowest and the highest price that the legs can add up to."""
    ends = [sorted((leg.ratio * leg.low, leg.ratio * leg.high)) for leg in legs]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def price_legs(legs: Sequence[LegRoom], price: Price, tick: Price) -> list[Price] | None:
    """Finds prices on the tick that add up to `price`, and share its distance from fair value most nearly."""
    low, high = reach(legs)
    if not low <= price <= high or any(leg.low > leg.high for leg in legs):
        return None
    span = max(abs(leg.ratio) for leg in legs) + 1
    # This holds each sum that the legs so far can make, with the nearest way of making it.
    best: dict[Price, tuple[float, list[Price]]] = {0: (0.0, [])}
    for leg, wanted in zip(legs, _shared(legs, price), strict=True):
        nearest, reached = round(wanted / tick) * tick, dict[Price, tuple[float, list[Price]]]()
        for own in range(max(leg.low, nearest - span * tick), min(leg.high, nearest + span * tick) + 1, tick):
            for total, (distance, prices) in best.items():
                way = (distance + (own - wanted) ** 2 / leg.weight, [*prices, own])
                key = total + leg.ratio * own
                reached[key] = min(way, reached.get(key, way))
        best = reached
    return best[price][1] if price in best else None


def _shared(legs: Sequence[LegRoom], price: Price) -> list[float]:
    """Shares the distance from fair value by weight. A leg at its limit leaves the rest to the others."""
    prices = [min(leg.high, max(leg.low, leg.fair)) for leg in legs]
    for _ in legs:
        missing = price - sum(leg.ratio * own for leg, own in zip(legs, prices, strict=True))
        free = [
            place
            for place, leg in enumerate(legs)
            if prices[place] != (leg.high if leg.ratio * missing > 0 else leg.low)
        ]
        total = sum(abs(legs[place].ratio) * legs[place].weight for place in free)
        for place in free:
            leg = legs[place]
            moved = prices[place] + missing * leg.weight / total * (1 if leg.ratio > 0 else -1)
            prices[place] = min(leg.high, max(leg.low, moved))
    return prices
