"""Each truck's day, stop by stop. Any plan has one: what a broken plan leaves unknown is None."""

from collections.abc import Iterable, Sequence

from attrs import evolve, frozen

from cpsat_xdock.core.instance import Instance, Truck
from cpsat_xdock.core.plan import Action, Cargo, Plan, Trip
from cpsat_xdock.core.travel import NEVER

DOCK_ACTIONS = ("load", "unload")


@frozen
class Move:
    """What one stop moves, and what is on board after it."""

    pallets: Sequence[Cargo]
    empties: Sequence[Cargo]
    pallet_change: int
    empty_change: int
    pallets_aboard: int
    empties_aboard: int


@frozen(eq=False)
class Visit:
    """A stop with the drive that leads to it. `trip` and `number` count from 1 over the truck's day."""

    truck: str
    trip: int
    number: int
    origin: str | None
    site: str
    action: Action
    distance: float | None
    departs: int
    arrives: int
    waits: int
    starts: int
    leaves: int
    move: Move


@frozen
class Day:
    """All visits of one truck, of which there is at least one. `truck` is None for an unknown name."""

    name: str
    truck: Truck | None
    visits: tuple[Visit, ...]

    @property
    def distance(self) -> float:
        """The length of all known legs."""
        return sum(visit.distance or 0.0 for visit in self.visits)

    @property
    def finishes(self) -> int:
        """When the truck reaches its last dock, which may be before the minute that the plan names."""
        last = self.visits[-1]
        return last.arrives if last.action == "end" else last.leaves

    def pallets(self, action: Action) -> int:
        """The full pallets moved by all stops of one kind."""
        return sum(abs(visit.move.pallet_change) for visit in self.visits if visit.action == action)


def trips_by_truck(plan: Plan) -> dict[str, list[Trip]]:
    """Each truck's trips in the order driven."""
    trips: dict[str, list[Trip]] = {}
    for trip in plan.trips:
        trips.setdefault(trip.vehicle, []).append(trip)
    return trips


def truck_days(instance: Instance, plan: Plan) -> list[Day]:
    """The days of the trucks that the plan uses, in the fleet's order, with unknown trucks last."""
    trips = trips_by_truck(plan)
    names = sorted(trips, key=lambda name: instance.truck_index.get(name, len(instance.trucks)))
    days = (_day(instance, name, trips[name]) for name in names)
    return [day for day in days if day.visits]


def moves(trip: Trip) -> list[Move]:
    """What each stop of the trip moves. Where a broken trip repeats a stop, the first takes it all."""
    full: dict[tuple[str, str | None], list[Cargo]] = {
        ("load", None): list(trip.outbound),
        ("unload", None): list(trip.inbound),
    }
    empty: dict[tuple[str, str | None], list[Cargo]] = {}
    for cargo in trip.outbound:
        full.setdefault(("deliver", cargo.retailer), []).append(cargo)
    for cargo in trip.inbound:
        full.setdefault(("collect", cargo.supplier), []).append(cargo)
    for cargo in trip.empties:
        empty.setdefault(("deliver", cargo.retailer), []).append(cargo)
        empty.setdefault(("collect", cargo.supplier), []).append(cargo)

    found = []
    pallets_aboard = empties_aboard = 0
    for stop in trip.stops:
        key = (stop.action, None if stop.action in DOCK_ACTIONS else stop.site)
        pallets, empties = full.pop(key, ()), empty.pop(key, ())
        pallet_change = total(pallets) * (1 if stop.action in ("load", "collect") else -1)
        empty_change = total(empties) * (1 if stop.action == "deliver" else -1)
        pallets_aboard += pallet_change
        empties_aboard += empty_change
        found.append(Move(pallets, empties, pallet_change, empty_change, pallets_aboard, empties_aboard))
    return found


def total(cargo: Iterable[Cargo]) -> int:
    """The pallets in a cargo list."""
    return sum([item.count for item in cargo])


def _day(instance: Instance, name: str, trips: list[Trip]) -> Day:
    truck = instance.trucks[instance.truck_index[name]] if name in instance.truck_index else None
    origin = None if truck is None else instance.sites[truck.start].id
    visits: list[Visit] = []
    for number, trip in enumerate(trips, 1):
        for stop, move in zip(trip.stops, moves(trip), strict=True):
            distance, drive = _leg(instance, truck, origin, stop.site)
            site = instance.site_index.get(stop.site)
            starts, pallets = round(stop.minute), abs(move.pallet_change)
            handling = 0 if site is None or stop.action == "end" else instance.handling(site, pallets)
            # A truck sets out just in time for its first stop; later it drives on at once and waits there.
            departs = visits[-1].leaves if visits else starts - drive
            arrives = starts if distance is None else departs + drive
            visits.append(
                Visit(
                    truck=name,
                    trip=number,
                    number=len(visits) + 1,
                    origin=origin,
                    site=stop.site,
                    action=stop.action,
                    distance=distance,
                    departs=departs,
                    arrives=arrives,
                    waits=max(0, starts - arrives),
                    starts=starts,
                    leaves=starts + handling,
                    move=move,
                )
            )
            origin = stop.site
    if visits and visits[-1].action == "end":
        visits[-1] = evolve(visits[-1], waits=0)  # the day is over on arrival
    return Day(name, truck, tuple(visits))


def _leg(instance: Instance, truck: Truck | None, origin: str | None, site: str) -> tuple[float | None, int]:
    """A leg's distance and minutes; None and 0 where the truck, a site or the road is unknown."""
    index = instance.site_index
    if truck is None or origin is None or origin not in index or site not in index:
        return None, 0
    drive = instance.drive(truck, index[origin], index[site])
    return (None, 0) if drive >= NEVER else (instance.distance(truck, index[origin], index[site]), drive)
