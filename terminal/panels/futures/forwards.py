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
from exchange.core.language import count_text, date_text, mark, money_text, number_text, price_text, tr
from exchange.core.terms import BUY, SELL, ForwardKind, Side
from exchange.core.units import CENT, SCALE, Price, divide
from exchange.products.forwards.books import has_forwards, terms_of
from exchange.products.forwards.codes import forward_code
from exchange.products.forwards.contracts import forward_price
from exchange.simulation.scenario.brokers import BROKERS
from exchange.text.wording import instrument_text, name_of
from exchange.venue.trading.listing import Listing
from terminal.panels.common.command_fields import ask
from terminal.panels.common.figures import current_price, phase_column, quote_columns, side_column
from terminal.panels.common.panel import Panel
from terminal.panels.common.request_form import Choice, RequestForm, named
from terminal.panels.common.ticket_form import typed_price, typed_whole
from terminal.session.context import TerminalContext
from terminal.widgets.columns import Column
from terminal.widgets.controls import LEFT, tool_button
from terminal.widgets.table import Table
from terminal.widgets.theme import theme

_USUAL_DAYS = 30


def _chosen(context: TerminalContext) -> tuple[Listing, ForwardKind, int]:
    """The stock, the kind and the term that a form starts from."""
    instrument, listings = context.listing.instrument, context.exchange.listings
    stocks = (
        listings[name] for name in (instrument.underlying, instrument.asset, *listings) if name in listings
    )
    stock = next((each for each in stocks if has_forwards(each.instrument)), context.listing)
    terms = instrument.forward
    return stock, terms.kind if terms else ForwardKind.COMMON, (terms and terms.days) or _USUAL_DAYS


def _usual_rate(context: TerminalContext, kind: ForwardKind, days: int) -> str:
    return price_text(
        max(CENT, divide(round(context.exchange.forwards.books.usual_rate(kind, days)), 1, CENT))
    )


def ask_offer(parent: QWidget, context: TerminalContext) -> RequestForm:
    stock, usual, term = _chosen(context)
    symbol, kind, side = QLineEdit(stock.symbol), Choice(named(ForwardKind)), Choice(named(Side))
    days = QLineEdit(str(term))
    quantity = QLineEdit(count_text(stock.instrument.lot))
    rate = QLineEdit(_usual_rate(context, usual, term))
    kind.select(usual)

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
    form.accepted.connect(lambda: context.choose(book()))
    return form


def ask_financing(parent: QWidget, context: TerminalContext) -> RequestForm:
    stock, kind, days = _chosen(context)
    return ask(
        parent, context, DeclareForward, symbol=forward_code(stock.symbol, kind), days=str(days),
        rate=_usual_rate(context, kind, days),
        quantity=count_text(stock.instrument.lot), price=price_text(stock.book.bids.best or stock.quote.last),
        counterparty=BROKERS[0] if context.session.setup.scenario.crowd else "",
    )  # fmt: skip


class ForwardRatesPanel(Panel):
    name = "forward-rates"
    title = mark("Forward rates")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)
        muted = theme().muted
        columns: list[Column[Listing]] = [
            Column(tr("Symbol"), lambda each: each.symbol, align=LEFT, bold=True),
            Column(tr("Days"), lambda each: terms_of(each).days),
            *quote_columns(),
            Column(
                tr("% a year"),
                self._yearly,
                lambda rate: number_text(rate, 1),
                colour=lambda _: muted,
                spare=2,
            ),
            Column(tr("Price"), self._price, lambda price: number_text(price / SCALE, 4), spare=1),
            Column(tr("Low · mean · high"), self._dealt, colour=lambda _: muted, spare=3),
            phase_column(lambda each: each),
        ]
        hint = tr("No forward is on offer. Offer… opens a book for any stock and term.")
        self.table = Table(
            columns, hint, key=lambda each: each.symbol, tip=lambda each: instrument_text(each.instrument)
        )
        self.table.picked.connect(lambda listing, _: context.choose(listing.symbol))
        self.offer_button = tool_button(tr("Offer…"), lambda: ask_offer(self, context))
        self.finance_button = tool_button(tr("TV or TVR…"), lambda: ask_financing(self, context))
        self.tools += [self.offer_button, self.finance_button]
        self.add(self.table)

    @staticmethod
    def _yearly(listing: Listing) -> float:
        return float(100 * ((1 + listing.going_price / SCALE / 100) ** (365 / terms_of(listing).days) - 1))

    def _price(self, listing: Listing) -> Price:
        """What a purchase at the best offer would owe for a share."""
        exchange = self.context.exchange
        spot = (
            exchange.forwards.books.financed.get(listing.symbol)
            or exchange.listings[terms_of(listing).underlying].quote.last
        )
        return forward_price(spot, listing.book.asks.best or current_price(listing), listing.instrument.lot)

    def _dealt(self, listing: Listing) -> str | None:
        """Today's contracts, by their value (9.9.1)."""
        if not (
            dealt := self.context.exchange.forwards.contracts.rates.get(
                f"{listing.instrument.asset}{terms_of(listing).days}"
            )
        ):
            return None
        mean = divide(
            sum(rate * value for rate, value in dealt), max(1, sum(value for _, value in dealt)), CENT
        )
        return " · ".join(map(price_text, (min(dealt)[0], mean, max(dealt)[0])))

    def refresh(self) -> None:
        books = self.context.exchange.forwards.books.books.values()
        self.table.selected = self.context.symbol
        self.table.show_rows(sorted(books, key=lambda each: (each.instrument.asset, terms_of(each).days)))


class ForwardContractsPanel(Panel):
    name = "forward-contracts"
    title = mark("My forwards")
    least_interval_seconds = 0.3

    def __init__(self, context: TerminalContext) -> None:
        super().__init__(context)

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
        given = {"contract": str(contract.number), "symbol": ""}
        if kind is DeclareForward:
            stock = context.exchange.listings[contract.underlying]
            given = {
                "renews": str(contract.number), "symbol": contract.symbol,
                "quantity": count_text(contract.quantity),
                "counterparty": context.broker_of(contract.seller), "days": str(_USUAL_DAYS),
                "rate": _usual_rate(context, contract.kind, _USUAL_DAYS),
                "price": price_text(stock.book.bids.best or stock.quote.last),
            }  # fmt: skip
        ask(self, context, kind, **given)

    def refresh(self) -> None:
        forwards, name = self.context.exchange.forwards, self.context.account_name
        lines: list[Forward | DeclareForward] = [
            each for each in forwards.statements.waiting if each.account == name
        ]
        lines += [each for each in forwards.contracts.open.values() if name in (each.buyer, each.seller)]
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
