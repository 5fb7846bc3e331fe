"""Keeps the names that came after the first release from taking over a user's own.

The two lists never change. Whatever is not in them is a later name, and so yields to the user's.
"""

import dis
from collections.abc import Container, Iterator
from types import CodeType

FIRST_METHODS = frozenset(
    {
        "symbol", "bar_seconds", "now", "securities", "on_start", "on_book", "on_trade", "on_bar",
        "on_auction", "on_phase", "on_order", "on_fill", "on_refusal", "on_timer", "on_stop", "subscribe",
        "book", "position", "orders", "greeks", "obligations", "forwards", "buy", "sell", "amend", "cancel",
        "cancel_all", "cross", "exercise", "combine", "declare_forward", "settle_forward", "enrol", "after",
        "every", "daily", "log", "stop",
    }
)  # fmt: skip
FIRST_KEYS = frozenset(
    {
        "seed", "error", "pnl", "trades", "fees", "volume", "max_drawdown", "max_exposure", "fill_ratio",
        "slippage_arrival", "slippage_vwap", "markout_1s", "markout_10s", "markout_60s", "refusals",
    }
)  # fmt: skip


def parameter_key(name: str) -> str:
    """Returns a parameter's key in a sweep's row."""
    return f"param_{name}" if name in FIRST_KEYS else name


def own_key(name: str, parameters: Container[str]) -> str:
    """Returns the key of one of the row's own fields. A later one gives way to a parameter of its name."""
    while name in parameters and name not in FIRST_KEYS:
        name = f"run_{name}"
    return name


class _Unset:
    """It stands for an attribute that the strategy has yet to set, in front of the method of that name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> None:
        raise AttributeError(f"{owner.__name__!r} object has no attribute {self._name!r}")


def _codes_in(value: object) -> Iterator[CodeType]:
    if isinstance(value, CodeType):
        yield value
        parts = value.co_consts
    elif isinstance(value, property):
        parts = (value.fget, value.fset)
    elif callable(value) and not isinstance(value, type):
        parts = (getattr(value, "__code__", None), getattr(value, "__wrapped__", None))
    else:
        return
    for part in parts:
        yield from _codes_in(part)


def _is_made_on_first_use(name: str, codes: list[CodeType]) -> bool:
    """Says whether the code asks if the attribute exists, as `hasattr(self, name)` does, and sets it."""
    return any(
        name in code.co_consts and not {"hasattr", "getattr"}.isdisjoint(code.co_names) for code in codes
    ) and any(
        each.opname == "STORE_ATTR" and each.argval == name
        for code in codes
        for each in dis.get_instructions(code)
    )


def give_way(kind: type, base: type) -> None:
    """Makes each later name of `base` mean in its subclass `kind` what it meant before `base` had it.

    A plain attribute or method hides the base's by itself. These two would not: a name from a class that
    comes after `base` among the parents, and an attribute that is set only if it is found to be missing.
    """
    own = [each for each in kind.__mro__ if each not in base.__mro__]
    codes = [code for each in own for member in vars(each).values() for code in _codes_in(member)]
    for name in vars(base).keys() - FIRST_METHODS:
        if name.startswith("_"):
            continue
        if (owner := next((each for each in own if name in vars(each)), None)) is not None:
            if kind.__mro__.index(owner) > kind.__mro__.index(base):
                setattr(kind, name, vars(owner)[name])
        elif _is_made_on_first_use(name, codes):
            setattr(kind, name, _Unset(name))
