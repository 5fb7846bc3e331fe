"""Runs the tender that chooses the makers and sets their spreads (3.1 and 6 of its notice)."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec import Struct

from exchange.core.reasons import Why
from exchange.products.makers.contract import check_spreads
from exchange.rules.rulebook import Rulebook


class Proposal(Struct, frozen=True):
    name: str
    spread: Decimal  # points; a fraction makes the proposal invalid
    far_spread: Decimal
    incumbent: bool = False


class Placing(Struct, frozen=True):
    proposal: Proposal
    rank: int | None  # `None` if it is invalid
    selected: bool
    why: Why | None


class Award(Struct, frozen=True):
    placings: list[Placing]  # best first, then the invalid ones
    spreads: tuple[int, int] | None  # of every winner's contract


def _fault(rulebook: Rulebook, proposal: Proposal) -> Why | None:
    near, far = (int(spread) if spread % 1 == 0 else 0 for spread in (proposal.spread, proposal.far_spread))
    return check_spreads(rulebook, near, far)


def award(rulebook: Rulebook, proposals: Sequence[Proposal]) -> Award:
    """Ranks the proposals, which come in the order they were handed in, the last tie-break (6.4)."""
    faults = [(proposal, _fault(rulebook, proposal)) for proposal in proposals]
    ranked = sorted(
        (proposal for proposal, why in faults if why is None),
        key=lambda each: (each.spread, each.far_spread, not each.incumbent),
    )
    winners = ranked[: rulebook.makers.winners.count]
    placings = [
        Placing(proposal, rank, rank <= len(winners), None) for rank, proposal in enumerate(ranked, 1)
    ]
    placings += [Placing(proposal, None, False, why) for proposal, why in faults if why is not None]
    if not winners:
        return Award(placings, None)
    return Award(placings, (int(winners[-1].spread), int(max(each.far_spread for each in winners))))  # 6.5
