import string

import pytest
from babel.messages.pofile import read_po

from exchange.core import language
from exchange.core.reasons import Reason
from exchange.core.resources import RESOURCES
from exchange.text.sentences import SENTENCES
from exchange.text.wording import NAMES
from tests.catalogue import source_messages


def placeholders(text):
    return sorted((name, kind) for _, name, kind, _ in string.Formatter().parse(text) if name)


def test_the_catalogue_has_exactly_the_sources_texts_with_their_placeholders():
    with (RESOURCES / "locale" / "pt_BR.po").open("rb") as file:
        catalogue = {entry.id: entry.string for entry in read_po(file) if entry.id and entry.string}
    assert set(catalogue) == set(source_messages())
    assert [text for text, said in catalogue.items() if placeholders(text) != placeholders(said)] == []


def test_every_reason_and_every_term_has_words():
    assert set(SENTENCES) == set(Reason)
    assert all(set(names) == set(terms) for terms, names in NAMES.items())


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", ["1,234.50", "20.005", "-0.01", "+1.50%"]),
        ("pt_BR.UTF-8", ["1.234,50", "20,005", "-0,01", "+1,50%"]),
    ],
)
def test_numbers_follow_the_language(code, expected):
    language.set_language(code)
    shown = [
        language.price_text(12_345_000),
        language.price_text(200_050),
        language.money_text(-50),
        language.variation_text(150),
    ]
    assert shown == expected
