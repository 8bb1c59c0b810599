"""Listing the ways to carry an order on one side of a dock: what each costs, holds, and when it can meet."""

from cpsat_xdock.solvers.search.kernel.basics import below, new_stamp, uniform
from cpsat_xdock.solvers.search.kernel.legs import (
    bound,
    gap_after,
    gap_along,
    handling,
    leg_gap,
    leg_price,
    limit,
    price_along,
    toward,
    when_open,
)
from cpsat_xdock.solvers.search.kernel.lots import first_lot, next_lot, partner
from cpsat_xdock.solvers.search.kernel.routes import (
    cargo,
    dock_kind,
    docks_on,
    next_trip_price,
    rim,
    visit_kind,
)
from cpsat_xdock.solvers.search.kernel.state import (
    FINISH,
    INBOUND,
    INFINITY,
    NEVER,
    OUTBOUND,
    Fleet,
    Lorry,
    Options,
    Place,
    State,
    Stop,
    Tour,
)

BLINK = 0.01
"""The chance of overlooking a position, so that the same ruin is not always mended the same way."""

FEW_TRUCKS = 12


def begin(s: State, options: Options, place: Place, wanted: int) -> None:
    """Start the list with the trips that already stop at the place and at a dock."""
    options.count, options.place, options.wanted = 0, place, wanted
    options.spread = max(place.unmet, wanted) if s.style.spreads else wanted
    options.least = options.ceiling = INFINITY
    options.mark = new_stamp(s)
    visit = place.visits
    while visit is not s.no_stop:
        trip = visit.trip
        trip.mark = options.mark
        room = trip.truck.capacity - cargo(trip, options.side)
        if room > 0 and docks_on(trip, options.side):
            event = rim(trip, options.side)
            if place.per_pallet > 0 or event.place.per_pallet > 0:
                _add_best_position(s, options, trip, room)
            elif _record(s, options, trip.truck, event, 0.0, _score(s, options, 0.0, room), room):
                option = options.rows[options.count - 1]
                option.trip, option.visit, option.early, option.late = trip, visit, event.early, event.late
        visit = visit.next_visit


def _score(s: State, options: Options, cost: float, room: int) -> float:
    """The cost for the pallets wanted, at the option's cost a pallet."""
    score = cost * options.wanted / min(room, options.spread)
    if room < options.wanted:
        score += s.style.split_penalty * (1 - 0.5 * room / options.wanted)
    return score


def _record(s: State, options: Options, truck: Lorry, event: Stop, cost: float, score: float, room: int) -> bool:
    if options.count == len(options.rows):
        return False
    option = options.rows[options.count]
    options.count += 1
    option.truck, option.dock, option.cost, option.room = truck, event.place, cost, room
    option.score = score + 1e-6 * s.leg_price * uniform(s)
    options.least = min(options.least, option.score)
    return True


def aim_probe(s: State, trip: Tour, side: int, place: Place, pallets: int) -> Stop:
    """The stop that stands for a visit while positions for it are tried."""
    probe = s.probe_visit
    probe.trip, probe.kind, probe.place = trip, visit_kind(side), place
    probe.handling = handling(place, pallets)
    return probe


def detour(s: State, truck: Lorry, far: Stop, near: Stop, side: int) -> float:
    """The cost of the driving that the probe adds between two neighbouring stops."""
    before, after = (far, near) if side == INBOUND else (near, far)
    return leg_price(s, truck, before, s.probe_visit) + leg_price(s, truck, s.probe_visit, after) - before.price


def _reach_dock(s: State, truck: Lorry, far: Stop, near: Stop, event: Stop, side: int) -> int:
    """The bound that the dock stop gets with the probe between `far` and `near`, or NEVER."""
    probe = s.probe_visit
    value = when_open(probe.place, bound(far, side) + gap_along(s, truck, far, probe, side), side)
    if value > limit(near, side):
        return NEVER
    value += gap_along(s, truck, probe, near, side)
    while near is not event:
        value = when_open(near.place, value, side)
        if value > limit(near, side):
            return NEVER
        value += gap_after(near, side)
        near = toward(near, side)
    return when_open(event.place, max(value, bound(event, side)), side)


def _delay(s: State, truck: Lorry, before: Stop, after: Stop) -> float:
    """About what a delivery between two stops adds in delay: its own, and that of the next stop."""
    probe = s.probe_visit
    tick = when_open(probe.place, before.early + leg_gap(s, truck, before, probe), 1)
    return s.delay_price * (tick - probe.place.opens)


def _add_position(s: State, options: Options, truck: Lorry, event: Stop, room: int, opening: float) -> None:
    """Add the cheapest feasible place for the visit on the trip that `event` belongs to."""
    side, trip, count = options.side, event.trip, min(room, options.wanted)
    kind, outer = visit_kind(side), toward(event, side)
    latest = limit(event, side)
    if event.place.per_pallet > 0:
        latest = min(latest, -when_open(event.place, bound(outer, -side) + gap_after(event, side), -side))
    visit = toward(event, -side)
    while visit.kind == kind and visit.trip is trip and visit.place is not options.place:
        visit = toward(visit, -side)
    best_far, best_reach = s.no_stop, NEVER
    counted = opening * s.style.opening
    best_cost = (options.ceiling - _score(s, options, 0.0, room)) * min(room, options.spread) / options.wanted
    best_cost -= counted
    if visit.kind == kind and visit.trip is trip:
        aim_probe(s, trip, side, options.place, visit.pallets + count)
        best_far, best_cost = toward(visit, -side), 0.0
        best_reach = _reach_dock(s, truck, best_far, toward(visit, side), event, side)
    else:
        visit = s.no_stop
        aim_probe(s, trip, side, options.place, count)
        near = event
        while True:
            far = toward(near, -side)
            cost = detour(s, truck, far, near, side)
            if cost < best_cost and uniform(s) > BLINK:
                reach = _reach_dock(s, truck, far, near, event, side)
                if reach <= latest and side == OUTBOUND and s.delay_price > 0:
                    cost += _delay(s, truck, near, far)
                if reach <= latest and cost < best_cost:
                    best_far, best_reach, best_cost = far, reach, cost
            if far.kind != kind or far.trip is not trip:
                break
            near = far
    score = _score(s, options, best_cost + counted, room)
    if best_reach <= latest and _record(s, options, truck, event, best_cost + opening, score, room):
        option = options.rows[options.count - 1]
        option.trip = s.no_trip if trip is s.probe_trip else trip
        option.visit, option.far = visit, best_far
        option.early, option.late = (best_reach, latest) if side == INBOUND else (-latest, -best_reach)


def _add_best_position(s: State, options: Options, trip: Tour, room: int) -> None:
    """Try a trip that has its dock stop, which for the while takes as long as the added pallets need."""
    event = rim(trip, options.side)
    minutes, gap = event.handling, event.gap
    if event.place.per_pallet > 0:
        event.handling = handling(event.place, event.pallets + min(room, options.wanted))
        event.gap = leg_gap(s, trip.truck, event, event.next)
    _add_position(s, options, trip.truck, event, room, 0.0)
    event.handling, event.gap = minutes, gap


def _add_trip(s: State, options: Options, trip: Tour) -> None:
    if trip.mark != options.mark:
        trip.mark = options.mark
        room = trip.truck.capacity - cargo(trip, options.side)
        if room > 0 and docks_on(trip, options.side):
            _add_best_position(s, options, trip, room)


def add_nearby(s: State, options: Options) -> None:
    """Add new visits on the trips that pass nearest."""
    enough, looks = options.count + int(s.knobs[0]), int(s.knobs[1])
    for place in options.place.near:
        visit = place.visits if place is not options.place else s.no_stop
        while visit is not s.no_stop:
            _add_trip(s, options, visit.trip)
            looks -= 1
            visit = visit.next_visit
        if options.count >= enough or looks <= 0:
            return


def add_partners(s: State, options: Options, others: Options) -> None:
    """Add new visits on the trips that already meet the other side's better options."""
    for index in range(others.count):
        other = others.rows[index]
        if other.trip is not s.no_trip and other.score <= others.least + s.knobs[2] * s.leg_price:
            lot = first_lot(other.trip, others.side)
            while lot is not s.no_lot:
                _add_trip(s, options, partner(lot, others.side).trip)
                lot = next_lot(lot, others.side)


def _add_dock_stop(s: State, options: Options, truck: Lorry, trip: Tour, before: Stop, fixed: float) -> None:
    """Try a new dock stop after `before`, at each dock: the probe is spliced in and taken out again."""
    side, after, event = options.side, before.next, s.probe_dock
    if after.late - before.early < before.gap:
        return
    price, gap = before.price, before.gap
    event.trip, event.kind, event.prev, event.next = trip, dock_kind(side), before, after
    outer = toward(event, side)
    before.next = after.prev = event
    for dock in options.place.docks:
        event.place, event.early, event.late = dock, dock.opens, dock.closes
        event.handling = handling(dock, min(truck.capacity, options.wanted))
        before.price, event.price = leg_price(s, truck, before, event), leg_price(s, truck, event, after)
        opening = fixed + before.price + event.price - price
        if _score(s, options, opening * s.style.opening, truck.capacity) < options.ceiling:
            before.gap, event.gap = leg_gap(s, truck, before, event), leg_gap(s, truck, event, after)
            value = when_open(dock, bound(outer, -side) + gap_after(event, side), -side)
            if value < NEVER:
                event.early, event.late = (dock.opens, -value) if side == INBOUND else (value, dock.closes)
                _add_position(s, options, truck, event, truck.capacity, opening)
    before.next, after.prev, before.price, before.gap = after, before, price, gap


def _add_truck(s: State, options: Options, truck: Lorry) -> None:
    """Add what a truck offers with a new dock stop: on a trip that has none on this side, or a new trip."""
    if truck.mark == options.mark:
        return
    truck.mark = options.mark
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


def idle_truck(s: State, fleet: Fleet, skip: int) -> Lorry:
    """One of the fleet's unused trucks, after passing over `skip` of them; or none."""
    if fleet.idle <= skip:
        return s.no_truck
    while fleet.trucks[fleet.hint].trips > 0:
        fleet.hint = (fleet.hint + 1) % len(fleet.trucks)
    index = fleet.hint
    while skip > 0:
        index = (index + 1) % len(fleet.trucks)
        skip -= fleet.trucks[index].trips == 0
    return fleet.trucks[index]


def add_openings(s: State, options: Options, sample: int) -> None:
    """Add new trips and dock stops: on unused trucks, on those this step changed, and on a sample."""
    first = below(s, len(s.fleets))
    for index in range(min(len(s.fleets), FEW_TRUCKS)):
        fleet = s.fleets[(first + index) % len(s.fleets)]
        for skip in range(min(fleet.idle, 1 if options.side == INBOUND else 2)):
            _add_truck(s, options, idle_truck(s, fleet, skip))
    for index in range(min(len(s.touched), FEW_TRUCKS // 2)):
        if s.touched[index].in_use:
            _add_truck(s, options, s.touched[index].truck)
    first = below(s, len(s.trucks))
    for index in range(len(s.trucks)):
        truck = s.trucks[(first + index) % len(s.trucks)] if len(s.trucks) <= 2 * sample else s.trucks[below(s, len(s.trucks))]
        if truck.trips > 0:
            _add_truck(s, options, truck)
        if index >= 2 * sample:
            return
