"""Ways to take part of a plan apart. Stops emptied in passing stay, unless the step removes them."""

from cpsat_xdock.solvers.search.kernel.basics import below, edit, new_stamp, uniform
from cpsat_xdock.solvers.search.kernel.legs import toward
from cpsat_xdock.solvers.search.kernel.lots import drop_empties, drop_lots, first_lot, next_lot, partner
from cpsat_xdock.solvers.search.kernel.routes import (
    at_dock,
    docks_on,
    enter_place,
    join,
    leave_place,
    remove_stop,
    rim,
    touch,
    visit_kind,
)
from cpsat_xdock.solvers.search.kernel.state import (
    COLLECT,
    DELIVER,
    FINISH,
    FREE,
    INBOUND,
    OUTBOUND,
    UNLOAD,
    Place,
    State,
    Stop,
    Tour,
)
from cpsat_xdock.solvers.search.kernel.timing import side_of


def any_stop(s: State) -> Stop:
    """A stop of the plan, at random. The plan must have one."""
    while True:
        stop = s.stop_pool[below(s, s.ledger.stops_made)]
        if stop.kind != FREE:
            return stop


def side_served(stop: Stop) -> int:
    """The side of its trip that any stop is on."""
    return INBOUND if stop.kind == COLLECT or stop.kind == UNLOAD else OUTBOUND


def remove_visit(s: State, visit: Stop) -> None:
    """Remove a visit with all it moves, and the dock stop if no other visit is left on that side."""
    trip, side = visit.trip, side_served(visit)
    drop_lots(s, trip, side, visit)
    drop_empties(s, trip, visit)
    remove_stop(s, visit)
    if trip.in_use and docks_on(trip, side):
        inner = toward(rim(trip, side), -side)
        if inner.kind != visit_kind(side) or inner.trip is not trip:
            remove_stop(s, rim(trip, side))


def _remove_string(s: State, visit: Stop, length: int) -> None:
    """Remove up to `length` consecutive visits of one kind, this one among them."""
    trip, kind = visit.trip, visit.kind
    for _ in range(below(s, length)):
        if visit.prev.kind == kind and visit.prev.trip is trip:
            visit = visit.prev
    for _ in range(length):
        following = visit.next
        more = following.kind == kind and following.trip is trip
        remove_visit(s, visit)
        if not more:
            return
        visit = following


def ruin_strings(s: State, seed: Stop, orders: int, in_time: bool) -> None:
    """Remove strings of visits near the seed's, each from another trip, until enough orders are pending."""
    stamp, longest = new_stamp(s), 1 + below(s, int(s.knobs[7]))
    early, late, centre = seed.early, seed.late, seed.place
    margin = s.horizon // 8 if in_time else s.horizon
    orders += len(s.pending)
    seed.trip.mark = stamp
    _remove_string(s, seed, 1 + below(s, longest))
    for place in centre.near:
        visit = place.visits
        while visit is not s.no_stop and len(s.pending) < orders:
            following = visit.next_visit
            if visit.trip.mark != stamp and visit.early <= late + margin and visit.late >= early - margin:
                visit.trip.mark = stamp
                _remove_string(s, visit, 1 + below(s, longest))
            visit = following
        if len(s.pending) >= orders:
            return


def ruin_side(s: State, trip: Tour, side: int) -> None:
    """Remove all of a trip's stops on one side."""
    while trip.in_use:
        stop = rim(trip, side)
        if side_served(stop) != side:
            return
        visit = toward(stop, -side) if at_dock(stop) else stop
        remove_visit(s, visit)


def ruin_truck(s: State, seed: Stop) -> None:
    """Remove all the trips of the seed's truck."""
    truck = seed.trip.truck
    while truck.trips > 0:
        trip = truck.start.next.trip
        ruin_side(s, trip, INBOUND)
        ruin_side(s, trip, OUTBOUND)


def gather_meeting(s: State, event: Stop, most: int) -> None:
    """List in `s.group` the dock stops that pallets tie to this one, nearest first, up to `most`."""
    stamp = new_stamp(s)
    s.group.clear()
    s.group.append(event)
    event.mark = stamp
    for member in s.group:
        side = side_of(member)
        lot = first_lot(member.trip, side)
        while lot is not s.no_lot and len(s.group) < most:
            other = partner(lot, side)
            if other.mark != stamp:
                other.mark = stamp
                s.group.append(other)
            lot = next_lot(lot, side)


def ruin_meeting(s: State, event: Stop, most: int, side: int) -> None:
    """Remove one side of the trips at a meeting; or with side 0 only their pallets, to be paired anew."""
    gather_meeting(s, event, most)
    for member in s.group:
        if member.kind == FREE:
            continue
        if side == 0:
            drop_lots(s, member.trip, side_of(member), s.no_stop)
        elif side_of(member) == side:
            ruin_side(s, member.trip, side)


def relocate_meeting(s: State, event: Stop, most: int) -> bool:
    """Move a whole meeting to another dock."""
    docks = event.place.docks
    dock = docks[below(s, len(docks))]
    gather_meeting(s, event, most)
    if dock is event.place or len(s.group) >= most:
        return False
    for member in s.group:
        leave_place(s, member)
        enter_place(s, member, dock)
        join(s, member.trip.truck, member.prev, member)
        join(s, member.trip.truck, member, member.next)
        touch(s, member.trip)
    return True
