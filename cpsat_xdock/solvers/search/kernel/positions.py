"""Options on trips that have their dock stop: where a visit fits best, and when the trip can then meet."""

from cpsat_xdock.solvers.search.kernel.basics import uniform
from cpsat_xdock.solvers.search.kernel.legs import (
    bound,
    gap_after,
    gap_along,
    handling,
    leg_gap,
    leg_price,
    limit,
    toward,
    when_open,
)
from cpsat_xdock.solvers.search.kernel.lots import first_lot, next_lot, partner
from cpsat_xdock.solvers.search.kernel.options import affordable, aim_anywhere, day_parts, is_full, record
from cpsat_xdock.solvers.search.kernel.routes import cargo, docks_on, is_visit, rim, visit_kind
from cpsat_xdock.solvers.search.kernel.state import (
    FORWARD,
    INBOUND,
    INFINITY,
    NEVER,
    OUTBOUND,
    Options,
    Site,
    State,
    Stop,
    Trip,
    Truck,
)

BLINK = 0.01
"""The chance of overlooking a position, so that the same ruin is not always mended the same way."""

NEARBY_OPTIONS = 10
NEARBY_VISITS = 30
NEARLY_BEST = 0.2
"""An option within this many legs' cost of the best has the trips that it meets tried too."""


def aim_probe(s: State, trip: Trip, side: int, site: Site, pallets: int) -> None:
    """Set up the stop that stands for a visit while positions for it are tried."""
    probe = s.probe_visit
    probe.trip, probe.kind, probe.site = trip, visit_kind(side), site
    probe.handling = handling(site, pallets)


def has_time(before: Stop, after: Stop, site: Site, ticks: int) -> bool:
    """A quick test that a stop at the site, adding at least `ticks`, may fit between two stops."""
    if after.late - before.early - before.gap < ticks:
        return False
    return before.early <= site.closes and after.late >= site.opens + site.shortest_stay


def detour(s: State, truck: Truck, before: Stop, after: Stop) -> float:
    """The cost of the driving that the probe adds between two stops; INFINITY if it plainly has no time."""
    probe = s.probe_visit
    if not has_time(before, after, probe.site, probe.site.shortest_stay):
        return INFINITY
    return leg_price(s, truck, before, probe) + leg_price(s, truck, probe, after) - before.price


def probe_tick(s: State, truck: Truck, before: Stop) -> int:
    """The earliest tick of the probe after a stop, or NEVER."""
    return when_open(s.probe_visit.site, before.early + leg_gap(s, truck, before, s.probe_visit), FORWARD)


def _reach_dock(s: State, truck: Truck, far: Stop, near: Stop, event: Stop, side: int) -> int:
    """The bound that the dock stop gets with the probe between `far` and `near`, or NEVER."""
    probe = s.probe_visit
    value = when_open(probe.site, bound(far, side) + gap_along(s, truck, far, probe, side), side)
    if value > limit(near, side):
        return NEVER
    value += gap_along(s, truck, probe, near, side)
    while near is not event:
        value = when_open(near.site, value, side)
        if value > limit(near, side):
            return NEVER
        value += gap_after(near, side)
        near = toward(near, side)
    return when_open(event.site, max(value, bound(event, side)), side)


def dock_limit(event: Stop, side: int) -> int:
    """The limit that a dock stop gets from its window and from the truck's stop beyond the trip."""
    return -when_open(event.site, bound(toward(event, side), -side) + gap_after(event, side), -side)


def _find_visit(s: State, event: Stop, side: int, site: Site) -> Stop:
    visit = toward(event, -side)
    while is_visit(visit, event.trip, side):
        if visit.site is site:
            return visit
        visit = toward(visit, -side)
    return s.no_stop


def add_position(s: State, options: Options, truck: Truck, event: Stop, room: int, opening: float) -> None:
    """Add the cheapest feasible position for the visit on a dock stop's trip. That stop costs `opening`."""
    side, trip, count = options.side, event.trip, min(room, options.wanted)
    latest = limit(event, side)
    if event.site.per_pallet > 0:
        latest = min(latest, dock_limit(event, side))
    counted = opening * s.style.opening
    best_far, best_reach, best_cost = s.no_stop, NEVER, affordable(s, options, event.site, room) - counted
    visit = _find_visit(s, event, side, options.site)
    aim_probe(s, trip, side, options.site, visit.pallets + count)
    if visit is not s.no_stop:
        best_far, best_cost = toward(visit, -side), 0.0
        best_reach = _reach_dock(s, truck, best_far, toward(visit, side), event, side)
    near = event
    while visit is s.no_stop and (near is event or is_visit(near, trip, side)):
        far = toward(near, -side)
        cost = detour(s, truck, far, near) if side == INBOUND else detour(s, truck, near, far)
        if cost < best_cost and uniform(s) > BLINK:
            reach = _reach_dock(s, truck, far, near, event, side)
            if reach <= latest and side == OUTBOUND and s.delay_price > 0:
                cost += s.delay_price * (probe_tick(s, truck, near) - options.site.opens)
            if reach <= latest and cost < best_cost:
                best_far, best_reach, best_cost = far, reach, cost
        near = far
    if best_reach <= latest and not is_full(options):
        option = record(s, options, truck, event.site, best_cost + counted, room)
        option.trip = s.no_trip if trip is s.probe_trip else trip
        option.cost, option.visit, option.far = best_cost + opening, visit, best_far
        option.early, option.late = (best_reach, latest) if side == INBOUND else (-latest, -best_reach)


def _room_on(trip: Trip, side: int) -> int:
    return trip.truck.capacity - cargo(trip, side) if docks_on(trip, side) else 0


def _add_on_trip(s: State, options: Options, trip: Trip) -> None:
    """Try a trip, whose dock stop for the while takes as long as the added pallets need."""
    event, room = rim(trip, options.side), _room_on(trip, options.side)
    minutes, gap = event.handling, event.gap
    if event.site.per_pallet > 0:
        event.handling = handling(event.site, event.pallets + min(room, options.wanted))
        event.gap = leg_gap(s, trip.truck, event, event.next)
    add_position(s, options, trip.truck, event, room, 0.0)
    event.handling, event.gap = minutes, gap


def add_existing(s: State, options: Options) -> None:
    """Add the trips that already stop at the site."""
    visit = options.site.visits
    while visit is not s.no_stop and not is_full(options):
        trip = visit.trip
        event, room = rim(trip, options.side), _room_on(trip, options.side)
        trip.mark = options.mark
        if room > 0 and (visit.site.per_pallet > 0 or event.site.per_pallet > 0):
            aim_anywhere(s, options, s.docks, INFINITY)
            _add_on_trip(s, options, trip)
        elif room > 0:
            option = record(s, options, trip.truck, event.site, 0.0, room)
            option.trip, option.visit, option.early, option.late = trip, visit, event.early, event.late
        visit = visit.next_visit


def _consider(s: State, options: Options, trip: Trip) -> None:
    if trip.mark != options.mark:
        trip.mark = options.mark
        event = rim(trip, options.side)
        if _room_on(trip, options.side) > 0 and event.site.meetings & day_parts(s, event.early, event.late):
            _add_on_trip(s, options, trip)


def add_nearby(s: State, options: Options) -> None:
    """Add new visits on the trips that pass nearest."""
    enough, looks = options.count + NEARBY_OPTIONS, NEARBY_VISITS
    for site in options.site.near:
        visit = site.visits if site is not options.site else s.no_stop
        while visit is not s.no_stop:
            _consider(s, options, visit.trip)
            looks -= 1
            visit = visit.next_visit
        if options.count >= enough or looks <= 0:
            return


def add_partners(s: State, options: Options, others: Options) -> None:
    """Add new visits on the trips that already meet the other side's best options."""
    for index in range(others.count):
        other = others.rows[index]
        if other.trip is not s.no_trip and other.score <= others.least + NEARLY_BEST * s.leg_price:
            lot = first_lot(other.trip, others.side)
            while lot is not s.no_lot:
                _consider(s, options, partner(lot, others.side).trip)
                lot = next_lot(lot, others.side)
