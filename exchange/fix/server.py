"""The gateway's sockets. They never block, and are polled by whoever drives the market."""

import ipaddress
import math
import selectors
import socket
from contextlib import suppress
from dataclasses import dataclass

from exchange.core.errors import InputError
from exchange.core.language import tr
from exchange.fix.codec import Utc
from exchange.fix.connection import Connection
from exchange.fix.gateway import Gateway

LOOPBACK, USUAL_PORT = "127.0.0.1", 9878
MOST_CONNECTIONS, MOST_STRANGERS = 32, 8  # strangers have not logged on yet
MOST_A_SECOND = 2000  # messages from one connection; the rest wait in its socket
_MOST_ACCEPTED_A_SECOND = 20
_READ_BYTES = 8192


@dataclass
class _Allowance:
    rate: int
    left: float
    since: Utc

    def at(self, now: Utc) -> float:
        self.left, self.since = min(self.rate, self.left + self.rate * max(0, now - self.since)), now
        return self.left


class Server:
    def __init__(self, gateway: Gateway, port: int, address: str = LOOPBACK) -> None:
        self._gateway = gateway
        if not gateway.logins:
            raise InputError(
                tr("there is no login; declare a [[login]] in the scenario, or add one in the window")
            )
        try:
            family = socket.AF_INET6 if ipaddress.ip_address(address).version == 6 else socket.AF_INET
            self._listener = socket.create_server((address, port), family=family)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(
                tr(
                    "cannot listen on {address}, port {port}: {cause}",
                    address=address,
                    port=port,
                    cause=error,
                )
            ) from None
        self._listener.setblocking(False)
        self.address, self.port = address, int(self._listener.getsockname()[1])
        self.is_local = ipaddress.ip_address(address).is_loopback
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._clients: dict[socket.socket, tuple[Connection, _Allowance]] = {}
        self._arrivals = _Allowance(_MOST_ACCEPTED_A_SECOND, _MOST_ACCEPTED_A_SECOND, gateway.clock())

    def pump(self, wait_seconds: float = 0) -> int:
        """Serves every socket once, and returns how many messages arrived.

        No answer is sent until all that it answers is saved in the session file.
        """
        gateway, count = self._gateway, 0
        ready = {key.fileobj for key, _ in self._selector.select(wait_seconds)}
        now = gateway.clock()
        if self._listener in ready and self._arrivals.at(now) >= 1:
            self._arrivals.left -= 1
            self._accept(now)
        for peer, (connection, allowance) in self._clients.items():
            if peer in ready and not connection.closed and allowance.at(now) > 0:
                came = self._read(peer, connection, now)
                allowance.left, count = allowance.left - came, count + came
            connection.tick(now)
        gateway.tick(now)
        gateway.market_data.publish()
        self._flush()
        return count

    def _accept(self, now: Utc) -> None:
        try:
            peer, (host, port, *_) = self._listener.accept()
        except OSError:
            return
        peer.setblocking(False)
        with suppress(OSError):
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        strangers = [each for each, _ in self._clients.values() if each.mailbox is None and not each.closed]
        connection = Connection(self._gateway, f"{host}:{port}", now)
        # The oldest connection that has not logged on makes room, so idle sockets cannot keep a client out.
        if len(strangers) >= MOST_STRANGERS or len(self._clients) >= MOST_CONNECTIONS:
            next(iter(strangers), connection).close(now, tr("There are too many connections."))
        self._clients[peer] = (connection, _Allowance(MOST_A_SECOND, MOST_A_SECOND, now))
        self._selector.register(peer, selectors.EVENT_READ)

    @staticmethod
    def _read(peer: socket.socket, connection: Connection, now: Utc) -> int:
        try:
            data = peer.recv(_READ_BYTES)
        except BlockingIOError:
            return 0
        except OSError:
            data = b""
        if not data:
            connection.close(now, tr("The connection was lost."))
        return connection.receive(data, now) if data else 0

    def _flush(self) -> None:
        if self._gateway.log.is_unsaved:
            self._gateway.session.save()
        for peer, (connection, _) in list(self._clients.items()):
            if connection.output:
                with suppress(OSError):  # a full socket waits; a broken one is found when it is read
                    del connection.output[: peer.send(connection.output)]
            if connection.closed:
                self._hang_up(peer)

    def _hang_up(self, peer: socket.socket) -> None:
        self._selector.unregister(peer)
        peer.close()
        del self._clients[peer]

    def close(self, with_goodbyes: bool = True) -> None:
        try:
            if with_goodbyes:
                now, text = self._gateway.clock(), tr("The gateway is closing.")
                for connection, _ in self._clients.values():
                    connection.log_out(now, text)
                    connection.close(now, text)
                self._gateway.tick(math.inf)  # Nobody can come back now.
                self._flush()
        finally:
            for peer, (connection, _) in list(self._clients.items()):
                if connection.mailbox is not None and connection.mailbox.connection is connection:
                    connection.mailbox.connection = None
                self._hang_up(peer)
            self._selector.close()
            self._listener.close()
