"""Between plans and the kernel's snapshots."""

from collections import Counter, defaultdict

import numpy as np

from cpsat_xdock.core.plan import Action, Cargo, Plan, Stop, Trip
from cpsat_xdock.solvers.search.kernel import state as k
from cpsat_xdock.solvers.search.network import Network

ACTIONS: dict[int, Action] = {k.LOAD: "load", k.DELIVER: "deliver", k.COLLECT: "collect", k.UNLOAD: "unload"}


def copy_snapshot(source: k.Snapshot, target: k.Snapshot) -> None:
    """Overwrite one snapshot with another of the same network."""
    for name, values in vars(source).items():
        getattr(target, name)[:] = values


def to_plan(network: Network, shot: k.Snapshot) -> Plan:
    """The plan that a snapshot holds."""
    instance = network.instance

    def stop(site: int, action: Action, tick: int) -> Stop:
        return Stop(instance.sites[site].id, action, instance.settings.start + tick * instance.settings.step_minutes)

    def cargo(counts: Counter[int]) -> list[Cargo]:
        return [Cargo(instance.orders[i].supplier, instance.orders[i].retailer, n) for i, n in sorted(counts.items())]

    stop_count, lot_count = shot.sizes
    trip_of = np.concatenate(([0], np.cumsum(np.asarray(shot.end_site[:stop_count]) >= 0))).tolist()
    outbound, inbound, empties = (defaultdict[int, Counter[int]](Counter) for _ in range(3))
    for lot in range(lot_count):
        order, count = shot.order[lot], shot.count[lot]
        (outbound if count > 0 else empties)[trip_of[shot.deliver[lot]]][order] += abs(count)
        if count > 0:
            inbound[trip_of[shot.collect[lot]]][order] += count
    trips: list[Trip] = []
    stops: list[Stop] = []
    for at in range(stop_count):
        stops.append(stop(shot.site[at], ACTIONS[shot.kind[at]], shot.tick[at]))
        if shot.end_site[at] >= 0:
            stops.append(stop(shot.end_site[at], "end", shot.end_tick[at]))
            loads = (cargo(side[len(trips)]) for side in (outbound, inbound, empties))
            trips.append(Trip(network.trucks[shot.truck[at]].name, stops, *loads))
            stops = []
    return Plan(trips)


def from_plan(network: Network, plan: Plan, shot: k.Snapshot) -> bool:
    """Write a valid plan into a snapshot, pairing pallets first in, first out. False if it is too large."""
    instance = network.instance
    kinds = {action: kind for kind, action in ACTIONS.items()}
    trucks = {truck.name: index for index, truck in enumerate(network.trucks)}
    stops: list[tuple[int, int, int, int, int]] = []
    lots: list[tuple[int, int, int, int]] = []
    flows: dict[tuple[str, int], tuple[list[list[int]], list[list[int]]]] = defaultdict(lambda: ([], []))
    for trip in plan.trips:
        *work, end = trip.stops
        at = {stop.site: len(stops) + offset for offset, stop in enumerate(work)}
        for stop in work:
            end_site = instance.site_index[end.site] if stop is work[-1] else -1
            site = instance.site_index[stop.site]
            stops.append((trucks[trip.vehicle], kinds[stop.action], site, network.tick(stop.minute), end_site))
        for item in trip.empties:
            order = instance.order_index[item.supplier, item.retailer]
            lots.append((order, -item.count, at[item.supplier], at[item.retailer]))
        for side, (items, event) in enumerate(((trip.inbound, work[-1]), (trip.outbound, work[0]))):
            for item in items:
                order = instance.order_index[item.supplier, item.retailer]
                visit = at[item.retailer if side else item.supplier]
                flows[event.site, order][side].append([event.minute, visit, item.count])
    for (_, order), (unloads, loads) in flows.items():
        unloads.sort()
        for _, deliver, count in sorted(loads):
            while count > 0:
                moved = min(count, unloads[0][2])
                lots.append((order, moved, unloads[0][1], deliver))
                count -= moved
                unloads[0][2] -= moved
                if unloads[0][2] == 0:
                    unloads.pop(0)
    if len(stops) > network.most_stops or len(lots) > network.most_lots or len(plan.trips) > network.most_trips:
        return False
    shot.sizes[0], shot.sizes[1] = len(stops), len(lots)
    for position, row in enumerate(stops):
        for column, value in zip((shot.truck, shot.kind, shot.site, shot.tick, shot.end_site), row, strict=True):
            column[position] = value
    for position, lot in enumerate(lots):
        for column, value in zip((shot.order, shot.count, shot.collect, shot.deliver), lot, strict=True):
            column[position] = value
    return True
