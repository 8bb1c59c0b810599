"""Ruin and recreate, compiled with numba: good plans at any size."""

from cpsat_xdock.solvers.search.compiler import cache_is_lasting, ensure_compiled
from cpsat_xdock.solvers.search.race import solve_search

__all__ = ["cache_is_lasting", "ensure_compiled", "solve_search"]
