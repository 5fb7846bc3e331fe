"""The base of every record that is written to a user's file."""

from typing import TYPE_CHECKING

from msgspec import Struct

__all__ = ["Stored"]

if TYPE_CHECKING:
    # mypy would not let one dataclass be the base of both frozen and changing ones, as msgspec does.
    from msgspec import Struct as Stored
else:

    class Stored(Struct, forbid_unknown_fields=True):
        """Its fields are part of a file format, which docs/stored-format.toml describes.

        A stored field that the record lacks is an error, since dropping it would lose a value in silence.
        """
