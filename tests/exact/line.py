"""A network on a straight road, small enough to solve in one's head, and its optima under each rule.

Supplier S lies 30 km west of dock D, and retailer R 60 km east. A kilometre takes a minute and costs 1.
R orders 5 pallets. One truck (100) fetches them (trip 10, 60 km) and delivers them (trip 10, 120 km): 300.
It collects at minute 30, unloads and reloads at 90, delivers at 150, and is back at 240.
"""

import numpy as np
from attrs import evolve

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Cargo, Plan, Stop, Trip
from cpsat_xdock.core.records import Costs, Order, Settings, Site, Vehicle
from cpsat_xdock.core.travel import Travel


def line(*, more_sites=(), more_orders=(), travel=(), **changes):
    """The network, with changes by dock, supplier, retailer, truck, order, settings or costs."""

    def changed(name, record):
        return evolve(record, **changes.pop(name, {}))

    sites = [
        changed("dock", Site("D", "dock", 0, 0)),
        changed("supplier", Site("S", "supplier", -30, 0)),
        changed("retailer", Site("R", "retailer", 60, 0)),
        *more_sites,
    ]
    vehicles, orders = [changed("truck", Vehicle("T", "D", 10))], [changed("order", Order("S", "R", 5))]
    settings = changed("settings", Settings(end=600, step_minutes=30, costs=changed("costs", Costs())))
    assert not changes
    return Instance(sites, vehicles, [*orders, *more_orders], settings, travel=travel)


def stops(text):
    """Stops from text such as "collect S 30, end D 90"."""
    return [Stop(site, action, int(minute)) for action, site, minute in map(str.split, text.split(","))]


def pallets(count):
    """Cargo of the one order."""
    return [Cargo("S", "R", count)]


FETCH = Trip("T", stops("collect S 30, unload D 90, end D 90"), inbound=pallets(5))
DELIVER = Trip("T", stops("load D 90, deliver R 150, end D 240"), outbound=pallets(5))
PLAN = Plan([FETCH, DELIVER])


def table(legs, vehicle=None):
    """A travel table from {(origin, destination): (distance, minutes)}."""
    sites = tuple(sorted({site for leg in legs for site in leg}))
    distance, minutes = np.full((2, len(sites), len(sites)), np.nan)
    for (origin, destination), leg in legs.items():
        at = sites.index(origin), sites.index(destination)
        distance[at], minutes[at] = leg
    return Travel(sites, distance, minutes, vehicle=vehicle)


def _shortcut(capacity):
    """The road to R is 500 km and 10 hours, but 20 km by way of Q, which wants one pallet of no value."""
    legs = {("D", "R"): (500, 600), ("R", "D"): (60, 60), ("D", "Q"): (10, 10), ("Q", "R"): (10, 10)}
    return line(
        more_sites=[Site("Q", "retailer", 10, 0)],
        more_orders=[Order("S", "Q", 1, unmet_cost=0)],
        travel=[table(legs)],
        truck={"capacity": capacity},
    )


NOTHING = 5 * 1000
CLOSES_AT_150 = {"windows": ((0, 150),)}
TWO_TRUCKS = {"count": 2, "trips": 1}
EAST_DOCK = Site("E", "dock", 60, 0)

OPTIMA = {
    "plain": (line(), 300),
    "vehicle price": (line(truck={"vehicle_cost": 40}), 300 - 60),
    "trip prices": (line(costs={"trip": (10, 50)}), 300 + 40),
    "rising trip prices spread trips": (line(costs={"trip": (10, 500)}, truck={"count": 2}), 300 + 100),
    "a cheap second trip needs a first": (line(costs={"trip": (50, 0)}, truck={"trips": 3}), 300 + 30),
    "distance price": (line(truck={"distance_cost": 2}), 300 + 180),
    "delay": (line(costs={"delay_per_hour": 60}), 300 + 150),
    "delay from the first open grid minute": (
        line(costs={"delay_per_hour": 60}, retailer={"windows": ((100, 600),)}),
        300 + 150 - 120,
    ),
    "an order cheaper left unmet": (line(order={"unmet_cost": 50}), 5 * 50),
    "empties worth the detour": (line(order={"empties": 8}), 300 + 60),
    "empties not worth it": (line(order={"empties": 5}), 300 + 5 * 10),
    "empties beyond those held": (line(order={"empties": 8}, supplier={"empties_wanted": 20}), 360 + 12 * 10),
    "empties beyond those wanted": (line(order={"empties": 8}, supplier={"empties_wanted": 4}), 300 + 4 * 10),
    "trip-count and trip-shape": (line(truck={"trips": 1}), NOTHING),
    "two trucks meet": (line(truck=TWO_TRUCKS), 300 + 100),
    "window met on its last minute": (line(retailer=CLOSES_AT_150), 300),
    "window missed": (line(retailer={"windows": ((0, 149),)}), NOTHING),
    "second window": (
        line(retailer={"windows": ((0, 120), (300, 330))}, costs={"delay_per_hour": 60}),
        300 + 300,
    ),
    "handling that just fits": (line(supplier={"service_minutes": 30}, retailer=CLOSES_AT_150), 300),
    "handling rounds up": (line(supplier={"service_minutes": 30.1}, retailer=CLOSES_AT_150), NOTHING),
    "handling by the pallet": (line(supplier={"minutes_per_pallet": 10}, retailer=CLOSES_AT_150), 300 + 2000),
    "horizon": (line(settings={"end": 239}), NOTHING),
    "shift that just fits": (line(truck={"available_until": 240}), 300),
    "shift ends early": (line(truck={"available_until": 239}), NOTHING),
    "shift starts late": (line(truck={"available_from": 1}, retailer=CLOSES_AT_150), NOTHING),
    "start at the supplier": (line(truck={"start": "S"}), 300 - 30),
    "capacity": (line(truck={"capacity": 3}), 300 + 2000),
    "split order and backhaul": (line(truck={"capacity": 3, "trips": 4}), 100 + 3 * 10 + 60 + 180 + 120),
    "empties take room": (
        line(
            truck={"capacity": 5},
            order={"empties": 21},
            settings={"empties_per_slot": 2},
            costs={"unmet_empty": 100},
        ),
        100 + 2 * 10 + 2 * 180 + 100,
    ),
    "no reload where handling takes time": (line(dock={"service_minutes": 15}), NOTHING),
    "dwell": (line(dock={"service_minutes": 15, "max_dwell_minutes": 30}), 300),
    "dwell too short": (line(dock={"service_minutes": 15, "max_dwell_minutes": 29}), NOTHING),
    "storage": (line(dock={"service_minutes": 15, "storage_pallets": 2}), 300 + 3000),
    "one door and no storage": (line(dock={"doors": 1}, truck=TWO_TRUCKS), NOTHING),
    "one door in turns": (line(dock={"doors": 1, "storage_pallets": 5}, truck=TWO_TRUCKS), 400),
    "two doors": (line(dock={"doors": 2}, truck=TWO_TRUCKS), 400),
    "end at any dock": (line(more_sites=[EAST_DOCK]), 300 - 60),
    "home-dock": (line(more_sites=[EAST_DOCK], truck={"end": "D"}), 300),
    "own travel table": (line(travel=[table({("D", "R"): (45, 45)}, "T")]), 300 - 30),
    "shortcut": (_shortcut(capacity=6), 100 + 20 + 60 + 80),
    "idle-stop on a shortcut": (_shortcut(capacity=5), 260 + 1000),
    "no trucks": (line(truck={"count": 0}), NOTHING),
    "nothing ordered": (line(order={"pallets": 0}), 0),
    "shift outside the horizon": (line(truck={"available_from": 700}), NOTHING),
}
