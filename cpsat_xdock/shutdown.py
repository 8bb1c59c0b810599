"""Ending a process of our own without waiting for a method that overran its time."""

import atexit
import os
import sys
import threading
from contextlib import suppress
from typing import NoReturn

METHOD_THREAD = "xdock-solve"


def leave(status: int) -> NoReturn:
    """Exit. Python would wait for a solver still stuck in native code, so that case takes the short way."""
    if any(thread.name == METHOD_THREAD for thread in threading.enumerate()):
        atexit._run_exitfuncs()
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
