"""Small random changes to a plan or its instance, most of which break a rule."""

from attrs import evolve

from cpsat_xdock.core.plan import Cargo, Plan, Stop

ACTIONS = ["load", "deliver", "collect", "unload", "end"]
SIDES = ["outbound", "inbound", "empties"]


def mutate(instance, plan, random):
    """The plan, which must have trips, with one change."""
    trips = list(plan.trips)
    place = random.randrange(len(trips))
    change = random.choice([_shift, _shift, _recount, _recount, _restop, _recargo, _fleet, _more_of_an_order])
    change(instance, trips, place, random)
    return Plan(trips)


def tighten(instance, random):
    """The instance with one limit lowered, so that the plans near that limit break just one rule."""
    if random.random() < 0.3:
        docks = [site.id for site in instance.sites if site.kind == "dock"]
        change = random.choice([{"capacity": random.randint(1, 6)}, {"end": random.choice(docks)}])
        return evolve(instance, vehicles=[evolve(vehicle, **change) for vehicle in instance.vehicles])
    kind, change = random.choice(
        [
            ("dock", {"doors": random.randint(1, 2)}),
            ("dock", {"doors": random.randint(1, 2), "minutes_per_pallet": random.choice([7.5, 15, 20])}),
            ("dock", {"storage_pallets": random.randint(0, 4)}),
            ("dock", {"max_dwell_minutes": random.choice([0, 30, 60, 100])}),
            ("supplier", {"empties_wanted": random.randint(0, 5)}),
            (random.choice(["retailer", "supplier"]), {"minutes_per_pallet": random.choice([2.5, 7.5, 15])}),
        ]
    )
    return evolve(instance, sites=[evolve(s, **change) if s.kind == kind else s for s in instance.sites])


def _shift(instance, trips, place, random):
    """Move one stop, or all from one on, in time."""
    stops, step = list(trips[place].stops), instance.settings.step_minutes
    first, by = random.randint(0, len(stops)), random.choice([step, step, -step, -step, 2 * step, 1])
    for index in range(first, min(len(stops), random.choice([first + 1, len(stops)]))):
        stops[index] = evolve(stops[index], minute=stops[index].minute + by)
    trips[place] = evolve(trips[place], stops=stops)


def _recount(instance, trips, place, random):
    side, by = random.choice(SIDES), random.choice([1, 1, -1, 5, 0.5])
    cargo = [evolve(item, count=item.count + by) for item in getattr(trips[place], side)]
    trips[place] = evolve(trips[place], **{side: cargo})


def _more_of_an_order(instance, trips, place, random):
    """Add a pallet on both sides of the dock, so that it still balances."""
    order = random.choice(instance.orders)
    for side in ("outbound", "inbound"):
        for index, trip in enumerate(trips):
            cargo = getattr(trip, side)
            if any((item.supplier, item.retailer) == (order.supplier, order.retailer) for item in cargo):
                trips[index] = evolve(trip, **{side: [*cargo, Cargo(order.supplier, order.retailer, 1)]})
                break


def _restop(instance, trips, place, random):
    """Drop, repeat, swap, replace or add a stop."""
    stops = list(trips[place].stops) or [Stop("nowhere", "end", 0)]
    at = random.randrange(len(stops))
    stop, site = stops[at], random.choice([*(site.id for site in instance.sites), "nowhere"])
    stops[at : at + 2] = random.choice(
        [
            stops[at + 1 : at + 2],
            [stop, *stops[at : at + 2]],
            stops[at : at + 2][::-1],
            [evolve(stop, site=site), *stops[at + 1 : at + 2]],
            [evolve(stop, action=random.choice(ACTIONS)), *stops[at + 1 : at + 2]],
            [Stop(site, random.choice(ACTIONS), stop.minute), *stops[at : at + 2]],
        ]
    )
    trips[place] = evolve(trips[place], stops=stops)


def _recargo(instance, trips, place, random):
    side, order = random.choice(SIDES), random.choice(instance.orders)
    cargo = getattr(trips[place], side)
    added = random.choice([Cargo(order.supplier, order.retailer, 1), Cargo(order.retailer, "nobody", 1)])
    trips[place] = evolve(trips[place], **{side: random.choice([cargo[1:], [*cargo, added]])})


def _fleet(instance, trips, place, random):
    """Drop or repeat a trip, empty it, or give it to another truck."""
    trip, truck = trips[place], random.choice([*instance.truck_index, "unknown"])
    trips[place : place + 1] = random.choice(
        [
            [],
            [trip, trip],
            [evolve(trip, vehicle=truck)],
            [evolve(trip, vehicle=truck)],
            [evolve(trip, stops=[])],
        ]
    )
