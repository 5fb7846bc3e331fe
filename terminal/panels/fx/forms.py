"""The forms of an agent's requests, and of the clearinghouse's decisions."""

from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from exchange.core import fx_commands as commands
from exchange.core.commands import Command
from exchange.core.language import mark, money_text, rate_text, tr
from exchange.core.reasons import Reason
from exchange.views.fx import AgentView, GetAgent
from terminal.panels.common.command_fields import CommandFields
from terminal.panels.common.powers import Power
from terminal.panels.common.request_form import RequestForm
from terminal.session.context import TerminalContext

OF_AGENTS: dict[type[Command], Power] = {
    commands.FxPay: Power(
        mark("Pay in part"),
        mark("What is still short at the deadline turns a partial payment into collateral."),
        Reason.FX_PART_IS_COLLATERAL,
    ),
    commands.FxPledge: Power(
        mark("Pledge collateral"),
        mark("Dollars and bonds count for less than their value."),
        Reason.FX_PLEDGED,
    ),
    commands.FxWithdraw: Power(
        mark("Withdraw collateral"), mark("Only what is not linked to a balance."), Reason.FX_IS_LINKED
    ),
    commands.FxLimit: Power(
        mark("Ask for a position limit"),
        mark(
            "It holds from the second business day. From a bank that is not yet an agent, this is its "
            "application."
        ),
        Reason.FX_LIMIT_GRANTED,
    ),
    commands.FxFund: Power(
        mark("Deposit in the fund"),
        mark("Pays what is missing from your share. It is the last step of an authorisation."),
        Reason.FX_AUTHORISED,
    ),
    commands.FxGrant: Power(
        mark("Grant an intermediary limits"),
        mark("It may then place orders in your name. Zero takes that away."),
        Reason.FX_GRANTED,
    ),
    commands.FxAppeal: Power(
        mark("Appeal a penalty"),
        mark("It goes to the Board, and the penalty stands meanwhile."),
        Reason.FX_APPEALED,
    ),
    commands.FxLeave: Power(
        mark("Leave the clearinghouse"),
        mark("Once nothing is left to settle, your share and your collateral are returned."),
        Reason.FX_LEFT,
    ),
}
OF_THE_CLEARINGHOUSE: dict[type[Command], Power] = {
    commands.FxAdmit: Power(
        mark("Advance an application"),
        mark("Ends the admission or the certification now, rather than overnight."),
        Reason.FX_ADMITTED,
    ),
    commands.FxCutLimit: Power(
        mark("Cut a position limit"),
        mark("It holds at once, and may bring a collateral call."),
        Reason.FX_ONLY_A_CUT,
    ),
    commands.FxApprove: Power(
        mark("Approve a held deal"),
        mark("The risk committee accepts it before its collateral arrives."),
        Reason.FX_HELD_ABOVE_LIMIT,
    ),
    commands.FxSubstitute: Power(
        mark("Substitute an agent"),
        mark("Banco B3 takes the place of whoever has not registered the deal, with no further attempt."),
        Reason.FX_SUBSTITUTED,
    ),
    commands.FxHedge: Power(
        mark("Close an agent's later dates"),
        mark("With the best correspondent, for an agent with an unmet call or in default."),
        Reason.FX_HEDGED,
    ),
    commands.FxDefault: Power(
        mark("Declare a default"),
        mark(
            "The agent may register nothing more, and a balance that it fails to pay is closed out at once."
        ),
        Reason.FX_DECLARED_DEFAULTER,
    ),
    commands.FxPenalise: Power(
        mark("Impose a penalty"), mark("On an agent or an intermediary."), Reason.FX_WARNED
    ),
    commands.FxRuleOnAppeal: Power(
        mark("Rule on an appeal"), mark("Decides in the name of the Board."), Reason.FX_APPEALED
    ),
    commands.FxReinstate: Power(
        mark("Reinstate"),
        mark("Ends a suspension or a default, once every obligation is met."),
        Reason.FX_REINSTATED,
    ),
    commands.FxReinforce: Power(
        mark("Reinforce the safeguards"),
        mark("Adds reais to the fund, or dollars to a correspondent's line."),
        Reason.FX_FUND_RAISED,
    ),
    commands.FxPostpone: Power(
        mark("Postpone the session"), mark("Moves the windows that are still to come."), Reason.FX_POSTPONED
    ),
}
INCIDENTS: dict[type[Command], Power] = {
    commands.FxRate: Power(
        mark("Move the dollar"),
        mark("News takes the rate there at once, and every balance is marked again."),
        Reason.FX_RATE_JUMPED,
    ),
    commands.FxTrouble: Power(
        mark("Trouble at a bank"),
        mark("With its systems down it pays late. Insolvent, it does not pay at all."),
        Reason.FX_BANK_IS_DOWN,
    ),
    commands.FxOutage: Power(
        mark("Payment system outage"),
        mark("No reais move, and the session waits. One that it cannot outlast shifts every date."),
        Reason.FX_OUTAGE,
    ),
    commands.FxHoliday: Power(
        mark("Extraordinary holiday"),
        mark("From the next business day. Every date shifts, and no two merge."),
        Reason.FX_HOLIDAY,
    ),
}


def open_form(parent: QWidget, context: TerminalContext, kind: type[Command], **given: str) -> None:
    def open_pledge(agent: AgentView) -> None:
        usual = {"amount": money_text(agent.lacking)} if agent.lacking > 0 else {}
        _open_form(parent, context, kind, usual | given)

    if kind is commands.FxPledge and context.fx and context.account_name in context.fx.members:
        context.ask(GetAgent(context.account_name), parent, open_pledge)
    else:
        _open_form(parent, context, kind, given)


def _open_form(parent: QWidget, context: TerminalContext, kind: type[Command], given: dict[str, str]) -> None:
    if (fx := context.fx) is None:
        return
    agents, brokers = list(fx.members), list(fx.intermediaries)
    names = {"account": [context.account_name], "name": agents, "intermediary": brokers or [""]}
    if kind in (commands.FxPenalise, commands.FxReinstate):
        names["name"] = agents + brokers
    elif kind is commands.FxReinforce:
        names["name"] = ["", *fx.correspondents]
    given = {"name": context.fx_seat.agent, "rate": rate_text(fx.rate)} | given
    fields, power = (
        CommandFields(context, kind, given, names),
        (OF_AGENTS | OF_THE_CLEARINGHOUSE | INCIDENTS)[kind],
    )
    intro = power.explanation(context.market.rulebook)
    RequestForm(parent, context, tr(power.title), intro, fields.rows(), fields.command)


def fill_menu(menu: QMenu, parent: QWidget, context: TerminalContext) -> None:
    menu.clear()
    for group in (OF_THE_CLEARINGHOUSE, INCIDENTS) if context.fx_seat.is_clearinghouse else (OF_AGENTS,):
        menu.addSeparator()
        for kind, power in group.items():
            menu.addAction(tr(power.title) + "…", partial(open_form, parent, context, kind))
