"""A query names one view, so that a seat can ask for exactly what it has on screen."""

from functools import cache
from typing import Any, Generic, TypeVar, get_args

from msgspec import Struct

V = TypeVar("V")


class View(Struct, frozen=True):
    """A view holds only the fields that it names, and shares nothing mutable with the engine."""


class Query(Struct, Generic[V], frozen=True, tag=True, tag_field="query"):
    """Its type argument is the type of its view."""


class AccountQuery(Query[V], frozen=True):
    """It is answered only for a seat that acts for the account, and for the Trading Official."""

    account: str


class AgentQuery(Query[V], frozen=True):
    """It is answered only for a seat that acts for the agent, and for the FX clearinghouse (FX 22)."""

    account: str


@cache
def view_type(kind: type[Query[Any]]) -> Any:
    """Returns the type that a query's view is decoded as."""
    return get_args(vars(kind)["__orig_bases__"][0])[0]
