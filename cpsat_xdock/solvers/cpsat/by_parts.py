"""Improves a plan a few trucks at a time. This gives no bound."""

import math
import time
from collections.abc import Callable, Collection
from random import Random

from attrs import Factory, evolve, frozen

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan
from cpsat_xdock.solvers.cpsat.budget import Budget, OutOfTime
from cpsat_xdock.solvers.cpsat.freeing import free_trucks
from cpsat_xdock.solvers.cpsat.lots import trace_lots
from cpsat_xdock.solvers.run import Run
from cpsat_xdock.validation import validate

PART_EFFORT = 0.2
"""The deterministic seconds given to each part."""
LEAST_EFFORT = 0.01
"""A part counts as at least this, so that a step limit ends a run of trivial ones."""
PARTNERS = 4
"""A truck is re-planned with one of this many that call nearest to it."""


@frozen
class _Attempt:
    better: Plan | None = None
    effort: float = 0.0
    size: dict[str, int] = Factory(dict)


def improve_part(
    instance: Instance,
    plan: Plan,
    trucks: Collection[str],
    *,
    seconds: float,
    seed: int,
    over: Callable[[], bool],
    repeatable: bool = False,
) -> Plan | None:
    """Re-plan the named trucks of a valid plan. Returns a cheaper valid plan with its cost, or None.

    `seconds` includes building the model, unless `repeatable` makes them deterministic ones.
    """
    if repeatable:
        budget = Budget(effort=seconds, over=over)
    else:
        budget = Budget(deadline=time.monotonic() + seconds, over=over)
    better = _solve_part(instance, plan, set(trucks), budget, 1, seed).better
    if better is None:
        return None
    verdict = validate(instance, better)
    cheaper = verdict.valid and verdict.cost < validate(instance, plan).cost
    return evolve(better, cost=verdict.cost) if cheaper else None


def solve_by_parts(
    instance: Instance, run: Run, budget: Budget, workers: int, *, patience: float = math.inf
) -> float:
    """Re-plan pairs of trucks until the budget is spent, or `patience` parts in a row gain nothing.

    Returns the effort spent. The run's statistics get the size of the largest part.
    """
    random, effort, failures = Random(run.seed), 0.0, 0
    while failures < patience and not (left := budget.less(effort)).spent():
        plan, seed = run.best(), random.getrandbits(31)
        trucks = _pick_trucks(instance, plan, random)
        attempt = _solve_part(instance, plan, trucks, left.at_most(PART_EFFORT), workers, seed)
        effort += max(attempt.effort, LEAST_EFFORT)
        failures = failures + 1 if attempt.better is None else 0
        if attempt.better is not None:
            run.offer(attempt.better)
        for name, count in attempt.size.items():
            run.statistics[name] = max(count, run.statistics.get(name, 0))
    return effort


def _pick_trucks(instance: Instance, plan: Plan, random: Random) -> set[str]:
    """Two trucks: idle ones half the time, else one at work and one that calls near it."""
    calls: dict[str, list[int]] = {}
    for trip in plan.trips:
        sites = [
            instance.site_index[stop.site] for stop in trip.stops if stop.action in ("deliver", "collect")
        ]
        calls.setdefault(trip.vehicle, []).extend(sites)
    idle = [truck.name for truck in instance.trucks if truck.name not in calls]
    if len(calls) < 2 or (idle and random.random() < 0.5):
        return set((random.sample(idle, min(2, len(idle))) + random.sample(list(calls), len(calls)))[:2])
    first = random.choice(list(calls))
    distance = instance.roads(instance.trucks[instance.truck_index[first]]).distance
    away = distance[random.choice(calls.pop(first))]
    return {first, random.choice(sorted(calls, key=lambda name: away[calls[name]].min())[:PARTNERS])}


def _solve_part(
    instance: Instance, plan: Plan, names: set[str], budget: Budget, workers: int, seed: int
) -> _Attempt:
    from cpsat_xdock.solvers.cpsat.engine import Tuning, run_model
    from cpsat_xdock.solvers.cpsat.model import Model

    if not names or budget.spent():
        return _Attempt()
    trucks = [instance.trucks[index] for index in sorted(instance.truck_index[name] for name in names)]
    lots = trace_lots(instance, plan)
    try:
        model = Model(free_trucks(instance, plan, lots, trucks, seed), budget)
        to_beat = model.hint(plan, lots)
    except OutOfTime:
        return _Attempt()
    # The relaxation pays on some networks and only slows others, so the seed decides.
    outcome = run_model(
        model, Tuning(workers=workers, seed=seed, small=True, relaxation=seed % 2 == 1), budget
    )
    better = None
    if outcome.trips is not None and outcome.objective < to_beat:
        better = Plan([*(trip for trip in plan.trips if trip.vehicle not in names), *outcome.trips])
    return _Attempt(better, outcome.effort, model.size())
