"""Reads a sheet's rows whose columns are a command's own fields: rulings, forwards, strategies and FX."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, get_args

from msgspec import inspect

from exchange.core.commands import (
    EXIT_FIELDS,
    Block,
    BrokerCommand,
    Command,
    Decline,
    DefineStrategy,
    Predict,
    RequestQuote,
    WithExits,
)
from exchange.core.errors import quoted
from exchange.core.forward import ForwardCommand
from exchange.core.fx_commands import FxCommand
from exchange.core.fx_terms import Asset, FxSanction, Trouble
from exchange.core.instruments import Leg
from exchange.core.language import tr
from exchange.core.rulings import PRICED_FIELDS, SIGNED_FIELDS, BaseCommand, Ruling
from exchange.core.terms import CROWD_MARK, Benefit, Sanction, Side
from exchange.importers.table import Row, words

RULINGS: dict[str, type[Command]] = {
    str(kind.__struct_config__.tag): kind for kind in (*get_args(Ruling), Block, Decline, Predict)
}
BY_FIELDS = RULINGS | {
    str(kind.__struct_config__.tag): kind
    for kind in (*get_args(ForwardCommand | FxCommand | BrokerCommand), DefineStrategy, RequestQuote)
}
RULING_WORDS = dict.fromkeys(BY_FIELDS, "") | {
    "protect": "proteger",
    "break-even": "zero a zero,empatar",
    "flatten": "zerar",
    "reverse": "inverter",
    "cancel-all": "cancelar todas,cancelar tudo",
    "alert": "alerta",
    "statement": "declaração,tv,tvr",
    "withdraw": "retirar declaração",
    "settle": "liquidar",
    "substitute": "substituir",
    "transfer": "transferir",
    "strategy": "estratégia",
    "request-quote": "solicitar preço",
    "auction": "leilão",
    "extend": "prorrogar",
    "hold": "segurar",
    "release": "liberar",
    "repeat": "repetir",
    "volatile": "volátil",
    "special": "leilão especial",
    "closing-call": "call de fechamento",
    "authorise-options": "authorize-options,autorizar opções",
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
    "announce": "anunciar,agendar anúncio",
    "shock": "choque",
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
    "stop_loss": ("stop de perda",),
    "take_profit": ("alvo",),
    "trail": ("móvel",),
    "break_even": ("zero a zero",),
    "from_fill": ("relativo",),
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
    "due": ("previsto",),
    "points": ("pontos",),
    "skew": ("inclinação",),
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
    "day_trade_margin": ("margem de day trade", "margem day trade"),
    "deposit": ("depósito",),
    "name": ("nome",),
    "penalty": ("penalidade",),
    "months": ("meses",),
    "port": ("porta",),
    "days": ("dias", "prazo"),
    "rate": ("taxa",),
    "legs": ("pernas",),
    "contract": ("contrato",),
    "renews": ("renova",),
    "statement": ("declaração",),
    "by_difference": ("por diferença",),
    "number": ("número",),
    "intermediary": ("intermediador",),
    "immediate": ("imediata",),
    "deal": ("operação",),
    "refuse": ("recusar",),
    "asset": ("moeda",),
    "exposure": ("exposição",),
    "largest_order": ("maior oferta",),
    "automatic": ("automática",),
    "trouble": ("problema",),
}
_ON_ANY_ROW = ("time", "date", "action", "id", "account", "note")
_FLAGS = words({"yes": "true,y,sim,s,1,verdadeiro", "no": "false,n,não,0,falso"})
SIDES = words({Side.BUY: "b,c,compra,comprar", Side.SELL: "s,v,venda,vender"})
_LEG = re.compile(r"\s*([-+−]?)\s*(?:(\d{1,4})\s*[x×*]?\s*)?([A-Z][A-Z0-9]*)\s*[,;]?", re.IGNORECASE)
_TERMS: dict[type, Mapping[str, object]] = {
    Side: SIDES,
    Asset: words({Asset.REAIS: "reais,real", Asset.DOLLARS: "dollars,dólares,dólar", Asset.BONDS: "títulos"}),
    Trouble: words(
        {Trouble.OUTAGE: "pane", Trouble.INSOLVENCY: "insolvência", Trouble.RECOVERY: "recuperação"}
    ),
    FxSanction: words(
        {
            FxSanction.WARNING: "advertência",
            FxSanction.SUSPENSION: "suspensão",
            FxSanction.EXCLUSION: "exclusão",
        }
    ),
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
        {
            Sanction.WARNING: "advertência",
            Sanction.FINE: "multa",
            Sanction.SUSPENSION: "suspensão",
            Sanction.GATEWAY: "conexão,porta,port",
        }
    ),
}


def command_fields(kind: type[BaseCommand]) -> Iterator[tuple[inspect.Field, inspect.Type]]:
    """Yields each of a command's fields but its id, with the type that it has when it is not `None`."""
    described = inspect.type_info(kind)
    assert isinstance(described, inspect.StructType)
    for field in described.fields[1:]:
        yield field, field.type.types[0] if isinstance(field.type, inspect.UnionType) else field.type


def read_ruling(row: Row, action: str, name: str, account: str) -> Command:
    kind = BY_FIELDS[action]
    if stray := [column for column in row if column not in (*_ON_ANY_ROW, *kind.__struct_fields__)]:
        cause = tr("{column} does not apply to the action {action}", column=stray[0], action=quoted(action))
        raise row.error(cause)
    values: dict[str, Any] = {}
    for field, wanted in command_fields(kind):
        read = partial(_read, row, wanted)
        if field.name == "account":
            values["account"] = account
        elif (value := row.need(field.name, read) if field.required else read(field.name)) is not None:
            values[field.name] = value
    if str(values.get("counterparty", "")).startswith(CROWD_MARK):
        raise row.error(tr("names that start with {mark} belong to the crowd", mark=quoted(CROWD_MARK)))
    return kind(name, **values)


def read_exits(row: Row) -> dict[str, Any]:
    given = ((field.name, wanted) for field, wanted in command_fields(WithExits))
    return {name: value for name, wanted in given if (value := _read(row, wanted, name)) is not None}


def _read(row: Row, wanted: inspect.Type, column: str) -> object:
    match wanted:
        case inspect.BoolType():
            return (flag := row.choice(column, _FLAGS)) and flag == "yes"
        case inspect.EnumType():
            return row.choice(column, _TERMS[wanted.cls])
        case inspect.VarTupleType():
            return _legs(row, column)
        case inspect.DateType():
            return row.date(column)
        case inspect.TimeType():
            return row.time(column)
        case inspect.DecimalType():
            return row.signed(column) if column in SIGNED_FIELDS else row.number(column)
        case inspect.IntType():
            if column == "rate":
                return row.rate(column)
            if column in EXIT_FIELDS:
                return row.price(column)
            return row.money(column) if column in PRICED_FIELDS else row.whole(column)
    text = row.sentence(column)
    return text.upper() if text and column == "symbol" else text


def parse_legs(text: str) -> tuple[Leg, ...] | None:
    """Parses legs such as `+1 PETRC13 -2 PETRC14`, or returns `None`. A ratio of one may be left out."""
    if not text.strip() or _LEG.sub("", text).strip():
        return None
    return tuple(
        Leg(symbol.upper(), int(ratio or 1) * (-1 if sign in ("-", "−") else 1))
        for sign, ratio, symbol in _LEG.findall(text)
    )


def _legs(row: Row, column: str) -> tuple[Leg, ...] | None:
    text = row.sentence(column)
    if text is not None and parse_legs(text) is None:
        raise row.error(
            tr("{value} is not a list of legs, such as +1 PETRC13 -1 PETRC14", value=quoted(text))
        )
    return parse_legs(text or "")
