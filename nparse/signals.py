"""Ending on SIGTERM or SIGHUP as on Ctrl-C: by unwinding, so that temporary files go."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import current_thread, main_thread


class Terminated(KeyboardInterrupt):
    """Holds the number of the signal."""


def _terminate(number: int, _: object) -> None:
    raise Terminated(number)


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """A signal that the program handles or ignores is left to it. Any other still ends the program."""
    try:
        with ExitStack() as undo:
            for number in (each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")):
                if signal.getsignal(number) == signal.SIG_DFL and current_thread() is main_thread():
                    undo.callback(signal.signal, number, signal.signal(number, _terminate))
            yield
    except Terminated as ended:
        if signal.getsignal(ended.args[0]) == signal.SIG_DFL:
            signal.raise_signal(ended.args[0])
        raise
