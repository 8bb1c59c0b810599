"""Ruin and recreate, compiled with numba: good plans at any size."""

from cpsat_xdock.solvers.search.annealing import solve_search
from cpsat_xdock.solvers.search.compiler import ensure_compiled

__all__ = ["ensure_compiled", "solve_search"]
