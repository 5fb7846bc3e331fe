"""Where a market departs from the cash market's rules. The book and the auction stay the same."""

from typing import TYPE_CHECKING

from exchange.core.commands import Cross
from exchange.core.events import Trade
from exchange.core.reasons import Reason, Why
from exchange.core.terms import Change, Phase
from exchange.core.units import Price
from exchange.rules.trading import Extension
from exchange.venue.matching.order import Order
from exchange.venue.trading.auction import AuctionTerms, Cause

if TYPE_CHECKING:
    from exchange.venue.trading.listing import Listing


class ProductRules:
    """Each method does what the cash market would, until a market says otherwise."""

    phases: tuple[Phase, ...] = (Phase.CANCELLATION, Phase.OPENING, Phase.CONTINUOUS, Phase.CLOSING)
    crosses_ahead = False  # a cross may pass better orders

    def mark(self, listing: "Listing") -> Price:
        return listing.quote.close

    def reference(self, listing: "Listing") -> Price:
        """A fixing takes the price nearest to it."""
        return listing.quote.last

    def ladder(self, listing: "Listing", terms: AuctionTerms) -> tuple[Extension, ...] | None:
        return None

    def lock(self, listing: "Listing") -> Reason:
        return Reason.LOCKED_IN_AUCTION

    def requeues(self, order: Order, wanted: Order) -> bool:
        """Whether an amendment loses priority that would keep it elsewhere."""
        return False

    def check_order(self, listing: "Listing", order: Order) -> Why | None:
        """New or amended. Its quantity is what would be left to fill."""
        return None

    def check_cross(self, listing: "Listing", cross: Cross) -> Why | None:
        return None

    def check_trade(self, listing: "Listing", price: Price, quantity: int) -> Why | None:
        """Whether all that would follow from such a trade can be done."""
        return None

    def causes(self, listing: "Listing", cross: Cross) -> list[Cause] | None:
        """For sending a cross to auction, in place of the usual ones."""
        return None

    def takes_over(self, listing: "Listing") -> bool:
        """Whether it has put a book that was about to trade into a phase of its own."""
        return False

    def extends(self, listing: "Listing", changes: list[Change]) -> bool:
        """Whether it has dealt with a late change by itself."""
        return False

    def started(self, listing: "Listing", terms: AuctionTerms) -> None:
        """An auction did."""

    def fixed(self, listing: "Listing", terms: AuctionTerms) -> None:
        """An auction was."""

    def traded(self, listing: "Listing", trade: Trade) -> None:
        """Two orders did."""
