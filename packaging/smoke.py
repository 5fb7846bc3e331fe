"""Tries what is shipped, away from the checkout: `smoke.py dist/pregao dist/pregao-*.whl`.

Each argument is a bundle's folder, a wheel, or an installed `pregao` script. It needs Linux, an X display
and xdotool. A wheel borrows its dependencies from the Python that runs this.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PATIENCE_SECONDS = 300  # a guard against a hang, not a measure of speed
STRATEGY = """
import os

from exchange import Strategy


class Buyer(Strategy):
    size = 100

    def on_start(self):
        self.log("process", os.getpid())
        self.daily("10:01", "buy")

    def on_timer(self, name):
        self.buy(self.size)
"""


def require(holds: object, otherwise: object) -> None:
    if not holds:
        sys.exit(f"smoke test failed: {otherwise}")


class Installation:
    def __init__(self, folder: Path, console: Path, window: Path) -> None:
        self.folder, self.console, self.window = folder, console, window
        self.log = folder / "home" / "errors.log"
        kept = {
            name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY", "HOME", "PATH") if name in os.environ
        }
        self._environment = kept | {"PREGAO_HOME": str(self.log.parent), "LANG": "C.UTF-8"}
        (folder / "buyer.py").write_text(STRATEGY, encoding="utf-8")

    @contextmanager
    def started(self, program: Path, arguments: str) -> Iterator["subprocess.Popen[str]"]:
        with subprocess.Popen(
            [program, *arguments.split()],
            cwd=self.folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def finish(self, process: "subprocess.Popen[str]") -> str:
        output, errors = process.communicate(timeout=PATIENCE_SECONDS)
        logged = self.log.read_text(encoding="utf-8") if self.log.exists() else ""
        require(
            not (process.returncode or logged or "Traceback" in errors),
            f"{process.args!r} exited {process.returncode}\n{errors}\n{logged}",
        )
        return output

    def run(self, arguments: str) -> str:
        with self.started(self.console, arguments) as process:
            return self.finish(process)


def strategy_in_the_console(it: Installation) -> None:
    it.run("run lab --strategy buyer.py --until 10:03 --save day.pregao --report run.html")
    require("buyer.py" in (it.folder / "run.html").read_text(encoding="utf-8"), "no strategy in its report")
    held = json.loads(it.run("report day.pregao positions --account STRATEGY --format json"))
    require([row["quantity"] for row in held] == [100], held)


def sweep_on_two_workers(it: Installation) -> None:
    grid = "--param size=100,200 --seeds 2 --workers 2"
    rows = json.loads(it.run(f"sweep lab --strategy buyer.py --until 10:03 {grid} --format json"))
    require(len(rows) == 4 and all(row["trades"] and not row["error"] for row in rows), rows)


def reports(it: Installation) -> None:
    it.run("report day.pregao bdi --output bdi.pdf --lang pt_BR")
    require(b"Roboto" in (it.folder / "bdi.pdf").read_bytes(), "the PDF lacks its font")
    it.run("report day.pregao trades --output trades.xlsx")
    with zipfile.ZipFile(it.folder / "trades.xlsx") as book:
        require(any(b"PETR4" in book.read(name) for name in book.namelist()), "the workbook has no trade")


def window_opens_and_closes(it: Installation) -> None:
    """On the dollar desk, whose calendar is the only one to need New York's holidays."""
    with it.started(it.window, "fx-desk") as process:
        search = ["xdotool", "search", "--all", "--onlyvisible", "--pid", str(process.pid), "--name", " Preg"]
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (shown := subprocess.run(search, capture_output=True).stdout):
            if process.poll() is not None or it.log.exists() or time.monotonic() > deadline:
                break
            time.sleep(0.2)
        process.terminate()
        it.finish(process)
        require(shown, "no window appeared")


def strategy_in_the_window(it: Installation) -> None:
    shutil.copy(Path(__file__).with_name("smoke_window.py"), it.folder)
    it.run("run lab --strategy smoke_window.py --until 09:46")
    require((it.folder / "finished").exists(), "the window closed early")


def from_bundle(bundle: Path, folder: Path) -> Installation:
    moved = shutil.copytree(bundle, folder / "área de trabalho", symlinks=True)
    return Installation(folder, moved / "pregao", moved / "pregao-window")


def from_wheel(wheel: Path, folder: Path) -> Installation:
    venv.create(home := folder / "venv", symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", str(home / "bin" / "python")]
    subprocess.run([*pip, "install", "-q", "--no-deps", "--no-index", str(wheel)], check=True)
    # A folder named in a .pth file has its own .pth files ignored, so an editable checkout stays unseen.
    packages = next(home.glob("lib/python*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    return Installation(folder, home / "bin" / "pregao", home / "bin" / "pregao")


def try_out(shipped: Path, folder: Path) -> None:
    checks = [strategy_in_the_console, window_opens_and_closes]
    if shipped.is_dir():
        it = from_bundle(shipped, folder)
        checks += [sweep_on_two_workers, reports, strategy_in_the_window]
    else:
        it = (
            from_wheel(shipped, folder)
            if shipped.suffix == ".whl"
            else Installation(folder, shipped, shipped)
        )
    for check in checks:
        started = time.monotonic()
        check(it)
        print(f"{shipped.name}: {check.__name__} ({time.monotonic() - started:.0f} s)", flush=True)


if __name__ == "__main__":
    require(sys.argv[1:] and os.environ.get("DISPLAY"), __doc__)
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory(prefix="pregao-smoke-") as scratch:
            try_out(Path(argument).resolve(), Path(scratch))
