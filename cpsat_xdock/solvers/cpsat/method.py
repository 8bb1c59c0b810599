"""The two ways to use the model: on the whole instance, and on a few trucks of a plan."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from random import Random

from attrs import evolve

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan
from cpsat_xdock.solvers.cpsat.budget import Budget, OutOfTime
from cpsat_xdock.solvers.cpsat.freeing import free_trucks
from cpsat_xdock.solvers.cpsat.lots import trace_lots
from cpsat_xdock.solvers.cpsat.part import model_size, whole
from cpsat_xdock.solvers.run import Run
from cpsat_xdock.validation import validate

LARGEST_MODEL = 150_000
"""Past this `model_size`, the whole model is not built."""
MOST_WORKERS = 8
"""Each of CP-SAT's workers holds its own copy of the model."""
STEP_EFFORT = 1e-3
"""What one step of a step limit buys, in CP-SAT's deterministic seconds."""
PART_EFFORT = 0.3
LEAST_EFFORT = 0.01
"""A part counts as at least this, so that a step limit ends a run of trivial ones."""


def solve_cpsat(
    instance: Instance, run: Run, *, seconds: float | None = None, workers: int | None = None
) -> None:
    """Improve on the run's best plan. The whole model also gives bounds; one too large is solved by parts.

    Under a step limit, `seconds` are deterministic ones, so that a run on one worker repeats exactly.
    """
    budget = Budget(deadline=run.deadline, over=run.over)
    if run.step_limit is not None:
        budget = evolve(budget, effort=run.step_limit * STEP_EFFORT if seconds is None else seconds)
    elif seconds is not None:
        budget = evolve(budget, deadline=min(run.deadline, time.monotonic() + seconds))
    workers = min(workers or run.workers, MOST_WORKERS)
    solve = _solve_whole if model_size(instance) <= LARGEST_MODEL else _solve_by_parts
    with suppress(OutOfTime):
        if not budget.spent():
            solve(instance, run, budget, workers)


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
    try:
        better, _ = _solve_part(instance, plan, trucks, budget, 1, seed, {})
    except OutOfTime:
        return None
    if better is None:
        return None
    verdict = validate(instance, better)
    cheaper = verdict.valid and verdict.cost < validate(instance, plan).cost
    return evolve(better, cost=verdict.cost) if cheaper else None


def _solve_whole(instance: Instance, run: Run, budget: Budget, workers: int) -> None:
    from cpsat_xdock.solvers.cpsat.engine import run_model
    from cpsat_xdock.solvers.cpsat.model import Model

    model = Model(whole(instance), budget)
    run.statistics.update(model.size())
    model.hint(run.best())
    run_model(
        model,
        workers=workers,
        seed=run.seed,
        on_trips=lambda trips: run.offer(Plan(trips)),
        on_bound=run.offer_bound,
    )


def _solve_by_parts(instance: Instance, run: Run, budget: Budget, workers: int) -> None:
    random, effort_left = Random(run.seed), budget.effort
    while effort_left > 0 and not budget.spent():
        plan = run.best()
        trucks = _pick_trucks(instance, plan, random)
        for_part = evolve(budget, effort=min(PART_EFFORT, effort_left))
        better, effort = _solve_part(
            instance, plan, trucks, for_part, workers, random.getrandbits(31), run.statistics
        )
        effort_left -= max(effort, LEAST_EFFORT)
        if better is not None:
            run.offer(better)


def _pick_trucks(instance: Instance, plan: Plan, random: Random) -> list[str]:
    """Two trucks: idle ones by turns, else one at work and one that calls near it."""
    calls: dict[str, list[int]] = {}
    for trip in plan.trips:
        sites = [
            instance.site_index[stop.site] for stop in trip.stops if stop.action in ("deliver", "collect")
        ]
        calls.setdefault(trip.vehicle, []).extend(sites)
    idle = [truck.name for truck in instance.trucks if truck.name not in calls]
    if len(calls) < 2 or (idle and random.random() < 0.5):
        return (random.sample(idle, min(2, len(idle))) + random.sample(list(calls), len(calls)))[:2]
    first = random.choice(list(calls))
    away = instance.roads(instance.trucks[instance.truck_index[first]]).distance[
        random.choice(calls.pop(first))
    ]
    return [first, random.choice(sorted(calls, key=lambda name: away[calls[name]].min())[:4])]


def _solve_part(
    instance: Instance,
    plan: Plan,
    names: Collection[str],
    budget: Budget,
    workers: int,
    seed: int,
    statistics: dict[str, float],
) -> tuple[Plan | None, float]:
    """A plan that the model finds cheaper, if any, and the effort spent. Records the largest model's size."""
    from cpsat_xdock.solvers.cpsat.engine import run_model
    from cpsat_xdock.solvers.cpsat.model import Model

    trucks = [instance.trucks[index] for index in sorted({instance.truck_index[name] for name in names})]
    if not trucks:
        return None, 0.0
    lots = trace_lots(instance, plan)
    model = Model(free_trucks(instance, plan, lots, trucks, seed), budget)
    statistics.update({name: max(count, statistics.get(name, 0)) for name, count in model.size().items()})
    to_beat = model.hint(plan, lots)
    outcome = run_model(model, workers=workers, seed=seed)
    if outcome.trips is None or outcome.objective >= to_beat:
        return None, outcome.effort
    return Plan([*(trip for trip in plan.trips if trip.vehicle not in names), *outcome.trips]), outcome.effort
