"""A plan read as the thesis's variables. Only those that are not zero are held."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from numbers import Real

from attrs import Factory, define

from cpsat_xdock.core.clock import clock
from cpsat_xdock.core.instance import Instance, Truck
from cpsat_xdock.core.plan import Cargo, Plan, Stop, Trip
from cpsat_xdock.core.records import Site
from cpsat_xdock.core.verdict import Violation

Pair = tuple[str, str]
"""An order's supplier and retailer."""
Transfers = dict[tuple[str, Pair], list[tuple[int, int]]]
"""By dock and order: the minute and the pallets of each load, or of each unload."""

SITE_KIND = {"load": "dock", "deliver": "retailer", "collect": "supplier", "unload": "dock", "end": "dock"}
LARGEST_NUMBER = 2**53


@define
class Visit:
    """A stop with the leg that leads to it (the thesis's x) and the pallets moved there."""

    site: Site
    index: int
    action: str
    minute: int
    distance: float
    drive: int
    full_on: int = 0
    full_off: int = 0
    empties_on: int = 0
    empties_off: int = 0
    handling: int = 0


@define
class DrivenTrip:
    """A truck's trip, counting from 0, with its cargo added up by order."""

    truck: Truck
    number: int
    visits: list[Visit] = Factory(list)
    inbound: dict[Pair, int] = Factory(dict)
    """The thesis's a."""
    outbound: dict[Pair, int] = Factory(dict)
    empties: dict[Pair, int] = Factory(dict)

    def violation(self, rule: str, what: str, visit: Visit | None = None) -> Violation:
        """A violation on this trip, placed at a visit if one is to blame."""
        name = self.truck.name
        trip = f"truck {name}, trip {self.number + 1}"
        if visit is None:
            return Violation(rule, f"{trip}: {what}", name)
        place = f"{trip}, {visit.action} at {visit.site.id} at {clock(visit.minute)}"
        return Violation(rule, f"{place}: {what}", name, visit.site.id, visit.minute)


@define
class Variables:
    """Everything that the rules and the cost are stated in."""

    routes: dict[str, list[DrivenTrip]] = Factory(dict)
    """x: the trips of each used truck."""
    unloaded: Transfers = Factory(lambda: defaultdict(list))
    """b: full pallets brought to a dock."""
    loaded: Transfers = Factory(lambda: defaultdict(list))
    """c: full pallets taken from a dock."""
    delivered: dict[Pair, int] = Factory(lambda: defaultdict(int))
    """q: full pallets that reach their retailer."""
    fetched: dict[Pair, int] = Factory(lambda: defaultdict(int))
    """e: empties taken from a retailer."""
    returned: dict[str, int] = Factory(lambda: defaultdict(int))
    """f: empties that reach a supplier."""
    wanted: dict[str, int] = Factory(dict)
    """The empties that each supplier asks for."""
    unmet_pallets: dict[int, int] = Factory(dict)
    """Z for full pallets, by the order's place in the instance."""
    unmet_empties: dict[str, int] = Factory(dict)
    """Z for empties, by supplier."""

    def trips(self) -> list[DrivenTrip]:
        """All trips, truck by truck."""
        return [trip for route in self.routes.values() for trip in route]


def read_variables(instance: Instance, plan: Plan) -> tuple[Variables, list[Violation]]:
    """The plan's variables, and a violation for each part of it that means nothing in this instance."""
    reader = _Reader(instance)
    for trip in plan.trips:
        reader.read_trip(trip)
    _count_unmet(instance, reader.variables)
    return reader.variables, reader.violations


class _Reader:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.variables = Variables()
        self.violations: list[Violation] = []
        self.position: dict[str, int] = {}

    def read_trip(self, trip: Trip) -> None:
        if trip.vehicle not in self.instance.truck_index:
            message = f"truck {trip.vehicle!r} is not in the fleet"
            self.violations.append(Violation("trip-count", message, trip.vehicle))
            return
        truck = self.instance.trucks[self.instance.truck_index[trip.vehicle]]
        route = self.variables.routes.setdefault(truck.name, [])
        driven = DrivenTrip(truck, len(route))
        route.append(driven)
        for stop in trip.stops:
            self._read_stop(driven, stop)
        driven.outbound = self._add_up(driven, "outbound", trip.outbound)
        driven.inbound = self._add_up(driven, "inbound", trip.inbound)
        driven.empties = self._add_up(driven, "empties", trip.empties)
        self._place_cargo(driven)
        for visit in driven.visits:
            if visit.action != "end":
                visit.handling = self.instance.handling(visit.index, visit.full_on + visit.full_off)

    def _read_stop(self, trip: DrivenTrip, stop: Stop) -> None:
        instance, truck = self.instance, trip.truck
        index, minute = instance.site_index.get(stop.site), _whole(stop.minute)
        if index is None:
            rule, what = "trip-shape", f"site {stop.site!r} is not in the instance"
        elif stop.action not in SITE_KIND:
            rule, what = "trip-shape", f"{stop.action!r} at {stop.site} is not a kind of stop"
        elif minute is None:
            rule, what = "horizon", f"minute {stop.minute!r} at {stop.site} is not on the grid"
        else:
            origin = self.position.get(truck.name, truck.start)
            self.position[truck.name] = index
            leg = instance.distance(truck, origin, index), instance.drive(truck, origin, index)
            trip.visits.append(Visit(instance.sites[index], index, stop.action, minute, *leg))
            return
        self.violations.append(
            Violation(rule, trip.violation(rule, what).message, truck.name, stop.site, minute)
        )

    def _add_up(self, trip: DrivenTrip, kind: str, cargo: Iterable[Cargo]) -> dict[Pair, int]:
        counts: dict[Pair, int] = {}
        known = self.instance.site_index
        for item in cargo:
            pair, count = (item.supplier, item.retailer), _whole(item.count)
            if item.supplier not in known or item.retailer not in known:
                unknown = next(name for name in pair if name not in known)
                what = f"{kind} cargo names site {unknown!r}, which is not in the instance"
            elif count is None or count <= 0:
                what = (
                    f"{kind} cargo of {order_name(pair)} counts {item.count!r}, not a positive whole number"
                )
            else:
                counts[pair] = counts.get(pair, 0) + count
                continue
            self.violations.append(trip.violation("cargo", what))
        return counts

    def _place_cargo(self, trip: DrivenTrip) -> None:
        """Book each cargo on and off at its stops. Cargo that lacks one of them moves nowhere."""
        stops: dict[tuple[str, str | None], Visit] = {}
        for visit in trip.visits:
            at_dock = visit.action in ("load", "unload")
            stops.setdefault((visit.action, None if at_dock else visit.site.id), visit)
        variables = self.variables
        for pair, count in trip.outbound.items():
            if ends := self._ends(trip, "outbound", pair, stops, ("load", None), ("deliver", pair[1])):
                ends[0].full_on += count
                ends[1].full_off += count
                variables.loaded[ends[0].site.id, pair].append((ends[0].minute, count))
                variables.delivered[pair] += count
        for pair, count in trip.inbound.items():
            if ends := self._ends(trip, "inbound", pair, stops, ("collect", pair[0]), ("unload", None)):
                ends[0].full_on += count
                ends[1].full_off += count
                variables.unloaded[ends[1].site.id, pair].append((ends[1].minute, count))
        for pair, count in trip.empties.items():
            if ends := self._ends(trip, "empties", pair, stops, ("deliver", pair[1]), ("collect", pair[0])):
                ends[0].empties_on += count
                ends[1].empties_off += count
                variables.fetched[pair] += count
                variables.returned[pair[0]] += count

    def _ends(
        self,
        trip: DrivenTrip,
        kind: str,
        pair: Pair,
        stops: dict[tuple[str, str | None], Visit],
        on: tuple[str, str | None],
        off: tuple[str, str | None],
    ) -> tuple[Visit, Visit] | None:
        if on in stops and off in stops:
            return stops[on], stops[off]
        for action, site in (end for end in (on, off) if end not in stops):
            what = f"{kind} cargo of {order_name(pair)} has no {action} stop" + (
                f" at {site}" if site else ""
            )
            self.violations.append(
                Violation("cargo", trip.violation("cargo", what).message, trip.truck.name, site)
            )
        return None


def order_name(pair: Pair) -> str:
    """An order as messages name it."""
    return f"order {pair[0]} to {pair[1]}"


def _count_unmet(instance: Instance, variables: Variables) -> None:
    held: Counter[str] = Counter()
    for index, order in enumerate(instance.orders):
        held[order.supplier] += order.empties
        short = order.pallets - variables.delivered.get((order.supplier, order.retailer), 0)
        if short > 0:
            variables.unmet_pallets[index] = short
    for site in instance.sites:
        if site.kind == "supplier":
            wanted = held[site.id] if site.empties_wanted is None else site.empties_wanted
            variables.wanted[site.id] = wanted
            variables.unmet_empties[site.id] = max(0, wanted - variables.returned.get(site.id, 0))


def _whole(value: object) -> int | None:
    """The value as an integer, or None if it is anything but a whole number that a float can hold."""
    if type(value) is int:
        return value if abs(value) < LARGEST_NUMBER else None
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return _whole(int(float(value)))
    return None
