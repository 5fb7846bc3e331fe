"""Describes what the clearinghouse starts its first day from."""

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.fx_terms import DealStatus, DealVenue
from exchange.core.units import Price
from exchange.products.fx import collateral, netting
from exchange.products.fx.clearinghouse import FxClearinghouse
from exchange.products.fx.state import FxState


class EarlierDeal(Struct, frozen=True):
    buyer: str
    seller: str
    quantity: int
    rate: Price
    days: int


class FxOpening(Struct, frozen=True):
    state: FxState
    deals: tuple[EarlierDeal, ...]


def bring_in(opening: FxOpening | None, clearinghouse: FxClearinghouse) -> None:
    """Records the deals of earlier days as already registered. They count in none of today's figures."""
    first = clearinghouse.calendar.on_or_after(clearinghouse.today)
    for each in opening.deals if opening else ():
        settles = clearinghouse.calendar.sessions_after(first, each.days)
        deal = netting.new_deal(
            clearinghouse, DealVenue.OTC, each.buyer, each.seller, each.quantity, each.rate, settles
        )
        netting.contract(clearinghouse, clearinghouse.record(replace(deal, status=DealStatus.REGISTERED)))
    clearinghouse.state.day.rates.clear()
    collateral.review(clearinghouse)
