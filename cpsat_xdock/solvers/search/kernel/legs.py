"""Legs, windows and the mirror that lets one piece of code work with time or against it."""

import math

from cpsat_xdock.core.travel import ROUNDING_TOLERANCE
from cpsat_xdock.solvers.search.kernel.state import (
    FINISH,
    FORWARD,
    INFINITY,
    LOAD,
    NEVER,
    START,
    UNLOAD,
    Site,
    State,
    Stop,
    Truck,
)


def _road(s: State, truck: Truck, origin: Site, destination: Site) -> int:
    """Where a road is in the truck's tables. Only half of a two-way table is used, to spare the cache."""
    row, column = origin.slot, destination.slot
    if truck.two_way:
        row, column = min(row, column), max(row, column)
    return row * s.site_count + column


def distance(s: State, truck: Truck, origin: Site, destination: Site) -> float:
    """The length of a road."""
    return truck.distance[_road(s, truck, origin, destination)]


def ticks_to(s: State, truck: Truck, minutes: int, origin: Site, destination: Site) -> int:
    """Some whole minutes and then a drive, rounded up to whole ticks."""
    road = _road(s, truck, origin, destination)
    drive = truck.minutes[road] if len(truck.minutes) > 0 else -1.0
    if drive < 0:
        drive = truck.distance[road] * truck.pace
    return math.ceil((minutes + min(drive, 1.0 * NEVER) - ROUNDING_TOLERANCE) * s.ticks_per_minute)


def handling(site: Site, pallets: int) -> int:
    """The whole minutes of a stop that moves this many full pallets."""
    minutes = min(site.service + site.per_pallet * pallets, 1.0 * NEVER)
    return max(math.ceil(minutes - ROUNDING_TOLERANCE), site.least_handling)


def ticks(s: State, minutes: int) -> int:
    """Minutes, rounded up to whole ticks."""
    return math.ceil((minutes - ROUNDING_TOLERANCE) * s.ticks_per_minute)


def ends_trip(origin: Stop, destination: Stop) -> bool:
    """Whether the leg between two stops passes an `end` stop."""
    return origin.trip is not destination.trip and origin.kind != START


def end_dock(s: State, truck: Truck, last: Stop, following: Stop) -> Site:
    """The dock at which a trip ends, given its last stop and the truck's next."""
    if following.kind == LOAD:
        return following.site
    if following.kind == FINISH and truck.home is not s.no_site:
        return truck.home
    if last.kind == UNLOAD:
        return last.site
    best, shortest = last.site.docks[0], INFINITY
    for dock in last.site.docks:
        length = distance(s, truck, last.site, dock)
        if following.kind != FINISH:
            length += distance(s, truck, dock, following.site)
        if length < shortest:
            best, shortest = dock, length
    return best


def leg_price(s: State, truck: Truck, origin: Stop, destination: Stop) -> float:
    """The cost of driving from one stop to the next."""
    if not ends_trip(origin, destination):
        if destination.kind == FINISH:
            return 0.0
        return truck.distance_cost * distance(s, truck, origin.site, destination.site)
    dock = end_dock(s, truck, origin, destination)
    length = distance(s, truck, origin.site, dock)
    if destination.kind != FINISH:
        length += distance(s, truck, dock, destination.site)
    return truck.distance_cost * length


def leg_gap(s: State, truck: Truck, origin: Stop, destination: Stop) -> int:
    """The fewest ticks from the beginning of one stop to the beginning of the next."""
    if not ends_trip(origin, destination):
        if destination.kind == FINISH:
            return 0
        return ticks_to(s, truck, origin.handling, origin.site, destination.site)
    dock = end_dock(s, truck, origin, destination)
    gap = ticks_to(s, truck, origin.handling, origin.site, dock)
    if destination.kind != FINISH:
        gap += ticks_to(s, truck, 0, dock, destination.site)
    return gap


def toward(stop: Stop, way: int) -> Stop:
    """The truck's next stop that way."""
    return stop.next if way == FORWARD else stop.prev


def bound(stop: Stop, way: int) -> int:
    """The stop's early tick going forward, or its late tick, negated, going backward."""
    return stop.early if way == FORWARD else -stop.late


def limit(stop: Stop, way: int) -> int:
    """The highest value that `bound` can be given."""
    return stop.late if way == FORWARD else -stop.early


def gap_after(stop: Stop, way: int) -> int:
    """The gap from a stop to the next one that way."""
    return stop.gap if way == FORWARD else stop.prev.gap


def gap_along(s: State, truck: Truck, origin: Stop, destination: Stop, way: int) -> int:
    """`leg_gap` for two stops named in the order of `way`."""
    if way != FORWARD:
        origin, destination = destination, origin
    return leg_gap(s, truck, origin, destination)


def when_open(site: Site, value: int, way: int) -> int:
    """The least bound from `value` on at which the site is open, or NEVER."""
    tick = max(value, site.opens) if way == FORWARD else min(-value, site.closes)
    if tick > site.closes or tick < site.opens:
        return NEVER
    for pause in site.pauses:
        if pause.closes < tick < pause.reopens:
            return pause.reopens if way == FORWARD else -pause.closes
    return tick * way
