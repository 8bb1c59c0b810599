"""Carrying an order: pair an inbound with an outbound option that can meet, and put the pallets on."""

from cpsat_xdock.solvers.search.kernel.basics import has_room, savepoint, undo, uniform
from cpsat_xdock.solvers.search.kernel.docks import retime
from cpsat_xdock.solvers.search.kernel.legs import distance
from cpsat_xdock.solvers.search.kernel.lots import carry, make_pending
from cpsat_xdock.solvers.search.kernel.openings import add_openings
from cpsat_xdock.solvers.search.kernel.options import aim_anywhere, aim_at, start_list
from cpsat_xdock.solvers.search.kernel.positions import add_existing, add_nearby, add_partners
from cpsat_xdock.solvers.search.kernel.routes import add_stop, dock_kind, docks_on, open_trip, visit_kind
from cpsat_xdock.solvers.search.kernel.state import (
    FINISH,
    INBOUND,
    INFINITY,
    OUTBOUND,
    Option,
    Options,
    Order,
    Site,
    State,
    Stop,
)

MOST_TRIES = 3
MOST_PENDING = 50
FEW_TRIPS = 8
NEW_MEETING_CHANCE = 0.25
"""How often a plan with more than a few trips tries new dock stops on both sides, which is slow."""

WAIT_PENALTY = 0.03
"""In legs, for a pair that delays a dock stop by the whole horizon. It mostly breaks ties."""


def _in_sequence(s: State, inbound: Option, outbound: Option) -> bool:
    """Whether one truck can serve both options: it unloads first, and the pallets can wait for it."""
    truck, dock = inbound.truck, inbound.dock
    new_trips = int(inbound.trip is s.no_trip) + int(outbound.trip is s.no_trip)
    if truck.trips + new_trips > truck.most_trips or dock.dwell < dock.shortest_stay:
        return False
    stop = inbound.far if inbound.trip is s.no_trip else inbound.trip.last
    target = outbound.far if outbound.trip is s.no_trip else outbound.trip.first
    while stop.kind != FINISH:
        stop = stop.next
        if stop is target:
            return True
    return False


def _best_pair(s: State, order: Order, above: float) -> float:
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
            score += WAIT_PENALTY * s.leg_price * lost / (s.horizon + 1)
            count = min(inbound.room, outbound.room, s.inbound.wanted)
            if (
                not above < score < best
                or inbound.cost + outbound.cost > s.style.boldness * order.price * count
            ):
                continue
            if inbound.truck is not outbound.truck or _in_sequence(s, inbound, outbound):
                best, s.inbound.chosen, s.outbound.chosen = score, inbound, outbound
    return best


def _opening_cost(s: State, options: Options) -> float:
    """Less than a new trip to the site is likely to score."""
    site, truck = options.site, s.trucks[0]
    cost = truck.distance_cost * distance(s, truck, site, site.docks[0])
    return 0.5 * s.style.opening * cost * options.wanted / options.spread


def _add_visits(s: State, order: Order, options: Options, others: Options) -> float:
    add_nearby(s, options)
    add_partners(s, options, others)
    return _best_pair(s, order, -INFINITY)


def _add_dock_stops(s: State, order: Order, options: Options, others: Options, best: float) -> float:
    """Add new dock stops that meet the other side's options, if they could win."""
    if best <= others.least + _opening_cost(s, options) + 1e-3 * s.leg_price:
        return best
    known = options.count
    aim_at(s, options, others, best)
    add_openings(s, options)
    return _best_pair(s, order, -INFINITY) if options.count > known else best


def _gather(s: State, order: Order, wanted: int) -> float:
    """List options, the cheaper kinds first and the others only while they could win. Returns the score."""
    start_list(s, s.inbound, order.supplier, wanted)
    add_existing(s, s.inbound)
    start_list(s, s.outbound, order.retailer, wanted)
    add_existing(s, s.outbound)
    best, trifle = _best_pair(s, order, -INFINITY), 1e-3 * s.leg_price
    if best <= trifle:
        return best
    first, second = s.outbound, s.inbound
    if s.inbound.least > s.outbound.least + trifle:
        first, second = second, first
    aim_anywhere(s, first, s.docks, best)
    best = _add_visits(s, order, first, second)
    if best > first.least + trifle:
        aim_at(s, second, first, best)
        best = _add_visits(s, order, second, first)
    best = _add_dock_stops(s, order, first, second, best)
    best = _add_dock_stops(s, order, second, first, best)
    is_dear = best > 3 * (_opening_cost(s, first) + _opening_cost(s, second)) + trifle
    if is_dear and (s.ledger.trips <= FEW_TRIPS or uniform(s) < NEW_MEETING_CHANCE):
        aim_anywhere(s, first, first.site.docks if uniform(s) < 0.8 else s.docks, best)
        add_openings(s, first)
        best = _add_dock_stops(s, order, second, first, _best_pair(s, order, -INFINITY))
    return best


def _make_visit(s: State, option: Option, side: int, site: Site) -> Stop:
    """Add whatever the option lacks of a trip, a visit and a dock stop."""
    trip = open_trip(s, option.truck) if option.trip is s.no_trip else option.trip
    visit = option.visit
    if visit is s.no_stop:
        visit = add_stop(s, trip, visit_kind(side), site, option.far if side == INBOUND else option.far.prev)
    if not docks_on(trip, side):
        add_stop(s, trip, dock_kind(side), option.dock, trip.last if side == INBOUND else trip.first.prev)
    return visit


def _apply(s: State, order: Order) -> bool:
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


def _invite(s: State, site: Site) -> None:
    """A new stop may make the site's other unmet orders cheap."""
    if site.unmet > 0 and s.unbuilt == 0 and len(s.pending) < MOST_PENDING:
        for order in site.orders:
            if order.unmet > 0:
                make_pending(s, order)


def insert(s: State, order: Order) -> None:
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
