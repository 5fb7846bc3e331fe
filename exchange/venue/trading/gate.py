"""The gate checks who is trading. Clearing provides it, and order entry asks it."""

from typing import Protocol

from exchange.core.reasons import Why
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.venue.trading.listing import Listing


class Gate(Protocol):
    active: bool  # false while nobody has a limit or a restriction

    def bar(self, account: str) -> Why | None:
        """Returns why the account may not trade at all, or `None` if it may."""
        ...

    def check(
        self,
        listing: Listing,
        account: str,
        side: Side,
        quantity: int,
        price: Price | None,
        replacing: int = 0,
    ) -> Why | None:
        """Checks an order against its account's limits. `replacing` is the number of one that it amends."""
        ...
