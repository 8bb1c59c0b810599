"""Meetings at the docks: when they can be, and which pallets change over."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpsat_xdock.solvers.wave.route import Backlog, Driver, Meeting, Pallets, Route
from cpsat_xdock.solvers.wave.timetable import Position, Timetable


class Inbound(NamedTuple):
    """A truck on its way to a dock."""

    driver: Driver
    position: Position
    pallets: int


class Docks:
    """All docks of one instance. Where doors are limited, one meeting follows another."""

    def __init__(self, times: Timetable, backlog: Backlog, over: Callable[[], bool]) -> None:
        self._times = times
        self._instance = times.instance
        self._backlog = backlog
        self._over = over
        self._free_from: Counter[int] = Counter()

    def earliest(self, dock: int, inbound: Sequence[Inbound], outbound: Sequence[Driver]) -> Meeting | None:
        """The first meeting that all these trucks can reach."""
        times, site = self._times, self._instance.sites[dock]
        unloading = {truck.driver for truck in inbound}
        arrivals = [times.arrival(truck.driver.truck, truck.position, dock) for truck in inbound]
        arrivals += [times.arrival(d.truck, d.position, dock) for d in outbound if d not in unloading]
        unload = times.opening(dock, max(self._free_from[dock], *arrivals))
        if unload is None:
            return None
        unloaded = times.after(dock, unload, max(truck.pallets for truck in inbound))
        ready = unload
        if site.doors is not None and len(inbound) + len(outbound) > site.doors:
            ready = max(unloaded.ready, unload + 1)
        for driver in unloading.intersection(outbound):
            end = times.finish(driver.truck, unloaded)
            if end is None:
                return None
            ready = max(ready, times.arrival(driver.truck, end, dock))
        load = times.opening(dock, ready)
        if load is None or load - unload > self._instance.dwell(dock):
            return None
        return Meeting(dock, unload, load, site.storage_pallets if load > unload else None)

    def can_unload(self, truck: Inbound, meeting: Meeting) -> bool:
        """Whether the truck can still end its trip after waiting for this meeting."""
        unloaded = self._times.after(meeting.dock, meeting.unload, truck.pallets)
        return self._times.finish(truck.driver.truck, unloaded) is not None

    def hand_over(self, dock: int, pairs: Sequence[tuple[Route, Driver]]) -> list[Route]:
        """Let the pairs meet, as many at once as the doors allow. Returns the routes that leave loaded."""
        doors = self._instance.sites[dock].doors
        size = len(pairs) if doors is None else max(1, doors // 2)
        leaving = []
        for first in range(0, len(pairs), size):
            group = pairs[first : first + size]
            leaving += self._meet(dock, [route for route, _ in group], [driver for _, driver in group])
        return leaving

    def _meet(self, dock: int, inbound: list[Route], outbound: list[Driver]) -> list[Route]:
        """Put back what cannot be delivered and meet anew, maybe sooner, until all that comes also goes."""
        while (inbound := [route for route in inbound if route.inbound]) and outbound and not self._over():
            trucks = [Inbound(route.driver, route.position, route.inbound.total()) for route in inbound]
            meeting = self.earliest(dock, trucks, outbound)
            if meeting is None:
                self._send_last_away(dock, inbound, outbound)
                continue
            late = [
                r for r, truck in zip(inbound, trucks, strict=True) if not self.can_unload(truck, meeting)
            ]
            if late:
                late[0].give_up_inbound()
                continue
            pool: Pallets = Counter()
            for route in inbound:
                pool.update(route.inbound)
            leaving = self._load(meeting, pool, outbound)
            if not pool.total():
                self._book(meeting, inbound, leaving)
                return leaving
            outbound = [route.driver for route in leaving]
            _put_back(inbound, +pool)
        for route in inbound:
            route.give_up_inbound()
        return []

    def _send_last_away(self, dock: int, inbound: list[Route], outbound: list[Driver]) -> None:
        def arrival(truck: Route | Driver) -> int:
            return self._times.arrival(truck.truck, truck.position, dock)

        route, driver = max(inbound, key=arrival), max(outbound, key=arrival)
        if arrival(driver) > arrival(route):
            outbound.remove(driver)
        else:
            route.give_up_inbound()

    def _load(self, meeting: Meeting, pool: Pallets, outbound: list[Driver]) -> list[Route]:
        """Fill truck after truck from the pool, for the retailers that open first."""
        orders: defaultdict[int, list[int]] = defaultdict(list)
        for order in sorted(pool):
            orders[self._backlog.retailer[order]].append(order)
        orders_by_opening = {retailer: orders[retailer] for retailer in self._times.by_opening(orders)}
        left = pool.total() if meeting.room is None else min(pool.total(), meeting.room)
        leaving = []
        for driver in outbound:
            route = Route(driver, self._times, self._backlog, loads_at=meeting)
            _deliver(route, meeting, min(left, driver.truck.capacity), pool, orders_by_opening)
            if route.outbound:
                left -= route.outbound.total()
                leaving.append(route)
        return leaving

    def _book(self, meeting: Meeting, inbound: list[Route], leaving: list[Route]) -> None:
        for route in inbound:
            route.add("unload", meeting.dock, meeting.unload, route.inbound.total())
            route.unloads_at = meeting
        if self._instance.sites[meeting.dock].doors is not None:
            visits = [route.visits[-1] for route in inbound] + [route.visits[0] for route in leaving]
            self._free_from[meeting.dock] = max(max(v.leaves.ready, v.minute + 1) for v in visits)


def _deliver(route: Route, meeting: Meeting, room: int, pool: Pallets, orders: dict[int, list[int]]) -> None:
    """Load up to `room` pallets, for those retailers only that the truck reaches in time."""
    route.add("load", meeting.dock, meeting.load, room)
    for retailer, its_orders in orders.items():
        if not room:
            return
        pallets = min(room, sum(pool[order] for order in its_orders))
        if pallets and route.try_add("deliver", retailer, pallets):
            for order in its_orders:
                if count := min(room, pool[order]):
                    route.outbound[order] = count
                    pool[order] -= count
                    room -= count


def _put_back(inbound: list[Route], excess: Pallets) -> None:
    """Take the excess off the last trucks first."""
    for route in reversed(inbound):
        if share := route.inbound & excess:
            excess.subtract(share)
            route.put_back(share)
            route.retime_collects()
