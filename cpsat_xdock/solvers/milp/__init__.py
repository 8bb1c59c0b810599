"""The thesis's time-indexed MILP, reconstructed. docs/milp.md states it in full."""

from cpsat_xdock.solvers.milp.broken import broken_rows
from cpsat_xdock.solvers.milp.job import BACKENDS
from cpsat_xdock.solvers.milp.size import count_variables
from cpsat_xdock.solvers.milp.solve import solve_milp

__all__ = ["BACKENDS", "broken_rows", "count_variables", "solve_milp"]
