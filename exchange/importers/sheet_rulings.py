"""An order sheet's rows for the Trading Official. Their columns are the commands' own fields."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, get_args

from msgspec import inspect

from exchange.core.commands import Block, Command, Decline, Predict
from exchange.core.errors import quoted
from exchange.core.language import tr
from exchange.core.rulings import PRICED_FIELDS, Ruling
from exchange.core.terms import Benefit, Sanction
from exchange.importers.table import Row, words

RULINGS: dict[str, type[Command]] = {
    str(kind.__struct_config__.tag): kind for kind in (*get_args(Ruling), Block, Decline, Predict)
}
RULING_WORDS = dict.fromkeys(RULINGS, "") | {
    "auction": "leilão",
    "extend": "prorrogar",
    "hold": "segurar",
    "release": "liberar",
    "repeat": "repetir",
    "volatile": "volátil",
    "special": "leilão especial",
    "suspend": "suspender",
    "reopen": "reabrir",
    "halt": "interromper",
    "resume": "retomar",
    "cancel-trade": "cancelar negócio",
    "correct-trade": "corrigir negócio",
    "error": "erro",
    "review-close": "rever fechamento",
    "claim": "reclamar",
    "rule-claim": "julgar reclamação",
    "news": "notícia",
    "declare": "declarar,provento",
    "subscribe": "subscrever",
    "grant": "conceder",
    "limits": "limites",
    "penalise": "penalize,penalizar",
    "appeal": "recorrer",
    "rule-appeal": "julgar recurso",
    "remit": "relevar",
    "block": "bloquear",
    "predict": "prever",
    "decline": "não exercer",
}
RULING_COLUMNS = {
    "lift": ("retirar",),
    "court": ("juízo",),
    "cancel_orders": ("cancelar ofertas",),
    "technical": ("técnica",),
    "extend": ("prorrogar",),
    "trade": ("negócio",),
    "buyer": ("comprador",),
    "seller": ("vendedor",),
    "agreed": ("acordo",),
    "cancel_trades": ("cancelar negócios",),
    "upheld": ("procedente",),
    "text": ("texto",),
    "benefit": ("provento",),
    "amount": ("valor",),
    "ratio": ("proporção",),
    "ex_date": ("data ex",),
    "until": ("até",),
    "allowed": ("permitido",),
    "check_cash": ("verificar saldo",),
    "short_limit": ("limite vendido",),
    "order_limit": ("limite por ordem",),
    "daily_loss": ("perda diária",),
    "deposit": ("depósito",),
    "name": ("nome",),
    "penalty": ("penalidade",),
    "days": ("dias",),
    "number": ("número",),
}
_ON_ANY_ROW = ("time", "date", "action", "id", "account", "note")
_FLAGS = words({"yes": "true,y,sim,s,1,verdadeiro", "no": "false,n,não,0,falso"})
_TERMS: dict[type, Mapping[str, object]] = {
    Benefit: words(
        {
            Benefit.DIVIDEND: "dividendo",
            Benefit.INTEREST: "jcp,juros",
            Benefit.BONUS: "bonificação",
            Benefit.SPLIT: "desdobramento,grupamento",
            Benefit.SUBSCRIPTION: "subscrição",
        }
    ),
    Sanction: words(
        {Sanction.WARNING: "advertência", Sanction.FINE: "multa", Sanction.SUSPENSION: "suspensão"}
    ),
}


def command_fields(kind: type[Command]) -> Iterator[tuple[inspect.Field, inspect.Type]]:
    """All but the id, each with its type when it is given."""
    described = inspect.type_info(kind)
    assert isinstance(described, inspect.StructType)
    for field in described.fields[1:]:
        yield field, field.type.types[0] if isinstance(field.type, inspect.UnionType) else field.type


def read_ruling(row: Row, action: str, name: str, account: str) -> Command:
    kind = RULINGS[action]
    if stray := next(
        (column for column in row if column not in (*_ON_ANY_ROW, *kind.__struct_fields__)), None
    ):
        raise row.error(
            tr("{column} does not apply to the action {action}", column=stray, action=quoted(action))
        )
    values: dict[str, Any] = {}
    for field, wanted in command_fields(kind):
        read = partial(_read, row, wanted)
        if field.name == "account":
            values["account"] = account
        elif (value := row.need(field.name, read) if field.required else read(field.name)) is not None:
            values[field.name] = value
    return kind(name, **values)


def _read(row: Row, wanted: inspect.Type, column: str) -> object:
    match wanted:
        case inspect.BoolType():
            return (flag := row.choice(column, _FLAGS)) and flag == "yes"
        case inspect.EnumType():
            return row.choice(column, _TERMS[wanted.cls])
        case inspect.DateType():
            return row.date(column)
        case inspect.DecimalType():
            return row.signed(column)
        case inspect.IntType():
            return row.money(column) if column in PRICED_FIELDS else row.whole(column)
    text = row.sentence(column)
    return text.upper() if text and column == "symbol" else text
