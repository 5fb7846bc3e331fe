"""The book and the fixing written the slow, obvious way, as oracles. They share no code with the exchange."""

from dataclasses import dataclass


@dataclass(eq=False)
class Plain:
    name: str
    account: str
    is_buy: bool
    price: int | None  # None is a market order
    left: int
    display: int | None = None
    shown: int = 0

    def accepts(self, price):
        return self.price is None or (price <= self.price if self.is_buy else price >= self.price)

    def refill(self):
        self.shown = min(self.left, self.display or self.left)


class NaiveBook:
    """One list, in order of arrival."""

    def __init__(self):
        self.orders = []

    def side(self, is_buy):
        own = [order for order in self.orders if order.is_buy == is_buy]
        return sorted(own, key=lambda order: -order.price if is_buy else order.price)

    def enter(self, order, rest=True):
        trades = []
        while order.left and (queue := self.side(not order.is_buy)) and order.accepts(queue[0].price):
            resting = queue[0]
            if resting.account == order.account:
                return trades
            quantity = min(order.left, resting.shown)
            trades.append((order.name, resting.name, resting.price, quantity))
            order.left -= quantity
            resting.left -= quantity
            resting.shown -= quantity
            if not resting.shown:
                self.orders.remove(resting)
                self._rest(resting)
        if rest:
            self._rest(order)
        return trades

    def _rest(self, order):
        if order.left:
            order.refill()
            self.orders.append(order)


def naive_fills(orders, price, quantity):
    """Market orders, then price, then time; at one price, shown before hidden."""
    fills = dict.fromkeys(orders, 0)
    for is_buy in (True, False):
        parts = [
            (
                (order.price is not None, (order.price or 0) * (-1 if is_buy else 1), hidden, place),
                order,
                size,
            )
            for place, order in enumerate(orders)
            for hidden, size in enumerate((order.shown, order.left - order.shown))
            if order.is_buy == is_buy and order.accepts(price)
        ]
        left = quantity
        for _, order, size in sorted(parts, key=lambda part: part[0]):
            fills[order] += min(size, left)
            left -= min(size, left)
    return fills


def naive_fixing(orders, reference, grid):
    """Tries every price. Returns (price, quantity, imbalance) or None."""

    def total(is_buy, price):
        return sum(order.left for order in orders if order.is_buy == is_buy and order.accepts(price))

    rows = [
        (price, min(total(True, price), total(False, price)), total(True, price) - total(False, price))
        for price in grid
    ]
    most = max(quantity for _, quantity, _ in rows)
    if not most:
        return None
    rows = [
        (price, quantity, imbalance)
        for price, quantity, imbalance in rows
        if quantity == most
        and all(
            filled == order.left
            for order, filled in naive_fills(orders, price, quantity).items()
            if order.price not in (None, price) and order.accepts(price)
        )
    ]
    imbalances = [row[2] for row in rows]
    buying, selling = [each for each in imbalances if each > 0], [each for each in imbalances if each < 0]
    kept = [0] if 0 in imbalances else [min(buying, default=None), max(selling, default=None)]
    return min((row for row in rows if row[2] in kept), key=lambda row: (abs(row[0] - reference), -row[0]))
