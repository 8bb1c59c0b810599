"""Run jobs on this machine, each in a process of its own, so that a crash costs one job."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO

from cpsat_xdock.batch.job import Job, Reply
from cpsat_xdock.core.children import start_module

STOP_SECONDS = 2.0
"""How long a worker may take to end once it is asked to."""
OVERRUN_SECONDS = 120.0
"""How far past twice its time limit a worker counts as hung."""


def run_in_process(job: Job, send: Callable[[Reply], None], stopping: Callable[[], bool]) -> Reply:
    """Run a job in a new process, passing on its better plans. Returns its last reply, come what may."""
    last: list[Reply] = []
    with tempfile.TemporaryFile() as log, _spawn(log) as process:
        talk = threading.Thread(target=_converse, args=(process, job, send, last), daemon=True)
        talk.start()
        hung_at = time.monotonic() + 2 * job.options.time_limit + OVERRUN_SECONDS
        try:
            while talk.is_alive() and not stopping() and time.monotonic() < hung_at:
                talk.join(0.1)
        finally:
            _end(process)
            talk.join()
        if time.monotonic() >= hung_at and not (last and last[0].kind == "done"):
            return Reply.failure(job, "the worker ran far past the time limit and was ended")
        if not last and stopping():
            return Reply(job.name, job.options.seed, "stopped")
        return last[0] if last else Reply.failure(job, _cause_of_death(process.returncode, log))


def _spawn(log: IO[bytes]) -> "subprocess.Popen[bytes]":
    return start_module(
        "cpsat_xdock.batch.worker",
        stdout=subprocess.PIPE,
        stderr=log,
        bufsize=0,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _converse(
    process: "subprocess.Popen[bytes]", job: Job, send: Callable[[Reply], None], last: list[Reply]
) -> None:
    assert process.stdin and process.stdout
    with (
        suppress(OSError, EOFError, ValueError, pickle.UnpicklingError),
        open(process.stdout.fileno(), "rb", closefd=False) as replies,
    ):
        unsent = memoryview(pickle.dumps(job))
        while unsent:
            unsent = unsent[process.stdin.write(unsent) :]
        while (reply := pickle.load(replies)).kind == "better":
            send(reply)
        last.append(reply)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Ask the worker to end; if it does not do so by itself, end it and its children."""
    assert process.stdin
    process.stdin.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(STOP_SECONDS)
    if process.returncode != 0:
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


def _cause_of_death(status: int, log: IO[bytes]) -> str:
    log.seek(max(0, log.seek(0, os.SEEK_END) - 1000))
    said = log.read().decode(errors="replace").strip().splitlines()[-1:]
    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    return ": ".join([f"the worker process {how}", *said])


def drain(queue: SimpleQueue[Reply], seconds: float) -> list[Reply]:
    """All that a queue holds, waiting at most so long for the first."""
    replies = []
    with suppress(Empty):
        replies.append(queue.get(timeout=seconds))
        while True:
            replies.append(queue.get_nowait())
    return replies


class LocalPool:
    """A `Pool` of processes on this machine."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        self._stop = threading.Event()
        self._threads: list[threading.Thread] = []

    def slots(self) -> int:
        return self._jobs

    def start(self, job: Job) -> None:
        thread = threading.Thread(target=self._run, args=(job,), daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def replies(self, seconds: float) -> list[Reply]:
        return drain(self._replies, seconds)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.stop()
        for thread in self._threads:
            thread.join()

    def _run(self, job: Job) -> None:
        try:
            self._replies.put(run_in_process(job, self._replies.put, self._stop.is_set))
        except Exception as error:
            self._replies.put(Reply.failure(job, f"the worker process could not be run: {error}"))
