"""Fuzzes one parser: `python -m tests.fuzz.parsers sheet -max_total_time=30`. Needs `pip install atheris`.

Further arguments are libFuzzer's. Anything but the parser's own refusal is a fault: the first input to
raise it at each place is printed and kept in the folder that is named, and the run goes on.
"""

import datetime as dt
import io
import re
import sys
import tempfile
import traceback
import zipfile
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from random import Random

import atheris
import openpyxl

with atheris.instrument_imports(include=["exchange"]):
    from exchange.automation.formulas import FormulaError, evaluate
    from exchange.core.errors import InputError
    from exchange.core.resources import built_in
    from exchange.fix import checks, codec
    from exchange.importers import cells
    from exchange.importers.order_sheet import read_book, read_order_sheet
    from exchange.importers.proposals import read_proposals
    from exchange.importers.ptax import read_ptax
    from exchange.reports.export import exported
    from exchange.reports.market_files import inspect_file
    from exchange.rules.editions import load_rulebook
    from exchange.simulation.setup import MarketRequest, prepare
    from exchange.training.drill import Drill
    from exchange.training.tour import Tour

from tests.fuzz import seeds

FOLDER = Path(tempfile.mkdtemp(prefix="fuzz-"))
SMALL_MARKET = FOLDER / "market.toml"
DATE = dt.date(2014, 3, 10)


def saved(data):
    (path := FOLDER / "PETR4.input").write_bytes(data)
    return path


def each(*readers):
    def target(data):
        path = saved(data)
        for read in readers:
            with suppress(InputError):
                read(path)

    return target


def inspected(path):
    exported(inspect_file(path, None, ())[0], "table")


def market_from(option):
    return lambda path: prepare(MarketRequest(SMALL_MARKET, **{option: path}))


def sheet(path):
    read_order_sheet(path, DATE, "ME")


def cell(data):
    text = data.decode(errors="replace")
    for mark in (None, ".", ","):
        with suppress(cells.CellError):
            cells.parse_whole(text, mark)
        with suppress(cells.CellError):
            assert cells.as_price(cells.parse_number(text, mark)) >= 0
    for read in (cells.parse_date, cells.parse_time, cells.decimal_mark, cells.split_sign, cells.fold):
        with suppress(cells.CellError):
            read(text)


def formula(data):
    with suppress(FormulaError):
        assert evaluate("=" + data.decode(errors="replace"), {"price": Decimal("20.35")}).is_finite()


def fix(data):
    """As it is, and then framed, since chance seldom gets a checksum right."""
    framer, stream = codec.Framer(), data + b"\x01" + codec.framed(data.decode("latin-1"), "latin-1")
    for message in (*framer.feed(stream[:40]), *framer.feed(stream[40:])):
        if message is not None:
            codec.split(message.masked())
            message.entries(146, 55)
            checks.fault_in(message)


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook_parts():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["date", "time", "symbol", "side", "quantity", "rate"])
    book.active.append([DATE, dt.time(10), "PETR4T30", "buy", 100, 0.0125])
    book.active["F2"].number_format = "0.00%"
    book.save(out)
    with zipfile.ZipFile(out) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


PARTS, CELLS_PART = workbook_parts(), "xl/worksheets/sheet1.xml"


def workbook(data):
    """The input is the worksheet's XML, which changes to the packed bytes would not reach."""
    each(sheet)(zipped(PARTS | {CELLS_PART: data}))


def shipped(folder):
    return [path.read_bytes() for path in built_in(folder).values()]


TARGETS = {
    "cells": (cell, seeds.CELLS),
    "table": (each(lambda path: read_book(path, 100), read_proposals), [*seeds.TABLES, zipped(PARTS)]),
    "workbook": (workbook, [PARTS[CELLS_PART]]),
    "sheet": (each(sheet), seeds.SHEETS),
    "cotahist": (
        each(inspected, market_from("cotahist")),
        [seeds.COTAHIST, zipped({"COTAHIST": seeds.COTAHIST})],
    ),
    "bars": (each(inspected, market_from("bars")), seeds.BARS),
    "portfolio": (each(inspected, market_from("portfolio")), [seeds.PORTFOLIO]),
    "ptax": (each(inspected, read_ptax), [seeds.PTAX]),
    "scenario": (each(lambda path: prepare(MarketRequest(path))), [seeds.SCENARIO]),
    "drill": (each(Drill), shipped("drills")),
    "tour": (each(Tour), shipped("tours")),
    "rulebook": (each(load_rulebook), seeds.RULEBOOKS),
    "formula": (formula, seeds.FORMULAS),
    "fix": (fix, seeds.FIX),
}


def mutate(data, most, seed):
    """Changed bytes mostly break the syntax, so a value is more often swapped whole for an extreme one."""
    random, values = Random(seed), list(re.finditer(rb"\d[\d_.:/-]*|true|false", data))
    if not values or random.random() < 0.3:
        return atheris.Mutate(data, most)
    start, end = random.choice(values).span()
    if end - start > 100:  # a fixed-width row keeps its length
        start = random.randrange(start, end - 18)
        return data[:start] + random.choice((b"0", b"9")) * 18 + data[start + 18 :]
    return (data[:start] + random.choice(seeds.EXTREMES).encode() + data[end:])[:most]


def main(name, *options):
    target, examples = TARGETS[name]
    SMALL_MARKET.write_text(seeds.SMALL_MARKET)
    (corpus := FOLDER / "corpus").mkdir()
    for number, example in enumerate(examples):
        (corpus / str(number)).write_bytes(example if isinstance(example, bytes) else example.encode())
    places = set()

    def run(data):
        try:
            target(data)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (place := (type(error), frame.filename, frame.lineno)) not in places:
                places.add(place)
                (kept := FOLDER / f"fault-{len(places)}").write_bytes(data)
                print(f"FAULT, kept in {kept}\n{traceback.format_exc(-4)}", file=sys.stderr)

    atheris.Setup(
        [sys.argv[0], str(corpus), f"-artifact_prefix={FOLDER}/", "-timeout=10", *options],
        run,
        custom_mutator=mutate,
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
