"""Explains to the user what is recorded in a replay, and what is estimated."""

from exchange.core.language import tr
from exchange.simulation.scenario.scenario import Replayed

_MOST_NAMED = 10


def replay_caveats(replayed: Replayed, is_whole: bool) -> list[str]:
    notes = [
        tr(
            "The trades are those of {file}. Your resting orders wait behind the queue and fill only from "
            "those trades, and what you take from the book comes back slowly.",
            file=replayed.source,
        )
    ]
    if replayed.has_quotes:
        notes.append(tr("The best bid and offer are the recorded ones. The book behind them is synthetic."))
    if replayed.has_estimates:
        notes.append(
            tr("Where the file has no quotes, the book is synthetic: it is estimated from the trades so far.")
        )
    if replayed.infers_sides:
        notes.append(tr("Where the file does not give a trade's aggressor, it is inferred from the prices."))
    if replayed.is_continuous:
        notes.append(
            tr(
                "A continuous series plays as the day's front month. A position is settled when that "
                "contract expires, and the series goes on in the next."
            )
        )
    if unknown := replayed.unknown_closes:
        symbols = ", ".join([*unknown[:_MOST_NAMED], *["…"] * (len(unknown) > _MOST_NAMED)])
        notes.append(
            tr(
                "The file has no earlier day for {symbols}: the open stands in for the previous close.",
                symbols=symbols,
            )
        )
    if is_whole:
        last = replayed.dates[-1]
        notes.append(tr("The recording ends on {date:date}; its books stay closed after that.", date=last))
    return notes


def replay_provenance(replayed: Replayed) -> str:
    if replayed.has_estimates:
        return tr("{file}: recorded trades; the book is synthetic", file=replayed.source)
    return tr("{file}: recorded trades and best quotes; the depth is synthetic", file=replayed.source)
