"""Takes the other side of an auction's imbalance near its end, and gets out some minutes after the fixing."""

import datetime as dt

from exchange import Auction, Strategy


class AuctionImbalance(Strategy):
    least = 0.02  # imbalance, over the quantity that would trade
    size = 5000
    seconds_before = 90  # earlier than the last minute, in which an order would extend the auction
    ticks = 10  # by which the price may still move against it before the fixing
    hold_seconds = 300

    def on_auction(self, auction: Auction) -> None:
        if auction.fixed:
            self.after(self.hold_seconds)
        elif auction.price and auction.kind != "closing" and not (self.position() or self.orders()):
            is_near = auction.end - self.now <= dt.timedelta(seconds=self.seconds_before)
            if is_near and abs(auction.imbalance) >= self.least * auction.quantity:
                send, sign = (self.sell, -1) if auction.imbalance > 0 else (self.buy, 1)
                room = self.ticks * self.securities[self.symbol].tick
                send(self.size, auction.price + sign * room, validity="ioc")
                self.log(auction.kind, "auction, imbalance", auction.imbalance, "at", auction.price)

    def on_timer(self, name: str) -> None:
        if held := self.position():
            if self.book().phase == "continuous":
                (self.sell if held > 0 else self.buy)(abs(held), validity="ioc")
            self.after(10)
