"""Forwards: the rates on offer, and the user's contracts and statements."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from exchange.core.commands import Command, NewOrder
from exchange.core.forward import (
    DeclareForward,
    Forward,
    SettleForward,
    Substitute,
    TransferForward,
    WithdrawStatement,
)
from exchange.core.instruments import Instrument
from exchange.core.language import count_text, date_text, mark, money_text, number_text, price_text, tr
from exchange.core.terms import BUY, SELL, ForwardKind, Side
from exchange.core.units import SCALE
from exchange.text.wording import instrument_text, name_of
from exchange.views.derivatives import (
    ForwardRateView,
    ForwardTermsView,
    GetForwardRates,
    GetForwards,
    GetUsualForward,
)
from exchange.views.pure import forward_code, has_forwards
from terminal.panels.common.command_fields import ask
from terminal.panels.common.figures import phase_column, quote_columns, side_column
from terminal.panels.common.panel import Panel
from terminal.panels.common.request_form import Choice, RequestForm, named
from terminal.panels.common.ticket_form import typed_price, typed_whole
from terminal.session.context import Selection, TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_USUAL_DAYS = 30


def _chosen(selection: Selection) -> tuple[Instrument, GetUsualForward]:
    """Picks the stock that a form starts from, and the query for its usual terms."""
    instrument, securities = selection.instrument, selection.context.securities
    names = (instrument.underlying, instrument.asset, *securities)
    stock = next(filter(has_forwards, filter(None, map(securities.get, names))), instrument)
    terms = instrument.forward
    kind, days = terms.kind if terms else ForwardKind.COMMON, (terms and terms.days) or _USUAL_DAYS
    return stock, GetUsualForward(stock.symbol, kind, days)


def ask_offer(parent: QWidget, selection: Selection) -> None:
    stock, query = _chosen(selection)
    selection.context.ask(query, parent, partial(_offer_form, parent, selection, stock, query))


def _offer_form(
    parent: QWidget, selection: Selection, stock: Instrument, usual: GetUsualForward, terms: ForwardTermsView
) -> None:
    context = selection.context
    symbol, kind, side = QLineEdit(stock.symbol), Choice(named(ForwardKind)), Choice(named(Side))
    days = QLineEdit(str(usual.days))
    quantity = QLineEdit(count_text(stock.lot))
    rate = QLineEdit(price_text(terms.rate))
    kind.select(usual.kind)

    def book() -> str:
        return f"{forward_code(symbol.text().strip().upper(), kind.value)}{typed_whole(days.text())}"

    def command() -> Command:
        return NewOrder(
            context.next_id(),
            context.account_name,
            book(),
            side.value,
            typed_whole(quantity.text()),
            typed_price(rate.text()),
        )

    fields: dict[str, QWidget] = {
        tr("Symbol"): symbol,
        tr("Kind"): kind,
        tr("Days"): days,
        tr("Side"): side,
        tr("Quantity"): quantity,
        tr("Rate, %"): rate,
    }
    intro = tr(
        "Each term has a book, ranked by the rate over the whole term. The buyer pays the cash price plus "
        "that rate at maturity (14.2)."
    )
    form = RequestForm(parent, context, tr("Offer a forward"), intro, fields, command)
    form.accepted.connect(lambda: selection.choose(book()))


def _state_financing(parent: QWidget, context: TerminalContext, query: GetUsualForward, **given: str) -> None:
    def open_form(terms: ForwardTermsView) -> None:
        rate, price = price_text(terms.rate), price_text(terms.cash_price)
        ask(parent, context, DeclareForward, days=str(query.days), rate=rate, price=price, **given)

    context.ask(query, parent, open_form)


def ask_financing(parent: QWidget, selection: Selection) -> None:
    context, (stock, query) = selection.context, _chosen(selection)
    _state_financing(
        parent, context, query, symbol=forward_code(stock.symbol, query.kind), quantity=count_text(stock.lot),
        counterparty=context.market.forward_dealer,
    )  # fmt: skip


class ForwardRatesPanel(Panel):
    name = "forward-rates"
    title = mark("Forward rates")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)
        muted = theme().muted
        columns: list[Column[ForwardRateView]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(tr("Days"), lambda each: each.days),
            *quote_columns(context),
            Column(
                tr("% a year"),
                self._yearly,
                lambda rate: number_text(rate, 1),
                colour=lambda _: muted,
                spare=2,
            ),
            Column(
                tr("Price"),
                lambda each: each.forward_price,
                lambda price: number_text(price / SCALE, 4),
                spare=1,
            ),
            Column(tr("Low · mean · high"), self._dealt, colour=lambda _: muted, spare=3),
            phase_column(),
        ]
        has_stocks = any(map(has_forwards, context.securities.values()))
        hint = (
            tr("No forward is on offer. Offer… opens a book for any stock and term.")
            if has_stocks
            else tr("A forward is a deal in a stock, and this market lists none. B3 2026 has them.")
        )
        self.table = Table(
            columns, hint, key=lambda each: each.symbol, tip=lambda each: instrument_text(each.instrument)
        )
        self.table.picked.connect(lambda book, _: self.selection.choose(book.symbol))
        self.offer_button = tool_button(tr("Offer…"), lambda: ask_offer(self, self.selection))
        self.finance_button = tool_button(tr("TV or TVR…"), lambda: ask_financing(self, self.selection))
        self.tools += [self.offer_button, self.finance_button] if has_stocks else []
        self.add(self.table)

    @staticmethod
    def _yearly(book: ForwardRateView) -> float:
        return float(100 * ((1 + book.going_price / SCALE / 100) ** (365 / book.days) - 1))

    @staticmethod
    def _dealt(book: ForwardRateView) -> str | None:
        return " · ".join(map(price_text, book.dealt)) if book.dealt else None

    def refresh(self) -> None:
        self.table.selected = self.selection.symbol
        self.table.show_rows(self.context.view(GetForwardRates()) or ())


class ForwardContractsPanel(Panel):
    name = "forward-contracts"
    title = mark("My forwards")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext, selection: Selection | None = None) -> None:
        super().__init__(context, selection)

        def of_contract(name: str) -> Callable[[Forward | DeclareForward], object]:
            return lambda each: getattr(each, name) if isinstance(each, Forward) else None

        columns: list[Column[Forward | DeclareForward]] = [
            Column(
                tr("No."),
                lambda each: str(each.number) if isinstance(each, Forward) else tr("Waiting"),
                align=LEFT,
            ),
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            side_column(self._side),
            Column(tr("Qty"), lambda each: each.quantity, count_text),
            Column(tr("Rate, %"), lambda each: each.rate, price_text, spare=2),
            Column(tr("Value"), of_contract("value"), money_text),
            Column(tr("Maturity"), of_contract("maturity"), date_text, spare=1),
        ]
        self.table = Table(
            columns,
            tr("You have no forward. Take a rate, or state a financing."),
            key=lambda each: each,
            tip=self._tip,
        )
        self.table.picked.connect(lambda *_: self.refresh())
        self.table.deleted.connect(self._withdraw)
        self.buttons = {
            kind: tool_button(title, partial(self._ask, kind))
            for kind, title in (
                (SettleForward, tr("Settle…")),
                (DeclareForward, tr("Renew…")),
                (Substitute, tr("Substitute…")),
                (TransferForward, tr("Pass on…")),
            )
        }
        self.tools += self.buttons.values()
        self.add(self.table)

    def _side(self, line: Forward | DeclareForward) -> Side:
        return (
            line.side
            if isinstance(line, DeclareForward)
            else BUY
            if line.buyer == self.context.account_name
            else SELL
        )

    @staticmethod
    def _tip(line: Forward | DeclareForward) -> str:
        if isinstance(line, DeclareForward):
            return tr("It waits for {name}. Delete withdraws it.", name=line.counterparty)
        return tr(
            "{kind}, agreed on {date:date} for R$ {face:money}. R$ {retained:money} is retained.",
            kind=name_of(line.kind),
            date=line.registered,
            face=line.face,
            retained=line.retained,
        )

    def _withdraw(self, line: Forward | DeclareForward) -> None:
        if isinstance(line, DeclareForward):
            self.context.send(WithdrawStatement(self.context.next_id(), line.account, line.id))

    def _ask(self, kind: type[Command]) -> None:
        context = self.context
        if not isinstance(contract := self.table.selected_row(), Forward):
            return
        if kind is DeclareForward:
            _state_financing(
                self, context, GetUsualForward(contract.underlying, contract.kind, _USUAL_DAYS),
                renews=str(contract.number), symbol=contract.symbol, quantity=count_text(contract.quantity),
                counterparty=context.broker_of(contract.seller),
            )  # fmt: skip
        else:
            ask(self, context, kind, contract=str(contract.number), symbol="")

    def is_idle(self) -> bool:
        return not len(self.table)

    def refresh(self) -> None:
        name = self.context.account_name
        own = self.context.view(GetForwards(name))
        lines: list[Forward | DeclareForward] = [*own.statements, *own.contracts] if own else []
        if self.table.selected not in lines:
            self.table.selected = next(iter(lines), None)
        self.table.show_rows(lines)
        chosen = self.table.selected_row()
        kind, is_buyer = (chosen.kind, chosen.buyer == name) if isinstance(chosen, Forward) else (None, False)
        in_points = kind is not None and kind.is_in_points
        for button, allowed in zip(
            self.buttons.values(),
            (is_buyer, is_buyer and not in_points, is_buyer and kind is ForwardKind.FLEXIBLE, in_points),
            strict=True,
        ):
            button.setEnabled(allowed)
