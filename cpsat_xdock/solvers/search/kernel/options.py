"""The list of ways to carry an order on one side of a dock, and what is still worth adding to it."""

from cpsat_xdock.solvers.search.kernel.basics import new_stamp, uniform
from cpsat_xdock.solvers.search.kernel.state import (
    INBOUND,
    INFINITY,
    Option,
    Options,
    Site,
    State,
    Truck,
)


def start_list(s: State, options: Options, site: Site, wanted: int) -> None:
    """Empty the list, for this many pallets to be collected or delivered at a site."""
    options.count, options.site, options.wanted = 0, site, wanted
    options.spread = max(site.unmet, wanted) if s.style.spreads else wanted
    options.least = INFINITY
    options.mark = new_stamp(s)


def score(s: State, options: Options, cost: float, room: int) -> float:
    """What the wanted pallets cost at an option's price a pallet, and a penalty if it splits them."""
    value = cost * options.wanted / min(room, options.spread)
    if room < options.wanted:
        value += s.style.split_penalty * (1 - 0.5 * room / options.wanted)
    return value


def affordable(s: State, options: Options, dock: Site, room: int) -> float:
    """The cost below which an option at this dock could be part of a better pair."""
    spare = options.best - dock.least - score(s, options, 0.0, room)
    return spare * min(room, options.spread) / options.wanted


def is_full(options: Options) -> bool:
    """Whether the list can take no more."""
    return options.count == len(options.rows)


def record(s: State, options: Options, truck: Truck, dock: Site, counted: float, room: int) -> Option:
    """Add an option, scored on the cost `counted`, for the caller to complete. Chance breaks ties."""
    option = options.rows[options.count]
    options.count += 1
    option.truck, option.dock, option.cost, option.room = truck, dock, counted, room
    option.score = score(s, options, counted, room) + 1e-6 * s.leg_price * uniform(s)
    options.least = min(options.least, option.score)
    return option


def day_parts(s: State, early: int, late: int) -> int:
    """A bit for each part of the day from one tick to another."""
    first, last = int(max(early, 0) * s.parts_per_tick), int(min(late, s.horizon) * s.parts_per_tick)
    return (2 << last) - (1 << first) if first <= last else 0


def _clear_aim(s: State, options: Options, best: float, meetings: int) -> None:
    for dock in s.aimed:
        dock.meetings = 0
    s.aimed.clear()
    options.best, options.meetings = best, meetings


def aim_at(s: State, options: Options, others: Options, best: float) -> None:
    """From now on, look only for options that can meet one of the others and score below `best` with it."""
    _clear_aim(s, options, best, 0)
    for index in range(others.count):
        other = others.rows[index]
        if other.score < best:
            dock = other.dock
            if dock.meetings == 0:
                dock.least = INFINITY
                s.aimed.append(dock)
            before, after = (dock.dwell, 0) if options.side == INBOUND else (0, dock.dwell)
            dock.meetings |= day_parts(s, other.early - before, other.late + after)
            dock.least = min(dock.least, other.score)
            options.meetings |= dock.meetings


def aim_anywhere(s: State, options: Options, docks: list[Site], best: float) -> None:
    """From now on, look for any options at these docks that score below `best`."""
    _clear_aim(s, options, best, -1)
    for dock in docks:
        dock.meetings, dock.least = -1, 0.0
        s.aimed.append(dock)
