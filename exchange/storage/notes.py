"""The notes that drills, strategies and the gateway keep in a session each have a format of their own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from msgspec import Struct

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.storage.file_kind import refuse_if_newer


class Versioned(Struct, frozen=True):
    """This is decoded first, since a later format's other fields would be taken for damage."""

    format: int = 1

    def refuse_if_newer(self, newest: int, path: Path | None = None) -> None:
        refuse_if_newer(self.format, newest, path)


@contextmanager
def decoding(path: Path | None = None) -> Iterator[None]:
    try:
        yield
    except msgspec.MsgspecError:
        raise InputError(tr("the session is damaged and was left as it is"), path) from None
