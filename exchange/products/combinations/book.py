"""Applies the rules of a strategy's book (10.6), its spread auctions (10.7, 11.5) and boxes (10.8).

Items without an edition are those of 10.6 in the 2014 manual.
"""

from exchange.core.clock import MINUTE, Time
from exchange.core.commands import Cross
from exchange.core.events import Trade
from exchange.core.reasons import Reason, Why
from exchange.core.stored import Stored
from exchange.core.terms import BUY, CONTINUOUS, SELL, AuctionKind, Origin, Phase, Side, Structure
from exchange.core.units import Price, basis_points
from exchange.products.combinations.leg_prices import LegRoom, price_legs, reach
from exchange.products.combinations.valuation import Valuation
from exchange.products.legs import PackageRules, check_leg_sizes, trade_legs
from exchange.rules.cited import Cited
from exchange.venue.clearing.ledger import Ledger
from exchange.venue.matching.order import Order
from exchange.venue.trading.auction import AuctionTerms, Cause
from exchange.venue.trading.listing import Listing
from exchange.venue.trading.venue import Venue


class QuoteRequest(Stored):
    symbol: str
    broker: str
    opens: Time  # for the cross
    left: int


def is_box(listing: Listing) -> bool:
    combination = listing.instrument.combination
    return combination is not None and combination.structure is Structure.BOX


class CombinationRules(PackageRules):
    # It closes when its legs enter their closing calls, since a leg in auction cannot trade.
    phases = (Phase.CANCELLATION, Phase.OPENING, CONTINUOUS)

    def __init__(
        self, venue: Venue, ledger: Ledger, valuation: Valuation, requests: list[QuoteRequest]
    ) -> None:
        self._venue = venue
        self._ledger = ledger
        self._valuation = valuation
        self._rules = venue.rulebook.strategies
        self._why = venue.rulebook.why
        self.requests = requests
        self.crosses_pass_better_orders = self._rules.respects_books is None  # item 10

    def fixing_reference(self, listing: Listing) -> Price:
        """Returns the last price or, before any trade, the best bid, so the highest price wins (item 8)."""
        best = listing.book.bids.best
        return listing.quote.last if listing.quote.trades or best is None else best

    def loses_priority(self, order: Order, amended: Order) -> bool:
        """Says that any change of quantity, and in some editions of validity, loses priority (item 2)."""
        outlasts = (amended.validity, amended.expires) != (order.validity, order.expires)
        return amended.quantity != order.quantity or (
            outlasts and self._rules.validity_loses_priority is not None
        )

    def check_limit_order(self, listing: Listing, order: Order) -> Why | None:
        return (
            self._check_whole_box(listing, order)
            or check_leg_sizes(self._venue, listing, order.remaining)
            or self._check_legs(listing, order.account, order.side)
        )

    def _check_whole_box(self, listing: Listing, order: Order) -> Why | None:
        """Checks that an order in a box's auction is for the whole box (10.8).

        An earlier order of another size may keep that size, but may not bid its way into part of the box.
        """
        whole = listing.auction.terms.whole if listing.auction else 0
        if whole in (0, order.remaining):
            return None
        resting = listing.kernel.find(order.id, order.account)
        if resting is not None and resting.quantity == order.quantity:
            improves = (order.price - resting.price) * order.side.sign > 0
            if not improves or order.remaining > whole or listing.is_locked(resting):
                return None
        return self._why(Reason.WHOLE_BOX_ONLY, self._rules.box_minutes, quantity=whole)

    def _check_legs(self, listing: Listing, account: str, side: Side) -> Why | None:
        """Checks that each leg's own book would take its side of the order from the account."""
        for leg, ratio in self._venue.parts_of(listing):
            way = side if ratio > 0 else side.opposite
            if why := leg.product.check_party(leg, account, way):
                return why
        return None

    def check_trade(self, listing: Listing, price: Price, quantity: int) -> Why | None:
        """Checks that every leg is trading, and can be given a price that its own book allows (item 11)."""
        strict = self._rules.respects_books
        for leg, ratio in self._venue.parts_of(listing):
            if leg.phase is not CONTINUOUS:
                return self._why(Reason.LEG_NOT_TRADING, symbol=leg.symbol)
            size = quantity * abs(ratio)
            if strict and leg.instrument.is_cash and size >= leg.sizes.least:
                return self._why(Reason.LEG_TOO_LARGE, strict, quantity=size, symbol=leg.symbol)
        rooms = self._valuation.rooms(listing)
        why = self._misfit(listing, rooms, price, Reason.LEGS_OUTSIDE_BANDS)
        if why or not strict:
            return why
        rooms = self._valuation.inside_books(listing, rooms)
        return self._misfit(listing, rooms, price, Reason.LEGS_BEHIND_BOOKS, strict)

    def _misfit(
        self,
        listing: Listing,
        rooms: list[LegRoom],
        price: Price,
        reason: Reason,
        source: Cited | None = None,
        **facts: int,
    ) -> Why | None:
        if price_legs(rooms, price, listing.instrument.tick) is not None:
            return None
        low, high = reach(rooms)
        return self._why(reason, source, price=price, low=low, high=high, **facts)

    def check_cross(self, listing: Listing, cross: Cross) -> Why | None:
        if why := (
            check_leg_sizes(self._venue, listing, cross.quantity)
            or self._check_legs(listing, cross.buyer, BUY)
            or self._check_legs(listing, cross.seller, SELL)
            or self.check_trade(listing, cross.price, cross.quantity)
        ):
            return why
        if self.cross_auction_causes(listing, cross):
            rooms = self._valuation.at_market(listing, self._valuation.rooms(listing))
            rule = self._rules.theoretical_band
            band = basis_points(rule.percent)
            return self._misfit(listing, rooms, cross.price, Reason.LEGS_OFF_MARKET, rule, band=band)
        asks_first = self._rules.quote_before_cross
        if asks_first and not self._request_for(listing, cross.buyer, cross.seller, cross.quantity):
            return self._why(Reason.NO_QUOTE_REQUESTED, asks_first)
        return None

    def broker_of(self, account: str) -> str:
        return self._ledger.broker_of(account) or account

    def _request_for(self, listing: Listing, buyer: str, seller: str, quantity: int) -> QuoteRequest | None:
        if (rule := self._rules.quote_before_cross) is None:
            return None
        brokers = (self.broker_of(buyer), self.broker_of(seller))
        for each in self.requests:
            is_open = 0 <= listing.kernel.now - each.opens < rule.count * MINUTE
            if is_open and each.symbol == listing.symbol and each.broker in brokers and quantity <= each.left:
                return each
        return None

    def box_cause(self, minutes: int = 0) -> Cause:
        rule = self._rules.box_minutes
        minutes = max(minutes, rule.count)
        return Cause(AuctionKind.BOX, minutes, self._why(Reason.BOX_AUCTION, rule, minutes=minutes))

    def cross_auction_causes(self, listing: Listing, cross: Cross) -> list[Cause]:
        """Sends a cross to auction, as a box or as a spread operation (10.3, 10.7, 10.8).

        Where a request for a price allows a direct trade, that is any cross which gives no minutes.
        """
        if is_box(listing):
            return [self.box_cause(cross.minutes or 0)]
        if cross.minutes is None and self._rules.quote_before_cross is not None:
            return []
        rule = self._rules.spread_minutes
        minutes = max(cross.minutes or 0, rule.count)
        return [Cause(AuctionKind.SPREAD, minutes, self._why(Reason.SPREAD_AUCTION, rule, minutes=minutes))]

    def on_auction_started(self, listing: Listing, terms: AuctionTerms) -> None:
        if terms.kind is AuctionKind.BOX and listing.auction and listing.auction.theoretical:
            terms.whole = listing.auction.theoretical.quantity

    def leg_prices(self, listing: Listing, price: Price) -> list[Price] | None:
        """Prices the legs better than their own books' orders, or else equal to them, or in the bands."""
        valuation, tick = self._valuation, listing.instrument.tick
        rooms = valuation.rooms(listing)
        choices = [
            valuation.inside_books(listing, rooms, margin)
            for margin in (tick, 0)
            if self._rules.respects_books
        ]
        if listing.phase is Phase.AUCTION:
            choices.append(valuation.at_market(listing, rooms))
        return next(filter(None, (price_legs(each, price, tick) for each in (*choices, rooms))), None)

    def settle(self, listing: Listing, trade: Trade) -> None:
        prices = self.leg_prices(listing, trade.price)
        assert prices is not None, "check_trade comes first"
        trade_legs(self._venue, listing, trade, prices, Origin.STRATEGY)
        parties = (trade.buy_account, trade.sell_account)
        if trade.cross and (request := self._request_for(listing, *parties, trade.quantity)):
            request.left -= trade.quantity
        if is_box(listing):
            listing.auction_next_trade(self.box_cause())
