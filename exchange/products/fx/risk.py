"""Works out the collateral that an agent's balances need, and what its own is worth (FX 11.4, 17.1.2)."""

from collections.abc import Iterable

from msgspec import Struct

from exchange.core.fx_terms import DOLLARS, REAIS, Asset, Pot, in_reais
from exchange.core.units import SCALE, Money, Price, percent_of, to_units
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import Agent, Balance


class Need(Struct, frozen=True):
    variation: Money = 0
    loss: Money = 0  # marked to market, locked in, or from an off-market rate
    above_limit: Money = 0

    @property
    def total(self) -> Money:
        return self.variation + self.loss + self.above_limit


def result_at(balance: Balance, rate: Price) -> Money:
    return in_reais(balance.principal(DOLLARS), rate) + balance.principal(REAIS)


def need_of(clearinghouse: FxClearinghouse, agent: Agent, balance: Balance) -> Need:
    if not balance.owes_principal:
        return Need()  # the main obligation is covered (FX 17.2)
    rules, rate, position = (
        clearinghouse.rules.risk,
        clearinghouse.state.rate,
        abs(balance.principal(DOLLARS)),
    )
    return Need(
        percent_of(in_reais(position, rate), rules.stress.percent),
        max(balance.equalisation, -result_at(balance, rate)),
        percent_of(in_reais(max(0, position - agent.limit * SCALE), rate), rules.above_limit.percent),
    )


def required(
    clearinghouse: FxClearinghouse, agent: Agent, balances: Iterable[Balance] | None = None
) -> Money:
    """Returns the collateral that the balances need. A gain on one date does not pay for another."""
    balances = agent.balances.values() if balances is None else balances
    return sum(need_of(clearinghouse, agent, each).total for each in balances if each.is_open)


def worth(clearinghouse: FxClearinghouse, asset: Asset, amount: Money) -> Money:
    """Returns what an amount of an asset is worth as collateral, after its haircut."""
    if asset is REAIS or not amount:
        return amount
    if asset is DOLLARS:
        return percent_of(
            in_reais(amount, clearinghouse.state.rate), 100 - clearinghouse.rules.risk.stress.percent
        )
    return percent_of(amount, 100 - clearinghouse.rules.risk.bond_haircut.percent)


def pledged(clearinghouse: FxClearinghouse, agent: Agent) -> Money:
    return sum(
        worth(clearinghouse, asset, clearinghouse.holds((Pot.COLLATERAL, agent.name), asset))
        for asset in Asset
    )


def non_linked(clearinghouse: FxClearinghouse, agent: Agent) -> Money:
    """Returns the collateral that no balance needs, which is negative when some is missing."""
    return pledged(clearinghouse, agent) - required(clearinghouse, agent)


def reduces(balance: Balance | None, dollars: Money) -> bool:
    return balance is not None and balance.dollars * dollars < 0 and abs(dollars) <= abs(balance.dollars)


def is_off_market(clearinghouse: FxClearinghouse, rate: Price) -> bool:
    """Says whether a rate is too far from the mark.

    The next tick never is, or a mark so low that a tick passes the percentage could not move again.
    """
    rules, mark = clearinghouse.rules, clearinghouse.state.rate
    distance = abs(rate - mark)
    return distance * 100 > rules.risk.off_market.percent * mark and distance > to_units(rules.lots.tick)
