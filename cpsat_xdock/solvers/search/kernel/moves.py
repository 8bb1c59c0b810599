"""The changes that a step can begin with."""

from cpsat_xdock.solvers.search.kernel.basics import below, uniform
from cpsat_xdock.solvers.search.kernel.empties import open_return_trip
from cpsat_xdock.solvers.search.kernel.exchange import exchange
from cpsat_xdock.solvers.search.kernel.legs import toward
from cpsat_xdock.solvers.search.kernel.lots import make_pending
from cpsat_xdock.solvers.search.kernel.meetings import relocate, ruin_partners, shift, unpair
from cpsat_xdock.solvers.search.kernel.openings import idle_truck
from cpsat_xdock.solvers.search.kernel.recreate import BOLDEST, add_unmet
from cpsat_xdock.solvers.search.kernel.routes import at_dock, rim, side_of
from cpsat_xdock.solvers.search.kernel.ruin import any_stop, ruin_side, ruin_strings, ruin_truck
from cpsat_xdock.solvers.search.kernel.state import INBOUND, State, Stop, Truck

STRINGS, BOTH_SIDES, SIDE, TRUCK, PARTNERS, UNPAIR, RELOCATE, SHIFT, EXCHANGE, MAKE_WAY, RETURN, BUILD = (
    range(12)
)

WEIGHTS = {
    STRINGS: 65,
    BOTH_SIDES: 15,
    SIDE: 2,
    TRUCK: 1,
    PARTNERS: 2,
    UNPAIR: 3,
    RELOCATE: 2,
    SHIFT: 12,
    EXCHANGE: 70,
    MAKE_WAY: 30,
    RETURN: 4,
}
"""How often each move is drawn. Most exchanges end at once for lack of time, and cost almost nothing."""

MOST_ORDERS = 10
"""A ruin of strings aims at up to this many pending orders."""


def _next_retailer(s: State) -> None:
    index = below(s, s.unbuilt)
    s.unbuilt -= 1
    retailer = s.retailers[index]
    s.retailers[index], s.retailers[s.unbuilt] = s.retailers[s.unbuilt], retailer
    s.style.boldness = BOLDEST
    for order in retailer.orders:
        make_pending(s, order)


def _make_way(s: State) -> bool:
    """Ruin around one end of an unmet order, and have that site's unmet orders tried first."""
    add_unmet(s, 1)
    if len(s.pending) == 0:
        return False
    site = s.pending[0].retailer if uniform(s) < 0.6 else s.pending[0].supplier
    for order in site.orders:
        if order.unmet > 0 and len(s.pending) < MOST_ORDERS:
            make_pending(s, order)
    s.style.urgent = len(s.pending)
    for near in site.near:
        if near.visits is not s.no_stop and uniform(s) < 0.5:
            visit = near.visits
            while visit.next_visit is not s.no_stop and uniform(s) < 0.5:
                visit = visit.next_visit
            ruin_strings(s, visit, 1 + below(s, MOST_ORDERS), False)
            break
    return True


def _ruin_both_sides(s: State, visit: Stop) -> None:
    """Ruin around a visit, and around the other end of an order that it served."""
    side, orders = side_of(visit), (1 + below(s, MOST_ORDERS)) // 2
    ruin_strings(s, visit, orders, True)
    if len(s.pending) > 0:
        other = (s.pending[0].retailer if side == INBOUND else s.pending[0].supplier).visits
        if other is not s.no_stop:
            ruin_strings(s, other, orders, True)


def _other_truck(s: State, seed: Stop) -> Truck:
    """An unused truck, any used one, or one that calls at the same dock as the seed's trip."""
    draw = uniform(s)
    if draw < 0.15:
        truck = idle_truck(s, s.fleets[below(s, len(s.fleets))], 0)
        if truck is not s.no_truck:
            return truck
    other, dock = any_stop(s), rim(seed.trip, side_of(seed)).site
    for _ in range(8 if draw > 0.4 else 0):
        if rim(other.trip, side_of(other)).site is dock:
            break
        other = any_stop(s)
    return other.trip.truck


def _change_meeting(s: State, move: int, event: Stop) -> bool:
    if move == SHIFT:
        return shift(s, event)
    if move == RELOCATE:
        return relocate(s, event)
    if move == UNPAIR:
        unpair(s, event)
    else:
        ruin_partners(s, event)
    return True


def _change_around(s: State, move: int, seed: Stop) -> bool:
    side = side_of(seed)
    visit, event = toward(seed, -side) if at_dock(seed) else seed, rim(seed.trip, side)
    if move == STRINGS:
        ruin_strings(s, visit, 1 + below(s, MOST_ORDERS), uniform(s) < 0.4)
    elif move == BOTH_SIDES:
        _ruin_both_sides(s, visit)
    elif move == SIDE:
        ruin_side(s, seed.trip, side)
    elif move == TRUCK:
        ruin_truck(s, seed.trip.truck)
    elif move == EXCHANGE:
        return exchange(s, seed, _other_truck(s, seed))
    else:
        return at_dock(event) and _change_meeting(s, move, event)
    return True


def change(s: State, move: int) -> bool:
    """Make a move. False if it came to nothing, and the step is to be undone."""
    if move == BUILD:
        _next_retailer(s)
        return True
    if move == MAKE_WAY:
        return _make_way(s)
    if move == RETURN:
        truck = s.trucks[below(s, len(s.trucks))]
        return s.has_empties and open_return_trip(s, truck, s.orders[below(s, len(s.orders))])
    return s.ledger.stops == 0 or _change_around(s, move, any_stop(s))
