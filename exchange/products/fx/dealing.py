"""Runs the electronic spot dollar books, one for each settlement date (FX 9.1)."""

import datetime as dt

from exchange.core.fx_commands import FxCancel, FxOrder, FxRate
from exchange.core.fx_terms import HIGHEST_MARK, LOWEST_MARK, DealVenue
from exchange.core.reasons import Reason
from exchange.core.terms import BUY
from exchange.core.units import SCALE, basis_points, variation
from exchange.products.fx import collateral, discipline, netting, registration, risk
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent
from exchange.venue.matching.order import Order
from exchange.venue.trading.refusals import require


def _require_grant(clearinghouse: FxClearinghouse, agent: Agent, command: FxOrder) -> None:
    """Checks an intermediary's order against the limits that the agent granted it (FX 11.3).

    The exposure is what the intermediary would have traded today, net, if all its orders on this side filled.
    """
    name = command.intermediary
    if (grant := agent.grants.get(name)) is None:
        raise clearinghouse.refusal(Reason.FX_NO_GRANT, name=name)
    require(discipline.bar(clearinghouse, name))
    if command.quantity > grant.largest_order:
        raise clearinghouse.refusal(Reason.FX_ORDER_ABOVE_GRANT, name=name, most=grant.largest_order)
    resting = (
        each
        for each in clearinghouse.orders_of(name)
        if each.account == agent.name and each.side is command.side
    )
    exposure = command.side.sign * grant.traded + command.quantity + sum(each.remaining for each in resting)
    if exposure > grant.exposure:
        raise clearinghouse.refusal(
            Reason.FX_EXPOSURE_ABOVE_GRANT, name=name, exposure=exposure, most=grant.exposure
        )


def _validate(clearinghouse: FxClearinghouse, agent: Agent, command: FxOrder, settles: dt.date) -> None:
    """Makes an order's prior analysis. Collateral is judged only once the order has traded (FX 11)."""
    side, rate = command.side, clearinghouse.state.rate
    netting.require_terms(clearinghouse, command.quantity, command.rate, clearinghouse.rules.lots.round_lot)
    require(discipline.bar(clearinghouse, agent.name))
    if command.id in clearinghouse.state.orders:
        raise clearinghouse.refusal(Reason.DUPLICATE_ID, id=command.id)
    if (command.rate - rate) * side.sign > 0 and risk.is_off_market(clearinghouse, command.rate):
        raise clearinghouse.refusal(
            Reason.FX_OFF_MARKET, rate=rate, limit=basis_points(clearinghouse.rules.risk.off_market.percent)
        )
    if command.intermediary:
        _require_grant(clearinghouse, agent, command)
    if agent.call:
        book = str(command.days)
        alike = (
            each for each in clearinghouse.orders_of(agent.name) if (each.side, each.symbol) == (side, book)
        )
        quantity = command.quantity + sum(each.remaining for each in alike)
        if not risk.reduces(agent.balances.get(settles), side.sign * quantity * SCALE):
            raise clearinghouse.refusal(Reason.FX_ONLY_REDUCING)


def place(clearinghouse: FxClearinghouse, command: FxOrder) -> None:
    agent, state, kernel = clearinghouse.agent(command.account), clearinghouse.state, clearinghouse.kernel
    settles = netting.settlement_date(clearinghouse, command.days)
    _validate(clearinghouse, agent, command, settles)
    kernel.last_order += 1
    order = Order(
        number=kernel.last_order, id=command.id, account=agent.name, symbol=str(command.days),
        side=command.side, price=command.rate, quantity=command.quantity, remaining=command.quantity,
    )  # fmt: skip
    if command.intermediary:
        state.routed[order.id] = command.intermediary
    book, was_called = clearinghouse.books[command.days], agent.call is not None
    fills = book.match(order, order.price)
    brokers = {each.id: state.routed.get(each.id, "") for each in (order, *(each for each, _ in fills))}
    for resting, _ in fills:
        clearinghouse.report_order(resting, resting.remaining)
        if not resting.remaining:
            clearinghouse.forget(resting)
    for resting, quantity in fills:
        for each in (order, resting):
            if grant := state.agents[each.account].grants.get(brokers[each.id]):
                grant.traded += each.side.sign * quantity
        _execute(clearinghouse, order, resting, quantity, settles)
    # What is left would meet the agent's own order, or add to a position that now lacks collateral.
    is_stopped = book.crosses(order.side, order.price) or (agent.call is not None and not was_called)
    if rests := bool(order.remaining) and not (command.immediate or is_stopped):
        state.orders[order.id] = order
        book.add(order)
    else:
        clearinghouse.forget(order)
    clearinghouse.report_order(order, order.remaining * rests)


def _execute(
    clearinghouse: FxClearinghouse, incoming: Order, resting: Order, quantity: int, settles: dt.date
) -> None:
    """Contracts a fill, which binds the clearinghouse whatever its analysis then finds (FX 11)."""
    buy, sell = (incoming, resting) if incoming.side is BUY else (resting, incoming)
    deal = netting.new_deal(
        clearinghouse, DealVenue.BOOK, buy.account, sell.account, quantity, resting.price, settles
    )
    clearinghouse.state.rate = deal.rate
    netting.contract(clearinghouse, deal)
    registration.start(clearinghouse, deal, (deal.buyer, deal.seller))
    for name, _ in deal.sides:
        collateral.mark(clearinghouse, clearinghouse.state.agents[name], deal.number)


def cancel(clearinghouse: FxClearinghouse, command: FxCancel) -> None:
    order = clearinghouse.state.orders.get(command.id)
    if order is None or order.account != command.account:
        raise clearinghouse.refusal(Reason.UNKNOWN_ORDER, id=command.id)
    clearinghouse.pull([order])


def jump(clearinghouse: FxClearinghouse, command: FxRate) -> None:
    """Moves the market's rate at once, and pulls every order, since they were priced before the news."""
    rate, before = command.rate, clearinghouse.state.rate
    netting.require_rate(clearinghouse, rate)
    if not LOWEST_MARK <= rate <= HIGHEST_MARK:
        raise clearinghouse.refusal(Reason.FX_JUMP_TOO_FAR, least=LOWEST_MARK, most=HIGHEST_MARK)
    clearinghouse.tell("", Reason.FX_RATE_JUMPED, rate=rate, before=before, move=variation(rate, before))
    clearinghouse.state.rate = rate
    clearinghouse.pull(clearinghouse.state.orders.values())
