import datetime as dt
import re
import sqlite3
from collections import Counter
from decimal import Decimal
from random import Random

import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from exchange.core.errors import InputError
from exchange.core.language import set_language
from exchange.rules.editions import edition_names
from exchange.training.calculations import CALCULATIONS, auctions, charges, codes, procedures
from exchange.training.exam import Sitting
from exchange.training.profiles import Profiles, next_to_practise, of_sitting, topic_scores
from exchange.training.questions import written_questions
from exchange.training.texts import Topic
from terminal.cli.main import pregao
from terminal.session.preferences import profiles_path
from tests.commands import rows

NOON = dt.datetime(2026, 1, 5, 12)


def drawn(make, edition="bovespa-2014", count=40):
    return [(each := make(edition, Random(seed)), each.options[each.right]) for seed in range(count)]


def numbers(text):
    return [Decimal(each.replace(",", "")) for each in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


@pytest.mark.parametrize("edition", edition_names())
def test_generated_questions_have_four_distinct_options_and_one_answer(edition):
    asked = [question for make in CALCULATIONS for question, _ in drawn(make, edition)]
    assert len(asked) * len(edition_names()) > 1000
    assert all(
        len(set(each.options)) == len(each.options) == 4 and each.why and each.clause for each in asked
    )
    assert min(Counter(each.right for each in asked)[place] for place in range(4)) > len(asked) / 6


def test_the_fixing_price_trades_the_most_by_brute_force():
    for question, answer in drawn(auctions.fixing_price):
        bids, offers = (
            list(zip(*[iter(numbers(line))] * 2, strict=True)) for line in question.text.split("\n")[1:]
        )

        def traded(price, bids=bids, offers=offers):
            return min(
                sum(size for size, limit in bids if limit >= price),
                sum(size for size, limit in offers if limit <= price),
            )

        assert traded(numbers(answer)[0]) == max(traded(limit) for _, limit in bids + offers) > 0


def test_an_auction_lasts_as_the_table_of_4_2_1_3_says():
    for question, answer in drawn(procedures.auction_by_price):
        last, price, _ = numbers(question.text)
        move = abs(price / last - 1) * 100
        table = (
            {3: 5, 9: 15}
            if "Ibovespa" in question.text
            else {10: 5, 20: 15, 50: 30 if price > last else 60, 100: 60}
        )
        assert numbers(answer) == [minutes for least, minutes in table.items() if move >= least][-1:]


def test_fees_are_the_stated_rates_on_each_part():
    for question, answer in drawn(charges.fees):
        bought, sold, price, usual, day_trade = numbers(question.text)
        assert abs(
            numbers(answer)[0] - price * (2 * sold * day_trade + (bought - sold) * usual) / 100
        ) <= Decimal("0.04")


def test_only_the_right_option_code_has_the_letter_of_its_type_and_month():
    for question, answer in drawn(codes.option_code):
        month = dt.datetime.strptime(re.search(r"in (\w+)", question.text)[1], "%B").month
        letter = ("MNOPQRSTUVWX" if "put" in question.text.lower() else "ABCDEFGHIJKL")[month - 1]
        assert [each for each in question.options if each[4] == letter] == [answer]


def test_every_edition_has_120_written_questions_in_both_languages():
    written = [each for pile in written_questions().values() for each in pile]
    assert set(written_questions()) == set(Topic)
    assert len({each.id for each in written}) == len(written)
    assert all(len({words.right, *words.wrong}) == 4 for each in written for words in (each.en, each.pt))
    assert min(sum(edition in each.clauses for each in written) for edition in edition_names()) >= 120


@pytest.mark.parametrize("edition", edition_names())
def test_a_paper_has_sixty_different_questions_and_the_same_key_in_both_languages(edition):
    sitting = Sitting(edition, 5)
    english = sitting.paper()
    set_language("pt")
    assert len({each.text for each in english}) == 60
    assert [(each.id, each.right) for each in sitting.paper()] == [(each.id, each.right) for each in english]
    assert not {each.text for each in sitting.paper()} & {each.text for each in english}
    assert all(Sitting(edition, 5, topic).paper() for topic in Topic)


@pytest.mark.parametrize(("right", "verdict"), [(36, "60% · passed"), (35, "58% · not passed")])
def test_the_console_exam_passes_at_sixty_percent_and_is_kept_and_exported(tmp_path, right, verdict):
    key = [row["answer"] for row in rows("exam", "--seed", 9)]
    typed = "x\n" + "\n".join(key[:right] + ["B" if each == "A" else "a" for each in key[right:]]) + "\n"
    result = CliRunner().invoke(
        pregao, ["exam", "--seed", "9", "--profile", "Ana", "--output", str(tmp_path / "r.pdf")], input=typed
    )
    assert result.stdout.endswith(f"Practice exam: {verdict}\n")
    assert "model-written" in result.stderr
    assert [len(each.items) for each in Profiles(profiles_path()).results("Ana")] == [60]
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages).split())
    assert all(words in text for words in ("Ana", verdict, "not official"))


def test_the_weakest_topic_is_the_next_to_practise(tmp_path):
    profiles = Profiles(tmp_path / "profiles.sqlite")
    for topic, right in ((Topic.ORDERS, 10), (Topic.OPTIONS, 2), (Topic.AUCTIONS, 5)):
        sitting = Sitting("bovespa-2014", 1, topic)
        sitting.answers = {place: each.right for place, each in enumerate(sitting.paper()[:right])}
        profiles.record(of_sitting("Ana", NOON, sitting, sitting.paper()))
    results = profiles.results("Ana")
    assert list(topic_scores(results).items()) == [
        (Topic.OPTIONS, (20, 10)),
        (Topic.AUCTIONS, (50, 10)),
        (Topic.ORDERS, (100, 8)),
    ]
    assert next_to_practise(results, ["one", "two"]) == ("one", Topic.OPTIONS)
    assert profiles.results("Bia") == []


def test_profiles_that_cannot_be_read_are_left_alone(tmp_path):
    damaged, newer, other = tmp_path / "damaged", tmp_path / "newer", tmp_path / "other"
    sqlite3.connect(other).execute("CREATE TABLE sittings (a, b)").connection.close()
    damaged.write_bytes(b"not a database" * 100)
    Profiles(newer).trainees()
    sqlite3.connect(newer).execute("PRAGMA user_version = 2").connection.close()
    for path, cause in ((damaged, "left as they are"), (newer, "newer release"), (other, "does not hold")):
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            Profiles(path).keep_sitting("Ana", None)
        assert path.read_bytes() == before


def test_a_result_that_could_not_be_saved_is_refused_before_the_first_question(tmp_path):
    result = CliRunner().invoke(pregao, ["exam", "--output", str(tmp_path / "none" / "r.pdf")], input="a\n")
    assert (result.exit_code, result.stdout) == (2, "")
