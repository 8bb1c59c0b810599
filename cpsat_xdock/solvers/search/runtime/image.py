"""Copies a graph of rows into plain memory for the compiled kernel."""

from collections import defaultdict
from typing import Any, get_args, get_origin

import numpy as np

from cpsat_xdock.solvers.search.runtime.rows import SCALARS, Buffer, Pool, Row, shape_of


class Image:
    """The memory of all rows that `root` leads to. Buffers arrive empty; memoryviews are shared.

    `address` is the root's, to be passed to compiled functions.
    """

    def __init__(self, root: Row) -> None:
        self._memory: list[np.ndarray] = []
        self._addresses: dict[int, int] = {id(None): 0}
        self._pools: dict[int, np.ndarray] = {}
        tables: list[tuple[list[Row], np.ndarray]] = []
        loose, pools = _reachable(root)
        for pool in pools:
            table = self._allocate(pool.kind, len(pool))
            self._pools[id(pool)] = _row_addresses(table)
            tables.append(([pool[index] for index in range(max(pool, default=-1) + 1)], table))
        tables += [(rows, self._allocate(kind, len(rows))) for kind, rows in loose.items()]
        for rows, table in tables:
            self._addresses.update(zip(map(id, rows), _row_addresses(table).tolist(), strict=False))
        for rows, table in tables:
            for name, hint in shape_of(type(rows[0])).hints.items() if rows else ():
                table[name][: len(rows)] = self._column(hint, [getattr(row, name) for row in rows])
        self.address = self._addresses[id(root)]

    def _allocate(self, kind: type[Row], count: int) -> np.ndarray:
        self._memory.append(np.zeros(count, shape_of(kind).dtype))
        return self._memory[-1]

    def _column(self, hint: Any, values: list[Any]) -> list[Any]:
        if get_origin(hint) is list:
            return [self._header(get_args(hint)[0], value) for value in values]
        return values if hint in SCALARS else [self._addresses[id(row)] for row in values]

    def _header(self, hint: Any, value: Any) -> tuple[int, int, int]:
        dtype = SCALARS.get(hint, np.intp)
        if value is None:
            return (0, 0, 0)
        items: np.ndarray
        if isinstance(value, Buffer):
            items = np.zeros(value.capacity, dtype)
        else:
            items = (
                self._pools[id(value)]
                if isinstance(value, Pool)
                else np.asarray(self._column(hint, value), dtype)
            )
        self._memory.append(items)
        return (items.ctypes.data, 0 if isinstance(value, Buffer) else len(items), len(items))


def _row_addresses(table: np.ndarray) -> np.ndarray:
    return table.ctypes.data + table.itemsize * np.arange(len(table), dtype=np.intp)


def _reachable(root: Row) -> tuple[dict[type[Row], list[Row]], list[Pool]]:
    """The rows that are in no pool, by class, and the pools."""
    found, seen, pools = [root], {id(root)}, []
    for row in found:
        for value in vars(row).values():
            if isinstance(value, Pool):
                pools.append(value)
            for item in _members(value):
                if id(item) not in seen and isinstance(item, Row):
                    seen.add(id(item))
                    found.append(item)
    pooled = {id(row) for pool in pools for row in pool.values()}
    loose = defaultdict(list)
    for row in found:
        if id(row) not in pooled:
            loose[type(row)].append(row)
    return loose, pools


def _members(value: Any) -> Any:
    if isinstance(value, Pool):
        return value.values()
    return value if type(value) is list else (value,)
