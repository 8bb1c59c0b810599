"""Doors and floor space: where the early schedule overfills a dock, a stop is held back."""

from cpsat_xdock.solvers.search.kernel.basics import edit, forget_changes, uniform
from cpsat_xdock.solvers.search.kernel.legs import ticks, when_open
from cpsat_xdock.solvers.search.kernel.routes import note_change
from cpsat_xdock.solvers.search.kernel.state import BACKWARD, FORWARD, LOAD, NEVER, UNLOAD, Site, State, Stop
from cpsat_xdock.solvers.search.kernel.timing import loosen, set_bound, tighten

MOST_HOLDS = 24
FITS, HELD, HOPELESS = range(3)


def _door_freed(s: State, stop: Stop) -> int:
    return stop.early + ticks(s, max(stop.handling, 1))


def _relieve(s: State, dock: Site) -> int:
    """Find the dock's first overfull tick and hold a stop back, if there is one."""
    first, last = s.horizon, 0
    stop = dock.visits
    while stop is not s.no_stop:
        freed = min(_door_freed(s, stop), s.horizon + 1)
        s.door_changes[stop.early] += 1
        s.door_changes[freed] -= 1
        s.floor_changes[stop.early] += stop.pallets if stop.kind == UNLOAD else -stop.pallets
        first, last = min(first, stop.early), max(last, freed)
        stop = stop.next_visit
    doors = floor = 0
    overfull, for_doors = NEVER, False
    for tick in range(first, last + 1):
        doors += s.door_changes[tick]
        floor += s.floor_changes[tick]
        s.door_changes[tick] = s.floor_changes[tick] = 0
        if (doors > dock.doors or floor > dock.floor) and overfull == NEVER:
            overfull, for_doors = tick, doors > dock.doors
    if overfull == NEVER:
        return FITS
    return HELD if _hold_one(s, dock, overfull, for_doors) else HOPELESS


def _relief(s: State, dock: Site, tick: int, for_doors: bool, held: Stop) -> int:
    """The next open tick at which a stop other than `held` frees a door, or takes from the floor."""
    until = NEVER
    stop = dock.visits
    while stop is not s.no_stop:
        if for_doors and stop is not held and stop.early <= tick < _door_freed(s, stop):
            until = min(until, _door_freed(s, stop))
        elif not for_doors and stop.kind == LOAD and stop.early > tick:
            until = min(until, stop.early)
        stop = stop.next_visit
    return when_open(dock, until, FORWARD)


def _hold_one(s: State, dock: Site, tick: int, for_doors: bool) -> bool:
    """Delay one of the stops that fill the dock at this tick, preferring those with time to spare."""
    chosen, most = s.no_stop, -1.0
    stop = dock.visits
    while stop is not s.no_stop:
        fills = tick < _door_freed(s, stop) if for_doors else stop.kind == UNLOAD
        if fills and stop.early <= tick < stop.late:
            spare = (stop.late - tick) * (0.5 + uniform(s)) / (1 + tick - stop.early)
            if spare > most:
                chosen, most = stop, spare
        stop = stop.next_visit
    if chosen is s.no_stop:
        return False
    until = _relief(s, dock, tick, for_doors, chosen)
    if until > chosen.late:
        return False
    edit(s, chosen).hold = until
    set_bound(s, chosen, until, FORWARD)
    forget_changes(s)
    note_change(s, chosen)
    return tighten(s, FORWARD)


def release(s: State, stop: Stop) -> None:
    """Stop holding a stop back: what it waited for may be gone."""
    if stop.hold > 0:
        edit(s, stop).hold = 0
        note_change(s, stop)


def _fit_docks(s: State) -> bool:
    for _ in range(MOST_HOLDS):
        outcome = FITS
        for dock in s.limited_docks:
            if dock.unchecked and outcome == FITS:
                outcome = _relieve(s, dock)
                dock.unchecked = outcome != FITS
        if outcome != HELD:
            return outcome == FITS
    return False


def retime(s: State, freed: bool) -> bool:
    """Bring all times up to date; `freed` if anything was removed. False if no schedule was found."""
    if freed:
        loosen(s, FORWARD)
        loosen(s, BACKWARD)
    feasible = tighten(s, FORWARD) and tighten(s, BACKWARD) and _fit_docks(s)
    forget_changes(s)
    return feasible
