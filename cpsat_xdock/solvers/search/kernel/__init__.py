"""The search's inner loop, in the subset of Python that `runtime` can compile."""

from cpsat_xdock.solvers.search.kernel.snapshot import restore
from cpsat_xdock.solvers.search.kernel.steps import anneal

ENTRIES = (anneal, restore)
