"""What is real in a market and what is not, in words."""

from exchange.core.language import tr
from exchange.simulation.scenario import Scenario


def caveats(scenario: Scenario) -> list[str]:
    """What a user should know before trusting this market."""
    notes = []
    if any(stock.day for stock in scenario.stocks):
        notes.append(
            tr(
                "Only each stock's open, high, low and close are real. "
                "The path within the day, the books and the brokers are a reconstruction."
            )
        )
    if unknown := [stock.symbol for stock in scenario.stocks if stock.close_is_open]:
        symbols = tr("every stock") if len(unknown) == len(scenario.stocks) else ", ".join(unknown)
        notes.append(
            tr(
                "The file has no earlier day for {symbols}: the open stands in for the previous close.",
                symbols=symbols,
            )
        )
    if scenario.index.proxy:
        notes.append(
            tr(
                "The index is a proxy: the most traded stocks, weighted by volume. "
                "A portfolio file gives real weights."
            )
        )
    if scenario.source and scenario.series:
        notes.append(
            tr(
                "The option series are the day's real ones, quoted at the volatilities that their prices "
                "imply."
            )
        )
    if scenario.index.futures or scenario.ibrx_50.futures:
        notes.append(tr("Futures are not simulated, so the scenario's are not listed."))
    return notes


def provenance(scenario: Scenario) -> str:
    """The same in one line, to stay on screen."""
    if not scenario.source:
        return tr("Simulated market · illustrative prices · {rulebook}", rulebook=scenario.rulebook)
    parts = [
        tr(
            "{file}: real open, high, low and close; the intraday path is a reconstruction",
            file=scenario.source,
        )
    ]
    if any(stock.close_is_open for stock in scenario.stocks):
        parts.append(tr("the open stands in for an unknown previous close"))
    return " · ".join([*parts, scenario.rulebook])
