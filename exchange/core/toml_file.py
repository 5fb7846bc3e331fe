"""Reads a TOML file into typed records, and names the line of whatever is wrong with it."""

import datetime as dt
import re
import tomllib
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import mark, tr
from exchange.core.text_file import decode, read_bytes

T = TypeVar("T")
Key = tuple[str | int, ...]

MAX_BYTES = 5_000_000  # tomllib takes seconds over this much

_DEEPEST = 20
_MOST_PLACES = 18
_MOST_DOTS = 200_000  # each makes a table, for which tomllib takes about a kilobyte
# A string that is left open runs to its line's end, or the file's, so that no text is scanned twice.
_PART = re.compile(r"""[\w-]+|"(?:[^"\\\n]+|\\.)*"?|'[^'\n]*'?""")
_TOKEN = re.compile(
    r'\#.*|"{3}(?:[^"\\]+|\\[\s\S]|"(?!""))*"{0,5}|'
    r"'{3}(?:[^']+|'(?!''))*'{0,5}|"
    rf"(?P<name>(?:{_PART.pattern})(?:[ \t]*\.[ \t]*(?:{_PART.pattern})){{0,{_DEEPEST}}})(?P<key>[ \t]*=)?|"
    r"(?P<open>[\[{])|(?P<close>[\]}])"
)
_HEADER = re.compile(r"\s*(\[\[?)([\w.\- \t]{1,500})\]")
_ASSIGNMENT = re.compile(r"""\s*["']?([\w.\-]+)["']?\s*=""")
_WANTED: dict[type[inspect.Type], str] = {
    inspect.BoolType: mark("true or false"),
    inspect.IntType: mark("a whole number"),
    inspect.DecimalType: mark("a number such as 20.35"),
    inspect.FloatType: mark("a number such as 20.35"),
    inspect.StrType: mark("text in quotes"),
    inspect.DateType: mark("a date such as 2014-03-10"),
    inspect.TimeType: mark("a time such as 09:55:00"),
    inspect.VarTupleType: mark("a list, or [[tables]] in double brackets"),
    inspect.StructType: mark("a [table] in single brackets"),
    inspect.DictType: mark("a [table] in single brackets"),
}


class TomlFile:
    def __init__(self, path: Path, newest_format: int, names_keys: bool = False) -> None:
        """With `names_keys`, a message starts with the whole path of the key that it is about."""
        self.path = path
        self._names_keys = names_keys
        # Text copied from a web page has no-break spaces, which TOML does not take for spaces.
        self._text = decode(read_bytes(path, MAX_BYTES), path).replace("\xa0", " ")
        self._check_keys()
        try:
            self.data = tomllib.loads(self._text, parse_float=_decimal)
        except (ValueError, RecursionError) as error:
            cause, _, place = str(error).partition(" (at ")
            found = re.search(r"line (\d+)", place)
            line = int(found[1]) if found else self._text.rstrip().count("\n") + 1
            raise InputError(tr("this is not valid TOML: {cause}", cause=cause), path, line) from None
        version = self.data.get("format", 1)
        if isinstance(version, int) and version > newest_format:
            cause = tr("format {version} comes from a newer release of Pregão", version=version)
            raise self.error(cause, "format")
        if isinstance(version, int) and version < 1:
            raise self.error(tr("{column} must be more than zero", column="format"), "format")
        self._check_extremes(self.data, ())

    def read(self, kind: type[T]) -> T:
        data = self._checked(self.data, inspect.type_info(kind), ())
        try:
            return msgspec.convert(data, kind)
        except msgspec.ValidationError as error:
            raise InputError(str(error), self.path) from None

    def error(self, cause: str, *key: str | int) -> InputError:
        if self._names_keys and key:
            dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
            cause = f"{dotted[1:]}: {cause}"
        return InputError(cause, self.path, self.line_of(key))

    def _check_keys(self) -> None:
        """Refuses deep keys before they are parsed, since tomllib's memory grows as a key's square."""
        around: list[int] = []  # the depth of each bracket that is open
        headers: set[str] = set()
        table = depth = dots = 0
        in_header, before = False, None
        for token in _TOKEN.finditer(self._text):
            kind, name = token.lastgroup, token["name"] or ""
            parts = len(_PART.findall(name)) if "." in name else 1
            if kind == "open":
                in_header = in_header if around else before != "key"
                depth = depth if before == "key" else around[-1] + 1 if around else 0
                around.append(depth)
            elif kind == "close":
                del around[-1:]
            elif kind == "key":
                depth = (around[-1] if around else table) + parts
                dots += parts - 1
            elif name and in_header and around:
                depth = table = parts
                dots += 0 if name in headers else parts - 1
                headers.add(name)
            if depth > _DEEPEST or parts > _DEEPEST or dots > _MOST_DOTS:
                line = self._text.count("\n", 0, token.start()) + 1
                if dots > _MOST_DOTS:
                    cause = tr("the file's keys have more than {limit:count} dots", limit=_MOST_DOTS)
                    raise InputError(cause, self.path, line)
                raise self._too_deep(line)
            before = kind

    def _too_deep(self, line: int | None) -> InputError:
        cause = tr("tables and lists nest at most {limit:count} deep", limit=_DEEPEST)
        return InputError(cause, self.path, line)

    def _check_extremes(self, value: object, key: Key) -> None:
        """Refuses deep nesting and extreme numbers anywhere in the file.

        Events, steps and a drill's numbers have no type to be checked against, so `read` would miss them.
        """
        if len(key) > _DEEPEST:
            raise self._too_deep(self.line_of(key))
        if isinstance(value, dict | list):
            for part, item in value.items() if isinstance(value, dict) else enumerate(value):
                self._check_extremes(item, (*key, part))
        elif isinstance(value, int | Decimal) and not _is_ordinary(Decimal(value)):
            raise self._wrong_type(Decimal(value), inspect.DecimalType, key)

    def _wrong_type(self, value: object, kind: type[inspect.Type], key: Key) -> InputError:
        name, wanted = next(part for part in reversed(key) if isinstance(part, str)), tr(_WANTED[kind])
        cause = tr("{name} must be {wanted}, not {value}", name=name, wanted=wanted, value=quoted(value))
        return self.error(cause, *key)

    def _checked(self, value: Any, kind: inspect.Type, key: Key) -> Any:
        """Checks a value against its type. msgspec would too, but in English and without the valid names."""
        if isinstance(kind, inspect.AnyType):
            return value
        if isinstance(kind, inspect.UnionType):
            kind = next(member for member in kind.types if not isinstance(member, inspect.NoneType))
            if value is False and isinstance(
                kind, inspect.StructType | inspect.VarTupleType | inspect.DictType
            ):
                return None  # TOML has no null, so this is how an optional table is switched off
        if isinstance(kind, inspect.StructType) and isinstance(value, dict):
            return self._checked_table(value, kind, key)
        if isinstance(kind, inspect.VarTupleType) and isinstance(value, list):
            return [self._checked(item, kind.item_type, (*key, place)) for place, item in enumerate(value)]
        if isinstance(kind, inspect.DictType) and isinstance(value, dict):
            return {
                self._checked(name, kind.key_type, (*key, name)): self._checked(
                    item, kind.value_type, (*key, name)
                )
                for name, item in value.items()
            }
        if isinstance(kind, inspect.EnumType):
            names = [str(member.value) for member in kind.cls]
            if value not in names:
                hint = suggestion(str(value), names)
                raise self.error(tr("unknown value {value}; {hint}", value=quoted(value), hint=hint), *key)
            return value
        if (plain := _plain(value, kind)) is None:
            raise self._wrong_type(value, type(kind), key)
        return plain

    def _checked_table(self, table: dict[str, Any], kind: inspect.StructType, key: Key) -> dict[str, Any]:
        fields = {field.encode_name: field for field in kind.fields}
        for name in table:
            if name not in fields:
                cause = tr("unknown key {name}; {hint}", name=quoted(name), hint=suggestion(name, fields))
                raise self.error(cause, *key, name)
        for name, field in fields.items():
            if field.required and name not in table:
                raise self.error(tr("the key {name} is missing", name=quoted(name)), *key)
        return {name: self._checked(item, fields[name].type, (*key, name)) for name, item in table.items()}

    def line_of(self, key: Key) -> int | None:
        """Returns the line of `key`, or of the nearest table around it."""
        lines = self._lines
        return next((lines[key[:size]] for size in range(len(key), 0, -1) if key[:size] in lines), None)

    @cached_property
    def _lines(self) -> dict[Key, int]:
        """Finds the line of each key and table in the text, since tomllib keeps no positions."""
        lines: dict[Key, int] = {}
        counts: dict[Key, int] = {}
        table: Key = ()
        for number, line in enumerate(self._text.split("\n"), 1):
            if header := _HEADER.match(line):
                table = ()
                *parents, name = map(str.strip, header[2].split("."))
                for parent in parents:
                    table = (*table, parent)
                    table = (*table, counts[table]) if table in counts else table
                table = (*table, name)
                lines.setdefault(table, number)
                if header[1] == "[[":
                    counts[table] = counts.get(table, -1) + 1
                    table = (*table, counts[table])
                    lines[table] = number
            elif assignment := _ASSIGNMENT.match(line):
                lines.setdefault((*table, *assignment[1].split(".")), number)
        return lines


def _decimal(text: str) -> Decimal:
    """Parses a float. One beyond even `Decimal` becomes NaN, to be refused later with its key and line."""
    try:
        return Decimal(text)
    except ArithmeticError:
        return Decimal("NaN")


def _is_ordinary(number: Decimal) -> bool:
    """Says whether a number is neither huge nor tiny. A tiny one overflows whatever is divided by it."""
    return number.is_finite() and abs(number.adjusted()) <= _MOST_PLACES and abs(number) < 2**63


def _plain(value: Any, kind: inspect.Type) -> Any:
    """Converts `value` to the scalar `kind`, or returns `None`. Dates, times and decimals may be quoted."""
    try:
        match kind:
            case inspect.FloatType() if type(value) in (int, Decimal):
                return float(value)
            case inspect.BoolType() if isinstance(value, bool):
                return value
            case inspect.StrType() if isinstance(value, str):
                return value
            case inspect.IntType() if type(value) in (int, Decimal):
                return int(value) if abs(value) < 2**63 and value == int(value) else None
            case inspect.DecimalType() if type(value) in (int, Decimal, str):
                return Decimal(value) if _is_ordinary(Decimal(value)) else None
            case inspect.DateType() if type(value) in (dt.date, str):
                return dt.date.fromisoformat(str(value))
            case inspect.TimeType() if type(value) in (dt.time, str):
                time = dt.time.fromisoformat(str(value))
                return None if time.tzinfo else time
    except (ValueError, ArithmeticError):
        pass
    return None
