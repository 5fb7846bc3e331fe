"""Works an order through the day along the usual U of volume: it waits at the touch, and takes when late."""

import datetime as dt

from exchange import Strategy


class Vwap(Strategy):
    side = "buy"
    quantity = 100_000
    start = "10:05"
    end = "16:45"
    seconds = 30  # between looks
    patience = 3  # looks' worth that it may fall behind

    def on_start(self) -> None:
        if self.side not in ("buy", "sell"):
            raise ValueError(f"side is buy or sell, not {self.side}")
        self.held = self.position()
        self.every(self.seconds)

    def due(self, when: dt.datetime) -> float:
        start, end = (
            dt.datetime.combine(when.date(), dt.time.fromisoformat(each)) for each in (self.start, self.end)
        )
        gone = min(1, max(0, (when - start) / (end - start)))
        return self.quantity * (0.7 * gone + 0.15 * (1 + (2 * gone - 1) ** 3))

    def on_timer(self, name: str) -> None:
        book, lot = self.book(), self.securities[self.symbol].lot
        if book.phase != "continuous" or not (book.bids and book.asks):
            return
        send, near, far = (
            (self.buy, book.bid, book.ask) if self.side == "buy" else (self.sell, book.ask, book.bid)
        )
        done = abs(self.position() - self.held)
        late = self.due(self.now - dt.timedelta(seconds=self.patience * self.seconds)) - done >= lot
        if orders := self.orders():
            if late or orders[0].price != near:
                self.cancel_all()
                self.after(0.1, "again")
        elif (wanted := round((self.due(self.now) - done) / lot) * lot) > 0:
            send(wanted, far if late else near, validity="ioc" if late else "day")
