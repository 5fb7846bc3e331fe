"""A clearinghouse whose agents do nothing unasked. The dollar stands at 5.00 on Monday, 6 May 2024."""

import datetime as dt
from collections import Counter
from decimal import Decimal

from exchange.core import fx_commands as fx
from exchange.core.events import FxFined, FxLoss, FxMessage, FxMoved
from exchange.core.fx_terms import CLEARINGHOUSE, DOLLARS, REAIS, Asset, FxSanction, Pot, Trouble
from exchange.core.terms import BUY, Side
from exchange.core.units import to_decimal
from exchange.simulation.scenario.fx_settings import FxAgent, FxCorrespondent, FxEarlierDeal, FxSettings
from tests.drills import Drill, units

MONDAY, M = dt.date(2024, 5, 6), 1_000_000
BANKS = (FxCorrespondent("Far", 500 * M, Decimal("0.02")), FxCorrespondent("Near", 200 * M, Decimal("0.01")))


def bank(name, collateral=50 * M, **more):
    funds = {key: Decimal(more.pop(key)) for key in ("reais", "dollars") if key in more}
    return FxAgent(name, collateral=Decimal(collateral), simulated=False, **funds, **more)


def earlier(buyer, seller, quantity, rate="5", days=0):
    return FxEarlierDeal(buyer, seller, quantity, Decimal(rate), days)


def settings(*agents, deals=(), correspondents=BANKS):
    """A, B and C, unless others take their names."""
    named = {each.name: each for each in (*map(bank, "ABC"), *agents)}
    return FxSettings(Decimal(5), tuple(named.values()), correspondents, ("Broker",), tuple(deals))


def totals(clearinghouse):
    found = Counter()
    for holders in clearinghouse.state.money.values():
        for held in holders.values():
            found.update(held)
    return dict(found)


class Desk(Drill):
    def __init__(self, time, *agents, date=MONDAY, **more):
        super().__init__(time, date=date, fx=settings(*agents, **more))
        self.clearinghouse = self.exchange.fx

    @property
    def refusal(self):
        return (super().refusal or [None])[0]

    def order(self, account, side, quantity, rate="5", days=2, **more):
        return self.rule(fx.FxOrder, account, Side(side), quantity, units(rate), days, **more)

    def trade(self, buyer, seller, quantity, rate="5", days=2):
        return self.order(seller, "sell", quantity, rate, days).order(buyer, "buy", quantity, rate, days)

    def agree(self, buyer, seller, quantity, rate="5", days=2):
        self.rule(fx.FxDeal, buyer, seller, BUY, quantity, units(rate), days)
        return self if self.refusal else self.rule(fx.FxRegister, seller, self.clearinghouse.state.last_deal)

    def move(self, rate):
        return self.rule(fx.FxRate, units(rate))

    def pay(self, *names):
        for name in names:
            self.rule(fx.FxPay, name)
        return self

    def pledge(self, name, amount, **more):
        return self.rule(fx.FxPledge, name, units(amount), **more)

    def agent(self, name):
        return self.clearinghouse.state.agents[name]

    def holds(self, pot, name=CLEARINGHOUSE, asset=REAIS):
        return to_decimal(self.clearinghouse.holds((Pot(pot), name), asset))

    def net(self, name, date):
        balance = self.agent(name).balances[dt.date.fromisoformat(date)]
        return to_decimal(balance.dollars), to_decimal(balance.reais)

    def status(self, number=1):
        return self.clearinghouse.state.deals[number].status

    def told(self, name):
        """The reasons of the last step's messages to that agent."""
        return [each.why.reason.removeprefix("fx_") for each in self._messages if each.receiver == name]

    def fact(self, reason, name="amount"):
        return to_decimal(
            next(each.why.facts[name] for each in self._messages if each.why.reason == f"fx_{reason}")
        )

    @property
    def _messages(self):
        return [each for each in self.last if isinstance(each, FxMessage)]

    @property
    def codes(self):
        """One that goes to both agents counts once."""
        return " ".join(dict.fromkeys(each.code for each in self._messages if each.code))

    def transfers(self, purpose):
        """Of the whole run: payer, payee, currency and amount."""
        moves = (each for each in self.events if isinstance(each, FxMoved) and each.purpose == purpose)
        return [
            (
                each.from_account.replace(CLEARINGHOUSE, "B3"),
                each.to_account.replace(CLEARINGHOUSE, "B3"),
                each.asset,
                to_decimal(each.amount),
            )
            for each in moves
        ]

    @property
    def fines(self):
        return [
            (to_decimal(each.rate), to_decimal(each.fine))
            for each in self.events
            if isinstance(each, FxFined)
        ]

    @property
    def waterfall(self):
        layers = ("loss", "collateral", "share", "fund", "capital", "uncovered")
        return [
            tuple(to_decimal(getattr(each, name)) for name in layers)
            for each in self.events
            if isinstance(each, FxLoss)
        ]

    @property
    def is_square(self):
        return self.holds("settlement") == self.holds("settlement", asset=DOLLARS) == 0


NAMES = "ABCDE"


def random_dollar_command(random, clearinghouse, wild):
    one, other = random.sample(NAMES, 2)
    side, days, size = random.choice(list(Side)), random.randrange(3), random.choice((1, 2, 5, 20, 60)) * M
    rate, amount = (
        clearinghouse.state.rate + random.randint(-400, 400),
        random.choice((1, 3, 30)) * M * 10_000,
    )
    deal, asset = clearinghouse.state.last_deal - random.randrange(3), random.choice(list(Asset))
    swing = random.uniform(0.5, 1.6) if wild else random.uniform(0.94, 1.06)
    choices = [
        (25, fx.FxOrder, one, side, size, rate, days, random.choice(("", "", "", "Broker"))),
        (12, fx.FxDeal, one, other, side, size + random.randrange(999), rate, days),
        (35, fx.FxRegister, one, None, random.random() < 0.004),
        (16, fx.FxPay, one, None),
        (2, fx.FxPay, one, amount),
        (2, fx.FxConfirm, one),
        (6, fx.FxPledge, one, amount, asset),
        (2, fx.FxWithdraw, one, amount, asset),
        (3, fx.FxFund, one),
        (4, fx.FxReinstate, one),
        (1, fx.FxRate, round(clearinghouse.state.rate * swing)),
        (1, fx.FxTrouble, one, random.choice([*Trouble, Trouble.RECOVERY])),
        (1, fx.FxGrant, one, "Broker", 50 * M, 20 * M),
        (1, random.choice((fx.FxApprove, fx.FxSubstitute)), deal),
        (1, random.choice((fx.FxHedge, fx.FxAdmit, fx.FxLeave)), one),
        (1, random.choice((fx.FxLimit, fx.FxCutLimit)), one, size),
        (0.3, fx.FxPenalise, one, random.choice(list(FxSanction)), "test"),
        (0.2, fx.FxDefault, one, "test"),
        (0.3, random.choice((fx.FxPostpone, fx.FxOutage)), random.choice((10, 50, 100, 400))),
        (0.1, fx.FxHoliday, 1),
    ]
    _, kind, *values = random.choices(choices, [each[0] for each in choices])[0]
    return kind, values
