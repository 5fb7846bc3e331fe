"""Rows with typed columns, which every output format is written from."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import groupby

from msgspec import Struct


class Kind(Enum):
    TEXT = auto()
    COUNT = auto()
    PRICE = auto()
    MONEY = auto()
    DECIMAL = auto()
    TIME = auto()
    DATE = auto()
    FLAG = auto()
    PRICES = auto()
    RATIO = auto()
    MOVE = auto()  # basis points; programs get percent
    CLOCK = auto()  # a time whose date is known
    SPAN = auto()  # milliseconds; programs get seconds
    PLAIN = auto()  # text that programs get as a whole number or a flag, if it spells one


# A name means the same in every report, so its kind is given once. Any other column is text.
_NAMES = {
    Kind.COUNT: "quantity filled display trades extensions factor imbalance open_interest rank "
    "expiry_rank short contract_spread contract_far_spread trade new_quantity custody number "
    "bought_quantity sold_quantity parent days contracts deal deals previous round_trips",
    Kind.PRICE: "price average_price trigger open high low close previous_close strike level "
    "reference settlement previous_settlement rate low_rate average_rate high_rate additional_call "
    "additional_put new_price average last entry exit",
    Kind.MONEY: "volume realised unrealised cash amount settled costs value trading_fee "
    "settlement_fee registration_fee brokerage total bought sold result face retained margin call dollars "
    "reais charges overdue fine loss collateral share fund capital uncovered need available "
    "gross fees net mae mfe expectancy max_drawdown best worst open_net other pnl",
    Kind.DECIMAL: "weight spread far_spread profit_factor",
    Kind.TIME: "time start end opened closed",
    Kind.DATE: "date expiry expires settles until maturity",
    Kind.FLAG: "cross running assumed additional met incumbent valid selected pending rectified",
    Kind.PRICES: "calls puts",
    Kind.RATIO: "presence confidence win_rate",
    Kind.MOVE: "move breaking_move",
    Kind.SPAN: "counted present side_missing too_small too_wide",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}


class Rows(Struct, frozen=True):
    title: str
    columns: dict[str, Kind]
    values: Iterable[Sequence[object]]  # prices, money and times in the exchange's units; read only once
    notes: Sequence[str] = ()  # for people, above the rows
    headings: Sequence[str] = ()  # for people, in place of the columns' names
    key: str = ""  # of a document's section, for programs

    @property
    def is_summary(self) -> bool:
        """Says whether the rows are labels and amounts, with the total last."""
        return list(self.columns) == ["item", "amount"]

    @classmethod
    def of(cls, title: str, names: str, values: Iterable[Sequence[object]], **kinds: Kind) -> "Rows":
        return cls(
            title, {name: kinds.get(name) or _KINDS.get(name, Kind.TEXT) for name in names.split()}, values
        )


class Document(Struct, frozen=True):
    """Several tables under one letterhead."""

    title: str
    facts: list[tuple[str, str]]  # each with its label
    sections: list[Rows]
    notes: list[str]
    charts: Sequence[str] = ()  # SVG, which only the HTML form shows

    def side_by_side(self) -> Iterator[list[Rows]]:
        """Yields the sections in lines. Two summaries that follow each other share a line."""
        for is_summary, run in groupby(self.sections, key=lambda each: each.is_summary):
            sections, size = list(run), 1 + is_summary
            yield from (sections[start : start + size] for start in range(0, len(sections), size))
