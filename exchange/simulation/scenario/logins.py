"""FIX logins: who may connect, through which of the manual's ports (7.3), and with what password."""

import hashlib
import hmac
import re
import secrets
import unicodedata
from collections.abc import Iterator, Sequence
from enum import StrEnum, auto

from msgspec.structs import replace

from exchange.core.errors import quoted
from exchange.core.language import tr
from exchange.core.stored import Stored
from exchange.core.terms import CROWD_MARK, is_account_name
from exchange.core.toml_file import Key

EXCHANGE_COMP_ID = "PREGAO"


class User(StrEnum):
    """The kinds of user who may connect through a gateway (7.1, 7.2)."""

    INDIVIDUAL = auto()
    INSTITUTION = auto()
    CONVEYOR = auto()
    MANAGER = auto()


class Respecifying(StrEnum):
    NEVER = auto()
    AFTER_ERROR = auto()
    ALWAYS = auto()


PORTS = {
    300: (User.INDIVIDUAL, Respecifying.NEVER),
    310: (User.CONVEYOR, Respecifying.AFTER_ERROR),
    400: (User.MANAGER, Respecifying.ALWAYS),
    500: (User.INSTITUTION, Respecifying.AFTER_ERROR),
    510: (User.CONVEYOR, Respecifying.AFTER_ERROR),
}


class Login(Stored, frozen=True, omit_defaults=True):
    comp_id: str
    account: str
    password: str = ""  # as written; `sealed` puts a hash in its place
    password_hash: str = ""
    port: int = 500
    user: User | None = None  # the default is whoever the port is for
    clients: tuple[str, ...] = ()
    cancel_on_disconnect: bool = False
    local_time: bool = False  # Its timestamps are Brasília's and not UTC, as in release 0.1.0.

    @property
    def order_accounts(self) -> tuple[str, ...]:
        """Returns the accounts that the login may trade in. Only a conveyor may trade in its clients'."""
        return (self.account, *(self.clients if PORTS[self.port][0] is User.CONVEYOR else ()))

    def sealed(self) -> "Login":
        """Returns the login with its password replaced by a salted hash."""
        if not self.password:
            return self
        salt = secrets.token_hex(16)
        return replace(self, password="", password_hash=f"scrypt${salt}${_digest(self.password, salt)}")

    def accepts(self, password: str) -> bool:
        _, salt, digest = self.password_hash.split("$")
        return hmac.compare_digest(_digest(password, salt), digest)


def _digest(password: str, salt: str) -> str:
    """Hashes a password. It is kept to about 10 ms, since it runs on the market's own thread."""
    return hashlib.scrypt(
        unicodedata.normalize("NFC", password).encode(errors="replace"),
        salt=salt.encode(),
        n=2**12,
        r=8,
        p=1,
        dklen=32,
    ).hex()


def login_faults(logins: Sequence[Login]) -> Iterator[tuple[Key, str]]:
    for place, login in enumerate(logins):
        for key, cause in _faults(login, [each.comp_id for each in logins[:place]]):
            yield ("login", place, key), cause


def _faults(login: Login, taken: Sequence[str]) -> Iterator[tuple[str, str]]:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,32}", login.comp_id) or login.comp_id == EXCHANGE_COMP_ID:
        yield (
            "comp_id",
            tr("a CompID is up to 32 letters, digits, dots or dashes, and not {name}", name=EXCHANGE_COMP_ID),
        )
    if login.comp_id in taken:
        yield "comp_id", tr("{symbol} is listed twice", symbol=quoted(login.comp_id))
    if not (
        login.password.isprintable()
        if login.password
        else re.fullmatch(r"scrypt\$[0-9a-f]+\$[0-9a-f]{64}", login.password_hash)
    ):
        yield "password", tr("a login needs a password of printable characters")
    for key, name in (("account", login.account), *(("clients", each) for each in login.clients)):
        if not is_account_name(name):
            yield (
                key,
                tr(
                    "an account needs a printable name that does not start with {mark}",
                    mark=quoted(CROWD_MARK),
                ),
            )
    if login.port not in PORTS:
        yield (
            "port",
            tr(
                "port is the manual's kind of login, not a TCP port; use one of: {names}",
                names=", ".join(map(str, PORTS)),
            ),
        )
    elif login.user not in (None, user := PORTS[login.port][0]):
        yield (
            "user",
            tr("port {port} is only for this user: {user} (clause 7.3.1)", port=login.port, user=user.value),
        )
    elif user is User.MANAGER and not set(login.clients) - {login.account}:
        yield "clients", tr("a manager needs the clients that its trades are allocated to (clause 7.3.1)")
