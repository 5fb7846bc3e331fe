"""Moves the keys of release 0.1.0's rulebooks, in users' files and in sessions, to where they are now."""

from decimal import Decimal
from typing import Any

_EARLIER_ROOTS = ("IND", "WIN")


def move_earlier_keys(data: dict[str, Any]) -> None:
    """Turns `futures.index` and `futures.mini` into the Ibovespa's contracts, in plain data.

    What is malformed is moved as it is, so that reading the rulebook says what is wrong with it.
    """
    if not isinstance(futures := data.get("futures"), dict):
        return
    if "index" in futures:
        _table(futures, "underlyings", "IBOV").setdefault("months", futures.pop("index"))
    if "mini" in futures:
        lots, mini = futures.pop("mini"), _table(futures, "contracts", "WIN")
        mini.setdefault("lots", lots)
        factor = lots.get("factor", 1 if "clause" in lots else None) if isinstance(lots, dict) else None
        if isinstance(factor, int) and factor > 0:
            cited = {key: lots[key] for key in ("clause", "assumed") if key in lots}
            mini.setdefault("point", {"reais": str(Decimal("1.00") / factor)} | cited)
            lots["factor"] = 1


def keep_own_percentages(data: dict[str, Any]) -> None:
    """Keeps a file that sets the index futures' percentages from inheriting fees for each contract."""
    if "index_futures" in _table(data, "clearing", "fees", create=False):
        for root in _EARLIER_ROOTS:
            _table(data, "futures", "contracts", root).setdefault("fees", False)


def keep_earlier_terms(stored: dict[str, Any]) -> None:
    """Keeps an earlier session's fees and margin, without which its commands would give other events."""
    if "mini" in _table(stored, "futures", create=False):
        for root in _EARLIER_ROOTS:
            _table(stored, "futures", "contracts", root).update(fees=None, day_trade_margin=None)


def _table(data: dict[str, Any], *path: str, create: bool = True) -> dict[str, Any]:
    for key in path:
        found = data.setdefault(key, {}) if create else data.get(key)
        data = found if isinstance(found, dict) else {}
    return data
