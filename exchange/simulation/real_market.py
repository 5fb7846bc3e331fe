"""Lists the securities that market files give in a scenario, with their recordings and earlier days."""

import datetime as dt
from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.bars import Bars, PackedBars, history_before
from exchange.core.language import tr
from exchange.importers.recording import Recording
from exchange.rules.editions import nearest_edition
from exchange.simulation.history.bar_history import bar_history
from exchange.simulation.history.bar_market import bar_scenario
from exchange.simulation.history.real_day import RealMarket
from exchange.simulation.market_data import MarketData
from exchange.simulation.replay.recorded_history import recorded_bars, with_known_closes
from exchange.simulation.replay.recordings import choose
from exchange.simulation.replay.trade_market import emptied, with_recordings
from exchange.simulation.scenario.scenario import Scenario


class RealListing(Struct):
    scenario: Scenario
    notes: list[str] = []
    recordings: tuple[Recording, ...] = ()
    history: dict[str, PackedBars] = {}
    cotahist: RealMarket | None = None


def list_real(
    base: Scenario, data: MarketData, symbols: Sequence[str], date: dt.date | None, count: int
) -> RealListing:
    """Without a `date`, the `count` sessions end on the last that the files share."""
    found, earlier = RealListing(base, list(data.warnings)), list[tuple[str, Bars]]()
    series, others = data.followed(symbols), [each for each in symbols if not data.is_recorded(each)]
    is_mixed = bool(series) or data.plays_cotahist(symbols)
    if data.trades is not None and (data.trades.days or not is_mixed):
        if is_mixed and date is None:
            date = data.sessions(base, symbols)[-count:][0]
            found.notes.append(tr("The sessions start on {date:date}.", date=date))
        found.recordings, notes = choose(data.trades, symbols, date, count)
        found.notes += notes
        date = found.recordings[0].date
        earlier += recorded_bars(data.trades, {each.symbol for each in found.recordings}, date)
    elif data.trades is not None:
        found.notes.append(tr("None of the chosen symbols is in the files of trades."))
    recorded = {each.symbol for each in found.recordings}
    if data.cotahist is not None:
        real = RealMarket(data.cotahist_file(), date, count)
        found.notes += real.warnings
        earlier += real.daily_bars_of(dict.fromkeys(recorded, 1))
        if is_mixed:
            scenario = real.scenario(base, others)
            stocks = tuple(each for each in scenario.stocks if each.symbol not in recorded)
            edition = scenario.rulebook or nearest_edition(scenario.date)
            found.scenario, found.cotahist = replace(scenario, stocks=stocks, rulebook=edition), real
            earlier += real.daily_bars_of({each.symbol: each.factor for each in stocks})
    elif series:
        found.scenario, notes = bar_scenario(base, series, date, count)
        found.notes += notes
    if not is_mixed and date is not None:
        found.scenario = emptied(base, date, base.rulebook or nearest_edition(date))
    # A symbol that is replayed from its trades still has the history of its bars.
    earlier += bar_history(
        [*series, *(each for each in data.series if data.is_recorded(each.symbol))], found.scenario
    )
    found.history = history_before(found.scenario.date, earlier)
    if data.trades is not None and found.recordings:
        found.recordings = with_known_closes(found.recordings, found.history)
        found.scenario = with_recordings(found.scenario, found.recordings, data.trades.source)
    return found
