"""One step of the search: change the plan, mend it, and keep it or take it back."""

import math

from cpsat_xdock.solvers.search.kernel.basics import below, commit, edit, undo, uniform
from cpsat_xdock.solvers.search.kernel.docks import retime
from cpsat_xdock.solvers.search.kernel.empties import fill, grow, open_return_trip, trim, unburden
from cpsat_xdock.solvers.search.kernel.exchange import exchange
from cpsat_xdock.solvers.search.kernel.insertion import insert
from cpsat_xdock.solvers.search.kernel.legs import distance, toward
from cpsat_xdock.solvers.search.kernel.lots import make_pending
from cpsat_xdock.solvers.search.kernel.options import idle_truck
from cpsat_xdock.solvers.search.kernel.routes import at_dock, docks_on, note_change, remove_idle_stops, rim
from cpsat_xdock.solvers.search.kernel.ruin import (
    any_stop,
    relocate_meeting,
    ruin_meeting,
    ruin_side,
    ruin_strings,
    ruin_truck,
    side_served,
)
from cpsat_xdock.solvers.search.kernel.snapshot import write
from cpsat_xdock.solvers.search.kernel.state import INBOUND, OUTBOUND, Lorry, State, Stop

STRINGS, TIMED_STRINGS, TWO_SIDES, SIDE, TRUCK, MEETING, REPAIRING, RELOCATE, EXCHANGE, RETURN_TRIP = range(10)


def _draw_style(s: State) -> None:
    style = s.style
    style.opening = 1.0 if uniform(s) < s.knobs[8] else uniform(s)
    style.boldness = 1.0 if uniform(s) < s.knobs[9] else 1.0 + 9.0 * uniform(s)
    style.split_penalty = s.leg_price * (0.01 + s.knobs[10] * uniform(s) ** 2)
    style.time_penalty = s.leg_price * (1e-4 + s.knobs[11] * uniform(s) ** 2) / s.horizon
    style.spreads = uniform(s) < s.knobs[12]


def _other_truck(s: State, seed: Stop) -> Lorry:
    """An unused truck, any used one, or one that calls at the same place as the seed's trip."""
    draw = uniform(s)
    if draw < 0.15:
        truck = idle_truck(s, s.fleets[below(s, len(s.fleets))], 0)
        if truck is not s.no_truck:
            return truck
    other = any_stop(s)
    if draw > 0.4:
        place = rim(seed.trip, side_served(seed)).place
        for _ in range(8):
            if rim(other.trip, side_served(other)).place is place:
                break
            other = any_stop(s)
    return other.trip.truck


def _change(s: State, move: int) -> bool:
    if move == RETURN_TRIP:
        truck = s.trucks[below(s, len(s.trucks))]
        return s.has_empties and open_return_trip(s, truck, s.orders[below(s, len(s.orders))])
    if s.ledger.stops == 0:
        return True
    seed = any_stop(s)
    trip, side = seed.trip, side_served(seed)
    visit = toward(seed, -side) if at_dock(seed) else seed
    orders = 1 + below(s, int(s.knobs[13]))
    if move == STRINGS or move == TIMED_STRINGS:
        ruin_strings(s, visit, orders, move == TIMED_STRINGS)
    elif move == TWO_SIDES:
        ruin_strings(s, visit, orders // 2, True)
        if len(s.pending) > 0:
            order = s.pending[0]
            other = (order.retailer if side == INBOUND else order.supplier).visits
            if other is not s.no_stop:
                ruin_strings(s, other, orders // 2, True)
    elif move == SIDE:
        ruin_side(s, trip, side)
    elif move == TRUCK:
        ruin_truck(s, seed)
    elif move == EXCHANGE:
        return exchange(s, seed, _other_truck(s, seed))
    elif not docks_on(trip, side):
        return False
    elif move == RELOCATE:
        return relocate_meeting(s, rim(trip, side), 12)
    else:
        ruin_meeting(s, rim(trip, side), 2 + below(s, 5), 0 if move == REPAIRING else -side)
    return True


def _add_unmet(s: State, count: int) -> None:
    """Make a few orders pending that were unmet before this step."""
    first = below(s, len(s.orders))
    for offset in range(len(s.orders)):
        order = s.orders[first + offset - (len(s.orders) if first + offset >= len(s.orders) else 0)]
        if order.unmet > 0 and order.mark != s.step_stamp:
            make_pending(s, order)
            count -= 1
            if count <= 0:
                return


def _sort_pending(s: State) -> None:
    """Order the pending orders by one rule, drawn at random."""
    rule, salt = below(s, 8), uniform(s)
    for order in s.pending:
        place = order.retailer if rule % 2 == 0 else order.supplier
        if rule < 2:
            order.rank = uniform(s)
        elif rule < 4:
            order.rank = (place.index * (salt + 7.0) * 977.0) % 1.0
        elif rule < 6:
            order.rank = -order.unmet - uniform(s)
        else:
            order.rank = -distance(s, s.trucks[0], place, place.docks[0])
    for index in range(1, len(s.pending)):
        order = s.pending[index]
        while index > 0 and s.pending[index - 1].rank > order.rank:
            s.pending[index] = s.pending[index - 1]
            index -= 1
        s.pending[index] = order


def _release(s: State, stop: Stop) -> None:
    if stop.hold > 0:
        edit(s, stop).hold = 0
        note_change(s, stop)


def _tidy(s: State, threshold: float) -> bool:
    """Settle the empties on the trips that changed, and remove their idle stops."""
    for trip in s.touched:
        if trip.in_use and s.has_empties:
            unburden(s, trip)
    for trip in s.touched:
        if trip.in_use and s.has_empties:
            fill(s, trip)
        if trip.in_use:
            trim(s, trip)
    if not retime(s, True):
        return False
    if s.has_empties and s.ledger.cost < threshold:
        for trip in s.touched:
            if trip.in_use:
                grow(s, trip)
    return True


def _step(s: State, move: int, threshold: float) -> bool:
    _draw_style(s)
    unmet, empties = s.ledger.unmet, s.ledger.empties
    if not _change(s, move):
        return False
    keeps_stops = move == REPAIRING or uniform(s) < s.knobs[14]
    for trip in s.touched:
        if trip.in_use and not keeps_stops:
            remove_idle_stops(s, trip)
        if trip.in_use and len(s.limited_docks) > 0:
            _release(s, trip.first)
            _release(s, trip.last)
    if not retime(s, True):
        return False
    if unmet > 0:
        _add_unmet(s, 1 + below(s, int(s.knobs[15])))
    _sort_pending(s)
    for order in s.pending:
        insert(s, order)
    lost = max(0, empties - s.ledger.empties)
    return _tidy(s, threshold + s.empty_price * lost + s.knobs[16] * s.leg_price) and s.ledger.cost < threshold


def _draw_move(s: State) -> int:
    total = 0.0
    for move in range(10):
        total += s.knobs[30 + move]
    draw = uniform(s) * total
    for move in range(10):
        draw -= s.knobs[30 + move]
        if draw < 0:
            return move
    return STRINGS


def anneal(s: State, steps: int, temperature: float) -> float:
    """Take steps at one temperature, keeping the best plan in `s.best`. Returns the current cost."""
    for _ in range(steps):
        commit(s)
        cost, move = s.ledger.cost, _draw_move(s)
        s.stats[move] += 1
        if not _step(s, move, cost - temperature * math.log(1.0 - uniform(s)) + 1e-9 * s.leg_price):
            undo(s, 0)
            continue
        if abs(s.ledger.cost - cost) > 1e-6 * s.leg_price:
            s.stats[10 + move] += 1
            s.stats[20 + move] += abs(s.ledger.cost - cost)
        if s.ledger.cost < s.best.cost[0] - 1e-6 * s.leg_price:
            write(s, s.best)
    return s.ledger.cost


def construct(s: State, index: int) -> float:
    """Carry a retailer's orders for the first time, at almost any cost. Returns the current cost."""
    commit(s)
    _draw_style(s)
    s.style.boldness = 10.0
    for order in s.places[index].orders:
        insert(s, order)
    if not _tidy(s, s.ledger.cost + s.leg_price):
        undo(s, 0)
    return s.ledger.cost
