"""A form's fields, made from a command's own."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

from msgspec import inspect
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from exchange.core.commands import Command, Cross, SetAlert
from exchange.core.errors import quoted
from exchange.core.forward import DeclareForward, SettleForward, TransferForward
from exchange.core.fx_commands import FxCommand, FxOutage, FxPay, FxReinforce
from exchange.core.language import mark, money_text, tr
from exchange.core.rulings import (
    PRICED_FIELDS,
    Declare,
    Halt,
    Penalise,
    PublishNews,
    Resume,
    ScheduleAnnouncement,
    SetLimits,
    ShockVolatility,
    SpecialAuction,
)
from exchange.core.terms import CROWD_MARK, Benefit, Sanction
from exchange.core.units import MAX_VALUE
from exchange.core.veil import masked
from exchange.importers import cells
from exchange.importers.cells import CellError
from exchange.importers.sheet_rulings import command_fields
from exchange.views.accounts import GetLimits, LimitsView
from terminal.panels.common.powers import POWERS, REQUESTS
from terminal.panels.common.request_form import Choice, RequestForm, named
from terminal.panels.common.ticket_form import typed_number, typed_price, typed_whole
from terminal.session.context import TerminalContext

_LABELS = {
    "account": mark("Account"),
    "agreed": mark("Both parties agree to cancel its trades"),
    "allowed": mark("Allow them"),
    "amount": mark("Amount, R$"),
    "benefit": mark("Kind"),
    "buyer": mark("Buyer"),
    "by_difference": mark("By difference"),
    "contract": mark("Contract no."),
    "counterparty": mark("Counterparty"),
    "rate": mark("Rate, %"),
    "renews": mark("Renews no."),
    "side": mark("Side"),
    "cancel_orders": mark("Cancel all its orders"),
    "cancel_trades": mark("Cancel the trade too"),
    "check_cash": mark("Purchases need cash"),
    "court": mark("Court"),
    "daily_loss": mark("Daily loss"),
    "day_trade_margin": mark("Day-trade margin"),
    "days": mark("Days"),
    "deposit": mark("Deposit"),
    "due": mark("Due at"),
    "points": mark("Points"),
    "skew": mark("Skew"),
    "ex_date": mark("EX date"),
    "extend": mark("Extend by"),
    "far_spread": mark("3rd expiry"),
    "grounds": mark("Grounds"),
    "lift": mark("Lift the mark"),
    "minutes": mark("Minutes"),
    "months": mark("Months"),
    "name": mark("Name"),
    "number": mark("Penalty no."),
    "order_limit": mark("Largest order"),
    "penalty": mark("Penalty"),
    "percent": mark("Move, %"),
    "port": mark("Port"),
    "price": mark("Price"),
    "quantity": mark("Quantity"),
    "ratio": mark("Ratio"),
    "seller": mark("Seller"),
    "short_limit": mark("Short sales"),
    "spread": mark("1st and 2nd"),
    "symbol": mark("Symbol"),
    "technical": mark("Technical interruption"),
    "text": mark("Headline"),
    "trade": mark("Trade no."),
    "until": mark("Until"),
    "upheld": mark("Uphold it"),
    "asset": mark("In"),
    "deal": mark("Deal no."),
    "exposure": mark("Exposure, US$"),
    "intermediary": mark("Intermediary"),
    "largest_order": mark("Largest order, US$"),
    "trouble": mark("Event"),
}
_FX_LABELS = _LABELS | {"amount": mark("Amount"), "quantity": "US$", "rate": mark("Rate, R$")}
_OWN_LABELS: dict[type, dict[str, str]] = {SetAlert: {"text": mark("Note")}}
_HINTS = {
    (Cross, "minutes"): mark("of auction, if both agree"),
    (DeclareForward, "counterparty"): mark("an account, or a broker"),
    (DeclareForward, "rate"): mark("over the whole term"),
    (DeclareForward, "price"): mark("of the cash side"),
    (DeclareForward, "trade"): mark("for a TVR: today's purchase to reverse"),
    (DeclareForward, "renews"): mark("the contract that it replaces"),
    (DeclareForward, "minutes"): mark("of auction, if both agree"),
    (SettleForward, "quantity"): mark("all"),
    (TransferForward, "percent"): mark("or else its premium"),
    (Declare, "amount"): mark("a share"),
    (Declare, "ex_date"): mark("the next session"),
    (Declare, "until"): mark("payment, or last day"),
    (Halt, "minutes"): mark("until it is lifted"),
    (Penalise, "port"): "300, 310, 400, 500, 510",
    (PublishNews, "symbol"): mark("the whole market"),
    (PublishNews, "minutes"): mark("of auction"),
    (PublishNews, "percent"): "-12",
    (ScheduleAnnouncement, "symbol"): mark("the whole market"),
    (ScheduleAnnouncement, "due"): "14:30",
    (ScheduleAnnouncement, "percent"): mark("usual size"),
    (ScheduleAnnouncement, "days"): mark("0 is today"),
    (ShockVolatility, "symbol"): mark("all of them"),
    (ShockVolatility, "points"): mark("such as 8, or -3"),
    (ShockVolatility, "skew"): mark("such as -0.03"),
    (FxPay, "amount"): mark("all"),
    (FxOutage, "days"): mark("or whole days, from today"),
    (FxReinforce, "amount"): mark("reais for the fund"),
    (FxReinforce, "quantity"): mark("or dollars for that line"),
    (Resume, "extend"): mark("minutes"),
    (SpecialAuction, "court"): mark("for a sale by court order"),
    (SpecialAuction, "price"): mark("the least"),
}
_RATIO_HINTS = {Benefit.SPLIT: mark("what one share becomes")}
# Some fields depend on a choice, and these are the ones that each choice uses.
_USED: dict[Enum, tuple[str, ...]] = {
    Benefit.DIVIDEND: ("amount", "until"),
    Benefit.INTEREST: ("amount", "until"),
    Benefit.BONUS: ("ratio",),
    Benefit.SPLIT: ("ratio",),
    Benefit.SUBSCRIPTION: ("ratio", "price", "until"),
    Sanction.WARNING: (),
    Sanction.FINE: ("amount",),
    Sanction.SUSPENSION: ("days",),
    Sanction.GATEWAY: ("port",),
}


class CommandFields:
    def __init__(
        self,
        context: TerminalContext,
        kind: type[Command],
        given: Mapping[str, str],
        names: Mapping[str, list[str]] | None = None,
    ) -> None:
        """`given` fills the fields that have those names. A field in `names` is a choice among them."""
        self._names = names or {}
        self._labels = _FX_LABELS if issubclass(kind, FxCommand) else _LABELS | _OWN_LABELS.get(kind, {})
        self._context = context
        self._kind = kind
        self._fields = list(command_fields(kind))
        self.widgets = {field.name: self._widget(field, wanted) for field, wanted in self._fields}
        for name, text in given.items():
            self.fill(name, text)
        for widget in self.widgets.values():
            if isinstance(widget, Choice) and isinstance(widget.value, Benefit | Sanction):
                widget.currentIndexChanged.connect(lambda _, choice=widget: self._fit_to(choice.value))
                self._fit_to(widget.value)

    def _widget(self, field: inspect.Field, wanted: inspect.Type) -> QWidget:
        if isinstance(wanted, inspect.BoolType):
            box = QCheckBox(tr(self._labels[field.name]))
            box.setChecked(field.default is True)
            return box
        if field.name in self._names:
            return Choice({name or "–": name for name in self._names[field.name]})
        if isinstance(wanted, inspect.EnumType):
            return Choice(named(wanted.cls))
        line = QLineEdit(str(field.default) if isinstance(field.default, int) and field.default else "")
        line.setPlaceholderText(tr(_HINTS.get((self._kind, field.name), "")))
        line.setMaxLength(300)
        line.setAccessibleName(tr(self._labels[field.name]))
        return line

    def rows(self) -> list[tuple[str, QWidget]]:
        """A box to tick carries its own label."""
        return [
            ("" if isinstance(widget, QCheckBox) else tr(self._labels[name]), widget)
            for name, widget in self.widgets.items()
        ]

    def fill(self, name: str, text: str) -> None:
        widget = self.widgets.get(name)
        if isinstance(widget, QLineEdit):
            widget.setText(masked(text) if name == "symbol" else text)
        elif isinstance(widget, Choice):
            widget.select(text)
        if name == "account" and self._kind is Penalise:
            self.fill("name", text)
        elif name == "account" and self._kind is SetLimits and text in self._context.brokers:
            self._context.ask(GetLimits(text), self.widgets["check_cash"], self._fill_limits)

    def _fill_limits(self, limits: LimitsView) -> None:
        for each in ("check_cash", "day_trade_margin"):
            box = self.widgets[each]
            assert isinstance(box, QCheckBox)
            box.setChecked(getattr(limits, each))
        for each in ("short_limit", "order_limit", "daily_loss"):
            self.fill(each, "" if (limit := getattr(limits, each)) is None else money_text(limit))

    def _fit_to(self, choice: Enum) -> None:
        for name in {name for term in type(choice) for name in _USED[term]}:
            self.widgets[name].setEnabled(name in _USED[choice])
        if isinstance(choice, Benefit) and isinstance(ratio := self.widgets["ratio"], QLineEdit):
            ratio.setPlaceholderText(tr(_RATIO_HINTS.get(choice, mark("new shares for each held"))))

    def command(self) -> Command:
        """Raises `CellError` for what cannot be read. What can be is the exchange's to judge."""
        values: dict[str, Any] = {}
        for field, wanted in self._fields:
            widget, title = self.widgets[field.name], tr(self._labels[field.name])
            if isinstance(widget, QCheckBox | Choice):
                values[field.name] = widget.isChecked() if isinstance(widget, QCheckBox) else widget.value
            elif isinstance(widget, QLineEdit) and widget.isEnabled() and (text := widget.text().strip()):
                try:
                    values[field.name] = _parse(field.name, wanted, text)
                except CellError as error:
                    raise CellError(f"{title}: {error}.") from None
            elif field.required:
                raise CellError(tr("{column} is missing", column=title) + ".")
        codes = {masked(code): code for code in self._context.securities} | self._context.front_months
        if (symbol := values.get("symbol")) in codes:
            values["symbol"] = codes[symbol]
        return self._kind(self._context.next_id(), **values)


def _parse(name: str, wanted: inspect.Type, text: str) -> object:
    match wanted:
        case inspect.DateType():
            return cells.parse_date(text)
        case inspect.TimeType():
            return cells.parse_time(text)
        case inspect.DecimalType():
            return typed_number(text.removesuffix("%").lstrip("-−")) * (-1 if text[0] in "-−" else 1)
        case inspect.IntType():
            if name == "price":
                return typed_price(text)
            return (
                cells.as_price(typed_number(text), MAX_VALUE) if name in PRICED_FIELDS else typed_whole(text)
            )
    if not text.isprintable() or (
        name in ("account", "buyer", "seller", "counterparty") and text.startswith(CROWD_MARK)
    ):
        raise CellError(
            tr("an account needs a printable name that does not start with {mark}", mark=quoted(CROWD_MARK))
        )
    return text.upper() if name == "symbol" else text


def ask(parent: QWidget, context: TerminalContext, kind: type[Command], **given: str) -> RequestForm:
    """Opens the form of a participant's own request, in a window of its own."""
    own = {"account": context.account_name, "buyer": context.account_name, "symbol": context.selection.symbol}
    fields, power = CommandFields(context, kind, own | given), (POWERS | REQUESTS)[kind]
    return RequestForm(
        parent,
        context,
        tr(power.title),
        power.explanation(context.market.rulebook),
        fields.rows(),
        fields.command,
    )
