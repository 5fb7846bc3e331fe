"""The checks on who is trading, which clearing hands to the order desk."""

from typing import Protocol

from exchange.core.reasons import Why
from exchange.core.terms import Side
from exchange.core.units import Price
from exchange.venue.trading.listing import Listing


class Gate(Protocol):
    active: bool  # false while nobody has a limit or a restriction

    def bar(self, account: str) -> Why | None:
        """Why it may not trade at all."""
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
        """`replacing` is the number of the order that this one is an amendment of."""
        ...
