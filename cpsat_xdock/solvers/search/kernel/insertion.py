"""Carrying an order: pair an inbound with an outbound option that can meet, and put the pallets on."""

from cpsat_xdock.solvers.search.kernel.basics import has_room, savepoint, undo
from cpsat_xdock.solvers.search.kernel.docks import retime
from cpsat_xdock.solvers.search.kernel.legs import distance, ticks, toward
from cpsat_xdock.solvers.search.kernel.lots import carry, make_pending
from cpsat_xdock.solvers.search.kernel.options import add_nearby, add_openings, add_partners, begin
from cpsat_xdock.solvers.search.kernel.routes import add_stop, dock_kind, docks_on, open_trip, visit_kind
from cpsat_xdock.solvers.search.kernel.state import (
    FINISH,
    INBOUND,
    INFINITY,
    OUTBOUND,
    Demand,
    Option,
    Options,
    Place,
    State,
    Stop,
)

MOST_TRIES = 3


def _in_sequence(s: State, inbound: Option, outbound: Option) -> bool:
    """Whether one truck can serve both options: it unloads first, and the pallets can wait for it."""
    truck, dock = inbound.truck, inbound.dock
    new_trips = int(inbound.trip is s.no_trip) + int(outbound.trip is s.no_trip)
    if truck.trips + new_trips > truck.most_trips or dock.dwell < ticks(s, int(dock.service)):
        return False
    stop = inbound.far if inbound.trip is s.no_trip else inbound.trip.last
    target = outbound.far if outbound.trip is s.no_trip else outbound.trip.first
    while stop.kind != FINISH:
        stop = stop.next
        if stop is target:
            return True
    return False


def _best_pair(s: State, order: Demand, above: float) -> float:
    """Choose the pair with the lowest score above `above` that can meet and is worth its cost."""
    best = INFINITY
    for i in range(s.outbound.count):
        outbound = s.outbound.rows[i]
        if outbound.score + s.inbound.least >= best:
            continue
        for j in range(s.inbound.count):
            inbound = s.inbound.rows[j]
            score = inbound.score + outbound.score
            if score >= best or inbound.dock is not outbound.dock or inbound.early > outbound.late:
                continue
            dwell = inbound.dock.dwell
            if outbound.early > inbound.late + dwell:
                continue
            lost = max(0, inbound.early - outbound.early) + max(0, outbound.early - dwell - inbound.early)
            score += s.style.time_penalty * lost
            count = min(inbound.room, outbound.room, s.inbound.wanted)
            if not above < score < best or inbound.cost + outbound.cost > s.style.boldness * order.price * count:
                continue
            if inbound.truck is not outbound.truck or _in_sequence(s, inbound, outbound):
                best, s.inbound.chosen, s.outbound.chosen = score, inbound, outbound
    return best


def _worth_more(s: State, options: Options, others: Options, best: float, least_cost: float) -> bool:
    """Whether an option of this side that costs at least `least_cost` could make a better pair."""
    options.ceiling = best - (others.least if others.count > 0 else 0.0) if best < INFINITY else INFINITY
    return options.ceiling > least_cost + 1e-3 * s.leg_price


def _opening_cost(s: State, options: Options) -> float:
    """Less than a new trip to the place is likely to score."""
    place, truck = options.place, s.trucks[0]
    cost = truck.distance_cost * distance(s, truck, place, place.docks[0])
    return s.knobs[3] * s.style.opening * cost * options.wanted / options.spread


def _gather(s: State, order: Demand, wanted: int) -> float:
    """List options, the cheaper kinds first and the others only while they could win."""
    begin(s, s.inbound, order.supplier, wanted)
    begin(s, s.outbound, order.retailer, wanted)
    best = _best_pair(s, order, -INFINITY)
    options, others = (s.inbound, s.outbound) if s.inbound.least > s.outbound.least + 1e-3 * s.leg_price else (s.outbound, s.inbound)
    for stage in range(4):
        known = options.count
        if stage < 2 and _worth_more(s, options, others, best, 0.0):
            add_nearby(s, options)
            add_partners(s, options, others)
        elif stage >= 2 and _worth_more(s, options, others, best, _opening_cost(s, options)):
            add_openings(s, options, int(s.knobs[4]))
        if options.count > known:
            best = _best_pair(s, order, -INFINITY)
        options, others = others, options
    return best


def _make_visit(s: State, option: Option, side: int, place: Place) -> Stop:
    """Add whatever the option lacks of a trip, a visit and a dock stop."""
    trip = open_trip(s, option.truck) if option.trip is s.no_trip else option.trip
    visit = option.visit
    if visit is s.no_stop:
        visit = add_stop(s, trip, visit_kind(side), place, option.far if side == INBOUND else option.far.prev)
    if not docks_on(trip, side):
        add_stop(s, trip, dock_kind(side), option.dock, trip.last if side == INBOUND else trip.first.prev)
    return visit


def _apply(s: State, order: Demand) -> bool:
    inbound, outbound = s.inbound.chosen, s.outbound.chosen
    point = savepoint(s)
    collect = _make_visit(s, inbound, INBOUND, order.supplier)
    deliver = _make_visit(s, outbound, OUTBOUND, order.retailer)
    carry(s, order, collect, deliver, min(inbound.room, outbound.room, s.inbound.wanted))
    if not retime(s, False):
        undo(s, point)
        return False
    if inbound.visit is s.no_stop:
        _invite(s, order.supplier)
    if outbound.visit is s.no_stop:
        _invite(s, order.retailer)
    return True


def _invite(s: State, place: Place) -> None:
    """A new stop may make the place's other unmet orders cheap."""
    if place.unmet > 0 and len(s.pending) < s.knobs[5]:
        for order in place.orders:
            if order.unmet > 0:
                make_pending(s, order)


def insert(s: State, order: Demand) -> None:
    """Carry as much of the order as fits and pays, splitting it where room runs out."""
    most = order.unmet
    while order.unmet > 0 and most > 0 and has_room(s):
        wanted = min(order.unmet, most)
        score, tries = _gather(s, order, wanted), MOST_TRIES
        while score < INFINITY and not _apply(s, order):
            tries -= 1
            score = _best_pair(s, order, score) if tries > 0 else INFINITY
        if score == INFINITY:
            most = wanted // 2 if s.counts_matter else 0
