"""Bids and offers at the touch, and steps back from the side that would take it past its inventory limit."""

from exchange import Strategy


class Quoter(Strategy):
    size = 500
    limit = 2000  # long or short
    ticks = 0  # behind the best price
    seconds = 2.0

    def on_start(self) -> None:
        self.every(self.seconds)

    def on_timer(self, name: str) -> None:
        book, held, orders = self.book(), self.position(), self.orders()
        tick = self.securities[self.symbol].tick
        for side, sign, send, best in (("buy", 1, self.buy, book.bid), ("sell", -1, self.sell, book.ask)):
            mine = [order for order in orders if order.side == side]
            price = None
            if book.phase == "continuous" and best and sign * held + self.size <= self.limit:
                loaded = sign * held > self.limit / 2
                price = best - sign * tick * (self.ticks + loaded)
            for order in mine:
                # One that is near enough keeps its place in the queue.
                if not order.locked and (price is None or abs(order.price - price) > tick):
                    self.cancel(order.id)
            if price and not mine:
                send(self.size, price)
