"""Turns the FIX gateway on and off, and manages its logins."""

from collections.abc import Callable

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from exchange.core.errors import InputError
from exchange.core.language import count_text, mark, tr
from exchange.simulation.scenario.logins import PORTS, Login, User
from terminal.panels.common.host_panel import HostPanel
from terminal.panels.common.request_form import Choice
from terminal.session.context import TerminalContext
from terminal.session.runner import SessionRunner
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, push_button, row, set_tone, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import em, theme

_PORTS = {
    300: mark("home broker"),
    310: mark("conveyor, for individuals"),
    400: mark("manager"),
    500: mark("institution"),
    510: mark("conveyor, for institutions"),
}


def _port_name(port: int) -> str:
    return f"{port} · {tr(_PORTS[port])}"


class LoginDialog(QDialog):
    def __init__(self, parent: QWidget, login: Login, keep: Callable[[Login], None]) -> None:
        """`keep` raises `InputError` for what it cannot take."""
        super().__init__(parent)
        self._login, self._keep = login, keep
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("FIX login"))
        self.setMinimumWidth(em(36))
        self.comp_id, self.password, self.account, self.clients = map(
            QLineEdit, (login.comp_id, "", login.account, ", ".join(login.clients))
        )
        self.comp_id.setEnabled(not login.comp_id)
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.password.setPlaceholderText(tr("unchanged") if login.comp_id else "")
        self.account.setPlaceholderText(tr("the same as the CompID"))
        self.clients.setPlaceholderText(tr("accounts, with commas between"))
        self.port = Choice({_port_name(port): port for port in PORTS})
        self.port.select(login.port)
        self.cancels = QCheckBox(tr("Cancel its day orders when it disconnects"))
        self.cancels.setChecked(login.cancel_on_disconnect)
        self.local_time = QCheckBox(tr("Send it Brasília's time, and not UTC"))
        self.local_time.setChecked(login.local_time)
        self.answer = label(tone="error", wrap=True)
        self.answer.setMinimumHeight(em(3))
        done, close = QPushButton(tr("Keep it")), QPushButton(tr("Cancel"))
        done.setDefault(True)
        done.clicked.connect(self._done)
        close.clicked.connect(self.reject)
        form = QFormLayout(self)
        form.setContentsMargins(*[em(1.3)] * 4)
        titles = ("CompID", tr("Password"), tr("Account"), tr("Port (7.3)"), tr("Clients"), "", "")
        for title, field in zip(
            titles,
            (
                self.comp_id,
                self.password,
                self.account,
                self.port,
                self.clients,
                self.cancels,
                self.local_time,
            ),
            strict=True,
        ):
            form.addRow(title, field)
        form.addRow(self.answer)
        form.addRow(row(None, close, done, spacing=em(0.6)))
        self.open()

    def _done(self) -> None:
        name, clients = self.comp_id.text().strip(), (each.strip() for each in self.clients.text().split(","))
        login = replace(
            self._login,
            comp_id=name,
            password=self.password.text(),
            account=self.account.text().strip() or name,
            port=self.port.value,
            user=None,
            clients=tuple(filter(None, clients)),
            cancel_on_disconnect=self.cancels.isChecked(),
            local_time=self.local_time.isChecked(),
        )
        try:
            self._keep(login)
        except InputError as error:
            self.answer.setText(str(error))
        else:
            self.accept()


class GatewayPanel(HostPanel):
    name = "gateway"
    title = mark("FIX connections")
    least_interval_seconds = 0.5

    def __init__(self, context: TerminalContext, runner: SessionRunner) -> None:
        super().__init__(context, runner)
        controller = self._controller = self.runner.fix_controller
        gateway, colours = controller.gateway, theme()
        self._problem = ""
        self.address, self.port = QLineEdit(controller.address), QLineEdit(controller.port)
        self.address.setFixedWidth(em(9))
        self.port.setFixedWidth(em(5))
        self.switch = push_button("", self._switch)
        self.status = label(wrap=True)
        self.status.setAlignment(LEFT)

        def source(login: Login) -> str | None:
            connection = gateway.mailbox(login.comp_id).connection
            return connection.source if connection else None

        columns: list[Column[Login]] = [
            Column("CompID", lambda each: each.comp_id, align=LEFT, bold=True),
            Column(tr("Account"), lambda each: each.account, align=LEFT, elastic=4),
            Column(tr("Port (7.3)"), lambda each: _port_name(each.port), align=LEFT, elastic=4),
            Column(
                tr("Connected from"),
                lambda each: source(each) or "–",
                align=LEFT,
                colour=lambda each: colours.average if source(each) else colours.muted,
            ),
            Column(
                tr("Received"), lambda each: gateway.mailbox(each.comp_id).numbers.incoming - 1, count_text
            ),
            Column(tr("Sent"), lambda each: gateway.mailbox(each.comp_id).numbers.outgoing - 1, count_text),
            Column(tr("Open orders"), lambda each: len(gateway.orders.open_orders(each.comp_id)), count_text),
            Column(tr("To allocate"), self._unallocated, count_text, colour=lambda _: colours.auction),
        ]
        self.table = Table(
            columns,
            tr("Add a login, then listen. A desk's own system can then trade here over FIX 4.4."),
            key=lambda each: each.comp_id,
        )
        self.table.activated.connect(self.edit)
        self.tools += [
            tool_button(tr("Add a login…"), lambda: self.edit(Login("", ""))),
            tool_button(tr("Change it…"), lambda: self._with_chosen(self.edit)),
            tool_button(
                tr("Disconnect"),
                lambda: self._with_chosen(
                    lambda each: gateway.disconnect(each.comp_id, tr("The exchange disconnected it."))
                ),
            ),
            tool_button(
                tr("Remove it"), lambda: self._with_chosen(lambda each: self._put(each.comp_id, None))
            ),
        ]
        line = row(
            label(tr("Address"), "muted"),
            self.address,
            label(tr("TCP port"), "muted"),
            self.port,
            self.switch,
            margin=em(0.5),
            spacing=em(0.5),
        )
        line.addWidget(self.status, 1)
        line.addStrut(em(3))
        self.add(line)
        self.add(self.table, 1)

    def _unallocated(self, login: Login) -> int | None:
        if PORTS[login.port][0] is not User.MANAGER:
            return None
        return sum(
            quantity
            for quantity, _ in self.runner.live.exchange.office.allocations.unallocated(
                login.account
            ).values()
        )

    def _with_chosen(self, act: Callable[[Login], object]) -> None:
        login = self.table.selected_row()
        self._problem = "" if login else tr("Choose a login first.")
        if login is not None:
            act(login)
        self.refresh()

    def edit(self, login: Login) -> LoginDialog:
        return LoginDialog(self.window(), login, lambda new: self._put(login.comp_id, new))

    def _put(self, old: str, new: Login | None) -> None:
        gateway = self._controller.gateway
        gateway.set_logins(
            [*(each for each in gateway.logins.values() if each.comp_id != old), *filter(None, [new])]
        )
        self._problem = ""
        self.runner.live.advance(self.runner.live.now)

    def _switch(self) -> None:
        controller, self._problem = self._controller, ""
        controller.address, controller.port = self.address.text().strip(), self.port.text().strip()
        try:
            controller.hang_up() if controller.server else controller.listen()
        except InputError as error:
            self._problem = str(error)
        self.runner.live.advance(self.runner.live.now)
        self.refresh()

    def refresh(self) -> None:
        server, gateway = self._controller.server, self._controller.gateway
        for field in (self.address, self.port):
            field.setEnabled(server is None)
        self.switch.setText(tr("Stop listening") if server else tr("Listen"))
        set_tone(self.switch, "" if server else "buy")
        text, tone = tr("The gateway is off."), "muted"
        if server is not None:
            text = tr(
                "Listening on {address}:{port} as {name}.",
                address=server.address,
                port=server.port,
                name=gateway.own_id,
            )
            tone = "average"
            if not server.is_local:
                text = f"{text} " + tr("Other machines can connect, and FIX sends passwords in the clear.")
                tone = "auction"
        self.status.setText(self._problem or text)
        set_tone(self.status, "error" if self._problem else tone)
        self.table.show_rows(list(gateway.logins.values()))
