"""Run jobs on a Dask cluster. A task only minds the same worker process that a local batch uses."""

import pickle
import time
import uuid
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from cpsat_xdock.batch.job import Job, Reply
from cpsat_xdock.batch.local import drain, run_in_process
from cpsat_xdock.core.errors import InputError

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 120.0
"""How long the cluster may be without any worker before the jobs that are left fail."""


def _task(job: bytes, channel: str) -> bytes:
    """Run on a Dask worker. Everything travels as bytes, so the scheduler never unpacks an instance."""
    from distributed import Event, Queue, get_client

    client = get_client()
    plans, stop = Queue(channel, client=client), Event(channel, client=client)
    reply = run_in_process(pickle.loads(job), lambda better: plans.put(pickle.dumps(better)), stop.is_set)
    return pickle.dumps(reply)


class ClusterPool:
    """A `Pool` on a Dask cluster: a job for each worker thread. Dask reruns a dead worker's jobs."""

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            from distributed import Client, Event, Queue
        except ImportError as error:
            advice = 'in the folder of cpsat_xdock, run: pip install ".[cluster]"'
            raise InputError(f"a scheduler needs the package `distributed`; {advice}") from error
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
        self._jobs = jobs
        self._channel = f"xdock-{uuid.uuid4().hex}"
        self._plans = Queue(self._channel, client=self._client)
        self._stop = Event(self._channel, client=self._client)
        self._running: dict[Any, Job] = {}
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        self._threads = sum(self._client.nthreads().values())
        self._staffed_at = time.monotonic()
        self._lost = ""

    def slots(self) -> int:
        return max(1, min(self._threads, self._jobs or self._threads))

    def start(self, job: Job) -> None:
        if self._lost:
            self._replies.put(Reply.failure(job, self._lost))
            return
        try:
            key = f"xdock-{uuid.uuid4().hex}"
            self._running[self._client.submit(_task, pickle.dumps(job), self._channel, key=key)] = job
        except Exception as error:
            self._replies.put(Reply.failure(job, f"the scheduler did not take the job: {error}"))

    def replies(self, seconds: float) -> list[Reply]:
        ended = [future for future in self._running if future.done()]
        if not self._lost:
            self._poll()
        for future in list(self._running) if self._lost else ended:
            self._replies.put(self._last_reply(future, self._running.pop(future)))
        return drain(self._replies, seconds)

    def stop(self) -> None:
        if not self._lost:
            with suppress(Exception):
                self._stop.set()

    def close(self) -> None:
        if self._running:
            self.stop()
        with suppress(Exception):
            self._plans.close()
        self._client.close()

    def _poll(self) -> None:
        """Fetch better plans, and find out whether the cluster is still there."""
        try:
            if self._client.status != "running":
                raise ConnectionError("it closed the connection")
            for message in self._plans.get(batch=True):
                self._replies.put(pickle.loads(message))
            self._threads = sum(self._client.nthreads().values())
        except Exception as error:
            self._lost = f"the scheduler was lost: {error}"
        if self._threads:
            self._staffed_at = time.monotonic()
        elif time.monotonic() > self._staffed_at + PATIENCE_SECONDS:
            self._lost = f"the cluster had no worker for {PATIENCE_SECONDS:.0f} s"

    def _last_reply(self, future: Any, job: Job) -> Reply:
        if self._lost:
            return Reply.failure(job, self._lost)
        try:
            return pickle.loads(future.result(timeout=CONNECT_SECONDS))
        except Exception as error:
            return Reply.failure(job, f"the job failed on the cluster: {type(error).__name__}: {error}")
