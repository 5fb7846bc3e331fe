"""The settlement session: where it stands, what is due, and the way to pay it."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton

from exchange.core.clock import countdown_text
from exchange.core.fx_commands import FxBackOffice, FxConfirm, FxPay
from exchange.core.fx_terms import Asset, BalanceStatus, Step
from exchange.core.language import mark, money_text, tr
from exchange.core.seats import Role
from exchange.core.units import Money
from exchange.text.wording import name_of
from exchange.views.fx import AgentView, FxView
from terminal.panels.fx.base import FxPanel, words
from terminal.panels.fx.forms import fill_menu
from terminal.panels.fx.phases import PhaseLine
from terminal.session.context import TerminalContext
from terminal.widgets.controls import push_button, row, set_tone, tool_button
from terminal.widgets.theme import em

FX_SCENARIO = "fx-desk"


def _amounts_text(amounts: Mapping[Asset, Money]) -> str:
    return " + ".join(f"{asset.sign} {money_text(amount)}" for asset, amount in amounts.items())


class FxSessionPanel(FxPanel):
    name = "fx-session"
    title = mark("Settlement session")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        fx, account = context.fx, context.account_name
        self.seats = {
            is_clearinghouse: tool_button(title, partial(context.take_seat, is_clearinghouse), checkable=True)
            for is_clearinghouse, title in ((False, tr("My bank")), (True, tr("Clearinghouse")))
        }
        self.seats[False].setEnabled(fx is not None and account in fx.members)
        self.seats[True].setEnabled(Role.CLEARINGHOUSE in context.seat.roles)
        self.line, self.words = PhaseLine(), words()
        self.words.setMinimumHeight(em(3.2))
        self.confirm = push_button(tr("Confirm"), lambda: context.send(FxConfirm(context.next_id(), account)))
        self.pay = push_button(tr("Pay"), lambda: context.send(FxPay(context.next_id(), account)))
        self.automatic = QCheckBox(tr("Back office"))
        self.automatic.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.automatic.setToolTip(tr("It registers, confirms, pledges and pays for you."))
        self.automatic.clicked.connect(lambda on: context.send(FxBackOffice(context.next_id(), account, on)))
        self.more, self.menu = tool_button("", lambda: None), QMenu(self)
        self.more.setMenu(self.menu)
        self.more.setStyleSheet("::menu-indicator { image: none }")
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.menu.aboutToShow.connect(partial(fill_menu, self.menu, self, context))
        self.skip = tool_button(tr("Skip ahead"), context.skip_in_fx)
        self.add(self.line)
        self.add(self.words, 1)
        if fx is None:
            self.words.setText(
                tr("This market has no dollar desk. The built-in scenario {name} is one.", name=FX_SCENARIO)
            )
            self.open_desk = push_button(
                tr("Open the dollar desk"), lambda: context.scenario_chosen.emit(FX_SCENARIO), "buy"
            )
            buttons = row(self.open_desk, None, spacing=em(0.5))
        else:
            self.tools += self.seats.values()
            buttons = row(self.confirm, self.pay, self.automatic, None, self.more, self.skip, spacing=em(0.5))
        buttons.setContentsMargins(em(0.5), 0, em(0.3), em(0.4))
        self.add(buttons)

    def show_fx(self, fx: FxView) -> None:
        agent, times = self.agent, fx.times
        self.line.times, self.line.now = times if Step.END in times else {}, self.context.now
        self.line.update()
        for is_clearinghouse, button in self.seats.items():
            button.setChecked(is_clearinghouse is self.is_clearinghouse)
        self.more.setText((tr("Powers") if self.is_clearinghouse else tr("Requests")) + " ▾")
        for widget in (self.confirm, self.pay, self.automatic):
            widget.setVisible(agent is not None)
        text, tone = self._of_clearinghouse(fx) if agent is None else self._of_bank(fx, agent)
        if self.context.now < fx.down_until:
            text, tone = tr("The STR is down, so no reais can be transferred.") + " " + text, "error"
        self.words.setText(text)
        set_tone(self.words, tone)

    def _of_bank(self, fx: FxView, agent: AgentView) -> tuple[str, str]:
        balance, times = agent.balance(self.context.market.date), fx.times
        due, unconfirmed = agent.due, bool(balance and balance.unconfirmed)
        for button, is_wanted in ((self.confirm, unconfirmed), (self.pay, bool(due))):
            button.setEnabled(is_wanted)
            set_tone(button, "buy" if is_wanted else "")
        self.automatic.setChecked(agent.automatic)
        if due and not (balance and balance.is_open and balance.has_debits):
            return tr(
                "You owe {due} for losses and costs, and may register nothing until you pay.",
                due=_amounts_text(due),
            ), "error"
        if balance is None or Step.END not in times:
            return tr("You have nothing to settle today."), "muted"
        credit = _amounts_text(balance.credits)
        if balance.status is BalanceStatus.LATE:
            text = tr(
                "You are late. Pay {due} within {left}, or default. {credit} is withheld, and the fine "
                "grows with time.",
                due=_amounts_text(due),
                left=countdown_text(times[Step.END] - 1 - self.context.now),
                credit=credit or _amounts_text({Asset.REAIS: 0}),
            )
            missing = agent.missing_for_repo
            pledge = tr("Pledge R$ {amount:money} by {time:time}.", amount=missing, time=times[Step.COVER])
            return f"{pledge} {text}" if missing else text, "error"
        if balance.status is BalanceStatus.CLOSED_OUT:
            return tr("Today's balance was closed out against your collateral."), "error"
        if balance.status is BalanceStatus.SETTLED:
            return tr("Today's balance is settled."), "average"
        payout = (
            mark("At {time:time}, {credit} joins your collateral, since you are a defaulter.")
            if agent.in_default
            else mark("You receive {credit} at {time:time}.")
        )
        text = tr(payout, credit=credit, time=times[Step.PAYOUT]) if credit else ""
        if due:
            left = countdown_text(times[Step.PAYMENT] - 1 - self.context.now)
            text = tr("Pay {due} within {left}.", due=_amounts_text(due), left=left) + " " + text
        if unconfirmed:
            text = tr("Confirm the request by {time:time}.", time=times[Step.CONFIRMATION]) + " " + text
        return text.strip() or tr("Today's balance is settled."), "auction" if due else ""

    def _of_clearinghouse(self, fx: FxView) -> tuple[str, str]:
        today = self.context.market.date
        found = {each.name: balance for each in self.agents(fx) if (balance := each.balance(today))}
        if Step.END not in fx.times or not found:
            return tr("Nothing settles today."), "muted"
        failed = {
            status: [name for name, each in found.items() if each.status is status]
            for status in (BalanceStatus.LATE, BalanceStatus.CLOSED_OUT)
        }
        if Step.PAYOUT in fx.done:
            done = sum(each.status is BalanceStatus.SETTLED for each in found.values())
            text = tr("{count} of {total} agents have been paid.", count=done, total=len(found))
        else:
            text = tr(
                "{count} of {total} agents have paid.",
                count=sum(not each.has_debits for each in found.values()),
                total=len(found),
            )
        for status, names in failed.items():
            text += f" {name_of(status)}: {', '.join(names)}." if names else ""
        return text, "error" if any(failed.values()) else ""
