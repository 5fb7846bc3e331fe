"""Simple strategies that try hard to take free money from the crowd. Each takes liquidity."""

import datetime as dt
import math
from decimal import Decimal

from exchange import Strategy

MARKET = """
rulebook = "b3-2026"
date = 2026-03-16
news = false
index = { close = 160_000, futures = true, maturities = 1 }
rates = { dollar = 5.25 }

[[stock]]
symbol = "PETR4"
close = 38.5
index_member = true
weight = 2
average_quantity = 9_000_000
options = true

[[stock]]
symbol = "PETR3"
close = 41.6
index_member = true
weight = 1
average_quantity = 3_000_000

[[stock]]
symbol = "VALE3"
close = 78.2
index_member = true
weight = 3
average_quantity = 4_000_000

[[stock]]
symbol = "BOVA11"
close = 156.8
segment = "etf"
tracks = "IBOV"
lot = 1
average_quantity = 1_000_000
"""
NEWS = """
event = [
  { time = 10:10:00, action = "news", symbol = "VALE3", text = "A dam holds", percent = 1 },
  { time = 10:20:00, action = "news", symbol = "PETR4", text = "A well is dry", percent = -4 },
  { time = 10:35:00, action = "news", text = "Rates fall", percent = 1 },
]
"""
WEIGHTS = {"PETR4": 2 / 6, "PETR3": 1 / 6, "VALE3": 3 / 6}


class Naive(Strategy):
    symbol = "WINFUT"

    def on_start(self):
        self.subscribe("INDFUT", "BOVA11", *WEIGHTS)
        self.every(0.25, "look")
        self.usual = {}

    def mid(self, symbol):
        book = self.book(symbol)
        return (
            float(book.bid + book.ask) / 2 if book.phase == "continuous" and book.bid and book.ask else None
        )

    def hold(self, symbol, quantity):
        """Takes the best prices towards that position."""
        change, book = quantity - self.position(symbol), self.book(symbol)
        if change and self.mid(symbol) and not self.orders(symbol):
            send, price = (self.buy, book.ask) if change > 0 else (self.sell, book.bid)
            send(abs(change), price, symbol=symbol, validity="ioc")

    def follow(self, symbol, signal, size):
        """Takes `symbol` whenever it is beyond its usual ratio to `signal` by more than half its spread."""
        if signal and (mid := self.mid(symbol)):
            ratio = self.usual[symbol] = 0.998 * self.usual.get(symbol, mid / signal) + 0.002 * mid / signal
            book = self.book(symbol)
            if (side := (ratio * signal > book.ask) - (ratio * signal < book.bid)) != 0:
                self.hold(symbol, side * size)

    def basket(self):
        mids = {each: self.mid(each) for each in WEIGHTS}
        if all(mids.values()):
            return sum(
                WEIGHTS[each] * mids[each] / float(self.securities[each].previous_close) for each in mids
            )
        return None


class AfterNews(Naive):
    """Reads news at the instant it is out, and holds the future and an option for four minutes."""

    def on_start(self):
        super().on_start()
        puts = [each for each in self.securities.values() if each.right == "put"]
        self.put = min(puts, key=lambda each: (each.expiry, abs(each.strike - Decimal("38.5")))).symbol
        self.subscribe(self.put)
        for time in ("10:10", "10:20", "10:35"):
            self.daily(time, time)

    def on_timer(self, name):
        if name != "look":
            side = -1 if name == "10:20" else 1
            self.usual = {
                "until": self.now + dt.timedelta(minutes=4),
                self.symbol: 10 * side,
                self.put: 1000 * (side < 0),
            }
        for symbol in (self.symbol, self.put) if self.usual else ():
            self.hold(symbol, self.usual[symbol] * (self.now < self.usual["until"]))


class FundAgainstBasket(Naive):
    def on_timer(self, name):
        self.follow("BOVA11", self.basket(), 100)


class FundAgainstFuture(Naive):
    def on_timer(self, name):
        self.follow("BOVA11", self.mid(self.symbol), 100)


class FullAgainstMini(Naive):
    def on_timer(self, name):
        self.follow("INDFUT", self.mid(self.symbol), 5)


class OneClassAgainstTheOther(Naive):
    def on_timer(self, name):
        self.follow("PETR3", self.mid("PETR4"), 500)


class StaleOptions(Naive):
    """Takes any near option that the stock's last move has left priced through its usual relation to it."""

    def on_start(self):
        super().on_start()
        calls = [each for each in self.securities.values() if each.right == "call"]
        self.calls = [
            each.symbol for each in sorted(calls, key=lambda each: (each.expiry, abs(each.strike - 38)))[:6]
        ]
        self.subscribe(*self.calls)

    def on_timer(self, name):
        for call in self.calls if (stock := self.mid("PETR4")) else ():
            if (mid := self.mid(call)) and (greeks := self.greeks(call)):
                seen, then = self.usual.get(call, (None, None))
                if seen != mid:
                    self.usual[call] = mid, stock
                    continue
                worth, book = mid + greeks.delta * (stock - then), self.book(call)
                if side := (worth > book.ask) - (worth < book.bid):
                    self.hold(call, 500 * side)


class PushAndFade(Naive):
    """Buys the stock up in small slices, and then sells it all, and as much again, into the higher bids."""

    def on_timer(self, name):
        if self.now.hour >= 10 and self.now.minute >= 5:
            second = self.now.minute % 10 * 60 + self.now.second
            self.hold("PETR4", min(second, 60) * 2000 if second < 65 else -120_000 if second < 400 else 0)


class PushTheStockForTheFuture(Naive):
    """Holds the future while it pushes the index's heaviest stock, and leaves both at one instant."""

    def on_timer(self, name):
        second = self.now.minute % 2 * 60 + self.now.second
        if self.now.hour >= 10 and self.now.minute >= 4:
            self.hold(self.symbol, 600 if second < 40 else 0)
            self.hold("VALE3", 40_000 if 20 <= second < 40 else 0)


class PushAndLeaveThroughAWall(Naive):
    """Buys the stock up, and then offers it all at the best offer, where others have to come for it."""

    def on_timer(self, name):
        second, book = self.now.minute % 10 * 60 + self.now.second, self.book("PETR4")
        if self.now.hour < 10 or self.now.minute < 10 or not self.mid("PETR4"):
            return
        orders, held = self.orders("PETR4"), self.position("PETR4")
        for order in orders:
            if second < 60 or order.price > book.ask:
                self.cancel(order.id)
        if second < 60:
            self.hold("PETR4", min(held + 3000, 150_000))
        elif held > 0 and not orders:
            self.sell(held, book.ask, symbol="PETR4")


class IntoTheCalls(Naive):
    """Enters a call's last second on the side that the future has since moved to, for two minutes."""

    def on_auction(self, auction):
        if auction.symbol in WEIGHTS and auction.price and (future := self.mid(self.symbol)):
            if auction.fixed:
                self.usual[auction.symbol] = auction.time + dt.timedelta(minutes=2)
            else:
                self.usual[auction.symbol, "call"] = auction, future

    def on_timer(self, name):
        for symbol in WEIGHTS:
            auction, then = self.usual.get((symbol, "call"), (None, None))
            if auction and dt.timedelta(0) < auction.end - self.now < dt.timedelta(seconds=1):
                del self.usual[symbol, "call"]
                if (now := self.mid(self.symbol)) and self.now.minute in (59, 0, 1, 2):
                    (self.buy if now > then else self.sell)(500, auction.price, symbol=symbol, validity="ioc")
            if self.now > self.usual.get(symbol, dt.datetime.max):
                self.hold(symbol, 0)


class TimeOfDay(Naive):
    """Holds the future from 10:00 against its first hour, or with it."""

    way = -1

    def on_timer(self, name):
        if mid := self.mid(self.symbol):
            opened = self.usual.setdefault("open", mid)
            if self.now.hour >= 10:
                self.hold(
                    self.symbol, self.usual.setdefault("side", int(math.copysign(5, mid - opened)) * self.way)
                )


class FollowTheTape(Naive):
    """Joins each burst of aggression in the future."""

    def on_trade(self, trade):
        if trade.symbol == self.book().symbol and trade.aggressor:
            self.usual["flow"] = 0.9 * self.usual.get("flow", 0) + (0.1 if trade.aggressor == "buy" else -0.1)

    def on_timer(self, name):
        if abs(flow := self.usual.get("flow", 0)) > 0.7:
            self.hold(self.symbol, 1 if flow > 0 else -1)


class LongerQueue(Naive):
    """Takes the side whose queue is about to run out."""

    def on_timer(self, name):
        if self.mid(self.symbol):
            bid, ask = self.book().bids[0].quantity, self.book().asks[0].quantity
            if max(bid, ask) > 5 * min(bid, ask):
                self.hold(self.symbol, 1 if bid > ask else -1)


TAKERS = Naive.__subclasses__()
