"""Options that several commands share."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
from msgspec.structs import replace

from exchange.core.errors import InputError
from exchange.core.language import LANGUAGES, set_language, tr
from exchange.core.units import MAX_PRICE, MAX_VALUE
from exchange.importers import cells
from exchange.simulation.day_range import MOST_DAYS
from exchange.simulation.scenario.scenario import DEFAULT_SCENARIO
from exchange.simulation.setup import MarketRequest
from exchange.storage.session_file import looks_like_session

F = TypeVar("F", bound=Callable[..., Any])

_RANDOM = "random"
_OPTIONS_BY_ENDING = {
    ".csv": "--orders, --bars, --trades",
    ".xlsx": "--orders",
    ".py": "--strategy",
    ".zip": "--cotahist, --trades",
}

FILE = click.Path(path_type=Path, readable=False)  # the readers say what is wrong, in the user's language


class _Typed(click.ParamType[Any]):
    """This kind of argument is read as a sheet's cell is."""

    def __init__(self, name: str, read: Callable[[str], object]) -> None:
        self.name = name
        self._read = read

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self._read(value) if isinstance(value, str) else value
        except cells.CellError as error:
            raise InputError(f"{param.opts[0] if param else self.name}: {error}") from None


def _price(text: str, most: int = MAX_PRICE) -> int:
    if not (price := cells.as_price(cells.parse_number(text, None), most)):
        raise cells.CellError(tr("{column} must be more than zero", column=tr("the value")))
    return price


def _day(text: str) -> dt.date | str:
    return _RANDOM if cells.fold(text) in (_RANDOM, "aleatoria", "aleatorio") else cells.parse_date(text)


DATE = _Typed("date", cells.parse_date)
TIME = _Typed("HH:MM[:SS]", cells.parse_time)
PRICE = _Typed("price", _price)
MONEY = _Typed("amount", lambda text: _price(text, MAX_VALUE))
SYMBOLS = _Typed("A,B", cells.parse_symbols)


def _use_language(context: click.Context, parameter: click.Parameter, code: str | None) -> None:
    if code is not None:
        set_language(code)
        context.meta["language"] = code


language_option = click.option(
    "--lang",
    type=click.Choice([*LANGUAGES, "pt"]),
    is_eager=True,
    expose_value=False,
    callback=_use_language,
    help="Language of messages. The default follows the system.",
)
format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="How to print the rows.",
)


def market_options(command: F) -> F:
    options = [
        click.argument("source", metavar="[SCENARIO | SESSION]", required=False),
        click.option("--rulebook", metavar="NAME", help="Edition of the rules, or a file with your own."),
        click.option(
            "--seed",
            type=click.IntRange(-(2**63), 2**63 - 1),
            metavar="N",
            help="The same seed gives the same day.",
        ),
        click.option(
            "--cotahist", type=FILE, metavar="FILE", help="Build the market from one of B3's COTAHIST files."
        ),
        click.option(
            "--bars",
            type=FILE,
            metavar="FILE",
            multiple=True,
            help="Build the market from price bars. Give it again for more files, or name a folder.",
        ),
        click.option(
            "--trades",
            type=FILE,
            metavar="FILE",
            multiple=True,
            help="Replay a file of trades, print by print. Give it again for more files, or name a folder.",
        ),
        click.option(
            "--date",
            type=_Typed("date", _day),
            help="The day to play. The default is the file's last. `random` draws one, which the window "
            "hides until the close.",
        ),
        click.option(
            "--symbols", type=SYMBOLS, help="The stocks or futures to list. The default is the most traded."
        ),
        click.option(
            "--portfolio", type=FILE, metavar="FILE", help="B3's index portfolio, for real weights."
        ),
        click.option("--ptax", type=FILE, metavar="FILE", help="The central bank's dollar rates."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def range_options(command: F) -> F:
    options = [
        click.option(
            "--days", type=click.IntRange(1, MOST_DAYS), metavar="N", help="Play this many sessions."
        ),
        click.option(
            "--first-date",
            type=DATE,
            help="Play the sessions from this date. The default is the file's first.",
        ),
        click.option(
            "--last-date",
            type=DATE,
            help="Play the sessions up to this date. The default is the file's last.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def what_to_play(
    source: str | None,
    rulebook: str | None,
    seed: int | None,
    cotahist: Path | None,
    date: dt.date | str | None,
    symbols: tuple[str, ...] | None,
    portfolio: Path | None,
    bars: tuple[Path, ...] = (),
    ptax: Path | None = None,
    trades: tuple[Path, ...] = (),
) -> MarketRequest | Path | None:
    """Returns a new market, a session to continue, or `None` if nothing was named."""
    changes = MarketRequest(
        DEFAULT_SCENARIO,
        rulebook,
        seed,
        cotahist,
        None if isinstance(date, str) else date,
        symbols or (),
        portfolio,
        bars,
        ptax,
        trades=trades,
        at_random=date == _RANDOM,
        hide_date=date == _RANDOM,
    )
    if source is None:
        return None if changes == MarketRequest() else changes
    if looks_like_session(Path(source)):
        if changes != MarketRequest():
            raise InputError(
                tr("a session keeps its own market, so the market options do not apply"), Path(source)
            )
        return Path(source)
    if option := _OPTIONS_BY_ENDING.get(Path(source).suffix.lower()):
        raise InputError(
            tr("this is no scenario or session; did you mean {option}?", option=option), Path(source)
        )
    return replace(changes, scenario=source)
