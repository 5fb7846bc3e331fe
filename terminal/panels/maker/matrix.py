"""Each mandatory series of a maker: whether it complies now, its presence, and the absence it has left."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox

from exchange.core.clock import MINUTE
from exchange.core.language import count_text, mark, named_date_text, number_text, tr
from exchange.core.terms import Right
from exchange.core.units import SCALE, Price
from exchange.text.wording import name_of
from exchange.views.makers import (
    WARNING_SLACK,
    ContractView,
    DutyView,
    GetContract,
    GetDanger,
    GetProgramme,
)
from exchange.views.pure import Standing
from terminal.panels.common.panel import Panel
from terminal.session.context import Selection, TerminalContext
from terminal.session.presence_alarm import danger_text
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, label, set_tone
from terminal.widgets.table import Table
from terminal.widgets.theme import em, faded, theme

Line = tuple[Right, Price, dict[int, DutyView]]  # a strike's duties, by the rank of their expiry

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


def watched_contract(context: TerminalContext, with_timelines: bool = False) -> ContractView | None:
    """Gives the chosen maker's contract, or else the user's, or else the first to learn from."""
    makers = programme.makers if (programme := context.view(GetProgramme())) else ()
    name = next(
        (each for each in (context.watched_maker, context.account_name, *makers) if each in makers), ""
    )
    return context.view(GetContract(name, with_timelines)) if name else None


def maker_name(context: TerminalContext, account: str) -> str:
    return tr("{name} (me)", name=account) if account == context.account_name else context.broker_of(account)


class MakerMatrixPanel(Panel):
    name = "maker-matrix"
    title = mark("Obligations")
    least_interval_seconds = 0.2

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        self._accounts: list[str] = []
        self.makers = QComboBox()
        self.makers.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.makers.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.makers.activated.connect(self._watch)
        self.tools.append(self.makers)
        self.banner = label(bold=True, wrap=True)
        self.banner.setContentsMargins(em(0.5), em(0.3), em(0.5), em(0.3))
        columns: list[Column[Line]] = [Column(tr("Strike"), self._strike_text, align=LEFT, bold=True)]
        expiries = context.market.maker_expiries
        for rank, expiry in enumerate(expiries, 1):
            shade = partial(self._shade, rank)
            columns += [
                Column(
                    f"  {rank} · {named_date_text(expiry, 'd MMM')}",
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
        self.table = Table(
            columns, hint, key=lambda line: line[:2], tip=lambda _: tip, sortable=False, fills_height=True
        )
        self.table.picked.connect(self._pick)
        self.add(self.banner)
        self.add(self.table, 1)

    def _watch(self, place: int) -> None:
        self.context.watched_maker = self._accounts[place]
        self.context.version += 1

    def _pick(self, line: Line, column: int) -> None:
        if duty := line[2].get(max(0, column - 1) // 3 + 1):
            self.selection.choose(duty.symbol)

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
        duty = line[2].get(rank)
        return None if duty is None or duty.per_mille is None else number_text(duty.per_mille / 10, 1) + "%"

    @staticmethod
    def _slack(rank: int, line: Line) -> int | None:
        return line[2][rank].slack if rank in line[2] else None

    @staticmethod
    def _slack_text(slack: int) -> str:
        return tr("lost") if slack < 0 else number_text(slack * 10 // MINUTE / 10, 1)

    def _slack_colour(self, rank: int, line: Line) -> QColor:
        slack = self._slack(rank, line) or 0
        return theme().error if slack < 0 else theme().auction if slack < WARNING_SLACK else theme().text

    def refresh(self) -> None:
        context, contract = self.context, watched_contract(self.context)
        programme = context.view(GetProgramme())
        if self._accounts != (accounts := list(programme.makers if programme else ())):
            self._accounts = accounts
            self.makers.clear()
            self.makers.addItems([maker_name(context, account) for account in accounts])
        self.banner.setVisible(contract is not None)
        if contract is None:
            return
        self.makers.setCurrentIndex(accounts.index(contract.account))
        lines: dict[tuple[Right, Price], dict[int, DutyView]] = {}
        for duty in contract.duties:
            lines.setdefault((duty.right, duty.strike), {})[duty.rank] = duty
        self.table.show_rows([(*key, lines[key]) for key in sorted(lines)])
        self._write_banner(contract)

    def _write_banner(self, contract: ContractView) -> None:
        counted = [duty.standing for duty in contract.duties if duty.standing is not Standing.NOT_COUNTED]
        good, name = counted.count(Standing.COMPLIES), maker_name(self.context, contract.account)
        text, tone = tr("no time is counting now."), "muted"
        if counted:
            text = tr("{good} of {count} series comply.", good=good, count=len(counted))
            tone = "average" if good == len(counted) else "auction"
        if danger := self.context.view(GetDanger(contract.account)):
            text, tone = f"{text} {danger_text(danger)}", "error"
        self.banner.setText(f"{name}: {text}")
        set_tone(self.banner, tone)
