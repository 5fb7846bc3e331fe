"""The report of a run, and of a sweep."""

import datetime as dt
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from exchange.core.errors import InputError
from exchange.core.language import date_text, mark, signed_money_text, tr
from exchange.lab.run_report import run_document
from exchange.lab.sweep_file import SUFFIX, Run, SweepFile
from exchange.lab.sweep_report import label_of, sweep_document
from exchange.reports import export
from exchange.reports.rows import Document
from terminal.panels.common.host_panel import HostPanel
from terminal.session.context import TerminalContext
from terminal.session.preferences import sweeps_folder
from terminal.session.runner import SessionRunner
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.paper import Paper
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class _ReportPanel(HostPanel):
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        self.page = Paper()
        self._document: Document | None = None
        self._shown: object = "nothing"
        self.tools += [
            tool_button(tr("Update"), self.draw),
            tool_button(tr("Save as HTML…"), self._choose_file),
        ]
        self.add(self.page, 3)

    def _drawn_up(self) -> Document:
        raise NotImplementedError

    def _state(self) -> object:
        """A report is too long to redraw as the market runs, so it is redrawn only when this changes."""
        raise NotImplementedError

    def refresh(self) -> None:
        if self._state() != self._shown:
            self.draw()

    def draw(self) -> None:
        self._shown, self._document = self._state(), None
        try:
            self._document = self._drawn_up()
            self.page.show_page(export.exported(self._document, "html"))
        except InputError as error:
            self.page.say(str(error))

    def _choose_file(self) -> None:
        self.draw()
        if self._document and (
            name := QFileDialog.getSaveFileName(self, tr("Save as"), "report.html", "HTML (*.html)")[0]
        ):
            try:
                export.save(self._document, "html", Path(name))
            except InputError as error:
                self.page.say(str(error))
            else:
                self.context.remark(partial(tr, mark("Saved in {path}"), path=name))


class StrategyReportPanel(_ReportPanel):
    name = "strategy-report"
    title = mark("Report")

    def _state(self) -> object:
        strategy_runner = self.runner.strategy_runner
        count = len(strategy_runner.record.samples) if strategy_runner.record else 0
        return (
            id(strategy_runner.record),
            strategy_runner.is_running,
            self.context.pace.paused,
            count if count < 10 else count // 10 * 10,
        )

    def _drawn_up(self) -> Document:
        if (record := self.runner.strategy_runner.record) is None:
            raise InputError(
                tr(
                    "Choose a strategy on the left and run it. It trades beside you, in an account of "
                    "its own, and its report is drawn here.\n\nAt full speed (Alt+4) the rest of the day "
                    "is a back-test."
                )
            )
        return run_document(record, self.runner.session.setup.scenario)


class SweepPanel(_ReportPanel):
    name = "sweep"
    title = mark("Sweep")

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        self._first_day: dt.date | None = None
        columns: list[Column[Run]] = [
            Column(tr("Parameters"), lambda run: label_of(run.parameters), align=LEFT, elastic=8),
            Column(tr("Date"), lambda run: run.date or self._first_day, date_text),
            Column(tr("Seed"), lambda run: run.seed),
            Column(
                tr("P&L"),
                lambda run: run.metrics and run.metrics.pnl,
                signed_money_text,
                colour=lambda run: theme().of_sign(run.metrics.pnl if run.metrics else 0),
            ),
            Column(tr("Fills"), lambda run: run.metrics and run.metrics.trades),
            Column(
                tr("Cause"),
                lambda run: run.error.partition("\n")[0],
                align=LEFT,
                elastic=4,
                colour=lambda _: theme().error,
            ),
        ]
        self.table = Table(columns, tr("A sweep's runs are listed here."), key=id)
        self.table.activated.connect(self._open_run)
        self.tools[:0] = [
            tool_button(tr("Open results…"), self._choose_results),
            tool_button(tr("Replay the run"), lambda: self._open_run(self.table.selected_row())),
        ]
        self.add(self.table, 1)
        self._path: Path | None = None  # of the results on show

    def _results(self) -> Path | None:
        """Looks for the sweep's file each time, since a sweep may be run while the window is open."""
        if self.runner.strategy_runner.sweep is None:
            with suppress(InputError, OSError):
                found = sweeps_folder().glob(f"*{SUFFIX}")
                return max(found, key=lambda each: each.stat().st_mtime, default=None)
        return self.runner.strategy_runner.sweep

    def _choose_results(self) -> None:
        folder = self._path.parent if self._path else ""
        if name := QFileDialog.getOpenFileName(self, tr("Sweep"), str(folder), f"*{SUFFIX};;*")[0]:
            self.runner.strategy_runner.sweep = Path(name)
            self.draw()

    def _open_run(self, run: Run | None) -> None:
        """Opens the chosen run or, with none chosen, the first."""
        if len(self.table):
            self.context.run_chosen.emit(self._path, run or self.table.row(0))

    def _state(self) -> object:
        return self._results()

    def _drawn_up(self) -> Document:
        self.table.show_rows([])
        self._path = self._results()
        if self._path is None:
            command = (
                "pregao sweep lab --strategy moving-average --param fast=3,5,8 --param slow=20,40 --seeds 5"
            )
            raise InputError(
                tr("A sweep is run from the command line, and its results are opened here. For example:")
                + f"\n\n{command}"
            )
        with closing(SweepFile(self._path)) as file:
            plan, runs = file.plan(), file.runs()
        self._first_day = plan.setup.scenario.date
        self.table.show_rows(runs)
        return sweep_document(plan, runs)
