"""Options that need a new dock stop: on a trip that has none on that side, or on a new trip."""

from cpsat_xdock.solvers.search.kernel.basics import below, new_stamp
from cpsat_xdock.solvers.search.kernel.legs import handling, leg_gap, leg_price
from cpsat_xdock.solvers.search.kernel.options import affordable, day_parts
from cpsat_xdock.solvers.search.kernel.positions import add_position, dock_limit, has_time
from cpsat_xdock.solvers.search.kernel.routes import dock_kind, docks_on, next_trip_price
from cpsat_xdock.solvers.search.kernel.state import (
    FINISH,
    INBOUND,
    NEVER,
    Fleet,
    Options,
    State,
    Stop,
    Trip,
    Truck,
)

FLEETS_TRIED = 12
CHANGED_TRUCKS_TRIED = 6
OTHER_TRUCKS_TRIED = 12


def _add_dock_stop(s: State, options: Options, truck: Truck, trip: Trip, before: Stop, fixed: float) -> None:
    """Try a new dock stop after `before`, at each dock: the probe is spliced in and taken out again."""
    side, after, event = options.side, before.next, s.probe_dock
    parts, stay = day_parts(s, before.early, after.late), s.shortest_dock_stay
    if after.late - before.early - before.gap < stay or not parts & options.meetings:
        return
    if trip is s.probe_trip and not has_time(before, after, options.site, stay + options.site.shortest_stay):
        return
    price, gap = before.price, before.gap
    event.trip, event.kind, event.prev, event.next = trip, dock_kind(side), before, after
    before.next = after.prev = event
    for dock in s.aimed:
        if not parts & dock.meetings or s.shunned[dock.index]:
            continue
        event.site, event.handling = dock, handling(dock, min(truck.capacity, options.wanted))
        before.price, event.price = leg_price(s, truck, before, event), leg_price(s, truck, event, after)
        opening = fixed + before.price + event.price - price
        if opening * s.style.opening < affordable(s, options, dock, truck.capacity):
            before.gap, event.gap = leg_gap(s, truck, before, event), leg_gap(s, truck, event, after)
            latest = dock_limit(event, side)
            if latest > -NEVER:
                event.early, event.late = (dock.opens, latest) if side == INBOUND else (-latest, dock.closes)
                add_position(s, options, truck, event, truck.capacity, opening)
    before.next, after.prev, before.price, before.gap = after, before, price, gap


def _add_truck(s: State, options: Options, truck: Truck, stamp: int) -> None:
    if truck.mark == stamp:
        return
    truck.mark = stamp
    before = truck.start
    while True:
        if truck.trips < truck.most_trips:
            _add_dock_stop(s, options, truck, s.probe_trip, before, next_trip_price(s, truck, truck.trips))
        if before.next.kind == FINISH:
            return
        trip = before.next.trip
        if not docks_on(trip, options.side):
            _add_dock_stop(s, options, truck, trip, trip.last if options.side == INBOUND else before, 0.0)
        before = trip.last


def idle_truck(s: State, fleet: Fleet, skip: int) -> Truck:
    """One of the fleet's unused trucks, after passing over `skip` of them; or none."""
    if fleet.idle <= skip:
        return s.no_truck
    while fleet.trucks[fleet.hint].trips > 0:
        fleet.hint = (fleet.hint + 1) % len(fleet.trucks)
    index = fleet.hint
    while skip > 0:
        index = (index + 1) % len(fleet.trucks)
        skip -= int(fleet.trucks[index].trips == 0)
    return fleet.trucks[index]


def add_openings(s: State, options: Options) -> None:
    """Try unused trucks, those that this step changed, and a sample of the others.

    The outbound side tries two unused trucks of a fleet, since the inbound side may take the first.
    """
    stamp, first = new_stamp(s), below(s, len(s.fleets))
    for index in range(min(len(s.fleets), FLEETS_TRIED)):
        fleet = s.fleets[(first + index) % len(s.fleets)]
        for skip in range(min(fleet.idle, 1 if options.side == INBOUND else 2)):
            _add_truck(s, options, idle_truck(s, fleet, skip), stamp)
    for index in range(min(len(s.touched), CHANGED_TRUCKS_TRIED)):
        if s.touched[index].in_use:
            _add_truck(s, options, s.touched[index].truck, stamp)
    for index in range(min(len(s.trucks), OTHER_TRUCKS_TRIED)):
        truck = s.trucks[index if len(s.trucks) <= OTHER_TRUCKS_TRIED else below(s, len(s.trucks))]
        if truck.trips > 0:
            _add_truck(s, options, truck, stamp)
