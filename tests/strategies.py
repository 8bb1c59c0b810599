"""Tiny random instances that use every rule, and random valid plans for them, made without any solver."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from random import Random

import numpy as np
from hypothesis import strategies as st

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Cargo, Plan, Stop, Trip
from cpsat_xdock.core.records import Costs, Order, Settings, Site, Vehicle
from cpsat_xdock.core.travel import Travel
from cpsat_xdock.validation import validate

SEEDS = st.integers(0, 2**32 - 1)


def tiny_instances():
    """A Hypothesis strategy for `random_instance`."""
    return SEEDS.map(random_instance)


def valid_plans(instance):
    """A Hypothesis strategy for `random_plan`."""
    return SEEDS.map(lambda seed: random_plan(instance, seed))


def random_instance(seed):
    """Up to three retailers, two suppliers, two docks and three trucks, with at most 15 grid minutes."""
    random = Random(seed)
    settings = _settings(random)
    retailers = [_site(random, settings, f"R{n + 1}", "retailer") for n in range(random.choice([1, 2, 2, 3]))]
    suppliers = [_supplier(random, settings, f"S{n + 1}") for n in range(random.choice([1, 1, 2]))]
    docks = [_dock(random, settings, f"D{n + 1}") for n in range(random.choice([1, 1, 2]))]
    sites = [*retailers, *suppliers, *docks, Site("Y", "yard", random.randint(0, 40), random.randint(0, 40))]
    random.shuffle(sites)
    counts = random.choice([[1], [2], [2], [1, 1], [1, 1], [2, 1], [1, 1, 1]])
    vehicles = [_vehicle(random, settings, f"T{n + 1}", c, sites, sum(counts)) for n, c in enumerate(counts)]
    pairs = [(supplier.id, retailer.id) for supplier in suppliers for retailer in retailers]
    orders = [_order(random, *pair) for pair in random.sample(pairs, min(len(pairs), random.randint(2, 4)))]
    owners = [owner for owner in (None, vehicles[0].id) if random.random() < 0.3]
    travel = [_table(random, sites, owner) for owner in owners]
    return Instance(sites, vehicles, orders, settings, travel=travel, name=f"random-{seed}")


def _sometimes(random, share, *values):
    return random.choice(values) if random.random() < share else None


def _settings(random):
    start, step = random.choice([0, 0, 50]), random.choice([30, 60, 60])
    costs = Costs(
        vehicle=random.choice([0, 20, 50]),
        trip=random.choice([(10,), (0,), (5, 20, 60), (40, 5), (15, 0, 30)]),
        distance=random.choice([1, 1, 1, 0.37, 0]),
        delay_per_hour=random.choice([0, 3, 20]),
        unmet_pallet=random.choice([60, 200, 200]),
        unmet_empty=random.choice([0, 6, 25]),
    )
    end = start + step * random.randint(9, 14) + random.choice([0, 0, 7])
    per_slot = random.choice([1, 3, 4, 10])
    return Settings(start=start, end=end, step_minutes=step, empties_per_slot=per_slot, costs=costs)


def _windows(random, settings):
    span = settings.end - settings.start
    cuts = [settings.start + cut for cut in sorted(random.sample(range(0, span, 15), 4))]
    wide = (min(cuts[0], settings.start + span // 3), max(cuts[3], settings.end - span // 3))
    return random.choice([(), (), (), (wide,), (wide,), ((cuts[0], cuts[1]), (cuts[2], cuts[3]))])


def _site(random, settings, name, kind, **more):
    return Site(
        name,
        kind,
        random.randint(0, 40),
        random.randint(0, 40),
        windows=_windows(random, settings),
        service_minutes=random.choice([0, 0, 0, 7.5, 15, 35]),
        minutes_per_pallet=random.choice([0, 0, 0, 0.1, 2, 4.5]),
        **more,
    )


def _supplier(random, settings, name):
    return _site(random, settings, name, "supplier", empties_wanted=_sometimes(random, 0.3, 0, 5, 30))


def _dock(random, settings, name):
    return _site(
        random,
        settings,
        name,
        "dock",
        max_dwell_minutes=_sometimes(random, 0.45, 0, 45, 60, 180),
        storage_pallets=_sometimes(random, 0.4, 0, 2, 4, 8),
        doors=_sometimes(random, 0.35, 1, 2, 2),
    )


def _vehicle(random, settings, name, count, sites, fleet):
    docks = [site.id for site in sites if site.kind == "dock"]
    return Vehicle(
        name,
        random.choice(docks if random.random() < 0.4 else [site.id for site in sites]),
        random.randint(3, 9),
        count=count,
        speed=_sometimes(random, 0.5, 45, 80),
        trips=random.choice({1: [2, 3, 4], 2: [1, 2, 2, 3], 3: [1, 1, 2]}[fleet]),
        vehicle_cost=_sometimes(random, 0.3, 0, 35),
        distance_cost=_sometimes(random, 0.3, 0.5, 1.5),
        available_from=_sometimes(random, 0.2, settings.start + 20, settings.start + 90),
        available_until=_sometimes(random, 0.2, settings.end - 100, settings.end - 30),
        end=_sometimes(random, 0.3, *docks),
    )


def _order(random, supplier, retailer):
    pallets, empties = random.choice([0, 1, 2, 4, 7, 11]), random.choice([0, 0, 3, 8, 14])
    return Order(supplier, retailer, pallets, empties, unmet_cost=_sometimes(random, 0.25, 5, 90, 900))


def _table(random, sites, vehicle):
    """A table with gaps that is neither symmetric nor true to the triangle inequality."""
    distance, minutes = np.full((2, len(sites), len(sites)), np.nan)
    for leg in np.ndindex(distance.shape):
        if leg[0] != leg[1] and random.random() < 0.6:
            distance[leg] = random.choice([0, 2, 9.5, 20, 33, 150])
            minutes[leg] = random.choice([math.nan, math.nan, 0, 12.5, 40, 200])
    return Travel(tuple(site.id for site in sites), distance, minutes, vehicle=vehicle)


def random_plan(instance, seed, *, tries=60):
    """A valid plan, grown by adding random cargo for as long as the validator accepts the result."""
    random = Random(seed)
    slots = [(truck, number) for truck in instance.trucks for number in range(truck.trips)]
    docks = [site.id for site in instance.sites if site.kind == "dock"]
    plan, lots, empties = Plan(), [], []
    for _ in range(tries if slots and docks and instance.orders else 0):
        order, more_lots, more_empties = random.choice(instance.orders), lots, empties
        if order.pallets and random.random() < 0.85:
            count = random.randint(1, order.pallets)
            more_lots = [
                *lots,
                (order, count, random.choice(docks), random.choice(slots), random.choice(slots)),
            ]
        elif order.empties:
            more_empties = [*empties, (order, random.randint(1, order.empties), random.choice(slots))]
        grown = _lay_out(instance, random, slots, docks, more_lots, more_empties)
        if grown is not None and validate(instance, grown).valid:
            plan, lots, empties = grown, more_lots, more_empties
    return plan


def _lay_out(instance, random, slots, docks, lots, empties):
    """Trips for this cargo, with stops in random order and times that nearly always keep the rules."""
    cargo = defaultdict(lambda: {"outbound": Counter(), "inbound": Counter(), "empties": Counter()})
    moved = defaultdict(Counter)
    for order, count, dock, inbound, outbound in lots:
        cargo[inbound]["inbound"][order] += count
        cargo[outbound]["outbound"][order] += count
        moved[inbound].update({("collect", order.supplier): count, ("unload", dock): count})
        moved[outbound].update({("load", dock): count, ("deliver", order.retailer): count})
    for order, count, slot in empties:
        cargo[slot]["empties"][order] += count
        moved[slot].update({("deliver", order.retailer): 0, ("collect", order.supplier): 0})
    used = [slot for slot in slots if slot in moved]
    stops = []
    for slot in used:
        truck, last = slot[0], not any(other[0] is slot[0] and other[1] > slot[1] for other in used)
        end = instance.sites[truck.end].id if last and truck.end is not None else random.choice(docks)
        calls = random.sample(list(moved[slot]), len(moved[slot]))
        calls.sort(key=lambda call: ["load", "deliver", "collect", "unload"].index(call[0]))
        stops += [(slot, *call) for call in (*calls, ("end", end))]
    minutes = _schedule(instance, random, stops, moved, lots)
    if minutes is None:
        return None
    return Plan(
        Trip(
            slot[0].name,
            [Stop(stop[2], stop[1], minutes[stop]) for stop in stops if stop[0] == slot],
            **{k: [Cargo(o.supplier, o.retailer, n) for o, n in of.items()] for k, of in cargo[slot].items()},
        )
        for slot in used
    )


def _schedule(instance, random, stops, moved, lots):
    """Push stops later until drives, windows and meetings all hold. None if that passes the horizon."""
    settings, index = instance.settings, instance.site_index
    minutes, gaps = {}, []
    for before, stop in pairwise([None, *stops]):
        truck, site = stop[0][0], index[stop[2]]
        minutes[stop] = (
            settings.start + random.choice([0, 0, 0, 0, random.randint(0, 5)]) * settings.step_minutes
        )
        if before is None or before[0][0] is not truck:
            minutes[stop] = max(
                minutes[stop], truck.available_from + instance.drive(truck, truck.start, site)
            )
        else:
            origin = index[before[2]]
            handling = 0 if before[1] == "end" else instance.handling(origin, moved[before[0]][before[1:]])
            gaps.append((before, stop, handling + instance.drive(truck, origin, site)))
    for _, _, dock, inbound, outbound in lots:
        unload, load = (inbound, "unload", dock), (outbound, "load", dock)
        gaps += [(unload, load, 0), (load, unload, -instance.dwell(index[dock]))]
    while True:
        for stop, minute in minutes.items():
            minute += (settings.start - minute) % settings.step_minutes
            windows = [(0, settings.end)] if stop[1] == "end" else instance.open_minutes(index[stop[2]])
            minutes[stop] = next((max(minute, opens) for opens, closes in windows if minute <= closes), None)
            if minutes[stop] is None:
                return None
        if all(minutes[later] >= minutes[earlier] + gap for earlier, later, gap in gaps):
            return minutes
        for earlier, later, gap in gaps:
            minutes[later] = max(minutes[later], minutes[earlier] + gap)
