"""Each mandatory series of a maker: whether it complies now, its presence, and the absence it has left."""

from functools import partial

from babel.dates import format_date
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox

from exchange.core.clock import MINUTE
from exchange.core.language import count_text, language, mark, number_text, tr
from exchange.core.terms import Right
from exchange.core.units import SCALE, Price
from exchange.products.makers.contract import Contract
from exchange.products.makers.presence import Duty, Standing
from exchange.products.options.chain import terms_of
from exchange.text.wording import name_of
from terminal.panels.common.panel import Panel
from terminal.session.context import TerminalContext
from terminal.session.presence_alarm import WARNING_SLACK, danger
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme

Line = tuple[Right, Price, dict[int, Duty]]  # a strike's duties, by the rank of their expiry

STANDINGS = {
    Standing.COMPLIES: mark("✓ complies"),
    Standing.NO_QUOTES: mark("✗ no quotes"),
    Standing.NO_BID: mark("✗ no bid"),
    Standing.NO_OFFER: mark("✗ no offer"),
    Standing.TOO_SMALL: mark("✗ too small"),
    Standing.TOO_WIDE: mark("✗ too wide"),
    Standing.NOT_COUNTED: mark("not counted"),
}


def standing_colour(standing: Standing) -> QColor:
    colours = theme()
    named = {Standing.COMPLIES: colours.average, Standing.NOT_COUNTED: colours.faint}
    return named.get(standing) or (
        colours.auction if standing in (Standing.TOO_SMALL, Standing.TOO_WIDE) else colours.error
    )


def watched_contract(context: TerminalContext) -> Contract | None:
    """The one chosen, or else the user's, or else the first that there is to learn from."""
    contracts = context.exchange.programme.contracts
    return (
        contracts.get(context.watched_maker)
        or contracts.get(context.account_name)
        or next(iter(contracts.values()), None)
    )


def maker_name(context: TerminalContext, account: str) -> str:
    return tr("{name} (me)", name=account) if account == context.account_name else context.broker_of(account)


class MakerMatrixPanel(Panel):
    name = "maker-matrix"
    title = mark("Obligations")
    least_interval_seconds = 0.2

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        self._accounts: list[str] = []
        self.makers = QComboBox()
        self.makers.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.makers.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.makers.activated.connect(self._watch)
        self.tools.append(self.makers)
        self.banner = label(bold=True, wrap=True)
        self.banner.setContentsMargins(em(0.5), em(0.3), em(0.5), em(0.3))
        columns: list[Column[Line]] = [Column(tr("Strike"), self._strike_text, align=LEFT, bold=True)]
        expiries = context.exchange.programme.expiries()
        for rank, expiry in enumerate(expiries, 1):
            shade = partial(self._shade, rank)
            columns += [
                Column(
                    f"  {rank} · {format_date(expiry, 'd MMM', language())}",
                    partial(self._standing, rank),
                    align=LEFT,
                    shade=shade,
                ),
                Column(tr("Presence"), partial(self._presence, rank), shade=shade),
                Column(
                    tr("Min. left"),
                    partial(self._slack, rank),
                    self._slack_text,
                    colour=partial(self._slack_colour, rank),
                    shade=shade,
                ),
            ]
        hint = tr(
            "Nobody has a maker's contract here. In a market with Ibovespa options, Sign up… gets you one."
        )
        tip = tr(
            "Min. left is the absence that the series can still bear before 90% is out of reach. + marks "
            "the additional series."
        )
        self.table = Table(columns, hint, key=lambda line: line[:2], tip=lambda _: tip, sortable=False)
        self.table.picked.connect(self._pick)
        self.add(self.banner)
        self.add(self.table, 1)

    def _watch(self, place: int) -> None:
        self.context.watched_maker = self._accounts[place]
        self.context.version += 1

    def _pick(self, line: Line, column: int) -> None:
        if duty := line[2].get(max(0, column - 1) // 3 + 1):
            self.context.choose(duty.symbol)

    @staticmethod
    def _strike_text(line: Line) -> str:
        additional = any(duty.additional for duty in line[2].values())
        return f"{name_of(line[0])} {count_text(line[1] // SCALE)}" + " +" * additional

    @staticmethod
    def _shade(rank: int, line: Line) -> QColor | None:
        return faded(standing_colour(line[2][rank].standing), 44) if rank in line[2] else None

    @staticmethod
    def _standing(rank: int, line: Line) -> str | None:
        return "  " + tr(STANDINGS[line[2][rank].standing]) if rank in line[2] else None

    def _presence(self, rank: int, line: Line) -> str | None:
        duty, now = line[2].get(rank), self.context.now
        return (
            number_text(int(duty.presence(now) * 1000) / 10, 1) + "%" if duty and duty.counted(now) else None
        )

    def _slack(self, rank: int, line: Line) -> int | None:
        programme = self.context.exchange.programme
        duty = line[2].get(rank)
        contract = watched_contract(self.context)
        if duty is None or contract is None:
            return None
        return duty.slack(self.context.now, programme.time_to_come(contract), programme.least_presence)

    @staticmethod
    def _slack_text(slack: int) -> str:
        return tr("lost") if slack < 0 else number_text(slack * 10 // MINUTE / 10, 1)

    def _slack_colour(self, rank: int, line: Line) -> QColor:
        slack = self._slack(rank, line) or 0
        return theme().error if slack < 0 else theme().auction if slack < WARNING_SLACK else theme().text

    def refresh(self) -> None:
        context, contract = self.context, watched_contract(self.context)
        if self._accounts != (accounts := list(context.exchange.programme.contracts)):
            self._accounts = accounts
            self.makers.clear()
            self.makers.addItems([maker_name(context, account) for account in accounts])
        self.banner.setVisible(contract is not None)
        if contract is None:
            return
        self.makers.setCurrentIndex(accounts.index(contract.account))
        lines: dict[tuple[Right, Price], dict[int, Duty]] = {}
        for duty in contract.duties.values():
            terms = terms_of(context.exchange.listings[duty.symbol])
            lines.setdefault((terms.right, terms.strike), {})[duty.rank] = duty
        self.table.show_rows([(*key, lines[key]) for key in sorted(lines)])
        self._write_banner(contract)

    def _write_banner(self, contract: Contract) -> None:
        counted = [
            duty.standing for duty in contract.duties.values() if duty.standing is not Standing.NOT_COUNTED
        ]
        good, name = counted.count(Standing.COMPLIES), maker_name(self.context, contract.account)
        text, tone = tr("no time is counting now."), "muted"
        if counted:
            text = tr("{good} of {count} series comply.", good=good, count=len(counted))
            tone = "average" if good == len(counted) else "auction"
        if alarm := danger(self.context.exchange, contract):
            text, tone = f"{text} {alarm[1]()}", "error"
        self.banner.setText(f"{name}: {text}")
        set_tone(self.banner, tone)
