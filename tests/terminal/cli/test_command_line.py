import os
import subprocess
import sys

import openpyxl
import pytest

from exchange.importers.sheet_rulings import BY_FIELDS
from exchange.reports.session_reports import REPORTS
from terminal.cli import display
from terminal.cli.main import pregao
from tests.commands import LIVELY, QUIET, ROOT, call, complaint, finish, rows, spawn, write

SHEET = """time,action,id,account,symbol,side,quantity,price,validity
09:50:00,,b1,ANA,PETR4,buy,300,20.10,
09:51:00,,s1,=SUM(A1),PETR4,sell,200,20.10,
09:52:00,cancel,b1,,,,,,
10:30:00,,s2,<b>BETO,PETR4,sell,100,20.70,gtc
10:31:00,,odd,ANA,PETR4,buy,150,20.00,
10:32:00,amend,b1,,,,,20.75,
11:00:00,,low,ANA,PETR4,buy,100,19.00,
11:01:00,,gone,ANA,PETR4,buy,100,19.00,
11:02:00,cancel,gone,,,,,,
11:03:00,,stays,ANA,PETR4,buy,100,18.00,gtc
18:30:00,,late,ANA,PETR4,buy,100,20.00,
"""


@pytest.fixture
def day(tmp_path):
    session = tmp_path / "day.pregao"
    rows(
        "run",
        write(tmp_path, "quiet.toml", QUIET),
        "--orders",
        write(tmp_path, "orders.csv", SHEET),
        "--save",
        session,
    )
    return session


def columns(found, names):
    return [tuple(row[name] for name in names.split()) for row in found]


def test_each_report_of_a_day_worked_out_by_hand(day):
    # The open is 20.10, so the band ends at 20.703 and the amended bid trades at 20.70 without an auction.
    assert columns(
        rows("report", day, "trades"), "id time price quantity buy_order sell_order sell_account phase"
    ) == [
        (1, "2014-03-10T10:00:00.000", "20.10", 200, "b1", "s1", "=SUM(A1)", "opening"),
        (2, "2014-03-10T10:32:00.000", "20.70", 100, "b1", "s2", "<b>BETO", "continuous"),
    ]
    assert columns(rows("report", day, "orders", "--account", "ANA"), "id price quantity filled status") == [
        ("b1", "20.75", 300, 300, "filled"),
        ("odd", "20.00", 150, 0, "rejected"),
        ("low", "19.00", 100, 0, "expired"),
        ("gone", "19.00", 100, 0, "cancelled"),
        ("stays", "18.00", 100, 0, "open"),
        ("late", "20.00", 100, 0, "rejected"),
    ]
    assert columns(rows("report", day, "rejections"), "id action reason clause") == [
        ("b1", "cancel", "locked_in_auction", "4.3.3"),
        ("odd", "new", "not_a_round_lot", "2.2.1"),
        ("late", "new", "day_over", "2.1.2"),
    ]
    assert columns(
        rows("report", day, "auctions", "--symbol", "petr4"), "kind clause end extensions price quantity"
    ) == [
        ("opening", "4.6.1", "2014-03-10T10:00:00.000", 0, "20.10", 200),
        ("closing", "4.7.1", "2014-03-10T17:00:00.000", 0, None, 0),
    ]
    assert columns(
        rows("report", day, "quotes"), "date symbol open high low close trades quantity volume"
    ) == [("2014-03-10", "PETR4", "20.10", "20.70", "20.10", "20.70", 2, 300, "6090.00")]
    assert columns(
        rows("report", day, "positions"), "account quantity average_price realised unrealised"
    ) == [
        ("<b>BETO", -100, "20.70", "0.00", "0.00"),
        ("=SUM(A1)", -200, "20.10", "0.00", "-120.00"),
        ("ANA", 300, "20.30", "0.00", "120.00"),
    ]
    # Fees of 0.28 + 1.01 on the 4,020.00 of the call, and 0.10 + 0.52 on the other 2,070.00.
    assert rows("report", day, "accounts", "--account", "ANA")[0]["cash"] == "3908.09"
    assert rows("report", day, "index")[-1]["level"] == "51750.00"


def test_messages_follow_the_language_and_keys_do_not(day):
    refusal = rows("report", day, "rejections", "--lang", "pt")[0]
    assert "preço teórico de 20,10" in refusal["message"]


def test_users_text_stays_text_in_every_format(day, tmp_path):
    for ending in ("xlsx", "html", "csv"):
        assert call("report", day, "positions", "--output", tmp_path / f"out.{ending}").exit_code == 0
    cells = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.rows)[2]
    assert (cells[0].value, cells[0].data_type, cells[5].value) == ("=SUM(A1)", "s", -120)
    assert "&lt;b&gt;BETO" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "'=SUM(A1),PETR4,-200" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert "never written over a session" in complaint("report", day, "trades", "--output", day)


def test_save_never_overwrites_without_force_nor_for_a_run_that_cannot_start(day, tmp_path):
    before, again = day.read_bytes(), ("run", tmp_path / "quiet.toml", "--save", day)
    assert "--force" in complaint(*again)
    assert "bad.csv, line 2" in complaint(
        *again, "--force", "--orders", write(tmp_path, "bad.csv", "time\nnoon\n")
    )
    assert "market options do not apply" in complaint("run", day, "--seed", "2")
    assert "past --until" in complaint("run", day, "--until", "12:00")
    assert day.read_bytes() == before
    assert rows(*again, "--force") == rows("report", day, "trades") == []


def test_calc_fixing(tmp_path):
    book = write(
        tmp_path, "book.csv", "lado;quantidade;preço\nC;100;mercado\nC;100;19,90\nV;100;\nV;100;20,20\n"
    )
    (row,) = rows("calc", "fixing", book, "--reference", "19,00")
    assert (row["price"], row["quantity"], row["imbalance"]) == ("19.91", 100, 0)
    assert "3. Least imbalance (4.3.1.2): 19.91–20.19" in row["steps"]
    apart = write(tmp_path, "apart.csv", "side,quantity,price\nbuy,100,19.90\nsell,100,20.00\n")
    assert rows("calc", "fixing", apart, "--reference", "20")[0]["price"] is None
    assert "--reference" in complaint("calc", "fixing", apart, "--reference", "inf")


def test_a_missing_file_or_a_misspelt_name(tmp_path):
    assert "no such file" in complaint("run", tmp_path / "none.toml")
    assert "no such file" in complaint("run", "--save", tmp_path / "none" / "day.pregao")
    for command in (("run", "x" * 300), ("run", "--save", "x" * 300), ("report", "x" * 300, "trades")):
        assert "x" * 300 in complaint(*command)
    assert "is a folder" in complaint("inspect", tmp_path)
    assert 'did you mean "default"?' in complaint("run", "defualt")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be without a display")
def test_without_a_display_the_day_plays_in_the_console(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    output, errors = finish(spawn(write(tmp_path, "lively.toml", LIVELY), env=environment))
    assert "no display" in errors and "Closing call" in errors and "PETR4" in output


def test_the_library_that_is_really_missing_is_named():
    def load(library):
        if library in ("libxcb-icccm.so.4", "libxcb-image.so.0"):
            raise OSError(f"{library.replace('image.so.0', 'util.so.1')}: cannot open shared object file")

    assert display.missing_packages(display.X_LIBRARIES, load) == ["libxcb-icccm4", "libxcb-util1"]


def test_the_readme_and_ci_install_every_package_that_the_window_needs():
    for name in ("README.md", ".ci/run"):
        words = (ROOT / name).read_text(encoding="utf-8").split()
        assert set((display.QT_LIBRARIES | display.X_LIBRARIES).values()) <= set(words)


def test_headless_commands_load_no_qt():
    script = "import sys, terminal.cli.main; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


def commands_under(command, path=("pregao",)):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands_under(each, (*path, name))


def test_every_command_option_report_and_sheet_action_is_in_the_manual():
    manual = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    wanted = {f"`{name}`" for name in (*REPORTS, *BY_FIELDS)}
    for path, command in commands_under(pregao):
        wanted.add(" ".join(path).replace("pregao open", "pregao [open]"))
        wanted.update(name for each in command.params for name in each.opts if name.startswith("--"))
    assert sorted(each for each in wanted if each not in manual) == []


def test_a_row_that_a_new_sheet_lacks_is_said_to_run_all_the_same(tmp_path):
    path, row = tmp_path / "s.pregao", "time,symbol,side,quantity,price\n{},PETR4,buy,100,20\n"
    market, first = write(tmp_path, "m.toml", QUIET), write(tmp_path, "a.csv", row.format("11:00"))
    told = call("run", market, "--orders", first, "--until", "10:30", "--save", path).stderr
    assert "still to run: 1, from 2014-03-10 11:00:00" in told
    assert "not replaced" not in call("run", path, "--orders", first, "--until", "10:31").stderr
    moved = write(tmp_path, "b.csv", row.format("11:05"))
    assert (
        "Not in this one: 1, from 11:00:00" in call("run", path, "--orders", moved, "--until", "10:32").stderr
    )


def test_a_newcomers_slips_are_named(day, tmp_path):
    assert "did you mean --orders" in complaint("run", write(tmp_path, "orders.csv", SHEET))
    assert "must end in .xlsx" in complaint("report", day, "trades", "--output", tmp_path / "t.xls")
    assert "thousands" in complaint("sweep", "lab", "--strategy", "vwap", "--param", "quantity=1,000")
    for option, given, meant in (("--account", "ana", "ANA"), ("--symbol", "PETR5", "PETR4")):
        assert f'did you mean "{meant}"' in call("report", day, "trades", option, given).stderr


def test_a_sheets_account_is_compared_with_those_of_the_session(tmp_path):
    market = write(tmp_path, "m.toml", QUIET + '[[account]]\nname = "João"\n')
    sheet = write(tmp_path, "o.csv", "time,account,symbol,side,quantity,price\n10:30,JOAO,PETR4,buy,100,19\n")
    warnings = call("run", market, "--orders", sheet, "--until", "09:00").stderr
    assert "JOAO" in warnings and "João" in warnings


def test_inspect_says_what_it_passed_over(tmp_path):
    bars = write(
        tmp_path,
        "b.csv",
        "date,open,high,low,close,quantity\n#2014-03-07,1,1,1,1,1\n2014-03-10,20,21,19,20,100\n",
    )
    assert "line 2" in call("inspect", bars).stderr
