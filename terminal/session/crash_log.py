"""The record of unexpected exceptions, for whoever is asked to mend them."""

import datetime as dt
import platform
import traceback
from contextlib import suppress
from pathlib import Path

from exchange import __version__
from exchange.core.language import tr
from terminal.session.preferences import data_folder

MOST_BYTES = 500_000  # of the log, and of the one before it
_MOST_ENTRY_BYTES = 50_000


def log_path() -> Path:
    return data_folder() / "errors.log"


def record(error: BaseException) -> str:
    """Logs the error, and returns what to tell the user."""
    path, details = log_path(), "".join(traceback.format_exception(error)).encode(errors="replace")
    if len(details) > _MOST_ENTRY_BYTES:
        details = details[: _MOST_ENTRY_BYTES // 2] + b"\n[...]\n" + details[-_MOST_ENTRY_BYTES // 2 :]
    heading = (
        f"{dt.datetime.now().astimezone():%Y-%m-%d %H:%M:%S %z}  Pregão {__version__}, "
        f"Python {platform.python_version()}, {platform.system()} {platform.release()}\n"
    )
    entry = heading.encode() + details + b"\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            if path.stat().st_size + len(entry) > MOST_BYTES:
                path.replace(path.with_suffix(".old.log"))
        with path.open("ab") as file:
            file.write(entry)
    except OSError:
        apology = tr("An unexpected error happened, and could not be written to {path}", path=path)
        return f"{apology}\n{details[-1500:].decode(errors='replace').rstrip()}"
    return tr("An unexpected error happened. The details are in {path}", path=path)
