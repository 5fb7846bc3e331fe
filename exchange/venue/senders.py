"""This is the one place that checks whether a command's sender may send it."""

from typing import get_args

from msgspec.structs import replace

from exchange.core.commands import Amend, BrokerCommand, Cancel, Command, Cross, NewOrder, action_of
from exchange.core.forward import DeclareForward
from exchange.core.fx_commands import FxOrder
from exchange.core.reasons import Reason
from exchange.core.rulings import Appeal
from exchange.core.seats import ROLE_OF, Role, Seat, accounts_bound_by
from exchange.venue.clearing.penalties import Penalties
from exchange.venue.trading.refusals import RefusalError
from exchange.venue.trading.venue import Venue

# Ids are unique across the exchange, so a seat that chose any could take those that others are about to use.
_TAKES_AN_ID = (NewOrder, Cross, DeclareForward, FxOrder, *get_args(BrokerCommand))


class Senders:
    def __init__(self, venue: Venue, penalties: Penalties) -> None:
        self._venue = venue
        self._penalties = penalties

    def admit(self, command: Command, sender: Seat) -> Command:
        """Returns the command as it is to be carried out, or refuses it."""
        role = ROLE_OF[type(command)]
        if role not in sender.roles:
            raise self._refusal(
                command, sender, Reason.NOT_IN_ROLE, action=action_of(command), role=role.value
            )
        if sender.accounts is None or role is not Role.TRADER:
            return command
        for account in accounts_bound_by(command):
            if not sender.acts_for(account):
                raise self._refusal(command, sender, Reason.NOT_OWN_ACCOUNT, account=account)
        is_own_id = command.id.startswith(sender.id_prefix) and command.id.isprintable()
        if isinstance(command, Amend | Cancel):
            # Another's order is as unknown as one that never was, so its id tells the sender nothing.
            owners = (each for each in sender.accounts if self._venue.kernel.find(command.id, each))
            if (owner := next(owners, None)) is None and not is_own_id:
                raise self._refusal(command, sender, Reason.UNKNOWN_ORDER, id=command.id)
            if command.account is None:
                command = replace(command, account=owner or _main_account(sender))
        elif isinstance(command, _TAKES_AN_ID) and not is_own_id:
            raise self._refusal(command, sender, Reason.NOT_OWN_ID, prefix=sender.id_prefix)
        if isinstance(command, Appeal) and not any(
            each.number == command.number and sender.acts_for(each.name) for each in self._penalties.register
        ):
            raise self._refusal(command, sender, Reason.NO_SUCH_PENALTY, number=command.number)
        return command

    def _refusal(self, command: Command, sender: Seat, reason: Reason, /, **facts: int | str) -> RefusalError:
        """The refusal goes to the sender's account, never to the one that the command named."""
        why = self._venue.rulebook.why(reason, **facts)
        return RefusalError(why, _main_account(sender), getattr(command, "symbol", ""))


def _main_account(sender: Seat) -> str:
    return sender.accounts[0] if sender.accounts else ""
