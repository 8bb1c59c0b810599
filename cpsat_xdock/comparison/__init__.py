"""The methods side by side under one time limit, next to outside plans and reported costs."""

from cpsat_xdock.comparison.contest import compare
from cpsat_xdock.comparison.table import Comparison, ComparisonRow

__all__ = ["Comparison", "ComparisonRow", "compare"]
