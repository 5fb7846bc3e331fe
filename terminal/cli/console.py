"""Rows go to standard output; progress and warnings go to standard error."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from exchange.core.errors import os_error
from exchange.reports.formats import TEXT_FORMATS, write_xlsx
from exchange.reports.rows import Rows


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line, err=True)


def print_rows(rows: Rows, form: str) -> None:
    TEXT_FORMATS[form](rows, sys.stdout)
    sys.stdout.flush()


def save_rows(rows: Rows, form: str, path: Path) -> None:
    """The file is touched only once its whole content exists."""
    content = io.BytesIO()
    if form == "xlsx":
        write_xlsx(rows, content)
    else:
        text = io.StringIO()
        TEXT_FORMATS[form](rows, text)
        content.write(text.getvalue().encode())
    try:
        path.write_bytes(content.getvalue())
    except OSError as error:
        raise os_error(error, path) from None


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. Shown only to a person."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=1.0)
        yield lambda share: bar.update(task, completed=share)
