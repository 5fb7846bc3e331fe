"""The code stores what docs/stored-format.toml describes, and can read what each release stored."""

import pytest

from exchange.simulation.simulation import CROWD_VERSION
from tests.commands import ROOT
from tests.exchange.storage.description import DESCRIPTION, Comparison, Describer, describe, parts_of

# What each released description has that the present one would misread, each under the migration that
# deals with it. A line goes in here only together with its migration.
MIGRATED = {
    "format-1": {
        # It may now be left out. Release 0.1.0 stored it always, so `Setup.from_stored` reads it as it was.
        "IndexSettings.implied_volatility changed its default",
        "IndexSettings.implied_volatility changed its type",
        # The session's format 2, in storage/schema.py.
        "session: commands gained sender TEXT",
        "session: checkpoints gained format INTEGER",
        "session: checkpoints gained crowd_version INTEGER",
        "session: checkpoints gained agenda BLOB",
        "session: checkpoints gained new_ids BLOB",
        "session: securities gained multiplier INTEGER",
        "session: recordings is new",
        # The sweep's format 2, in lab/sweep_file.py.
        "sweep: runs gained date TEXT KEY",
        "sweep: markets is new",
        "sweep: parts is new",
        # The stored rulebook's contracts, in rules/earlier_keys.py.
        "FutureRules lost index",
        "FutureRules lost mini",
        # A stored rulebook takes it from its edition, in rules/editions.py.
        "FutureRules gained day_trades, with no default",
        # The checkpoint's format 2, in storage/checkpoints.py.
        "SimulationState lost agenda",
        "SimulationState lost banks",
        "SimulationState lost crowd",
        "SimulationState gained sources, with no default",
    },
}
# Each release's crowd: its version, the records of its memory, and what a migration takes out of those.
CROWDS = {
    "format-1": (1, ("CrowdState", "BanksState"), {"CrowdState lost last_order", "BanksState lost last_id"}),
}


def described():
    return DESCRIPTION.read_text(encoding="utf-8")


def test_the_code_stores_what_the_description_says():
    assert describe() == described(), (
        "if the change is meant, run python -m tests.exchange.storage.description"
    )


@pytest.mark.parametrize("folder", sorted(each.name for each in (ROOT / "tests/released").glob("format-*")))
def test_whatever_a_release_stored_is_read_as_it_was_or_has_a_migration(folder):
    released = (ROOT / "tests/released" / folder / "stored-format.toml").read_text(encoding="utf-8")
    comparison, (version, labels, moved) = Comparison(released, describe()), CROWDS[folder]
    if version == CROWD_VERSION:  # The migration moved its memory, which is still read.
        for label in labels:
            comparison.types(label, label, label)
    assert comparison.breaks - moved == MIGRATED[folder], "write a migration, or raise CROWD_VERSION"


def test_no_stored_record_drops_a_field_that_it_does_not_know():
    """Preferences alone are lenient: those of a newer release are used, and never written back."""
    records = (kind for kind in Describer().labels if hasattr(kind, "__struct_config__"))
    assert [kind.__name__ for kind in records if not kind.__struct_config__.forbid_unknown_fields] == [
        "Preferences",
        "SavedPanel",
        "NamedLayout",
    ]


def test_renaming_or_removing_any_field_of_any_record_is_a_break():
    comparison = Comparison(described(), described())
    records = comparison.old["records"]
    assert comparison.seen >= {(label, label) for label in records}
    for label, record in records.items():
        for fields in ([], [f"renamed_{field}" for field in record["fields"]]):
            comparison.breaks.clear()
            comparison.records(label, record, record | {"fields": fields})
            assert comparison.breaks >= {f"{label} lost {parts_of(field)[0]}" for field in record["fields"]}


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ('"traded_at: int = 0"', '"traded_at: int = 1"', {"ListingState.traded_at changed its default"}),
        ('"traded_at: int = 0"', '"traded_at: str = 0"', {"ListingState.traded_at changed its type"}),
        ('"traded_at: int = 0"', '"traded_at: int = 0", "x: int"',
         {"ListingState gained x, with no default"}),
        ('"traded_at: int = 0"', '"traded_at: int = 0", "x: int = 0"', set()),
        ('"buy_order: str",\n    "sell_order: str"', '"sell_order: str", "buy_order: str"',
         {"Trade changed the order of its fields"}),
        ('"off_tick",', "", {"Reason lost off_tick"}),
        ('"off_tick",', '"off_tick", "new_reason",', set()),
        ('\namend = "Amend"', "", {"AnyAction lost amend", "AnyAction2 lost amend"}),
        ('"is_cross INTEGER",', "", {"session: trades lost is_cross INTEGER"}),
        ('off_tick = ["above", "below"', 'off_tick = ["above", "lower"', {"off_tick needs the fact lower"}),
        ("note:quotes", "note:quoter", {"session: session.note:quotes changed its type"}),
        ("ListingState", "BookState", set()),
    ],
)  # fmt: skip
def test_each_kind_of_change_is_told_from_the_harmless_ones(old, new, breaks):
    assert old in described()
    assert Comparison(described(), described().replace(old, new)).breaks == breaks
