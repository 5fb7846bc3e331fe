"""One seeded order flow for every engine: 55% passive orders, 35% cancels, 10% marketable orders.

It is drawn against a plain list-based book, so that a cancel always names an order that is still open.
"""

import random

NEW, CANCEL = "new", "cancel"
CENTRE = 2000  # cents
REACH = 25  # ticks from the centre; all trades stay inside the 3% band, so no auction starts


def make_flow(count, seed):
    """Returns (NEW, number, is_buy, cents, quantity) and (CANCEL, number, ...) rows, and their trades."""
    draw = random.Random(seed)
    levels = {True: {}, False: {}}
    open_orders, places = [], {}
    flow, trades = [], []

    def forget(order):
        moved = open_orders.pop()
        place = places.pop(order[0])
        if moved is not order:
            open_orders[place], places[moved[0]] = moved, place
        queue = levels[order[1]][order[2]]
        queue.remove(order)
        if not queue:
            del levels[order[1]][order[2]]

    while len(flow) < count:
        kind, number, is_buy = draw.random(), len(flow), draw.random() < 0.5
        if kind < 0.35 and open_orders:
            order = draw.choice(open_orders)
            forget(order)
            flow.append((CANCEL, *order[:3], 0))
            continue
        sign, opposite, quantity = (1 if is_buy else -1), levels[not is_buy], 100 * draw.randint(1, 10)
        touch = (min if is_buy else max)(opposite, default=CENTRE + sign)
        if kind >= 0.90:
            price, quantity = touch + sign * draw.randint(0, 2), quantity + 100 * draw.randint(0, 5)
        else:
            price = touch - sign * (1 + int(draw.expovariate(1 / 5)))
        price = min(max(price, CENTRE - REACH), CENTRE + REACH)
        flow.append((NEW, number, is_buy, price, quantity))
        while quantity and opposite and (price - (best := (min if is_buy else max)(opposite))) * sign >= 0:
            resting = opposite[best][0]
            filled = min(quantity, resting[3])
            trades.append((number, resting[0], best, filled))
            quantity, resting[3] = quantity - filled, resting[3] - filled
            if not resting[3]:
                forget(resting)
        if quantity:
            order = [number, is_buy, price, quantity]
            levels[is_buy].setdefault(price, []).append(order)
            places[number] = len(open_orders)
            open_orders.append(order)
    return flow, trades
