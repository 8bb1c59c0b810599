"""Keeps every stop's early and late tick, along trucks and across docks.

Work spreads out from the stops that changed and ends where a tick stays the same, so it depends on the
change and not on the size of the network. Each function works either way; see `legs.bound`.
"""

from cpsat_xdock.solvers.search.kernel.basics import charge, edit, new_stamp
from cpsat_xdock.solvers.search.kernel.legs import bound, gap_after, limit, toward, when_open
from cpsat_xdock.solvers.search.kernel.lots import first_lot, next_lot, partner
from cpsat_xdock.solvers.search.kernel.routes import at_dock, side_of
from cpsat_xdock.solvers.search.kernel.state import (
    DELIVER,
    FINISH,
    FORWARD,
    FREE,
    NEVER,
    START,
    State,
    Stop,
)

MOST_LIFTS = 6
"""A dock stop that one change delays this often is taken to be waiting for itself."""


def set_bound(s: State, stop: Stop, value: int, way: int) -> None:
    """Write a stop's bound, and charge for the delay."""
    edit(s, stop)
    if way != FORWARD:
        stop.late = -value
        return
    if stop.kind == DELIVER and s.delay_price > 0:
        charge(s, s.delay_price * (value - stop.early))
    stop.early = value
    if stop.site.limited:
        stop.site.unchecked = True


def _is_last(stop: Stop, way: int) -> bool:
    return stop.kind == (FINISH if way == FORWARD else START)


def _enqueue(s: State, stop: Stop, stamp: int) -> None:
    if stop.queued != stamp:
        stop.queued = stamp
        s.queue.append(stop)


def _lift(s: State, stop: Stop, value: int, way: int, stamp: int) -> bool:
    """Raise a stop's bound to `value`, and those after it as far as the truck's next dock stop."""
    while value > bound(stop, way):
        value = when_open(stop.site, value, way)
        if value > limit(stop, way):
            return False
        set_bound(s, stop, value, way)
        if at_dock(stop):
            stop.lifts = stop.lifts + 1 if stop.mark == stamp else 1
            stop.mark = stamp
            _enqueue(s, stop, stamp)
            return stop.lifts <= MOST_LIFTS
        if _is_last(stop, way):
            break
        value += gap_after(stop, way)
        stop = toward(stop, way)
    return True


def tighten(s: State, way: int) -> bool:
    """Raise bounds until the changed stops' constraints hold again. False if they cannot."""
    stamp = new_stamp(s)
    s.queue.clear()
    for stop in s.changed:
        if stop.kind != FREE:
            _enqueue(s, stop, stamp)
    for stop in s.queue:
        stop.queued = 0
        value = bound(stop, way)
        if value > limit(stop, way):
            return False
        if _is_last(stop, way):
            continue
        if not _lift(s, toward(stop, way), value + gap_after(stop, way), way, stamp):
            return False
        if at_dock(stop):
            side = side_of(stop)
            value -= 0 if side == way else stop.site.dwell
            lot = first_lot(stop.trip, side)
            while lot is not s.no_lot:
                other = partner(lot, side)
                if value > bound(other, way) and not _lift(s, other, value, way, stamp):
                    return False
                lot = next_lot(lot, side)
    return True


def _own_bound(stop: Stop, way: int) -> int:
    """The least bound that the stop's truck and site allow."""
    before = toward(stop, -way)
    value = bound(before, way) + gap_after(before, way)
    return when_open(stop.site, max(value, stop.hold) if way == FORWARD else value, way)


def group_slack(s: State, stop: Stop, way: int, current: int) -> int:
    """How far a dock stop can fall, with all that hold it up, which are gathered in `s.group`.

    If it cannot, `stop.anchor` is the one among them that its own truck or site holds up. Anchors found
    under the stamp `current` cut the walk short, which keeps it cheap in a large meeting.
    """
    stamp = new_stamp(s)
    s.group.clear()
    s.group.append(stop)
    stop.mark, stop.anchor = stamp, stop
    slack = bound(stop, way) - _own_bound(stop, way)
    for member in s.group:
        side = side_of(member)
        value = bound(member, way) + (member.site.dwell if side == way else 0)
        lot = first_lot(member.trip, side)
        while lot is not s.no_lot and slack > 0:
            other = partner(lot, side)
            spare = value - bound(other, way)
            if spare > 0:
                slack = min(slack, spare)
            elif other.mark != stamp:
                other.mark = stamp
                s.group.append(other)
                stop.anchor = other
                if other.anchored == current and bound(other.anchor, way) <= _own_bound(other.anchor, way):
                    stop.anchor = other.anchor
                slack = min(slack, bound(stop.anchor, way) - _own_bound(stop.anchor, way))
            lot = next_lot(lot, side)
        if slack <= 0:
            if stop.site.dwell == 0:
                for held in s.group:
                    held.anchored, held.anchor = current, stop.anchor
            return 0
    return slack


def _lower_group(s: State, stop: Stop, way: int, stamp: int) -> None:
    slack, tried = group_slack(s, stop, way, stamp), NEVER
    while 0 < slack < tried:
        tried = slack
        for member in s.group:
            value = bound(member, way)
            slack = min(slack, value - when_open(member.site, value - slack, way))
    if slack <= 0:
        return
    for member in s.group:
        value = bound(member, way)
        set_bound(s, member, value - slack, way)
        _enqueue(s, toward(member, way), stamp)
        if member.site.dwell > 0:
            side = side_of(member)
            value -= 0 if side == way else member.site.dwell
            lot = first_lot(member.trip, side)
            while lot is not s.no_lot:
                if bound(partner(lot, side), way) <= value:
                    _enqueue(s, partner(lot, side), stamp)
                lot = next_lot(lot, side)


def loosen(s: State, way: int) -> None:
    """Lower the bounds that the changed stops no longer hold up. Stopping short loses only slack."""
    stamp = new_stamp(s)
    s.queue.clear()
    for stop in s.changed:
        if stop.kind != FREE and not _is_last(stop, -way):
            _enqueue(s, stop, stamp)
    for stop in s.queue:
        stop.queued = 0
        if at_dock(stop):
            _lower_group(s, stop, way, stamp)
            continue
        while True:
            value = _own_bound(stop, way)
            if value >= bound(stop, way):
                break
            set_bound(s, stop, value, way)
            if _is_last(stop, way):
                break
            stop = toward(stop, way)
            if at_dock(stop):
                _enqueue(s, stop, stamp)
                break
