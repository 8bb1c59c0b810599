"""Turns an instance into the kernel's rows."""

from typing import Any

import numpy as np

from cpsat_xdock.core.instance import Instance, Truck
from cpsat_xdock.solvers.search.kernel import state as k
from cpsat_xdock.solvers.search.runtime.rows import Buffer, Pool, saved_words

NEAR_SITES = 48
NEAR_DOCKS = 5
MOST_OPTIONS = 256
UNLIMITED = 2**31 - 1


class Network:
    """What all workers share: the roads, who is near whom, and how large a plan can grow."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        settings = instance.settings
        self.horizon = self.tick(settings.end)
        self.trucks = [
            truck
            for truck in instance.trucks
            if truck.capacity > 0 and truck.trips > 0 and truck.available_from < truck.available_until
        ]
        self.docks = instance.sites_of("dock")
        self.is_idle = not (self.trucks and self.docks and instance.orders)
        if self.is_idle:
            return
        self._roads = {id(roads): _flatten(roads) for roads in map(instance.roads, self.trucks)}
        distance = instance.roads(self.trucks[0]).distance
        busy = {instance.site_index[name] for pair in instance.order_index for name in pair}
        self._near: dict[int, list[int]] = {}
        for kind in ("supplier", "retailer"):
            sites = [site for site in instance.sites_of(kind) if site in busy]
            self._near |= _nearest(distance, sites, sites, NEAR_SITES)
        self.open_docks = [dock for dock in self.docks if instance.open_minutes(dock)] or self.docks
        self._near_docks = _nearest(distance, list(range(len(instance.sites))), self.docks, NEAR_DOCKS)
        self.leg_price = self._typical_leg_price(distance)
        smallest = min(truck.capacity for truck in self.trucks)
        loads = sum((order.pallets + order.empties) // smallest + 1 for order in instance.orders)
        self.most_trips = min(sum(truck.trips for truck in self.trucks), 4 * loads) + 8
        self.most_lots = 8 * (len(instance.orders) + self.most_trips)
        self.most_stops = self.most_lots + 2 * self.most_trips

    def tick(self, minute: int) -> int:
        """The last tick at or before a minute."""
        return (minute - self.instance.settings.start) // self.instance.settings.step_minutes

    def new_snapshot(self) -> k.Snapshot:
        """Room for any plan that the kernel can hold."""
        sizes = {"sizes": 2}
        sizes |= dict.fromkeys(("truck", "kind", "site", "tick", "end_site", "end_tick"), self.most_stops)
        sizes |= dict.fromkeys(("order", "count", "collect", "deliver"), self.most_lots)
        arrays = {name: np.zeros(size, np.int32).data for name, size in sizes.items()}
        return k.Snapshot(cost=np.array([np.inf]).data, **arrays)

    def new_state(self, seed: int) -> k.State:
        """A worker's rows, holding the plan with no trips."""
        instance, settings = self.instance, self.instance.settings
        s = k.State(
            epoch=1,
            random=int(np.random.default_rng(seed).integers(2**32, 2**60)),
            no_stop=k.Stop(),
            no_trip=k.Tour(),
            no_lot=k.Lot(),
            no_place=k.Place(),
            no_truck=k.Lorry(),
            site_count=len(instance.sites),
            step_minutes=settings.step_minutes,
            ticks_per_minute=1 / settings.step_minutes,
            horizon=self.horizon,
            empties_per_slot=settings.empties_per_slot,
            delay_price=settings.costs.delay_per_hour * settings.step_minutes / 60,
            empty_price=settings.costs.unmet_empty,
            leg_price=self.leg_price,
            has_empties=settings.costs.unmet_empty > 0 and any(order.empties for order in instance.orders),
            trip_prices=list(settings.costs.trip),
            change_stamp=1,
            stamp=1,
            best=self.new_snapshot(),
            current=self.new_snapshot(),
        )
        self._add_places(s)
        self._add_orders(s)
        self._add_trucks(s)
        self._add_workspace(s)
        return s

    def _typical_leg_price(self, distance: np.ndarray) -> float:
        """The mean cost of a leg to a site's third neighbour, and of a tenth of the way to its dock."""
        lengths = [
            distance[site, near[min(3, len(near) - 1)]] + distance[site, self._near_docks[site][0]] / 10
            for site, near in self._near.items()
        ]
        length = float(np.mean([length for length in lengths if np.isfinite(length)] or [0]))
        costs = self.instance.settings.costs
        price = length * float(np.mean([truck.distance_cost for truck in self.trucks]))
        fixed = costs.trip[0] + float(np.mean([truck.vehicle_cost for truck in self.trucks]))
        return max(price, fixed / 20, costs.delay_per_hour / 4) or costs.unmet_pallet / 100 or 1.0

    def _add_places(self, s: k.State) -> None:
        s.places = [self._place(index, s) for index in range(len(self.instance.sites))]
        for place in s.places:
            place.near = [s.places[site] for site in self._near.get(place.index, ())]
            place.docks = [s.places[dock] for dock in self._near_docks[place.index]]
        s.limited_docks = [place for place in s.places if place.limited]
        s.counts_matter = any(place.per_pallet > 0 or place.floor < UNLIMITED for place in s.places)

    def _place(self, index: int, s: k.State) -> k.Place:
        instance, site = self.instance, self.instance.sites[index]
        windows = [(self.tick(opens), self.tick(closes)) for opens, closes in instance.open_minutes(index)]
        is_dock = site.kind == "dock"
        return k.Place(
            index=index,
            visits=s.no_stop,
            wanted=instance.empties_wanted(index) if site.kind == "supplier" else 0,
            opens=windows[0][0] if windows else 1,
            closes=windows[-1][1] if windows else 0,
            pauses=[k.Pause(closes=a[1], reopens=b[0]) for a, b in zip(windows, windows[1:], strict=False)],
            least_handling=0 if is_dock else 1,
            service=site.service_minutes,
            per_pallet=site.minutes_per_pallet,
            dwell=min(instance.dwell(index) // s.step_minutes, self.horizon) if is_dock else 0,
            doors=UNLIMITED if site.doors is None else site.doors,
            floor=UNLIMITED if site.storage_pallets is None else site.storage_pallets,
            limited=is_dock and (site.doors is not None or site.storage_pallets is not None),
            orders=[],
        )

    def _add_orders(self, s: k.State) -> None:
        instance = self.instance
        s.orders = []
        cost = s.empty_price * sum(place.wanted for place in s.places)
        for index, order in enumerate(instance.orders):
            supplier, retailer = (s.places[instance.site_index[n]] for n in (order.supplier, order.retailer))
            demand = k.Demand(index=index, supplier=supplier, retailer=retailer)
            demand.unmet, demand.empties, demand.price = order.pallets, order.empties, instance.unmet_price(order)
            s.orders.append(demand)
            cost += demand.unmet * demand.price
            for place in (supplier, retailer):
                place.orders.append(demand)
                place.unmet += order.pallets
        unmet = sum(order.pallets for order in instance.orders)
        s.ledger = k.Ledger(cost=cost, unmet=unmet, free_stop=s.no_stop, free_trip=s.no_trip, free_lot=s.no_lot)

    def _add_trucks(self, s: k.State) -> None:
        s.trucks = [self._lorry(index, truck, s) for index, truck in enumerate(self.trucks)]
        fleets: dict[str, k.Fleet] = {}
        for truck, lorry in zip(self.trucks, s.trucks, strict=True):
            lorry.fleet = fleets.setdefault(truck.vehicle, k.Fleet(trucks=[]))
            lorry.fleet.trucks.append(lorry)
            lorry.fleet.idle += 1
        s.fleets = list(fleets.values())

    def _lorry(self, index: int, truck: Truck, s: k.State) -> k.Lorry:
        first, last = self.tick(truck.available_from), self.tick(truck.available_until)
        shift = k.Place(index=truck.start, opens=first, closes=last, pauses=[])
        start, finish = (
            k.Stop(kind=kind, place=shift, trip=s.no_trip, early=first, late=last) for kind in (k.START, k.FINISH)
        )
        start.next, finish.prev = finish, start
        start.handling = (truck.available_from - self.instance.settings.start) % s.step_minutes
        distance, minutes = self._roads[id(self.instance.roads(truck))]
        return k.Lorry(
            index=index,
            capacity=truck.capacity,
            most_trips=truck.trips,
            speed=truck.speed,
            vehicle_cost=truck.vehicle_cost,
            distance_cost=truck.distance_cost,
            distance=distance,
            minutes=minutes,
            start=start,
            finish=finish,
            home=s.no_place if truck.end is None else s.places[truck.end],
        )

    def _add_workspace(self, s: k.State) -> None:
        stops = self.most_stops + 2 * len(s.trucks)
        counts = {k.Stop: stops + 1, k.Tour: self.most_trips, k.Lot: self.most_lots, k.Ledger: 1}
        counts |= {k.Place: len(s.places), k.Demand: len(s.orders), k.Lorry: len(s.trucks), k.Fleet: len(s.fleets)}
        whole_plan = sum(count * (saved_words(kind) + 2) for kind, count in counts.items())
        s.journal_room = 2**20
        s.journal = Buffer(s.journal_room + 8 * whole_plan)
        workspace: dict[str, Any] = {
            "stop_pool": Pool(k.Stop, self.most_stops),
            "trip_pool": Pool(k.Tour, self.most_trips),
            "lot_pool": Pool(k.Lot, self.most_lots),
            "changed": Buffer(stops),
            "queue": Buffer(8 * stops),
            "group": Buffer(stops),
            "touched": Buffer(self.most_trips),
            "pending": Buffer(len(s.orders)),
            "candidates": Buffer(len(s.places)),
            "door_changes": [0] * (self.horizon + 2),
            "floor_changes": [0] * (self.horizon + 2),
            "probe_visit": k.Stop(),
            "probe_dock": k.Stop(),
            "probe_trip": k.Tour(),
            "inbound": k.Options(side=k.INBOUND, rows=Pool(k.Option, MOST_OPTIONS)),
            "outbound": k.Options(side=k.OUTBOUND, rows=Pool(k.Option, MOST_OPTIONS)),
            "style": k.Style(),
            "knobs": np.array(KNOBS, float).data,
            "stats": np.zeros(100).data,
        }
        vars(s).update(workspace)


KNOBS = [8, 60, 0.5, 0.5, 6, 40, 0.3, 6, 0.6, 0.5, 2.0, 1.0, 0.5, 14, 0.6, 4, 1.0] + [0] * 13
KNOBS += [30, 20, 10, 5, 1, 2, 3, 2, 30, 3] + [0] * 20


def _flatten(roads: Any) -> tuple[memoryview, memoryview]:
    """Distances and given minutes as the kernel reads them. A missing road is long, and takes for ever."""
    missing = np.isinf(roads.distance)
    distance = np.where(missing, 0.0, roads.distance) if missing.any() else roads.distance
    minutes = np.where(missing, k.NEVER, np.nan_to_num(roads.minutes, nan=-1.0))
    is_needed = np.count_nonzero(minutes >= 0) > len(minutes)
    return distance.ravel().data, (minutes.ravel() if is_needed else np.zeros(0)).data


def _nearest(distance: np.ndarray, origins: list[int], targets: list[int], count: int) -> dict[int, list[int]]:
    """For each origin the nearest targets, there and back, beginning with itself if it is one."""
    lengths = distance[np.ix_(origins, targets)] + distance[np.ix_(targets, origins)].T
    lengths[np.equal.outer(origins, targets)] = -1
    order = np.argsort(lengths, axis=1, kind="stable")[:, :count]
    return dict(zip(origins, np.array(targets, dtype=int)[order].tolist(), strict=True))
