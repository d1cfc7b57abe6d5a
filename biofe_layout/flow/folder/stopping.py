"""Makes a request to terminate unwind the stack, as Ctrl-C does, so that nothing is left behind."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread

_REQUESTS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _die_of(number: int) -> None:
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def unwinding() -> Iterator[None]:
    """The process still ends by the signal, afterwards. A caller's own handler is left in place."""
    owner, received = os.getpid(), list[int]()

    def unwind(number: int, _: object) -> None:
        if os.getpid() != owner:
            # A forked worker inherits the handler, but has nothing to tidy.
            _die_of(number)
        elif not received:
            received.append(number)
            raise KeyboardInterrupt

    may_handle = current_thread() is main_thread()
    taken = [n for n in _REQUESTS if may_handle and signal.getsignal(n) == signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, unwind)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            _die_of(received[0])
