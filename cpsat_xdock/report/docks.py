"""What happens at each dock: who takes which door, whose pallets go to whom, and what the floor holds."""

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby

from attrs import frozen

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.report.schedule import DOCK_ACTIONS, Day, Visit


@frozen
class Transfer:
    """Pallets of one order that change trucks. In a broken plan one side may be missing."""

    supplier: str
    retailer: str
    count: int
    unload: Visit | None
    load: Visit | None


@frozen
class DockUse:
    """One dock's day. `floor` has the pallets left on the floor after each minute with a stop."""

    dock: str
    doors: dict[Visit, int]
    transfers: list[Transfer]
    floor: list[tuple[int, int]]


def dock_use(instance: Instance, days: Iterable[Day]) -> list[DockUse]:
    """The use of every dock, and of any other site where a broken plan loads or unloads."""
    stops: dict[str, list[Visit]] = {instance.sites[dock].id: [] for dock in instance.sites_of("dock")}
    for day in days:
        for visit in day.visits:
            if visit.action in DOCK_ACTIONS:
                stops.setdefault(visit.site, []).append(visit)

    uses = []
    for dock, visits in stops.items():
        visits.sort(key=lambda visit: (visit.starts, visit.action == "load"))
        dwell = instance.dwell(instance.site_index[dock]) if dock in instance.site_index else 0
        uses.append(DockUse(dock, _doors(visits), _transfers(visits, dwell), _floor(visits)))
    return uses


def _doors(visits: list[Visit]) -> dict[Visit, int]:
    """Give each stop its truck's last door if that is free, or else the lowest free one.

    The truck that left a door last chooses first. This takes no more doors than are ever busy at once.
    """
    doors = {}
    last: dict[str, tuple[int, int]] = {}  # until when a truck last held which door
    free: set[int] = set()
    busy: list[tuple[int, int]] = []
    for minute, starting in groupby(visits, key=lambda visit: visit.starts):
        while busy and busy[0][0] <= minute:
            free.add(heapq.heappop(busy)[1])
        for visit in sorted(starting, key=lambda visit: last.get(visit.truck, (0, 0)), reverse=True):
            door = last.get(visit.truck, (0, 0))[1]
            doors[visit] = door = door if door in free else min(free, default=len(busy) + 1)
            last[visit.truck] = held = (max(visit.leaves, minute + 1), door)
            free.discard(door)
            heapq.heappush(busy, held)
    return doors


def _transfers(visits: list[Visit], dwell: int) -> list[Transfer]:
    """All transfers, by the minute of the unload and then the truck."""
    by_order: defaultdict[tuple[str, str], list[tuple[Visit, int]]] = defaultdict(list)
    for visit in visits:
        for cargo in visit.move.pallets:
            if cargo.count > 0:
                by_order[cargo.supplier, cargo.retailer].append((visit, cargo.count))
    transfers = [
        Transfer(*order, count, unload, load)
        for order, stops in by_order.items()
        for count, unload, load in _first_in_first_out(stops, dwell)
    ]
    place: dict[Visit | None, int] = {visit: at for at, visit in enumerate(visits)}
    return sorted(transfers, key=lambda item: (place[item.unload or item.load], place.get(item.load, -1)))


def _first_in_first_out(
    stops: list[tuple[Visit, int]], dwell: int
) -> Iterator[tuple[int, Visit | None, Visit | None]]:
    """Pair one order's unloads and loads. If any pairing keeps within the dwell, this one does."""
    waiting: deque[tuple[Visit, int]] = deque()
    for visit, count in stops:
        if visit.action == "unload":
            waiting.append((visit, count))
            continue
        while count and waiting:
            unload, left = waiting.popleft()
            if visit.starts - unload.starts > dwell:
                yield left, unload, None
                continue
            taken = min(count, left)
            yield taken, unload, visit
            count -= taken
            if left > taken:
                waiting.appendleft((unload, left - taken))
        if count:
            yield count, None, visit
    for unload, left in waiting:
        yield left, unload, None


def _floor(visits: list[Visit]) -> list[tuple[int, int]]:
    change: Counter[int] = Counter()
    for visit in visits:
        change[visit.starts] -= visit.move.pallet_change
    return list(zip(change, accumulate(change.values()), strict=True))
