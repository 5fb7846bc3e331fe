"""The entry point."""

import io
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from exchange import __version__
from exchange.core.errors import InputError
from exchange.core.language import set_language, system_language, tr
from exchange.simulation.setup import MarketRequest
from terminal.cli.console import say
from terminal.cli.display import has_display
from terminal.cli.options import language_option, market_options, what_to_play
from terminal.cli.reading import calc, inspect, report, rules
from terminal.cli.run import play, run
from terminal.cli.serve import serve
from terminal.cli.strategies import sweep
from terminal.cli.training import demo, drill, exam
from terminal.interrupts import end_at_once_on_interrupt
from terminal.session import crash_log

_FAULT, _BAD_INPUT = 1, 2


def _complain(text: str) -> None:
    """Reports an error, in a dialog if there is no console, as in the bundle's `pregao-window`."""
    say([f"pregao: {text}"])
    with suppress(InputError):
        if Path(sys.executable).stem == "pregao-window" and has_display():
            from terminal.window.application import alert

            alert(text)


class _OpensByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        set_language(system_language())
        if len(args) > 2 and args[0] == "--lang" and args[2] in self.commands:
            args = args[2:] + args[:2]
        if not args or args[0] not in (*self.commands, "--help", "-h", "--version"):
            args = ["open", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _complain(str(error))
            ctx.exit(_BAD_INPUT)


@click.group(cls=_OpensByDefault, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pregao")
def pregao() -> None:
    """A trading terminal with its own exchange. With no command, it opens the terminal."""


@pregao.command("open")
@market_options
@language_option
@click.pass_context
def open_terminal(context: click.Context, /, **market: Any) -> None:
    """Open the terminal.

    With no argument it continues the last session, if its day is not over. `pregao default` starts afresh.
    """
    source = what_to_play(**market)
    if has_display():
        end_at_once_on_interrupt()  # The window takes Ctrl+C over once it is up.
        from terminal.window.application import launch  # the only path that loads Qt

        context.exit(launch(source, context.meta.get("language")))
    if isinstance(source, Path):
        # Playing on would use up the rest of a day that its owner meant to trade.
        raise InputError(tr("there is no display; `pregao run` continues a session without a window"), source)
    play(
        source or MarketRequest(),
        preface=tr("There is no display, so the day is played here in the console."),
    )


for command in (run, sweep, serve, report, inspect, rules, calc, drill, exam, demo):
    pregao.add_command(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not os.environ.get("PYTHONIOENCODING"):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Windows pipes default to a code page
    try:
        pregao(prog_name="pregao")
    except Exception as error:
        _complain(crash_log.record(error))
        sys.exit(_FAULT)
