"""What a batch reports: a row for each instance."""

from typing import Literal

from attrs import frozen

RowStatus = Literal["waiting", "running", "optimal", "feasible", "stopped", "failed"]


@frozen(kw_only=True)
class BatchRow:
    """One instance's line of `summary.csv`. The figures are those of its best plan, if it has one."""

    instance: str
    status: RowStatus = "waiting"
    cost: float | None = None
    bound: float | None = None
    unmet_pallets: int | None = None
    unmet_empties: int | None = None
    trucks: int | None = None
    trips: int | None = None
    seeds: int = 0
    """How many seeds ran to their end."""
    best_seed: int | None = None
    seconds: float = 0.0
    """The solving time of all its seeds."""
    skipped: bool = False
    """Whether an earlier batch had finished it."""
    warnings: str = ""
    error: str = ""


@frozen(kw_only=True)
class Batch:
    """The rows of a batch, in the order of their names."""

    rows: tuple[BatchRow, ...]
    stopped: bool = False
    """Whether an interrupt or the progress callback ended the batch."""

    @property
    def complete(self) -> bool:
        """Whether every instance was solved."""
        return all(row.status in ("optimal", "feasible") for row in self.rows)
