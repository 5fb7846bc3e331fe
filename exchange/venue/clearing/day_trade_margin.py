"""Until a cut-off, a future opened today needs only a fixed sum a contract, and not its whole margin."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from msgspec import Struct

from exchange.core.clock import MINUTE, Time
from exchange.core.units import Money, to_units
from exchange.rules.cited import Amount
from exchange.venue.clearing.accounts import Account
from exchange.venue.trading.listing import Listing

Parts: TypeAlias = list[tuple[Listing, int]]  # positions, or what an order would add to each


class Split(Struct, frozen=True):
    """A split parts an account's day trades from the positions and orders that need the whole margin."""

    held: Parts
    orders: list[Parts]
    day_trades: Counter[str]  # their margin, by underlying


def day_trade_rule(listing: Listing) -> Amount | None:
    contract = listing.rulebook.futures.contracts.get(listing.instrument.contract)
    return contract.day_trade_margin if contract else None


def takes_day_trade_margin(account: Account) -> bool:
    return account.limits.check_cash and account.limits.day_trade_margin


def cut_off(listing: Listing) -> Time:
    return listing.timetable.regular_end() - listing.rulebook.futures.day_trades.cut_off.count * MINUTE


def is_past_cut_off(listing: Listing) -> bool:
    return day_trade_rule(listing) is not None and listing.kernel.now >= cut_off(listing)


def lends(account: Account, listing: Listing, allowed: Mapping[str, bool]) -> bool:
    """Says whether the account has day-trade margin in the listing now. The Trading Official may bar it."""
    is_open = day_trade_rule(listing) is not None and not is_past_cut_off(listing)
    return is_open and takes_day_trade_margin(account) and allowed.get(listing.symbol, True)


def split(account: Account, held: Parts, orders: Sequence[Parts], allowed: Mapping[str, bool]) -> Split:
    """Counts a contract's day trades as the most that it could come to, if one side's orders all filled.

    What was carried from yesterday is no day trade.
    """
    rates: dict[Listing, Money] = {
        listing: to_units(rule.reais)
        for parts in (held, *orders)
        for listing, _ in parts
        if lends(account, listing, allowed) and (rule := day_trade_rule(listing))
    }
    whole, day_trades = dict(held), Counter[str]()
    for listing, rate in rates.items():
        position = whole.get(listing, 0)
        whole[listing] = carried = sorted((0, position, account.opened_with(listing.symbol)))[1]
        ordered = [quantity for parts in orders for each, quantity in parts if each is listing]
        longest = position + sum(each for each in ordered if each > 0) - max(0, carried)
        shortest = position + sum(each for each in ordered if each < 0) - min(0, carried)
        day_trades[listing.instrument.underlying] += rate * max(0, longest, -shortest)
    return Split(
        [part for part in whole.items() if part[1]],
        [[part for part in parts if part[0] not in rates] for parts in orders],
        day_trades,
    )
