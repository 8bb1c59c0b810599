"""The method `cpsat`: the whole model where it fits in memory, and parts of the plan where it is large."""

import time
from contextlib import suppress

from attrs import evolve

from cpsat_xdock.core.instance import Instance
from cpsat_xdock.core.plan import Plan
from cpsat_xdock.solvers.cpsat.budget import Budget, OutOfTime
from cpsat_xdock.solvers.cpsat.by_parts import solve_by_parts
from cpsat_xdock.solvers.cpsat.part import model_size, whole
from cpsat_xdock.solvers.run import Run

SMALL_MODEL = 2_000
"""Up to this `model_size` a proof is likely, and all effort goes to it."""
LARGEST_MODEL = 150_000
"""Past this `model_size` the whole model is not built."""
MOST_WORKERS = 8
"""Each of CP-SAT's workers holds its own copy of the model."""
STEP_EFFORT = 1e-3
"""What one step of a step limit buys, in CP-SAT's deterministic seconds."""
FIRST_PLAN_SHARE = 0.7
"""The most of the budget that goes to building a first plan by parts, before the whole model takes over."""
QUICK_PROOF_EFFORT = 1.0
"""Most small proofs are quickest with no linear relaxation, so a lone worker tries that first."""


def solve_cpsat(
    instance: Instance, run: Run, *, seconds: float | None = None, workers: int | None = None
) -> None:
    """Improve on the run's best plan. The whole model also gives bounds; one too large is solved by parts.

    Under a step limit, `seconds` are deterministic ones, so that a run on one worker repeats exactly.
    """
    budget, size = _budget(run, seconds), model_size(instance)
    workers = min(workers or run.workers, MOST_WORKERS)
    if size > LARGEST_MODEL:
        solve_by_parts(instance, run, budget, workers)
        return
    if size > SMALL_MODEL and not run.best().trips:
        share = budget.share(FIRST_PLAN_SHARE)
        budget = budget.less(solve_by_parts(instance, run, share, workers, patience=3 * len(instance.trucks)))
    with suppress(OutOfTime):
        if not budget.spent():
            _solve_whole(instance, run, budget, workers, small=size <= SMALL_MODEL)


def _budget(run: Run, seconds: float | None) -> Budget:
    budget = Budget(deadline=run.deadline, over=run.over)
    if run.step_limit is not None:
        return evolve(budget, effort=run.step_limit * STEP_EFFORT if seconds is None else seconds)
    if seconds is not None:
        return evolve(budget, deadline=min(run.deadline, time.monotonic() + seconds))
    return budget


def _solve_whole(instance: Instance, run: Run, budget: Budget, workers: int, small: bool) -> None:
    from cpsat_xdock.solvers.cpsat.engine import Outcome, Tuning, run_model
    from cpsat_xdock.solvers.cpsat.model import Model

    model = Model(whole(instance), budget)
    run.statistics.update(model.size())

    def attempt(tuning: Tuning, within: Budget) -> Outcome:
        model.hint(run.best())
        return run_model(
            model, tuning, within, on_trips=lambda trips: run.offer(Plan(trips)), on_bound=run.offer_bound
        )

    tuning = Tuning(workers=workers, seed=run.seed, small=small)
    if small and workers == 1:
        outcome = attempt(evolve(tuning, relaxation=False), budget.at_most(QUICK_PROOF_EFFORT))
        if outcome.proven:
            return
        budget = budget.less(outcome.effort)
    if not budget.spent():
        attempt(tuning, budget)
