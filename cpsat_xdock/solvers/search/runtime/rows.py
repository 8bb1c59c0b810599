"""Records that are Python objects when interpreted and C structs when compiled.

A field is an `int` (32 bits), a `Long` (64), a `float`, a `bool`, another row, or a `list` of one of those.
"""

from functools import cache
from typing import Annotated, Any, TypeAlias, get_origin, get_type_hints

import numpy as np

Long: TypeAlias = Annotated[int, "64 bits"]

SCALARS: dict[Any, type] = {int: np.int32, Long: np.int64, float: np.float64, bool: np.int32}
LIST_HEADER = np.dtype([("items", np.intp), ("length", np.intp), ("capacity", np.intp)])


class Row:
    """A record whose fields are its annotations. Numbers start at zero.

    The fields up to and including a `Long` named `epoch` are those that the journal saves and restores.
    """

    def __init__(self, **values: Any) -> None:
        self.__dict__.update(_zeros(type(self)))
        self.__dict__.update(values)



class Buffer(list[Any]):
    """An empty list that, once compiled, has room for `capacity` items and ignores any more."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self.capacity = capacity


class Pool(dict[int, Row]):
    """`size` blank rows, made when first used. It stands in a field annotated as a list of them."""

    def __init__(self, kind: type[Row], size: int) -> None:
        super().__init__()
        self.kind = kind
        self.size = size

    def __len__(self) -> int:
        return self.size

    def __missing__(self, index: int) -> Row:
        return self.setdefault(index, self.kind())


@cache
def fields_of(kind: type[Row]) -> dict[str, Any]:
    """A row class's annotations, in order."""
    return get_type_hints(kind, include_extras=True)


@cache
def layout(kind: type[Row]) -> np.dtype[Any]:
    """The C struct of a row class."""
    members = [
        (name, LIST_HEADER if get_origin(hint) is list else SCALARS.get(hint, np.intp))
        for name, hint in fields_of(kind).items()
    ]
    return np.dtype(members, align=True)


def saved_words(kind: type[Row]) -> int:
    """How many 64-bit words of a compiled row the journal saves."""
    return layout(kind).fields["epoch"][1] // 8 + 1  # type: ignore[index]


@cache
def _zeros(kind: type[Row]) -> dict[str, Any]:
    return {name: 0 if hint in SCALARS else None for name, hint in fields_of(kind).items()}


@cache
def _saved_fields(kind: type[Row]) -> list[str]:
    names = list(fields_of(kind))
    return names[: names.index("epoch") + 1]


def save_row(journal: list[Any], row: Row) -> None:
    """Note a row's values in the journal."""
    journal.append((row, {name: row.__dict__[name] for name in _saved_fields(type(row))}))


def restore_row(journal: list[Any]) -> None:
    """Take the last note from the journal and put its values back."""
    row, values = journal.pop()
    row.__dict__.update(values)
