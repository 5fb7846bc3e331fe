"""The collateral that an agent's balances need, and what its collateral is worth (FX 11.4, 17.1.2)."""

from collections.abc import Iterable

from msgspec import Struct

from exchange.core.fx_terms import DOLLARS, REAIS, Asset, Pot, in_reais
from exchange.core.units import SCALE, Money, Price, percent_of, to_units
from exchange.fx.house import House
from exchange.fx.state import Agent, Balance


class Need(Struct, frozen=True):
    variation: Money = 0
    loss: Money = 0  # marked to market, locked in, or from an off-market rate
    above_limit: Money = 0

    @property
    def total(self) -> Money:
        return self.variation + self.loss + self.above_limit


def result_at(balance: Balance, rate: Price) -> Money:
    return in_reais(balance.principal(DOLLARS), rate) + balance.principal(REAIS)


def need_of(house: House, agent: Agent, balance: Balance) -> Need:
    if not balance.owes_principal:
        return Need()  # the main obligation is covered (FX 17.2)
    rules, rate, position = house.rules.risk, house.state.rate, abs(balance.principal(DOLLARS))
    return Need(
        percent_of(in_reais(position, rate), rules.stress.percent),
        max(balance.equalisation, -result_at(balance, rate)),
        percent_of(in_reais(max(0, position - agent.limit * SCALE), rate), rules.above_limit.percent),
    )


def required(house: House, agent: Agent, balances: Iterable[Balance] | None = None) -> Money:
    """Each date stands alone: a gain on one does not pay for another."""
    balances = agent.balances.values() if balances is None else balances
    return sum(need_of(house, agent, each).total for each in balances if each.is_open)


def worth(house: House, asset: Asset, amount: Money) -> Money:
    """As collateral, after its haircut."""
    if asset is REAIS or not amount:
        return amount
    if asset is DOLLARS:
        return percent_of(in_reais(amount, house.state.rate), 100 - house.rules.risk.stress.percent)
    return percent_of(amount, 100 - house.rules.risk.bond_haircut.percent)


def pledged(house: House, agent: Agent) -> Money:
    return sum(worth(house, asset, house.holds((Pot.COLLATERAL, agent.name), asset)) for asset in Asset)


def non_linked(house: House, agent: Agent) -> Money:
    """Negative when collateral is missing."""
    return pledged(house, agent) - required(house, agent)


def reduces(balance: Balance | None, dollars: Money) -> bool:
    return balance is not None and balance.dollars * dollars < 0 and abs(dollars) <= abs(balance.dollars)


def is_off_market(house: House, rate: Price) -> bool:
    """The next tick never is, or a mark so low that a tick passes the percentage could not move again."""
    rules, mark = house.rules, house.state.rate
    distance = abs(rate - mark)
    return distance * 100 > rules.risk.off_market.percent * mark and distance > to_units(rules.lots.tick)
