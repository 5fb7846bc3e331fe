"""Runs the daily stress tests of credit and of liquidity, and their reverse tests (FX 17.2.2)."""

import math
from bisect import bisect_left
from collections.abc import Callable

from msgspec import Struct

from exchange.core.events import FxLoss, FxStressed
from exchange.core.fx_commands import FxReinforce
from exchange.core.fx_terms import CLEARINGHOUSE, DOLLARS, MOST_DOLLARS, REAIS, Asset, Pot, Purpose, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import BASIS_POINTS, SCALE, Money, Price, basis_points, divide
from exchange.products.fx import risk, safeguards
from exchange.products.fx.clearinghouse import CAPITAL, FxClearinghouse
from exchange.products.fx.collateral import require_amount
from exchange.products.fx.state import Agent

_LARGEST_MOVE = 9900  # basis points


class Finding(Struct, frozen=True):
    names: tuple[str, ...]
    need: Money
    available: Money

    @property
    def deficit(self) -> Money:
        return self.need - self.available


Test = Callable[[FxClearinghouse, int], Finding]


def _rate_after(clearinghouse: FxClearinghouse, move: int) -> Price:
    return divide(clearinghouse.state.rate * (BASIS_POINTS + move), BASIS_POINTS)


def _loss(agent: Agent, rate: Price) -> Money:
    return sum(max(0, -risk.result_at(each, rate)) for each in agent.open_balances.values())


def _collateral_at(clearinghouse: FxClearinghouse, agent: Agent, rate: Price) -> Money:
    held = {asset: clearinghouse.holds((Pot.COLLATERAL, agent.name), asset) for asset in Asset}
    return (
        held[REAIS]
        + in_reais(held[DOLLARS], rate)
        + risk.worth(clearinghouse, Asset.BONDS, held[Asset.BONDS])
    )


def _loss_beyond_its_own(clearinghouse: FxClearinghouse, agent: Agent, rate: Price) -> Money:
    own = _collateral_at(clearinghouse, agent, rate) + clearinghouse.holds((Pot.FUND, agent.name))
    return max(0, _loss(agent, rate) - own)


def credit(clearinghouse: FxClearinghouse, move: int) -> Finding:
    """Tests the two worst defaults at once, if the dollar moves by `move` basis points."""
    rate = _rate_after(clearinghouse, move)
    losses = sorted(
        ((_loss_beyond_its_own(clearinghouse, each, rate), each.name) for each in clearinghouse.members),
        reverse=True,
    )
    names = tuple(name for loss, name in losses[:2] if loss)
    available = sum(safeguards.mutual_fund(clearinghouse, names).values()) + clearinghouse.holds(CAPITAL)
    return Finding(names, sum(loss for loss, _ in losses[:2]), available)


def liquidity(clearinghouse: FxClearinghouse, move: int) -> Finding:
    """Tests the one debit that the lines would be hardest put to replace, without its conglomerate's line."""
    rate, findings = _rate_after(clearinghouse, move), []
    for agent in clearinghouse.members:
        lines = sum(each.line for each in clearinghouse.state.correspondents if each.group != agent.name)
        debits = (
            max(-each.principal(REAIS), in_reais(-each.principal(DOLLARS), rate))
            for each in agent.open_balances.values()
        )
        if (need := max(debits, default=0)) > 0:
            findings.append(Finding((agent.name,), need, in_reais(lines * SCALE, rate)))
    nobody = Finding(
        (), 0, in_reais(sum(each.line for each in clearinghouse.state.correspondents) * SCALE, rate)
    )
    return max(findings, key=lambda each: each.deficit, default=nobody)


TESTS: dict[str, Test] = {"credit": credit, "liquidity": liquidity}


def worst(clearinghouse: FxClearinghouse, test: Test, size: int) -> Finding:
    """Returns the worse of the test's findings for a rise and for a fall of that size."""
    return max((test(clearinghouse, size), test(clearinghouse, -size)), key=lambda each: each.deficit)


def breaking_move(clearinghouse: FxClearinghouse, test: Test) -> int | None:
    """Runs the reverse test, which finds the least move that leaves a deficit."""
    size = bisect_left(
        range(_LARGEST_MOVE + 1), True, key=lambda size: worst(clearinghouse, test, size).deficit > 0
    )
    return size if size <= _LARGEST_MOVE else None


def confidence(clearinghouse: FxClearinghouse, move: int) -> float:
    """Returns the chance that the dollar moves less than `move` before settlement.

    It uses Student's t with three degrees of freedom, for its fat tails.
    """
    days = clearinghouse.rules.longest_days.count
    daily = basis_points(clearinghouse.rules.safeguards.daily_volatility.percent)
    deviations = move / (daily * math.sqrt(days))
    return round(2 / math.pi * (math.atan(deviations) + deviations / (1 + deviations**2)), 6)


def run(clearinghouse: FxClearinghouse, name: str) -> FxStressed:
    found = worst(
        clearinghouse, TESTS[name], basis_points(clearinghouse.rules.safeguards.severe_move.percent)
    )
    move = breaking_move(clearinghouse, TESTS[name])
    level = None if move is None else confidence(clearinghouse, move)
    return FxStressed(
        clearinghouse.kernel.now, name, ", ".join(found.names), found.need, found.available, move, level
    )


def run_daily(clearinghouse: FxClearinghouse) -> None:
    rules = clearinghouse.rules.safeguards
    for name, reason in zip(TESTS, (Reason.FX_CREDIT_DEFICIT, Reason.FX_LIQUIDITY_DEFICIT), strict=True):
        clearinghouse.kernel.events.append(result := run(clearinghouse, name))
        deficits = [*clearinghouse.state.deficits.get(name, ()), max(0, result.need - result.available)]
        clearinghouse.state.deficits[name] = deficits = deficits[-rules.deficit_window.count :]
        if deficits[-1] and (count := sum(map(bool, deficits))) >= rules.deficit_days.count:
            clearinghouse.tell(
                CLEARINGHOUSE, reason, count=count, days=rules.deficit_window.count, amount=max(deficits)
            )


def reinforce(clearinghouse: FxClearinghouse, command: FxReinforce) -> None:
    banks = clearinghouse.state.correspondents
    if command.name or command.quantity is not None:
        bank = next((each for each in banks if each.name == command.name), None)
        if bank is None or command.amount is not None:
            raise clearinghouse.refusal(
                Reason.FX_NOT_A_CORRESPONDENT, names=", ".join(each.name for each in banks)
            )
        room = max(1, 10 * MOST_DOLLARS - bank.line)
        bank.line += clearinghouse.require_range("quantity", command.quantity, 1, room)
        clearinghouse.tell(CLEARINGHOUSE, Reason.FX_LINE_RAISED, name=bank.name, quantity=bank.line)
    else:
        require_amount(clearinghouse, amount := command.amount or 0)
        clearinghouse.move(
            Purpose.FUND, (Pot.RESERVES, CLEARINGHOUSE), (Pot.FUND, CLEARINGHOUSE), REAIS, amount
        )
        clearinghouse.tell(CLEARINGHOUSE, Reason.FX_FUND_RAISED, amount=amount)


def rehearse(clearinghouse: FxClearinghouse, agent: Agent) -> FxLoss:
    """Works out who would bear the agent's default, under the worse of the stress tests' two moves."""
    size = basis_points(clearinghouse.rules.safeguards.severe_move.percent)
    rate = max(
        (_rate_after(clearinghouse, size), _rate_after(clearinghouse, -size)),
        key=lambda rate: _loss(agent, rate),
    )
    left, parts = _loss(agent, rate), []
    for layer in (_collateral_at(clearinghouse, agent, rate), *safeguards.layers(clearinghouse, agent)[1:]):
        parts.append(min(left, layer))
        left -= parts[-1]
    collateral, share, fund, capital = parts
    return FxLoss(
        clearinghouse.kernel.now, agent.name, _loss(agent, rate), collateral, share, fund, capital, left
    )
