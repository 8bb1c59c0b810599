"""Writing to the terminal. Everything is plain text, so that a user's names are never read as markup."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from cpsat_xdock.core.errors import Problem

BROKEN = 1
BAD_INPUT = 2
FAULT = 3

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(*lines: str) -> None:
    """Print results."""
    for line in lines:
        print(_harmless(line), flush=True)


def complain(line: str) -> None:
    """Print an error, a warning or news of progress. A closed terminal does not end the work."""
    with suppress(OSError):
        print(_harmless(line), file=sys.stderr, flush=True)


def warn(problem: Problem | str) -> None:
    """Print a warning."""
    complain(f"warning: {problem}")


def first_of(lines: Sequence[str], most: int) -> list[str]:
    """At most so many lines, indented, and how many more there are."""
    more = [f"and {len(lines) - most:,} more"] if len(lines) > most else []
    return [f"  {line}" for line in (*lines[:most], *more)]


def command_line(*words: object) -> str:
    """An `xdock` command that can be pasted into this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["xdock", *map(str, words)])


@contextmanager
def status_line(shown: bool) -> Iterator[Callable[[str, float], None]]:
    """On a terminal, a line that is redrawn in place: give it a text and the share of the work done."""
    if not (shown and sys.stderr.isatty()):
        yield lambda text, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(bar_width=12), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1.0)

        def draw(text: str, share: float) -> None:
            with suppress(OSError):
                bar.update(task, description=_harmless(text), completed=share, refresh=True)

        yield draw


def _harmless(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
