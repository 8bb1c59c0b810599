"""Distances and driving times, from tables and coordinates."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import cmp_using, field, frozen
from numpy.typing import NDArray

from cpsat_xdock.core.records import Site

Matrix = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0
ROUNDING_TOLERANCE = 1e-9
NEVER = 10**8
"""The driving minutes of a leg that nothing gives. No valid plan can use one."""

_same_matrix = cmp_using(eq=partial(np.array_equal, equal_nan=True))


@frozen
class Travel:
    """A travel table: square arrays over `sites`, from row to column, NaN where it says nothing."""

    sites: tuple[str, ...]
    distance: Matrix = field(eq=_same_matrix, hash=False)
    minutes: Matrix = field(eq=_same_matrix, hash=False)
    vehicle: str | None = field(default=None, kw_only=True)


@frozen(eq=False)
class Roads:
    """Every leg as one truck sees it, by site index.

    `distance` is infinite where nothing gives the leg. `minutes` is NaN where the speed decides.
    """

    distance: Matrix
    minutes: Matrix


def straight_lines(sites: Sequence[Site]) -> Matrix:
    """Plane or great-circle distances; NaN where a site has no coordinates."""
    if any(site.lat is not None for site in sites):
        lat, lon = np.radians(np.array([(s.lat, s.lon) for s in sites], dtype=float)).T
        across = np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
        haversine = np.sin((lat[:, None] - lat) / 2) ** 2 + across
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
    x, y = np.array([(s.x, s.y) for s in sites], dtype=float).reshape(-1, 2).T
    return np.hypot(x[:, None] - x, y[:, None] - y)


def lay_roads(
    sites: Sequence[Site], index: Mapping[str, int], detour: float, tables: Iterable[Travel]
) -> Roads:
    """Lay the tables over the coordinates. A later table wins, and a leg wins over its reverse."""
    distance = straight_lines(sites) * detour
    minutes = np.full_like(distance, np.nan)
    for table in tables:
        at = np.array([index[name] for name in table.sites], dtype=np.intp)
        rows, columns = np.nonzero(~np.isnan(table.distance))
        for leg in ((at[columns], at[rows]), (at[rows], at[columns])):
            distance[leg] = table.distance[rows, columns]
            minutes[leg] = table.minutes[rows, columns]
    distance[np.isnan(distance)] = np.inf
    for matrix in (distance, minutes):
        np.fill_diagonal(matrix, 0.0)
        matrix.flags.writeable = False
    return Roads(distance, minutes)
