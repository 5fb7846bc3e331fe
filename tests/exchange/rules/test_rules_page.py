"""docs/rules.md against the code, and against the manual."""

import re

import pytest

from exchange.reports.rule_rows import differences, rules_of
from exchange.rules.editions import load_rulebook
from exchange.training.questions import written_questions
from tests.commands import ROOT
from tests.drills import DATA, NEW, OLD, USUAL

PAGE = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
MANUAL = DATA.parent / "manuals" / "bovespa-2014.txt"
NUMBER = r"\d{1,2}(?:\.\d{1,2})+"


def sections(heading):
    table = PAGE.split(f"## {heading}")[1].split("\n## ")[0]
    return {each for cell in re.findall(r"(?m)^\| ([\d., ]+) \|", table) for each in cell.split(", ")}


def uncovered(clauses, listed):
    """A row covers its paragraphs, and a chapter is covered by any of its rows."""
    return {
        each
        for each in clauses
        if not any(f"{each}.".startswith(f"{row}.") or row.startswith(f"{each}.") for row in listed)
    }


def test_every_clause_that_the_code_cites_has_a_row():
    cited = {
        rule.clause
        for name in (USUAL, NEW)
        for rule in rules_of(load_rulebook(name))
        if rule.clause[:1].isdigit()
    }
    for path in (*(ROOT / "exchange").rglob("*.py"), *(ROOT / "terminal").rglob("*.py")):
        if not re.search(
            "maker|tender|compliance|quot", str(path.relative_to(ROOT))
        ):  # these cite the circular
            for found in re.findall(
                rf"(?:[a-z.]|\d\)) \(({NUMBER}(?:, {NUMBER})*)\)[.,:]", path.read_text(encoding="utf-8")
            ):
                cited.update(found.split(", "))
    assert len(cited) > 90
    assert uncovered(cited, sections("The 2014 manual")) == set()


TABLES = {OLD: "The 2007 manual", USUAL: "The 2014 manual", NEW: "The 2014 manual"}


def cited_by(edition):
    """The clauses that an edition's rules and exam questions give as their own."""
    asked = (each.clauses.get(edition, "") for bank in written_questions().values() for each in bank)
    given = (rule.clause for rule in rules_of(load_rulebook(edition)) if not rule.assumed)
    return {*asked, *given}


@pytest.mark.parametrize("edition", TABLES)
def test_every_clause_that_an_edition_cites_is_in_its_own_table_or_marked_assumed(edition):
    cited = cited_by(edition)
    own = {each for each in cited if each[:1].isdigit()}
    foreign = {each.removeprefix("FX ") for each in cited if each.startswith("FX ")}
    assert len(own) > 80
    assert uncovered(own, sections(TABLES[edition])) == set()
    assert uncovered(foreign, sections("The foreign exchange manual")) == set()


@pytest.mark.skipif(not MANUAL.exists(), reason="the manual is not in ../shared/manuals")
def test_the_2007_table_and_citations_are_that_manuals_own_sections():
    text = MANUAL.with_name(f"{OLD}.txt").read_text(encoding="utf-8")
    # The model contracts number their own clauses, and end those numbers with a point.
    numbered = set(re.findall(rf"(?m)(?:^[- ]*|\*\*)({NUMBER}) ", text))
    listed = sections(TABLES[OLD])
    assert uncovered(numbered, listed) == set()
    paragraphs = {each for each in listed | cited_by(OLD) if re.fullmatch(NUMBER, each)}
    assert {each for each in paragraphs if not any(f"{n}.".startswith(f"{each}.") for n in numbered)} == set()


def test_every_rule_that_differs_in_2007_has_a_row():
    changed = [old for _, old in differences(load_rulebook(USUAL), load_rulebook(OLD)) if old and old.clause]
    assert uncovered({rule.clause for rule in changed}, sections("What differs in 2007")) == set()


def test_every_file_that_the_page_names_exists():
    assert [
        name for name in re.findall(r"`([\w/]+/\w+\.py)`", PAGE) if not (ROOT / "exchange" / name).exists()
    ] == []


@pytest.mark.skipif(not MANUAL.exists(), reason="the manual is not in ../shared/manuals")
def test_every_numbered_section_of_the_manual_has_a_row():
    headings = set(re.findall(rf"(?m)^({NUMBER}) [A-Z]{{3}}", MANUAL.read_text(encoding="utf-8")))
    assert len(headings) > 90
    assert uncovered(headings, sections("The 2014 manual")) == set()


@pytest.mark.skipif(not MANUAL.exists(), reason="the manual is not in ../shared/manuals")
def test_every_section_of_the_foreign_exchange_manual_has_a_row():
    text = MANUAL.with_name("fx-clearinghouse-2024.txt").read_text(encoding="utf-8")
    headings = set(re.findall(r"(?m)^(\d{1,2}(?:\.\d)*)\. [A-Z]", text))
    assert len(headings) > 60
    assert uncovered(headings, sections("The foreign exchange manual")) == set()
