"""Ways to take part of a plan apart. Stops emptied in passing stay, unless the step removes them."""

from cpsat_xdock.solvers.search.kernel.basics import below, new_stamp
from cpsat_xdock.solvers.search.kernel.legs import toward
from cpsat_xdock.solvers.search.kernel.lots import drop_empties, drop_lots
from cpsat_xdock.solvers.search.kernel.routes import at_dock, docks_on, is_visit, remove_stop, rim, side_of
from cpsat_xdock.solvers.search.kernel.state import FREE, INBOUND, OUTBOUND, State, Stop, Trip, Truck

LONGEST_STRING = 6


def any_stop(s: State) -> Stop:
    """A stop of the plan, at random. The plan must have one."""
    while True:
        stop = s.stop_pool[below(s, s.ledger.stops_made)]
        if stop.kind != FREE:
            return stop


def remove_visit(s: State, visit: Stop) -> None:
    """Remove a visit with all it moves, and the dock stop if no other visit is left on that side."""
    trip, side = visit.trip, side_of(visit)
    drop_lots(s, trip, side, visit)
    drop_empties(s, trip, visit)
    remove_stop(s, visit)
    if trip.in_use and docks_on(trip, side) and not is_visit(toward(rim(trip, side), -side), trip, side):
        remove_stop(s, rim(trip, side))


def _remove_string(s: State, visit: Stop, length: int) -> None:
    """Remove up to `length` consecutive visits of one kind, this one among them."""
    trip, side = visit.trip, side_of(visit)
    for _ in range(below(s, length)):
        if is_visit(visit.prev, trip, side):
            visit = visit.prev
    for _ in range(length):
        following = visit.next
        more = is_visit(following, trip, side)
        remove_visit(s, visit)
        if not more:
            return
        visit = following


def ruin_strings(s: State, seed: Stop, orders: int, in_time: bool) -> None:
    """Remove strings of visits near the seed's, each from another trip, until `orders` more are pending.

    With `in_time`, only visits at about the seed's time of day count as near.
    """
    stamp, longest = new_stamp(s), 1 + below(s, LONGEST_STRING)
    early, late, centre = seed.early, seed.late, seed.site
    margin = s.horizon // 8 if in_time else s.horizon
    orders += len(s.pending)
    strings = below(s, 2)
    seed.trip.mark = stamp
    _remove_string(s, seed, 1 + below(s, longest))
    for site in centre.near:
        visit = site.visits
        while visit is not s.no_stop and (len(s.pending) < orders or strings > 0):
            following = visit.next_visit
            if visit.trip.mark != stamp and visit.early <= late + margin and visit.late >= early - margin:
                visit.trip.mark = stamp
                strings -= 1
                _remove_string(s, visit, 1 + below(s, longest))
            visit = following
        if len(s.pending) >= orders and strings <= 0:
            return


def ruin_side(s: State, trip: Trip, side: int) -> None:
    """Remove all of a trip's stops on one side."""
    while trip.in_use:
        stop = rim(trip, side)
        if side_of(stop) != side:
            return
        visit = toward(stop, -side) if at_dock(stop) else stop
        remove_visit(s, visit)


def ruin_truck(s: State, truck: Truck) -> None:
    """Remove all of a truck's trips."""
    while truck.trips > 0:
        trip = truck.start.next.trip
        ruin_side(s, trip, INBOUND)
        ruin_side(s, trip, OUTBOUND)
