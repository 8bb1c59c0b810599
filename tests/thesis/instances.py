"""Instances for the tests of the wave heuristic and the comparison."""

from random import Random

import numpy as np
from attrs import evolve

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Order, Settings, Site, Vehicle
from cpsat_xdock.core.travel import Travel
from cpsat_xdock.generator import generate


def line(*, trucks=2, trips=2, pallets=8, empties=0, name="line", **dock):
    """A supplier, a dock and a retailer an hour apart, and trucks for ten pallets at the dock."""
    sites = [Site("S", "supplier", -60, 0), Site("D", "dock", 0, 0, **dock), Site("R", "retailer", 60, 0)]
    fleet = [Vehicle("T", "D", 10, count=trucks, trips=trips)] if trucks else []
    return Instance(sites, fleet, [Order("S", "R", pallets, empties)], Settings(step_minutes=60), name=name)


def crowded(seed):
    """A small map with room for several waves, on which every optional rule is drawn at random."""
    random = Random(seed)
    base = generate(
        retailers=random.randint(2, 7),
        suppliers=random.randint(1, 4),
        vehicles=random.randint(1, 9),
        docks=random.randint(1, 3),
        copies=random.randint(0, 3),
        capacity=(3, 14),
        x=(0, 70),
        y=(0, 70),
        seed=seed,
    )
    homes = [None, None, *(site.id for site in base.sites if site.kind == "dock")]
    fleet = [
        evolve(
            vehicle,
            end=random.choice(homes),
            available_from=random.choice([None, None, 200, 500]),
            available_until=random.choice([None, None, 600, 900]),
        )
        for vehicle in base.vehicles
    ]
    sites = [_with_rules(site, random) for site in base.sites]
    travel = [_rough_roads(sites, random)] if random.random() < 0.5 else []
    return Instance(sites, fleet, base.orders, base.settings, travel=travel)


def _with_rules(site, random):
    if site.kind == "yard":
        return site
    site = evolve(
        site,
        service_minutes=random.choice([0, 0, 10, 20]),
        minutes_per_pallet=random.choice([0, 0, 0.5, 4]),
        windows=random.choice([site.windows, site.windows, (), ((300, 480), (600, 700), (800, 1100))]),
    )
    if site.kind == "supplier":
        return evolve(site, empties_wanted=random.choice([None, None, 0, 25]))
    if site.kind == "retailer":
        return site
    return evolve(
        site,
        doors=random.choice([None, None, 1, 2, 3, 5]),
        max_dwell_minutes=random.choice([None, None, 30, 200]),
        storage_pallets=random.choice([None, None, 0, 4, 15]),
    )


def _rough_roads(sites, random):
    """A table on which the direct road is often much slower than the way round."""
    minutes = np.array([[random.choice([0, 20, 20, 40, 700]) for _ in sites] for _ in sites], dtype=float)
    np.fill_diagonal(minutes, 0)
    return Travel(tuple(site.id for site in sites), minutes / 2, minutes)
