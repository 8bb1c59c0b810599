"""A plan's full pallets, traced from inbound to outbound trips."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Cargo, Plan, Trip


class DockStop(NamedTuple):
    """A load or an unload, on a truck's trip counted from 0."""

    minute: int
    truck: str
    number: int


class Lot(NamedTuple):
    """Pallets of one order that pass from one unload to one load."""

    order: int
    pallets: int
    dock: int
    unload: DockStop
    load: DockStop


def numbered(trips: Iterable[Trip]) -> Iterator[tuple[int, Trip]]:
    """Each trip with its place among its truck's trips."""
    driven: Counter[str] = Counter()
    for trip in trips:
        yield driven[trip.vehicle], trip
        driven[trip.vehicle] += 1


def by_order(instance: Instance, cargo: Iterable[Cargo]) -> Counter[int]:
    """Cargo added up by the order's index."""
    counts: Counter[int] = Counter()
    for item in cargo:
        counts[instance.order_index[item.supplier, item.retailer]] += item.count
    return counts


def trace_lots(instance: Instance, plan: Plan) -> list[Lot]:
    """Pair off a valid plan's unloads and loads, first in, first out."""
    unloads, loads = _dock_stops(instance, plan, "unload"), _dock_stops(instance, plan, "load")
    lots = []
    for (dock, order), arrived in unloads.items():
        waiting = deque(sorted(arrived))
        for load, wanted in sorted(loads[dock, order]):
            while wanted:
                unload, there = waiting.popleft()
                taken = min(there, wanted)
                lots.append(Lot(order, taken, dock, unload, load))
                wanted -= taken
                if there > taken:
                    waiting.appendleft((unload, there - taken))
    return lots


def _dock_stops(
    instance: Instance, plan: Plan, action: str
) -> dict[tuple[int, int], list[tuple[DockStop, int]]]:
    found = defaultdict(list)
    for number, trip in numbered(plan.trips):
        for stop in trip.stops:
            if stop.action == action:
                dock, at = instance.site_index[stop.site], DockStop(stop.minute, trip.vehicle, number)
                for order, count in by_order(
                    instance, trip.outbound if action == "load" else trip.inbound
                ).items():
                    found[dock, order].append((at, count))
    return found
