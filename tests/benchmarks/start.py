"""From typing `pregao` to a live window: `python -m tests.benchmarks.start`. It needs a display."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5


def open_and_tell(arguments):
    """The real command, which ends as soon as its window is painted and its clock is the user's."""
    from terminal.cli.main import pregao
    from terminal.window.main_window import MainWindow

    frame = MainWindow.frame

    def watched(window):
        frame(window)
        if window.context.pace.skipping is None and window.windowHandle().isExposed():
            window.repaint()
            print("live", flush=True)
            window.close()

    MainWindow.frame = watched
    pregao(arguments)


def seconds_to_open(*arguments):
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, "-m", __spec__.name, *arguments], stdout=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"live\n"
        return time.perf_counter() - start


def main():
    for package in ("exchange", "terminal"):  # as an installation does
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    with tempfile.TemporaryDirectory() as os.environ["PREGAO_HOME"]:
        day = str(Path(os.environ["PREGAO_HOME"]) / "day.pregao")
        subprocess.run(
            [sys.executable, "-m", "terminal", "run", "--save", day], capture_output=True, check=True
        )
        for name, argument in (("a new default market", "default"), ("a finished default day", day)):
            spans = sorted(seconds_to_open(argument) for _ in range(ROUNDS))
            print(f"{name}: median {statistics.median(spans):.1f} s ({spans[0]:.1f} to {spans[-1]:.1f})")


if __name__ == "__main__":
    open_and_tell(sys.argv[1:]) if sys.argv[1:] else main()
