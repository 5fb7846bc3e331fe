"""Long while the fast average of the bars' closes is above the slow one, and short while it is below."""

from exchange import Bar, Strategy


class MovingAverage(Strategy):
    fast = 5
    slow = 20
    size = 1000

    def on_start(self) -> None:
        self.closes = [bar.close for bar in self.history(count=self.slow)]

    def on_bar(self, bar: Bar) -> None:
        self.closes.append(bar.close)
        if len(self.closes) < self.slow or self.book().phase != "continuous" or self.orders():
            return
        fast, slow = (sum(self.closes[-count:]) / count for count in (self.fast, self.slow))
        change = (self.size if fast > slow else -self.size) - self.position()
        if change:
            (self.buy if change > 0 else self.sell)(abs(change), validity="ioc")
