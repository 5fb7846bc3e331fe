"""Deals with a balance that was not paid in time: its repo, its turning outright and its fine (FX 16)."""

import datetime as dt

from exchange.core.clock import to_datetime
from exchange.core.events import FxFined
from exchange.core.fx_terms import (
    CLEARINGHOUSE,
    CURRENCIES,
    DOLLARS,
    REAIS,
    Asset,
    BalanceStatus,
    Pot,
    Purpose,
    Step,
    in_reais,
)
from exchange.core.reasons import Reason
from exchange.core.units import CENT, SCALE, Money, basis_points, divide, percent_of
from exchange.products.fx import discipline, fines, risk, safeguards
from exchange.products.fx.clearinghouse import FEES, SETTLEMENT, FxClearinghouse, shared_out
from exchange.products.fx.state import Agent, Balance, Cover, Failure, Holder

# These are the reasons of the messages that tell of a failure.
FAILURES = frozenset(
    {
        Reason.FX_OPERATIONAL_DEFAULTER, Reason.FX_DEFAULT_BY_FUNDS, Reason.FX_DEFAULT_BY_TIME,
        Reason.FX_DEFAULT_BY_CALL, Reason.FX_DEFAULT_BY_REFUSAL, Reason.FX_DECLARED_DEFAULTER,
        Reason.FX_FAILS_AGAIN, Reason.FX_LOSS_MET, Reason.FX_PAID_SHORT,
    }
)  # fmt: skip


def failure_of(clearinghouse: FxClearinghouse, agent: Agent) -> Failure | None:
    return next((each for each in clearinghouse.state.day.failures if each.account == agent.name), None)


def _failures(clearinghouse: FxClearinghouse, status: BalanceStatus) -> list[tuple[Failure, Agent, Balance]]:
    found = ((each, clearinghouse.state.agents[each.account]) for each in clearinghouse.state.day.failures)
    return [
        (failure, agent, balance)
        for failure, agent in found
        if (balance := agent.balances[clearinghouse.today]).status is status
    ]


def first_unresolved(clearinghouse: FxClearinghouse) -> str | None:
    """Names an agent whose fine is still to be set, or who has paid but still awaits its repo or credit."""
    unfined = [each.account for each in clearinghouse.state.day.failures if not each.fined]
    rectified = _failures(clearinghouse, BalanceStatus.OPEN)
    waiting = [each.account for each, _, _ in rectified if each.covers or clearinghouse.is_past(Step.PAYOUT)]
    return next(iter(unfined + waiting), None)


def _repo_cost(clearinghouse: FxClearinghouse, dollars: Money, reais: Money) -> Money:
    """Returns the cost of a repo, which is charged on what the correspondent advances."""
    advanced = in_reais(max(0, -dollars), clearinghouse.state.rate) + max(0, -reais)
    return percent_of(advanced, clearinghouse.rules.charges.repo.percent)


def keep_as_collateral(
    clearinghouse: FxClearinghouse, agent: Agent, source: Holder, currency: Asset, amount: Money
) -> None:
    """Keeps a part payment as collateral, since a part of a late balance pays none of it (FX 16.1.1)."""
    clearinghouse.move(Purpose.COLLATERAL, source, (Pot.COLLATERAL, agent.name), currency, amount)
    clearinghouse.tell(agent.name, Reason.FX_PART_IS_COLLATERAL, currency=currency.sign, amount=amount)


def fail(clearinghouse: FxClearinghouse, agent: Agent, balance: Balance) -> None:
    """Marks a balance as late, and withholds the agent's credit.

    An agent that could have paid is an operational defaulter, and any other is a defaulter.
    """
    for currency in balance.debits:
        if (part := balance.paid.get(currency, 0)) > 0:
            keep_as_collateral(clearinghouse, agent, SETTLEMENT, currency, part)
            del balance.paid[currency]
    debits, balance.status = balance.debits, BalanceStatus.LATE
    overdue = debits.get(REAIS, 0) + in_reais(debits.get(DOLLARS, 0), clearinghouse.state.average)
    needed = _repo_cost(clearinghouse, *map(balance.principal, (DOLLARS, REAIS)))
    needed += max(0, -risk.result_at(balance, clearinghouse.state.rate))
    clearinghouse.state.day.failures.append(Failure(agent.name, overdue, needed))
    clearinghouse.report(agent, clearinghouse.today)
    times = clearinghouse.state.day.times
    if agent.in_default:
        discipline.notify(
            clearinghouse, agent.name, clearinghouse.why(Reason.FX_FAILS_AGAIN, name=agent.name)
        )
    elif all(clearinghouse.can_pay(agent, *debit) for debit in debits.items()):
        facts = {"amount": needed, "cover": times[Step.COVER], "end": times[Step.END]}
        why = clearinghouse.why(Reason.FX_OPERATIONAL_DEFAULTER, name=agent.name, **facts)
        discipline.notify(clearinghouse, agent.name, why)
        discipline.warn(clearinghouse, agent.name)
    else:
        discipline.declare_default(
            clearinghouse, agent, clearinghouse.why(Reason.FX_DEFAULT_BY_FUNDS, name=agent.name)
        )


def missing_for_repo(clearinghouse: FxClearinghouse, agent: Agent) -> Money:
    if (failure := failure_of(clearinghouse, agent)) is None or failure.fined or failure.covers:
        return 0
    later = (each for date, each in agent.balances.items() if date != clearinghouse.today)
    return max(
        0,
        failure.collateral + risk.required(clearinghouse, agent, later) - risk.pledged(clearinghouse, agent),
    )


def _covers(clearinghouse: FxClearinghouse, balance: Balance) -> list[Cover]:
    """Covers a balance with the best correspondent as far as its line goes, and then with the next.

    Beyond all the lines the price is worse.
    """
    dollars, banks = balance.principal(DOLLARS), safeguards.by_price(clearinghouse)
    left, sign, parts = abs(dollars), 1 if dollars > 0 else -1, []
    for bank in banks:
        if part := min(left, max(0, bank.line * SCALE - bank.used)):
            parts.append((bank.name, part, safeguards.price_of(clearinghouse, bank, dollars)))
            bank.used, left = bank.used + part, left - part
    if left or not parts:
        worse = divide(
            clearinghouse.state.rate * basis_points(clearinghouse.rules.safeguards.beyond_lines.percent),
            10_000,
        )
        price = max(1, safeguards.price_of(clearinghouse, banks[0], dollars) - sign * worse)
        parts.append((banks[0].name, left, price))
    reais = shared_out(balance.principal(REAIS), (part or 1 for _, part, _ in parts))
    return [
        Cover(name, sign * part, each, rate) for (name, part, rate), each in zip(parts, reais, strict=True)
    ]


def _swap(clearinghouse: FxClearinghouse, covers: list[tuple[Purpose, Cover]], sign: int) -> None:
    """Has the correspondents pay what the agent owed and take what it was owed or, with -1, undoes that."""
    moves = [
        (sign * amount, purpose, each.correspondent, currency)
        for purpose, each in covers
        for currency, amount in ((DOLLARS, each.dollars), (REAIS, each.reais))
    ]
    for amount, purpose, name, currency in sorted(moves):  # what comes in, before what goes out
        clearinghouse.move(purpose, SETTLEMENT, (Pot.RESERVES, name), currency, amount)


def cover(clearinghouse: FxClearinghouse) -> None:
    """Covers each late balance: by repo if an operational defaulter left its collateral, or else outright."""
    failed, covers = _failures(clearinghouse, BalanceStatus.LATE), []
    for failure, agent, balance in failed:
        if missing := missing_for_repo(clearinghouse, agent):
            why = clearinghouse.why(Reason.FX_DEFAULT_BY_CALL, name=agent.name, amount=missing)
            discipline.declare_default(clearinghouse, agent, why)
        failure.covers = _covers(clearinghouse, balance)
        covers += [(Purpose.OUTRIGHT if agent.in_default else Purpose.REPO, each) for each in failure.covers]
    _swap(clearinghouse, covers, 1)
    for failure, agent, balance in failed:
        if agent.in_default:
            _close_out(clearinghouse, failure, agent, balance)
        else:
            for each in failure.covers:
                reason = Reason.FX_REPO if each.dollars >= 0 else Reason.FX_REVERSE_REPO
                amounts = {"dollars": abs(each.dollars), "reais": abs(each.reais)}
                clearinghouse.tell(agent.name, reason, name=each.correspondent, **amounts)


def _pay_for_repo(clearinghouse: FxClearinghouse, agent: Agent, failure: Failure) -> None:
    for each in failure.covers:
        cost = _repo_cost(clearinghouse, each.dollars, each.reais)
        safeguards.collect(clearinghouse, agent, cost, (Pot.RESERVES, each.correspondent))


def _close_out(clearinghouse: FxClearinghouse, failure: Failure, agent: Agent, balance: Balance) -> None:
    """Lets the correspondents keep what they took, and settles the difference at their rates (FX 16.2)."""
    balance.status = BalanceStatus.CLOSED_OUT
    clearinghouse.report(agent, clearinghouse.today)
    results = [(in_reais(each.dollars, each.rate) + each.reais, each) for each in failure.covers]
    for result, each in sorted(results, key=lambda pair: -pair[0]):
        bank = (Pot.RESERVES, each.correspondent)
        reason = Reason.FX_SOLD_OUTRIGHT if each.dollars >= 0 else Reason.FX_BOUGHT_OUTRIGHT
        facts = {"dollars": abs(each.dollars), "rate": each.rate, "amount": result}
        clearinghouse.tell(agent.name, reason, name=each.correspondent, **facts)
        if result >= 0:
            clearinghouse.move(Purpose.OUTRIGHT, bank, (Pot.COLLATERAL, agent.name), REAIS, result)
        elif uncovered := safeguards.meet_loss(clearinghouse, agent, -result, bank):
            if not clearinghouse.is_past(Step.PAYOUT):
                uncovered -= _buy_less(clearinghouse, agent, each, uncovered)
            if uncovered:
                agent.debts.append((bank, uncovered))
    safeguards.collect(clearinghouse, agent, balance.charges, FEES)


def _buy_less(clearinghouse: FxClearinghouse, agent: Agent, cover: Cover, uncovered: Money) -> Money:
    """Has the correspondent provide only what is paid for, so the creditors in that currency go short.

    Returns the part of the loss that this passes on to them.
    """
    dollars = min(max(0, -cover.dollars), divide(uncovered * SCALE, cover.rate, CENT))
    reais = min(max(0, -cover.reais), max(0, uncovered - in_reais(dollars, cover.rate)))
    left = uncovered
    for currency, amount in zip(CURRENCIES, (reais, dollars), strict=True):
        amount = min(amount, clearinghouse.holds(SETTLEMENT, currency))
        clearinghouse.move(
            Purpose.OUTRIGHT, SETTLEMENT, (Pot.RESERVES, cover.correspondent), currency, amount
        )
        value = min(left, amount if currency is REAIS else in_reais(amount, cover.rate))
        _owe_creditors(clearinghouse, agent, currency, value)
        left -= value
    return uncovered - left


def _owe_creditors(clearinghouse: FxClearinghouse, agent: Agent, currency: Asset, value: Money) -> None:
    """Makes the agent owe the creditors pro rata as they go short. A lack of reais falls first on fees."""
    today = (
        (each.name, each.balances.get(clearinghouse.today)) for each in clearinghouse.state.agents.values()
    )
    performing = {name: each for name, each in today if each and each.status is BalanceStatus.OPEN}
    claims = {name: max(0, each.net(currency)) for name, each in performing.items()}
    short = max(0, sum(claims.values()) - clearinghouse.holds(SETTLEMENT, currency))
    theirs = min(value, short) if currency is REAIS or not short else value
    shares = zip(((Pot.RESERVES, name) for name in claims), shared_out(theirs, claims.values()), strict=True)
    agent.debts += [(holder, amount) for holder, amount in ((FEES, value - theirs), *shares) if amount]


def rectify(clearinghouse: FxClearinghouse, agent: Agent, failure: Failure) -> None:
    """Records a late payment. The fine stops here, even if the reais must wait for the payment system."""
    agent.balances[clearinghouse.today].status = BalanceStatus.OPEN
    clearinghouse.report(agent, clearinghouse.today)
    fine(clearinghouse, agent, failure, rectified=True)


def undo_repos(clearinghouse: FxClearinghouse) -> bool:
    """Undoes the repos of those who paid late, and says whether any has yet to be paid its own credit."""
    rectified = _failures(clearinghouse, BalanceStatus.OPEN)
    for failure, agent, _ in rectified:
        _swap(clearinghouse, [(Purpose.REPO, each) for each in failure.covers], -1)
        _pay_for_repo(clearinghouse, agent, failure)
        failure.covers = []
    return bool(rectified)


def end_session(clearinghouse: FxClearinghouse) -> None:
    """Turns open repos outright, and sets the remaining fines, since nothing can be rectified any more."""
    for failure, agent, balance in _failures(clearinghouse, BalanceStatus.LATE):
        discipline.declare_default(
            clearinghouse, agent, clearinghouse.why(Reason.FX_DEFAULT_BY_TIME, name=agent.name)
        )
        _close_out(clearinghouse, failure, agent, balance)
        _pay_for_repo(clearinghouse, agent, failure)
    for failure in clearinghouse.state.day.failures:
        if not failure.fined:
            fine(clearinghouse, clearinghouse.state.agents[failure.account], failure, rectified=False)
    for agent in clearinghouse.members:
        safeguards.recover(clearinghouse, agent)


def fine(clearinghouse: FxClearinghouse, agent: Agent, failure: Failure, rectified: bool) -> None:
    now, previous = (
        clearinghouse.kernel.now,
        fines.events_that_count(clearinghouse.rules, agent.late_on, clearinghouse.today),
    )
    day = clearinghouse.state.day
    excused = day.excused - max(0, day.down_until - now)  # an outage excuses only what has passed of it
    time = to_datetime(now - excused).time() if rectified else dt.time.max
    rate, amount = fines.late_fine(clearinghouse.rules, failure.overdue, time, previous)
    failure.fined, settles = True, clearinghouse.charge(agent, amount)
    agent.late_on.append(clearinghouse.today)
    clearinghouse.kernel.events.append(
        FxFined(now, agent.name, failure.overdue, previous, rectified, rate, amount, settles)
    )
    facts = {"amount": amount, "percent": rate // CENT, "overdue": failure.overdue}
    why = clearinghouse.why(Reason.FX_FINED, date=str(settles), **facts)
    clearinghouse.send("LDL0013", CLEARINGHOUSE, agent.name, 0, why)
