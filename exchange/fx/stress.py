"""The daily stress tests of credit and of liquidity, and their reverse tests (FX 17.2.2)."""

import math
from bisect import bisect_left
from collections.abc import Callable

from msgspec import Struct

from exchange.core.events import FxLoss, FxStressed
from exchange.core.fx_commands import FxReinforce
from exchange.core.fx_terms import CLEARINGHOUSE, DOLLARS, MOST_DOLLARS, REAIS, Asset, Pot, Purpose, in_reais
from exchange.core.reasons import Reason
from exchange.core.units import BASIS_POINTS, SCALE, Money, Price, basis_points, divide
from exchange.fx import risk, safeguards
from exchange.fx.collateral import require_amount
from exchange.fx.house import CAPITAL, House
from exchange.fx.state import Agent

_LARGEST_MOVE = 9900  # basis points


class Finding(Struct, frozen=True):
    names: tuple[str, ...]
    need: Money
    available: Money

    @property
    def deficit(self) -> Money:
        return self.need - self.available


Test = Callable[[House, int], Finding]


def _rate_after(house: House, move: int) -> Price:
    return divide(house.state.rate * (BASIS_POINTS + move), BASIS_POINTS)


def _loss(agent: Agent, rate: Price) -> Money:
    return sum(max(0, -risk.result_at(each, rate)) for each in agent.open_balances.values())


def _collateral_at(house: House, agent: Agent, rate: Price) -> Money:
    held = {asset: house.holds((Pot.COLLATERAL, agent.name), asset) for asset in Asset}
    return held[REAIS] + in_reais(held[DOLLARS], rate) + risk.worth(house, Asset.BONDS, held[Asset.BONDS])


def _loss_beyond_its_own(house: House, agent: Agent, rate: Price) -> Money:
    own = _collateral_at(house, agent, rate) + house.holds((Pot.FUND, agent.name))
    return max(0, _loss(agent, rate) - own)


def credit(house: House, move: int) -> Finding:
    """The two worst defaults at once, if the dollar moves by so many basis points."""
    rate = _rate_after(house, move)
    losses = sorted(
        ((_loss_beyond_its_own(house, each, rate), each.name) for each in house.members), reverse=True
    )
    names = tuple(name for loss, name in losses[:2] if loss)
    available = sum(safeguards.mutual_fund(house, names).values()) + house.holds(CAPITAL)
    return Finding(names, sum(loss for loss, _ in losses[:2]), available)


def liquidity(house: House, move: int) -> Finding:
    """The one debit that the lines would be hardest put to replace, without its own conglomerate's."""
    rate, findings = _rate_after(house, move), []
    for agent in house.members:
        lines = sum(each.line for each in house.state.correspondents if each.group != agent.name)
        debits = (
            max(-each.principal(REAIS), in_reais(-each.principal(DOLLARS), rate))
            for each in agent.open_balances.values()
        )
        if (need := max(debits, default=0)) > 0:
            findings.append(Finding((agent.name,), need, in_reais(lines * SCALE, rate)))
    nobody = Finding((), 0, in_reais(sum(each.line for each in house.state.correspondents) * SCALE, rate))
    return max(findings, key=lambda each: each.deficit, default=nobody)


TESTS: dict[str, Test] = {"credit": credit, "liquidity": liquidity}


def worst(house: House, test: Test, size: int) -> Finding:
    """Of a rise and a fall."""
    return max((test(house, size), test(house, -size)), key=lambda each: each.deficit)


def breaking_move(house: House, test: Test) -> int | None:
    """The reverse test: the least move that leaves a deficit."""
    size = bisect_left(range(_LARGEST_MOVE + 1), True, key=lambda size: worst(house, test, size).deficit > 0)
    return size if size <= _LARGEST_MOVE else None


def confidence(house: House, move: int) -> float:
    """That the dollar moves less before settlement: by Student's t with three degrees, for its fat tails."""
    days = house.rules.longest_days.count
    daily = basis_points(house.rules.safeguards.daily_volatility.percent)
    deviations = move / (daily * math.sqrt(days))
    return round(2 / math.pi * (math.atan(deviations) + deviations / (1 + deviations**2)), 6)


def run(house: House, name: str) -> FxStressed:
    found = worst(house, TESTS[name], basis_points(house.rules.safeguards.severe_move.percent))
    move = breaking_move(house, TESTS[name])
    level = None if move is None else confidence(house, move)
    return FxStressed(house.tape.now, name, ", ".join(found.names), found.need, found.available, move, level)


def run_daily(house: House) -> None:
    rules = house.rules.safeguards
    for name, reason in zip(TESTS, (Reason.FX_CREDIT_DEFICIT, Reason.FX_LIQUIDITY_DEFICIT), strict=True):
        house.tape.events.append(result := run(house, name))
        deficits = [*house.state.deficits.get(name, ()), max(0, result.need - result.available)]
        house.state.deficits[name] = deficits = deficits[-rules.deficit_window.count :]
        if deficits[-1] and (count := sum(map(bool, deficits))) >= rules.deficit_days.count:
            house.tell(
                CLEARINGHOUSE, reason, count=count, days=rules.deficit_window.count, amount=max(deficits)
            )


def reinforce(house: House, command: FxReinforce) -> None:
    banks = house.state.correspondents
    if command.name or command.quantity is not None:
        bank = next((each for each in banks if each.name == command.name), None)
        if bank is None or command.amount is not None:
            raise house.refusal(Reason.FX_NOT_A_CORRESPONDENT, names=", ".join(each.name for each in banks))
        room = max(1, 10 * MOST_DOLLARS - bank.line)
        bank.line += house.require_range("quantity", command.quantity, 1, room)
        house.tell(CLEARINGHOUSE, Reason.FX_LINE_RAISED, name=bank.name, quantity=bank.line)
    else:
        require_amount(house, amount := command.amount or 0)
        house.move(Purpose.FUND, (Pot.RESERVES, CLEARINGHOUSE), (Pot.FUND, CLEARINGHOUSE), REAIS, amount)
        house.tell(CLEARINGHOUSE, Reason.FX_FUND_RAISED, amount=amount)


def rehearse(house: House, agent: Agent) -> FxLoss:
    """Who would bear its default, under the worse of the stress tests' two moves."""
    size = basis_points(house.rules.safeguards.severe_move.percent)
    rate = max((_rate_after(house, size), _rate_after(house, -size)), key=lambda rate: _loss(agent, rate))
    left, parts = _loss(agent, rate), []
    for layer in (_collateral_at(house, agent, rate), *safeguards.layers(house, agent)[1:]):
        parts.append(min(left, layer))
        left -= parts[-1]
    collateral, share, fund, capital = parts
    return FxLoss(house.tape.now, agent.name, _loss(agent, rate), collateral, share, fund, capital, left)
