"""Reads an edition, built in or a user's copy. Each gives only what differs from the one it extends."""

import datetime as dt
import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from exchange.core.errors import InputError, os_error, quoted, suggestion
from exchange.core.language import tr
from exchange.core.resources import built_in
from exchange.core.text_file import decode, read_bytes
from exchange.core.toml_file import TomlFile
from exchange.rules.earlier_keys import keep_earlier_terms, keep_own_percentages, move_earlier_keys
from exchange.rules.faults import rulebook_faults
from exchange.rules.rulebook import DEFAULT_RULEBOOK, FORMAT, Rulebook


def edition_names() -> list[str]:
    return sorted(built_in("rulebooks"), key=lambda name: load_rulebook(name).date)


def nearest_edition(date: dt.date) -> str:
    return min(edition_names(), key=lambda name: abs(load_rulebook(name).date - date))


def _path_of(source: str | Path) -> Path:
    editions = built_in("rulebooks")
    if str(source) in editions:
        return editions[str(source)]
    if re.fullmatch(r"[\w-]*", str(source)) and not os.path.lexists(source):
        hint = suggestion(str(source), editions)
        raise InputError(tr("unknown rulebook {name}; {hint}", name=quoted(source), hint=hint))
    return Path(source)


def load_rulebook(source: str | Path = DEFAULT_RULEBOOK) -> Rulebook:
    """Loads a rulebook. `source` is an edition's name, or a file."""
    path = _path_of(source)
    return _built_in(path) if path in built_in("rulebooks").values() else _read(path)


def _read(path: Path) -> Rulebook:
    file = _with_inheritance(path)
    rulebook = file.read(Rulebook)
    for key, cause in rulebook_faults(rulebook):
        raise file.error(cause, *key)
    return rulebook


_built_in = cache(_read)


def _with_inheritance(path: Path) -> TomlFile:
    """Reads an edition's file, merged over the edition that it extends.

    Even a whole copy extends the default, so that it gains the chapters of later releases.
    """
    file, editions = TomlFile(path, FORMAT, names_keys=True), built_in("rulebooks")
    if path == editions[DEFAULT_RULEBOOK]:
        return file
    parent, renumbered = file.data.pop("extends", DEFAULT_RULEBOOK), file.data.pop("renumbered", {})
    if not isinstance(parent, str) or parent not in editions:
        hint = suggestion(str(parent), editions)
        raise file.error(tr("unknown rulebook {name}; {hint}", name=quoted(parent), hint=hint), "extends")
    if not isinstance(renumbered, dict) or not all(isinstance(each, str) for each in renumbered.values()):
        raise file.error(tr("each clause must be given its new number, as text in quotes"), "renumbered")
    move_earlier_keys(file.data)
    keep_own_percentages(file.data)
    inherited = _renumbered(_with_inheritance(editions[parent]).data, renumbered)
    file.data = _merged(inherited | {"name": path.stem, "title": path.name}, file.data)
    return file


def _merged(inherited: Any, own: Any) -> Any:
    """Merges tables key by key, but one that cites a clause of its own replaces the inherited one whole."""
    if not (isinstance(inherited, dict) and isinstance(own, dict)) or "clause" in own:
        return own
    return inherited | {key: _merged(inherited.get(key), value) for key, value in own.items()}


def _renumbered(data: Any, numbers: dict[str, str]) -> Any:
    if isinstance(data, list):
        return [_renumbered(item, numbers) for item in data]
    if not isinstance(data, dict):
        return data
    table = {key: _renumbered(value, numbers) for key, value in data.items()}
    parts = str(table.get("clause", "")).split(".")
    for size in range(len(parts), 0, -1):
        if (new := numbers.get(".".join(parts[:size]))) is not None:
            # A question mark means that this edition has no such clause, and names the nearest one.
            nearest = new.endswith("?")
            table["clause"] = new[:-1] if nearest else ".".join([new, *parts[size:]])
            return table | {"assumed": True} if nearest else table
    return table


def completed(stored: Any) -> Any:
    """Gives a stored rulebook, as plain data, whatever it lacks from the shipped edition that it extends.

    A user's own rulebook is stored without that edition's name, so it is taken to be the one most like it.
    """
    keep_earlier_terms(stored)
    move_earlier_keys(stored)
    names = built_in("rulebooks")
    editions = map(_plain, [stored["name"]] if stored["name"] in names else names)
    return _filled(stored, max(editions, key=lambda edition: _values_shared(stored, edition)))


@cache
def _plain(name: str) -> Any:
    return msgspec.json.decode(msgspec.json.encode(load_rulebook(name)))


def _values_shared(stored: Any, edition: Any) -> int:
    if isinstance(stored, dict) and isinstance(edition, dict):
        return sum(_values_shared(stored[key], edition[key]) for key in stored.keys() & edition.keys())
    return int(stored == edition)


def _filled(stored: Any, edition: Any) -> Any:
    """Adds the keys that `stored` lacks from `edition`.

    A table that cites a clause replaced its edition's table whole, so the tables inside it gain nothing.
    """
    if not (isinstance(stored, dict) and isinstance(edition, dict)):
        return stored
    if "clause" not in stored:
        stored = {key: _filled(value, edition.get(key)) for key, value in stored.items()}
    return stored | {key: value for key, value in edition.items() if key not in stored}


def copy_edition(name: str, path: Path) -> None:
    """Copies an edition to a new file for the user to edit. It never overwrites a file."""
    text = decode(read_bytes(source := _path_of(name)), source)
    text = re.sub(r'(?m)^name = ".*"$', lambda _: f"name = {json.dumps(path.stem)}", text, count=1)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise os_error(error, path) from None
