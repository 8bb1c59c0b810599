"""Adding and removing trips and stops. These keep the cost; `timing` brings the times up to date."""

from cpsat_xdock.solvers.search.kernel.basics import charge, edit
from cpsat_xdock.solvers.search.kernel.legs import handling, leg_gap, leg_price
from cpsat_xdock.solvers.search.kernel.state import (
    COLLECT,
    DELIVER,
    FREE,
    INBOUND,
    LOAD,
    OUTBOUND,
    UNLOAD,
    Site,
    State,
    Stop,
    Trip,
    Truck,
)


def rim(trip: Trip, side: int) -> Stop:
    """The trip's outermost stop on one side."""
    return trip.last if side == INBOUND else trip.first


def dock_kind(side: int) -> int:
    """The kind of stop made at the dock on this side."""
    return UNLOAD if side == INBOUND else LOAD


def visit_kind(side: int) -> int:
    """The kind of stop made at a supplier or retailer on this side."""
    return COLLECT if side == INBOUND else DELIVER


def docks_on(trip: Trip, side: int) -> bool:
    """Whether the trip has its stop at a dock on this side."""
    return rim(trip, side).kind == dock_kind(side)


def at_dock(stop: Stop) -> bool:
    """Whether the stop is a load or an unload."""
    return stop.kind in (LOAD, UNLOAD)


def side_of(stop: Stop) -> int:
    """The side of its trip that a stop is on."""
    return INBOUND if stop.kind in (COLLECT, UNLOAD) else OUTBOUND


def is_visit(stop: Stop, trip: Trip, side: int) -> bool:
    """Whether the stop is one of the trip's, at a supplier or retailer on this side."""
    return stop.trip is trip and stop.kind == visit_kind(side)


def cargo(trip: Trip, side: int) -> int:
    """The trip's full pallets on one side."""
    return trip.inbound if side == INBOUND else trip.outbound


def touch(s: State, trip: Trip) -> None:
    """Have the trip tidied before the step ends."""
    if trip.touched != s.step_stamp:
        trip.touched = s.step_stamp
        s.touched.append(trip)


def note_change(s: State, stop: Stop) -> None:
    """Have the stop's times looked at again."""
    stop.site.unchecked = True
    if stop.changed != s.change_stamp:
        stop.changed = s.change_stamp
        s.changed.append(stop)


def join(s: State, truck: Truck, origin: Stop, destination: Stop) -> None:
    """Make one stop follow another, and price and time the leg."""
    edit(s, origin).next = destination
    edit(s, destination).prev = origin
    price = leg_price(s, truck, origin, destination)
    charge(s, price - origin.price)
    origin.price = price
    origin.gap = leg_gap(s, truck, origin, destination)
    note_change(s, origin)
    note_change(s, destination)


def next_trip_price(s: State, truck: Truck, trips: int) -> float:
    """What one more trip costs a truck that makes `trips`, driving aside."""
    price = s.trip_prices[min(trips, len(s.trip_prices) - 1)]
    return price + truck.vehicle_cost if trips == 0 else price


def count_trip(s: State, truck: Truck, change: int) -> None:
    """Give the truck one trip more, or one fewer."""
    fewer = min(truck.trips, truck.trips + change)
    charge(s, change * next_trip_price(s, truck, fewer))
    edit(s, truck).trips += change
    if fewer == 0:
        edit(s, truck.fleet).idle -= change


def open_trip(s: State, truck: Truck) -> Trip:
    """A trip that has no stops yet."""
    ledger = edit(s, s.ledger)
    trip = ledger.free_trip
    if trip is s.no_trip:
        trip = s.trip_pool[ledger.trips_made]
        ledger.trips_made += 1
    else:
        ledger.free_trip = trip.next_free
    ledger.trips += 1
    edit(s, trip).truck = truck
    trip.first = trip.last = s.no_stop
    trip.outbound_lots = trip.inbound_lots = trip.empty_lots = s.no_lot
    trip.outbound = trip.inbound = trip.empties = 0
    trip.in_use = True
    count_trip(s, truck, 1)
    touch(s, trip)
    return trip


def close_trip(s: State, trip: Trip) -> None:
    """Free a trip that has no stops left."""
    ledger = edit(s, s.ledger)
    edit(s, trip).in_use = False
    trip.next_free = ledger.free_trip
    ledger.free_trip = trip
    ledger.trips -= 1
    count_trip(s, trip.truck, -1)


def enter_site(s: State, stop: Stop, site: Site) -> None:
    """Put the stop among the site's visits."""
    edit(s, stop).site = site
    stop.handling = handling(site, stop.pallets)
    stop.early, stop.late, stop.hold = site.opens, site.closes, 0
    stop.prev_visit, stop.next_visit = s.no_stop, site.visits
    edit(s, site.visits).prev_visit = stop
    edit(s, site).visits = stop


def leave_site(s: State, stop: Stop) -> None:
    """Take the stop from its site's visits."""
    edit(s, stop.next_visit).prev_visit = stop.prev_visit
    if stop.prev_visit is s.no_stop:
        edit(s, stop.site).visits = stop.next_visit
    else:
        edit(s, stop.prev_visit).next_visit = stop.next_visit


def add_stop(s: State, trip: Trip, kind: int, site: Site, after: Stop) -> Stop:
    """A new stop of the trip, which moves nothing yet."""
    ledger = edit(s, s.ledger)
    stop = ledger.free_stop
    if stop is s.no_stop:
        stop = s.stop_pool[ledger.stops_made]
        ledger.stops_made += 1
    else:
        ledger.free_stop = stop.next_visit
    ledger.stops += 1
    edit(s, stop).trip = trip
    stop.kind = kind
    stop.price = 0.0
    stop.pallets = stop.empties = 0
    enter_site(s, stop, site)
    following = after.next
    if after.trip is not trip:
        edit(s, trip).first = stop
    if following.trip is not trip:
        edit(s, trip).last = stop
    join(s, trip.truck, after, stop)
    join(s, trip.truck, stop, following)
    touch(s, trip)
    return stop


def remove_stop(s: State, stop: Stop) -> None:
    """Remove a stop that moves nothing, and its trip if it was the only one."""
    trip = stop.trip
    delay = s.delay_price * (stop.early - stop.site.opens) if stop.kind == DELIVER else 0.0
    charge(s, -stop.price - delay)
    leave_site(s, stop)
    join(s, trip.truck, stop.prev, stop.next)
    if trip.first is trip.last:
        close_trip(s, trip)
    elif trip.first is stop:
        edit(s, trip).first = stop.next
    elif trip.last is stop:
        edit(s, trip).last = stop.prev
    ledger = edit(s, s.ledger)
    edit(s, stop).kind = FREE
    stop.next_visit = ledger.free_stop
    ledger.free_stop = stop
    ledger.stops -= 1


def remove_idle_stops(s: State, trip: Trip) -> None:
    """Remove the trip's stops that move nothing."""
    stop = trip.first
    while trip.in_use and stop.trip is trip:
        following = stop.next
        if stop.pallets == 0 and stop.empties == 0:
            remove_stop(s, stop)
        stop = following


def move_pallets(s: State, stop: Stop, change: int) -> None:
    """Change the full pallets that a stop moves, and its handling time with them."""
    edit(s, stop).pallets += change
    stop.site.unchecked = True
    if stop.site.per_pallet > 0:
        stop.handling = handling(stop.site, stop.pallets)
        join(s, stop.trip.truck, stop, stop.next)
