"""The forms for an exercise and for a new series."""

from PySide6.QtWidgets import QLineEdit, QWidget

from exchange.core.commands import Command, Exercise, RequestSeries
from exchange.core.language import count_text, date_text, price_text, tr
from exchange.core.terms import Indexer, Right, Style
from exchange.importers import cells
from exchange.text.wording import series_text
from terminal.panels.common.request_form import Choice, RequestForm, named
from terminal.panels.common.ticket_form import typed_price, typed_whole
from terminal.session.context import TerminalContext


def ask_exercise(parent: QWidget, context: TerminalContext) -> None:
    symbol, terms = context.symbol, context.listing.instrument.option
    if terms is None:
        return
    spot = context.exchange.options.series.spot(context.exchange.options.chains[terms.underlying])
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


def ask_series(parent: QWidget, context: TerminalContext) -> None:
    chains, shown = context.exchange.options.chains, context.options.chain
    underlying = Choice({symbol: symbol for symbol in chains or context.exchange.listings})
    underlying.select(shown.symbol if shown else context.symbol)
    right, style = Choice(named(Right)), Choice[Style | None]({tr("The usual"): None, **named(Style)})
    indexer = Choice[Indexer | None]({tr("Reais, or index points"): None, **named(Indexer)})
    today = Choice({tr("The next session"): False, tr("Today, in ten minutes"): True})
    strike, percent, grounds = QLineEdit(), QLineEdit(), QLineEdit()
    expiry = QLineEdit(date_text(context.options.shown_expiry() or context.exchange.next_date))
    strike.setPlaceholderText(price_text(shown.spot) if shown else "")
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
