"""The thesis's cross dock constraints, with storage and doors."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator

from cpsat_xdock.core.clock import clock
from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Site
from cpsat_xdock.core.verdict import Violation
from cpsat_xdock.validation.variables import DrivenTrip, Pair, Variables, Visit, order_name

_Moves = list[tuple[int, int]]
_Stops = list[tuple[DrivenTrip, Visit]]


def check_docks(instance: Instance, variables: Variables) -> Iterator[Violation]:
    """Check dock-balance, storage and doors."""
    for key in variables.unloaded | variables.loaded:
        dock = instance.sites[instance.site_index[key[0]]]
        yield from _dock_balance(dock, key[1], variables.unloaded.get(key, []), variables.loaded.get(key, []))
    stops: dict[int, _Stops] = defaultdict(list)
    for trip in variables.trips():
        for visit in trip.visits:
            if visit.action in ("load", "unload"):
                stops[visit.index].append((trip, visit))
    for index, at_dock in stops.items():
        at_dock.sort(key=lambda stop: stop[1].minute)
        yield from _storage(instance.sites[index], at_dock)
        yield from _doors(instance.sites[index], at_dock)


def _dwell(dock: Site) -> float:
    if dock.max_dwell_minutes is not None:
        return dock.max_dwell_minutes
    return 0 if dock.storage_pallets is None else math.inf


def _dock_balance(dock: Site, pair: Pair, unloads: _Moves, loads: _Moves) -> Iterator[Violation]:
    """Pair pallets off first in, first out. If any pairing keeps within the dwell, this one does."""
    if unloads == loads:
        return
    dwell = _dwell(dock)
    waiting = deque(sorted(unloads))
    left_behind: _Moves = []
    for minute, count in sorted(loads):
        while waiting and waiting[0][0] + dwell < minute:
            left_behind.append(waiting.popleft())
        while count and waiting and waiting[0][0] <= minute:
            since, there = waiting.popleft()
            if there > count:
                waiting.appendleft((since, there - count))
            count -= min(count, there)
        if count:
            yield _unpaired(
                dock, pair, minute, count, "loaded", f"were not unloaded {_span(dwell, 'before')}"
            )
    for minute, count in (*left_behind, *waiting):
        yield _unpaired(dock, pair, minute, count, "unloaded", f"are not loaded {_span(dwell, 'after')}")


def _span(dwell: float, side: str) -> str:
    if dwell == 0:
        return "at that minute"
    return f"then or {side}" if math.isinf(dwell) else f"then or in the {dwell} minutes {side}"


def _unpaired(dock: Site, pair: Pair, minute: int, count: int, moved: str, fault: str) -> Violation:
    message = f"dock {dock.id}: {count} pallets of {order_name(pair)}, {moved} at {clock(minute)}, {fault}"
    return Violation("dock-balance", message, site=dock.id, minute=minute)


def _storage(dock: Site, stops: _Stops) -> Iterator[Violation]:
    if dock.storage_pallets is None:
        return
    change: Counter[int] = Counter()
    for _, visit in stops:
        change[visit.minute] += visit.full_off - visit.full_on
    floor = 0
    for minute, pallets in change.items():
        floor += pallets
        if floor > dock.storage_pallets:
            message = (
                f"dock {dock.id}: {floor} pallets stand on the floor at {clock(minute)}; "
                f"it holds {dock.storage_pallets}"
            )
            yield Violation("storage", message, site=dock.id, minute=minute)


def _doors(dock: Site, stops: _Stops) -> Iterator[Violation]:
    if dock.doors is None:
        return
    released = deque(sorted(visit.minute + max(visit.handling, 1) for _, visit in stops))
    held = 0
    for trip, visit in stops:
        held += 1
        while released[0] <= visit.minute:
            released.popleft()
            held -= 1
        if held > dock.doors:
            yield trip.violation("doors", f"{held} doors are in use; the dock has {dock.doors}", visit)
