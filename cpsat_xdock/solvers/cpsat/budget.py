"""How long a model may take to build and to solve."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from attrs import frozen

Item = TypeVar("Item")


class OutOfTime(Exception):
    """The budget ran out while a model was being built."""


@frozen(kw_only=True)
class Budget:
    """Work ends at `deadline`, when `over` says so, or after `effort` of CP-SAT's deterministic seconds."""

    deadline: float = float("inf")
    effort: float = float("inf")
    over: Callable[[], bool] = lambda: False

    def remaining(self) -> float:
        """Seconds left on the clock."""
        return max(0.0, self.deadline - time.monotonic())

    def spent(self) -> bool:
        """Whether work must end now."""
        return self.over() or time.monotonic() >= self.deadline

    def watch(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, and raise `OutOfTime` once the budget is spent."""
        for item in items:
            if self.spent():
                raise OutOfTime
            yield item
