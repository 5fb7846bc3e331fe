"""Creates the crowd's agents for one book. Stocks, funds and futures have the same ones."""

from typing import TypeAlias

from exchange.simulation.crowd.book_handle import BookHandle
from exchange.simulation.crowd.call_traders import CallTraders
from exchange.simulation.crowd.providers import Providers
from exchange.simulation.crowd.takers import Fund, Takers

BookRoles: TypeAlias = Providers | CallTraders | Takers | Fund

_FUNDS_FROM = 500  # trades a day


def book_roles(handle: BookHandle) -> list[BookRoles]:
    """The providers come first, so that at one instant the book is put right before anyone else acts."""
    roles: list[BookRoles] = [Providers(), CallTraders(), Takers()]
    has_fund = handle.liquidity.trades >= _FUNDS_FROM and not handle.listing.instrument.is_odd_lot
    return [*roles, Fund()] if has_fund else roles
