"""The practice exam, in the format that the exchange published for its PQO in 2011, and short rounds."""

from collections.abc import Sequence
from itertools import chain, cycle, islice, zip_longest
from random import Random

from msgspec.structs import replace

from exchange.core.language import LANGUAGES, language, mark, set_language, tr
from exchange.core.stored import Stored
from exchange.reports.rows import Rows
from exchange.text.wording import clause_text
from exchange.training.calculations import CALCULATIONS
from exchange.training.questions import Question, written_questions
from exchange.training.texts import Topic

EXAM_QUESTIONS, EXAM_SECONDS, PASS_MARK = 60, 3 * 3600, 60
ROUND_QUESTIONS = 10
_CALCULATED_SHARE = 1 / 3
DISCLAIMER = mark(
    "The questions are model-written from the manuals. They are not official, and neither is the result."
)


class Sitting(Stored):
    edition: str
    seed: int
    topic: Topic | None = None  # `None` for the whole exam, which is timed
    answers: dict[int, int] = {}
    seconds: int = 0
    papers: dict[str, list[Question]] = {}  # by language; kept whole, as a later release may draw another

    def paper(self) -> list[Question]:
        if not self.papers:
            spoken = language()
            try:
                for code in LANGUAGES:
                    set_language(code)
                    self.papers[code] = self._drawn()
            finally:
                set_language(spoken)
        return self.papers.get(language()) or next(iter(self.papers.values()))

    def _drawn(self) -> list[Question]:
        random, size = Random(f"exam:{self.seed}"), ROUND_QUESTIONS if self.topic else EXAM_QUESTIONS
        makers = [make for make, topic in CALCULATIONS.items() if self.topic in (None, topic)]
        calculated = list(islice(cycle(random.sample(makers, len(makers))), round(size * _CALCULATED_SHARE)))
        # Questions are dealt one topic at a time, so that a paper covers every topic.
        piles = [
            [(topic, each) for each in random.sample(written, len(written)) if self.edition in each.clauses]
            for topic, written in written_questions().items()
            if self.topic in (None, topic)
        ]
        dealt = filter(None, chain.from_iterable(zip_longest(*random.sample(piles, len(piles)))))
        paper = [
            each.asked(topic, self.edition, random) for topic, each in islice(dealt, size - len(calculated))
        ]
        paper += [make(self.edition, Random(random.random())) for make in calculated]
        return random.sample(paper, len(paper))

    def marks(self, paper: Sequence[Question]) -> list[bool]:
        return [self.answers.get(place) == question.right for place, question in enumerate(paper)]

    def score(self, paper: Sequence[Question]) -> int:
        return 100 * sum(self.marks(paper)) // len(paper)


def option_text(question: Question, place: int | None) -> str:
    return "–" if place is None else f"{'ABCD'[place]}) {question.options[place]}"


def paper_rows(paper: Sequence[Question]) -> Rows:
    values = [
        (number, each.id, each.topic, each.text, *each.options, "ABCD"[each.right], each.clause, each.why)
        for number, each in enumerate(paper, 1)
    ]
    return replace(
        Rows.of(tr("Practice exam"), "number id topic question a b c d answer clause explanation", values),
        notes=[tr(DISCLAIMER)],
    )


def answer_text(question: Question, chosen: int | None) -> str:
    verdict = (
        tr("Right.")
        if chosen == question.right
        else tr("The answer is {option}", option=option_text(question, question.right)).rstrip(".") + "."
    )
    return f"{verdict}\n{question.why} ({clause_text(question.clause)})"
