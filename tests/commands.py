"""Running `pregao` as a user does."""

import json
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

from terminal.cli.main import pregao

ROOT = Path(__file__).resolve().parent.parent

QUIET = """
date = 2014-03-10
crowd = false

[[stock]]
symbol = "PETR4"
close = 20.00
index_member = true
shares = 1_000_000

[[account]]
name = "ANA"
cash = 10_000.00
"""

FUNDED = QUIET.replace("10_000.00", "1_000_000.00")

# Thin enough that a whole day with its crowd takes about a second.
LIVELY = """
seed = 7

[[stock]]
symbol = "PETR4"
close = 20.00
index_member = true
average_quantity = 1_000_000

[[stock]]
symbol = "THIN3"
close = 5.00
average_quantity = 100_000
"""


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def call(*arguments):
    return CliRunner().invoke(pregao, [str(each) for each in arguments], catch_exceptions=False)


def rows(*arguments):
    result = call(*arguments, "--format", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def complaint(*arguments):
    """The one line that bad input gets."""
    result = call(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1), result.output
    return result.stderr


def spawn(*arguments, **options):
    command = [sys.executable, "-m", "terminal", *map(str, arguments)]
    return subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", **options
    )


def finish(process):
    output, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    return output, errors
