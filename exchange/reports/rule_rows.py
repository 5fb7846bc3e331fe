"""Lists an edition's rules as rows, for `pregao rules` and the Rules panel."""

import re
from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from exchange.core.language import mark, tr
from exchange.core.terms import Phase
from exchange.importers.cells import fold
from exchange.reports.rows import Kind, Rows
from exchange.reports.rule_words import title_of, value_text
from exchange.rules.cited import Cited
from exchange.rules.rulebook import Rulebook
from exchange.rules.trading import Period
from exchange.text.sentences import SENTENCES


class Rule(Struct, frozen=True):
    key: str  # as an edition's file spells it
    value: str
    clause: str
    assumed: bool
    identity: str = ""  # what pairs it with another edition's, where the key does not

    def matches(self, words: str) -> bool:
        text = fold(f"{topic_of(self.key)} {title_of(self.key)} {self.key} {self.value}")
        return all(self.clause.startswith(word) or fold(word) in text for word in words.split())


_TOPICS = {
    "size_limit": mark("Orders"),
    "least_display_lots": mark("Orders"),
    "classes": mark("Ticker classes"),
    "orders": mark("Orders in auctions"),
    "gateways": mark("Gateways"),
    "extensions": mark("Auctions"),
    "bands": mark("Price bands"),
    "auctions": mark("Special procedures"),
    "crosses": mark("Cross auctions"),
    "after_market": mark("After-market"),
    "halts": mark("Halts and circuit breaker"),
    "funds": mark("ETFs and portfolio receipts"),
    "corrections": mark("Corrections and claims"),
    "benefits": mark("Corporate actions"),
    "clearing.settlement": mark("Settlement"),
    "clearing.fees": mark("Fees"),
    "clearing.penalties": mark("Penalties"),
    "clearing.access": mark("Brokers' access"),
    "segments": mark("Hours and lots"),
    "options": mark("Options"),
    "makers": mark("Market makers"),
    "futures": mark("Futures"),
    "forwards": mark("Forwards"),
    "strategies": mark("Strategies and spreads"),
    "margin": mark("Margin"),
    "fx": mark("Foreign exchange"),
    "reasons": mark("Reasons"),
}


def topic_of(key: str) -> str:
    return next((tr(topic) for start, topic in _TOPICS.items() if key.startswith(start)), "")


def rules_of(rulebook: Rulebook) -> list[Rule]:
    chapters = (
        name
        for name in rulebook.__struct_fields__
        if name not in ("format", "name", "title", "date", "reasons")
    )
    rules = [rule for name in chapters for rule in _walk(name, getattr(rulebook, name))]
    return rules + [
        Rule(
            f"reasons.{reason}", re.sub(r"\{[^}]*\}", "…", tr(SENTENCES[reason])), cited.clause, cited.assumed
        )
        for reason, cited in rulebook.reasons.items()
    ]


def _walk(key: str, value: object) -> Iterator[Rule]:
    if value is None or value == ():
        # A segment or a contract that lacks a rule of its own only follows the common one.
        is_optional = key.startswith(("segments", "futures.underlyings", "futures.contracts"))
        yield from () if is_optional else [Rule(key, tr("does not apply"), "", False)]
    elif isinstance(value, Cited):
        parts = {name: getattr(value, name) for name in value.__struct_fields__}
        yield Rule(key, value_text(value) or tr("applies"), value.clause, value.assumed)
        for name, part in parts.items():
            yield from _walk(f"{key}.{name}", part) if isinstance(part, Cited) else ()
    elif isinstance(value, Struct):
        for name in value.__struct_fields__:
            yield from _walk(f"{key}.{name}", getattr(value, name))
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _walk(f"{key}.{name}", item)
    elif isinstance(value, tuple):
        closes = 0
        for place, item in enumerate(value, 1):
            identity = f"{key} {closes} {item.phase}" if isinstance(item, Period) else ""
            closes += isinstance(item, Period) and item.phase is Phase.CLOSED
            yield from (replace(rule, identity=identity) for rule in _walk(f"{key}[{place}]", item))


def differences(first: Rulebook, second: Rulebook) -> list[tuple[Rule | None, Rule | None]]:
    """Pairs the rules that differ between two editions. A new clause number alone is no difference."""
    ours, theirs = ({rule.identity or rule.key: rule for rule in rules_of(each)} for each in (first, second))
    place = {topic: rank for rank, topic in enumerate(map(tr, _TOPICS.values()))}
    keys = sorted(ours | theirs, key=lambda key: place[topic_of(key)])
    pairs = ((ours.get(key), theirs.get(key)) for key in keys)
    return [
        (our, their)
        for our, their in pairs
        if (our and our.clause and our.value) != (their and their.clause and their.value)
        and any(each and each.clause for each in (our, their))
    ]


def rule_rows(rulebook: Rulebook, other: Rulebook | None, search: str) -> Rows:
    if other is None:
        return Rows.of(
            rulebook.title,
            "key rule value clause assumed",
            [
                (rule.key, title_of(rule.key), rule.value, rule.clause, rule.assumed)
                for rule in rules_of(rulebook)
                if rule.matches(search)
            ],
            value=Kind.TEXT,
        )
    values = []
    for pair in differences(rulebook, other):
        if any(rule and rule.matches(search) for rule in pair):
            key = next(rule.key for rule in pair if rule)
            values.append(
                (
                    key,
                    title_of(key),
                    *(
                        part
                        for rule in pair
                        for part in ((rule.value, rule.clause) if rule else (None, None))
                    ),
                )
            )
    return Rows.of(
        f"{rulebook.name} · {other.name}",
        "key rule value clause other_value other_clause",
        values,
        value=Kind.TEXT,
    )
