import select
import socket
import time

from exchange.simulation.scenario.logins import Login
from terminal.panels.gateway.gateway import GatewayPanel
from terminal.panels.gateway.messages import MessageFieldsPanel, MessagesPanel
from tests.exchange.fix.clients import encoded


def test_a_login_is_added_trades_while_the_user_looks_back_and_is_remembered(user, sit):
    user.wait_until("10:30")
    user.press("Ctrl+0")
    panel, live = user.panel(GatewayPanel), user.runner
    panel.port.setText("0")
    user.click(panel.switch)
    assert (live.fix_controller.server, panel.status.text()[:17]) == (None, "there is no login")
    dialog = panel.edit(Login("", ""))
    user.look()
    dialog.comp_id.setFocus()
    user.press("DESK1", "Return")
    assert "needs a password" in dialog.answer.text()
    user.press("Tab", "open-sesame", "Return")
    user.click(panel.switch)
    assert list(live.fix_controller.gateway.logins) == ["DESK1"]
    user.press("Alt+Left")
    with socket.create_connection(("127.0.0.1", live.fix_controller.server.port)) as peer:
        peer.sendall(encoded("DESK1", 1, "A", "98=0|108=30|554=open-sesame", time.time()))
        peer.sendall(
            encoded(
                "DESK1", 2, "D", "11=a|55=PETR4|54=1|38=100|40=2|44=19.90|60=20140310-10:00:00", time.time()
            )
        )
        while live.fix_controller.gateway.log.length < 4 and not select.select([peer], [], [], 0)[0]:
            live.serve_clients()
        assert "DESK1:a" in live.exchange.orders, peer.recv(999)
        user.press("Alt+End")
        assert user.panel(GatewayPanel).table.texts()[0][4:7] == ["2", "2", "1"]
        assert user.panel(MessagesPanel).table.texts()[0][3:] == [
            "sent",
            "2",
            "  ExecutionReport",
            "a Accepted Buy 100 PETR4 @ 19.90",
        ]
        assert ["54", "  Side", "1 · Buy"] in user.panel(MessageFieldsPanel).table.texts()
        user.window.use_language("pt_BR")
        assert "Compra 100 PETR4" in user.panel(MessagesPanel).table.texts()[0][-1]
        user.window.close()
        assert b"35=5" in b"".join(iter(lambda: peer.recv(9999), b""))
    again = sit(None)
    assert (again.runner.fix_controller.server, again.panel(GatewayPanel).table.texts()[0][0]) == (
        None,
        "DESK1",
    )
