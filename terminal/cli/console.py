"""Rows go to standard output; progress and warnings go to standard error."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from exchange.core.errors import InputError, escaped
from exchange.core.language import tr
from exchange.reports import export
from exchange.reports.export import BINARY_FORMATS, FORMATS, exported, write_text
from exchange.reports.rows import Document, Rows

_OFFICE_ENDINGS = ("xls", "xlsm", "xlsb", "ods", "doc", "docx")  # under which plain text would not open


def _harmless(text: str) -> str:
    return "\n".join(map(escaped, text.split("\n")))


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(_harmless(line), err=True)


class _Screen(io.StringIO):
    """Passes text on to the terminal as it comes, without its control characters."""

    def write(self, text: str) -> int:
        return sys.stdout.write(_harmless(text))


def print_rows(rows: Rows | Document, form: str) -> None:
    write_text(rows, form, _Screen() if sys.stdout.isatty() else sys.stdout)
    sys.stdout.flush()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. The bar is shown only in a terminal."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=1.0)
        yield lambda share: bar.update(task, completed=share)


def deliver(content: Rows | Document, form: str | None, output: Path | None) -> None:
    """Writes to a file, whose ending gives the format unless one is named, or to standard output."""
    ending = output.suffix.lower().lstrip(".") if output else ""
    if not form and ending in _OFFICE_ENDINGS:
        raise InputError(
            tr("the file's name must end in {ending}", ending=".xlsx, .csv, .html, .pdf"), output
        )
    form = form or (ending if ending in FORMATS else "table")
    if output is not None:
        export.save(content, form, output)
    elif form not in BINARY_FORMATS:
        print_rows(content, form)
    elif sys.stdout.isatty():
        raise InputError(tr("{form} needs --output FILE", form=form))
    else:
        sys.stdout.buffer.write(exported(content, form))
