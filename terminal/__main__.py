"""The `pregao` command. It imports next to nothing before it has taken charge of Ctrl+C."""

import signal

from terminal.interrupts import end_at_once_on_interrupt


def main() -> None:
    was_pythons = end_at_once_on_interrupt()
    from terminal.cli.main import main as run_command

    if was_pythons:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    run_command()


if __name__ == "__main__":
    main()
