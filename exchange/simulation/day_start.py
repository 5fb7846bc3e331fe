"""When a person joins a day."""

import datetime as dt

from exchange.core.clock import Time
from exchange.engine import Exchange
from exchange.simulation.scenario.scenario import Scenario


def joining_time(exchange: Exchange, scenario: Scenario, date: dt.date) -> Time:
    """It is the scenario's start or, on a later day, before the user's positions and orders can trade."""
    usual = exchange.venue.starting_time(date, scenario.start)
    if date == scenario.date or (account := exchange.accounts.get(scenario.own_account)) is None:
        return usual
    held = {asset for asset, each in account.positions.items() if each.quantity}
    ordered = {each.symbol for each in exchange.clearing.gate.open_orders(account.name)}
    return min(usual, exchange.venue.before_opening(date, held | ordered))
