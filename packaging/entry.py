"""The script of both of the bundle's executables."""

import multiprocessing
import os
import sys

# Windows gives a program without a console no streams, and libraries write to them unasked.
for name in ("stdout", "stderr"):
    if getattr(sys, name) is None:
        setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115, PTH123

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a strategy's or a worker's process is this executable, run again

    from terminal.__main__ import main

    main()
