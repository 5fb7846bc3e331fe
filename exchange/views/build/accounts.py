"""Builds the views of an account. The viewer has already checked that the seat may see it."""

from exchange.core.errors import InputError
from exchange.core.events import Adjusted
from exchange.core.units import Money
from exchange.reports.compliance import compliance
from exchange.reports.documents import DOCUMENTS, document
from exchange.reports.export import FORMATS, exported
from exchange.reports.performance import performance_document
from exchange.simulation.scenario.caveats import caveats
from exchange.venue.clearing.accounts import Account, Limits
from exchange.venue.clearing.day_trade_margin import cut_off, lends
from exchange.venue.clearing.fees import percent_charged
from exchange.views import accounts as views
from exchange.views.build.sight import Sight, builds, copied


@builds
def accounts(sight: Sight, query: views.GetAccounts) -> dict[str, str]:
    return {name: each.broker for name, each in sight.exchange.accounts.items() if sight.sees(name)}


def _account(sight: Sight, name: str) -> Account:
    """An account that has not traded yet is empty."""
    return sight.exchange.accounts.get(name) or Account(name)


@builds
def holdings(sight: Sight, query: views.GetHoldings) -> dict[str, int]:
    return {asset: each.quantity for asset, each in _account(sight, query.account).positions.items()}


@builds
def profit(sight: Sight, query: views.GetProfit) -> Money:
    return sight.exchange.clearing.clearinghouse.profit(_account(sight, query.account))


@builds
def account_view(sight: Sight, query: views.GetAccount) -> views.AccountView:
    exchange, account, positions = sight.exchange, _account(sight, query.account), []
    for asset, each in account.positions.items():
        is_derivative = asset in exchange.listings and not exchange.listings[asset].instrument.is_cash
        position = views.PositionView(
            asset, each.quantity, each.cost, each.realised, exchange.unrealised(asset, each),
            exchange.average_price(asset, each), exchange.mark(asset) if each.quantity else None,
            None if is_derivative else account.custody.get(asset, 0), asset in account.custody,
        )  # fmt: skip
        positions.append(position)
    return views.AccountView(account.cash, tuple(positions))


@builds
def settlement(sight: Sight, query: views.GetSettlement) -> views.SettlementView:
    venue, account = sight.exchange.venue, _account(sight, query.account)
    dues = tuple(
        copied(views.DueView, each) for each in sight.exchange.clearing.clearinghouse.pending(account)
    )
    dates = sorted({each.settles for each in dues})
    sessions = {date: len(venue.calendar.sessions(venue.date, date)) for date in dates}
    return views.SettlementView(account.settled, dues, sessions)


@builds
def statement(sight: Sight, query: views.GetStatement) -> views.StatementView:
    found = sight.exchange.clearing.clearinghouse.statement(_account(sight, query.account))
    rulebook = sight.exchange.market.rulebook
    return views.StatementView(
        tuple(
            copied(views.FeeView, each, percent=percent_charged(rulebook, each.schedule))
            for each in found.fees
        ),
        tuple(copied(views.DayTradeView, each) for each in found.day_trades),
        tuple(copied(views.DueView, each) for each in found.dues),
    )


@builds
def limits(sight: Sight, query: views.GetLimits) -> views.LimitsView:
    clearing, account = sight.exchange.clearing, _account(sight, query.account)
    broker = clearing.members.brokers.get(account.broker)
    return copied(
        views.LimitsView,
        account.limits,
        cash=account.cash,
        usage=copied(views.UsageView, clearing.gate.usage(account)) if account.limits != Limits() else None,
        trading_limits=tuple(
            views.TradingLimitView(each.name, each.limit, each.value if sight.is_official else None)
            for each in clearing.limits.exposures()
            if account.broker in each.brokers
        ),
        why_barred=clearing.gate.standing(account),
        broker=account.broker,
        access=broker and broker.access,
        clearing_agent=broker.agent if broker else "",
        trader=account.client.trader,
    )


@builds
def margin(sight: Sight, query: views.GetMargin) -> views.MarginView:
    exchange, account = sight.exchange, _account(sight, query.account)
    free_cash = exchange.clearing.gate.usage(account).free_cash if account.limits.check_cash else None
    books = (book for books in exchange.futures.maturities.values() for book in books)
    cut_offs = [cut_off(each) for each in books if lends(account, each, exchange.venue.day_trades)]
    return views.MarginView(
        dict(exchange.margin.by_underlying(account)),
        exchange.margin.call(account),
        free_cash,
        min(cut_offs, default=None),
    )


@builds
def accruals(sight: Sight, query: views.GetAccruals) -> tuple[Adjusted, ...]:
    exchange, account = sight.exchange, _account(sight, query.account)
    return tuple(
        Adjusted(0, account.name, book.symbol, position.quantity, book.mark, amount)
        for books in exchange.futures.maturities.values()
        for book in books
        if (position := account.positions.get(book.symbol)) is not None
        and (
            (amount := exchange.clearing.clearinghouse.unadjusted(account, book.symbol))
            or (position.quantity and not exchange.venue.day_over)
        )
    )


@builds
def penalties(sight: Sight, query: views.GetPenalties) -> tuple[views.PenaltyView, ...]:
    return tuple(
        copied(views.PenaltyView, each)
        for each in sight.exchange.clearing.penalties.register
        if sight.sees(each.name) or each.name not in sight.exchange.accounts
    )


@builds
def document_view(sight: Sight, query: views.GetDocument) -> views.DocumentView | None:
    is_known = query.kind in (*DOCUMENTS, "compliance", "performance") and query.form in FORMATS
    if (session := sight.session) is None or not is_known:
        return None
    if query.account not in sight.exchange.accounts:
        return None  # The refusal would suggest other accounts' names.
    try:
        if query.kind == "performance" and sight.tracker is not None:
            trading, notes = sight.tracker.trading(query.account), caveats(session.setup.scenario)
            page = performance_document(query.account, trading, True, notes)
            return views.DocumentView(exported(page, query.form))
        session.save()
        if query.kind == "compliance":
            return views.DocumentView(
                exported(compliance(session.file, query.account, query.date), query.form)
            )
        made = document(session.file, query.kind, query.account, query.date)
        return views.DocumentView(exported(made, query.form))
    except InputError as error:
        return views.DocumentView(problem=str(error))
