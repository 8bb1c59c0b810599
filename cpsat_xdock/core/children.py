"""Starting one of our modules as a child process."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def start_module(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    """Start a child that imports what we import, in a session that the terminal's Ctrl-C does not reach.

    Its standard input is a pipe; `options` go to `Popen`.
    """
    import_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": import_path},
        start_new_session=True,
        **options,
    )
