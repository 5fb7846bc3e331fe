"""The forms for an exercise and for a new series."""

from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from exchange.core.commands import Command, Exercise, RequestSeries
from exchange.core.instruments import OptionTerms
from exchange.core.language import count_text, date_text, price_text, tr
from exchange.core.terms import Indexer, Right, Style
from exchange.importers import cells
from exchange.text.wording import series_text
from exchange.views.derivatives import GetUnderlyings, UnderlyingView
from terminal.panels.common.request_form import Choice, RequestForm, named
from terminal.panels.common.ticket_form import typed_price, typed_whole
from terminal.session.context import Selection, TerminalContext


def ask_exercise(parent: QWidget, selection: Selection) -> None:
    context, symbol = selection.context, selection.symbol
    if (terms := selection.instrument.option) is not None:
        context.ask(GetUnderlyings(), parent, partial(_exercise_form, parent, context, symbol, terms))


def _exercise_form(
    parent: QWidget,
    context: TerminalContext,
    symbol: str,
    terms: OptionTerms,
    chains: dict[str, UnderlyingView],
) -> None:
    spot = chains[terms.underlying].spot
    facts = {"underlying": terms.underlying, "spot": spot, "gain": terms.intrinsic(spot)}
    worth = tr("{underlying} is at {spot:price}: the option is {gain:price} in the money.", **facts)
    if not terms.intrinsic(spot):
        worth = tr(
            "{underlying} is at {spot:price}: the option is not in the money, so exercising it loses.",
            **facts,
        )
    quantity = QLineEdit(count_text(context.held(symbol)))

    def command() -> Command:
        return Exercise(context.next_id(), context.account_name, symbol, typed_whole(quantity.text()))

    title = tr("Exercise of {symbol}", symbol=symbol)
    RequestForm(
        parent, context, title, f"{series_text(terms)}.\n{worth}", {tr("Quantity"): quantity}, command
    )


def ask_series(parent: QWidget, selection: Selection) -> None:
    selection.context.ask(GetUnderlyings(), parent, partial(_series_form, parent, selection))


def _series_form(parent: QWidget, selection: Selection, chains: dict[str, UnderlyingView]) -> None:
    context, options = selection.context, selection.options
    shown = chains.get(options.shown_underlying())
    underlying = Choice({symbol: symbol for symbol in chains or context.securities})
    underlying.select(options.shown_underlying() or selection.symbol)
    right, style = Choice(named(Right)), Choice[Style | None]({tr("The usual"): None, **named(Style)})
    indexer = Choice[Indexer | None]({tr("Reais, or index points"): None, **named(Indexer)})
    today = Choice({tr("The next session"): False, tr("Today, in ten minutes"): True})
    strike, percent, grounds = QLineEdit(), QLineEdit(), QLineEdit()
    expiry = QLineEdit(date_text(options.shown_expiry() or context.market.next_date))
    strike.setPlaceholderText(price_text(shown.reference_spot) if shown else "")
    percent.setPlaceholderText(tr("of the CDI, or a unit price's yearly interest"))
    grounds.setPlaceholderText(tr("needed for today"))

    def command() -> Command:
        return RequestSeries(
            context.next_id(), context.account_name, underlying.value, right.value,
            typed_price(strike.text()),
            cells.parse_date(expiry.text()), style.value, today.value, grounds.text(), indexer.value,
            cells.parse_number(percent.text(), None) if percent.text().strip() else None,
        )  # fmt: skip

    fields: dict[str, QWidget] = {
        tr("Underlying"): underlying,
        tr("Type"): right,
        tr("Strike"): strike,
        tr("Strike in"): indexer,
        "%": percent,
        tr("A day of the expiry month"): expiry,
        tr("Style"): style,
        tr("Trading from"): today,
        tr("Grounds"): grounds,
    }
    RequestForm(
        parent,
        context,
        tr("New series"),
        tr("Any trader may ask the exchange for a series (10.10, 10.11)."),
        fields,
        command,
    )
