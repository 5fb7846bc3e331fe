"""The base of the few panels that may read the engine. `pyproject.toml` lists them by name."""

from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner


class HostPanel(Panel):
    """It belongs to a role that runs beside the engine, so it is given the session's runner too."""

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context)
        self.runner = runner
