"""A strategy's source, its class and its parameters."""

import ast
import dis
import inspect
import os
import sys
import textwrap
import traceback
import types
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from importlib.util import decode_source
from pathlib import Path
from tokenize import TokenError

from msgspec import Struct

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.language import tr
from exchange.core.resources import RESOURCES
from exchange.core.text_file import decode, marked_encoding, read_bytes
from exchange.lab.strategy import Strategy
from exchange.lab.wire import Value

_MODULE = "pregao_strategy"
# Python keeps these in a class by itself. They differ with its place, its release, and what has looked at it.
_BOOKKEEPING = frozenset(
    {
        "__annotate__", "__annotate_func__", "__annotations__", "__annotations_cache__", "__dict__",
        "__doc__", "__firstlineno__", "__module__", "__qualname__", "__slotnames__", "__static_attributes__",
        "__weakref__",
    }
)  # fmt: skip
_FLAGS = dict.fromkeys(("true", "yes", "sim", "1"), True) | dict.fromkeys(("false", "no", "não", "0"), False)


def examples() -> dict[str, Path]:
    return {path.stem.replace("_", "-"): path for path in sorted((RESOURCES / "strategies").glob("*.py"))}


def _source_of(path: Path) -> str:
    """Decodes a source file as Python does, or else as Windows editors save it, which Python refuses."""
    data = read_bytes(path)
    if marked_encoding(data[:4]) is None:
        with suppress(SyntaxError, UnicodeDecodeError):
            return decode_source(data)
    return decode(data, path)


def _plain_text(default: ast.expr | None) -> str | None:
    match default:
        case ast.Constant(str() | int() | float() as plain):
            return str(plain)
        case ast.Call(ast.Name("Decimal"), [ast.Constant(figure)]):
            return str(figure)
        case ast.UnaryOp(operand=ast.Constant()):
            return ast.unparse(default)
    return None


def _instructions(code: types.CodeType) -> list[tuple[str, object]]:
    """Lists what the code does, without what a class inside it notes of itself, such as its line."""
    found: list[tuple[str, object]] = []
    for each in dis.get_instructions(code):
        if each.opname == "STORE_NAME" and each.argval in _BOOKKEEPING:
            found.pop()
        elif each.opcode in dis.hasconst:
            found.append((each.opname, _behaviour(code.co_consts[each.arg or 0])))
        else:
            found.append((each.opname, each.argrepr or each.arg))
    return found


def _definition(kind: type) -> object:
    """Returns a class's syntax tree or, if it has no source, as in a notebook, what its members do."""
    with suppress(OSError, TypeError, SyntaxError, TokenError):
        # From Python 3.13 the source is found by its line, which in a console is one of another file.
        match ast.parse(textwrap.dedent(inspect.getsource(kind))).body:
            case [ast.ClassDef(name) as tree] if name == kind.__name__:
                return ast.dump(tree)
    return _behaviour({name: value for name, value in vars(kind).items() if name not in _BOOKKEEPING})


def _behaviour(value: object) -> object:
    """Reduces a value to what decides its behaviour.

    It drops the addresses, file names and line numbers that differ each time that a notebook's cell is run.
    """
    match value:
        case types.FunctionType():
            return _behaviour((value.__code__, value.__defaults__, value.__kwdefaults__))
        case types.CodeType():
            return _instructions(value), value.co_exceptiontable
        case staticmethod() | classmethod():
            return _behaviour(value.__func__)
        case property():
            return _behaviour(value.fget)
        case dict():
            return _behaviour(list(value.items()))
        case list() | tuple():
            return [_behaviour(each) for each in value]
        case set() | frozenset():
            return sorted(map(repr, value))
    return value if isinstance(value, Value) else type(value).__name__


class Program(Struct, frozen=True):
    """A strategy to be run. It carries its source text, so that it can be sent to another machine."""

    name: str
    path: str = ""
    text: str = ""
    kind: type[Strategy] | None = None  # for one that was given as a class

    @classmethod
    def of(cls, source: str | Path | type[Strategy]) -> "Program":
        """Takes a file, an example's name or a class, and runs none of its code."""
        if isinstance(source, type) and issubclass(source, Strategy):
            return cls(source.__name__, kind=source)
        if not isinstance(source, str | os.PathLike):
            raise TypeError(
                f"a strategy is a file, an example's name or a subclass of Strategy, not {source!r}"
            )
        path, known = Path(source), examples()
        if not path.is_file() and not path.suffix and len(path.parts) == 1:
            if (example := known.get(str(source).replace("_", "-"))) is None:
                raise InputError(
                    tr("there is no such file or built-in name; {hint}", hint=suggestion(str(source), known)),
                    path,
                )
            path = example
        try:
            ast.parse(text := _source_of(path))
        except (SyntaxError, ValueError) as error:
            cause = tr("this is not valid Python: {cause}", cause=getattr(error, "msg", error))
            raise InputError(cause, path, getattr(error, "lineno", None)) from None
        return cls(
            path.stem.replace("_", "-") if path in known.values() else path.name, str(path.resolve()), text
        )

    def load(self, log: Callable[..., None] | None = None) -> type[Strategy]:
        """Runs the file and returns its class. What it prints goes to `log`, as stdout is for rows."""
        if self.kind is not None:
            return _with_known_callbacks(self.kind)
        module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
        vars(module).update(__file__=self.path, print=lambda *values, **_: log and log(*values))
        if (folder := str(Path(self.path).parent)) not in sys.path:
            sys.path.append(folder)
        try:
            exec(compile(self.text, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(self.blame(error)) from None
        own = [
            each
            for each in vars(module).values()
            if isinstance(each, type) and issubclass(each, Strategy) and each.__module__ == _MODULE
        ]
        if len(leaves := {each for each in own if not any(each in other.__mro__[1:] for other in own)}) != 1:
            raise InputError(
                tr("the file must define one subclass of Strategy, and defines {count}", count=len(leaves)),
                Path(self.path),
            )
        return _with_known_callbacks(leaves.pop())

    def identity(self) -> str:
        """Returns a text that changes whenever the strategy does, but not when a class only moves."""
        if self.kind is None:
            return self.text
        own = (each for each in self.kind.__mro__ if each not in Strategy.__mro__)
        return repr([self.name, parameters_of(self.kind), *map(_definition, own)])

    def blame(self, error: BaseException) -> str:
        """Describes an error, pointing at the innermost line of the traceback that is the user's."""
        frames = traceback.extract_tb(error.__traceback__)
        ours = str(Path(examples.__code__.co_filename).parent)  # in a bundle, frames do not name `__file__`
        own = [each for each in frames if each.filename == self.path] or [
            each for each in frames if not each.filename.startswith(ours)
        ][:1]
        cause = f"{type(error).__name__}: {error}"
        if not own or not (number := own[-1].lineno):
            return f"{self.name}: {cause}"
        line = self.text.split("\n")[number - 1] if own[-1].filename == self.path else own[-1].line or ""
        return f"{InputError(cause, Path(Path(own[-1].filename).name), number)}\n    {line.strip()}"

    def written_parameters(self) -> dict[str, str]:
        """Returns the parameters that have a plain default, as written, without running the file."""
        found = {name: str(value) for name, value in parameters_of(Strategy).items()}
        classes = (
            node for node in ast.parse(self.text).body if isinstance(node, ast.ClassDef) and node.bases
        )
        for line in (line for node in classes for line in node.body):
            match line:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                    if not name.startswith("_") and (text := _plain_text(value)) is not None:
                        found[name] = text
        return found

    def summary(self) -> str:
        tree = ast.parse(self.text)
        texts = (
            ast.get_docstring(node)
            for node in (tree, *tree.body)
            if isinstance(node, ast.Module | ast.ClassDef)
        )
        return " ".join(next(filter(None, texts), "").split("\n\n")[0].split())


def _with_known_callbacks(kind: type[Strategy]) -> type[Strategy]:
    """Refuses a callback that is misspelt or a coroutine, which would otherwise silently never run."""
    known = [name for name in vars(Strategy) if name.startswith("on_")]
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if name.startswith("on_") and name not in known:
            cause = tr("nothing calls {name}; {hint}", name=quoted(name), hint=suggestion(name, known))
            raise InputError(cause)
        if name in known and inspect.iscoroutinefunction(method):
            raise InputError(tr("{name} cannot be async", name=quoted(name)))
    return kind


def parameters_of(kind: type[Strategy]) -> dict[str, Value]:
    return {
        name: value
        for base in reversed(kind.__mro__)
        for name, value in vars(base).items()
        if not name.startswith("_") and isinstance(value, Value)
    }


def with_values(kind: type[Strategy], given: Mapping[str, object]) -> dict[str, Value]:
    """Returns every parameter's value. A given value is converted to the type of its default."""
    values = parameters_of(kind)
    for name, value in given.items():
        if name not in values:
            hint = suggestion(name, values)
            raise InputError(tr("the strategy has no parameter {name}; {hint}", name=quoted(name), hint=hint))
        wanted, text = type(values[name]), str(value).strip()
        try:
            values[name] = read = _FLAGS[text.lower()] if wanted is bool else wanted(text)
            if isinstance(read, float | Decimal) and not Decimal(read).is_finite():
                raise ValueError
        except (KeyError, ValueError, InvalidOperation):
            usual, shown = parameters_of(kind)[name], quoted(text)
            cause = tr("{name} takes a value like {usual}, not {value}", name=name, usual=usual, value=shown)
            raise InputError(cause) from None
    if not isinstance(seconds := values["bar_seconds"], int) or not 1 <= seconds <= 3600:
        raise InputError(tr("{name} must be from {least} to {most}", name="bar_seconds", least=1, most=3600))
    return values
