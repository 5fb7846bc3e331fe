"""What drills, questions and tours have in common: words in two languages, and topics."""

import os
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Any

from msgspec import ValidationError, convert
from msgspec.structs import replace

from exchange.core.errors import InputError, suggestion
from exchange.core.language import language, mark, number_text, tr
from exchange.core.resources import built_in
from exchange.core.stored import Stored
from exchange.core.toml_file import TomlFile
from exchange.simulation.scenario.scenario import Scenario

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class Text(Stored, frozen=True):
    """A text in English and Portuguese. If only one is given, it serves for both."""

    en: str = ""
    pt: str = ""

    def said(self, numbers: Mapping[str, Decimal] | None = None) -> str:
        """Returns the text in the current language, with each `{name}` filled from `numbers`.

        A number written with decimals is shown as a price, and any other as a count.
        """

        def figure(found: re.Match[str]) -> str:
            if (value := (numbers or {}).get(found[1])) is None:
                return found[0]
            return number_text(float(value), 2 if int(value.as_tuple().exponent) < 0 else 0)

        text = (self.en or self.pt) if language() == "en" else (self.pt or self.en)
        paragraphs = (" ".join(each.split()) for each in text.strip().split("\n\n"))
        return _PLACEHOLDER.sub(figure, "\n\n".join(paragraphs))

    def placeholders(self) -> set[str]:
        return set(_PLACEHOLDER.findall(self.en + self.pt))


def worded(steps: Iterable[dict[str, Any]], file: TomlFile, *key: str) -> tuple[dict[str, Any], ...]:
    """Chooses the language of each step's or event's text, such as a headline, that is given in both."""
    found = list(steps)
    for place, step in enumerate(found):
        if isinstance(step.get("text"), dict):
            try:
                found[place] = step | {"text": convert(step["text"], Text).said()}
            except ValidationError:
                cause = tr("a text in two languages has the keys en and pt")
                raise file.error(cause, *key, place) from None
    return tuple(found)


def worded_scenario(scenario: Scenario, file: TomlFile) -> Scenario:
    return replace(scenario, events=worded(scenario.events, file, "scenario", "event"))


class Topic(StrEnum):
    HOURS = "hours"
    ORDERS = "orders"
    AUCTIONS = "auctions"
    PROCEDURES = "procedures"
    AFTER_MARKET = "after-market"
    HALTS = "halts"
    CORRECTIONS = "corrections"
    BENEFITS = "benefits"
    OPTIONS = "options"
    MAKERS = "makers"
    FUTURES = "futures"
    FORWARDS = "forwards"
    STRATEGIES = "strategies"
    PARTICIPANTS = "participants"
    GATEWAYS = "gateways"
    CLEARING = "clearing"
    PENALTIES = "penalties"
    FX = "fx"


_TOPICS = {
    Topic.HOURS: mark("Hours and lots"),
    Topic.ORDERS: mark("Orders"),
    Topic.AUCTIONS: mark("Auctions"),
    Topic.PROCEDURES: mark("Special procedures"),
    Topic.AFTER_MARKET: mark("After-market"),
    Topic.HALTS: mark("Halts and circuit breaker"),
    Topic.CORRECTIONS: mark("Corrections and claims"),
    Topic.BENEFITS: mark("Codes and corporate actions"),
    Topic.OPTIONS: mark("Options"),
    Topic.MAKERS: mark("Market makers"),
    Topic.FUTURES: mark("Futures"),
    Topic.FORWARDS: mark("Forwards"),
    Topic.STRATEGIES: mark("Strategies and spreads"),
    Topic.PARTICIPANTS: mark("Participants"),
    Topic.GATEWAYS: mark("Gateways"),
    Topic.CLEARING: mark("Clearing"),
    Topic.PENALTIES: mark("Penalties"),
    Topic.FX: mark("Foreign exchange"),
}


def topic_name(topic: Topic) -> str:
    return tr(_TOPICS[topic])


def verdict_text(score: int, passed: bool) -> str:
    return f"{score}% · " + (tr("passed") if passed else tr("not passed"))


def named_file(source: str | Path, folder: str) -> Path:
    """Finds a file, or a built-in one by its id, which is its name without the number that orders it."""
    known = built_in_ids(folder)
    if str(source) in known and not Path(source).is_file():
        return known[str(source)]
    if re.fullmatch(r"[\w-]+", str(source)) and not os.path.lexists(source):
        raise InputError(
            tr("there is no such file or built-in name; {hint}", hint=suggestion(str(source), known)),
            Path(source),
        )
    return Path(source)


def id_of(path: Path) -> str:
    return re.sub(r"^\d+-", "", path.stem)


def built_in_ids(folder: str) -> dict[str, Path]:
    return {id_of(path): path for path in built_in(folder).values()}
