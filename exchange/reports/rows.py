"""Rows with typed columns, which every output format is written from."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto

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
    SPAN = auto()  # milliseconds; programs get seconds


# A name means the same in every report, so its kind is given once. Any other column is text.
_NAMES = {
    Kind.COUNT: "quantity filled display trades extensions factor imbalance open_interest rank "
    "expiry_rank short contract_spread contract_far_spread",
    Kind.PRICE: "price average_price trigger open high low close previous_close strike level "
    "reference settlement additional_call additional_put",
    Kind.MONEY: "volume realised unrealised cash amount",
    Kind.DECIMAL: "weight spread far_spread",
    Kind.TIME: "time start end",
    Kind.DATE: "date expiry expires",
    Kind.FLAG: "cross running assumed additional met incumbent valid selected",
    Kind.PRICES: "calls puts",
    Kind.RATIO: "presence",
    Kind.SPAN: "counted present side_missing too_small too_wide",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}


class Rows(Struct, frozen=True):
    title: str
    columns: dict[str, Kind]
    values: Iterable[Sequence[object]]  # prices, money and times in the exchange's units; read only once
    notes: Sequence[str] = ()  # for people, above the rows

    @classmethod
    def of(cls, title: str, names: str, values: Iterable[Sequence[object]], **kinds: Kind) -> "Rows":
        return cls(
            title, {name: kinds.get(name) or _KINDS.get(name, Kind.TEXT) for name in names.split()}, values
        )
