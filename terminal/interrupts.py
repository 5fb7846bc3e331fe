"""Ctrl+C while the program is starting."""

import signal


def end_at_once_on_interrupt() -> bool:
    """Lets Ctrl+C end the process without an exception, which an import would turn into a traceback.

    Says whether it did. A process that was started with interrupts ignored goes on ignoring them.
    """
    is_pythons = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_pythons:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return is_pythons
