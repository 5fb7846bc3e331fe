"""Arithmetic in data files, written as in a spreadsheet: `"=price - 0.05"`. Nothing in it runs as code."""

import ast
import operator
from collections.abc import Callable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import partial
from typing import TypeGuard

from exchange.core.errors import quoted, suggestion
from exchange.core.language import tr

_OPERATORS: dict[type, Callable[[Decimal, Decimal], Decimal]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_LONGEST = 200
_LARGEST = 10**15
_CENT = Decimal("0.01")


def _to_step(value: Decimal, step: Decimal = _CENT, rounding: str = ROUND_HALF_UP) -> Decimal:
    return (value / step).quantize(Decimal(1), rounding) * step


_FUNCTIONS: dict[str, Callable[..., Decimal]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "round": _to_step,
    "down": partial(_to_step, rounding=ROUND_FLOOR),
    "up": partial(_to_step, rounding=ROUND_CEILING),
}


class FormulaError(ValueError):
    """It holds only the cause, to which the reader adds the file and the line."""


def is_formula(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.startswith("=")


def evaluate(formula: str, names: Mapping[str, Decimal]) -> Decimal:
    def value_of(node: ast.expr) -> Decimal:
        match node:
            case ast.Constant(int() | float() as number) if number < _LARGEST:
                return Decimal(str(number))
            case ast.Name(name) if name in names:
                return names[name]
            case ast.Name(name):
                raise FormulaError(
                    tr("unknown value {value}; {hint}", value=quoted(name), hint=suggestion(name, names))
                )
            case ast.UnaryOp(ast.USub(), operand):
                return -value_of(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value_of(left), value_of(right))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*map(value_of, arguments))
        raise SyntaxError

    try:
        if (
            len(formula) <= _LONGEST
            and abs(value := value_of(ast.parse(formula[1:].strip(), mode="eval").body)) < _LARGEST
        ):
            return value
    except FormulaError:
        raise
    except (SyntaxError, ValueError, TypeError, ArithmeticError):
        pass
    raise FormulaError(
        tr(
            "{value} cannot be worked out; use numbers, names, + - * / and {names}",
            value=quoted(formula),
            names=", ".join(_FUNCTIONS),
        )
    )
