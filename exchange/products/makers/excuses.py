"""Applies the exchange's discretion over waivers (3.12) and justifications (8.1.2)."""

from exchange.core.reasons import Reason, Why
from exchange.core.terms import Grounds
from exchange.core.units import basis_points
from exchange.products.makers.contract import Conditions, Contract
from exchange.rules.rulebook import Rulebook


def weigh(rulebook: Rulebook, contract: Contract, grounds: Grounds, conditions: Conditions) -> Why | None:
    """Returns why the grounds are refused, or `None`.

    Accepting a technical problem or force majeure uses up one of the excuses that the contract allows.
    """
    rules = rulebook.makers
    match grounds:
        case Grounds.VOLATILITY | Grounds.PRICES:
            least = basis_points(rules.significant_move.percent)
            if conditions.largest_move < least:
                return rulebook.why(
                    Reason.MARKET_WAS_CALM, rules.significant_move, move=conditions.largest_move, least=least
                )
        case Grounds.TECHNICAL:
            if contract.technical_excuses >= rules.technical_excuses.count:
                return rulebook.why(
                    Reason.RECURRING_PROBLEM, rules.technical_excuses, count=contract.technical_excuses
                )
            contract.technical_excuses += 1
        case Grounds.FORCE_MAJEURE:
            # Nothing in the market bears it out, so it has the same allowance as a technical problem.
            if contract.force_majeure_excuses >= rules.technical_excuses.count:
                return rulebook.why(Reason.RECURRING_FORCE_MAJEURE, count=contract.force_majeure_excuses)
            contract.force_majeure_excuses += 1
        case Grounds.AUCTION if not conditions.member_in_auction:
            return rulebook.why(Reason.NO_MEMBER_IN_AUCTION)
        case Grounds.HOLIDAY:
            return rulebook.why(Reason.HOLIDAY_IS_NO_EXCUSE)
        case Grounds.OTHER:
            return rulebook.why(Reason.GROUNDS_NOT_LISTED)
    return None
