"""Empties ride on the trips that the full pallets shape, with stops of their own where those pay."""

from cpsat_xdock.solvers.search.kernel.basics import below, has_room, new_stamp, savepoint, undo, uniform
from cpsat_xdock.solvers.search.kernel.docks import retime
from cpsat_xdock.solvers.search.kernel.legs import leg_gap, leg_price, toward
from cpsat_xdock.solvers.search.kernel.lots import carry_empties, drop_empties
from cpsat_xdock.solvers.search.kernel.positions import aim_probe, detour, probe_tick
from cpsat_xdock.solvers.search.kernel.routes import (
    add_stop,
    docks_on,
    is_visit,
    open_trip,
    remove_idle_stops,
    rim,
    visit_kind,
)
from cpsat_xdock.solvers.search.kernel.state import (
    COLLECT,
    DELIVER,
    INBOUND,
    OUTBOUND,
    Order,
    State,
    Stop,
    Trip,
    Truck,
)

MOST_ORDERS = 24
"""How many of a site's orders are looked at for a stop worth adding."""


def _returnable(order: Order) -> int:
    return min(order.empties, order.supplier.wanted)


def _room(s: State, trip: Trip, first: Stop, last: Stop) -> int:
    """How many more empties fit from one stop to a later one; negative if the truck is overfull there."""
    slots = s.empties_per_slot
    free = (trip.truck.capacity - trip.outbound) * slots
    least, inside, stop = trip.truck.capacity * slots, False, trip.first
    while stop is not last:
        if stop.kind == DELIVER:
            free += stop.pallets * slots - stop.empties
        elif stop.kind == COLLECT:
            free -= stop.pallets * slots - stop.empties
        inside = inside or stop is first
        if inside:
            least = min(least, free)
        stop = stop.next
    return least


def unburden(s: State, trip: Trip) -> None:
    """Full pallets come first: drop the trip's empties if they no longer fit."""
    if trip.empties > 0 and _room(s, trip, trip.first, trip.last) < 0:
        drop_empties(s, trip, s.no_stop)


def _mark_visits(s: State, trip: Trip) -> int:
    stamp, stop = new_stamp(s), trip.first
    while stop.trip is trip:
        stop.site.mark, stop.site.marked_visit = stamp, stop
        stop = stop.next
    return stamp


def fill(s: State, trip: Trip) -> None:
    """Take on all the empties that the trip's stops allow, the last retailer's first."""
    stop = trip.last.prev if docks_on(trip, INBOUND) else trip.last
    if stop.kind != COLLECT or not s.has_empties:
        return
    stamp, stop = _mark_visits(s, trip), trip.last
    while stop.trip is trip:
        if stop.kind == DELIVER:
            for order in stop.site.orders:
                if order.empties > 0 and order.supplier.mark == stamp and has_room(s):
                    collect = order.supplier.marked_visit
                    count = min(_returnable(order), _room(s, trip, stop, collect))
                    if count > 0:
                        carry_empties(s, order, collect, stop, count)
        stop = stop.prev


def trim(s: State, trip: Trip) -> None:
    """Remove the stops that move nothing, and those whose empties are worth less than the detour."""
    stop = trip.first
    while trip.in_use and stop.trip is trip:
        following = stop.next
        if stop.pallets == 0 and stop.empties > 0:
            saving = stop.prev.price + stop.price - leg_price(s, trip.truck, stop.prev, following)
            if saving > s.empty_price * stop.empties + s.style.leniency:
                drop_empties(s, trip, stop)
        stop = following
    remove_idle_stops(s, trip)


def _list_gains(s: State, trip: Trip, side: int) -> None:
    """List the sites on this side that the trip does not visit, with the empties each would add."""
    visited, listed = _mark_visits(s, trip), new_stamp(s)
    s.candidates.clear()
    stop = trip.first
    while stop.trip is trip:
        if stop.kind == visit_kind(-side):
            orders = stop.site.orders
            count = min(len(orders), MOST_ORDERS)
            first = below(s, len(orders) - count + 1)
            for index in range(first, first + count):
                order = orders[index]
                site = order.supplier if side == INBOUND else order.retailer
                if order.empties > 0 and site.mark != visited:
                    if site.mark != listed:
                        site.mark, site.gain = listed, 0
                        s.candidates.append(site)
                    site.gain += _returnable(order)
        stop = stop.next


def _fits_between(s: State, truck: Truck, before: Stop, after: Stop) -> bool:
    return probe_tick(s, truck, before) + leg_gap(s, truck, s.probe_visit, after) <= after.late


def _add_best_visit(s: State, trip: Trip, side: int) -> bool:
    """Add the one stop on this side whose empties exceed its detour by the most."""
    _list_gains(s, trip, side)
    best, best_site, best_after = 0.0, s.no_site, s.no_stop
    inner = rim(trip, side) if docks_on(trip, side) else toward(rim(trip, side), side)
    for site in s.candidates:
        worth = s.empty_price * site.gain * (0.8 + 0.4 * uniform(s)) + s.style.leniency
        if worth <= best or site.gain == 0:
            continue
        aim_probe(s, trip, side, site, 0)
        near = inner
        while True:
            far = toward(near, -side)
            before, after = (far, near) if side == INBOUND else (near, far)
            profit = worth - detour(s, trip.truck, before, after)
            if profit > best and _fits_between(s, trip.truck, before, after):
                best, best_site, best_after = profit, site, before
            if not is_visit(far, trip, side):
                break
            near = far
    if best_site is s.no_site or not has_room(s):
        return False
    point, cost = savepoint(s), s.ledger.cost
    stop = add_stop(s, trip, visit_kind(side), best_site, best_after)
    if retime(s, False):
        fill(s, trip)
        if stop.empties > 0 and s.ledger.cost < cost + s.style.leniency:
            return True
    undo(s, point)
    return False


def grow(s: State, trip: Trip) -> None:
    """Add stops for empties while they pay."""
    grown = True
    while grown:
        grown = _add_best_visit(s, trip, INBOUND)
        grown = ((trip.outbound == 0 or uniform(s) < 0.5) and _add_best_visit(s, trip, OUTBOUND)) or grown


def open_return_trip(s: State, truck: Truck, order: Order) -> bool:
    """Give the truck a trip for this order's empties, whatever it costs, and add what stops pay."""
    if truck.trips >= truck.most_trips or _returnable(order) == 0 or not has_room(s):
        return False
    before = truck.start
    for _ in range(below(s, truck.trips + 1)):
        before = before.next.trip.last
    s.style.leniency = max(s.style.leniency, 2 * s.leg_price * uniform(s))
    trip = open_trip(s, truck)
    add_stop(s, trip, COLLECT, order.supplier, add_stop(s, trip, DELIVER, order.retailer, before))
    if not retime(s, False):
        return False
    fill(s, trip)
    grow(s, trip)
    return True
