"""An edition of the rules, as data. Code asks the rulebook and never tests an edition's name."""

import datetime as dt
from decimal import Decimal

from msgspec import Struct

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import tr
from exchange.core.reasons import Reason, Why
from exchange.core.resources import built_in
from exchange.core.terms import Phase
from exchange.core.toml_file import TomlFile
from exchange.rules.cited import Cited, Count, Percent
from exchange.rules.derivatives import MakerRules, OptionRules

FORMAT = 1
DEFAULT_RULEBOOK = "bovespa-2014"


class Period(Cited, frozen=True):
    """A line of the timetable. It lasts until the next one starts; the last one ends the day."""

    start: dt.time
    phase: Phase


class Extension(Cited, frozen=True):
    """A rung of the extension ladder. The last rung repeats without end."""

    window_seconds: int
    minutes: int


class Band(Cited, frozen=True):
    """A move of this many percent, or more, sends the security to auction."""

    minutes: int
    rise: Decimal | None = None
    fall: Decimal | None = None
    strict: bool = False  # only a larger move does


class Lots(Cited, frozen=True):
    round_lot: int
    tick: Decimal


class SizeBand(Cited, frozen=True):
    """A trade this large, by any measure that is given, goes to auction."""

    minutes: int
    lots: int | None = None
    times_average: int | None = None
    common: Decimal | None = None  # percent of the shares of that class
    preferred: Decimal | None = None
    strict: bool = False


class Indices(Cited, frozen=True):
    names: tuple[str, ...]


class Bands(Struct, frozen=True):
    index_members: tuple[Band, ...]
    others: tuple[Band, ...]
    reference: tuple[Band, ...]


class Segment(Struct, frozen=True):
    """Securities that share a timetable."""

    lots: Lots
    timetable: tuple[Period, ...]
    closing_extensions: tuple[Extension, ...]
    bands: tuple[Band, ...] | None = None  # around an option's centre, in place of the cash market's
    size_bands: tuple[SizeBand, ...] = ()


class AfterMarket(Struct, frozen=True):
    indices: Indices
    limit: Percent


class Rulebook(Struct, frozen=True):
    format: int
    name: str
    title: str
    size_limit: Percent
    least_display_lots: Count
    extensions: tuple[Extension, ...]
    bands: Bands
    after_market: AfterMarket
    segments: dict[str, Segment]
    options: OptionRules
    makers: MakerRules
    reasons: dict[Reason, Cited]  # for reasons that no figure above stands behind

    def why(self, reason: Reason, source: Cited | None = None, /, **facts: int | str) -> Why:
        source = source or self.reasons[reason]
        return Why(reason, source.clause, facts, source.assumed)


def load_rulebook(name: str = DEFAULT_RULEBOOK) -> Rulebook:
    editions = built_in("rulebooks")
    if name not in editions:
        raise InputError(
            tr("unknown rulebook {name}; {hint}", name=quoted(name), hint=suggestion(name, editions))
        )
    return TomlFile(editions[name], FORMAT).read(Rulebook)
