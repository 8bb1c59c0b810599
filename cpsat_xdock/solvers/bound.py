"""A lower bound at any size, from relaxations that need no solver.

Every pallet is either unmet or carried, and carrying it has a least price. All trucks are replaced by one
that is as fast and as cheap as the best of them, and every way is a shortest path, so the bound holds
where a detour beats the direct leg.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from cpsat_xdock.core.instance import Instance, Truck

Numbers = NDArray[np.float64]
Indices = NDArray[np.intp]

MOST_DOCKS = 6
"""More docks than this are treated as one, which is weaker but takes no longer."""


def cheap_bound(instance: Instance) -> float:
    """A cost that no valid plan goes below."""
    suppliers = instance.sites_of("supplier")
    wanted = np.zeros(len(instance.sites))
    wanted[suppliers] = [instance.empties_wanted(site) for site in suppliers]
    empty_price = instance.settings.costs.unmet_empty
    no_trips = sum(instance.unmet_price(order) * order.pallets for order in instance.orders)
    no_trips += empty_price * wanted.sum()
    trucks = [truck for truck in instance.trucks if _most_trips(instance, truck) > 0]
    if not (trucks and instance.orders and instance.sites_of("dock")):
        return float(no_trips)
    relaxed = _Relaxation(instance, trucks)
    empties = empty_price * np.maximum(wanted - relaxed.returnable_empties(), 0).sum()
    one_truck = min(truck.vehicle_cost for truck in trucks) + instance.trip_price(0)
    # Both loops go over ways to count the same money, so these compete instead of adding up.
    with_trips = max(
        lump + relaxed.least_cost(driving + relaxed.delay_share() + fleet_share)
        for driving in (relaxed.carrying_share(), relaxed.entering_share())
        for lump, fleet_share in ((one_truck, 0.0), (0.0, _fleet_share(instance, trucks)))
    )
    return float(min(no_trips, with_trips + empties))


def _most_trips(instance: Instance, truck: Truck) -> int:
    return min(truck.trips, (truck.available_until - truck.available_from) // instance.settings.step_minutes)


def _fleet_share(instance: Instance, trucks: Sequence[Truck]) -> float:
    """The least that the truck and trip prices come to for each pallet delivered."""
    paid = list(accumulate(instance.trip_price(number) for number in range(max(t.trips for t in trucks))))
    return min(
        (truck.vehicle_cost + paid[number]) / ((number + 1) * truck.capacity)
        for truck in trucks
        for number in range(_most_trips(instance, truck))
    )


class _Ways:
    """Shortest paths through one matrix of legs."""

    def __init__(self, legs: Numbers) -> None:
        self.legs, self._reversed = legs, np.ascontiguousarray(legs.T)

    def away_from(self, sites: Sequence[int], head_start: Numbers | float = 0.0) -> Numbers:
        """For every site, the shortest way there from any of these."""
        return _dijkstra(self.legs, sites, head_start)

    def towards(self, sites: Sequence[int]) -> Numbers:
        """For every site, the shortest way from it to any of these."""
        return _dijkstra(self._reversed, sites, 0.0)


def _dijkstra(legs: Numbers, sources: Sequence[int], head_start: Numbers | float) -> Numbers:
    length, settled = np.full(len(legs), np.inf), np.zeros(len(legs), dtype=bool)
    np.minimum.at(length, list(sources), head_start)
    for _ in range(len(legs)):
        site = np.where(settled, np.inf, length).argmin()
        settled[site] = True
        np.minimum(length, length[site] + legs[site], out=length)
    return length


def _best_legs(instance: Instance, trucks: Sequence[Truck]) -> tuple[_Ways, _Ways]:
    """Each leg's least distance, and the least minutes from one stop's beginning to the next one's."""
    fastest = {id(instance.roads(truck)): truck for truck in sorted(trucks, key=lambda truck: truck.speed)}
    distance, minutes = np.full((2, len(instance.sites), len(instance.sites)), np.inf)
    for truck in fastest.values():
        np.minimum(distance, instance.roads(truck).distance, out=distance)
        np.minimum(minutes, instance.drive_matrix(truck), out=minutes)
    starts, step = {truck.start for truck in trucks}, instance.settings.step_minutes
    for index, site in enumerate(instance.sites):
        handling = instance.handling(index, 0) if site.kind != "dock" and index not in starts else 0
        minutes[index] = np.ceil((minutes[index] + handling) / step) * step
    return _Ways(distance), _Ways(minutes)


class _Windows:
    """Every site's windows in one sorted array, to look up many minutes at once."""

    def __init__(self, instance: Instance) -> None:
        self._stride = instance.settings.end + 2
        closed = (np.inf, self._stride - 1)
        rows = [
            (site * self._stride + closes, opens)
            for site in range(len(instance.sites))
            for opens, closes in (*instance.open_minutes(site), closed)
        ]
        self._closes, self._opens = np.array(rows, dtype=float).T

    def next_open(self, sites: Indices | int, minutes: Numbers) -> Numbers:
        """The first open minute at or after each of these; infinite if there is none."""
        keys = sites * self._stride + np.minimum(minutes, self._stride - 1)
        return np.maximum(minutes, self._opens[np.searchsorted(self._closes, keys)])


class _Relaxation:
    """What each order needs at the least. Arrays run over the orders, and shares are for one pallet."""

    def __init__(self, instance: Instance, trucks: Sequence[Truck]) -> None:
        self.instance, self.trucks, self.docks = instance, trucks, instance.sites_of("dock")
        orders, settings = instance.orders, instance.settings
        self.supplier = np.array([instance.site_index[order.supplier] for order in orders], dtype=np.intp)
        self.retailer = np.array([instance.site_index[order.retailer] for order in orders], dtype=np.intp)
        self.pallets = np.array([order.pallets for order in orders], dtype=float)
        self.unmet_price = np.array([instance.unmet_price(order) for order in orders], dtype=float)
        self.distance, self.minutes = _best_legs(instance, trucks)
        self.windows = _Windows(instance)
        self.starts = [truck.start for truck in trucks]
        ready = np.array([truck.available_from for truck in trucks], dtype=float)
        self.ready = ready - (ready - settings.start) % settings.step_minutes
        self.arrival = self.minutes.away_from(self.starts, self.ready)
        self.to_end = self.minutes.towards(self.docks)
        self.delivery, self.way, self.busy = self._through_docks()
        self.reachable = np.isfinite(self.delivery)

    def least_cost(self, share: Numbers) -> float:
        """The cost if each pallet can be carried for its share, as far as the fleet's room and time go."""
        saving = np.where(self.reachable, np.maximum(self.unmet_price - share, 0), 0)
        room = sum(truck.capacity * _most_trips(self.instance, truck) for truck in self.trucks)
        shifts = [truck.available_until for truck in self.trucks] - self.ready
        slot_minutes = float(shifts @ [truck.capacity for truck in self.trucks])
        costs = []
        for weight, limit in ((np.ones_like(saving), room), (self.busy, slot_minutes)):
            carried = _knapsack(saving, weight, self.pallets, limit)
            costs.append(
                carried @ np.where(saving > 0, share, 0) + (self.pallets - carried) @ self.unmet_price
            )
        return float(max(costs))

    def carrying_share(self) -> Numbers:
        """The price of one slot of a full truck along the pallet's way."""
        rate = min(truck.distance_cost / truck.capacity for truck in self.trucks)
        return rate * np.where(self.reachable, self.way, 0)

    def entering_share(self) -> Numbers:
        """The price of the shortest legs into the pallet's two ends, over the most that one stop serves."""
        legs = self.distance.legs
        entering = legs.min(axis=0, where=~np.eye(len(legs), dtype=bool), initial=np.inf)
        entering[self.starts] = 0
        way = sum(entering[sites] / self._most_a_stop(sites) for sites in (self.supplier, self.retailer))
        return min(truck.distance_cost for truck in self.trucks) * np.where(self.reachable, way, 0)

    def delay_share(self) -> Numbers:
        """The price of the pallet's least delay, over the most that one delivery serves."""
        opens = self.windows.next_open(self.retailer, np.zeros_like(self.delivery))
        late = np.subtract(self.delivery, opens, out=np.zeros_like(opens), where=self.reachable)
        return self.instance.settings.costs.delay_per_hour / 60 * late / self._most_a_stop(self.retailer)

    def returnable_empties(self) -> Numbers:
        """By site: the empties that some truck can fetch for it in time."""
        fetched = self.windows.next_open(self.retailer, self.arrival[self.retailer])
        returned = self.windows.next_open(self.supplier, fetched + self.instance.settings.step_minutes)
        in_time = self._can_end(self.retailer, fetched) & self._can_end(self.supplier, returned)
        held = in_time * np.array([order.empties for order in self.instance.orders], dtype=float)
        return np.bincount(self.supplier, held, minlength=len(self.instance.sites)).astype(float)

    def _through_docks(self) -> tuple[Numbers, Numbers, Numbers]:
        """The earliest delivery, and the least distance and minutes of the two trips, over all docks."""
        delivery, way, busy = np.full((3, len(self.pallets)), np.inf)
        collected = self.windows.next_open(self.supplier, self.arrival[self.supplier])
        for docks in [[dock] for dock in self.docks] if len(self.docks) <= MOST_DOCKS else [self.docks]:
            inbound = self.minutes.towards(docks)[self.supplier]
            outbound = self.minutes.away_from(docks)[self.retailer]
            loaded = collected + inbound
            if len(docks) == 1:
                loaded = self.windows.next_open(docks[0], loaded)
            delivered = self.windows.next_open(self.retailer, loaded + outbound)
            driven = (
                self.distance.towards(docks)[self.supplier] + self.distance.away_from(docks)[self.retailer]
            )
            for least, here in ((delivery, delivered), (way, driven), (busy, inbound + outbound)):
                np.minimum(least, here, out=least, where=self._can_end(self.retailer, delivered))
        return delivery, way + self._empty_running(self.distance), busy + self._empty_running(self.minutes)

    def _empty_running(self, ways: _Ways) -> Numbers:
        """The way on from the retailer plus the way to the supplier, never counting a stretch twice.

        One trip may deliver and then collect, so for any retailer and supplier the two add up to no more
        than the way between them.
        """
        onward = ways.towards([*self.docks, *self.supplier.tolist()])[self.retailer]
        onward[np.isinf(onward)] = 0
        origins = [*self.docks, *self.starts]
        head_start = np.concatenate([np.zeros(len(origins)), -onward])
        approach = ways.away_from([*origins, *self.retailer.tolist()], head_start)
        return onward + np.maximum(approach[self.supplier], 0)

    def _can_end(self, sites: Indices, minutes: Numbers) -> NDArray[np.bool_]:
        return minutes + self.to_end[sites] <= max(truck.available_until for truck in self.trucks)

    def _most_a_stop(self, sites: Indices) -> Numbers:
        largest = max(truck.capacity for truck in self.trucks)
        return np.clip(np.bincount(sites, self.pallets * self.reachable)[sites], 1, largest).astype(float)


def _knapsack(saving: Numbers, weight: Numbers, pallets: Numbers, limit: float) -> Numbers:
    """The pallets of each order, fractions allowed, that save the most within a limit on their weight."""
    carried = np.where(saving > 0, pallets, 0)
    heavy = np.flatnonzero((carried > 0) & (weight > 0))
    heavy = heavy[np.argsort(-saving[heavy] / weight[heavy])]
    taken = weight[heavy] * pallets[heavy]
    carried[heavy] = np.clip((limit - (np.cumsum(taken) - taken)) / weight[heavy], 0, pallets[heavy])
    return carried
