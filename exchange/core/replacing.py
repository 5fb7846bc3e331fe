"""Replaces a file whole or not at all."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from exchange.core.errors import os_error


def replace_file(path: Path, data: bytes) -> None:
    """Writes beside the file and then renames, so that a full disk or a kill leaves the old one as it was."""
    real = Path(os.path.realpath(path))
    draft = real.with_name(f".pregao-{os.getpid()}.part")
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(real, draft)
        draft.replace(real)
    except OSError as error:
        raise os_error(error, path) from None
    finally:
        with suppress(OSError):
            draft.unlink()
