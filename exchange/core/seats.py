"""Who sends a command, and the one table of which role may send which."""

from enum import StrEnum, auto
from typing import get_args

from exchange.core.commands import Allocate, Command, Cross
from exchange.core.forward import TransferForward
from exchange.core.fx_commands import FxIncident, FxMemberRuling, FxRiskRuling
from exchange.core.rulings import Appeal, Claim, Ruling, Subscribe
from exchange.core.stored import Stored


class Role(StrEnum):
    TRADER = auto()
    OFFICIAL = auto()
    CLEARINGHOUSE = auto()


class Seat(Stored, frozen=True, gc=False):
    """A seat sends commands in its roles, and as a trader only for its accounts."""

    name: str
    roles: tuple[Role, ...]
    accounts: tuple[str, ...] | None = None  # `None` stands for every account.

    @classmethod
    def trader(cls, name: str, *accounts: str) -> "Seat":
        """Makes the seat of a trader for these accounts or, if none is given, for the one of its name."""
        return cls(name, (Role.TRADER,), accounts or (name,))

    @property
    def id_prefix(self) -> str:
        """Gives what its orders' ids must start with. A seat for every account may choose any id."""
        return "" if self.accounts is None else f"{self.name}:"

    def acts_for(self, account: str) -> bool:
        return self.accounts is None or account in self.accounts


# The one person at a terminal, whose sheets, scenarios and scripts these are too, holds every role.
LOCAL_USER = Seat("user", tuple(Role))

# A command is a trader's unless it is a ruling. Participants address three requests to the Official.
ROLE_OF: dict[type, Role] = {
    **dict.fromkeys(get_args(Command), Role.TRADER),
    **dict.fromkeys(get_args(Ruling), Role.OFFICIAL),
    **dict.fromkeys(get_args(FxRiskRuling | FxMemberRuling | FxIncident), Role.CLEARINGHOUSE),
    **dict.fromkeys((Claim, Subscribe, Appeal), Role.TRADER),
}


def accounts_bound_by(command: Command) -> list[str]:
    """Lists the accounts that a trader's command binds without any word from them."""
    match command:
        case Cross():
            return [command.buyer, command.seller]
        case Allocate():
            return [command.account, *(client for client, _ in command.shares)]
        case TransferForward():
            return [command.account, command.counterparty]
    account = getattr(command, "account", None)
    return [] if account is None else [account]
