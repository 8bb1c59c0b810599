"""The grid minutes at which a site is open."""

import numpy as np
from numpy.typing import NDArray

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.travel import NEVER

Minutes = NDArray[np.int64]


def grid_after(instance: Instance, minute: int) -> int:
    """The first minute from this one on that is in step with the grid, even past its end."""
    return minute + (instance.settings.start - minute) % instance.settings.step_minutes


def grid_before(instance: Instance, minute: int) -> int:
    """The last minute up to this one that is in step with the grid."""
    return minute - (minute - instance.settings.start) % instance.settings.step_minutes


def next_open(instance: Instance, site: int, minute: int) -> int:
    """The site's first open grid minute from this one on, or NEVER."""
    for opens, closes in instance.open_minutes(site):
        if minute <= closes:
            return grid_after(instance, max(minute, opens))
    return NEVER


def last_open(instance: Instance, site: int, minute: int) -> int:
    """The site's last open grid minute up to this one, or -NEVER."""
    for opens, closes in reversed(instance.open_minutes(site)):
        if minute >= opens:
            return grid_before(instance, min(minute, closes))
    return -NEVER


def next_open_each(instance: Instance, site: int, minutes: Minutes) -> Minutes:
    """`next_open` for many minutes at once."""
    opens, closes = np.array([*instance.open_minutes(site), (NEVER, NEVER)]).T
    window = np.searchsorted(closes[:-1], minutes)
    return np.maximum(
        minutes + (instance.settings.start - minutes) % instance.settings.step_minutes, opens[window]
    )


def last_open_each(instance: Instance, site: int, minutes: Minutes) -> Minutes:
    """`last_open` for many minutes at once."""
    opens, closes = np.array([(-NEVER, -NEVER), *instance.open_minutes(site)]).T
    window = np.searchsorted(opens[1:], minutes, side="right")
    return np.minimum(
        minutes - (minutes - instance.settings.start) % instance.settings.step_minutes, closes[window]
    )
