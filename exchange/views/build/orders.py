"""Builds the views of own orders, the answer to a command, and its forecast."""

from exchange.core.commands import Command, OrderCommand
from exchange.core.events import Accepted, Amended, Event, Trade
from exchange.core.rulings import Resume
from exchange.core.seats import Seat
from exchange.core.terms import ExitKind
from exchange.core.units import Price
from exchange.engine import Exchange
from exchange.venue.matching.allocation import would_fill
from exchange.venue.matching.order import Order
from exchange.venue.trading.checks import why_locked
from exchange.views.build.events import visible
from exchange.views.build.market import listing_view, seen_book
from exchange.views.build.sight import Sight, builds
from exchange.views.market import GetListing
from exchange.views.orders import (
    AlertView,
    Answer,
    BrokerView,
    ExitView,
    GetBroker,
    GetForecast,
    GetOrders,
    GetPlace,
    OrderView,
    PlaceView,
)

_NOBODY = Seat("", ())  # Whatever it sends is refused, so its preview is a copy with nothing changed.


def order_view(order: Order) -> OrderView:
    return OrderView(
        order.id, order.account, order.symbol, order.side, order.price, order.quantity, order.remaining,
        order.validity, order.type, order.is_market, order.waiting, order.trigger, order.display,
        order.expires,
    )  # fmt: skip


@builds
def orders(sight: Sight, query: GetOrders) -> tuple[OrderView, ...]:
    own = sight.exchange.clearing.gate.open_orders(query.account)
    return tuple(map(order_view, sorted(own, key=lambda each: each.number)))


@builds
def broker(sight: Sight, query: GetBroker) -> BrokerView:
    brokerage, account = sight.exchange.brokerage, query.account
    exits = (
        ExitView(
            each.name(kind), each.symbol, each.side.opposite, kind, told.state, told.price, told.quantity,
            each.anchor, each.trail if kind is ExitKind.STOP else None,
            each.order if each.order.startswith(each.name(kind)) else "",
        )
        for each in brokerage.brackets.all.values()
        if each.account == account
        for kind, told in each.told.items()
    )  # fmt: skip
    alerts = (each for each in brokerage.alerts.all.values() if each.account == account)
    links = {
        name: tuple(other for other in link.owed if other != name)
        for name, link in brokerage.links.by_order.items()
        if link.account == account
    }
    return BrokerView(
        tuple(exits), tuple(AlertView(each.id, each.symbol, each.price, each.text) for each in alerts), links
    )


@builds
def place(sight: Sight, query: GetPlace) -> PlaceView | None:
    if (order := sight.exchange.find(query.id, query.account)) is None or order.waiting:
        return None
    listing, fill = sight.exchange.listings[order.symbol], 0
    if query.with_fill and listing.auction is not None:
        fill = would_fill(seen_book(sight, listing), order, listing.auction.theoretical)
    return PlaceView(*listing.book.queue_ahead(order), listing.is_locked(order), fill)


def theoretical_price(exchange: Exchange, command: Command) -> Price | None:
    """Gives the theoretical price of the book that a command concerns, for `answer` to compare with."""
    order = exchange.find(command.id)
    listing = exchange.listings.get(
        exchange.code_of(getattr(command, "symbol", order.symbol if order else ""))
    )
    return listing.theoretical_price if listing else None


def answer(sight: Sight, command: Command, events: list[Event], before: Price | None) -> Answer:
    """Builds the answer to the seat's own command, straight after the exchange has carried it out."""
    seen = tuple(filter(None, (visible(sight, each, each is events[0]) for each in events)))
    if not seen or not isinstance(first := seen[0], Accepted | Amended):
        return Answer(seen)
    exchange = sight.exchange
    listing, order = exchange.listings[first.symbol], exchange.find(command.id, first.account)
    return Answer(
        seen,
        listing=listing_view(sight, GetListing(first.symbol)),
        theoretical_before=before,
        order=order_view(order) if order else None,
        place=place(sight, GetPlace(first.account, command.id, with_fill=True)),
        why_locked=why_locked(listing, order) if order and listing.is_locked(order) else None,
        is_last_day=listing.product.bars_day_trades,
    )


@builds
def forecast(sight: Sight, query: GetForecast) -> Answer:
    exchange, command = sight.exchange, sight.exchange.in_own_codes(query.command)
    if sight.is_official:
        before, (after, events) = theoretical_price(exchange, command), exchange.preview(command, sight.seat)
    else:
        before, after, events = _try_on_what_is_seen(sight, command, command)
        if any(type(each) is Trade and _may_trip_breaker(exchange, each) for each in events):
            before, after, events = _try_on_what_is_seen(sight, command, Resume(command.id))
    return answer(Sight(after, sight.seat, sight.session), command, events, before)


def _may_trip_breaker(exchange: Exchange, trade: Trade) -> bool:
    return trade.symbol in exchange.listings and trade.price <= exchange.listings[trade.symbol].alarm


def _try_on_what_is_seen(
    sight: Sight, command: OrderCommand, scope: Command
) -> tuple[Price | None, Exchange, list[Event]]:
    """Runs a command on a copy that lacks others' hidden quantity and waiting orders.

    The copy holds the books that `scope` concerns, and a ruling concerns them all.
    """
    copy, _ = sight.exchange.preview(scope, _NOBODY)
    copy.brokerage.keep_only(sight.sees)
    for listing in copy.listings.values():
        for order in [each for each in listing.orders() if not sight.sees(each.account)]:
            if order.id == command.id:
                continue  # The command is refused, and must be for the same reason whatever the order is.
            if order.waiting:
                listing.lift(order)
                listing.drop(order, None)
            elif order.display is not None:
                listing.resize(order, order.shown)
                order.display = None
        if (auction := listing.auction) is not None:
            own = {each.id for each in listing.orders() if sight.sees(each.account)}
            auction.terms.fired = [each for each in auction.terms.fired if each in own]
            auction.theoretical = auction.curves.fixing(listing.fixing_reference)
    return theoretical_price(copy, command), copy, copy.submit(command, sight.seat)
