"""Checks a scenario's accounts, brokers, agents and traders, and builds the exchange's records of them."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from exchange.core.errors import InputError, quoted, suggestion
from exchange.core.instruments import Instrument
from exchange.core.language import tr
from exchange.core.terms import CROWD_MARK, ISSUER_ACCOUNT, is_account_name
from exchange.core.toml_file import Key
from exchange.core.units import MAX_QUANTITY, Money, to_units
from exchange.simulation.scenario.brokers import crowd_accounts
from exchange.simulation.scenario.scenario import AccountSettings, AgentSettings, BrokerSettings, Scenario
from exchange.venue.clearing.accounts import Account, Client, Limits
from exchange.venue.clearing.participants import Agent, Broker, Members, Trader

_MOST_MONEY = 10**13
_MOST_BROKERAGE = 10


def _units(amount: Decimal | None) -> Money | None:
    return None if amount is None else to_units(amount)


def members(scenario: Scenario) -> Members:
    brokers = {
        each.name: Broker(
            each.name, each.access, _units(each.working_capital), _units(each.collateral), each.state.upper(),
            each.agent, _units(each.limit),
        )
        for each in scenario.brokers
    }  # fmt: skip
    agents = {each.name: Agent(each.name, _units(each.limit)) for each in scenario.agents}
    return Members(brokers, agents, {each.name: each for each in scenario.traders})


def opening_accounts(scenario: Scenario, instruments: Mapping[str, Instrument]) -> list[Account]:
    """Builds the accounts. Their holdings come from the issuers, and cost the previous close."""
    accounts, issuers = [], Account(ISSUER_ACCOUNT, simulated=True)
    for each in scenario.accounts or (AccountSettings(scenario.own_account),):
        cash = to_units(each.cash or Decimal(0))
        short, order, loss = map(_units, (each.short_limit, each.order_limit, each.daily_loss))
        limits = Limits(each.cash is not None, short, order, loss, each.day_trade_margin)
        client = Client(
            each.trader, each.associated_with, each.on_file, each.brokerage, to_units(each.per_order)
        )
        accounts.append(
            account := Account(each.name, cash, each.broker, limits=limits, client=client, settled=cash)
        )
        for symbol, quantity in each.holdings.items():
            if (instrument := instruments.get(symbol)) is None:
                raise InputError(
                    tr(
                        "{account} holds {symbol}, which this market does not list",
                        account=each.name,
                        symbol=quoted(symbol),
                    )
                )
            for holder, held in ((account, quantity), (issuers, -quantity)):
                holder.position(symbol).add(held, instrument.value(instrument.close, held))
                holder.custody[symbol] = holder.position(symbol).quantity
    names = {each.name for each in accounts}
    accounts += crowd_accounts() if scenario.crowd else []
    accounts += [Account(maker.account) for maker in scenario.makers if maker.account not in names]
    return [*accounts, issuers] if issuers.positions else accounts


def member_faults(scenario: Scenario) -> Iterator[tuple[Key, str]]:
    tables: dict[str, Sequence[AccountSettings | BrokerSettings | AgentSettings | Trader]] = {
        "account": scenario.accounts,
        "broker": scenario.brokers,
        "agent": scenario.agents,
        "trader": scenario.traders,
    }
    for table, entries in tables.items():
        for place, entry in enumerate(entries):
            name = entry.name
            if name in (other.name for other in entries[:place]):
                yield (table, place, "name"), tr("{symbol} is listed twice", symbol=quoted(name))
            if not is_account_name(name):
                cause = tr(
                    "an account needs a printable name that does not start with {mark}",
                    mark=quoted(CROWD_MARK),
                )
                yield (table, place, "name"), cause
            for key in entry.__struct_fields__:
                if cause_of_value := _value_fault(key, getattr(entry, key), tables.get(key)):
                    yield (table, place, key), cause_of_value
    stocks = [stock.symbol for stock in scenario.stocks]
    for place, account in enumerate(scenario.accounts):
        for symbol, quantity in account.holdings.items():
            key_of_holdings = ("account", place, "holdings", symbol)
            if stocks and symbol not in stocks:
                yield (
                    key_of_holdings,
                    tr(
                        "unknown value {value}; {hint}", value=quoted(symbol), hint=suggestion(symbol, stocks)
                    ),
                )
            if not 0 < quantity <= MAX_QUANTITY // 1000:
                yield (
                    key_of_holdings,
                    tr(
                        "{name} must be more than zero and at most {most:count}",
                        name=symbol,
                        most=MAX_QUANTITY // 1000,
                    ),
                )


def _value_fault(key: str, value: object, declared: Sequence[Any] | None) -> str | None:
    """Says what is wrong with a key's value, if anything.

    `declared` is the table that the key refers to. If no broker is declared, any broker's name will do.
    """
    if key == "brokerage" and isinstance(value, Decimal):
        is_fair = 0 <= value <= _MOST_BROKERAGE
        return (
            None
            if is_fair
            else tr("{name} must be from {least} to {most}", name=key, least=0, most=_MOST_BROKERAGE)
        )
    if isinstance(value, Decimal) and not (0 <= value <= _MOST_MONEY and value * 100 % 1 == 0):
        return tr("{name} must be whole cents, from 0 to {most:count}", name=key, most=_MOST_MONEY)
    names = [each.name for each in declared or ()]
    if declared is not None and value and value not in names and (names or key != "broker"):
        return tr("there is no [[{table}]] named {name}", table=key, name=quoted(value))
    return None
