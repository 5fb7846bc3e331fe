"""The window's FIX gateway, which is off until it is asked for."""

import time
from functools import cached_property

from exchange.fix.gateway import Gateway
from exchange.fix.server import LOOPBACK, USUAL_PORT, Server
from exchange.storage.session import Session


class FixController:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.server: Server | None = None
        self.address, self.port = LOOPBACK, str(USUAL_PORT)

    @cached_property
    def gateway(self) -> Gateway:
        return Gateway(self._session, time.time)

    def listen(self) -> None:
        """Raises `InputError`."""
        self.server = Server(self.gateway, int(self.port) if self.port.isdecimal() else -1, self.address)

    def hang_up(self, with_goodbyes: bool = True) -> None:
        if (server := self.server) is not None:
            self.server = None
            server.close(with_goodbyes)
