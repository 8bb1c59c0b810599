"""One step of the search: change the plan, mend it, and keep it or take it back."""

import math

from cpsat_xdock.solvers.search.kernel.basics import below, commit, undo, uniform
from cpsat_xdock.solvers.search.kernel.docks import release, retime
from cpsat_xdock.solvers.search.kernel.empties import fill, grow, trim, unburden
from cpsat_xdock.solvers.search.kernel.meetings import pin, unpin
from cpsat_xdock.solvers.search.kernel.moves import BUILD, change
from cpsat_xdock.solvers.search.kernel.recreate import add_unmet, draw_style, recreate
from cpsat_xdock.solvers.search.kernel.routes import remove_idle_stops
from cpsat_xdock.solvers.search.kernel.snapshot import write
from cpsat_xdock.solvers.search.kernel.state import INFINITY, State

UNMET_TRIED = 3
STOPS_A_STEP = 128
"""A large plan is written no more often than keeps the work to this many stops for each step."""


def _clear_up(s: State) -> bool:
    """After the change: remove emptied stops unless the style keeps them, and retime."""
    for trip in s.touched:
        if trip.in_use and not s.style.keeps_stops:
            remove_idle_stops(s, trip)
        if trip.in_use:
            release(s, trip.first)
            release(s, trip.last)
    return retime(s, True) and pin(s)


def _tidy(s: State) -> bool:
    """After the insertions: settle the empties on the trips that changed, and remove idle stops."""
    unpin(s)
    for trip in s.touched:
        if trip.in_use:
            unburden(s, trip)
    for trip in s.touched:
        if trip.in_use:
            fill(s, trip)
            trim(s, trip)
    return retime(s, True)


def _step(s: State, move: int, threshold: float) -> bool:
    """Whether the changed plan is feasible and costs less than `threshold`."""
    unmet, empties = s.ledger.unmet, s.ledger.empties
    draw_style(s)
    if not (change(s, move) and _clear_up(s)):
        return False
    if unmet > 0 and move != BUILD:
        add_unmet(s, 1 + below(s, UNMET_TRIED))
    hopeless = threshold + s.leg_price
    if not (recreate(s, hopeless + s.empty_price * (empties - s.ledger.empties)) and _tidy(s)):
        return False
    if s.has_empties and s.ledger.cost < hopeless + s.empty_price * max(0, empties - s.ledger.empties):
        for trip in s.touched:
            if trip.in_use:
                grow(s, trip)
    return s.ledger.cost < threshold


def anneal(s: State, steps: int, temperature: float) -> None:
    """Take steps at one temperature, keeping the best plan in `s.best`.

    The first steps after an empty plan each add one retailer, at almost any cost.
    """
    unwritten = 0
    for step in range(steps):
        commit(s)
        move = BUILD if s.unbuilt > 0 else s.moves[below(s, len(s.moves))]
        allowance = INFINITY if move == BUILD else -temperature * math.log(1.0 - uniform(s))
        if not _step(s, move, s.ledger.cost + allowance + 1e-9 * s.leg_price):
            undo(s, 0)
        unwritten += STOPS_A_STEP
        is_due = unwritten >= s.ledger.stops or step == steps - 1
        if is_due and s.ledger.cost < s.best.cost[0] - 1e-6 * s.leg_price:
            write(s, s.best)
            unwritten = 0
