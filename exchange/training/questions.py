"""A question of the practice exam, and the written ones, which are data."""

from collections.abc import Iterable
from functools import cache
from itertools import islice
from random import Random

from msgspec import Struct

from exchange.core.language import language
from exchange.core.resources import built_in
from exchange.core.stored import Stored
from exchange.core.toml_file import TomlFile
from exchange.training.texts import Topic

FORMAT = 1
OPTIONS = 4


class Question(Stored, frozen=True):
    id: str
    topic: Topic
    text: str
    options: tuple[str, ...]
    right: int
    why: str
    clause: str


def shuffled(
    name: str, topic: Topic, text: str, options: Iterable[str], why: str, clause: str, random: Random
) -> Question:
    """Builds a question with its options in random order.

    The first of `options` is the right one. Of the rest, the first three that differ are kept.
    """
    distinct = list(islice(dict.fromkeys(options), OPTIONS))
    assert len(distinct) == OPTIONS, name
    order = random.sample(range(OPTIONS), OPTIONS)
    return Question(name, topic, text, tuple(distinct[place] for place in order), order.index(0), why, clause)


class _Wording(Struct, frozen=True):
    text: str
    right: str
    wrong: tuple[str, ...]
    why: str


class Written(Struct, frozen=True):
    id: str
    clauses: dict[str, str]  # by each edition in which the answer holds
    en: _Wording
    pt: _Wording

    def asked(self, topic: Topic, edition: str, random: Random) -> Question:
        words = self.en if language() == "en" else self.pt
        return shuffled(
            self.id, topic, words.text, (words.right, *words.wrong), words.why, self.clauses[edition], random
        )


class _Bank(Struct, frozen=True):
    format: int
    question: tuple[Written, ...]


@cache
def written_questions() -> dict[Topic, tuple[Written, ...]]:
    return {
        Topic(name): TomlFile(path, FORMAT).read(_Bank).question
        for name, path in built_in("questions").items()
    }
