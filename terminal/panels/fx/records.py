"""Deals, resting orders and the message log. An agent sees only its own (FX 22)."""

from PySide6.QtGui import QColor

from exchange.core.clock import clock_text, countdown_text
from exchange.core.events import FxMessage
from exchange.core.fx_commands import FxApprove, FxCancel, FxRegister, FxSubstitute
from exchange.core.fx_terms import Deal, DealStatus, DealVenue
from exchange.core.language import count_text, date_text, mark, rate_text, tr
from exchange.text.wording import explain, name_of, why_text
from exchange.views.fx import FxView, GetFxDeals, GetFxOrders
from exchange.views.orders import OrderView
from terminal.panels.common.figures import side_column
from terminal.panels.fx.base import FxPanel, party_text
from terminal.panels.fx.forms import open_form
from terminal.session.context import TerminalContext
from terminal.session.fx_outcome import FX_ALARMS
from terminal.widgets.columns import Column
from terminal.widgets.controls import CENTRE, LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme


class FxDealsPanel(FxPanel):
    name = "fx-deals"
    title = mark("Deals")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[Deal]] = [
            Column(tr("No."), lambda each: each.number, colour=lambda _: theme().muted),
            Column(
                tr("Buyer"),
                lambda each: self._party(each, each.buyer),
                align=LEFT,
                colour=lambda _: theme().buy,
                elastic=4,
            ),
            Column(
                tr("Seller"),
                lambda each: self._party(each, each.seller),
                align=LEFT,
                colour=lambda _: theme().sell,
                elastic=4,
            ),
            Column("US$", lambda each: each.quantity, count_text),
            Column(tr("Rate, R$"), lambda each: each.rate, rate_text),
            Column(tr("Settles"), lambda each: each.settles, date_text, spare=1),
            Column(tr("Status"), self._status, align=CENTRE, colour=self._colour, badge=True),
        ]
        hint = self.hint(mark("Each deal must be registered at the central bank. Yours come here."))
        self.table = Table(columns, hint, key=lambda each: each.number, newest_first=True)
        self.table.activated.connect(self._accept)
        self.table.picked.connect(self.refresh)
        self.accept, self.refuse = tool_button("", self._accept), tool_button("", self._refuse)
        self.tools += [self.accept, self.refuse]
        self.add(self.table)

    def _party(self, deal: Deal, name: str) -> str:
        is_hidden = (
            deal.venue is DealVenue.BOOK and not self.is_clearinghouse and name != self.context.account_name
        )
        return tr("the book") if is_hidden else name

    def _awaits_me(self, deal: Deal) -> bool:
        return bool(deal.awaits) if self.is_clearinghouse else self.context.account_name in deal.awaits

    def _status(self, deal: Deal) -> str:
        if deal.awaits and not self._awaits_me(deal):
            return tr("Waiting")
        is_timed = bool(deal.awaits)
        return name_of(deal.status) + f" {countdown_text(deal.deadline - self.context.now)}" * is_timed

    def _colour(self, deal: Deal) -> QColor:
        if deal.status is DealStatus.HELD:
            return theme().error
        return theme().auction if self._awaits_me(deal) else theme().muted

    def _accept(self) -> None:
        """Registers the chosen deal, or else all that were made in the book or on one's own proposal."""
        context, deal = self.context, self.table.selected_row()
        if self.is_clearinghouse:
            open_form(self, context, FxApprove, deal=str(deal.number) if deal else "")
        else:
            for each in [deal] if deal and self._awaits_me(deal) else self._routine():
                context.send(FxRegister(context.next_id(), context.account_name, each.number))

    def _routine(self) -> list[Deal]:
        own, deals = self.context.account_name, self.context.view(GetFxDeals()) or ()
        pending = (each for each in deals if each.status not in (DealStatus.REGISTERED, DealStatus.REJECTED))
        return [each for each in pending if own in each.awaits and each.proposer in ("", own)]

    def _refuse(self) -> None:
        context, deal = self.context, self.table.selected_row()
        if self.is_clearinghouse:
            open_form(self, context, FxSubstitute, deal=str(deal.number) if deal else "")
        elif deal is not None:
            context.send(FxRegister(context.next_id(), context.account_name, deal.number, refuse=True))

    def show_fx(self, fx: FxView) -> None:
        own, deals = self.context.account_name, self.context.view(GetFxDeals()) or ()
        self.table.show_rows(
            [each for each in deals if self.is_clearinghouse or own in (each.buyer, each.seller)]
        )
        deal = self.table.selected_row()
        is_mine = deal is not None and self._awaits_me(deal)
        self.accept.setText(tr("Approve…") if self.is_clearinghouse else tr("Register"))
        self.refuse.setText(tr("Substitute…") if self.is_clearinghouse else tr("Refuse"))
        self.accept.setEnabled(self.is_clearinghouse or is_mine or bool(self._routine()))
        self.refuse.setEnabled(
            self.is_clearinghouse or is_mine or bool(deal and deal.awaits and deal.proposer == own)
        )
        self.refuse.setToolTip(
            "" if self.is_clearinghouse else tr("Refusing a deal from the book is a default (FX 12).")
        )


class FxOrdersPanel(FxPanel):
    name = "fx-orders"
    title = mark("Orders")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        columns: list[Column[OrderView]] = [
            Column(tr("Date"), lambda each: f"D+{each.symbol}", align=LEFT),
            side_column(lambda each: each.side),
            Column("US$", lambda each: each.remaining, count_text),
            Column(tr("Rate, R$"), lambda each: each.price, rate_text),
        ]
        self.table = Table(
            columns, self.hint(mark("You have no order in the dollar books.")), key=lambda each: each.id
        )
        self.table.deleted.connect(self._cancel)
        self.tools.append(tool_button(tr("Cancel all"), self.cancel_all))
        self.add(self.table)

    def _cancel(self, order: OrderView) -> None:
        self.context.send(FxCancel(order.id, order.account))

    def cancel_all(self) -> None:
        self.context.ask(GetFxOrders(self.context.account_name), self, self._cancel_each)

    def _cancel_each(self, orders: tuple[OrderView, ...]) -> None:
        for order in orders:
            self._cancel(order)

    def show_fx(self, fx: FxView) -> None:
        self.table.show_rows(self.context.view(GetFxOrders(self.context.account_name)) or ())


class FxMessagesPanel(FxPanel):
    name = "fx-messages"
    title = mark("Messages")

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        colours = theme()
        columns: list[Column[FxMessage]] = [
            Column(tr("Time"), lambda each: each.time, clock_text, LEFT, lambda _: colours.muted),
            Column(tr("Code"), lambda each: each.code, align=LEFT, colour=lambda _: colours.average),
            Column(tr("From"), lambda each: party_text(each.sender), align=LEFT, spare=1),
            Column(tr("To"), lambda each: party_text(each.receiver), align=LEFT),
            Column(
                tr("Message"),
                lambda each: explain(each.why),
                align=LEFT,
                elastic=10,
                spare=1,
                colour=lambda each: colours.error if each.why.reason in FX_ALARMS else None,
            ),
        ]
        hint = self.hint(mark("What the clearinghouse, the agents and the central bank tell each other."))
        self.table = Table(columns, hint, newest_first=True, tip=lambda each: why_text(each.why))
        self.routine = tool_button(tr("Registrations"), self.refresh, checkable=True)
        self.routine.setChecked(not self.is_clearinghouse)
        self.tools.append(self.routine)
        self.add(self.table)

    def _follow_seat(self) -> None:
        self.routine.setChecked(not self.is_clearinghouse)

    def show_fx(self, fx: FxView) -> None:
        history, everything = self.context.history.fx, self.routine.isChecked()
        if self.is_clearinghouse:
            self.table.show_rows(history.messages if everything else history.notices)
        else:
            self.table.show_rows([each for each in history.own_messages if everything or not each.is_routine])
