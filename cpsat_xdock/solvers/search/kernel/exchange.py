"""Handing stretches of work from one truck to another, with the pallets and meetings kept."""

from cpsat_xdock.solvers.search.kernel.basics import edit, uniform
from cpsat_xdock.solvers.search.kernel.lots import drop, drop_empties, first_lot
from cpsat_xdock.solvers.search.kernel.routes import (
    cargo,
    close_trip,
    count_trip,
    docks_on,
    join,
    open_trip,
    remove_stop,
    touch,
)
from cpsat_xdock.solvers.search.kernel.state import (
    COLLECT,
    DELIVER,
    FINISH,
    INBOUND,
    OUTBOUND,
    START,
    State,
    Stop,
    Trip,
    Truck,
)


def _hand_over_inbound(s: State, giver: Trip, taker: Trip, first: Stop) -> None:
    """Move a trip's inbound side, which begins at `first`, to the trip next to it."""
    edit(s, taker).last = giver.last
    taker.inbound, taker.inbound_lots = giver.inbound, giver.inbound_lots
    edit(s, giver).last = first.prev
    giver.inbound, giver.inbound_lots = 0, s.no_lot
    stop = first
    while stop.trip is giver:
        edit(s, stop).trip = taker
        stop = stop.next
    join(s, taker.truck, first.prev, first)


def _is_cut(stop: Stop) -> bool:
    """Whether a truck's day can be cut after this stop: between trips, or between a trip's two sides."""
    if stop.kind == START or stop.trip is not stop.next.trip:
        return True
    turns = stop.kind == DELIVER and stop.next.kind == COLLECT
    return turns and docks_on(stop.trip, INBOUND) and docks_on(stop.trip, OUTBOUND)


def _cut(s: State, stop: Stop) -> None:
    """Split the trip after this stop, unless it ends there."""
    trip = stop.trip
    if stop.kind != START and stop.next.trip is trip:
        drop_empties(s, trip, s.no_stop)
        second = open_trip(s, trip.truck)
        second.first = stop.next
        _hand_over_inbound(s, trip, second, stop.next)


def _merge_trips(s: State, truck: Truck) -> None:
    """Let a trip that only delivers run on into a next one that only collects."""
    trip = truck.start.next.trip
    while trip is not s.no_trip:
        second = trip.last.next.trip
        if second is s.no_trip or not (
            trip.inbound == 0 < trip.outbound and second.outbound == 0 < second.inbound
        ):
            trip = second
            continue
        drop_empties(s, trip, s.no_stop)
        drop_empties(s, second, s.no_stop)
        while trip.last.kind != DELIVER:
            remove_stop(s, trip.last)
        while second.first.kind != COLLECT:
            remove_stop(s, second.first)
        _hand_over_inbound(s, second, trip, second.first)
        close_trip(s, second)


def _cut_near(s: State, start: Stop, tick: int) -> Stop:
    """The first cut from `start` on, after which the next stretch of work lies mostly beyond `tick`."""
    cut, share = start, uniform(s)
    while cut.next.kind != FINISH:
        end = cut.next
        while not _is_cut(end):
            end = end.next
        early, late = cut.next.early + end.early, cut.next.late + end.late
        if early + share * (late - early) > 2 * tick:
            break
        cut = end
    return cut


def _graft(s: State, truck: Truck, before: Stop, first: Stop, last: Stop, after: Stop) -> None:
    """Put another truck's stops `first` to `last`, or none, between two of this truck's."""
    stop = first
    while stop is not s.no_stop:
        trip, following = stop.trip, s.no_stop if stop is last else stop.next
        if trip.truck is not truck:
            count_trip(s, trip.truck, -1)
            count_trip(s, truck, 1)
            edit(s, trip).truck = truck
            touch(s, trip)
        join(s, truck, before, stop)
        before, stop = stop, following
    join(s, truck, before, after)


def _shed_excess(s: State, trip: Trip, side: int) -> None:
    while cargo(trip, side) > trip.truck.capacity:
        drop(s, first_lot(trip, side))


def _can_swap(before: Stop, last: Stop, other_before: Stop, other_last: Stop) -> bool:
    """A quick test of the times: each stretch runs from after its `before` to its `last`."""
    if before.early > other_before.next.late or other_before.early > before.next.late:
        return False
    return last.early <= other_last.next.late and (
        other_last is other_before or other_last.early <= last.next.late
    )


def _swap(
    s: State, truck: Truck, before: Stop, last: Stop, other: Truck, other_before: Stop, other_last: Stop
) -> None:
    for stop in (before, last, other_before, other_last):
        _cut(s, stop)
    first, after, other_after = before.next, last.next, other_last.next
    other_first = s.no_stop if other_last is other_before else other_before.next
    _graft(s, truck, before, other_first, other_last, after)
    _graft(s, other, other_before, first, last, other_after)
    _merge_trips(s, truck)
    _merge_trips(s, other)


def exchange(s: State, seed: Stop, other: Truck) -> bool:
    """Swap a stretch of the seed's truck for what the other truck does at that time."""
    truck = seed.trip.truck
    if other is truck or s.ledger.trips + 4 > len(s.trip_pool):
        return False
    before, last = seed.prev, seed
    from_start, to_finish = uniform(s) < 0.35, uniform(s) < 0.5
    while not _is_cut(before) or (from_start and before.kind != START):
        before = before.prev
    while not _is_cut(last) or (to_finish and last.next.kind != FINISH):
        last = last.next
    share = uniform(s)
    begins = before.next.early + int(share * (before.next.late - before.next.early))
    ends = last.early + int(share * (last.late - last.early))
    other_before = other.start if from_start else _cut_near(s, other.start, begins)
    other_last = other.finish.prev if to_finish else _cut_near(s, other_before, ends)
    if not _can_swap(before, last, other_before, other_last):
        return False
    _swap(s, truck, before, last, other, other_before, other_last)
    if truck.trips > truck.most_trips or other.trips > other.most_trips:
        return False
    for trip in s.touched:
        if trip.in_use:
            _shed_excess(s, trip, INBOUND)
            _shed_excess(s, trip, OUTBOUND)
    return True
