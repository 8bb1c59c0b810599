"""Seeded random instances: the thesis's test problems, and made-up grocery regions for scale tests."""

import math
from numbers import Integral
from random import Random

from attrs import evolve

from cpsat_xdock.core import limits
from cpsat_xdock.core.errors import InputError
from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.records import Costs, Kind, Order, Settings, Site, Vehicle, Window

Range = tuple[int, int]
"""The least and the most that a whole number may be drawn as."""

HOUR = 60
REGION_KM = 160
STORES_A_TOWN = 12
PALLETS_A_TRUCK = 30


def generate(
    *,
    retailers: int,
    suppliers: int,
    vehicles: int,
    docks: int,
    copies: int = 1,
    seed: int = 0,
    capacity: Range = (24, 30),
    speed: Range = (50, 70),
    pallets: Range | None = None,
    empties: Range = (0, 40),
    x: Range = (0, 500),
    y: Range = (0, 500),
    retailer_opens: Range = (5, 7),
    retailer_closes: Range = (16, 18),
    supplier_opens: Range = (4, 6),
    supplier_closes: Range = (21, 23),
    dock_opens: Range = (1, 1),
    dock_closes: Range = (24, 24),
    dock_service_minutes: float = 15,
    settings: Settings | None = None,
) -> Instance:
    """Draw an instance as Tables 7.1 and 7.2 of the thesis do. Opening and closing times are in hours.

    Each truck starts at a yard of its own and may make `1 + copies` trips. By default an order's `pallets`
    reach up to `copies` fleet loads (at least one) shared among all pairs of supplier and retailer.
    """
    _check_counts(1, retailers=retailers, suppliers=suppliers, vehicles=vehicles, docks=docks)
    _check_counts(0, copies=copies)
    _check_size(retailers + suppliers + docks + vehicles, retailers * suppliers, vehicles)
    _check_ranges(1, capacity=capacity, speed=speed)
    _check_ranges(0, pallets=(0, 0) if pallets is None else pallets, empties=empties)
    _check_ranges(-math.inf, x=x, y=y)
    _check_hours("retailer", retailer_opens, retailer_closes)
    _check_hours("supplier", supplier_opens, supplier_closes)
    _check_hours("dock", dock_opens, dock_closes)
    random = _seeded(seed)

    def draw(bounds: Range) -> int:
        return int(bounds[0]) if bounds[0] == bounds[1] else random.randint(*bounds)

    def site(name: str, kind: Kind, opens: Range, closes: Range) -> Site:
        return Site(name, kind, draw(x), draw(y), windows=((draw(opens) * HOUR, draw(closes) * HOUR),))

    sites = [site(name, "retailer", retailer_opens, retailer_closes) for name in _names("R", retailers)]
    sites += [site(name, "supplier", supplier_opens, supplier_closes) for name in _names("S", suppliers)]
    sites += [
        evolve(site(name, "dock", dock_opens, dock_closes), service_minutes=dock_service_minutes)
        for name in _names("D", docks)
    ]
    sites += [Site(name, "yard", draw(x), draw(y)) for name in _names("Y", vehicles)]
    fleet = [
        Vehicle(name, yard, draw(capacity), speed=draw(speed), trips=1 + copies)
        for name, yard in zip(_names("T", vehicles), _names("Y", vehicles), strict=True)
    ]
    most = max(copies, 1) * sum(vehicle.capacity for vehicle in fleet) / (retailers * suppliers)
    orders = [
        Order(supplier, retailer, draw(pallets) if pallets else round(random.uniform(0, most)), draw(empties))
        for supplier in _names("S", suppliers)
        for retailer in _names("R", retailers)
    ]
    settings = settings or Settings(costs=Costs(delay_per_hour=1))
    return Instance(sites, fleet, orders, settings, name=f"thesis-{retailers}-{seed}")


def generate_region(
    *,
    retailers: int,
    suppliers: int | None = None,
    vehicles: int | None = None,
    docks: int | None = None,
    copies: int = 2,
    storage: bool = False,
    seed: int = 0,
) -> Instance:
    """Draw a grocery day: stores in towns, each ordering from two to four suppliers, and a mixed fleet.

    Counts left out grow with the number of stores. With `storage`, the docks keep pallets for up to four
    hours and have limited doors and floor space.
    """
    _check_counts(1, retailers=retailers)
    suppliers = max(2, round(2.3 * math.sqrt(retailers))) if suppliers is None else suppliers
    docks = max(1, round(math.sqrt(retailers) / 6)) if docks is None else docks
    _check_counts(1, suppliers=suppliers, docks=docks, vehicles=1 if vehicles is None else vehicles)
    _check_counts(0, copies=copies)
    _check_size(retailers + suppliers + docks, 2 * retailers, vehicles or 0)
    random = _seeded(seed)

    towns = [_spot(random, margin=10) for _ in range(math.ceil(retailers / STORES_A_TOWN))]
    sites = [_store(random, name, random.choice(towns)) for name in _names("R", retailers)]
    sites += [_supplier(random, name) for name in _names("S", suppliers)]
    hubs = [Site(name, "dock", *_spot(random, margin=40), service_minutes=30) for name in _names("D", docks)]
    orders = [
        Order(f"S{number + 1}", retailer, random.randint(1, 5), random.choice((0, 0, 5, 10, 20)))
        for retailer in _names("R", retailers)
        for number in sorted(random.sample(range(suppliers), min(suppliers, random.randint(2, 4))))
    ]
    dock_pallets = sum(order.pallets for order in orders) / docks
    vehicles = vehicles or 2 * docks * max(1, round(dock_pallets / PALLETS_A_TRUCK / 2))
    if storage:
        doors, floor = math.ceil(vehicles / docks) + 1, math.ceil(0.75 * dock_pallets)
        hubs = [evolve(hub, max_dwell_minutes=4 * HOUR, doors=doors, storage_pallets=floor) for hub in hubs]
    costs = Costs(delay_per_hour=1, unmet_pallet=500, unmet_empty=3)
    return Instance(
        sites + hubs,
        _mixed_fleet(hubs, vehicles, 1 + copies),
        orders,
        Settings(start=3 * HOUR, end=23 * HOUR, step_minutes=5, costs=costs),
        name=f"{'storage' if storage else 'region'}-{retailers}-{seed}",
    )


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _spot(random: Random, margin: int) -> tuple[int, int]:
    return random.randint(margin, REGION_KM - margin), random.randint(margin, REGION_KM - margin)


def _half_hour(random: Random, first: int, last: int) -> int:
    return random.randint(2 * first, 2 * last) * HOUR // 2


def _store(random: Random, name: str, town: tuple[int, int]) -> Site:
    x, y = (round(random.gauss(centre, 10), 1) for centre in town)
    return Site(name, "retailer", x, y, windows=_store_windows(random), service_minutes=15)


def _store_windows(random: Random) -> tuple[Window, ...]:
    """Half the stores take deliveries morning and afternoon, three in ten all day, the rest after noon."""
    pattern = random.random()
    if pattern < 0.5:
        morning, afternoon = _half_hour(random, 6, 9), _half_hour(random, 14, 17)
        return (morning, morning + 3 * HOUR), (afternoon, afternoon + 3 * HOUR)
    if pattern < 0.8:
        return ((_half_hour(random, 6, 9), _half_hour(random, 16, 19)),)
    opens = _half_hour(random, 12, 15)
    return ((opens, opens + 4 * HOUR),)


def _supplier(random: Random, name: str) -> Site:
    window = (_half_hour(random, 4, 6), _half_hour(random, 18, 21))
    return Site(name, "supplier", *_spot(random, margin=0), windows=(window,), service_minutes=20)


def _mixed_fleet(docks: list[Site], trucks: int, trips: int) -> list[Vehicle]:
    """Share the trucks evenly among the docks, and at each dock between large and small ones."""
    models = [("semi", 33, 60, 250, 1.3), ("rigid", 18, 65, 160, 0.9)]
    fleet = []
    for place, dock in enumerate(docks):
        here = len(range(place, trucks, len(docks)))
        for turn, (model, capacity, speed, vehicle_cost, distance_cost) in enumerate(models):
            if count := len(range(turn, here, len(models))):
                vehicle = Vehicle(f"{model}-{dock.id}", dock.id, capacity, count=count, speed=speed)
                fleet.append(
                    evolve(vehicle, trips=trips, vehicle_cost=vehicle_cost, distance_cost=distance_cost)
                )
    return fleet


def _seeded(seed: int) -> Random:
    _check_counts(0, seed=seed)
    return Random(int(seed))


def _check_counts(least: int, **counts: int) -> None:
    wrong = [
        f"{name} must be a whole number of at least {least}, not {count!r}"
        for name, count in counts.items()
        if not isinstance(count, Integral) or count < least
    ]
    if wrong:
        raise InputError(*wrong)


def _check_size(sites: int, orders: int, trucks: int) -> None:
    """Refuse what no instance may hold before drawing any of it."""
    sizes = {
        "sites": (sites, limits.SITES),
        "orders": (orders, limits.ORDERS),
        "trucks": (trucks, limits.TRUCKS),
    }
    wrong = [
        f"that would make {count:,} {name}; the limit is {most:,}"
        for name, (count, most) in sizes.items()
        if count > most
    ]
    if wrong:
        raise InputError(*wrong)


def _check_ranges(least: float, **ranges: Range) -> None:
    for name, bounds in ranges.items():
        pair = isinstance(bounds, tuple | list) and len(bounds) == 2
        if not (pair and all(isinstance(bound, Integral) for bound in bounds) and bounds[0] <= bounds[1]):
            raise InputError(f"{name} must be two whole numbers, the lower first, not {bounds!r}")
        if bounds[0] < least:
            raise InputError(f"{name} must not go below {least}, but is {bounds!r}")


def _check_hours(kind: str, opens: Range, closes: Range) -> None:
    _check_ranges(0, **{f"{kind}_opens": opens, f"{kind}_closes": closes})
    if opens[1] > closes[0]:
        raise InputError(f"{kind}_opens {opens!r} must end no later than {kind}_closes {closes!r} begins")
