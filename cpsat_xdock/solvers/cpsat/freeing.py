"""Frees some trucks of a valid plan. The part's size follows their work, not the network's."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from random import Random

import numpy as np

from cpsat_xdock.core.instance import Instance, Truck
from cpsat_xdock.core.plan import Plan, Trip
from cpsat_xdock.solvers.cpsat.lots import Lot, by_order
from cpsat_xdock.solvers.cpsat.part import Handovers, Part, Use

NEW_ORDERS = 8
"""How many unmet orders a part may take on."""
NEW_DOCKS = 2
"""How many docks it may use besides those that it uses now."""


def free_trucks(
    instance: Instance, plan: Plan, lots: Sequence[Lot], trucks: Sequence[Truck], seed: int
) -> Part:
    """The part in which these trucks redo their own work, and may add some that is unmet nearby."""
    names = {truck.name for truck in trucks}
    free = [trip for trip in plan.trips if trip.vehicle in names]
    fixed = [trip for trip in plan.trips if trip.vehicle not in names]
    visited = sorted({instance.site_index[stop.site] for trip in free for stop in trip.stops})
    wanted = _still_wanted(instance, fixed)
    pallets, empties = _unmet(instance, plan)
    new = _nearby_orders(instance, trucks[0], visited, sorted(pallets | empties), Random(seed))
    new_pallets = Counter({order: pallets[order] for order in new})
    to_return = by_order(instance, (cargo for trip in free for cargo in trip.empties))
    to_return += Counter({order: empties[order] for order in new})
    new_sites = [site for order in new for site in _sites_of(instance, order)]
    docks = _docks(instance, trucks, visited + new_sites)
    arrivals, departures = _handovers(lots, names)
    driven = Counter(trip.vehicle for trip in free)
    return Part(
        instance=instance,
        trips={truck: min(truck.trips, max(driven[truck.name] + 1, 2)) for truck in trucks},
        docks=docks,
        to_collect=by_order(instance, (cargo for trip in free for cargo in trip.inbound)) + new_pallets,
        to_deliver=by_order(instance, (cargo for trip in free for cargo in trip.outbound)) + new_pallets,
        to_return=to_return,
        wanted={
            site: wanted[site] for site in sorted({_sites_of(instance, order)[0] for order in to_return})
        },
        arrivals=arrivals,
        departures=departures,
        doors_taken=_doors_taken(instance, fixed, docks),
        floor_taken=_floor_taken(instance, lots, names, docks),
        driven=frozenset(
            leg for trip in free for leg in pairwise(instance.site_index[stop.site] for stop in trip.stops)
        ),
    )


def _sites_of(instance: Instance, order: int) -> tuple[int, int]:
    return instance.site_index[instance.orders[order].supplier], instance.site_index[
        instance.orders[order].retailer
    ]


def _still_wanted(instance: Instance, trips: Iterable[Trip]) -> dict[int, int]:
    wanted = {site: instance.empties_wanted(site) for site in instance.sites_of("supplier")}
    for trip in trips:
        for cargo in trip.empties:
            wanted[instance.site_index[cargo.supplier]] -= cargo.count
    return wanted


def _unmet(instance: Instance, plan: Plan) -> tuple[Counter[int], Counter[int]]:
    """By order: the pallets not delivered, and the empties left at the retailer though wanted."""
    wanted = _still_wanted(instance, plan.trips)
    ordered = Counter({index: order.pallets for index, order in enumerate(instance.orders)})
    held = Counter(
        {
            i: order.empties
            for i, order in enumerate(instance.orders)
            if wanted[instance.site_index[order.supplier]]
        }
    )
    return (
        ordered - by_order(instance, (cargo for trip in plan.trips for cargo in trip.outbound)),
        held - by_order(instance, (cargo for trip in plan.trips for cargo in trip.empties)),
    )


def _nearby_orders(
    instance: Instance, truck: Truck, visited: list[int], unmet: list[int], random: Random
) -> list[int]:
    """Orders whose two ends lie near the visited sites or near one unmet order drawn at random."""
    if len(unmet) <= NEW_ORDERS:
        return unmet
    ends = np.array([_sites_of(instance, order) for order in unmet])
    anchors = visited + list(_sites_of(instance, random.choice(unmet)))
    away = instance.roads(truck).distance[anchors].min(axis=0)[ends].sum(axis=1)
    blurred = away * [random.uniform(1, 2) for _ in unmet]
    ties = [random.random() for _ in unmet]
    return sorted(unmet[place] for place in np.lexsort((ties, blurred))[:NEW_ORDERS])


def _docks(instance: Instance, trucks: Sequence[Truck], sites: list[int]) -> list[int]:
    own = {*sites, *(truck.start for truck in trucks), *(truck.end for truck in trucks)}
    docks = instance.sites_of("dock")
    distance = instance.roads(trucks[0]).distance
    others = sorted((dock for dock in docks if dock not in own), key=lambda dock: distance[dock, sites].sum())
    return sorted([dock for dock in docks if dock in own] + others[:NEW_DOCKS])


def _handovers(lots: Iterable[Lot], free: set[str]) -> tuple[Handovers, Handovers]:
    arrivals: Handovers = defaultdict(Counter)
    departures: Handovers = defaultdict(Counter)
    for lot in lots:
        if lot.load.truck in free and lot.unload.truck not in free:
            arrivals[lot.dock, lot.unload.minute][lot.order] += lot.pallets
        elif lot.unload.truck in free and lot.load.truck not in free:
            departures[lot.dock, lot.load.minute][lot.order] += lot.pallets
    return dict(arrivals), dict(departures)


def _doors_taken(instance: Instance, fixed: Iterable[Trip], docks: list[int]) -> dict[int, list[Use]]:
    uses: dict[int, list[Use]] = {dock: [] for dock in docks if instance.sites[dock].doors is not None}
    for trip in fixed:
        for stop in trip.stops:
            if stop.action in ("load", "unload") and (dock := instance.site_index[stop.site]) in uses:
                pallets = sum(
                    cargo.count for cargo in (trip.outbound if stop.action == "load" else trip.inbound)
                )
                uses[dock].append(Use(stop.minute, stop.minute + max(instance.handling(dock, pallets), 1), 1))
    return {dock: _profile(at_dock) for dock, at_dock in uses.items()}


def _floor_taken(
    instance: Instance, lots: Iterable[Lot], free: set[str], docks: list[int]
) -> dict[int, list[Use]]:
    uses: dict[int, list[Use]] = {
        dock: [] for dock in docks if instance.sites[dock].storage_pallets is not None
    }
    for lot in lots:
        if lot.dock in uses and lot.unload.truck not in free and lot.load.truck not in free:
            uses[lot.dock].append(Use(lot.unload.minute, lot.load.minute, lot.pallets))
    return {dock: _profile(at_dock) for dock, at_dock in uses.items()}


def _profile(uses: Iterable[Use]) -> list[Use]:
    """The same load as disjoint steps, of which there are never more than minutes in the horizon."""
    change: Counter[int] = Counter()
    for use in uses:
        change[use.begin] += use.amount
        change[use.end] -= use.amount
    steps, level = [], 0
    for begin, end in pairwise(sorted(minute for minute, amount in change.items() if amount)):
        level += change[begin]
        if level:
            steps.append(Use(begin, end, level))
    return steps
