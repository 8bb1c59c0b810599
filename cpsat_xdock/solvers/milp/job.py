"""What passes between `solve_milp` and the process that does the work."""

from typing import Literal, Protocol, get_args

from attrs import frozen

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan

Backend = Literal["highs", "scip"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)
DEFAULT_BACKEND: Backend = "highs"


@frozen(kw_only=True)
class Job:
    """One solve. `deadline` is by `time.time`, which two processes share on every system."""

    instance: Instance
    backend: Backend
    deadline: float
    start: Plan
    workers: int = 1
    seed: int = 0
    node_limit: int | None = None


News = Literal["constraints", "steps", "plan", "bound", "refusal", "failure"]
"""`steps`, `refusal` and `failure` each end a job."""


class Report(Protocol):
    """Takes a job's news as it comes, from any thread."""

    def __call__(self, kind: News, value: object, /) -> None: ...
