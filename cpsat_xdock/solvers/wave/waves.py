"""The heuristic's first step: the thesis's Pickup, DeliveryAndPickup and VehicleCopy."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import zip_longest

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.solvers.wave.docks import Docks, Inbound
from cpsat_xdock.solvers.wave.route import Backlog, Driver, Meeting, Pallets, Route
from cpsat_xdock.solvers.wave.timetable import Position, Timetable


def route_waves(instance: Instance, over: Callable[[], bool]) -> list[Route]:
    """The closed routes of a valid plan. Once `over` is true, nothing more is collected."""
    return _Waves(instance, over).vehicle_copy()


class _Waves:
    def __init__(self, instance: Instance, over: Callable[[], bool]) -> None:
        self.instance = instance
        self.over = over
        self.times = Timetable(instance)
        self.backlog = Backlog(instance)
        self.docks = Docks(self.times, self.backlog, over)
        self.suppliers = self.times.by_opening(instance.sites_of("supplier"))

    def vehicle_copy(self) -> list[Route]:
        """Let the halves of the fleet take turns, until a wave brings nothing for the next to deliver."""
        drivers = [Driver(t, Position(t.start, t.available_from), t.trips) for t in self.instance.trucks]
        half = len(drivers) // 2
        working, waiting = (drivers[:half], drivers[half:]) if half else (drivers, drivers)
        wave = [Route(driver, self.times, self.backlog) for driver in working]
        done: list[Route] = []
        while wave:
            trips_needed = 2 if working is waiting else 1
            leaving = self.delivery_and_pickup(wave, [d for d in waiting if d.trips_left >= trips_needed])
            for route in wave:
                if route.visits:
                    route.close()
                    done.append(route)
            wave, working, waiting = leaving, waiting, working
        return done

    def delivery_and_pickup(self, wave: list[Route], partners: list[Driver]) -> list[Route]:
        """Take a wave on from its deliveries to the docks; the nth truck hands over to the nth partner.

        The first wave has no deliveries, which leaves the thesis's Pickup. Returns the next wave.
        """
        pairs: defaultdict[int, list[tuple[Route, Driver]]] = defaultdict(list)
        for route, partner in zip_longest(wave, partners[: len(wave)]):
            if self.over():
                break
            self.take_empties(route)
            dock = self.pickup(route, partner)
            if dock is not None:
                pairs[dock].append((route, partner))
        return [route for dock in sorted(pairs) for route in self.docks.hand_over(dock, pairs[dock])]

    def take_empties(self, route: Route) -> None:
        """At each delivery, fill the free room with empties whose supplier has not closed."""
        backlog, per_slot = self.backlog, self.instance.settings.empties_per_slot
        room = (route.truck.capacity - route.outbound.total()) * per_slot
        for visit in route.visits[1:]:
            orders = backlog.orders_at[visit.site]
            room += sum(route.outbound[order] for order in orders) * per_slot
            for order in orders:
                supplier = backlog.supplier[order]
                count = min(room, backlog.empties[order], backlog.wanted[supplier])
                if count and self.times.opening(supplier, visit.minute) is not None:
                    route.empties[order] = count
                    backlog.empties[order] -= count
                    backlog.wanted[supplier] -= count
                    room -= count

    def pickup(self, route: Route, partner: Driver | None) -> int | None:
        """Visit the suppliers that get empties, then the others. Returns the dock for what was collected."""
        owed = {self.backlog.supplier[order] for order in route.empties}
        dock = None
        for supplier in sorted(self.suppliers, key=lambda site: site not in owed):
            returned = route.of_supplier(route.empties, supplier).total() if supplier in owed else 0
            aboard = sum(n for o, n in route.empties.items() if self.backlog.supplier[o] in owed) - returned
            slots = -(-aboard // self.instance.settings.empties_per_slot)
            room = route.truck.capacity - route.inbound.total() - slots if partner else 0
            if not (returned or room > 0):
                break
            taken, meeting = self._offer(route, partner, supplier, room, bool(returned))
            worthwhile = (taken or returned) and (meeting or not route.inbound)
            if worthwhile and route.try_add("collect", supplier, taken.total()):
                for order, count in taken.items():
                    self.backlog.pallets[order] -= count
                route.inbound.update(taken)
                dock = meeting.dock if meeting else None
            elif returned:
                route.put_back_empties(supplier)
            owed.discard(supplier)
        return dock if route.inbound else None

    def _offer(
        self, route: Route, partner: Driver | None, supplier: int, room: int, returning: bool
    ) -> tuple[Pallets, Meeting | None]:
        """The pallets to take here, and the meeting after it. No meeting if it would strand those aboard."""
        orders = [order for order in self.backlog.orders_at[supplier] if self.backlog.pallets[order]]
        taken: Pallets = Counter()
        if partner is None or not (orders or returning):
            return taken, None
        most = min(room, sum(self.backlog.pallets[order] for order in orders))
        meeting = self._meeting_after(route, partner, supplier, most)
        if meeting is None:
            return taken, None
        pallets = min(route.inbound.total() + most, partner.truck.capacity)
        loaded = self.times.after(meeting.dock, meeting.load, pallets)

        def deliverable(order: int) -> bool:
            return self.times.visit(partner.truck, loaded, self.backlog.retailer[order], 1) is not None

        if not all(map(deliverable, route.inbound)):
            return taken, None
        for order in orders:
            if room and deliverable(order):
                taken[order] = min(room, self.backlog.pallets[order])
                room -= taken[order]
        return taken, meeting

    def _meeting_after(self, route: Route, partner: Driver, supplier: int, pallets: int) -> Meeting | None:
        """The pair's meeting at the nearest dock that can hold it, were this supplier the last."""
        minute = self.times.visit(route.truck, route.position, supplier, pallets)
        if minute is None:
            return None
        truck = Inbound(
            route.driver, self.times.after(supplier, minute, pallets), route.inbound.total() + pallets
        )
        for dock in self.times.nearest_docks(route.truck, supplier):
            meeting = self.docks.earliest(dock, [truck], [partner])
            if meeting and self.docks.can_unload(truck, meeting):
                return meeting
        return None
