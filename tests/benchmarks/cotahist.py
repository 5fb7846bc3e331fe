"""One day out of a year's quotes: `python -m tests.benchmarks.cotahist COTAHIST_A2023.ZIP`.

A smaller file is first stretched to 600 MB by repeating its sessions on the business days that follow.
Each load runs in a process of its own, so the figures include Python's start and the imports.
"""

import datetime as dt
import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from itertools import cycle, pairwise
from pathlib import Path

from exchange.importers.cotahist import Cotahist
from exchange.rules.calendar import load_calendar
from exchange.simulation.setup import MarketRequest, prepare

YEAR_BYTES, ROW_BYTES = 600_000_000, 247


def stretch(source, folder):
    """The year as text and zipped, and a date in its middle."""
    sessions = defaultdict(list)
    with ExitStack() as stack:
        for line in Cotahist(source).open(stack)[0]:
            if line.startswith("01"):
                sessions[line[2:10]].append(line[10:].rstrip("\n").encode("latin-1"))
    date = dt.date.fromisoformat(min(sessions))
    calendar = load_calendar(range(date.year, date.year + 6))
    text, packed, count, dates = folder / "COTAHIST.TXT", folder / "COTAHIST.ZIP", 0, []
    with text.open("wb") as out:
        out.write(b"00COTAHIST".ljust(245) + b"\r\n")
        for _, rows in cycle(sorted(sessions.items())):
            start = f"01{date:%Y%m%d}".encode()
            out.writelines(start + row + b"\r\n" for row in rows)
            dates.append(date)
            count, date = count + len(rows), calendar.next_business_day(date)
            if count * ROW_BYTES >= YEAR_BYTES:
                break
        out.write((b"99COTAHIST".ljust(31) + b"%011d" % (count + 2)).ljust(245) + b"\r\n")
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(text, text.name)
    return [text, packed], dates[len(dates) // 2]


def size_of(path):
    with ExitStack() as stack:
        return Cotahist(path).open(stack)[1]


def load(path, date):
    moments = [time.perf_counter()]
    setup, _ = prepare(MarketRequest(cotahist=path, date=date), lambda _: moments.append(time.perf_counter()))
    moments.append(time.perf_counter())
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return (
        f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, peak {peak / 1e6:.0f} MB; "
        f"{len(setup.scenario.stocks)} stocks and {len(setup.scenario.series):,} series; "
        f"progress at least every {max(after - before for before, after in pairwise(moments)):.1f} s"
    )


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main(source):
    with tempfile.TemporaryDirectory() as folder:
        paths, middle = [source], None
        if size_of(source) < YEAR_BYTES:
            # A child inherits its parent's peak memory, so the parent stays small.
            paths, middle = in_new_process(stretch, source, Path(folder))
        for path in paths:
            for date in dict.fromkeys((middle, None)):
                start = time.perf_counter()
                figures = in_new_process(load, path, date)
                print(
                    f"{path.name}, {size_of(path) / 1e6:.0f} MB, {date or 'last day'}: "
                    f"{time.perf_counter() - start:.1f} s, {figures}"
                )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
