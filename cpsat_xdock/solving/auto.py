"""The default method: who runs when."""

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.solvers.run import Run


def solve_auto(instance: Instance, run: Run) -> None:
    """CP-SAT on small instances, then the search."""
    from cpsat_xdock.solvers.cpsat import model_size, solve_cpsat
    from cpsat_xdock.solvers.search import solve_search

    if model_size(instance) < 1000:
        solve_cpsat(instance, run, seconds=run.remaining() / 2)
    if not run.over():
        solve_search(instance, run)
