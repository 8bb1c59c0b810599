"""Writing the plan into flat arrays, and building it again from them."""

from cpsat_xdock.solvers.search.kernel.basics import commit, undo
from cpsat_xdock.solvers.search.kernel.docks import retime
from cpsat_xdock.solvers.search.kernel.legs import end_dock, ticks_to
from cpsat_xdock.solvers.search.kernel.lots import carry, carry_empties
from cpsat_xdock.solvers.search.kernel.routes import add_stop, open_trip
from cpsat_xdock.solvers.search.kernel.ruin import ruin_truck
from cpsat_xdock.solvers.search.kernel.state import FINISH, FORWARD, Lot, Snapshot, State
from cpsat_xdock.solvers.search.kernel.timing import set_bound


def _write_lots(s: State, shot: Snapshot, lot: Lot, sign: int) -> None:
    while lot is not s.no_lot:
        at = shot.sizes[1]
        shot.sizes[1] = at + 1
        shot.order[at], shot.count[at] = lot.order.index, sign * lot.count
        shot.collect[at], shot.deliver[at] = lot.collect.number, lot.deliver.number
        lot = lot.next_outbound


def write(s: State, shot: Snapshot) -> None:
    """Write the plan into a snapshot."""
    at = 0
    for truck in s.trucks:
        stop = truck.start.next
        while stop.kind != FINISH:
            stop.number = at
            shot.truck[at], shot.kind[at] = truck.index, stop.kind
            shot.site[at], shot.tick[at], shot.end_site[at] = stop.site.index, stop.early, -1
            if stop is stop.trip.last:
                dock = end_dock(s, truck, stop, stop.next)
                shot.end_site[at] = dock.index
                shot.end_tick[at] = stop.early + ticks_to(s, truck, stop.handling, stop.site, dock)
            at += 1
            stop = stop.next
    shot.sizes[0], shot.sizes[1], shot.cost[0] = at, 0, s.ledger.cost
    for index in range(s.ledger.trips_made):
        trip = s.trip_pool[index]
        if trip.in_use:
            _write_lots(s, shot, trip.outbound_lots, 1)
            _write_lots(s, shot, trip.empty_lots, -1)


def restore(s: State) -> bool:
    """Go on from the plan in `s.given`, as the best so far. False if it cannot be scheduled."""
    shot = s.given
    commit(s)
    for truck in s.trucks:
        ruin_truck(s, truck)
    s.group.clear()
    trip = s.no_trip
    for at in range(shot.sizes[0]):
        truck = s.trucks[shot.truck[at]]
        if at == 0 or shot.end_site[at - 1] >= 0:
            trip = open_trip(s, truck)
        stop = add_stop(s, trip, shot.kind[at], s.sites[shot.site[at]], truck.finish.prev)
        set_bound(s, stop, shot.tick[at], FORWARD)
        stop.late = shot.tick[at]
        stop.hold = shot.tick[at] if stop.site.limited else 0
        s.group.append(stop)
    for at in range(shot.sizes[1]):
        order, collect, deliver = (
            s.orders[shot.order[at]],
            s.group[shot.collect[at]],
            s.group[shot.deliver[at]],
        )
        if shot.count[at] > 0:
            carry(s, order, collect, deliver, shot.count[at])
        else:
            carry_empties(s, order, collect, deliver, -shot.count[at])
    feasible = retime(s, True)
    if not feasible:
        undo(s, 0)
    s.unbuilt = len(s.retailers) if s.ledger.stops == 0 else 0
    commit(s)
    write(s, s.best)
    return feasible
