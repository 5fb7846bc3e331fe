"""Signs as a maker of Ibovespa options, quotes every mandatory series, and hedges with the mini future."""

from decimal import Decimal

from exchange import Obligation, Strategy


class OptionsMaker(Strategy):
    spread = 50  # in the contract, for the first two expiries
    far_spread = 150
    sizes = 2  # times the least quantity, so that a small fill leaves the quote good
    lean = Decimal("0.15")  # of the spread, for each quote's worth of inventory
    seconds = 5
    hedge_from = 2  # its delta, in mini futures; 0 never hedges

    def on_start(self) -> None:
        if not self.obligations():
            self.enrol(self.spread, self.far_spread)
        self.can_hedge = any(
            each.kind == "future" and each.symbol[:3] == "WIN" for each in self.securities.values()
        )
        self.every(self.seconds)

    def on_refusal(self, refusal) -> None:
        if refusal.action == "enrol" and not self.obligations():
            raise RuntimeError(refusal.message)

    def on_timer(self, name: str) -> None:
        for duty in self.obligations():
            self.subscribe(duty.symbol)
            if self.book(duty.symbol).phase == "continuous" and (greeks := self.greeks(duty.symbol)):
                self.quote(duty, greeks.price)
        if self.can_hedge and self.hedge_from and self.obligations():
            self.hedge()

    def hedge(self) -> None:
        self.subscribe("WINFUT")
        book, minis = (
            self.book("WINFUT"),
            self.risk("IBOV").delta / float(self.securities["WINFUT"].point_value),
        )
        price = book.bid if minis > 0 else book.ask
        if (
            book.phase == "continuous"
            and price
            and abs(minis) >= self.hedge_from
            and not self.orders("WINFUT")
        ):
            (self.sell if minis > 0 else self.buy)(round(abs(minis)), price, symbol="WINFUT", validity="ioc")

    def quote(self, duty: Obligation, worth: Decimal) -> None:
        symbol, size, tick = duty.symbol, self.sizes * duty.quantity, self.securities[duty.symbol].tick
        width = duty.spread * 4 // 5 // tick * tick
        shift = max(Decimal("-0.45"), min(Decimal("0.45"), self.lean * self.position(symbol) / size))
        bid = max(tick, (worth - width * (shift + Decimal("0.5"))) // tick * tick)
        mine = {order.side: order for order in self.orders(symbol)}
        wanted = {"buy": bid, "sell": bid + width}
        if len(mine) == 2 and all(
            abs(order.price - wanted[side]) <= width / 8 and order.remaining >= duty.quantity
            for side, order in mine.items()
        ):
            return
        # The side that moves away goes first, or the other could meet it.
        for side in (
            ("sell", "buy") if "sell" in mine and wanted["sell"] > mine["sell"].price else ("buy", "sell")
        ):
            if side not in mine:
                (self.buy if side == "buy" else self.sell)(size, wanted[side], symbol=symbol)
            elif (mine[side].price, mine[side].remaining) != (wanted[side], size):
                self.amend(mine[side].id, quantity=mine[side].filled + size, price=wanted[side])
