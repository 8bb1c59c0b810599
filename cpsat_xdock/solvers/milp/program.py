"""A mixed-integer linear program as plain lists, which solvers, files and the row check all read."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Literal, NamedTuple

from cpsat_xdock.core.errors import InputError
from cpsat_xdock.solvers.milp.names import timed

MOST_COEFFICIENTS = 20_000_000

Sense = Literal["<=", "=", ">="]
Series = dict[int, int]
"""A variable with a time index: its column at each minute."""
Term = tuple[float, Iterable[int]]
"""A coefficient, and the columns that all have it."""


class Label(NamedTuple):
    """A row's name without its time, the rule that it enforces, and the truck and site that it is about."""

    name: str
    rule: str
    truck: str | None = None
    site: str | None = None


class Row(NamedTuple):
    """One constraint. `defines` is the column, if any, whose value follows from the others in the row."""

    label: Label
    minute: int | None
    columns: list[int]
    coefficients: list[float]
    sense: Sense
    limit: float
    defines: int | None

    @property
    def name(self) -> str:
        """The row's name in an exported file."""
        return timed(self.label.name, self.minute)

    def activity(self, values: Sequence[float]) -> float:
        """The left-hand side at these values."""
        terms = zip(self.columns, self.coefficients, strict=True)
        return math.fsum([values[column] * factor for column, factor in terms if values[column]])

    def excess(self, values: Sequence[float]) -> float:
        """How far the left-hand side is above (or, if negative, below) what the row allows."""
        over = self.activity(values) - self.limit
        return 0.0 if (self.sense == "<=" and over < 0) or (self.sense == ">=" and over > 0) else over


class Program:
    """Minimise `cost` over columns that lie between 0 and `upper`, subject to `rows`."""

    def __init__(self) -> None:
        self.cost: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.rows: list[Row] = []
        self._names: list[tuple[str, Sequence[int | None]]] = []
        self._coefficients = 0

    def __len__(self) -> int:
        return len(self.cost)

    def add_variable(self, name: str, upper: float, *, cost: float, integer: bool = True) -> int:
        """Add one column."""
        return self._add_columns(name, (None,), upper, cost, integer)[0]

    def add_series(
        self, name: str, minutes: Sequence[int], upper: float, *, cost: float = 0.0, integer: bool = True
    ) -> Series:
        """Add a column for each minute."""
        return dict(zip(minutes, self._add_columns(name, minutes, upper, cost, integer), strict=True))

    def add_row(
        self,
        label: Label,
        terms: Iterable[Term],
        sense: Sense,
        limit: float = 0,
        *,
        minute: int | None = None,
        defines: int | None = None,
    ) -> None:
        """Add a row in which no column occurs twice. One with no columns says nothing, and is left out."""
        columns: list[int] = []
        coefficients: list[float] = []
        for factor, group in terms:
            if factor:
                columns.extend(group)
                coefficients.extend(repeat(factor, len(columns) - len(coefficients)))
        if columns:
            self.rows.append(Row(label, minute, columns, coefficients, sense, limit, defines))
        self._coefficients += len(columns)
        if self._coefficients > MOST_COEFFICIENTS:
            raise InputError(
                f"the MILP of this instance would need {len(self):,} variables and more than "
                f"{MOST_COEFFICIENTS:,} coefficients, the limit. A longer step_minutes makes it smaller"
            )

    def names(self) -> Iterator[str]:
        """The columns' names, in order."""
        return (timed(name, minute) for name, minutes in self._names for minute in minutes)

    def objective(self, values: Sequence[float]) -> float:
        """The cost at these values."""
        return math.fsum(cost * value for cost, value in zip(self.cost, values, strict=True) if value)

    def complete(self, values: list[float]) -> None:
        """Move each defined column, from 0 and within its bounds, as far as its row asks."""
        for row in self.rows:
            if (column := row.defines) is None or not (excess := row.excess(values)):
                continue
            value = values[column] - excess / row.coefficients[row.columns.index(column)]
            values[column] = value if math.isnan(value) else min(max(math.ceil(value), 0), self.upper[column])

    def _add_columns(
        self, name: str, minutes: Sequence[int | None], upper: float, cost: float, integer: bool
    ) -> range:
        count = len(minutes)
        self._names.append((name, minutes))
        self.cost += [cost] * count
        self.upper += [upper] * count
        self.integer += [integer] * count
        return range(len(self) - count, len(self))
