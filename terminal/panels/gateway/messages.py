"""The FIX log, and one message field by field."""

from exchange.core.clock import clock_text
from exchange.core.language import mark, tr
from exchange.fix.readable import gist, named_fields, type_name
from exchange.fix.records import Entry, entries
from terminal.panels.common.host_panel import HostPanel
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_MOST_SHOWN = 300
_LOOKS_BACK = 20_000  # entries, so that a filter never reads a whole day's


class MessagesPanel(HostPanel):
    name = "messages"
    title = mark("FIX messages")
    least_interval_seconds = 0.4

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        colours = theme()
        ways = {"in": tr("received"), "out": tr("sent"), "again": tr("resent"), "closed": ""}
        columns: list[Column[Entry]] = [
            Column("UTC", lambda each: each.utc, clock_text, LEFT, lambda _: colours.muted, spare=1),
            Column(tr("Time"), lambda each: each.time, clock_text, LEFT, lambda _: colours.muted),
            Column("CompID", lambda each: each.comp_id or each.source, align=LEFT, bold=True),
            Column(
                "",
                lambda each: ways[each.direction],
                align=LEFT,
                colour=lambda each: colours.buy if each.direction == "in" else colours.average,
            ),
            Column("Seq", lambda each: each.sequence or None),
            Column("  " + tr("Type"), lambda each: "  " + type_name(each), align=LEFT),
            Column(
                tr("Text"),
                gist,
                align=LEFT,
                elastic=10,
                colour=lambda each: (
                    colours.error if each.type in ("3", "9", "j", "Y") or "\x01150=8" in each.text else None
                ),
            ),
        ]
        self.table = Table(
            columns,
            tr("Every message is logged here, and in the session's file."),
            key=lambda each: each.number,
            tip=gist,
            sortable=False,
        )
        self.table.picked.connect(lambda entry, _: context.message_picked.emit(entry))
        self.routine = tool_button(tr("Heartbeats and market data"), self.refresh, checkable=True)
        self.tools.append(self.routine)
        self.add(self.table)

    def refresh(self) -> None:
        hidden = "" if self.routine.isChecked() else "AND type NOT IN ('0', 'W', 'X')"
        where = (
            f"WHERE number > (SELECT max(number) FROM messages) - {_LOOKS_BACK} AND time <= ? {hidden}"
            f" ORDER BY number DESC LIMIT {_MOST_SHOWN}"
        )
        with self.runner.original.file.reading() as connection:
            found = entries(connection, where, self.context.now)
        if found and self.table.selected is None and (not len(self.table) or self.table.row(0) != found[0]):
            self.context.message_picked.emit(found[0])
        self.table.show_rows(found)


class MessageFieldsPanel(Panel):
    name = "message-fields"
    title = mark("Fields")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[tuple[int, str, str]]] = [
            Column("Tag", lambda each: each[0], colour=lambda _: theme().muted),
            Column("  " + tr("Name"), lambda each: "  " + each[1], align=LEFT),
            Column(tr("Value"), lambda each: each[2], align=LEFT, elastic=6),
        ]
        self.table = Table(
            columns, tr("Choose a message to read it field by field."), tip=lambda each: each[2]
        )
        context.message_picked.connect(self._show)
        self.add(self.table)

    def _show(self, entry: Entry) -> None:
        self.table.show_rows(named_fields(entry))

    def refresh(self) -> None:
        """It changes only when a message is picked."""
