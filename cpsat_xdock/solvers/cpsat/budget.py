"""How long a model may take to build and to solve."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from attrs import evolve, frozen

Item = TypeVar("Item")


class OutOfTime(Exception):
    """The budget ran out while a model was being built."""


@frozen(kw_only=True)
class Budget:
    """Work ends at `deadline`, when `over` says so, or after `effort` of CP-SAT's deterministic seconds."""

    deadline: float = math.inf
    effort: float = math.inf
    over: Callable[[], bool] = lambda: False

    def remaining(self) -> float:
        """Seconds left on the clock."""
        return max(0.0, self.deadline - time.monotonic())

    def spent(self) -> bool:
        """Whether work must end now."""
        return self.effort <= 0 or self.over() or time.monotonic() >= self.deadline

    def less(self, effort: float) -> "Budget":
        """What is left after this effort."""
        return evolve(self, effort=self.effort - effort)

    def at_most(self, effort: float) -> "Budget":
        """This budget, cut to an effort."""
        return evolve(self, effort=min(self.effort, effort))

    def share(self, share: float) -> "Budget":
        """A share of the effort if it is limited, so that the clock decides nothing; else of the time."""
        if math.isfinite(self.effort):
            return evolve(self, effort=share * self.effort)
        return evolve(self, deadline=time.monotonic() + share * self.remaining())

    def watch(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, and raise `OutOfTime` once the budget is spent."""
        for item in items:
            if self.spent():
                raise OutOfTime
            yield item
