from exchange.reports.session_reports import REPORTS

PARTIES = ("account", "holder", "writer", "name", "buyer", "seller", "sender", "receiver")


def test_every_column_that_names_a_rows_party_is_declared():
    declared = {kind: each.whose.columns.split() for kind, each in REPORTS.items()}
    assert declared == {
        kind: [name for name in each.names.split() if name.endswith(PARTIES)]
        for kind, each in REPORTS.items()
    }
