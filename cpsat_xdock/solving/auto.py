"""The default method: who runs when."""

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.solvers.cpsat import model_size, solve_cpsat
from cpsat_xdock.solvers.run import Run
from cpsat_xdock.solvers.search import solve_search

PROVABLE_SIZE = 1500
"""The largest `model_size` at which CP-SAT is given time for a proof."""

REPEATABLE_SECONDS = 10.0
"""CP-SAT's deterministic time under a step limit, where the clock must not decide."""


def solve_auto(instance: Instance, run: Run) -> None:
    """Prove a small instance with CP-SAT; search all others.

    CP-SAT re-planning parts of the search's plans gains less than the search does in the same time, so
    large instances go without it.
    """
    if model_size(instance) > PROVABLE_SIZE:
        solve_search(instance, run)
        return
    timed = run.step_limit is None
    if not run.over():
        solve_cpsat(instance, run, seconds=run.remaining() / 3 if timed else REPEATABLE_SECONDS)
    if not run.over():
        solve_search(instance, run, seconds=run.remaining() / 2)
    if timed and not run.over():
        solve_cpsat(instance, run)
