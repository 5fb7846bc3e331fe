"""Builds the report of one run of a strategy."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from msgspec.structs import replace

from exchange.core.clock import clock_text, date_of
from exchange.core.language import count_text, date_text, money_text, number_text, signed_money_text, tr
from exchange.core.terms import BUY
from exchange.core.units import SCALE
from exchange.lab.later_names import FIRST_KEYS
from exchange.lab.metrics import Metrics, drawdowns, metrics
from exchange.lab.record import Record, Settings
from exchange.reports import charts
from exchange.reports.performance import equity_chart, trading_sections
from exchange.reports.rows import Document, Kind, Rows
from exchange.simulation.scenario.caveats import caveats
from exchange.simulation.scenario.scenario import Scenario
from exchange.text.wording import explain, name_of

_MOST_LISTED = 60
_KINDS = {
    Kind.COUNT: ("trades", "refusals", "round_trips"),
    Kind.RATIO: ("fill_ratio", "win_rate"),
    Kind.DECIMAL: ("slippage", "markout", "shortfall", "profit_factor"),
}
METRIC_KINDS = {
    name: next((kind for kind, starts in _KINDS.items() if name.startswith(starts)), Kind.MONEY)
    for name in Metrics.__struct_fields__
}
# Later figures come after `error`, so that the first release's columns keep their places.
RUN_KINDS = dict(
    sorted((METRIC_KINDS | {"error": Kind.TEXT}).items(), key=lambda each: each[0] not in FIRST_KEYS)
)


def run_cells(found: Metrics | None, error: str, names: Iterable[str] = RUN_KINDS) -> list[object]:
    def cell(name: str) -> object:
        value = error or None if name == "error" else found and getattr(found, name)
        return Decimal(f"{value:.2f}") if RUN_KINDS[name] is Kind.DECIMAL and value is not None else value

    return list(map(cell, names))


def summary_rows(records: Sequence[Record]) -> Rows:
    values = [(each.name, each.settings.account, *run_cells(metrics(each), each.error)) for each in records]
    return Rows(tr("Strategies"), {"strategy": Kind.TEXT, "account": Kind.TEXT, **RUN_KINDS}, values)


def headed(rows: Rows, *headings: str) -> Rows:
    return replace(rows, headings=headings)


def market_notes(scenario: Scenario, is_whole: bool = True) -> list[str]:
    synthetic = tr(
        "The path inside a day or a bar is synthetic, and so is everyone else in the market. This result "
        "says nothing sure about real trading."
    )
    is_recorded = scenario.replayed is not None and not scenario.replayed.is_mixed
    return ([] if is_recorded else [synthetic]) + caveats(scenario, is_whole)


def settings_text(settings: Settings) -> str:
    return tr("{order} ms out, {data} ms in", order=settings.order_latency, data=settings.data_latency)


def figures(found: Metrics) -> list[tuple[str, str, str]]:
    """Returns the name, the value and the meaning of each of a run's figures."""

    def points(value: float | None) -> str:
        return "–" if value is None else number_text(value, 2)

    return [
        (tr("P&L after fees"), signed_money_text(found.pnl), tr("Open positions count at the last price.")),
        (tr("Fees paid"), money_text(found.fees), tr("The exchange's fees, brokerage and fines.")),
        (
            tr("Largest drawdown"),
            money_text(found.max_drawdown),
            tr("From the best result so far, sampled each minute."),
        ),
        (tr("Largest exposure"), money_text(found.max_exposure), tr("Long plus short, at market value.")),
        (tr("Fills"), count_text(found.trades), tr("Worth R$ {value:money} in all.", value=found.volume)),
        (
            tr("Fill ratio"),
            "–" if found.fill_ratio is None else number_text(100 * found.fill_ratio, 1) + "%",
            tr("Quantity filled over quantity accepted."),
        ),
        (
            tr("Slippage to arrival, bp"),
            points(found.slippage_arrival),
            tr("Paid over the mid when the order arrived. Less is better."),
        ),
        (
            tr("Shortfall, bp"),
            points(found.shortfall),
            tr("Paid over the mid when a run of orders on one side began. It includes their own impact."),
        ),
        (
            tr("Slippage of stops, bp"),
            points(found.slippage_stop),
            tr("Paid over the trigger, by the fills of stops."),
        ),
        (
            tr("Slippage to VWAP, bp"),
            points(found.slippage_vwap),
            tr("Paid over the average of other people's trades that day."),
        ),
        (
            tr("Mark-outs, bp"),
            " / ".join(map(points, (found.markout_1s, found.markout_10s, found.markout_60s))),
            tr("Gained against the mid 1, 10 and 60 seconds after a fill."),
        ),
    ]


def _charts(record: Record) -> list[str]:
    samples = record.samples
    times = [each.time for each in samples]
    if len(samples) < 2:
        return []
    results = {
        charts.RED: [-each / SCALE for each in drawdowns(record)],
        charts.BLUE: [each.pnl / SCALE for each in samples],
    }
    fills = [
        (each.time, each.price / SCALE, charts.BLUE if each.side is BUY else charts.RED)
        for each in record.executions
        if each.symbol in record.symbols
    ]
    drawn = [charts.over_time(tr("P&L after fees (blue) and drawdown (red), R$"), times, results)]
    if fills or not record.executions:
        title = tr("{symbol}, with purchases (blue) and sales (red)", symbol=", ".join(record.symbols))
        drawn.append(
            charts.over_time(
                title, times, {charts.GREY: [each.price / SCALE for each in samples]}, fills, 220
            )
        )
    return [
        *drawn,
        charts.over_time(
            tr("Exposure, R$"), times, {charts.INK: [each.exposure / SCALE for each in samples]}, height=130
        ),
    ]


def run_document(record: Record, scenario: Scenario) -> Document:
    found, (first, last) = metrics(record), (record.samples[place].time for place in (0, -1))
    days = " – ".join(dict.fromkeys(date_text(date_of(time)) for time in (first, last)))
    facts = [
        (tr("P&L after fees"), f"R$ {signed_money_text(found.pnl)}"),
        (tr("Played"), f"{days}, {clock_text(first)[:5]}–{clock_text(last)[:5]}"),
        (tr("Rulebook"), f"{scenario.rulebook} · " + tr("seed {seed}", seed=scenario.seed)),
        (tr("Latency"), settings_text(record.settings)),
    ]
    refusals = sorted(record.refusals.values(), key=lambda each: -each[0])
    fills = [
        (each.time, each.symbol, name_of(each.side), each.quantity, each.price, each.arrival)
        for each in record.executions[-_MOST_LISTED:]
    ]
    sections = [
        headed(
            Rows.of(tr("The strategy stopped"), "error", [(record.error,)] if record.error else []),
            tr("Cause"),
        ),
        headed(
            Rows.of(tr("Figures"), "measure figure meaning", figures(found)),
            tr("Measure"),
            tr("Value"),
            tr("Meaning"),
        ),
        *(trading_sections(record.trading) if record.trading and record.executions else ()),
        headed(
            Rows.of(
                tr("Refusals by clause"),
                "clause count message",
                [(why.clause, count, explain(why)) for count, why in refusals],
                count=Kind.COUNT,
            ),
            tr("Clause"),
            tr("Times"),
            tr("The first"),
        ),
        headed(
            Rows.of(tr("Parameters"), "name given", list(record.parameters.items())), tr("Name"), tr("Value")
        ),
        headed(
            Rows.of(
                tr("The last {count} fills", count=len(fills)),
                "time symbol side quantity price arrival",
                fills,
                arrival=Kind.PRICE,
            ),
            tr("Time"),
            tr("Symbol"),
            tr("Side"),
            tr("Quantity"),
            tr("Price"),
            tr("Mid on arrival"),
        ),
        headed(Rows.of(tr("Log"), "time text", record.log[-_MOST_LISTED:]), tr("Time"), tr("Text")),
    ]
    return Document(
        record.name,
        facts,
        [each for each in sections if each.values],
        market_notes(scenario),
        [*_charts(record), *equity_chart(record.trading.closed if record.trading else ())],
    )
