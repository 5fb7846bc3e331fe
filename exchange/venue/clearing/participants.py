"""Checks brokers' access (3), traders (5), clearing agents (21), and whom they may act for (25, 26)."""

from msgspec import Struct

from exchange.core.instruments import Instrument
from exchange.core.reasons import Reason, Why
from exchange.core.stored import Stored
from exchange.core.terms import Access
from exchange.core.units import Money, to_units
from exchange.rules.rulebook import Rulebook
from exchange.venue.clearing.accounts import Account


class Broker(Struct, frozen=True):
    """A broker is taken to have enough of any figure that is not given."""

    name: str
    access: Access = Access.FULL
    working_capital: Money | None = None
    collateral: Money | None = None
    state: str = ""  # where it is seated
    agent: str = ""
    limit: Money | None = None  # what its clearing agent allows it (21.3)


class Agent(Struct, frozen=True):
    name: str
    limit: Money | None = None  # what the clearinghouse allows it (21.1)


class Trader(Stored, frozen=True):
    name: str
    broker: str = ""  # which accredited the trader
    course: bool = True
    training: bool = True


class Members(Struct, frozen=True):
    brokers: dict[str, Broker] = {}
    agents: dict[str, Agent] = {}
    traders: dict[str, Trader] = {}


def check_access(rulebook: Rulebook, broker: Broker, instrument: Instrument | None) -> Why | None:
    """Checks a broker's access to an instrument or, without one, only what it needs in every market."""
    if (rule := (rulebook.clearing.access or {}).get(broker.access)) is None:
        return None
    facts = {"access": broker.access.value, "broker": broker.name}
    for reason, value, least in (
        (Reason.SHORT_OF_CAPITAL, broker.working_capital, to_units(rule.working_capital)),
        (Reason.SHORT_OF_COLLATERAL, broker.collateral, to_units(rule.collateral)),
    ):
        if value is not None and value < least:
            return rulebook.why(reason, rule, value=value, least=least, **facts)
    if broker.state in rule.not_seated_in:
        return rulebook.why(Reason.SEATED_ELSEWHERE, state=broker.state, **facts)
    if instrument is not None and rule.only_segments and instrument.segment not in rule.only_segments:
        return rulebook.why(Reason.SEGMENT_NOT_OPEN, symbol=instrument.symbol, **facts)
    return None


def check_standing(
    rulebook: Rulebook, members: Members, account: Account, instrument: Instrument | None
) -> Why | None:
    client = account.client
    if (broker := members.brokers.get(account.broker)) and (
        why := check_access(rulebook, broker, instrument)
    ):
        return why
    if not client.on_file:
        return rulebook.why(Reason.CLIENT_NOT_ON_FILE, account=account.name)
    if client.associated_with not in ("", account.broker):
        return rulebook.why(Reason.ASSOCIATED_ELSEWHERE, account=account.name, broker=client.associated_with)
    trader = members.traders.get(client.trader)
    if trader is not None and not (trader.course and trader.training and trader.broker == account.broker):
        return rulebook.why(Reason.TRADER_NOT_ACCREDITED, trader=trader.name, broker=account.broker)
    return None
