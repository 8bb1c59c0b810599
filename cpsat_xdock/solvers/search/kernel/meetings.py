"""Changes to whole meetings: the dock stops that pallets tie together."""

from cpsat_xdock.solvers.search.kernel.basics import below, new_stamp, uniform
from cpsat_xdock.solvers.search.kernel.docks import retime
from cpsat_xdock.solvers.search.kernel.legs import bound, gap_after, limit, toward, when_open
from cpsat_xdock.solvers.search.kernel.lots import drop_lots, first_lot, next_lot, partner
from cpsat_xdock.solvers.search.kernel.routes import (
    at_dock,
    enter_site,
    join,
    leave_site,
    note_change,
    side_of,
    touch,
)
from cpsat_xdock.solvers.search.kernel.ruin import remove_visit, ruin_side
from cpsat_xdock.solvers.search.kernel.state import BACKWARD, FORWARD, FREE, NEVER, State, Stop
from cpsat_xdock.solvers.search.kernel.timing import group_slack, set_bound

LARGEST_RUINED = 6
LARGEST_RELOCATED = 12
LONGEST_SHIFT = 0.08
"""As a share of the horizon."""

MOST_REMOVALS = 8
LONGEST_CHAIN = 16


def _gather(s: State, event: Stop, most: int) -> None:
    """List in `s.group` the dock stops that pallets tie to this one, nearest first, up to `most`."""
    stamp = new_stamp(s)
    s.group.clear()
    s.group.append(event)
    event.mark = stamp
    for member in s.group:
        side = side_of(member)
        lot = first_lot(member.trip, side)
        while lot is not s.no_lot and len(s.group) < most:
            other = partner(lot, side)
            if other.mark != stamp:
                other.mark = stamp
                s.group.append(other)
            lot = next_lot(lot, side)


def ruin_partners(s: State, event: Stop) -> None:
    """Remove the other side of a meeting."""
    side = -side_of(event)
    _gather(s, event, 2 + below(s, LARGEST_RUINED - 1))
    for member in s.group:
        if member.kind != FREE and side_of(member) == side:
            ruin_side(s, member.trip, side)


def unpair(s: State, event: Stop) -> None:
    """Take the pallets off the trips at a meeting and keep their routes, to be paired anew."""
    _gather(s, event, 2 + below(s, LARGEST_RUINED - 1))
    for member in s.group:
        drop_lots(s, member.trip, side_of(member), s.no_stop)
    s.style.keeps_stops = True


def relocate(s: State, event: Stop) -> bool:
    """Move a whole meeting to another dock."""
    dock = event.site.docks[below(s, len(event.site.docks))]
    if dock is event.site or s.shunned[dock.index]:
        return False
    _gather(s, event, LARGEST_RELOCATED + 1)
    if len(s.group) > LARGEST_RELOCATED:
        return False
    for member in s.group:
        leave_site(s, member)
        enter_site(s, member, dock)
        join(s, member.trip.truck, member.prev, member)
        join(s, member.trip.truck, member, member.next)
        touch(s, member.trip)
    return True


def _critical_visit(s: State, event: Stop, way: int) -> Stop:
    """At random, one of the visits that keep a dock stop from being any further that way; or none."""
    chosen, seen, stop = s.no_stop, 0, event
    for _ in range(LONGEST_CHAIN):
        if at_dock(stop):
            group_slack(s, stop, -way, new_stamp(s))
            stop = stop.anchor
        following = toward(stop, way)
        if following.trip is s.no_trip:
            break
        if seen > 0 and limit(stop, way) + gap_after(stop, way) < limit(following, way):
            break
        stop = following
        if not at_dock(stop):
            seen += 1
            chosen = stop if below(s, seen) == 0 else chosen
    return chosen


def shift(s: State, event: Stop) -> bool:
    """Aim a dock stop earlier or later than it can now be, and remove the visits that stand in the way."""
    way = FORWARD if uniform(s) < 0.5 else BACKWARD
    distance = 1 + int(uniform(s) * uniform(s) * s.horizon * LONGEST_SHIFT)
    target = when_open(event.site, limit(event, way) + distance, way)
    if target == NEVER:
        return False
    for _ in range(MOST_REMOVALS):
        visit = _critical_visit(s, event, way)
        if visit is s.no_stop:
            break
        remove_visit(s, visit)
        if not retime(s, True):
            return False
        if event.kind == FREE or limit(event, way) >= target:
            break
    s.style.pinned, s.style.pin, s.style.pin_way = event, target, way
    return True


def pin(s: State) -> bool:
    """Keep a shifted stop as near its aim as it can get, so that the same visits do not come back."""
    stop, way = s.style.pinned, s.style.pin_way
    if stop.kind == FREE:
        return True
    value = when_open(stop.site, min(s.style.pin, limit(stop, way)), way)
    if value > bound(stop, way):
        set_bound(s, stop, value, way)
        note_change(s, stop)
    return retime(s, False)


def unpin(s: State) -> None:
    """Let the next retiming loosen the shifted stop."""
    if s.style.pinned.kind != FREE:
        note_change(s, s.style.pinned)
