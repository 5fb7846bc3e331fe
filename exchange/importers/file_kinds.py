"""Says what a file is from a look at its head, so that one given in the wrong place can be named."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum
from pathlib import Path

from exchange.core.errors import InputError, os_error
from exchange.core.language import mark, tr
from exchange.importers.bar_columns import find_columns
from exchange.importers.cotahist import is_cotahist
from exchange.importers.grid import Grid
from exchange.importers.index_closes import holds_closes
from exchange.importers.line_blocks import is_workbook
from exchange.importers.order_sheet import holds_orders
from exchange.importers.portfolio import holds_portfolio
from exchange.importers.ptax import holds_ptax
from exchange.importers.trade_files import holds_trades

_HEAD = 32_768  # bytes
_LARGEST_WORKBOOK = 2_000_000  # A workbook can only be read whole, so a larger one is left to its reader.


class Kind(Enum):
    """Each kind has its name, which is marked for translation, and the option that takes it, if any does."""

    COTAHIST = mark("a COTAHIST file"), "--cotahist"
    BARS = mark("a file of bars"), "--bars"
    TRADES = mark("a file of trades"), "--trades"
    PORTFOLIO = mark("an index portfolio"), "--portfolio"
    PTAX = mark("a file of PTAX rates"), "--ptax"
    ORDERS = mark("an order sheet"), "--orders"
    CLOSES = mark("a table of an index's closes alone"), ""
    STRATEGY = mark("a strategy"), "--strategy"
    SCENARIO = mark("a scenario"), ""
    SESSION = mark("a saved session"), ""

    def __init__(self, text: str, option: str) -> None:
        self._text, self.option = text, option

    @property
    def label(self) -> str:
        return tr(self._text)

    @property
    def is_market_data(self) -> bool:
        return self not in (Kind.ORDERS, Kind.STRATEGY, Kind.SCENARIO, Kind.SESSION)


_BY_ENDING = {".py": Kind.STRATEGY, ".toml": Kind.SCENARIO, ".pregao": Kind.SESSION}
_TABLES: dict[Kind, Callable[[Grid], bool]] = {
    Kind.PTAX: holds_ptax,
    Kind.BARS: lambda grid: find_columns(grid) is not None,
    Kind.CLOSES: holds_closes,
    Kind.PORTFOLIO: holds_portfolio,
    Kind.ORDERS: holds_orders,
}


def kind_of(path: Path) -> Kind | None:
    """Returns `None` for a file that is of no known kind or cannot be read. Its reader will say why."""
    with suppress(OSError):
        if not path.is_file():  # A look into a pipe would take its head away.
            return None
        if kind := _BY_ENDING.get(path.suffix.lower()):
            return kind
        if is_cotahist(path):
            return Kind.COTAHIST
        with suppress(InputError):
            if grid := _head(path):
                kind = table_kind(grid)
        return kind or (Kind.TRADES if holds_trades(path) else None)
    return None


def table_kind(grid: Grid) -> Kind | None:
    return next((kind for kind, holds in _TABLES.items() if holds(grid)), None)


def _head(path: Path) -> Grid | None:
    with path.open("rb") as file:
        data = file.read(_HEAD)
    if data.startswith(b"PK"):
        return Grid(path) if is_workbook(path) and path.stat().st_size <= _LARGEST_WORKBOOK else None
    if len(data) == _HEAD:
        # It ends with a whole line and, in UTF-16, with a whole character.
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        data = data[: end + (end % 2 if b"\0" in data else 0)]
    return Grid(path, data)


def require_kind(path: Path, wanted: Kind) -> Path:
    """Returns `path`, unless the file is plainly of another kind."""
    if (kind := kind_of(path)) is None or kind is wanted:
        return path
    cause = tr("this is {kind}, not {wanted}", kind=kind.label, wanted=wanted.label)
    if kind.option:
        cause = tr("{cause}; give it with {option}", cause=cause, option=kind.option)
    raise InputError(cause, path)


def files_of(paths: Iterable[Path], wanted: Kind) -> tuple[list[Path], list[str]]:
    """Returns the files that `paths` name, each once, and a warning for all that a folder holds besides."""
    files, warnings = [], []
    for path in paths:
        if not path.is_dir():
            files.append(require_kind(path, wanted))
            continue
        try:
            kinds = {each: kind_of(each) for each in sorted(path.iterdir()) if not each.name.startswith(".")}
        except OSError as error:
            raise os_error(error, path) from None
        if wanted not in kinds.values():
            raise InputError(tr("nothing in this folder is {wanted}", wanted=wanted.label), path)
        for each, kind in kinds.items():
            if kind is wanted:
                files.append(each)
            elif kind is None:
                warnings.append(f"{each}: " + tr("skipped, since it is not {wanted}", wanted=wanted.label))
            else:
                warnings.append(f"{each}: " + tr("skipped, since it is {kind}", kind=kind.label))
    return list(dict.fromkeys(files)), warnings
