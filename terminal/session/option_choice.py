"""The chain, the expiry and the legs that the option panels of one selection show."""

import datetime as dt
from collections.abc import Callable, Iterable
from enum import Enum, auto

from exchange.core.instruments import Instrument, Leg
from exchange.views.derivatives import GetUnderlyings, UnderlyingView


class Drafter(Enum):
    TICKET = auto()
    BUILDER = auto()


class OptionChoice:
    def __init__(self, view: Callable[[GetUnderlyings], dict[str, UnderlyingView] | None]) -> None:
        self._view = view
        self.underlying = ""  # Until one is chosen, the first is shown.
        self.expiry: dt.date | None = None  # `None` stands for the nearest.
        self.legs: dict[str, int] = {}  # The builder's legs, each with its ratio.
        self.drafts: dict[Drafter, tuple[Leg, ...]] = {}  # These legs have signed quantities.
        self.counted: Drafter | None = None

    @property
    def draft(self) -> tuple[Leg, ...]:
        """Gives the draft that the risk panels count as if it were filled."""
        return self.drafts.get(self.counted, ()) if self.counted else ()

    def chains(self) -> dict[str, UnderlyingView]:
        """Lists the underlyings that have series."""
        return {
            symbol: each for symbol, each in (self._view(GetUnderlyings()) or {}).items() if each.expiries
        }

    def shown_underlying(self) -> str:
        chains = self.chains()
        return self.underlying if self.underlying in chains else next(iter(chains), "")

    def shown_expiry(self) -> dt.date | None:
        chain = self.chains().get(self.shown_underlying())
        expiries = chain.expiries if chain else ()
        return self.expiry if self.expiry in expiries else next(iter(expiries), None)

    def follow(self, chosen: Instrument, listed: Iterable[Instrument]) -> None:
        if option := chosen.option:
            self.underlying, self.expiry = option.underlying, option.expiry
        elif any(each.option and each.option.underlying == chosen.symbol for each in listed):
            self.underlying = chosen.symbol
