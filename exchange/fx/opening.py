"""What the clearinghouse starts its first day from."""

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.fx_terms import DealStatus, Venue
from exchange.core.units import Price
from exchange.fx import collateral, netting
from exchange.fx.house import House
from exchange.fx.state import FxState


class EarlierDeal(Struct, frozen=True):
    buyer: str
    seller: str
    quantity: int
    rate: Price
    days: int


class FxOpening(Struct, frozen=True):
    state: FxState
    deals: tuple[EarlierDeal, ...]


def bring_in(opening: FxOpening | None, house: House) -> None:
    """Deals of the days before, already registered. They count in none of today's figures."""
    first = house.calendar.on_or_after(house.today)
    for each in opening.deals if opening else ():
        settles = house.calendar.sessions_after(first, each.days)
        deal = netting.new_deal(house, Venue.OTC, each.buyer, each.seller, each.quantity, each.rate, settles)
        netting.contract(house, house.record(replace(deal, status=DealStatus.REGISTERED)))
    house.state.day.rates.clear()
    collateral.review(house)
