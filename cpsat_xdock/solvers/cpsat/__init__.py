"""The exact model on CP-SAT. OR-Tools is loaded when a model is first built."""

from cpsat_xdock.solvers.cpsat.by_parts import improve_part
from cpsat_xdock.solvers.cpsat.method import solve_cpsat
from cpsat_xdock.solvers.cpsat.part import model_size

__all__ = ["improve_part", "model_size", "solve_cpsat"]
