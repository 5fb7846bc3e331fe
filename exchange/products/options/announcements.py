"""Schedules announcements. The time and usual size are public, and the outcome is drawn when it is due."""

import math
from random import Random

from msgspec.structs import replace

from exchange.core.clock import Time, at, date_of
from exchange.core.events import NewsPublished
from exchange.core.instruments import company_of
from exchange.core.reasons import Reason
from exchange.core.rulings import ScheduleAnnouncement
from exchange.core.stored import Stored
from exchange.core.units import BASIS_POINTS, basis_points
from exchange.products.options.chain import Chain
from exchange.products.options.series import SeriesBook
from exchange.products.options.surfaces import Surfaces
from exchange.venue.official.requests import require_between, require_grounds, stock
from exchange.venue.trading.kernel import Task
from exchange.venue.trading.refusals import refusal, require
from exchange.venue.trading.timetable import Timetable
from exchange.venue.trading.venue import Venue

_MOST_SESSIONS = 250
_FELT = 0.1  # A chain with less exposure than this takes the move as any other.


class Announcement(Stored, frozen=True):
    due: Time
    symbol: str  # empty for the whole market
    text: str
    deviation: float  # of the move's logarithm


class Announcements:
    def __init__(
        self, book: SeriesBook, surfaces: Surfaces, venue: Venue, seed: int, coming: list[Announcement]
    ) -> None:
        self._book = book
        self._surfaces = surfaces
        self._venue = venue
        self._seed = seed
        self.coming = coming

    def schedule(self, command: ScheduleAnnouncement) -> None:
        venue = self._venue
        symbol = stock(venue, command.symbol).symbol if command.symbol else ""
        books = [venue.listings[symbol]] if symbol else list(venue.listings.values())
        if books and all(each.is_replayed for each in books):
            raise refusal(venue, Reason.RECORDING_STANDS, symbol=books[0].symbol)
        if symbol in venue.baskets:
            raise refusal(venue, Reason.FUND_HAS_NO_NEWS, symbol=symbol)
        require_grounds(venue, command.text)
        percent = require_between(venue, "percent", command.percent, "0.1", "30")
        require(venue.rulebook.check_range("days", command.days, 0, _MOST_SESSIONS))
        date = venue.calendar.sessions_after(venue.date, command.days)
        opens, closes = Timetable(venue.timetable.segment, date).continuous_hours()
        if not max(opens, venue.kernel.now + 1) <= (due := at(date, command.due)) < closes:
            raise refusal(venue, Reason.BAD_ANNOUNCEMENT_TIME, opens=opens, closes=closes)
        self.coming.append(new := Announcement(due, symbol, command.text, float(percent) / 100))
        self._set_timer(new)
        why = venue.rulebook.why(
            Reason.ANNOUNCEMENT_SCHEDULED,
            text=command.text,
            date=str(date),
            due=due,
            percent=basis_points(percent),
        )
        venue.kernel.notify("", symbol, why)
        self._reprice()

    def start_day(self) -> None:
        """An announcement whose day was not played comes at the next open."""
        opens = self._venue.timetable.continuous_hours()[0]
        self.coming[:] = [replace(each, due=max(each.due, opens)) for each in self.coming]
        for each in self.coming:
            self._set_timer(each)
        self._price()

    def _set_timer(self, announcement: Announcement) -> None:
        if date_of(announcement.due) == self._venue.date:
            self._venue.kernel.set_timer(announcement.due, Task.MAKE_ANNOUNCEMENT)

    def make(self, _: str) -> None:
        kernel = self._venue.kernel
        made = min(self.coming, key=lambda each: each.due)
        self.coming.remove(made)
        random = Random(f"{self._seed}:{made.symbol}:{made.due}:{len(self.coming)}:announcement")
        move = math.expm1(random.gauss(-(made.deviation**2) / 2, made.deviation))
        for chain in self._book.chains.values():
            if self.exposure(chain, made) >= _FELT:
                self._surfaces.expect_a_move(chain)
        kernel.events.append(NewsPublished(kernel.now, made.symbol, made.text, round(move * BASIS_POINTS)))
        self._reprice()

    def exposure(self, chain: Chain, announcement: Announcement) -> float:
        """Returns the share of the announcement's move that the chain's underlying makes."""
        company, portfolio = company_of(announcement.symbol), self._venue.portfolios.get(chain.symbol)
        if portfolio is None or not portfolio.members:
            return float(company in ("", company_of(chain.symbol)))
        moved = {each.symbol for each in portfolio.members if company in ("", company_of(each.symbol))}
        return portfolio.share_of(moved) / BASIS_POINTS

    def _price(self) -> list[Chain]:
        """Gives each chain the variances that are to come, and returns those for which they changed."""
        changed = []
        for chain in self._book.chains.values():
            sizes = ((each.due, each.deviation * self.exposure(chain, each)) for each in self.coming)
            variances = tuple((date_of(due), size**2) for due, size in sizes if size)
            if variances != chain.conditions.announcements:
                chain.conditions = replace(chain.conditions, announcements=variances)
                changed.append(chain)
        return changed

    def _reprice(self) -> None:
        for chain in self._price():
            self._book.publish(chain, jumped=True)
