"""Ctrl-C, SIGTERM and a closed terminal, as a request to stop and keep the best plan."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def stop_requests(*, at_once: bool = False) -> Iterator[Callable[[], bool]]:
    """Yield a test for whether a signal has come. A second Ctrl-C raises KeyboardInterrupt.

    With `at_once` the first signal does, for code that has no other way to be stopped.
    """
    received: list[int] = []

    def handle(number: int, _frame: object) -> None:
        again = number == signal.SIGINT and number in received
        received.append(number)
        if again or (at_once and len(received) == 1):
            raise KeyboardInterrupt

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    if (
        hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    ):  # Ignored under nohup.
        numbers.append(signal.SIGHUP)
    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handle) for number in numbers if in_main_thread}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
