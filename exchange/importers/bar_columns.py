"""Finds the columns of a file of bars: by what their headers mean or, without a header, by their values."""

import re
from contextlib import suppress
from itertools import islice

from msgspec import Struct

from exchange.core.errors import InputError
from exchange.importers.bar_times import is_moment
from exchange.importers.cells import Cell, Line, fold
from exchange.importers.grid import Grid

PRICES = ("open", "high", "low", "close")
Keys = list[str | None]

_SEARCH_LINES = 30
# A header is known by what is left of it without the filling words. `last` is the close if nothing else is.
_MEANINGS = {
    "symbol": "symbol ativo ticker papel simbolo codigo code instrument instrumento asset codneg "
    "codigonegociacao",
    "date": "date dates data dia day fecha dt datapregao pregao refdate tradedate tradingdate dtyyyymmdd",
    "time": "time hora horario hour t",
    "moment": "datetime datahora dataehora fechahora timestamp opentime epoch unix",
    "open": "open abertura abert abrir apertura opening o preabe",
    "high": "high maximo maxima max alto alta highest h premax",
    "low": "low minimo minima min baixo baixa lowest l premin",
    "close": "close fechamento fech cierre closing c preult",
    "last": "last ultimo ultima ult closelast ultimonegocio",
    "adjusted": "adjclose adjustedclose adjusted fechamentoajustado fechajustado cierreajustado",
    "quantity": "quantity quantidade qty qtd qtde cantidad realvolume volumereal volumequantidade contratos "
    "contracts tradedcontracts shares quatot",
    "vol": "vol",
    "volume": "volume volumen v",
    "money": "volumefinanceiro volfinanceiro financeiro turnover voltot volumer volr volumebrl",
    "ticks": "tickvol tickvolume",
    "change": "var variacao change",
    "": "spread tf per timeframe candle negocios trades dividends stocksplits capitalgains "
    "openinterest openint",
}
_KEYS = {name: key for key, names in _MEANINGS.items() for name in names.split()}
_FILLING = re.compile(
    r"\b(?:price|px|pre[cç]o|precio|cota[cç][aã]o|valor|total|negociad[oa]s?|d[eoa]|R\$|BRL|pts|pontos)(?!\w)",
    re.I,
)
_PREFIX = re.compile(r"^(?:\d\. |[\w^.]+\.(?=[A-Za-z]{3}))")  # as in `1. open` and `PETR4.SA.Open`
_WORD_BREAK = re.compile(r"_|(?<=[a-z])(?=[A-Z])")
_FIGURE = re.compile(r"(?:R\$)?[-\d.,\s]*\d[\d.,\s]*[KMB]?")
_CLOCK = re.compile(r"\d\d?[:h]\d\d.*")
# Profit adds the money and the quantity, and MetaTrader the ticks, the quantity and the spread.
_AFTER_PRICES: tuple[Keys, ...] = ([], ["volume"], ["money", "quantity"], ["ticks", "quantity", ""])


class Columns(Struct, frozen=True):
    """A key is empty for a column that is expected and of no use, and `None` for one that is unknown."""

    delimiter: str
    place: int  # of the header among the filled lines, or else of the first bar
    keys: Keys
    has_header: bool

    @property
    def is_guessed(self) -> bool:
        """Says whether nothing vouches for the prices' order. Profit's own rows are known by their shape."""
        return not self.has_header and (self.keys[0], self.keys[-2]) != ("symbol", "money")


def find_columns(grid: Grid) -> Columns | None:
    """Returns the columns if the file starts as bars do. A header may lack one of the four prices."""
    headless = None
    for delimiter in grid.delimiters:
        head: list[Line] = []
        with suppress(InputError):  # The right delimiter's faults are reported when the rows are read.
            head.extend(islice(grid.lines(delimiter), _SEARCH_LINES))
        for place, (_, cells) in enumerate(head):
            if len(set(PRICES).intersection(keys := _by_names(cells))) >= len(PRICES) - 1:
                return Columns(delimiter, place, keys, has_header=True)
            if keys := _by_values(cells):
                found = Columns(delimiter, place, keys, has_header=False)
                # A row of as many names above it is the header of something else, such as quotes.
                if not (found.is_guessed and place and sum(map(bool, head[place - 1][1])) >= len(keys)):
                    headless = headless or found
                break
    return headless


def _meaning(header: str) -> str | None:
    bare = _FILLING.sub("", _WORD_BREAK.sub(" ", _PREFIX.sub("", header)))
    return _KEYS.get(fold(header), _KEYS.get(fold(bare) or "last")) if fold(header) else None


def _by_names(cells: list[Cell]) -> Keys:
    keys = [_meaning(str(cell)) for cell in cells]
    while keys and cells[len(keys) - 1] == "":
        keys.pop()
    # Pandas leaves its column of dates without a name, and yfinance writes `Price` above it.
    if keys and not {"date", "time", "moment"}.intersection(keys) and fold(str(cells[0])) in ("", "price"):
        keys[0] = "date"
    if "close" not in keys and (other := next((key for key in ("last", "adjusted") if key in keys), None)):
        keys[keys.index(other)] = "close"
    return keys


def _by_values(cells: list[Cell]) -> Keys:
    """Knows a row of a symbol, a date, a time and the four prices, where the first and third may lack."""
    texts = list(map(str, cells))
    while texts[-1] == "":
        texts.pop()
    keys: Keys = [] if is_moment(texts[0]) else ["symbol"]
    if len(texts) <= len(keys) + len(PRICES) or not is_moment(texts[len(keys)]):
        return []
    keys += ["date", "time"] if _CLOCK.fullmatch(texts[len(keys) + 1]) else ["date"]
    figures = texts[len(keys) :]
    extra = len(figures) - len(PRICES)
    # One faulty figure is let through, so that the reader can name it and the row is not taken for a title.
    if not 0 <= extra < len(_AFTER_PRICES) or sum(not _FIGURE.fullmatch(each) for each in figures) > bool(
        extra
    ):
        return []
    return [*keys, *PRICES, *_AFTER_PRICES[extra]]
